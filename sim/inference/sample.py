"""From the sums of several replications to estimates with intervals, by the delta method and control variates.

docs/method.md states the rules.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..measure.accumulator import Statistic
from ..measure.controls import Controls
from .control_fit import ControlFit, Correction
from .intervals import ALPHA, Estimate, Student
from .rare_events import RareEvents
from .sampling import ROUNDING, Moments, moments_of, student
from .sums import BlockSums

# A metric that was observed in fewer blocks than this gets no interval: their sum need not be near normal.
_FEWEST_BLOCKS_OBSERVED = 30
# With fewer replications, the fit of the controls would cost more than it gains.
REPLICATIONS_FOR_CONTROLS = 16
# A metric of unknown reach may grow faster with the queue than any control. Fewer clusters cannot show that.
_CLUSTERS_FOR_CONTROLS = 30
# Controls that shrink an error further than this know the metric already: it is an input in disguise.
_GREATEST_GAIN = 1000
# The ridge holds such a gain back, so one over this is tried again with no ridge.
_SUSPECT_GAIN = 5
_OF_THE_QUEUE = ("wait", "sojourn", "queue", "left_behind")
# In a run of n correlation times, a mean and a variance of those have at least this skewness over √n.
_LEAST_SKEW_BY_ORDER = {1: 3.0, 2: 10.0}
# And a tail of p has at least this over √(np).
_LEAST_SKEW_OF_A_TAIL = 2.0
_SKEW_OF_ONE_EVENT = 1.0
# The step of a derivative, relative to the argument. It is imaginary, so nothing cancels however small it is.
_COMPLEX_STEP = 1e-30


@dataclass(frozen=True, eq=False)
class Sample:
    """The sums of independent replications after their warm-up, with what must be known to give them intervals."""

    sums: BlockSums
    _: KW_ONLY
    # The blocks in one batch of the batch means. The queue forgets its state within them.
    span: int
    # The share of the run's rows that one long queue holds up.
    cluster_share: float
    # The highest power of an observation whose sum has a finite variance.
    highest_order: float = math.inf
    # Why the run is too short for intervals; empty if it is long enough.
    shortfall: str = ""
    # The accumulators whose sums are known to have a mean of 0.
    controls: tuple[Controls, ...] = ()
    # The mean sojourn in seconds, which tells the size of the controls that are weighted by the backlog.
    backlog: float = 0.0
    # What the run may have missed, where that is known.
    rare_events: RareEvents | None = None

    def estimate(self, statistic: Statistic, *, regardless: bool = False, hidden: float = 0.0) -> Estimate:
        """A statistic with its interval. A run that is too short gives one only if asked `regardless`.

        `hidden` is how far an event would move it that is known to exist, and that the run may have missed.
        """
        arguments = self.sums.arguments(statistic)
        totals = arguments.sum((1, 2))
        observations = float(totals[0])
        if observations <= 0 or not np.isfinite(totals).all():
            return Estimate()
        value = float(statistic.function(*totals))

        is_too_short = bool(self.shortfall) or statistic.order > self.highest_order
        blocks_observed = np.count_nonzero(arguments[0])
        if (is_too_short and not regardless) or blocks_observed < _FEWEST_BLOCKS_OBSERVED:
            return Estimate.of(value, None, statistic.least, statistic.most)

        # The delta method gives each block's share of the error, to first order.
        gradient = _gradient(statistic, totals)
        errors = (gradient @ arguments.reshape(len(totals), -1)).reshape(arguments.shape[1:])
        moments = moments_of(errors, self.span)

        size = float(abs(gradient) @ abs(totals))
        rare = self._rare_effect(statistic, value, observations, slope=float(gradient[-1]) * observations)
        has_varied = moments.error > ROUNDING * size
        # Where the reach is known, a metric that never varied has its own bound on what was missed.
        could_vary = statistic.reach is None and abs(hidden) > ROUNDING * size
        if has_varied or could_vary:
            unseen = max(statistic.farthest_from(value) / observations, hidden, rare, key=abs)
            shift, sampling, _ = self._corrected(statistic, errors, moments, unseen)
            gain = max(moments.error / sampling.error, 1.0)
            sampling = self._skewed_by_long_queues(statistic, value, observations, sampling, gain)
            return Estimate.of(value + shift, sampling, statistic.least, statistic.most)

        reach = size if statistic.reach is None else statistic.reach
        one_cluster = max(reach * max(1 / observations, self.cluster_share), abs(rare))
        # As if the run had met one cluster, which has 2 degrees of freedom by Satterthwaite's formula.
        sampling = Student(one_cluster, freedom=2, clusters=0) if one_cluster else None
        return Estimate.of(value, sampling, statistic.least, statistic.most)

    def _rare_effect(self, statistic: Statistic, value: float, observations: float, slope: float) -> float:
        """How far the inputs' rare events move a statistic, which has this `slope` in its last argument's mean."""
        if not self.rare_events or not statistic.is_outcome:
            return 0.0
        if statistic.is_probability and self.rare_events.period_vehicles:
            return 0.0  # one of many independent periods moves it little, however long that is blocked
        if statistic.is_probability:  # it can change by no more than the share that is touched
            touched = self.rare_events.effect(statistic.quantity or "sojourn", order=0)
            return statistic.farthest_from(value) * min(touched, 1.0)
        if statistic.quantity:
            return slope * self.rare_events.effect_in_group(statistic.quantity, statistic.order, observations)
        return 0.0

    def _skewed_by_long_queues(
        self, statistic: Statistic, value: float, observations: float, sampling: Student, gain: float
    ) -> Student:
        """A sampling distribution with at least the skew of a queue. A run that met no long queue shows too little.

        `gain` is the factor by which the controls have shrunk the standard error.
        """
        if statistic.quantity not in _OF_THE_QUEUE:
            return sampling
        cluster_share = max(self.cluster_share, 1 / observations)
        if not statistic.is_probability:
            skew = _LEAST_SKEW_BY_ORDER[statistic.order] * math.sqrt(cluster_share)
            if statistic.order == 2:  # a long queue outgrows the controls, so it weighs more in what they leave
                skew *= gain
            return replace(sampling, skew_up=max(sampling.skew_up, min(skew, _SKEW_OF_ONE_EVENT)))
        if not 0.5 < value < 1:
            return sampling
        # The share beyond a high level comes in clusters, whose number has the skew of a count.
        skew = _LEAST_SKEW_OF_A_TAIL * math.sqrt(cluster_share / (1 - value))
        return replace(sampling, skew_down=max(sampling.skew_down, min(skew, _SKEW_OF_ONE_EVENT)))

    @cached_property
    def _fits(self) -> list[ControlFit]:
        """The fit of all the controls, and then that of the first accumulator's alone if there are more."""
        if not self.controls or self.shortfall or self.sums.replications < REPLICATIONS_FOR_CONTROLS:
            return []
        return [self._fit_of(controls) for controls in dict.fromkeys([self.controls, self.controls[:1]])]

    def _fit_of(self, controls: tuple[Controls, ...]) -> ControlFit:
        sums = np.concatenate([self.sums.of(each) for each in controls])
        event_sizes = np.concatenate([each.event_sizes(self.backlog) for each in controls])
        return ControlFit(np.moveaxis(sums, 0, -1), event_sizes)

    def _corrected(self, statistic: Statistic, errors: Array, moments: Moments, unseen: float) -> Correction:
        """The control variates' correction, which may be none. One `unseen` event would add so much."""
        replications = self.sums.replications
        corrections = []
        for fit in self._fits if all(each.may_correct(statistic) for each in self.controls) else ():
            correction = fit.correction(errors, moments, self.span, replications, unseen)
            if not correction or (statistic.reach is None and correction.sampling.clusters < _CLUSTERS_FOR_CONTROLS):
                continue
            if correction.gain < _SUSPECT_GAIN or not self._explains_all(fit, errors, moments):
                corrections.append(correction)
        if not corrections:
            return Correction(0.0, student(moments.with_one_more(unseen), replications))
        # More controls are not always better: an unseen event stretches an interval the more, the less else is left.
        return min(corrections, key=lambda each: np.ptp(each.sampling.limits(ALPHA)))

    def _explains_all(self, fit: ControlFit, errors: Array, moments: Moments) -> bool:
        """Whether some controls can explain all of a metric's error, and so would hand its true mean back."""
        left = errors - fit.with_no_ridge.explained(errors)
        return moments_of(left, self.span).error * _GREATEST_GAIN <= moments.error


def _gradient(statistic: Statistic, totals: Array) -> Array:
    """The derivative of a statistic by each of its arguments, for the delta method."""
    steps = _COMPLEX_STEP * (abs(totals) + 1)
    stepped = totals[:, None] + 1j * np.diag(steps)
    return statistic.function(*stepped).imag / steps
