"""Users' labels in a picture: what they say about an axis, how to fit them in, and which fonts show them.

A line claims that there is something between two positions. So it is drawn only where the labels or the
loadings show a continuum, and never across a gap. Dots claim nothing, and are the choice in doubt.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font
from numpy.lib.stride_tricks import sliding_window_view

from tensorid.support import printable

SIZE = 8.0
"""Of all text, in points."""
LINE = 1.25 * SIZE
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": SIZE}
"""Settings under which a dollar sign or a backslash is only a character."""
MOST_NAMED = 30
"""Up to this many categories, each has its label on the axis."""

_FEW = 12  # So few positions cannot show whether the loadings are smooth.
_GAP = 2.5  # A step this many times as long as those around it is a gap.
_SMOOTH = 0.5  # The correlation of neighbouring loadings, above which they form a curve.
_INDIVIDUALS = re.compile(
    r"sample|subject|patient|participant|donor|person|individual|\bids?\b|\bgenes?\b", re.I
)
# A number, and perhaps a unit such as nm, % or cm⁻¹.
_NUMBER = re.compile(
    r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(\s*(?:[^\W\d_]|[%°])\S{0,7})?\s*"
)
_EXACT_DIGITS = 15  # A double holds so many. A label with more was printed by a program, not typed.


@dataclass(frozen=True, eq=False)
class Axis:
    """Where each entry of a mode is drawn, and what it is called."""

    positions: np.ndarray
    labels: Sequence[str] | None
    """None if the entries have only their numbers."""
    scale: bool
    """Whether the positions are the labels' own values. Otherwise they count from 1."""
    links: np.ndarray
    """For each entry but the last, whether a line may join it to the next."""
    observed: np.ndarray
    """For each entry, whether there are data at it. No curve is drawn at the others."""
    unit: str = ""
    """What follows each number of a scale, as the labels have it."""

    @property
    def joined(self) -> bool:
        """Whether any line is drawn."""
        return bool(self.links.any())

    @property
    def named(self) -> bool:
        """Whether every entry has its own label on the axis."""
        return not self.scale and not self.joined and len(self.positions) <= MOST_NAMED

    def name(self, place: int) -> str:
        """The label of an entry, or its number."""
        return self.labels[place] if self.labels else str(place + 1)


def read_axis(
    labels: Sequence[str] | None,
    profiles: np.ndarray,
    name: str | None = None,
    samples: bool = False,
    observed: np.ndarray | None = None,
) -> Axis:
    """The axis of a mode, from its labels, its name, and its loadings, one row for each position.

    `samples` says that the mode's slices are taken to be independent. By default every position is observed.
    """
    count = len(profiles)
    counted, apart = np.arange(1.0, count + 1), np.zeros(count - 1, bool)
    observed = np.ones(count, bool) if observed is None else observed
    values, unit = _values(labels) if labels else (counted, "")
    shown = _tidied([printable(label) for label in labels]) if labels else None
    if values is None or count < 3 or _INDIVIDUALS.search(name or "") or (links := _links(values)) is None:
        return Axis(counted, shown, False, apart, observed)
    steps = abs(np.diff(values))[links]
    steps = steps[steps > 0]
    whole = (values == values.round()).all()
    even = len(steps) > 1 and np.ptp(np.percentile(steps, [20, 80])) <= 0.25 * np.median(steps)
    # Whole numbers in a row may only count subjects. Any other even grid was measured,
    # unless it numbers the samples.
    if even and not (whole and np.median(steps) == 1):
        continuous = not (samples and whole) or _smoothness(profiles, links) > _SMOOTH
    elif count <= _FEW or (samples and whole):
        continuous = False
    else:
        crowded = count <= MOST_NAMED and np.median(steps) < steps.mean() / 3  # as a series of dilutions is
        continuous = not crowded and _smoothness(profiles, links) > _SMOOTH
    if continuous:
        return Axis(values, shown, bool(labels), links, observed, unit)
    # Peaks at measured positions keep their scale.
    scale = not whole and count > MOST_NAMED
    return Axis(values if scale else counted, shown, scale, apart, observed, unit)


def _values(labels: Sequence[str]) -> tuple[np.ndarray | None, str]:
    """The labels as numbers and their unit, if all of them are numbers, with one unit or none."""
    matches = [match for label in labels if (match := _NUMBER.fullmatch(label))]
    if len(matches) < len(labels) or len({(match[2] or "").strip() for match in matches}) > 1:
        return None, ""
    values = np.array([float(match[1]) for match in matches])
    largest = abs(values).max()
    if largest >= 1e100 or np.ptp(values) <= 1e-9 * largest + 1e-100:
        return None, ""
    return values, printable(matches[0][2] or "")


def _links(values: np.ndarray) -> np.ndarray | None:
    """Which steps go onward and are no gap. None if the values are in no order."""
    steps = np.diff(values)
    if (steps < 0).sum() > (steps > 0).sum():
        steps = -steps
    if (steps < 0).sum() > len(steps) // 10:
        return None
    onward = steps[steps > 0]
    # Each step is compared with three on either side, so that a grid may widen gradually.
    padded = np.pad(onward, 3, mode="constant", constant_values=np.median(onward))
    medians = np.median(sliding_window_view(padded, 3), axis=1)
    links = steps == 0
    links[steps > 0] = onward <= _GAP * np.maximum(medians[:-4], medians[4:])
    return links if links[steps > 0].any() else None


def _smoothness(profiles: np.ndarray, links: np.ndarray) -> float:
    """The correlation of neighbours within the linked runs. Two groups at two levels are not a curve."""
    runs = np.concatenate([[0], np.cumsum(~links)])
    values = np.nan_to_num(profiles.reshape(len(profiles), -1))
    means = np.add.reduceat(values, np.flatnonzero(np.diff(runs, prepend=-1))) / np.bincount(runs)[:, None]
    centred = values - means[runs]
    spread = (abs(centred) ** 2).sum(axis=0)
    products = (centred[1:] * centred[:-1].conj())[links].real.sum(axis=0)
    varies = spread > 1e-20 * (abs(values) ** 2).sum(axis=0)
    return float((products[varies] / spread[varies]).mean()) if varies.any() else 0.0


def _tidied(labels: list[str]) -> list[str]:
    """A computed label, like 9.333333333333334, loses the digits that are not needed to tell it apart."""
    long = [
        bool(re.fullmatch(r"-?[0-9]+\.[0-9]+", label))
        and len(label.lstrip("-0.").replace(".", "")) > _EXACT_DIGITS
        for label in labels
    ]
    for digits in range(7, 17) if any(long) else ():
        short = [f"{float(text):.{digits}g}" if cut else text for text, cut in zip(labels, long, strict=True)]
        if len(set(short)) == len(set(labels)):
            return short
    return labels


def text_width(text: str) -> float:
    """Of the longest line, in points."""
    return max(sum(map(_advance, line)) for line in text.split("\n"))


def fitted(names: Sequence[str], room: float, lines: int = 1) -> list[str]:
    """The names, wrapped to this width. Those that need more lines are cut, but never so as to read alike."""
    texts = [_wrapped(name, room) for name in names]
    if all(text.count("\n") < lines for text in texts):
        return texts
    texts = [_cut(name, room, lines) for name in names]
    if len(set(texts)) == len(set(names)):
        return texts
    start = _shared(names)
    end = _shared([name[start:][::-1] for name in names])
    # What all names share tells none of them apart, so that goes first.
    for context in (8, 3, 0):
        first, last = max(start - context, 0), max(end - context, 0)
        before, after = "…" if first else "", "…" if last else ""
        cores = [before + name[first : len(name) - last] + after for name in names]
        texts = [_cut(core, room, lines) for core in cores]
        if len(set(texts)) == len(set(names)):
            break
    alike = Counter(text for text, _ in set(zip(texts, names, strict=True)))
    return [
        text if alike[text] == 1 else _cut(f"[{place + 1}] {cores[place]}", room, lines)
        for place, text in enumerate(texts)
    ]


def font_families(texts: Iterable[str]) -> tuple[list[str], str]:
    """Matplotlib's font, then installed ones for the characters that it lacks; and those that none has."""
    chosen = list(rcParams["font.family"])
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking = {
        char for text in texts for char in text if char != "\n" and not usual.get_char_index(ord(char))
    }
    # Matplotlib's list of fonts is a cache, which misses those that were installed after it was made.
    for path in sorted(font_manager.findSystemFonts(), key=_preference) if lacking else ():
        with suppress(OSError, RuntimeError, ValueError):
            font = FT2Font(path)
            if font.scalable and (found := {char for char in lacking if font.get_char_index(ord(char))}):
                font_manager.fontManager.addfont(path)
                chosen.append(font.family_name)
                lacking -= found
        if not lacking:
            break
    return chosen, "".join(sorted(lacking))


def _shared(names: Sequence[str]) -> int:
    """How many characters all names begin with. Names that are all the same count as sharing none."""
    first, last = min(names), max(names)
    differing = (place for place, char in enumerate(first) if char != last[place])
    return next(differing, 0 if first == last else len(first))


def _preference(path: str) -> tuple[bool, bool, str]:
    """Upright sans-serif fonts first. A font of last resort has a box for every character."""
    name = path.lower()
    return (
        bool(re.search("bold|italic|oblique|light|lastresort", name)),
        not re.search("sans|gothic", name),
        name,
    )


@cache
def _advance(char: str) -> float:
    """By DejaVu Sans, which is wider than most. A character that it lacks is taken to be square."""
    font = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    if not font.get_char_index(ord(char)):
        return 1.05 * SIZE
    font.set_size(SIZE, 72)
    return font.load_char(ord(char)).linearHoriAdvance / 65536


def _wrapped(text: str, room: float) -> str:
    """Lines end after a space or a sign where they can, and anywhere otherwise."""
    lines = [""]
    for word in re.findall(r"[^ _/-]*[ _/-]|[^ _/-]+", text):
        for piece in [word] if text_width(word) <= room else word:
            if lines[-1] and text_width((lines[-1] + piece).rstrip()) > room:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def _cut(text: str, room: float, lines: int) -> str:
    """The text without as much of its middle as it must lose."""
    short = _wrapped(text, room)
    for kept in range(min(len(text) // 2, int(room * lines / SIZE) + 8), 0, -1):
        if short.count("\n") < lines:
            break
        short = _wrapped(f"{text[:kept]}…{text[-kept:]}", room)
    return short
