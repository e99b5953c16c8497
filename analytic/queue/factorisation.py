"""The factorisation that stands in for the paper's search for zeros.

Take each batch as one customer (Section 2.2). Rows act from the left, and 1 is a column of ones.

    λ          the rate of batches
    dH(t)      the N × N distribution of a batch's service time and of the phase after it. Its transform is H(s) = 𝒢̃(s)
    dH*(t)     the same for a batch that found nobody, from the phase when the line last emptied
    π, ρ       the stationary row of H(0), and the load λ π ∫ t dH(t) 1, which is under 1
    p₀         the row of P(a departing batch leaves nobody; phase)
    w(s)       the row of E[e^{−s𝒲}; the batch found a queue, and starts in that phase], for its wait 𝒲

1. The problem. Let f(z) be the generating function of the batches that a departure leaves, by phase. The paper's
   system for it (Section 2.1, with single customers) is f(z) (zI − H) = p₀ (zH* − H), with H and H* at
   s = λ(1 − z). By the distributional form of Little's law, f(z) = p₀ + z w(s). Substituting and dividing by z,

       w(s) K(s) = λ p₀ (I − H*(s)),    where K(s) = sI − λ(I − H(s)).                                        (1)

   The paper's route to p₀ is that w is finite at the N zeros of det K with Re s ≥ 0. Those may be complex,
   repeated or nearly 0, and each moment divides by them once more. The steps below cancel them instead.

2. The busy period. Let Γ[i, j] be the chance that the busy period of one queued batch, begun in phase i, ends in
   phase j: Neuts' G-matrix. Each batch that arrives during its service adds one more such period, so

       Γ = ∫ dH(t) e^{λVt},    where V = Γ − I.                                                               (2)

   Γ is the least non-negative solution. As ρ < 1 it is stochastic, so V is a generator; call its stationary row g.
   A busy period that starts from an empty line has Γ* = ∫ dH*(t) e^{λVt}.

3. The factor. Define

       R(s) = λ ∫ dH(t) ∫₀ᵗ e^{−sx} e^{λV(t − x)} dx,

   and R* likewise from H*. Each is the transform of a non-negative density in x. The integrand has the derivative
   −e^{−sx} e^{λV(t − x)} (sI + λV) in x, so the inner integral times sI + λV is e^{λVt} − e^{−st} I. With (2),

       R(s) (sI + λV) = λ(Γ − H(s))    and    R*(s) (sI + λV) = λ(Γ* − H*(s)).                                (3)

   Taking the first of these from sI + λV gives the factorisation

       K(s) = (I − R(s)) (sI + λV).                                                                           (4)

4. The zeros are all in the second factor. At s = 0, (4) is (I − R(0)) V = H(0) − I. Multiplying by π shows that
   π (I − R(0)) is a multiple of g. The rows of e^{λVt} sum to 1, so π R(0) 1 = ρ, which fixes the multiple:

       π (I − R(0)) = (1 − ρ) g.                                                                              (5)

   H(0) is irreducible. So is Γ, as a busy period may end with any one service. Thus g is unique, π and g are
   positive, and π R(0) < π, so that R(0) has a spectral radius under 1. As |R(s)| ≤ R(0) entry by entry,
   I − R(s) is regular wherever Re s ≥ 0. The zeros there are the eigenvalues of −λV.

5. The solution. From one emptying of the line to the next, the phase moves by Γ*. So, with (3) at s = 0,

       p₀ Γ* = p₀,    where Γ* = H*(0) + R*(0) V.                                                             (6)

   The right side of (1) is then λ p₀ (Γ* − H*(s)) = p₀ R*(s) (sI + λV). That factor cancels against (4):

       w(s) = p₀ R*(s) (I − R(s))⁻¹,    scaled so that p₀ 1 + w(0) 1 = 1.                                     (7)

   Every term of p₀ R* (I + R + R² + ...) is non-negative, so the moments subtract nothing. With one phase, V = 0
   and R(s) = λ(1 − H(s))/s. If also H* = H, this is Pollaczek and Khinchine's formula, and R is the transform of
   its ladder heights. The code calls R the *ladder*.

6. Computing R. Take any θ ≥ λ. Let A_k be the chance of k ticks of a Poisson clock of rate θ during the service
   (ticks.py), let z = 1 − s/θ, and let Γ_θ = I + (λ/θ) V, which is stochastic. Then H(s) = Σ A_k zᵏ, (2) is
   Γ = Σ A_k Γ_θᵏ, and sI + λV = θ(Γ_θ − zI). Dividing each Γ_θᵏ − zᵏI by Γ_θ − zI turns (3) into

       R(s) = (λ/θ) Σ_l S_l zˡ,    with the *tails* S_l = Σ_{k>l} A_k Γ_θ^{k−1−l}.                            (8)

7. Computing V. By (3) at s = 0, (2) says that the residual H(0) − I − V + R(0) V is 0. A change Δ in V changes
   Σ A_k Γ_θᵏ by (λ/θ) Σ_l S_l Δ Γ_θˡ, to first order. So a step of Newton's method solves the N² equations

       Δ − (λ/θ) Σ_l S_l Δ Γ_θˡ = residual.                                                                   (9)

   V and H(0) − I are held as generators, so that slow phases keep their digits. That, and the need to end on the
   stochastic solution, is why the steps are written out here and not left to scipy.optimize.

This module gives V and R, and steady.py uses them in (6) and (7). An array of shape (..., 2N, N) has the rows for H
stacked on those for H*.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ..numerics.linalg import TINY, generator, orbit, stationary, times_real
from ..numerics.sylvester import solve_sylvester
from ..service.base import Pair, Service, slices, stacked, unstacked
from .ticks import LEAST_TAIL_INDEX, count_ticks, usual_pace

_MOST_NEWTON_STEPS = 60
# Newton's method stops after a relative step this small. The error that is left is about its square.
_LAST_STEP = 1e-8
_LAST_STEP_FROM_BELOW = 1e-7
# An entry of Γ further below 0 than this, relative to what leaves its row, is not a rounding error.
_MOST_NEGATIVE = -1e-3
_ENTRIES_AT_ONCE = 2**20
_MOST_PHASES_FOR_DOUBLING = 14


class _Root(NamedTuple):
    """Where Newton's method ended."""

    # V, and the S_l that go with it.
    busy_generator: Array
    tails: Array
    converged: bool
    # Whether the A_k died out before the limits on the work.
    is_complete: bool


class Factorisation:
    """V and R for one stable scenario.

    - `detune`: a factor on θ, of 1 or more. Any gives the same result, but with other rounding errors.
    - `guess`: a V to start from.
    """

    def __init__(self, service: Service, *, detune: float = 1.0, guess: Array | None = None) -> None:
        self._service = service
        self._guess = guess
        self._phases = service.phases
        self._rate = service.arrivals.rate  # λ
        self._pace = detune * usual_pace(self._rate, service.batch_time_scale)  # θ
        self._rate_over_pace = self._rate / self._pace

    @property
    def busy_generator(self) -> Array:
        """V = Γ − I, the generator of the phase from one busy period to the next: shape (N, N)."""
        if self._phases == 1:
            return np.zeros((1, 1))
        return self._root.busy_generator

    @property
    def converged(self) -> bool:
        """Whether V was found. If not, no digit of a result can be trusted."""
        return self._phases == 1 or self._root.converged

    @cached_property
    def _busy_phase(self) -> Array:
        """g, the stationary row of V."""
        return stationary(self.busy_generator)

    @cached_property
    def _root(self) -> _Root:
        ticks = count_ticks(self._service, self._pace)
        busy, converged = self._solve(unstacked(ticks.chances).regular)
        tails = _tails(ticks.chances, self._per_tick(busy))
        if not ticks.complete:  # only their sum is then of use, and they may be large
            tails = tails.sum(axis=0, keepdims=True)
        return _Root(busy, tails, converged=converged, is_complete=ticks.complete)

    def _per_tick(self, busy: Array) -> Array:
        """Γ_θ for V = `busy`."""
        return np.eye(self._phases) + self._rate_over_pace * busy

    def _solve(self, ticks: Array) -> tuple[Array, bool]:
        """V from the A_k, and whether it was found."""
        if self._phases == 1:
            return np.zeros((1, 1)), True
        eye = np.eye(self._phases)
        start = self._guess
        if start is None:
            start = np.full_like(eye, 1 / self._phases) - eye
        busy, converged = self._newton(ticks, start, stochastic=True)
        if converged:
            return busy, True
        # From Γ = 0 Newton's method climbs to the right solution without fail, but slowly near load 1.
        from_below, _ = self._newton(ticks, -eye, stochastic=False)
        return self._newton(ticks, generator(from_below), stochastic=True)

    def _newton(self, ticks: Array, start: Array, *, stochastic: bool) -> tuple[Array, bool]:
        """Steps (9) from V = `start`, and whether they converged. If `stochastic`, Γ's rows sum to 1 throughout."""
        eye = np.eye(self._phases)
        small_enough = _LAST_STEP if stochastic else _LAST_STEP_FROM_BELOW
        busy = start
        for _ in range(_MOST_NEWTON_STEPS):
            step = self._newton_step(ticks, busy, stochastic=stochastic)
            improved = generator(busy + step) if stochastic else busy + step
            leaving = abs(improved.diagonal())[:, None] + TINY
            if stochastic and self._has_strayed(improved + eye, leaving):
                break
            busy = improved
            if (abs(step) / leaving).max() < small_enough:
                return busy, True
        return busy, False

    def _has_strayed(self, busy_period: Array, leaving: Array) -> bool:
        """Whether a Γ is heading for a solution of (2) that is not the least. Those have an eigenvalue over 1."""
        if self._service.is_discretised:  # its Γ has negative entries by right
            return not np.isfinite(busy_period).all() or abs(np.linalg.eigvals(busy_period)).max() > 1 - _MOST_NEGATIVE
        return (busy_period / leaving).min() < _MOST_NEGATIVE

    def _newton_step(self, ticks: Array, busy: Array, *, stochastic: bool) -> Array:
        """Δ of (9), for V = `busy`, with n = N."""
        n = self._phases
        per_tick = self._per_tick(busy)
        ladder_terms = self._rate_over_pace * _tails(ticks, per_tick)
        residual = generator(self._service.batch.regular[0]) - busy + ladder_terms.sum(axis=0) @ busy
        powers = orbit(np.eye(n), per_tick, len(ladder_terms))
        if stochastic:  # steps keep the rows' sums, and leaving those out keeps the system regular
            powers -= powers.sum(axis=1, keepdims=True) / n
        leaving = abs(busy.diagonal())[:, None] + TINY
        return solve_sylvester(ladder_terms, powers, residual, row_sizes=leaving)

    @cached_property
    def ladder(self) -> Pair[Array]:
        """The series of R and R*, one term shorter than that of H: each of shape (3, N, N)."""
        # V 1 = 0, so (3) gives the row sums exactly: R_k 1 = λ H_{k+1} 1 for the terms of order k.
        row_sums = self._rate * stacked(self._service.batch)[1:].sum(axis=2, keepdims=True)
        if self._phases == 1:
            return unstacked(row_sums)
        if self._root.is_complete and self._service.tail_index >= LEAST_TAIL_INDEX:
            return unstacked(self._ladder_by_summing(row_sums))
        return unstacked(self._ladder_by_dividing(row_sums))

    def _ladder_by_summing(self, row_sums: Array) -> Array:
        """The series of R and R* by (8), in which zˡ = 1 + l u/θ + l(l − 1) u²/2θ² + ... for u = −s."""
        tails = self._root.tails
        lags = np.arange(len(tails), dtype=float)
        weights = np.array([np.ones_like(lags), lags / self._pace, lags * (lags - 1) / (2 * self._pace**2)])
        series = (self._rate_over_pace * weights @ tails.reshape(len(lags), -1)).reshape(-1, *tails.shape[1:])
        # What the rows lack lies far out in the tail, where each row of Γ_θᵏ has settled at g.
        lacking = row_sums - series.sum(axis=2, keepdims=True)
        return series + lacking * self._busy_phase

    def _ladder_by_dividing(self, row_sums: Array) -> Array:
        """The series of R and R* by (3), for a tail too long to sum: R_k V = R_{k−1}/λ − H_k for k ≥ 1, and n = N.

        Each term divides by the zeros, which costs digits only when the phases are very slow.
        """
        n = self._phases
        batch = stacked(self._service.batch)
        # V is singular. Taking 1/N from each entry makes it regular, and takes R_k 1 / N from the other side.
        inverse = np.linalg.inv(self.busy_generator - 1 / n)
        summed = self._rate_over_pace * self._root.tails.sum(axis=0)
        series = [(summed @ self.busy_generator - row_sums[0] / n) @ inverse]
        for k in (1, 2):
            series.append((series[k - 1] / self._rate - batch[k] - row_sums[k] / n) @ inverse)
        return np.array(series)

    def ladder_sum(self) -> Array:
        """(I − R(0))⁻¹.

        Near load 1 the rows of I − R(0) nearly cancel. But (5) gives their sum weighted by π with no cancellation,
        and that takes the place of the row with the most weight.
        """
        queued_phase = self._service.queued_phase
        replaced = queued_phase.argmax()
        system = np.eye(self._phases) - self.ladder.regular[0]
        system[replaced] = self._busy_phase
        source = np.eye(self._phases)
        source[replaced] = queued_phase / (1 - self._service.load)
        return np.linalg.solve(system, source)

    def covers(self, s: Array) -> Array:
        """Where `ladder_at` may be used: the disc in which no zˡ of (8) grows large. It holds every zero."""
        if not self._root.is_complete:
            return np.zeros(len(s), dtype=bool)
        return abs(1 - s / self._pace) <= 1 + 1 / (len(self._root.tails) + 1)

    def ladder_at(self, s: Array) -> Pair[Array]:
        """R and R* at a flat array of points: each of shape (points, N, N)."""
        tails = self._root.tails
        flat_tails = tails.reshape(len(tails), -1)
        lags = np.arange(len(tails))
        z = 1 - s[:, None] / self._pace
        # Only the change from s = 0 is summed, as R(0) is known to more digits.
        parts = slices(len(s), longest=_ENTRIES_AT_ONCE // len(lags))
        changes = np.concatenate([times_real(z[part] ** lags - 1, flat_tails) for part in parts])
        return unstacked(stacked(self.ladder)[0] + self._rate_over_pace * changes.reshape(-1, *tails.shape[1:]))


def _tails(ticks: Array, per_tick: Array) -> Array:
    """The S_l of (8), for Γ_θ = `per_tick`. S_l = A_{l+1} + S_{l+1} Γ_θ."""
    _, rows, columns = ticks.shape
    if columns > _MOST_PHASES_FOR_DOUBLING:
        tails = ticks[1:].copy()
        for lag in reversed(range(len(tails) - 1)):
            tails[lag] += tails[lag + 1].dot(per_tick)
        return tails
    # Small matrices are quicker in a few large products. Each pass doubles the number of terms that every sum holds.
    tails = ticks[1:].reshape(-1, columns).copy()
    reach = rows
    power = per_tick
    while reach < len(tails):
        tails[:-reach] += tails[reach:].dot(power)
        reach *= 2
        power = power.dot(power)
    return tails.reshape(-1, rows, columns)
