"""An experiment: one network, engine and seed, and its runs, each made in longer and longer stages.

Every choice here follows from the network, the seed and the results so far. Only a time limit can make
two runs with the same options differ.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...common.errors import InputError
from ...common.quantities import OF_CAPACITY, SHARES
from ...common.run_options import RunOptions
from ...model.network import AnyNetwork, Network, as_road
from ..inference.intervals import Student
from ..inference.metrics import estimate_from, lane_statistic, statistic_named
from ..inference.quantiles import Quantile
from ..measure.accumulator import Accumulator, Statistic
from ..measure.totals import Totals, shares_of
from .finished import FinishedRun
from .job import Job
from .parallel.runner import Runner
from .planning import FEWEST_REPLICATIONS, Planner
from .replication import Replication, run_replications
from .run_types import BRANCHES, TERMINATING, RunType
from .terminating import step_edges

FEWEST_PERIODS = 128
MOST_PERIODS = 200_000
# A time limit leaves so much for the statistics of each step of an analysis period.
_SECONDS_TO_SUM_UP_A_STEP = 0.001

# A run that has this share of its most rows is not worth another stage.
_NEARLY_ALL = 0.9
# Under a time limit the first stage is so short that this many would fit into the budget of its engine.
_FIRST_STAGES_IN_A_BUDGET = 200
# How many times longer than the one before a stage may be, on the way to the rows asked for.
_MOST_GROWTH_TO_TARGET = 16
# Up to this many times a job's rows, more replications are added to it. Past that, longer ones serve better.
_MOST_EXTENSION = 4
# Up to this factor, a run grows by all that its interval asks for.
_SURE_LACK = 1.5
_NORMAL_QUANTILE = 1.96
# A stage that the time limit stopped is kept only if so many of its replications were finished.
_FEWEST_FINISHED = 4


def engine_for(networks: Sequence[AnyNetwork], asked: str | None = None) -> str:
    """The engine that was `asked` for, if it can run all these networks. By default the compiled one, if that can."""
    needs_simpy = next((network.traits.needs_simpy for network in networks if network.traits.needs_simpy), "")
    if needs_simpy and asked == "compiled":
        raise InputError(f"{needs_simpy} runs on the simpy engine only", "engine")
    return asked or ("simpy" if needs_simpy else "compiled")


@dataclass(frozen=True)
class Experiment(Planner):
    """The runs of one network with one engine and seed. It makes the runs that it has sized as a `Planner`."""

    # The name of the metric that a precision is for.
    aims_at: str = "wait.mean"
    # Whether that is the turners' alone where through vehicles share the lane, as a study reports it.
    aims_at_turners: bool = False

    @classmethod
    def of(cls, network: AnyNetwork, options: RunOptions, runner: Runner, path: tuple[int, ...] = ()) -> "Experiment":
        """The experiment with a call's engine and seed. Two with one `path` meet common random numbers."""
        engine = engine_for([network], options.engine)
        experiment = cls(network, engine, options.seed, runner, path, seeks_precision=options.precision is not None)
        return replace(experiment, aims_at=options.precision_metric or experiment.aims_at)

    def check_aim(self) -> None:
        """Refuse to aim at a share that the network does not have."""
        if self.aims_at in SHARES and self.aims_at not in shares_of(self.network):
            raise InputError(f"{self.aims_at} is not measured here; name another metric", "precision")

    @cached_property
    def aim(self) -> Statistic | Quantile:
        """What estimates the metric that the experiment `aims_at`."""
        self.check_aim()
        return (lane_statistic if self.aims_at_turners else statistic_named)(self.aims_at, self.network)

    @property
    def aims_at_capacity(self) -> bool:
        """Whether a precision is for the saturated run, and not for the run for the delays."""
        return self.aims_at in OF_CAPACITY

    @cached_property
    def totals(self) -> Totals:
        """The accumulator of the means and variances, which every run with vehicles has."""
        return Totals.of(self.network)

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
        """Run `rows`. With a `precision`, go on until the metric it `aims_at` is known so well, or to `most_rows`.

        A `load` that is known from elsewhere sets a least length for the warm-up.
        """
        if precision is None or self.aims_at_capacity:
            return GrowingRun(self, run_type, rows, accumulators, most_rows=most_rows, load=load).latest
        accumulators = [*accumulators, self.aim.accumulator]
        run = GrowingRun(self, run_type, rows, accumulators, most_rows=most_rows, load=load)
        run.grow_to(precision)
        return run.latest

    def measure_periods(
        self, periods: int, accumulators: Sequence[Accumulator], precision: float | None = None
    ) -> FinishedRun:
        """Run the network's analysis period at least so many times, and more toward a `precision`."""
        periods = max(periods, FEWEST_PERIODS)
        steps = len(step_edges(as_road(self.network)))
        with self.runner.deadline.keeping_back(_SECONDS_TO_SUM_UP_A_STEP * steps):
            return self.measure(TERMINATING, periods, accumulators, precision=precision, most_rows=MOST_PERIODS)

    def precision_of(self, run: FinishedRun) -> float:
        """The relative half-width of the metric that the experiment `aims_at`; infinite if that has no interval."""
        estimate = estimate_from(run.sample, self.aim)
        # A quantile that is surely 0, as the median wait often is, cannot be known any better.
        return 0.0 if estimate.high == 0 else estimate.relative_width

    def over_period(self, network: Network) -> "Experiment":
        """The experiment for a network that has these steady flows at its peak, and an analysis period."""
        return replace(self, network=network, like=self)

    def variant(self, network: AnyNetwork) -> "Experiment":
        """The experiment for another network with the same workers, on random streams of its own."""
        return replace(self, network=network, path=(*self.path, BRANCHES["variant"]), like=None)


class GrowingRun:
    """A run that starts with the rows asked for, and that its caller may then `grow`. It keeps its `latest` stage."""

    latest: FinishedRun

    def __init__(
        self,
        experiment: Experiment,
        run_type: RunType,
        rows: int,
        accumulators: Sequence[Accumulator] = (),
        *,
        most_rows: int | None = None,
        load: float | None = None,
    ) -> None:
        self._experiment = experiment
        self._deadline = experiment.runner.deadline
        self._type = run_type
        self._accumulators = accumulators
        self._most_rows = most_rows or experiment.affordable(run_type, experiment.budget.most_events)
        self._load = load
        self._began = time.monotonic()
        self._stage = 0
        self._replications: list[Replication] = []
        self._lost_a_stage = False
        self._start(rows)

    def _start(self, rows: int) -> None:
        """Run so many rows, or as many as the time limit allows."""
        first_rows = rows
        if self._deadline.is_set:  # a short first stage, which always finishes, makes sure of an answer
            quick = self._experiment.affordable(self._type, self._experiment.budget.events / _FIRST_STAGES_IN_A_BUDGET)
            first_rows = min(rows, max(quick, FEWEST_REPLICATIONS))
        job = self._experiment.job(self._type, first_rows, self._accumulators)
        self._keep(job, run_replications(self._experiment.runner, job, range(job.replications), timed=False))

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

    def grow_to(self, precision: float) -> None:
        """Grow until the metric that the experiment aims at has this relative half-width, or no longer run can help."""
        network = self._experiment.network
        aim = self._experiment.aim
        if isinstance(aim, Statistic) and aim.order > self._type.highest_order(self.latest.job.network):
            return
        while self.can_grow:
            lacking = (self._experiment.precision_of(self.latest) / precision) ** 2
            # More periods never mend a want of intervals, and with no place to wait the mean stays 0.
            is_in_vain = lacking == math.inf and (self._type.is_terminating or network.lane.storage == 1)
            if lacking <= 1 or is_in_vain:
                return
            if lacking < math.inf:
                lacking = min(lacking, max(self._lacking_by_standard_error(precision), _SURE_LACK))
            self.grow(lacking)

    def _lacking_by_standard_error(self, precision: float) -> float:
        """How many times as long the run must be at least. A short run's interval is stretched by its skew too."""
        estimate = estimate_from(self.latest.sample, self._experiment.aim)
        if not isinstance(estimate.spread, Student):
            return math.inf
        return (_NORMAL_QUANTILE * estimate.spread.error / float(estimate) / precision) ** 2

    def grow(self, lacking: float) -> None:
        """Run one more stage, for a run that seems to need to be `lacking` times as long."""
        latest = self.latest
        longer = latest.rows * _lengthening(lacking, self._experiment.budget.most_growth)
        wanted = self._in_time(int(min(longer, self._most_rows)))
        if wanted <= _MOST_EXTENSION * latest.job.rows and not latest.sample.shortfall:
            self._add_replications(wanted - latest.rows)
        else:
            self._stage += 1
            self._run_afresh(wanted, self._stage)

    @property
    def _can_go_on(self) -> bool:
        return not (self.latest.cut_short or self._lost_a_stage or self._deadline.has_passed)

    def _in_time(self, rows: int) -> int:
        """The rows for the next stage, up to `rows`. One far too long for the time that is left would be lost whole."""
        if not self._deadline.is_set:
            return rows
        at_this_pace = self.latest.rows * self._deadline.seconds_left / (time.monotonic() - self._began)
        return int(min(rows, 3 * max(at_this_pace, self.latest.rows)))

    def _add_replications(self, rows: int) -> None:
        job = self.latest.job
        done = len(self._replications)
        more = math.ceil(rows / job.length(done))
        self._keep(job, self._replications + run_replications(self._experiment.runner, job, range(done, done + more)))

    def _run_afresh(self, rows: int, stage: int) -> None:
        job = self._experiment.job(self._type, rows, self._accumulators, stage)
        finished = run_replications(self._experiment.runner, job, range(job.replications))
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
