"""What single slices of the sample mode say about the loadings of the other modes.

A stack has one array for each of those modes, slices × nₖ × r, and holds one move or gradient for each slice.
Each slice's own scores are eliminated, so only the part that they cannot absorb remains.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tensorid.analysis.stability.covariance.normal import with_held
from tensorid.analysis.stability.products import contract, gram_without, khatri_rao, pairs
from tensorid.analysis.stability.residual import Residual

Stack = list[np.ndarray]


@dataclass(frozen=True, eq=False)
class Slices:
    """Some slices: their `scores` in the unit vectors, slices × r, and the other modes' `factors`.

    `mask` is None if missing values are taken to be spread evenly, with `share` of the entries observed.
    `inverses` are those of each slice's r × r matrix for its own scores.
    """

    scores: np.ndarray
    factors: list[np.ndarray]
    grams: list[np.ndarray]
    mask: np.ndarray | None
    share: float
    inverses: np.ndarray

    @classmethod
    def of(
        cls, residual: Residual, mode: int, rows: slice, masked: bool, held: np.ndarray | None, ridge: float
    ) -> Slices:
        """These rows of a mode. `held` marks the scores of all its rows that stay at zero."""
        model, observed = residual.model, residual.data.observed
        others = [other for other in range(len(model.shape)) if other != mode]
        scores, factors = model.factors[mode][rows], [model.factors[other] for other in others]
        if masked and observed is not None:
            mask = np.moveaxis(observed, mode, 0)[rows].astype(float, order="C")
            own = contract(mask, [pairs(scores), *map(pairs, factors)], [0]).reshape(
                len(scores), model.rank, -1
            )
        else:
            mask, own = None, np.array([residual.share * gram_without(model.grams, mode)] * len(scores))
        own = with_held(own, None if held is None else held[rows]) + ridge * np.eye(model.rank)
        return cls(
            scores, factors, [model.grams[k] for k in others], mask, residual.share, np.linalg.inv(own)
        )

    def only(self, chosen: np.ndarray) -> Slices:
        """The chosen slices alone."""
        mask = None if self.mask is None else self.mask[chosen]
        return replace(self, scores=self.scores[chosen], mask=mask, inverses=self.inverses[chosen])

    def gradients(self, pulls: Stack, step: list[np.ndarray]) -> Stack:
        """gₛ: each slice's pull on the loadings, as it would be once they had taken the common `step`."""
        taken = self._normal([move * self.scores[:, None] for move in step])
        return self._eliminated([pull - part for pull, part in zip(pulls, taken, strict=True)])

    def curvatures(self, moves: Stack) -> Stack:
        """Hₛ·xₛ: each slice's part of JᴴJ, times its own move."""
        return self._eliminated(self._normal([move * self.scores[:, None] for move in moves]))

    def _eliminated(self, pulls: Stack) -> Stack:
        """Let each slice's scores absorb what they can. Changing them is a move along the first vectors."""
        first = self.factors[0]
        change = self.inverses @ (first.conj() * pulls[0]).sum(axis=1)[..., None]
        absorbed = self._normal([first * change.mT])
        return [
            (pull - part) * self.scores.conj()[:, None] for pull, part in zip(pulls, absorbed, strict=True)
        ]

    def _normal(self, moves: Stack) -> Stack:
        """JᴴJ of a slice whose scores are all 1, times moves in the first so many modes."""
        if self.mask is not None:
            return self._masked_normal(moves, self.mask)
        inside = [factor.conj().T @ move for factor, move in zip(self.factors, moves, strict=False)]
        images = []
        for k, factor in enumerate(self.factors):
            image = np.zeros((len(self.scores), *factor.shape), factor.dtype)
            if k < len(moves):
                image += moves[k] @ (self.share * gram_without(self.grams, k).T)
            if mixed := [part * gram_without(self.grams, k, m) for m, part in enumerate(inside) if m != k]:
                image += factor @ (self.share * np.sum(mixed, axis=0)).mT
            images.append(image)
        return images

    def _masked_normal(self, moves: Stack, mask: np.ndarray) -> Stack:
        """By the product rule over the leading modes, so that only the last one meets the whole slab."""
        *leading, last = self.factors
        count, rank = self.scores.shape
        fixed, moved = np.ones((1, rank)), np.zeros((count, 1, rank))
        for k, factor in enumerate(leading):
            moved = moved[:, :, None] * factor + (fixed[:, None] * moves[k][:, None] if k < len(moves) else 0)
            fixed, moved = khatri_rao([fixed, factor], rank), moved.reshape(count, -1, rank)
        if len(moves) > len(leading):
            left = np.concatenate([moved, np.broadcast_to(fixed, moved.shape)], axis=2)
            slab = left @ np.concatenate([np.broadcast_to(last, moves[-1].shape), moves[-1]], axis=2).mT
        else:
            slab = moved @ last.T
        slab *= mask.reshape(slab.shape)
        rest = (slab @ last.conj()).reshape(*mask.shape[:-1], rank)
        images = []
        for k, factor in enumerate(leading):
            others = khatri_rao([*leading[:k], *leading[k + 1 :]], rank).conj()
            unfolded = np.moveaxis(rest, k + 1, 1).reshape(count, len(factor), -1, rank)
            images.append(np.einsum("sabj,bj->saj", unfolded, others))
        return [*images, slab.mT @ fixed.conj()]
