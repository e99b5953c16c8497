"""From each block's share of an estimate's error to the distribution of that error.

`errors` has one row a replication and one column a block. Whole replications are independent, so they give
the variance. They are too few to show its shape, which comes from batch means. Each batch is a span: a run of
blocks so long that the queue forgets its state within it.

Let u be the spans' errors, scaled so that Σu² = 1. Then Σu³ is the skewness of the estimate, and Σu⁴ − 3/N,
for N spans, its excess kurtosis. If n equal events made all the error, those would be 1/√n and 1/n. So the
inverse of the kurtosis counts the clusters that a metric rests on, whatever is measured and in whichever unit.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from .intervals import Student

# Whatever is this small, beside the numbers that it was computed from, is rounding error.
ROUNDING = 1e-9
# A few replications may happen to agree closely. So a standard error is at least this share of what the spans show.
_LEAST_SHARE_OF_SPANS = 0.5


class Moments(NamedTuple):
    """The standard error of an estimate, and its skewness and excess kurtosis."""

    error: float
    skewness: float
    kurtosis: float

    def with_one_more(self, event: float) -> "Moments":
        """The estimate's moments had the run met one more `event`, which moves the estimate by so much."""
        error = math.hypot(self.error, event)
        seen = self.error / error
        added = event / error
        return Moments(error, skewness=self.skewness * seen**3 + added**3, kurtosis=self.kurtosis * seen**4 + added**4)


def moments_of(errors: Array, span: int) -> Moments:
    """The moments of the sum of all errors. A span has `span` blocks, and the last one takes the rest too."""
    starts = np.arange(errors.shape[1] // span) * span
    spans = np.add.reduceat(errors, starts, axis=1) if span > 1 else errors
    centred = (spans - spans.mean()).ravel()
    norm = math.sqrt(centred @ centred)
    scaled = centred / norm if norm else centred
    squares = scaled * scaled
    excess = float(squares @ squares) - 3 / len(scaled)
    by_replication = errors.sum(1)
    standard_error = math.sqrt(len(by_replication) * by_replication.var(ddof=1))
    error = max(standard_error, _LEAST_SHARE_OF_SPANS * norm)
    return Moments(error, skewness=float(squares @ scaled), kurtosis=max(excess, 0.0))


def student(moments: Moments, replications: int, *, uncorrected: Moments | None = None) -> Student:
    """An error's sampling distribution. After a correction it keeps the `uncorrected` shape, if that is worse."""
    before = moments if uncorrected is None else uncorrected
    kurtosis = max(moments.kurtosis, before.kurtosis)
    # Satterthwaite's degrees of freedom: 2 over the squared relative error of the estimated variance.
    freedom = 2 / (2 / (replications - 1) + kurtosis)
    return Student(
        moments.error,
        freedom,
        skew_down=max(-moments.skewness, -before.skewness, 0.0),
        skew_up=max(moments.skewness, before.skewness, 0.0),
        clusters=1 / kurtosis if kurtosis else math.inf,
    )
