"""The service of one driver. Drivers who queued are watched in an endless queue, where all of them did."""

from collections.abc import Callable, Iterator
from functools import partial

from ... import analytic
from ...model import Scenario
from ...model.scenario import with_major_scaled
from ...sim.measure.meters import Totals
from ...sim.measure.tally import Tally
from ..claims import ENDLESS, QUEUE, Case, Claim, Run, chance_claims, matrix_claims, paper_formula, s_points, z_points
from .road import no_car_claims

_BY_START = ("found_empty", "previous_phase", "end_phase")


def _queued_services(case: Case) -> Tally:
    return case.times("service", ("start_phase", "end_phase"), 3600 / case.solution.capacity)


def _all_services(case: Case) -> Tally:
    return case.times("service", _BY_START, case.solution.service.mean)


def _what_sets_the_limit(scenario: Scenario) -> object:
    if not scenario.major.is_papers:
        return scenario
    rates = scenario.major.rates
    shape = (rates / (rates.max() or 1.0)).round(9).tolist()
    return shape, scenario.major.switches.tolist(), scenario.driver, round(scenario.minor.demand, 6)


def _has_papers_driver(scenario: Scenario) -> bool:
    return not scenario.driver.follow_up and not scenario.driver.grows_impatient


def _behaves(behaviour: str) -> Callable[[Scenario], bool]:
    return lambda scenario: scenario.driver.behaviour == behaviour and _has_papers_driver(scenario)


def queued_claims(case: Case) -> Iterator[Claim]:
    scenario = case.scenario
    if case.solution.capacity:
        tally, transform = _queued_services(case), partial(analytic.service_transform, scenario)
        moments = analytic.service_moments(scenario)
        yield from matrix_claims(case, "G", transform, moments, tally, s_points(tally), {}, ENDLESS)


@paper_formula(
    "two-phase-closed-form",
    "φ and the service time written out for two phases",
    r"\phi_{ij}(t) = \mu_i\,\dfrac{e^{\omega_1 t} - e^{\omega_2 t}}{\omega_1 - \omega_2}, \quad i \neq j"
    "\n"
    r"\phi_{ii}(t) = \dfrac{(\omega_1 + c_i)\,e^{\omega_1 t} - (\omega_2 + c_i)\,e^{\omega_2 t}}{\omega_1 - \omega_2},"
    r"\quad c_i = q_{3-i} + \mu_{3-i}"
    "\n"
    r"\omega^2 + (c_1 + c_2)\,\omega + \mu_1 q_2 + \mu_2 q_1 + q_1 q_2 = 0",
    "Section 3.1, special case",
    applies=lambda scenario: scenario.major.is_papers and scenario.major.phases == 2,
)
def two_phase_closed_form(case: Case) -> Iterator[Claim]:
    scenario = case.scenario
    yield from no_car_claims(case, analytic.two_phase_no_car)
    if _behaves("B1")(scenario) and case.solution.capacity:
        tally, transform = _queued_services(case), partial(analytic.two_phase_service_transform, scenario)
        yield from matrix_claims(case, "G", transform, None, tally, s_points(tally), {}, ENDLESS)


@paper_formula(
    "service-b1",
    "Service time, constant gap",
    r"\tilde{G}(s) = e^{-sT}\phi(T) + \int_0^T e^{-st}\,\psi(t)\,dt\ \tilde{G}(s)",
    "Theorem 1",
    applies=_behaves("B1"),
)
def service_b1(case: Case) -> Iterator[Claim]:
    return queued_claims(case)


@paper_formula(
    "service-b2",
    "Service time, gap drawn at each attempt",
    r"\tilde{G}(s) = \mathbb{E}[e^{-sT}\phi(T)] + \mathbb{E}\left[\int_0^T e^{-st}\,\psi(t)\,dt\right] \tilde{G}(s)",
    "Section 3.2",
    applies=_behaves("B2"),
)
def service_b2(case: Case) -> Iterator[Claim]:
    return queued_claims(case)


@paper_formula(
    "service-b3",
    "Service time, gap drawn once a driver",
    r"\tilde{G}(s) = \mathbb{E}[\tilde{G}(T, s)]"
    "\n"
    r"\tilde{G}(T, s) = e^{-sT}\phi(T) + \int_0^T e^{-st}\,\psi(t)\,dt\ \tilde{G}(T, s)",
    "Section 3.3",
    applies=_behaves("B3"),
)
def service_b3(case: Case) -> Iterator[Claim]:
    return queued_claims(case)


@paper_formula(
    "first-service",
    "Service time of a driver who finds nobody",
    r"\tilde{G}^*(s) = \bar{P}\,\tilde{G}(s)",
    "Sections 2.1 and 3",
    applies=lambda scenario: not scenario.driver.follow_up,
    steady=True,
)
def first_service(case: Case) -> Iterator[Claim]:
    tally, transform = _all_services(case), partial(analytic.service_transform, case.scenario, first=True)
    moments = analytic.service_moments(case.scenario, first=True)
    return matrix_claims(case, "G*", transform, moments, tally, s_points(tally), {"found_empty": 1})


@paper_formula(
    "next-phase",
    "Phase from one departure to the next",
    r"P = \tilde{G}(0), \quad P^* = \tilde{G}^*(0)",
    "Section 2.1",
)
def next_phase(case: Case) -> Iterator[Claim]:
    scenario = case.scenario
    if scenario.major.all_phases == 1 or not case.solution.capacity:
        return
    yield from chance_claims(case, "P", analytic.next_phase(scenario), _queued_services(case), {}, {}, ENDLESS)
    if case.solution.stable:
        first = analytic.next_phase(scenario, first=True)
        yield from chance_claims(case, "P*", first, _all_services(case), {"found_empty": 1}, {}, QUEUE)


@paper_formula(
    "capacity",
    "Capacity, load and the limit of stability",
    r"C = 1/\mathbb{E}[G], \quad \mathbb{E}[G] = -\pi\,\tilde{G}'(0)\,\mathbf{1}, \quad \pi P = \pi"
    "\n"
    r"\rho = \lambda\,\mathbb{E}[B]\,\mathbb{E}[G] < 1",
    "Examples 2 and 3",
)
def capacity(case: Case) -> Iterator[Claim]:
    scenario, solution = case.scenario, case.solution
    totals, demand = Totals.of(scenario), scenario.minor.demand
    yield Claim("capacity (veh/h)", "mean", solution.capacity, totals.capacity(), ENDLESS)
    if solution.load is not None:
        yield Claim("load", "mean", solution.load, totals.load(demand), ENDLESS)
    if case.is_first_with(_what_sets_the_limit) and (limit := analytic.major_flow_limit(scenario)):
        at_limit = Run("endless", with_major_scaled(scenario, limit / analytic.mean_flow(scenario)))
        yield Claim(
            f"load at the limiting major flow of {limit:.7g} veh/h",
            "mean",
            1.0,
            totals.load(demand),
            at_limit,
        )


@paper_formula(
    "arrivals-in-service",
    "Vehicles that arrive during a service",
    r"A(z) = \tilde{G}(\lambda(1 - B(z)))" "\n" r"A^*(z) = \tilde{G}^*(\lambda(1 - B(z)))",
    "Section 2.1",
    steady=True,
)
def arrivals_in_service(case: Case) -> Iterator[Claim]:
    scenario = case.scenario
    tally = case.counts("arrivals_in_service", _BY_START, scenario.minor.batch_size.mean)
    for name, first in (("A", False), ("A*", True)):
        transform = partial(analytic.arrivals_in_service_transform, scenario, first=first)
        moments = analytic.arrivals_in_service_moments(scenario, first=first)
        yield from matrix_claims(case, name, transform, moments, tally, z_points(tally), {"found_empty": first})
