"""The parts put together: one lane, and the traffic that it gives way to."""

import math
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import ClassVar, NamedTuple

import numpy as np
import simpy

from ....common.errors import InputError, shown
from ....common.user_code import fault_in
from ....model import Scenario
from ....model.junction.lane_scenario import LaneScenario
from ....model.scenario import StoredModel
from ...inputs.arrivals import arrivals_of
from ...inputs.junction import end_of_traffic, seeds_of_drivers
from ...inputs.profiles import lead_in
from ...inputs.seeds import Seeds
from .driver import Driver
from .habits import habits_of
from .lane import BackgroundLaneQueue, Lane, SaturatedLaneQueue
from .major_road import MajorRoad, PhaseClock, major_times, no_phases
from .minor_road import MinorRoad
from .right_of_way import RightOfWay
from .route import Route, junction_routes
from .stop_line import StopLine
from .through_driver import ThroughDriver
from .vehicle import Vehicle


class Setting(NamedTuple):
    """What one replication of a model is played with."""

    env: simpy.Environment
    scenario: Scenario
    seeds: Seeds
    # No major vehicles are drawn past this time.
    horizon: float
    lane: type[Lane]
    # What the lanes of a whole junction share.
    right_of_way: RightOfWay | None = None


def settings_of(
    env: simpy.Environment, scenario: Scenario, seeds: Seeds, horizon: float, *, saturated: bool
) -> list[Setting]:
    """That of the scenario's own lane, and then those of any other lanes that bear on it."""
    own = Setting(env, scenario, seeds, horizon, SaturatedLaneQueue if saturated else Lane)
    if not isinstance(scenario, LaneScenario):
        return [own]
    own = own._replace(right_of_way=RightOfWay(env))
    background = own._replace(lane=BackgroundLaneQueue, horizon=end_of_traffic(scenario, horizon))
    return [own, *(background._replace(scenario=scenario.of_other_lane(lane)) for lane in scenario.played_lanes[1:])]


class Model:
    """The junction of one replication. Subclass it to add processes, and give the class as `model=`.

    At a whole junction, each lane has a model of its own. Its `scenario.name` is then the lane's, such as "NB LR", and
    its `major_road` is that of the lane's first turn.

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
        self._seeds = seeds_of_drivers(self.scenario, setting.seeds)
        self._generators: dict[str, np.random.Generator] = {}

        self.stop_line = StopLine(self.env, self.places_at_line)
        routes = self._routes(setting)
        minor_road = MinorRoad(
            self.scenario,
            arrivals_of(self.scenario, setting.seeds, setting.horizon, saturated=setting.lane.is_saturated),
            routes=routes,
            stop_line=self.stop_line,
            new_lane=setting.lane,
            new_driver=self._new_driver,
        )
        self.lane = minor_road.lane
        self.major_road = self.lane.major_road
        if setting.right_of_way:
            self.lane.claim = setting.right_of_way.add_lane(self.lane.drivers)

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
        """The drivers in the lane who give way, in the order that they came."""
        return [driver for driver in self.lane.drivers.values() if not isinstance(driver, ThroughDriver)]

    def _routes(self, setting: Setting) -> list[Route]:
        env, scenario, seeds, horizon, lane, right_of_way = setting
        phase_at = no_phases if lane is BackgroundLaneQueue else PhaseClock(scenario, seeds).phase_at

        def new_road(times: Iterator[float]) -> MajorRoad:
            is_changed = type(self).passing_times is not Model.passing_times
            return MajorRoad(env, self._own_times(times) if is_changed else times, phase_at)

        if isinstance(scenario, LaneScenario) and right_of_way:
            return junction_routes(
                scenario, seeds, horizon, stop_line=self.stop_line, right_of_way=right_of_way, new_road=new_road
            )
        major_road = new_road(major_times(scenario, seeds, horizon))
        return [Route(habits, major_road, self.stop_line) for habits in habits_of(scenario, seeds)]

    def _new_driver(self, vehicle: Vehicle, lane: Lane, route: Route) -> Driver:
        driver = ThroughDriver if route.has_priority else self.driver
        return driver(vehicle, lane, route, model=self)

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
