"""The arguments of the public formulas. Each check takes a number or an array of any shape, and gives an array."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError

# Arguments computed on the edge of their domain may stray past it by rounding.
_SLACK = 1e-12
# A distribution function is right to 10⁻⁵, which says nothing of a higher quantile.
_HIGHEST_LEVEL = 0.99999


def _checked(values: ArrayLike, *, key: str, allowed: str, holds: Callable[[Array], Array]) -> Array:
    array = np.asarray(values)
    are_numbers = array.dtype.kind in "iufc" and array.size > 0
    if not are_numbers or not (np.isfinite(array) & holds(array)).all():
        raise InputError(f"give finite numbers {allowed}", key)
    return array.astype(complex if np.iscomplexobj(array) else float)


def seconds(t: ArrayLike) -> Array:
    """Times of 0 or more."""
    return _checked(t, key="t", allowed="of seconds, 0 or more", holds=lambda t: (np.real(t) >= 0) & np.isrealobj(t))


def laplace(s: ArrayLike) -> Array:
    """Arguments of a Laplace transform."""
    return _checked(s, key="s", allowed="whose real part is 0 or more", holds=lambda s: np.real(s) >= -_SLACK * abs(s))


def unit_disc(z: ArrayLike) -> Array:
    """Arguments of a generating function."""
    return _checked(z, key="z", allowed="whose modulus is at most 1", holds=lambda z: abs(z) <= 1 + _SLACK)


def real_numbers(x: ArrayLike) -> Array:
    """Arguments of a distribution function, which may be infinite."""
    array = np.asarray(x)
    if array.dtype.kind not in "iuf" or np.isnan(array).any():
        raise InputError("give real numbers", "x")
    return array.astype(float)


def probabilities(p: ArrayLike) -> Array:
    """Levels of quantiles."""
    return _checked(
        p,
        key="p",
        allowed=f"above 0 and at most {_HIGHEST_LEVEL}",
        holds=lambda p: (np.real(p) > 0) & (np.real(p) <= _HIGHEST_LEVEL),
    )


def shaped(values: Array, like: Array) -> Array:
    """Values at a flat array of points, in the shape of the caller's argument. One number comes out as a number."""
    return values.reshape(like.shape + values.shape[1:])[()]
