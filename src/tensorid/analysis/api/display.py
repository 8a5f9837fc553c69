"""A result as text for a terminal, and as the same table for a notebook or a page."""

from __future__ import annotations

from html import escape
from unicodedata import combining, east_asian_width

from tensorid.analysis.api.record import CheckRecord
from tensorid.analysis.api.wording import Names, angle, figure, numbered, percent
from tensorid.analysis.stability.residual import OWN_TENSOR
from tensorid.analysis.stability.term import Term
from tensorid.proofs.specific.attempt import spell, spell_shape
from tensorid.reading.decomposition.stored import shortened
from tensorid.support import printable

_SCOPE = "The verdict is about the tensor that the factors define, not about the data they were fitted to."
_CLASS_SCOPE = (
    "The verdict is about the probabilities as given. It does not say that the sample is large enough."
)
_WHITE = "On real data, errors are often several times those for white noise, and the limits that much lower."
_FOR_ERRORS = "Give the data or the noise level for error bars."
_MOST_ERROR_COLUMNS = 6
_LEFT = ' style="text-align:left"'


def table(result: CheckRecord) -> list[list[str]]:
    """The headings, then one row for each term. The first and last columns are text, and the rest figures."""
    names, terms = _names(result), result.terms
    columns = [[names.term, *(numbered(place, names.of_terms) for place in range(len(terms)))]]
    if any(term.share is not None for term in terms):
        columns.append(["share", *(percent(term.share or 0) for term in terms)])
    else:
        columns.append(["size", *(figure(term.size) for term in terms)])
    columns += _error_columns(result)
    limits = [
        "-" if t.noise_limit is None else percent(t.noise_limit) if t.noise_limit else "0" for t in terms
    ]
    columns.append(["noise limit", *limits])
    if any(term.split_half_degrees is not None for term in terms):
        columns.append(["halves", *(angle(term.split_half_degrees or 0) for term in terms)])
    columns.append(["status", *(status(term, result) for term in terms)])
    return [list(map(printable, row)) for row in zip(*columns, strict=True)]


def status(term: Term, result: CheckRecord | None = None) -> str:
    """A term's status in words. At a noise level that is only assumed, no term is called determined."""
    if term.status == "entangled":
        count = len(term.entangled_with)
        return f"entangled with {spell(term.entangled_with) if count <= 5 else f'{count} others'}"
    if result and _noise_is_unknown(result) and term.status.endswith("determined"):
        return f"holds {'locally ' * (term.status != 'determined')}below its limit"
    return term.status.replace("_", " ")


def noise_lines(result: CheckRecord) -> list[str]:
    """The level behind the table and what its errors assume, then the constraints, then the refits."""
    names, lines = _names(result), [_noise(result)]
    if result.nonnegative and not result.latent_classes:
        modes = [mode - 1 for mode in result.nonnegative]
        where = "every mode" if len(modes) == len(result.shape) else names.modes(modes)
        lines.append(f"Taken as non-negative: {where}.")
    if refits := result.refits:
        lines.append(
            f"Refits: {refits['agreeing_starts']} of {refits['starts']} other starts found every term."
        )
        if refits["splits"]:
            lines[-1] += f" The angle between halves is the median of {refits['splits']} splits."
    return lines


def noise_line(result: CheckRecord) -> str:
    """The same as one paragraph."""
    return " ".join(noise_lines(result))


def headline(result: CheckRecord) -> str:
    """The shape, the rank and the exact verdict."""
    return f"{spell_shape(result.shape)} at rank {result.rank}: {result.verdict.replace('_', ' ')}"


def proof_lines(result: CheckRecord, verbose: bool) -> list[str]:
    """What is proved, what is open, and what holds for general tensors."""
    names = _names(result)
    brief = f"Proved in exact arithmetic: no other decomposition has {result.rank} or fewer {names.plural}."
    lines = [brief if result.verdict == "unique" and not verbose else result.reason]
    if result.verdict != "unique":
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
    """What was left out, what was read, the limits of the method, and what was not tested."""
    lines = [f"Left out: {note}" for note in result.left_out if note not in result.warnings]
    lines += [*(f"Read: {note}" for note in result.read), _CLASS_SCOPE if result.latent_classes else _SCOPE]
    if result.covariance is None or result.latent_classes:
        return lines
    lines.append("Errors and noise limits are first-order estimates for a least-squares fit.")
    if result.covariance == "white":
        lines[-1] += f" {_WHITE}"
    if not result.refits:
        flags = "--refit" if result.noise_source == "data" else "--data and --refit"
        lines.append(
            f"Not tested: whether other starts, and halves of the samples, find the same terms. Use {flags}."
        )
    return lines


def as_text(result: CheckRecord, verbose: bool = False) -> str:
    """Doubts about the input, the summary, the table, the verdict and the warnings, in paragraphs."""
    paragraphs = [
        [f"Warning: {doubt}" for doubt in result.doubts],
        [result.summary, "", *aligned(table(result)), *noise_lines(result)] if result.terms else [],
        [headline(result), *proof_lines(result, verbose), *(details(result) if verbose else [])],
        [f"Warning: {warning}" for warning in result.warnings if warning not in result.doubts],
        closing(result),
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def html_table(result: CheckRecord) -> str:
    """The table as an HTML element, with the user's text escaped."""
    return html_rows(table(result))


def html_rows(rows: list[list[str]]) -> str:
    """An HTML table of headings and rows. The first and last columns are text, and the rest figures."""

    def row(tag: str, cells: list[str]) -> str:
        styles = [_LEFT, *[' style="text-align:right"'] * (len(cells) - 2), _LEFT]
        pairs = zip(styles, cells, strict=True)
        return "<tr>" + "".join(f"<{tag}{style}>{escape(cell)}</{tag}>" for style, cell in pairs) + "</tr>"

    body = "".join(row("td", cells) for cells in rows[1:])
    return f"<table><thead>{row('th', rows[0])}</thead><tbody>{body}</tbody></table>"


def as_html(result: CheckRecord) -> str:
    """The text, for a notebook. The classes keep MathJax away from dollar signs in the user's names."""

    def paragraph(lines: list[str]) -> str:
        return f"<p>{'<br>'.join(escape(printable(line)) for line in lines)}</p>"

    parts = [paragraph([f"Warning: {doubt}"]) for doubt in result.doubts]
    parts += [f"<p><strong>{escape(printable(result.summary))}</strong></p>", html_table(result)]
    parts += [paragraph(noise_lines(result)), paragraph([headline(result), *proof_lines(result, False)])]
    parts += [paragraph([f"Warning: {text}"]) for text in result.warnings if text not in result.doubts]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}{paragraph(closing(result))}</div>'


def _names(result: CheckRecord) -> Names:
    return Names([term.name for term in result.terms], result.mode_names, result.latent_classes)


def _noise_is_unknown(result: CheckRecord) -> bool:
    """It is only assumed, or it was measured on data that are in doubt and equal the model."""
    is_nil = result.noise_source == "data" and (result.noise or 0) < OWN_TENSOR
    return result.assumed_noise is not None or (is_nil and bool(result.doubts))


def _noise(result: CheckRecord) -> str:
    if result.noise is None:
        if result.assumed_noise is None:
            return f"Noise: none, as the entries are exact. {_FOR_ERRORS}"
        if result.latent_classes:
            return (
                "The noise limit is the relative error in the table of response patterns that a class can "
                "bear."
            )
        return f"Noise: not known. Faults are looked for at {percent(result.assumed_noise)}. {_FOR_ERRORS}"
    names, source = _names(result), ", as the file states" * (result.noise_source == "file")
    level = f"Noise: {percent(result.noise)} of the model's norm{source}."
    if not any(term.error_degrees for term in result.terms):
        return level
    basis = "for white noise"
    if result.samples:
        basis = f"from the {result.shape[result.samples - 1]} samples of {names.modes([result.samples - 1])}"
    return f"{level} ± is the error of a {names.term}'s direction, {basis}."


def _error_columns(result: CheckRecord) -> list[list[str]]:
    """One column for each mode, or for the worst if there are many."""
    if not any(term.error_degrees for term in result.terms):
        return []
    word, modes = _names(result).mode, len(result.shape)
    labels = result.mode_names or [f"{word} {mode + 1}" for mode in range(modes)]
    rows = [
        [f"± {shortened(label, 16)}" for label in labels]
        if modes <= _MOST_ERROR_COLUMNS
        else [f"± worst {word}"]
    ]
    for term in result.terms:
        errors = [float("inf") if error is None else error for error in term.error_degrees or []]
        shown = [max(errors)] if len(errors) > len(rows[0]) else errors
        rows.append(list(map(angle, shown)) or ["-"] * len(rows[0]))
    return [list(column) for column in zip(*rows, strict=True)]


def _width(text: str) -> int:
    return sum(0 if combining(char) else 1 + (east_asian_width(char) in "WF") for char in text)


def aligned(rows: list[list[str]]) -> list[str]:
    """Rows as lines of text. The first and last columns are flush left, and the rest flush right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        middle = [gap + cell for gap, cell in zip(gaps[1:-1], row[1:-1], strict=True)]
        lines.append("  ".join([row[0] + gaps[0], *middle, row[-1]]))
    return lines
