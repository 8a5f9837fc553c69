"""The charts of the reports. Matplotlib draws each as SVG for the page, and as PGF for LaTeX."""

from collections import Counter
from collections.abc import Sequence
from io import StringIO
from typing import Any
from xml.etree.ElementTree import Element

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pgf import RendererPgf
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from tensorid.analysis.drawing.pictures import inline_svg
from tensorid.pipeline.report.results import Coverage, Results, Row

# The colours on paper, and the variable of page.css that stands for each, which a dark screen changes.
_BLUE, _ORANGE, _PALE, _INK, _RED, _GREY = "#24609b", "#d98200", "#c3c7cd", "#1c1e21", "#b3261e", "#474d55"
_VARIABLES = {_BLUE: "proved", _ORANGE: "warm", _PALE: "pale", _INK: "ink", _RED: "alarm", _GREY: "muted"}
_OUTCOMES = {
    "S7b": ("proved, S7b", _BLUE),
    "S7a": ("proved, S7a", _ORANGE),
    "unbalanced": ("unbalanced", _PALE),
    "exception": ("exception", _INK),
    "unexplained": ("unexplained", _RED),
}
_CRITERIA = {
    "hessian": ("Hessian", _BLUE, "-"),
    "ddl": ("Domanov–\nDe Lathauwer", _ORANGE, "--"),
    "kruskal": ("Kruskal", _GREY, ":"),
}
_STYLE: Any = {
    "font.size": 8,
    "font.family": "serif",
    "text.color": _INK,
    "axes.titlesize": 8,
    "axes.titley": 1,
    "axes.edgecolor": _GREY,
    "axes.labelcolor": _GREY,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.facecolor": "none",
    "xtick.color": _GREY,
    "ytick.color": _GREY,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "legend.labelspacing": 0.25,
    "legend.borderaxespad": 0,
    "legend.handletextpad": 0.5,
}


class Chart:
    """A figure in both forms."""

    def __init__(self, name: str, figure: Figure) -> None:
        self.name = name
        self.svg: Element = inline_svg(figure, name, _VARIABLES)
        width, height = figure.get_size_inches()
        figure.draw(_Pgf(figure, stream := StringIO()))
        frame = rf"\pgfpathrectangle{{\pgfpointorigin}}{{\pgfqpoint{{{width:.3f}in}}{{{height:.3f}in}}}}"
        frame += r"\pgfusepath{use as bounding box}"
        self.pgf = f"\\begin{{pgfpicture}}\\makeatletter{frame}%\n{stream.getvalue()}\\end{{pgfpicture}}"


class _Pgf(RendererPgf):
    """Matplotlib's own would run TeX to measure the text, but report.tex is written without TeX too."""

    get_text_width_height_descent = RendererBase.get_text_width_height_descent


def draw_charts(results: Results) -> dict[str, Chart]:
    """The charts by the names that the templates use."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # The user's own settings are for other figures.
        matplotlib.rcParams.update(_STYLE)
        charts = [_by_size(results.coverage, results.exceptions), _by_modes(results.coverage)]
        if results.paper:
            charts += _table1(results.paper.table1)
    return {chart.name: chart for chart in charts}


def _by_size(coverage: Coverage, failures: list[Row]) -> Chart:
    """Stacked bars over equal ranges of sizes, with a dot above them at each shape that fails."""
    figure, axes = _axes(width=212, left=44)
    step, last = coverage.step, coverage.max_size
    starts = np.arange(0, last, step)
    top = _stack(
        axes, coverage.by_size, starts.tolist(), starts + 0.12 * step, np.minimum(starts + step, last)
    )
    for status, diameter in (("exception", 2), ("unexplained", 5)):
        # Dots that would cover each other are drawn once.
        places = np.unique([round(500 * row["size"] / last) for row in failures if row["status"] == status])
        sizes, heights, colour = places * last / 500, np.full(len(places), 1.1 * top), _OUTCOMES[status][1]
        axes.plot(sizes, heights, "o", color=colour, markersize=diameter, markeredgewidth=0, clip_on=False)
    title = f"Shapes in each range of {step:,} sizes" if step > 1 else "Shapes of each size"
    axes.set(title=title, xlabel="number of entries", xlim=(0, last))
    return Chart("by-size", figure)


def _by_modes(coverage: Coverage) -> Chart:
    """Stacked bars, one for each number of modes."""
    figure, axes = _axes(width=212, left=44)
    modes = np.array(coverage.modes or [3])
    _stack(axes, coverage.by_modes, modes.tolist(), modes - 0.4, modes + 0.4)
    limits = modes[0] - 0.6, max(modes[-1], 8) + 0.6  # The legend needs room beside the tall bars.
    axes.set(title="Shapes with each number of modes", xlabel="number of modes", xlim=limits)
    axes.set_xticks(modes[:: 1 + len(modes) // 9])
    if axes.patches:
        axes.legend(loc="upper right", handlelength=0.8)
    return Chart("by-modes", figure)


def _table1(table1: list[Row]) -> list[Chart]:
    """For each n, the highest rank of m×n×n that each criterion proves."""
    figure, axes = _axes(width=144, left=22)  # Axes are slow to make, so one pair serves all.
    axes.set(xlabel="m", xlim=(0, max(row["m"] for row in table1) + 1))
    lines = {
        column: axes.plot([], [], linestyle=dashes, color=colour, linewidth=1.2, label=label)[0]
        for column, (label, colour, dashes) in _CRITERIA.items()
    }
    legend, charts = axes.legend(loc="lower right"), []
    for n in sorted({row["n"] for row in table1}):
        rows = sorted((row for row in table1 if row["n"] == n), key=lambda row: row["m"])
        for column, line in lines.items():
            line.set_data([row["m"] for row in rows], [row[column] for row in rows])
        axes.set(title=f"m×{n}×{n}", ylim=(0, 1.1 * max(row["upper_bound"] for row in rows)))
        charts.append(Chart(f"table1-{n}", figure))
        legend.set_visible(False)
    return charts


def _axes(width: float, left: float) -> tuple[Figure, Axes]:
    """A figure of this width in points, with so much room for the numbers on its left."""
    height = 140
    figure = Figure((width / 72, height / 72), dpi=72, frameon=False)
    axes = figure.add_axes((left / width, 28 / height, 1 - (left + 16) / width, 1 - 46 / height))
    for side in (axes.xaxis, axes.yaxis):
        side.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
        side.set_major_formatter("{x:,.0f}")
        side.set_label_coords(0.5, -0.17)  # A place that is given spares Matplotlib from measuring the ticks.
    return figure, axes


def _stack(
    axes: Axes, counts: Counter[tuple[int, str]], keys: Sequence[int], lefts: np.ndarray, rights: np.ndarray
) -> float:
    """Draw a bar for each key, with one patch for each outcome. Return the height of the tallest."""
    lows = np.zeros(len(keys))
    for outcome, (label, colour) in _OUTCOMES.items():
        highs = lows + [counts[key, outcome] for key in keys]
        if (present := highs > lows).any():
            corners = np.array([[lefts, lows], [rights, lows], [rights, highs], [lefts, highs]])
            bars = Path.make_compound_path_from_polys(corners.transpose(2, 0, 1)[present])
            axes.add_patch(PathPatch(bars, facecolor=colour, linewidth=0, label=label))
        lows = highs
    axes.set_ylim(0, 1.15 * (top := max(1, lows.max())))
    return top
