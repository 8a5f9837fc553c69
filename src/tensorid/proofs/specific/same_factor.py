"""Modes that have the same factor, up to the scale of each column, as in INDSCAL."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from tensorid.errors import InputError
from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.exact import to_exact
from tensorid.proofs.specific.attempt import Budget, spell_modes
from tensorid.proofs.specific.witnesses.dependence import exact_rank_below
from tensorid.proofs.varieties.parsing import Symmetry, parse_groups
from tensorid.proofs.varieties.shapes import Shape

Groups = tuple[tuple[int, ...], ...]
"""Every mode, from 0, in exactly one group. Empty if no group has two modes."""

_BUDGET = 2e9


def found_groups(decomposition: Decomposition) -> Groups:
    """The modes, put together where their factors are proved to be the same."""
    groups: list[list[int]] = []
    factors, budget = decomposition.factors, Budget(_BUDGET)
    for mode, factor in enumerate(factors):
        same = (group for group in groups if len(factor) > 1 and _same(factors[group[0]], factor, budget))
        if group := next(same, None):
            group.append(mode)
        else:
            groups.append([mode])
    return tuple(map(tuple, groups)) if len(groups) < len(factors) else ()


def stated_groups(decomposition: Decomposition, symmetric: Symmetry) -> Groups:
    """The symmetry that the user states, with modes from 1. Raises InputError if the factors lack it."""
    if symmetric is None:
        return ()
    factors = decomposition.factors
    if isinstance(symmetric, Iterable) and not isinstance(symmetric, str):
        symmetric = [list(each) if isinstance(each, Iterable) else each for each in symmetric]
    parse_groups(decomposition.shape, symmetric)  # It refuses what names no groups of this shape.
    named = [range(1, len(factors) + 1)] if isinstance(symmetric, str) else symmetric
    shared = [tuple(sorted(int(mode) - 1 for mode in group)) for group in named]
    for first, *others in shared:
        for other in others:
            if not _same(factors[first], factors[other], Budget(inf)):
                raise InputError(
                    f"modes {first + 1} and {other + 1} are said to be symmetric, but their factors differ "
                    "by more than the scale of each column: give exactly the same factor for both"
                )
    alone = [(mode,) for mode in range(len(factors)) if not any(mode in group for group in shared)]
    return tuple(sorted(shared + alone)) if shared else ()


def symmetric_shape(dims: Sequence[int], groups: Groups) -> Shape:
    """The shape of the tensors with these sizes of modes, and this symmetry."""
    return Shape.of([dims[group[0]] for group in groups], [len(group) for group in groups])


def one_factor_each(factors: Sequence[np.ndarray], groups: Groups) -> list[np.ndarray]:
    """A factor for each group of `symmetric_shape`, in that shape's order."""
    ordered = sorted(groups, key=lambda group: (len(group), -len(factors[group[0]])))
    return [factors[group[0]] for group in ordered if len(factors[group[0]]) > 1]


def spell_groups(groups: Groups) -> str:
    """modes 1 and 2, and in modes 3 and 4: to follow "the same in"."""
    return ", and in ".join(spell_modes([mode + 1 for mode in group]) for group in groups if len(group) > 1)


def _same(first: np.ndarray, second: np.ndarray, budget: Budget) -> bool:
    if first.shape != second.shape:
        return False
    for left, right in zip(first.T, second.T, strict=True):
        if left.dtype != right.dtype:
            left, right = (np.frompyfunc(to_exact, 1, 1)(column) for column in (left, right))
        if not (np.array_equal(left, right) or exact_rank_below([np.column_stack([left, right])], 2, budget)):
            return False
    return True
