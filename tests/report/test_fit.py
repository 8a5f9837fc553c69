"""The page of `tensorid check --report` in Chromium with the network off, and the table in a notebook."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tensorid import check
from tensorid.api import page as fit
from tensorid.api.display import table
from tensorid.api.figure import _curves
from tensorid.cli import main
from tensorid.decomposition import Labels, as_decomposition

HOSTILE = "</svg><img src=x onerror=alert(1)>$a$&amp;{{7*7}}"


def factors(dims=(5, 4000, 30), imaginary=0):
    generator = np.random.default_rng(0)
    made = [generator.normal(size=(n, 3)) + imaginary * generator.normal(size=(n, 3)) for n in dims]
    made[2][:, 2] = made[2][:, 0] + 1e-5 * made[2][:, 2]
    return made


@pytest.fixture(scope="module")
def labelled():
    axes = ((HOSTILE, "b", "c\x1b", "d\ud800", "é"), None, tuple(str(250 + 5 * n) for n in range(30)))
    labels = Labels(("Trp", HOSTILE, "Tyr"), ("sample", HOSTILE, "nm"), axes)
    return check(replace(as_decomposition(factors()), labels=labels), noise="20%")


@pytest.fixture
def show(browser, tmp_path):
    faults, path = [], tmp_path / "page.html"
    with browser.new_context(viewport={"width": 360, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda r: r.url.startswith((path.as_uri(), "data:")) or faults.append(r.url))

        def load(html):
            path.write_text(html, "utf-8")
            page.goto(path.as_uri())
            return page

        yield load
    assert not faults


def cells(page):
    return [row.locator("th, td").all_text_contents() for row in page.locator("tr").all()]


def test_the_page_shows_the_terms_on_the_users_axes(show, labelled):
    result = labelled
    html = fit.fit_page(result, labelled._findings, [HOSTILE])
    page = show(html)
    assert len(html) < 900_000
    assert page.text_content("#summary") == result.summary
    assert cells(page) == table(result)
    assert page.locator("h3").first.text_content() == "Terms 1 (Trp) and 3 (Tyr)"
    assert {"300", "350", "é"} <= set(page.locator("svg text").all_text_contents())
    assert any(HOSTILE in text for text in page.locator(".tip title").all_text_contents())
    assert page.locator("img, script").count() == 0
    assert page.text_content("#verdict") == "5x4000x30 at rank 3: unique"
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_band_is_two_standard_errors(labelled):
    for mode, angle in enumerate(labelled.terms[1].error_degrees):
        (curve,) = _curves(labelled._findings, 1, mode, 0)
        given = labelled._findings.decomposition.factors[mode][:, 1]
        assert curve.values == pytest.approx(given / np.linalg.norm(given))
        assert np.degrees(np.linalg.norm(curve.band) / 2) == pytest.approx(angle)


def test_a_notebook_shows_the_same_table(show, labelled):
    result = labelled
    page = show(f'<meta charset="utf-8">{result._repr_html_()}')
    assert cells(page) == table(result)
    assert page.locator("img").count() == 0


@pytest.mark.parametrize(
    "model",
    [factors((4, 1, 3), 1j), ([1, 0, 2], [np.eye(3)] * 3), ([0], [[1], [1]]), factors((3, 2, 2, 40))[::-1]],
)
def test_odd_models_are_drawn_too(show, model):
    result = check(model)
    html = fit.fit_page(result, result._findings, ["model.npz"])
    assert " nan" not in html
    assert cells(show(html)) == table(check(model))


def test_a_full_page_says_what_it_leaves_out(labelled, monkeypatch):
    monkeypatch.setattr(fit, "MAX_PANELS", 3)
    assert "no room for the loadings of term 2" in fit.fit_page(labelled, labelled._findings, [])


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
