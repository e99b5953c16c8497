"""The whole junction: a major road, and one lane that gives way to it."""

import math
from collections.abc import Iterable, Iterator
from itertools import count
from numbers import Real
from typing import ClassVar, NamedTuple

import numpy as np
import simpy

from ....common.errors import InputError, shown
from ....common.user_code import fault_in
from ....model import Scenario
from ....model.scenario import StoredModel
from ...inputs.arrivals import arrival_times
from ...inputs.profiles import lead_in
from ...inputs.samplers import batch_size_sampler, class_sampler, one_by_one
from ...inputs.seeds import Seeds
from .clock import Steps, moment
from .driver import Driver
from .habits import Habits
from .lane import EndlessLane, Lane
from .major_road import MajorRoad, PhaseClock, major_times
from .stop_line import StopLine
from .vehicle import Vehicle


class Setting(NamedTuple):
    """What one replication of a model is played with."""

    env: simpy.Environment
    scenario: Scenario
    seeds: Seeds
    # No major vehicles are drawn past this time.
    horizon: float
    # Whether the lane is kept full, to measure its capacity.
    endless: bool


class Model:
    """The junction of one replication. Subclass it to add processes, and give the class as `model=`.

    Set these in the subclass:

    - `driver`: the subclass of `Driver` that drives each vehicle.
    - `places_at_line`: how many drivers can stand at the stop line side by side, each judging the same lags. It is 1.

    Read these:

    - `env`: the SimPy environment. `env.now` is the time in seconds.
    - `scenario`: the `Scenario` that is played.
    - `lane`, `stop_line`, `major_road`: the parts of the junction.
    - `period_start`: where flows change over time, the `env.now` at which their period starts. It is 0 otherwise.
    """

    driver: ClassVar[type[Driver]] = Driver
    places_at_line: ClassVar[int] = 1

    def __init__(self, setting: Setting) -> None:
        self.env = setting.env
        self.scenario = setting.scenario
        self.period_start = lead_in(self.scenario) if self.scenario.profiles else 0.0
        self._seeds = setting.seeds
        self._generators: dict[str, np.random.Generator] = {}
        self._drivers: dict[Vehicle, Driver] = {}
        self._habits = Habits(self.scenario, self._seeds)
        self._classes = one_by_one(class_sampler(self.scenario, self._seeds))
        self._class_names = [vehicle_class.name for vehicle_class in self.scenario.driver.fleet]

        times = self._checked_times(major_times(self.scenario, self._seeds, setting.horizon))
        self.major_road = MajorRoad(self.env, times, PhaseClock(self.scenario, self._seeds).phase_at)
        self.stop_line = StopLine(self.env, self.places_at_line)
        if setting.endless:
            self.lane = EndlessLane(self.env, self.stop_line, self.major_road, self._start_driver)
            self.env.process(self.lane.keep_full(self._batch(number, size=1) for number in count()))
        else:
            storage = self.scenario.minor.storage
            self.lane = Lane(self.env, self.stop_line, self.major_road, self._start_driver, storage)
            self.env.process(self._arrivals())

    def setup(self) -> None:
        """Called once, at time 0. Start your processes here with `self.env.process(...)`, and set what they share."""

    def passing_times(self, times: Iterator[float]) -> Iterable[float]:
        """When the major vehicles pass, in order, given the endless `times` at which the scenario has them.

        Override it as a generator to drop, delay or add vehicles. Each is asked for as the one before it passes.
        """
        return times

    def random(self, name: str) -> np.random.Generator:
        """A numpy Generator of your own, which goes on from where its last draw ended.

        Its numbers follow from the seed, the replication and `name` alone. So give each source of chance its own
        name: two scenarios or models then share their random numbers.
        """
        if name not in self._generators:
            self._generators[name] = self._seeds.open_own(name)
        return self._generators[name]

    @property
    def drivers(self) -> list[Driver]:
        """The drivers in the lane, in the order that they came."""
        return list(self._drivers.values())

    def _arrivals(self) -> Steps:
        times = one_by_one(arrival_times(self.scenario, self._seeds))
        sizes = one_by_one(batch_size_sampler(self.scenario, self._seeds))
        for number in count():
            yield moment(self.env, next(times))
            self.lane.admit(self._batch(number, size=next(sizes)))

    def _batch(self, number: int, size: int) -> list[Vehicle]:
        vehicles = []
        for position in range(1, size + 1):
            class_number = next(self._classes)
            vehicle = Vehicle(
                arrival=self.env.now,
                batch=number,
                batch_size=size,
                position=position,
                class_number=class_number,
                vehicle_class=self._class_names[class_number],
            )
            vehicles.append(vehicle)
        return vehicles

    def _start_driver(self, vehicle: Vehicle, lane: Lane) -> None:
        self._drivers[vehicle] = self.driver(vehicle, lane, self._habits, self)

    def _checked_times(self, times: Iterator[float]) -> Iterator[float]:
        given = self.passing_times(times)
        if given is times:
            yield from times
            return
        for time in given:
            if not isinstance(time, Real) or not self.env.now <= float(time) <= math.inf:
                problem = f"gave {shown(time)} after {self.env.now}; it must give times in seconds that never go back"
                raise fault_in(self.passing_times, problem)
            yield float(time)


def model_class(given: type | None) -> type[Model]:
    """The Model that plays a scenario's `model`. A Driver alone drives in the ordinary junction."""
    if given is None:
        return Model
    if issubclass(given, Model):
        return given
    if issubclass(given, Driver):
        return type(given.__name__, (Model,), {"driver": given})
    if issubclass(given, StoredModel):
        raise InputError(f"a stored result holds only the name of {given.__name__}; give the model again", "model")
    raise InputError(f"{given.__name__} is not a subclass of giveway.Model or giveway.Driver", "model")
