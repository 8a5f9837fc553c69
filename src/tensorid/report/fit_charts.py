"""The geometry of one panel of loadings: curves or dots with their error bands, on the user's axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil, floor, log10

import numpy as np

from tensorid.decomposition.stored import shortened

WIDTH = 340
LEFT, RIGHT, TOP, BOTTOM = 42, 328, 8, 148
# An axis of categories up to this length gets dots, and a label for each.
_MOST_DOTS = 24
# A longer axis is drawn by the extremes within each of this many bins.
_BINS = 300


@dataclass(frozen=True)
class Curve:
    """The real or imaginary entries of a vector, the half-width of their band, and a colour's number."""

    name: str
    values: np.ndarray
    band: np.ndarray | None
    colour: int
    dashed: bool = False


@dataclass
class Panel:
    """What the template draws, in its own coordinates. Each trace is a curve, its line, band and dots."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    slanted: bool
    traces: list[tuple[Curve, str, str, list[tuple[float, float, str]]]] = field(default_factory=list)

    @property
    def height(self) -> int:
        """Slanted labels need more room."""
        longest = max(len(label) for _, label in self.x_ticks)
        return BOTTOM + (18 + 21 * longest // 4 if self.slanted else 22)


def panel(curves: Sequence[Curve], labels: Sequence[str] | None) -> Panel:
    """Labels that are numbers in order make a scale. Any others are categories, shown in the order given."""
    count = len(curves[0].values)
    scale = _numbers(labels) if labels else np.arange(1.0, count + 1)
    names = labels or [str(place + 1) for place in range(min(count, _MOST_DOTS))]
    dots = count <= _MOST_DOTS
    if labels and scale is not None:
        # A short series of dilutions would crowd at one end of a scale.
        gaps = abs(np.diff(scale))
        dots = dots and (count == 2 or np.median(gaps) < gaps.mean() / 3)
        names = [
            f"{value:.4g}" if "." in label else label for value, label in zip(scale, labels, strict=True)
        ]
    if scale is None or dots:
        xs = LEFT + (np.arange(count) + 0.5) * (RIGHT - LEFT) / count
        shown = range(0, count, ceil(count / (_MOST_DOTS if labels else 12)))
        x_ticks = [(float(xs[place]), shortened(names[place], 20)) for place in shown]
    else:
        xs = np.interp(scale, [scale.min(), scale.max()], [LEFT, RIGHT])
        x_ticks = _ticks(scale.min(), scale.max(), LEFT, RIGHT)
    low, high = _extent(curves)
    slanted = 6.5 * max(len(label) for _, label in x_ticks) > (RIGHT - LEFT) / len(x_ticks)
    drawn = Panel(x_ticks, _ticks(low, high, BOTTOM, TOP), slanted)

    def ys(values: np.ndarray) -> np.ndarray:
        return np.interp(values, [low, high], [BOTTOM, TOP])

    for place, curve in enumerate(curves):
        middle = ys(curve.values)
        edges = None if curve.band is None else (ys(curve.values + curve.band), ys(curve.values - curve.band))
        if not dots:
            drawn.traces.append((curve, _line(xs, middle), _area(xs, *edges) if edges else "", []))
            continue
        at = xs + (place - (len(curves) - 1) / 2) * min(5, 0.7 * (RIGHT - LEFT) / count / len(curves))
        bars = (
            [f"M{x - 2:.1f} {a:.1f}h4V{b:.1f}h-4z" for x, a, b in zip(at, *edges, strict=True)]
            if edges
            else []
        )
        marks = [
            (x, y, _reading(curve, n, names[n])) for n, (x, y) in enumerate(zip(at, middle, strict=True))
        ]
        drawn.traces.append((curve, "", "".join(bars), marks))
    return drawn


def _numbers(labels: Sequence[str]) -> np.ndarray | None:
    try:
        values = np.array([float(label) for label in labels])
    except ValueError:
        return None
    if len(values) < 2 or not abs(values).max() < 1e100:
        return None
    steps = np.diff(values)
    ordered = (steps > 0).all() or (steps < 0).all()
    return values if ordered and np.ptp(values) > 1e-9 * abs(values).max() + 1e-100 else None


def _extent(curves: Sequence[Curve]) -> tuple[float, float]:
    """Zero and every value, with as much of the bands as leaves the values legible."""
    low, high = min(0, *(c.values.min() for c in curves)), max(0, *(c.values.max() for c in curves))
    span = (high - low) or 1
    widest = max((curve.band.max() for curve in curves if curve.band is not None), default=0)
    room = min(widest, span / 2) + span / 20
    return low - room, high + room


def _ticks(low: float, high: float, start: float, end: float) -> list[tuple[float, str]]:
    unit = 10.0 ** floor(log10((high - low) / 5))
    step = next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 5.5)
    values = [step * number for number in range(ceil(low / step), floor(high / step) + 1)]
    return [(start + (value - low) / (high - low) * (end - start), f"{value:.10g}") for value in values]


def _reading(curve: Curve, place: int, label: str) -> str:
    band = "" if curve.band is None else f" ± {curve.band[place]:.2g}"
    return f"{curve.name}, {label}: {curve.values[place]:.3g}{band}"


def _bins(count: int) -> np.ndarray:
    return np.linspace(0, count, min(count, _BINS) + 1).astype(int)


def _path(xs: np.ndarray, ys: np.ndarray) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))


def _line(xs: np.ndarray, ys: np.ndarray) -> str:
    bins = pairwise(_bins(len(xs)))
    kept = sorted({start + pick(ys[start:end]) for start, end in bins for pick in (np.argmin, np.argmax)})
    return _path(xs[kept], ys[kept])


def _area(xs: np.ndarray, upper: np.ndarray, lower: np.ndarray) -> str:
    edges = _bins(len(xs))
    at, starts = (xs[edges[:-1]] + xs[edges[1:] - 1]) / 2, edges[:-1]
    tops, bottoms = np.minimum.reduceat(upper, starts), np.maximum.reduceat(lower, starts)
    return _path(np.concatenate([at, at[::-1]]), np.concatenate([tops, bottoms[::-1]])) + "z"
