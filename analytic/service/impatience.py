"""A critical gap that shrinks. This is beyond the paper.

A driver who drew the gap T needs T_k = floor + (T − floor) × factor^(k − 1) at attempt k. With E and F the
transforms of an attempt that succeeds and of one that fails (attempts.py),

    G̃ = E(T₁) + F(T₁) E(T₂) + F(T₁) F(T₂) E(T₃) + ...

B2 averages each E and F over T, and B3 the whole sum. The sum ends when no driver is left, or when the gap has
reached the floor to working precision. The paper's transform for that gap then takes over.
"""

import math

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Scenario
from ..numerics.series import TERMS, from_block_row, toeplitz
from .attempts import AttemptService, Gaps
from .base import slices
from .gaps import average
from .major import watch
from .papers import PapersService

MOST_ATTEMPTS = 20_000
SLOW_IMPATIENCE = f"drivers need over {MOST_ATTEMPTS:,} attempts while their gap shrinks so slowly"
# This share of a gap, or of a transform, is under its rounding error.
_NEGLIGIBLE = 1e-17
# The last drivers to go weigh most in the moments, so a series follows them further.
_NEGLIGIBLE_IN_MOMENTS = 1e-22
_ENTRIES_AT_ONCE = 2**17
# A transform takes about so many times as long as the paper's.
_RELATIVE_COST = 25


class TooManyAttempts(InputError):
    """Some drivers are still searching after `MOST_ATTEMPTS`, and their gap is still shrinking."""


def check_attempts(made: int) -> None:
    """Refuse to follow drivers who are still searching after so many attempts, if that is the most allowed."""
    if made == MOST_ATTEMPTS:
        raise TooManyAttempts(f"{SLOW_IMPATIENCE}; use `giveway simulate`", "driver.impatience")


def attempts_to_floor(factor: float, excess_left: float = _NEGLIGIBLE) -> int:
    """After how many refusals a gap has only this share of its excess over the floor."""
    return math.ceil(math.log(excess_left) / math.log(max(factor, excess_left)))


class ImpatientService(AttemptService):
    """The service of drivers who settle for less at each attempt."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, keeps_gap=False)
        impatience = scenario.driver.impatience
        assert impatience
        self._factor = impatience.factor
        self._floor = impatience.floor
        self._attempts_to_floor = attempts_to_floor(self._factor)
        self._at_floor = PapersService(scenario.replace(driver={"behaviour": "B1", "critical_gap": self._floor}))
        self._clear_by_attempt: dict[tuple[int, int], Array] = {}

    def _gap_at(self, attempt: int, drawn: Array) -> Array:
        return self._floor + (drawn - self._floor) * self._factor ** (attempt - 1)

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        return _RELATIVE_COST * super().cost(frequency, damping)

    def _regular_series(self) -> Array:
        phases = self.phases
        drawn, weights = self._quadrature.for_moments()
        # The series of having been refused so far, and of having gone, each as the first block row of its matrix.
        refused = np.eye(phases, TERMS * phases)
        gone = np.zeros((phases, TERMS * phases))
        for attempt in range(1, self._attempts_to_floor + 1):
            seen = watch(self.traffic, self._gap_at(attempt, drawn))
            success = seen.success
            failure = seen.failure
            if self._redraws:
                success = average(weights, success)
                failure = average(weights, failure)
            gone = gone + refused @ toeplitz(success)
            refused = refused @ toeplitz(failure)
            if refused[..., :phases].max() < _NEGLIGIBLE_IN_MOMENTS:
                break
            check_attempts(attempt)
        series = from_block_row(gone + refused @ toeplitz(self._at_floor.regular))
        if self._redraws:
            return series
        return average(weights, series)

    def _regular_at(self, s: Array, gaps: Gaps) -> Array:
        parts = slices(len(s), longest=_ENTRIES_AT_ONCE // gaps.clear.size)
        return np.concatenate([self._sum_of_attempts(s[part], gaps) for part in parts])

    def _sum_of_attempts(self, s: Array, gaps: Gaps) -> Array:
        """G̃, in arrays of shape (points, drivers, N, N). B3 has a driver for each gap, and B2 one for all."""
        eye = np.eye(self.phases)
        resolvent = np.linalg.inv(s[:, None, None] * eye - self.traffic.d0)[:, None]
        shares = np.ones(1) if self._redraws else gaps.chances
        refused = np.broadcast_to(shares[:, None, None] * eye, (len(s), len(shares), *eye.shape))
        total = np.zeros((len(s), *eye.shape), s.dtype)
        # The points at which the sum has not yet converged.
        live = np.arange(len(s))
        for attempt in range(1, min(self._attempts_to_floor, MOST_ATTEMPTS) + 1):
            success = self._success_at(s[live], attempt, gaps)
            total[live] += (refused @ success).sum(axis=1)
            refused = refused @ resolvent[live] @ ((eye - success) @ self.traffic.d1)
            goes_on = abs(refused).sum(axis=(1, 2, 3)) > _NEGLIGIBLE
            live = live[goes_on]
            refused = refused[goes_on]
            if not len(live):
                return total
        total[live] += refused.sum(axis=1) @ self._at_floor.at(s[live]).regular
        return total

    def _success_at(self, s: Array, attempt: int, gaps: Gaps) -> Array:
        """E at one attempt: shape (points, drivers, N, N)."""
        needed = self._gap_at(attempt, gaps.values)
        key = (attempt, hash(gaps.values.tobytes()))
        if key not in self._clear_by_attempt:
            self._clear_by_attempt[key] = watch(self.traffic, needed).clear
        success = np.exp(-s[:, None] * needed)[:, :, None, None] * self._clear_by_attempt[key]
        if self._redraws:
            return (gaps.chances[:, None, None] * success).sum(axis=1, keepdims=True)
        return success
