"""The opening sentences of an answer: which terms hold, and what is wrong with the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tensorid.analysis.api import groups
from tensorid.analysis.api.wording import capital, names_of, percent
from tensorid.analysis.stability.findings import Findings
from tensorid.analysis.stability.term import Status
from tensorid.proofs.specific.attempt import spell

_MOST_LIMITS = 5


def summary(found: Findings) -> str:
    """First a better fit, if there is one. Then the good news, and a sentence for each kind of fault."""
    names = names_of(found)
    if found.unmeasured:
        return (
            f"No {names.term} is known to be determined: the data have too few observed values for this "
            "model."
        )
    said = list(_identification(found)) if names.latent_classes else []
    if found.refits and found.refits.is_beaten and not found.refits.same_minimum:
        said.insert(0, "This is not the best fit of its rank: another start fits better.")
    is_unknown = found.noise is None or (found.data and found.data.is_reconstruction)
    said += _limits(found) if found.level is not None and is_unknown else _determined(found)
    return " ".join([*said, *_faults(found)])


def _are(found: Findings, terms: Sequence[int]) -> str:
    names, rank = names_of(found), found.decomposition.rank
    return f"All {rank} {names.plural} are" if len(terms) == rank > 2 else names.are(terms)


def _identification(found: Findings) -> Iterator[str]:
    """The exact verdict on a latent class model."""
    decision, rank = found.decision, found.decomposition.rank
    items, classes = f"these {len(found.decomposition.shape)} items", f"{rank} class{'es' * (rank > 1)}"
    if decision.verdict == "unique":
        yield (
            f"{capital(items)} identify the {classes}: no other shares and probabilities give the same table "
            "of response patterns."
        )
    elif decision.verdict == "not_unique":
        yield (
            f"{capital(items)} may not identify the {classes}: other shares and probabilities, though "
            "perhaps not all between 0 and 1, give the same table of response patterns."
            if decision.locally_unique is not False or found.nonnegative
            else f"{capital(items)} do not identify the {classes}: other shares and probabilities, close to "
            "these, give the same table of response patterns."
        )
    else:
        yield f"It is not settled whether {items} identify the {classes}."


def _determined(found: Findings) -> Iterator[str]:
    if good := found.having("determined"):
        how = "exactly determined" if found.level is None else "well determined"
        yield f"{_are(found, good)} {how}{', if the noise is white' * (found.noise_source == 'file')}."
    if local := found.having("locally_determined"):
        yield (
            f"{_are(found, local)} determined locally, but a quite different decomposition is not ruled out."
        )


def _limits(found: Findings) -> Iterator[str]:
    """Without a noise level, all that can be said of a term is how much noise it would stand."""
    names, local = names_of(found), found.having("locally_determined")
    terms = sorted(found.having("determined") + local)
    limits = [found.terms[term].noise_limit or 0.0 for term in terms]
    if len(terms) > _MOST_LIMITS:
        yield (
            f"{capital(names.terms(terms))} would hold up to noise levels from {percent(min(limits))} to "
            f"{percent(max(limits))}."
        )
    elif terms:
        first = f"{capital(names.terms(terms[:1]))} would hold up to {percent(limits[0])} noise"
        rest = [
            f"{names.terms([term])} up to {percent(limit)}" for term, limit in zip(terms, limits, strict=True)
        ]
        yield f"{spell([first, *rest[1:]])}."
    if terms:
        yield "The true noise is not known, and may be more."
    if local:
        yield f"For {names.terms(local)}, a quite different decomposition is not ruled out."


def _faults(found: Findings) -> Iterator[str]:
    names, noisy = names_of(found), found.level is not None
    assumed = f", even at {percent(found.level)} noise" if found.level and found.noise is None else ""
    yield from (
        f"{capital(names.terms(group))} diverge and cancel." for group in groups.linked(found.cancelling)
    )
    yield from (f"{groups.inseparable(found, group)}." for group in groups.entangled(found))
    faults: tuple[tuple[Status, str], ...] = (
        ("not_unique", "missing from another decomposition of the same tensor"),
        ("uncertain", f"too uncertain to interpret{assumed}"),
        ("negligible", f"lost in the noise{assumed.replace(' noise', '')}" if found.level else "zero"),
        ("unconverged", "far from a least-squares fit"),
        ("irreproducible", "not reproduced by refits"),
        ("unknown", "not assessed, for the model is too large" if noisy else "left open by the proofs"),
    )
    for status, predicate in faults:
        if terms := found.having(status):
            yield f"{_are(found, terms)} {predicate}."
    holding = set(found.having("determined") + found.having("locally_determined"))
    for group in groups.linked(pair for pair in found.pinned if holding.issuperset(pair)):
        yield f"Only non-negativity keeps {names.terms(group)} apart."
    if past := [term for term in sorted(holding & found.confirmed) if _is_past_limit(found, term)]:
        yield f"The halves agree on {names.terms(past)}, which outweighs the noise limit."
    if holding.intersection(found.steps) and not found.cancelling:
        yield "The fit has not converged, so this is rough."
    if found.rounding.terms:
        yield "The proof of uniqueness may rest on rounding."


def _is_past_limit(found: Findings, term: int) -> bool:
    limit = found.terms[term].noise_limit
    return limit is not None and limit <= (found.level or 0)
