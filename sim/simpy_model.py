"""The junction in SimPy: the model of record.

Three processes share the clock. Major vehicles pass, batches arrive on the minor road and queue, and the
driver at the stop line looks at the next major vehicle and either goes or lets it pass.
"""

import math
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
import simpy

from ..model import Scenario
from .streams import Array, Phases, Streams, one_by_one, sampler, window_sampler
from .table import LONGEST_QUEUE, Columns

Process = Generator[simpy.Event, Any, None]

_VEHICLE = (
    *("arrival", "start", "service", "departure", "first_gap", "accepted_gap"),
    *("batch_size", "position", "attempts", "start_phase", "end_phase", "left_behind", "batches_behind"),
)
_WINDOW = ("length", "lag", "passed", "start_phase", "end_phase", "next_phase")
_TIMES = {"arrival", "start", "service", "departure", "first_gap", "accepted_gap", "length", "lag"}


def phase_path(phases: Phases, streams: Streams) -> Iterator[tuple[int, float]]:
    """Each phase in turn, with the time at which it ends. The first is any phase, with equal chances."""
    lengths = one_by_one(streams.open("phase_lengths").standard_exponential)
    choices = one_by_one(streams.open("phase_choices").random)
    mean_lengths, successors = phases.mean_lengths.tolist(), phases.successors.tolist()
    phase, end = int(next(choices) * len(mean_lengths)), 0.0
    while True:
        end += next(lengths) * mean_lengths[phase]
        yield phase, end
        phase = bisect_right(successors[phase], next(choices))


class MajorRoad:
    """Vehicles with priority. `next_vehicle` is when the next one passes, and `passing` is that event."""

    def __init__(self, env: simpy.Environment, scenario: Scenario, streams: Streams, horizon: float) -> None:
        self.env, self.phases, self.streams, self.horizon = env, Phases.of(scenario.major), streams, horizon
        self.next_vehicle, self.passing = math.inf, env.event()
        self.next_phase, self.watched = 0, True
        # The traffic runs a vehicle ahead of the clock, so the phase at present has its own copy of the path.
        self._path = phase_path(self.phases, streams)
        self._phase, self._phase_end = next(self._path)
        if self.phases.rates.any():
            env.process(self.traffic())

    def traffic(self) -> Process:
        env, timeout, rates = self.env, self.env.timeout, self.phases.rates.tolist()
        path = phase_path(self.phases, self.streams)
        phase, phase_end = next(path)
        rate, clock, passes_at, unwatched_until = rates[phase], 0.0, 0.0, 0.0
        # Each phase uses up an exponential amount at the rate of its flow. A vehicle comes when none is left.
        for amount in one_by_one(self.streams.open("headways").standard_exponential):
            since = passes_at
            while amount >= rate * (phase_end - since):
                if phase_end > self.horizon:
                    self.next_vehicle, self.passing = math.inf, env.event()
                    return
                amount -= rate * (phase_end - since)
                since = phase_end
                phase, phase_end = next(path)
                rate = rates[phase]
            passes_at += (since - passes_at) + amount / rate
            if passes_at >= unwatched_until:
                self.next_vehicle, self.next_phase = passes_at, phase + 1
                self.passing = timeout(passes_at - clock)
                yield self.passing
                clock = passes_at
                # With no driver at the line, vehicles need no event of their own until something else happens.
                unwatched_until = 0.0 if self.watched else env.peek()

    def phase(self, now: float) -> int:
        """The present phase, counted from 1."""
        while self._phase_end <= now:
            self._phase, self._phase_end = next(self._path)
        return self._phase + 1


class _Model:
    """A major road, and a log that is handed over in chunks."""

    fields: tuple[str, ...]

    def __init__(self, scenario: Scenario, streams: Streams, horizon: float) -> None:
        self.env, self.scenario, self.streams = simpy.Environment(), scenario, streams
        self.road = MajorRoad(self.env, scenario, streams, horizon)
        self.log: list[float] = []
        self.rows_wanted, self.pause = 0, self.env.event()
        self.env.process(self._stop_at(horizon))

    def _stop_at(self, horizon: float) -> Process:
        yield self.env.timeout(horizon)
        self.pause.succeed()

    def advance(self, rows: int) -> Columns:
        """The next `rows` records: fewer if the horizon or the longest queue is reached."""
        self.rows_wanted, self.pause = rows, self.env.event()
        self.env.run(self.pause)
        table = np.fromiter(self.log, float, len(self.log)).reshape(-1, len(self.fields)).T
        self.log.clear()
        return {
            name: np.array(column, float if name in _TIMES else np.int32)
            for name, column in zip(self.fields, table, strict=True)
        }


class Junction(_Model):
    fields = _VEHICLE

    def __init__(self, scenario: Scenario, streams: Streams, horizon: float, *, endless: bool) -> None:
        super().__init__(scenario, streams, horizon)
        self.endless = endless
        self.batches: deque[tuple[float, int]] = deque()
        self.wake_driver: simpy.Event | None = None
        # The vehicles on the approach, since when, and the time spent at each number.
        self.present, self.since = 0, 0.0
        self.time_at: defaultdict[int, float] = defaultdict(float)
        if not endless:
            self.env.process(self.arrivals())
        self.env.process(self.stop_line())

    def arrivals(self) -> Process:
        env, minor = self.env, self.scenario.minor
        mean_interval = 1 / minor.rate
        intervals = one_by_one(self.streams.open("batch_arrivals").standard_exponential)
        for size in one_by_one(sampler(minor.batch_size, self.streams.open("batch_sizes"), np.int32)):
            yield env.timeout(next(intervals) * mean_interval)
            now = env.now
            if self.present + size > LONGEST_QUEUE:
                self.pause.succeed()
                return
            self.time_at[self.present] += now - self.since
            self.present, self.since = self.present + size, now
            self.batches.append((now, size))
            if self.wake_driver:
                self.wake_driver.succeed(now)
                self.wake_driver = None

    def stop_line(self) -> Process:
        env, road, batches = self.env, self.road, self.batches
        timeout, driver, redraws = env.timeout, self.scenario.driver, self.scenario.driver.redraws
        time_at, record = self.time_at, self.log.extend
        gaps = one_by_one(sampler(driver.critical_gap, self.streams.open("gaps")))
        now = 0.0
        while True:
            if self.endless:
                self.present += 1
                batches.append((now, 1))
            elif not batches:
                self.wake_driver, road.watched = env.event(), False
                now = yield self.wake_driver
                road.watched = True
            arrival, size = batches.popleft()
            phase = road.phase(now)
            for position in range(1, size + 1):
                start, start_phase, attempts = now, phase, 1
                gap = first_gap = next(gaps)

                while road.next_vehicle - now < gap:  # too close: let it pass, and look again
                    now = road.next_vehicle
                    yield road.passing
                    attempts += 1
                    if redraws:
                        gap = next(gaps)
                service = (now - start) + gap
                yield timeout(gap)  # crossing takes the whole gap

                now += gap
                phase = road.phase(now)
                time_at[self.present] += now - self.since
                self.present, self.since = self.present - 1, now
                record((arrival, start, service, now, first_gap, gap, size, position, attempts))
                record((start_phase, phase, self.present, len(batches)))
                self.rows_wanted -= 1
                if not self.rows_wanted:
                    self.pause.succeed()

    def time_at_length(self) -> Array:
        """The seconds spent with 0, 1, 2, ... vehicles on the approach since the last call."""
        seconds = np.zeros(max(self.time_at, default=0) + 1)
        seconds[list(self.time_at)] = list(self.time_at.values())
        self.time_at.clear()
        return seconds


class Roadside(_Model):
    """An observer who watches the major road alone, one window of time after another."""

    fields = _WINDOW

    def __init__(self, scenario: Scenario, streams: Streams, horizon: float, windows: tuple[float, ...]) -> None:
        super().__init__(scenario, streams, horizon)
        self.env.process(self.observer(one_by_one(window_sampler(windows, streams.open("windows")))))

    def observer(self, lengths: Iterator[float]) -> Process:
        env, road = self.env, self.road
        now = 0.0
        for length in lengths:
            lag, phase, passed = road.next_vehicle - now, road.phase(now), 0
            next_phase, end = road.next_phase if lag < math.inf else 1, now + length
            while road.next_vehicle <= end:
                yield road.passing
                passed += 1
            yield env.timeout(max(end - env.now, 0.0))
            now = end
            self.log += (length, lag, passed, phase, road.phase(now), next_phase)
            self.rows_wanted -= 1
            if not self.rows_wanted:
                self.pause.succeed()
