"""An observer who watches the major road alone, one window of time after another."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import simpy

from ....model.network import Network
from ...inputs.samplers import one_by_one, window_sampler
from ...inputs.seeds import Seeds
from ..table import Columns
from .clock import Steps, moment
from .major_road import MajorRoad, PhaseClock, major_times


class _Window(NamedTuple):
    start: float
    end: float
    length: float
    next_vehicle: float
    passed: int
    start_phase: int
    end_phase: int


class SimpyRoadside:
    """The SimPy engine for the major road alone. `windows` are the lengths to watch for, in turn."""

    def __init__(self, network: Network, seeds: Seeds, horizon: float, windows: tuple[float, ...]) -> None:
        self._env = simpy.Environment(0.0)
        self._horizon = horizon
        times = major_times(network, network.lane.movements[0], seeds, horizon)
        self._road = MajorRoad(self._env, times, PhaseClock(network, seeds).phase_at)
        self._seen: list[_Window] = []
        self._env.process(self._observe(one_by_one(window_sampler(windows, seeds.open("windows")))))

    def _observe(self, lengths: Iterator[float]) -> Steps:
        road = self._road
        for length in lengths:
            start = self._env.now
            end = start + length
            start_phase = road.phase
            next_vehicle = road.next_vehicle
            passed = 0
            while road.next_vehicle <= end:
                yield road.passing
                passed += 1
            yield moment(self._env, end)
            self._seen.append(_Window(start, end, length, next_vehicle, passed, start_phase, road.phase))

    def advance(self, rows: int) -> Columns:
        """The next `rows` windows: fewer if the horizon is reached."""
        while len(self._seen) < rows and self._env.peek() < self._horizon:
            self._env.step()
        columns = {}
        for place, (name, annotation) in enumerate(_Window.__annotations__.items()):
            dtype = np.int32 if annotation is int else float
            columns[name] = np.array([window[place] for window in self._seen], dtype)
        self._seen.clear()
        return columns
