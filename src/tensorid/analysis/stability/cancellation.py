"""Terms that diverge and cancel: the sign of a tensor that has no best fit of this rank."""

from __future__ import annotations

import numpy as np

from tensorid.analysis.stability.assessment import Assessment

# The product of two terms' cosines over the modes, which TLViz calls the degeneracy score.
DEGENERATE = -0.85
# In a fit that was stopped early, this milder score is enough if the next step enlarges both terms this much.
_OPPOSED, _GROWTH = -0.5, 0.25
# Terms cancel only if their sizes are within this ratio.
_ALIKE = 3
# A term this many times the whole tensor is cancelled by others, though perhaps by no single one.
_OVERSIZED = 2


def cancelling_pairs(assessment: Assessment) -> np.ndarray:
    """r × r: which pairs of terms cancel, or are on their way to it. Negligible terms do not count."""
    model, ignored, growing = assessment.model, assessment.negligible, assessment.growth >= _GROWTH
    sizes = abs(model.weights)
    alike = sizes[:, None] < _ALIKE * sizes
    pairs = model.congruence <= np.where(np.outer(growing, growing), _OPPOSED, DEGENERATE)
    pairs &= alike & alike.T
    oversized = sizes >= _OVERSIZED
    lone = oversized & ~pairs.any(axis=1)
    # An oversized term without a partner is paired with the term that cancels most of it, and with every
    # other oversized term that cancels some of it.
    overlaps = model.congruence * sizes
    pairs[lone, overlaps[lone].argmin(axis=1)] = True
    pairs |= np.outer(lone, oversized) & (overlaps < 0)
    return (pairs | pairs.T) & np.outer(~ignored, ~ignored)
