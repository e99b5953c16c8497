"""What a run costs, and how it is cut into replications. A short pilot run tells the cost.

Work is counted in events: major vehicles, switches of phase, and two for each minor vehicle.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...common.errors import InputError
from ...model.network import AnyNetwork, Network, as_road
from ..engines.table import LONGEST_QUEUE
from ..inference.sample import REPLICATIONS_FOR_CONTROLS
from ..measure.accumulator import Accumulator
from ..measure.controls import further_controls
from ..measure.steps import ByStep
from ..measure.totals import Totals
from ..servers import server_of
from .job import BLOCKS, Job
from .parallel.runner import Runner
from .replication import run_replications
from .run_types import BRANCHES, SATURATED, STEADY_STATE, TERMINATING, RunType
from .terminating import PERIODS_A_GROUP, expected_vehicles, step_edges

# A run has a replication for about so many rows, within these bounds.
ROWS_A_REPLICATION = 4000
FEWEST_REPLICATIONS = 8
MOST_REPLICATIONS = 32
# Some of the further control variates are squares of a delay, which must then have a finite variance.
_ORDER_OF_FURTHER_CONTROLS = 2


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
# The events in a unit of time that stand for an empty road, so that any number of them takes a finite time.
_NO_TRAFFIC = 1e-9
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


def seconds_for(network: AnyNetwork, events: float) -> float:
    """The simulated time in which a network's traffic has about so many events."""
    server = server_of(network)
    return events / (server.event_rate + _NO_TRAFFIC / server.time_unit)


def periods_worth(network: Network, vehicles: float) -> float:
    """How many of a network's analysis periods are as much work as so many vehicles."""
    return vehicles / max(expected_vehicles(network), _LEAST_COST_OF_A_PERIOD * network.lanes_share)


class Pilot(NamedTuple):
    """What a pilot run showed: the vehicles that crossed, their simulated seconds, and a user's model's events."""

    vehicles: int
    seconds: float
    events: int

    @property
    def is_stuck(self) -> bool:
        """Whether drivers so seldom find a gap that no run of any use can be made."""
        return self.vehicles < _FEWEST_IN_A_PILOT


@dataclass(frozen=True)
class Planner:
    """Sizes the runs of one network, engine and seed. All but a terminating run are of the network's `steady` flows."""

    network: AnyNetwork
    engine: str
    seed: int
    runner: Runner
    # Tells its random streams from those of other experiments with the same seed.
    path: tuple[int, ...] = ()
    # Whether its runs have the fewest replications and blocks that still allow control variates. Each has a cost
    # of its own, which is most of a short run's. Their intervals are for screening, not for a verdict.
    is_screening: bool = False
    # Whether its steady runs go on toward a precision, which makes further control variates worth their time.
    seeks_precision: bool = False
    # In place of its engine's.
    own_budget: Budget | None = None
    # Another planner with the same steady flows, whose pilot runs then serve this one too.
    like: "Planner | None" = None

    @property
    def budget(self) -> Budget:
        return self.own_budget or BUDGETS[self.engine]

    @cached_property
    def pilot(self) -> Pilot:
        """The pilot run of the saturated queue, made when it is first needed."""
        return self.like.pilot if self.like else self._run_pilot(SATURATED)

    @cached_property
    def queue_pilot(self) -> Pilot:
        """The pilot run of the real queue. It differs from the saturated one only where drivers may renege."""
        if self.like:
            return self.like.queue_pilot
        return self.pilot if self.network.traits.is_fifo else self._run_pilot(STEADY_STATE)

    @property
    def _pilot_horizon(self) -> float:
        return seconds_for(self.network.steady, self.budget.events / _PILOTS_IN_A_BUDGET)

    def _run_pilot(self, run_type: RunType) -> Pilot:
        """Learn what a vehicle costs, before committing to a long run."""
        job = Job(
            network=self.network.steady,
            type=run_type,
            engine=self.engine,
            seed=self.seed,
            path=(*self.path, BRANCHES["pilot"]),
            accumulators=(Totals.of(self.network.steady),),
            rows=_PILOT_ROWS,
            replications=FEWEST_REPLICATIONS,
            chunk_rows=_PILOT_ROWS // FEWEST_REPLICATIONS,
            horizon=self._pilot_horizon,
            blocks=1,  # it is too short to need stopping on the way
        )
        replications = run_replications(self.runner, job, range(job.replications), timed=False)
        return Pilot(
            vehicles=sum(replication.rows for replication in replications),
            seconds=sum(replication.seconds for replication in replications),
            events=sum(replication.events for replication in replications),
        )

    def _pilot_of(self, run_type: RunType) -> Pilot:
        return self.queue_pilot if run_type.has_steady_queue else self.pilot

    def _seconds_per_row(self, run_type: RunType) -> float:
        pilot = self._pilot_of(run_type)
        return run_type.seconds_per_row(self.network.steady, pilot.seconds / max(pilot.vehicles, 1))

    def events_per_row(self, run_type: RunType) -> float:
        """The work for one vehicle, or for one window at the roadside."""
        lane = self.network.steady.lane
        event_rate = server_of(self.network.steady).event_rate
        if lane.storage and run_type.has_steady_queue:  # those who are turned away are simulated too
            event_rate += lane.flow / self.network.flow_period
        foreseen = 2 + event_rate * self._seconds_per_row(run_type)
        pilot = self._pilot_of(run_type)
        return max(foreseen, pilot.events / _SIMPY_EVENTS_AN_EVENT / max(pilot.vehicles, 1))

    def affordable(self, run_type: RunType, events: float | None = None) -> int:
        """The rows that so many events buy; by default a few seconds' worth."""
        if run_type.is_terminating:
            return math.ceil(periods_worth(as_road(self.network), self.affordable(STEADY_STATE, events)))
        events = self.budget.events if events is None else events
        return max(int(events / self.events_per_row(run_type)), 1)

    def within_budget(self, run_type: RunType, rows: int, *, insists: bool) -> int:
        """The rows to run: those asked for, or as many as take a few seconds if that is fewer.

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
        fewest = FEWEST_REPLICATIONS
        if self.seeks_precision and run_type.has_steady_queue:
            # A first stage with no controls would foresee a far longer run than is needed.
            fewest = REPLICATIONS_FOR_CONTROLS
            if run_type.highest_order(network) >= _ORDER_OF_FURTHER_CONTROLS:
                accumulators = [*accumulators, *further_controls(network)]
        replications = min(max(rows // ROWS_A_REPLICATION, fewest), self.budget.replications, rows)
        blocks = BLOCKS
        if self.is_screening:
            replications = min(REPLICATIONS_FOR_CONTROLS, rows)
            blocks = min(max(rows // replications // _ROWS_A_SCREENING_BLOCK, _FEWEST_BLOCKS), BLOCKS)
        return Job(
            network=network,
            type=run_type,
            engine=self.engine,
            seed=self.seed,
            path=(*self.path, run_type.branch, stage),
            accumulators=tuple(dict.fromkeys([*run_type.accumulators(network), *accumulators])),
            rows=rows,
            replications=replications,
            chunk_rows=min(_MOST_CHUNK_ROWS, self.affordable(run_type, _MOST_CHUNK_EVENTS)),
            horizon=self._horizon(run_type, rows / replications),
            blocks=blocks,
        )

    def _job_of_periods(self, rows: int, accumulators: Sequence[Accumulator]) -> Job:
        """A terminating run. A longer one has the periods of a shorter one, and more."""
        network = as_road(self.network)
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
            seed=self.seed,
            path=(*self.path, TERMINATING.branch),
            accumulators=tuple(dict.fromkeys([*TERMINATING.accumulators(network), by_step, *accumulators])),
            rows=periods,
            replications=replications,
            chunk_rows=math.ceil(periods_worth(network, _MOST_CHUNK_ROWS * network.lanes_share)),
            horizon=network.lead_in + edges[-1] + 10 * clearing,
            blocks=_BLOCKS_OF_PERIODS,
        )

    def _horizon(self, run_type: RunType, length: float) -> float:
        """Far beyond what a replication of this length should take, so that only a driver who is stuck gets there."""
        least = self._pilot_horizon
        if self.pilot.is_stuck and self.queue_pilot.is_stuck and run_type.has_vehicles:
            return least
        spare_rows = 3 * self.network.lane.batch_size.mean
        expected = self._seconds_per_row(run_type) * (length + spare_rows)
        return least + _PATIENCE * expected
