"""Terms, modes, samples and figures as they stand in a sentence, and tables as text and as HTML."""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from math import inf

from tensorid.proofs.specific.attempt import spell
from tensorid.reading import Labels, Model
from tensorid.support import printable

Table = list[list[str]]
"""The headings, then the rows. The first and last columns are text, and the rest figures."""


@dataclass(frozen=True)
class Names:
    """What the user calls things. In a latent class model, terms and modes are classes and items.

    Places are given from 0, and shown from 1.
    """

    labels: Labels
    latent_classes: bool = False

    @classmethod
    def of(cls, model: Model) -> Names:
        """The names in a model."""
        return cls(model.labels, model.stated.latent_classes)

    @property
    def term(self) -> str:
        """The word for one term."""
        return "class" if self.latent_classes else "term"

    @property
    def plural(self) -> str:
        """The word for several."""
        return _plural(self.term)

    @property
    def mode(self) -> str:
        """The word for one mode."""
        return "item" if self.latent_classes else "mode"

    def terms(self, terms: Iterable[int]) -> str:
        """term 2, or terms 1 (tyrosine) and 3 (DOPA)."""
        return _listed(self.term, list(terms), self.labels.terms)

    def modes(self, modes: Iterable[int]) -> str:
        """mode 2, or modes 1 (samples) and 3 (time)."""
        return _listed(self.mode, list(modes), self.labels.modes)

    def positions(self, mode: int, places: Sequence[int]) -> str:
        """Places along a mode by their labels, or else as positions, with each run as a range."""
        labels, runs = self.labels.axes[mode], []
        shown = [labels[place] if labels else str(place + 1) for place in places]
        firsts = [n for n, place in enumerate(places) if n == 0 or place != places[n - 1] + 1]
        for first, end in zip(firsts, [*firsts[1:], len(places)], strict=True):
            runs += shown[first:end] if end - first < 3 else [f"{shown[first]} to {shown[end - 1]}"]
        return spell(runs) if labels else f"{agreeing(places, 'position', 'positions')} {spell(runs)}"

    def are(self, terms: Sequence[int]) -> str:
        """The opening of a sentence: Term 2 is, or Terms 1 and 3 are."""
        return f"{capital(self.terms(terms))} {agreeing(terms, 'is', 'are')}"


def typed_samples(handles: Iterable[int | str], has_labels: bool) -> list[str]:
    """Samples as `--exclude` takes them. Beside labels, a number needs a mark that it is none."""
    return [f"#{handle}" if has_labels and isinstance(handle, int) else str(handle) for handle in handles]


def named_samples(typed: Sequence[str]) -> str:
    """sample 7, or samples P3 and P12."""
    return f"{agreeing(typed, 'sample', 'samples')} {spell(typed)}"


def exclude_flag(typed: Iterable[str]) -> str:
    """The flag that leaves these samples out, ready for a shell."""
    listed = ",".join(typed)
    return f"--exclude{'=' if listed.startswith('-') else ' '}{shlex.quote(listed)}"


def agreeing(things: Sequence[object], one: str, several: str) -> str:
    """The word that agrees with their number."""
    return one if len(things) == 1 else several


def numbered(place: int, names: Sequence[str | None] | None) -> str:
    """2, or 2 (DOPA). A name such as "mode 2" says nothing more, and one that is another number is quoted."""
    name = names[place] if names else None
    if not name or name in (f"{word}{place + 1}" for word in ("", "mode ", "term ", "class ", "item ")):
        return str(place + 1)
    if name.isdigit() and len(name) < 9:
        return f'{place + 1} ("{name}")'
    return f"{place + 1} ({name})"


def capital(text: str) -> str:
    """The first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]


def figure(value: float) -> str:
    """Two significant digits, with an exponent only for the very small and the very large."""
    return f"{value:.0f}" if 10 <= round(value, 1) < 1e5 else f"{value:.2g}"


def percent(share: float) -> str:
    """0.012 as 1.2%."""
    return f"{figure(100 * share)}%"


def fine_percent(share: float) -> str:
    """With three digits, since the residuals of neighbouring ranks often share two."""
    return f"{100 * share:#.3g}%" if 1e-4 <= share < 0.9995 else percent(share)


def angle(degrees: float) -> str:
    """An error in degrees. One that is infinite leaves the direction free."""
    return "free" if degrees == inf else f"{figure(degrees)}°"


@dataclass(frozen=True)
class Paragraph:
    """Some lines of an answer, perhaps under a table."""

    lines: Sequence[str]
    table: Table | None = None


def as_text(paragraphs: Iterable[Paragraph]) -> str:
    """An answer for a terminal."""
    blocks = [[*_aligned(part.table or []), *map(printable, part.lines)] for part in paragraphs]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def as_html(paragraphs: Iterable[Paragraph]) -> str:
    """The same for a notebook. The classes keep MathJax away from dollar signs in the user's names."""
    parts = []
    for paragraph in paragraphs:
        if paragraph.table:
            head, *body = paragraph.table
            rows = "".join(_html_row("td", cells) for cells in body)
            parts.append(f"<table><thead>{_html_row('th', head)}</thead><tbody>{rows}</tbody></table>")
        if paragraph.lines:
            parts.append(f"<p>{'<br>'.join(escape(printable(line)) for line in paragraph.lines)}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _aligned(table: Table) -> list[str]:
    from rich.cells import cell_len

    rows, lines = [list(map(printable, row)) for row in table], []
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        figures = [gap + cell for gap, cell in zip(gaps[1:-1], row[1:-1], strict=True)]
        lines.append("  ".join([row[0] + gaps[0], *figures, row[-1]]))
    return lines


def _html_row(tag: str, cells: list[str]) -> str:
    sides = ["left", *["right"] * (len(cells) - 2), "left"]
    texts = (escape(printable(cell)) for cell in cells)
    row = (
        f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in zip(sides, texts, strict=True)
    )
    return f"<tr>{''.join(row)}</tr>"


def _plural(noun: str) -> str:
    return f"{noun}es" if noun.endswith("s") else f"{noun}s"


def _listed(noun: str, places: Sequence[int], names: Sequence[str | None] | None) -> str:
    """The noun, in the plural if need be, and the places with their names."""
    noun = agreeing(places, noun, _plural(noun))
    if len(places) > 6 and list(places) == list(range(places[0], places[-1] + 1)):
        return f"{noun} {numbered(places[0], names)} to {numbered(places[-1], names)}"
    return f"{noun} {spell(numbered(place, names) for place in places)}"
