"""The geometry of the pictures, in SVG coordinates: y points down."""

import math
from dataclasses import dataclass, field
from typing import Any

from tensorid.pipeline.report.cases import OUTCOMES, Cases

Row = dict[str, Any]

_MAX_BARS = 30
_THINNEST_BAR = 0.25  # A PDF viewer would widen anything thinner to a full pixel.


@dataclass
class Panel:
    """A pair of axes and what is drawn on them. Each mark carries the name of its style."""

    title: str
    x_label: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    width: int = 320
    height: int = 220
    left: int = 52
    bars: list[tuple[str, float, float, float, float]] = field(default_factory=list)
    lines: list[tuple[str, list[tuple[float, float]]]] = field(default_factory=list)
    dots: list[tuple[str, float, float]] = field(default_factory=list)

    def x(self, value: float) -> float:
        return _interpolate(value, self.x_range, self.left, self.width - 22)

    def y(self, value: float) -> float:
        return _interpolate(value, self.y_range, self.height - 38, 28)

    def add_bar(self, style: str, start: float, end: float, low: float, high: float) -> None:
        left, top = self.x(start), self.y(high)
        if (height := round(self.y(low) - top, 2)) >= _THINNEST_BAR:
            self.bars.append((style, left, top, round(self.x(end) - left, 2), height))


def size_step(max_size: int) -> int:
    """How many sizes one bar of the coverage stands for."""
    return _round_step(max_size / _MAX_BARS)


def coverage_by_size(cases: Cases, failures: list[Row]) -> Panel:
    """Stacked bars over equal ranges of Π, with a dot above them at each shape that fails."""
    max_size, step = cases.max_size, cases.step
    bins = {
        start: [cases.by_size[start // step, outcome] for outcome in OUTCOMES]
        for start in range(0, max_size, step)
    }
    tallest = max(1, *map(sum, bins.values()))
    top = 1.14 * tallest
    title = f"Shapes in each range of {step:,} sizes" if step > 1 else "Shapes of each size"
    panel = Panel(title, "size Π", (0, max_size), (0, top), _ticks(max_size), _ticks(1.03 * tallest))
    for start, counts in bins.items():
        end, low = min(start + step, max_size), 0
        for outcome, shapes in zip(OUTCOMES, counts, strict=True):
            if shapes:
                panel.add_bar(outcome, start + 0.12 * (end - start), end, low, low + shapes)
                low += shapes
    for outcome in ("exception", "unexplained"):
        places = {round(panel.x(row["size"]), 1) for row in failures if row["status"] == outcome}
        panel.dots += [(outcome, x, panel.y(0.97 * top)) for x in sorted(places)]
    return panel


def coverage_by_modes(cases: Cases) -> Panel:
    """Stacked bars, one for each number of modes."""
    modes = cases.modes or [3]
    top = 1.14 * max(1, *(cases.count(modes=order) for order in modes))
    panel = Panel(
        "Shapes with each number of modes",
        "number of modes",
        (modes[0] - 0.6, modes[-1] + 0.6),
        (0, top),
        [(order, str(order)) for order in modes[:: 1 + len(modes) // 12]],
        _ticks(top),
    )
    for order in modes:
        low = 0
        for outcome in OUTCOMES:
            if shapes := cases.count(outcome, modes=order):
                panel.add_bar(outcome, order - 0.4, order + 0.4, low, low + shapes)
                low += shapes
    return panel


def table1_panels(table1: list[Row]) -> list[Panel]:
    """For each n, the highest rank of m×n×n that each criterion proves."""
    right = max(row["m"] for row in table1) + 1
    panels = []
    for n in sorted({row["n"] for row in table1}):
        top = 1.15 * max(row["upper_bound"] for row in table1 if row["n"] == n)
        panel = Panel(
            f"m×{n}×{n}", "m", (0, right), (0, top), _ticks(right), _ticks(top, 7), 220, 200, left=28
        )
        for column in ("kruskal", "hessian", "ddl"):
            points = sorted((row["m"], row[column]) for row in table1 if row["n"] == n)
            panel.lines.append((column, [(panel.x(m), panel.y(rank)) for m, rank in points]))
        panels.append(panel)
    return panels


def _interpolate(value: float, domain: tuple[float, float], start: float, end: float) -> float:
    return round(start + (end - start) * (value - domain[0]) / (domain[1] - domain[0]), 2)


def _round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20, ... that reaches `least`."""
    power = 10 ** max(0, math.floor(math.log10(least)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _ticks(top: float, most: int = 5) -> list[tuple[float, str]]:
    return [(value, f"{value:,}") for value in range(0, int(top) + 1, _round_step(top / most))]
