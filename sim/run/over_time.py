"""Measuring a scenario whose flows change over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...common.errors import InputError
from ...model import Scenario
from ...model.major import MajorSection, Stream
from ...model.scenario import scaled_stream
from ..engines.table import LONGEST_QUEUE
from ..inference.sample import Sample
from ..inputs.profiles import lead_in
from ..measure.meter import Meter, Statistic
from ..measure.steps import ByStep
from .experiment import Experiment
from .planning import BRANCHES, FEWEST_REPLICATIONS, MOST_REPLICATIONS, lengthening
from .played import PlayedRun
from .playing.job import BLOCKS, Job
from .playing.period import expected_vehicles, step_edges
from .playing.replication import play

FEWEST_PERIODS = FEWEST_REPLICATIONS * BLOCKS
MOST_PERIODS = 200_000

# However few vehicles a period has, setting it up costs about as much as playing this many.
_LEAST_COST = 100
# How many times more periods than the one before a stage may have.
_MOST_GROWTH = 16
_BAND_PERCENTILES = (5, 95)


@dataclass(frozen=True)
class StepFigure:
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
    vehicles: StepFigure
    wait: StepFigure
    sojourn: StepFigure
    queue: StepFigure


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
    return vehicles / max(expected_vehicles(scenario), _LEAST_COST)


def measure_periods(
    peak: Experiment, scenario: Scenario, periods: int, meters: Sequence[Meter], precision: float | None = None
) -> PlayedRun:
    """Play the period at least so many times, and more toward a precision. `peak` plans the cost of a vehicle."""
    job = _period_job(peak, scenario, meters)
    runner = peak.runner
    wanted = math.ceil(periods / BLOCKS)
    # The first few always finish, which makes sure of an answer.
    done = play(runner, job, range(min(wanted, FEWEST_REPLICATIONS)), timed=False)
    while True:
        done += play(runner, job, range(len(done), wanted))
        played = PlayedRun(replace(job, rows=BLOCKS * len(done), replications=len(done)), done)
        if precision is None or runner.out_of_time or wanted * BLOCKS >= MOST_PERIODS:
            return played
        lacking = peak.lacking(played, precision)
        if not 1 < lacking < math.inf:
            return played
        wanted = min(math.ceil(wanted * lengthening(lacking, _MOST_GROWTH)), MOST_PERIODS // BLOCKS)


def _period_job(peak: Experiment, scenario: Scenario, meters: Sequence[Meter]) -> Job:
    """The job of one replication, which has a period in each block."""
    expected = expected_vehicles(scenario)
    if expected > LONGEST_QUEUE:
        raise InputError(
            f"the period holds {expected:,.0f} vehicles; give one with at most {LONGEST_QUEUE:,}", "profile"
        )
    # Time for the longest queue to clear, and for the arrival that ends the period.
    rows = MOST_REPLICATIONS * math.ceil(expected + _LEAST_COST)
    clearing = max(peak.planner.job(mode, rows).horizon for mode in ("endless", "queue"))
    return Job(
        scenario=scenario,
        mode="period",
        engine=peak.engine,
        seed=peak.seed,
        path=(*peak.path, BRANCHES["period"]),
        meters=tuple(dict.fromkeys([peak.totals, _steps_meter(scenario), *meters])),
        rows=BLOCKS,
        replications=1,
        chunk_rows=1,
        horizon=lead_in(scenario) + scenario.profiles[0].seconds + 10 * clearing,
    )


def _steps_meter(scenario: Scenario) -> ByStep:
    return ByStep(tuple(step_edges(scenario).tolist()))


def steps_of(played: PlayedRun) -> list[Step]:
    """The figures of each part of the period, from a run of `measure_periods`."""
    meter = _steps_meter(played.job.scenario)
    return [
        Step(
            start=start,
            end=end,
            vehicles=_step_figure(played.sample, meter.mean("vehicles", step)),
            wait=_step_figure(played.sample, meter.mean("wait", step)),
            sojourn=_step_figure(played.sample, meter.mean("sojourn", step)),
            queue=_step_figure(played.sample, meter.mean("queue", step)),
        )
        for step, (start, end) in enumerate(pairwise(meter.edges))
    ]


def _step_figure(sample: Sample, statistic: Statistic) -> StepFigure:
    by_period = sample.sums.by_block(statistic)
    if not len(by_period):
        return StepFigure(estimate=None, low=None, high=None, band_low=None, band_high=None)
    band_low = None
    band_high = None
    if not sample.shortfall:
        band_low, band_high = np.percentile(by_period, _BAND_PERCENTILES).tolist()
    if not by_period.any():
        return StepFigure(estimate=0.0, low=0.0, high=0.0, band_low=band_low, band_high=band_high)
    mean = sample.estimate(statistic)
    return StepFigure(estimate=mean.estimate, low=mean.low, high=mean.high, band_low=band_low, band_high=band_high)
