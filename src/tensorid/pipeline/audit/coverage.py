"""Walking through the claimed shapes, a range of sizes at a time, with their certificates and their rows."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tensorid.pipeline.audit.claims import Claim
from tensorid.pipeline.audit.evidence import MOST_PROBLEMS, Index, Store
from tensorid.pipeline.audit.shelves import common, range_of, ranges
from tensorid.pipeline.audit.sweeps import Sweep
from tensorid.pipeline.audit.tables import Table, size_of
from tensorid.pipeline.audit.theorem import Counts, Found, Row

EVERY_SIZE = range(1, 10**18)


class Walked(NamedTuple):
    counts: list[Counts]
    """What the shapes that were passed add to each claim."""
    tables: list[Path]


def added(parts: Iterable[Counts]) -> Counts:
    total: Counts = {}
    for part in parts:
        for name, count in part.items():
            before = total.get(name, 0)
            total[name] = max(before, count) if name.startswith("max_") else before + count
    return total


def check_range(
    sweep: Sweep, claims: list[Claim], sizes: range, proofs: Store, failures: Store, problems: list[str]
) -> Walked | None:
    """The certificates and the rows that the claims need for these sizes. None if it gave up."""
    if not claims:
        return None
    tables, nothing = _tables(sweep, claims, sizes, problems), Found(sweep.proofs, Index(), Index())
    totals = [claim.theorem.counts([], nothing) for claim in claims]
    claimed = range(min(claim.sizes.start for claim in claims), max(claim.sizes.stop for claim in claims))

    def in_range(number: int, share: range) -> Iterator[str]:
        every = sweep.shapes(share)
        found = Found(sweep.proofs, Index(proofs.in_range(number)), Index(failures.in_range(number)))
        done: dict[object, Counts] = {}  # A store claims each size twice, in total and range by range.
        for at, claim in enumerate(claims):
            theorem, part = claim.theorem, common(claim.sizes, share)
            key = theorem.run_file, part, frozenset(claim.stated)
            if key not in done:
                shapes = [shape for shape in every if shape.size in part] if part else []
                for shape in shapes:
                    yield from () if shape.unbalanced else theorem.gaps(shape, found, claim.stated)
                done[key] = theorem.counts(shapes, found)
            totals[at] = added([totals[at], done[key]])
        for table, listed in tables.values():
            yield from table.compare(number, (shape for shape in every if shape.size in listed), found)

    def walk() -> Iterator[str]:
        for number, share in ranges(common(claimed, sizes)):
            yield from in_range(number, share)
        for table, _ in tables.values():
            yield from table.strays(nothing)

    found = list(islice(walk(), MOST_PROBLEMS))
    problems += found
    if len(found) == MOST_PROBLEMS:
        problems.append(f"{claims[0].path}: the rest of this claim was not checked")
        return None
    return Walked(totals, list(tables))


def _tables(
    sweep: Sweep, claims: list[Claim], sizes: range, problems: list[str]
) -> dict[Path, tuple[Table, range]]:
    """Each table with the sizes that it must list. A run must have them all, and a store need have none."""

    def shelf(row: Row) -> int | None:
        return range_of(size) if (size := size_of(row)) in sizes else None

    tables = {}
    for theorem in sweep.theorems:
        claim = next((claim for claim in claims if claim.theorem == theorem), None)
        paths = {sweep.directory / name: layout for name, layout in theorem.tables.items()}
        if claim and (not sweep.is_store or any(map(Path.exists, paths))):
            for path, layout in paths.items():
                tables[path] = Table(path, layout, problems, shelf), claim.sizes
    return tables
