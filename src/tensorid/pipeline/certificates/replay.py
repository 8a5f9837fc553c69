"""Recomputing what a certificate records."""

from tensorid.proofs.certificates import Certificate, examine, examine_skew, points_of, skew_points_of
from tensorid.proofs.general.by_flattenings import recompute
from tensorid.proofs.general.search import useful_threads
from tensorid.proofs.general.twins.proof import flaw


def overclaim(certificate: Certificate) -> str | None:
    """Why the recorded ranks would prove nothing even if they were right, or None."""
    if certificate.passed:
        return None
    shape, rank = certificate.full_shape, certificate.rank
    if certificate.twins:
        needed = shape.kernel_dim(rank)
        if certificate.kernel_dim != needed:
            return f"it records kernel dimension {certificate.kernel_dim}, but twins need {needed}"
        return f"it records conormal dimension {certificate.conormal_dim or 0}, but twins need {needed}"
    if certificate.kind == "defect":
        expected = max(0, shape.kernel_dim(rank))
        return f"it records {_by_flattenings(certificate)}, but a defect needs more than {expected}"
    if certificate.kind == "confinement":
        return f"it records {_by_flattenings(certificate)}, but a proof needs {rank}"
    required = _ranks(shape.kernel_dim(rank), shape.required_hessian_rank(rank))
    return (
        f"it records {_ranks(certificate.kernel_dim, certificate.hessian_rank)}, but a proof needs {required}"
    )


def mismatch(certificate: Certificate, method: str | None = None, threads: int = 1) -> str | None:
    """How the facts at the certificate's points differ from the recorded ones, or None if they agree."""
    if certificate.flattenings and not certificate.twins:
        return _flattenings_mismatch(certificate)
    method = method or certificate.method
    if certificate.variety:
        return _difference(certificate, examine_skew(skew_points_of(certificate), method))
    points = points_of(certificate)
    threads = useful_threads(points, threads) if points.base_points else 1
    if certificate.twins:
        return _twins_mismatch(certificate, flaw(points, method, threads))
    return _difference(certificate, examine(points, method, threads))


def _difference(certificate: Certificate, found: Certificate) -> str | None:
    recorded, actual = (
        (each.kernel_dim, each.hessian_rank, each.further_kernel_dims) for each in (certificate, found)
    )
    if recorded == actual:
        return None
    return f"it records {_ranks(*recorded)}, but its points give {_ranks(*actual)}"


def _twins_mismatch(certificate: Certificate, found_flaw: str | None) -> str | None:
    if found_flaw:
        return None if certificate.kernel_dim is None else f"it records twins, but {found_flaw}"
    if certificate.kernel_dim != certificate.full_shape.kernel_dim(certificate.rank):
        return "it records a failure, but the twins hold"
    return _flattenings_mismatch(certificate) if certificate.flattenings else None


def _flattenings_mismatch(certificate: Certificate) -> str | None:
    found = recompute(certificate)
    if found == certificate:
        return None
    return f"it records {_by_flattenings(certificate)}, but its points give {_by_flattenings(found)}"


def _by_flattenings(certificate: Certificate) -> str:
    if certificate.conormal_dim is not None:
        return f"conormal dimension {certificate.conormal_dim}"
    confined_dim = certificate.confined_dim
    return "no confinement" if confined_dim is None else f"confinement to dimension {confined_dim}"


def _ranks(kernel_dim: int | None, hessian_rank: int | None, further: tuple[int, ...] = ()) -> str:
    if kernel_dim is None and hessian_rank is None:
        return "dependent tangent spaces"
    hessian = "no Hessian" if hessian_rank is None else f"Hessian rank {hessian_rank}"
    later = f", then kernel dimensions {list(further)}" if further else ""
    return f"kernel dimension {kernel_dim} and {hessian}{later}"
