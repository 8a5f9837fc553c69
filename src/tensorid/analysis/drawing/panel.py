"""One panel of loadings, drawn on Matplotlib's axes: curves or dots with their bands, on the user's axis."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import Bbox

from tensorid.analysis.drawing.labels import LINE, MOST_NAMED, PLAIN, SIZE, Axis, fitted, text_width
from tensorid.support import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#808080")
"""Five of Okabe and Ito's, which stay apart under the common kinds of colour blindness, and a grey.

Each shows on white and on black: many dots are drawn as an image, which a dark screen cannot recolour.
"""
INK, GREY = "#33373d", "#8a9099"

_BINS = 600  # A longer curve is drawn by its extremes within each of this many bins.
_MOST_VECTOR_DOTS, _MOST_BARS = 1000, 10_000
_LARGEST = 5


@dataclass(frozen=True, eq=False)
class Curve:
    """Real values along an axis. `band` is their band's half-width: infinite where data are too few."""

    name: str
    values: np.ndarray
    band: np.ndarray | None = None
    colour: int = 0
    dashed: bool = False

    def known(self, axis: Axis) -> np.ndarray:
        """Where the data support a value. A curve that has no finite band at all is drawn without one."""
        known = np.isfinite(self.values) & axis.observed
        if self.band is not None and (bounded := np.isfinite(self.band)).any():
            known &= bounded
        return known

    def readings(self, axis: Axis) -> dict[int, str]:
        """Each entry that has a value, in words with its band."""
        words, known = {}, self.known(axis)
        for place in np.flatnonzero(np.isfinite(self.values)).tolist():
            words[place] = f"{self.values[place]:.3g}" if known[place] else "too few data"
            if known[place] and self.band is not None and np.isfinite(self.band[place]):
                words[place] += f" ± {self.band[place]:.2g}"
        return words


@dataclass(frozen=True, eq=False)
class Panel:
    """Curves on one axis. `limit` is a level to mark with a dotted line."""

    title: str
    axis: Axis
    curves: Sequence[Curve]
    limit: float | None = None

    def largest(self) -> list[tuple[int, Curve]]:
        """The entries that stand out, if they are dots and too many for the axis to name them all."""
        if self.axis.joined or self.axis.named or not self.curves:
            return []
        sizes = np.array([np.where(curve.known(self.axis), abs(curve.values), 0) for curve in self.curves])
        places = np.argsort(-sizes.max(axis=0), kind="stable")[:_LARGEST].tolist()
        return [
            (place, self.curves[int(sizes[:, place].argmax())]) for place in places if sizes[:, place].any()
        ]


def draw(axes: Axes, panel: Panel, size: tuple[float, float], sideways: bool = False, **font: Any) -> None:
    """Draw the panel on axes of about this size in points, all but the labels of named categories.

    `sideways` lists the categories downward. `font` holds further properties of the text.
    """
    axis, limits = panel.axis, _extent(panel)
    first, last = axis.positions.min(), axis.positions.max()
    margin = 0.6 if axis.named else 0.02 * (last - first)
    span = first - margin, last + margin
    if sideways:
        axes.set(xlim=limits, ylim=span[::-1])
    else:
        axes.set(xlim=span, ylim=limits)
    length = size[1] if sideways else size[0]

    def plot(xs: Any, ys: Any, **style: Any) -> None:
        axes.plot(*((ys, xs) if sideways else (xs, ys)), scalex=False, scaley=False, **style)

    plot(span, [0, 0], color=GREY, linewidth=0.5)
    if panel.limit is not None:
        plot(span, [panel.limit] * 2, color=INK, linewidth=0.7, linestyle=":", gid="limit")
    # At a named category the dots of several curves stand side by side, at most 4 points apart.
    apart = min(4 * (span[1] - span[0]) / length, 0.7 / max(1, len(panel.curves))) if axis.named else 0
    for number, curve in enumerate(panel.curves):
        xs = axis.positions + (number - (len(panel.curves) - 1) / 2) * apart
        known = curve.known(axis)
        alone = known.copy()
        for run in _runs(axis.links & known[1:] & known[:-1]):
            alone[run] = False
            _draw_run(axes, xs[run], curve, run)
        _draw_bars(plot, xs, curve, alone, length, limits)
        _draw_dots(plot, xs, curve, known if len(xs) <= MOST_NAMED else alone)
        if (unknown := ~known & (np.isfinite(curve.values) | ~axis.observed)).any():
            floor = np.full(unknown.sum(), limits[0] + 0.025 * (limits[1] - limits[0]))
            cross = {"marker": "x", "markersize": 2.5, "markeredgewidth": 0.5, "linestyle": "none"}
            plot(xs[unknown], floor, color=GREY, gid="unknown", **cross)

    along, across = (axes.yaxis, axes.xaxis) if sideways else (axes.xaxis, axes.yaxis)
    across.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    across.set_major_formatter(_Numbers())
    if axis.scale or not axis.labels:
        digits = len(f"{last:.0f}") + max(0, 2 - int(np.floor(np.log10(span[1] - span[0]))))
        count = int(np.clip(size[0] / (5.2 * digits + text_width(axis.unit) + 14), 2, 5))
        if axis.named and fit_in_a_row(axis, size[0]):
            count = len(axis.positions) + 1
        along.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10], integer=not axis.scale))
        along.set_major_formatter(_Numbers(axis.unit))
    elif not axis.named:
        _name_some(axes, axis, size[0], font)
    _name_largest(axes, panel, size, font)


class _Numbers(ScalarFormatter):
    """Numbers written out, each with its unit."""

    def __init__(self, unit: str = "") -> None:
        super().__init__(useOffset=False, useMathText=False)
        self.set_powerlimits((-7, 10))
        self._unit = unit.replace("$", r"\$")

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) + self._unit


def style(axes: Axes) -> None:
    """Two thin spines, and small ticks."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(color=GREY, linewidth=0.5)
    axes.tick_params(length=2.5, width=0.5, pad=2, color=GREY, labelcolor=INK, labelsize=SIZE)


def names(axis: Axis) -> list[str]:
    """The label of every entry."""
    return [axis.name(place) for place in range(len(axis.positions))]


def fit_in_a_row(axis: Axis, room: float) -> bool:
    """Whether the labels of named categories can stand upright, side by side."""
    return (max(map(text_width, names(axis))) + 4) * (len(axis.positions) + 0.2) <= room


def _runs(links: np.ndarray) -> Iterator[slice]:
    """The stretches of two or more entries that are linked."""
    edges = np.flatnonzero(np.diff(links, prepend=False, append=False))
    return (slice(start, end + 1) for start, end in edges.reshape(-1, 2))


def _draw_bars(
    plot: Callable[..., None],
    xs: np.ndarray,
    curve: Curve,
    where: np.ndarray,
    length: float,
    limits: tuple[float, float],
) -> None:
    """The band of entries that stand alone, along an axis of this length in points."""
    if curve.band is None or not (barred := np.flatnonzero(where & np.isfinite(curve.band))).size:
        return
    # Among so many dots, the bars of the smaller ones would be hidden.
    barred = barred[np.argsort(-abs(curve.values[barred]), kind="stable")[:_MOST_BARS]]
    middle, half = curve.values[barred], np.minimum(curve.band[barred], 10 * (limits[1] - limits[0]))
    plot(
        np.repeat(xs[barred], 3),
        np.column_stack([middle - half, middle + half, np.full(len(barred), np.nan)]).ravel(),
        color=COLOURS[curve.colour],
        linewidth=float(np.clip(0.6 * length / len(xs), 0.6, 3)),
        alpha=0.35,
        solid_capstyle="butt",
        gid="band",
        rasterized=len(barred) > _MOST_VECTOR_DOTS,
    )


def _draw_dots(plot: Callable[..., None], xs: np.ndarray, curve: Curve, where: np.ndarray) -> None:
    """The more positions there are, the smaller the dots. Those of a dashed curve are hollow."""
    if where.any():
        plot(
            xs[where],
            curve.values[where],
            color=COLOURS[curve.colour],
            linestyle="none",
            marker="o",
            markersize=3 if len(xs) <= MOST_NAMED else 2 if len(xs) <= 100 else 1.4,
            markerfacecolor="none" if curve.dashed else COLOURS[curve.colour],
            markeredgewidth=0.6,
            gid="dots",
            rasterized=where.sum() > _MOST_VECTOR_DOTS,
        )


def _draw_run(axes: Axes, xs: np.ndarray, curve: Curve, run: slice) -> None:
    """A stretch of a line, with its band."""
    values, colour = curve.values[run], COLOURS[curve.colour]
    if curve.band is not None and np.isfinite(curve.band[run]).all():
        at, lower, upper = _envelope(xs, values, curve.band[run], axes.get_ylim())
        outline = np.concatenate([at, at[::-1]]), np.concatenate([lower, upper[::-1]])
        axes.fill(*outline, color=colour, alpha=0.25, linewidth=0, gid="band")
    if len(xs) > 2 * _BINS:
        bins = pairwise(np.linspace(0, len(xs), _BINS + 1).astype(int))
        kept = sorted({a + pick(values[a:b]) for a, b in bins for pick in (np.argmin, np.argmax)})
        xs, values = xs[kept], values[kept]
    line: dict[str, Any] = {"color": colour, "linewidth": 1, "linestyle": "--" if curve.dashed else "-"}
    axes.plot(xs, values, label=printable(curve.name), gid="line", scalex=False, scaley=False, **line)


def _envelope(
    xs: np.ndarray, values: np.ndarray, band: np.ndarray, limits: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions, and the band's lower and upper edges there. A huge band is cut far outside the panel."""
    band = np.minimum(band, 10 * (limits[1] - limits[0]))
    edges = np.linspace(0, len(xs), min(len(xs), _BINS) + 1).round().astype(int)
    starts = edges[:-1]
    at = (xs[starts] + xs[edges[1:] - 1]) / 2
    return at, np.minimum.reduceat(values - band, starts), np.maximum.reduceat(values + band, starts)


def _extent(panel: Panel) -> tuple[float, float]:
    """Zero and every value, with as much of the bands as leaves the values legible."""
    drawn = (curve.values[curve.known(panel.axis)] for curve in panel.curves)
    values = np.concatenate([[0, panel.limit or 0], *drawn])
    low, high = values.min(), values.max()
    span = (high - low) or 1
    for curve in panel.curves:
        if curve.band is not None and (banded := curve.known(panel.axis) & np.isfinite(curve.band)).any():
            low = max(min(low, (curve.values - curve.band)[banded].min()), values.min() - span / 2)
            high = min(max(high, (curve.values + curve.band)[banded].max()), values.max() + span / 2)
    return low - 0.07 * span, high + 0.07 * span


def _name_some(axes: Axes, axis: Axis, room: float, font: dict[str, Any]) -> None:
    """Label as many of a long list of categories as fit side by side. If too few do, number them."""
    count = len(axis.positions)
    for most in range(6, 1, -1):
        places = ((np.arange(most) + 0.5) * count / most).astype(int)
        labels = [axis.name(place) for place in places]
        if max(map(text_width, labels)) + 8 <= room / most:
            break
    else:
        labels = [f"no. {place + 1}" for place in places]
    axes.set_xticks(axis.positions[places], labels, **PLAIN, **font)


def _name_largest(axes: Axes, panel: Panel, size: tuple[float, float], font: dict[str, Any]) -> None:
    """Write each name beside its dot, the largest first, unless other names or dots are in the way."""
    if not (largest := panel.largest()):
        return
    width, height = size
    points = [(panel.axis.positions[place], curve.values[place]) for place, curve in largest]
    spots = [axes.transLimits.transform(point) * size for point in points]
    labels = fitted([panel.axis.name(place) for place, _ in largest], 0.47 * width, 3)
    dots = np.concatenate([np.column_stack([panel.axis.positions, curve.values]) for curve in panel.curves])
    dots = axes.transLimits.transform(dots) * size
    taken: list[Bbox] = []
    for point, (x, y), label in zip(points, spots, labels, strict=True):
        length, tall = text_width(label), LINE * (1 + label.count("\n"))
        bottom = min(max(y - tall / 2, -3), height + 3 - tall)
        for left in (x + 3, x - 3 - length):
            box = Bbox.from_bounds(left, bottom, length, tall)
            crowded = box.count_overlaps(taken) or (taken and box.count_contains(dots))
            if not crowded and 0 <= left <= width - length:
                offset = 3 if left > x else -3, bottom + tall / 2 - y
                place: dict[str, Any] = {"xytext": offset, "textcoords": "offset points", "in_layout": False}
                align: dict[str, Any] = {"ha": "left" if left > x else "right", "va": "center"}
                axes.annotate(label, point, color=INK, gid="largest", **place, **align, **PLAIN, **font)
                taken.append(box.padded(3, 0))
                break
