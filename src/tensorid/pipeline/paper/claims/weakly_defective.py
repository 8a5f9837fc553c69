"""All members of the class of section 2.1 that the sweep has met."""

from pathlib import Path

from tensorid.pipeline.paper.csv_text import read_csv, to_csv

_COLUMNS = ("shape", "size", "rank", "kernel_dim", "dimension", "hessian_rank", "contact_dim")


def from_sweep(cases: Path) -> str:
    """The text of weakly_defective.csv: the rows of cases.csv that were proved by step S7a."""
    members = (
        {column: row.get(column) for column in _COLUMNS}
        | {"contact_dim": int(row["dimension"]) - int(row["hessian_rank"])}
        for row in read_csv(cases)
        if (row["status"], row["step"]) == ("proved", "S7a")
    )
    return to_csv(members, _COLUMNS)
