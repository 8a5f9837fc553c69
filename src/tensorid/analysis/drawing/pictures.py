"""Panels as pictures: each alone as SVG for a page, or rows of them as one figure for a manuscript."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import BytesIO, StringIO
from itertools import count
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from tensorid.analysis.drawing.labels import LINE, PLAIN, SIZE, fitted, font_families, text_width
from tensorid.analysis.drawing.panel import COLOURS, INK, Panel, draw, fit_in_a_row, names, style
from tensorid.support import printable

# On a page
_WIDTH, _HEIGHT = 220, 100  # of the picture and of its axes, in points
_LEFT, _RIGHT, _TOP, _BOTTOM = 34, 12, 5, 17
_WIDEST_LABEL, _MOST_LINES = 125, 3
_LINES_IN_A_PANEL = 30  # With more, a term would not fit on a sheet of paper beside another.
_MOST_TIPS = 300
_BOX = ("x", "y", "width", "height")
_PARTS = ("band", "line", "dots", "unknown", "largest", "limit")

# In a figure
_CELL_WIDTH, _NARROWEST, _CELL_HEIGHT = 115.0, 45.0, 70.0  # of a panel's axes, in points
_GUTTER, _LEGEND, _LONGEST_LABEL = 32, 105, 170
_NO_DATES = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": None}
_DPI, _MOST_PIXELS = 300, 60e6


@contextmanager
def _no_glyph_warnings() -> Iterator[None]:
    """Matplotlib warns of each character that its font lacks, even where it only measures the text."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class Pictures:
    """Turns the panels of one page into SVG, whose text the browser sets in its own fonts."""

    def __init__(self) -> None:
        self._figures: dict[object, Figure] = {}  # Axes are slow to make, so a mode's are used again.
        self._numbers = count()

    def __call__(self, panel: Panel, description: str) -> Markup:
        """The panel, with a description for those who cannot see it."""
        axis = panel.axis
        left, height, labels = float(_LEFT), float(_HEIGHT), names(axis) if axis.named else []
        sideways = bool(axis.named and axis.labels and not fit_in_a_row(axis, _WIDTH - _LEFT - _RIGHT))
        if sideways:
            labels = fitted(labels, _WIDEST_LABEL, min(_MOST_LINES, _LINES_IN_A_PANEL // len(labels)))
            lines = 1 + max(label.count("\n") for label in labels)
            left = max(left, max(map(text_width, labels)) + 8)
            height = max(height, (len(labels) + 0.2) * (lines * LINE + 2 * (lines > 1)))
        width, whole = _WIDTH - left - _RIGHT, height + _TOP + _BOTTOM
        # The user's own settings of Matplotlib are for figures, and would not suit the page.
        with matplotlib.rc_context(), _no_glyph_warnings():
            matplotlib.rcdefaults()
            if (figure := self._figures.get(axis)) is None:
                figure = self._figures[axis] = Figure((_WIDTH / 72, whole / 72), frameon=False)
                box = left / _WIDTH, _BOTTOM / whole, width / _WIDTH, height / whole
                style(figure.add_axes(box, facecolor="none"))
            (axes,) = figure.axes
            for artist in [*axes.lines, *axes.patches, *axes.texts]:
                artist.remove()
            draw(axes, panel, (width, height), sideways)
            if sideways:
                axes.set_yticks([])
            elif axis.named and axis.labels:
                axes.set_xticks(axis.positions, labels, **PLAIN)
            # Positions that are given spare Matplotlib from measuring every tick to find them.
            axes.set_title("", y=1)
            axes.xaxis.set_label_coords(0, 0)
            axes.yaxis.set_label_coords(0, 0)
            root = inline_svg(figure, str(next(self._numbers)), {INK: "ink"})
        root.set("aria-label", printable(description))
        if sideways:
            _add_labels(root, labels, left - 4, axes.get_ylim(), height)
        if not axis.joined and not axis.scale and len(axis.positions) <= _MOST_TIPS:
            _add_tips(root, panel, axes.get_ylim() if sideways else axes.get_xlim(), left, (width, height))
        return Markup(tostring(root, encoding="unicode"))


def inline_svg(figure: Figure, name: str, variables: Mapping[str, str]) -> Element:
    """The figure as an element that stands beside others in HTML, and takes its fonts from the page.

    Each picture of a page needs its own `name`, from which the ids in it are made.
    `variables` names the variable of the page's style sheet that stands for a colour, such as "#1c1e21".
    """
    themed = {colour: f"var(--{variable})" for colour, variable in variables.items()}
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(stream := StringIO(), format="svg", dpi=200, transparent=True)
    root = fromstring(stream.getvalue())
    for element in root.iter():
        element.tag, element.tail = element.tag.partition("}")[2], None
        element.text = element.text if element.tag == "text" else None
        values = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
        if element.tag == "g" and (part := values.pop("id", "")) in _PARTS:
            values["class"] = part
        for key in {"d", "x", "y"} & values.keys():
            values[key] = " ".join(re.sub(r"(\.[0-9]{2})[0-9]+", r"\1", values[key]).split())
        if "style" in values:
            values["style"] = re.sub("#[0-9a-f]{6}", lambda hue: themed.get(hue[0], hue[0]), values["style"])
        if element.tag == "text":
            values["style"] = re.sub("font[a-z-]*:[^;]*;? ?", "", values["style"])
        element.attrib = values
    root[:] = [child for child in root if child.tag != "metadata" and child.find("style") is None]
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img"}
    return root


def _add_labels(
    root: Element, labels: list[str], right: float, span: tuple[float, float], height: float
) -> None:
    """The browser aligns these itself. Matplotlib would go by fonts that the reader may lack."""
    for position, label in enumerate(labels, 1):
        middle = _TOP + height * (position - span[1]) / (span[0] - span[1])
        element = SubElement(root, "text", {"class": "category"})
        for number, line in enumerate(lines := label.split("\n")):
            y = middle + (number - (len(lines) - 1) / 2) * LINE + 0.35 * SIZE
            SubElement(element, "tspan", x=f"{right:.1f}", y=f"{y:.1f}").text = line


def _add_tips(
    root: Element, panel: Panel, span: tuple[float, float], left: float, size: tuple[float, float]
) -> None:
    """An invisible strip over each category, which shows its whole label and its values under the pointer."""
    sideways, (first, last) = bool(span[0] > span[1]), sorted(span)
    step = (size[1] if sideways else size[0]) / (last - first)
    readings = [(printable(curve.name), curve.readings(panel.axis)) for curve in panel.curves]
    for place, position in enumerate(panel.axis.positions):
        start = (position - 0.5 - first) * step
        box = (0, _TOP + start, _WIDTH, step) if sideways else (left + start, _TOP, step, size[1])
        strip = SubElement(root, "rect", {name: f"{n:.1f}" for name, n in zip(_BOX, box, strict=True)})
        strip.set("class", "tip")
        lines = [
            panel.axis.name(place),
            *(f"{name}: {values[place]}" for name, values in readings if place in values),
        ]
        SubElement(strip, "title").text = "\n".join(lines)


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
    titles = [fitted([printable(p.title)], w + 20, 3)[0] for p, w in zip(columns, widths, strict=True)]
    legends = [[_entry(key) for key in keys] for keys, _ in rows]
    heights = [max(_CELL_HEIGHT, sum(2 + entry.count("\n") for entry in keys) * SIZE) for keys in legends]
    shown = [panel.axis.name(place) for _, panels in rows for panel in panels for place, _ in panel.largest()]
    others = [label for panel in columns for label in panel.axis.labels or ()]
    fonts, _ = font_families([*shown, *others, *titles, footnote, *(key for keys in legends for key in keys)])
    font: dict[str, Any] = {"fontfamily": fonts}
    below = max(max(map(text_width, texts)) if turned else LINE for texts, turned in labels)
    above = LINE * (1 + max(title.count("\n") for title in titles))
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
                axes.set_xticks(panel.axis.positions, texts, **PLAIN, **turn, **font)
            axes.tick_params(labelbottom=row == len(rows) - 1)
            if row == 0:
                axes.set_title(titles[column], color=INK, **PLAIN, **font)
        cells[row, 0].set_ylabel("Loading", color=INK, **PLAIN)
        marks = [
            Line2D([], [], color=COLOURS[key.colour], linestyle="--" if key.dashed else "-") for key in keys
        ]
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False, "handlelength": 1.2}
        legend = cells[row, -1].legend(marks, ["-"] * len(keys), fontsize=SIZE, **place)
        for label, entry in zip(legend.get_texts(), legends[row], strict=True):
            label.set(text=entry, color=INK, **PLAIN, **font)
    if footnote:
        figure.supxlabel(fitted([footnote], size[0] - 20, 3)[0], color=INK, **PLAIN, **font)
    return figure


def as_file(figure: Figure, kind: str) -> tuple[bytes, str]:
    """The figure as "pdf", "svg" or "png", and the characters that it cannot show for want of a font.

    Text stays text in PDF and SVG, and the same figure gives the same bytes.
    """
    stream, fonts = BytesIO(), logging.getLogger("fontTools")
    inches = figure.get_size_inches()
    dpi = min(_DPI, (_MOST_PIXELS / inches.prod()) ** 0.5, 60000 / max(inches))
    level = fonts.level
    fonts.setLevel(logging.ERROR)  # It reports each table of a font that it leaves out.
    try:
        with matplotlib.rc_context(), _no_glyph_warnings():
            matplotlib.rc("pdf", fonttype=42)
            matplotlib.rc("svg", fonttype="none", hashsalt="tensorid")
            figure.savefig(stream, format=kind, dpi=dpi, metadata=_NO_DATES[kind])
    finally:
        fonts.setLevel(level)
    lacking = "" if kind == "svg" else font_families(label.get_text() for label in figure.findobj(Text))[1]
    return stream.getvalue(), lacking


def _width(panel: Panel) -> float:
    if not panel.axis.named:
        return _CELL_WIDTH
    count = len(panel.axis.positions)
    lines = 2 if count <= 12 and max(map(text_width, names(panel.axis))) > _LONGEST_LABEL else 1
    return max(
        _NARROWEST, min(_CELL_WIDTH, 22 * count), (LINE + 1) * lines * count if panel.axis.labels else 0
    )


def _labels(panel: Panel, width: float) -> tuple[list[str], bool]:
    """The labels of named categories, and whether they are turned on end."""
    if not (panel.axis.named and panel.axis.labels):
        return [""], False
    if fit_in_a_row(panel.axis, width):
        return names(panel.axis), False
    lines = int(min(3, max(1, width / len(panel.axis.positions) / (LINE + 0.5))))
    return fitted(names(panel.axis), _LONGEST_LABEL, lines), True


def _entry(key: Key) -> str:
    parts = [fitted([printable(part)], _LEGEND, 3)[0] for part in (key.name, key.note) if part]
    return "\n".join(parts)
