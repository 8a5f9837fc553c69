"""Reading a directory of results. Every number in the reports comes through here."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tensorid.errors import InputError
from tensorid.pipeline.report import cases, ranks, symmetric
from tensorid.pipeline.report.cases import Cases
from tensorid.pipeline.report.charts import size_step
from tensorid.pipeline.report.columns import read_blocks
from tensorid.pipeline.report.explorer.data import ExplorerData
from tensorid.pipeline.report.explorer.usual import count_shapes
from tensorid.pipeline.report.ranks import Ranks
from tensorid.pipeline.report.symmetric import Symmetric

Row = dict[str, Any]


@dataclass(frozen=True)
class Paper:
    """What the workflow computes besides the theorem."""

    table1: list[Row]
    table2: list[Row]
    flattenings: list[Row]
    confinement: list[Row]
    """Empty for the results of an earlier release."""
    examples: list[Row]
    weakly_defective: list[Row]
    claims: list[Row]
    table1_differences: list[Row]


@dataclass(frozen=True)
class Results:
    summary: Row
    run: Row
    cases: Cases
    exceptions: list[Row]
    paper: Paper | None
    ranks: Ranks | None
    symmetric: Symmetric | None
    explorer: ExplorerData


def read_results(
    directory: Path, *, whole_paper: bool, with_ranks: bool = False, with_symmetric: bool = False
) -> Results:
    summary = _read_json(directory / "summary.json")
    results = Results(
        summary=summary,
        run=_read_json(directory / "run.json"),
        cases=Cases(summary["max_size"], size_step(summary["max_size"])),
        exceptions=_read_csv(directory / "exceptions.csv"),
        paper=_read_paper(directory) if whole_paper else None,
        ranks=Ranks(_read_json(directory / "ranks.json")) if with_ranks else None,
        symmetric=Symmetric(_read_json(directory / "symmetric.json")) if with_symmetric else None,
        explorer=ExplorerData(),
    )
    _read_ordinary(results, directory)
    _check_counts(results, directory)
    config, explorer = results.run["config"], results.explorer
    caches = f"{config.get('method', 'auto')}-seed{config.get('seed', 0)}-*.jsonl"
    if results.ranks:
        _check_ranks(results.ranks, results.cases, directory)
        explorer.add_lines("rankLines", directory.glob(f"certificates/ranks-{caches}"), summary["max_size"])
    if results.symmetric:
        _read_symmetric(results.symmetric, explorer, directory)
        files = directory.glob(f"symmetric/certificates/*{caches}")
        explorer.add_lines("symmetricLines", files, results.symmetric.summary["max_size"])
    return results


def _read_ordinary(results: Results, directory: Path) -> None:
    """One pass over cases.csv and ranks.csv together, with only a block of each in memory."""
    path = directory / "ranks.csv"
    mismatch = InputError(f"{path} does not list the shapes of cases.csv: run the target ranks again")
    beside = read_blocks(path, ranks.COLUMNS) if results.ranks else iter(())
    for block in read_blocks(directory / "cases.csv", cases.COLUMNS):
        shapes, other = results.cases.add(block), next(beside, None)
        if results.ranks:
            if other is None or other.column("shape") != shapes.text:
                raise mismatch
            results.ranks.add(other, shapes)
        results.explorer.add_ordinary(shapes, block, other)
    if next(beside, None):
        raise mismatch


def _check_ranks(found: Ranks, listed: Cases, directory: Path) -> None:
    counts = {
        "shapes": listed.count(),
        "complete": listed.count() - found.by_next_rank[""],
        "twins": found.by_next_rank["twins"],
        "perfect_identifiable": len(found.perfect_identifiable),
        "unexplained": len(found.unexplained),
    }
    _compare(found.summary, directory / "ranks.json", "ranks.csv", counts)


def _read_symmetric(found: Symmetric, explorer: ExplorerData, directory: Path) -> None:
    for block in read_blocks(directory / "symmetric.csv", symmetric.COLUMNS):
        found.add(block)
        explorer.add_symmetric(block)
    counts = {"shapes": found.count(), "exceptions": found.count("exception")}
    counts |= {status: found.count(status) for status in ("proved", "unbalanced", "unexplained")}
    counts |= {reason: found.count(next_rank=reason) for reason in ("twins", "open")}
    _compare(found.summary, directory / "symmetric.json", "symmetric.csv", counts)


def _read_paper(directory: Path) -> Paper:
    comparison = _read_json(directory / "claims.json")
    return Paper(
        table1=_read_csv(directory / "table1.csv"),
        table2=_read_csv(directory / "table2.csv"),
        flattenings=_read_csv(directory / "flattenings.csv"),
        confinement=_read_csv(path) if (path := directory / "confinement.csv").exists() else [],
        examples=_read_json(directory / "examples.json")["examples"],
        weakly_defective=_read_json(directory / "weakly_defective.json")["members"],
        claims=comparison["claims"],
        table1_differences=comparison["table1_differences"],
    )


def _check_counts(results: Results, directory: Path) -> None:
    count, path = results.cases.count, directory / "summary.json"
    counts = {"shapes": count(), "proved": count("s7a", "s7b"), "proved_s7a": count("s7a")}
    counts |= {"unbalanced": count("unbalanced"), "exceptions": count("exception")}
    _compare(results.summary, path, "cases.csv", counts | {"unexplained": count("unexplained")})
    statuses = [row["status"] for row in results.exceptions]
    _compare(results.summary, path, "exceptions.csv", {"exceptions": statuses.count("exception")})
    # The explorer lists the shapes itself, so the file must hold them all. None is repeated.
    if count() != (existing := count_shapes(results.summary["max_size"])):
        raise InputError(f"{directory / 'cases.csv'} has {count()} shapes, but its range holds {existing}")


def _compare(summary: Row, path: Path, file: str, counts: dict[str, int]) -> None:
    """The text is worded from a summary, so the summary must describe the rows beside it."""
    for key, found in counts.items():
        if (stated := summary.get(key)) != found:
            raise InputError(f"{path} gives {key} as {stated}, but {file} has {found}")


def _read_json(path: Path) -> Row:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON ({error})") from None


def _read_csv(path: Path) -> list[Row]:
    """Rows in which whole numbers are ints, and empty cells are None."""
    with path.open(encoding="utf-8", newline="") as stream:
        return [
            {name: int(cell) if cell.isdecimal() else cell or None for name, cell in row.items()}
            for row in csv.DictReader(stream, restval="")
        ]
