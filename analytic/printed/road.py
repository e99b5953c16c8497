"""The major road as a waiting driver sees it (Section 3.1). The symbols are those of symbols.py.

    φ_ij(t)    the chance, from phase i, of no vehicle for t seconds and then of phase j
    ψ_ij(t)    the density, from phase i, of the next vehicle coming at t in phase j
    φ̃, ψ̃       their Laplace transforms

The paper defines ψ as a distribution function, and then gives two formulas for it as a density, which differ. Every
later equation takes the one of the proof, `psi`.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np
from numpy import diag, exp
from numpy.linalg import inv

from ...common.arrays import Array
from .calculus import integral, inverse_laplace
from .symbols import Symbols


def phi_by_first_switch(given: Symbols, t: float) -> Array:
    """Equation `P_No_car`, in its last form: φ(t) from φ at earlier times."""
    q = given.q
    mu = given.mu
    phases = range(given.N)

    def entry(i: int, j: int) -> Array:
        def integrand(u: float) -> float:
            return exp(-(mu[i] + q[i]) * u) * sum(given.Q[i, k] * phi(given, t - u)[k, j] for k in phases if k != i)

        return exp(-(q[i] + mu[i]) * t) * (i == j) + integral(integrand, t)

    return np.array([[entry(i, j) for j in phases] for i in phases])


def psi_piecewise(given: Symbols, t: float) -> Array:
    """Equation `psiij`: ψ(t), entry by entry. It lacks the factor q_j off the diagonal, as it does in print."""
    phases = range(given.N)

    def entry(i: int, j: int) -> float:
        if i == j:
            return phi(given, t)[i, j] * given.q[i]
        return phi(given, t)[i, j]

    return np.array([[entry(i, j) for j in phases] for i in phases])


def phi_transform(given: Symbols, omega: complex) -> Array:
    """Equation `phi_o`: φ̃(ω)."""
    q = given.q
    return inv(np.eye(given.N) - diag(1 / (omega + q)) @ given.Q) @ diag(1 / (omega + q))


def phi(given: Symbols, t: float) -> Array:
    """φ(t) as the inverse transform of φ̃, for t up to the longest critical gap."""
    return _inverted(given)(t)


@lru_cache(maxsize=16)
def _inverted(given: Symbols) -> Callable[[float], Array]:
    # The poles are the eigenvalues of Q − diag(q), which Gershgorin's theorem bounds by this rate.
    rate = float(max(given.q + given.mu))
    return cache(inverse_laplace(partial(phi_transform, given), rate, longest=max(given.gaps)))


def psi_transform(given: Symbols, omega: complex) -> Array:
    """Equation `psi_o`: ψ̃(ω)."""
    q = given.q
    return inv(np.eye(given.N) - diag(1 / (omega + q)) @ given.Q) @ diag(q / (omega + q))


def psi_transform_from_phi(given: Symbols, omega: complex) -> Array:
    """Equation `rel : phi_psi`: ψ̃(ω) from φ̃(ω)."""
    return phi_transform(given, omega) @ diag(given.q)


def psi(given: Symbols, t: float) -> Array:
    """Equation `rel : phi_psi_t`: ψ(t) from φ(t)."""
    return phi(given, t) @ diag(given.q)
