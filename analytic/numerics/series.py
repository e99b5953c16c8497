"""Power series of transforms, from which every moment is read. Finite differences would cancel digits.

The transform of a time X is expanded in u = −s, which makes every coefficient non-negative:

    E[e^{−sX}] = M₀ + M₁u + M₂u² + M₃u³ + ...,    with M_k = E[Xᵏ] / k!.

A *series* is the array of M₀ to M₃. Where they are matrices, its shape is (..., terms, rows, columns).

To multiply series, write each as the block Toeplitz matrix whose first block row is M₀, M₁, M₂, M₃. The product
of two such matrices is that of the two series. So one line of code serves a transform and its moments alike.
"""

import math

import numpy as np

from ...common.arrays import Array

# The variance of the wait needs the third moment of the service time.
TERMS = 4

_ORDERS = np.arange(TERMS)
_FACTORIALS = np.array([math.factorial(order) for order in _ORDERS], dtype=float)
# Block (i, j) of a Toeplitz matrix holds the term of order j − i.
_ORDER_OF_BLOCK = _ORDERS - _ORDERS[:, None]


def exponential_series(times: Array) -> Array:
    """The series of e^{uT} for each T in `times`: shape (times, terms)."""
    return times[:, None] ** _ORDERS / _FACTORIALS


def product(first: Array, second: Array) -> Array:
    """The product of two series of matrices. A term that overflows spoils none of a lower order."""
    terms = [(first[..., k::-1, :, :] @ second[..., : k + 1, :, :]).sum(axis=-3) for k in range(TERMS)]
    return np.stack(terms, axis=-3)


def delayed(series: Array, times: Array) -> Array:
    """Each series times e^{−sT}, for its own T in `times`: shape (times, terms, rows, columns)."""
    shift = np.where(_ORDER_OF_BLOCK.T >= 0, exponential_series(times)[:, _ORDER_OF_BLOCK.T], 0.0)
    return (shift @ series.reshape(len(times), TERMS, -1)).reshape(series.shape)


def toeplitz(series: Array) -> Array:
    """The block Toeplitz matrix of a series: shape (..., terms × rows, terms × columns)."""
    *stack, terms, rows, columns = series.shape
    order = _ORDER_OF_BLOCK[:terms, :terms]
    blocks = np.where((order >= 0)[:, :, None, None], series[..., order, :, :], 0.0)
    return blocks.swapaxes(-3, -2).reshape(*stack, terms * rows, terms * columns)


def from_block_row(block_row: Array) -> Array:
    """The series whose Toeplitz matrix has this first block row, of shape (..., rows, terms × columns)."""
    return block_row.reshape(*block_row.shape[:-1], TERMS, -1).swapaxes(-3, -2)


def raw_moments(series: Array, finite_terms: int) -> Array:
    """E[X⁰], E[X] and E[X²] from a series of which only the first so many terms are finite."""
    moments = np.array([series[0], series[1], 2 * series[2]])
    moments[finite_terms:] = np.inf
    return moments
