"""Planning runs: how long, how many, and when to stop.

Every choice here follows from the scenario, the seed and the results so far. Only a time limit can make
two runs with the same options differ.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple, get_args

from ...model import Scenario
from ...model.tails import tail_index
from ..inference.adequacy import highest_order
from ..inference.intervals import Estimate
from ..inference.sample import Sample
from ..inputs.phases import Phases, phase_path
from ..inputs.seeds import Seeds
from ..measure.controls import Controls
from ..measure.meter import Meter
from ..measure.meters import Totals, Visits
from .parallel.runner import Runner
from .planning import BUDGETS
from .replication import Job, Mode, window_lengths

_CHUNK_ROWS = 2**15
# A run grows toward a precision until it takes this many events: a few minutes of the compiled engine.
_MOST_EVENTS = 3e10
# Events on the major road for each minor vehicle, past which a run keeps to its budget.
_COSTLY = 2000


class Capacity(NamedTuple):
    """What an endless queue showed. `stable` is None if the run cannot tell the load from 1."""

    capacity: Estimate
    load: Estimate
    stable: bool | None
    sample: Sample


@dataclass
class Experiment:
    """The runs of one scenario with one engine and seed."""

    scenario: Scenario
    engine: str
    seed: int
    runner: Runner
    path: tuple[int, ...] = ()

    @cached_property
    def totals(self) -> Totals:
        return Totals.of(self.scenario)

    @cached_property
    def _events_per_second(self) -> float:
        """Major vehicles and phase switches, judged from a short stretch of road."""
        total = 0.0
        for stream in self.scenario.major.parts:
            events, start = 0.0, 0.0
            for phase, end in islice(phase_path(Phases.of(stream), Seeds(0)), 500 if stream.phases > 1 else 1):
                events, start = events + 1 + stream.rates[phase] * (end - start), end
            total += float(events / start)
        return total

    def seconds_for(self, events: float) -> float:
        """The simulated time in which the major road has about so many events."""
        return events / (self._events_per_second + 1e-9)

    @cached_property
    def _probe(self) -> Sample:
        """A glance at the endless queue, to learn what a vehicle costs before committing to a long run."""
        horizon = self.seconds_for(BUDGETS[self.engine].events / 100)
        job = Job(
            self.scenario,
            "endless",
            self.engine,
            self.seed,
            (*self.path, 3),
            (self.totals,),
            2048,
            8,
            16,
            horizon,
        )
        return Sample(job, self.runner.run(job, range(8), timed=False))

    @property
    def is_stuck(self) -> bool:
        """Whether drivers so seldom find a gap that no run of any use can be played."""
        return self._probe.rows < self._probe.job.rows / 8

    def _seconds_per_row(self, mode: Mode) -> float:
        if mode == "roadside":
            return sum(window_lengths(self.scenario)) / 4
        service = self._probe.simulated_seconds / max(self._probe.rows, 1)
        minor = self.scenario.minor
        # A batch may be cut down to what the approach holds.
        admitted = min(1.0, (minor.storage or math.inf) / minor.batch_size.large)
        return service if mode == "endless" else max(service, 3600 / minor.demand / admitted)

    def events_per_row(self, mode: Mode) -> float:
        minor = self.scenario.minor
        turned_away = minor.demand / 3600 if minor.storage and mode == "queue" else 0.0
        return 2 + (self._events_per_second + turned_away) * self._seconds_per_row(mode)

    def affordable(self, mode: Mode, events: float | None = None) -> int:
        """The rows that so many events buy; by default a few seconds' worth."""
        return max(int((events or BUDGETS[self.engine].events) / self.events_per_row(mode)), 1)

    def within_budget(self, mode: Mode, rows: int, *, insists: bool) -> int:
        """`rows`, or fewer if they would take more than a few seconds and either nobody `insists` or the road
        is so busy for each row that the run might take days."""
        if insists and self.events_per_row(mode) <= _COSTLY:
            return rows
        return min(rows, self.affordable(mode))

    def job(self, mode: Mode, rows: int, meters: Sequence[Meter] = (), stage: int = 0) -> Job:
        own: list[Meter] = []
        if mode != "roadside":
            controls = Controls.of(self.scenario, endless=mode == "endless")
            own = [self.totals, controls] if controls else [self.totals]
        meters = tuple(dict.fromkeys([*own, Visits(sum(part.phases for part in self.scenario.major.parts)), *meters]))
        replications = min(max(rows // 4000, 8), 32, rows)
        # Far beyond what the rows should take, so that only a driver who is stuck gets there.
        expected = self._seconds_per_row(mode) * (rows / replications + 3 * self.scenario.minor.batch_size.mean)
        horizon = self._probe.job.horizon + (0 if self.is_stuck and mode != "roadside" else 8 * expected)
        chunk_rows = min(_CHUNK_ROWS, self.affordable(mode, BUDGETS["simpy"].events / 20))
        path = (*self.path, get_args(Mode).index(mode), stage)
        return Job(self.scenario, mode, self.engine, self.seed, path, meters, rows, replications, chunk_rows, horizon)

    def measure(
        self,
        mode: Mode,
        rows: int,
        meters: Sequence[Meter] = (),
        *,
        lacking: Callable[[Sample], float] = lambda _: 0.0,
        most_rows: int | None = None,
        load: float | None = None,
    ) -> Sample:
        """Run `rows`, and then more while `lacking` (how many times longer the run must be) is over 1."""
        most_rows = most_rows or self.affordable(mode, _MOST_EVENTS)
        hopeless = highest_order(self.scenario, mode) < 1

        # Under a time limit a short first stage, which always finishes, makes sure of an answer.
        timed = self.runner.deadline < math.inf
        stage, target, began = 0, rows, time.monotonic()
        quick = self.affordable(mode, BUDGETS[self.engine].events / 200)
        job = self.job(mode, min(rows, max(quick, 8)) if timed else rows, meters)
        done = self.runner.run(job, range(job.replications), timed=False)
        sample = Sample(job, done, load)
        while not sample.cut_short and not self.runner.out_of_time:
            factor = target / sample.rows if sample.rows < target else 0.0 if hopeless else lacking(sample)
            if factor <= 1 or (sample.rows >= target and sample.rows >= 0.9 * most_rows):
                break
            if sample.rows < target:
                wanted = min(target, 16 * sample.rows)
            else:
                # With room to spare the next stage seldom stops on a lucky variance, which would spoil coverage.
                wanted = int(min(sample.rows * (8 if factor == math.inf else min(1.3 * factor, 32)), most_rows))
            if timed:  # a stage far too long for the time left would be lost whole
                now = time.monotonic()
                in_time = sample.rows * (self.runner.deadline - now) / (now - began)
                wanted = int(min(wanted, 3 * max(in_time, sample.rows)))
            if sample.rows >= target and wanted <= 4 * job.rows and not sample.shortfall:
                more = math.ceil((wanted - sample.rows) / job.length(len(done)))
                done += self.runner.run(job, range(len(done), len(done) + more))
            else:
                stage += 1
                # A stage that reaches the rows asked for is the very run that no time limit would have made.
                longer = self.job(mode, wanted, meters, 0 if wanted == target else stage)
                finished = self.runner.run(longer, range(longer.replications))
                if len(finished) < 4 or len(finished) * longer.length(0) < sample.rows:
                    break
                job, done = longer, finished
            sample = Sample(job, done, load)
        return sample

    def capacity(self, rows: int, meters: Sequence[Meter] = ()) -> Capacity:
        """Measure the capacity with an endless queue, for longer while it is too close to the demand to call."""
        load = self.totals.load(self.scenario.minor.demand)
        index = tail_index(self.scenario)
        if index <= 1:  # the mean service time is infinite, and a measured one would only grow with the run
            return Capacity(Estimate(), Estimate(), False, self._probe)
        if self.is_stuck:
            return self._stuck(self._probe)

        def stable(sample: Sample) -> bool | None:
            measured = sample.estimate(load, regardless=True)
            if measured.estimate is None or not measured.spread:
                return None
            # The interval of a run that is too short is not reported, but three times its width can decide.
            below, above = (limit * (3 if sample.shortfall else 1) for limit in measured.spread.limits(0.001))
            # With an infinite variance, most runs fall well short of the mean service time.
            if measured.estimate + above < (1 if index > 2 else 0.5):
                return True
            # What a short run misses is long services, so a load far over 1 is over 1 whatever its interval.
            return False if measured.estimate + below > 1 or measured.estimate > 3 else None

        budget = min(self.affordable("endless"), 8 * BUDGETS[self.engine].vehicles)
        sample = self.measure(
            "endless",
            min(rows, self.affordable("endless", BUDGETS[self.engine].events / 4)),
            meters,
            lacking=lambda sample: 5.0 * (stable(sample) is None or bool(sample.shortfall)),
            most_rows=budget,
        )
        if sample.cut_short:
            return self._stuck(sample)
        return Capacity(sample.estimate(self.totals.capacity()), sample.estimate(load), stable(sample), sample)

    def _stuck(self, sample: Sample) -> Capacity:
        """Some driver found no gap before the horizon. Only the rate so far is known, with no interval."""
        hours, demand = sample.simulated_seconds / 3600, self.scenario.minor.demand
        sample.shortfall = "a driver found no acceptable gap in the time simulated"
        load = Estimate(demand * hours / sample.rows) if sample.rows else Estimate()
        stable = False if demand * hours > 3 * (sample.rows + 5) else None
        return Capacity(Estimate(sample.rows / hours), load, stable, sample)

    def to_precision(self, precision: float | None) -> Callable[[Sample], float]:
        """A `lacking` for `measure`: the mean wait must be known to this relative half-width."""
        if precision is None:
            return lambda _: 0.0
        return lambda sample: (sample.estimate(self.totals.mean("wait")).relative_width / precision) ** 2

    def variant(self, scenario: Scenario) -> "Experiment":
        """Another scenario with the same workers, on streams of its own."""
        return replace(self, scenario=scenario, path=(*self.path, 4))
