"""Where a sweep gets its certificates: from the cache, else from a published store, else by a search."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path

from tensorid.pipeline.certificates import store
from tensorid.pipeline.certificates.cache import Cache, Case, case_of
from tensorid.pipeline.sweep.shards import Shard
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.general import search
from tensorid.proofs.varieties.shapes import Shape

Search = Callable[[], Certificate | None]


class Evidence:
    """The certificates of one shard. Its caches are open for one range of sizes at a time."""

    def __init__(self, shard: Shard, results: Path, build_on: Path | None = None) -> None:
        self._shard, self._results, self._build_on = shard, results, build_on
        self._caches: dict[str, tuple[Cache, Cache]] = {}
        self._ahead: dict[Case, Certificate] = {}
        self.used: dict[Case, Certificate] = {}
        """All that it has handed out, which is what there is to publish."""

    def opened(self, caches: tuple[str, ...], sizes: tuple[int, int]) -> ExitStack:
        """Lock and load these caches for one of the shard's ranges, until the stack is closed."""
        with ExitStack() as stack:
            for name in caches:
                belongs = partial(self._belongs, name, sizes)
                passes, failures = self._shard.cache_files(self._results, name, sizes)
                self._caches[name] = (
                    stack.enter_context(Cache(passes, partial(belongs, True))),
                    stack.enter_context(Cache(failures, partial(belongs, False))),
                )
            return stack.pop_all()

    def search_ahead(self, shapes: Sequence[Shape]) -> None:
        """Test at r̲ those of these ordinary shapes that need it. Searches are quicker together than apart."""
        cases = {(shape.dims, (), shape.subgeneric_rank, "hessian"): shape for shape in shapes}
        for cache in self._caches["theorem"]:
            cases = {case: shape for case, shape in cases.items() if case not in cache.entries}
        wanted = [(shape, case[2]) for case, shape in cases.items() if case not in self._published]
        if wanted:
            found = search.prove_each(wanted, self._shard.method, self._shard.seed)
            self._ahead = {case_of(each): each for each in found}

    def hessian(self, shape: Shape, rank: int, cache: str = "theorem") -> Certificate:
        """Algorithm 3.1 at this rank: the attempt that passed, or the one that got furthest."""
        find = partial(search.prove, shape, rank, self._shard.method, self._shard.seed)
        found = self._obtain(cache, shape, "hessian", rank, find)
        assert found is not None
        return found

    def twins(self, shape: Shape) -> bool:
        """Whether a perfect shape has twins at its top rank."""
        find = partial(search.prove_twins, shape, self._shard.method, self._shard.seed)
        found = self._obtain("ranks", shape, "twins", shape.subgeneric_rank + 1, find)
        return found is not None and found.passed

    def by_flattenings(self, shape: Shape, kind: str, rank: int) -> Certificate | None:
        """The certificate of a "defect" or a "confinement", if one is found."""
        return self._obtain("ranks", shape, kind, rank, partial(certify, shape, kind, rank, self._shard.seed))

    def survey(self, shape: Shape) -> list[Certificate]:
        """Every certificate that passed, for all the ranks of a symmetric shape."""
        from tensorid.proofs.general.survey import survey

        obtain = partial(self._obtain, "symmetric", shape)
        found = survey(shape, self._shard.method, self._shard.seed, obtain=obtain)
        return [certificate for certificate in found if certificate.passed]

    def _obtain(self, cache: str, shape: Shape, kind: str, rank: int, find: Search) -> Certificate | None:
        passes, failures = self._caches[cache]
        case = shape.dims, shape.degrees, rank, kind
        found = passes.entries.get(case) or failures.entries.get(case)
        if found is None:
            if (found := self._ahead.get(case) or self._published.get(case) or find()) is None:
                return None
            (passes if found.passed else failures).add(found)
        self.used[case] = found
        return found

    @cached_property
    def _published(self) -> dict[Case, Certificate]:
        if self._build_on is None:
            return {}
        files, sizes = store.listed_files(self._build_on), range(self._shard.first, self._shard.last + 1)
        return {case_of(found): found for found in store.certificates_of(self._build_on, files, sizes)}

    def _belongs(self, cache: str, sizes: tuple[int, int], passed: bool, found: Certificate) -> bool:
        return (
            found.passed == passed
            and sizes[0] <= found.full_shape.size <= sizes[1]
            and found.seed == self._shard.seed
            and (self._shard.method == "auto" or found.method == "dense")
            and bool(found.degrees) == (cache == "symmetric")
            and (cache != "theorem" or found.kind == "hessian")
        )


def certify(shape: Shape, kind: str, rank: int, seed: int) -> Certificate | None:
    """Search for a "defect" or a "confinement". Few shards need one, so its code is loaded late."""
    from tensorid.proofs.general.by_flattenings import certify_confinement, certify_defect

    return (certify_defect if kind == "defect" else certify_confinement)(shape, rank, seed)
