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


class Pair(NamedTuple):
    """One equation and the solver.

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
    law = departures.chances(partial(_printed_f, given), _QUEUE_LENGTHS + 1)
    return departures.one_departure_later(given, law)


def _solver_chances(scenario: Scenario) -> Array:
    return departures.chances(partial(analytic.queue_at_departure_transform, scenario), _QUEUE_LENGTHS)


def _printed_f(given: Symbols, z: complex) -> Array:
    return departures.f(departures.of_vehicles(given), z)


def _printed_f_and_boundary(given: Symbols, z: complex) -> Array:
    return np.array([_printed_f(given, z), departures.f_at_zero(departures.of_vehicles(given))])


def _solver_f_and_boundary(scenario: Scenario, z: complex) -> Array:
    return np.array([analytic.queue_at_departure_transform(scenario, z), analytic.empty_at_departure(scenario)])


def _solver_at_start(scenario: Scenario, z: complex, *, empty: bool) -> Array:
    """The solver splits the queue by empty or not only through the wait, which serves where |z| ≤ 1."""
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
PAIRS = (
    Pair("G_{ij}(s)", _at_s, service.G, analytic.service_transform, ["service-b1", "service-b2", "service-b3"]),
    Pair("G*_{ij}(s)", _at_s, service.G_star, partial(analytic.service_transform, first=True), ["first-service"]),
    Pair("p_ij", _once, service.P, analytic.next_phase, ["next-phase"]),
    Pair("p^*_ij", _once, service.P_star, partial(analytic.next_phase, first=True), ["next-phase"]),
    Pair("recurA", _once, _printed_chances, _solver_chances, ["queue-at-departure"]),
    Pair(
        "twentysevenA",
        _at_z,
        _printed_f_and_boundary,
        _solver_f_and_boundary,
        ["empty-at-departure", "queue-at-departure"],
    ),
    Pair(
        "F(z)",
        _at_z,
        lambda given, z: departures.F(departures.of_vehicles(given), z),
        _summed(analytic.queue_at_departure_transform),
        ["queue-at-departure"],
    ),
    Pair("rel_A_G", _at_z, departures.A, analytic.arrivals_in_service_transform, ["arrivals-in-service"]),
    Pair(
        "rel_A*_G*",
        _at_z,
        departures.A_star,
        partial(analytic.arrivals_in_service_transform, first=True),
        ["arrivals-in-service"],
    ),
    Pair("LST super_ij", _at_s, batches.G, analytic.batch_service_transform, ["batch-service"]),
    Pair(
        "LST super_ij*",
        _at_s,
        batches.G_star,
        partial(analytic.batch_service_transform, first=True),
        ["batch-service"],
    ),
    Pair("queue_BS", _at_z, batches.at_start, partial(analytic.batch_queue_transform, at_start=True), ["batch-queue"]),
    Pair("queue_BS_empty", _at_z, batches.at_start_empty, partial(_solver_at_start, empty=True), ["batch-queue"]),
    Pair(
        "queue_BS_nonempty",
        _at_z,
        batches.at_start_nonempty,
        partial(_solver_at_start, empty=False),
        ["batch-queue"],
    ),
    Pair("sojourn_super_type", _at_s, batches.sojourn_by_phase, analytic.batch_sojourn_transform, ["batch-sojourn"]),
    Pair(
        "waiting_super_empty",
        _at_s,
        batches.wait_empty,
        partial(analytic.batch_wait_transform, empty=True),
        ["batch-wait"],
    ),
    Pair(
        "waiting_super_nonempty",
        _at_s,
        batches.wait_nonempty,
        partial(analytic.batch_wait_transform, empty=False),
        ["batch-wait"],
    ),
    Pair("sojourn_supercustomer", _at_s, batches.sojourn, _summed(analytic.batch_sojourn_transform), ["batch-sojourn"]),
    Pair("waiting_supercustomer", _at_s, batches.wait, _summed(analytic.batch_wait_transform), ["batch-wait"]),
    Pair(
        "Ch5:Waiting_W_m",
        _at_m_and_s,
        vehicles.wait_at,
        lambda scenario, m, s: analytic.wait_transform(scenario, s, position=m),
        ["position-wait"],
    ),
    Pair(
        "Ch5:Sojourn_S_m",
        _at_m_and_s,
        vehicles.sojourn_at,
        lambda scenario, m, s: analytic.sojourn_transform(scenario, s, position=m),
        ["position-sojourn"],
    ),
    Pair(
        "Prob_mth_batch",
        _at_m,
        vehicles.r,
        lambda scenario, m: analytic.position_share(scenario)[m - 1],
        ["position-share"],
    ),
    Pair("waitin_arbitrary", _at_s, vehicles.wait, analytic.wait_transform, ["wait"]),
    Pair("sojourn_arbitrary", _at_s, vehicles.sojourn, analytic.sojourn_transform, ["sojourn"]),
    Pair("P_No_car", _at_t, road.phi_by_first_switch, analytic.no_car, ["no-car"]),
    Pair("psiij", _at_t, road.psi_piecewise, analytic.next_car, ["next-car"]),
    Pair("G_ij_con", _at_s_if("B1"), service.constant, analytic.service_transform, ["service-b1"]),
    Pair("phi_o", _at_omega, road.phi_transform, analytic.no_car_transform, ["no-car"]),
    Pair("psi_o", _at_omega, road.psi_transform, analytic.next_car_transform, ["next-car"]),
    Pair("rel : phi_psi", _at_omega, road.psi_transform_from_phi, analytic.next_car_transform, ["next-car"]),
    Pair("rel : phi_psi_t", _at_t, road.psi, analytic.next_car, ["next-car"]),
    Pair("phi12", _if_two_phases(_at_omega), two_phases.phi_transform, analytic.no_car_transform, ["no-car"]),
    Pair("omega_zeros", _if_two_phases(_once), two_phases.omega_zeros, _solver_poles, ["two-phase-closed-form"]),
    Pair("phi2ij_t", _if_two_phases(_at_t), two_phases.phi, analytic.no_car, ["two-phase-closed-form"]),
    Pair(
        "G2_ij_first",
        _if_two_phases(_at_gap_and_s),
        lambda given, gap, s: two_phases.first_row(given, gap, s, service.with_gap(given, gap, s)[1]),
        lambda scenario, gap, s: _solver_with_gap(scenario, gap, s)[0],
        ["two-phase-closed-form"],
    ),
    Pair(
        "G2_ij_second",
        _if_two_phases(_at_gap_and_s),
        lambda given, gap, s: two_phases.second_row(given, gap, s, service.with_gap(given, gap, s)[0]),
        lambda scenario, gap, s: _solver_with_gap(scenario, gap, s)[1],
        ["two-phase-closed-form"],
    ),
    Pair("G_ij_rand", _at_s_if("B2"), service.inconsistent, analytic.service_transform, ["service-b2"]),
    Pair("G_ij_same", _at_s_if("B3"), service.consistent, analytic.service_transform, ["service-b3"]),
    Pair("G_ij_con_same", _at_gap_and_s, service.with_gap, _solver_with_gap, ["service-b3"]),
    Pair(
        "qbar",
        _if_two_phases(_once),
        two_phases.mean_flow,
        lambda scenario: analytic.mean_flow(scenario) / HOUR,
        ["mean-flow"],
    ),
    Pair(
        "ewapprox",
        _once,
        vehicles.mean_sojourn,
        lambda scenario: analytic.sojourn_moments(scenario)[1],
        ["queue-sojourn-relation"],
    ),
)
