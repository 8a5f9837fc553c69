"""What a witness says about a model that has one factor in several modes, as INDSCAL has.

Such a model's user may only care for other decompositions with the same symmetry, but a witness looks among
all of them. docs/proofs/witnesses.md says when the one that it finds is symmetric.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tensorid.proofs.decomposition import Decomposition
from tensorid.proofs.exact import to_exact
from tensorid.proofs.specific.attempt import Attempt, Budget, spell_modes
from tensorid.proofs.specific.witnesses.dependence import exact_rank_below
from tensorid.proofs.specific.witnesses.extra_point import ONE_MORE_POINT
from tensorid.proofs.specific.witnesses.parameters import TOO_MANY_PARAMETERS
from tensorid.proofs.specific.witnesses.redundancy import DEPENDENT_TERMS, PROPORTIONAL_TERMS, ZERO_TERM
from tensorid.proofs.varieties.shapes import Shape

_BUDGET = 2e9


def remark(decomposition: Decomposition, witness: Attempt) -> str:
    """A sentence, after a space, to end the reason with. Empty if no two modes have the same factor."""
    groups = groups_of_modes(decomposition)
    shared = [spell_modes([mode + 1 for mode in group]) for group in groups if len(group) > 1]
    if not shared:
        return ""
    opening = f" The factor is the same in {', and in '.join(shared)}"
    if _is_symmetric(witness, groups):
        return f"{opening}, and the other decomposition can be taken to have that symmetry too."
    return (
        f"{opening}, but the other decomposition need not be symmetric. "
        "Whether there is another with that symmetry is not settled."
    )


def groups_of_modes(decomposition: Decomposition) -> list[list[int]]:
    """The modes, from 0, put together where their factors are proved equal up to the scale of each column."""
    groups: list[list[int]] = []
    factors, budget = decomposition.factors, Budget(_BUDGET)
    for mode, factor in enumerate(factors):
        same = (group for group in groups if _proportional(factors[group[0]], factor, budget))
        if group := next(same, None):
            group.append(mode)
        else:
            groups.append([mode])
    return groups


def _proportional(first: np.ndarray, second: np.ndarray, budget: Budget) -> bool:
    if first.shape != second.shape or len(first) == 1:
        return False
    for left, right in zip(first.T, second.T, strict=True):
        if left.dtype != right.dtype:
            left, right = (np.frompyfunc(to_exact, 1, 1)(column) for column in (left, right))
        if not (np.array_equal(left, right) or exact_rank_below([np.column_stack([left, right])], 2, budget)):
            return False
    return True


def _is_symmetric(witness: Attempt, groups: Sequence[Sequence[int]]) -> bool:
    """Whether the witness gives a decomposition that has one factor in each group of modes."""
    if witness.criterion in (ZERO_TERM, PROPORTIONAL_TERMS):
        return True
    if witness.criterion in (DEPENDENT_TERMS, ONE_MORE_POINT):
        # The mode that they leave out must be in a group of its own.
        kept = {mode - 1 for mode in witness.numbers["modes"]}
        return all(kept.issuperset(group) for group in groups if len(group) > 1)
    if witness.criterion == TOO_MANY_PARAMETERS:
        dims = witness.numbers["dimensions"]
        shape = Shape.of([dims[group[0]] for group in groups], [len(group) for group in groups])
        return len(witness.numbers["terms"]) * shape.parameters > shape.size
    return False
