"""What a scenario says of its drivers, in the form that they draw on."""

from collections.abc import Iterator

import numpy as np

from ....common.errors import InputError, shown
from ....common.user_code import described
from ....model import Look, Scenario
from ....model.driver import DriverSection, VehicleClass
from ....model.junction.lane_scenario import classes_with_drivers
from ...inputs.junction import seeds_of_drivers
from ...inputs.samplers import gap_samplers, one_by_one
from ...inputs.seeds import Seeds
from ..table import LONGEST_QUEUE
from .lane import Lane
from .vehicle import Vehicle

# What a rule is told of the time waited in an endless queue, in seconds.
_FOREVER = 1e9


class Habits:
    """The gaps, follow-up time, impatience and rule of one class of drivers."""

    def __init__(
        self, driver: DriverSection, vehicle_class: VehicleClass, gaps: Iterator[float], chances: Iterator[float]
    ) -> None:
        self.class_name = vehicle_class.name
        self.redraws = driver.redraws
        self.impatience = driver.impatience if driver.grows_impatient else None
        self.rule = driver.rule
        self._follow_up = vehicle_class.follow_up
        self._gaps = gaps
        self._chances = chances

    def draw_gap(self) -> float:
        return next(self._gaps)

    def crossing_time(self, vehicle: Vehicle) -> float:
        """The follow-up time if there is one. The paper's driver takes the whole critical gap."""
        return vehicle.critical_gap if self._follow_up is None else self._follow_up

    def ask_rule(self, vehicle: Vehicle, lane: Lane, lag: float) -> bool:
        """Whether the user's rule lets the driver go."""
        assert self.rule
        look = Look(
            lag=lag,
            critical_gap=vehicle.critical_gap,
            attempt=vehicle.attempts,
            at_line=lane.env.now - vehicle.start,
            waited=_FOREVER if lane.is_saturated else lane.env.now - vehicle.arrival,
            queue=LONGEST_QUEUE if lane.is_saturated else lane.queue,
            vehicle_class=vehicle.vehicle_class,
            random=next(self._chances),
        )
        try:
            answer = self.rule(look)
        except Exception as error:
            raise InputError(f"it failed with {described(error)} on {look}", "driver.rule") from error
        if not isinstance(answer, bool | np.bool_):
            raise InputError(f"it gave {shown(answer)}; it must give True to go or False to wait", "driver.rule")
        return bool(answer)


def habits_of(scenario: Scenario, seeds: Seeds) -> list[Habits]:
    """Those of each class in the scenario's `fleet`."""
    seeds = seeds_of_drivers(scenario, seeds)
    chances = one_by_one(seeds.open("rule").random)
    classes = zip(classes_with_drivers(scenario), gap_samplers(scenario, seeds), strict=True)
    return [Habits(driver, vehicle_class, one_by_one(draw), chances) for (vehicle_class, driver), draw in classes]
