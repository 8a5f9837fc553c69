"""A panel as an SVG element for a page. Its text stays text, which the browser sets in its own fonts."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import StringIO
from itertools import count
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from tensorid.analysis.drawing import text
from tensorid.analysis.drawing.panel import INK, Panel, draw, fit_in_a_row, names, style
from tensorid.support import printable

_WIDTH, _HEIGHT = 220, 100  # of the picture and of its axes, in points
_LEFT, _RIGHT, _TOP, _BOTTOM = 34, 12, 5, 17
_WIDEST_LABEL, _MOST_LINES = 125, 3
_LINES_IN_A_PANEL = 30  # With more, a term would not fit on a sheet of paper beside another.
_MOST_TIPS = 300
_BOX = ("x", "y", "width", "height")
_PARTS = ("band", "line", "dots", "unknown", "largest", "limit")


@contextmanager
def no_glyph_warnings() -> Iterator[None]:
    """Matplotlib warns of each character that its font lacks, even where it only measures the text."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class Pictures:
    """Turns the panels of one page into SVG. Axes are slow to make, so those of a mode are used again."""

    def __init__(self) -> None:
        self._figures: dict[object, Figure] = {}
        self._numbers = count()

    def __call__(self, panel: Panel, description: str) -> Markup:
        """The panel, with a description for those who cannot see it."""
        axis = panel.axis
        left, height, labels = float(_LEFT), float(_HEIGHT), names(axis) if axis.named else []
        sideways = bool(axis.named and axis.labels and not fit_in_a_row(axis, _WIDTH - _LEFT - _RIGHT))
        if sideways:
            labels = text.fitted(labels, _WIDEST_LABEL, min(_MOST_LINES, _LINES_IN_A_PANEL // len(labels)))
            lines = 1 + max(label.count("\n") for label in labels)
            left = max(left, max(map(text.width, labels)) + 8)
            height = max(height, (len(labels) + 0.2) * (lines * text.LINE + 2 * (lines > 1)))
        width, whole = _WIDTH - left - _RIGHT, height + _TOP + _BOTTOM
        # The user's own settings of Matplotlib are for figures, and would not suit the page.
        with matplotlib.rc_context(), no_glyph_warnings():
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
                axes.set_xticks(axis.positions, labels, **text.PLAIN)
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
            y = middle + (number - (len(lines) - 1) / 2) * text.LINE + 0.35 * text.SIZE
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
        lines = [panel.axis.name(place), *(f"{name}: {values[place]}" for name, values in readings)]
        SubElement(strip, "title").text = "\n".join(lines)
