"""The queue that a departure leaves behind (Section 2.1). The symbols are those of symbols.py and service.py.

    X_n            the number of customers that the n-th leaves behind
    A_n, B_n       the arrivals during that customer's service, and the size of its batch
    A(z), A*(z)    the generating functions of A_n by phase, for a customer who queued and one who found nobody
    f_i(z)         E[z^X; phase i], whose sum is F(z)

The printed system leaves the N numbers f_i(0) open. Its determinant has N − 1 zeros inside the unit circle. As f is
finite there, each gives one linear condition on f(0), and F(1) = 1 gives the last.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.linalg import det, solve

from ...common.arrays import Array
from . import service
from .calculus import null_vector, taylor, zeros_in_unit_disc
from .symbols import Symbols

# The system is singular at z = 1, so F is read on a circle around it. The circle must stay well clear of F's nearest
# pole, about 1/E[X] away, which holds for a mean queue of up to 50.
_RADIUS_AT_ONE = 0.004
_POINTS_AT_ONE = 16

# Probabilities are read on this circle. The later ones spoil them by under 0.8¹²⁸, or 10⁻¹².
_RADIUS_FOR_CHANCES = 0.8
_POINTS_FOR_CHANCES = 128


class PrintedQueue(NamedTuple):
    """What the printed system needs, whether its customers are vehicles or whole batches."""

    N: int
    A: Callable[[complex], Array]
    A_star: Callable[[complex], Array]
    B: Callable[[complex], complex]


def next_queue(X_before: int, A_n: int, B_n: int) -> int:
    """Equation `recurA`: X_n from X_{n−1}."""
    if X_before >= 1:
        return X_before - 1 + A_n
    return A_n + B_n - 1


def system(queue: PrintedQueue, z: complex) -> tuple[Array, Array]:
    """Equation `twentysevenA`, as the matrices of `left` f(z) = `right` f(0). Row j is the j-th equation."""
    A = queue.A(z)
    A_star = queue.A_star(z)
    left = np.empty((queue.N, queue.N), complex)
    right = np.empty((queue.N, queue.N), complex)
    for j, i in product(range(queue.N), repeat=2):
        left[j, i] = z - A[j, j] if i == j else -A[i, j]
        right[j, i] = queue.B(z) * A_star[i, j] - A[i, j]
    return left, right


def F(queue: PrintedQueue, z: complex) -> complex:
    """Equation `F(z)`: the generating function of X."""
    return sum(f(queue, z))


def A(given: Symbols, z: complex) -> Array:
    """Equation `rel_A_G`: A(z)."""
    return service.G(given, given.lam * (1 - given.B(z)))


def A_star(given: Symbols, z: complex) -> Array:
    """Equation `rel_A*_G*`: A*(z)."""
    return service.G_star(given, given.lam * (1 - given.B(z)))


@lru_cache(maxsize=16)
def of_vehicles(given: Symbols) -> PrintedQueue:
    """The queue whose customers are single vehicles."""
    return PrintedQueue(N=given.N, A=partial(A, given), A_star=partial(A_star, given), B=given.B)


def f(queue: PrintedQueue, z: complex) -> Array:
    """f(z), anywhere but at a zero of the determinant."""
    return _solved(queue, z, f_at_zero(queue))


def _solved(queue: PrintedQueue, z: complex, boundary: Array) -> Array:
    left, right = system(queue, z)
    return solve(left, right @ boundary)


def determinant_zeros(queue: PrintedQueue) -> list[complex]:
    """The N − 1 zeros of the system's determinant inside the unit circle. Any other count raises `ArithmeticError`."""

    def without_the_zero_at_one(z: complex) -> complex:
        left, _ = system(queue, z)
        return det(left) / (z - 1)

    zeros = zeros_in_unit_disc(without_the_zero_at_one)
    if len(zeros) != queue.N - 1:
        raise ArithmeticError(f"the determinant has {len(zeros)} zeros inside the unit circle, not {queue.N - 1}")
    return zeros


@lru_cache(maxsize=32)
def f_at_zero(queue: PrintedQueue) -> Array:
    """f(0), from the zeros of the determinant and F(1) = 1."""
    conditions = np.zeros((queue.N, queue.N), complex)
    for row, zero in enumerate(determinant_zeros(queue)):
        left, right = system(queue, zero)
        # The sum of equations that cancels the left side must cancel the right side too.
        conditions[row] = null_vector(left.T) @ right
    unscaled = null_vector(conditions)
    total = _series_at_one(lambda z: sum(_solved(queue, z, unscaled)))[0]
    return unscaled / total


def mean_queue(queue: PrintedQueue) -> float:
    """E[X], which is F′(1)."""
    return _series_at_one(partial(F, queue))[1].real


def _series_at_one(function: Callable[[complex], complex]) -> Array:
    return taylor(function, centre=1, radius=_RADIUS_AT_ONE, points=_POINTS_AT_ONE)


def chances(generating_function: Callable[[complex], Array], count: int) -> Array:
    """The chances of 0, 1, ..., `count` − 1 along the first axis."""
    series = taylor(generating_function, centre=0, radius=_RADIUS_FOR_CHANCES, points=_POINTS_FOR_CHANCES)
    return np.real(series[:count])


def one_departure_later(given: Symbols, before: Array) -> Array:
    """The distribution of X_n that `next_queue` makes of that of X_{n−1}. Entry [x, i] is P(X = x; phase i).

    The result is one row shorter, as its last row would need a row beyond those of `before`.
    """
    count = len(before)
    if_queued = chances(partial(A, given), count)
    if_first = chances(partial(A_star, given), count)
    later = np.zeros((count - 1, given.N))
    for X_before, A_n, B_n in product(range(count), range(count), given.b):
        arrivals = if_queued if X_before >= 1 else if_first
        X_n = next_queue(X_before, A_n, B_n)
        if X_n < len(later):
            later[X_n] += given.b[B_n] * before[X_before] @ arrivals[A_n]
    return later
