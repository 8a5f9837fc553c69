"""The result of `fit` in words and as a table, for a terminal, a notebook and the page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from html import escape

import numpy as np

from tensorid.analysis.api import display
from tensorid.analysis.api.fit_record import HOLDING, FitRecord, RankFit
from tensorid.analysis.api.record import CheckRecord
from tensorid.analysis.api.wording import Names, angle, percent
from tensorid.analysis.stability.refits import MAX_SPLIT_DEGREES
from tensorid.proofs.specific.attempt import spell, spell_shape
from tensorid.reading.decomposition import Data
from tensorid.support import printable

# With fewer samples than this, a half may well lack a term that is real.
_FEW_SAMPLES = 10
_MOST_NAMED = 8


def summary(result: FitRecord) -> str:
    """The recommendation, and what stands in the way of a higher one."""
    ranks, best = list(result.fits), result.recommended_rank
    if best is None:
        which = f"Rank {ranks[0]} does not hold" if len(ranks) == 1 else f"No rank of {_span(ranks)} holds"
        fewer = " Try fewer terms." if ranks[0] > 1 else ""
        return f"{which}, so none is recommended: not every term can be interpreted.{fewer}"
    if len(ranks) == 1:
        return f"Rank {best} is recommended: {_all_hold(best)}. No other rank was tried."
    opening = f"Rank {best} is recommended: it is the highest of {_span(ranks)} whose terms all hold."
    return f"{opening} A higher one may hold too." if best == ranks[-1] else opening


def warnings(result: FitRecord, data: Data) -> list[str]:
    """Doubts about the reading, and what weakens the recommendation. Each rank's own are in its `check`."""
    shown, lines = result.featured, list(data.warnings)
    if not shown.splits:
        lines.append("No halves were compared, so a term that is one too many may seem to hold.")
    elif result.samples and (count := result.shape[result.samples - 1]) < _FEW_SAMPLES:
        lines.append(f"With only {count} samples, a term that is real can be missing from a half, and fail.")
    if shown.starts == 1:
        lines.append("With a single start, a better fit may have been missed.")
    elif shown.agreeing_starts <= 1:
        lines.append(
            f"Only {shown.agreeing_starts} of {shown.starts} starts found the model of rank {shown.rank}, so "
            "a better one may have been missed. Run more with --starts."
        )
    if not result.recommended_rank and (
        named := sample_names(result, data, shown.check.influential_samples[:1])
    ):
        lines.append(
            f"One sample can spoil every rank. Look at the influential ones, such as sample {named}. Leave "
            "out any that are faulty with --exclude, and fit again."
        )
    return lines


def table(result: FitRecord) -> list[list[str]]:
    """The headings, then a row for each rank. The first and last columns are text, and the rest figures."""
    rows = [["rank", "residual", "starts that agree", "worst split half", "terms that hold", "outcome"]]
    for each in result.fits.values():
        halves = "-" if each.split_half_degrees is None else angle(each.split_half_degrees)
        counts = f"{each.agreeing_starts} of {each.starts}", f"{each.terms_that_hold} of {each.rank}"
        rows.append(
            [str(each.rank), share(each.residual), counts[0], halves, counts[1], outcome(result, each)]
        )
    return rows


def outcome(result: FitRecord, fit: RankFit) -> str:
    """Whether a rank holds, or how its terms fail."""
    return "recommended" if fit.rank == result.recommended_rank else faults(fit.check) or "holds"


def faults(check: CheckRecord) -> str:
    """How many terms have each status that is not sound, such as "2 diverging, 1 uncertain"."""
    counts = Counter(term.status for term in check.terms if term.status not in HOLDING)
    return ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in counts.items())


def share(value: float) -> str:
    """A percentage with three digits, since the residuals of neighbouring ranks often share two."""
    return f"{100 * value:#.3g}%" if 1e-4 <= value < 0.9995 else percent(value)


def legend(result: FitRecord) -> list[str]:
    """What the table's columns mean."""
    counts = " or ".join(map(str, sorted({each.splits for each in result.fits.values()})))
    residual, starts = "The residual is a share of the data's norm.", "every start as good finds it"
    if not result.featured.splits:
        return [residual, f"A term holds if the data determine it, and {starts}."]
    return [
        f"{residual} The angle between halves is the median of {counts} splits.",
        f"A term holds if the data determine it, {starts}, and the halves agree to {MAX_SPLIT_DEGREES}°.",
    ]


def setting(result: FitRecord, data: Data) -> list[str]:
    """What was fitted, and how."""
    names, missing = Names(None, data.labels.modes), float(np.isnan(data.dense()).mean())
    facts = [f"Data: {spell_shape(result.shape)}" + f", {percent(missing)} missing" * bool(missing)]
    facts.append(f"Samples: {names.modes([result.samples - 1]) if result.samples else 'none'}")
    if result.excluded:
        facts[-1] += f", without {_listed(result.excluded)}"
    modes = [mode - 1 for mode in result.nonnegative]
    kept = "every mode" if len(modes) == len(result.shape) else names.modes(modes) if modes else "no mode"
    facts += [f"Non-negative: {kept}", f"Seed: {result.seed}."]
    return [". ".join(facts), *(f"Read: {note}" for note in result.read)]


def sample_names(result: FitRecord, data: Data, numbers: Iterable[int]) -> str:
    """These samples by their labels, or else by their numbers."""
    labels = data.labels.axes[result.samples - 1] if result.samples else None
    return _listed([labels[number - 1] if labels else str(number) for number in numbers])


def as_text(result: FitRecord, data: Data) -> str:
    """The recommendation, a row for each rank, the terms of one of them, and the warnings."""
    check = result.featured.check
    paragraphs = [
        [result.summary, "", *display.aligned(table(result)), *legend(result)],
        [_opening(result), "", *display.aligned(display.table(check)), *display.noise_lines(check)],
        all_warnings(result, "Warning"),
        setting(result, data),
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def as_html(result: FitRecord, data: Data) -> str:
    """The same for a notebook. The classes keep MathJax away from dollar signs in the user's names."""
    check = result.featured.check
    parts = [f"<p><strong>{escape(result.summary)}</strong></p>", display.html_rows(table(result))]
    parts += [
        paragraph(legend(result)),
        paragraph([_opening(result)]),
        display.html_rows(display.table(check)),
    ]
    parts += [paragraph([line]) for line in [display.noise_line(check), *all_warnings(result, "Warning")]]
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}{paragraph(setting(result, data))}</div>'
    )


def all_warnings(result: FitRecord, word: str) -> list[str]:
    """The warnings of the whole study, and those of the rank that is shown."""
    own = [f"{word} at rank {result.featured.rank}: {line}" for line in result.featured.check.warnings]
    return [*(f"{word}: {line}" for line in result.warnings), *own]


def paragraph(lines: Iterable[str]) -> str:
    """Lines of text as HTML."""
    return f"<p>{'<br>'.join(escape(printable(line)) for line in lines)}</p>"


def _opening(result: FitRecord) -> str:
    return f"Rank {result.featured.rank}: {result.featured.check.summary}"


def _all_hold(rank: int) -> str:
    return {1: "its term holds", 2: "both its terms hold"}.get(rank, f"all its {rank} terms hold")


def _span(ranks: list[int]) -> str:
    is_run = len(ranks) > 2 and ranks[-1] - ranks[0] == len(ranks) - 1
    return f"{ranks[0]} to {ranks[-1]}" if is_run else spell(ranks)


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return spell([*names[:_MOST_NAMED], f"{more} others"] if more > 1 else names) if names else ""
