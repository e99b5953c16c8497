"""What a run costs, and how it is cut into replications. Nothing is played here.

Work is counted in events: major vehicles, switches of phase, and two for each minor vehicle.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ...model import Scenario
from ...model.fields import HOUR
from ..inference.sample import REPLICATIONS_FOR_CONTROLS
from ..inputs.phases import Phases, phase_path
from ..inputs.seeds import Seeds
from ..measure.accumulator import Accumulator
from ..measure.controls import Controls
from ..measure.totals import Totals, Visits
from .playing.chunks import window_lengths
from .playing.job import BLOCKS, Job, Mode

# A run has a replication for about so many rows, within these bounds.
ROWS_A_REPLICATION = 4000
FEWEST_REPLICATIONS = 8
MOST_REPLICATIONS = 32


class Budget(NamedTuple):
    """An engine's default number of vehicles, and the events that it plays in a few seconds."""

    vehicles: int
    events: float
    # A run grows until it takes this many: a few minutes of the compiled engine.
    most_events: float = 3e10
    # The most that a run starts with. Each has a cost of its own.
    replications: int = MOST_REPLICATIONS
    # How many times longer than the one before a stage may be, past the rows asked for.
    most_growth: float = 32


BUDGETS = {"compiled": Budget(2_000_000, 6e8), "simpy": Budget(200_000, 1e7)}

# Each use of a seed has its own branch of the random numbers. The numbers are part of every released seed.
BRANCHES = {"queue": 0, "endless": 1, "roadside": 2, "glance": 3, "variant": 4, "period": 5, "timeline": 6, "hunt": 7}

# A frugal run has a block for so many rows, as a block costs about as much as that to measure. It has enough for a
# warm-up, and for the fit of the controls.
_ROWS_A_FRUGAL_BLOCK = 5000
_FEWEST_BLOCKS = 6

_MOST_CHUNK_ROWS = 2**15
# A chunk is short enough for even SimPy to notice soon that it should stop.
_MOST_CHUNK_EVENTS = BUDGETS["simpy"].events / 20
# Events on the major road for each minor vehicle, past which a run keeps to its budget.
_COSTLY = 2000
# The phases of a stream that are drawn to judge how busy it is.
_PHASES_JUDGED = 500
# A glance asks for so many vehicles, and each of its replications may take this part of the budget's events.
_GLANCE_ROWS = 2048
_GLANCES_IN_A_BUDGET = 100
_FEWEST_IN_A_GLANCE = 256
# A replication is cut short after this many times the seconds that its rows should take.
_PATIENCE = 8
# The paper's driver takes about so many of SimPy's events for each one that is counted here.
_SIMPY_EVENTS_AN_EVENT = 2.5


def _events_per_second(scenario: Scenario) -> float:
    """Major vehicles and phase switches, judged from a short stretch of road."""
    total = 0.0
    for stream in scenario.major.parts:
        phases = _PHASES_JUDGED if stream.phases > 1 else 1
        events = 0.0
        start = 0.0
        for phase, end in islice(phase_path(Phases.of(stream), Seeds(0)), phases):
            events = events + 1 + stream.rates[phase] * (end - start)
            start = end
        total += float(events / start)
    return total


class Road(NamedTuple):
    """How much work the major road is."""

    events_per_second: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Road":
        return cls(_events_per_second(scenario))

    def seconds_for(self, events: float) -> float:
        """The simulated time in which the major road has about so many events."""
        return events / (self.events_per_second + 1e-9)


def glance_job(scenario: Scenario, engine: str, seeds: Seeds, road: Road, mode: Mode, budget: Budget) -> Job:
    """A glance at the junction, to learn what a vehicle costs before committing to a long run."""
    return Job(
        scenario=scenario,
        mode=mode,
        engine=engine,
        seed=seeds.seed,
        path=(*seeds.path, BRANCHES["glance"]),
        accumulators=(Totals.of(scenario),),
        rows=_GLANCE_ROWS,
        replications=FEWEST_REPLICATIONS,
        chunk_rows=_GLANCE_ROWS // FEWEST_REPLICATIONS // BLOCKS,
        horizon=road.seconds_for(budget.events / _GLANCES_IN_A_BUDGET),
    )


class Glance(NamedTuple):
    """What the `glance_job` showed: the vehicles that crossed, their simulated seconds, and a user's model's events."""

    job: Job
    vehicles: int
    seconds: float
    events: int

    @property
    def is_stuck(self) -> bool:
        """Whether drivers so seldom find a gap that no run of any use can be played."""
        return self.vehicles < _FEWEST_IN_A_GLANCE

    @property
    def seconds_per_vehicle(self) -> float:
        return self.seconds / max(self.vehicles, 1)

    @property
    def events_per_vehicle(self) -> float:
        return self.events / _SIMPY_EVENTS_AN_EVENT / max(self.vehicles, 1)


@dataclass(frozen=True)
class Planner:
    """Sizes the runs of one scenario on one engine."""

    scenario: Scenario
    engine: str
    budget: Budget
    seeds: Seeds
    road: Road
    # At the endless queue, and at the real one. The second is played only where drivers may give up.
    glance: Glance
    queue_glance: Glance
    # See `Experiment`.
    is_screening: bool = False

    def _seconds_per_row(self, mode: Mode) -> float:
        if mode == "roadside":
            lengths = window_lengths(self.scenario)
            return sum(lengths) / len(lengths)
        if mode == "endless":
            return self.glance.seconds_per_vehicle
        minor = self.scenario.minor
        admitted = 1.0
        if minor.storage:  # a batch may be cut down to what the approach holds
            admitted = min(1.0, minor.storage / minor.batch_size.large)
        return max(self.queue_glance.seconds_per_vehicle, HOUR / minor.demand / admitted)

    def events_per_row(self, mode: Mode) -> float:
        """The work for one vehicle, or for one window at the roadside."""
        minor = self.scenario.minor
        events_per_second = self.road.events_per_second
        if minor.storage and mode == "queue":  # those who are turned away are played too
            events_per_second += minor.demand / HOUR
        foreseen = 2 + events_per_second * self._seconds_per_row(mode)
        glance = self.queue_glance if mode == "queue" else self.glance
        return max(foreseen, glance.events_per_vehicle)

    def affordable(self, mode: Mode, events: float | None = None) -> int:
        """The rows that so many events buy; by default a few seconds' worth."""
        if events is None:
            events = self.budget.events
        return max(int(events / self.events_per_row(mode)), 1)

    def within_budget(self, mode: Mode, rows: int, *, insists: bool) -> int:
        """`rows`, or as many as take a few seconds if that is fewer.

        A user who `insists` gets them all, unless the road is so busy for each row that the run might take days.
        """
        if insists and self.events_per_row(mode) <= _COSTLY:
            return rows
        return min(rows, self.affordable(mode))

    def job(self, mode: Mode, rows: int, accumulators: Sequence[Accumulator] = (), stage: int = 0) -> Job:
        """A run of so many rows. Each `stage` of a growing run has random numbers of its own."""
        replications = min(max(rows // ROWS_A_REPLICATION, FEWEST_REPLICATIONS), self.budget.replications, rows)
        blocks = BLOCKS
        if self.is_screening:
            replications = min(REPLICATIONS_FOR_CONTROLS, rows)
            blocks = min(max(rows // replications // _ROWS_A_FRUGAL_BLOCK, _FEWEST_BLOCKS), BLOCKS)
        return Job(
            scenario=self.scenario,
            mode=mode,
            engine=self.engine,
            seed=self.seeds.seed,
            path=(*self.seeds.path, BRANCHES[mode], stage),
            accumulators=tuple(dict.fromkeys([*self._standing_accumulators(mode), *accumulators])),
            rows=rows,
            replications=replications,
            chunk_rows=min(_MOST_CHUNK_ROWS, self.affordable(mode, _MOST_CHUNK_EVENTS)),
            horizon=self._horizon(mode, rows / replications),
            blocks=blocks,
        )

    def _standing_accumulators(self, mode: Mode) -> list[Accumulator]:
        """What inference needs of every run, whatever is asked of it."""
        visits = Visits(sum(stream.phases for stream in self.scenario.major.parts))
        if mode == "roadside":
            return [visits]
        totals = Totals.of(self.scenario)
        controls = Controls.of(self.scenario, saturated=mode == "endless")
        return [totals, controls, visits] if controls else [totals, visits]

    def _horizon(self, mode: Mode, length: float) -> float:
        """Far beyond what a replication of this length should take, so that only a driver who is stuck gets there."""
        least = self.glance.job.horizon
        is_stuck = self.glance.is_stuck and self.queue_glance.is_stuck
        if is_stuck and mode != "roadside":
            return least
        spare_rows = 3 * self.scenario.minor.batch_size.mean
        expected = self._seconds_per_row(mode) * (length + spare_rows)
        return least + _PATIENCE * expected


def lengthening(lacking: float, most: float) -> float:
    """The factor to grow a run by, up to `most`, if it seems to need to be `lacking` times as long."""
    if lacking == math.inf:  # it has no interval yet, and so nothing to go by
        return 8
    # With room to spare the next stage seldom stops on a lucky variance, which would spoil coverage.
    return min(1.3 * lacking, most)
