"""Reading an axis from its labels, fitting labels in, and the figure for a manuscript."""

import subprocess
from io import BytesIO

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report import fitted
from report.conftest import lacking
from report.fitted import bumps, checked, noise

from tensorid.analysis.drawing import Curve, Panel, read_axis
from tensorid.analysis.drawing.labels import fitted as fitted_in
from tensorid.analysis.drawing.labels import font_families, text_width
from tensorid.analysis.drawing.pictures import Key, grid
from tensorid.analysis.pages import figure as figures
from tensorid.analysis.pages.figure import loadings_figure, save_figure
from tensorid.errors import InputError


@pytest.mark.parametrize(
    ("labels", "profiles", "options", "runs"),
    [
        (fitted.CUT_SPECTRUM, noise, {}, 2),
        (fitted.CUT_SPECTRUM[::-1], noise, {}, 2),
        ([*range(250, 300), *range(320, 360), *range(500, 540)], bumps, {}, 3),
        ([f"{250 + n / 2} nm" for n in range(50)], noise, {}, 1),
        ([*range(250, 400, 5)] * 2, bumps, {}, 2),
        (fitted.REPEATS, noise, {}, 1),
        (np.geomspace(1, 1000, 60), bumps, {}, 1),
        ([*range(0, 30), *range(30, 300, 10)], bumps, {}, 1),
        (fitted.SUBJECTS, noise, {}, 0),
        (fitted.SUBJECTS, lambda count: np.repeat([[1.0], [5.0]], 20, axis=0), {}, 0),
        (fitted.SUBJECTS, bumps, {"samples": True}, 0),
        (range(10, 500, 10), noise, {"samples": True}, 0),
        (range(10, 500, 10), bumps, {"samples": True}, 1),
        (range(10, 500, 10), bumps, {"name": "Subject"}, 0),
        (np.random.default_rng(0).permutation(50), bumps, {}, 0),
        (fitted.GENES, bumps, {}, 0),
        (3.0 ** -np.arange(14), bumps, {}, 0),
        (["1", "nan", "inf", "1e999"], noise, {}, 0),
        (["5"] * 40, bumps, {}, 0),
    ],
)
def test_a_line_is_drawn_only_through_a_continuum(labels, profiles, options, runs):
    axis = read_axis(list(map(str, labels)), profiles(len(labels)), **options)
    assert (np.diff(axis.links, prepend=False) & axis.links).sum() == runs


def test_without_labels_the_loadings_decide():
    assert [read_axis(None, profiles).joined for profiles in (bumps(50), noise(50), bumps(5))] == [
        True,
        False,
        False,
    ]


def test_numbers_lose_only_digits_that_tell_nothing_apart():
    for labels, shown in (
        (["9.333333333333334", "0.30000000000000004"], ["9.333333", "0.3"]),
        (["1000.000000021", "1000.000000025"], ["1000.000000021", "1000.000000025"]),
    ):
        assert read_axis(labels, noise(2)).labels == shown


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.lists(
        st.lists(st.sampled_from(["Patient ", "W" * 30, "患者" * 9, "1", "2_"]), max_size=5).map("".join),
        min_size=1,
        max_size=6,
    )
)
def test_different_labels_never_read_alike_and_always_fit(names):
    shown = fitted_in(names, 60, 2)
    assert len(set(shown)) >= len(set(names))
    assert all(text_width(label) <= 60 and label.count("\n") < 2 for label in shown)


@pytest.fixture(scope="module")
def found():
    axes = fitted.JAPANESE, fitted.CUT_SPECTRUM, (r"$\bad{", "$5 to $6", "_c")
    model = [noise(5), bumps(80), noise(3)]
    return checked(model, axes, ("検体", "$x$", "_m"), ("_hidden", r"$\oops$"), noise="5%")._findings


def test_the_figure_shows_each_loading_with_two_standard_errors(found):
    figure = loadings_figure(found, [2])
    assert len(figure.axes) == 3
    values, errors = found.profile(1, 1)
    given = found.model.factors[1][:, 1]
    assert values == pytest.approx(given / np.linalg.norm(given))
    lines = [line.get_xydata() for line in figure.axes[1].lines if line.get_gid() == "line"]
    assert np.concatenate(lines) == pytest.approx(np.column_stack([fitted.CUT_SPECTRUM, values]))
    lower = np.concatenate([band.get_xy()[:40, 1] for band in figure.axes[1].patches])
    assert lower == pytest.approx(values - 2 * errors)


def test_each_of_many_dots_has_its_own_bar_and_the_largest_its_whole_name():
    values, names = (
        np.random.default_rng(0).normal(size=2000),
        [f"ENSG{number:011}" for number in range(2000)],
    )
    panel = Panel("genes", read_axis(names, values), [Curve("term", values, np.full(2000, 0.01))])
    (axes,) = grid([([Key("term", "", 0)], [panel])]).axes
    (bars,) = (line.get_ydata().reshape(-1, 3) for line in axes.lines if line.get_gid() == "band")
    assert bars[:, 1] - bars[:, 0] == pytest.approx(np.full(2000, 0.02))
    assert axes.texts[0].get_text().replace("\n", "") == names[abs(values).argmax()]


def test_files_hold_the_users_text_as_text(found, tmp_path, printer):
    if font_families("検")[1]:
        lacking("no Japanese font is installed")
    figure = loadings_figure(found)
    for name in ("a.pdf", "a.SVG"):
        assert save_figure(figure, tmp_path / name) == []
    printed = subprocess.run(
        ["pdftotext", tmp_path / "a.pdf", "-"], capture_output=True, check=True
    ).stdout.decode()
    for contents in (printed, (tmp_path / "a.SVG").read_text("utf-8")):
        for words in ("検体", "第4号", r"$\bad{", "$5 to $6", "_hidden", r"$\oops$", "($x$)"):
            assert words in contents


@pytest.mark.filterwarnings("error")
def test_the_figure_leaves_matplotlib_as_it_was_and_a_missing_font_is_named(found, tmp_path, monkeypatch):
    before = dict(matplotlib.rcParams)
    if not font_families("検")[1]:
        loadings_figure(found, 1).savefig(BytesIO(), dpi=20)
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    (note,) = save_figure(loadings_figure(found, 1), tmp_path / "a.png")
    assert "no installed font has the characters" in note
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams) == before


def test_bad_requests_are_refused_and_a_full_figure_says_so(found, tmp_path, monkeypatch):
    for terms in ([0], [3], [], "1", 1.5):
        with pytest.raises(InputError, match="numbers from 1 to 2"):
            loadings_figure(found, terms)
    monkeypatch.setattr(figures, "MAX_FIGURE_PANELS", 3)
    figure = loadings_figure(found)
    assert "no room for term 2" in figure.get_supxlabel()
    with pytest.raises(InputError, match=r"not as 'a\.jpg'"):
        save_figure(figure, tmp_path / "a.jpg")
