"""The queue's distribution at chosen times of an analysis period. It is a table, so a reopened result has all of it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.quantities import QUANTILES, STATISTICS
from ..inference.intervals import Estimate
from ..inference.sample import Sample
from ..measure.queue_at import QueueLengths
from ..run.finished import FinishedRun
from .summary import SimulatedSummary


@dataclass(frozen=True)
class QueueLength:
    """One row in the table of a `QueueAt`."""

    length: int
    # The probability of just this length; empty if it shares a bin with shorter ones.
    pmf: Estimate
    # The probability of this length or less.
    cdf: Estimate


@dataclass(frozen=True, repr=False, kw_only=True)
class QueueAt(SimulatedSummary):
    """The vehicles on the approach at one time, the one at the line included, as listed in a simulation's `queue_at`.

    It is a `SimulatedSummary`, with `mean`, `variance`, `p50`, `p95` and `p99`. Its `cdf`, `tail`, `pmf` and
    `quantile` work in a reopened result too.

    - `time`: in seconds from the start of the period. A vehicle that frees the line just then is not counted.
    - `lengths`: a row for each `length` from just under the shortest queue seen to just over the longest, with its
      `pmf` and `cdf`. Past a length of 16,384 over the number of times, rows are 2% apart and have no `pmf`.
    """

    time: float
    lengths: list[QueueLength] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.lengths:
            object.__setattr__(self, "_distribution", _Table(self.lengths))

    def __repr__(self) -> str:
        return f"QueueAt(time={self.time:g}, mean={self.mean.in_brief}, p95={self.p95.in_brief})"


class _Table:
    """A distribution that is read from its rows. Each end row stands for all the lengths beyond it."""

    def __init__(self, rows: list[QueueLength]) -> None:
        self._rows = rows
        self._lengths = [row.length for row in rows]

    def cdf(self, value: float) -> Estimate:
        if value < 0:
            return Estimate(0.0, 0.0, 0.0)
        if value == math.inf:
            return Estimate(1.0, 1.0, 1.0)
        length = min(max(math.floor(value), self._lengths[0]), self._lengths[-1])
        place = bisect_right(self._lengths, length) - 1
        below = self._rows[place]
        if below.length == length:
            return below.cdf
        above = self._rows[place + 1]
        share = np.interp(length, [below.length, above.length], [float(below.cdf), float(above.cdf)])
        return Estimate(float(share), below.cdf.low, above.cdf.high)

    def pmf(self, value: float) -> Estimate:
        if value != math.floor(value):
            return Estimate(0.0, 0.0, 0.0)
        # No period had such a queue, so the bound on all that lie beyond holds for it too.
        if value <= self._lengths[0]:
            return self._rows[0].cdf
        if value > self._lengths[-1]:
            return self._rows[-1].cdf.taken_from(1.0)
        share = self._rows[bisect_left(self._lengths, value)].pmf
        if share.estimate is None:
            raise InputError(f"{value:g} has no bin of its own; take a difference of `cdf`", "x")
        return share

    def quantile(self, level: float) -> Estimate:
        """Its interval holds the lengths at which the interval of the `cdf` allows it to reach the `level`."""
        place = self._first_to_reach(level, lambda share: share.estimate)
        assert place is not None
        value = float(self._lengths[place])
        if place:
            below, above = self._rows[place - 1 : place + 1]
            part = (level - float(below.cdf)) / (float(above.cdf) - float(below.cdf))
            value = float(below.length + math.ceil(part * (above.length - below.length)))
        lowest = self._first_to_reach(level, lambda share: share.high)
        highest = self._first_to_reach(level, lambda share: share.low)
        if lowest is None or highest is None:
            return Estimate(value)
        low = self._lengths[lowest - 1] + 1 if lowest else 0
        return Estimate(value, float(low), float(self._lengths[highest]))

    def _first_to_reach(self, level: float, of: Callable[[Estimate], float | None]) -> int | None:
        """The first row at which this number `of` the cdf reaches the level, if there is one."""
        return next((place for place, row in enumerate(self._rows) if (of(row.cdf) or 0.0) >= level), None)


def queues_at(run: FinishedRun) -> dict[float, QueueAt]:
    """The queue at each of the times that a run measured."""
    accumulator = run.accumulator(QueueLengths)
    if not accumulator:
        return {}
    return {time: _queue_at(run.sample, accumulator, place) for place, time in enumerate(accumulator.times)}


def named_times(queues: dict[float, QueueAt]) -> dict[str, Estimate]:
    """The metrics of the queue at some times, under names such as "queue.mean at 900 s"."""
    return {
        f"queue.{metric} at {time:.10g} s": getattr(queue, metric)
        for time, queue in queues.items()
        for metric in STATISTICS
    }


def _queue_at(sample: Sample, accumulator: QueueLengths, time: int) -> QueueAt:
    """The queue at the time with this index."""
    counts = accumulator.counts(sample.sums.total(accumulator), time)
    if not counts[-1]:
        return QueueAt(time=accumulator.times[time])
    shortest, longest = np.searchsorted(counts, [1, counts[-1]])
    places = range(max(shortest - 1, 0), min(longest + 2, len(counts)))
    rows = [_row(sample, accumulator, time, place) for place in places]
    quantiles: dict[str, Any] = {name: _Table(rows).quantile(level) for name, level in QUANTILES.items()}
    return QueueAt(
        time=accumulator.times[time],
        mean=sample.estimate(accumulator.mean(time)),
        variance=sample.estimate(accumulator.variance(time)),
        **quantiles,
        lengths=rows,
    )


def _row(sample: Sample, accumulator: QueueLengths, time: int, place: int) -> QueueLength:
    length = accumulator.lengths[place]
    has_own_bin = length == place
    return QueueLength(
        length=length,
        pmf=sample.estimate(accumulator.in_bin(time, place)) if has_own_bin else Estimate(),
        cdf=sample.estimate(accumulator.at_most(time, place)),
    )
