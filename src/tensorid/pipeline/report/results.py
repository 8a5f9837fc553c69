"""Reading a directory of results. Every number in the reports comes through here.

The tables of the sweeps may have millions of rows. Each is read once, in chunks, and only its counts, its
few notable rows and the explorer's share of it are kept.
"""

import csv
import json
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tensorid.errors import InputError
from tensorid.pipeline.report.explorer import NUMBERS, WORDS, Explorer
from tensorid.proofs.varieties.parsing import parse_shape, parse_skew

Row = dict[str, Any]

CHUNK_ROWS = 100_000

_GEOMETRY = ("shape", "size", "dimension", "subgeneric_rank", "perfect", "implied_by", "status")
_RANKS = ("highest_identifiable_rank", "generic_rank", "basis", "next_rank")
_CASE_COLUMNS = (*_GEOMETRY, "rank", "step")
_RANK_COLUMNS = (
    *("shape", *_RANKS, "status"),
    *("defective_rank", "secant_dimension", "defect_basis", "identifiable_basis"),
)
_SYMMETRIC_COLUMNS = (
    *_GEOMETRY,
    *_RANKS,
    "family",
    "defective_ranks",
    "secant_dimensions",
    "low_hessian_ranks",
)
# The names under which the columns of ranks.csv join those of cases.csv, and agree with symmetric.csv.
_JOINED = {
    "status": "ranks_status",
    "defective_rank": "defective_ranks",
    "secant_dimension": "secant_dimensions",
}
# Other words are read as categories, which is quicker. Of these, pandas would make truth values or numbers.
_TEXTS = (
    "shape",
    "perfect",
    "defective_rank",
    "secant_dimension",
    "defective_ranks",
    "secant_dimensions",
    "low_hessian_ranks",
)
_MOST_BARS = 30


@dataclass
class Sweep:
    """What the text needs of one sweep's table."""

    summary: Row
    tally: Counter[tuple[str, str]] = field(default_factory=Counter)
    """(status, why the next rank is not identifiable) -> number of shapes."""
    notable: list[Row] = field(default_factory=list)
    """The rows of shapes that fail, are defective, or are identifiable above the subgeneric rank."""

    def count(self, status: str | None = None, next_rank: str | None = None) -> int:
        """How many shapes have this status and this reason. Either may be left out."""
        return sum(
            shapes
            for (its_status, reason), shapes in self.tally.items()
            if status in (None, its_status) and next_rank in (None, reason)
        )

    @property
    def exceptions(self) -> list[Row]:
        """The known exceptions."""
        return [row for row in self.notable if row["status"] == "exception"]

    @property
    def unexplained(self) -> list[Row]:
        """The shapes whose failure no list accounts for."""
        return [row for row in self.notable if "unexplained" in (row["status"], row["ranks_status"])]

    @property
    def defective(self) -> list[Row]:
        """The balanced shapes with a rank whose tensors have less than the expected dimension."""
        return [
            row for row in self.notable if row["defective_ranks"] and row["ranks_status"] != "unexplained"
        ]

    @property
    def perfect_identifiable(self) -> list[Row]:
        """The shapes with n₁ < b, or with no plain mode, that are identifiable at Π/(Σ+1)."""
        above = [row for row in self.notable if row["highest_identifiable_rank"] > row["subgeneric_rank"]]
        shapes = (parse_skew(row["shape"]) or parse_shape(row["shape"]) for row in above)
        return [row for row, shape in zip(above, shapes, strict=True) if shape.slices < shape.boundary]

    def add(self, chunk: pd.DataFrame) -> np.ndarray:
        """Count the next rows of the table, and return which of them are notable."""
        counts: dict[Any, int] = chunk.value_counts(["status", "next_rank"]).to_dict()
        self.tally.update(counts)
        notable = (
            chunk["status"].isin(["exception", "unexplained"])
            | (chunk["ranks_status"] == "unexplained")
            | (chunk["defective_ranks"] != "")
            | (chunk["highest_identifiable_rank"] > chunk["subgeneric_rank"])
        )
        self.notable += chunk[notable].to_dict("records")  # type: ignore[arg-type]
        return notable.to_numpy()


@dataclass
class Coverage:
    """The ordinary shapes by outcome: their status, or if that is "proved", the step that proved it."""

    max_size: int
    by_size: Counter[tuple[int, str]] = field(default_factory=Counter)
    """(the size after which a range of `step` sizes starts, outcome) -> number of shapes."""
    by_modes: Counter[tuple[int, str]] = field(default_factory=Counter)
    """(number of modes, outcome) -> number of shapes."""

    @property
    def step(self) -> int:
        """The first of 1, 2, 5, 10, 20, … that cuts the sizes into few enough ranges for a chart."""
        steps = (factor * 10**power for power in range(9) for factor in (1, 2, 5))
        return next(step for step in steps if step * _MOST_BARS >= self.max_size)

    @property
    def modes(self) -> list[int]:
        """The numbers of modes that occur."""
        return sorted({modes for modes, _ in self.by_modes})

    def count(self, outcome: str | None = None, modes: int | None = None) -> int:
        """How many shapes have this outcome and this many modes. Either may be left out."""
        return sum(
            shapes
            for (its_modes, its_outcome), shapes in self.by_modes.items()
            if outcome in (None, its_outcome) and modes in (None, its_modes)
        )

    def add(self, chunk: pd.DataFrame) -> None:
        """Count the next rows of cases.csv."""
        tails = chunk["tail"].cat
        keyed = chunk.assign(
            start=(chunk["size"] - 1) // self.step * self.step,
            modes=np.array([tail.count("x") + 2 for tail in tails.categories.tolist()])[tails.codes],
        )
        counts: dict[Any, int] = keyed.value_counts(["start", "modes", "status", "step"]).to_dict()
        for (start, modes, status, step), shapes in counts.items():
            outcome = step if status == "proved" else status
            if shapes:
                self.by_size[start, outcome] += shapes
                self.by_modes[modes, outcome] += shapes


@dataclass(frozen=True)
class Paper:
    """What the workflow computes besides the sweeps."""

    table1: list[Row]
    table2: list[Row]
    flattenings: list[Row]
    confinement: list[Row]
    examples: list[Row]
    weakly_defective: list[Row]
    claims: list[Row]
    table1_differences: list[Row]


@dataclass(frozen=True)
class Results:
    """A run. A part that is not reported is None."""

    run: Row
    summary: Row
    coverage: Coverage
    exceptions: list[Row]
    ranks: Sweep | None
    symmetric: Sweep | None
    skew: Sweep | None
    paper: Paper | None
    explorer: Explorer


def read_results(directory: Path, parts: Collection[str] = ()) -> Results:
    """The theorem and these further parts. A table that contradicts its summary is refused."""
    run, summary = _read_json(directory / "run.json"), _read_json(directory / "summary.json")
    explorer, coverage = Explorer(directory, run["config"]), Coverage(summary["max_size"])
    with_ranks = "ranks" in parts
    ordinary = Sweep(_read_json(directory / "ranks.json") if with_ranks else summary)
    for chunk in _ordinary_chunks(directory, with_ranks):
        coverage.add(chunk)
        explorer.add_rows("ordinary", chunk, notable=ordinary.add(chunk))
    explorer.add_certificates("ordinary", summary["max_size"], with_ranks)

    exceptions = _read_csv(directory / "exceptions.csv")
    _check(directory / "summary.json", "cases.csv", **_statuses(ordinary), proved_s7a=coverage.count("S7a"))
    listed = Counter(row["status"] for row in exceptions)
    _check(directory / "summary.json", "exceptions.csv", exceptions=listed["exception"])
    if with_ranks:
        _check(
            directory / "ranks.json",
            "ranks.csv",
            complete=ordinary.count() - ordinary.count(next_rank=""),
            twins=ordinary.count("proved", "twins"),
            perfect_identifiable=len(ordinary.perfect_identifiable),
            unexplained=len(ordinary.unexplained),
        )
    return Results(
        run=run,
        summary=summary,
        coverage=coverage,
        exceptions=exceptions,
        ranks=ordinary if with_ranks else None,
        symmetric=_read_sweep(directory, "symmetric", explorer) if "symmetric" in parts else None,
        skew=_read_sweep(directory, "skew", explorer) if "skew" in parts else None,
        paper=_read_paper(directory) if "paper" in parts else None,
        explorer=explorer,
    )


def _ordinary_chunks(directory: Path, with_ranks: bool) -> Iterator[pd.DataFrame]:
    """The rows of cases.csv, each joined by its row of ranks.csv if that is reported."""
    cases, path = _chunks(directory / "cases.csv", _CASE_COLUMNS), directory / "ranks.csv"
    if not with_ranks:
        yield from (_completed(chunk.assign(highest_identifiable_rank=chunk["rank"])) for chunk in cases)
        return
    for left, right in zip_longest(cases, _chunks(path, _RANK_COLUMNS)):
        if left is None or right is None or not np.array_equal(left["shape"], right.pop("shape")):
            raise InputError(f"{path} does not list the shapes of cases.csv: delete both, and run again")
        yield _completed(pd.concat([left, right.rename(columns=_JOINED)], axis="columns"))


def _read_sweep(directory: Path, name: str, explorer: Explorer) -> Sweep:
    """The symmetric or the skew shapes, whose tables have the same columns."""
    sweep = Sweep(_read_json(directory / f"{name}.json"))
    for chunk in map(_completed, _chunks(directory / f"{name}.csv", _SYMMETRIC_COLUMNS)):
        explorer.add_rows(name, chunk, notable=sweep.add(chunk))
    explorer.add_certificates(name, sweep.summary["max_size"])
    reasons = {reason: sweep.count(next_rank=reason) for reason in ("twins", "open")}
    _check(directory / f"{name}.json", f"{name}.csv", **_statuses(sweep), **reasons)
    return sweep


def _chunks(path: Path, columns: Collection[str]) -> Iterator[pd.DataFrame]:
    """These columns of a sweep's table: numbers, of which an empty one is 0, and words."""
    numbers = [name for name in columns if name in NUMBERS]
    types: Any = (
        dict.fromkeys(columns, "category") | dict.fromkeys(numbers, float) | dict.fromkeys(_TEXTS, object)
    )
    try:
        with pd.read_csv(
            path,
            usecols=list(columns),
            dtype=types,
            keep_default_na=False,
            na_values={name: [""] for name in numbers},
            chunksize=CHUNK_ROWS,
            low_memory=False,
        ) as reader:
            for chunk in reader:
                if len(chunk):
                    yield chunk.fillna(dict.fromkeys(numbers, 0)).astype(dict.fromkeys(numbers, np.int32))
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}): delete it, and run again") from None


def _completed(chunk: pd.DataFrame) -> pd.DataFrame:
    """The chunk with all the explorer's columns: each name is cut at its first x, and the rest are empty."""
    names, added = chunk["shape"].tolist(), {}
    for column, place in (("head", 0), ("tail", 2)):
        codes, words = pd.factorize(np.array([name.partition("x")[place] for name in names], dtype=object))
        added[column] = pd.Categorical.from_codes(codes, pd.Index(words))
    blank = pd.Categorical.from_codes(np.zeros(len(chunk), np.int8), pd.Index([""]))
    empty: dict[str, Any] = dict.fromkeys(NUMBERS, 0) | dict.fromkeys(WORDS, blank)
    return chunk.assign(**{name: cells for name, cells in (empty | added).items() if name not in chunk})


def _statuses(sweep: Sweep) -> dict[str, int]:
    """The counts that every summary has."""
    counts = {status: sweep.count(status) for status in ("proved", "unbalanced", "unexplained")}
    return {"shapes": sweep.count(), "exceptions": sweep.count("exception"), **counts}


def _check(path: Path, table: str, **counts: int) -> None:
    """The text is worded from a summary, so the summary must describe the table beside it."""
    summary = _read_json(path)
    for key, found in counts.items():
        if (stated := summary.get(key)) != found:
            raise InputError(
                f"{path} gives {key} as {stated}, but {table} has {found}: delete both, and run again"
            )


def _read_paper(directory: Path) -> Paper:
    comparison = _read_json(directory / "claims.json")
    return Paper(
        table1=_read_csv(directory / "table1.csv"),
        table2=_read_csv(directory / "table2.csv"),
        flattenings=_read_csv(directory / "flattenings.csv"),
        confinement=_read_csv(directory / "confinement.csv"),
        examples=_read_json(directory / "examples.json")["examples"],
        weakly_defective=_read_json(directory / "weakly_defective.json")["members"],
        claims=comparison["claims"],
        table1_differences=comparison["table1_differences"],
    )


def _read_json(path: Path) -> Row:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON ({error})") from None


def _read_csv(path: Path) -> list[Row]:
    """A small table, in which whole numbers are ints, and empty cells are None."""
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return [
            {name: int(cell) if cell.isdecimal() else cell or None for name, cell in row.items()}
            for row in csv.DictReader(stream, restval="")
        ]
