"""The answer of `fit`: the recommendation, its first step, and the table of ranks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from tensorid.analysis.findings import HOLDING
from tensorid.analysis.refits import SAME_DEGREES
from tensorid.analysis.words import terms
from tensorid.analysis.words.names import (
    Names,
    Paragraph,
    Table,
    agreeing,
    angle,
    exclude_flag,
    fine_percent,
    named_samples,
    percent,
)
from tensorid.proofs.specific.attempt import spell, spell_shape

if TYPE_CHECKING:
    from tensorid.analysis.results import CheckResult, FitResult, RankFit

# With fewer samples than this, a half may well lack a term that is real.
_FEW_SAMPLES = 10


def answer(result: FitResult, verbose: bool = False) -> list[Paragraph]:
    """The recommendation, a row for each rank, the terms of one of them, and the warnings."""
    shown = result.featured
    heading = f"Rank {shown.rank}, with the outliers" if result.outliers else f"Rank {shown.rank}"
    warnings = [f"Warning: {line}" for line in result.warnings]
    warnings += [f"Warning at rank {shown.rank}: {line}" for line in shown.check.warnings]
    return [
        Paragraph(terms.opening(result.summary, result.first_step)),
        Paragraph(legend(result), table(result)),
        Paragraph([f"{heading}: {shown.check.summary}"]),
        Paragraph(terms.noise_lines(shown.check)[:1], terms.table(shown.check)),
        Paragraph(warnings),
        Paragraph(closing(result, verbose)),
    ]


def summary(result: FitResult) -> str:
    """The recommendation, and what stands in the way of one, or of a higher one."""
    ranks, best, other = list(result.fits), result.recommended_rank, result.rank_without_outliers
    unobserved = [rank for rank, fit in result.fits.items() if fit.check.findings.having("unobserved")]
    at_ranks = f"at {agreeing(unobserved, 'rank', 'ranks')} {_span(unobserved)}"
    gaps = f"{at_ranks} a term lies mostly where the data are missing"
    none_holds = f"Rank {ranks[0]} does not hold" if len(ranks) == 1 else f"No rank of {_span(ranks)} holds"
    if result.outliers:
        named = named_samples(result.request.typed(result.outliers))
        outliers = f"{named}, which {agreeing(result.outliers, 'stands', 'stand')} out from the others"
        it = agreeing(result.outliers, "it", "them")
        if best:
            said = f"Rank {best} is recommended, with or without {outliers}."
        elif other:
            said = f"Rank {other} holds without {outliers}. No rank is recommended for the data as they are."
        elif any(fit.holds for fit in result.fits.values()):
            said = f"No rank is recommended, since none holds without {outliers}, though one does with {it}."
        else:
            said = f"{none_holds}, with or without {outliers}."
    elif best is None:
        cause = gaps if unobserved else "not every term can be interpreted"
        return f"{none_holds}, so none is recommended: {cause}."
    elif len(ranks) == 1:
        said = f"Rank {best} is recommended: every term holds. No other rank was tried."
    else:
        said = f"Rank {best} is recommended: it is the highest of {_span(ranks)} whose terms all hold."
    return f"{said} Note that {gaps}." if unobserved else said


def first_step(result: FitResult) -> str | None:
    """What to do next, if the work is not done."""
    ranks, setting = list(result.fits), result.request.setting
    if result.outliers:
        flag = exclude_flag(result.request.typed([*result.request.excluded, *result.outliers]))
        named = named_samples(result.request.typed(result.outliers))
        it_is = agreeing(result.outliers, "it is", "they are")
        return f"Look at the data of {named}. If {it_is} faulty, fit again with {flag}"
    if result.recommended_rank == ranks[-1]:
        return "Try higher ranks, which may hold too."
    if result.recommended_rank:
        return None
    if ranks[0] > 1:
        return f"Try fewer terms, with --rank 1-{ranks[0]}."
    untried = ["--center"] if setting.center is None else []
    if setting.scale is None:
        untried.append("--scale")
    if not setting.nonnegative and setting.center is None:
        untried.append("--nonnegative")
    if untried:
        return (
            f"If it suits the data, fit again with {' or '.join(untried)}. Otherwise more samples are needed."
        )
    return "Measure more samples."


def warnings(result: FitResult) -> Iterator[str]:
    """What weakens the recommendation. Each rank's own warnings are in its `check`."""
    shown = result.featured
    if not shown.splits:
        yield "No halves were compared, so a term that is one too many may seem to hold."
    elif result.samples and (count := result.shape[result.samples - 1]) < _FEW_SAMPLES:
        yield f"With only {count} samples, a term that is real can be missing from a half, and fail."
    if shown.starts == 1:
        yield "With a single start, a better fit may have been missed."
    elif shown.agreeing_starts <= 1:
        yield (
            f"Only {shown.agreeing_starts} of {shown.starts} starts found the model of rank {shown.rank}, "
            "so a better one may have been missed."
        )


def table(result: FitResult) -> Table:
    """A row for each rank."""
    rows = [["rank", "residual", "starts that agree", "worst split half", "terms that hold", "outcome"]]
    for fit in result.fits.values():
        halves = "-" if fit.split_half_degrees is None else angle(fit.split_half_degrees)
        starts, holding = f"{fit.agreeing_starts} of {fit.starts}", f"{fit.terms_that_hold} of {fit.rank}"
        rows.append(
            [str(fit.rank), fine_percent(fit.residual), starts, halves, holding, outcome(result, fit)]
        )
    return rows


def outcome(result: FitResult, fit: RankFit) -> str:
    """Whether a rank holds, or how its terms fail."""
    return "recommended" if fit.rank == result.recommended_rank else faults(fit.check) or "holds"


def faults(check: CheckResult) -> str:
    """How many terms have each status that does not hold, such as "2 diverging, 1 uncertain"."""
    counts = Counter(term.status for term in check.terms if term.status not in HOLDING)
    return ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in counts.items())


def legend(result: FitResult) -> list[str]:
    """What the table's columns mean."""
    counts = " or ".join(map(str, sorted({fit.splits for fit in result.fits.values()})))
    residual, starts = "The residual is a share of the data's norm.", "every start as good finds it"
    if not result.featured.splits:
        return [residual, f"A term holds if the data determine it, and {starts}."]
    return [
        f"{residual} The angle between halves is the median of {counts} splits.",
        f"A term holds if the data determine it, {starts}, and the halves agree to {SAME_DEGREES}°.",
    ]


def closing(result: FitResult, verbose: bool = False) -> list[str]:
    """What was fitted, and how."""
    data, setting = result.request.data, result.request.setting
    names, missing = Names(data.labels), float(np.isnan(data.dense()).mean())
    size = spell_shape(result.shape)
    if missing:
        size += f", {percent(missing)} missing"
    samples = "none" if setting.samples is None else names.modes([setting.samples])
    if result.excluded:
        samples += f", without {spell(result.request.typed(result.request.excluded))}"
    facts = [f"Data: {size}.", f"Samples: {samples}."]
    facts += terms.setting_facts(setting, names, len(result.shape))
    lines = [" ".join([*facts, f"Seed: {result.seed}."]), *(f"Read: {note}" for note in result.read)]
    return [*lines, *(f"Skipped: {note}" for note in data.skipped)] if verbose else lines


def _span(ranks: list[int]) -> str:
    is_run = len(ranks) > 2 and ranks[-1] - ranks[0] == len(ranks) - 1
    return f"{ranks[0]} to {ranks[-1]}" if is_run else spell(ranks)
