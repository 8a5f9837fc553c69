"""The exact part of `check`: what can be proved about a decomposition. Nothing here is floating point."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.specific import same_factor
from tensorid.proofs.specific.attempt import Attempt, Verdict, spell, spell_shape
from tensorid.proofs.specific.order import TITLES, WITNESSES, try_criteria, until_passed
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError
from tensorid.proofs.specific.terms import entangled, judge_terms, proved_by
from tensorid.proofs.specific.witnesses.parameters import too_many_parameters
from tensorid.proofs.specific.witnesses.search import Search
from tensorid.proofs.specific.witnesses.symmetry import symmetry

_TENSOR = "the tensor that these factors define"


@dataclass(frozen=True)
class Decision:
    """What is proved. None stands for a question that is left open.

    `core` holds the factors modulo the last prime, if one was used. `unique_terms` says of each term whether
    it is in every shortest decomposition, and `entangled` lists for each term the others, from 1, with which
    a witness mixes it.
    """

    verdict: Verdict
    criterion: str | None
    reason: str
    tried: list[Attempt]
    generic: str | None
    core: Core | None
    locally_unique: bool | None
    unique_terms: tuple[bool | None, ...]
    entangled: tuple[tuple[int, ...], ...]


def decide(decomposition: Decomposition) -> Decision:
    """Try the witnesses and the criteria until one settles the question, and then judge each term."""
    rank = decomposition.rank
    tried, search = try_criteria(decomposition)
    last, core, apart = tried[-1], search.core if search else None, ((),) * rank
    if last.outcome == "passed" and last.criterion in WITNESSES:
        reason = f"This is not the unique shortest decomposition of {_TENSOR}: {last.detail}."
        reason += same_factor.remark(decomposition, last)
        if search is None:
            return Decision(
                "not_unique", last.criterion, reason, tried, None, None, *_zero_terms(decomposition)
            )
        local = _locally_unique(search)
        terms = judge_terms(search, tried)
        mixed = entangled(search.faults, rank)
        return Decision("not_unique", last.criterion, reason, tried, None, core, local, terms, mixed)
    if last.outcome == "passed":
        reason = (
            f"No other decomposition of {_TENSOR} has {rank} or fewer terms. "
            f"{TITLES[last.criterion]}: {last.detail}."
        )
        return Decision("unique", last.criterion, reason, tried, None, core, True, (True,) * rank, apart)
    proved = proved_by(tried)
    reason = f"No criterion proves or disproves that this is the only decomposition of {_TENSOR}."
    skipped = dict.fromkeys(attempt.criterion for attempt in tried if attempt.outcome == "skipped")
    if skipped:
        reason += f" Skipped as over budget: {spell(skipped)}."
    local = True if search and search.locally_unique else None
    terms = tuple(term in proved or None for term in range(rank))
    return Decision(
        "inconclusive", None, reason, tried, _generic(decomposition, search), core, local, terms, apart
    )


def _locally_unique(search: Search) -> bool | None:
    """After a witness. If it gives only a distant decomposition, the others may yet give near ones."""
    if not any(fault.nearby for fault in search.faults):
        if search.locally_unique:
            return True
        with suppress(UnluckyPrimeError):
            until_passed(witness(search) for witness in (too_many_parameters, symmetry))
    return False if any(fault.nearby for fault in search.faults) else None


def _zero_terms(
    decomposition: Decomposition,
) -> tuple[bool, tuple[bool | None, ...], tuple[tuple[int, ...], ...]]:
    """A zero term is in no shortest decomposition, and the others are judged without it."""
    arrays = (decomposition.weights[None], *decomposition.factors)
    kept = np.flatnonzero(np.all([array.astype(bool).any(axis=0) for array in arrays], axis=0)).tolist()
    terms: list[bool | None] = [False] * decomposition.rank
    mixed: list[tuple[int, ...]] = [()] * decomposition.rank
    if kept:
        factors = tuple(factor[:, kept] for factor in decomposition.factors)
        rest = decide(Decomposition(factors, decomposition.weights[kept]))
        for term, unique, others in zip(kept, rest.unique_terms, rest.entangled, strict=True):
            terms[term], mixed[term] = unique, tuple(kept[other - 1] + 1 for other in others)
    return False, tuple(terms), tuple(mixed)


def _generic(decomposition: Decomposition, search: Search | None) -> str:
    """What holds for general tensors of this shape, and of the smaller shape that the factors span."""
    rank = decomposition.rank
    statement = _generic_statement(decomposition.shape, rank)
    if search is None or search.core.dims == tuple(min(size, rank) for size in decomposition.shape):
        return statement
    dims, exact = search.core.dims, False
    with suppress(UnluckyPrimeError):
        exact = search.dimension_bounds(search.terms) == dims
    subject = "These factors have" if exact else f"Modulo {search.core.prime}, these factors have"
    return f"{statement} {subject} ranks of only {spell(dims)}. {_generic_statement(dims, rank)}"


def _generic_statement(shape: Sequence[int], rank: int) -> str:
    from tensorid.proofs.general.verdict import generic

    subject = f"general {spell_shape(shape)} tensors of rank {rank}"
    try:
        verdict = generic(tuple(shape), rank).verdict
    except InputError as error:
        return f"Whether {subject} are identifiable was not computed: {error}."
    if verdict == "inconclusive":
        return f"It is not known here whether {subject} are identifiable."
    return f"G{subject[1:]} are {verdict.replace('_', ' ')}."
