"""Drawing a sample of certificates as they stream by."""

import random
from collections import defaultdict
from collections.abc import Hashable
from heapq import heappush, heappushpop

from tensorid.pipeline.audit.evidence import Entry
from tensorid.proofs.certificates import Certificate

_Ticket = tuple[float, str, int, Entry]
"""The highest win."""


class Sample:
    """One certificate of each kind, as far as the size allows, and the rest drawn evenly from all."""

    def __init__(self, size: int, seed: str) -> None:
        self._size, self._seed, self._random = size, seed, random.Random(seed)
        self._best: list[_Ticket] = []
        self._best_of_kind: defaultdict[Hashable, tuple] = defaultdict(tuple)

    def offer(self, entry: Entry) -> None:
        self._enter((self._random.random(), entry.file, entry.line, entry))

    def branch(self, name: str) -> "Sample":
        """An empty sample with draws of its own, to be filled elsewhere and merged."""
        return Sample(self._size, f"{self._seed} {name}")

    def merge(self, other: "Sample") -> None:
        for ticket in {*other._best, *other._best_of_kind.values()}:
            self._enter(ticket)

    def _enter(self, ticket: _Ticket) -> None:
        (heappush if len(self._best) < self._size else heappushpop)(self._best, ticket)
        kind = _kind(ticket[-1].certificate)
        if ticket > self._best_of_kind[kind]:
            self._best_of_kind[kind] = ticket

    def drawn(self) -> list[Entry]:
        tickets = [*sorted(self._best_of_kind.values(), reverse=True), *sorted(self._best, reverse=True)]
        return list(dict.fromkeys(ticket[-1] for ticket in tickets))[: self._size]


def _kind(certificate: Certificate) -> Hashable:
    """Certificates of one kind are replayed by the same code."""
    family = certificate.grading and certificate.grading.partition(" ")[0]
    weakly_defective = certificate.hessian_rank != sum(certificate.shape) - len(certificate.shape)
    return (
        certificate.kind,
        certificate.degrees and certificate.degrees[0] == 1,
        any(":" in name for name in certificate.flattenings),
        certificate.method,
        family,
        certificate.twins.split()[0] if certificate.twins and certificate.degrees else certificate.twins,
        len(certificate.further_kernel_dims),
        weakly_defective,
    )
