"""The arrivals during a random time Y that does not depend on them.

Batches come at the rate λ, and their size B has the generating function B(z). So the number A of vehicles has

    E[z^A] = E[e^{−sY}] at s = λ(1 − B(z)),    E[A] = λ E[B] E[Y],    E[A²] = λ E[B²] E[Y] + (λ E[B])² E[Y²].

The first is from Section 2.1. To count batches, take B = 1.
"""

import numpy as np

from ...common.arrays import Array
from ...model import System

_ROUNDING = 1e-11


def vehicle_argument(scenario: System, z: Array) -> Array:
    """The s at which the transform of a time counts the vehicles that arrive in it."""
    size = scenario.arrivals.batch_size
    s = np.zeros_like(z)
    for value, chance in zip(size.values, size.probabilities, strict=True):
        s += scenario.arrivals.rate * chance * (1 - z**value)
    # A far tail needs the generating function outside the unit circle too.
    return np.where(abs(z) > 1 + _ROUNDING, s, _in_right_half_plane(s))


def batch_argument(scenario: System, z: Array) -> Array:
    """The s at which the transform of a time counts the batches that arrive in it."""
    return _in_right_half_plane(scenario.arrivals.rate * (1 - z))


def _in_right_half_plane(s: Array) -> Array:
    """The points with Re s raised to 0. On the unit circle, rounding may leave it just below."""
    return s - np.minimum(np.real(s), 0.0)


def vehicle_moments(scenario: System, time_moments: Array) -> Array:
    """The moments 0 to 2 of the number of vehicles that arrive in a time with these moments."""
    size = scenario.arrivals.batch_size
    return _count_moments(time_moments, rate=scenario.arrivals.rate, mean_size=size.mean, mean_square=size.moment(2))


def batch_moments(scenario: System, time_moments: Array) -> Array:
    """The moments 0 to 2 of the number of batches that arrive in a time with these moments."""
    return _count_moments(time_moments, rate=scenario.arrivals.rate, mean_size=1.0, mean_square=1.0)


def _count_moments(time_moments: Array, *, rate: float, mean_size: float, mean_square: float) -> Array:
    total, first, second = time_moments
    flow = rate * mean_size
    return np.array([total, flow * first, rate * mean_square * first + flow**2 * second])
