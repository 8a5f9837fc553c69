"""The answer of `check`: the table of terms, the lines around it, and the exact verdict."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from tensorid.analysis.findings import Term
from tensorid.analysis.setting import Setting
from tensorid.analysis.words.names import Names, Paragraph, Table, agreeing, angle, figure, numbered, percent
from tensorid.proofs.specific.attempt import spell, spell_shape
from tensorid.reading import Labels
from tensorid.support import told_apart

if TYPE_CHECKING:
    from tensorid.analysis.results import CheckResult

_SCOPE = "The verdict is about the tensor that the factors define, not about the data they were fitted to."
_CLASS_SCOPE = (
    "The verdict is about the probabilities as given. It does not say that the sample is large enough."
)
_FOR_WHITE_NOISE = "On real data, errors are often several times those for white noise."
_FOR_ERRORS = "Give the data or the noise level for error bars."
_MOST_ERROR_COLUMNS = 6
_MOST_PARTNERS = 5


def answer(result: CheckResult, verbose: bool = False) -> list[Paragraph]:
    """Doubts about the input, the summary, the table, the verdict and the warnings."""
    verdict = [headline(result), *proof_lines(result, verbose)]
    if verbose:
        verdict += details(result)
    elif result.covariance:
        verdict = [verdict_line(result)]
    return [
        Paragraph([f"Warning: {doubt}" for doubt in result.doubts]),
        Paragraph(opening(result.summary, result.first_step)),
        Paragraph(noise_lines(result), table(result)) if result.terms else Paragraph([]),
        Paragraph(verdict),
        Paragraph([f"Warning: {warning}" for warning in result.warnings if warning not in result.doubts]),
        Paragraph(closing(result, verbose)),
    ]


def opening(summary: str, first_step: str | None) -> list[str]:
    """The lines with which an answer begins."""
    lines = [summary] if summary else []
    return [*lines, f"First step: {first_step}"] if first_step else lines


def table(result: CheckResult) -> Table:
    """A row for each term."""
    names, terms = _names(result), result.terms
    shown = told_apart([term.name or "" for term in terms])
    columns = [[names.term, *(numbered(place, shown) for place in range(len(terms)))]]
    if any(term.share is not None for term in terms):
        columns.append(["share", *(percent(term.share or 0) for term in terms)])
    else:
        columns.append(["size", *(figure(term.size) for term in terms)])
    if any(term.error_degrees for term in terms):
        columns += _error_columns(result)
    columns.append(["noise limit", *map(_limit, terms)])
    if any(term.split_half_degrees is not None for term in terms):
        columns.append(["halves", *(angle(term.split_half_degrees or 0) for term in terms)])
    columns.append(["status", *map(status, terms)])
    return [list(row) for row in zip(*columns, strict=True)]


def status(term: Term) -> str:
    """A term's status in words."""
    if term.status != "entangled":
        return term.status.replace("_", " ")
    count = len(term.entangled_with)
    return f"entangled with {spell(term.entangled_with) if count <= _MOST_PARTNERS else f'{count} others'}"


def noise_lines(result: CheckResult) -> list[str]:
    """The level behind the table and what its errors assume, then how the fit was made, then the refits."""
    lines = [_noise(result)]
    facts = setting_facts(result.findings.setting, _names(result), len(result.shape))
    if facts and not result.latent_classes:
        lines.append(" ".join(facts))
    if refits := result.refits:
        lines.append(f"Refits: {refits['agreeing_starts']} of {refits['starts']} starts found every term.")
        if refits["splits"]:
            lines[-1] += f" The angle between halves is the median of {refits['splits']} splits."
    return lines


def setting_facts(setting: Setting, names: Names, order: int) -> list[str]:
    """A short sentence for the groups, the centring, the scaling and the constraint, if there are any."""
    facts = []
    if setting.groups:
        facts.append(f"Groups of samples: {len(set(setting.groups))}.")
    if setting.center is not None:
        facts.append(f"Centred across {names.modes([setting.center])}.")
    if setting.scale is not None:
        facts.append(f"Scaled within {names.modes([setting.scale])}.")
    if modes := setting.nonnegative:
        facts.append(f"Non-negative: {'every mode' if len(modes) == order else names.modes(modes)}.")
    return facts


def headline(result: CheckResult) -> str:
    """The shape, the rank and the exact verdict."""
    verdict = f"{spell_shape(result.shape)} at rank {result.rank}: {result.verdict.replace('_', ' ')}"
    if not result.symmetric:
        return verdict
    groups = ", and in ".join(f"modes {spell(group)}" for group in result.symmetric)
    return f"{verdict} among the decompositions that are symmetric in {groups}"


def verdict_line(result: CheckResult) -> str:
    """The exact verdict on a fitted model, which says little about its data, in one line."""
    numbers = "the probabilities as given" if result.latent_classes else "the fitted numbers"
    if result.verdict == "unique":
        return f"{headline(result)}. That is proved of {numbers}, and is not about the data."
    if result.verdict == "inconclusive":
        return (
            f"{headline(result)}. No proof settles whether {numbers} are unique; --verbose has the attempts."
        )
    return f"{headline(result)}. {result.reason}"


def proof_lines(result: CheckResult, verbose: bool) -> list[str]:
    """What is proved, what is open, and what holds for general tensors."""
    names, lines = _names(result), [result.reason]
    if result.verdict == "unique":
        kind = "such decomposition" if result.symmetric else "decomposition"
        brief = f"Proved in exact arithmetic: no other {kind} has {result.rank} or fewer {names.plural}."
        return lines if verbose else [brief]
    proved, unsettled = [], []
    if result.locally_unique is None:
        unsettled.append("another decomposition lies nearby")
    elif result.locally_unique:
        proved.append("no other decomposition lies nearby")
    else:
        proved.append("other decompositions lie nearby")
    for unique, where, clauses in (
        (True, "in every", proved),
        (False, "missing from some", proved),
        (None, "in every", unsettled),
    ):
        if terms := [place for place, term in enumerate(result.terms) if term.unique is unique]:
            clauses.append(
                f"{names.terms(terms)} {agreeing(terms, 'is', 'are')} {where} shortest decomposition"
            )
    if proved:
        lines.append(f"Proved: {'; '.join(proved)}.")
    if unsettled:
        lines.append(f"Open: whether {', and whether '.join(unsettled)}.")
    return [*lines, result.generic] if result.generic else lines


def details(result: CheckResult) -> list[str]:
    """The condition number, and every attempt."""
    condition = "infinite" if result.condition_number is None else f"{result.condition_number:.3g}"
    if result.verdict == "not_unique" and result.locally_unique is None:
        condition = "not computed"
    attempts = [f"  {attempt.criterion} {attempt.outcome}: {attempt.detail}" for attempt in result.tried]
    return [f"Condition number: {condition}", "Attempts:", *attempts]


def closing(result: CheckResult, verbose: bool = False) -> list[str]:
    """What was left out, what was read, and what the verdict is about."""
    lines = [f"Left out: {note}" for note in result.left_out if note not in result.warnings]
    lines += [f"Read: {note}" for note in result.read]
    if verbose:
        lines += [f"Skipped: {note}" for note in result.skipped]
    if verbose or not result.covariance:
        lines.append(_CLASS_SCOPE if result.latent_classes else _SCOPE)
    return lines


def _names(result: CheckResult) -> Names:
    terms = tuple(term.name or "" for term in result.terms)
    return Names(Labels(terms, tuple(result.mode_names or ()) or None), result.latent_classes)


def _limit(term: Term) -> str:
    if term.noise_limit is None:
        return "-"
    return percent(term.noise_limit) if term.noise_limit else "0"


def _noise(result: CheckResult) -> str:
    names, stated = _names(result), result.findings.model.stated
    if result.noise is None:
        if result.assumed_noise is None:
            return f"Noise: none, as the entries are exact. {_FOR_ERRORS}"
        if result.latent_classes:
            return (
                "The noise limit is the relative error in the table of response patterns that a class bears."
            )
        return f"Noise: not known. Faults are looked for at {percent(result.assumed_noise)}."
    source = ""
    if result.noise_source == "file":
        source = ", as the file states"
        if stated.noise is None:
            source = f", the sampling error of {stated.observations:,} observations"
    level = f"Noise: {percent(result.noise)} of the model's norm{source}."
    if not any(term.error_degrees for term in result.terms):
        return level
    errors = f"{level} ± is the estimated error of a {names.term}'s direction"
    if result.samples and result.refits:
        samples = f"the {result.shape[result.samples - 1]} samples of {names.modes([result.samples - 1])}"
        return f"{errors}, from {result.refits['blocks']} refits that each leave out some of {samples}."
    if result.latent_classes:
        return f"{errors}."
    return f"{errors}, for white noise. {_FOR_WHITE_NOISE}"


def _error_columns(result: CheckResult) -> list[list[str]]:
    """One column for each mode, or for the worst if there are many."""
    word, modes = _names(result).mode, len(result.shape)
    labels = result.mode_names or [f"{word} {mode + 1}" for mode in range(modes)]
    is_crowded = modes > _MOST_ERROR_COLUMNS
    rows = [[f"± worst {word}"] if is_crowded else [f"± {label}" for label in told_apart(labels, 16)]]
    for term in result.terms:
        errors = [inf if error is None else error for error in term.error_degrees or []]
        shown = [max(errors)] if errors and is_crowded else errors
        rows.append(list(map(angle, shown)) or ["-"] * len(rows[0]))
    return [list(column) for column in zip(*rows, strict=True)]
