"""The service time (Sections 2.1 and 3). The symbols are those of symbols.py and road.py.

    G̃_ij(s)    its transform for a driver who queued, from phase i to phase j
    G̃*_ij(s)   the same for a driver who found nobody
    P, P*      those two at s = 0
    P̄          the change of phase over an idle period

A printed system G̃_ij = c_ij + Σ_k G̃_kj a_ik is (I − a) G̃ = c. Here c is `accepted` and a is `refused`.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy import exp
from numpy.linalg import inv, solve

from ...common.arrays import Array
from . import road
from .calculus import integral
from .symbols import Symbols


def _mean_over_gaps(given: Symbols, function: Callable[[float], Array]) -> Array:
    """The paper's E[...] over the critical gap T."""
    return np.sum([chance * function(T) for T, chance in given.gaps.items()], axis=0)


def constant(given: Symbols, s: complex) -> Array:
    """Equation `G_ij_con`: G̃(s) for B1, which is Theorem 1."""
    (T,) = given.gaps
    accepted = exp(-s * T) * road.phi(given, T)
    refused = integral(lambda t: exp(-s * t) * road.psi(given, t), T)
    return solve(np.eye(given.N) - refused, accepted)


def inconsistent(given: Symbols, s: complex) -> Array:
    """Equation `G_ij_rand`: G̃(s) for B2."""
    accepted = _mean_over_gaps(given, lambda T: exp(-s * T) * road.phi(given, T))
    refused = _mean_over_gaps(given, lambda T: integral(lambda t: road.psi(given, t) * exp(-s * t), T))
    return solve(np.eye(given.N) - refused, accepted)


def consistent(given: Symbols, s: complex) -> Array:
    """Equation `G_ij_same`: G̃(s) for B3."""
    return _mean_over_gaps(given, lambda T: with_gap(given, T, s))


def with_gap(given: Symbols, T: float, s: complex) -> Array:
    """Equation `G_ij_con_same`: G̃(T, s), for a B3 driver who drew the gap T."""
    accepted = exp(-s * T) * road.phi(given, T)
    refused = integral(lambda t: exp(-s * t) * road.psi(given, t), T)
    return solve(np.eye(given.N) - refused, accepted)


@lru_cache(maxsize=1024)
def G(given: Symbols, s: complex) -> Array:
    """Equation `G_{ij}(s)`, which defines G̃(s). Its value is that of Section 3 for the driver's behaviour."""
    by_behaviour = {"B1": constant, "B2": inconsistent, "B3": consistent}
    return by_behaviour[given.behaviour](given, s)


def G_star(given: Symbols, s: complex) -> Array:
    """Equation `G*_{ij}(s)`, which defines G̃*(s). Its value follows from Section 3's A* = P̄ A."""
    P_bar = inv(np.eye(given.N) - 1 / given.lam * given.Q)
    return P_bar @ G(given, s)


def P(given: Symbols) -> Array:
    """Equation `p_ij`: P."""
    return G(given, 0)


def P_star(given: Symbols) -> Array:
    """Equation `p^*_ij`: P*."""
    return G_star(given, 0)
