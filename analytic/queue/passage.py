"""The factorisation that stands in for the paper's search for zeros.

Write H = 𝒢̃ for the service of a batch, λ for the batch rate, and Γ for the matrix of phases over a busy
period that one batch starts (Neuts' G-matrix). With V = Γ − I,

    sI − λ(I − H(s)) = (I − R(s)) (sI + λV).

The second factor holds every zero with Re s ≥ 0, however complex, close or repeated, and cancels from
the waiting time. R(s) is the transform of a non-negative measure, so the moments of the wait are sums
of non-negative terms, where expanding the paper's form would divide by those zeros once for each order.

To compute R, let A_k be the chance of k ticks of a Poisson clock of rate θ ≥ λ during a batch's service,
and Γ_θ = I + (λ/θ) V. Then, with the tails S_l = Σ_{k>l} A_k Γ_θ^{k−1−l},

    R(s) = (λ/θ) Σ_l S_l (1 − s/θ)^l    and    (I − R(0)) V = H(0) − I.

Every array here stacks the rows for a batch that queued on those for a batch that found nobody.
"""

import math
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..numerics.linalg import TERMS, generator, orbit, stationary
from ..service.papers import Service

# The most numbers to spend on the A_k. A tail longer than that is cut, which the accuracy note reports.
_MOST_ENTRIES = 2**22
# The same in microseconds, roughly.
_PATIENCE = 1e6


def _ticks(service: Service, pace: float) -> tuple[Array, bool]:
    """The A_k for θ = `pace`, by Fourier inversion, and whether their tail has died out."""
    means = pace * service.batch[1].sum(1)
    count, last_noise = 64, np.inf
    most = min(_MOST_ENTRIES / service.phases**2, max(_PATIENCE / service.cost(2 * pace), 1024))
    while count < 40 * pace * service.batch_time_scale and count < most:
        count *= 2
    while True:
        s = -pace * np.expm1(-2j * np.pi / count * np.arange(count // 2 + 1))
        ticks = np.fft.irfft(service.batch_at(s), axis=0)
        sizes = abs(ticks).max((1, 2))
        noise = sizes[3 * count // 4 :].max()
        # A rare long service wraps round the circle and can leave the last quarter empty; the mean shows it.
        unwrapped = (abs(np.arange(count) @ ticks.sum(2) - means) < 1e-10 * (means + count)).all()
        if unwrapped and (noise < 1e-15 or last_noise / 8 < noise < 1e-12):
            return ticks[: max(np.flatnonzero(sizes > 2 * noise)[-1] + 2, TERMS)], True
        if count >= most:
            return ticks, False
        count, last_noise = 2 * count, noise


def _tails(ticks: Array, step: Array) -> Array:
    """The S_l for Γ_θ = `step`, by a scan that doubles its reach."""
    rows, n = ticks.shape[1:]
    tails, reach = ticks[1:].reshape(-1, n).copy(), rows
    while reach < len(tails):
        tails[:-reach] += tails[reach:].dot(step)
        reach, step = 2 * reach, step.dot(step)
    return tails.reshape(-1, rows, n)


class Passage:
    """V and R for one stable scenario. Another `detune` gives the same with other rounding errors."""

    def __init__(self, service: Service, detune: float = 1.0, guess: Array | None = None) -> None:
        self._service, self._guess = service, guess
        self.settled = True
        self._rate, self._phases = service.scenario.minor.rate, service.phases
        # At a low load λ alone would leave the A_k that the moments need below the rounding error.
        self._pace = detune * max(self._rate, 1 / (3 * service.batch_time_scale))
        self._share = self._rate / self._pace

    @cached_property
    def _expansion(self) -> tuple[Array, bool]:
        return _ticks(self._service, self._pace)

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        """V and the S_l."""
        n = self._phases
        eye = np.eye(n)
        if n == 1:
            return np.zeros((1, 1)), _tails(self._expansion[0], eye)
        start = np.full((n, n), 1 / n) - eye if self._guess is None else self._guess
        change, tails, found = self._newton(start, stochastic=True)
        if not found:
            # From Γ = 0 Newton's method climbs to the right solution without fail, but slowly near load 1.
            start = generator(self._newton(-eye, stochastic=False)[0])
            change, tails, self.settled = self._newton(start, stochastic=True)
        return change, tails

    def _newton(self, change: Array, *, stochastic: bool) -> tuple[Array, Array, bool]:
        n, eye = self._phases, np.eye(self._phases)
        moves = generator(self._service.batch[0, :n])
        size, tails = np.inf, np.empty(0)
        for _ in range(60):
            step = eye + self._share * change
            tails = _tails(self._expansion[0], step)
            if size < (1e-8 if stochastic else 1e-7):  # the error after a step is about its square
                return change, tails, True
            queued = self._share * tails[:, :n]
            residual = moves - change + queued.sum(0) @ change
            powers = orbit(eye, step, len(queued))
            if stochastic:  # steps keep the rows' sums, and leaving those out keeps the system regular
                powers -= powers.sum(1, keepdims=True) / n
            slope = queued.reshape(-1, n * n).T @ powers.reshape(-1, n * n)
            slope = -slope.reshape(n, n, n, n).transpose(0, 3, 1, 2).reshape(n * n, n * n)
            slope.flat[:: n * n + 1] += 1
            correction = np.linalg.solve(slope, residual.ravel()).reshape(n, n)
            improved = generator(change + correction) if stochastic else change + correction
            leaving = abs(improved.diagonal())[:, None] + 1e-300
            if stochastic and ((improved + eye) / leaving).min() < -1e-3:
                break  # heading for a solution that is not a matrix of probabilities
            change, size = improved, (abs(correction) / leaving).max()
        return change, tails, False

    @cached_property
    def change(self) -> Array:
        """V."""
        return np.zeros((1, 1)) if self._phases == 1 else self._solution[0]

    @cached_property
    def series(self) -> Array:
        """The series of R, one term shorter than that of H."""
        row_sums = self._rate * self._service.batch[1:].sum(2, keepdims=True)
        if self._phases == 1:
            return row_sums
        # A tail that falls like a low power sinks into the rounding error before its moments are in.
        if not self._expansion[1] or self._service.tail_index < 10:
            return self._series_by_division(row_sums)
        tails = self._solution[1]
        lag = np.arange(len(tails), dtype=float)
        weights = np.array([np.ones_like(lag), lag / self._pace, lag * (lag - 1) / (2 * self._pace**2)])
        series = (self._share * weights @ tails.reshape(len(lag), -1)).reshape(-1, *tails.shape[1:])
        # The row sums are known exactly. What they lack lies far out in the tail, where Γ_θ^k has settled.
        return series + (row_sums - series.sum(2, keepdims=True)) * self._settled_phase

    def _series_by_division(self, row_sums: Array) -> Array:
        """R from R(s) (sI + λV) = λ(Γ − H(s)), for a service with a tail too long to sum.

        Each term divides by the zeros, which costs digits only when the phases are very slow. A batch that
        found nobody has its own Γ* = H*(0) + R*(0) V in place of Γ.
        """
        batch, change, n = self._service.batch, self.change, self._phases
        first = self._share * self._solution[1].sum(0)
        inverse = np.linalg.inv(change - 1 / n)  # V, made regular by a term that the row sums make up for
        series = [(first @ change - row_sums[0] / n) @ inverse]
        for k in (1, 2):
            series.append((series[-1] / self._rate - batch[k] - row_sums[k] / n) @ inverse)
        return np.array(series)

    @cached_property
    def _settled_phase(self) -> Array:
        return stationary(self.change)

    def climb(self) -> Array:
        """(I − R(0))⁻¹.

        Near load 1 the rows of I − R(0) nearly cancel, but their sum is known: π (I − R(0)) = (1 − ρ) g,
        with π stationary for H(0) and g for Γ. That takes the place of one row.
        """
        phase, mixing = self._service.queued_phase, np.eye(self._phases)
        system, row = mixing - self.series[0, : self._phases], phase.argmax()
        mixing[row], system[row] = phase / (1 - self._service.load), self._settled_phase
        return np.linalg.solve(system, mixing)

    def covers(self, s: Array) -> Array:
        """Where `at` may be used: a disc that holds every zero."""
        ticks, complete = self._expansion
        return complete & (abs(1 - s / self._pace) <= 1 + 1 / len(ticks))

    def at(self, s: Array) -> Array:
        """R at a flat array of points."""
        tails = self._solution[1]
        lag, flat = np.arange(len(tails)), tails.reshape(len(tails), -1)
        parts = np.array_split(1 - s / self._pace, math.ceil(len(s) * len(lag) / 2**20))
        offsets = np.concatenate([(z[:, None] ** lag - 1) @ flat for z in parts])
        return self.series[0] + self._share * offsets.reshape(-1, *tails.shape[1:])
