"""Each labelled equation of the paper, paired with the solver's route to the same quantity."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ... import analytic
from ...analytic.printed import batches, departures, road, service, two_phases, vehicles
from ...analytic.printed.symbols import Symbols
from ...common.arrays import Array
from ...model import Scenario
from ...model.fields import HOUR

# Per second: real, complex and imaginary, from the scale of a long wait to that of one gap.
_LAPLACE_POINTS = (0.004, 0.1, 0.01 + 0.008j, 0.05 - 0.2j, 0.3j)
_DISC_POINTS = (0.3, -0.7, 0.5 + 0.6j, -0.2 - 0.9j, 1j)
_SHARES_OF_THE_LONGEST_GAP = (0.1, 0.5, 1.0)
# The recurrence is checked on the chances of so many queue lengths.
_QUEUE_LENGTHS = 12

# The arguments of one comparison, by the paper's symbol.
Arguments = dict[str, Any]


class Counterparts(NamedTuple):
    """One printed equation, and the solver's route to the same quantity.

    `printed` takes the `Symbols` and `solver` the `Scenario`, each followed by the values of one set of `arguments`.
    Where several printed forms of an equation are compared, they lie along its first axis.
    """

    label: str
    # Where to compare in a scenario. Nowhere, if the equation is not about it.
    arguments: Callable[[Symbols], Iterable[Arguments]]
    printed: Callable[..., Any]
    solver: Callable[..., Any]
    # The ids of the formulas that `validate` simulates for the same quantity.
    checks: list[str]


def _once(given: Symbols) -> list[Arguments]:
    return [{}]


def _at_s(given: Symbols) -> list[Arguments]:
    return [{"s": s} for s in _LAPLACE_POINTS]


def _at_omega(given: Symbols) -> list[Arguments]:
    return [{"ω": omega} for omega in _LAPLACE_POINTS]


def _at_z(given: Symbols) -> list[Arguments]:
    return [{"z": z} for z in _DISC_POINTS]


def _at_t(given: Symbols) -> list[Arguments]:
    return [{"t": share * max(given.gaps)} for share in _SHARES_OF_THE_LONGEST_GAP]


def _at_m(given: Symbols) -> list[Arguments]:
    return [{"m": m} for m in vehicles.positions(given)]


def _at_m_and_s(given: Symbols) -> list[Arguments]:
    return [{"m": m, "s": s} for m, s in product(vehicles.positions(given), _LAPLACE_POINTS)]


def _at_gap_and_s(given: Symbols) -> list[Arguments]:
    return [{"T": gap, "s": s} for gap, s in product(given.gaps, _LAPLACE_POINTS)]


def _if_two_phases(arguments: Callable[[Symbols], list[Arguments]]) -> Callable[[Symbols], list[Arguments]]:
    return lambda given: arguments(given) if given.N == 2 else []


def _at_s_if(behaviour: str) -> Callable[[Symbols], list[Arguments]]:
    return lambda given: _at_s(given) if given.behaviour == behaviour else []


def _printed_chances(given: Symbols) -> Array:
    distribution = departures.chances(partial(_printed_f, given), _QUEUE_LENGTHS + 1)
    return departures.one_departure_later(given, distribution)


def _solver_chances(scenario: Scenario) -> Array:
    return departures.chances(partial(analytic.queue_at_departure_transform, scenario), _QUEUE_LENGTHS)


def _printed_f(given: Symbols, z: complex) -> Array:
    return departures.f(departures.of_vehicles(given), z)


def _printed_f_and_boundary(given: Symbols, z: complex) -> Array:
    return np.array([_printed_f(given, z), departures.f_at_zero(departures.of_vehicles(given))])


def _solver_f_and_boundary(scenario: Scenario, z: complex) -> Array:
    return np.array([analytic.queue_at_departure_transform(scenario, z), analytic.empty_at_departure(scenario)])


def _solver_at_start(scenario: Scenario, z: complex, *, empty: bool) -> Array:
    """The solver's queue at the start of service, split by empty or not through the wait. It serves where |z| ≤ 1."""
    return analytic.batch_wait_transform(scenario, scenario.minor.rate * (1 - z), empty=empty)


def _solver_poles(scenario: Scenario) -> Array:
    """The poles of φ̃, the largest first. They are the eigenvalues of −φ̃(0)⁻¹."""
    poles = -1 / np.linalg.eigvals(analytic.no_car_transform(scenario, 0))
    return np.sort(poles)[::-1]


def _solver_with_gap(scenario: Scenario, gap: float, s: complex) -> Array:
    return analytic.service_transform(scenario.replace(driver={"behaviour": "B1", "critical_gap": gap}), s)


def _summed(by_phase: Callable[..., Array]) -> Callable[..., complex]:
    return lambda scenario, point: by_phase(scenario, point).sum()


# In the order of the paper.
COUNTERPARTS = (
    Counterparts(
        label="G_{ij}(s)",
        arguments=_at_s,
        printed=service.G,
        solver=analytic.service_transform,
        checks=["service-b1", "service-b2", "service-b3"],
    ),
    Counterparts(
        label="G*_{ij}(s)",
        arguments=_at_s,
        printed=service.G_star,
        solver=partial(analytic.service_transform, first=True),
        checks=["first-service"],
    ),
    Counterparts(
        label="p_ij",
        arguments=_once,
        printed=service.P,
        solver=analytic.next_phase,
        checks=["next-phase"],
    ),
    Counterparts(
        label="p^*_ij",
        arguments=_once,
        printed=service.P_star,
        solver=partial(analytic.next_phase, first=True),
        checks=["next-phase"],
    ),
    Counterparts(
        label="recurA",
        arguments=_once,
        printed=_printed_chances,
        solver=_solver_chances,
        checks=["queue-at-departure"],
    ),
    Counterparts(
        label="twentysevenA",
        arguments=_at_z,
        printed=_printed_f_and_boundary,
        solver=_solver_f_and_boundary,
        checks=["empty-at-departure", "queue-at-departure"],
    ),
    Counterparts(
        label="F(z)",
        arguments=_at_z,
        printed=lambda given, z: departures.F(departures.of_vehicles(given), z),
        solver=_summed(analytic.queue_at_departure_transform),
        checks=["queue-at-departure"],
    ),
    Counterparts(
        label="rel_A_G",
        arguments=_at_z,
        printed=departures.A,
        solver=analytic.arrivals_in_service_transform,
        checks=["arrivals-in-service"],
    ),
    Counterparts(
        label="rel_A*_G*",
        arguments=_at_z,
        printed=departures.A_star,
        solver=partial(analytic.arrivals_in_service_transform, first=True),
        checks=["arrivals-in-service"],
    ),
    Counterparts(
        label="LST super_ij",
        arguments=_at_s,
        printed=batches.G,
        solver=analytic.batch_service_transform,
        checks=["batch-service"],
    ),
    Counterparts(
        label="LST super_ij*",
        arguments=_at_s,
        printed=batches.G_star,
        solver=partial(analytic.batch_service_transform, first=True),
        checks=["batch-service"],
    ),
    Counterparts(
        label="queue_BS",
        arguments=_at_z,
        printed=batches.at_start,
        solver=partial(analytic.batch_queue_transform, at_start=True),
        checks=["batch-queue"],
    ),
    Counterparts(
        label="queue_BS_empty",
        arguments=_at_z,
        printed=batches.at_start_empty,
        solver=partial(_solver_at_start, empty=True),
        checks=["batch-queue"],
    ),
    Counterparts(
        label="queue_BS_nonempty",
        arguments=_at_z,
        printed=batches.at_start_nonempty,
        solver=partial(_solver_at_start, empty=False),
        checks=["batch-queue"],
    ),
    Counterparts(
        label="sojourn_super_type",
        arguments=_at_s,
        printed=batches.sojourn_by_phase,
        solver=analytic.batch_sojourn_transform,
        checks=["batch-sojourn"],
    ),
    Counterparts(
        label="waiting_super_empty",
        arguments=_at_s,
        printed=batches.wait_empty,
        solver=partial(analytic.batch_wait_transform, empty=True),
        checks=["batch-wait"],
    ),
    Counterparts(
        label="waiting_super_nonempty",
        arguments=_at_s,
        printed=batches.wait_nonempty,
        solver=partial(analytic.batch_wait_transform, empty=False),
        checks=["batch-wait"],
    ),
    Counterparts(
        label="sojourn_supercustomer",
        arguments=_at_s,
        printed=batches.sojourn,
        solver=_summed(analytic.batch_sojourn_transform),
        checks=["batch-sojourn"],
    ),
    Counterparts(
        label="waiting_supercustomer",
        arguments=_at_s,
        printed=batches.wait,
        solver=_summed(analytic.batch_wait_transform),
        checks=["batch-wait"],
    ),
    Counterparts(
        label="Ch5:Waiting_W_m",
        arguments=_at_m_and_s,
        printed=vehicles.wait_at,
        solver=lambda scenario, m, s: analytic.wait_transform(scenario, s, position=m),
        checks=["position-wait"],
    ),
    Counterparts(
        label="Ch5:Sojourn_S_m",
        arguments=_at_m_and_s,
        printed=vehicles.sojourn_at,
        solver=lambda scenario, m, s: analytic.sojourn_transform(scenario, s, position=m),
        checks=["position-sojourn"],
    ),
    Counterparts(
        label="Prob_mth_batch",
        arguments=_at_m,
        printed=vehicles.r,
        solver=lambda scenario, m: analytic.position_share(scenario)[m - 1],
        checks=["position-share"],
    ),
    Counterparts(
        label="waitin_arbitrary",
        arguments=_at_s,
        printed=vehicles.wait,
        solver=analytic.wait_transform,
        checks=["wait"],
    ),
    Counterparts(
        label="sojourn_arbitrary",
        arguments=_at_s,
        printed=vehicles.sojourn,
        solver=analytic.sojourn_transform,
        checks=["sojourn"],
    ),
    Counterparts(
        label="P_No_car",
        arguments=_at_t,
        printed=road.phi_by_first_switch,
        solver=analytic.no_car,
        checks=["no-car"],
    ),
    Counterparts(
        label="psiij",
        arguments=_at_t,
        printed=road.psi_piecewise,
        solver=analytic.next_car,
        checks=["next-car"],
    ),
    Counterparts(
        label="G_ij_con",
        arguments=_at_s_if("B1"),
        printed=service.constant,
        solver=analytic.service_transform,
        checks=["service-b1"],
    ),
    Counterparts(
        label="phi_o",
        arguments=_at_omega,
        printed=road.phi_transform,
        solver=analytic.no_car_transform,
        checks=["no-car"],
    ),
    Counterparts(
        label="psi_o",
        arguments=_at_omega,
        printed=road.psi_transform,
        solver=analytic.next_car_transform,
        checks=["next-car"],
    ),
    Counterparts(
        label="rel : phi_psi",
        arguments=_at_omega,
        printed=road.psi_transform_from_phi,
        solver=analytic.next_car_transform,
        checks=["next-car"],
    ),
    Counterparts(
        label="rel : phi_psi_t",
        arguments=_at_t,
        printed=road.psi,
        solver=analytic.next_car,
        checks=["next-car"],
    ),
    Counterparts(
        label="phi12",
        arguments=_if_two_phases(_at_omega),
        printed=two_phases.phi_transform,
        solver=analytic.no_car_transform,
        checks=["no-car"],
    ),
    Counterparts(
        label="omega_zeros",
        arguments=_if_two_phases(_once),
        printed=two_phases.omega_zeros,
        solver=_solver_poles,
        checks=["two-phase-closed-form"],
    ),
    Counterparts(
        label="phi2ij_t",
        arguments=_if_two_phases(_at_t),
        printed=two_phases.phi,
        solver=analytic.no_car,
        checks=["two-phase-closed-form"],
    ),
    Counterparts(
        label="G2_ij_first",
        arguments=_if_two_phases(_at_gap_and_s),
        printed=lambda given, gap, s: two_phases.first_row(given, gap, s, service.with_gap(given, gap, s)[1]),
        solver=lambda scenario, gap, s: _solver_with_gap(scenario, gap, s)[0],
        checks=["two-phase-closed-form"],
    ),
    Counterparts(
        label="G2_ij_second",
        arguments=_if_two_phases(_at_gap_and_s),
        printed=lambda given, gap, s: two_phases.second_row(given, gap, s, service.with_gap(given, gap, s)[0]),
        solver=lambda scenario, gap, s: _solver_with_gap(scenario, gap, s)[1],
        checks=["two-phase-closed-form"],
    ),
    Counterparts(
        label="G_ij_rand",
        arguments=_at_s_if("B2"),
        printed=service.inconsistent,
        solver=analytic.service_transform,
        checks=["service-b2"],
    ),
    Counterparts(
        label="G_ij_same",
        arguments=_at_s_if("B3"),
        printed=service.consistent,
        solver=analytic.service_transform,
        checks=["service-b3"],
    ),
    Counterparts(
        label="G_ij_con_same",
        arguments=_at_gap_and_s,
        printed=service.with_gap,
        solver=_solver_with_gap,
        checks=["service-b3"],
    ),
    Counterparts(
        label="qbar",
        arguments=_if_two_phases(_once),
        printed=two_phases.mean_flow,
        solver=lambda scenario: analytic.mean_flow(scenario) / HOUR,
        checks=["mean-flow"],
    ),
    Counterparts(
        label="ewapprox",
        arguments=_once,
        printed=vehicles.mean_sojourn,
        solver=lambda scenario: analytic.sojourn_moments(scenario)[1],
        checks=["queue-sojourn-relation"],
    ),
)
