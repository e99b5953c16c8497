"""The junction in SimPy: the model of record.

Three processes share the clock. Major vehicles pass, batches arrive on the minor road and queue, and the
driver at the stop line looks at the next major vehicle and either goes or lets it pass.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterator
from itertools import islice, takewhile
from typing import Any

import numpy as np
import simpy

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ...model import Look, Scenario
from ..inputs.arrivals import arrival_times
from ..inputs.phases import Phases, phase_path
from ..inputs.samplers import class_sampler, gap_samplers, one_by_one, sampler, window_sampler
from ..inputs.seeds import Seeds
from ..inputs.traffic import passing_times
from .table import LONGEST_QUEUE, Columns

Process = Generator[simpy.Event, Any, None]

_VEHICLE = (
    *("arrival", "start", "service", "departure", "first_gap", "accepted_gap", "batch_size", "position", "attempts"),
    *("vehicle_class", "start_phase", "end_phase", "left_behind", "batches_behind", "turned_away"),
)
_WINDOW = ("start", "end", "length", "next_vehicle", "passed", "start_phase", "end_phase")
_TIMES = {"arrival", "start", "service", "departure", "first_gap", "accepted_gap", "end", "length", "next_vehicle"}


def platoons(phases: Phases, seeds: Seeds, horizon: float) -> Iterator[float]:
    """The passing times of the paper's major road."""
    path, rates, passes_at = phase_path(phases, seeds), phases.rates.tolist(), 0.0
    phase, phase_end = next(path)
    # Each phase uses up an exponential amount at the rate of its flow. A vehicle comes when none is left.
    for amount in one_by_one(seeds.open("headways").standard_exponential) if any(rates) else ():
        since = passes_at
        while amount >= rates[phase] * (phase_end - since):
            if phase_end > horizon:
                return
            amount -= rates[phase] * (phase_end - since)
            since = phase_end
            phase, phase_end = next(path)
        passes_at += (since - passes_at) + amount / rates[phase]
        yield passes_at


class MajorRoad:
    """Vehicles with priority. `next_vehicle` is when the next one passes, and `passing` is that event."""

    def __init__(self, env: simpy.Environment, scenario: Scenario, seeds: Seeds, horizon: float) -> None:
        self.env, self.next_vehicle, self.passing, self.watched = env, math.inf, env.event(), True
        if scenario.major.is_papers:
            phases = Phases.of(scenario.major)
            # The traffic runs a vehicle ahead of the clock, so the phase at present has its own copy of the path.
            times, self._path = platoons(phases, seeds, horizon), phase_path(phases, seeds)
        else:
            buffers = passing_times(scenario, seeds, horizon)
            times, self._path = takewhile(math.isfinite, one_by_one(lambda _: next(buffers))), iter([(0, math.inf)])
        self._phase, self._phase_end = next(self._path)
        env.process(self.traffic(times))

    def traffic(self, times: Iterator[float]) -> Process:
        env, timeout, clock, unwatched_until = self.env, self.env.timeout, 0.0, 0.0
        for passes_at in times:
            if passes_at >= unwatched_until:
                self.next_vehicle, self.passing = passes_at, timeout(passes_at - clock)
                yield self.passing
                clock = passes_at
                # With no driver at the line, vehicles need no event of their own until something else happens.
                unwatched_until = 0.0 if self.watched else env.peek()
        self.next_vehicle, self.passing = math.inf, env.event()

    def phase(self, now: float) -> int:
        """The present phase of the paper's road, counted from 1."""
        while self._phase_end <= now:
            self._phase, self._phase_end = next(self._path)
        return self._phase + 1


class _Model:
    """A major road, and a log that is handed over in chunks."""

    fields: tuple[str, ...]

    def __init__(self, scenario: Scenario, seeds: Seeds, horizon: float) -> None:
        self.env, self.scenario, self.seeds = simpy.Environment(), scenario, seeds
        self.road = MajorRoad(self.env, scenario, seeds, horizon)
        self.log: list[float] = []
        # Beyond the paper's model, phases are read afterwards from their own stream.
        self.records_phases = scenario.major.is_papers and not scenario.driver.follow_up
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
            if self.records_phases or not name.endswith("phase")
        }


class Junction(_Model):
    fields = _VEHICLE

    def __init__(self, scenario: Scenario, seeds: Seeds, horizon: float, *, endless: bool) -> None:
        super().__init__(scenario, seeds, horizon)
        self.endless = endless
        self.batches: deque[tuple[float, int, list[int]]] = deque()
        self.classes, self.turned_away = one_by_one(class_sampler(scenario, seeds)), 0
        self.wake_driver: simpy.Event | None = None
        # The vehicles on the approach, since when, and the time spent at each number.
        self.present, self.since = 0, 0.0
        self.time_at: defaultdict[int, float] = defaultdict(float)
        if not endless:
            self.env.process(self.arrivals())
        self.env.process(self.stop_line())

    def arrivals(self) -> Process:
        minor, clock = self.scenario.minor, 0.0
        sizes = one_by_one(sampler(minor.batch_size, self.seeds.open("batch_sizes"), np.int32))
        for now, size in zip(one_by_one(arrival_times(self.scenario, self.seeds)), sizes, strict=False):
            yield self.env.timeout(now - clock)
            clock, vehicles = now, list(islice(self.classes, size))
            if minor.storage:  # those who do not fit drive on
                del vehicles[minor.storage - self.present :]
                self.turned_away += size - len(vehicles)
            elif self.present + size > LONGEST_QUEUE:
                self.pause.succeed()
                return
            self.time_at[self.present] += now - self.since
            self.present, self.since = self.present + len(vehicles), now
            if vehicles:
                self.batches.append((now, size, vehicles))
            if self.wake_driver:
                self.wake_driver.succeed(now)
                self.wake_driver = None

    def stop_line(self) -> Process:
        env, road, batches, time_at, record = self.env, self.road, self.batches, self.time_at, self.log.extend
        timeout, driver = env.timeout, self.scenario.driver
        redraws, impatience, rule = driver.redraws, driver.impatience if driver.grows_impatient else None, self._rule()
        gaps = [one_by_one(draw) for draw in gap_samplers(self.scenario, self.seeds)]
        follow_ups, now = [kind.follow_up for kind in driver.fleet], 0.0
        while True:
            if self.endless:
                self.present += 1
                batches.append((now, 1, [next(self.classes)]))
            elif not batches:
                self.wake_driver, road.watched = env.event(), False
                now = yield self.wake_driver
                road.watched = True
            arrival, size, vehicles = batches.popleft()
            phase = road.phase(now)
            for position, kind in enumerate(vehicles, 1):
                start, start_phase, attempts, patience = now, phase, 1, 1.0
                gap = drawn = first_gap = next(gaps[kind])

                while True:
                    lag = road.next_vehicle - now
                    if lag <= 0:  # abreast of the last one, so no new attempt
                        yield road.passing
                        continue
                    if rule(lag, gap, attempts, now - start, now - arrival, kind) if rule else lag >= gap:
                        break
                    now = road.next_vehicle  # too close: let it pass, and look again
                    yield road.passing
                    attempts += 1
                    if redraws:
                        gap = drawn = next(gaps[kind])
                    if impatience:
                        patience *= impatience.factor
                        gap = impatience.floor + (drawn - impatience.floor) * patience
                crossing = follow_ups[kind] or gap
                service = (now - start) + crossing
                yield timeout(crossing)

                now += crossing
                phase = road.phase(now)
                time_at[self.present] += now - self.since
                self.present, self.since = self.present - 1, now
                record((arrival, start, service, now, first_gap, gap, size, position, attempts))
                record((kind, start_phase, phase, self.present, len(batches), self.turned_away))
                self.turned_away = 0
                self.rows_wanted -= 1
                if not self.rows_wanted:
                    self.pause.succeed()

    def _rule(self) -> Callable[[float, float, int, float, float, int], bool] | None:
        """The user's rule, fed with what a driver sees. In an endless queue everyone has waited forever."""
        rule, names = self.scenario.driver.rule, [kind.name for kind in self.scenario.driver.fleet]
        chances = one_by_one(self.seeds.open("rule").random)

        def goes(lag: float, gap: float, attempt: int, at_line: float, waited: float, kind: int) -> bool:
            waited, queue = (1e9, LONGEST_QUEUE) if self.endless else (waited, self.present)
            look = Look(lag, gap, attempt, at_line, waited, queue, names[kind], next(chances))
            try:
                answer = rule and rule(look)
            except Exception as error:
                raise InputError(f"it failed with {error!r} on {look}", "driver.rule") from error
            if not isinstance(answer, bool | np.bool_):
                raise InputError(f"it gave {shown(answer)}; it must give True to go or False to wait", "driver.rule")
            return bool(answer)

        return goes if rule else None

    def time_at_length(self) -> Array:
        """The seconds spent with 0, 1, 2, ... vehicles on the approach since the last call."""
        seconds = np.zeros(max(self.time_at, default=0) + 1)
        seconds[list(self.time_at)] = list(self.time_at.values())
        self.time_at.clear()
        return seconds


class Roadside(_Model):
    """An observer who watches the major road alone, one window of time after another."""

    fields = _WINDOW

    def __init__(self, scenario: Scenario, seeds: Seeds, horizon: float, windows: tuple[float, ...]) -> None:
        super().__init__(scenario, seeds, horizon)
        self.env.process(self.observer(one_by_one(window_sampler(windows, seeds.open("windows")))))

    def observer(self, lengths: Iterator[float]) -> Process:
        env, road = self.env, self.road
        now = 0.0
        for length in lengths:
            end, next_vehicle, phase, passed = now + length, road.next_vehicle, road.phase(now), 0
            while road.next_vehicle <= end:
                yield road.passing
                passed += 1
            yield env.timeout(max(end - env.now, 0.0))
            self.log += (now, end, length, next_vehicle, passed, phase, road.phase(end))
            now = end
            self.rows_wanted -= 1
            if not self.rows_wanted:
                self.pause.succeed()
