"""An experiment: one network, engine and seed, and the runs that are made of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...common.errors import InputError
from ...common.run_options import RunOptions
from ...model.network import Network
from ..inputs.seeds import Seeds
from ..measure.accumulator import Accumulator
from ..measure.totals import Totals
from .finished import FinishedRun
from .growing import GrowingRun
from .parallel.runner import Runner
from .planning import BUDGETS, Budget, Pilot, Planner, events_per_second, pilot_job
from .replication import run_replications
from .run_types import BRANCHES, SATURATED, STEADY_STATE, TERMINATING, RunType
from .terminating import step_edges

FEWEST_PERIODS = 128
MOST_PERIODS = 200_000
# A time limit leaves so much for the statistics of each step of an analysis period.
_SECONDS_TO_SUM_UP_A_STEP = 0.001


def engine_for(networks: Sequence[Network], asked: str | None = None) -> str:
    """The engine that was `asked` for, if it can run all these networks. By default the compiled one, if that can."""
    needs_simpy = next((network.traits.needs_simpy for network in networks if network.traits.needs_simpy), "")
    if needs_simpy and asked == "compiled":
        raise InputError(f"{needs_simpy} runs on the simpy engine only", "engine")
    return asked or ("simpy" if needs_simpy else "compiled")


@dataclass(frozen=True)
class Experiment:
    """The runs of one network with one engine and seed. `path` tells it from others with the same seed."""

    network: Network
    engine: str
    seed: int
    runner: Runner
    path: tuple[int, ...] = ()
    # Whether its runs have the fewest replications and blocks that still allow control variates. Each has a cost
    # of its own, which is most of a short run's. Their intervals are for screening, not for a verdict.
    is_screening: bool = False
    # In place of its engine's.
    own_budget: Budget | None = None
    # The quantity of whose mean a precision is asked.
    aims_at: str = "wait"
    # The planner of another experiment with the same steady flows, whose pilot runs then serve this one too.
    like: Planner | None = None

    @classmethod
    def of(cls, network: Network, options: RunOptions, runner: Runner, path: tuple[int, ...] = ()) -> "Experiment":
        """The experiment with a call's engine and seed. Two with one `path` meet common random numbers."""
        return cls(network, engine_for([network], options.engine), options.seed, runner, path)

    @property
    def budget(self) -> Budget:
        return self.own_budget or BUDGETS[self.engine]

    @cached_property
    def totals(self) -> Totals:
        """The accumulator of the means and variances, which every run with vehicles has."""
        return Totals.of(self.network)

    @cached_property
    def planner(self) -> Planner:
        """What its runs cost. The first call makes a pilot run to find out."""
        if self.like:
            return replace(self.like, network=self.network)
        pilot = self._pilot(SATURATED)
        return Planner(
            network=self.network,
            engine=self.engine,
            budget=self.budget,
            seeds=Seeds(self.seed, self.path),
            events_per_second=events_per_second(self.network.steady),
            pilot=pilot,
            queue_pilot=pilot if self.network.traits.is_fifo else self._pilot(STEADY_STATE),
            is_screening=self.is_screening,
        )

    def _pilot(self, run_type: RunType) -> Pilot:
        job = pilot_job(self.network.steady, run_type, self.engine, Seeds(self.seed, self.path), self.budget)
        if self.is_screening or self.own_budget:  # it is too short to need stopping on the way
            job = replace(job, blocks=1, chunk_rows=job.length(0))
        replications = run_replications(self.runner, job, range(job.replications), timed=False)
        return Pilot(
            job.horizon,
            vehicles=sum(replication.rows for replication in replications),
            seconds=sum(replication.seconds for replication in replications),
            events=sum(replication.events for replication in replications),
        )

    def measure(
        self,
        run_type: RunType,
        rows: int,
        accumulators: Sequence[Accumulator] = (),
        *,
        precision: float | None = None,
        most_rows: int | None = None,
        load: float | None = None,
    ) -> FinishedRun:
        """Run `rows`. With a `precision`, go on until the mean it `aims_at` is known so well, or to `most_rows`.

        A `load` that is known from elsewhere sets a least length for the warm-up.
        """
        run = GrowingRun(self.planner, self.runner, run_type, accumulators, most_rows=most_rows, load=load)
        run.start(rows)
        while precision is not None and run.can_grow:
            lacking = (self.precision_of(run.latest) / precision) ** 2
            # More periods never mend a want of intervals, and with no place to wait the mean stays 0.
            is_in_vain = lacking == math.inf and (run_type.is_terminating or self.network.lane.storage == 1)
            if lacking <= 1 or is_in_vain:
                break
            run.grow(lacking)
        return run.latest

    def measure_periods(
        self, periods: int, accumulators: Sequence[Accumulator], precision: float | None = None
    ) -> FinishedRun:
        """Run the network's analysis period at least so many times, and more toward a `precision`."""
        periods = max(periods, FEWEST_PERIODS)
        with self.runner.deadline.keeping_back(_SECONDS_TO_SUM_UP_A_STEP * len(step_edges(self.network))):
            return self.measure(TERMINATING, periods, accumulators, precision=precision, most_rows=MOST_PERIODS)

    def precision_of(self, run: FinishedRun) -> float:
        """The relative half-width of the mean that the experiment `aims_at`; infinite if that has no interval."""
        return run.sample.estimate(self.totals.mean(self.aims_at)).relative_width

    def over_period(self, network: Network) -> "Experiment":
        """The experiment for a network that has these steady flows at its peak, and an analysis period."""
        return replace(self, network=network, like=self.planner)

    def variant(self, network: Network) -> "Experiment":
        """The experiment for another network with the same workers, on random streams of its own."""
        return replace(self, network=network, path=(*self.path, BRANCHES["variant"]), like=None)
