"""The HTML report in Chromium and Firefox, opened from disk with the network off."""

import csv
import json
import re
from itertools import pairwise

from report.runs import AWKWARD, BOUND, edit_row, table

from tensorid.pipeline.report import explorer
from tensorid.pipeline.report.render import write_reports
from tensorid.proofs.varieties.parsing import parse_shape, parse_skew

COLUMNS = ("shape", "modes", "size", "unique", "not-unique", "generic", "status", "evidence")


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


def follow(tab, link):
    tab.click(link)
    return ready(tab)


def on_screen(tab, selector):
    return -1 <= tab.boxes(selector)[0]["top"] < 800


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


def test_every_row_is_that_of_the_run_even_if_no_theorem_predicts_it(tab, results, tmp_path):
    edit_row(results, "cases.csv", "9x2x2", rank=0, implied_by="3x2x2")
    edit_row(results, "ranks.csv", "5x3x3", generic_rank=70_000, highest_identifiable_rank=1)
    write_reports(results, tmp_path / "reports", ["ranks", "symmetric", "skew"])
    found = {row["shape"]: row for row in download(visit(tab, tmp_path))}
    cases = table(results, "cases.csv")
    assert list(found["3x3x3"])[: len(cases[0])] == list(cases[0])
    assert [name for name in found if "(" not in name] == [row["shape"] for row in cases]
    ordinary = [more | row for row, more in zip(cases, table(results, "ranks.csv"), strict=True)]
    for row in ordinary + table(results, "symmetric.csv") + table(results, "skew.csv"):
        shown, row["next_rank"] = found.pop(row["shape"]), row["next_rank"].replace("open", "")
        shared = row.keys() & shown.keys()
        assert {name: shown[name] for name in shared} == {name: row[name] for name in shared}
    assert not found

    (row, *_) = download(go(tab, "q=5 4 3&sort=generic&order=descending"))
    names = ("shape", "modes", "size", "highest_identifiable_rank", "not_identifiable_from", "generic_rank")
    screen = [cell.replace("×", "x").replace(",", "") for cell in tab.texts("#cases tbody tr:first-child td")]
    assert screen == [row[name] for name in (*names, "status", "evidence")]


def test_every_column_sorts_both_ways(tab, run):
    rows = {row["shape"]: row for row in download(visit(tab, run))}
    numbers = ("modes", "size", "highest_identifiable_rank", "not_identifiable_from", "generic_rank")
    keys = [lambda row: int(re.match(r"(?:[AS]\d+\()?(\d+)", row["shape"])[1])]
    keys += [lambda row, name=name: int(row[name] or 10**9) for name in numbers]
    keys += [lambda row: row["status"], lambda row: (row["evidence"][0] == "b", row["evidence"])]
    for column, key in zip(COLUMNS, keys, strict=True):
        for order in ("ascending", "descending"):
            tab.click(f"th[data-sort='{column}'] button")
            assert ready(tab).count(f"th[data-sort='{column}'][aria-sort='{order}']") == 1
            wanted = sorted(map(key, rows.values()), reverse=order == "descending")
            assert [key(rows[name]) for name in listed(tab)] == wanted[:12]
    assert [key(row) for row in download(tab)] == wanted


def test_the_filters_keep_the_right_shapes(tab, run):
    results = run / "results"
    rows = [
        row | more for row, more in zip(table(results, "ranks.csv"), table(results, "cases.csv"), strict=True)
    ]
    rows += table(results, "symmetric.csv") + table(results, "skew.csv")
    shapes = [(parse_skew(row["shape"]) or parse_shape(row["shape"]), row) for row in rows]
    visit(tab, run)

    def modes(shape):
        degrees = shape.degrees or [1] * len(shape.dims)
        return [size for size, degree in zip(shape.dims, degrees, strict=True) for _ in range(degree)]

    for controls, keep in (
        ({"modes": "5"}, lambda shape, row: shape.order == 5),
        ({"min": "1e2", "max": "300"}, lambda shape, row: 100 <= shape.size <= 300),
        ({"symmetry": "full"}, lambda shape, row: re.fullmatch(r"S\d+\(\d+\)", row["shape"])),
        ({"symmetry": "skew"}, lambda shape, row: row["shape"].startswith("A")),
        (
            {"symmetry": "partial", "status": "exception"},
            lambda shape, row: shape.degrees[1:] and row["status"] == "exception",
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
        ({"query": "S2(4)"}, lambda shape, row: "S2(4)" in row["shape"]),
    ):
        for name in ("query", "status", "symmetry", "modes", "min", "max"):
            tab.fill(f"#{name}", controls.get(name, ""))
        wanted = [row["shape"] for shape, row in shapes if keep(shape, row)]
        assert f" of {len(wanted):,} shape" in ready(tab).text("#matches")
        assert set(listed(tab)) <= set(wanted)


def test_numbers_are_read_as_people_write_them_and_the_shape_typed_comes_first(tab, run):
    visit(tab, run)
    for text in ("10.000", "10,000", "10 000", "1e4"):
        tab.fill("#max", text)
        assert ready(tab).run("location.hash") == "#max=10000", text
    for text in ("10.0", "10,00", "0x10"):
        tab.fill("#max", text)
        assert "not a whole number" in ready(tab).text("#mistyped"), text
    for text in ("1,500x3x3", "3 × 1.500 × 3"):
        assert typed(tab, text).text("#detail h3").startswith("1500×3×3: outside"), text
    assert "500×3×3: outside" in typed(tab, "(1,500,3,3)").text("#detail h3")
    assert "A mode of size 1 changes nothing" in tab.text("#detail")
    assert listed(typed(tab, "7x7x3"))[:2] == ["7x7x3", "S2(7)x3"]


def test_the_address_brings_back_the_text_the_filters_the_sort_and_the_page(tab, run):
    def view(tab):
        values = tab.run("[...document.querySelectorAll('#search [name]')].map(node => node.value)")
        return values, tab.texts("[aria-sort]"), tab.text("#matches"), listed(tab), tab.text("#detail")

    visit(tab, run).click("#query")
    tab.press("3", "x", "2")
    views = [view(ready(tab))]
    for step in (
        lambda: tab.fill("#status", "proved"),
        lambda: tab.fill("#modes", "4"),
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
    assert go(tab, "sort=constructor&modes=x&page=999999&q=2^8&%=%").text("#matches") == "1–1 of 1 shape"


def test_links_keep_the_filters_and_the_focus_and_back_returns_to_the_same_place(tab, run):
    visit(tab, run, "#q=3x3&status=proved")
    follow(tab, "nav a[href='#comparison']").reload()
    assert on_screen(ready(tab), "#comparison")
    assert tab.run("[query.value, document.querySelector('#status').value]") == ["3x3", "proved"]

    citation = "#symmetric-shapes a[href='#ref-GM2019']"
    assert on_screen(follow(tab, citation), "#ref-GM2019")
    assert on_screen(back(tab), citation)
    assert tab.run("document.activeElement.hash") == "#ref-GM2019"

    for link, focused in (
        ("nav a[href='#explorer']", "explorer"),
        ("#verdict a[href^='#status=unbalanced']", "matches"),
        ("#exceptions a[href='#4x4x4']", "detail"),
    ):
        assert follow(tab, link).run("document.activeElement.id") == focused
        assert on_screen(tab, f"#{focused}")
    assert on_screen(back(tab), link)


def test_a_shape_in_any_order_shows_its_certificate_and_where_to_replay_it(tab, run):
    lines = [
        line for path in run.glob("results/certificates/*.jsonl") for line in path.read_text().splitlines()
    ]
    (stored,) = (fields for fields in map(json.loads, lines) if fields["shape"] == [8, 3, 3, 2])
    visit(tab, run)
    for text in ("(2, 3, 3, 8)", "8 × 3 ^ 2 X 2 1", "3²×2×8", "8x3x3x2"):
        assert json.loads(typed(tab, text).text("#certificate")) == stored
        assert tab.texts("[aria-current] a") == ["8×3×3×2"]
    assert tab.run("location.hash") == "#8x3x3x2"
    assert tab.text("#detail .command") == "tensorid audit --shape 8x3x3x2"
    assert "in the folder of this run, which holds results/, or in the top folder of a clone" in tab.text(
        "#detail .where"
    )
    assert typed(tab, "60x50x40").text("#detail h3") == "60×50×40: outside this run, but published"
    assert tab.texts("#detail .command")[-1] == "tensorid audit --shape 60x50x40"
    assert typed(tab, "600x50x40").text("#detail h3") == "600×50×40: outside this run"
    assert tab.run("document.querySelector('header a').href") == "https://arxiv.org/abs/1403.4157"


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
        ("4x3x2x2", "#certificate-twins-6", '"twins":"'),
        ("6x6x3", "#ranks-of-shape", "From rank 8: not identifiable. Computed: a certificate of twins"),
        ("6x6x3", "#certificate-twins-8", '"conormal_dim":4'),
        ("4x4x3", "#ranks-of-shape", "From rank 5: not identifiable. Computed: rank 5 is defective"),
        ("4x4x4", "#ranks-of-shape", "From rank 6: not identifiable. Cited: a known exception"),
        ("4x12x4", "#detail", "Certificate of 10×4×4"),
        ("20x6x2", "#ranks-of-shape", "Rank 6: identifiable. Cited"),
        ("20x6x2", "#ranks-of-shape", "Generic rank: 12. Cited"),
        ("3x3x3", "#certificate", '"further_kernel_dims":[1,0]'),
        ("3x3x3", "#ranks-of-shape", "dimension 26, not 27. Computed: flattenings"),
        ("3x3x3", "#certificate-defect-4", '"conormal_dim":1'),
        ("5 x s2(10)", "#detail h3", "S2(10)×5: proved"),
        (
            "2 2 Sym^2( 5 )",
            "#ranks-of-shape",
            "From rank 8: not identifiable. Computed: a certificate of twins",
        ),
        ("S2(3)x20", "#ranks-of-shape", "Generic rank: 6. Derived"),
        ("a7(10)", "#ranks-of-shape", "Rank 5: open. The Hessian has too low a rank"),
        ("A3(10)", "#certificate", '"variety":"skew"'),
        ("A3(7)", "#ranks-of-shape", "dimension 34, not 35. The upper bound is derived"),
        ("S3(10)", "#certificate", '"variety":null'),
        ("S2(5)x2x2", "#certificate-defect-9", '"degrees":[1,1,2]'),
        ("S2(5)x2x2", ".command", "tensorid audit --shape 'S2(5)x2x2'"),
        ("S3(6)", "#ranks-of-shape", "From rank 9: not identifiable. Computed"),
        ("S3(2)x4", "#detail", "leaves out symmetric groups of size 2"),
        ("S2(30)x5", "#detail", f"2,325 entries, and this run’s symmetric shapes end at {BOUND}"),
        ("100x100x100", "#detail", "tensorid generic 100x100x100"),
        ("6x6", "#detail", "6×6: a matrixA matrix is identifiable only at rank 1"),
        ("6x6x1", "#detail", "A mode of size 1 changes nothing, and drops out. A matrix"),
        ("S2(6)", "#detail", "a symmetric matrix"),
        ("97", "#matches", "1–1 of 1 shape"),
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


def test_the_first_screen_names_the_exceptions_in_plain_words_and_the_keyboard_reaches_them(tab, run):
    text = visit(tab, run).text("#verdict")
    assert "13 known exceptions: 4×4×3, 4×4×4, 6×6×3, n×n×2×2 for 2≤n≤10, and 2×2×2×2×2." in text
    assert not re.findall(r"subgeneric|S7a|\(m, ?n\)|perfect|Π", text)
    assert tab.boxes("#verdict a[href='#2x2x2x2x2']")[0]["bottom"] < 800
    assert follow(tab, "#verdict a[href^='#status=exception']").text("#matches") == "1–12 of 13 shapes"
    tab.press(*["Tab"] * (len(COLUMNS) + 1), "Enter")
    tab.until("document.activeElement.id === 'detail'")
    assert ready(tab).text("#detail h3") == "2×2×2×2: exception"
    tab.run("document.querySelector('#next').focus()")
    tab.press("Enter")
    assert ready(tab).text("#matches") == "13–13 of 13 shapes"
    tab.press("Enter", "Shift+Tab", "Space")
    assert ready(tab).text("#matches") == "1–12 of 13 shapes"


def test_a_page_keeps_to_its_room_and_says_what_it_leaves_out(tab, run, tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "LISTED_TO", 200)
    monkeypatch.setattr(explorer, "BUDGETS", explorer.BUDGETS | {"ordinary": 0})
    write_reports(run / "results", tmp_path / "reports")
    assert "ordinary shapes up to 200 entries" in visit(tab, tmp_path).text(".cut")
    assert "leaves out the certificate of 5×5×5 (Hessian test)" in typed(tab, "5^3").text("#left-out")
    assert "not in this report" in tab.text("#detail")
    assert typed(tab, "7^3").text("#detail h3") == "7×7×7: not on this page"
    assert typed(tab, "10x10x2x2").text("#detail h3") == "10×10×2×2: exception"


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
    assert follow(tab, ".alarm a").text("#detail h3").startswith("5×5×5: unexplained")
    assert back(tab).text("#detail h3") == "8×3×3×2: proved"

    statuses = go(tab, "status=open").run("[...cases.tBodies[0].rows].map(row => row.innerText)")
    assert statuses
    assert all(re.search(r"rank \d+ open", status) for status in statuses)
    # A name is made of pieces that end with ×. None of them takes two lines.
    pieces = "[...document.querySelectorAll('#cases a')].flatMap(link => [...link.childNodes])"
    lines = "node => (range => (range.selectNodeContents(node), range.getClientRects().length))(new Range())"
    for view in ("symmetry=partial&sort=modes&order=descending", "symmetry=partial&order=descending"):
        assert max(go(tab, view).run(f"{pieces}.map({lines})")) == 1
    assert tab.run("(box => box.scrollWidth - box.clientWidth)(cases.parentElement)") == 0

    assert tab.count("#the-theorem math msub") > 10
    assert not [text for text in tab.texts("math") if "\\" in text]
    assert tab.texts("#examples .source code")[-1] == AWKWARD
    assert tab.count("main script") == 0

    ids = tab.run("[...document.querySelectorAll('[id]')].map(node => '#' + node.id)")
    links = tab.run("[...document.links].map(node => node.getAttribute('href'))")
    assert len(ids) == len(set(ids))
    assert {link for link in links if not re.match(r"#[AS]?\d|.*=|https://arxiv", link)} <= set(ids)


def test_half_a_formula_is_never_drawn_while_the_page_is_read(tab, run, show):
    page = (run / "reports/index.html").read_text("utf-8")
    between_base_and_subscript = re.search(r"<msub><mi[^>]*>[^<]*</mi>", page).end()
    assert show(page[:between_base_and_subscript]).boxes("msub")[-1]["right"] == 0
    assert show(page).boxes("msub")[0]["right"] > 0
    assert tab.count("msub, msup, mfrac") == tab.count(":is(msub, msup, mfrac) > :nth-child(2):last-child")
