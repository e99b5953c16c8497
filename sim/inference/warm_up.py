"""The warm-up: how much of each replication must be dropped, and whether what is left has settled.

The correlation time is the integrated autocorrelation time: how many successive rows are worth one independent row.
A span is a run of blocks so long that the queue forgets its state within it, as the method of batch means needs. The
first span is the warm-up.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ...model.network import AnyNetwork
from ..measure.accumulator import Statistic
from .sampling import ROUNDING
from .sums import BlockSums

# A span lasts this many correlation times, which leaves e⁻³, or 5%, of whatever state it began in.
_CORRELATION_TIMES = 3
# A replication must hold so many spans: one to warm up, and two to measure.
_FEWEST_SPANS = 3
# The chance that a steady metric is taken to drift.
_DRIFT_ALPHA = 0.001
# A change under this share of the metric is harmless, however sure.
_HARMLESS_DRIFT = 0.01


class Span(NamedTuple):
    """The blocks in a span. Unless it `is_long_enough`, the replications are too short for the one that is needed."""

    blocks: int
    is_long_enough: bool
    # The most blocks that a replication can drop, and still have enough spans to measure.
    longest_warm_up: int


def measure_correlation_time(sums: BlockSums, variance: Statistic, length: int) -> float:
    """The correlation time of the quantity that has this `variance`, in replications of `length` rows."""
    if sums.replications < 2:
        return 1.0
    count, total, squares = sums.arguments(variance).sum(2)
    if not count.all():
        return float(length)
    mean = total.sum() / count.sum()
    variance_of_a_row = squares.sum() / count.sum() - mean**2
    if variance_of_a_row <= ROUNDING * mean**2:
        return 1.0
    variance_of_a_replication = (total / count).var(ddof=1)
    return float(count.mean() * variance_of_a_replication / variance_of_a_row)


def least_correlation_time(network: AnyNetwork, load: float | None) -> float:
    """A lower bound on a queue's correlation time: that of a random walk that steps by batches, with drift 1 − load."""
    if load is None:
        return 1.0
    lane = network.lane
    size = lane.batch_size
    room = lane.storage or math.inf
    step = np.minimum(size.values, room) * size.values @ size.probabilities / size.mean
    drift = max(abs(1 - load), ROUNDING)
    correlation_time = min(float(step) / drift**2, room**2)
    # In an overloaded storage, each vehicle waits through the same services as all those that are in it.
    return max(correlation_time, lane.storage or 0) if load > 1 else correlation_time


def choose_span(correlation_time: float, length: int, blocks: int) -> Span:
    """The span for this correlation time, in replications of `length` rows that are cut into so many `blocks`."""
    rows_in_a_block = length / blocks
    needed = math.ceil(_CORRELATION_TIMES * correlation_time / rows_in_a_block)
    longest = blocks // _FEWEST_SPANS
    span = min(needed, longest)
    return Span(span, is_long_enough=needed <= longest, longest_warm_up=blocks - (_FEWEST_SPANS - 1) * span)


def drifts(sums: BlockSums, mean: Statistic) -> bool:
    """Whether a mean differs between the two halves of the replications, by a paired t-test.

    The paper's model settles whenever its load is under 1. Nothing promises that of a user's model.
    """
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
    t = -scipy.special.stdtrit(sums.replications - 1, _DRIFT_ALPHA / 2)
    return bool(change > t * error and change > _HARMLESS_DRIFT * abs(early.mean()))
