"""The formulas of the steady state for whole batches: the paper's super customers (Section 2.2).

p₀ and w(s) are the rows for a batch that finds nobody and for one that waits (queue/factorisation.py).

    paper       has the transform, by phase    here
    𝒲ˢᶜ         p₀ + w(s)                      batch_wait_transform
    𝒮ˢᶜ         p₀ 𝒢̃*(s) + w(s) 𝒢̃(s)           batch_sojourn_transform
    𝒳ᵇˢ, 𝒳ᵈ     those two at s = λ(1 − z)      batch_queue_transform, with at_start=True or False

The last line is the distributional form of Little's law: the batches behind one are those that came since it did.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import System
from ..numerics.arguments import laplace, shaped, unit_disc
from ..numerics.series import raw_moments
from ..queue.arrivals import batch_argument, batch_moments
from ..queue.solver import queue_of


def batch_wait_transform(scenario: System, s: ArrayLike, *, empty: bool | None = None) -> Array:
    """The Laplace transform of a batch's wait W, from its arrival until its first vehicle reaches the stop line.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.
    - `empty`: `True` keeps only the part from batches that found nobody, and `False` that from those that found a
      queue. The two add up to the whole, which `None` gives.

    The result has the shape of `s` followed by `(N,)`. Entry `[i]` is `E[exp(−sW); the batch before left in phase i]`.
    An unstable scenario raises `InputError`.
    """
    queue = queue_of(scenario)
    s = laplace(s)
    transform = np.zeros((s.size, queue.phases), s.dtype)
    if empty is None or not empty:
        transform += queue.queued_at(s.ravel())
    if empty is None or empty:
        transform += queue.empty
    return shaped(transform, s)


def batch_wait_moments(scenario: System, *, empty: bool | None = None) -> Array:
    """The moments of a batch's wait W, from its arrival until its first vehicle reaches the stop line, in seconds.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `empty`: `True` keeps only the part from batches that found nobody, and `False` that from those that found a
      queue. The two add up to the whole, which `None` gives.

    The result has the shape `(3, N)`. Entry `[k, i]` is `E[Wᵏ; the batch before left in phase i]`, or `inf` if that
    does not exist. An unstable scenario raises `InputError`.
    """
    queue = queue_of(scenario)
    moments = np.zeros_like(queue.queued)
    if empty is None or not empty:
        moments += raw_moments(queue.queued, queue.terms)
    if empty is None or empty:
        moments[0] += queue.empty
    return moments


def batch_sojourn_transform(scenario: System, s: ArrayLike) -> Array:
    """The Laplace transform of a batch's sojourn S, from its arrival until its last vehicle frees the stop line.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.

    The result has the shape of `s` followed by `(N,)`. Entry `[i]` is `E[exp(−sS); phase i at the departure]`. An
    unstable scenario raises `InputError`.
    """
    queue = queue_of(scenario)
    s = laplace(s)
    points = s.ravel()
    return shaped(queue.served_at(queue.queued_at(points), queue.service.batch_at(points)), s)


def batch_sojourn_moments(scenario: System) -> Array:
    """The moments of a batch's sojourn S, from its arrival until its last vehicle frees the stop line, in seconds.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.

    The result has the shape `(3, N)`. Entry `[k, i]` is `E[Sᵏ; phase i at the departure]`, or `inf` if that does not
    exist. An unstable scenario raises `InputError`.
    """
    queue = queue_of(scenario)
    return raw_moments(queue.batch_sojourn, queue.terms)


def batch_queue_transform(scenario: System, z: ArrayLike, *, at_start: bool = False) -> Array:
    """The generating function of the number X of batches behind a batch, by phase.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `z`: a number or an array, real or complex, with a modulus of at most 1.
    - `at_start`: whether they are counted as its service starts, with the phase in which the batch before left.
      Otherwise they are counted as it departs, with the phase then.

    The result has the shape of `z` followed by `(N,)`. Entry `[i]` is `E[z^X; phase i]`. An unstable scenario raises
    `InputError`.
    """
    s = batch_argument(scenario, unit_disc(z))
    if at_start:
        return batch_wait_transform(scenario, s)
    return batch_sojourn_transform(scenario, s)


def batch_queue_moments(scenario: System, *, at_start: bool = False) -> Array:
    """The moments of the number X of batches behind a batch, by phase.

    - `scenario`: a stable `Scenario` or `Queue` that has an exact solution.
    - `at_start`: whether they are counted as its service starts, with the phase in which the batch before left.
      Otherwise they are counted as it departs, with the phase then.

    The result has the shape `(3, N)`. Entry `[k, i]` is `E[Xᵏ; phase i]`, or `inf` if that does not exist. An unstable
    scenario raises `InputError`.
    """
    time_moments = batch_wait_moments(scenario) if at_start else batch_sojourn_moments(scenario)
    return batch_moments(scenario, time_moments)
