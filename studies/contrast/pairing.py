"""The difference of one metric between two lanes, with its interval. docs/contrast.md states the rules.

Replication k of both runs draws the same random numbers, and is independent of all the others. So the differences of
the replications' errors give the variance, whether or not the pairing has cancelled anything. Control variates then
correct the difference as they correct a single metric, and those of both runs take part.

An exact lane is simulated too. The error of that run is known, so it is one more control. Its coefficient is fitted,
which gives pure pairing at one end and no pairing at the other, with no choice between two intervals.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...sim.inference.control_fit import ControlFit
from ...sim.inference.intervals import ALPHA, Estimate, SamplingDistribution, Student
from ...sim.inference.sample import REPLICATIONS_FOR_CONTROLS, Sample
from ...sim.inference.sampling import ROUNDING, moments_of, student
from ...sim.measure.accumulator import Statistic
from ...sim.run.finished import FinishedRun

EXACT = "exact"
PAIRED = "paired"
UNPAIRED = "unpaired"


class LaneMetric(NamedTuple):
    """One metric of one lane."""

    # With its own interval, which has no width if it is exact.
    value: Estimate
    is_exact: bool = False
    # How far off the solver may be.
    solver_error: float = 0.0
    # The run that measured it and the statistic, if those can be paired. An exact metric may have them too.
    run: FinishedRun | None = None
    statistic: Statistic | None = None


class Delta(NamedTuple):
    """A case's metric less the base's. It is empty if either has none."""

    difference: Estimate = Estimate()
    method: str | None = None
    # Of the hypothesis that there is no difference; None if there is no interval.
    p_value: float | None = None


NO_DIFFERENCE = Delta(Estimate(0.0, 0.0, 0.0), EXACT, p_value=1.0)


def delta_between(base: LaneMetric, case: LaneMetric) -> Delta:
    """The difference of two readings: exact if both are, paired where they have runs, and otherwise unpaired."""
    if base.value.estimate is None or case.value.estimate is None:
        return Delta()
    difference = case.value.estimate - base.value.estimate
    if base.is_exact and case.is_exact:
        is_real = abs(difference) > base.solver_error + case.solver_error
        return Delta(Estimate(difference, difference, difference), EXACT, p_value=0.0 if is_real else 1.0)

    # Runs of different types, or of different stages of a search for stability, share no random numbers.
    is_paired = base.run and case.run and base.run.job.path == case.run.job.path
    if base.value.low is None or case.value.low is None:
        return Delta(Estimate(difference), PAIRED if is_paired else UNPAIRED)
    if base.run and case.run:
        estimate = _from_runs(base, case)
    else:
        sampling = _Bounds(base.value.spread, case.value.spread)
        estimate = Estimate.of(difference, sampling)
    return Delta(estimate, PAIRED if is_paired else UNPAIRED, _p_value(estimate))


def _p_value(difference: Estimate) -> float | None:
    if difference.estimate is None or difference.low is None:
        return None
    return difference.spread.p_value(-difference.estimate) if difference.spread else 1.0


class _Bounds(NamedTuple):
    """The sampling distribution of a difference, from the intervals of its two sides. An exact side has None.

    The sides share the chance of a miss (Bonferroni), so this holds however they depend on each other. It needs no
    smooth statistic, and so it serves a percentile, which may jump.
    """

    base: SamplingDistribution | None
    case: SamplingDistribution | None

    @property
    def clusters(self) -> float:
        return min((side.clusters for side in self if side), default=math.inf)

    def limits(self, alpha: float) -> tuple[float, float]:
        each = alpha / 2 if self.base and self.case else alpha
        base_below, base_above = self.base.limits(each) if self.base else (0.0, 0.0)
        case_below, case_above = self.case.limits(each) if self.case else (0.0, 0.0)
        return case_below - base_above, case_above - base_below

    def p_value(self, difference: float) -> float:
        """The least of some levels whose interval leaves out a `difference`."""
        # They fall by a factor of √2, and `ALPHA` is among them.
        levels = (ALPHA * 2 ** (-step / 2) for step in range(-8, 60))
        p_value = 1.0
        for level in levels:
            below, above = self.limits(level)
            if below <= difference <= above:
                break
            p_value = level
        return p_value


class _Errors(NamedTuple):
    """A statistic in one run: its plain value, and each block's share of its error, by replication and block."""

    value: float
    shares: Array
    # How far the inputs' rare events move it, of which the run may have missed one; and how far one observation may.
    rare: float
    of_one: float

    @classmethod
    def of(cls, statistic: Statistic, sample: Sample) -> "_Errors":
        arguments = sample.sums.arguments(statistic)
        totals = arguments.sum((1, 2))
        value = float(statistic.function(*totals))
        # The jackknife: a block's share is what the estimate loses without it.
        shares = value - statistic.function(*(totals[:, None, None] - arguments))
        observations = float(totals[0])
        rare = 0.0
        if sample.rare_events and statistic.quantity and not statistic.is_probability:
            effect = sample.rare_events.effect_in_group(statistic.quantity, statistic.order, observations)
            rare = float(statistic.function(*totals[:-1], totals[-1] + effect * observations)) - value
        return cls(value, shares - shares.mean(), rare, (statistic.reach or 0.0) / observations)


def _from_runs(base: LaneMetric, case: LaneMetric) -> Estimate:
    """The difference of two simulated statistics, with an interval from the differences of their blocks."""
    assert base.run
    assert case.run
    assert base.statistic
    assert case.statistic
    samples = _with_one_warm_up(base.run, case.run)
    before = _Errors.of(base.statistic, samples[0])
    after = _Errors.of(case.statistic, samples[1])
    shape = np.maximum(before.shares.shape, after.shares.shape)
    errors = _padded(after.shares, shape) - _padded(before.shares, shape)
    difference = after.value - before.value
    span = max(sample.span for sample in samples)
    replications = min(sample.sums.replications for sample in samples)

    plain = moments_of(errors, span)
    if max(plain.error, abs(difference)) <= ROUNDING * abs(before.value):  # the runs never differed
        return Estimate(0.0, 0.0, 0.0)
    # As if the runs had met one more event. A rare one that both lanes have alike would cancel.
    unseen = max(after.rare - before.rare, math.copysign(max(before.of_one, after.of_one), difference), key=abs)
    sampling = student(plain.with_one_more(unseen), replications)

    fit = _control_fit((base, case), samples, (before, after), shape)
    if fit and (correction := fit.correction(errors, plain, span, replications, unseen)):
        difference += correction.shift
        sampling = correction.sampling
    return Estimate.of(difference, _with_skew_of_sides(sampling, base, case))


def _with_one_warm_up(*runs: FinishedRun) -> list[Sample]:
    """The runs' samples. Runs of one type both drop the longer warm-up, so that their blocks pair off."""
    if len({run.job.type for run in runs}) > 1:
        return [run.sample for run in runs]
    first_block = max(run.first_block for run in runs)
    return [replace(run.sample, sums=run.sample.sums.from_block(first_block)) for run in runs]


def _padded(by_block: Array, shape: Array) -> Array:
    """An array by replication and block, with zeros for those that only the other run has."""
    lacking = [(0, int(wanted) - present) for wanted, present in zip(shape, by_block.shape, strict=False)]
    return np.pad(by_block, lacking + [(0, 0)] * (by_block.ndim - 2))


def _control_fit(
    readings: Sequence[LaneMetric], samples: Sequence[Sample], errors: Sequence[_Errors], shape: Array
) -> ControlFit | None:
    """The fit on all that has a mean of 0: the runs' own controls, and the error of an exact lane's run."""
    columns = []
    event_sizes = []
    for reading, sample, own in zip(readings, samples, errors, strict=True):
        assert reading.statistic
        has_enough = sample.sums.replications >= REPLICATIONS_FOR_CONTROLS
        may_correct = has_enough and all(each.may_correct(reading.statistic) for each in sample.controls)
        for controls in sample.controls if may_correct else ():
            columns.append(_padded(np.moveaxis(sample.sums.of(controls), 0, -1), shape))
            event_sizes.append(controls.event_sizes(sample.backlog))
        if reading.is_exact and own.shares.any():
            known = own.shares + (own.value - float(reading.value)) / own.shares.size
            columns.append(_padded(known / own.shares.std(), shape)[..., None])
            event_sizes.append(np.zeros(1))
    return ControlFit(np.concatenate(columns, axis=-1), np.concatenate(event_sizes)) if columns else None


def _with_skew_of_sides(sampling: Student, base: LaneMetric, case: LaneMetric) -> Student:
    """A sampling distribution with at least the skew of each side. Runs that met no long queue show too little."""
    down, up = sampling.skew_down, sampling.skew_up
    if isinstance(of_case := case.value.spread, Student):
        down, up = max(down, of_case.skew_down), max(up, of_case.skew_up)
    if isinstance(of_base := base.value.spread, Student):
        down, up = max(down, of_base.skew_up), max(up, of_base.skew_down)
    return replace(sampling, skew_down=down, skew_up=up)
