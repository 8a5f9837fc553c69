"""What the reports say of a real run, whatever their format."""

import json
import re

import pytest
from report.runs import BOUND, PARTS, edit_row, summary, table, write_table

from tensorid.errors import InputError
from tensorid.pipeline.report.content import build_tree
from tensorid.pipeline.report.families import Member, gathered
from tensorid.pipeline.report.files import fragment_names
from tensorid.pipeline.report.render import write_reports
from tensorid.pipeline.report.results import read_results


def tree(results, parts=PARTS):
    return build_tree(read_results(results, parts))


@pytest.fixture(scope="module")
def report(run):
    return tree(run / "results")


def words(element):
    text = " ".join("".join(element.itertext()).split())
    return re.sub(r"\\mbox\{([AS])\}", r"\1", text).replace(r"{\times}", "×").replace(r"\le", "≤")


def section(report, name):
    return words(report.find(f"section[@id='{name}']"))


def rows(report, table):
    return [[words(cell) for cell in row] for row in report.iterfind(f".//table[@id='{table}']/tbody/tr")]


def files(directory):
    return {path.relative_to(directory).as_posix() for path in directory.rglob("*") if path.is_file()}


def test_the_verdict_and_the_counts_are_those_of_the_run(run, report):
    counts, verdict = summary(run / "results", "summary.json"), section(report, "verdict")
    assert verdict.startswith(f"Theorem 1.1 is proved for every shape with at most {BOUND} entries.")
    for phrase in ("Of the {shapes:,} shapes", "this for {proved:,}.", "{exceptions} known exceptions"):
        assert phrase.format(**counts) in verdict
    counts["s7b"] = counts["proved"] - counts["proved_s7a"]
    keys = ("shapes", "s7b", "proved_s7a", "exceptions", "unbalanced", "unexplained")
    assert rows(report, "counts")[-1] == ["All", *(f"{counts[key]:,}" for key in keys)]


def test_the_tables_of_exceptions_and_defects_are_formed_from_the_run(report):
    assert [row[:3] for row in rows(report, "theorem")[:-1]] == [
        ["(4,4,3)", "5", "1"],
        ["(4,4,4)", "6", "1"],
        ["(6,6,3)", "8", "1"],
        ["(n,n,2,2), 2 ≤ n ≤ 10", "2n-1", "9"],
        ["(2,2,2,2,2)", "5", "1"],
    ]
    assert [row[:5] for row in rows(report, "defective")] == [
        ["(n,n,2,2), 2 ≤ n ≤ 10", "9", "2n-1", "1", "2n"],
        ["(n,n,3), 3 ≤ n ≤ 11, odd", "5", "(3n-1)/2", "1", "(3n+1)/2"],
        ["(4,4,3)", "1", "5", "1", "6"],
    ]
    assert "unless the shape is 3×2×2×2 or 5×4×3." in section(report, "every-rank")


@pytest.mark.parametrize("found", [{2: 3, 3: 5}, {2: 3, 3: 5, 5: 9}, {2: 3, 3: 5, 4: 8}, {2: 3, 5: 9, 8: 15}])
def test_a_family_gets_no_formula_that_its_members_do_not_bear_out(found):
    members = [Member({"shape": f"{n}x{n}x2x2"}, "nxnx2x2", (rank,)) for n, rank in found.items()]
    assert [family.ranks for family in gathered(members)] == [[str(rank)] for rank in found.values()]


def test_only_what_has_no_certificate_is_cited(report, results):
    assert "only 2×2×2×2×2 and 4×4×4 rest on the sources" in section(report, "basis")
    for phrase in (
        "proves that 6×6×3 is not identifiable",
        "No defect rests on a citation",
        "confinement proves",
    ):
        assert phrase in section(report, "every-rank")
    assert "The second decomposition of" not in section(report, "symmetric-shapes")

    edit_row(results, "ranks.csv", "4x4x3", defect_basis="cited")
    edit_row(results, "ranks.csv", "5x4x3", identifiable_basis="cited")
    report = tree(results, ["ranks"])
    assert "only 2×2×2×2×2, 4×4×3 and 4×4×4 rest on the sources" in section(report, "basis")
    assert "For 1 of them the matching upper bound is cited" in section(report, "every-rank")
    assert "confinement" not in section(report, "every-rank")


@pytest.mark.parametrize(
    ("kind", "wanted"),
    [
        (
            "symmetric",
            [
                ["S2(n)×3, 4 ≤ n ≤ 14, even", "6", "3n/2-1", "1", "", "", "3n/2"],
                ["S2(n)×3, 7 ≤ n ≤ 15, odd", "5", "", "", "(3n-3)/2", "no, twins", "(3n-1)/2"],
                ["S2(n)×S2(3), 4 ≤ n ≤ 11", "8", "3n-2, 3n-1", "3, 1", "3n-3", "no, twins", "3n"],
                ["S2(3)×2×2", "1", "5", "1", "", "", "6"],
                ["S4(4)", "1", "9", "1", "8", "no, twins", "10"],
                ["S3(6)", "1", "", "", "9", "no, twins", "10"],
            ],
        ),
        (
            "skew",
            [
                ["A3(7)", "1", "3", "1", "", "", "4"],
                ["A4(8)", "1", "3, 4", "1, 4", "", "", "5"],
                ["A3(10)", "1", "", "", "5", "open", "6"],
            ],
        ),
    ],
)
def test_the_symmetric_and_the_skew_theorem_are_those_of_the_run(run, report, kind, wanted):
    found, counts = rows(report, f"{kind}-exceptions"), summary(run / "results", f"{kind}.json")
    assert [row for row in wanted if row not in found] == []
    assert sum(int(row[1]) for row in found) == counts["exceptions"]
    *reasons, total = rows(report, f"{kind}-next-rank")
    assert total[1] == f"{counts['shapes']:,}"
    assert sum(int(row[1]) for row in reasons if row[0].startswith("Open")) == counts["open"]
    assert rf"\Pi ≤ \mbox{{{BOUND}}}" in section(report, f"{kind}-shapes")


def test_the_papers_tables_and_examples(run, report):
    comparison = summary(run / "results", "claims.json")
    wrong = [cell for cell in comparison["table1_differences"] if cell["column"] == "hessian"]
    assert "{m}×{n}×{n} should be {computed}, not {printed}".format(**wrong[0]) in section(report, "verdict")
    assert [words(box) for box in report.iter("mark")] == [str(cell["computed"]) for cell in wrong]
    assert len(rows(report, "claims")) == len(comparison["claims"])
    assert rows(report, "table2")[-1][:5] == ["9×9×9", "15", "12", "13", "16"]
    assert section(report, "examples").count("No uniqueness is claimed") == 1, "Example 4.2 alone"


def test_trouble_heads_the_report_and_stays_out_of_the_theorems(troubled):
    report = tree(troubled / "results")
    alarms = [words(alarm) for alarm in report[0].iterfind("div")]
    assert [alarm.split(".", 2)[0].split(":")[0] for alarm in alarms] == [
        "Theorem 1",
        "Not every rank is settled",
        "The symmetric theorem is not established",
        "The skew theorem is not established",
        "1 unexpected difference from the printed paper",
    ]
    for alarm, name in zip(
        alarms, ("5×5×5", "5×5×5", "S2(5)×4", "A3(11)", "A surprising count"), strict=True
    ):
        assert name in alarm
    assert "is proved for every" not in words(report)
    assert rows(report, "theorem")[-1][2:4] == ["1", "unexplained"]
    assert rows(report, "differences")[0][-1] == "Unexpected."
    assert rows(report, "next-rank")[-2][1:] == ["1", "none"]
    for name in ("every-rank", "symmetric-shapes", "skew-shapes"):
        for statement in report.findall(f"section[@id='{name}']/div"):
            assert "not among the unexplained" in words(statement)


def test_a_report_of_fewer_parts_has_the_fragments_of_those(run, tmp_path):
    assert files(run / "reports") >= {"index.html", "report.tex", *fragment_names(PARTS)}
    write_reports(run / "results", tmp_path, ["skew"])
    assert files(tmp_path) == {"index.html", "report.tex", *fragment_names(["skew"])}
    assert "holds the theorems alone" in (tmp_path / "report.tex").read_text()


def test_chunks_and_windows_line_ends_change_nothing(report, results, monkeypatch):
    for name in ("cases.csv", "ranks.csv", "exceptions.csv"):
        (results / name).write_text((results / name).read_text(), encoding="utf-8-sig", newline="\r\n")
    monkeypatch.setattr("tensorid.pipeline.report.results.CHUNK_ROWS", 97)
    assert words(tree(results)) == words(report)


def test_a_range_without_shapes(results, tmp_path):
    for name in ("cases", "exceptions", "ranks", "symmetric", "skew"):
        path = results / f"{name}.csv"
        path.write_text(path.read_text().splitlines(keepends=True)[0])
    for name in ("summary", "ranks", "symmetric", "skew"):
        path = results / f"{name}.json"
        path.write_text(json.dumps(dict.fromkeys(json.loads(path.read_text()), 0) | {"max_size": 1}))
    write_reports(results, tmp_path / "reports", ["ranks", "symmetric", "skew"])
    assert "Nothing is proved" in (tmp_path / "reports/report.tex").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("cases.csv", "exception,", "proved,", r"gives exceptions as 13, but cases\.csv has 12"),
        ("cases.csv", "proved,S7b", "certain,S7b", "gives proved as"),
        ("cases.csv", "3x2x2,12,", "3x2x2,twelve,", r"cases\.csv is damaged"),
        ("cases.csv", "status", "state", r"cases\.csv is damaged"),
        ("ranks.csv", "3x2x2,", "2x3x2,", r"does not list the shapes of cases\.csv"),
        ("ranks.csv", ",counted,", ",twins,", "gives twins as"),
        ("ranks.csv", ",settled", ",unexplained", r"gives unexplained as 0, but ranks\.csv has 1"),
        ("exceptions.csv", ",exception,", ",unexplained,", r"but exceptions\.csv has 12"),
        ("symmetric.csv", ",exception,", ",proved,", "gives exceptions as"),
        ("skew.csv", ",open,", ",counted,", "gives open as"),
        ("summary.json", "}", "", "not valid JSON"),
    ],
)
def test_results_that_are_damaged_or_contradict_each_other_are_refused(results, file, old, new, message):
    (results / file).write_text((results / file).read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_results(results, PARTS)


def test_a_table_that_was_cut_short_is_refused(results):
    write_table(results, "cases.csv", table(results, "cases.csv")[:-1])
    with pytest.raises(InputError, match="gives shapes as"):
        read_results(results)
