"""Comparing what is stored with the rows and counts that the sweep makes of the stored lines.

There is one rule: the columns that a table has, and the counts that a claim states, must be today's first
ones, and must hold what the certificates give. So results of an earlier release, which lack some last
columns and counts, need nothing special. Nothing is replayed here.
"""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from pathlib import Path

from tensorid.pipeline.audit import stored
from tensorid.pipeline.audit.replays import Sample, Workload
from tensorid.pipeline.audit.stored import MOST_PROBLEMS, Claim, Entry, Holding, common
from tensorid.pipeline.sweep.sweeps import Sweep
from tensorid.pipeline.sweep.tables import Table, Tally, add_counts
from tensorid.proofs.certificates import Certificate
from tensorid.proofs.general.families import testable_rank
from tensorid.proofs.general.knowledge import Knowledge
from tensorid.proofs.varieties.shapes import Shape
from tensorid.proofs.varieties.skew import Skew
from tensorid.proofs.varieties.variety import Variety

SIZES_AT_A_TIME = 1000

Row = tuple[int, list[str]]
"""The number of a line of a table, and its cells."""


class Evidence:
    """The stored lines of some shapes. Runs with other seeds or methods leave several for one case."""

    def __init__(self, folder: Path, entries: Iterable[Entry]) -> None:
        self._folder, self._entries = folder, list(entries)
        self._found: defaultdict[Variety, list[Certificate]] = defaultdict(list)
        for entry in self._entries:
            self._found[entry.shape].append(entry.certificate)

    def tally(self, sweep: Sweep, shapes: Sequence[Shape | Skew], claimed: Collection[str]) -> Tally:
        return sweep.tally(shapes, self._found.get, claimed)

    def gaps(self, sweep: Sweep, shapes: Sequence[Shape | Skew], claimed: Collection[str]) -> Iterator[str]:
        """What the lines leave unproved, or prove against each other or the literature."""
        for shape in shapes:
            tally = self.tally(sweep, [shape], claimed)
            if tally.unexplained:
                yield f"{self._folder}: {shape} has no certificate {_lacking(shape, tally.certificates)}"
            if tally.contradictions and tally.found:
                lines = (
                    f"{each.file}:{each.line}"
                    for each in self._entries
                    if each.shape == shape and each.certificate.passed
                )
                yield f"{', '.join(islice(lines, 10))}: {tally.contradictions[0]}"

    def supports(
        self, sweep: Sweep, table: Table, shape: Shape | Skew, cells: list[str], claimed: Collection[str]
    ) -> bool:
        """Whether the row is the shape's own, if another of its lines is put first."""
        found = self._found.get(shape, [])
        for first in found[1:]:
            reordered: dict[Variety, list[Certificate]] = {shape: [first, *found]}
            rows = sweep.tally([shape], reordered.get, claimed).rows[table.name]
            if rows and rows[0].split(",")[: len(cells)] == cells:
                return True
        return False


def _lacking(shape: Shape | Skew, certificates: list[Certificate]) -> str:
    known, top = Knowledge.without_bounds(shape).with_certificates(certificates), testable_rank(shape)
    if known.tested_rank != top:
        return f"at rank {top}"
    if known.spans().generic_rank is None:
        return f"at rank {top} whose further points meet the upper bounds on the dimensions"
    if known.next_rank == "open":
        return f"of twins at rank {known.identifiable_to + 1}"
    return "of the defect or the confinement that is claimed"


class StoredTable:
    """The rows of a file, which are read as far as they are needed. `is_wanted` picks those to compare."""

    def __init__(
        self,
        sweep: Sweep,
        table: Table,
        path: Path,
        is_wanted: Callable[[list[str]], bool],
        problems: list[str],
    ) -> None:
        self.sweep, self.path, self._table = sweep, path, table
        self._columns: list[str] = []
        """Empty if the file cannot be read, which is then reported once."""
        self._rows = (row for row in self._read(problems) if is_wanted(row[1]))
        self._next_row = next(self._rows, None)

    def take(self, later: Container[int] = ()) -> Iterator[Row]:
        """The next rows, up to the first whose size is to be compared `later`."""
        while self._next_row and _size_of(self._next_row[1]) not in later:
            row, self._next_row = self._next_row, next(self._rows, None)
            yield row

    def compare(
        self, rows: Iterable[Row], shapes: Sequence[Shape | Skew], tally: Tally, evidence: Evidence
    ) -> Iterator[str]:
        """The problems in these rows, which must be those that the tally has for these shapes."""
        waiting = {row.partition(",")[0]: row for row in tally.rows[self._table.name]}
        for line, cells in rows:
            name, width = cells[0], len(self._columns)
            if name not in waiting:
                yield f"{self.path}:{line}: {name:.60} does not belong in this table, or not in this place"
            elif len(cells) != width:
                del waiting[name]
                yield f"{self.path}:{line}: {name} has {len(cells)} cells, not {width}"
            elif not _agree(cells, true := waiting.pop(name).split(",")[:width]):
                shape = next(shape for shape in shapes if str(shape) == name)
                if not evidence.supports(self.sweep, self._table, shape, cells, tally.claimed):
                    at = next(at for at in range(width) if not _agree([cells[at]], [true[at]]))
                    difference = f"{self._columns[at]} {cells[at]!r:.40}, but the evidence gives {true[at]!r}"
                    yield f"{self.path}:{line}: {name} has {difference}"
        if self._columns:
            yield from (f"{self.path}: {name} has no row" for name in waiting)

    def _read(self, problems: list[str]) -> Iterator[Row]:
        try:
            with self.path.open(encoding="utf-8-sig", newline="") as stream:
                reader = csv.reader(stream)
                header = next(reader, [])
                if len(header) < 3 or header != self._table.columns[: len(header)]:
                    problems.append(f"{self.path}:1: the columns must be {','.join(self._table.columns)}")
                    return
                self._columns = header
                yield from ((reader.line_num, cells) for cells in reader if cells)
        except FileNotFoundError:
            problems.append(f"{self.path}: missing")
        except (csv.Error, UnicodeDecodeError):
            self._columns = []
            problems.append(f"{self.path}: not a table of comma-separated values in UTF-8")


def _agree(cells: list[str], true: list[str]) -> bool:
    """Earlier releases called every theorem `cited`, also their own."""
    return cells == true or all(
        pair[0] == pair[1] or pair == ("cited", "derived") for pair in zip(cells, true, strict=True)
    )


def count_problems(claim: Claim, derived: dict[str, int]) -> Iterator[str]:
    """Where the claim's counts are not the derived ones. Only last counts may be absent."""
    names = claim.sweep.counts
    due = names[: max((at for at, name in enumerate(names, 1) if name in claim.counts), default=1)]
    for name in dict.fromkeys([*due, *claim.counts]):
        stated = claim.counts.get(name)
        if type(stated) is not int or stated != derived.get(name):
            truth = f"the evidence supports {derived[name]}" if name in derived else "nothing supports it"
            yield f"{claim.place(name)}: {name:.40} is {stated!r:.40}, but {truth}"


@dataclass
class Scan:
    """What was found among some sizes of one holding."""

    counts: list[dict[str, int]]
    """What these sizes add to each claim."""
    sample: Sample | None
    workload: Workload
    """Of replaying them all. It stays empty if a sample is drawn."""
    problems: list[str] = field(default_factory=list)
    certificates: int = 0
    has_failures: bool = False
    tables: list[Path] = field(default_factory=list)
    is_finished: bool = False


def scan(holding: Holding, claims: list[Claim], sizes: range, sample: Sample | None, dense: bool) -> Scan:
    """Read the lines and rows of these sizes, a few sizes at a time, and compare them with the claims."""
    result = Scan([dict.fromkeys(claim.sweep.counts, 0) for claim in claims], sample, Workload(dense))
    problems = list(islice(_walk(holding, claims, sizes, result), MOST_PROBLEMS))
    result.is_finished = len(problems) < MOST_PROBLEMS
    result.problems += problems
    if not result.is_finished:
        result.problems.append(f"{holding.directory}: the rest of its claims was not checked")
    return result


def _walk(holding: Holding, claims: list[Claim], sizes: range, result: Scan) -> Iterator[str]:
    tables = _tables(holding, claims, sizes, result.problems)
    result.tables = [table.path for table, _ in tables]
    for window, evidence in _windows(holding, claims, sizes, result):
        shapes = holding.sweeps[0].shapes(window[-1], window.start)
        for sweep in holding.sweeps:
            own = [
                at
                for at, claim in enumerate(claims)
                if claim.sweep.name == sweep.name and window.start in claim.sizes
            ]
            if not own:
                continue
            claimed = {name for at in own for name in claims[at].counts}
            tally = evidence.tally(sweep, shapes, claimed)
            if tally.unexplained or tally.contradictions:
                yield from evidence.gaps(sweep, shapes, claimed)
            for at in own:
                add_counts(result.counts[at], tally.counts)
            for table, listed in tables:
                if table.sweep == sweep and window.start in listed:
                    rows = table.take(later=range(window.stop, listed.stop))
                    yield from table.compare(rows, shapes, tally, evidence)
    nothing = Evidence(holding.proofs, [])
    for table, _ in tables:
        yield from table.compare(table.take(), [], nothing.tally(table.sweep, [], ()), nothing)


def _windows(
    holding: Holding, claims: list[Claim], sizes: range, result: Scan
) -> Iterator[tuple[range, Evidence]]:
    """The claimed sizes, in ranges that no claim divides, with their lines. Other lines are read too."""
    ends = {end for claim in claims for end in (claim.sizes.start, claim.sizes.stop)}
    claimed = common(range(min(ends, default=1), max(ends, default=1)), sizes)
    cuts = sorted(end for end in ends | {*claimed[::SIZES_AT_A_TIME]} if end in claimed)
    entries = _entries(holding, sizes, result)
    entry = next(entries, None)

    def before(stop: int) -> Iterator[Entry]:
        nonlocal entry
        while entry and entry.size < stop:
            yield entry
            entry = next(entries, None)

    for start, stop in pairwise([*cuts, claimed.stop]):
        inside = (each for each in before(stop) if each.size >= start)
        yield range(start, stop), Evidence(holding.proofs, stored.held(inside, holding.proofs))
    for _ in before(sizes.stop):
        pass


def _entries(holding: Holding, sizes: range, result: Scan) -> Iterator[Entry]:
    """The proofs and failures of these sizes. On the way they are counted, also against the manifest."""
    listed = {str(holding.directory / file.name): file for file in holding.manifest().files}
    files = [(path, True) for path in stored.files_in(holding.proofs, [sizes])]
    files += [(path, False) for path in stored.files_in(holding.failures, [sizes])]
    failures, lines = {str(path) for path, are_proofs in files if not are_proofs}, Counter[str]()
    for entry in stored.by_size(files, result.problems):
        lines[entry.file] += 1
        if (file := listed.get(entry.file)) and entry.size not in file.sizes:
            result.problems.append(entry.blame("the manifest gives this file other sizes"))
            del listed[entry.file]
        if entry.size not in sizes:
            continue
        if entry.file in failures:
            result.has_failures = True
        else:
            result.certificates += 1
        if not result.sample:
            result.workload.add(entry)
        elif entry.file not in failures:
            result.sample.offer(entry)
        yield entry
    for name, file in listed.items():
        if common(file.sizes, sizes) and lines[name] != file.lines:
            result.problems.append(
                f"{name}: has {lines[name]} certificates, but the manifest gives {file.lines}"
            )


def _tables(
    holding: Holding, claims: list[Claim], sizes: range, problems: list[str]
) -> list[tuple[StoredTable, range]]:
    """Each table with the sizes that it must list. A run must have them all, and a store need have none."""
    found = []
    for sweep in holding.sweeps:
        claim = _first_claim(sweep, claims)
        if claim and (not holding.is_store or holding.tables_of(sweep)):
            for table in sweep.tables:
                path = holding.directory / table.name
                rows = StoredTable(sweep, table, path, lambda cells: _size_of(cells) in sizes, problems)
                found.append((rows, claim.sizes))
    return found


def _first_claim(sweep: Sweep, claims: list[Claim]) -> Claim | None:
    """The claim that gives the sweep's tables their bound."""
    return next((claim for claim in claims if claim.sweep.name == sweep.name), None)


def _size_of(cells: list[str]) -> int:
    """The size that a row states. A row with a false size fails wherever it is compared."""
    try:
        return max(1, int(cells[1][:9]))
    except (IndexError, ValueError):
        return 1


@dataclass
class Chosen:
    """What one holding says of a few chosen shapes."""

    shapes: list[Shape | Skew]
    """Those of which it has a claim, a row or a line."""
    proofs: list[Entry]
    failures: list[Entry]
    tables: list[Path]
    problems: list[str]


def look_up(holding: Holding, shapes: Sequence[Shape | Skew]) -> Chosen:
    """A row is a claim too, so it is compared even where it lies past the bound that is stated."""
    sources = {shape: source_of(shape) for shape in shapes}
    sizes = [range(source.size, source.size + 1) for source in sources.values()]
    lists = (r"\[\s*" + r"\s*,\s*".join(map(str, source.dims)) + r"\s*\]" for source in sources.values())
    may_be_wanted = re.compile("|".join(lists).encode()).search

    def read(folder: Path, are_proofs: bool, faults: list[str]) -> list[Entry]:
        files = (
            stored.read(path, are_proofs, faults, may_be_wanted) for path in stored.files_in(folder, sizes)
        )
        return stored.held((each for each in chain(*files) if each.shape in sources.values()), folder)

    problems, damage, tables = list[str](), list[str](), list[Path]()
    proofs, failures = read(holding.proofs, True, damage), read(holding.failures, False, [])
    evidence, claims = Evidence(holding.proofs, proofs + failures), holding.claims(problems)
    spoken_of = {shape for shape in shapes if any(entry.shape == sources[shape] for entry in proofs)}
    for claim in claims:
        for shape, source in sources.items():
            if _covers(claim, source):
                spoken_of.add(shape)
                problems += evidence.gaps(claim.sweep, [source], claim.counts)

    names = {str(shape): shape for shape in shapes}
    for sweep in holding.sweeps:
        own = _first_claim(sweep, claims)
        listed = [shape for shape in shapes if own and _covers(own, shape)]
        tally = evidence.tally(sweep, listed, own.counts if own else ())
        for table in sweep.tables:
            if (path := holding.directory / table.name).exists():
                file = StoredTable(sweep, table, path, lambda cells: cells[0] in names, problems)
                rows = list(islice(file.take(), MOST_PROBLEMS))
                problems += file.compare(rows, listed, tally, evidence)
                spoken_of.update(names[cells[0]] for _, cells in rows)
                tables += [path] if rows else []

    # A line that was cut short is no fault if other lines give the shapes all that they need.
    if damage and (problems or len(spoken_of) < len(shapes)):
        problems += damage
        spoken_of.update(shapes)
    problems += chain(*map(holding.damage, sizes))
    found = [shape for shape in shapes if shape in spoken_of]
    return Chosen(found, proofs, failures, tables, list(dict.fromkeys(problems)))


def source_of(shape: Shape | Skew) -> Shape | Skew:
    """The shape whose certificates serve this one: itself, or its boundary shape if it is unbalanced."""
    return shape.boundary_shape if isinstance(shape, Shape) and shape.unbalanced else shape


def _covers(claim: Claim, shape: Shape | Skew) -> bool:
    return shape.size in claim.sizes and shape in claim.sweep.shapes(shape.size, shape.size)
