"""Measuring a scenario whose flows change over time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError
from ...model import Scenario
from ...model.major import Stream
from ...model.scenario import scaled_stream
from ..engines.table import LONGEST_QUEUE
from ..inference.intervals import Estimate
from ..inference.sample import Sample
from ..inputs.arrivals import lead_in
from ..measure.meter import Meter
from .experiment import Experiment
from .period import Steps, expected_vehicles, step_edges
from .replication import BLOCKS, Job

MOST_PERIODS = 200_000


@dataclass(frozen=True)
class StepFigure:
    """A mean with its 95% interval, and the band that holds 9 in 10 single periods."""

    estimate: float | None
    low: float | None
    high: float | None
    band_low: float | None
    band_high: float | None


@dataclass(frozen=True)
class Step:
    """One part of the period, from `start` to `end` seconds. Delays are those of the vehicles that arrive in it."""

    start: float
    end: float
    vehicles: StepFigure
    wait: StepFigure
    sojourn: StepFigure
    queue: StepFigure


def at_peak(scenario: Scenario) -> Scenario:
    """The steady scenario with each road at its busiest. It is not checked: a peak may overload a signal."""
    major, minor = scenario.major, scenario.minor
    if major.profile:
        parts = [Stream.model_construct(**scaled_stream(part, max(major.profile.factors))) for part in major.parts]
        major = major.model_copy(
            update=({"streams": tuple(parts)} if major.streams else dict(parts[0])) | {"profile": None}
        )
    if minor.profile:
        minor = minor.model_copy(
            update={"flow": minor.demand * max(minor.profile.factors), "batch_rate": None, "profile": None}
        )
    return scenario.model_copy(update={"major": major, "minor": minor})


def measure_periods(
    peak: Experiment, scenario: Scenario, periods: int, meters: list[Meter], precision: float | None = None
) -> Sample:
    """Play the period at least so many times, and more toward a precision. `peak` plans the cost of a vehicle."""
    meters = [peak.totals, Steps(tuple(step_edges(scenario).tolist())), *meters]
    expected, replications = expected_vehicles(scenario), math.ceil(periods / BLOCKS)
    if expected > LONGEST_QUEUE:
        raise InputError(
            f"the period holds {expected:,.0f} vehicles; give one with at most {LONGEST_QUEUE:,}", "profile"
        )
    # Time for the longest queue to clear, and for the arrival that ends the period.
    clearing = max(peak.job(mode, 32 * math.ceil(expected + 100)).horizon for mode in ("endless", "queue"))
    horizon = lead_in(scenario) + scenario.profiles[0].seconds + 10 * clearing
    job = Job(
        scenario, "period", peak.engine, peak.seed, (*peak.path, 5), tuple(dict.fromkeys(meters)), BLOCKS, 1, 1, horizon
    )
    runner = peak.runner
    done = runner.run(job, range(min(replications, 8)), timed=False)
    while True:
        done += runner.run(job, range(len(done), replications))
        sample = Sample(replace(job, rows=BLOCKS * len(done), replications=len(done)), done)
        lacking = peak.to_precision(precision)(sample)
        if not 1 < lacking < math.inf or runner.out_of_time or replications * BLOCKS >= MOST_PERIODS:
            return sample
        replications = min(math.ceil(replications * min(1.3 * lacking, 16)), MOST_PERIODS // BLOCKS)


def steps_of(sample: Sample) -> list[Step]:
    meter = next(meter for meter in sample.job.meters if isinstance(meter, Steps))

    def figure(quantity: str, step: int) -> StepFigure:
        statistic = meter.mean(quantity, step)
        singly = sample.by_block(statistic)
        low, high = np.percentile(singly, [5, 95]).tolist() if len(singly) and not sample.shortfall else (None, None)
        mean = sample.estimate(statistic) if singly.any() else Estimate.from_ends([0.0 if len(singly) else None] * 3)
        return StepFigure(mean.estimate, mean.low, mean.high, low, high)

    return [
        Step(start, end, *(figure(quantity, step) for quantity in ("vehicles", "wait", "sojourn", "queue")))
        for step, (start, end) in enumerate(zip(meter.edges, meter.edges[1:], strict=False))
    ]
