"""Setting each printed claim against what the run found."""

import json
from collections.abc import Iterator
from pathlib import Path

import yaml

from tensorid.pipeline.paper.claims import examples, tables
from tensorid.pipeline.paper.claims.finding import Finding, Findings
from tensorid.pipeline.paper.claims.tables import Cell
from tensorid.pipeline.paper.claims.theorem import Case, Failure, theorem_findings
from tensorid.pipeline.paper.csv_text import read_csv
from tensorid.pipeline.paper.evidence import Record
from tensorid.pipeline.paper.example_sources import SINGULAR_EXAMPLE, SMOOTH_EXAMPLE
from tensorid.pipeline.paper.journal import FORMAT
from tensorid.proofs.varieties.shapes import Shape

STATUSES = ("agrees", "differs", "outside", "unexpected")


def compare(results: Path, printed: Path) -> str:
    """The text of claims.json, from the results and the directory of printed values."""
    paper = yaml.safe_load((printed / "claims.yaml").read_bytes())
    ours, theirs = (tables.table1_cells(read_csv(root / "table1.csv")) for root in (results, printed))
    apart = {Cell(**claim["cell"]): claim for claim in paper["claims"] if "cell" in claim}
    table2 = list(read_csv(results / "table2.csv"))

    from_tables = tables.table2_columns(list(read_csv(printed / "table2.csv")))
    from_tables |= {claim["id"]: theirs[cell] or "no mark" for cell, claim in apart.items()}
    findings = {
        **_sweep_findings(results, paper["max_size"]),
        **tables.table1_findings(ours, theirs, apart),
        **{claim["id"]: Finding(ours.get(cell) or "no mark") for cell, claim in apart.items()},
        **{name: Finding(text) for name, text in tables.table2_columns(table2).items()},
        **tables.combined_findings(table2, list(read_csv(results / "flattenings.csv"))),
        **_example_findings(results, table2),
    }
    absent = Finding("", "This run does not include the example.")
    claims = [
        judge({"printed": from_tables.get(claim["id"])} | claim, findings.get(claim["id"], absent))
        for claim in paper["claims"]
    ]
    differences = [
        cell._asdict()
        | {"printed": text, "computed": ours.get(cell, "")}
        | {"known": cell in apart and apart[cell]["corrected"] == ours.get(cell)}
        for cell, text in theirs.items()
        if ours.get(cell) != text
    ]
    counts = {status: sum(claim["status"] == status for claim in claims) for status in STATUSES}
    comparison = {"format": FORMAT, "counts": counts, "claims": claims, "table1_differences": differences}
    return json.dumps(comparison, indent=1, ensure_ascii=False) + "\n"


def judge(claim: Record, finding: Finding) -> dict[str, str]:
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


def _read_cases(results: Path) -> Iterator[Case]:
    for row in read_csv(results / "cases.csv"):
        yield Case(_shape(row["shape"]), int(row["rank"]), row["status"], row["step"])


def _sweep_findings(results: Path, paper_size: int) -> Findings:
    max_size = json.loads((results / "summary.json").read_bytes())["max_size"]
    failures = {
        _shape(row["shape"]): Failure(int(row["rank"]), row["stopped_at"])
        for row in read_csv(results / "exceptions.csv")
    }
    return theorem_findings(_read_cases(results), failures, max_size, paper_size)


def _example_findings(results: Path, table2: list[tables.Row]) -> Findings:
    members = json.loads((results / "weakly_defective.json").read_bytes())["members"]
    findings = examples.weakly_defective_findings(members[0])
    for example in json.loads((results / "examples.json").read_bytes())["examples"]:
        if example["origin"] != "paper" or example["steps"] is None:
            continue
        if example["name"] == SINGULAR_EXAMPLE:
            findings |= examples.singular_findings(example)
        elif example["name"] == SMOOTH_EXAMPLE:
            findings |= examples.smooth_findings(
                example, next(int(r["ddl"]) for r in table2 if r["n"] == "5")
            )
    return findings


def _shape(text: str) -> Shape:
    return Shape(tuple(map(int, text.split("x"))))
