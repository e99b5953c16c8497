"""The two queue lengths, in vehicles: X, which a departure leaves behind, and L, which is present at any moment.

f(z) is the row of E[z^X; phase at the departure]. With A(z) and A*(z) for the arrivals in a service (arrivals.py),
it solves the paper's system (Section 2.1)

    f(z) (zI − A(z)) = f(0) (B(z) A*(z) − A(z)).

There is a second route, which gives the moments and serves where that system is singular. The vehicle at position m
leaves behind the B − m others of its batch, and all who arrived during its sojourn S⁽ᵐ⁾. Given m, the two are
independent.

Each count is crossed upward as often as downward. So X is distributed as L + C, where C is independent of L and is the
rest of any vehicle's batch: P(C = k) = r_{k+1}, and E[z^C] = (1 − B(z)) / (E[B] (1 − z)).
"""

import numpy as np

from ...common.arrays import Array
from ..numerics.linalg import multiply_rows, solve_rows
from ..numerics.sequences import sums_from
from ..numerics.series import raw_moments
from ..service.base import Pair
from .arrivals import vehicle_argument, vehicle_moments
from .steady import UnlimitedQueue

# With a smaller singular value, the paper's system would lose over three digits.
_NEARLY_SINGULAR = 1e-3


def leaves_nobody(queue: UnlimitedQueue) -> Array:
    """f(0), the chance by phase of an empty approach at a departure. Only the last vehicle of a batch leaves one."""
    return queue.empty / queue.service.arrivals.batch_size.mean


def left_behind_at(queue: UnlimitedQueue, z: Array) -> Array:
    """The generating function f at a flat array of points: shape (points, N)."""
    s = vehicle_argument(queue.service.scenario, z)
    single = queue.service.at(s)
    batch_size = 1 - s / queue.rate  # B(z)
    kernel = z[:, None, None] * np.eye(queue.phases) - single.regular
    source = batch_size[:, None, None] * single.first - single.regular

    result = np.empty((len(z), queue.phases), z.dtype)
    # The system is singular at z = 1 and at N − 1 more points, where f itself is smooth.
    solvable = np.linalg.svd(kernel, compute_uv=False)[:, -1] > _NEARLY_SINGULAR
    result[solvable] = solve_rows(leaves_nobody(queue) @ source[solvable], kernel[solvable])
    rest = ~solvable
    if rest.any():
        result[rest] = _left_behind_by_sojourns(queue, z[rest], s[rest], Pair(single.regular[rest], single.first[rest]))
    return result


def _left_behind_by_sojourns(queue: UnlimitedQueue, z: Array, s: Array, single: Pair[Array]) -> Array:
    """f(z) = Σ_k b_k Σ_{m≤k} z^{k−m} E[e^{−sS⁽ᵐ⁾}; phase] / E[B]."""
    sojourn = queue.served_at(queue.queued_at(s), single)
    # The inner sum for a batch of k, which is z times that for k − 1, plus its last vehicle's term.
    within_batch = np.zeros_like(sojourn)
    total = np.zeros_like(sojourn)
    for chance in queue.service.sizes:
        within_batch = z[:, None] * within_batch + sojourn
        total += chance * within_batch
        sojourn = multiply_rows(sojourn, single.regular)
    return total * queue.shares[0]  # r₁ = 1/E[B]


def on_approach_from(queue: UnlimitedQueue, z: Array, left_behind: Array) -> Array:
    """E[z^L] = E[z^X] / E[z^C], from E[z^X] at points inside the unit circle."""
    scenario = queue.service.scenario
    return (
        left_behind
        * (1 - z)
        * (scenario.arrivals.demand / scenario.arrivals.flow_period)
        / vehicle_argument(scenario, z)
    )


def _rest_of_batch(queue: UnlimitedQueue) -> Array:
    """For each position m: E[B − m; B ≥ m] / E[B], which is r_{m+1} + r_{m+2} + ..."""
    return np.append(sums_from(queue.shares[1:]), 0.0)


def left_behind_moments(queue: UnlimitedQueue) -> Array:
    """E[X⁰], E[X] and E[X²], each by the phase at the departure: shape (3, N)."""
    scenario = queue.service.scenario
    sojourn_moments = raw_moments(np.tensordot(queue.shares, queue.by_position, axes=1), queue.terms)
    later_arrivals = vehicle_moments(scenario, sojourn_moments)

    rest = _rest_of_batch(queue)
    rest_squared = 2 * sums_from(rest) - rest  # E[(B − m)²; B ≥ m] / E[B]
    phase_chances = queue.by_position[:, 0]
    mean_sojourns = queue.by_position[:, 1]
    cross_term = 2 * queue.rate * scenario.arrivals.batch_size.mean * rest @ mean_sojourns
    own_batch = np.array([np.zeros(queue.phases), rest @ phase_chances, rest_squared @ phase_chances + cross_term])
    return later_arrivals + own_batch


def on_approach_moments(queue: UnlimitedQueue) -> Array:
    """E[L⁰], E[L] and E[L²].

    These are those of X less the part of C, which is cancelled by hand, as at a low load X is nearly all C. What
    remains is the arrivals in a sojourn, and in the second moment twice their covariance with the rest of the batch.
    """
    scenario = queue.service.scenario
    sojourns = queue.by_position.sum(axis=2)
    moments = vehicle_moments(scenario, raw_moments(queue.shares @ sojourns, queue.terms))
    rest = _rest_of_batch(queue)
    covariance_with_sojourn = (rest - rest.sum() * queue.shares) @ sojourns[:, 1]
    moments[2] += 2 * queue.rate * scenario.arrivals.batch_size.mean * covariance_with_sojourn
    return moments
