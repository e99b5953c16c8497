"""The formulas of the major road (Section 3, and the proof of Theorem 1).

Q is the generator of the road's N phases. D1 holds the rates of the moves with a vehicle, which for the paper's road
is diag(q), and D0 = Q − D1. λ is the rate of batches on the minor road.

    paper    is                                 here
    q̄        the phases' shares times D1 1      mean_flow
    e^{tQ}                                      phase_transition
    φ, φ̃     e^{D0 t}, (sI − D0)⁻¹              no_car, no_car_transform
    ψ, ψ̃     φ(t) D1, φ̃(s) D1                   next_car, next_car_transform
    P̄        (I − Q/λ)⁻¹                        idle_phase

The paper first defines ψ entry by entry, and that is wrong off the diagonal. This ψ is the one of its proof.
Bunched traffic has no such matrices, so only `mean_flow` takes it.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Scenario
from ...model.fields import HOUR
from ...model.major import MajorSection, Stream
from ..numerics.arguments import laplace, seconds, shaped
from ..numerics.linalg import inverse_with_exits, stationary
from ..service.major import MarkovianArrivals, watch
from ..service.scope import check_solvable


def _traffic_of(scenario: Scenario) -> MarkovianArrivals:
    """A scenario's major road. It refuses bunching, and a scenario with no exact solution."""
    check_solvable(scenario)
    if scenario.major.parts[0].is_bunched:
        raise InputError("this formula is for a road with phases, and bunched traffic is not one", "major")
    return MarkovianArrivals.of(scenario)


def _no_car(traffic: MarkovianArrivals, t: ArrayLike) -> Array:
    spans = seconds(t)
    return shaped(watch(traffic, spans.ravel()).clear, spans)


def stream_flow(stream: Stream) -> float:
    """The long-run flow of any one stream, in vehicles per hour. Bunching and a signal only delay vehicles."""
    if stream.flow is not None:
        return stream.flow
    return float(stationary(stream.switches) @ stream.rates) * HOUR


def total_flow(major: MajorSection) -> float:
    """The long-run flow of all the streams of a road, in vehicles per hour, before any profile."""
    return sum(stream_flow(stream) for stream in major.parts)


def phase_shares(scenario: Scenario) -> Array:
    """The share of time that the major road spends in each of its N phases.

    - `scenario`: a `Scenario` that has an exact solution.

    The result has the shape `(N,)` and sums to 1.
    """
    return stationary(_traffic_of(scenario).generator)


def mean_flow(scenario: Scenario) -> float:
    """The long-run flow on the major road, in vehicles per hour, over all streams: the paper's `q̄`.

    - `scenario`: a `Scenario` that has an exact solution.
    """
    check_solvable(scenario)
    if scenario.major.parts[0].is_bunched:
        return total_flow(scenario.major)
    rates = _traffic_of(scenario).d1.sum(axis=1)
    return float(phase_shares(scenario) @ rates) * HOUR


def phase_transition(scenario: Scenario, t: ArrayLike) -> Array:
    """The chances of the major road's phase after a time: `exp(tQ)`.

    - `scenario`: a `Scenario` that has an exact solution.
    - `t`: seconds, 0 or more; a number or an array.

    The result has the shape of `t` followed by `(N, N)`. Entry `[i, j]` is the chance of phase j after `t` seconds,
    from phase i.
    """
    switches = _traffic_of(scenario).generator
    # The same phases with no vehicles are always clear.
    return _no_car(MarkovianArrivals(d0=switches, d1=np.zeros_like(switches)), t)


def no_car(scenario: Scenario, t: ArrayLike) -> Array:
    """The chance that the major road stays clear for a time, by phase: the paper's `φ(t)`.

    - `scenario`: a `Scenario` that has an exact solution.
    - `t`: seconds, 0 or more; a number or an array.

    The result has the shape of `t` followed by `(N, N)`. Entry `[i, j]` is the chance, from phase i, that no vehicle
    comes for `t` seconds and that the phase is then j.
    """
    return _no_car(_traffic_of(scenario), t)


def no_car_transform(scenario: Scenario, s: ArrayLike) -> Array:
    """The Laplace transform of `no_car`: the integral of `exp(−st) φ(t)` over all t, in seconds.

    - `scenario`: a `Scenario` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.

    The result has the shape of `s` followed by `(N, N)`. With no major traffic, `s = 0` raises `InputError`.
    """
    traffic = _traffic_of(scenario)
    points = laplace(s)
    if traffic.is_empty and (points == 0).any():
        raise InputError("with no major traffic this transform is infinite at 0", "s")
    return np.linalg.inv(points[..., None, None] * np.eye(traffic.phases) - traffic.d0)


def next_car(scenario: Scenario, t: ArrayLike) -> Array:
    """The density of the time to the next major vehicle, per second and by phase: the paper's `ψ(t)`.

    - `scenario`: a `Scenario` that has an exact solution.
    - `t`: seconds, 0 or more; a number or an array.

    The result has the shape of `t` followed by `(N, N)`. Entry `[i, j]` is for a start in phase i, and a vehicle
    that leaves the road in phase j.
    """
    return no_car(scenario, t) @ _traffic_of(scenario).d1


def next_car_probability(scenario: Scenario, t: ArrayLike) -> Array:
    """The chance that the next major vehicle comes within a time, by phase: the integral of `next_car` from 0.

    - `scenario`: a `Scenario` that has an exact solution.
    - `t`: seconds, 0 or more; a number or an array.

    The result has the shape of `t` followed by `(N, N)`. Entry `[i, j]` is for a start in phase i, and a vehicle
    that leaves the road in phase j.
    """
    traffic = _traffic_of(scenario)
    spans = seconds(t)
    return shaped(watch(traffic, spans.ravel()).failure[:, 0], spans)


def next_car_transform(scenario: Scenario, s: ArrayLike) -> Array:
    """The Laplace transform of the time T to the next major vehicle, by phase: the paper's `ψ̃(s)`.

    - `scenario`: a `Scenario` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.

    The result has the shape of `s` followed by `(N, N)`. Entry `[i, j]` is `E[exp(−sT); phase j after the vehicle]`,
    from phase i. With no major traffic, `s = 0` raises `InputError`.
    """
    return no_car_transform(scenario, s) @ _traffic_of(scenario).d1


def next_car_moments(scenario: Scenario) -> Array:
    """The moments of the time T to the next major vehicle, in seconds, by phase.

    - `scenario`: a `Scenario` that has an exact solution.

    The result has the shape `(3, N, N)`. Entry `[k, i, j]` is `E[Tᵏ; phase j after the vehicle]`, from phase i. With
    no major traffic it raises `InputError`.
    """
    traffic = _traffic_of(scenario)
    if traffic.is_empty:
        raise InputError("with no major traffic there is no next vehicle", "major")
    d0, d1 = traffic
    stay = inverse_with_exits(d0, exits=d1.sum(axis=1))  # (−D0)⁻¹
    return np.array([stay @ d1, stay @ stay @ d1, 2 * stay @ stay @ stay @ d1])


def idle_phase(scenario: Scenario) -> Array:
    """The chances of the major road's phase when a batch ends an idle period: the paper's `P̄`.

    - `scenario`: a `Scenario` that has an exact solution.

    The result has the shape `(N, N)`. Entry `[i, j]` is the chance that the next batch arrives in phase j, if the
    approach emptied in phase i.
    """
    return _traffic_of(scenario).idle_phase(scenario.minor.rate)
