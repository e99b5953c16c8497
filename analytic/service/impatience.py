"""A critical gap that shrinks: T_k = floor + (T − floor) × factor^(k − 1) at attempt k.

    G̃ = E(T₁) + F(T₁) E(T₂) + F(T₁) F(T₂) E(T₃) + ...

B2 averages each E and F over T, and B3 the whole sum. The sum ends when no driver is left, or when the gap
has reached the floor to working precision; the paper's transform for that gap then takes over.
"""

import math
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Scenario
from ..numerics.linalg import TERMS, toeplitz
from .major import taylor_terms, watch
from .papers import Service, average

_MOST_ATTEMPTS = 20_000


class ImpatientService(Service):
    def __init__(self, scenario: Scenario) -> None:
        assert scenario.driver.impatience
        self._factor, self._floor = scenario.driver.impatience.factor, scenario.driver.impatience.floor
        self._attempts = math.ceil(math.log(1e-17) / math.log(max(self._factor, 1e-18)))
        self._at_floor = Service(scenario.replace(driver={"behaviour": "B1", "critical_gap": self._floor}))
        super().__init__(scenario)

    def gap_at(self, attempt: int, gaps: Array) -> Array:
        return self._floor + (gaps - self._floor) * self._factor ** (attempt - 1)

    def _series(self, gaps: Array, weights: Array) -> Array:
        n, redraws = self.phases, self.scenario.driver.redraws
        # The series of having been refused so far, and of having gone, each as one block row.
        refused, gone = np.eye(n, TERMS * n)[None], np.zeros((1, n, TERMS * n))
        for attempt in range(1, self._attempts + 1):
            clear, failure = watch(self.traffic, now := self.gap_at(attempt, gaps))
            success = taylor_terms(now)[:, :, None, None] * clear[:, None]
            if redraws:
                success, failure = average(weights, success)[None], average(weights, failure)[None]
            gone, refused = gone + refused @ toeplitz(success), refused @ toeplitz(failure)
            if refused[..., :n].max() < 1e-22:
                break
            if attempt == _MOST_ATTEMPTS:
                problem = f"drivers need over {_MOST_ATTEMPTS:,} attempts while their gap shrinks so slowly"
                raise InputError(f"{problem}; use `giveway simulate`", "driver.impatience")
        series = (gone + refused @ toeplitz(self._at_floor.regular)).reshape(-1, n, TERMS, n).swapaxes(1, 2)
        return series[0] if redraws else average(weights, series)

    @cached_property
    def _clear_by_attempt(self) -> dict[tuple[int, int], Array]:
        return {}

    def _regular_at(self, s: Array, gaps: Array, chances: Array, clear: Array) -> Array:
        step = max(1, 2**17 // (len(gaps) * self.phases**2))
        return np.concatenate(
            [self._sum_at(s[start : start + step], gaps, chances) for start in range(0, len(s), step)]
        )

    def _sum_at(self, s: Array, gaps: Array, chances: Array) -> Array:
        (d0, d1), eye, redraws = self.traffic, np.eye(self.phases), self.scenario.driver.redraws
        resolvent = np.linalg.inv(s[:, None, None] * eye - d0)[:, None]
        weights = np.ones(1) if redraws else chances
        total, live = np.zeros((len(s), *eye.shape), s.dtype), np.arange(len(s))
        refused = np.broadcast_to(weights[:, None, None] * eye, (len(s), len(weights), *eye.shape))
        for attempt in range(1, min(self._attempts, _MOST_ATTEMPTS) + 1):
            now = self.gap_at(attempt, gaps)
            key = (attempt, hash(gaps.tobytes()))
            if key not in self._clear_by_attempt:
                self._clear_by_attempt[key] = watch(self.traffic, now)[0]
            success = np.exp(-s[live, None] * now)[:, :, None, None] * self._clear_by_attempt[key]
            if redraws:
                success = (chances[:, None, None] * success).sum(1, keepdims=True)
            total[live] += (refused @ success).sum(1)
            refused = refused @ resolvent[live] @ ((eye - success) @ d1)
            left = abs(refused).sum((1, 2, 3)) > 1e-17
            live, refused = live[left], refused[left]
            if not len(live):
                return total
        total[live] += refused.sum(1) @ self._at_floor.at(s[live])[:, : self.phases]
        return total

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        return 25 * super().cost(frequency, damping)
