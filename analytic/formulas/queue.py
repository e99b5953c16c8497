"""The public formulas of the steady state: queue lengths, waits and sojourn times.

The conventions are those of service_formulas.py. A result "by phase" has the phase on its last axis; sum over
that axis for the whole. Each function raises InputError for an unstable scenario.

    paper            here
    f_i(0), f_i(z)   empty_at_departure, queue_at_departure_transform
    𝒳ᵈ, 𝒳ᵇˢ          batch_queue_transform, with at_start=False or True
    𝒲ˢᶜ, 𝒮ˢᶜ         batch_wait_transform, batch_sojourn_transform
    W, S, W⁽ᵐ⁾, S⁽ᵐ⁾  wait_transform, sojourn_transform, with position=m
"""

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import Scenario
from ..numerics.arguments import laplace, unit_disc
from ..numerics.linalg import polynomial, solve_rows, times
from ..queue.solver import Queue, position_shares, position_weights, queue_of, service_of
from .service import arrival_argument, count_moments, raw_moments, shaped


def position_share(scenario: Scenario) -> Array:
    """r₁, r₂, ...: the share of vehicles at each position of their batch."""
    return position_shares(service_of(scenario).sizes)


def empty_at_departure(scenario: Scenario) -> Array:
    """f_i(0), by phase. Only the last vehicle of a batch can leave nobody behind."""
    return queue_of(scenario).empty / scenario.minor.batch_size.mean


def queue_at_departure_transform(scenario: Scenario, z: ArrayLike) -> Array:
    """f_i(z), by phase, from the paper's system f(z) (zI − A(z)) = f(0) (B(z) A*(z) − A(z))."""
    queue, points = queue_of(scenario), unit_disc(z)
    z, n = points.ravel(), queue.phases
    s = arrival_argument(scenario, z)
    service = queue.service.at(s)
    kernel = z[:, None, None] * np.eye(n) - service[:, :n]
    source = (1 - s / queue.rate)[:, None, None] * service[:, n:] - service[:, :n]
    result = np.empty((len(z), n), z.dtype)
    # The system is singular at z = 1 and at N − 1 more points, where f itself is smooth.
    regular = np.linalg.svd(kernel, compute_uv=False)[:, -1] > 1e-3
    result[regular] = solve_rows(empty_at_departure(scenario) @ source[regular], kernel[regular])
    if not regular.all():
        result[~regular] = _left_behind(queue, z[~regular], s[~regular], service[~regular])
    return shaped(result, points)


def _left_behind(queue: Queue, z: Array, s: Array, service: Array) -> Array:
    """f(z) from the sojourn: a vehicle leaves behind the rest of its batch and all who came since."""
    vehicle = queue.served_at(queue.queued_at(s), service)
    batch, total = np.zeros_like(vehicle), np.zeros_like(vehicle)
    for chance in queue.service.sizes:
        batch = z[:, None] * batch + vehicle
        total += chance * batch
        vehicle = times(vehicle, service[:, : queue.phases])
    return total * queue.shares[0]


def _rest_of_batch(queue: Queue) -> Array:
    """For each position m: E[(B − m); B ≥ m] / E[B]."""
    return np.append(queue.shares[:0:-1].cumsum()[::-1], 0.0)


def left_behind_moments(queue: Queue) -> Array:
    scenario, rest = queue.service.scenario, _rest_of_batch(queue)
    rest_squared = 2 * rest[::-1].cumsum()[::-1] - rest
    sojourns = raw_moments(np.tensordot(queue.shares, queue.by_position, 1), queue.terms)
    phase, sojourn = queue.by_position[:, 0], queue.by_position[:, 1]
    both = 2 * queue.rate * scenario.minor.batch_size.mean * rest @ sojourn
    own_batch = np.array([np.zeros(queue.phases), rest @ phase, rest_squared @ phase + both])
    return count_moments(sojourns, scenario, vehicles=True) + own_batch


def on_approach_moments(queue: Queue) -> Array:
    """The moments of the number of vehicles present, over time.

    Each count is crossed upward as often as downward. So what a departure leaves behind is this number
    plus an independent rest of a batch, which is k with probability r_{k+1}.
    """
    scenario, rest, sojourns = queue.service.scenario, _rest_of_batch(queue), queue.by_position.sum(2)
    moments = count_moments(raw_moments(queue.shares @ sojourns, queue.terms), scenario, vehicles=True)
    covariance = (rest - rest.sum() * queue.shares) @ sojourns[:, 1]
    moments[2] += 2 * queue.rate * scenario.minor.batch_size.mean * covariance
    return moments


def queue_at_departure_moments(scenario: Scenario) -> Array:
    return left_behind_moments(queue_of(scenario))


def batch_wait_transform(scenario: Scenario, s: ArrayLike, *, empty: bool | None = None) -> Array:
    """𝒲ˢᶜ by the phase at the departure before. `empty` keeps only batches that found nobody, or a queue."""
    queue, s = queue_of(scenario), laplace(s)
    queued = queue.queued_at(s.ravel())
    return shaped(queued * (empty is not True) + queue.empty * (empty is not False), s)


def batch_wait_moments(scenario: Scenario, *, empty: bool | None = None) -> Array:
    queue = queue_of(scenario)
    moments = np.zeros_like(queue.queued) if empty else raw_moments(queue.queued, queue.terms)
    moments[0] += queue.empty * (empty is not False)
    return moments


def batch_sojourn_transform(scenario: Scenario, s: ArrayLike) -> Array:
    """𝒮ˢᶜ by the phase at the batch's departure."""
    queue, s = queue_of(scenario), laplace(s)
    return shaped(queue.served_at(queue.queued_at(s.ravel()), queue.service.batch_at(s.ravel())), s)


def batch_sojourn_moments(scenario: Scenario) -> Array:
    queue = queue_of(scenario)
    return raw_moments(queue.batch_sojourn, queue.terms)


def batch_queue_transform(scenario: Scenario, z: ArrayLike, *, at_start: bool = False) -> Array:
    """The batches behind a batch as it departs, or as its service starts, by phase."""
    s = scenario.minor.rate * (1 - unit_disc(z))
    return (batch_wait_transform if at_start else batch_sojourn_transform)(scenario, s - np.minimum(np.real(s), 0))


def batch_queue_moments(scenario: Scenario, *, at_start: bool = False) -> Array:
    moments = batch_wait_moments(scenario) if at_start else batch_sojourn_moments(scenario)
    return count_moments(moments, scenario, vehicles=False)


def delay_from(queue: Queue, queued: Array, single: Array, weights: Array) -> Array:
    """The transform of a mixture of W⁽¹⁾, W⁽²⁾, ..., from w and the service's transforms at some points."""
    total = weights[0] * (queue.empty.sum() + queued.sum(1))
    if len(weights) > 1:
        total += times(queue.served_at(queued, single), polynomial(weights[1:], single[:, : queue.phases])).sum(1)
    return total


def delay_at(queue: Queue, s: Array, weights: Array) -> Array:
    singles = ((s[part], queue.service.at(s[part])) for part in queue.service.parts(len(s)))
    return np.concatenate([delay_from(queue, queue.queued_at(*pair), pair[1], weights) for pair in singles])


def delay_moments(queue: Queue, weights: Array) -> Array:
    series = weights[0] * queue.batch_wait + weights[1:] @ queue.by_position[: len(weights) - 1].sum(2)
    return raw_moments(series, queue.terms)


def wait_transform(scenario: Scenario, s: ArrayLike, *, position: int | None = None) -> Array:
    """E[e^{−sW}] for any vehicle, or for the vehicle at `position` (from 1) in its batch."""
    queue, s = queue_of(scenario), laplace(s)
    return shaped(delay_at(queue, s.ravel(), position_weights(queue, position, sojourn=False)), s)


def wait_moments(scenario: Scenario, *, position: int | None = None) -> Array:
    queue = queue_of(scenario)
    return delay_moments(queue, position_weights(queue, position, sojourn=False))


def sojourn_transform(scenario: Scenario, s: ArrayLike, *, position: int | None = None) -> Array:
    """E[e^{−sS}] for any vehicle, or for the vehicle at `position` (from 1) in its batch."""
    queue, s = queue_of(scenario), laplace(s)
    return shaped(delay_at(queue, s.ravel(), position_weights(queue, position, sojourn=True)), s)


def sojourn_moments(scenario: Scenario, *, position: int | None = None) -> Array:
    queue = queue_of(scenario)
    return delay_moments(queue, position_weights(queue, position, sojourn=True))
