"""The minor road: vehicles that come along one lane, and the drivers whom they get."""

from collections.abc import Callable, Iterator
from itertools import count, repeat

import simpy

from ....model import Scenario
from ....model.behaviours import is_orderly
from ...inputs.arrivals import arrival_times
from ...inputs.samplers import batch_size_sampler, class_sampler, one_by_one
from ...inputs.seeds import Seeds
from .clock import Steps, moment
from .driver import Driver
from .habits import Habits
from .lane import EndlessLane, Lane
from .major_road import MajorRoad
from .stop_line import StopLine
from .vehicle import Vehicle


class MinorRoad:
    """The `[minor]` and `[driver]` of a scenario, on streams of their own. A junction may have several."""

    def __init__(
        self,
        env: simpy.Environment,
        scenario: Scenario,
        seeds: Seeds,
        *,
        stop_line: StopLine,
        major_road: MajorRoad,
        new_driver: Callable[[Vehicle, Lane, Habits], Driver],
        endless: bool,
    ) -> None:
        self._env = env
        self._new_driver = new_driver
        self._habits = Habits(scenario, seeds)
        self._classes = one_by_one(class_sampler(scenario, seeds))
        self._class_names = [vehicle_class.name for vehicle_class in scenario.driver.fleet]
        sizes = one_by_one(batch_size_sampler(scenario, seeds))

        if endless:
            self.lane = EndlessLane(env, stop_line, major_road, self._start_driver)
            # Batches cannot change an orderly lane's capacity. A user's driver may well mind them.
            env.process(self.lane.keep_full(self._endless_vehicles(repeat(1) if is_orderly(scenario) else sizes)))
        else:
            self.lane = Lane(env, stop_line, major_road, self._start_driver, scenario.minor.storage)
            env.process(self._arrivals(one_by_one(arrival_times(scenario, seeds)), sizes))

    def _arrivals(self, times: Iterator[float], sizes: Iterator[int]) -> Steps:
        for number in count():
            yield moment(self._env, next(times))
            for vehicle in self._batch(number, size=next(sizes)):
                self.lane.admit(vehicle)

    def _endless_vehicles(self, sizes: Iterator[int]) -> Iterator[Vehicle]:
        for number, size in enumerate(sizes):
            yield from self._batch(number, size)

    def _batch(self, number: int, size: int) -> Iterator[Vehicle]:
        for position in range(1, size + 1):
            class_number = next(self._classes)
            yield Vehicle(
                arrival=self._env.now,
                batch=number,
                batch_size=size,
                position=position,
                class_number=class_number,
                vehicle_class=self._class_names[class_number],
            )

    def _start_driver(self, vehicle: Vehicle) -> None:
        driver = self._new_driver(vehicle, self.lane, self._habits)
        self.lane.drivers[vehicle] = driver
        driver._set_off()
