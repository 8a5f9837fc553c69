"""The pages of `tensorid check --report` and of `fit` in the browsers, and the table in a notebook."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import xarray
from report import fitted
from report.fitted import HOSTILE, bumps, checked, noise

import tensorid
from tensorid import check
from tensorid.analysis.pages import page as fit
from tensorid.analysis.words.terms import table
from tensorid.cli import main


def factors(dims=(5, 4000, 30), imaginary=0):
    generator = np.random.default_rng(0)
    made = [generator.normal(size=(n, 3)) + imaginary * generator.normal(size=(n, 3)) for n in dims]
    made[2][:, 2] = made[2][:, 0] + 1e-5 * made[2][:, 2]
    return made


def html_of(result):
    found = result.findings
    return fit.model_page(
        replace(result, _findings=replace(found, model=replace(found.model, files=(HOSTILE,))))
    )


def cells(page):
    return page.run(
        "[...document.querySelectorAll('tr')].map(row => [...row.cells].map(cell => cell.textContent))"
    )


def panel(mode):
    return f"section:first-of-type figure:nth-child({mode})"


@pytest.fixture(scope="session")
def hostile():
    axes = ((HOSTILE, "b", "c\x1b", "d\ud800", r"$\bad{é"), None, range(250, 400, 5))
    result = checked(factors(), axes, ("sample", HOSTILE, "nm"), ("Trp", HOSTILE, "Tyr"), noise="20%")
    return result, html_of(result)


@pytest.fixture(scope="session")
def long_axes():
    subjects, genes = noise(40), noise(200)
    subjects[20:] += 5
    genes[137, 0] = 4
    axes = fitted.SUBJECTS, fitted.CUT_SPECTRUM, fitted.GENES, fitted.REPEATS
    return html_of(checked([subjects, bumps(80), genes, bumps(40)], axes, noise="50%"))


@pytest.fixture(scope="session")
def long_labels():
    axes = fitted.PATIENTS, fitted.JAPANESE, fitted.PEAKS, None, None, None
    modes = tuple(f"{name} of the measurement" for name in ("patient", "site", "mass", "day", "run", "side"))
    model = [noise(count) for count in (6, 5, 3, 4, 7, 2)]
    result = checked(
        model, axes, modes, ("tryptophan-like fluorescence of the sample", "other"), noise="103%"
    )
    return result, html_of(result)


def test_the_page_shows_the_terms_and_users_text_stays_text(show, hostile):
    result, html = hostile
    page = show(html)
    assert len(html) < 500_000
    assert page.texts("#summary") == [result.summary]
    assert cells(page) == table(result)
    assert page.texts("h3")[0] == "Terms 1 (Trp) and 3 (Tyr)"
    assert {"300", "350", r"$\bad{é", r"c\x1b"} <= set(page.texts("svg text"))
    assert any(HOSTILE in text for text in page.texts(".tip title"))
    assert page.count("img, script") == 0
    assert page.text("#verdict") == "5x4000x30 at rank 3: unique"
    assert page.run("document.documentElement.scrollWidth") <= 360
    ids = page.run("[...document.querySelectorAll('[id]')].map(node => node.id)")
    assert len(ids) == len(set(ids))


def test_no_line_crosses_a_gap_or_joins_subjects_or_genes(show, long_axes):
    page = show(long_axes, 1200)
    for part in ("line", "band"):
        left, right = page.boxes(f"{panel(2)} .{part}")
        assert right["left"] - left["right"] > 0.7 * (left["right"] - left["left"])
    assert [page.count(f"{panel(mode)} .line") for mode in (1, 3, 4)] == [0, 0, 1]
    assert [page.count(f"{panel(mode)} .dots use") for mode in (1, 3)] == [40, 200]
    assert page.texts(f"{panel(3)} .largest text")[0] == "GENE137"
    assert page.text(f"{panel(3)} .largest-list").startswith("Largest: GENE137")
    ticks = [text for text in page.texts(f"{panel(4)} svg text") if "." not in text]
    assert 2 <= len(ticks) <= 6, "wavelengths with repeats make a scale"


def test_a_stretch_without_data_is_left_open(show):
    model = [noise(12), bumps(60), noise(8)]
    data = np.einsum("ir,jr,kr->ijk", *model) + 0.01 * np.random.default_rng(0).normal(size=(12, 60, 8))
    data[:, 20:35] = np.nan
    page = show(html_of(checked(model, (None, range(250, 370, 2), None), data=data)))
    assert [page.count(f"{panel(2)} {part}") for part in (".line", ".band", ".unknown use")] == [2, 2, 15]
    assert "too few data" in page.text("#how-drawn")


def test_a_term_in_the_missing_corner_is_a_fault_and_its_curves_are_explained(show):
    model = [noise(12), bumps(10), bumps(8)]
    model[1][:, 1], model[2][:, 1] = 10.0 ** -np.arange(10), 10.0 ** -np.arange(8)
    data = np.einsum("ir,jr,kr->ijk", *model) + 0.01 * np.random.default_rng(0).normal(size=(12, 10, 8))
    data[:, :3, :3] = np.nan
    page = show(html_of(check(model, data, samples=1, refit=False)))
    assert (page.text("section.fault .legend"), page.text("section.open .legend")) == (
        "unobserved",
        "untested",
    )
    assert "an unobserved term peak where no entry was measured" in page.text("#how-drawn")


@pytest.mark.parametrize("width", [360, 1200])
def test_labels_are_whole_and_stay_in_their_panel(show, long_labels, width):
    page = show(long_labels[1], width)
    for mode, labels in enumerate((fitted.PATIENTS, fitted.JAPANESE), 1):
        shown = page.texts(f"{panel(mode)} .category")
        assert [text.replace(" ", "") for text in shown] == [label.replace(" ", "") for label in labels]
    assert set(fitted.PEAKS) <= set(page.texts(f"{panel(3)} text"))
    for mode in (1, 2, 3):
        (frame,), boxes = page.boxes(f"{panel(mode)} svg"), page.boxes(f"{panel(mode)} text")
        for box in boxes:
            assert min(box[side] - frame[side] for side in ("left", "top")) > -2
            assert max(box[side] - frame[side] for side in ("right", "bottom")) < 2
        for a, b in combinations(boxes, 2):
            assert (
                min(
                    a["right"] - b["left"],
                    b["right"] - a["left"],
                    a["bottom"] - b["top"],
                    b["bottom"] - a["top"],
                )
                < 2
            )
    assert max(box["right"] for box in page.boxes("td")) <= width, "the status is on the screen"


def test_paper_has_every_cell_of_the_table(show, long_labels, printer):
    result, html = long_labels
    first_page = show(html, 1200).printed()[0].split()
    assert "103%" in first_page
    for row in table(result)[1:]:
        assert set(" ".join(row[1:]).split()) <= set(first_page)


def test_the_summarys_colour_follows_the_model_and_bands_need_a_noise_level(show, hostile):
    sound = check([[[1, 0], [1, 2]]] * 3)
    doubt = "The first column was taken for labels."
    page = show(html_of(replace(sound, warnings=[doubt], doubts=[doubt], _findings=sound._findings)))
    assert (page.count(".answer.sound"), page.text("#doubts"), page.count("#warnings")) == (1, doubt, 0)
    assert (page.count(".band"), "no error bands" in page.text("#how-drawn")) == (0, True)
    page = show(hostile[1])
    assert (page.count(".answer.fault"), "two standard errors" in page.text("#how-drawn")) == (1, True)
    assert page.count("section.sound .band") >= 2


@pytest.fixture(scope="session")
def ranks_page(tmp_path_factory):
    """Two terms, a band of wavelengths that is missing, and a noisy sample."""
    generator = np.random.default_rng(0)
    data = np.einsum("ir,jr,kr->ijk", noise(16), bumps(40), bumps(8))
    data += 0.01 * generator.normal(size=data.shape)
    data[6] += 0.15 * generator.normal(size=data[6].shape)
    data[:, 12:16] = np.nan
    labels = {"sample": [f"S{n}" for n in range(16)], "emission": [f"{n} nm" for n in range(300, 380, 2)]}
    labelled = xarray.DataArray(data, labels, ("sample", "emission", "excitation"))
    result = tensorid.fit(labelled, [1, 2], samples=1, starts=2, splits=1)
    result.report(path := tmp_path_factory.mktemp("fit") / "page.html")
    return result, path.read_text("utf-8")


def test_the_page_of_the_ranks_leads_with_the_outlier_and_fits_a_phone_and_paper(show, ranks_page, printer):
    result, html = ranks_page
    page = show(html)
    assert page.text(".answer.open") == f"{result.summary} First step: {result.first_step}"
    assert page.text("#samples figure:last-child .largest-list") == "Standing out: S6."
    assert page.run("document.documentElement.scrollWidth") <= 360
    assert page.texts("#ranks .marked td")[0].startswith("2")
    assert set(page.text("#ranks td:last-child").split()) <= set(page.printed()[0].split())


def test_every_part_of_the_page_of_the_ranks_leaves_missing_wavelengths_open(show, ranks_page):
    page = show(ranks_page[1], 1200)
    for part, curves in (("side-by-side", 1), ("halves", 3), ("model", 1)):
        emission = f"#{part} section:first-of-type svg[aria-label*=emission]"
        assert (page.count(f"{emission} .line"), page.count(f"{emission} .unknown use")) == (
            2 * curves,
            4 * curves,
        )
        assert "300 nm" in page.texts(f"{emission} text")


def test_labels_keep_their_spaces_and_digits_and_long_names_their_ends(show):
    labels = ["試料\u3000A", "10\u00a0mg", "1000.21345678"]
    terms, modes = (
        [f"{kind} of the dissolved organic matter in the river, type {x}" for x in "ABC"]
        for kind in ("Part", "Site")
    )
    model = [noise(3, 3), noise(30, 3), noise(4, 3)]
    page = show(
        html_of(checked(model, (labels, fitted.WEEKS, None), tuple(modes), tuple(terms), noise="1%")), 1200
    )
    assert set(labels) <= set(page.texts(f"{panel(1)} text"))
    assert [text.split()[-1] for text in page.texts(f"{panel(2)} .category")] == list(map(str, range(30)))
    head, *body = cells(page)
    assert [cell[-1] for cell in head if cell.startswith("±")] == list("ABC")
    assert [row[0][-2] for row in body] == list("ABC")


def test_many_dots_show_on_a_dark_screen_as_on_a_light_one(show):
    generator = np.random.default_rng(0)
    model = [generator.normal(size=(size, 6)) for size in (1100, 4, 5)]
    model[1] = model[1][:, :1] + 1e-4 * model[1]  # so that all six terms are drawn together
    page = show(html_of(check(model)))
    assert page.count("section:first-of-type .legend li") == 6
    # The dots are an image, which is the same on both screens. So none may be near black or white.
    colours = np.array(page.pixels(f"{panel(1)} image")) / 255
    luminance = colours**2.2 @ [0.2126, 0.7152, 0.0722]
    assert luminance.min() > 0.12
    assert luminance.max() < 0.5


def test_thirty_long_names_print_on_few_sheets_with_their_captions(show, printer):
    result = checked([noise(30), bumps(40), noise(5)], (fitted.WEEKS, None, None), ("batch", "time", "site"))
    page = show(html_of(result), 1200)
    assert (page.count(".answer.open"), page.count("section.open")) == (1, 2), "untested terms are amber"
    sheets = page.printed()
    assert len(sheets) <= 2
    for sheet in sheets:
        assert sheet.count("(batch)") == sheet.count("week 0") == sheet.count("week 29")
    assert sum(sheet.count("week 29") for sheet in sheets) == 2


def test_a_notebook_shows_the_same_table(show, hostile):
    page = show(
        f'<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">{hostile[0]._repr_html_()}'
    )
    assert cells(page) == table(hostile[0])
    assert page.count("img") == 0


@pytest.mark.parametrize(
    "model",
    [factors((4, 1, 3), 1j), ([1, 0, 2], [np.eye(3)] * 3), ([0], [[1], [1]]), factors((3, 2, 2, 40))[::-1]],
)
def test_odd_models_are_drawn_too(model):
    result = check(model, noise="1%")
    html = html_of(result)
    assert " nan" not in html
    assert html.count("<svg") == len(result.shape) * html.count("<section")


def test_a_full_page_says_what_it_leaves_out(hostile, monkeypatch):
    monkeypatch.setattr(fit, "MAX_PANELS", 3)
    assert "no room for the loadings of term 2" in html_of(hostile[0])


def test_the_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    model = factors((6, 5, 4))
    data = np.einsum("ir,jr,kr->ijk", *model) + 0.01 * np.random.default_rng(0).normal(size=(6, 5, 4))
    data[0], data[1, 1, 1] = np.nan, np.nan
    np.savez("model.npz", *model)
    np.save("data.npy", data)
    assert main(["check", "model.npz", "--data", "data.npy", "--report", "out/fit.html", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["noise"] == pytest.approx(check(model, data).noise)
    assert printed["summary"] in Path("out/fit.html").read_text("utf-8")
    assert main(["check", "model.npz", "--noise", "5%", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["noise"] == 0.05
    for flags in (
        ["--report", "model.npz"],
        ["--noise", "lots"],
        ["--noise", "1%", "--data", "data.npy"],
        ["--data", "absent.npy"],
        ["--data-key", "X"],
        ["--report", "data.npy/fit.html"],
    ):
        status, (out, err) = main(["check", "model.npz", *flags]), capsys.readouterr()
        assert (status, out, err.count("\n")) == (2, "", 1)
