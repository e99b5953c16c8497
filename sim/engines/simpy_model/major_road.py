"""The major road, whose vehicles have priority."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, takewhile

import numpy as np
import simpy

from ....model.major import Stream
from ....model.network import Movement, Network
from ...inputs.markov import RoadPhases
from ...inputs.phases import Phases, phase_path
from ...inputs.samplers import one_by_one
from ...inputs.seeds import Seeds
from ...inputs.traffic import passing_times
from .clock import Steps, moment


class MajorRoad:
    """The traffic that a lane gives way to.

    - `next_vehicle`: the time at which the next vehicle passes, or infinity if none will.
    - `passing`: the event of that vehicle passing. Yield it to wait for it.
    """

    def __init__(self, env: simpy.Environment, times: Iterator[float], phase_at: Callable[[float], int]) -> None:
        self._env = env
        self._phase_at = phase_at
        self.next_vehicle = math.inf
        self.passing = env.event()
        env.process(self._traffic(times))

    def _traffic(self, times: Iterator[float]) -> Steps:
        try:
            for time in times:
                self.next_vehicle = time
                self.passing = moment(self._env, time)
                yield self.passing
        finally:  # after a fault in a user's times too, or a driver would wait again and again for the last vehicle
            self.next_vehicle = math.inf
            self.passing = self._env.event()

    @property
    def lag(self) -> float:
        """The seconds until the next vehicle passes."""
        return self.next_vehicle - self._env.now

    @property
    def phase(self) -> int:
        """The present phase, counted from 1."""
        return self._phase_at(self._env.now)


def major_times(network: Network, movement: Movement, seeds: Seeds, horizon: float) -> Iterator[float]:
    """When the major vehicles pass that a movement gives way to, one by one until the traffic ends.

    The paper's road is drawn here, apart from the compiled engine's, so that each engine checks the other.
    """
    if mmpp := _papers_road(network):
        return _platoons(Phases.of(mmpp), seeds, horizon)
    times = chain.from_iterable(buffer.tolist() for buffer in passing_times(network, seeds, horizon, movement))
    return takewhile(math.isfinite, times)


def _papers_road(network: Network) -> Stream | None:
    """The Markov-modulated Poisson process (MMPP) of a single queue whose major road is that and no more."""
    stream, *others = network.traffic
    process = stream.process
    has_more = others or stream.signal or stream.profile or process.d1 or process.replay or process.is_bunched
    return process if network.is_single_queue and not has_more else None


def _platoons(phases: Phases, seeds: Seeds, horizon: float) -> Iterator[float]:
    """The passing times of an MMPP. Its phases use up an exponential amount at their rates; then a vehicle comes."""
    rates = phases.rates.tolist()
    if not any(rates):
        return
    path = phase_path(phases, seeds)
    phase, phase_end = next(path)
    passes_at = 0.0
    for amount in one_by_one(seeds.open("headways").standard_exponential):
        since = passes_at
        while amount >= rates[phase] * (phase_end - since):
            if phase_end > horizon:
                return
            amount -= rates[phase] * (phase_end - since)
            since = phase_end
            phase, phase_end = next(path)
        passes_at += (since - passes_at) + amount / rates[phase]
        yield passes_at


def no_phases(_: float) -> int:
    """The phase of a road whose phases nobody records."""
    return 1


class PhaseClock:
    """The phase of a network's traffic at each of a series of times that never go back.

    The traffic is drawn a vehicle ahead of the clock, so this walks its own copy of the same phases.
    """

    def __init__(self, network: Network, seeds: Seeds) -> None:
        self._path = iter([(0, math.inf)])
        self._other_road = None
        if mmpp := _papers_road(network):
            self._path = phase_path(Phases.of(mmpp), seeds)
        elif any(stream.process.phases > 1 for stream in network.traffic):
            self._other_road = RoadPhases(network, seeds)
        self._phase, self._phase_end = next(self._path)

    def phase_at(self, time: float) -> int:
        if self._other_road:
            times = np.array([time], float)
            return int(self._other_road.read(times, times)["end_phase"][0])
        while self._phase_end <= time:
            self._phase, self._phase_end = next(self._path)
        return self._phase + 1
