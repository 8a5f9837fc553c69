"""A result as text for a terminal, and as the same table for a notebook or a page."""

from __future__ import annotations

from html import escape
from unicodedata import combining, east_asian_width

from tensorid.api.record import CheckRecord
from tensorid.api.wording import Names, figure, numbered, percent
from tensorid.decomposition.stored import shortened
from tensorid.runtime.guard import printable
from tensorid.specific.attempt import spell, spell_shape
from tensorid.stability.term import Term

_LIMITS = (
    "Errors and noise limits are first-order estimates, for unconstrained least squares and white noise.",
    "They cannot see another local minimum: refit from other starts, and validate by split halves.",
)
_SCOPE = "The verdict is about the tensor that the factors define, not about the data they were fitted to."
_FOR_ERRORS = "Give the data or the noise level for error bars."
_MOST_ERROR_COLUMNS = 6
_LEFT = ' style="text-align:left"'


def table(result: CheckRecord) -> list[list[str]]:
    """The headings, then one row for each term. The first and last columns are text, and the rest figures."""
    modes = len(result.shape) if any(term.error_degrees for term in result.terms) else 0
    labels = result.mode_names or [f"mode {mode + 1}" for mode in range(modes)]
    errors = [f"± {shortened(label, 16)}" for label in labels[:modes]]
    if modes > _MOST_ERROR_COLUMNS:
        errors = ["± worst mode"]
    names = [term.name for term in result.terms]
    rows = [["term", "size", *errors, "noise limit", "status"]]
    for place, term in enumerate(result.terms):
        angles = [float("inf") if angle is None else angle for angle in term.error_degrees or []]
        cells = list(map(_angle, [max(angles)] if len(angles) > len(errors) else angles)) or ["-"] * len(
            errors
        )
        limit = "-" if term.noise_limit is None else percent(term.noise_limit) if term.noise_limit else "0"
        rows.append([numbered(place, names), figure(term.size), *cells, limit, status(term)])
    return [list(map(printable, row)) for row in rows]


def status(term: Term, result: CheckRecord | None = None) -> str:
    """A term's status in words."""
    if term.status == "entangled":
        count = len(term.entangled_with)
        return f"entangled with {spell(term.entangled_with) if count <= 5 else f'{count} others'}"
    return term.status.replace("_", " ")


def noise_line(result: CheckRecord) -> str:
    """The level behind the table."""
    if result.noise is not None:
        errors = (
            " ± is the error of a term's direction." if any(t.error_degrees for t in result.terms) else ""
        )
        return f"Noise: {percent(result.noise)} of the model's norm.{errors}"
    if result.assumed_noise is not None:
        return f"Noise: {percent(result.assumed_noise)} assumed. {_FOR_ERRORS}"
    return f"Noise: none, as the entries are exact. {_FOR_ERRORS}"


def headline(result: CheckRecord) -> str:
    """The shape, the rank and the exact verdict."""
    return f"{spell_shape(result.shape)} at rank {result.rank}: {result.verdict.replace('_', ' ')}"


def proof_lines(result: CheckRecord, verbose: bool) -> list[str]:
    """What is proved, what is open, and what holds for general tensors."""
    brief = f"Proved in exact arithmetic: no other decomposition has {result.rank} or fewer terms."
    lines = [brief if result.verdict == "unique" and not verbose else result.reason]
    if result.verdict != "unique":
        names = Names([term.name for term in result.terms])
        kept, lost, rest = (
            [place for place, term in enumerate(result.terms) if term.unique is value]
            for value in (True, False, None)
        )
        proved = {True: ["no other decomposition lies nearby"], False: ["other decompositions lie nearby"]}
        facts = [] if result.locally_unique is None else proved[result.locally_unique]
        for terms, where in (kept, "in every"), (lost, "missing from some"):
            if terms:
                facts.append(
                    f"{names.terms(terms)} {'are' if terms[1:] else 'is'} {where} shortest decomposition"
                )
        questions = ["another decomposition lies nearby"] * (result.locally_unique is None)
        if rest:
            questions.append(
                f"{names.terms(rest)} {'are' if rest[1:] else 'is'} in every shortest decomposition"
            )
        lines += [f"Proved: {'; '.join(facts)}."] * bool(facts)
        lines += [f"Open: whether {', and whether '.join(questions)}."] * bool(questions)
    return [*lines, result.generic] if result.generic else lines


def details(result: CheckRecord) -> list[str]:
    """The condition number, and every attempt."""
    condition = "infinite" if result.condition_number is None else f"{result.condition_number:.3g}"
    if result.verdict == "not_unique" and result.locally_unique is None:
        condition = "not computed"
    attempts = [f"  {attempt.criterion} {attempt.outcome}: {attempt.detail}" for attempt in result.tried]
    return [f"Condition number: {condition}", "Attempts:", *attempts]


def closing(result: CheckRecord) -> list[str]:
    """What was left out, what was read, and the limits of the method."""
    noisy = result.noise is not None or result.assumed_noise is not None
    lines = [f"Left out: {note}" for note in result.left_out if note not in result.warnings]
    return [*lines, *(f"Read: {note}" for note in result.read), _SCOPE, *(_LIMITS if noisy else ())]


def as_text(result: CheckRecord, verbose: bool = False) -> str:
    """The summary, a row for each term, the exact verdict and the warnings, in paragraphs."""
    paragraphs = [
        [result.summary, "", *_aligned(table(result)), noise_line(result)] if result.terms else [],
        [headline(result), *proof_lines(result, verbose), *(details(result) if verbose else [])],
        [f"Warning: {warning}" for warning in result.warnings],
        closing(result),
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def html_table(result: CheckRecord) -> str:
    """The table as an HTML element, with the user's text escaped."""

    def row(tag: str, cells: list[str]) -> str:
        styles = [_LEFT, *[' style="text-align:right"'] * (len(cells) - 2), _LEFT]
        pairs = zip(styles, cells, strict=True)
        return "<tr>" + "".join(f"<{tag}{style}>{escape(cell)}</{tag}>" for style, cell in pairs) + "</tr>"

    head, *body = table(result)
    rows = "".join(row("td", cells) for cells in body)
    return f"<table><thead>{row('th', head)}</thead><tbody>{rows}</tbody></table>"


def as_html(result: CheckRecord) -> str:
    """The text, for a notebook. The classes keep MathJax away from dollar signs in the user's names."""

    def paragraph(lines: list[str]) -> str:
        return f"<p>{'<br>'.join(escape(printable(line)) for line in lines)}</p>"

    parts = [f"<p><strong>{escape(printable(result.summary))}</strong></p>", html_table(result)]
    parts += [paragraph([noise_line(result)]), paragraph([headline(result), *proof_lines(result, False)])]
    parts += [paragraph([f"Warning: {warning}"]) for warning in result.warnings]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}{paragraph(closing(result))}</div>'


def _angle(degrees: float) -> str:
    return "free" if degrees == float("inf") else ">90°" if degrees > 90 else f"{figure(degrees)}°"


def _width(text: str) -> int:
    return sum(0 if combining(char) else 1 + (east_asian_width(char) in "WF") for char in text)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        middle = [gap + cell for gap, cell in zip(gaps[1:-1], row[1:-1], strict=True)]
        lines.append("  ".join([row[0] + gaps[0], *middle, row[-1]]))
    return lines
