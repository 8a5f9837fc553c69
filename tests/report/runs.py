"""The small run that the reports' tests share, and ways to make its results go wrong."""

import csv
import json

BOUND, SEED = 400, 7
PARTS = ("ranks", "symmetric", "skew", "paper")
AWKWARD = r'<script>x</script> </m> $x_1^2$ \input{none} 9% & #1 ~ "q" {{ 7 }} é ř ß λ 漢字 🙂 a--b [x]'


def table(results, name):
    with (results / name).open(newline="") as stream:
        return list(csv.DictReader(stream))


def write_table(results, name, rows):
    with (results / name).open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def edit_row(results, name, shape, **cells):
    write_table(
        results, name, [row | cells if row["shape"] == shape else row for row in table(results, name)]
    )


def summary(results, name):
    return json.loads((results / name).read_text())


def add_to_counts(results, name, **changes):
    counts = summary(results, name)
    (results / name).write_text(json.dumps(counts | {key: counts[key] + by for key, by in changes.items()}))


def make_trouble(results):
    """As if three shapes had failed, a claim had differed, and a user had typed anything at all."""
    failed = {"status": "unexplained", "highest_identifiable_rank": 3}
    edit_row(results, "cases.csv", "5x5x5", status="unexplained", rank=3)
    add_to_counts(results, "summary.json", proved=-1, unexplained=1)
    failures = table(results, "exceptions.csv")
    new = {
        "shape": "5x5x5",
        "size": 125,
        "rank": 9,
        "status": "unexplained",
        "family": "",
        "label": "",
        "citation": "",
    }
    write_table(results, "exceptions.csv", [*failures, failures[0] | new])
    edit_row(results, "ranks.csv", "5x5x5", **failed, next_rank="", generic_rank="")
    add_to_counts(results, "ranks.json", complete=-1, unexplained=1)
    for name, shape in (("symmetric", "S2(5)x4"), ("skew", "A3(11)")):
        edit_row(results, f"{name}.csv", shape, **failed, next_rank="open")
        add_to_counts(results, f"{name}.json", proved=-1, unexplained=1, open=1)

    claims = summary(results, "claims.json")
    claim = {"place": "Section 3.1", "printed": "5", "computed": "4"}
    claims["claims"] += [
        claim | {"statement": "A surprising count", "status": "unexpected", "why": ""},
        claim | {"statement": AWKWARD, "status": "outside", "why": f"[why] {AWKWARD}"},
    ]
    (results / "claims.json").write_text(json.dumps(claims))
    examples = summary(results, "examples.json")
    text = {"name": AWKWARD, "origin": "user", "description": f"{AWKWARD} \x00\x1b\ud800 {'W' * 300}"}
    examples["examples"].append(examples["examples"][0] | text)
    (results / "examples.json").write_text(json.dumps(examples))
