"""Rare events that the inputs are known to allow, and how far each would move a metric.

A run cannot show what it missed. But a scenario says how often a service is long or a batch is large. Each blocks
the server for a while, and delays those who arrive until the queue has drained. Only the order of magnitude matters
here: it widens an interval, and never moves an estimate.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.quantities import COUNTS
from ...model.network import AnyNetwork
from ..servers import server_of
from ..servers.server import FEWEST_EVENTS, Blockages, Exposure


@dataclass(frozen=True, eq=False)
class RareEvents:
    """The rare events of one run of a network."""

    network: AnyNetwork
    # The minor vehicles that were measured.
    vehicles: float
    # Their mean service time in seconds.
    mean_service: float
    # The demand times that mean. None for a saturated queue, which has no arrivals to delay.
    load: float | None
    # In a terminating run, the vehicles of one period. A blockage can delay no more than those.
    period_vehicles: float | None = None
    # The sums of the accumulator `Visits`, if the run has it.
    visits: Array | None = None
    # The answers of `effect` so far. Each bin of a histogram asks for the same one.
    _effects: dict[tuple[str, int], float] = field(default_factory=dict, init=False)

    def effect(self, quantity: str, order: int) -> float:
        """What the worst rare events add to the mean of a quantity's power. Order 0 gives the share they touch."""
        if (quantity, order) not in self._effects:
            self._effects[quantity, order] = sum(
                _effect_of_one_missed(each.expected, self._share(quantity, each) * self._size(quantity, each) ** order)
                for each in self._touched(quantity)
            )
        return self._effects[quantity, order]

    def effect_in_group(self, quantity: str, order: int, vehicles: float) -> float:
        """The `effect` on a group of so many vehicles, such as one position. It may lack what the whole run met."""
        of_all = self.effect(quantity, order)
        if quantity not in ("service", "sojourn") or vehicles >= self.vehicles:
            return of_all
        own = self._long_services
        expected_in_group = own.expected * vehicles / self.vehicles
        return max(of_all, _effect_of_one_missed(expected_in_group, own.durations**order / vehicles))

    def missed(self, quantity: str) -> tuple[float, float]:
        """One event that stands for all that a run may have missed: the vehicles that it delays, and by how long."""
        added = self.effect(quantity, order=1)
        if not added:
            return 0.0, 0.0
        seconds = self.effect(quantity, order=2) / added
        return self.vehicles * added / seconds, seconds

    @cached_property
    def _long_services(self) -> Blockages:
        exposure = Exposure(self.vehicles, self.visits, self.load)
        return server_of(self.network).long_services(exposure, self.mean_service)

    @cached_property
    def _large_batches(self) -> Blockages:
        size = self.network.lane.batch_size
        vehicles = np.minimum(size.values, self.network.lane.storage or np.inf)
        batches = self.vehicles / (vehicles @ size.probabilities)
        return Blockages(batches * np.array(size.probabilities), vehicles * self.mean_service, vehicles)

    def _touched(self, quantity: str) -> list[Blockages]:
        """The blockages that bear on a quantity, each with the vehicles whose value it changes."""
        services = self._long_services
        if quantity == "service" or self.load is None:
            return [services]
        batches = self._large_batches
        return [services, batches, self._queued_behind(services), self._queued_behind(batches)]

    def _queued_behind(self, blockages: Blockages) -> Blockages:
        """The blockages during which a queue forms, each with the vehicles that join it before it has drained."""
        assert self.load is not None
        lane = self.network.lane
        batches = lane.batch_rate * blockages.durations
        # With storage the queue stops growing, and so it is no slower to drain than that is long.
        idle = max(1 - self.load, 1 / (lane.storage or self.vehicles))
        arrivals = lane.batch_size.mean * np.maximum(batches, 1)
        served_meanwhile = blockages.durations / self.mean_service
        vehicles = np.minimum(arrivals / idle, served_meanwhile + (lane.storage or np.inf))
        vehicles = np.minimum(vehicles, self.period_vehicles or np.inf)
        return Blockages(blockages.expected * np.minimum(batches, 1), blockages.durations, vehicles)

    def _share(self, quantity: str, blockages: Blockages) -> Array:
        """The share of a quantity's observations that each blockage touches. The queue is observed over time."""
        if quantity != "queue" or self.load is None:
            return blockages.customers / self.vehicles
        run_seconds = self.vehicles * self.mean_service / min(self.load, 1)
        return np.maximum(blockages.durations, blockages.customers * self.mean_service) / run_seconds

    def _size(self, quantity: str, blockages: Blockages) -> Array:
        """By how much each blockage changes the value of a vehicle that it touches."""
        if quantity not in COUNTS:
            return blockages.durations
        lane = self.network.lane
        queue = np.minimum(blockages.customers, lane.batch_size.mean + blockages.durations / self.mean_service)
        return np.minimum(queue, lane.storage or np.inf)


def _effect_of_one_missed(expected: Array, effects: Array) -> float:
    """The mean effect of the one rare event that a run may have missed.

    The kinds of event are taken from the worst down, each by its `expected` number, until those numbers sum to 1.
    """
    worst_first = np.argsort(-effects)
    rare = worst_first[expected[worst_first] < FEWEST_EVENTS]
    met = np.diff(np.minimum(expected[rare].cumsum(), 1.0), prepend=0.0)
    return float(met @ effects[rare])
