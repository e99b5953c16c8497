"""The metrics of each step of an analysis period."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...common.formatting import brief
from ...common.progress import Progress, with_progress
from ..inference.intervals import Estimate
from ..inference.sample import Sample
from ..measure.steps import ByStep
from ..run.finished import FinishedRun

_BAND_PERCENTILES = (5, 95)
_STEP_QUANTITIES = ("vehicles", "wait", "sojourn", "queue")


@dataclass(frozen=True)
class StepMetric:
    """One metric in one part of the period. A value is None where the run cannot give it.

    - `estimate`: its mean over the periods that were simulated.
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
    """One part of an analysis period, as listed in a simulation's `over_time`.

    Each metric has an `estimate`, its 95% interval from `low` to `high`, and the band from `band_low` to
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


def steps_of(run: FinishedRun, progress: Callable[[Progress], None] | None = None) -> list[Step]:
    """The metrics of each part of the period, from a terminating run; none for any other."""
    accumulator = run.accumulator(ByStep)
    if not accumulator:
        return []
    sample = run.sample
    bands = {quantity: _bands(sample, accumulator, quantity) for quantity in _STEP_QUANTITIES}
    steps = []
    parts = with_progress(list(pairwise(accumulator.edges)), "Summing up the steps", progress)
    for step, (start, end) in enumerate(parts):
        means = {quantity: sample.estimate(accumulator.mean(quantity, step)) for quantity in _STEP_QUANTITIES}
        metrics = {quantity: _step_metric(mean, *bands[quantity][step]) for quantity, mean in means.items()}
        steps.append(Step(start=start, end=end, **metrics))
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


def _step_metric(mean: Estimate, band_low: float | None, band_high: float | None) -> StepMetric:
    low, high = (0.0, 0.0) if mean.estimate == 0 else (mean.low, mean.high)
    return StepMetric(mean.estimate, low, high, band_low, band_high)
