"""Accumulators of plain sums: the totals of every run, the phases' visits, the flow, cycles and a model's columns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import Sums, kernel, summing_kernel
from ...common.quantities import COUNTS, largest_value
from ...model.fields import HOUR
from ...model.network import AnyNetwork
from ..engines.own_columns import PREFIX
from ..engines.table import Chunk
from ..servers import server_of
from .accumulator import Accumulator, ReplicationInputs, Statistic, ratio, variance


class Place(IntEnum):
    """Where `Totals` keeps each of its sums."""

    # Over the vehicles.
    VEHICLES = 0
    BATCHES = 1
    FOUND_EMPTY = 2
    WAIT = 3
    WAIT_SQUARED = 4
    SERVICE = 5
    SERVICE_SQUARED = 6
    SOJOURN = 7
    SOJOURN_SQUARED = 8
    LEFT_BEHIND = 9
    LEFT_BEHIND_SQUARED = 10
    # Over time, in units of time.
    SECONDS = 11
    QUEUE = 12
    QUEUE_SQUARED = 13
    # With finite storage.
    TURNED_AWAY = 14
    SECONDS_FULL = 15
    # Where drivers may renege.
    RENEGED = 16


class QuantityPlaces(NamedTuple):
    """Where `Totals` keeps the sums of one quantity."""

    weight: int
    total: int
    squares: int


_PLACES = {
    "wait": QuantityPlaces(Place.VEHICLES, Place.WAIT, Place.WAIT_SQUARED),
    "service": QuantityPlaces(Place.VEHICLES, Place.SERVICE, Place.SERVICE_SQUARED),
    "sojourn": QuantityPlaces(Place.VEHICLES, Place.SOJOURN, Place.SOJOURN_SQUARED),
    "left_behind": QuantityPlaces(Place.VEHICLES, Place.LEFT_BEHIND, Place.LEFT_BEHIND_SQUARED),
    "queue": QuantityPlaces(Place.SECONDS, Place.QUEUE, Place.QUEUE_SQUARED),
}


@summing_kernel
def _vehicle_totals(arrival: Array, start: Array, service: Array, left_behind: Array, position: Array) -> Sums:
    """The sums over the vehicles, in the order of `Place`."""
    batches = 0.0
    found_empty = 0.0
    waits = 0.0
    waits_squared = 0.0
    services = 0.0
    services_squared = 0.0
    sojourns_squared = 0.0
    behind = 0.0
    behind_squared = 0.0
    for row in range(len(arrival)):
        wait = start[row] - arrival[row]
        batches += 1.0 if position[row] == 1 else 0.0
        found_empty += 1.0 if wait == 0 and position[row] == 1 else 0.0
        waits += wait
        waits_squared += wait**2
        services += service[row]
        services_squared += service[row] ** 2
        sojourns_squared += (wait + service[row]) ** 2
        behind += left_behind[row]
        behind_squared += float(left_behind[row]) ** 2
    counts = (float(len(arrival)), batches, found_empty)
    delays = (waits, waits_squared, services, services_squared, waits + services, sojourns_squared)
    queues = (behind, behind_squared)
    return counts + delays + queues


@dataclass(frozen=True)
class Totals(Accumulator):
    """The sums behind the means and variances that `simulate` reports."""

    # The longest drawn time that is met often, and the same in a saturated queue.
    longest_time: float
    longest_when_saturated: float
    largest_batch: float
    storage: int | None
    # If not, drivers may renege, overtake, or stand at the line side by side.
    is_fifo: bool
    # The time that a flow is per.
    flow_period: float

    @classmethod
    def of(cls, network: AnyNetwork) -> "Totals":
        return cls(
            longest_time=server_of(network).longest_time,
            longest_when_saturated=server_of(network).when_saturated.longest_time,
            largest_batch=network.lane.batch_size.large,
            storage=network.lane.storage,
            is_fifo=network.traits.is_fifo,
            flow_period=network.flow_period,
        )

    sum_names = tuple(Place.__members__)

    def read(self, chunk: Chunk) -> Array:
        sums = np.zeros(self.size)
        sums[: Place.SECONDS] = _vehicle_totals(
            chunk["arrival"], chunk["start"], chunk["service"], chunk["left_behind"], chunk["position"]
        )
        seconds = chunk["time_at_length"]
        lengths = np.arange(len(seconds))
        area = seconds * lengths
        sums[Place.SECONDS] = seconds.sum()
        sums[Place.QUEUE] = area.sum()
        sums[Place.QUEUE_SQUARED] = (area * lengths).sum()
        if self.storage:
            sums[Place.TURNED_AWAY] = chunk["lost"].sum()
            sums[Place.SECONDS_FULL] = seconds[self.storage :].sum()
        if not self.is_fifo:
            # Those who reneged arrived too, and a wait of 0 need not mean an empty approach.
            is_leader = chunk.of_all("position") == 1
            sums[Place.BATCHES] = is_leader.sum()
            sums[Place.FOUND_EMPTY] = chunk.of_all("found_empty")[is_leader].sum()
            sums[Place.RENEGED] = len(is_leader) - chunk.rows
        return sums

    def places(self, quantity: str) -> QuantityPlaces:
        """Where the accumulator keeps the weight, the sum and the sum of squares of a quantity."""
        return _PLACES[quantity]

    @property
    def busy_seconds(self) -> int:
        """The place of the time that a saturated queue took. Services that overlap or leave pauses cannot tell it."""
        return Place.SERVICE if self.is_fifo else Place.SECONDS

    def reach(self, quantity: str) -> float:
        """How far an event that the run missed might move one vehicle's value: by a service, or a batch ahead."""
        if quantity in COUNTS:
            return self.largest_batch
        if quantity == "service":
            return self.longest_time
        return self.largest_batch * self.longest_time

    def _statistic(self, function: Callable[..., Any], places: Sequence[int], reach: float, quantity: str) -> Statistic:
        cells = [[place] for place in places]
        return Statistic(self, cells, function, reach=reach, is_outcome=True, quantity=quantity)

    def _share(self, part: int, whole: list[int]) -> Statistic:
        return Statistic(self, [whole, [part]], ratio, reach=1.0, most=1.0, is_outcome=True)

    def mean(self, quantity: str) -> Statistic:
        places = _PLACES[quantity]
        mean = self._statistic(ratio, [places.weight, places.total], self.reach(quantity), quantity)
        return mean._replace(most=largest_value(quantity, self.storage))

    def variance(self, quantity: str) -> Statistic:
        return self._statistic(variance, _PLACES[quantity], self.reach(quantity) ** 2, quantity)._replace(order=2)

    def batch_finds_empty(self) -> Statistic:
        return self._share(Place.FOUND_EMPTY, whole=[Place.BATCHES])

    def turned_away(self) -> Statistic:
        return self._share(Place.TURNED_AWAY, whole=[Place.VEHICLES, Place.RENEGED, Place.TURNED_AWAY])

    def gave_up(self) -> Statistic:
        return self._share(Place.RENEGED, whole=[Place.VEHICLES, Place.RENEGED])

    def time_full(self) -> Statistic:
        return self._share(Place.SECONDS_FULL, whole=[Place.SECONDS])

    def capacity(self) -> Statistic:
        """The vehicles served in a `flow_period` of service, which is the capacity if the queue is saturated."""
        period = self.flow_period
        return self._of_service(
            lambda vehicles, seconds: period * vehicles / seconds, period / self.longest_when_saturated
        )

    def load(self, demand: float) -> Statistic:
        """A demand in vehicles a `flow_period`, over the `capacity`."""
        per_second = demand / self.flow_period
        return self._of_service(
            lambda vehicles, seconds: per_second * seconds / vehicles, per_second * self.longest_when_saturated
        )

    def _of_service(self, function: Callable[[Any, Any], Any], reach: float) -> Statistic:
        return self._statistic(function, [Place.VEHICLES, self.busy_seconds], reach, "service")


def shares_of(network: AnyNetwork) -> dict[str, Statistic]:
    """The shares that a network's run for the delays gives, by name."""
    totals = Totals.of(network)
    if network.lane.storage:
        shares = {"turned_away": totals.turned_away(), "time_full": totals.time_full()}
    else:
        shares = {"p_batch_finds_empty": totals.batch_finds_empty()}
    if network.model:
        shares["gave_up"] = totals.gave_up()
    return shares


@dataclass(frozen=True)
class Visits(Accumulator):
    """The accumulator of how often each state of the server was met, such as a phase of the major road."""

    states: int

    @classmethod
    def of(cls, network: AnyNetwork) -> "Visits":
        return cls(server_of(network).visit_counts)

    @property
    def size(self) -> int:
        return self.states

    def read(self, chunk: Chunk) -> Array:
        return chunk["visits"]


@dataclass(frozen=True)
class Flow(Accumulator):
    """The major vehicles that a roadside observer counts, and the time spent counting."""

    sum_names = ("seconds", "vehicles")

    def read(self, chunk: Chunk) -> Array:
        return np.array([chunk["length"].sum(), chunk["passed"].sum()])

    def per_hour(self) -> Statistic:
        return Statistic(self, [[0], [1]], lambda seconds, vehicles: HOUR * vehicles / seconds, reach=HOUR)


@kernel
def _cycles(service: Array, phases: Array, anchor: int, open_cycle: Array) -> Array:
    """The sums of n, y, n², ny and y² over the cycles that end here. A cycle has n vehicles and y seconds.

    `open_cycle` holds the n and y of the cycle under way, and is brought up to date.
    """
    n, y = open_cycle
    sum_n = 0.0
    sum_y = 0.0
    sum_nn = 0.0
    sum_ny = 0.0
    sum_yy = 0.0
    for row in range(len(service)):
        n += 1
        y += service[row]
        if phases[row] == anchor:
            sum_n += n
            sum_y += y
            sum_nn += n * n
            sum_ny += n * y
            sum_yy += y * y
            n = 0.0
            y = 0.0
    open_cycle[0] = n
    open_cycle[1] = y
    return np.array([sum_n, sum_y, sum_nn, sum_ny, sum_yy])


@dataclass(frozen=True)
class ServiceCycles(Accumulator):
    """Service times summed between returns to one phase.

    In a saturated queue those sums are independent, so their variance gives the long-run variance per
    vehicle with every autocovariance in it, and with none of the bias of batch means.
    """

    anchor: int

    sum_names = ("n", "y", "n²", "ny", "y²")

    def begin(self, inputs: ReplicationInputs) -> Callable[[Chunk], Array]:
        open_cycle = np.zeros(2)
        return lambda chunk: _cycles(chunk["service"], chunk["end_phase"], self.anchor, open_cycle)

    def statistic(self, of_mean_and_variance: Callable[[Any, Any], Any], reach: float) -> Statistic:
        """A function of the mean service time and of its long-run variance per vehicle."""

        def function(sum_n: Any, sum_y: Any, sum_nn: Any, sum_ny: Any, sum_yy: Any) -> Any:
            mean = sum_y / sum_n
            squared_deviations = sum_yy - 2 * mean * sum_ny + mean**2 * sum_nn
            return of_mean_and_variance(mean, squared_deviations / sum_n)

        cells = [[place] for place in range(self.size)]
        return Statistic(self, cells, function, reach=reach, order=2, is_outcome=True, quantity="service")


@dataclass(frozen=True)
class ColumnMean(Accumulator):
    """The count and sum of a column of a user's model, over all who crossed or reneged. NaN leaves a vehicle out."""

    name: str
    # Whether it holds True or False, so that its mean is a share.
    is_share: bool

    sum_names = ("count", "total")

    def read(self, chunk: Chunk) -> Array:
        values = chunk.of_all(PREFIX + self.name).astype(float)
        values = values[~np.isnan(values)]
        return np.array([len(values), values.sum()])

    def mean(self) -> Statistic:
        if self.is_share:
            return Statistic(self, [[0], [1]], ratio, reach=1.0, most=1.0)
        return Statistic(self, [[0], [1]], ratio, reach=None, least=-math.inf)
