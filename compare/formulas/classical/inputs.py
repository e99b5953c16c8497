"""The numbers that an engineer would read off a scenario, and which of the classical models the scenario is."""

from collections.abc import Callable
from inspect import signature
from typing import NamedTuple

from ....model import Discrete, Scenario
from ....model.behaviours import behaviours_of
from ....model.behaviours.drivers import FOLLOW_UP, IMPATIENCE
from ....model.behaviours.major_road import ARRIVAL_PROCESS, BUNCHING, REPLAY, SIGNAL, STREAMS
from ....model.fields import HOUR
from ...roads import ClassicalLane, classical_lanes

# With any other, the scenario has no one flow, critical gap or capacity for a formula to speak of.
_UNDERSTOOD = {FOLLOW_UP, IMPATIENCE, STREAMS, ARRIVAL_PROCESS, BUNCHING, REPLAY, SIGNAL}


class Inputs(NamedTuple):
    """A scenario as the classical formulas see it. Flows are in vehicles per hour, and times in seconds."""

    lanes: list[ClassicalLane]
    demand: float
    # The mean, if gaps vary.
    critical_gap: float
    follow_up: float
    # Whether all drivers have that one gap at every attempt.
    has_one_gap: bool
    arrives_singly: bool

    @property
    def flow(self) -> float:
        """The major flow of all the lanes together."""
        return sum(lane.flow for lane in self.lanes)

    @property
    def min_headway(self) -> float:
        """The least headway that any lane keeps. A formula for one lane takes it to hold between the lanes too."""
        return min(lane.min_headway for lane in self.lanes)

    @property
    def free_share(self) -> float:
        """The share of all major vehicles that are not bunched in their lane."""
        if self.flow == 0:
            return 1.0
        return min(sum(lane.flow * lane.free_share for lane in self.lanes) / self.flow, 1.0)

    def put_into(self, formula: Callable[..., float]) -> float:
        """The value of a function of `analytic` whose arguments are all named as these inputs are."""
        return formula(**{name: getattr(self, name) for name in signature(formula).parameters})

    def blocks_in_bunches(self) -> bool:
        """Whether no driver can go between two bunched vehicles, as every formula with bunching assumes."""
        return self.min_headway < self.critical_gap

    def fits_one_lane(self) -> bool:
        """Whether a formula for one bunched lane can take the whole flow."""
        return self.blocks_in_bunches() and self.flow * self.min_headway < HOUR

    @property
    def is_poisson(self) -> bool:
        return all(lane.kind == "poisson" for lane in self.lanes)

    def is_one_lane(self, *kinds: str) -> bool:
        """Whether the road is one lane of such a kind. Poisson traffic is each of them, with no least headway."""
        return self.is_poisson or (len(self.lanes) == 1 and self.lanes[0].kind in kinds)

    @property
    def has_tanners_free_share(self) -> bool:
        return all(lane.has_tanners_free_share for lane in self.lanes)

    @property
    def has_m3_lanes(self) -> bool:
        """Whether each lane's headways have Cowan's M3 distribution, all with one least headway."""
        return all(lane.kind != "other" and lane.min_headway == self.min_headway for lane in self.lanes)


def inputs_of(scenario: Scenario) -> Inputs | None:
    """The inputs of the classical formulas in a scenario, or None if they cannot be tried on it at all."""
    driver = scenario.driver
    # A gap with a density may make the mean service time infinite.
    if behaviours_of(scenario).keys() - _UNDERSTOOD or not isinstance(driver.critical_gap, Discrete):
        return None
    return Inputs(
        lanes=classical_lanes(scenario.major),
        demand=scenario.minor.demand,
        critical_gap=driver.critical_gap.mean,
        follow_up=driver.follow_up or driver.critical_gap.mean,
        has_one_gap=driver.critical_gap.is_constant and not driver.grows_impatient,
        arrives_singly=scenario.minor.batch_size.values[-1] == 1,
    )
