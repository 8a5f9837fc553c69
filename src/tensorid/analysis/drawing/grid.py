"""Rows of panels as one Matplotlib figure, for a manuscript."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from io import BytesIO
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from tensorid.analysis.drawing import text
from tensorid.analysis.drawing.panel import COLOURS, INK, Panel, draw, fit_in_a_row, names, style
from tensorid.analysis.drawing.svg import no_glyph_warnings
from tensorid.support import printable

_WIDTH, _NARROWEST, _HEIGHT = 115.0, 45.0, 70.0  # of a panel's axes, in points
_GUTTER, _LEGEND, _LONGEST_LABEL = 32, 105, 170
_NO_DATES = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": None}
_DPI, _MOST_PIXELS = 300, 60e6


class Key(NamedTuple):
    """An entry of a legend."""

    name: str
    note: str
    colour: int
    dashed: bool = False


def grid(rows: Sequence[tuple[Sequence[Key], Sequence[Panel]]], footnote: str = "") -> Figure:
    """A row of panels for each legend. The panels of a column share their axis, which is labelled once."""
    columns = rows[0][1]
    widths = [_width(panel) for panel in columns]
    labels = [_labels(panel, width) for panel, width in zip(columns, widths, strict=True)]
    titles = [text.fitted([printable(p.title)], w + 20, 3)[0] for p, w in zip(columns, widths, strict=True)]
    legends = [[_entry(key) for key in keys] for keys, _ in rows]
    heights = [max(_HEIGHT, sum(2 + entry.count("\n") for entry in keys) * text.SIZE) for keys in legends]
    shown = [panel.axis.name(place) for _, panels in rows for panel in panels for place, _ in panel.largest()]
    others = [label for panel in columns for label in panel.axis.labels or ()]
    fonts, _ = text.families([*shown, *others, *titles, footnote, *(key for keys in legends for key in keys)])
    font: dict[str, Any] = {"fontfamily": fonts}
    below = max(max(map(text.width, texts)) if turned else text.LINE for texts, turned in labels)
    above = text.LINE * (1 + max(title.count("\n") for title in titles))
    size = (
        sum(widths) + _GUTTER * len(widths) + _LEGEND + 40,
        sum(heights) + 10 * len(rows) + below + above + 20,
    )

    figure = Figure((size[0] / 72, size[1] / 72), layout="constrained")
    cells = figure.subplots(
        len(rows), len(columns), squeeze=False, width_ratios=widths, height_ratios=heights
    )
    for row, (keys, panels) in enumerate(rows):
        for column, (axes, panel) in enumerate(zip(cells[row], panels, strict=True)):
            style(axes)
            draw(axes, panel, (widths[column], heights[row]), **font)
            texts, turned = labels[column]
            if panel.axis.named and panel.axis.labels:
                turn = {"rotation": 90, "multialignment": "right"} if turned else {}
                axes.set_xticks(panel.axis.positions, texts, **text.PLAIN, **turn, **font)
            axes.tick_params(labelbottom=row == len(rows) - 1)
            if row == 0:
                axes.set_title(titles[column], color=INK, **text.PLAIN, **font)
        cells[row, 0].set_ylabel("Loading", color=INK, **text.PLAIN)
        marks = [
            Line2D([], [], color=COLOURS[key.colour], linestyle="--" if key.dashed else "-") for key in keys
        ]
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False, "handlelength": 1.2}
        legend = cells[row, -1].legend(marks, ["-"] * len(keys), fontsize=text.SIZE, **place)
        for label, entry in zip(legend.get_texts(), legends[row], strict=True):
            label.set(text=entry, color=INK, **text.PLAIN, **font)
    if footnote:
        figure.supxlabel(text.fitted([footnote], size[0] - 20, 3)[0], color=INK, **text.PLAIN, **font)
    return figure


def as_file(figure: Figure, kind: str) -> tuple[bytes, str]:
    """The figure as "pdf", "svg" or "png", and the characters that it cannot show for want of a font.

    Text stays text in PDF and SVG, and the same figure gives the same bytes.
    """
    stream, fonts = BytesIO(), logging.getLogger("fontTools")
    dpi = min(
        _DPI, (_MOST_PIXELS / figure.get_size_inches().prod()) ** 0.5, 60000 / max(figure.get_size_inches())
    )
    level = fonts.level
    fonts.setLevel(logging.ERROR)  # It reports each table of a font that it leaves out.
    try:
        with matplotlib.rc_context(), no_glyph_warnings():
            matplotlib.rc("pdf", fonttype=42)
            matplotlib.rc("svg", fonttype="none", hashsalt="tensorid")
            figure.savefig(stream, format=kind, dpi=dpi, metadata=_NO_DATES[kind])
    finally:
        fonts.setLevel(level)
    lacking = "" if kind == "svg" else text.families(label.get_text() for label in figure.findobj(Text))[1]
    return stream.getvalue(), lacking


def _width(panel: Panel) -> float:
    if not panel.axis.named:
        return _WIDTH
    count = len(panel.axis.positions)
    lines = 2 if count <= 12 and max(map(text.width, names(panel.axis))) > _LONGEST_LABEL else 1
    return max(
        _NARROWEST, min(_WIDTH, 22 * count), (text.LINE + 1) * lines * count if panel.axis.labels else 0
    )


def _labels(panel: Panel, width: float) -> tuple[list[str], bool]:
    """The labels of named categories, and whether they are turned on end."""
    if not (panel.axis.named and panel.axis.labels):
        return [""], False
    if fit_in_a_row(panel.axis, width):
        return names(panel.axis), False
    lines = int(min(3, max(1, width / len(panel.axis.positions) / (text.LINE + 0.5))))
    return text.fitted(names(panel.axis), _LONGEST_LABEL, lines), True


def _entry(key: Key) -> str:
    parts = [text.fitted([printable(part)], _LEGEND, 3)[0] for part in (key.name, key.note) if part]
    return "\n".join(parts)
