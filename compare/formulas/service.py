"""The service of one driver. Drivers who queued are watched in a saturated run, where all of them did."""

from collections.abc import Iterator
from functools import partial

from ... import analytic
from ...analytic.queue.solver import service_of
from ...analytic.service.impatience import TooManyAttempts
from ...analytic.service.scope import unknown
from ...model import Scenario
from ...model.scenario import with_major_scaled
from ...model.words import with_unit
from ...sim.measure.grouped import GroupedAccumulator
from ...sim.run.run_types import SATURATED
from ..claims import (
    QUEUE_RUN,
    SATURATED_RUN,
    Case,
    Claim,
    PaperFormula,
    Run,
    chance_claims,
    matrix_claims,
    paper_formula,
    scalar_claims,
    z_points,
)
from .road import no_car_claims

_BY_START = ("found_empty", "previous_phase", "end_phase")
# Flows that agree to so many decimals give the same limit: the major ones as shares of the busiest, the minor in veh/h.
_SHAPE_DECIMALS = 9
_DEMAND_DECIMALS = 6


def _queued_services(case: Case) -> GroupedAccumulator:
    typical = case.network.flow_period / case.solution.capacity
    return case.times("service", ("start_phase", "end_phase"), typical, SATURATED_RUN)


def _all_services(case: Case) -> GroupedAccumulator:
    return case.times("service", _BY_START, typical=case.solution.service.mean)


def _what_sets_the_limit(scenario: Scenario) -> object:
    """All that the limiting major flow depends on, which is everything but the size of the major flows."""
    if unknown(scenario) or not scenario.major.is_papers:
        return scenario
    rates = scenario.major.rates
    if rates.any():
        rates = rates / rates.max()
    return {
        "shape": rates.round(_SHAPE_DECIMALS).tolist(),
        "switches": scenario.major.switches.tolist(),
        "driver": scenario.driver,
        "demand": round(scenario.minor.demand, _DEMAND_DECIMALS),
    }


def _has_papers_driver(behaviour: str, scenario: Scenario) -> bool:
    """Whether a scenario's drivers have the paper's `behaviour`, B1, B2 or B3, and nothing more."""
    return scenario.driver.behaviour == behaviour and service_of(scenario).is_papers


def queued_claims(case: Case) -> Iterator[Claim]:
    """Claims on the transform and the moments of the service time of a driver who queued."""
    if not case.solution.capacity:
        return
    grouped = _queued_services(case)
    transform = partial(analytic.service_transform, case.system)
    moments = analytic.service_moments(case.system)
    yield from matrix_claims(case, "G", transform, moments, grouped, given={}, run=SATURATED_RUN)
    if not case.service_phases:
        starts = service_of(case.scenario).queued_phase
        yield from scalar_claims(
            "G", lambda s: (starts @ transform(s)).sum(), starts @ moments, grouped, {}, SATURATED_RUN
        )


def first_claims(case: Case) -> Iterator[Claim]:
    """Claims on the transform and the moments of the service time of a driver who found nobody."""
    grouped = _all_services(case)
    transform = partial(analytic.service_transform, case.system, first=True)
    moments = analytic.service_moments(case.system, first=True)
    found_empty = {"found_empty": 1}
    yield from matrix_claims(case, "G*", transform, moments, grouped, given=found_empty)
    if not case.service_phases:
        empty = analytic.empty_at_departure(case.scenario)
        starts = empty / empty.sum()
        yield from scalar_claims("G*", lambda s: (starts @ transform(s)).sum(), starts @ moments, grouped, found_empty)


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
    if _has_papers_driver("B1", scenario) and case.solution.capacity:
        grouped = _queued_services(case)
        transform = partial(analytic.two_phase_service_transform, scenario)
        yield from matrix_claims(case, "G", transform, moments=None, grouped=grouped, given={}, run=SATURATED_RUN)


service_b1 = PaperFormula(
    "service-b1",
    "Service time, constant gap",
    r"\tilde{G}(s) = e^{-sT}\phi(T) + \int_0^T e^{-st}\,\psi(t)\,dt\ \tilde{G}(s)",
    "Theorem 1",
    applies=partial(_has_papers_driver, "B1"),
    spell_out=queued_claims,
)


service_b2 = PaperFormula(
    "service-b2",
    "Service time, gap drawn at each attempt",
    r"\tilde{G}(s) = \mathbb{E}[e^{-sT}\phi(T)] + \mathbb{E}\left[\int_0^T e^{-st}\,\psi(t)\,dt\right] \tilde{G}(s)",
    "Section 3.2",
    applies=partial(_has_papers_driver, "B2"),
    spell_out=queued_claims,
)


service_b3 = PaperFormula(
    "service-b3",
    "Service time, gap drawn once a driver",
    r"\tilde{G}(s) = \mathbb{E}[\tilde{G}(T, s)]"
    "\n"
    r"\tilde{G}(T, s) = e^{-sT}\phi(T) + \int_0^T e^{-st}\,\psi(t)\,dt\ \tilde{G}(T, s)",
    "Section 3.3",
    applies=partial(_has_papers_driver, "B3"),
    spell_out=queued_claims,
)


first_service = PaperFormula(
    "first-service",
    "Service time of a driver who finds nobody",
    r"\tilde{G}^*(s) = \bar{P}\,\tilde{G}(s)",
    "Sections 2.1 and 3",
    applies=lambda scenario: service_of(scenario).starts_afresh,
    needs_steady_state=True,
    spell_out=first_claims,
)


@paper_formula(
    "next-phase",
    "Phase from one departure to the next",
    r"P = \tilde{G}(0), \quad P^* = \tilde{G}^*(0)",
    "Section 2.1",
)
def next_phase(case: Case) -> Iterator[Claim]:
    scenario = case.system
    if len(case.commonest_phases) == 1 or not case.solution.capacity:
        return
    queued = analytic.next_phase(scenario)
    yield from chance_claims(case, "P", queued, _queued_services(case), given={}, also={}, run=SATURATED_RUN)
    if case.solution.stable:
        first = analytic.next_phase(scenario, first=True)
        yield from chance_claims(
            case, "P*", first, _all_services(case), given={"found_empty": 1}, also={}, run=QUEUE_RUN
        )


@paper_formula(
    "capacity",
    "Capacity, load and the limit of stability",
    r"C = 1/\mathbb{E}[G], \quad \mathbb{E}[G] = -\pi\,\tilde{G}'(0)\,\mathbf{1}, \quad \pi P = \pi"
    "\n"
    r"\rho = \lambda\,\mathbb{E}[B]\,\mathbb{E}[G] < 1",
    "Examples 2 and 3",
)
def capacity(case: Case) -> Iterator[Claim]:
    scenario = case.system
    solution = case.solution
    simulated_load = case.totals.load(scenario.arrivals.demand)
    label = with_unit("capacity", case.server.words.flow_unit)
    yield Claim(label, "mean", solution.capacity, case.totals.capacity(), SATURATED_RUN, unit=1 / case.server.time_unit)
    if solution.load is not None:
        yield Claim("load", "mean", solution.load, simulated_load, SATURATED_RUN)

    if not isinstance(scenario, Scenario) or not case.is_first_with(_what_sets_the_limit):
        return
    try:
        limit = analytic.major_flow_limit(scenario)
    except TooManyAttempts:  # there is no exact solution at so high a flow
        return
    if limit:
        at_limit = with_major_scaled(scenario, limit / analytic.mean_flow(scenario))
        yield Claim(
            quantity=f"load at the limiting major flow of {limit:.7g} veh/h",
            kind="mean",
            analytic=1.0,
            evidence=simulated_load,
            run=Run(SATURATED, at_limit),
        )


@paper_formula(
    "arrivals-in-service",
    "Vehicles that arrive during a service",
    r"A(z) = \tilde{G}(\lambda(1 - B(z)))" "\n" r"A^*(z) = \tilde{G}^*(\lambda(1 - B(z)))",
    "Section 2.1",
    needs_steady_state=True,
)
def arrivals_in_service(case: Case) -> Iterator[Claim]:
    scenario = case.system
    grouped = case.counts("arrivals_in_service", _BY_START, typical=scenario.arrivals.batch_size.mean)
    for name, first in (("A", False), ("A*", True)):
        transform = partial(analytic.arrivals_in_service_transform, scenario, first=first)
        moments = analytic.arrivals_in_service_moments(scenario, first=first)
        yield from matrix_claims(case, name, transform, moments, grouped, given={"found_empty": first}, points=z_points)
