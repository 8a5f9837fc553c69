"""The HTML report in Chromium and Firefox, opened from disk with the network off."""

import csv
import json
import re
from itertools import pairwise

import pytest
from report.made_up import AWKWARD, SEED, write_ranks, write_symmetric, write_theorem

from tensorid.pipeline.report.explorer import data
from tensorid.pipeline.report.render import write_reports
from tensorid.proofs.varieties.parsing import parse_shape

COLUMNS = ("shape", "modes", "size", "unique", "not-unique", "generic", "status", "evidence")


def render(run, **parts):
    write_reports(run / "results", run / "reports", [name[5:] for name in parts])
    return run


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """More shapes than the explorer keeps at a time, also of one status."""
    run = tmp_path_factory.mktemp("run")
    write_symmetric(write_ranks(write_theorem(run / "results", 1500), 1500), 400)
    return render(run, with_ranks=True, with_symmetric=True)


def ready(tab):
    tab.until("!document.querySelector('#explorer[aria-busy]')")
    return tab


def visit(tab, run, fragment="", width=1200):
    return ready(tab.open(run / "reports/index.html", fragment, width))


def after(tab, step):
    tab.run(f"new Promise(done => {{ addEventListener('hashchange', () => done(0)); {step}; }})")
    return ready(tab)


def go(tab, fragment):
    return after(tab, f"location.hash = '{fragment}'")


def back(tab):
    return after(tab, "history.back()")


def typed(tab, text):
    tab.fill("#query", text)
    return ready(tab)


def listed(tab):
    return [name.replace("×", "x") for name in tab.texts("#cases td:first-child")]


def download(tab):
    """The rows of the file that the button hands to the browser."""
    tab.run("(window.saved = null, URL.createObjectURL = blob => (window.saved = blob, ''), 0)")
    tab.run("(HTMLAnchorElement.prototype.click = () => 0, 0)")
    tab.click("#download")
    tab.until("window.saved")
    return list(csv.DictReader(ready(tab).run("window.saved.text()").splitlines()))


def table(run, name):
    with (run / "results" / name).open() as stream:
        return list(csv.DictReader(stream))


def assert_rows_are_the_runs(found, run):
    cases, ranks = table(run, "cases.csv"), table(run, "ranks.csv")
    assert list(found[0])[: len(cases[0])] == list(cases[0])
    assert [{name: row[name] for name in cases[0]} for row in found] == cases
    names = ("highest_identifiable_rank", "next_rank", "generic_rank")
    assert [[row[name] for name in names] for row in found] == [
        [row[name] for name in names] for row in ranks
    ]


def test_every_row_is_that_of_the_run_and_the_download_has_the_screens_columns(tab, run):
    rows = download(visit(tab, run))
    assert_rows_are_the_runs([row for row in rows if "S" not in row["shape"]], run)
    symmetric = {row["shape"]: row for row in rows if "S" in row["shape"]}
    for row in table(run, "symmetric.csv"):
        found, row["next_rank"] = symmetric.pop(row["shape"]), row["next_rank"].replace("open", "")
        assert {name: found[name] for name in row.keys() & found} == {
            name: row[name] for name in row.keys() & found
        }
    assert not symmetric

    (row, *_) = download(go(tab, "q=5 4 3&sort=generic&order=descending"))
    names = (
        "shape",
        "modes",
        "size",
        "highest_identifiable_rank",
        "not_identifiable_from",
        "generic_rank",
        "status",
    )
    screen = [cell.replace("×", "x").replace(",", "") for cell in tab.texts("#cases tbody tr:first-child td")]
    assert screen == [*(row[name] for name in names), row["evidence"]]


def test_a_row_that_differs_from_the_rule_in_any_cell_is_shown_as_the_run_has_it(tab, tmp_path):
    results = write_ranks(write_theorem(tmp_path / "results", 100, ["5x5x4"]), 100, ["5x5x4", "4x3x2x2"])
    for name, shape, column, value in (
        ("cases.csv", "3x3x2", "rank", "1"),
        ("cases.csv", "9x2x2", "implied_by", "3x2x2"),
        ("cases.csv", "7x3x2", "rank", "0"),
        ("ranks.csv", "5x3x3", "generic_rank", "9"),
        ("ranks.csv", "6x4x4", "highest_identifiable_rank", "3"),
        ("ranks.csv", "8x3x3", "next_rank", "exception"),
    ):
        rows = [row | {column: value} if row["shape"] == shape else row for row in table(tmp_path, name)]
        (results / name).write_text(
            "".join(",".join(row) + "\n" for row in [rows[0], *map(dict.values, rows)])
        )
    assert_rows_are_the_runs(download(visit(tab, render(tmp_path, with_ranks=True))), tmp_path)


def test_every_column_sorts_both_ways(tab, run):
    visit(tab, run)
    cells = ("modes", "size", "highest_identifiable_rank", "not_identifiable_from", "generic_rank", "status")
    keys = [lambda row: int(re.match(r"(?:S\d+\()?(\d+)", row["shape"])[1])]
    keys += [lambda row, name=name: int(row[name] or 10**9) for name in cells[:-1]]
    keys += [lambda row: row["status"], lambda row: (row["evidence"][0] == "b", row["evidence"])]
    rows = {row["shape"]: row for row in download(tab)}
    middle = len(rows) // 24
    for column, key in zip(COLUMNS, keys, strict=True):
        for order in ("ascending", "descending"):
            tab.click(f"th[data-sort='{column}'] button")
            assert ready(tab).count(f"th[data-sort='{column}'][aria-sort='{order}']") == 1
            wanted = sorted(map(key, rows.values()), reverse=order == "descending")
            assert [key(rows[name]) for name in listed(tab)] == wanted[:12]
        go(tab, f"sort={column}&order=descending&page={middle + 1}")
        assert [key(rows[name]) for name in listed(tab)] == wanted[12 * middle :][:12]
    # No row is lost or doubled where one stretch of the list ends and the next begins.
    ordered = download(go(tab, "sort=status&order=descending"))
    assert sorted(row["shape"] for row in ordered) == sorted(rows)
    assert listed(go(tab, "sort=status&order=descending&page=300")) == [
        row["shape"] for row in ordered[3588:3600]
    ]


def test_the_filters_keep_the_right_shapes(tab, run):
    rows = [row | more for row, more in zip(table(run, "ranks.csv"), table(run, "cases.csv"), strict=True)]
    shapes = [(parse_shape(row["shape"]), row) for row in rows + table(run, "symmetric.csv")]
    visit(tab, run)

    def modes(shape):
        return [size for size, degree in shape.groups for _ in range(degree)]

    for controls, keep in (
        ({"modes": "5"}, lambda shape, row: shape.order == 5),
        ({"min": "3e2", "max": "1,000"}, lambda shape, row: 300 <= shape.size <= 1000),
        ({"symmetry": "full"}, lambda shape, row: len(shape.dims) == 1),
        (
            {"symmetry": "partial", "status": "exception"},
            lambda s, row: s.degrees[1:] and row["status"] == "exception",
        ),
        ({"symmetry": "none", "status": "S7a"}, lambda shape, row: row.get("step") == "S7a"),
        ({"status": "twins"}, lambda shape, row: row["next_rank"] == "twins"),
        ({"status": "open"}, lambda shape, row: row["next_rank"] == "open"),
        ({"status": "defective"}, lambda shape, row: row.get("defective_rank") or row.get("defective_ranks")),
        ({"query": "7 7"}, lambda shape, row: modes(shape).count(7) >= 2),
        (
            {"query": "2 9 3", "modes": "4"},
            lambda shape, row: {2, 9, 3} <= set(shape.dims) and shape.order == 4,
        ),
        ({"query": "S2(4)"}, lambda shape, row: (4, 2) in shape.groups),
    ):
        for name in ("query", "status", "symmetry", "modes", "min", "max"):
            tab.fill(f"#{name}", controls.get(name, ""))
        wanted = [str(shape) for shape, row in shapes if keep(shape, row)]
        assert f" of {len(wanted):,} shapes" in ready(tab).text("#matches")
        assert set(listed(tab)) <= set(wanted)


def test_the_address_brings_back_the_text_the_filters_the_sort_and_the_page(tab, run):
    def view(tab):
        values = tab.run("[...document.querySelectorAll('#search [name]')].map(node => node.value)")
        return values, tab.texts("[aria-sort]"), tab.text("#matches"), listed(tab), tab.text("#detail")

    visit(tab, run).click("#query")
    tab.press("3", "x", "2")
    views = [view(ready(tab))]
    for step in (
        lambda: tab.fill("#status", "proved"),
        lambda: tab.fill("#modes", "5"),
        lambda: tab.click("[data-sort=generic] button"),
        lambda: tab.click("#next"),
        lambda: (tab.click("#cases tbody a"), tab.until("document.querySelector('#certificate')")),
    ):
        step()
        views.append(view(ready(tab)))
    assert all(a != b for a, b in pairwise(views))
    assert views[-1][2].startswith("13–24 of")
    address = tab.run("location.hash")
    tab.reload()
    assert view(ready(tab)) == views[-1]
    for earlier in views[-2::-1]:
        assert view(back(tab)) == earlier
    assert back(tab).run("query.value") == ""
    assert view(visit(tab, run, address)) == views[-1]
    assert go(tab, "sort=constructor&modes=x&page=999999&q=2^10&%=%").text("#matches") == "1–1 of 1 shape"


def test_a_shape_in_any_order_shows_its_certificate_and_where_to_replay_it(tab, run):
    visit(tab, run)
    for text in ("(2, 3, 3, 8)", "8 × 3 ^ 2 X 2 1", "3²×2×8", "8x3x3x2"):
        assert json.loads(typed(tab, text).text("#certificate")) == {
            **{"format": 2, "shape": [8, 3, 3, 2], "rank": 11, "method": "orbit", "seed": SEED, "attempt": 0},
            **{"prime": 2097133, "base_points": 3, "orbit_length": 3, "kernel_dim": 1, "hessian_rank": 10},
            **{"grading": "strides 3", "further_kernel_dims": [0], "twins": None},
        }
        assert tab.texts("[aria-current] a") == ["8×3×3×2"]
    assert tab.text("#detail .command") == "tensorid audit --shape 8x3x3x2"
    assert (
        "clone the repository of tensorid 0.0.7 (commit 0123456789ab-dirty), and run pip install ."
        in tab.text(".where")
    )
    assert tab.run("location.hash") == "#8x3x3x2"


def test_each_rank_has_its_basis_and_each_odd_query_an_explanation(tab, run):
    visit(tab, run)
    for text, where, phrase in (
        (
            "5x4x3",
            "#ranks-of-shape",
            "Ranks 1 to 5: identifiable. Computed: a certificate of the Hessian test at rank 5",
        ),
        ("5x4x3", "#ranks-of-shape", "Rank 6: identifiable. Computed: a certificate of confinement"),
        ("5x4x3", "#certificate-confinement-6", '"confined_dim":6'),
        ("4x3x2x2", "#ranks-of-shape", "From rank 6: not identifiable. Computed: a certificate of twins"),
        ("4x3x2x2", "#certificate-twins-6", '"twins":"halves 4 4 2 2"'),
        ("6x6x10", "#left-out", "leaves out the certificate of 10×6×6 (twins)"),
        ("4x4x3", "#ranks-of-shape", "From rank 5: not identifiable. Computed: rank 5 is defective"),
        ("4x4x4", "#ranks-of-shape", "From rank 6: not identifiable. Cited: a known exception"),
        ("4x12x4", "#detail", "Certificate of 10×4×4"),
        ("20x6x2", "#ranks-of-shape", "Rank 6: identifiable. Cited"),
        ("20x6x2", "#ranks-of-shape", "Generic rank: 12. Cited"),
        ("3x3x3", "#certificate", '"grading":null, "further_kernel_dims":[1,0]'),
        ("3x3x3", "#ranks-of-shape", "dimension 26, not 27. Computed: flattenings"),
        ("3x3x3", "#certificate-defect-4", '"conormal_dim":1'),
        ("5 x s2(10)", "#detail h3", "S2(10)×5: proved"),
        ("2 2 Sym^2( 5 )", "#ranks-of-shape", "Rank 8: open. The Hessian has too low a rank"),
        ("S2(5)x2x2", "#certificate-defect-9", '"degrees":[1,1,2]'),
        ("S2(5)x2x2", ".command", "tensorid audit --shape 'S2(5)x2x2'"),
        ("S2(5)x2x2", "#ranks-of-shape", "From rank 9: not identifiable"),
        ("S3(6)", "#ranks-of-shape", "From rank 9: not identifiable. Cited"),
        ("S3(2)x4", "#detail", "leaves out symmetric groups of size 2"),
        ("S2(30)x5", "#detail", "Its size is 2,325, and this run ends at 400 for symmetric shapes"),
        ("100x100x100", "#detail", "tensorid generic 100x100x100"),
        ("6x6", "#detail", "6×6: a matrixA matrix is identifiable only at rank 1"),
        ("6x6x1", "#detail", "A mode of size 1 changes nothing, and drops out. A matrix"),
        ("S2(6)", "#detail", "a symmetric matrix"),
        ("375", "#matches", "1–1 of 1 shape"),
        ("<b>x", "#matches", "That is not a shape"),
        ("0x3x3", "#matches", "That is not a shape"),
    ):
        assert phrase in typed(tab, text).text(where), text


def test_a_shape_that_a_filter_hides_says_so(tab, run):
    visit(tab, run, "#q=6x6x3&status=exception&modes=4")
    assert tab.text("#hidden-shape span") == "6×6×3 is in this run, but the filter on modes hides it."
    tab.click("#hidden-shape button")
    assert "6x6x3" in listed(ready(tab))
    assert tab.run("document.querySelector('#hidden-shape').hidden")


def test_the_first_screen_links_to_the_exceptions_and_the_keyboard_reaches_them(tab, run):
    link = "#verdict a[href^='#status=exception']"
    assert visit(tab, run).texts(link)[0] == "22 known exceptions"
    assert tab.boxes(link)[0]["bottom"] < 800
    tab.click(link)
    tab.until("matches.textContent === '1–12 of 22 shapes'")
    assert 0 < tab.boxes("#cases")[0]["top"] < 400
    tab.run("document.querySelector('#max').focus()")
    tab.press(*["Tab"] * (len(COLUMNS) + 1), "Enter")
    tab.until("document.activeElement.id === 'detail'")
    assert ready(tab).text("#detail h3") == "2×2×2×2: exception"
    tab.run("document.querySelector('#next').focus()")
    tab.press("Enter")
    assert ready(tab).text("#matches") == "13–22 of 22 shapes"
    tab.press("Enter", "Shift+Tab", "Space")
    assert ready(tab).text("#matches") == "1–12 of 22 shapes"


def test_a_page_keeps_to_its_budgets_and_says_what_it_leaves_out(tab, run, tmp_path, monkeypatch):
    monkeypatch.setattr("tensorid.pipeline.report.columns.BLOCK_ROWS", 200)
    monkeypatch.setattr(
        data,
        "BUDGETS",
        dict.fromkeys(data.BUDGETS, 0) | {"unusual": 40_000, "certificates": 5000, "symmetric": 3000},
    )
    write_reports(run / "results", tmp_path / "reports", ["symmetric"])
    stored = visit(tab, tmp_path).run(
        "JSON.stringify(JSON.parse(document.querySelector('#run-facts').text).parts)"
    )
    assert len(stored) < 48_000
    assert typed(tab, "3x3x3").count("#certificate") == 1
    assert "leaves out the certificate of 11×11×11 (Hessian test)" in typed(tab, "11^3").text("#left-out")
    assert "Ranks 1 to 42: identifiable" in tab.text("#detail")
    assert "not in this report" in tab.text("#detail")
    reach = int(re.search(r"symmetric shapes up to size (\d+)", tab.text(".cut"))[1])
    wanted = [row["shape"] for row in table(run, "symmetric.csv") if int(row["size"]) <= reach]
    assert sorted(row["shape"] for row in download(go(tab, "symmetry=some"))) == sorted(wanted)
    assert "not on this page" in typed(tab, "S2(11)x6").text("#detail")


def test_paper_shows_the_shape_looked_up_and_keeps_captions_with_their_tables(tab, troubled, printer):
    pages = visit(tab, troubled, "#q=4x3x2x2&status=proved").printed()
    text = " ".join(" ".join(pages).split())
    assert "Shape: 4x3x2x2; Status: proved" in text
    assert "4×3×2×2: proved" in text
    assert "Download" not in text
    # The last cell of a table's heading must follow its caption on the same page.
    script = "node => ['strong', 'tr:last-child th:last-child'].map(n => node.querySelector(n).textContent)"
    for name, heading in tab.run(f"[...document.querySelectorAll('figure.table')].map({script})"):
        (page,) = (page for page in pages if re.search(rf"^ *{re.escape(name)}", page, re.MULTILINE))
        rest = re.split(rf"^ *{re.escape(name)}", page, flags=re.MULTILINE)[1]
        assert heading.split()[0] in rest, name


def test_a_troubled_report_on_a_phone(tab, troubled):
    visit(tab, troubled, "#8x3x3x2", 360)
    assert 0 < tab.boxes("#detail h3")[0]["top"] < 800
    assert tab.text("#detail h3") == "8×3×3×2: proved"
    assert tab.run("document.documentElement.scrollWidth") <= 360
    tab.click(".alarm a")
    tab.until("detail.textContent.includes('5×5×5: unexplained')")
    assert back(tab).text("#detail h3") == "8×3×3×2: proved"

    assert tab.count("#the-theorem math msub") > 10
    assert not [text for text in tab.texts("math") if "\\" in text]
    assert tab.texts("#examples .source code")[-1] == AWKWARD
    assert tab.count("main script") == 0

    ids = tab.run("[...document.querySelectorAll('[id]')].map(node => '#' + node.id)")
    links = tab.run("[...document.links].map(node => node.getAttribute('href'))")
    assert len(ids) == len(set(ids))
    assert {link for link in links if not re.match(r"#S?\d|.*=", link)} <= set(ids)
