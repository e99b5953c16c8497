"""The paper's gap acceptance: drivers go on trying until the road stays clear for a whole critical gap T.

With E and F the transforms of an attempt that succeeds and of one that fails (attempts.py), the paper's Theorem 1
is G̃ = E + F G̃. So

    B1, one gap for all (Section 3.1)         G̃ = (I − F)⁻¹ E
    B2, a gap for each attempt (3.2)          the same, with E and F each averaged over T first
    B3, a gap for each driver (3.3)           B1's G̃, averaged over T

B1 is computed as B3 with one gap.
"""

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ..numerics.linalg import inverse_with_exits, solve_entrywise
from ..numerics.series import TERMS
from .attempts import AttemptService, Gaps
from .base import slices
from .gaps import average
from .major import MarkovianArrivals

# The numbers to work on at once. More would not fit in the processor's cache.
_ENTRIES_AT_ONCE = 2**16


class PapersService(AttemptService):
    """Behaviours B1, B2 and B3, with the scenario's critical gap and nothing else of its driver."""

    is_papers = True

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, keeps_gap=not scenario.driver.redraws)

    def _gap_at(self, attempt: int, drawn: Array) -> Array:
        return drawn

    def _regular_series(self) -> Array:
        attempt, weights = self._watched
        if self._redraws:
            return retry_series(average(weights, attempt.success), average(weights, attempt.failure))
        return average(weights, retry_series(attempt.success, attempt.failure))

    def _regular_at(self, s: Array, gaps: Gaps) -> Array:
        if self._redraws:
            return self._redrawing_at(s, gaps)
        return self._keeping_at(s, gaps)

    def _redrawing_at(self, s: Array, gaps: Gaps) -> Array:
        """G̃ for B2: one system for each point."""
        d1 = self.traffic.d1
        results = []
        for part in slices(len(s), longest=_ENTRIES_AT_ONCE // len(gaps.values)):
            success = _mean_success(np.exp(-s[part, None] * gaps.values), gaps)
            blocked = success @ d1
            source = (d1 - blocked) @ success
            later = after_a_refusal(self.traffic, s[part], _matrix_axes_first(blocked), _matrix_axes_first(source))
            results.append(success + np.moveaxis(later, -1, 0))
        return np.concatenate(results)

    def _keeping_at(self, s: Array, gaps: Gaps) -> Array:
        """G̃ for B1 and B3: one system for each point and gap, in arrays of shape (N, N, points, gaps)."""
        d1 = self.traffic.d1
        # E D1, D1 E and E D1 E, without their factors e^{−sT}.
        clear_car = _matrix_axes_first(gaps.clear @ d1)[:, :, None]
        car_clear = _matrix_axes_first(d1 @ gaps.clear)[:, :, None]
        clear_car_clear = _matrix_axes_first(gaps.clear @ d1 @ gaps.clear)[:, :, None]
        results = []
        for part in slices(len(s), longest=_ENTRIES_AT_ONCE // gaps.clear.size):
            points = s[part, None]
            discount = np.exp(-points * gaps.values)
            blocked = clear_car * discount
            source = (car_clear - clear_car_clear * discount) * discount
            later = (after_a_refusal(self.traffic, points, blocked, source) * gaps.chances).sum(axis=-1)
            results.append(_mean_success(discount, gaps) + np.moveaxis(later, -1, 0))
        return np.concatenate(results)


def after_a_refusal(traffic: MarkovianArrivals, s: Array, blocked: Array, source: Array) -> Array:
    """G̃ − E, from `blocked` = E D1 and `source` = (I − E) D1 E. The matrix axes come first.

    G̃ − E = (I − F)⁻¹ F E, and F = (sI − D0)⁻¹ (I − E) D1. Together they give

        G̃ − E = (sI − Q + E D1)⁻¹ (I − E) D1 E.

    In that form a small chance of success is never the difference of two large numbers.
    """
    other_axes = (1,) * (blocked.ndim - 2)
    system = blocked - traffic.generator.reshape(traffic.phases, traffic.phases, *other_axes)
    for phase in range(1, traffic.phases):
        system[phase, phase] += s
    # Fast phases make Q large, but its rows sum to 0. Solving for the first row and the others' differences
    # from it puts those sums in the first column, where Q then leaves no rounding error.
    system[:, 0] = s + blocked.sum(axis=1)
    later = solve_entrywise(system, source)
    later[1:] += later[0]
    return later


def retry_series(success: Array, failure: Array, clear: Array | None = None) -> Array:
    """The series of (I − F)⁻¹ E from those of E and F, each of shape (..., terms, N, N).

    Term k of G̃ = E + F G̃ is (I − F₀) G̃_k = E_k + F_k G̃₀ + ... + F₁ G̃_{k−1}. If `success` is only one way in which
    an attempt may succeed, give the chances of all the ways as `clear`.
    """
    # With the terms first, one index serves with or without an axis of gaps.
    success = success.swapaxes(0, -3)
    failure = failure.swapaxes(0, -3)
    retries = inverse_with_exits(failure[0], exits=(success[0] if clear is None else clear).sum(axis=-1))
    series = np.empty_like(success)
    series[0] = retries @ success[0]
    for k in range(1, TERMS):
        from_lower_terms = (failure[k:0:-1] @ series[:k]).sum(axis=0)
        series[k] = retries @ (success[k] + from_lower_terms)
    return series.swapaxes(0, -3)


def _mean_success(discount: Array, gaps: Gaps) -> Array:
    """E averaged over the gaps, from e^{−sT} by point and gap: shape (points, N, N)."""
    flat_clear = gaps.clear.reshape(len(gaps.values), -1)
    return ((discount * gaps.chances) @ flat_clear).reshape(-1, *gaps.clear.shape[1:])


def _matrix_axes_first(stack: Array) -> Array:
    return np.moveaxis(stack, 0, -1)
