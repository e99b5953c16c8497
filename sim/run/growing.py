"""A run that is made in stages, each longer than the one before.

Every choice here follows from the network, the seed and the results so far. Only a time limit can make
two runs with the same options differ.
"""

import math
import time
from collections.abc import Sequence

from ..measure.accumulator import Accumulator
from .finished import FinishedRun
from .job import Job
from .parallel.runner import Runner
from .planning import FEWEST_REPLICATIONS, Planner
from .replication import Replication, run_replications
from .run_types import RunType

# A run that has this share of its most rows is not worth another stage.
_NEARLY_ALL = 0.9
# Under a time limit the first stage is so short that this many would fit into the budget of its engine.
_FIRST_STAGES_IN_A_BUDGET = 200
# How many times longer than the one before a stage may be, on the way to the rows asked for.
_MOST_GROWTH_TO_TARGET = 16
# Up to this many times a job's rows, more replications are added to it. Past that, longer ones serve better.
_MOST_EXTENSION = 4
# A stage that the time limit stopped is kept only if so many of its replications were finished.
_FEWEST_FINISHED = 4


class GrowingRun:
    """A run that starts with the rows asked for, and that its caller may then `grow`. It keeps its `latest` stage."""

    latest: FinishedRun

    def __init__(
        self,
        planner: Planner,
        runner: Runner,
        run_type: RunType,
        accumulators: Sequence[Accumulator] = (),
        *,
        most_rows: int | None = None,
        load: float | None = None,
    ) -> None:
        self._planner = planner
        self._runner = runner
        self._type = run_type
        self._accumulators = accumulators
        self._most_rows = most_rows if most_rows else planner.affordable(run_type, planner.budget.most_events)
        self._load = load
        self._began = time.monotonic()
        self._stage = 0
        self._replications: list[Replication] = []
        self._lost_a_stage = False

    def start(self, rows: int) -> None:
        """Run so many rows, or as many as the time limit allows."""
        first_rows = rows
        if self._runner.deadline.is_set:  # a short first stage, which always finishes, makes sure of an answer
            quick = self._planner.affordable(self._type, self._planner.budget.events / _FIRST_STAGES_IN_A_BUDGET)
            first_rows = min(rows, max(quick, FEWEST_REPLICATIONS))
        job = self._planner.job(self._type, first_rows, self._accumulators)
        self._keep(job, run_replications(self._runner, job, range(job.replications), timed=False))

        while self.latest.rows < rows and self._can_go_on:
            wanted = self._in_time(min(rows, _MOST_GROWTH_TO_TARGET * self.latest.rows))
            self._stage += 1
            # A stage that reaches the rows asked for is the very run that no time limit would have made.
            self._run_afresh(wanted, stage=0 if wanted == rows else self._stage)

    @property
    def can_grow(self) -> bool:
        """Whether a longer run is allowed, and could tell more."""
        has_room = self.latest.rows < _NEARLY_ALL * self._most_rows
        return self._can_go_on and has_room and not self._type.is_hopeless(self.latest.job.network)

    def grow(self, lacking: float) -> None:
        """Run one more stage, for a run that seems to need to be `lacking` times as long."""
        latest = self.latest
        longer = latest.rows * _lengthening(lacking, self._planner.budget.most_growth)
        wanted = self._in_time(int(min(longer, self._most_rows)))
        if wanted <= _MOST_EXTENSION * latest.job.rows and not latest.sample.shortfall:
            self._add_replications(wanted - latest.rows)
        else:
            self._stage += 1
            self._run_afresh(wanted, self._stage)

    @property
    def _can_go_on(self) -> bool:
        return not (self.latest.cut_short or self._lost_a_stage or self._runner.deadline.has_passed)

    def _in_time(self, rows: int) -> int:
        """`rows`, or fewer: a stage far too long for the time that is left would be lost whole."""
        if not self._runner.deadline.is_set:
            return rows
        at_this_pace = self.latest.rows * self._runner.deadline.seconds_left / (time.monotonic() - self._began)
        return int(min(rows, 3 * max(at_this_pace, self.latest.rows)))

    def _add_replications(self, rows: int) -> None:
        job = self.latest.job
        done = len(self._replications)
        more = math.ceil(rows / job.length(done))
        self._keep(job, self._replications + run_replications(self._runner, job, range(done, done + more)))

    def _run_afresh(self, rows: int, stage: int) -> None:
        job = self._planner.job(self._type, rows, self._accumulators, stage)
        finished = run_replications(self._runner, job, range(job.replications))
        if len(finished) < _FEWEST_FINISHED or len(finished) * job.length(0) < self.latest.rows:
            self._lost_a_stage = True
        else:
            self._keep(job, finished)

    def _keep(self, job: Job, replications: list[Replication]) -> None:
        self._replications = replications
        self.latest = FinishedRun(job, replications, self._load)


def _lengthening(lacking: float, most: float) -> float:
    """The factor to grow a run by, up to `most`, if it seems to need to be `lacking` times as long."""
    if lacking == math.inf:  # it has no interval yet, and so nothing to go by
        return 8
    # With room to spare the next stage seldom stops on a lucky variance, which would spoil coverage.
    return min(1.3 * lacking, most)
