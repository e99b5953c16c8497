"""The formulas of the steady state for single vehicles: the queue that they leave, their waits and their sojourns.

X is the number of vehicles that a departure leaves behind. The wait W lasts from arrival until the stop line is
reached, and the sojourn S until the line is free again. B is the batch size.

    paper               is                     here                            worked out in       source
    f_i(z)              E[z^X; phase i]        queue_at_departure_transform    queue/lengths.py    Section 2.1
    f_i(0)                                     empty_at_departure
    r_m                 P(B ≥ m) / E[B]        position_share                  queue/steady.py     Section 2.2
    W⁽ᵐ⁾, S⁽ᵐ⁾          S⁽ᵐ⁾ = W⁽ᵐ⁺¹⁾          with position=m                 queue/delays.py
    W, S                their mixture by r_m   wait_transform, sojourn_transform
"""

from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import System
from ..numerics.arguments import laplace, shaped, unit_disc
from ..queue.delays import delay_at, delay_moments, sojourn_weights, wait_weights
from ..queue.lengths import leaves_nobody, left_behind_at, left_behind_moments
from ..queue.solver import queue_of, service_of
from ..queue.steady import position_shares


def position_share(scenario: System) -> Array:
    """The share of all vehicles that are first in their batch, second, and so on: the paper's `r_m`.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.

    The result has one entry for each position up to the largest batch, and sums to 1. Entry 0 is for position 1.
    """
    return position_shares(service_of(scenario).sizes)


def empty_at_departure(scenario: System) -> Array:
    """The chance that a departing vehicle leaves nobody behind, by phase: the paper's `f(0)`.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.

    The result has the shape `(N,)`. Entry `[i]` is the chance of that and of phase i at the departure, so the sum is
    the whole chance. An unstable scenario raises `InputError`.
    """
    return leaves_nobody(queue_of(scenario))


def queue_at_departure_transform(scenario: System, z: ArrayLike) -> Array:
    """The generating function of the number X of vehicles that a departure leaves behind: the paper's `f(z)`.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `z`: a number or an array, real or complex, with a modulus of at most 1.

    The result has the shape of `z` followed by `(N,)`. Entry `[i]` is `E[z^X; phase i at the departure]`, so the sum
    over the last axis is `E[z^X]`. An unstable scenario raises `InputError`.
    """
    queue = queue_of(scenario)
    z = unit_disc(z)
    return shaped(left_behind_at(queue, z.ravel()), z)


def queue_at_departure_moments(scenario: System) -> Array:
    """The moments of the number X of vehicles that a departure leaves behind, by phase.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.

    The result has the shape `(3, N)`. Entry `[k, i]` is `E[Xᵏ; phase i at the departure]`, or `inf` if that does not
    exist. An unstable scenario raises `InputError`.
    """
    return left_behind_moments(queue_of(scenario))


def wait_transform(scenario: System, s: ArrayLike, *, position: int | None = None) -> Array:
    """The Laplace transform `E[exp(−sW)]` of a vehicle's wait W, from its arrival until it reaches the stop line.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.
    - `position`: the vehicle's position in its batch, counted from 1. With `None` it is any vehicle.

    The result has the shape of `s`. An unstable scenario raises `InputError`.
    """
    queue = queue_of(scenario)
    s = laplace(s)
    return shaped(delay_at(queue, s.ravel(), wait_weights(queue, position)), s)


def wait_moments(scenario: System, *, position: int | None = None) -> Array:
    """The moments of a vehicle's wait W, from its arrival until it reaches the stop line, in seconds.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `position`: the vehicle's position in its batch, counted from 1. With `None` it is any vehicle.

    The result is the array `[1, E[W], E[W²]]`, with `inf` for a moment that does not exist. An unstable scenario
    raises `InputError`.
    """
    queue = queue_of(scenario)
    return delay_moments(queue, wait_weights(queue, position))


def sojourn_transform(scenario: System, s: ArrayLike, *, position: int | None = None) -> Array:
    """The Laplace transform `E[exp(−sS)]` of a vehicle's sojourn S, which is its wait plus its service.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.
    - `position`: the vehicle's position in its batch, counted from 1. With `None` it is any vehicle.

    The result has the shape of `s`. An unstable scenario raises `InputError`.
    """
    queue = queue_of(scenario)
    s = laplace(s)
    return shaped(delay_at(queue, s.ravel(), sojourn_weights(queue, position)), s)


def sojourn_moments(scenario: System, *, position: int | None = None) -> Array:
    """The moments of a vehicle's sojourn S, which is its wait plus its service, in seconds.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `position`: the vehicle's position in its batch, counted from 1. With `None` it is any vehicle.

    The result is the array `[1, E[S], E[S²]]`, with `inf` for a moment that does not exist. An unstable scenario
    raises `InputError`.
    """
    queue = queue_of(scenario)
    return delay_moments(queue, sojourn_weights(queue, position))
