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

from ..model import Scenario
from ..model.scenario import HOUR
from .linalg import TERMS, Array, inverse_with_exits, polynomial, stationary, toeplitz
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


def retry_at(traffic: Traffic, s: Array, success: Array) -> Array:
    """(I − F)⁻¹ E at points s, of shape (points, 1, 1).

    F = (sI − D0)⁻¹ (I − E) D1, which makes this E + (sI − Q + E D1)⁻¹ (I − E) D1 E. In that form a small
    chance of success is never the difference of two large numbers.
    """
    blocked = success @ traffic.d1
    system = s * np.eye(len(traffic.d0)) - traffic.generator + blocked
    # Fast phases make Q large, but its rows sum to 0. Solving for the first row and the others' differences
    # from it puts those sums in the first column, where Q then leaves no rounding error.
    system[..., 0] = s[..., 0] + blocked.sum(-1)
    later = np.linalg.solve(system, (traffic.d1 - blocked) @ success)
    later[..., 1:, :] += later[..., :1, :]
    return success + later


def average(weights: Array, stack: Array) -> Array:
    return (weights @ stack.reshape(len(weights), -1)).reshape(stack.shape[1:])


class Service:
    """The service transforms of one scenario: as power series, and at points."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.traffic = Traffic.of(scenario)
        self.phases = len(self.traffic.d0)
        gap, size = scenario.driver.critical_gap, scenario.minor.batch_size
        self._gaps, self._chances = np.array(gap.values), np.array(gap.probabilities)
        self._clear, failure = watch(self.traffic, self._gaps)
        success = taylor_terms(self._gaps)[:, :, None, None] * self._clear[:, None]
        if scenario.driver.redraws:
            success, failure = (average(self._chances, series)[None] for series in (success, failure))
        # A gap that all but never comes overflows. Callers see that in `mean`.
        with np.errstate(all="ignore"):
            series = retry_series(success, failure)
            self.regular: Array = series[0] if scenario.driver.redraws else average(self._chances, series)
        # sizes[k] is the chance of a batch of k + 1.
        self.sizes = np.zeros(int(size.values[-1]))
        self.sizes[np.array(size.values, dtype=int) - 1] = size.probabilities

    @cached_property
    def queued_phase(self) -> Array:
        """The phase in which drivers reach the line when the queue never ends."""
        return stationary(self.regular[0])

    @cached_property
    def mean(self) -> float:
        """The mean service time in an endless queue."""
        if not np.isfinite(self.regular[:2]).all():
            return np.inf
        return float(self.queued_phase @ self.regular[1].sum(1))

    @property
    def capacity(self) -> float:
        return HOUR / self.mean

    @property
    def load(self) -> float:
        return self.scenario.minor.demand * self.mean / HOUR

    @cached_property
    def _idle(self) -> Array:
        return idle_phase(self.scenario)

    @cached_property
    def first(self) -> Array:
        return self._idle @ self.regular

    @cached_property
    def batch(self) -> Array:
        """The series of 𝒢̃ stacked on 𝒢̃*: shape (terms, 2N, N)."""
        rest = polynomial(self.sizes, toeplitz(self.regular))
        leaders = np.concatenate([self.regular, self.first], axis=1)
        return (toeplitz(leaders)[: 2 * self.phases] @ rest).reshape(-1, TERMS, self.phases).swapaxes(0, 1)

    def at(self, s: Array) -> Array:
        """G̃ stacked on G̃* at a flat array of points: shape (points, 2N, N)."""
        regular = np.empty((len(s), self.phases, self.phases), s.dtype)
        # The linear system is singular at 0 with no major traffic, and the series is exact that close.
        near = abs(s) * self._time_scale < 1e-5
        if near.any():
            regular[near] = np.tensordot((-s[near, None]) ** np.arange(TERMS), self.regular, 1)
        regular[~near] = self._regular_at(s[~near, None, None])
        return np.concatenate([regular, self._idle @ regular], axis=1)

    def batch_at(self, s: Array) -> Array:
        """𝒢̃ stacked on 𝒢̃* at a flat array of points."""
        step = max(1, int(_ENTRIES / (self.phases**2 * len(self.sizes) ** 0.5)))
        parts = (self.at(s[start : start + step]) for start in range(0, len(s), step))
        return np.concatenate([both @ polynomial(self.sizes, both[:, : self.phases]) for both in parts])

    @cached_property
    def _time_scale(self) -> float:
        return time_scale(self.regular)

    def _regular_at(self, s: Array) -> Array:
        if self.scenario.driver.redraws:
            success = np.tensordot(self._chances * np.exp(-s[:, 0] * self._gaps), self._clear, 1)
            return retry_at(self.traffic, s, success)
        total = np.zeros((len(s), self.phases, self.phases), s.dtype)
        for gap, chance, clear in zip(self._gaps, self._chances, self._clear, strict=True):
            total += chance * retry_at(self.traffic, s, np.exp(-s * gap) * clear)
        return total


def time_scale(series: Array) -> float:
    """The time over which the slowest tail of a service time decays, judged from its moments."""
    return float((series[3].sum(1) / series[2].sum(1)).max())
