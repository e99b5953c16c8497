"""The paper's special case N = 2, written out. It shares no code with the general solver.

μ_i is the rate of leaving phase i and q_i its flow. ω₁ > ω₂ are the zeros of
ω² + (q₁ + μ₁ + q₂ + μ₂) ω + μ₁q₂ + μ₂q₁ + q₁q₂, and φ(t) = C₁ e^{ω₁t} + C₂ e^{ω₂t}.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Scenario
from ..numerics.arguments import laplace, seconds
from ..service.scope import check_solvable


def _terms(scenario: Scenario) -> list[tuple[float, Array]]:
    """(ω₁, C₁) and (ω₂, C₂)."""
    major = scenario.major
    if not major.is_papers or major.phases != 2:
        raise InputError("the closed form is for two phases, given by 'flows'", "major")
    (q1, q2), (mu1, mu2) = major.rates, major.switches.sum(1)
    spread = math.sqrt((q1 + mu1 - q2 - mu2) ** 2 + 4 * mu1 * mu2)
    low = -(q1 + mu1 + q2 + mu2 + spread) / 2
    high = (mu1 * q2 + mu2 * q1 + q1 * q2) / low  # from the product of the zeros, which cancels nothing
    return [
        (omega, sign / spread * np.array([[omega + q2 + mu2, mu1], [mu2, omega + q1 + mu1]]))
        for omega, sign in ((high, 1), (low, -1))
    ]


def two_phase_no_car(scenario: Scenario, t: ArrayLike) -> Array:
    """φ(t)."""
    spans = seconds(t)[..., None, None]
    return np.sum([weight * np.exp(omega * spans) for omega, weight in _terms(scenario)], axis=0)


def two_phase_service_transform(scenario: Scenario, s: ArrayLike) -> Array:
    """G̃(s) for one constant gap: the paper's two equations in two unknowns, by Cramer's rule."""
    check_solvable(scenario)
    if not scenario.driver.critical_gap.is_constant or scenario.driver.follow_up or scenario.driver.grows_impatient:
        raise InputError("the closed form is for one constant gap, with no follow-up time", "driver.critical_gap")
    gap, points = scenario.driver.critical_gap.mean, laplace(s)[..., None, None]
    system = np.eye(2)
    for omega, weight in _terms(scenario):
        # s = ω₁ = 0 needs a road with no traffic, where the integral is multiplied by q = 0.
        decay = np.where(points == omega, 1.0, points - omega)
        system = system + weight * scenario.major.rates * np.expm1(-decay * gap) / decay
    (a, b), (c, d) = np.moveaxis(system, (-2, -1), (0, 1))
    inverse = np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), (0, 1), (-2, -1))
    return inverse @ two_phase_no_car(scenario, gap) * np.exp(-points * gap)
