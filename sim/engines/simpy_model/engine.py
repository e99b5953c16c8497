"""Running a model, and handing over its vehicles as columns."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from operator import attrgetter

import numpy as np
import simpy

from ....common.arrays import Array
from ....model.network import Network
from ...inputs.seeds import Seeds
from ..own_columns import own_arrays
from ..table import Columns, Extras
from .clock import Steps
from .lane import taken_lengths
from .model import model_class, settings_of
from .vehicle import Vehicle
from .watching import Watched

# The columns that the vehicles fill, each from its attribute of the same name unless `_ATTRIBUTES` has another.
_TIMES = ("arrival", "start", "went", "departure", "service", "first_gap", "accepted_gap", "accepted_lag")
_COUNTS = (
    *("batch_size", "position", "vehicle_class", "attempts", "found_empty", "start_phase", "end_phase"),
    *("left_behind", "batches_behind", "arrivals_in_service", "turned_away"),
)
_ATTRIBUTES = {"accepted_gap": "critical_gap", "vehicle_class": "class_number"}


class SimpyEngine:
    """The SimPy engine for one replication of a network, with the user's model if it has one."""

    def __init__(self, network: Network, seeds: Seeds, horizon: float, *, saturated: bool) -> None:
        self._horizon = horizon
        self._env = simpy.Environment(0.0)
        self._naming_faults: Callable[[], AbstractContextManager[None]] = nullcontext
        if network.model:
            self._env = Watched(network.model, crossings=lambda: self._lane.crossings)
            self._naming_faults = self._env.naming_faults
        with self._naming_faults():
            settings = settings_of(self._env, network, seeds, horizon, saturated=saturated)
            models = list(map(model_class(network.model), settings))
            if isinstance(self._env, Watched):
                for model in models:
                    self._env.set_up(model)
        self.model = models[0]
        self._lane = self.model.lane
        # The theory's phase is that of the road as far ahead as a driver has seen it. It is read afterwards.
        self._has_phases = network.model is not None or not network.seen_past_departure

    def advance(self, rows: int) -> Columns:
        """The next `rows` vehicles to cross: fewer if the horizon or another limit is reached."""
        env = self._env
        lane = self._lane
        horizon = self._horizon
        with self._naming_faults():
            while len(lane.crossed) < rows and env.peek() < horizon and not lane.has_overflowed:
                env.step()
        return self._take(lane.crossed)

    def extras(self) -> Extras:
        """The vehicles that have reneged since the last call, and how a user's model has run so far."""
        reneged = self._take(self._lane.reneged)
        if isinstance(self._env, Watched):
            return Extras(reneged, events=self._env.events, longest_pause=self._env.longest_pause)
        return Extras(reneged)

    def clear(self, end: float) -> Columns | None:
        """Run until all who arrive before `end` have left, and give those who crossed. None if a limit is reached."""
        env = self._env
        lane = self._lane
        with self._naming_faults():
            # The lane's first driver is the one who came first.
            while env.peek() < end or (lane.drivers and next(iter(lane.drivers)).arrival < end):
                if env.peek() >= self._horizon or lane.has_overflowed:
                    return None
                env.step()
        is_stuck = isinstance(env, Watched) and env.is_stuck
        return None if is_stuck else self._take(lane.crossed)

    def watch_major_road(self) -> list[float]:
        """A list that gains the time of each major vehicle as it passes, from now on."""
        passed: list[float] = []

        def watch() -> Steps:
            while True:
                yield self.model.major_road.passing
                passed.append(self._env.now)

        self._env.process(watch())
        return passed

    def time_at_length(self) -> Array:
        """The seconds spent with 0, 1, 2, ... vehicles in the lane since the last call."""
        return taken_lengths(self._lane.seconds_at_length)

    def _take(self, vehicles: list[Vehicle]) -> Columns:
        columns = {}
        for names, dtype in ((_TIMES, float), (_COUNTS, np.int32)):
            for name in names:
                attribute = _ATTRIBUTES.get(name, name)
                columns[name] = np.fromiter(map(attrgetter(attribute), vehicles), dtype, len(vehicles))
        if not self._has_phases:
            del columns["start_phase"], columns["end_phase"]
        columns |= own_arrays(self.model.driver.columns, [vehicle.own_columns for vehicle in vehicles])
        vehicles.clear()
        return columns
