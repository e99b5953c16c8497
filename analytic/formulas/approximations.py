"""The paper's Example 3: the limits of E[X] in light and heavy traffic, and the line between them.

X is the number of vehicles that a departing vehicle leaves behind, B the batch size and ρ the load.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model import Scenario
from ..numerics.linalg import generator
from ..queue.solver import position_shares, queue_of, service_of


class Interpolation(NamedTuple):
    """Approximate means: E[X] in vehicles, E[S] and E[W] in seconds."""

    left_behind: float
    sojourn: float
    wait: float


def light_traffic_limit(scenario: Scenario) -> float:
    """δ = Σ k r_{k+1}, the limit of E[X] as ρ falls to 0."""
    shares = position_shares(service_of(scenario).sizes)
    return float(np.arange(len(shares)) @ shares)


def asymptotic_service_variance(scenario: Scenario) -> float:
    """σ²: the variance per vehicle of a long sum of service times in an endless queue, in s²."""
    service = service_of(scenario)
    if service.terms < 3:
        return math.inf
    phase, (moves, means, half_squares, _) = service.queued_phase, service.regular
    # What starting in each phase adds to all later service times, over and above their mean.
    excess = np.linalg.solve(phase - generator(moves), means.sum(1) - service.mean)
    covariances = (phase @ means - service.mean * phase) @ excess
    return max(float(2 * phase @ half_squares.sum(1) - service.mean**2 + 2 * covariances), 0.0)


def heavy_traffic_limit(scenario: Scenario) -> float:
    """1/η = (E[B²]/E[B] + σ²/E[G]²) / 2, the limit of (1 − ρ) E[X] as ρ rises to 1."""
    size, mean = scenario.minor.batch_size, service_of(scenario).mean
    return (size.moment(2) / size.mean + asymptotic_service_variance(scenario) / mean**2) / 2


def sojourn_from_queue(scenario: Scenario, left_behind: float) -> float:
    """E[S] = (E[X] − B''(1) / 2E[B]) / λE[B], for E[X] = `left_behind`."""
    size = scenario.minor.batch_size
    return (left_behind - (size.moment(2) - size.mean) / (2 * size.mean)) / (scenario.minor.rate * size.mean)


def interpolation(scenario: Scenario) -> Interpolation:
    """E[X] ≈ (δ + ρ(1/η − δ)) / (1 − ρ), and the mean delays that follow from it."""
    service = queue_of(scenario).service
    light, heavy, load = light_traffic_limit(scenario), heavy_traffic_limit(scenario), service.load
    # `sojourn_from_queue` of that line, with δ cancelled by hand: at a low load E[X] is nearly all δ.
    sojourn = heavy * service.mean / (1 - load)
    return Interpolation((light + load * (heavy - light)) / (1 - load), sojourn, sojourn - service.mean)
