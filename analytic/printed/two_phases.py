"""The special case of two phases (Sections 3.1 and 4.1). The symbols are those of symbols.py and road.py.

ω₁ > ω₂ are the poles of φ̃. The names q1, q2, mu1 and mu2 count phases from 1, as the paper does.
"""

import numpy as np
from numpy import exp, sqrt
from numpy.linalg import inv

from ...common.arrays import Array
from .symbols import Symbols


def mean_flow(given: Symbols) -> Array:
    """Equation `qbar`: q̄ per second, in both of its forms."""
    q1, q2 = given.q
    mu1, mu2 = given.mu
    by_durations = (q1 / mu1 + q2 / mu2) / (1 / mu1 + 1 / mu2)
    by_rates = (q1 * mu2 + q2 * mu1) / (mu1 + mu2)
    return np.array([by_durations, by_rates])


def phi_transform(given: Symbols, omega: complex) -> Array:
    """Equation `phi12`: φ̃(ω), in each of its three forms."""
    q1, q2 = given.q
    mu1, mu2 = given.mu
    polynomial = omega**2 + (q1 + mu1 + q2 + mu2) * omega + mu1 * q2 + mu2 * q1 + q1 * q2
    diagonal = np.array([[1 / (omega + q1), 0], [0, 1 / (omega + q2)]])
    matrix = np.array([[1 + mu1 / (omega + q1), -mu1 / (omega + q1)], [-mu2 / (omega + q2), 1 + mu2 / (omega + q2)]])
    adjugate = np.array([[1 + mu2 / (omega + q2), mu1 / (omega + q1)], [mu2 / (omega + q2), 1 + mu1 / (omega + q1)]])
    first = inv(matrix) @ diagonal
    second = (omega + q1) * (omega + q2) / polynomial * adjugate @ diagonal
    third = 1 / polynomial * np.array([[omega + q2 + mu2, mu1], [mu2, omega + q1 + mu1]])
    return np.array([first, second, third])


def omega_zeros(given: Symbols) -> Array:
    """Equation `omega_zeros`: ω₁ and ω₂."""
    q1, q2 = given.q
    mu1, mu2 = given.mu
    squares = q1**2 + q2**2 + mu1**2 + mu2**2
    products = 2 * q1 * mu1 + 2 * mu1 * mu2 + 2 * q2 * mu2 - 2 * mu1 * q2 - 2 * q1 * mu2 - 2 * q1 * q2
    plus_minus = np.array([1, -1])
    return (-(q1 + mu1 + q2 + mu2) + plus_minus * sqrt(squares + products)) / 2


def phi(given: Symbols, t: float) -> Array:
    """Equation `phi2ij_t`: φ(t). With phases counted from 0, the paper's 3 − i is 1 − i."""
    q = given.q
    mu = given.mu
    omega1, omega2 = omega_zeros(given)

    def entry(i: int, j: int) -> float:
        if i != j:
            return mu[i] / (omega1 - omega2) * (exp(omega1 * t) - exp(omega2 * t))
        slow = (omega1 + q[1 - i] + mu[1 - i]) * exp(omega1 * t)
        fast = (omega2 + q[1 - i] + mu[1 - i]) * exp(omega2 * t)
        return 1 / (omega1 - omega2) * (slow - fast)

    return np.array([[entry(i, j) for j in (0, 1)] for i in (0, 1)])


def first_row(given: Symbols, T: float, s: complex, G_2: Array) -> Array:
    """Equation `G2_ij_first`, solved for the row G̃_1j(s). `G_2` is the row G̃_2j(s)."""
    q1, q2 = given.q
    mu1, mu2 = given.mu
    omega1, omega2 = omega_zeros(given)
    of_G_1 = 1 - q1 / (omega1 - omega2) * (
        (omega1 - omega2) * (s + q2 + mu2) / ((s - omega1) * (s - omega2))
        - (omega1 + q2 + mu2) / (s - omega1) * exp(-(s - omega1) * T)
        + (omega2 + q2 + mu2) / (s - omega2) * exp(-(s - omega2) * T)
    )
    of_G_2 = -(mu1 * q2 / (omega1 - omega2)) * (
        (omega1 - omega2) / ((s - omega1) * (s - omega2))
        - 1 / (s - omega1) * exp(-(s - omega1) * T)
        + 1 / (s - omega2) * exp(-(s - omega2) * T)
    )
    return (exp(-s * T) * phi(given, T)[0] - of_G_2 * G_2) / of_G_1


def second_row(given: Symbols, T: float, s: complex, G_1: Array) -> Array:
    """Equation `G2_ij_second`, solved for the row G̃_2j(s). `G_1` is the row G̃_1j(s)."""
    q1, q2 = given.q
    mu1, mu2 = given.mu
    omega1, omega2 = omega_zeros(given)
    of_G_1 = -(mu2 * q1 / (omega1 - omega2)) * (
        (omega1 - omega2) / ((s - omega1) * (s - omega2))
        - 1 / (s - omega1) * exp(-(s - omega1) * T)
        + 1 / (s - omega2) * exp(-(s - omega2) * T)
    )
    of_G_2 = 1 - q2 / (omega1 - omega2) * (
        (omega1 - omega2) * (s + q1 + mu1) / ((s - omega1) * (s - omega2))
        - (omega1 + q1 + mu1) / (s - omega1) * exp(-(s - omega1) * T)
        + (omega2 + q1 + mu1) / (s - omega2) * exp(-(s - omega2) * T)
    )
    return (exp(-s * T) * phi(given, T)[1] - of_G_1 * G_1) / of_G_2
