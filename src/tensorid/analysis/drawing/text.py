"""Users' text in a picture: how wide it is, how to fit it in, and which fonts can show it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

SIZE = 8.0
"""Of all text, in points."""
LINE = 1.25 * SIZE
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": SIZE}
"""Settings under which a dollar sign or a backslash is only a character."""


def width(text: str) -> float:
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


def families(texts: Iterable[str]) -> tuple[list[str], str]:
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
        for piece in [word] if width(word) <= room else word:
            if lines[-1] and width((lines[-1] + piece).rstrip()) > room:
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
