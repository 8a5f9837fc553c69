"""What the reports say, whatever their format."""

import json
import subprocess
import sys

import pytest
from report.made_up import AWKWARD, write_paper, write_ranks, write_symmetric, write_theorem

from tensorid.errors import InputError
from tensorid.pipeline.report import charts
from tensorid.pipeline.report.content import build_tree
from tensorid.pipeline.report.explorer import data
from tensorid.pipeline.report.explorer.usual import count_shapes
from tensorid.pipeline.report.families import families
from tensorid.pipeline.report.files import fragment_names
from tensorid.pipeline.report.render import write_reports
from tensorid.pipeline.report.results import read_results
from tensorid.pipeline.report.symmetric import exception_rows
from tensorid.proofs.varieties.enumeration import enumerate_shapes


def tree(results, whole_paper=False, **parts):
    return build_tree(read_results(results, whole_paper=whole_paper, **parts))


def words(element):
    return " ".join("".join(element.itertext()).split())


def rows(report, table):
    return [[words(cell) for cell in row] for row in report.iterfind(f".//table[@id='{table}']/tbody/tr")]


def files(directory):
    return {path.relative_to(directory).as_posix() for path in directory.rglob("*") if path.is_file()}


def test_the_verdict_and_the_counts_are_those_of_the_run(tmp_path):
    report = tree(write_theorem(tmp_path, 1000))
    verdict = words(report[0])
    assert verdict.startswith("Theorem 1.1 is proved for every shape with at most 1,000 entries.")
    assert verdict.partition("Pi")[2].startswith(" is its number of entries")
    for phrase in ("3,764 shapes", "In 1,583 of them", "21 of these by", "18 known", "the theorem alone"):
        assert phrase in verdict
    assert rows(report, "counts")[-1] == ["All", "3,764", "1,562", "21", "18", "2,163", "0"]


def test_the_theorems_table_holds_only_the_failures_of_the_run(tmp_path):
    assert [row[:3] for row in rows(tree(write_theorem(tmp_path, 100)), "theorem")] == [
        ["(4,4,3)", "5", "1"],
        ["(4,4,4)", "6", "1"],
        [r"(n,n,2,2), 2 \le n \le 5", "2n-1", "4"],
        ["(2,2,2,2,2)", "5", "1"],
        ["n_1 > b", r"r \ge b", "65"],
    ]


@pytest.mark.parametrize("found", [{2: 3}, {2: 3, 3: 5, 5: 9}, {2: 3, 3: 5, 4: 8}])
def test_a_family_gets_no_formula_that_its_members_do_not_bear_out(found):
    members = [
        {"shape": f"{n}x{n}x2x2", "size": 4 * n * n, "rank": rank, "status": "exception", "family": "nxnx2x2"}
        for n, rank in found.items()
    ]
    assert [row.rank for row in families(members)] == [str(rank) for rank in found.values()]


def test_trouble_heads_the_report(troubled):
    report = tree(troubled / "results", whole_paper=True)
    assert words(report[0][0]).startswith("Theorem 1.1 is not established: 1 shape is unexplained")
    assert "5×5×5 at rank 9" in words(report[0][0])
    assert "A surprising count: printed 5, computed 4" in words(report[0][1])
    assert "is proved for every" not in words(report)
    assert [row[-1] for row in rows(report, "differences")] == ["Unexpected.", "It is an exception."]
    assert [row[-1] for row in rows(report, "claims")] == [
        "differs",
        *["agrees"] * 45,
        "unexpected",
        "out of range",
    ]
    assert rows(report, "theorem")[-1][2:4] == ["1", "unexplained"]


def test_the_two_further_theorems_are_those_of_the_run_and_leave_the_papers_alone(tmp_path):
    results = write_ranks(write_theorem(tmp_path, 1000), 1000)
    report, plain = tree(results, with_ranks=True), tree(results)
    text = words(report.find("section[@id='every-rank']"))
    for phrase in ("unless the shape is 3×2×2×2 or 5×4×3.", "holds 286 such shapes. For 284 of them"):
        assert phrase in text
    assert "finds 8 balanced shapes whose generic rank is higher" in words(report[0])
    assert [row[:5] for row in rows(report, "defective")] == [
        [r"(n,n,2,2), 2 \le n \le 15", "14", r"\underline{r}", "1", r"\underline{r}+1"],
        [r"(n,n,3), 3 \le n \le 17, odd", "8", r"\underline{r}+1", "1", r"\underline{r}+2"],
        ["(4,4,3)", "1", r"\underline{r}", "1", r"\underline{r}+1"],
    ]
    assert rows(report, "theorem") == rows(plain, "theorem")
    assert "Beyond the paper" not in words(plain)


def test_an_open_rank_is_flagged_and_kept_out_of_the_theorems(troubled):
    report = tree(troubled / "results", with_ranks=True)
    assert words(report[0][1]).startswith("Not every rank is settled: 2 shapes are unexplained")
    statements = report.findall("section[@id='every-rank']/div")
    assert ["not among the unexplained" in words(statement) for statement in statements] == [True, True]
    assert ["Not known", "2", "none"] in rows(report, "next-rank")


def test_results_saved_with_windows_line_ends_give_the_same_report(tmp_path):
    before = words(tree(write_ranks(write_theorem(tmp_path, 100), 100), with_ranks=True))
    for path in (tmp_path / "cases.csv", tmp_path / "ranks.csv"):
        path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert words(tree(tmp_path, with_ranks=True)) == before


def test_ranks_of_another_range_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not list the shapes"):
        tree(write_ranks(write_theorem(tmp_path, 100), 99), with_ranks=True)


def test_the_version_and_the_commit_are_named_where_known(tmp_path):
    results = write_theorem(tmp_path, 20)
    run = json.loads((results / "run.json").read_text())
    for expected in ("tensorid 0.0.7 (commit 0123456789ab-dirty) of", "tensorid 0.0.7 of"):
        write_reports(results, tmp_path / "reports")
        for name in ("index.html", "report.tex"):
            assert expected in (tmp_path / "reports" / name).read_text()
        (results / "run.json").write_text(json.dumps({key: run[key] for key in ("config", "versions")}))


def test_wrong_cells_are_named_and_boxed(troubled):
    report = tree(troubled / "results", whole_paper=True)
    assert "(3,4) should be 7, not 8" in words(report[0])
    table = report.find(".//table[@id='table1']/tbody")
    assert list(table.iter("mark")) == [table[1][2][0]]
    assert [len(row) for row in table] == [13] * 32


def test_only_an_example_without_smoothness_gets_the_warning(troubled):
    text = words(tree(troubled / "results", whole_paper=True).find("section[@id='examples']"))
    smooth, singular = text.split("at rank 7: inconclusive")
    assert "No uniqueness is claimed" in singular
    assert "No uniqueness is claimed" not in smooth
    assert AWKWARD in singular


@pytest.mark.parametrize(("max_size", "verdict"), [(1, "Nothing is proved"), (8, "holds 1 shape with")])
def test_tiny_bounds(tmp_path, max_size, verdict):
    results = write_ranks(write_theorem(tmp_path, max_size), max_size)
    write_reports(results, tmp_path / "reports", ["ranks"])
    assert verdict in " ".join((tmp_path / "reports/report.tex").read_text().split())


def test_a_report_of_the_theorem_leaves_nothing_stale_and_keeps_other_files(tmp_path):
    results, reports = write_paper(write_theorem(tmp_path / "results", 50)), tmp_path / "reports"
    write_reports(write_ranks(results, 50), reports, ["paper", "ranks"])
    assert files(reports) == {"index.html", "report.tex", *fragment_names(["paper", "ranks"])}
    (reports / "report.pdf").touch()
    (reports / "tables/mine.tex").touch()
    write_reports(results, reports)
    assert files(reports) == {
        "index.html",
        "report.tex",
        "tables/mine.tex",
        *fragment_names([]),
    }


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("cases.csv", "proved,S7b", "exception,S7b", "gives proved as 40, but cases.csv has 39"),
        ("cases.csv", "proved,S7b", "certain,S7b", "not a valid size, status and step"),
        ("cases.csv", "orbit,", "", "does not have 18 cells"),
        ("cases.csv", "3x2x2,12,", "3x2x2,101,", "not a valid size, status and step"),
        ("cases.csv", "3x2x2,12,", "3x2x2,-12,", "size must hold whole numbers"),
        ("cases.csv", "orbit,", "o" * 300 + ",", "more than 254 characters"),
        ("ranks.csv", "3x2x2,", "2x3x2,", "does not list the shapes of cases.csv"),
        ("ranks.csv", ",counted,", ",twins,", "gives twins as 9, but ranks.csv has 10"),
        ("ranks.csv", ",counted,", ",guessed,", "not a known reason"),
        ("ranks.csv", ",settled", ",unexplained", "gives unexplained as 0, but ranks.csv has 1"),
        ("cases.csv", "status", "state", "the column status is missing"),
        ("exceptions.csv", ",exception,", ",unexplained,", "gives exceptions as 7, but exceptions.csv has 6"),
        ("cases.csv", "3x2x2,12,", "2x3x2,12,", "not written as its modes"),
        ("cases.csv", "3x2x2,12,", "3x2x2,13,", "not written as its modes"),
        ("cases.csv", "3x2x2,12,", "4x3,12,", "not written as its modes"),
        ("cases.csv", "3x2x2,12,", "3xx2x2,12,", "not written as its modes"),
        ("cases.csv", "3x2x2,12,", "3y2x2,12,", "not written as its modes"),
        ("cases.csv", "3x2x2,12,", "2x2x2,8,", "repeated, or out of order"),
        ("summary.json", '"max_size": 100', '"max_size": 104', "has 112 shapes, but its range holds 116"),
        ("symmetric.csv", ",exception,", ",proved,", "gives exceptions as"),
        ("symmetric.csv", ",counted,", ",guessed,", "a word that is not known"),
        ("summary.json", "}", "", "not valid JSON"),
    ],
)
def test_results_that_are_damaged_or_contradict_each_other_are_refused(tmp_path, file, old, new, message):
    path = write_symmetric(write_ranks(write_theorem(tmp_path, 100), 100), 100) / file
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        tree(tmp_path, with_ranks=True, with_symmetric=True)


def test_defects_and_confinement_are_called_certified_only_if_the_run_says_so(tmp_path):
    results = write_ranks(write_theorem(tmp_path, 200), 200)
    report = tree(results, with_ranks=True)
    assert "No defect rests on a citation" in words(report)
    assert "certificate of confinement proves" in words(report)
    assert "only 2×2×2×2×2, 4×4×4 and 6×6×3 rest on the sources" in words(report)
    assert [row[1:] for row in rows(report, "next-rank")[2:4]] == [["7", "computed"], ["3", "cited"]]

    # An earlier release wrote neither of the last two columns.
    lines = (results / "ranks.csv").read_text().splitlines()
    (results / "ranks.csv").write_text("".join(line.rsplit(",", 2)[0] + "\n" for line in lines))
    report = tree(results, with_ranks=True)
    assert "For 10 of them the matching upper bound is cited" in words(report)
    assert "confinement" not in words(report)
    assert [row[1:] for row in rows(report, "next-rank")[2:4]] == [["0", "computed"], ["10", "cited"]]


def test_confinement_stands_beside_the_papers_columns_if_the_run_has_it(tmp_path):
    results = write_paper(write_theorem(tmp_path, 20))
    report = tree(results, whole_paper=True)
    assert rows(report, "table2") == [["9×9×9", "15", "12", "13", "16", "17"]]
    assert rows(report, "confinement") == [["3×3×3×3", "4", "6", "3", "8"]]
    assert "all three of the paper’s columns for 9×9×9" in words(report)
    (results / "confinement.csv").unlink()
    report = tree(results, whole_paper=True)
    assert rows(report, "table2") == [["9×9×9", "15", "12", "13", "16"]]
    assert "all three of" not in words(report)


def test_the_symmetric_theorem_is_that_of_the_run(tmp_path):
    report = tree(write_symmetric(write_theorem(tmp_path, 20), 300), with_symmetric=True)
    table = [
        [cell.replace(r"\mathrm", "").replace(r"{\times}", "x") for cell in row]
        for row in rows(report, "symmetric-exceptions")
    ]
    for row in (
        [r"{S}2(n)x3, 4 \le n \le 12, even", "5", "3n/2-1", "1", "", "", "3n/2"],
        [r"{S}2(n)x3, 7 \le n \le 13, odd", "4", "", "", "(3n-3)/2", "open", "(3n-1)/2"],
        [r"{S}2(n)x{S}2(3), 3 \le n \le 9", "7", "3n-2, 3n-1", "1, 1", "3n-3", "open", "3n"],
        ["{S}2(3)x2x2", "1", "5", "1", "", "", "6"],
        ["{S}4(4)", "1", "9", "1", "8", "no, cited", "10"],
    ):
        assert row in table
    assert r"generic rank too: \mathrm{S}2(n){\times}2 for 3 \le n \le 16." in words(report)
    summary = json.loads((tmp_path / "symmetric.json").read_text())
    assert sum(int(row[1]) for row in table) == summary["exceptions"]
    *reasons, total = rows(report, "symmetric-next-rank")
    assert sum(int(row[1]) for row in reasons) == int(total[1]) == summary["shapes"]
    assert sum(int(row[1]) for row in reasons if row[0].startswith("Open")) == summary["open"]


@pytest.mark.parametrize("found", [{4: 7, 5: 9, 6: 10}, {4: 7, 5: 9, 7: 13}, {4: 7, 5: 9}])
def test_a_symmetric_family_gets_no_formula_that_its_members_do_not_bear_out(found):
    members = [
        {"shape": f"S2({n})x2x2", "family": "S2(n)x2x2", "highest_identifiable_rank": 1, "next_rank": "open"}
        | {
            "defective_ranks": "",
            "secant_dimensions": "",
            "low_hessian_ranks": str(rank),
            "generic_rank": 2 * n,
        }
        for n, rank in found.items()
    ]
    assert [row.low_hessian for row in exception_rows(members)] == [[str(rank)] for rank in found.values()]


def test_an_unexplained_symmetric_shape_is_flagged(troubled):
    report = tree(troubled / "results", with_symmetric=True)
    assert words(report[0][1]).startswith("The symmetric theorem is not established: 1 shape is unexplained")
    assert "not among the unexplained" in words(report.find("section[@id='symmetric-shapes']/div"))


@pytest.mark.parametrize("with_ranks", [False, True])
@pytest.mark.parametrize("max_size", [1, 60])
def test_the_symmetric_report_needs_no_other_part(tmp_path, max_size, with_ranks):
    results = write_symmetric(write_ranks(write_theorem(tmp_path / "results", 20), 20), max_size)
    write_reports(results, tmp_path / "reports", parts := ["symmetric", "ranks"][: 1 + with_ranks])
    assert files(tmp_path / "reports") == {
        "index.html",
        "report.tex",
        *fragment_names(parts),
    }


def test_the_shapes_are_counted_as_they_are_listed():
    assert [count_shapes(size) for size in range(1, 300, 7)] == [
        len(enumerate_shapes(size)) for size in range(1, 300, 7)
    ]


def test_the_budgets_leave_room_for_the_text(troubled):
    assert sum(data.BUDGETS.values()) + 2 * (troubled / "reports/index.html").stat().st_size < 10**7


def test_the_bars_add_up_to_the_shapes(tmp_path):
    cases = read_results(write_theorem(tmp_path, 100), whole_paper=False).cases
    for panel in (charts.coverage_by_size(cases, []), charts.coverage_by_modes(cases)):
        unit = (panel.y(0) - panel.y(100)) / 100
        assert sum(height for *_, height in panel.bars) / unit == pytest.approx(112, abs=0.1)


def test_rendering_imports_nothing_heavy():
    code = "import json, sys, tensorid.pipeline.report.render; print(json.dumps(list(sys.modules)))"
    modules = json.loads(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)
    assert not {"numba", "matplotlib", "pandas"} & set(modules)
