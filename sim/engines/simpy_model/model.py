"""The parts put together: one lane, and the traffic that it gives way to."""

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import ClassVar

import numpy as np
import simpy

from ....common.errors import InputError, shown
from ....common.user_code import fault_in
from ....model.network import Movement, Network, users_view
from ....model.scenario import StoredModel
from ...inputs.samplers import gap_samplers, one_by_one
from ...inputs.seeds import Seeds
from .driver import Driver
from .lane import BackgroundLaneQueue, LaneQueue, SaturatedLaneQueue
from .major_road import MajorRoad, PhaseClock, major_times, no_phases
from .minor_road import MinorRoad, Setting, ThroughDriver
from .right_of_way import RightOfWay
from .route import Route
from .stop_line import LineView, StopLine


def settings_of(
    env: simpy.Environment, network: Network, seeds: Seeds, horizon: float, *, saturated: bool
) -> list[Setting]:
    """A setting for each of a network's lanes, the measured one first."""
    right_of_way = None if network.is_single_queue else RightOfWay(env)
    queue = SaturatedLaneQueue if saturated else LaneQueue
    measured = Setting(env, network, network.lane, seeds, horizon, queue, right_of_way)
    return [measured, *(measured._replace(lane=lane, queue=BackgroundLaneQueue) for lane in network.lanes[1:])]


class Model:
    """The junction of one replication. Subclass it to add processes, and give the class as `model=`.

    At a whole junction, each lane has a model of its own. Its `scenario` is then a `JunctionLane`, with a name such as
    "NB LR", and its `major_road` is that of the lane's first turn.

    Set these in the subclass:

    - `driver`: the subclass of `Driver` that drives each vehicle.
    - `places_at_line`: how many drivers can stand at the stop line side by side, each judging the same lags. It is 1.

    Read these:

    - `env`: the SimPy environment. `env.now` is the time in seconds.
    - `scenario`: the `Scenario` that is simulated.
    - `lane`, `stop_line`, `major_road`: the parts of the junction.
    - `period_start`: the `env.now` at which an analysis period starts, and its initial queue comes. It is 0 otherwise.
    """

    driver: ClassVar[type[Driver]] = Driver
    places_at_line: ClassVar[int] = 1

    def __init__(self, setting: Setting) -> None:
        self.env = setting.env
        self.scenario = users_view(setting.network, setting.lane)
        self.period_start = setting.network.lead_in
        self._seeds = setting.seeds.branch(setting.lane.branch)
        self._generators: dict[str, np.random.Generator] = {}

        self.stop_line = StopLine(self.env, self.places_at_line)
        self.lane = MinorRoad(setting, self._routes(setting), model=self).lane
        self.major_road = self.lane.major_road
        if setting.right_of_way:
            self.lane.next_to_go = setting.right_of_way.add_lane(self.lane.drivers)

    def setup(self) -> None:
        """Called once, at time 0. Start your processes here with `self.env.process(...)`, and set what they share."""

    def passing_times(self, times: Iterator[float]) -> Iterable[float]:
        """When the major vehicles pass, in order, given the unending `times` at which the scenario has them.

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
        """A route for each of the lane's classes. Those of one movement share their road and their stop line."""
        network = setting.network
        lane = setting.lane
        phase_at = PhaseClock(network, setting.seeds).phase_at if lane is network.lane else no_phases
        ways = {each: (self._road(setting, each, phase_at), self._line(setting, each)) for each in lane.movements}
        uniforms = one_by_one(self._seeds.open("rule").random)
        return [
            Route(each, each.movement.driver, one_by_one(draw_gaps), uniforms, *ways[each.movement])
            for each, draw_gaps in zip(lane.classes, gap_samplers(lane, setting.seeds), strict=True)
        ]

    def _road(self, setting: Setting, movement: Movement, phase_at: Callable[[float], int]) -> MajorRoad:
        """The major vehicles that a movement gives way to."""
        if not movement.driver:
            return MajorRoad(self.env, iter(()), no_phases)
        times = major_times(setting.network, movement, setting.seeds, setting.horizon)
        is_changed = type(self).passing_times is not Model.passing_times
        return MajorRoad(self.env, self._own_times(times) if is_changed else times, phase_at)

    def _line(self, setting: Setting, movement: Movement) -> StopLine | LineView:
        """The stop line as a movement meets it: also blocked while one that it gives way to is next to go."""
        if not (movement.driver and setting.right_of_way):
            return self.stop_line
        view = self.stop_line.new_view()
        in_the_way = {other.movement.name for other in setting.network.queueing_conflicts(movement)}
        setting.right_of_way.add_gate(view, gives_way_to=in_the_way)
        return view

    def _own_times(self, times: Iterator[float]) -> Iterator[float]:
        for time in self.passing_times(times):
            if not isinstance(time, Real) or not self.env.now <= float(time) <= math.inf:
                problem = f"gave {shown(time)} after {self.env.now}; it must give times in seconds that never go back"
                raise fault_in(self.passing_times, problem)
            yield float(time)


def model_class(given: type | None) -> type[Model]:
    """The Model that runs a network's `model`. A Driver alone drives in the ordinary junction."""
    if given is None:
        return Model
    if issubclass(given, Model):
        return given
    if issubclass(given, Driver):
        return type(given.__name__, (Model,), {"driver": given})
    if issubclass(given, StoredModel):
        raise InputError(f"a stored result holds only the name of {given.__name__}; give the model again", "model")
    raise InputError(f"{given.__name__} is not a subclass of giveway.Model or giveway.Driver", "model")
