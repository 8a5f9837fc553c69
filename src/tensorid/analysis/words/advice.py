"""What to tell the owner of a model: a summary, one first step, and a warning for each fault.

A warning states facts. Only the gravest fault gives advice, since mending it may change all the others.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import comb, cos, inf, radians

import numpy as np

from tensorid.analysis.estimates.assessment import Pair
from tensorid.analysis.estimates.condition import ILL_CONDITIONED
from tensorid.analysis.estimates.pairs import MAX_ERROR_DEGREES
from tensorid.analysis.findings import HOLDING, Findings, connected
from tensorid.analysis.refits import MIN_BLOCKS, SAME_DEGREES
from tensorid.analysis.rounding.signs import TOLERANCE
from tensorid.analysis.words.names import Names, agreeing, angle, capital, figure, named_samples, percent
from tensorid.proofs.specific.attempt import spell

_ONLY_BY_ROUNDING = 1e12
# A term is at fault for a large condition number if it moves at least this share of what the loosest does.
_AT_FAULT = 0.03
# The most sets of terms, and the most noise limits, that are named one by one.
_MOST_GROUPS, _MOST_LIMITS = 4, 5


@dataclass(frozen=True)
class Remark:
    """One finding: its sentence in the summary, its warning, and what to do about it. Each may be empty."""

    summary: str = ""
    warning: str = ""
    step: str = ""


class Advice:
    """The sentences of an answer. They are the fields of `CheckResult` of the same names."""

    def __init__(self, found: Findings) -> None:
        self._found, self._names = found, Names.of(found.model)
        self._estimates, self._refits = found.estimates, found.estimates.refits
        self._fewer = f"Try fewer {self._names.plural}" if found.model.rank > 1 else "Try other ranks"
        leading, faults = list(self._about_the_fit()), [*self._about_terms(), *self._about_refits()]
        proof, untested = list(self._about_the_proof()), list(self._about_untested_terms())
        self.doubts = list(self._doubts())
        self.left_out = list(self._left_out())
        told = [*leading, *self._identification(), *self._good_news(), *faults, *untested, *proof]
        self.summary = " ".join(remark.summary for remark in told if remark.summary)
        self.warnings, self.first_step = list(self.doubts), None
        if found.level is not None:
            warned = [*leading, *proof, *faults, *self._about_missing_values()]
            # Whoever reads only the warnings of a noisy model must hear what it was not tested for.
            self.warnings += [*(remark.warning for remark in warned if remark.warning), *self.left_out]
            steps = (remark.step for remark in [*leading, *faults, *proof, *untested])
            self.first_step = next(filter(None, steps), None)

    def _doubts(self) -> Iterator[str]:
        """That the model may not be what the user meant. This stands above everything else."""
        found, stated = self._found, self._found.model.stated
        if found.scales is not None:
            scales = found.scales if found.scales.imag.any() else found.scales.real
            yield (
                "The model's weights were dropped or rescaled, so one scale for each term was recovered from "
                f"the data: {spell(f'{scale:.3g}' for scale in scales)}. Sizes and error bars are those of "
                "the rescaled terms."
            )
        elif stated.weights_lost and found.model.files and not found.has_data:
            yield (
                "The model has no weights, and all its vectors are normalised. So the sizes of the terms are "
                "unknown, and the noise limits take them to be as shown."
            )
        elif stated.latent_classes and not stated.has_shares:
            yield "The shares of the classes were not found, and are taken to be equal."

    def _about_the_fit(self) -> Iterator[Remark]:
        """The faults that cast doubt on all the rest, and so come first."""
        found, names, refits = self._found, self._names, self._refits
        if found.is_unmeasured:
            yield Remark(
                f"No {names.term} is known to be determined: the data have too few observed values for this "
                "model.",
                f"The data cannot fix the {names.plural} and measure the noise too, so "
                f"{percent(found.level or 0)} noise in a complete array is assumed.",
                f"{self._fewer}.",
            )
        if refits and not self._estimates.is_least_squares:
            moved = np.flatnonzero(self._estimates.moved).tolist()
            stated = found.model.stated.constraints
            yield Remark(
                f"This is not a least-squares fit of these data: least squares moves {names.terms(moved)}.",
                f"Least squares changes {names.terms(moved)} by {agreeing(moved, '', 'up to ')}"
                f"{percent(refits.change[moved].max())}, and removes {percent(refits.gain)} of the squared "
                "residual. The fit may have been stopped early, or had a penalty, weights, another loss or a "
                f"constraint{f' (its file states {spell(stated)})' if stated else ''}. Or the data were "
                "centred or scaled for it. Error bars and refits are those of least squares.",
                "Describe the fit with --center, --scale and --nonnegative, if those apply. Otherwise check "
                "a least-squares fit, such as `tensorid fit` makes.",
            )
        if terms := found.having("unobserved"):
            yield Remark(
                f"{capital(names.terms(terms))} {agreeing(terms, 'lies', 'lie')} mostly where the data are "
                "missing.",
                f"{names.are(terms)} far larger on the missing entries than on the observed ones, so that "
                f"nothing measured shows {agreeing(terms, 'its', 'their')} profiles.",
                self._remedy("other starts"),
            )
        if (samples := found.outliers) and (misfits := self._estimates.samples):
            named, it = named_samples(found.outlier_names), agreeing(samples, "it", "them")
            yield Remark(
                f"{capital(named)} {agreeing(samples, 'stands', 'stand')} out from the others.",
                f"What the other samples do not explain of {named} is {agreeing(samples, '', 'up to ')}"
                f"{figure(misfits.ratios[samples[0]])} times the median residual.",
                f"Look at the data of {named}, and compare a fit without {it}.",
            )
        if refits and refits.is_beaten and self._estimates.is_least_squares:
            yield Remark(
                "This is not the best fit of its rank: another start fits better.",
                f"Another start fits better: it removes {percent(refits.improvement)} of the squared "
                "residual.",
                "Fit again from several starts and keep the best, as `tensorid fit` does.",
            )

    def _identification(self) -> Iterator[Remark]:
        """The exact verdict on a latent class model."""
        found, rank = self._found, self._found.model.rank
        if not self._names.latent_classes:
            return
        items = f"these {len(found.model.shape)} items"
        classes = "the 1 class" if rank == 1 else f"the {rank} classes"
        same = "give the same table of response patterns"
        if found.decision.verdict == "unique":
            yield Remark(f"{capital(items)} identify {classes}: no other shares and probabilities {same}.")
        elif found.decision.verdict == "inconclusive":
            yield Remark(f"It is not settled whether {items} identify {classes}.")
        elif found.decision.locally_unique is False and not found.setting.nonnegative:
            yield Remark(
                f"{capital(items)} do not identify {classes}: other shares and probabilities, close to "
                f"these, {same}."
            )
        else:
            yield Remark(
                f"{capital(items)} may not identify {classes}: other shares and probabilities, though "
                f"perhaps not all between 0 and 1, {same}."
            )

    def _good_news(self) -> Iterator[Remark]:
        found, names = self._found, self._names
        if terms := found.having("determined"):
            yield Remark(f"{self._are(terms)} {'exactly' if found.level is None else 'well'} determined.")
        if terms := found.having("locally_determined"):
            yield Remark(
                f"{self._are(terms)} determined locally, but a quite different decomposition is not ruled "
                "out."
            )
        holding = set(found.having(*HOLDING, "untested"))
        for group in _linked(pair for pair in found.pinned if holding.issuperset(pair)):
            yield Remark(f"Only non-negativity keeps {names.terms(group)} apart.")
        limits = {term: found.terms[term].noise_limit for term in sorted(holding & found.confirmed)}
        if terms := [
            term for term, limit in limits.items() if limit is not None and limit <= (found.level or 0)
        ]:
            yield Remark(f"The halves agree on {names.terms(terms)}, which outweighs the noise limit.")

    def _about_terms(self) -> Iterator[Remark]:
        found, names, cancelling = self._found, self._names, self._estimates.cancelling
        noise = f"{percent(found.level or 0)} noise"
        even = f", even at {noise}" if found.level and found.noise is None else ""
        for group in _linked(cancelling):
            cosine = min(value for pair, value in cancelling.items() if pair[0] in group)
            yield Remark(
                f"{capital(names.terms(group))} diverge and cancel.",
                f"The fit is degenerate: {names.terms(group)} diverge and cancel (degeneracy score "
                f"{cosine:.2f}, sizes up to {figure(self._estimates.sizes[group].max())} times the tensor). "
                "There may be no best fit at this rank.",
                self._remedy("other centring or scaling"),
            )
        entangled = found.having("entangled")
        for group in _linked((term, other) for term in entangled for other in found.partners[term]):
            is_proved, why = all(map(found.witnessed, group)), self._why_inseparable(group)
            yield Remark(
                f"{why}.",
                f"{why}{'' if is_proved else f' at {noise}'}. The data fix at most their sum.",
                self._remedy("more data in which they differ"),
            )
        if terms := found.having("not_unique"):
            negative = ", which may have negative entries" if found.setting.nonnegative else ""
            summary = f"{self._are(terms)} missing from another decomposition of the same tensor{negative}."
            yield Remark(summary, step=f"{self._fewer}.")
        if (terms := found.having("uncertain")) and not found.is_unmeasured:
            errors = np.max([found.errors(term) for term in terms], axis=0)
            cause = "the noise limit is passed"
            if loose := np.flatnonzero(errors >= MAX_ERROR_DEGREES).tolist():
                cause = f"the error passes {MAX_ERROR_DEGREES}° in {names.modes(loose)}"
            has_samples = names.latent_classes or (self._refits and self._refits.blocks)
            yield Remark(
                f"{self._are(terms)} too uncertain to interpret{even}.",
                f"{names.are(terms)} poorly determined at {noise}: {cause}.",
                f"{self._fewer}, or {'a larger sample' if has_samples else 'cleaner data'}.",
            )
        if terms := found.having("negligible"):
            yield Remark(
                f"{self._are(terms)} {f'lost in the noise{even}' if found.level else 'zero'}.",
                f"{names.are(terms)} negligible: {agreeing(terms, '', 'at most ')}"
                f"{figure(self._estimates.sizes[terms].max())} of the tensor, which a {names.term} fitted to "
                f"{noise} alone could reach.",
                f"{self._fewer}.",
            )
        if terms := found.having("unknown"):
            cause = (
                "left open by the proofs" if found.level is None else "not assessed: the model is too large"
            )
            yield Remark(f"{self._are(terms)} {cause}.")

    def _about_refits(self) -> Iterator[Remark]:
        found, names, refits = self._found, self._names, self._refits
        if not refits:
            return
        if (terms := found.having("unconverged")) and self._estimates.is_least_squares:
            yield Remark(
                f"{self._are(terms)} not settled: further fitting moves {agreeing(terms, 'it', 'them')}.",
                step="Check a least-squares fit that has converged, such as `tensorid fit` makes.",
            )
        if failed := found.having("irreproducible"):
            yield Remark(
                f"{self._are(failed)} not reproduced by refits.", step=f"{self._fewer}, or more samples."
            )
        if refits.split_half_degrees is not None and (
            terms := [t for t in failed if not refits.in_halves(t)]
        ):
            yield Remark(
                warning=f"{names.are(terms)} not the same in two halves of the samples: they differ by "
                f"{agreeing(terms, '', 'up to ')}{angle(refits.split_half_degrees[terms].max())}, past "
                f"{angle(SAME_DEGREES)}."
            )
        if terms := [term for term in failed if not refits.in_starts(term)]:
            yield Remark(
                warning=f"{names.are(terms)} missing from a start that fits at least as well, by up to "
                f"{angle(refits.start_degrees[terms].max())}."
            )

    def _about_untested_terms(self) -> Iterator[Remark]:
        """Why nothing confirms them, and what would."""
        found, names, setting = self._found, self._names, self._found.setting
        if not (terms := found.having("untested")):
            return
        it = agreeing(terms, "it", "them")
        if names.latent_classes and not found.has_data:
            cause = f"nothing is known against {it}, but the data were not fitted again"
            step = "Fit again from several starts and on halves of the sample, and compare the classes."
        elif not found.has_data:
            cause = f"nothing is known against {it}, but only the data can confirm {it}"
            step = "Give the array that was fitted with --data, and the mode of its samples with --samples."
        elif setting.samples is None and not setting.is_white:
            cause = "it is not known which mode holds the samples"
            step = "Name the mode whose slices are independent samples, as in --samples 1."
        elif found.refits_over_budget:
            cause, step = "refits of these data are over budget", "Ask for them all the same, with --refit."
        elif not self._refits:
            cause, step = "no refits were made", "Check again without --no-refit."
        else:
            cause = f"halves need {MIN_BLOCKS} {'groups of samples' if setting.groups else 'samples'}"
            step = "Measure more samples. If the noise is known to be white, say so with --samples none."
        yield Remark(f"{self._are(terms)} untested: {cause}.", step=step)
        limits = [found.terms[term].noise_limit for term in terms]
        if found.noise is None and None not in limits:
            yield Remark(self._limits(terms, [limit or 0.0 for limit in limits]))

    def _limits(self, terms: list[int], limits: list[float]) -> str:
        """Without a noise level, all that can be said of a term is how much noise it would stand."""
        names = self._names
        if len(terms) > _MOST_LIMITS:
            return f"They would hold up to white noise of {percent(min(limits))} to {percent(max(limits))}."
        each = [
            f"{names.terms([term])} up to {percent(limit)}" for term, limit in zip(terms, limits, strict=True)
        ]
        first = f"{capital(names.terms(terms[:1]))} would hold up to {percent(limits[0])} of white noise"
        return f"{spell([first, *each[1:]])}."

    def _about_the_proof(self) -> Iterator[Remark]:
        """A large condition number, and other signs that the proof rests on rounding."""
        found, names, signs, step = self._found, self._names, self._found.rounding, f"{self._fewer}."
        if signs.terms:
            cause = "the matrix behind the proof is numerically singular"
            if signs.modes:
                cause = (
                    f"some columns in {names.modes(signs.modes)} are within {TOLERANCE:g} of being "
                    "dependent, and no criterion passes if they are taken to be"
                )
            yield Remark(
                "The proof of uniqueness may rest on rounding.",
                f"The decomposition may be unique only thanks to rounding: {cause}. Quite different terms "
                f"may fit as well as {names.terms(signs.terms)}.",
                step,
            )
        # The condition number is that of a free fit, which pinned terms would not survive.
        condition, is_sound = signs.condition, len(found.having(*HOLDING, "untested")) == found.model.rank
        if not condition or condition.value < ILL_CONDITIONED or (found.pinned and is_sound):
            return
        looseness, terms = self._estimates.looseness, names.terms(range(found.model.rank))
        if looseness is not None:
            terms = names.terms(np.flatnonzero(looseness >= _AT_FAULT * looseness.max()).tolist())
        size = f"{'' if condition.resolved else 'at least '}{condition.value:.3g}"
        if condition.value == inf:
            cause = "is infinite: the terms have too many parameters"
            if not condition.resolved:
                cause = (
                    "is taken to be infinite: floating point cannot resolve it, and the tangent matrix is "
                    "singular modulo a prime"
                )
            warning = f"The condition number {cause}. No stable fit of {terms} is to be expected."
        elif found.decision.verdict == "unique" and condition.value >= _ONLY_BY_ROUNDING:
            warning = (
                f"The decomposition is unique only thanks to rounding: with a condition number of {size}, a "
                f"change in the last digits of the entries can change {terms} entirely."
            )
        else:
            warning = (
                f"The decomposition is ill-conditioned: an error in the tensor can be {size} times as large "
                f"in {terms}. Unless the entries are accurate to well below {1 / condition.value:.0e}, any "
                "uniqueness is only thanks to rounding."
            )
        yield Remark(warning=warning, step=step)

    def _about_missing_values(self) -> Iterator[Remark]:
        for mode, kept in enumerate(self._estimates.observed):
            if lost := np.flatnonzero(~kept).tolist():
                yield Remark(
                    warning=f"In {self._names.modes([mode])}, too few values are observed at "
                    f"{self._names.positions(mode, lost)}. The loadings there mean nothing, and are left out."
                )

    def _left_out(self) -> Iterator[str]:
        """What was over budget."""
        found, estimates, condition = self._found, self._estimates, self._found.rounding.condition
        if found.refits_over_budget:
            yield "Refits are over budget. The error bars assume white noise, and may be far too small."
        if estimates.method == "averaged":
            yield (
                "Following each missing value, and each loading at zero, is over budget. The errors for "
                "white noise are those of a free fit, with any missing values spread evenly."
            )
        elif estimates.method == "isolated":
            yield "The errors for white noise are over budget. Only the clearest shared profiles are found."
        elif estimates.method == "none":
            yield "Error bars, noise limits and the test for shared profiles are over budget."
        if found.rounding.over_budget:
            yield "The test of whether the proof rests on rounding is over budget."
        if condition and not condition.resolved and condition.value < inf:
            yield f"The condition number is at least {condition.value:.3g}. This is only a lower bound."

    def _why_inseparable(self, group: list[int]) -> str:
        """A sentence without its full stop."""
        found, names, members = self._found, self._names, set(group)
        subject = capital(names.terms(group))
        alike = {pair: modes for pair, modes in found.shared.items() if members.issuperset(pair)}
        modes = sorted({mode for modes in alike.values() for mode in modes})
        if modes and list(alike.values()) == [modes] * comb(len(group), 2):
            vectors = [self._estimates.profiles[mode][:, group] for mode in modes]
            if min(abs(each.conj().T @ each).min() for each in vectors) < cos(radians(MAX_ERROR_DEGREES)):
                return f"{subject} are too alike in {names.modes(modes)} to be separated"
            profiles = agreeing(modes, "profile", "profiles")
            return f"{subject} share their {profiles} in {names.modes(modes)}, and cannot be separated"
        if all(map(found.witnessed, group)):
            return f"{subject} cannot be separated: other {names.plural} have the same sum"
        return f"{subject} are too alike to be separated"

    def _remedy(self, last: str) -> str:
        """Fewer terms, and what to try if that will not do."""
        if self._names.latent_classes:
            return f"{self._fewer}. If all are needed, add items."
        constraint = "" if self._found.setting.nonnegative else "a constraint such as non-negativity, or "
        return f"{self._fewer}. If all are needed, try {constraint}{last}."

    def _are(self, terms: Sequence[int]) -> str:
        rank = self._found.model.rank
        return f"All {rank} {self._names.plural} are" if len(terms) == rank > 2 else self._names.are(terms)


def _linked(pairs: Iterable[Pair]) -> list[list[int]]:
    """The linked sets of terms. If there are many, the last takes in the rest."""
    groups = connected(pairs)
    if len(groups) > _MOST_GROUPS:
        groups[_MOST_GROUPS - 1 :] = [sorted(term for group in groups[_MOST_GROUPS - 1 :] for term in group)]
    return groups
