"""The formulas that need no steady state: service times, arrivals in a service, and capacity.

G is a driver's service time, B the batch size, b_k = P(B = k), and λ the rate of batches. service/base.py defines G̃.
`first=True` gives the paper's starred version, for a driver or a batch that found nobody.

    paper    is                        here                             source
    G̃        by the behaviour          service_transform                Theorem 1; Sections 3.2 and 3.3
    P        G̃(0)                      next_phase                       Section 2.1
    𝒢̃        Σ b_k G̃ᵏ                  batch_service_transform          Section 2.2
    A(z)     G̃(λ(1 − B(z)))            arrivals_in_service_transform    Section 2.1
    ρ        λ E[B] E[G]               load                             Example 3

In ρ and in the capacity 1/E[G], the mean is that of a saturated queue: −π G̃′(0) 1, where π P = π.
"""

from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import System
from ..numerics.arguments import laplace, shaped, unit_disc
from ..numerics.series import raw_moments
from ..queue.arrivals import vehicle_argument, vehicle_moments
from ..queue.solver import service_of


def service_transform(scenario: System, s: ArrayLike, *, first: bool = False) -> Array:
    """The Laplace transform of a driver's service time G, by phase: the paper's `G̃(s)`.

    The service lasts from reaching the stop line until the line is free again.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.
    - `first`: whether the driver found nobody, which gives `G̃*(s)`. Otherwise the driver queued.

    The result has the shape of `s` followed by `(N, N)`. Entry `[i, j]` is `E[exp(−sG); phase j at the departure]`,
    given phase i at the departure before. With a follow-up time, a phase is the major road's at the critical gap
    less the follow-up time after a departure.
    """
    s = laplace(s)
    transforms = service_of(scenario).at(s.ravel())
    return shaped(transforms.first if first else transforms.regular, s)


def service_moments(scenario: System, *, first: bool = False) -> Array:
    """The moments of a driver's service time G, in seconds, by phase.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    - `first`: whether the driver found nobody. Otherwise the driver queued.

    The result has the shape `(3, N, N)`. Entry `[k, i, j]` is `E[Gᵏ; phase j at the departure]`, given phase i at the
    departure before. A moment that does not exist is `inf`.
    """
    service = service_of(scenario)
    return raw_moments(service.first if first else service.regular, service.terms)


def next_phase(scenario: System, *, first: bool = False) -> Array:
    """The chances of the phase from one departure to the next: the paper's `P`.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    - `first`: whether the driver found nobody, which gives `P*`. Otherwise the driver queued.

    The result has the shape `(N, N)`. Entry `[i, j]` is the chance of phase j after phase i, so each row sums to 1.
    """
    return service_moments(scenario, first=first)[0]


def batch_service_transform(scenario: System, s: ArrayLike, *, first: bool = False) -> Array:
    """The Laplace transform of the time G to serve a whole batch, by phase: the paper's `𝒢̃(s)`.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    - `s`: per second; a number or an array, real or complex, with a real part of 0 or more.
    - `first`: whether the batch found nobody, which gives `𝒢̃*(s)`. Otherwise it queued.

    The result has the shape of `s` followed by `(N, N)`. Entry `[i, j]` is `E[exp(−sG); phase j at the end]`, given
    that the batch before left in phase i.
    """
    s = laplace(s)
    transforms = service_of(scenario).batch_at(s.ravel())
    return shaped(transforms.first if first else transforms.regular, s)


def batch_service_moments(scenario: System, *, first: bool = False) -> Array:
    """The moments of the time G to serve a whole batch, in seconds, by phase.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    - `first`: whether the batch found nobody. Otherwise it queued.

    The result has the shape `(3, N, N)`. Entry `[k, i, j]` is `E[Gᵏ; phase j at the end]`, given that the batch before
    left in phase i. A moment that does not exist is `inf`.
    """
    service = service_of(scenario)
    return raw_moments(service.batch.first if first else service.batch.regular, service.terms)


def arrivals_in_service_transform(scenario: System, z: ArrayLike, *, first: bool = False) -> Array:
    """The generating function of the number A of minor vehicles that arrive during one service: the paper's `A(z)`.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    - `z`: a number or an array, real or complex, with a modulus of at most 1.
    - `first`: whether the driver found nobody, which gives `A*(z)`. Otherwise the driver queued.

    The result has the shape of `z` followed by `(N, N)`. Entry `[i, j]` is `E[z^A; phase j at the departure]`, given
    phase i at the departure before.
    """
    return service_transform(scenario, vehicle_argument(scenario, unit_disc(z)), first=first)


def arrivals_in_service_moments(scenario: System, *, first: bool = False) -> Array:
    """The moments of the number A of minor vehicles that arrive during one service, by phase.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    - `first`: whether the driver found nobody. Otherwise the driver queued.

    The result has the shape `(3, N, N)`. Entry `[k, i, j]` is `E[Aᵏ; phase j at the departure]`, given phase i at the
    departure before. A moment that does not exist is `inf`.
    """
    return vehicle_moments(scenario, service_moments(scenario, first=first))


def capacity(scenario: System) -> float:
    """The vehicles per hour that a saturated queue discharges. It is 0 if the mean service time is infinite.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.
    """
    return service_of(scenario).capacity


def load(scenario: System) -> float:
    """The minor road's demand over its capacity: the paper's `ρ`. It is `inf` if the capacity is 0.

    - `scenario`: a `Scenario` or `Queue` that has an exact solution.

    The queue is stable when the load is under 1. It need not be the share of time that the stop line is busy, as
    drivers who find nobody have another service time.
    """
    return service_of(scenario).load
