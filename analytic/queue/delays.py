"""The wait W, the service G and the sojourn S of single vehicles (Section 2.2).

The first vehicle of a batch waits as the batch does, and each later one until the vehicle before it has left:

    W⁽¹⁾ = 𝒲,    W⁽ᵐ⁺¹⁾ = S⁽ᵐ⁾.

Any vehicle is at position m with the chance r_m. So every wait and sojourn, of any vehicle or at one position, is a
mixture of W⁽¹⁾, W⁽²⁾, ... An array of *weights* says which.
"""

import numpy as np

from ...common.arrays import Array
from ...common.errors import whole_number
from ..numerics.linalg import multiply_rows, polynomial
from ..numerics.series import raw_moments
from ..service.base import Pair, Service, stacked
from .steady import UnlimitedQueue


def wait_weights(queue: UnlimitedQueue, position: int | None) -> Array:
    """The weights of the wait: of any vehicle, or of the one at a position, counted from 1."""
    if position is None:
        return queue.shares
    weights = np.zeros(whole_number(position, 1, len(queue.shares), key="position"))
    weights[-1] = 1.0
    return weights


def sojourn_weights(queue: UnlimitedQueue, position: int | None) -> Array:
    """The weights of the sojourn, which are those of the wait moved on by one."""
    return np.append(0.0, wait_weights(queue, position))


def delay_moments(queue: UnlimitedQueue, weights: Array) -> Array:
    """E[X⁰], E[X] and E[X²] of a mixture."""
    sojourns = queue.by_position[: len(weights) - 1].sum(axis=2)
    return raw_moments(weights[0] * queue.batch_wait + weights[1:] @ sojourns, queue.terms)


def delay_at(queue: UnlimitedQueue, s: Array, weights: Array) -> Array:
    """The transform of a mixture at a flat array of points."""
    results = []
    for part in queue.service.parts(len(s)):
        single = queue.service.at(s[part])
        results.append(delay_from(queue, weights, queued=queue.queued_at(s[part], single), single=single))
    return np.concatenate(results)


def delay_from(queue: UnlimitedQueue, weights: Array, *, queued: Array, single: Pair[Array]) -> Array:
    """The transform of a mixture at some points, from what `UnlimitedQueue.queued_at` and `Service.at` gave there."""
    total = weights[0] * (queue.empty.sum() + queued.sum(axis=1))
    if len(weights) > 1:
        leader = queue.served_at(queued, single)
        total += multiply_rows(leader, polynomial(weights[1:], single.regular)).sum(axis=1)
    return total


def service_starts(queue: UnlimitedQueue, position: int | None) -> Pair[Array]:
    """The chance that a vehicle starts from each phase, having queued or having found nobody: two rows."""
    weights = wait_weights(queue, position)
    as_leader = weights[0] * queue.queued[0]
    as_follower = weights[1:] @ queue.by_position[: len(weights) - 1, 0]
    return Pair(regular=as_leader + as_follower, first=weights[0] * queue.empty)


def service_from(starts: Pair[Array], service: Pair[Array]) -> Array:
    """The transform of G for vehicles with these `starts`, from G̃ and G̃* as series or at some points."""
    return stacked(service).sum(axis=2) @ np.concatenate(starts)


def service_moments_from(starts: Pair[Array], service: Service) -> Array:
    """E[G⁰], E[G] and E[G²] of vehicles with these `starts`."""
    return raw_moments(service_from(starts, Pair(service.regular, service.first)), service.terms)
