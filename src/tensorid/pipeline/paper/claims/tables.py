"""Findings on Tables 1 and 2 and on Proposition 5.6."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from tensorid.pipeline.paper.claims.finding import Finding, Findings, listing

Row = dict[str, str]

_GROUPS = {"table1-ddl": ["ddl"], "table1-hessian": ["hessian"], "table1-marks": ["ddl_mark", "hessian_mark"]}


class Cell(NamedTuple):
    m: int
    n: int
    column: str


def table1_cells(rows: Iterable[Row]) -> dict[Cell, str]:
    """The ranks and marks that the paper prints."""
    columns = [column for group in _GROUPS.values() for column in group]
    return {Cell(int(row["m"]), int(row["n"]), column): row[column] for row in rows for column in columns}


def table1_findings(computed: dict[Cell, str], printed: dict[Cell, str], apart: Collection[Cell]) -> Findings:
    """On all cells but those `apart`, which are claims of their own."""
    findings = {}
    for name, columns in _GROUPS.items():
        cells = [cell for cell in printed if cell.column in columns and cell not in apart]
        wrong = [f"({cell.m}, {cell.n})" for cell in cells if computed.get(cell) != printed[cell]]
        findings[name] = Finding(f"not {listing(wrong)}" if wrong else f"all {len(cells)}")
    return findings


def table2_columns(rows: list[Row]) -> dict[str, str]:
    """Each printed column in one line."""
    return {f"table2-{name}": ", ".join(row[name] for row in rows) for name in ("proposed", "kruskal", "ddl")}


def combined_findings(table2: list[Row], runs: list[Row]) -> Findings:
    """Proposition 5.6, which is about 9×9×9 at rank 16."""
    row = next((row for row in table2 if row["n"] == "9"), {})
    run = next((run for run in runs if (run["n"], run["rank"]) == ("9", "16")), {})
    return {
        "combined-rank": Finding(row.get("combined", "")),
        "combined-flattening": Finding(run.get("flattening_rank", "")),
        "combined-codimension": Finding(run.get("kernel_dim", "")),
        "combined-image-1": Finding(run.get("image_1", "")),
        "combined-image-2": Finding(run.get("image_2", "")),
    }
