"""Warnings about a fit, each with what to try. No two of them may point in opposite directions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tensorid.analysis.api import groups
from tensorid.analysis.api.wording import angle, capital, figure, listed, names_of, percent
from tensorid.analysis.stability.covariance.strategy import samples_needed
from tensorid.analysis.stability.entanglement import MAX_ERROR_DEGREES
from tensorid.analysis.stability.findings import Findings
from tensorid.analysis.stability.refits import MAX_SPLIT_DEGREES
from tensorid.proofs.specific.attempt import spell


def better_fit(found: Findings) -> Iterator[str]:
    """The warning that comes before all others about the fit: it is not the best of its rank."""
    if found.refits and found.refits.is_beaten and not found.refits.same_minimum:
        yield (
            f"Another start fits better: it removes {percent(found.refits.improvement)} of the squared "
            "residual. Fit again from several starts and keep the best, as `tensorid fit` does, before you "
            "act on anything else here."
        )


def warnings(found: Findings) -> Iterator[str]:
    """One warning for each fault of a noisy model."""
    yield from _about_terms(found)
    yield from _about_refits(found)
    yield from _about_convergence(found)
    yield from _about_samples(found)
    yield from _about_missing_values(found)


def left_out(found: Findings) -> Iterator[str]:
    """What the assessment could not afford."""
    method = found.assessment.method if found.assessment else "whole"
    if method == "averaged" and found.data and found.data.observed_share < 1:
        yield (
            "Following each missing value is over budget. The error bars take them to be spread evenly, and "
            "are too small where they cluster."
        )
    if method == "averaged" and found.nonnegative:
        yield (
            "Holding loadings at zero is over budget. The error bars are those of a free fit, and so too "
            "large."
        )
    if method == "isolated":
        yield (
            "Error bars and noise limits are over budget, and left out. Only the clearest shared profiles "
            "are found; refit from other starts to see which terms hold."
        )
    elif method == "none":
        yield (
            "Error bars, noise limits and the tests for shared profiles and convergence are over budget, and "
            "left out; refit from other starts to see which terms hold."
        )
    if found.assessment and found.assessment.obstacle == "budget":
        yield (
            "Error bars from the samples are over budget. These assume white noise, and may be far too small."
        )


def _remedies(found: Findings, last: str) -> str:
    """Fewer terms, a constraint unless the fit has one already, and one more thing to try."""
    names = names_of(found)
    if names.latent_classes:
        return "try fewer classes, or more items"
    constraint = "" if found.nonnegative else "a constraint such as non-negativity, "
    return f"try fewer terms, {constraint}or {last}"


def _about_terms(found: Findings) -> Iterator[str]:
    names, noise = names_of(found), f"{percent(found.level or 0)} noise"
    for group in groups.linked(found.cancelling):
        cosine = min(value for pair, value in found.cancelling.items() if pair[0] in group)
        size = max(found.terms[term].size for term in group)
        yield (
            f"The fit is degenerate: {names.terms(group)} diverge and cancel (degeneracy score {cosine:.2f}, "
            f"sizes up to {figure(size)} times the tensor). There may be no best fit at this rank. Do not "
            f"interpret them; {_remedies(found, 'other preprocessing')}."
        )
    for group in groups.entangled(found):
        when = "" if groups.is_proved(found, group) else f" at {noise}"
        yield (
            f"{groups.inseparable(found, group)}{when}. Interpret only their sum; "
            f"{_remedies(found, 'more data in which they differ')}."
        )
    if (terms := found.having("uncertain")) and not found.unmeasured:
        loose = {
            k for term in terms for k, error in enumerate(found.angles(term)) if error >= MAX_ERROR_DEGREES
        }
        cause = f"the error passes {MAX_ERROR_DEGREES}° in {names.modes(sorted(loose))}"
        cause = cause if loose else "the noise limit is passed"
        more = "cleaner data" if found.samples is None else "more samples"
        yield (
            f"{names.are(terms)} poorly determined at {noise}: {cause}. Try fewer {names.plural}, or {more}."
        )
    if terms := found.having("negligible"):
        size = max(found.terms[term].size for term in terms)
        yield (
            f"{names.are(terms)} negligible: {'at most ' * (len(terms) > 1)}{figure(size)} of the tensor, "
            f"which a {names.term} fitted to {noise} alone could reach. Refit with fewer {names.plural}."
        )


def _about_refits(found: Findings) -> Iterator[str]:
    if not (refits := found.refits):
        return
    names, failed = names_of(found), found.having("irreproducible")
    if refits.split_half_degrees and (terms := [term for term in failed if not refits.in_halves(term)]):
        worst = max(refits.split_half_degrees[term] for term in terms)
        yield (
            f"{names.are(terms)} not the same in two halves of the samples: the profiles differ by "
            f"{'up to ' * (len(terms) > 1)}{angle(worst)}, past {angle(MAX_SPLIT_DEGREES)}. Try fewer "
            f"{names.plural}, or more samples."
        )
    if terms := [term for term in failed if not refits.in_starts(term)]:
        worst = max(refits.start_degrees[term] for term in terms)
        advice = (
            ""
            if refits.is_beaten
            else f" The data do not choose between these fits: try fewer {names.plural}."
        )
        yield (
            f"{names.are(terms)} missing from a start that fits at least as well, by up to "
            f"{angle(worst)}.{advice}"
        )
    yield from refits.notes


def _about_convergence(found: Findings) -> Iterator[str]:
    """A fit that diverges only gets worse with more iterations. A negligible term need never settle."""
    if found.cancelling:
        return
    names = names_of(found)
    advice = "Run more iterations with a tighter tolerance, before you change anything else."
    if terms := [term for term in found.steps if found.terms[term].status != "negligible"]:
        step = max(found.steps[term] for term in terms)
        yield (
            f"The fit has not converged: one more step of least squares would move {names.terms(terms)} by "
            f"{'up to ' * (len(terms) > 1)}{percent(step)}. {advice} If the fit has a penalty, weights or "
            "another constraint, that may be the cause, and the error bars are rough."
        )
    elif found.refits and found.refits.is_beaten and found.refits.same_minimum:
        gain = percent(found.refits.improvement)
        yield (
            f"The fit has not converged: iterating it further removes {gain} of the squared residual. "
            f"{advice}"
        )


def _about_samples(found: Findings) -> Iterator[str]:
    if found.sample_mode is None or not found.assessment:
        return
    if found.assessment.obstacle == "few":
        model = found.assessment.model
        count = model.shape[model.modes.index(found.sample_mode)]
        yield (
            f"{capital(names_of(found).modes([found.sample_mode]))} has too few samples to give error bars: "
            f"{count}, where rank {model.rank} needs {samples_needed(model.rank)}. So they assume white "
            "noise, and may be far too small. If the samples are another mode, name it with --samples."
        )
    if found.influence is not None and (samples := found.influential):
        labels, many = found.decomposition.labels.axes[found.sample_mode], len(samples) > 1
        yield (
            f"{capital(listed('sample', samples, labels))} {'move' if many else 'moves'} the loadings far "
            f"more than the others: leaving {'the first' if many else 'it'} out would turn a profile by "
            f"about {angle(found.influence[samples[0]])}. Look at {'them' if many else 'it'}, and compare a "
            f"fit without {'them' if many else 'it'}."
        )


def _about_missing_values(found: Findings) -> Iterator[str]:
    names = names_of(found)
    every = names.terms(range(len(found.terms)))
    if found.unmeasured:
        yield (
            f"The data have too few observed values to fix {every} and measure the noise too, so "
            f"{percent(found.level or 0)} noise in a complete array is assumed. Try fewer {names.plural}."
        )
    for mode, kept in enumerate(found.data.rows if found.data else ()):
        if len(lost := np.flatnonzero(~kept) + 1):
            yield (
                f"In {names.modes([mode])}, too few values are observed at position{'s' * (len(lost) > 1)} "
                f"{spell(lost)} to fix the loadings of {every} there. The error bars leave those loadings "
                "out: do not interpret them, or measure more."
            )
