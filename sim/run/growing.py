"""A run that is played in stages, each longer than the one before.

Every choice here follows from the scenario, the seed and the results so far. Only a time limit can make
two runs with the same options differ.
"""

import math
import time
from collections.abc import Sequence
from typing import Protocol

from ...model import Scenario
from ..measure.accumulator import Accumulator
from .adequacy import is_hopeless
from .parallel.runner import Runner
from .planning import FEWEST_REPLICATIONS, Budget, lengthening
from .played import FinishedRun
from .playing.job import Job, Mode
from .playing.replication import Replication, play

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


class Plans(Protocol):
    """What a growing run asks of a `Planner`."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def budget(self) -> Budget: ...

    def affordable(self, mode: Mode, events: float | None = None) -> int: ...

    def job(self, mode: Mode, rows: int, accumulators: Sequence[Accumulator] = (), stage: int = 0) -> Job: ...


class GrowingRun:
    """A run that starts with the rows asked for, and that its caller may then `grow`. `played` is its latest stage."""

    played: FinishedRun

    def __init__(
        self,
        planner: Plans,
        runner: Runner,
        mode: Mode,
        accumulators: Sequence[Accumulator] = (),
        *,
        most_rows: int | None = None,
        load: float | None = None,
    ) -> None:
        self._planner = planner
        self._runner = runner
        self._mode: Mode = mode
        self._accumulators = accumulators
        self._most_rows = most_rows if most_rows else planner.affordable(mode, planner.budget.most_events)
        self._load = load
        self._began = time.monotonic()
        self._stage = 0
        self._replications: list[Replication] = []
        self._lost_a_stage = False

    def start(self, rows: int) -> None:
        """Play so many rows, or as many as the time limit allows."""
        first_rows = rows
        if self._runner.has_deadline:  # a short first stage, which always finishes, makes sure of an answer
            quick = self._planner.affordable(self._mode, self._planner.budget.events / _FIRST_STAGES_IN_A_BUDGET)
            first_rows = min(rows, max(quick, FEWEST_REPLICATIONS))
        job = self._planner.job(self._mode, first_rows, self._accumulators)
        self._keep(job, play(self._runner, job, range(job.replications), timed=False))

        while self.played.rows < rows and self._can_go_on:
            wanted = self._in_time(min(rows, _MOST_GROWTH_TO_TARGET * self.played.rows))
            self._stage += 1
            # A stage that reaches the rows asked for is the very run that no time limit would have made.
            self._play_afresh(wanted, stage=0 if wanted == rows else self._stage)

    @property
    def can_grow(self) -> bool:
        """Whether a longer run is allowed, and could tell more."""
        has_room = self.played.rows < _NEARLY_ALL * self._most_rows
        return self._can_go_on and has_room and not is_hopeless(self._planner.scenario, self._mode)

    def grow(self, lacking: float) -> None:
        """Play one more stage, for a run that seems to need to be `lacking` times as long."""
        played = self.played
        longer = played.rows * lengthening(lacking, self._planner.budget.most_growth)
        wanted = self._in_time(int(min(longer, self._most_rows)))
        if wanted <= _MOST_EXTENSION * played.job.rows and not played.sample.shortfall:
            self._add_replications(wanted - played.rows)
        else:
            self._stage += 1
            self._play_afresh(wanted, self._stage)

    @property
    def _can_go_on(self) -> bool:
        return not (self.played.cut_short or self._lost_a_stage or self._runner.out_of_time)

    def _in_time(self, rows: int) -> int:
        """`rows`, or fewer: a stage far too long for the time that is left would be lost whole."""
        if not self._runner.has_deadline:
            return rows
        now = time.monotonic()
        at_this_pace = self.played.rows * (self._runner.deadline - now) / (now - self._began)
        return int(min(rows, 3 * max(at_this_pace, self.played.rows)))

    def _add_replications(self, rows: int) -> None:
        job = self.played.job
        done = len(self._replications)
        more = math.ceil(rows / job.length(done))
        self._keep(job, self._replications + play(self._runner, job, range(done, done + more)))

    def _play_afresh(self, rows: int, stage: int) -> None:
        job = self._planner.job(self._mode, rows, self._accumulators, stage)
        finished = play(self._runner, job, range(job.replications))
        if len(finished) < _FEWEST_FINISHED or len(finished) * job.length(0) < self.played.rows:
            self._lost_a_stage = True
        else:
            self._keep(job, finished)

    def _keep(self, job: Job, replications: list[Replication]) -> None:
        self._replications = replications
        self.played = FinishedRun(job, replications, self._load)
