"""What the paper leaves to the reader: integrals, inverse transforms, Taylor series and zeros.

All but the integrals use Cauchy's formula. The trapezoidal rule on a circle converges geometrically for an analytic
function.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Array

# Gauss–Legendre with so many nodes integrates e^{cx} over [0, 1] to rounding for |c| up to about 30.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)

_POINTS_FOR_AN_INVERSE = 256
# The contour passes the poles at a distance of this over the longest time, so that e^{ωt} stays under e².
_CLEARANCE = 2.0

_POINTS_FOR_ZEROS = 128
_SECANT_STEPS = 8
_FIRST_SECANT_STEP = 1e-7
_ROUNDING = 1e-14


def integral(integrand: Callable[[float], Any], end: float) -> Array:
    """The integral from 0 to `end` of a smooth function, whose values may be arrays."""
    values = np.array([integrand(float(node)) for node in end * (_NODES + 1) / 2])
    return _weighted_sum(end * _WEIGHTS / 2, values)


def _weighted_sum(weights: Array, values: Array) -> Array:
    """The weighted sum over the first axis. A matrix product would wake BLAS's threads, which cost more than this."""
    return np.einsum("n,n...->...", weights, values)


def _circle(points: int) -> Array:
    """Evenly spaced points of the unit circle. They miss 1, where the paper's system is singular."""
    return np.exp(2j * np.pi * (np.arange(points) + 0.5) / points)


def inverse_laplace(transform: Callable[[complex], Array], rate: float, longest: float) -> Callable[[float], Array]:
    """The real function with this rational transform, up to the time `longest`. Its poles have |ω + rate| ≤ rate."""
    offsets = (rate + _CLEARANCE / longest) * _circle(_POINTS_FOR_AN_INVERSE)
    contour = offsets - rate
    values = np.array([transform(omega) for omega in contour])

    def original(time: float) -> Array:
        weights = np.exp(contour * time) * offsets / len(contour)
        return np.real(_weighted_sum(weights, values))

    return original


def taylor(function: Callable[[complex], Any], *, centre: float, radius: float, points: int) -> Array:
    """The first Taylor coefficients at `centre`, along the first axis, from so many points on a circle around it."""
    circle = _circle(points)
    values = np.array([function(centre + radius * point) for point in circle])
    return np.array([_weighted_sum((radius * circle) ** -order / points, values) for order in range(points)])


def zeros_in_unit_disc(function: Callable[[complex], complex]) -> list[complex]:
    """The simple zeros with |z| < 1 of a function that is real on the real line and analytic beyond the circle."""
    series = np.real(taylor(function, centre=0, radius=1, points=_POINTS_FOR_ZEROS))
    roots = np.roots(series[::-1])
    return [_polished(function, complex(root)) for root in roots if abs(root) < 1]


def _polished(function: Callable[[complex], complex], zero: complex) -> complex:
    """A zero of the truncated series, moved to that of the function by the secant method."""
    before = zero + _FIRST_SECANT_STEP
    for _ in range(_SECANT_STEPS):
        rise = function(zero) - function(before)
        if abs(zero - before) < _ROUNDING or rise == 0:
            break
        step = function(zero) * (zero - before) / rise
        before = zero
        zero -= step
    return zero


def null_vector(matrix: Array) -> Array:
    """The v of length 1 with `matrix` v = 0, for a square matrix whose rank is one short."""
    _, _, rows = np.linalg.svd(matrix)
    return rows[-1].conj()
