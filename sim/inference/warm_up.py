"""How long a queue remembers its state, and so how much of each replication must be dropped.

The memory is the integrated autocorrelation time: how many successive rows are worth one independent row.
A span is a run of blocks so long that the queue forgets its state within it. The first span is the warm-up.
"""

import math
from typing import NamedTuple

from ..measure.accumulator import Statistic
from .sampling import ROUNDING
from .sums import BlockSums

# A span lasts this many correlation times, which leaves e⁻³, or 5%, of whatever state it began in.
_CORRELATION_TIMES = 3
# A replication must hold so many spans: one to warm up, and two to measure.
_FEWEST_SPANS = 3


class Span(NamedTuple):
    """The blocks in a span. Unless it `forgets`, the replications are too short for one as long as is needed."""

    blocks: int
    forgets: bool


def measure_correlation_time(sums: BlockSums, variance: Statistic, length: int) -> float:
    """The memory of the quantity that has this `variance`, in replications of `length` rows."""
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


def choose_span(memory: float, length: int, blocks: int) -> Span:
    """The span for this memory, in replications of `length` rows that are cut into so many `blocks`."""
    rows_in_a_block = length / blocks
    needed = math.ceil(_CORRELATION_TIMES * memory / rows_in_a_block)
    longest = blocks // _FEWEST_SPANS
    return Span(blocks=min(needed, longest), forgets=needed <= longest)


def longest_warm_up(span: Span, blocks: int) -> int:
    """The most blocks that a replication of so many `blocks` can drop, and still have enough spans to measure."""
    return blocks - (_FEWEST_SPANS - 1) * span.blocks
