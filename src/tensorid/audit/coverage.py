"""Walking through the claimed shapes, a range of sizes at a time, with their certificates and their rows."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from tensorid.audit.claims import Claim
from tensorid.audit.evidence import MOST_PROBLEMS, Index, Store
from tensorid.audit.shelves import common, range_of, ranges
from tensorid.audit.sweeps import Sweep
from tensorid.audit.tables import Table, size_of
from tensorid.audit.theorem import Counts, Found, Row
from tensorid.shapes import Shape

EVERY_SIZE = range(1, 10**18)


def source_of(shape: Shape) -> Shape:
    """The shape whose certificates prove what the theorems say of this one."""
    return shape.boundary_shape if shape.unbalanced else shape


def check_shapes(
    sweep: Sweep, claims: list[Claim], shapes: Sequence[Shape], proofs: Index, failures: Index
) -> tuple[list[Shape], list[Path], list[str]]:
    """Those of the shapes of which the sweep says anything, the tables compared, and the problems.

    A row is a claim too, so it is compared even where it lies past the range that its theorem states.
    """
    found, names, problems, tables = Found(sweep.proofs, proofs, failures), set(map(str, shapes)), [], []
    sources = {shape: source_of(shape) for shape in shapes}
    spoken_of = {shape for shape in shapes if proofs.of(sources[shape])}
    for claim in claims:
        for shape, source in sources.items():
            if sweep.lists(source) and source.size in claim.sizes:
                spoken_of.add(shape)
                problems += claim.theorem.gaps(source, found, claim.stated)
    for theorem in sweep.theorems:
        sizes = next((claim.sizes for claim in claims if claim.theorem is theorem), range(0))
        for name, layout in theorem.tables.items():
            if (path := sweep.directory / name).exists():
                table = Table(path, layout, problems, lambda row: 0 if row[0] in names else None)
                spoken_of.update(shape for shape in shapes if str(shape) in table.names(0))
                listed = [shape for shape in shapes if sweep.lists(shape) and shape.size in sizes]
                problems += table.compare(0, listed, found)
                tables += [path] if table.names(0) else []
    return [shape for shape in shapes if shape in spoken_of], tables, list(dict.fromkeys(problems))


def check_range(
    sweep: Sweep, claims: list[Claim], sizes: range, proofs: Store, failures: Store, problems: list[str]
) -> list[Path]:
    """All that the sweep claims of the shapes of these sizes. Returns the files that were compared."""
    if not claims:
        return []
    tables = _tables(sweep, claims, sizes, problems)
    totals = [claim.theorem.counts([], Found(sweep.proofs, Index(), Index())) for claim in claims]
    claimed = range(min(claim.sizes.start for claim in claims), max(claim.sizes.stop for claim in claims))

    def in_range(number: int, share: range) -> Iterator[str]:
        every = sweep.shapes(share)
        found = Found(sweep.proofs, Index(proofs.in_range(number)), Index(failures.in_range(number)))
        done: dict[object, Counts] = {}  # A store claims each size twice, in total and range by range.
        for claim, total in zip(claims, totals, strict=True):
            theorem, part = claim.theorem, common(claim.sizes, share)
            key = theorem.run_file, part, frozenset(claim.stated)
            if part and key not in done:
                shapes = [shape for shape in every if shape.size in part]
                for shape in shapes:
                    yield from () if shape.unbalanced else theorem.gaps(shape, found, claim.stated)
                done[key] = theorem.counts(shapes, found)
            for name, count in done.get(key, {}).items():
                total[name] = max(total[name], count) if name.startswith("max_") else total[name] + count
        for table, listed in tables.values():
            yield from table.compare(number, (shape for shape in every if shape.size in listed), found)

    def walk() -> Iterator[str]:
        for number, share in ranges(common(claimed, sizes)):
            yield from in_range(number, share)
        for table, _ in tables.values():
            yield from table.strays(Found(sweep.proofs, Index(), Index()))

    found = list(islice(walk(), MOST_PROBLEMS))
    problems += dict.fromkeys(found)
    if len(found) == MOST_PROBLEMS:
        problems.append(f"{claims[0].path}: the rest of this claim was not checked")
        return []
    counted = [
        pair for pair in zip(claims, totals, strict=True) if common(pair[0].sizes, sizes) == pair[0].sizes
    ]
    for claim, total in counted:
        problems += claim.differences(total)
    return list(dict.fromkeys([*(claim.path for claim, _ in counted), *tables]))


def _tables(
    sweep: Sweep, claims: list[Claim], sizes: range, problems: list[str]
) -> dict[Path, tuple[Table, range]]:
    """Each table with the sizes that it must list. A run must have them all, and a store need have none."""

    def shelf(row: Row) -> int | None:
        return range_of(size) if (size := size_of(row)) in sizes else None

    tables = {}
    for theorem in sweep.theorems:
        claim = next((claim for claim in claims if claim.theorem is theorem), None)
        paths = {sweep.directory / name: layout for name, layout in theorem.tables.items()}
        if claim and (not sweep.is_store or any(map(Path.exists, paths))):
            for path, layout in paths.items():
                tables[path] = Table(path, layout, problems, shelf), claim.sizes
    return tables
