"""From the sums of several replications to estimates with intervals.

The variance of an estimate comes from whole replications, which are independent. Their blocks serve
to drop a warm-up, to fit the control variates and to measure skewness.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..model import Scenario
from ..model.tails import tail_index
from .controls import Controls
from .intervals import Estimate, Seldom, Statistic, Student
from .meters import Meter, Totals
from .replication import BLOCKS, Job, Replication
from .streams import Array

# The warm-up lasts this many correlation times, and a run that needs more blocks for it is too short.
_WARM_UP_SPANS, _MOST_WARM_UP_BLOCKS = 3, 5
# Below this many independent observations' worth, fitted controls add more bias than they remove noise.
_ENOUGH_FOR_CONTROLS = 3000
# Controls can explain nearly everything. What is left then is end effects, which are far from normal.
_GREATEST_GAIN = 20
# An event seen in fewer blocks than this gets a Poisson interval.
_SELDOM = 30
# Set by benchmarks/trust.py: with 0 a variance at load 0.9 is covered under 93% of the time, and with 1 that of a
# short run over 97%.
_DOUBT = 0.6


def _least_memory(scenario: Scenario, load: float | None) -> float:
    """A queue forgets its start no faster than a random walk that steps by batches and drifts by 1 − load."""
    if load is None:
        return 1.0
    size, room = scenario.minor.batch_size, scenario.minor.storage or math.inf
    step = np.minimum(size.values, room) * size.values @ size.probabilities / size.mean
    return min(float(step) / max(abs(1 - load), 1e-9) ** 2, room**2)


class Sample:
    """The finished replications of one job."""

    def __init__(self, job: Job, replications: Sequence[Replication], load: float | None = None) -> None:
        self.job, self.replications = job, len(replications)
        self.rows = sum(replication.rows for replication in replications)
        self.simulated_seconds = sum(replication.seconds for replication in replications)
        self.cut_short = any(replication.rows < job.length(k) for k, replication in enumerate(replications))
        # Why the run is too short for intervals; empty if it is long enough.
        self.shortfall = ""
        # Sums by place, replication and block.
        self._sums = np.stack([replication.sums.T for replication in replications], axis=1)
        ends = np.cumsum([0, *(meter.size for meter in job.meters)])
        self._starts: dict[Meter, int] = dict(zip(job.meters, ends.tolist(), strict=False))
        self.first_block = 1
        measured = self._measure_memory()
        self.memory = max(measured, _least_memory(job.scenario, load))
        # The rows that one long queue holds up. It rests on this run alone, and so is the same on both engines.
        self._cluster = max(measured, _least_memory(job.scenario, self._own_load()))
        needed = math.ceil(_WARM_UP_SPANS * self.memory / self._block_rows)
        if job.mode == "period":  # its blocks are independent periods, each meant to start empty
            self.memory, self._cluster, needed = 0.1, 0.1, 0
        self.first_block = min(needed, _MOST_WARM_UP_BLOCKS)
        if self.cut_short:
            self.shortfall = "a replication was stopped by the limit on its work or on the length of its queue"
        elif needed > _MOST_WARM_UP_BLOCKS:
            self.shortfall = (
                f"delays stay correlated over {self.memory:,.0f} vehicles or more, "
                f"and a replication has only {job.length(0):,}"
            )
        elif self.replications < 4:
            self.shortfall = "fewer than 4 replications finished"

    @cached_property
    def _highest_order(self) -> float:
        """The highest power whose sum has a finite variance. A wait costs one moment of the service time."""
        if self.job.mode == "roadside":
            return math.inf
        return tail_index(self.job.scenario) / 2 - (self.job.mode != "endless")

    @property
    def _block_rows(self) -> float:
        return self.job.length(0) / BLOCKS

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
        return float(count.mean() * (total / count).var(ddof=1) / single) if single > 1e-9 * mean**2 else 1.0

    @cached_property
    def _controls(self) -> tuple[Array, Array, Array] | None:
        """The controls as summed and as centred, and for each replication the others' inverse Gram matrix."""
        meter = next((meter for meter in self.job.meters if isinstance(meter, Controls)), None)
        if not meter or self.shortfall or self.replications < 16 or self.rows < _ENOUGH_FOR_CONTROLS * self.memory:
            return None
        sums = np.moveaxis(self._of(meter), 0, -1)
        # A control that does not vary, as that of a constant gap, holds rounding error at most.
        scale = sums.std((0, 1))
        varies = scale > 1e-6 * abs(sums.mean((0, 1))) + 1e-9
        sums = sums[..., varies] / scale[varies]
        centred = sums - sums.mean((0, 1))
        grams = centred.swapaxes(1, 2) @ centred
        return (sums, centred, np.linalg.pinv(grams.sum(0) - grams, 1e-9, hermitian=True)) if varies.any() else None

    def _explained(self, errors: Array) -> Array:
        """What the controls explain of each block's error, by coefficients from the other replications."""
        if not self._controls:
            return np.zeros_like(errors)
        sums, centred, inverses = self._controls
        products = errors[:, None, :] @ centred
        return (sums @ inverses @ (products.sum(0) - products).swapaxes(1, 2))[..., 0]

    def _skewness(self, errors: Array) -> float:
        """The skewness of the sum of all blocks, from runs of blocks long enough to be nearly independent."""
        run = min(math.ceil(8 * self.memory / self._block_rows), errors.shape[1])
        if run > 1:
            errors = np.add.reduceat(errors, np.arange(errors.shape[1] // run) * run, axis=1)
        centred = (errors - errors.mean()).ravel()
        if not centred @ centred:
            return 0.0
        scaled = centred / math.sqrt(centred @ centred)
        cubes = scaled * scaled * scaled
        # A sample understates the skewness of a heavy tail, and most of all when it has missed that tail. So
        # the estimate is raised by a part of its own standard error, beyond that of a normal sample.
        doubt = _DOUBT * math.sqrt(max(cubes @ cubes - 15 / len(cubes) ** 2, 0.0))
        return math.copysign(abs(cubes.sum()) + doubt, cubes.sum())

    def estimate(self, statistic: Statistic, *, controlled: bool = True, regardless: bool = False) -> Estimate:
        """A statistic with its interval. A run that is too short gives one only if asked `regardless`."""
        sums, function = self._gather(statistic), statistic.function
        totals = sums.sum((1, 2))
        if totals[0] <= 0 or not np.isfinite(totals).all():
            return Estimate()
        value, bounds = float(function(*totals)), (statistic.least, statistic.most)
        if (self.shortfall or statistic.order > self._highest_order) and not (regardless and self.replications >= 4):
            return Estimate.of(value, None, *bounds)
        seen = sums[:, sums[0] > statistic.order - 1]  # the variance of one observation would look like a constant
        if not seen.size:
            return Estimate.of(value, None, *bounds)
        reach = statistic.reach or 10 * abs(value)
        # One long queue puts a correlation time's worth of vehicles past any high level, and far from the mean.
        per_cluster = reach * statistic.clustered or 10 * abs(value) * (statistic.order == 2)
        grain = max(reach / float(totals[0]), per_cluster * self._cluster / self.rows)
        by_block = function(*seen)
        deviations = abs(by_block - np.partition(by_block, len(by_block) // 2)[len(by_block) // 2])
        hits = int(np.count_nonzero(deviations > 1e-10 * reach))
        if len(by_block) < _SELDOM or hits < min(_SELDOM, len(by_block) / 2):
            grain = max(grain, (deviations * seen[0]).max() / totals[0])
            trusted = grain > 0 and (len(by_block) >= _SELDOM or statistic.most == 1)
            return Estimate.of(value, Seldom(hits, float(grain)) if trusted else None, *bounds)
        # Each block's share of the error, to first order. A complex step differentiates with no cancellation.
        steps = 1e-30 * (abs(totals) + 1)
        gradient = function(*(totals[:, None] + 1j * np.diag(steps))).imag / steps
        errors = (gradient @ sums.reshape(len(totals), -1)).reshape(sums.shape[1:])
        error = self._standard_error(errors)
        if controlled and self._controls:
            errors = errors - self._explained(errors)
            value += errors.sum()
            error = max(self._standard_error(errors), error / _GREATEST_GAIN)
        spread = Student(max(error, 1e-300), self.replications - 1, self._skewness(errors), grain)
        return Estimate.of(value, spread, *bounds)

    def _standard_error(self, errors: Array) -> float:
        return math.sqrt(self.replications * errors.sum(1).var(ddof=1))
