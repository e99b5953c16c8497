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


class Sides(NamedTuple):
    """One printed equation, and the solver's route to the same quantity.

    `printed` takes the `Symbols` and `solver` the `Scenario`, each followed by a value for each of the `variables`.
    Where several printed forms of an equation are compared, they lie along its first axis.
    """

    label: str
    # A letter each, as in the paper.
    variables: str
    printed: Callable[..., Any]
    solver: Callable[..., Any]
    # The ids of the formulas that `validate` simulates for the same quantity.
    checks: list[str]
    # If the equation is only about one behaviour, or one number of phases.
    behaviour: str | None = None
    phases: int | None = None

    def arguments(self, given: Symbols) -> list[Arguments]:
        """Where to compare the two sides in a scenario. Nowhere, if the equation is not about it."""
        if self.behaviour not in (None, given.behaviour) or self.phases not in (None, given.N):
            return []
        points: dict[str, Iterable[Any]] = {
            "s": _LAPLACE_POINTS,
            "ω": _LAPLACE_POINTS,
            "z": _DISC_POINTS,
            "t": [share * max(given.gaps) for share in _SHARES_OF_THE_LONGEST_GAP],
            "m": vehicles.positions(given),
            "T": given.gaps,
        }
        combinations = product(*(points[variable] for variable in self.variables))
        return [dict(zip(self.variables, values, strict=True)) for values in combinations]


def _printed_chances(given: Symbols) -> Array:
    distribution = departures.chances(partial(_printed_f, given), _QUEUE_LENGTHS + 1)
    return departures.one_departure_later(given, distribution)


def _solver_chances(scenario: Scenario) -> Array:
    return departures.chances(partial(analytic.queue_at_departure_transform, scenario), _QUEUE_LENGTHS)


def _printed_f(given: Symbols, z: complex) -> Array:
    return departures.f(departures.of_vehicles(given), z)


def _printed_total(given: Symbols, z: complex) -> complex:
    return departures.F(departures.of_vehicles(given), z)


def _printed_f_and_boundary(given: Symbols, z: complex) -> Array:
    return np.array([_printed_f(given, z), departures.f_at_zero(departures.of_vehicles(given))])


def _solver_f_and_boundary(scenario: Scenario, z: complex) -> Array:
    return np.array([analytic.queue_at_departure_transform(scenario, z), analytic.empty_at_departure(scenario)])


def _solver_at_start(scenario: Scenario, z: complex, *, empty: bool) -> Array:
    """The solver's queue at the start of service, split by empty or not through the wait. It serves where |z| ≤ 1."""
    return analytic.batch_wait_transform(scenario, scenario.minor.rate * (1 - z), empty=empty)


def _solver_wait(*, empty: bool) -> Callable[..., Array]:
    return partial(analytic.batch_wait_transform, empty=empty)


def _solver_share(scenario: Scenario, m: int) -> float:
    return analytic.position_share(scenario)[m - 1]


def _solver_mean_sojourn(scenario: Scenario) -> float:
    return analytic.sojourn_moments(scenario)[1]


def _solver_poles(scenario: Scenario) -> Array:
    """The poles of φ̃, the largest first. They are the eigenvalues of −φ̃(0)⁻¹."""
    poles = -1 / np.linalg.eigvals(analytic.no_car_transform(scenario, 0))
    return np.sort(poles)[::-1]


def _printed_first_row(given: Symbols, gap: float, s: complex) -> Array:
    return two_phases.first_row(given, gap, s, service.with_gap(given, gap, s)[1])


def _printed_second_row(given: Symbols, gap: float, s: complex) -> Array:
    return two_phases.second_row(given, gap, s, service.with_gap(given, gap, s)[0])


def _solver_with_gap(scenario: Scenario, gap: float, s: complex) -> Array:
    return analytic.service_transform(scenario.replace(driver={"behaviour": "B1", "critical_gap": gap}), s)


def _solver_row(row: int) -> Callable[..., Array]:
    return lambda scenario, gap, s: _solver_with_gap(scenario, gap, s)[row]


def _first(formula: Callable[..., Array]) -> Callable[..., Array]:
    return partial(formula, first=True)


def _summed(by_phase: Callable[..., Array]) -> Callable[..., complex]:
    return lambda scenario, point: by_phase(scenario, point).sum()


def _by_position(transform: Callable[..., Array]) -> Callable[..., Array]:
    return lambda scenario, m, s: transform(scenario, s, position=m)


# In the order of the paper: the label, the variables, the printed side, the solver's, and the simulated checks.
PAIRS = (
    Sides("G_{ij}(s)", "s", service.G, analytic.service_transform, ["service-b1", "service-b2", "service-b3"]),
    Sides("G*_{ij}(s)", "s", service.G_star, _first(analytic.service_transform), ["first-service"]),
    Sides("p_ij", "", service.P, analytic.next_phase, ["next-phase"]),
    Sides("p^*_ij", "", service.P_star, _first(analytic.next_phase), ["next-phase"]),
    Sides("recurA", "", _printed_chances, _solver_chances, ["queue-at-departure"]),
    Sides(
        "twentysevenA",
        "z",
        _printed_f_and_boundary,
        _solver_f_and_boundary,
        ["empty-at-departure", "queue-at-departure"],
    ),
    Sides("F(z)", "z", _printed_total, _summed(analytic.queue_at_departure_transform), ["queue-at-departure"]),
    Sides("rel_A_G", "z", departures.A, analytic.arrivals_in_service_transform, ["arrivals-in-service"]),
    Sides("rel_A*_G*", "z", departures.A_star, _first(analytic.arrivals_in_service_transform), ["arrivals-in-service"]),
    Sides("LST super_ij", "s", batches.G, analytic.batch_service_transform, ["batch-service"]),
    Sides("LST super_ij*", "s", batches.G_star, _first(analytic.batch_service_transform), ["batch-service"]),
    Sides("queue_BS", "z", batches.at_start, partial(analytic.batch_queue_transform, at_start=True), ["batch-queue"]),
    Sides("queue_BS_empty", "z", batches.at_start_empty, partial(_solver_at_start, empty=True), ["batch-queue"]),
    Sides("queue_BS_nonempty", "z", batches.at_start_nonempty, partial(_solver_at_start, empty=False), ["batch-queue"]),
    Sides("sojourn_super_type", "s", batches.sojourn_by_phase, analytic.batch_sojourn_transform, ["batch-sojourn"]),
    Sides("waiting_super_empty", "s", batches.wait_empty, _solver_wait(empty=True), ["batch-wait"]),
    Sides("waiting_super_nonempty", "s", batches.wait_nonempty, _solver_wait(empty=False), ["batch-wait"]),
    Sides("sojourn_supercustomer", "s", batches.sojourn, _summed(analytic.batch_sojourn_transform), ["batch-sojourn"]),
    Sides("waiting_supercustomer", "s", batches.wait, _summed(analytic.batch_wait_transform), ["batch-wait"]),
    Sides("Ch5:Waiting_W_m", "ms", vehicles.wait_at, _by_position(analytic.wait_transform), ["position-wait"]),
    Sides("Ch5:Sojourn_S_m", "ms", vehicles.sojourn_at, _by_position(analytic.sojourn_transform), ["position-sojourn"]),
    Sides("Prob_mth_batch", "m", vehicles.r, _solver_share, ["position-share"]),
    Sides("waitin_arbitrary", "s", vehicles.wait, analytic.wait_transform, ["wait"]),
    Sides("sojourn_arbitrary", "s", vehicles.sojourn, analytic.sojourn_transform, ["sojourn"]),
    Sides("P_No_car", "t", road.phi_by_first_switch, analytic.no_car, ["no-car"]),
    Sides("psiij", "t", road.psi_piecewise, analytic.next_car, ["next-car"]),
    Sides("G_ij_con", "s", service.constant, analytic.service_transform, ["service-b1"], behaviour="B1"),
    Sides("phi_o", "ω", road.phi_transform, analytic.no_car_transform, ["no-car"]),
    Sides("psi_o", "ω", road.psi_transform, analytic.next_car_transform, ["next-car"]),
    Sides("rel : phi_psi", "ω", road.psi_transform_from_phi, analytic.next_car_transform, ["next-car"]),
    Sides("rel : phi_psi_t", "t", road.psi, analytic.next_car, ["next-car"]),
    Sides("phi12", "ω", two_phases.phi_transform, analytic.no_car_transform, ["no-car"], phases=2),
    Sides("omega_zeros", "", two_phases.omega_zeros, _solver_poles, ["two-phase-closed-form"], phases=2),
    Sides("phi2ij_t", "t", two_phases.phi, analytic.no_car, ["two-phase-closed-form"], phases=2),
    Sides("G2_ij_first", "Ts", _printed_first_row, _solver_row(0), ["two-phase-closed-form"], phases=2),
    Sides("G2_ij_second", "Ts", _printed_second_row, _solver_row(1), ["two-phase-closed-form"], phases=2),
    Sides("G_ij_rand", "s", service.inconsistent, analytic.service_transform, ["service-b2"], behaviour="B2"),
    Sides("G_ij_same", "s", service.consistent, analytic.service_transform, ["service-b3"], behaviour="B3"),
    Sides("G_ij_con_same", "Ts", service.with_gap, _solver_with_gap, ["service-b3"]),
    Sides(
        "qbar", "", two_phases.mean_flow, lambda scenario: analytic.mean_flow(scenario) / HOUR, ["mean-flow"], phases=2
    ),
    Sides("ewapprox", "", vehicles.mean_sojourn, _solver_mean_sojourn, ["queue-sojourn-relation"]),
)
