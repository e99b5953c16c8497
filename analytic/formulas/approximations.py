"""The paper's Example 3: the limits of E[X] in light and heavy traffic, and the line between them.

X is the number of vehicles that a departure leaves behind, B the batch size, λ the rate of batches, ρ the load, and
G the service time in a saturated queue.

    δ   = lim E[X] as ρ falls to 0             = Σ k r_{k+1}
    1/η = lim (1 − ρ) E[X] as ρ rises to 1     = (E[B²]/E[B] + σ²/E[G]²) / 2
    E[X] ≈ (δ + ρ(1/η − δ)) / (1 − ρ)
    E[S] = (E[X] − δ) / λE[B],    as δ = B″(1) / 2E[B]

The paper cites η without defining it. σ² is the variance per vehicle of a long sum of service times:

    σ² = Var G₁ + 2 Σ_{n≥2} Cov(G₁, G_n).

With P and M the first two terms of the series of G̃, and π P = π, the covariances sum to (πM − E[G] π) h. Here
h = (I − P + 1π)⁻¹ (M1 − E[G] 1) is what starting in each phase adds to all later service times.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ...model import System
from ..numerics.linalg import generator
from ..queue.solver import queue_of, service_of, unlimited_service_of
from ..queue.steady import position_shares
from ..service.scope import check_known


class Interpolation(NamedTuple):
    """The approximate means that `interpolation` gives.

    - `left_behind`: the mean number of vehicles that a departure leaves behind.
    - `sojourn`: the mean time from arrival until the stop line is free again, in seconds.
    - `wait`: that less the mean service time of a saturated queue, in seconds. It is rough at low loads.
    """

    left_behind: float
    sojourn: float
    wait: float


def light_traffic_limit(scenario: System) -> float:
    """The mean number of vehicles that a departure leaves behind as the load falls to 0: the paper's `δ`.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.

    They are the rest of the vehicle's own batch, so only the batch sizes matter.
    """
    shares = position_shares(unlimited_service_of(scenario).sizes)
    return float(np.arange(len(shares)) @ shares)


def asymptotic_service_variance(scenario: System) -> float:
    """The variance per vehicle of a long sum of service times in a saturated queue, in seconds squared: `σ²`.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.

    It includes the covariances between the services that the major road's phases cause. It is `inf` if the service
    time has no variance, or one too large for a float.
    """
    service = service_of(scenario)
    if not service.has_variance:
        return math.inf
    moves, means, half_squares, _ = service.regular
    # A gap that all but never comes overflows.
    if not np.isfinite(half_squares).all():
        return math.inf
    phase = service.queued_phase
    later_excess = np.linalg.solve(phase - generator(moves), means.sum(axis=1) - service.mean)  # h
    covariances = (phase @ means - service.mean * phase) @ later_excess
    # Each half is finite here, but the whole may not be.
    half_variance = float(phase @ half_squares.sum(axis=1)) - service.mean / 2 * service.mean
    return max(2 * (half_variance + float(covariances)), 0.0)


def heavy_traffic_limit(scenario: System) -> float:
    """The limit of `(1 − load) × E[X]` as the load rises to 1, in vehicles: the paper's `1/η`.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.

    X is the number of vehicles that a departure leaves behind. The limit is `(E[B²]/E[B] + σ²/E[G]²) / 2`, for the
    batch size B, the service time G of a saturated queue, and the `σ²` of `asymptotic_service_variance`.

    It is `inf` if G has a mean but no variance. It raises `InputError` if the mean is infinite, since no demand then
    has a load under 1, or if the variance is too large for a float.
    """
    service = unlimited_service_of(scenario)
    if service.tail_index <= 1:
        raise InputError("the mean service time is infinite, so no demand has a load under 1 and there is no limit")
    if not service.has_variance:
        return math.inf
    variance = asymptotic_service_variance(scenario)
    if math.isinf(variance):
        raise InputError("a gap this long comes so rarely that the service time overflows", "driver.critical_gap")
    size = scenario.arrivals.batch_size
    of_batches = size.moment(2) / size.mean
    of_services = variance / service.mean / service.mean
    return (of_batches + of_services) / 2


def sojourn_from_queue(scenario: System, left_behind: float) -> float:
    """The mean sojourn, in seconds, that goes with a mean queue at departures. The relation is exact.

    - `scenario`: a `Scenario` or `Queue`, of which only the arrivals matter.
    - `left_behind`: the mean number of vehicles that a departure leaves behind.

    Those who are not the rest of the vehicle's own batch arrived during its sojourn.
    """
    check_known(scenario)
    size = scenario.arrivals.batch_size
    own_batch = (size.moment(2) - size.mean) / (2 * size.mean)
    return (left_behind - own_batch) / (scenario.arrivals.rate * size.mean)


def interpolation(scenario: System) -> Interpolation:
    """The paper's approximate means, between `light_traffic_limit` and `heavy_traffic_limit`.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.

    With those as `δ` and `1/η`, and the load `ρ`, the mean queue at departures is `(δ + ρ(1/η − δ)) / (1 − ρ)`. The
    result is an `Interpolation` of that and the mean delays that follow. An unstable scenario raises `InputError`.
    """
    service = queue_of(scenario).service
    light = light_traffic_limit(scenario)
    heavy = heavy_traffic_limit(scenario)
    load = service.load
    left_behind = (light + load * (heavy - light)) / (1 - load)
    # This is `sojourn_from_queue`, with δ cancelled by hand: at a low load E[X] is nearly all δ.
    sojourn = heavy * service.mean / (1 - load)
    return Interpolation(left_behind=left_behind, sojourn=sojourn, wait=sojourn - service.mean)
