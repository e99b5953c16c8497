"""Vehicle classes. This is beyond the paper.

Each vehicle's class is drawn independently of all before it. So G̃ and G̃* are those of the classes, averaged by
their shares, provided that all classes number what they hand on in the same way (follow_up.py).
"""

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.driver import VehicleClass
from ..numerics.expansions import Expansion, merged
from .base import DriversService, Pair, Service, stacked, unstacked


def of_one_class(scenario: Scenario, vehicle_class: VehicleClass) -> Scenario:
    """The scenario in which every vehicle is of this class."""
    keys = ("behaviour", "critical_gap", "follow_up", "impatience")
    return scenario.replace(driver={key: getattr(vehicle_class, key) for key in keys})


class MixedService(DriversService):
    """The service of a scenario with classes, from that of each class that comes."""

    def __init__(self, scenario: Scenario, members: list[Service]) -> None:
        super().__init__(scenario)
        self.phases = members[0].phases
        self.starts_afresh = all(member.starts_afresh for member in members)
        self.is_discretised = members[0].is_discretised
        self._members = members
        self._fleet = scenario.driver.classes_that_come
        shares = np.array([vehicle_class.share for vehicle_class in self._fleet])
        self._shares = shares / shares.sum()

    @property
    def is_constant(self) -> bool:
        if not all(member.is_constant for member in self._members):
            return False
        return len({each.follow_up or each.critical_gap.mean for each in self._fleet}) == 1

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        return sum(member.cost(frequency, damping) for member in self._members)

    def _mean_series(self, by_class: list[Array]) -> Array:
        series = np.tensordot(self._shares, by_class, 1)
        series[self.terms :] = 0.0  # one class's infinite term is the whole's
        return series

    def _regular_series(self) -> Array:
        return self._mean_series([member.regular for member in self._members])

    def _first_series(self) -> Array:
        return self._mean_series([member.first for member in self._members])

    def at(self, s: Array) -> Pair[Array]:
        total = np.zeros((len(s), 2 * self.phases, self.phases), s.dtype)
        for share, member in zip(self._shares, self._members, strict=True):
            total += share * stacked(member.at(s))
        return unstacked(total)

    def expansions(self) -> Pair[Expansion]:
        regular = []
        first = []
        for share, member in zip(self._shares, self._members, strict=True):
            own = member.expansions()
            regular.append(own.regular.scaled(share))
            first.append(own.first.scaled(share))
        return Pair(merged(regular), merged(first))
