"""Measuring a scenario whose flows change over time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...common.errors import InputError
from ...common.formatting import brief
from ...common.progress import Progress, with_progress
from ...model import Scenario
from ...model.junction.lane_scenario import share_of_traffic
from ...model.major import MajorSection, Stream
from ...model.scenario import scaled_stream
from ..engines.table import LONGEST_QUEUE
from ..inference.intervals import Estimate
from ..inference.sample import Sample
from ..inputs.profiles import lead_in
from ..measure.accumulator import Accumulator
from ..measure.steps import ByStep
from .experiment import Experiment
from .growing import GrowingRun
from .planning import BRANCHES, MOST_REPLICATIONS, Budget
from .played import FinishedRun
from .playing.job import Job, Mode
from .playing.period import PERIODS_A_GROUP, expected_vehicles, step_edges

FEWEST_PERIODS = 128
MOST_PERIODS = 200_000
# A time limit may cut a run down to so many, which still give intervals.
_FEWEST_PERIODS_IN_TIME = 32

# However few vehicles a period has, setting it up costs about as much as playing this many.
_LEAST_COST = 100
# Periods need no warm-up, so a replication has few blocks. Each has a cost of its own.
_BLOCKS = 8
# The compiled engine plays about so many vehicles in one call.
_VEHICLES_A_CALL = 2**15
# The band of single periods comes from the first few of each block: so many steps in all, or at least so many periods.
_STEPS_OF_SINGLES = 768
_FEWEST_SINGLES = 4
_BAND_PERCENTILES = (5, 95)
_STEP_QUANTITIES = ("vehicles", "wait", "sojourn", "queue")
# A time limit leaves so much for the statistics of each step.
_SECONDS_TO_SUM_UP_A_STEP = 0.001


@dataclass(frozen=True)
class StepMetric:
    """One figure in one part of the period. A value is None where the run cannot give it.

    - `estimate`: its mean over the periods that were played.
    - `low`, `high`: the 95% interval of that mean.
    - `band_low`, `band_high`: the band that holds 9 in 10 single periods.
    """

    estimate: float | None
    low: float | None
    high: float | None
    band_low: float | None
    band_high: float | None


@dataclass(frozen=True)
class Step:
    """One part of a period in which the flows change, as listed in a simulation's `over_time`.

    Each figure has an `estimate`, its 95% interval from `low` to `high`, and the band from `band_low` to
    `band_high` that holds 9 in 10 single periods.

    - `start`, `end`: where the part lies, in seconds from the start of the period.
    - `vehicles`: how many minor vehicles join the queue in it.
    - `wait`: the mean time of those vehicles from joining the queue to reaching the stop line, in seconds.
    - `sojourn`: their mean time from joining the queue to freeing the stop line, in seconds.
    - `queue`: the vehicles on the approach, the one at the line included, averaged over the part's time.
    """

    start: float
    end: float
    vehicles: StepMetric
    wait: StepMetric
    sojourn: StepMetric
    queue: StepMetric

    def __repr__(self) -> str:
        means = f"wait={brief(self.wait.estimate)}, queue={brief(self.queue.estimate)}"
        return f"Step(start={self.start:g}, end={self.end:g}, {means})"


def at_peak(scenario: Scenario) -> Scenario:
    """The steady scenario with each road at its busiest. It is not checked: a peak may overload a signal."""
    minor = scenario.minor
    if minor.profile:
        busiest = minor.demand * max(minor.profile.factors)
        minor = minor.model_copy(update={"flow": busiest, "batch_rate": None, "profile": None})
    return scenario.model_copy(update={"major": _major_at_peak(scenario.major), "minor": minor})


def _major_at_peak(major: MajorSection) -> MajorSection:
    if not major.profile:
        return major
    factor = max(major.profile.factors)
    streams = [Stream.model_construct(**scaled_stream(stream, factor)) for stream in major.parts]
    changes = {"streams": tuple(streams)} if major.streams else dict(streams[0])
    return major.model_copy(update=changes | {"profile": None})


def periods_worth(scenario: Scenario, vehicles: float) -> float:
    """How many periods are as much work as so many vehicles."""
    return vehicles / max(expected_vehicles(scenario), _LEAST_COST * share_of_traffic(scenario))


def measure_periods(
    peak: Experiment,
    scenario: Scenario,
    periods: int,
    accumulators: Sequence[Accumulator],
    precision: float | None = None,
) -> FinishedRun:
    """Play the period at least so many times, and more toward a precision. `peak` plans the cost of a vehicle."""
    run = GrowingRun(_PeriodPlanner(peak, scenario), peak.runner, "period", accumulators, most_rows=MOST_PERIODS)
    with peak.runner.keeping_back(_SECONDS_TO_SUM_UP_A_STEP * len(step_edges(scenario))):
        run.start(max(periods, FEWEST_PERIODS))
        return peak.grown(run, precision)


class _PeriodPlanner:
    """Sizes the runs of a period. A longer run has the periods of a shorter one, and more."""

    def __init__(self, peak: Experiment, scenario: Scenario) -> None:
        expected = expected_vehicles(scenario)
        if expected > LONGEST_QUEUE:
            raise InputError(
                f"the period holds {expected:,.0f} vehicles; give one with at most {LONGEST_QUEUE:,}", "profile"
            )
        self.scenario = scenario
        self._peak = peak
        # Time for the longest queue to clear, and for the arrival that ends the period.
        rows = MOST_REPLICATIONS * math.ceil(expected + _LEAST_COST)
        clearing = max(peak.planner.job(mode, rows).horizon for mode in ("endless", "queue"))
        self._horizon = lead_in(scenario) + scenario.profiles[0].seconds + 10 * clearing

    @property
    def budget(self) -> Budget:
        return self._peak.planner.budget

    def affordable(self, mode: Mode, events: float | None = None) -> int:
        return math.ceil(periods_worth(self.scenario, self._peak.planner.affordable("queue", events)))

    def job(self, mode: Mode, rows: int, accumulators: Sequence[Accumulator] = (), stage: int = 0) -> Job:
        peak = self._peak
        periods = PERIODS_A_GROUP * math.ceil(max(rows, _FEWEST_PERIODS_IN_TIME) / PERIODS_A_GROUP)
        replications = min(periods // _BLOCKS, self.budget.replications)
        edges = tuple(step_edges(self.scenario).tolist())
        most_singles = max(_STEPS_OF_SINGLES // (len(edges) - 1), _FEWEST_SINGLES)
        by_step = ByStep(edges, singles=min(math.ceil(periods / replications / _BLOCKS), most_singles))
        return Job(
            scenario=self.scenario,
            mode=mode,
            engine=peak.engine,
            seed=peak.seed,
            path=(*peak.path, BRANCHES[mode]),
            accumulators=tuple(dict.fromkeys([peak.totals, by_step, *accumulators])),
            rows=periods,
            replications=replications,
            chunk_rows=math.ceil(periods_worth(self.scenario, _VEHICLES_A_CALL * share_of_traffic(self.scenario))),
            horizon=self._horizon,
            blocks=_BLOCKS,
        )


def steps_of(played: FinishedRun, progress: Callable[[Progress], None] | None = None) -> list[Step]:
    """The figures of each part of the period, from a run of `measure_periods`."""
    accumulator = played.accumulator(ByStep)
    if not accumulator:
        return []
    sample = played.sample
    bands = {quantity: _bands(sample, accumulator, quantity) for quantity in _STEP_QUANTITIES}
    steps = []
    for step, (start, end) in enumerate(
        with_progress(list(pairwise(accumulator.edges)), "Summing up the steps", progress)
    ):
        means = {quantity: sample.estimate(accumulator.mean(quantity, step)) for quantity in _STEP_QUANTITIES}
        figures = {quantity: _step_figure(mean, *bands[quantity][step]) for quantity, mean in means.items()}
        steps.append(Step(start=start, end=end, **figures))
    return steps


def _bands(sample: Sample, accumulator: ByStep, quantity: str) -> list[tuple[float | None, float | None]]:
    """For each step, the ends of the band that holds 9 in 10 single periods."""
    by_step = accumulator.single_means(sample.sums.of(accumulator), quantity)
    bands: list[tuple[float | None, float | None]] = [(None, None)] * len(by_step)
    if sample.shortfall:
        return bands
    # Steps that were seen in as many periods share one call, which takes longer than its work. NaN sorts last.
    by_step.sort(axis=1)
    seen = np.count_nonzero(~np.isnan(by_step), axis=1)
    for periods in np.unique(seen[seen > 0]):
        steps = np.flatnonzero(seen == periods)
        lows, highs = np.percentile(by_step[steps, :periods], _BAND_PERCENTILES, axis=1).tolist()
        for step, low, high in zip(steps, lows, highs, strict=True):
            bands[step] = (low, high)
    return bands


def _step_figure(mean: Estimate, band_low: float | None, band_high: float | None) -> StepMetric:
    if mean.estimate == 0:
        return StepMetric(estimate=0.0, low=0.0, high=0.0, band_low=band_low, band_high=band_high)
    return StepMetric(estimate=mean.estimate, low=mean.low, high=mean.high, band_low=band_low, band_high=band_high)
