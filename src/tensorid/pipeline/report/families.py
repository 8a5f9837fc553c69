"""The rows of the theorem's table, formed from the shapes at which this run failed."""

from dataclasses import dataclass

from tensorid.pipeline.report.results import Row


@dataclass(frozen=True)
class Family:
    """Exceptions that share a row. `shape`, `rank` and `condition` are TeX formulas."""

    shape: str
    rank: str
    condition: str
    members: list[Row]


def families(exceptions: list[Row]) -> list[Family]:
    """One row for each family of explained exceptions, in the paper's order: by modes, then by size."""
    groups: dict[str, list[Row]] = {}
    for row in sorted(exceptions, key=lambda row: (row["shape"].count("x"), row["size"])):
        if row["status"] == "exception":
            groups.setdefault(row["family"], []).append(row)
    rows = []
    for pattern, members in groups.items():
        series = _series(pattern, members)
        rows += [series] if series else [Family(_tuple(m["shape"]), str(m["rank"]), "", [m]) for m in members]
    return rows


def _series(pattern: str, members: list[Row]) -> Family | None:
    """A single row for a pattern like nxnx2x2, if its n are consecutive and its ranks grow linearly."""
    modes = pattern.split("x")
    if "n" not in modes or len(members) < 2:
        return None
    values = [int(member["shape"].split("x")[modes.index("n")]) for member in members]
    slope = members[1]["rank"] - members[0]["rank"]
    offset = members[0]["rank"] - slope * values[0]
    found = [(n, member["rank"]) for n, member in zip(values, members, strict=True)]
    if found != [(n, slope * n + offset) for n in range(values[0], values[-1] + 1)]:
        return None
    rank = f"{slope}n{offset:+}" if offset else f"{slope}n"
    return Family(_tuple(pattern), rank, rf"{values[0]} \le n \le {values[-1]}", members)


def _tuple(shape: str) -> str:
    return f"({shape.replace('x', ',')})"
