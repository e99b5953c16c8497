"""The major road as two matrices, and what a driver sees who watches it for a time.

The road has N phases. Entry (i, j) of every matrix runs from phase i to phase j, and rates are per second.

    symbol   is                                                     here
    D1       the rates of the moves with a vehicle                  MarkovianArrivals.d1
    D0       those of the moves without one                         MarkovianArrivals.d0
    Q        D0 + D1, the generator of the phases                   MarkovianArrivals.generator
    φ(t)     e^{D0 t}: no vehicle for t seconds                     Watch.clear
    ψ(t)     φ(t) D1: the density of the next vehicle's time        Watch.failure is ∫₀ᵀ e^{−st} ψ(t) dt
    P̄        (I − Q/λ)⁻¹: the phase when an idle period ends        MarkovianArrivals.idle_phase

The paper's road (Section 3) is a Markov-modulated Poisson process, with D1 = diag(q) for the flows q. Nothing here
needs D1 to be diagonal, so any Markovian arrival process will do.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ..numerics.linalg import generator, inverse_with_exits, orbit
from ..numerics.series import TERMS, exponential_series

# With |D0| t at most 1, the Taylor series of e^{D0 t} is exact to rounding after so many terms.
_TAYLOR_TERMS = 19
_TAYLOR_ORDERS = np.arange(_TAYLOR_TERMS)
_FACTORIALS = np.array([math.factorial(order) for order in _TAYLOR_ORDERS], dtype=float)
# The orders of a series in u, as a column.
_ORDERS = np.arange(TERMS)[:, None]
# ∫₀¹ tᵏ/k! tⁿ/n! dt, by the order k in u and the Taylor order n.
_INTEGRALS = 1 / (_FACTORIALS[_ORDERS] * _FACTORIALS * (_ORDERS + _TAYLOR_ORDERS + 1))
# In a product of two series, term j of one adds to term k of the result through term k − j of the other.
_ORDER_BETWEEN = _ORDERS - _ORDERS.T
# What doubling T does to those terms of e^{−sT}.
_DOUBLING = 2.0**_ORDER_BETWEEN


class MarkovianArrivals(NamedTuple):
    """A Markovian arrival process: two matrices of shape (N, N)."""

    d0: Array
    d1: Array

    @staticmethod
    def of(scenario: Scenario) -> "MarkovianArrivals":
        """All of a scenario's major streams as one, for a road that is known to be made of phases alone."""
        streams = []
        for stream in scenario.major.parts:
            d1 = stream.vehicles
            streams.append(MarkovianArrivals(d0=generator(stream.switches) - d1, d1=d1))
        return reduce(MarkovianArrivals.together_with, streams)

    def together_with(self, other: "MarkovianArrivals") -> "MarkovianArrivals":
        """This stream and an independent one. The phase is the pair of theirs, with the other's changing fastest."""
        return MarkovianArrivals(d0=_kronecker_sum(self.d0, other.d0), d1=_kronecker_sum(self.d1, other.d1))

    @property
    def phases(self) -> int:
        """N, the number of phases."""
        return len(self.d0)

    @property
    def is_empty(self) -> bool:
        """Whether no vehicle ever comes."""
        return not self.d1.any()

    @property
    def fastest_rate(self) -> float:
        """The rate of events in the phase that has most."""
        return float(-self.d0.min())

    @property
    def generator(self) -> Array:
        """Q, the generator of the phases."""
        return generator(self.d0 + self.d1)

    def idle_phase(self, batch_rate: float) -> Array:
        """P̄, the change of phase over an idle period, for batches at λ = `batch_rate` per second."""
        return batch_rate * inverse_with_exits(self.generator, np.full(self.phases, batch_rate))


def _kronecker_sum(first: Array, second: Array) -> Array:
    return np.kron(first, np.eye(len(second))) + np.kron(np.eye(len(first)), second)


class Watch(NamedTuple):
    """The two ways in which watching the road for T seconds can end, for several T."""

    # The T: shape (spans,).
    spans: Array
    # φ(T): shape (spans, N, N).
    clear: Array
    # The series of F(s) = ∫₀ᵀ e^{−st} ψ(t) dt, in which a vehicle cuts the watch short: shape (spans, terms, N, N).
    failure: Array

    @property
    def success(self) -> Array:
        """The series of E(s) = e^{−sT} φ(T), in which none does: shape (spans, terms, N, N)."""
        return exponential_series(self.spans)[:, :, None, None] * self.clear[:, None]


def watch(traffic: MarkovianArrivals, spans: Array) -> Watch:
    """φ(T) and the series of F, for watching the road for each T in `spans`.

    A Taylor series serves for a small fraction of T, and doubling then reaches T with sums of non-negative terms
    only. So tiny entries keep their digits, which scipy's `expm` does not promise, and D0 may be singular.
    """
    longest = float(spans.max())
    if longest == 0:
        longest = 1.0  # it only sets a scale
    # The rows of |D0| sum to at most twice the fastest rate.
    doublings = math.ceil(math.log2(max(2 * traffic.fastest_rate * longest, 1.0)))
    seen = _short_watch(traffic, spans / 2**doublings, longest / 2**doublings)
    shift = np.where(_ORDER_BETWEEN >= 0, exponential_series(seen.spans)[:, _ORDER_BETWEEN], 0.0)
    for _ in range(doublings):
        seen = _doubled(seen, shift)
        shift *= _DOUBLING
    return seen


def _short_watch(traffic: MarkovianArrivals, spans: Array, longest: float) -> Watch:
    """A `Watch` of short spans, by Taylor series. All spans share the powers of D0 × `longest`."""
    phases = traffic.phases
    powers = orbit(np.eye(phases), traffic.d0 * longest, _TAYLOR_TERMS).reshape(-1, phases**2)
    fractions = (spans / longest)[:, None] ** _TAYLOR_ORDERS
    clear = ((fractions / _FACTORIALS) @ powers).reshape(-1, phases, phases)
    weights = spans[:, None, None] ** (_ORDERS + 1) * _INTEGRALS * fractions[:, None]
    failure = (weights @ powers).reshape(-1, TERMS, phases, phases) @ traffic.d1
    return Watch(spans, np.maximum(clear, 0.0), np.maximum(failure, 0.0))


def _doubled(half: Watch, shift: Array) -> Watch:
    """A `Watch` of twice the spans: φ(2T) = φ(T)², and F over 2T is F + φ(T) e^{−sT} F.

    The matrices `shift` multiply a series by e^{−sT}.
    """
    spans, clear, failure = half
    later_failure = (shift @ failure.reshape(len(spans), TERMS, -1)).reshape(failure.shape)
    failure = failure + clear[:, None] @ later_failure
    clear = clear @ clear
    # A vehicle passed or none did. Unless this is restored, each doubling doubles the rounding error.
    total = (clear + failure[:, 0]).sum(axis=-1, keepdims=True)
    clear /= total
    failure[:, 0] /= total
    return Watch(2 * spans, clear, failure)
