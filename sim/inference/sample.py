"""From the sums of several replications to estimates with intervals. docs/method.md states the rules."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ..measure.controls import Controls
from ..measure.meter import Meter, Statistic
from ..measure.meters import Totals, Visits
from ..run.replication import BLOCKS, Job, Replication
from .adequacy import ENOUGH, highest_order, too_seldom
from .control_fit import ControlFit
from .intervals import Estimate, Student
from .spread import ROUNDING, moments_of, never_varied, standard_error, student

# A span lasts this many correlation times, which leaves e⁻³, or 5%, of whatever state it began in.
_CORRELATION_TIMES = 3
# A replication must hold three spans: one to warm up, and two to measure.
_LONGEST_SPAN = BLOCKS // 3
# There are up to 16 controls, and their fit needs a replication for each.
_REPLICATIONS_FOR_CONTROLS = 16
# Controls that shrink an error further than this know the figure already: it is an input in disguise.
_GREATEST_GAIN = 1000


def _least_memory(scenario: Scenario, load: float | None) -> float:
    """A queue forgets its start no faster than a random walk that steps by batches and drifts by 1 − load."""
    if load is None:
        return 1.0
    size = scenario.minor.batch_size
    room = scenario.minor.storage or math.inf
    step = np.minimum(size.values, room) * size.values @ size.probabilities / size.mean
    return min(float(step) / max(abs(1 - load), ROUNDING) ** 2, room**2)


class Sample:
    """The finished replications of one job."""

    def __init__(self, job: Job, replications: Sequence[Replication], load: float | None = None) -> None:
        self.job = job
        self.replications = len(replications)
        self.rows = sum(replication.rows for replication in replications)
        self.simulated_seconds = sum(replication.seconds for replication in replications)
        self.cut_short = any(replication.rows < job.length(k) for k, replication in enumerate(replications))
        # Sums by place, replication and block.
        self._sums = np.stack([replication.sums.T for replication in replications], axis=1)
        ends = np.cumsum([0, *(meter.size for meter in job.meters)])
        self._starts: dict[Meter, int] = dict(zip(job.meters, ends.tolist(), strict=False))
        if job.mode == "period":
            self._plan_periods()
        else:
            self._plan_warm_up(load)
        # Why the run is too short for intervals; empty if it is long enough.
        self.shortfall = self._find_shortfall()

    def _plan_periods(self) -> None:
        """Each row is a block and a whole period, independent of the others and meant to start empty."""
        self.memory = 1.0
        self._rows_in_a_cluster = 1.0
        self._span = 1
        self.first_block = 0

    def _plan_warm_up(self, load: float | None) -> None:
        self.first_block = 1  # while the memory is measured
        measured = self._measure_memory()
        self.memory = max(measured, _least_memory(self.job.scenario, load))
        # The rows that one long queue holds up. It rests on this run alone, and so is the same on both engines.
        self._rows_in_a_cluster = max(measured, _least_memory(self.job.scenario, self._own_load()))
        block_rows = self.job.length(0) / BLOCKS
        self._span = math.ceil(_CORRELATION_TIMES * self.memory / block_rows)
        self.first_block = min(self._span, _LONGEST_SPAN)

    def _find_shortfall(self) -> str:
        if self.cut_short:
            return "a replication was stopped by the limit on its work or on the length of its queue"
        if highest_order(self.job.scenario, self.job.mode) < 1:
            return "the tail of the critical gap is so long that no run is enough; give driver.critical_gap a 'max'"
        if self._span > _LONGEST_SPAN:
            return (
                f"delays stay correlated over {self.memory:,.0f} vehicles or more, "
                f"and a replication has only {self.job.length(0):,}"
            )
        # Periods and a first glance at a road do not count the phases.
        visits = next((meter for meter in self.job.meters if isinstance(meter, Visits)), None)
        return too_seldom(self.job.scenario, self.job.mode, self.rows, self.total(visits)) if visits else ""

    @cached_property
    def _highest_order(self) -> float:
        return highest_order(self.job.scenario, self.job.mode)

    @property
    def warm_up(self) -> int:
        """The rows dropped from the start of each replication."""
        return self.first_block * self.job.length(0) // BLOCKS

    def total(self, meter: Meter) -> Array:
        """A meter's sums over the whole run after the warm-up."""
        return self._of(meter).sum((1, 2))

    def _of(self, meter: Meter) -> Array:
        start = self._starts[meter]
        return self._sums[start : start + meter.size, :, self.first_block :]

    def _gather(self, statistic: Statistic) -> Array:
        sums = self._of(statistic.meter)
        return np.array([sums[cells[0]] if len(cells) == 1 else sums[cells].sum(0) for cells in statistic.cells])

    def by_block(self, statistic: Statistic) -> Array:
        """A statistic in each block that has observations."""
        sums = self._gather(statistic)
        return statistic.function(*sums[:, sums[0] > 0])

    def largest_block(self, meter: Meter, place: int) -> tuple[int, int]:
        """The replication, and the block after its warm-up, in which one of a meter's sums is largest."""
        sums = self._of(meter)[place]
        replication, block = np.unravel_index(sums.argmax(), sums.shape)
        return int(replication), int(block) + self.first_block

    def by_replication(self, meter: Meter) -> Array:
        """A meter's sums after the warm-up, one column a replication."""
        return self._of(meter).sum(2)

    @cached_property
    def _totals(self) -> Totals | None:
        return next((meter for meter in self.job.meters if isinstance(meter, Totals)), None)

    def _own_load(self) -> float | None:
        """The demand times this run's mean service, if the run has a queue."""
        if self.job.mode != "queue" or not self._totals:
            return None
        count, seconds = self._gather(self._totals.mean("service")).sum((1, 2))
        return self.job.scenario.minor.demand / 3600 * seconds / count if count else None

    def _measure_memory(self) -> float:
        """The integrated autocorrelation time of the sojourn, in vehicles: how many are worth one."""
        if not self._totals or self.replications < 2:
            return 1.0
        count, total, squares = self._gather(self._totals.variance("sojourn")).sum(2)
        if not count.all():
            return float(self.job.length(0))
        mean = total.sum() / count.sum()
        single = squares.sum() / count.sum() - mean**2
        if single <= ROUNDING * mean**2:
            return 1.0
        return float(count.mean() * (total / count).var(ddof=1) / single)

    @cached_property
    def _control_fit(self) -> ControlFit | None:
        meter = next((meter for meter in self.job.meters if isinstance(meter, Controls)), None)
        if not meter or self.shortfall or self.replications < _REPLICATIONS_FOR_CONTROLS:
            return None
        return ControlFit(np.moveaxis(self._of(meter), 0, -1))

    def estimate(self, statistic: Statistic, *, regardless: bool = False, hidden: float = 0.0) -> Estimate:
        """A statistic with its interval. A run that is too short gives one only if asked `regardless`.

        `hidden` is how far an event would move it that is known to exist, and that the run may have missed.
        """
        sums = self._gather(statistic)
        totals = sums.sum((1, 2))
        if totals[0] <= 0 or not np.isfinite(totals).all():
            return Estimate()
        value = float(statistic.function(*totals))
        too_short = self.shortfall or statistic.order > self._highest_order
        blocks_observed = np.count_nonzero(sums[0])
        if (too_short and not regardless) or blocks_observed < ENOUGH:
            return Estimate.of(value, None, statistic.least, statistic.most)
        # A complex step differentiates with no cancellation.
        steps = 1e-30 * (abs(totals) + 1)
        gradient = statistic.function(*(totals[:, None] + 1j * np.diag(steps))).imag / steps
        # Each block's share of the error, to first order.
        errors = (gradient @ sums.reshape(len(totals), -1)).reshape(sums.shape[1:])
        observations = float(totals[0])
        size = float(abs(gradient) @ abs(totals))
        has_varied = standard_error(errors) > ROUNDING * size
        # Where the reach is known, a figure that never varied has its own bound on what was missed.
        could_vary = statistic.reach is None and abs(hidden) > ROUNDING * size
        if has_varied or could_vary:
            unseen = max(statistic.farthest_from(value) / observations, hidden, key=abs)
            correction, spread = self._spread(statistic, errors, unseen)
            return Estimate.of(value + correction, spread, statistic.least, statistic.most)
        reach = size if statistic.reach is None else statistic.reach
        one_cluster = reach * max(1 / observations, self._rows_in_a_cluster / self.rows)
        spread = never_varied(one_cluster) if one_cluster else None
        return Estimate.of(value, spread, statistic.least, statistic.most)

    def _spread(self, statistic: Statistic, errors: Array, unseen: float) -> tuple[float, Student]:
        """The controls' correction, and the spread that is left. One `unseen` event would add so much."""
        span = min(self._span, _LONGEST_SPAN)
        plain = moments_of(errors, span)
        uncorrected = student(plain.with_one_more(unseen), self.replications)
        if not statistic.is_outcome or not self._control_fit:
            return 0.0, uncorrected
        left = errors - self._control_fit.explained(errors)
        controlled = moments_of(left, span)
        if controlled.error * _GREATEST_GAIN <= plain.error:
            return 0.0, uncorrected
        # The fit has seen no longer queue than the run did, so the figure's own tail still counts.
        corrected = student(controlled.with_one_more(unseen), self.replications, uncorrected=plain)
        # A figure of unknown reach may grow faster with the queue than any control. Few clusters cannot show that.
        if statistic.reach is None and corrected.clusters < ENOUGH:
            return 0.0, uncorrected
        return float(left.sum()), corrected
