"""The likelihood of a Markov-modulated Poisson process (MMPP) for successive headways t₁, t₂, ..., with its gradient.

Let q be the phases' rates, Q the generator of the switches between them, D1 = diag(q) and D0 = Q − D1. With p the
distribution of the phase just after a vehicle, the likelihood is

    p e^{D0 t₁} D1 e^{D0 t₂} D1 ... 1.

Write D0 = V Λ V⁻¹. In that basis each factor is the diagonal e^{Λt} times one fixed matrix, the jump V⁻¹ D1 V.
A forward pass gives the likelihood. A backward pass gives its exact gradient, as the derivative of e^{Λt} in the
entry (i, j) is (e^{λᵢt} − e^{λⱼt}) / (λᵢ − λⱼ), or t e^{λᵢt} where the two exponents are equal.

In the loops k counts the headways, and i and j the phases. `by_x` is the log-likelihood's derivative in x.
"""

import math

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel

# Keeps a logarithm and a division finite where the likelihood underflows.
_TINY = 1e-300
# Exponents that are closer count as equal.
_SAME_EXPONENT = 1e-9


def log_likelihood(headways: Array, rates: Array, switches: Array) -> tuple[float, Array, Array]:
    """The log-likelihood, with its derivatives in the rates and in the switches. All rates are per second."""
    generator = switches - np.diag(switches.sum(axis=1))
    time_shares = np.linalg.solve((1 - generator).T, np.ones(len(rates)))
    time_shares = np.maximum(time_shares, 0.0)
    mean_rate = time_shares @ rates
    first_phase = time_shares * rates / mean_rate

    exponents, vectors = np.linalg.eig(generator - np.diag(rates))
    exponents = exponents.astype(complex)
    vectors = vectors.astype(complex)
    inverse = np.linalg.inv(vectors)
    jump = (inverse * rates) @ vectors
    start = first_phase @ vectors
    end = inverse.sum(axis=1)

    total, rows, decays = _forward(headways, exponents, jump, start, end)
    by_d0, by_d1, column = _backward(headways, exponents, jump, end, rows, decays)
    # Back from the eigenbasis.
    by_d0 = np.real(inverse.T @ by_d0 @ vectors.T)
    by_d1 = np.real(inverse.T @ by_d1 @ vectors.T)

    # The first phase depends on the parameters too, through the share of the time times the rate of each phase.
    by_vehicles = (np.real(vectors @ column) - 1) / mean_rate
    through_time_shares = np.linalg.solve(time_shares - generator, rates * by_vehicles)
    by_generator = by_d0 + np.outer(time_shares, through_time_shares)
    by_rates = (by_d1 - by_d0).diagonal() + time_shares * by_vehicles
    # A switch adds to its own entry of the generator, and takes as much from the diagonal.
    by_switches = by_generator - by_generator.diagonal()[:, None]
    return total, by_rates, by_switches


@kernel
def _forward(headways: Array, exponents: Array, jump: Array, start: Array, end: Array) -> tuple[float, Array, Array]:
    """The log-likelihood, and for each headway the scaled row vector before it and the diagonal of e^{Λt}."""
    phases = len(start)
    # The slowest decay is taken out, so that no gap is long enough to underflow.
    slowest = np.real(exponents).max()
    rows = np.empty((len(headways), phases), np.complex128)
    decays = np.empty((len(headways), phases), np.complex128)
    row = start.copy()
    total = 0.0
    for k in range(len(headways)):
        for i in range(phases):
            rows[k, i] = row[i]
            decays[k, i] = np.exp((exponents[i] - slowest) * headways[k])
        scale = 0.0
        for j in range(phases):
            row[j] = 0
            for i in range(phases):
                row[j] += rows[k, i] * decays[k, i] * jump[i, j]
            scale += (row[j] * end[j]).real
        scale = max(scale, _TINY)
        for j in range(phases):
            row[j] *= 1 / scale
        total += math.log(scale) + slowest * headways[k]
    return total, rows, decays


@kernel
def _backward(
    headways: Array, exponents: Array, jump: Array, end: Array, rows: Array, decays: Array
) -> tuple[Array, Array, Array]:
    """The derivatives in D0 and in D1, both in the eigenbasis, and the column vector before the first headway."""
    phases = len(end)
    # 1 / (λᵢ − λⱼ), or 0 where the two are equal.
    reciprocals = np.zeros((phases, phases), np.complex128)
    for i in range(phases):
        for j in range(phases):
            if abs(exponents[i] - exponents[j]) > _SAME_EXPONENT:
                reciprocals[i, j] = 1 / (exponents[i] - exponents[j])

    by_d0 = np.zeros((phases, phases), np.complex128)
    by_d1 = np.zeros((phases, phases), np.complex128)
    column = end.copy()
    jumped = end.copy()
    for k in range(len(headways) - 1, -1, -1):
        likelihood = 0.0
        for i in range(phases):
            jumped[i] = 0
            for j in range(phases):
                jumped[i] += jump[i, j] * column[j]
            likelihood += (rows[k, i] * decays[k, i] * jumped[i]).real
        scale = 1 / max(likelihood, _TINY)
        for i in range(phases):
            weight = rows[k, i] * scale
            for j in range(phases):
                if reciprocals[i, j] == 0:
                    slope = headways[k] * decays[k, i]
                else:
                    slope = (decays[k, i] - decays[k, j]) * reciprocals[i, j]
                by_d0[i, j] += weight * slope * jumped[j]
                by_d1[i, j] += weight * decays[k, i] * column[j]
        for i in range(phases):
            column[i] = decays[k, i] * jumped[i] * scale
    return by_d0, by_d1, column
