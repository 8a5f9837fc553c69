"""What the findings mean to an analyst: an opening summary, and warnings that say what to try."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb

import numpy as np

from tensorid.api.wording import capital, figure, names_of, percent
from tensorid.specific.attempt import spell
from tensorid.stability.assessment import MAX_ERROR_DEGREES
from tensorid.stability.findings import Findings, connected
from tensorid.stability.term import Status

_MOST_GROUPS = 4


def summary(found: Findings) -> str:
    """A sentence for each kind of term, the good news first."""
    if found.unmeasured:
        return "No term is known to be determined: the data have too few observed values for this model."
    names, rank, noisy = names_of(found), found.decomposition.rank, found.level is not None
    good, local = found.having("determined"), found.having("locally_determined")

    def are(terms: Sequence[int]) -> str:
        return f"All {rank} terms are" if len(terms) == rank > 2 else names.are(terms)

    said = []
    if good:
        assumed = f" at {percent(found.level)} noise" if found.level and found.noise is None else ""
        said.append(f"{are(good)} well determined{assumed}." if noisy else f"{are(good)} exactly determined.")
    if local:
        said.append(f"{are(local)} determined locally, but a quite different decomposition is not ruled out.")
    said += [f"{capital(names.terms(group))} diverge and cancel." for group in _groups(found.cancelling)]
    said += [f"{_inseparable(found, group)}." for group in _groups(_entangled_pairs(found))]
    faults: tuple[tuple[Status, str], ...] = (
        ("not_unique", "missing from another decomposition of the same tensor"),
        ("uncertain", "too uncertain to interpret"),
        ("negligible", "lost in the noise" if found.level else "zero"),
        ("unconverged", "far from a least-squares fit"),
        ("irreproducible", "not found again by refits"),
        ("unknown", "not assessed, for the model is too large" if noisy else "left open by the proofs"),
    )
    for status, predicate in faults:
        if terms := found.having(status):
            said.append(f"{are(terms)} {predicate}.")
    if any(term in found.steps for term in good + local):
        said.append("The fit is constrained or has not converged, so this is rough.")
    if found.rounding.terms:
        said.append("The proof of uniqueness may rest on rounding.")
    return " ".join(said)


def warnings(found: Findings) -> Iterator[str]:
    """One warning for each fault of a noisy model. Exact entries without noise have none."""
    names = names_of(found)
    if found.level is None:
        return
    noise = f"{percent(found.level)} noise"
    for group in _groups(found.cancelling):
        cosine = min(value for pair, value in found.cancelling.items() if pair[0] in group)
        size = max(found.terms[term].size for term in group)
        yield (
            f"The fit is degenerate: {names.terms(group)} diverge and cancel (degeneracy score {cosine:.2f}, "
            f"sizes up to {figure(size)} times the tensor). There may be no best fit at this rank. Do not "
            "interpret them; try fewer terms, a constraint such as non-negativity, or other preprocessing."
        )
    for group in _groups(_entangled_pairs(found)):
        when = "" if _proved(found, group) else f" at {noise}"
        yield (
            f"{_inseparable(found, group)}{when}. Interpret only their sum; try fewer terms, a "
            "constraint such as non-negativity, or more data in which they differ."
        )
    if (terms := found.having("uncertain")) and not found.unmeasured:
        loose = {
            k for term in terms for k, angle in enumerate(found.angles(term)) if angle >= MAX_ERROR_DEGREES
        }
        cause = f"the error passes {MAX_ERROR_DEGREES}° in {names.modes(sorted(loose))}"
        cause = cause if loose else "the noise limit is passed"
        yield f"{names.are(terms)} poorly determined at {noise}: {cause}. Try fewer terms, or cleaner data."
    if terms := found.having("negligible"):
        size = max(found.terms[term].size for term in terms)
        yield (
            f"{names.are(terms)} negligible: {'at most ' * (len(terms) > 1)}{figure(size)} of the tensor, "
            f"which a term fitted to {noise} alone could reach. Refit with fewer terms."
        )
    if terms := _moving(found):
        step = max(found.steps[term] for term in terms)
        yield (
            f"The fit has not converged, or is constrained: one more step of least squares would move "
            f"{names.terms(terms)} by {'up to ' * (len(terms) > 1)}{percent(step)}, so the error bars "
            "are rough. Unless it is constrained, run more iterations with a tighter tolerance."
        )
    if found.unmeasured:
        yield (
            f"The data have too few observed values to fix {names.terms(range(len(found.terms)))} and "
            f"measure the noise too, so {noise} in a complete array is assumed. Try fewer terms."
        )
    if found.residual:
        for mode, kept in sorted(
            zip(found.model.modes, found.residual.rows, strict=True), key=lambda x: x[0]
        ):
            if len(lost := np.flatnonzero(~kept) + 1):
                yield (
                    f"In {names.modes([mode])}, too few values are observed at "
                    f"position{'s' * (len(lost) > 1)} {spell(lost)} to fix the loadings of "
                    f"{names.terms(range(len(found.terms)))} there. The error bars leave those loadings out: "
                    "do not interpret them, or measure more."
                )


def left_out(found: Findings) -> Iterator[str]:
    """What the assessment could not afford."""
    method = found.assessment.method if found.assessment else "whole"
    if method == "averaged":
        yield (
            "Following each missing value is over budget. The error bars take them to be spread evenly, and "
            "are too small where they cluster."
        )
    elif method == "isolated":
        yield (
            "Error bars and noise limits are over budget, and left out. Only the clearest shared profiles "
            "are found; refit from other starts to see which terms hold."
        )
    elif method == "none":
        yield (
            "Error bars, noise limits and the tests for shared profiles and convergence are over budget, and "
            "left out; refit from other starts to see which terms hold."
        )


def _groups(pairs: Sequence[tuple[int, int]] | dict[tuple[int, int], float]) -> list[list[int]]:
    """The linked sets of terms. If there are many, the last takes in the rest."""
    groups = connected(pairs)
    rest = sorted(term for group in groups[_MOST_GROUPS - 1 :] for term in group)
    return groups[: _MOST_GROUPS - 1] + [rest] * bool(rest)


def _entangled_pairs(found: Findings) -> list[tuple[int, int]]:
    """Two terms that diverge are alike too, and need no second mention."""
    entangled = found.having("entangled")
    return [(term, other - 1) for term in entangled for other in found.terms[term].entangled_with]


def _inseparable(found: Findings, group: list[int]) -> str:
    subject, members = capital(names_of(found).terms(group)), set(group)
    alike = {pair: modes for pair, modes in found.shared.items() if members.issuperset(pair)}
    modes = sorted({mode for modes in alike.values() for mode in modes})
    if modes and list(alike.values()) == [modes] * comb(len(group), 2):
        where = names_of(found).modes(modes)
        if all(found.apart(pair, mode) <= MAX_ERROR_DEGREES for pair in alike for mode in modes):
            return (
                f"{subject} share their profile{'s' * (len(modes) > 1)} in {where}, and cannot be separated"
            )
        return f"{subject} are too alike in {where} to be separated"
    if _proved(found, group):
        return f"{subject} cannot be separated: other terms have the same sum"
    return f"{subject} are too alike to be separated"


def _proved(found: Findings, group: list[int]) -> bool:
    return all(found.decision.entangled[term] for term in group)


def _moving(found: Findings) -> list[int]:
    """A term that diverges or is lost in the noise need never settle, and has its own warning."""
    return [term for term in found.steps if found.terms[term].status not in ("diverging", "negligible")]
