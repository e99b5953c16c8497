"""The service time: from reaching the stop line until the line is free again.

An attempt at a gap T succeeds with the transform E(s) = e^{−sT} φ(T), or is cut short by a major vehicle
with F(s) = ∫₀ᵀ e^{−st} ψ(t) dt. The paper's Theorem 1 is G̃ = E + F G̃, so G̃ = (I − F)⁻¹ E.
B2 averages E and F over T before that step, and B3 averages G̃ after it. B1 is either, with one T.

    paper    here
    G̃        Service.regular    a driver who queued
    G̃*       Service.first      a driver who found nobody, from the phase when the line last emptied
    𝒢̃, 𝒢̃*    Service.batch      the same for a whole batch
"""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...model import Discrete, Scenario
from ...model.fields import HOUR
from ..numerics.expansions import Terms, blocks, merged
from ..numerics.linalg import TERMS, inverse_with_exits, polynomial, solve_entrywise, stationary, toeplitz
from .gaps import GapRules
from .major import Traffic, idle_phase, taylor_terms, watch

# The most matrix entries to hold at once when a transform is evaluated at many points.
_ENTRIES = 2**21


def retry_series(success: Array, failure: Array) -> Array:
    """The series of (I − F)⁻¹ E from those of E and F, each of shape (gaps, terms, N, N)."""
    retries = inverse_with_exits(failure[:, 0], success[:, 0].sum(-1))
    series = np.empty_like(success)
    series[:, 0] = retries @ success[:, 0]
    for k in range(1, TERMS):
        series[:, k] = retries @ (success[:, k] + (failure[:, k:0:-1] @ series[:, :k]).sum(1))
    return series


def after_a_refusal(traffic: Traffic, s: Array, blocked: Array, source: Array) -> Array:
    """G̃ − E, from `blocked` = E D1 and `source` = (I − E) D1 E. The matrix axes come first.

    F = (sI − D0)⁻¹ (I − E) D1, which makes G̃ − E = (sI − Q + E D1)⁻¹ (I − E) D1 E. In that form a small
    chance of success is never the difference of two large numbers.
    """
    system = blocked - traffic.generator.reshape(traffic.d0.shape + (1,) * (blocked.ndim - 2))
    for phase in range(1, len(system)):
        system[phase, phase] += s
    # Fast phases make Q large, but its rows sum to 0. Solving for the first row and the others' differences
    # from it puts those sums in the first column, where Q then leaves no rounding error.
    system[:, 0] = s + blocked.sum(1)
    later = solve_entrywise(system, source)
    later[1:] += later[0]
    return later


def average(weights: Array, series: Array) -> Array:
    """Σ over the gaps, with a weight for each gap and term. A term with no weight is 0 even if it overflowed."""
    weights = weights[:, :, None, None]
    return (weights * np.where(weights > 0, series, 0.0)).sum(0)


class Service:
    """The service transforms of one scenario: as power series, and at points.

    Only the first `terms` terms of a series are finite. The others are held as 0 and mean nothing.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.traffic = Traffic.of(scenario)
        self.phases = len(self.traffic.d0)
        self._rules = GapRules(scenario, float(-self.traffic.d0.min()))
        self.terms, self.tail_index = self._rules.terms, self._rules.tail_index
        gaps, weights = self._rules.for_moments()
        self._rule_by_band: dict[tuple[float, float], tuple[Array, Array, Array]] = {}
        # A gap that all but never comes overflows. Callers see that in `mean`.
        with np.errstate(all="ignore"):
            self.regular = self._series(gaps, weights)
        # sizes[k] is the chance of a batch of k + 1.
        size = scenario.minor.batch_size
        self.sizes = np.zeros(int(size.values[-1]))
        self.sizes[np.array(size.values, dtype=int) - 1] = size.probabilities

    def _series(self, gaps: Array, weights: Array) -> Array:
        clear, failure = watch(self.traffic, gaps)
        if isinstance(self.scenario.driver.critical_gap, Discrete):
            self._rule_by_band[0.0, 0.0] = gaps, weights[:, 0], clear
        success = taylor_terms(gaps)[:, :, None, None] * clear[:, None]
        if self.scenario.driver.redraws:
            return retry_series(average(weights, success)[None], average(weights, failure)[None])[0]
        return average(weights, retry_series(success, failure))

    def gap_at(self, attempt: int, gaps: Array) -> Array:
        return gaps

    def _expansion(self) -> Terms:
        """G̃ = E + (I − E) D1 E / s + ...; a gap with a density has no atoms, and jumps where its range ends."""
        law, traffic = self.scenario.driver.critical_gap, self.traffic
        if not isinstance(law, Discrete):
            ends = np.array([law.low, min(law.high, law.edges[-1])])
            density = np.nan_to_num(np.exp(law.log_density(ends)), posinf=0.0) * [1, -1]
            jumps = density[:, None, None] * watch(traffic, ends)[0]
            return merged([blocks(ends, 0 * jumps, jumps)])
        gaps, chances = np.array(law.values), np.array(law.probabilities)[:, None, None]
        seconds = self.gap_at(2, gaps)
        success, again = chances * watch(traffic, gaps)[0], traffic.d1 @ watch(traffic, seconds)[0]
        if self.scenario.driver.redraws:  # the second attempt has a gap of its own
            common = np.argsort(-chances.ravel())[: max(200 // self.phases, 4)]
            both = np.add.outer(gaps[common], seconds[common]).ravel()
            twice = (success[common, None] @ (chances * again)[common]).reshape(-1, *again.shape[1:])
        else:
            both, twice = gaps + seconds, success @ again
        parts = ((gaps, success, 0 * success), (seconds, 0 * again, chances * again), (both, 0 * twice, -twice))
        return merged([blocks(*part) for part in parts])

    def expansions(self) -> tuple[Terms, Terms]:
        """Those of G̃ and of G̃*."""
        regular = self._expansion()
        return regular, Terms(regular.places, np.kron(np.eye(2), self.idle) @ regular.sizes)

    @cached_property
    def queued_phase(self) -> Array:
        """The phase in which drivers reach the line when the queue never ends."""
        return stationary(self.regular[0])

    @cached_property
    def mean(self) -> float:
        """The mean service time in an endless queue."""
        if self.terms < 2 or not np.isfinite(self.regular[:2]).all():
            return np.inf
        return float(self.queued_phase @ self.regular[1].sum(1))

    @property
    def capacity(self) -> float:
        return HOUR / self.mean

    @property
    def load(self) -> float:
        return self.scenario.minor.demand * self.mean / HOUR

    @cached_property
    def idle(self) -> Array:
        return idle_phase(self.scenario)

    @cached_property
    def first(self) -> Array:
        return self.idle @ self.regular

    @cached_property
    def batch(self) -> Array:
        """The series of 𝒢̃ stacked on 𝒢̃*: shape (terms, 2N, N)."""
        rest = polynomial(self.sizes, toeplitz(self.regular))
        leaders = np.concatenate([self.regular, self.first], axis=1)
        return (toeplitz(leaders)[: 2 * self.phases] @ rest).reshape(-1, TERMS, self.phases).swapaxes(0, 1)

    @cached_property
    def batch_time_scale(self) -> float:
        """The time over which the slowest tail of a batch's service decays, judged from its moments."""
        totals = self.batch[: self.terms].sum(2)
        return float((totals[-1] / totals[-2]).max())

    def at(self, s: Array) -> Array:
        """G̃ stacked on G̃* at a flat array of points: shape (points, 2N, N)."""
        regular = np.empty((len(s), self.phases, self.phases), s.dtype)
        # The linear system is singular at 0 with no major traffic.
        zero = abs(s) < 1e-200
        regular[zero] = self.regular[0]
        bands = self._bands(s)
        for band in np.unique(bands[~zero]):
            chosen = ~zero & (bands == band)
            damping = 2.0 ** np.floor(np.log2(max(np.real(s[chosen]).min(), 1e-3))) if band else 0.0
            regular[chosen] = self._regular_at(s[chosen], *self._rule(float(band), float(damping * (damping > 1e-3))))
        return np.concatenate([regular, np.moveaxis(np.tensordot(self.idle, regular, (1, 1)), 0, 1)], axis=1)

    def batch_at(self, s: Array) -> Array:
        """𝒢̃ stacked on 𝒢̃* at a flat array of points."""
        return np.concatenate([self.of_batch(self.at(s[part])) for part in self.parts(len(s))])

    def of_batch(self, single: Array) -> Array:
        return single @ polynomial(self.sizes, single[:, : self.phases])

    def parts(self, points: int) -> list[slice]:
        """Slices of so many points, each few enough to take powers of G̃ at once."""
        step = max(1, int(_ENTRIES / (self.phases**2 * len(self.sizes) ** 0.5)))
        return [slice(start, start + step) for start in range(0, points, step)]

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        """Roughly the microseconds that the batch's transform takes at one point."""
        gaps = len(self._rules.for_transform(frequency, damping)[0])
        product = 0.15 + self.phases**3 / 3000
        each_gap = 0.03 if self.scenario.driver.redraws else 0.1 if self.phases <= 2 else 8 * product
        return gaps * each_gap + product * (12 + 2 * len(self.sizes) ** 0.5) + len(self.sizes) * self.phases**2 / 3000

    def _bands(self, s: Array) -> Array:
        """For a gap with a density, the power of 2 above each |s|: points in one band share a rule."""
        if isinstance(self.scenario.driver.critical_gap, Discrete):
            return np.zeros(len(s))
        return 2.0 ** np.ceil(np.log2(np.maximum(abs(s), 0.1)))

    def _rule(self, frequency: float, damping: float) -> tuple[Array, Array, Array]:
        if (frequency, damping) not in self._rule_by_band:
            gaps, chances = self._rules.for_transform(frequency, damping)
            self._rule_by_band[frequency, damping] = gaps, chances, watch(self.traffic, gaps)[0]
        return self._rule_by_band[frequency, damping]

    def _regular_at(self, s: Array, gaps: Array, chances: Array, clear: Array) -> Array:
        d1, redraws, parts = self.traffic.d1, self.scenario.driver.redraws, []
        blocked, once, twice = (np.moveaxis(m, 0, -1)[:, :, None] for m in (clear @ d1, d1 @ clear, clear @ d1 @ clear))
        step = max(1, 2**16 // (len(gaps) * (1 if redraws else self.phases**2)))
        for start in range(0, len(s), step):
            points = s[start : start + step]
            delay = np.exp(-points[:, None] * gaps)
            success = ((delay * chances) @ clear.reshape(len(gaps), -1)).reshape(-1, *d1.shape)
            if redraws:
                mean_blocked = success @ d1
                terms = (np.moveaxis(m, 0, -1) for m in (mean_blocked, (d1 - mean_blocked) @ success))
                later = after_a_refusal(self.traffic, points, *terms)
            else:
                later = after_a_refusal(self.traffic, points[:, None], blocked * delay, (once - twice * delay) * delay)
                later = (later * chances).sum(-1)
            parts.append(success + np.moveaxis(later, -1, 0))
        return np.concatenate(parts)
