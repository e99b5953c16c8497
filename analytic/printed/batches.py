"""Whole batches, the paper's super customers (Section 2.2). The symbols are those of service.py and departures.py.

    𝒢̃(s), 𝒢̃*(s)    the transforms of a batch's service, if it queued and if it found nobody
    𝒳ᵈ, 𝒳ᵇˢ        the batches behind one at its departure, and at the beginning of its service
    𝒲, 𝒮           its wait and its sojourn

An array has an entry for each phase i. "Empty" means that the batch before left nobody behind.
"""

from functools import lru_cache

import numpy as np
from numpy.linalg import matrix_power

from ...common.arrays import Array
from . import departures, service
from .departures import PrintedQueue
from .symbols import Symbols


def G(given: Symbols, s: complex) -> Array:
    """Equation `LST super_ij`, which defines 𝒢̃(s). Its value is that of the display after it: E[G̃(s)^B]."""
    return np.sum([b_k * matrix_power(service.G(given, s), k) for k, b_k in given.b.items()], axis=0)


def G_star(given: Symbols, s: complex) -> Array:
    """Equation `LST super_ij*`, which defines 𝒢̃*(s). Its value is that of the same display: G̃*(s) E[G̃(s)^(B−1)]."""
    followers = np.sum([b_k * matrix_power(service.G(given, s), k - 1) for k, b_k in given.b.items()], axis=0)
    return service.G_star(given, s) @ followers


@lru_cache(maxsize=16)
def of_batches(given: Symbols) -> PrintedQueue:
    """The queue whose customers are whole batches, so that its f(z) is E[z^𝒳ᵈ; phase i]."""
    return PrintedQueue(
        N=given.N,
        A=lambda z: G(given, given.lam * (1 - z)),
        A_star=lambda z: G_star(given, given.lam * (1 - z)),
        B=lambda z: z,
    )


def at_start(given: Symbols, z: complex) -> Array:
    """Equation `queue_BS`: E[z^𝒳ᵇˢ; phase i]."""
    return at_start_empty(given, z) + at_start_nonempty(given, z)


def at_start_empty(given: Symbols, z: complex) -> Array:
    """Equation `queue_BS_empty`: E[z^𝒳ᵇˢ; phase i, empty], which is the same at every z."""
    return departures.f_at_zero(of_batches(given))


def at_start_nonempty(given: Symbols, z: complex) -> Array:
    """Equation `queue_BS_nonempty`: E[z^𝒳ᵇˢ; phase i, not empty]."""
    queue = of_batches(given)
    return 1 / z * (departures.f(queue, z) - departures.f_at_zero(queue))


def sojourn_by_phase(given: Symbols, s: complex) -> Array:
    """Equation `sojourn_super_type`: E[e^{−s𝒮}; phase i at the departure]."""
    return departures.f(of_batches(given), 1 - s / given.lam)


def wait_empty(given: Symbols, s: complex) -> Array:
    """Equation `waiting_super_empty`: E[e^{−s𝒲}; phase i, empty]."""
    return at_start_empty(given, 1 - s / given.lam)


def wait_nonempty(given: Symbols, s: complex) -> Array:
    """Equation `waiting_super_nonempty`: E[e^{−s𝒲}; phase i, not empty]."""
    return at_start_nonempty(given, 1 - s / given.lam)


def sojourn(given: Symbols, s: complex) -> complex:
    """Equation `sojourn_supercustomer`: E[e^{−s𝒮}]."""
    return departures.F(of_batches(given), 1 - s / given.lam)


def wait(given: Symbols, s: complex) -> complex:
    """Equation `waiting_supercustomer`: E[e^{−s𝒲}]."""
    return sum(at_start(given, 1 - s / given.lam))
