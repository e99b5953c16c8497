"""The whole junction: a major road, and one lane that gives way to it."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from numbers import Real
from typing import ClassVar, NamedTuple

import numpy as np
import simpy

from ....common.errors import InputError, shown
from ....common.user_code import fault_in
from ....model import Scenario
from ....model.scenario import StoredModel
from ...inputs.profiles import lead_in
from ...inputs.seeds import Seeds
from .driver import Driver
from .major_road import MajorRoad, PhaseClock, major_times
from .minor_road import MinorRoad
from .stop_line import StopLine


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

        times = major_times(self.scenario, self._seeds, setting.horizon)
        if type(self).passing_times is not Model.passing_times:
            times = self._own_times(times)
        self.major_road = MajorRoad(self.env, times, PhaseClock(self.scenario, self._seeds).phase_at)
        self.stop_line = StopLine(self.env, self.places_at_line)
        minor_road = MinorRoad(
            self.env,
            self.scenario,
            self._seeds,
            stop_line=self.stop_line,
            major_road=self.major_road,
            new_driver=partial(self.driver, model=self),
            endless=setting.endless,
        )
        self.lane = minor_road.lane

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
        return list(self.lane.drivers.values())

    def _own_times(self, times: Iterator[float]) -> Iterator[float]:
        for time in self.passing_times(times):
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
