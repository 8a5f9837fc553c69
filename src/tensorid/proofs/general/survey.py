"""Every rank of a balanced symmetric shape: down from the top until the test passes, then all above."""

from collections.abc import Callable
from functools import cache, partial

from tensorid.proofs.certificates import Certificate, Kind
from tensorid.proofs.general import search
from tensorid.proofs.general.by_flattenings import certify_confinement, certify_defect
from tensorid.proofs.general.families import expected_to_fail
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.secants import expected_dimension, secant_upper_bound
from tensorid.proofs.varieties.shapes import Shape

_PATIENCE = 2

Obtain = Callable[[Kind, int, Callable[[], Certificate | None]], Certificate | None]
"""From a kind, a rank and a search to the certificate. It lets a cache stand in for the search."""


def survey(
    shape: Shape,
    method: str = "auto",
    seed: int = 0,
    threads: int = 1,
    obtain: Obtain = lambda kind, rank, find: find(),
) -> list[Certificate]:
    """The certificates that were found, and the tests that failed on the way down."""
    found: list[Certificate] = []

    def get(kind: Kind, rank: int, find: Callable[[], Certificate | None]) -> Certificate | None:
        certificate = obtain(kind, rank, find)
        found.extend([certificate] if certificate else [])
        return certificate if certificate and certificate.passed else None

    @cache
    def dimension_at_most(rank: int) -> int:
        defect = get("defect", rank, partial(certify_defect, shape, rank, seed))
        return shape.size - (defect.conormal_dim or 0) if defect else secant_upper_bound(shape, rank)

    rank, failures = shape.subgeneric_rank + 1, 0
    # After a few failures the steps grow, so that a shape which the search cannot handle is soon given up.
    while (rank := rank - 2 ** max(0, failures - _PATIENCE)) > 0:
        listed = expected_to_fail(shape, rank)
        # A defect is far cheaper to certify than a test is to give up, but most shapes pass at once.
        if (listed or found) and dimension_at_most(rank) < expected_dimension(shape, rank):
            continue
        test = partial(search.prove, shape, rank, method, seed, threads, further=True, brief=listed)
        if passed := get("hessian", rank, partial(test, bound=dimension_at_most)):
            for higher, kernel_dim in enumerate(passed.further_kernel_dims, rank + 1):
                if shape.size - kernel_dim < expected_dimension(shape, higher):
                    dimension_at_most(higher)
            break
        failures += 1

    top = shape.subgeneric_rank + 1
    if shape.perfect and _is_open(Knowledge.cited(shape).with_certificates(found), top):
        confined = get("confinement", top, partial(certify_confinement, shape, top, seed))
        if not confined and search.has_twin_constructions(shape):
            get("twins", top, partial(search.prove_twins, shape, method, seed, threads))
    return found


def _is_open(known: Knowledge, rank: int) -> bool:
    return known.identifiable_to < rank < known.not_identifiable_from
