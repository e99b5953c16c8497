"""The major road: a Markov-modulated Poisson process.

Q is the generator of the phases and q their flows per second. D1 = diag(q) holds the moves with a
vehicle and D0 = Q − D1 those without. Entry (i, j) of every matrix runs from phase i to phase j. Nothing
here needs D1 to be diagonal, so any Markovian arrival process will do.

    paper    here                    is
    q̄        mean_flow               the long-run flow
    e^{tQ}   phase_transition        the phase t seconds on
    φ, φ̃     no_car(_transform)      no vehicle for t seconds, and the phase then
    ψ, ψ̃     next_car(_transform)    the density of the next vehicle's time, and its phase
    P̄        idle_phase              the phase when a batch ends an idle period
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Scenario
from ...model.fields import HOUR
from ..numerics.arguments import laplace, seconds
from ..numerics.linalg import TERMS, generator, inverse_with_exits, orbit, stationary
from .scope import check_solvable

_TAYLOR = np.arange(19)
_ORDER = np.arange(TERMS)
_FACTORIAL = np.array([math.factorial(n) for n in _TAYLOR], dtype=float)
# ∫₀¹ tᵏ/k! tⁿ/n! dt, by k and n.
_INTEGRALS = 1 / (_FACTORIAL[_ORDER, None] * _FACTORIAL * (_ORDER[:, None] + _TAYLOR + 1))
_LAG = _ORDER[:, None] - _ORDER


class Traffic(NamedTuple):
    d0: Array
    d1: Array

    @classmethod
    def of(cls, scenario: Scenario) -> "Traffic":
        check_solvable(scenario)
        first, *others = (cls(generator(part.switches) - part.vehicles, part.vehicles) for part in scenario.major.parts)
        for other in others:  # independent streams add up as Kronecker sums
            left, right = np.eye(len(first.d0)), np.eye(len(other.d0))
            first = cls(
                *(np.kron(ours, right) + np.kron(left, theirs) for ours, theirs in zip(first, other, strict=True))
            )
        return first

    @property
    def generator(self) -> Array:
        return generator(self.d0 + self.d1)


def taylor_terms(spans: Array) -> Array:
    """The series of e^{uT} for each T in `spans`."""
    return spans[:, None] ** _ORDER / _FACTORIAL[:TERMS]


def watch(traffic: Traffic, spans: Array) -> tuple[Array, Array]:
    """For each T in `spans`: φ(T), and the series ∫₀ᵀ e^{ut} ψ(t) dt.

    A Taylor series gives both for a small fraction of T, and doubling then reaches T with sums of
    non-negative terms only. Small entries keep their digits, and D0 may be singular.
    """
    d0, d1 = traffic
    n, longest = len(d0), float(spans.max()) or 1.0
    doublings = max(0, math.ceil(math.log2(max(-2 * d0.diagonal().min() * longest, 1.0))))
    step = spans / 2**doublings
    powers = orbit(np.eye(n), d0 * (longest / 2**doublings), len(_TAYLOR)).reshape(-1, n * n)
    shares = (spans / longest)[:, None] ** _TAYLOR
    clear = np.maximum(((shares / _FACTORIAL) @ powers).reshape(-1, n, n), 0.0)
    weights = step[:, None, None] ** (_ORDER[:, None] + 1) * _INTEGRALS * shares[:, None]
    passed = np.maximum((weights @ powers).reshape(-1, TERMS, n, n) @ d1, 0.0)
    for _ in range(doublings):
        delay = np.where(_LAG >= 0, taylor_terms(step)[:, _LAG], 0.0)
        passed += clear[:, None] @ (delay @ passed.reshape(-1, TERMS, n * n)).reshape(passed.shape)
        clear, step = clear @ clear, 2 * step
        # A vehicle passed or none did. Unless this is restored, each doubling doubles the rounding error.
        total = (clear + passed[:, 0]).sum(-1, keepdims=True)
        clear /= total
        passed[:, 0] /= total
    return clear, passed


def _watch(traffic: Traffic, t: ArrayLike) -> tuple[Array, Array]:
    spans = seconds(t)
    clear, passed = watch(traffic, spans.ravel())
    shape = spans.shape + traffic.d0.shape
    return clear.reshape(shape), passed[:, 0].reshape(shape)


def phase_shares(scenario: Scenario) -> Array:
    """The share of time that the major road spends in each phase."""
    return stationary(Traffic.of(scenario).generator)


def mean_flow(scenario: Scenario) -> float:
    """q̄, in vehicles per hour."""
    return float(phase_shares(scenario) @ Traffic.of(scenario).d1.sum(1)) * HOUR


def phase_transition(scenario: Scenario, t: ArrayLike) -> Array:
    """e^{tQ}."""
    q = Traffic.of(scenario).generator
    return _watch(Traffic(q, np.zeros_like(q)), t)[0]


def no_car(scenario: Scenario, t: ArrayLike) -> Array:
    """φ(t) = e^{D0 t}."""
    return _watch(Traffic.of(scenario), t)[0]


def no_car_transform(scenario: Scenario, s: ArrayLike) -> Array:
    """φ̃(s) = (sI − D0)⁻¹."""
    (d0, d1), points = Traffic.of(scenario), laplace(s)
    if not d1.any() and not points.all():
        raise InputError("with no major traffic this transform is infinite at 0", "s")
    return np.linalg.inv(points[..., None, None] * np.eye(len(d0)) - d0)


def next_car(scenario: Scenario, t: ArrayLike) -> Array:
    """ψ(t) = φ(t) diag(q), as the proof of the paper's Theorem 1 has it."""
    return no_car(scenario, t) @ Traffic.of(scenario).d1


def next_car_probability(scenario: Scenario, t: ArrayLike) -> Array:
    """∫₀ᵗ ψ: the next vehicle comes within t seconds, in phase j."""
    return _watch(Traffic.of(scenario), t)[1]


def next_car_transform(scenario: Scenario, s: ArrayLike) -> Array:
    """ψ̃(s) = φ̃(s) diag(q)."""
    return no_car_transform(scenario, s) @ Traffic.of(scenario).d1


def next_car_moments(scenario: Scenario) -> Array:
    """E[Tᵏ; phase j] for the time T to the next vehicle, for k = 0, 1 and 2."""
    d0, d1 = Traffic.of(scenario)
    if not d1.any():
        raise InputError("with no major traffic there is no next vehicle", "major")
    stay = inverse_with_exits(d0, d1.sum(1))
    return np.array([stay @ d1, stay @ stay @ d1, 2 * stay @ stay @ stay @ d1])


def idle_phase(scenario: Scenario) -> Array:
    """P̄ = (I − Q/λ)⁻¹."""
    q, rate = Traffic.of(scenario).generator, scenario.minor.rate
    return rate * inverse_with_exits(q, np.full(len(q), rate))
