"""The public formulas that need no steady state: service times, capacity and arrivals in a service.

A `_transform` takes a complex number or an array of them. A `_moments` gives E[X⁰], E[X¹] and E[X²]
along its first axis, each with the shape of the transform. `first=True` is the paper's starred version.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import Scenario
from ..numerics.arguments import laplace, unit_disc
from ..queue.solver import service_of


def raw_moments(series: Array, finite_terms: int) -> Array:
    moments = np.array([series[0], series[1], 2 * series[2]])
    moments[finite_terms:] = np.inf
    return moments


def count_moments(moments: Array, scenario: Scenario, *, vehicles: bool) -> Array:
    """The moments of the vehicles (or batches) that arrive in a time with these moments."""
    rate, size = scenario.minor.rate, scenario.minor.batch_size
    mean, square = (size.mean, size.moment(2)) if vehicles else (1.0, 1.0)
    total, first, second = moments
    return np.array([total, rate * mean * first, rate * square * first + (rate * mean) ** 2 * second])


def arrival_argument(scenario: Scenario, z: Array) -> Array:
    """s = λ(1 − B(z)), at which the transform of a time counts the vehicles that arrive in it."""
    size = scenario.minor.batch_size
    s = np.zeros_like(z)
    for value, chance in zip(size.values, size.probabilities, strict=True):
        s += scenario.minor.rate * chance * (1 - z**value)
    return s - np.minimum(np.real(s), 0.0)


def _half(stacked: Array, first: bool) -> Array:
    return np.split(stacked, 2, axis=-2)[first]


def shaped(values: Array, like: Array) -> Array:
    """Values at a flat array of points, in the shape of the caller's argument."""
    return values.reshape(like.shape + values.shape[1:])[()]


def service_transform(scenario: Scenario, s: ArrayLike, *, first: bool = False) -> Array:
    """G̃(s) for the scenario's behaviour, or G̃*(s) = P̄ G̃(s)."""
    s = laplace(s)
    return shaped(_half(service_of(scenario).at(s.ravel()), first), s)


def service_moments(scenario: Scenario, *, first: bool = False) -> Array:
    service = service_of(scenario)
    return raw_moments(service.first if first else service.regular, service.terms)


def next_phase(scenario: Scenario, *, first: bool = False) -> Array:
    """P = G̃(0), or P*."""
    return service_moments(scenario, first=first)[0]


def batch_service_transform(scenario: Scenario, s: ArrayLike, *, first: bool = False) -> Array:
    """𝒢̃(s) = Σ b_k G̃(s)ᵏ, or 𝒢̃*(s) = G̃*(s) Σ b_k G̃(s)ᵏ⁻¹."""
    s = laplace(s)
    return shaped(_half(service_of(scenario).batch_at(s.ravel()), first), s)


def batch_service_moments(scenario: Scenario, *, first: bool = False) -> Array:
    service = service_of(scenario)
    return raw_moments(_half(service.batch, first), service.terms)


def arrivals_in_service_transform(scenario: Scenario, z: ArrayLike, *, first: bool = False) -> Array:
    """A(z) = G̃(λ(1 − B(z))), or A*(z)."""
    return service_transform(scenario, arrival_argument(scenario, unit_disc(z)), first=first)


def arrivals_in_service_moments(scenario: Scenario, *, first: bool = False) -> Array:
    return count_moments(service_moments(scenario, first=first), scenario, vehicles=True)


def capacity(scenario: Scenario) -> float:
    """The vehicles per hour that an endless queue discharges."""
    return service_of(scenario).capacity


def load(scenario: Scenario) -> float:
    """ρ: demand over capacity. The queue is stable when it is under 1."""
    return service_of(scenario).load
