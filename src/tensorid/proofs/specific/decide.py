"""The exact part of `check`: what can be proved about a decomposition. Nothing here is floating point."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.specific.attempt import Attempt, Verdict, spell, spell_shape
from tensorid.proofs.specific.order import (
    SYMMETRIC_CRITERION,
    SYMMETRIC_WITNESS,
    TITLES,
    WITNESSES,
    keeps_symmetry,
    try_criteria,
    until_passed,
)
from tensorid.proofs.specific.projection import Core, UnluckyPrimeError
from tensorid.proofs.specific.same_factor import (
    Groups,
    found_groups,
    spell_groups,
    stated_groups,
    symmetric_shape,
)
from tensorid.proofs.specific.terms import entangled, judge_terms, proved_by
from tensorid.proofs.specific.witnesses.parameters import too_many_parameters
from tensorid.proofs.specific.witnesses.search import Search
from tensorid.proofs.specific.witnesses.symmetry import symmetry
from tensorid.proofs.varieties.parsing import Symmetry

_TENSOR = "the tensor that these factors define"
_ASK_SYMMETRIC = "With --symmetric, only decompositions with that symmetry count"


@dataclass(frozen=True)
class Decision:
    """What is proved. None stands for a question that is left open.

    `core` holds the factors modulo the last prime, if one was used. `unique_terms` says of each term whether
    it is in every shortest decomposition, and `entangled` lists for each term the others, from 1, with which
    a witness mixes it. If `symmetric` has groups of modes, from 1, all of that is about the decompositions
    with one factor in each group.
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
    symmetric: tuple[tuple[int, ...], ...] = ()


def decide(decomposition: Decomposition, symmetric: Symmetry = None) -> Decision:
    """Try the witnesses and the criteria until one settles the question, and then judge each term.

    With `symmetric`, which is "all" or groups of modes from 1, only decompositions with that symmetry count.
    """
    stated = stated_groups(decomposition, symmetric)
    tried, search = try_criteria(decomposition, stated)
    if tried[-1].outcome != "passed":
        decision = _inconclusive(decomposition, tried, search)
    elif tried[-1].criterion in WITNESSES:
        decision = _not_unique(decomposition, tried, search, stated)
    else:
        decision = _unique(decomposition, tried, search)
    return replace(decision, symmetric=_from_one(stated))


def _from_one(groups: Groups) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(mode + 1 for mode in group) for group in groups if len(group) > 1)


def _unique(decomposition: Decomposition, tried: list[Attempt], search: Search | None) -> Decision:
    rank, last, core = decomposition.rank, tried[-1], search.core if search else None
    reason = f"No other decomposition of {_TENSOR} has {rank} or fewer terms"
    if core and last.criterion == SYMMETRIC_CRITERION.name:
        reason += f" and the same factor in {spell_groups(core.symmetric)}"
    reason += f". {TITLES[last.criterion]}: {last.detail}."
    return Decision("unique", last.criterion, reason, tried, None, core, True, (True,) * rank, ((),) * rank)


def _not_unique(
    decomposition: Decomposition, tried: list[Attempt], search: Search | None, stated: Groups
) -> Decision:
    last = tried[-1]
    reason = f"This is not the unique shortest decomposition of {_TENSOR}: {last.detail}."
    groups = search.groups if search else stated or found_groups(decomposition)
    if groups and last.criterion != SYMMETRIC_WITNESS.name:
        reason += f" {_on_symmetry(last, groups)}"
    if search is None:
        terms, mixed = _without_zero_terms(decomposition, stated)
        return Decision("not_unique", last.criterion, reason, tried, None, None, False, terms, mixed)
    local = _locally_unique(search)
    terms = judge_terms(search, tried)
    mixed = entangled(search.faults, decomposition.rank)
    return Decision("not_unique", last.criterion, reason, tried, None, search.core, local, terms, mixed)


def _inconclusive(decomposition: Decomposition, tried: list[Attempt], search: Search | None) -> Decision:
    rank, proved, core = decomposition.rank, proved_by(tried), search.core if search else None
    reason = f"No criterion proves or disproves that this is the only decomposition of {_TENSOR}"
    if core and core.symmetric:
        reason += f" with the same factor in {spell_groups(core.symmetric)}"
    elif search and search.groups:
        reason += f". The factor is the same in {spell_groups(search.groups)}. {_ASK_SYMMETRIC}"
    reason += "."
    if skipped := dict.fromkeys(attempt.criterion for attempt in tried if attempt.outcome == "skipped"):
        reason += f" Skipped as over budget: {spell(skipped)}."
    local = True if search and search.locally_unique else None
    terms = tuple(True if term in proved else None for term in range(rank))
    generic = _generic(decomposition, search)
    return Decision("inconclusive", None, reason, tried, generic, core, local, terms, ((),) * rank)


def _locally_unique(search: Search) -> bool | None:
    """After a witness. If it gives only a distant decomposition, the others may yet give near ones."""
    if not any(fault.nearby for fault in search.faults):
        if search.locally_unique:
            return True
        witnesses = (SYMMETRIC_WITNESS.run,) if search.core.symmetric else (too_many_parameters, symmetry)
        with suppress(UnluckyPrimeError):
            until_passed(witness(search) for witness in witnesses)
    return False if any(fault.nearby for fault in search.faults) else None


def _without_zero_terms(
    decomposition: Decomposition, stated: Groups
) -> tuple[tuple[bool | None, ...], tuple[tuple[int, ...], ...]]:
    """A zero term is in no shortest decomposition, and the others are judged without it."""
    arrays = (decomposition.weights[None], *decomposition.factors)
    kept = np.flatnonzero(np.all([array.astype(bool).any(axis=0) for array in arrays], axis=0)).tolist()
    terms: list[bool | None] = [False] * decomposition.rank
    mixed: list[tuple[int, ...]] = [()] * decomposition.rank
    if kept:
        factors = tuple(factor[:, kept] for factor in decomposition.factors)
        rest = decide(Decomposition(factors, decomposition.weights[kept]), _from_one(stated))
        for term, unique, others in zip(kept, rest.unique_terms, rest.entangled, strict=True):
            terms[term], mixed[term] = unique, tuple(kept[other - 1] + 1 for other in others)
    return tuple(terms), tuple(mixed)


def _on_symmetry(witness: Attempt, groups: Groups) -> str:
    """A witness looks among all decompositions, and the owner of a symmetric model may care only for some."""
    opening = f"The factor is the same in {spell_groups(groups)}"
    if keeps_symmetry(witness, groups):
        return f"{opening}, and the other decomposition can be taken to have that symmetry too."
    return f"{opening}, but the other decomposition need not be symmetric. {_ASK_SYMMETRIC}."


def _generic(decomposition: Decomposition, search: Search | None) -> str:
    """What holds for general tensors of this shape, and of the smaller shape that the factors span."""
    rank, groups = decomposition.rank, search.groups if search else ()
    statement = _generic_statement(decomposition.shape, groups, rank)
    if search is None or search.core.dims == tuple(min(size, rank) for size in decomposition.shape):
        return statement
    dims, exact = search.core.dims, False
    with suppress(UnluckyPrimeError):
        exact = search.dimension_bounds(search.terms) == dims
    subject = "These factors have" if exact else f"Modulo {search.core.prime}, these factors have"
    return f"{statement} {subject} ranks of only {spell(dims)}. {_generic_statement(dims, groups, rank)}"


def _generic_statement(dims: Sequence[int], groups: Groups, rank: int) -> str:
    from tensorid.proofs.general.verdict import generic

    name = str(symmetric_shape(dims, groups)) if groups else spell_shape(dims)
    subject = f"{name} tensors of rank {rank}"
    among = ", among the decompositions with their symmetry" if groups else ""
    try:
        verdict = generic(name, rank).verdict
    except InputError as error:
        return f"Whether general {subject} are identifiable was not computed: {error}."
    if verdict == "inconclusive":
        return f"It is not known here whether general {subject} are identifiable."
    return f"General {subject} are {verdict.replace('_', ' ')}{among}."
