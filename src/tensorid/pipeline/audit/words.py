"""The audit's findings in plain words."""

from collections.abc import Iterable, Iterator
from typing import Any

from tensorid.pipeline.audit.comparison import source_of
from tensorid.pipeline.audit.directory import Audit
from tensorid.pipeline.audit.stored import Entry
from tensorid.pipeline.sweep.sweeps import RANKS, SWEEPS, THEOREM
from tensorid.proofs.certificates import Certificate, skew_points_of
from tensorid.proofs.general.families import family_of
from tensorid.proofs.general.literature import CITATIONS, known_exception
from tensorid.proofs.general.twins.construction import Construction
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew
from tensorid.proofs.varieties.variety import Variety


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
    for name, last in result.covered.items():
        if name == THEOREM.name:
            ranks_to = result.covered.get(RANKS.name)
            ranks = ", with generic ranks and twins" if ranks_to else ""
            limit = f" up to size {ranks_to:,}" if ranks_to not in (None, last) else ""
            yield f"every {balanced}shape {sizes} {last:,} is covered{ranks}{limit}"
        elif name != RANKS.name:
            yield f"every {balanced}shape of the {name} sweep {sizes} {last:,} is covered"


def as_json(result: Audit) -> dict[str, Any]:
    """The object that `--json` prints."""
    bounds = {"max_size" if name == THEOREM.name else f"{name}_max_size": name for name in SWEEPS}
    names = "replayed", "certificates", "dense", "sample_seed", "files", "problems", "min_size", "not_checked"
    return {
        "verdict": "passed" if result.passed else "failed",
        "reason": verdict(result),
        **{key: result.covered.get(name) for key, name in bounds.items()},
        **{name: getattr(result, name) for name in names},
    }


def as_lines(result: Audit, shapes: Iterable[Shape | Skew]) -> Iterator[str]:
    """The findings for people, with the verdict last. `shapes` are those that were asked about."""
    yield from filter(None, map(_standing, shapes))
    for entry in result.shown:
        yield from _in_words(entry)
    if result.files:
        yield f"Compared with the evidence: {', '.join(result.files)}"
    if result.not_checked:
        yield f"Not checked: {', '.join(result.not_checked)}"
    yield from result.problems
    yield verdict(result)


def _standing(shape: Shape | Skew) -> str | None:
    """Why the certificate of a shape is for another shape or a lower rank, if it is."""
    if (source := source_of(shape)) != shape:
        return f"{shape} is unbalanced. It contains {source}, whose certificate implies its rank."
    if family := family_of(shape):
        return f"{shape} is an exception, of the family {family.name}."
    if isinstance(shape, Shape) and (known := known_exception(shape)):
        citation = CITATIONS[known.citation]
        return f"{shape} is a {known.label} exception at rank {shape.subgeneric_rank} ({citation})."
    return None


def _in_words(entry: Entry) -> Iterator[str]:
    found, shape, rank = entry.certificate, entry.shape, entry.certificate.rank
    if found.kind == "defect":
        most = shape.size - (found.conormal_dim or 0)
        claim = f"the {shape} tensors of rank {rank} fill at most {most} of the {shape.size} dimensions"
    else:
        claim = f"a general {shape} tensor of rank {rank} is {'not ' if found.twins else ''}identifiable"
    yield f"{entry.file}:{entry.line} claims that {claim}."
    yield f"  Points:  {_layout(found)} modulo {found.prime}, from seed {found.seed}"
    yield from (f"  {line}" for line in _evidence(found, shape))
    for later, left in enumerate(found.further_kernel_dims, rank + 1):
        meaning = "the secant dimension is no less" if left else f"the generic rank is at most {later}"
        yield (
            f"  Rank {later}: with one more point the tangent spaces span {shape.size - left} of the "
            f"{shape.size} dimensions, so {meaning}"
        )


def _layout(found: Certificate) -> str:
    drawn = found.rank - (Construction.parse(found.twins).added_terms if found.twins else 0)
    if found.orbit_length == 1 or not found.base_points:
        return _plural(drawn, "random point")
    if found.variety:
        *orbits, (loose, _) = skew_points_of(found).stages
        kinds = ", ".join(
            f"{_plural(count, 'orbit')} of length {length}" for count, length in orbits if count
        )
        return f"{kinds} and {_plural(loose, 'free point')}"
    free = _plural(drawn - found.base_points * found.orbit_length, "free point")
    weights = f' with the grading "{found.grading}",' if found.grading else ""
    return f"{_plural(found.base_points, 'orbit')} of length {found.orbit_length}{weights} and {free}"


def _evidence(found: Certificate, shape: Variety) -> Iterator[str]:
    rank, matrix = found.rank, f"{shape.size} × {found.rank * shape.parameters}"
    if found.twins:
        twins = Construction.parse(found.twins)
        if twins.planted:
            change = f"changes {twins.terms} of those points, and gives as many terms to put in their place"
        else:
            change = f"adds {twins.terms} terms to those points, in two ways"
        yield f'Twins:   the construction "{twins}" {change}'
        yield (
            f"Claim:   their sums are equal, their terms differ, and the first tangent matrix, {matrix}, has "
            "full rank"
        )
    if found.flattenings:
        yield f"Flattenings: {', '.join(found.flattenings)}"
        if found.conormal_dim:
            finding = f"their kernels and cokernels give {_plural(found.conormal_dim, 'conormal direction')}"
        else:
            finding = (
                f"they confine the terms of every decomposition to the {rank} dimensions that these span"
            )
        yield f"Claim:   at the points' sum, {finding}"
    if found.kind == "hessian":
        bound = "(ℓ+1)Σ', the bound of Lemma 2.5" if found.step == "S7a" else "Σ, the most possible"
        yield (
            f"Step S5: the tangent matrix, {matrix}, has full rank, so its left kernel has dimension "
            f"ℓ = {shape.kernel_dim(rank)}"
        )
        yield f"Step {found.step}: the stacked Hessian has rank {found.hessian_rank} = {bound}"


def _plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
