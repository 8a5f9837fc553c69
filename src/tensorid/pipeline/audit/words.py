"""The audit's findings in plain words."""

from collections.abc import Iterator

from tensorid.pipeline.audit.evidence import Entry
from tensorid.pipeline.audit.findings import Audit
from tensorid.proofs.certificates import Certificate, points_of
from tensorid.proofs.general.families import family_of
from tensorid.proofs.general.literature import CITATIONS, known_exception
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.varieties.shapes import Shape


def verdict(result: Audit) -> str:
    """One line that begins with PASSED or FAILED, and says how much was checked."""
    count = result.replayed
    how = "through the literal Algorithm 3.1" if result.dense else "at the rebuilt points"
    if result.sample_seed is not None:
        what = f"a sample of {count:,} of {result.certificates:,} certificates (--seed {result.sample_seed})"
    else:
        what = f"{'' if result.shown else 'all '}{_plural(count, 'certificate')}"
    if not result.passed:
        return f"AUDIT FAILED: {_plural(len(result.problems), 'problem')}; replayed {what} {how}."
    if result.shown:
        return f"AUDIT PASSED: replayed {what} {how}; chosen shapes only."
    if scope := "; ".join(_scopes(result)):
        return f"AUDIT PASSED: replayed {what} {how}; {scope}."
    return "AUDIT PASSED: recomputed the paper's tables or examples; the directory holds no sweep."


def _scopes(result: Audit) -> Iterator[str]:
    # An unbalanced shape rests on a smaller one, which may lie before the sizes that were audited.
    balanced = "" if result.min_size == 1 else "balanced "
    sizes = "up to size" if result.min_size == 1 else f"from size {result.min_size:,} to"
    if result.max_size:
        limit = (
            "" if result.ranks_max_size == result.max_size else f" up to size {result.ranks_max_size or 0:,}"
        )
        ranks = f", with generic ranks and twins{limit}" if result.ranks_max_size else ""
        yield f"every {balanced}shape {sizes} {result.max_size:,} is covered{ranks}"
    if result.symmetric_max_size:
        yield f"every {balanced}shape of the symmetric sweep {sizes} {result.symmetric_max_size:,} is covered"


def standing(shape: Shape) -> str | None:
    """Why the certificate of a shape is for another shape or a lower rank, if it is."""
    if shape.unbalanced:
        return (
            f"{shape} is unbalanced. It contains {shape.boundary_shape}, whose certificate implies its rank."
        )
    if family := family_of(shape):
        return f"{shape} is an exception, of the family {family.name}."
    if not shape.degrees and (known := known_exception(shape)):
        source = CITATIONS[known.citation]
        return f"{shape} is a {known.label} exception at rank {shape.subgeneric_rank} ({source})."
    return None


def certificate_in_words(entry: Entry) -> str:
    certificate, points = entry.certificate, points_of(entry.certificate)
    shape, rank = points.shape, points.rank
    if certificate.conormal_dim:
        most = shape.size - certificate.conormal_dim
        claim = f"the {shape} tensors of rank {rank} fill at most {most} of the {shape.size} dimensions"
    else:
        claim = f"a general {shape} tensor of rank {rank} is {'not ' if points.twins else ''}identifiable"
    lines = [
        f"{entry.file}:{entry.line} claims that {claim}.",
        f"Points:  {_layout(points)} modulo {points.prime}, drawn from SHAKE-256 of {points.label}",
        *_evidence(certificate, points),
    ]
    for later, left in enumerate(certificate.further_kernel_dims, rank + 1):
        meaning = "the secant dimension is no less" if left else f"the generic rank is at most {later}"
        lines.append(
            f"Rank {later}: with one more point the tangent spaces span {shape.size - left} of the "
            f"{shape.size} dimensions, so {meaning}"
        )
    return "\n  ".join(lines)


def _layout(points: Points) -> str:
    if points.orbit_length == 1 or not points.base_points:
        return _plural(points.base_points + points.free_points, "random point")
    orbits, free = _plural(points.base_points, "orbit"), _plural(points.free_points, "free point")
    weights = f' with the grading "{points.grading}",' if points.grading else ""
    return f"{orbits} of length {points.orbit_length}{weights} and {free}"


def _evidence(certificate: Certificate, points: Points) -> list[str]:
    shape, rank = points.shape, points.rank
    if certificate.flattenings:
        found = (
            f"their kernels and cokernels give {_plural(certificate.conormal_dim, 'conormal direction')}"
            if certificate.conormal_dim
            else f"they confine the terms of every decomposition to the {rank} dimensions that these span"
        )
        return [f"Flattenings: {', '.join(certificate.flattenings)}", f"Claim:   at the points' sum, {found}"]
    if points.twins and points.twins.planted:
        return [
            f'Twins:   the construction "{points.twins}" changes {points.twins.terms} of those points, and '
            "gives as many other terms to put in their place",
            "Claim:   their sums are equal, their terms differ, and the first tangent matrix, "
            f"{shape.size} × {shape.size}, is nonsingular",
        ]
    if points.twins:
        return [
            f"Twins:   two decompositions share those terms, and each has {points.twins.terms} more, "
            f'from the construction "{points.twins}"',
            "Claim:   their sums are equal, their terms differ, and both tangent matrices, "
            f"{shape.size} × {shape.size}, are nonsingular",
        ]
    bound = "(ℓ+1)Σ', the bound of Lemma 2.5" if certificate.step == "S7a" else "Σ, the most possible"
    return [
        f"Step S5: the tangent matrix, {shape.size} × {rank * shape.parameters}, has full rank, "
        f"so its left kernel has dimension ℓ = {shape.kernel_dim(rank)}",
        f"Step {certificate.step}: the stacked Hessian has rank {certificate.hessian_rank} = {bound}",
    ]


def _plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
