"""The paper's special case N = 2 (Section 3.1), written out. It shares no arithmetic with the general solver.

μ_i is the rate of leaving phase i and q_i its flow, both per second. ω₁ > ω₂ are the zeros of

    ω² + (q₁ + μ₁ + q₂ + μ₂) ω + μ₁q₂ + μ₂q₁ + q₁q₂.

Then φ(t) = C₁ e^{ω₁t} + C₂ e^{ω₂t}, where C_k = ±[[ω_k + q₂ + μ₂, μ₁], [μ₂, ω_k + q₁ + μ₁]] / (ω₁ − ω₂), with + for
k = 1. For the gap T, Theorem 1 becomes two equations in each column of G̃:

    (I − Σ_k C_k diag(q) (1 − e^{−(s − ω_k)T}) / (s − ω_k)) G̃(s) = e^{−sT} φ(T).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Scenario
from ..numerics.arguments import laplace, seconds
from ..queue.solver import service_of
from ..service.scope import check_known


class _Term(NamedTuple):
    """One term C e^{ωt} of φ(t)."""

    omega: float
    weight: Array


def _terms(scenario: Scenario) -> tuple[_Term, _Term]:
    check_known(scenario)
    major = scenario.major
    if not major.is_papers or major.phases != 2:
        raise InputError("the closed form is for two phases, given by 'flows'", "major")
    q1, q2 = major.rates
    mu1, mu2 = major.switches.sum(axis=1)
    spread = math.sqrt((q1 + mu1 - q2 - mu2) ** 2 + 4 * mu1 * mu2)  # ω₁ − ω₂
    omega2 = -(q1 + mu1 + q2 + mu2 + spread) / 2
    omega1 = (mu1 * q2 + mu2 * q1 + q1 * q2) / omega2  # from the product of the zeros, which cancels nothing

    def weight(omega: float) -> Array:
        return np.array([[omega + q2 + mu2, mu1], [mu2, omega + q1 + mu1]]) / spread

    return _Term(omega1, weight(omega1)), _Term(omega2, -weight(omega2))


def two_phase_no_car(scenario: Scenario, t: ArrayLike) -> Array:
    """The chance that the major road stays clear, as `no_car` gives it, by the paper's closed form for two phases.

    - `scenario`: a `Scenario` whose major road has two `flows`.
    - `t`: seconds, 0 or more; a number or an array.

    The result has the shape of `t` followed by `(2, 2)`. Entry `[i, j]` is the chance, from phase i, that no vehicle
    comes for `t` seconds and that the phase is then j. Any road but one with two `flows` raises `InputError`.
    """
    spans = seconds(t)[..., None, None]
    slow, fast = _terms(scenario)
    return slow.weight * np.exp(slow.omega * spans) + fast.weight * np.exp(fast.omega * spans)


def two_phase_service_transform(scenario: Scenario, s: ArrayLike) -> Array:
    """The `service_transform` of a driver who queued, by the paper's closed form for two phases.

    - `scenario`: a `Scenario` with two major `flows` and one constant gap.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.

    The result has the shape of `s` followed by `(2, 2)`. It raises `InputError` unless the road has two `flows`, and
    the driver has one constant gap with no follow-up time or impatience.
    """
    if not service_of(scenario).is_papers or not scenario.driver.critical_gap.is_constant:
        raise InputError("the closed form is for one constant gap, with no follow-up time", "driver.critical_gap")
    gap = scenario.driver.critical_gap.mean
    points = laplace(s)[..., None, None]
    system = np.eye(2)
    for omega, weight in _terms(scenario):
        # s = ω₁ = 0 needs a road with no traffic, where the integral is multiplied by q = 0.
        decay = np.where(points == omega, 1.0, points - omega)
        system = system + weight * scenario.major.rates * np.expm1(-decay * gap) / decay
    return _inverse(system) @ two_phase_no_car(scenario, gap) * np.exp(-points * gap)


def _inverse(matrices: Array) -> Array:
    """The inverses of a stack of matrices [[a, b], [c, d]], by Cramer's formula."""
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)
    return np.moveaxis(inverse, (0, 1), (-2, -1))
