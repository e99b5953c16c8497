"""Checks on the arguments of the public formulas. Each takes a number or an array of any shape."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError

# Arguments computed on the edge of their domain may stray past it by rounding.
_SLACK = 1e-12


def _checked(values: ArrayLike, key: str, allowed: str, holds: Callable[[Array], Array]) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "iufc" or not array.size or not (np.isfinite(array) & holds(array)).all():
        raise InputError(f"give finite numbers {allowed}", key)
    return array.astype(complex if array.dtype.kind == "c" else float)


def seconds(t: ArrayLike) -> Array:
    return _checked(t, "t", "of seconds, 0 or more", lambda t: (np.real(t) >= 0) & (t.dtype.kind != "c"))


def laplace(s: ArrayLike) -> Array:
    return _checked(s, "s", "whose real part is 0 or more", lambda s: np.real(s) >= -_SLACK * abs(s))


def unit_disc(z: ArrayLike) -> Array:
    return _checked(z, "z", "whose modulus is at most 1", lambda z: abs(z) <= 1 + _SLACK)


def real_numbers(x: ArrayLike) -> Array:
    array = np.asarray(x)
    if array.dtype.kind not in "iuf" or np.isnan(array).any():
        raise InputError("give real numbers", "x")
    return array.astype(float)


def probabilities(p: ArrayLike) -> Array:
    return _checked(p, "p", "above 0 and at most 0.99999", lambda p: (np.real(p) > 0) & (np.real(p) <= 0.99999))
