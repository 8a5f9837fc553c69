"""Choosing certificates, and replaying them on all cores."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from hashlib import blake2b
from heapq import heappush, heappushpop
from itertools import chain, islice

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from tensorid.errors import InputError
from tensorid.pipeline.audit.stored import Entry
from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import Oversized, replay_memory
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.general.planner.memory import MEMORY_LIMIT
from tensorid.proofs.general.search import load_kernels, without_compiling

LEAST_FOR_PROCESSES = 1000
"""Fewer replays than this do not pay for starting processes, and share the cores by threads."""

_LARGEST_BATCH = 250
_MOST_TO_INTERPRET = 10

_Ticket = tuple[bytes, Entry]
"""The highest win."""


class Sample:
    """One certificate of each kind, as far as the size allows, and the rest drawn evenly from all.

    A line's ticket depends only on the seed and its place, so the order of the offers makes no difference.
    """

    def __init__(self, size: int, seed: int) -> None:
        self.size, self.seed = size, seed
        self._best: list[_Ticket] = []
        self._best_of_kind: dict[Hashable, _Ticket] = {}

    def offer(self, entry: Entry) -> None:
        ticket = blake2b(f"{self.seed} {entry.shape} {entry.line} {entry.file}".encode()).digest(), entry
        (heappush if len(self._best) < self.size else heappushpop)(self._best, ticket)
        kind = _kind(entry)
        if kind not in self._best_of_kind or ticket > self._best_of_kind[kind]:
            self._best_of_kind[kind] = ticket

    def candidates(self) -> list[Entry]:
        """All that may yet be drawn, the likeliest first."""
        tickets = [*sorted(self._best_of_kind.values(), reverse=True), *sorted(self._best, reverse=True)]
        return list(dict.fromkeys(entry for _, entry in tickets))

    def drawn(self) -> list[Entry]:
        return self.candidates()[: self.size]


def _kind(entry: Entry) -> Hashable:
    """Certificates of one kind are replayed by the same code."""
    found = entry.certificate
    return (
        found.kind,
        found.variety,
        found.degrees and found.degrees[0] == 1,
        found.flattenings and any(":" in name for name in found.flattenings),
        found.method,
        found.grading and found.grading.partition(" ")[0],
        found.twins.partition(" ")[0] if found.twins and found.degrees else found.twins,
        len(found.further_kernel_dims),
        found.hessian_rank == entry.shape.dimension,
    )


@dataclass
class Workload:
    """How many replays there are, and the most bytes that one needs. One past the limit is refused."""

    dense: bool
    count: int = 0
    peak: int = 0

    def add(self, entry: Entry) -> None:
        try:
            needed = replay_memory(entry.certificate, _method_for(entry.certificate, self.dense))
        except Oversized as error:
            raise InputError(f"{entry.file}:{entry.line}: {error}") from None
        self.count, self.peak = self.count + 1, max(self.peak, needed)

    def processes(self, cores: int) -> int:
        """How many to start. Together they keep to the limit on memory for one replay."""
        return max(1, min(cores, MEMORY_LIMIT // (self.peak + 1))) if self.count >= LEAST_FOR_PROCESSES else 1


def replay_all(entries: Iterable[Entry], workload: Workload, cores: int) -> Iterator[str | None]:
    """For each entry, what its replay holds against it, or None. A process that dies raises an exception."""
    processes, entries = workload.processes(cores), iter(entries)
    if processes == 1:
        with threadpool_limits(cores):
            for entry in entries:
                yield _replay(entry, workload.dense, cores, workload.count <= _MOST_TO_INTERPRET)
        return
    load_kernels()  # Once, here, so that the processes find them compiled.
    size = 1 if workload.dense else max(1, min(_LARGEST_BATCH, workload.count // (8 * processes)))
    batches = iter(lambda: list(islice(entries, size)), [])
    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(processes, return_as="generator", batch_size=1)
        yield from chain.from_iterable(
            pool(delayed(_replay_batch)(batch, workload.dense) for batch in batches)
        )


def _replay_batch(entries: list[Entry], dense: bool) -> list[str | None]:
    return [_replay(entry, dense, 1, False) for entry in entries]


def _replay(entry: Entry, dense: bool, threads: int, is_one_of_few: bool) -> str | None:
    """A few small replays do not wait for the kernels to be compiled."""
    found, method = entry.certificate, _method_for(entry.certificate, dense)
    case = entry.shape, found.rank, "auto" if method == "orbit" else method
    with without_compiling(*case) if is_one_of_few else nullcontext(threads) as most:
        problem = replay.mismatch(found, method, min(threads, most))
    return problem and entry.blame(problem)


def _method_for(certificate: Certificate, dense: bool) -> str:
    """A failed orbit attempt records no kernel dimension, so only proofs are replayed by the other method."""
    return "dense" if dense and certificate.passed else certificate.method
