"""The comparison of the results with the printed paper. Nothing here feeds back into a result."""

import json
from collections.abc import Callable, Collection, Iterable
from math import isqrt
from pathlib import Path
from typing import NamedTuple

import yaml

from tensorid.pipeline.paper.records import FORMAT, SINGULAR_EXAMPLE, SMOOTH_EXAMPLE, Record, read_csv, to_csv
from tensorid.proofs.varieties.shapes import Shape

_STATUSES = ("agrees", "differs", "outside", "unexpected")


class Finding(NamedTuple):
    """`text` is worded like the printed claim, and is empty if the run has nothing to say.

    `outside` gives the reason if the run covers only part of the claim, or none. That part must agree.
    """

    text: str
    outside: str = ""


Findings = dict[str, Finding]


def _yes_or_no(condition: bool) -> Finding:
    return Finding("yes" if condition else "no")


def _listing(names: list[str]) -> str:
    """The first few, and how many more there are."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")


def unexpected(comparison: str) -> list[str]:
    """One line for each unexpected difference in the text of claims.json."""
    return [
        "{place}. {statement}: printed {printed!r}, computed {computed!r}".format_map(claim)
        for claim in json.loads(comparison)["claims"]
        if claim["status"] == "unexpected"
    ]


def compare(results: Path, printed: Path) -> str:
    """The text of claims.json, from the results and the directory of printed values."""
    paper = yaml.safe_load((printed / "claims.yaml").read_bytes())
    ours, theirs = (_table1_cells(read_csv(root / "table1.csv")) for root in (results, printed))
    apart = {Cell(**claim["cell"]): claim for claim in paper["claims"] if "cell" in claim}
    table2 = list(read_csv(results / "table2.csv"))

    from_tables = _table2_columns(list(read_csv(printed / "table2.csv")))
    from_tables |= {claim["id"]: theirs[cell] or "no mark" for cell, claim in apart.items()}
    findings = {
        **_theorem_findings(results, paper["max_size"]),
        **_table1_findings(ours, theirs, apart),
        **{claim["id"]: Finding(ours.get(cell) or "no mark") for cell, claim in apart.items()},
        **{name: Finding(text) for name, text in _table2_columns(table2).items()},
        **_combined_findings(table2, list(read_csv(results / "flattenings.csv"))),
        **_weakly_defective_findings(results),
        **_example_findings(results, table2),
    }
    absent = Finding("", "This run does not include the example.")
    claims = [
        _judge({"printed": from_tables.get(claim["id"])} | claim, findings.get(claim["id"], absent))
        for claim in paper["claims"]
    ]
    differences = [
        cell._asdict()
        | {"printed": text, "computed": ours.get(cell, "")}
        | {"known": cell in apart and apart[cell]["corrected"] == ours.get(cell)}
        for cell, text in theirs.items()
        if ours.get(cell) != text
    ]
    counts = {status: sum(claim["status"] == status for claim in claims) for status in _STATUSES}
    comparison = {"format": FORMAT, "counts": counts, "claims": claims, "table1_differences": differences}
    return json.dumps(comparison, indent=1, ensure_ascii=False) + "\n"


def _judge(claim: Record, finding: Finding) -> dict[str, str]:
    """One entry of claims.json. To reproduce a known misprint is as unexpected as any other finding."""
    expected = claim.get("corrected", claim["printed"])
    if finding.outside and finding.text in ("", expected):
        status, why = "outside", finding.outside
    elif finding.text == expected:
        status, why = "differs" if "corrected" in claim else "agrees", claim.get("why", "")
    elif "corrected" in claim:
        status, why = "unexpected", f"The known correction is: {expected}."
    else:
        status, why = "unexpected", "No known misprint accounts for this."
    shown = {field: claim[field] for field in ("id", "place", "statement", "printed")}
    return shown | {"computed": finding.text, "status": status, "why": why}


# Theorem 1.1, Corollary 1.2 and section 3.1

_SINGLE_EXCEPTIONS = ((4, 4, 3), (4, 4, 4), (6, 6, 3), (2, 2, 2, 2, 2))


class Case(NamedTuple):
    """The part of a row of cases.csv that the claims are about."""

    shape: Shape
    rank: int
    status: str
    step: str


class Failure(NamedTuple):
    """A shape failed at this rank, in this step of Algorithm 3.1."""

    rank: int
    step: str

    @property
    def kind(self) -> str:
        """Tangent spaces that overlap stop the algorithm at S5. The paper calls other failures sporadic."""
        return "defective" if self.step == "S5" else "sporadic"


def _theorem_findings(results: Path, paper_size: int) -> Findings:
    """A run past the paper's bound is compared on the paper's range."""
    max_size = json.loads((results / "summary.json").read_bytes())["max_size"]
    failures = {
        _shape(row["shape"]): Failure(int(row["rank"]), row["stopped_at"])
        for row in read_csv(results / "exceptions.csv")
    }
    all_cases = (
        Case(_shape(row["shape"]), int(row["rank"]), row["status"], row["step"])
        for row in read_csv(results / "cases.csv")
    )
    cases = [case for case in all_cases if case.shape.size <= paper_size]
    short = (
        f"This run stops at Π = {max_size}, below the paper's {paper_size}." if max_size < paper_size else ""
    )
    proved = [case for case in cases if case.status == "proved"]
    family = [Shape((n, n, 2, 2)) for n in range(2, isqrt(min(max_size, paper_size) // 4) + 1)]
    singles = [Shape(dims) for dims in _SINGLE_EXCEPTIONS]
    failed = [case.shape for case in cases if case.status not in ("proved", "unbalanced")]
    unlisted = [_times(shape) for shape in failed if shape not in family + singles]

    def total(count: int) -> Finding:
        return Finding("" if short else str(count), short)

    def all_proved(
        applies: Callable[[Shape], bool], rank: Callable[[Shape], int] = lambda shape: shape.subgeneric_rank
    ) -> Finding:
        chosen = [case for case in cases if applies(case.shape)]
        missed = [_times(case.shape) for case in chosen if case.rank < rank(case.shape)]
        return Finding(f"not {_listing(missed)}" if missed else "all" if chosen else "", short)

    return {
        "theorem": Finding(_listing(unlisted) or "none", short),
        **{
            f"exception-{shape}": Finding(_failure(failures.get(shape)))
            if shape.size <= max_size
            else Finding("", short)
            for shape in singles
        },
        "exception-nxnx2x2": Finding(_family(family, failures), short),
        "unbalanced": all_proved(lambda shape: shape.unbalanced, lambda shape: shape.boundary - 1),
        "corollary": Finding("the exceptions of Theorem 1.1") if failed else Finding("", short),
        "most-modes": total(max((len(case.shape.dims) for case in proved), default=0)),
        "proved": total(len(proved)),
        "proved-s7a": total(sum(case.step == "S7a" for case in proved)),
        "proved-nxnx3": all_proved(lambda shape: _has_square_slices(shape, 3) and shape.dims[0] % 2 == 1),
        "proved-nxnx2": all_proved(lambda shape: _has_square_slices(shape, 2)),
    }


def _failure(failure: Failure | None) -> str:
    return f"rank {failure.rank}, {failure.kind}" if failure else "no failure"


def _family(family: list[Shape], failures: dict[Shape, Failure]) -> str:
    for shape in family:
        failure = failures.get(shape)
        if failure != Failure(2 * shape.dims[0] - 1, "S5"):
            return f"{_times(shape)}: {_failure(failure)}"
    return "rank 2n−1, defective" if family else ""


def _has_square_slices(shape: Shape, count: int) -> bool:
    return shape.dims == (shape.dims[0], shape.dims[0], count)


def _shape(text: str) -> Shape:
    return Shape(tuple(map(int, text.split("x"))))


def _times(shape: Shape) -> str:
    return str(shape).replace("x", "×")


# Tables 1 and 2, and Proposition 5.6

_GROUPS = {"table1-ddl": ["ddl"], "table1-hessian": ["hessian"], "table1-marks": ["ddl_mark", "hessian_mark"]}


class Cell(NamedTuple):
    m: int
    n: int
    column: str


def _table1_cells(rows: Iterable[Record]) -> dict[Cell, str]:
    """The ranks and marks that the paper prints."""
    columns = [column for group in _GROUPS.values() for column in group]
    return {Cell(int(row["m"]), int(row["n"]), column): row[column] for row in rows for column in columns}


def _table1_findings(
    computed: dict[Cell, str], printed: dict[Cell, str], apart: Collection[Cell]
) -> Findings:
    """On all cells but those `apart`, which are claims of their own."""
    findings = {}
    for name, columns in _GROUPS.items():
        cells = [cell for cell in printed if cell.column in columns and cell not in apart]
        wrong = [f"({cell.m}, {cell.n})" for cell in cells if computed.get(cell) != printed[cell]]
        findings[name] = Finding(f"not {_listing(wrong)}" if wrong else f"all {len(cells)}")
    return findings


def _table2_columns(rows: list[Record]) -> dict[str, str]:
    """Each printed column in one line."""
    return {f"table2-{name}": ", ".join(row[name] for row in rows) for name in ("proposed", "kruskal", "ddl")}


def _combined_findings(table2: list[Record], runs: list[Record]) -> Findings:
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


# Section 2.1, Example 4.2 and Example 5.7


def _example_findings(results: Path, table2: list[Record]) -> Findings:
    findings: Findings = {}
    for example in json.loads((results / "examples.json").read_bytes())["examples"]:
        if example["origin"] != "paper" or example["steps"] is None:
            continue
        if example["name"] == SINGULAR_EXAMPLE:
            findings |= _singular_findings(example)
        elif example["name"] == SMOOTH_EXAMPLE:
            findings |= _smooth_findings(example, next(int(r["ddl"]) for r in table2 if r["n"] == "5"))
    return findings


def _weakly_defective_findings(results: Path) -> Findings:
    """From the smallest member of the class."""
    first = json.loads((results / "weakly_defective.json").read_bytes())["members"][0]
    shape = "×".join(map(str, first["shape"]))
    return {
        "weakly-defective-first": Finding(f"{shape}, with Π = {first['size']}"),
        "weakly-defective-identifiable": _yes_or_no(
            first["proved"] and first["hessian_rank"] < first["dimension"]
        ),
    }


def _singular_findings(example: Record) -> Findings:
    """Example 4.2."""
    steps = example["steps"]
    return {
        "singular-tangent": _yes_or_no(steps["tangent_rank"] == steps["required_tangent_rank"]),
        "singular-hessian": _yes_or_no(steps["hessian_passes"]),
        "singular-smooth": _yes_or_no(steps["smooth"]),
        "singular-unique": _yes_or_no(example["result"]["verdict"] == "unique"),
    }


def _smooth_findings(example: Record, ddl_rank: int) -> Findings:
    """Example 5.7. `ddl_rank` is how far the Domanov–De Lathauwer criterion reaches in 5×5×5."""
    steps = example["steps"]
    flattening = steps["flattenings"][0]
    unique = steps["smooth"] and steps["hessian_passes"] and example["result"]["verdict"] == "unique"
    return {
        "smooth-kruskal": _yes_or_no(steps["kruskal_holds"]),
        "smooth-ddl": _yes_or_no(example["rank"] <= ddl_rank),
        "smooth-flattening": Finding(str(flattening["rank"])),
        "smooth-kernels": Finding(f"{flattening['kernel_dim']} and {flattening['cokernel_dim']}"),
        "smooth-image": Finding(f"dimension {flattening['image_dim']}"),
        "smooth-tangent": Finding(f"{steps['tangent_rows']}×{steps['tangent_columns']}"),
        "smooth-kernel-matrix": Finding(f"{steps['kernel_dim']}×{steps['tangent_rows']}"),
        "smooth-kernel": Finding(f"{steps['kernel_dim']} and {steps['expected_kernel_dim']}"),
        "smooth-hessian-size": Finding(f"{steps['hessian_rows']}×{steps['hessian_columns']}"),
        "smooth-hessian": Finding(", ".join(map(str, steps["hessian_ranks"]))),
        "smooth-unique": _yes_or_no(unique),
    }


_MEMBER_COLUMNS = ("shape", "size", "rank", "kernel_dim", "dimension", "hessian_rank", "contact_dim")


def weakly_defective_rows(cases: Path) -> str:
    """The text of weakly_defective.csv: the rows of cases.csv that were proved by step S7a."""
    members = (
        {column: row.get(column) for column in _MEMBER_COLUMNS}
        | {"contact_dim": int(row["dimension"]) - int(row["hessian_rank"])}
        for row in read_csv(cases)
        if (row["status"], row["step"]) == ("proved", "S7a")
    )
    return to_csv(members, _MEMBER_COLUMNS)
