"""The covariance of one mode with all the others held fixed, for models too large for anything better.

It is Γₖ⁻¹ ⊗ I, a lower bound on the true one. So it gives no error bars. It still finds shared profiles: if
two terms are alike even by this bound, they are alike by the true covariance too.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tensorid.analysis.stability.covariance.spread import Spread
from tensorid.analysis.stability.model import UnitModel
from tensorid.analysis.stability.products import gram_without


def isolated_spread(model: UnitModel, gradient: Sequence[np.ndarray] | None) -> Spread:
    """Lower bounds on the variances, upper bounds on the Wald statistics, and one step of each mode alone."""
    ridge = 1e-12 * model.rank
    variances, wald, step = [], [], []
    for mode, (factor, gram) in enumerate(zip(model.factors, model.grams, strict=True)):
        free = np.linalg.inv(gram_without(model.grams, mode) + ridge * np.eye(model.rank))
        variances.append(abs(1 - abs(factor) ** 2) * free.diagonal().real)
        turns = free / np.outer(model.weights, model.weights.conj())
        own = turns.diagonal().real
        # At the angle θ, the difference has length 2·sin(θ/2), and cos²(θ/2) times this variance.
        variance = abs(own[:, None] + own - 2 * (turns * gram).real)
        cosine = np.minimum(abs(gram), 1)
        np.fill_diagonal(cosine, 1)
        wald.append(4 * (1 - cosine) / (1 + cosine) / np.maximum(variance, np.finfo(float).eps * own))
        if gradient is not None:
            step.append(gradient[mode] @ free.T)
    return Spread(variances, wald, step or None, ridge)
