"""The way from a shape to its certificates. `generic`, `generic_rank` and the sweeps all take it.

It only decides what to look for. What the certificates prove is decided in `knowledge.py`. The searches are
imported when they are first needed, since their kernels are slow to load.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from tensorid.proofs.general import bounds
from tensorid.proofs.general.families import expected_defects, expected_to_fail
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.general.secants import secant_upper_bound
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew
from tensorid.proofs.varieties.variety import Variety

if TYPE_CHECKING:
    from tensorid.proofs.certificates import Certificate, Kind

_PATIENCE = 2
"""After so many failed tests the steps down grow, so that a shape which resists is soon given up."""


class Finder:
    """Hands out certificates: a stored one if there is one, and else the result of a search.

    A search that fails still gives its best attempt, and that is kept too. `keep` is told the new ones.
    """

    def __init__(
        self,
        method: str = "auto",
        seed: int = 0,
        stored: Iterable["Certificate"] = (),
        keep: Callable[[list["Certificate"]], object] = lambda certificates: None,
    ) -> None:
        self.method, self.seed, self.threads = method, seed, 1
        self.found = by_shape(stored)
        self.tell: Callable[[int], object] | None = None
        """Is given the number of each attempt at a test."""
        self._keep = keep
        self._searched: set[tuple[Variety, int, Kind]] = set()

    def find(self, shape: Shape | Skew, rank: int, kind: "Kind") -> "Certificate | None":
        """A certificate of this kind that has passed, or None.

        A stored failure does not stop the search, since it may be of a release with fewer constructions.
        """
        held = self._held(shape, rank, kind)
        if not any(each.passed for each in held) and (shape, rank, kind) not in self._searched:
            self._searched.add((shape, rank, kind))
            found = self.search(shape, rank, kind)
            if found and (found.passed or not held):
                held = self._add([found])
        return next((each for each in held if each.passed), None)

    def test(self, shape: Shape | Skew, rank: int, *, dimensions: bool) -> "Certificate | None":
        """Algorithm 3.1 with further points: an attempt that passed, or the best, or None if none was made.

        With `dimensions` the further points are needed, and flattenings say how much they have to span.
        """
        held = self._held(shape, rank, "hessian")
        for each in held:
            if each.passed and (each.further_kernel_dims or not dimensions):
                return each
        if held and not any(each.passed for each in held):
            return held[0]
        self._searched.add((shape, rank, "hessian"))
        bound = partial(self.dimension_at_most if dimensions else secant_upper_bound, shape)
        found = self.search(shape, rank, "hessian", bound)
        return found and self._add([found])[0]

    def test_together(self, shapes: Iterable[Shape | Skew]) -> None:
        """Run now the first test of each of these balanced shapes. Searches are quicker together."""
        cases = [
            (shape, shape.subgeneric_rank)
            for shape in shapes
            if isinstance(shape, Shape)
            and shape not in self.found
            and not expected_to_fail(shape, shape.size)
        ]
        if cases and self.method == "auto":
            from tensorid.proofs.general import search

            self._add(search.prove_each(cases, self.method, self.seed))

    def dimension_at_most(self, shape: Shape | Skew, rank: int) -> int:
        """An upper bound on the secant dimension, from flattenings if they show a defect."""
        bound, defect = secant_upper_bound(shape, rank), self.find(shape, rank, "defect")
        return min(bound, shape.size - (defect.conormal_dim or 0)) if defect else bound

    def search(
        self, shape: Shape | Skew, rank: int, kind: "Kind", bound: Callable[[int], int] | None = None
    ) -> "Certificate | None":
        """Search afresh. With a `bound` on the secant dimensions, a test adds further points to reach it."""
        further, brief = bound is not None, expected_to_fail(shape, rank)
        if isinstance(shape, Skew):  # It has no flattenings and no twins.
            from tensorid.proofs.general.skew.search import prove

            is_test = kind == "hessian"
            return (
                prove(shape, rank, self.method, self.seed, further=further, brief=brief) if is_test else None
            )

        from tensorid.proofs.general import search

        if kind == "hessian":
            case = shape, rank, self.method, self.seed, self.threads
            return search.prove(*case, further=further, brief=brief, bound=bound, tell=self.tell)
        if kind == "twins":
            if not search.has_twin_constructions(shape, rank):
                return None
            return search.prove_twins(shape, self.method, self.seed, self.threads, rank=rank)

        from tensorid.proofs.general import by_flattenings

        if kind == "defect":
            return by_flattenings.certify_defect(shape, rank, self.seed)
        return by_flattenings.certify_confinement(shape, rank, self.seed)

    def _held(self, shape: Shape | Skew, rank: int, kind: "Kind") -> list["Certificate"]:
        return [each for each in self.found.get(shape, ()) if each.rank == rank and each.kind == kind]

    def _add(self, certificates: list["Certificate"]) -> list["Certificate"]:
        self._keep(certificates)
        for certificate in certificates:
            self.found[certificate.full_shape].append(certificate)
        return certificates


def by_shape(certificates: Iterable["Certificate"]) -> defaultdict[Variety, list["Certificate"]]:
    """The certificates of each shape, in the order in which they came."""
    found = defaultdict(list)
    for certificate in certificates:
        found[certificate.full_shape].append(certificate)
    return found


def survey(shape: Shape | Skew, finder: Finder, *, top: int | None = None) -> list["Certificate"]:
    """Look for all that settles every rank of a balanced shape. Gives its certificates, failures included.

    That is the highest test that passes, a defect wherever its further points fall short, and whatever
    decides the rank above it. The tests begin at `top`, by default r̲.
    """
    if passed := descend(shape, finder, top=top, dimensions=True):
        for rank, kernel_dim in enumerate(passed.further_kernel_dims, passed.rank + 1):
            if kernel_dim > max(0, shape.kernel_dim(rank)):
                finder.find(shape, rank, "defect")
    if not passed or shape.kernel_dim(passed.rank + 1) >= 0:  # Otherwise a count decides the next rank.
        known = Knowledge.without_bounds(shape).with_certificates(finder.found.get(shape, ()))
        explain(known, min(known.identifiable_to, shape.subgeneric_rank) + 1, finder)
    return finder.found.get(shape, [])


def descend(
    shape: Shape | Skew, finder: Finder, *, top: int | None = None, dimensions: bool
) -> "Certificate | None":
    """Test a balanced shape from r̲, or from `top`, downwards. Gives the first test that passes.

    With `dimensions`, a rank at which flattenings show a defect is not tested.
    """
    rank, failures = shape.subgeneric_rank if top is None else top, 0
    while rank > 0:
        # A defect is far cheaper to certify than a test is to give up, but most shapes pass at once.
        doubtful = dimensions and (failures or expected_to_fail(shape, rank))
        if not (doubtful and finder.find(shape, rank, "defect")):
            attempt = finder.test(shape, rank, dimensions=dimensions)
            if attempt is None or attempt.passed:
                return attempt
            failures += 1
        rank -= 2 ** max(0, failures - _PATIENCE)
    return None


def explain(known: Knowledge, rank: int, finder: Finder) -> Knowledge:
    """Add what can decide a rank at which the test does not pass: a defect, confinement or twins.

    They are also looked for where they can take the place of a citation.
    """
    shape = known.shape
    if isinstance(shape, Skew) or shape.order < 3 or shape.slices >= shape.boundary or known.at(rank):
        return known
    if rank in expected_defects(shape):
        return known.with_certificate(finder.find(shape, rank, "defect"))
    kernel_dim, found = shape.kernel_dim(rank), None
    is_open = known.identifiable_to < rank < known.not_identifiable_from
    if (kernel_dim == 0 and is_open) or (kernel_dim > 0 and expected_to_fail(shape, rank)):
        found = finder.find(shape, rank, "twins")
    if kernel_dim == 0 and not found and (is_open or bounds.perfect_and_identifiable(shape)):
        found = finder.find(shape, rank, "confinement")
    return known.with_certificate(found)
