"""Single vehicles (Sections 2.2 and 4.3). The symbols are those of service.py, departures.py and batches.py.

    W⁽ᵐ⁾, S⁽ᵐ⁾    the wait and the sojourn of the m-th vehicle of a batch
    r_m          the share of vehicles that are m-th in theirs
    W, S         the wait and the sojourn of any vehicle

The printed sums to infinity end at the largest batch, beyond which every term is 0.
"""

from itertools import product

import numpy as np
from numpy.linalg import matrix_power

from ...common.arrays import Array
from . import batches, departures, service
from .symbols import Symbols


def positions(given: Symbols) -> range:
    """Each m from 1 to the largest batch."""
    return range(1, max(given.b) + 1)


def wait_at(given: Symbols, m: int, s: complex) -> complex:
    """Equation `Ch5:Waiting_W_m`: E[e^{−sW⁽ᵐ⁾}]. The case m = 1 is the line above it."""
    if m == 1:
        return batches.wait(given, s)
    empty = batches.wait_empty(given, s)
    nonempty = batches.wait_nonempty(given, s)
    G = service.G(given, s)
    G_star = service.G_star(given, s)
    phases = range(given.N)
    first = sum(empty[i] * G_star[i, k] * matrix_power(G, m - 2)[k, j] for k, j, i in product(phases, repeat=3))
    second = sum(nonempty[i] * matrix_power(G, m - 1)[i, j] for j, i in product(phases, repeat=2))
    return first + second


def sojourn_at(given: Symbols, m: int, s: complex) -> complex:
    """Equation `Ch5:Sojourn_S_m`: E[e^{−sS⁽ᵐ⁾}]."""
    return wait_at(given, m + 1, s)


def r(given: Symbols, m: int) -> Array:
    """Equation `Prob_mth_batch`: r_m, in both of its forms."""
    by_size = sum(k * b_k / given.mean_batch * (1 / k) for k, b_k in given.b.items() if k >= m)
    simplified = 1 / given.mean_batch * sum(b_k for k, b_k in given.b.items() if k >= m)
    return np.array([by_size, simplified])


def wait(given: Symbols, s: complex) -> complex:
    """Equation `waitin_arbitrary`: E[e^{−sW}], with the last form of r_m."""
    return sum(r(given, m)[-1] * wait_at(given, m, s) for m in positions(given))


def sojourn(given: Symbols, s: complex) -> complex:
    """Equation `sojourn_arbitrary`: E[e^{−sS}], with the last form of r_m."""
    return sum(r(given, m)[-1] * sojourn_at(given, m, s) for m in positions(given))


def mean_sojourn(given: Symbols) -> float:
    """Equation `ewapprox`: E[S] from E[X] and B″(1). With the exact E[X], as here, it is exact."""
    mean_queue = departures.mean_queue(departures.of_vehicles(given))
    second_derivative = sum(k * (k - 1) * b_k for k, b_k in given.b.items())
    return 1 / (given.lam * given.mean_batch) * (mean_queue - second_derivative / (2 * given.mean_batch))
