"""Control variates that hold whatever a user's model or rule does.

Its drivers may renege, overtake, mind the queue behind them, and use all of the lag. So no delay can serve as a weight,
as it may depend on draws that come later. But nothing can know of a draw before it is made, and each innovation is
weighted by the length of the queue just before that: by 1, by its root, and by the length itself.

    input           drawn                           innovations
    batches         as they come                    their number less the rate times the time; B − E[B]
    critical gap    at the stop line                the first gap less its class's mean
    major headway   as the vehicle before passes    those of sim/inputs/hazard.py, over the whole headway

A model that chooses its own gaps, or its own passing times, loses that line of the table.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....common.arrays import Array
from ....model.fields import HOUR
from ....model.network import Network, as_road
from ...engines.simpy_model import Driver, Model, model_class
from ...engines.table import Chunk
from ...inputs.arrivals import arrivals_of
from ...inputs.hazard import Hazard, has_known_hazard, largest_state_innovation
from ...inputs.traffic import passing_times
from ..accumulator import ReplicationInputs
from .base import Controls, gap_mean_and_deviation, largest_deviation

_POWERS_OF_THE_QUEUE = np.array([0.0, 0.5, 1.0])
_OF_A_HEADWAY = 4
_BATCHES_A_DRAW = 1024


def _weighted(queue: Array, *innovations: Array) -> Array:
    """The sum of each innovation under each power of the queue, with a row for each innovation."""
    return np.array(innovations) @ queue[:, None] ** _POWERS_OF_THE_QUEUE


@dataclass(frozen=True)
class QueueLengthControls(Controls):
    """The sums of the innovations in a single queue's inputs, weighted by the length of the queue."""

    uses_gaps: bool
    uses_major_road: bool
    # Minor vehicles a second.
    demand: float
    # What one event adds to each sum whose weight is 1.
    plain_event_sizes: tuple[float, ...]

    @classmethod
    def of(cls, network: Network) -> "QueueLengthControls":
        model = model_class(network.model)
        lane = network.lane
        uses_gaps = model.driver.choose_gap is Driver.choose_gap
        uses_major_road = model.passing_times is Model.passing_times and has_known_hazard(network)
        mean_gap, gap_deviation = gap_mean_and_deviation(lane)
        event_sizes = [1.0, largest_deviation(lane.batch_size, lane.batch_size.mean)]
        if uses_gaps:
            event_sizes.append(gap_deviation)
        if uses_major_road:
            event_sizes += [1.0, mean_gap, mean_gap, largest_state_innovation(network)]
        return cls(uses_gaps, uses_major_road, lane.flow / HOUR, tuple(event_sizes))

    @property
    def size(self) -> int:
        return len(self.plain_event_sizes) * len(_POWERS_OF_THE_QUEUE)

    def event_sizes(self, backlog: float) -> Array:
        queue = 1 + self.demand * backlog
        return np.outer(self.plain_event_sizes, queue**_POWERS_OF_THE_QUEUE).ravel()

    def begin(self, inputs: ReplicationInputs) -> Callable[[Chunk], Array]:
        queue = _QueuePath(inputs)
        road = _Headways(inputs) if self.uses_major_road else None
        mean_gaps = np.array([each.critical_gap.mean for each in as_road(inputs.network).lane.classes])

        def read(chunk: Chunk) -> Array:
            queue.follow(chunk)
            sums = [queue.batch_innovations()]
            if self.uses_gaps:
                sums.append(self._gap_innovations(chunk, mean_gaps))
            if road:
                sums.append(road.innovations(queue))
            return np.concatenate(sums).ravel()

        return read

    def _gap_innovations(self, chunk: Chunk, mean_gaps: Array) -> Array:
        """A driver may have reached the line before the chunk began, so its wait stands in for the queue then."""
        drew_a_gap = chunk.of_all("attempts") > 0
        queue = self.demand * (chunk.of_all("start") - chunk.of_all("arrival"))
        innovations = chunk.of_all("first_gap") - mean_gaps[chunk.of_all("vehicle_class")]
        return _weighted(queue[drew_a_gap], innovations[drew_a_gap])


class _QueuePath:
    """The length of one replication's queue, over the time from the end of one chunk to the `end` of the next."""

    def __init__(self, inputs: ReplicationInputs) -> None:
        network = as_road(inputs.network)
        self._lane = network.lane
        self._arrivals = arrivals_of(network, network.lane, inputs.seeds, inputs.horizon, saturated=False)
        self._later_times = self._arrivals.times(_BATCHES_A_DRAW)
        # The departures, from the last one before the chunk, and the queue that each left behind.
        self._departures = np.zeros(1)
        self._left_behind = np.zeros(1)

    @property
    def end(self) -> float:
        return self._departures[-1]

    def follow(self, chunk: Chunk) -> None:
        """Move on to the time of the next chunk."""
        order = np.argsort(chunk.of_all("departure"), kind="stable")
        self._departures = np.append(self._departures[-1], chunk.of_all("departure")[order])
        self._left_behind = np.append(self._left_behind[-1], chunk.of_all("left_behind")[order])
        drawn = [self._later_times]
        while drawn[-1][-1] <= self.end:
            drawn.append(self._arrivals.times(_BATCHES_A_DRAW))
        times = np.concatenate(drawn)
        self._times, self._later_times = np.split(times, [np.searchsorted(times, self.end, side="right")])
        self._sizes = self._arrivals.sizes(len(self._times))

    def just_before(self, times: Array) -> Array:
        """The length of the queue just before each of these times."""
        last = np.maximum(np.searchsorted(self._departures, times) - 1, 0)
        arrived = np.append(0, self._sizes.cumsum())
        by_then = arrived[np.searchsorted(self._times, times)]
        by_last_departure = arrived[np.searchsorted(self._times, self._departures[last], side="right")]
        return np.minimum(self._left_behind[last] + by_then - by_last_departure, self._lane.storage or np.inf)

    def batch_innovations(self) -> Array:
        """The sums of the innovations in the number of batches, and in their sizes."""
        size_innovations = self._sizes - self._lane.batch_size.mean
        sums = _weighted(self.just_before(self._times), np.ones(len(self._times)), size_innovations)
        changes = np.sort(np.concatenate([self._departures, self._times]))
        sums[:1] -= _weighted(self.just_before(changes[1:]), self._lane.batch_rate * np.diff(changes))
        return sums


class _Headways:
    """The headways of one replication's major road, drawn a second time."""

    def __init__(self, inputs: ReplicationInputs) -> None:
        network = as_road(inputs.network)
        self._hazard = Hazard(network, inputs.seeds)
        self._traffic = passing_times(network, inputs.seeds, inputs.horizon)
        # From the vehicle at which the next headway begins.
        self._passings = np.zeros(1)

    def innovations(self, queue: _QueuePath) -> Array:
        """The sums of the innovations in the headways that begin in the time of a queue's chunk."""
        sums = np.zeros((_OF_A_HEADWAY, len(_POWERS_OF_THE_QUEUE)))
        while self._passings[0] <= queue.end:
            if len(self._passings) == 1:
                self._passings = np.append(self._passings, next(self._traffic))
            count = np.searchsorted(self._passings[:-1], queue.end, side="right")
            passings = self._passings[: count + 1]
            self._passings = self._passings[count:]
            passings = passings[passings < np.inf]  # the traffic has ended there
            begins = passings[:-1]
            ends = passings[1:]
            exposure, has_vehicle, time_scale, of_state = self._hazard.read(begins, ends, begins, ends)
            of_count = has_vehicle - exposure
            linear = (has_vehicle - exposure / 2) * exposure * time_scale
            sums += _weighted(queue.just_before(begins), of_count, of_count * time_scale, linear, of_state)
        return sums
