"""What a run costs, and how it is cut into replications. A short pilot run tells the cost.

Work is counted in events: major vehicles, switches of phase, and two for each minor vehicle.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ...common.errors import InputError
from ...model.fields import HOUR
from ...model.network import Network
from ..engines.table import LONGEST_QUEUE
from ..inference.sample import REPLICATIONS_FOR_CONTROLS
from ..inputs.phases import Phases, phase_path
from ..inputs.seeds import Seeds
from ..measure.accumulator import Accumulator
from ..measure.steps import ByStep
from ..measure.totals import Totals
from .job import BLOCKS, Job
from .parallel.runner import Runner
from .replication import run_replications
from .run_types import BRANCHES, SATURATED, STEADY_STATE, TERMINATING, RunType
from .terminating import PERIODS_A_GROUP, expected_vehicles, step_edges

# A run has a replication for about so many rows, within these bounds.
ROWS_A_REPLICATION = 4000
FEWEST_REPLICATIONS = 8
MOST_REPLICATIONS = 32


class Budget(NamedTuple):
    """An engine's default number of vehicles, and the events that it simulates in a few seconds."""

    vehicles: int
    events: float
    # A run grows until it takes this many: a few minutes of the compiled engine.
    most_events: float = 3e10
    # The most that a run starts with. Each has a cost of its own.
    replications: int = MOST_REPLICATIONS
    # How many times longer than the one before a stage may be, past the rows asked for.
    most_growth: float = 32


BUDGETS = {"compiled": Budget(2_000_000, 6e8), "simpy": Budget(200_000, 1e7)}

# A screening run has a block for so many rows, as a block costs about as much as that to measure. It has enough for a
# warm-up, and for the fit of the controls.
_ROWS_A_SCREENING_BLOCK = 5000
_FEWEST_BLOCKS = 6
_MOST_CHUNK_ROWS = 2**15
# A chunk is short enough for even SimPy to notice soon that it should stop.
_MOST_CHUNK_EVENTS = BUDGETS["simpy"].events / 20
# Events on the major road for each minor vehicle, past which a run keeps to its budget.
_COSTLY = 2000
# The phases of a stream that are drawn to judge how busy it is.
_PHASES_JUDGED = 500
# A pilot run asks for so many vehicles, and each of its replications may take this part of the budget's events.
_PILOT_ROWS = 2048
_PILOTS_IN_A_BUDGET = 100
_FEWEST_IN_A_PILOT = 256
# A replication is cut short after this many times the seconds that its rows should take.
_PATIENCE = 8
# The paper's driver takes about so many of SimPy's events for each one that is counted here.
_SIMPY_EVENTS_AN_EVENT = 2.5

# A time limit may cut a terminating run down to so many periods, which still give intervals.
_FEWEST_PERIODS_IN_TIME = 32
# However few vehicles a period has, setting it up costs about as much as simulating this many.
_LEAST_COST_OF_A_PERIOD = 100
# Periods need no warm-up, so a replication has few blocks. Each has a cost of its own.
_BLOCKS_OF_PERIODS = 8
# The band of single periods comes from the first few of each block: so many steps in all, or at least so many periods.
_STEPS_OF_SINGLES = 768
_FEWEST_SINGLES = 4


def events_per_second(network: Network) -> float:
    """The vehicles and phase switches of a network's traffic, judged from a short stretch of road."""
    total = 0.0
    for stream in network.traffic:
        process = stream.process
        phases = _PHASES_JUDGED if process.phases > 1 else 1
        events = 0.0
        start = 0.0
        for phase, end in islice(phase_path(Phases.of(process), Seeds(0)), phases):
            events = events + 1 + process.rates[phase] * (end - start)
            start = end
        total += float(events / start)
    return total


def seconds_for(network: Network, events: float) -> float:
    """The simulated time in which a network's traffic has about so many events."""
    return events / (events_per_second(network) + 1e-9)


def periods_worth(network: Network, vehicles: float) -> float:
    """How many of a network's analysis periods are as much work as so many vehicles."""
    return vehicles / max(expected_vehicles(network), _LEAST_COST_OF_A_PERIOD * network.lanes_share)


class Pilot(NamedTuple):
    """What a pilot run showed: the vehicles that crossed, their simulated seconds, and a user's model's events."""

    horizon: float
    vehicles: int
    seconds: float
    events: int

    @property
    def is_stuck(self) -> bool:
        """Whether drivers so seldom find a gap that no run of any use can be made."""
        return self.vehicles < _FEWEST_IN_A_PILOT

    @property
    def seconds_per_vehicle(self) -> float:
        return self.seconds / max(self.vehicles, 1)

    @property
    def events_per_vehicle(self) -> float:
        return self.events / _SIMPY_EVENTS_AN_EVENT / max(self.vehicles, 1)


def run_pilot(
    runner: Runner, network: Network, run_type: RunType, engine: str, seeds: Seeds, budget: Budget, in_one_chunk: bool
) -> Pilot:
    """Make a pilot run, to learn what a vehicle costs before committing to a long run."""
    blocks = 1 if in_one_chunk else BLOCKS
    job = Job(
        network=network,
        type=run_type,
        engine=engine,
        seed=seeds.seed,
        path=(*seeds.path, BRANCHES["pilot"]),
        accumulators=(Totals.of(network),),
        rows=_PILOT_ROWS,
        replications=FEWEST_REPLICATIONS,
        chunk_rows=_PILOT_ROWS // FEWEST_REPLICATIONS // blocks,
        horizon=seconds_for(network, budget.events / _PILOTS_IN_A_BUDGET),
        blocks=blocks,
    )
    replications = run_replications(runner, job, range(job.replications), timed=False)
    return Pilot(
        job.horizon,
        vehicles=sum(replication.rows for replication in replications),
        seconds=sum(replication.seconds for replication in replications),
        events=sum(replication.events for replication in replications),
    )


@dataclass(frozen=True)
class Planner:
    """Sizes the runs of one network on one engine. All but a terminating run are of the network's `steady` flows."""

    network: Network
    engine: str
    budget: Budget
    seeds: Seeds
    events_per_second: float
    # Of the saturated queue, and of the real one. They differ only where drivers may renege.
    pilot: Pilot
    queue_pilot: Pilot
    # As in `Experiment`.
    is_screening: bool = False

    def _pilot_of(self, run_type: RunType) -> Pilot:
        return self.queue_pilot if run_type.has_steady_queue else self.pilot

    def _seconds_per_row(self, run_type: RunType) -> float:
        return run_type.seconds_per_row(self.network.steady, self._pilot_of(run_type).seconds_per_vehicle)

    def events_per_row(self, run_type: RunType) -> float:
        """The work for one vehicle, or for one window at the roadside."""
        lane = self.network.steady.lane
        events_per_second = self.events_per_second
        if lane.storage and run_type.has_steady_queue:  # those who are turned away are simulated too
            events_per_second += lane.flow / HOUR
        foreseen = 2 + events_per_second * self._seconds_per_row(run_type)
        return max(foreseen, self._pilot_of(run_type).events_per_vehicle)

    def affordable(self, run_type: RunType, events: float | None = None) -> int:
        """The rows that so many events buy; by default a few seconds' worth."""
        if run_type.is_terminating:
            return math.ceil(periods_worth(self.network, self.affordable(STEADY_STATE, events)))
        return max(int((events or self.budget.events) / self.events_per_row(run_type)), 1)

    def within_budget(self, run_type: RunType, rows: int, *, insists: bool) -> int:
        """`rows`, or as many as take a few seconds if that is fewer.

        A user who `insists` gets them all, unless the road is so busy for each row that the run might take days.
        """
        if insists and self.events_per_row(run_type) <= _COSTLY:
            return rows
        return min(rows, self.affordable(run_type))

    def job(self, run_type: RunType, rows: int, accumulators: Sequence[Accumulator] = (), stage: int = 0) -> Job:
        """A run of so many rows. Each `stage` of a growing run has random numbers of its own."""
        if run_type.is_terminating:
            return self._job_of_periods(rows, accumulators)
        network = self.network.steady
        replications = min(max(rows // ROWS_A_REPLICATION, FEWEST_REPLICATIONS), self.budget.replications, rows)
        blocks = BLOCKS
        if self.is_screening:
            replications = min(REPLICATIONS_FOR_CONTROLS, rows)
            blocks = min(max(rows // replications // _ROWS_A_SCREENING_BLOCK, _FEWEST_BLOCKS), BLOCKS)
        return Job(
            network=network,
            type=run_type,
            engine=self.engine,
            seed=self.seeds.seed,
            path=(*self.seeds.path, run_type.branch, stage),
            accumulators=tuple(dict.fromkeys([*run_type.accumulators(network), *accumulators])),
            rows=rows,
            replications=replications,
            chunk_rows=min(_MOST_CHUNK_ROWS, self.affordable(run_type, _MOST_CHUNK_EVENTS)),
            horizon=self._horizon(run_type, rows / replications),
            blocks=blocks,
        )

    def _job_of_periods(self, rows: int, accumulators: Sequence[Accumulator]) -> Job:
        """A terminating run. A longer one has the periods of a shorter one, and more."""
        network = self.network
        expected = expected_vehicles(network)
        if expected > LONGEST_QUEUE:
            problem = f"the period holds {expected:,.0f} vehicles; give one with at most {LONGEST_QUEUE:,}"
            raise InputError(problem, "profile")
        periods = PERIODS_A_GROUP * math.ceil(max(rows, _FEWEST_PERIODS_IN_TIME) / PERIODS_A_GROUP)
        replications = min(periods // _BLOCKS_OF_PERIODS, self.budget.replications)
        edges = tuple(step_edges(network).tolist())
        most_singles = max(_STEPS_OF_SINGLES // (len(edges) - 1), _FEWEST_SINGLES)
        by_step = ByStep(edges, singles=min(math.ceil(periods / replications / _BLOCKS_OF_PERIODS), most_singles))
        # Time for the longest queue to clear, and for the arrival that ends the period.
        vehicles = MOST_REPLICATIONS * math.ceil(expected + _LEAST_COST_OF_A_PERIOD)
        clearing = max(self.job(run_type, vehicles).horizon for run_type in (SATURATED, STEADY_STATE))
        return Job(
            network=network,
            type=TERMINATING,
            engine=self.engine,
            seed=self.seeds.seed,
            path=(*self.seeds.path, TERMINATING.branch),
            accumulators=tuple(dict.fromkeys([*TERMINATING.accumulators(network), by_step, *accumulators])),
            rows=periods,
            replications=replications,
            chunk_rows=math.ceil(periods_worth(network, _MOST_CHUNK_ROWS * network.lanes_share)),
            horizon=network.lead_in + edges[-1] + 10 * clearing,
            blocks=_BLOCKS_OF_PERIODS,
        )

    def _horizon(self, run_type: RunType, length: float) -> float:
        """Far beyond what a replication of this length should take, so that only a driver who is stuck gets there."""
        least = self.pilot.horizon
        if self.pilot.is_stuck and self.queue_pilot.is_stuck and run_type.has_vehicles:
            return least
        spare_rows = 3 * self.network.lane.batch_size.mean
        expected = self._seconds_per_row(run_type) * (length + spare_rows)
        return least + _PATIENCE * expected
