"""Whether a figure keeps changing through the replications, so that it has no steady value.

The paper's model settles whenever its load is under 1. Nothing promises that of a user's model.
"""

import math

import numpy as np
from scipy import special

from ..measure.accumulator import Statistic
from .sums import BlockSums

# The chance that a steady figure is taken to drift.
_ALPHA = 0.001
# A change under this share of the figure is harmless, however sure.
_HARMLESS = 0.01


def drifts(sums: BlockSums, mean: Statistic) -> bool:
    """Whether a mean differs between the two halves of the replications, by a paired t-test."""
    weights, totals = sums.arguments(mean)
    middle = weights.shape[1] // 2
    early_weights = weights[:, :middle].sum(1)
    late_weights = weights[:, middle:].sum(1)
    if sums.replications < 2 or not early_weights.all() or not late_weights.all():
        return False
    early = totals[:, :middle].sum(1) / early_weights
    late = totals[:, middle:].sum(1) / late_weights

    change = abs(np.mean(late - early))
    error = np.std(late - early, ddof=1) / math.sqrt(sums.replications)
    t = -special.stdtrit(sums.replications - 1, _ALPHA / 2)
    return bool(change > t * error and change > _HARMLESS * abs(early.mean()))
