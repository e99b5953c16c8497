"""The accumulator of the queue at chosen times of an analysis period. Each period gives one length at each time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...model.network import Lane
from ..engines.table import LONGEST_QUEUE, Chunk
from .accumulator import Accumulator, Statistic, ratio, variance

# A vehicle that leaves at a chosen time is gone by then, whichever way the clock has rounded. In seconds.
_SAME_MOMENT = 1e-6
# Each length has a bin of its own up to so many standard deviations past the vehicles that a period expects,
_SPARE_DEVIATIONS = 6
# as far as this limit for all the times together allows.
_MOST_OWN_BINS = 16_384
# Longer queues share their bins, of which there are so many to each doubling, up to so many times the longest expected.
_BINS_A_DOUBLING = 32
_PAST_EXPECTED = 2
# For each time it sums the periods, their lengths and the squares of those. The bins follow.
_MOMENTS = 3


@dataclass(frozen=True)
class QueueLengths(Accumulator):
    """For each of some rising `times`: the moments of the queue, and the periods with at most each of the `lengths`."""

    times: tuple[float, ...]
    # They rise from 0, and no queue is longer than the last.
    lengths: tuple[int, ...]
    largest_batch: float

    @classmethod
    def of(cls, lane: Lane, times: Sequence[float], expected_vehicles: float) -> "QueueLengths":
        """The bins that suit a lane whose period has so many vehicles on average."""
        batch = lane.batch_size.values[-1]
        likely = math.ceil(expected_vehicles + _SPARE_DEVIATIONS * (math.sqrt(expected_vehicles * batch) + batch))
        own_bins = min(likely, _MOST_OWN_BINS // len(times))
        doublings = np.arange(0, math.log2(_PAST_EXPECTED * likely / own_bins), 1 / _BINS_A_DOUBLING)
        lengths = np.concatenate([np.arange(own_bins), own_bins * 2**doublings, [np.inf]])
        lengths = np.unique(np.minimum(lengths, lane.storage or LONGEST_QUEUE).astype(int))
        return cls(tuple(times), tuple(lengths.tolist()), lane.batch_size.large)

    @property
    def _sums_a_time(self) -> int:
        return _MOMENTS + len(self.lengths)

    @property
    def size(self) -> int:
        return len(self.times) * self._sums_a_time

    def read(self, chunk: Chunk) -> Array:
        firsts = chunk["path.firsts"]
        queues = self._count(chunk["path.arrivals"], firsts) - self._count(chunk["path.departures"], firsts)
        bins = np.searchsorted(self.lengths[:-1], queues)
        at_most = [np.bincount(of_time, minlength=len(self.lengths)).cumsum() for of_time in bins.T]
        moments = [(queues**power).sum(axis=0) for power in range(_MOMENTS)]
        return np.column_stack([*moments, at_most]).ravel()

    def _count(self, events: Array, firsts: Array) -> Array:
        """By period and time, how many of the `events` have happened. A period's own begin at its row in `firsts`."""
        periods = len(firsts) - 1
        period = np.repeat(np.arange(periods), np.diff(firsts))
        next_time = np.searchsorted(self.times, events - _SAME_MOMENT)
        # The last column is for events after all the times.
        width = len(self.times) + 1
        counts = np.bincount(period * width + next_time, minlength=periods * width).reshape(periods, width)
        return counts[:, :-1].cumsum(axis=1)

    def counts(self, totals: Array, time: int) -> Array:
        """From the accumulator's sums, the periods with at most each of the `lengths` at the time with this index."""
        return totals.reshape(len(self.times), -1)[time, _MOMENTS:]

    def mean(self, time: int) -> Statistic:
        return self._statistic(time, [0, 1], ratio, self.largest_batch)._replace(most=self.lengths[-1])

    def variance(self, time: int) -> Statistic:
        return self._statistic(time, [0, 1, 2], variance, self.largest_batch**2)._replace(order=2)

    def at_most(self, time: int, place: int) -> Statistic:
        """The share of the periods whose queue is no longer than the one at this `place` among the `lengths`."""
        return self._statistic(time, [0, _MOMENTS + place], ratio, reach=1.0)._replace(most=1.0)

    def in_bin(self, time: int, place: int) -> Statistic:
        """`at_most` for this `place`, less that for the one before."""
        if not place:
            return self.at_most(time, place)
        places = [0, _MOMENTS + place - 1, _MOMENTS + place]
        share = self._statistic(time, places, lambda periods, under, over: (over - under) / periods, reach=1.0)
        return share._replace(most=1.0)

    def _statistic(self, time: int, places: list[int], function: Callable[..., Any], reach: float) -> Statistic:
        cells = [[time * self._sums_a_time + place] for place in places]
        return Statistic(self, cells, function, reach=reach, is_outcome=True, quantity="queue")
