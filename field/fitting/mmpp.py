"""Maximum likelihood for a Markov-modulated Poisson process, from successive headways t₁, t₂, ...

With D1 = diag(q), D0 = Q − D1 and p the phase just after a vehicle, the likelihood is
p e^{D0 t₁} D1 e^{D0 t₂} D1 ... 1. In the eigenvectors of D0 each factor is diagonal times one fixed matrix,
and a forward and a backward pass give the exact gradient too.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...common.arrays import Array
from ...common.jit import kernel

MOST_PHASES = 4
_STARTS, _SEARCHED = 6, 4000
_SLOWEST, _FASTEST = 1e-7, 2.0


class Mmpp(NamedTuple):
    """Rates per second, with the busiest phase first."""

    rates: Array
    switches: Array
    log_likelihood: float

    def bic(self, headways: int) -> float:
        return len(self.rates) ** 2 * math.log(headways) - 2 * self.log_likelihood


@kernel
def _passes(
    headways: Array, exponents: Array, jump: Array, start: Array, end: Array
) -> tuple[float, Array, Array, Array]:
    """The log-likelihood; its derivatives in D0 and in D1, in the eigenbasis; and the last backward vector."""
    count, n, slowest = len(headways), len(start), np.real(exponents).max()
    forward, decay = np.empty((count, n), np.complex128), np.empty((count, n), np.complex128)
    row, column, moved, total = start.copy(), end.copy(), start.copy(), 0.0
    for k in range(count):
        for i in range(n):  # the slowest decay is taken out, so that no gap is long enough to underflow
            forward[k, i], decay[k, i] = row[i], np.exp((exponents[i] - slowest) * headways[k])
        scale = 0.0
        for j in range(n):
            row[j] = 0
            for i in range(n):
                row[j] += forward[k, i] * decay[k, i] * jump[i, j]
            scale += (row[j] * end[j]).real
        scale = max(scale, 1e-300)
        for j in range(n):
            row[j] *= 1 / scale
        total += math.log(scale) + slowest * headways[k]
    by_d0, by_d1, apart = (
        np.zeros((n, n), np.complex128),
        np.zeros((n, n), np.complex128),
        np.zeros((n, n), np.complex128),
    )
    for i in range(n):
        for j in range(n):
            apart[i, j] = 1 / (exponents[i] - exponents[j]) if abs(exponents[i] - exponents[j]) > 1e-9 else 0
    for k in range(count - 1, -1, -1):
        scale = 0.0
        for i in range(n):
            moved[i] = 0
            for j in range(n):
                moved[i] += jump[i, j] * column[j]
            scale += (forward[k, i] * decay[k, i] * moved[i]).real
        scale = 1 / max(scale, 1e-300)
        for i in range(n):
            weight = forward[k, i] * scale
            for j in range(n):
                slope = (decay[k, i] - decay[k, j]) * apart[i, j] if apart[i, j] != 0 else headways[k] * decay[k, i]
                by_d0[i, j] += weight * slope * moved[j]
                by_d1[i, j] += weight * decay[k, i] * column[j]
        for i in range(n):
            column[i] = decay[k, i] * moved[i] * scale
    return total, by_d0, by_d1, column


def log_likelihood(headways: Array, rates: Array, switches: Array) -> tuple[float, Array, Array]:
    """The log-likelihood, with its derivatives in the rates and in the switches."""
    n, generator = len(rates), switches - np.diag(switches.sum(1))
    shares = np.maximum(np.linalg.solve((1 - generator).T, np.ones(n)), 0.0)
    exponents, vectors = (part.astype(complex) for part in np.linalg.eig(generator - np.diag(rates)))
    inverse, seen = np.linalg.inv(vectors), shares * rates / (shares @ rates)
    total, by_d0, by_d1, column = _passes(
        headways, exponents, (inverse * rates) @ vectors, seen @ vectors, inverse.sum(1)
    )
    by_d0, by_d1 = (np.real(inverse.T @ part @ vectors.T) for part in (by_d0, by_d1))
    # The first phase depends on the parameters too.
    by_seen = (np.real(vectors @ column) - 1) / (shares @ rates)
    by_generator = by_d0 + np.outer(shares, np.linalg.solve(shares - generator, rates * by_seen))
    return total, (by_d1 - by_d0).diagonal() + shares * by_seen, by_generator - by_generator.diagonal()[:, None]


def refine(headways: Array, start: Mmpp, most_rate: float, iterations: int = 400) -> Mmpp:
    """Climb from `start` to the nearest maximum."""
    n, mean_rate = len(start.rates), 1 / headways.mean()
    if n == 1:
        return Mmpp(np.array([mean_rate]), np.zeros((1, 1)), len(headways) * (math.log(mean_rate) - 1))
    between = ~np.eye(n, dtype=bool)

    def unpack(x: Array) -> tuple[Array, Array]:
        switches = np.zeros((n, n))
        switches[between] = np.exp(x[n:])
        return x[:n] * mean_rate, switches

    def loss(x: Array) -> tuple[float, Array]:
        rates, switches = unpack(x)
        with np.errstate(all="ignore"):
            value, by_rates, by_switches = log_likelihood(headways, rates, switches)
            gradient = np.append(by_rates * mean_rate, (by_switches * switches)[between]) / len(headways)
        return (-value / len(headways), -gradient) if np.isfinite([value, *gradient]).all() else (1e3, np.zeros_like(x))

    # Flows are not taken as logarithms, because the best flow of a phase is often exactly 0.
    bounds = np.array([(1e-9, most_rate / mean_rate)] * n + [(math.log(_SLOWEST), math.log(_FASTEST))] * (n * n - n))
    first = np.clip(
        np.append(start.rates / mean_rate, np.log(np.maximum(start.switches[between], _SLOWEST))), *bounds.T
    )
    options = {"maxiter": iterations, "ftol": 1e-5 / len(headways), "gtol": 1e-3 / len(headways), "maxcor": 20}
    found = minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    rates, switches = unpack(found.x)
    order = np.argsort(-rates)
    return Mmpp(rates[order], switches[np.ix_(order, order)], -float(found.fun) * len(headways))


def untied(headways: Array, resolution: float | None, seed: int) -> Array:
    """Headways with none of 0, where a coarse clock has made some. Each vehicle moves at random within its tick.

    Left as they are, the zeros would be explained by a phase of their own with a huge flow.
    """
    if not resolution or headways.all():
        return headways
    times = np.append(0.0, headways.cumsum())
    times[1:-1] += resolution * np.random.default_rng(seed).uniform(-0.5, 0.5, len(times) - 2)
    return np.diff(np.sort(times))


def highest_rate(headways: Array, resolution: float | None) -> float:
    """A cap on a phase's flow, which a few very short headways could otherwise send to infinity."""
    return min(max(1 / max(resolution or 0.0, 0.1), 3 / headways.mean()), 25.0)


def _split_phase(fewer: Mmpp, phase: int) -> Mmpp:
    """A start with one phase split in two, which is as good as the fit with fewer and free to improve."""
    order = [*range(len(fewer.rates)), phase]
    rates, switches = fewer.rates[order], fewer.switches[np.ix_(order, order)]
    switches[:, [phase, -1]] /= 2
    rates[[phase, -1]] = rates[phase] * np.array([1.3, 0.7]) + np.array([0.05 * rates.mean(), 0])
    switches[phase, -1] = switches[-1, phase] = rates.mean() / 30
    return Mmpp(rates, switches, -math.inf)


def fit_phases(headways: Array, most_phases: int, most_rate: float, seed: int) -> list[Mmpp]:
    """The best fit found for each number of phases up to `most_phases`."""
    rng, mean_rate = np.random.default_rng(seed), 1 / headways.mean()
    # The search runs on stretches from all over a long record, and the best start is then refined on it all.
    searched = np.concatenate([part[: _SEARCHED // 8] for part in np.array_split(headways, 8)])
    fits = [refine(headways, Mmpp(np.ones(1), np.zeros((1, 1)), 0.0), most_rate)]
    for n in range(2, most_phases + 1):
        starts = [_split_phase(fits[-1], phase) for phase in range(n - 1)]
        for memory in np.geomspace(2, 100, _STARTS if len(headways) > 1500 else 2 * _STARTS):
            rates = mean_rate * np.linspace(2.2, 0.1, n) * rng.uniform(0.5, 1.5, n)
            starts.append(Mmpp(rates, mean_rate / memory * rng.uniform(0.1, 1, (n, n)) * (1 - np.eye(n)), -math.inf))
        best = max((refine(searched, start, most_rate, 60) for start in starts), key=lambda fit: fit.log_likelihood)
        finalists = [best, starts[0]] if len(searched) < len(headways) <= 50_000 else [best]
        refined = (refine(headways, start, most_rate, 400 if len(headways) <= 5000 else 80) for start in finalists)
        fits.append(max(refined, key=lambda fit: fit.log_likelihood))
    return fits
