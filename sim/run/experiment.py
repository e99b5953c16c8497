"""An experiment: one scenario, engine and seed, and the runs that are made of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...model import Scenario
from ...model.behaviours import is_fifo
from ..inputs.seeds import Seeds
from ..measure.accumulator import Accumulator
from ..measure.totals import Totals
from .growing import GrowingRun
from .parallel.runner import Runner
from .planning import BRANCHES, BUDGETS, Budget, Glance, Planner, Road, glance_job
from .played import FinishedRun
from .playing.job import Mode
from .playing.replication import play


@dataclass(frozen=True)
class Experiment:
    """The runs of one scenario with one engine and seed. `path` tells it from others with the same seed."""

    scenario: Scenario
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

    @property
    def budget(self) -> Budget:
        return self.own_budget or BUDGETS[self.engine]

    @cached_property
    def totals(self) -> Totals:
        """The accumulator of the means and variances, which every run of the junction has."""
        return Totals.of(self.scenario)

    @cached_property
    def planner(self) -> Planner:
        """What its runs cost. The first call plays a few vehicles to find out."""
        seeds = Seeds(self.seed, self.path)
        road = Road.of(self.scenario)

        def glance(mode: Mode) -> Glance:
            job = glance_job(self.scenario, self.engine, seeds, road, mode, self.budget)
            if self.is_screening or self.own_budget:  # it is too short to need stopping on the way
                job = replace(job, blocks=1, chunk_rows=job.length(0))
            replications = play(self.runner, job, range(job.replications), timed=False)
            return Glance(
                job,
                vehicles=sum(replication.rows for replication in replications),
                seconds=sum(replication.seconds for replication in replications),
                events=sum(replication.events for replication in replications),
            )

        at_endless_queue = glance("endless")
        at_queue = at_endless_queue if is_fifo(self.scenario) else glance("queue")
        return Planner(
            scenario=self.scenario,
            engine=self.engine,
            budget=self.budget,
            seeds=seeds,
            road=road,
            glance=at_endless_queue,
            queue_glance=at_queue,
            is_screening=self.is_screening,
        )

    def measure(
        self,
        mode: Mode,
        rows: int,
        accumulators: Sequence[Accumulator] = (),
        *,
        precision: float | None = None,
        most_rows: int | None = None,
        load: float | None = None,
    ) -> FinishedRun:
        """Play `rows`. With a `precision`, go on until the mean it `aims_at` is known so well, or to `most_rows`.

        A `load` that is known from elsewhere sets a least length for the warm-up.
        """
        run = GrowingRun(self.planner, self.runner, mode, accumulators, most_rows=most_rows, load=load)
        run.start(rows)
        return self.grown(run, precision)

    def grown(self, run: GrowingRun, precision: float | None) -> FinishedRun:
        """A run that has started, once it gives that mean to a `precision` or can grow no more."""
        while precision is not None and run.can_grow:
            lacking = self.lacking(run.played, precision)
            # More periods never mend a want of intervals, and with no place to wait the mean stays 0.
            is_in_vain = lacking == math.inf and (run.played.job.mode == "period" or self.scenario.minor.storage == 1)
            if lacking <= 1 or is_in_vain:
                break
            run.grow(lacking)
        return run.played

    def precision_of(self, played: FinishedRun) -> float:
        """The relative half-width of that mean's interval; infinite if it has none."""
        return played.sample.estimate(self.totals.mean(self.aims_at)).relative_width

    def lacking(self, played: FinishedRun, precision: float) -> float:
        """How many times as long a run must be to give it to this relative half-width."""
        return (self.precision_of(played) / precision) ** 2

    def variant(self, scenario: Scenario) -> "Experiment":
        """Another scenario with the same workers, on streams of its own."""
        return replace(self, scenario=scenario, path=(*self.path, BRANCHES["variant"]))
