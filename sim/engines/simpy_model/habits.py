"""What a scenario says of its drivers, in the form that they draw on."""

import numpy as np

from ....common.errors import InputError, shown
from ....common.user_code import described
from ....model import Look, Scenario
from ...inputs.samplers import gap_samplers, one_by_one
from ...inputs.seeds import Seeds
from ..table import LONGEST_QUEUE
from .lane import Lane
from .vehicle import Vehicle

# What a rule is told of the time waited in an endless queue, in seconds.
_FOREVER = 1e9


class Habits:
    """The gaps, follow-up times, impatience and rule of one lane's drivers."""

    def __init__(self, scenario: Scenario, seeds: Seeds) -> None:
        driver = scenario.driver
        self.redraws = driver.redraws
        self.impatience = driver.impatience if driver.grows_impatient else None
        self.rule = driver.rule
        self._gaps = [one_by_one(draw) for draw in gap_samplers(scenario, seeds)]
        self._follow_ups = [vehicle_class.follow_up for vehicle_class in driver.fleet]
        self._chances = one_by_one(seeds.open("rule").random)

    def draw_gap(self, vehicle: Vehicle) -> float:
        return next(self._gaps[vehicle.class_number])

    def crossing_time(self, vehicle: Vehicle) -> float:
        """The follow-up time if there is one. The paper's driver takes the whole critical gap."""
        follow_up = self._follow_ups[vehicle.class_number]
        return vehicle.critical_gap if follow_up is None else follow_up

    def ask_rule(self, vehicle: Vehicle, lane: Lane, lag: float) -> bool:
        """Whether the user's rule lets the driver go."""
        assert self.rule
        look = Look(
            lag=lag,
            critical_gap=vehicle.critical_gap,
            attempt=vehicle.attempts,
            at_line=lane.env.now - vehicle.start,
            waited=_FOREVER if lane.is_endless else lane.env.now - vehicle.arrival,
            queue=LONGEST_QUEUE if lane.is_endless else lane.queue,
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
