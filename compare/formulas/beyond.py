"""Exact results beyond the paper: each behaviour's own entries. A report lists one only if a scenario calls for it."""

from collections.abc import Iterator

from ..claims import Case, Claim, paper_formula
from . import road, service

_SOURCE = "Beyond the paper"


def _road_claims(case: Case) -> Iterator[Claim]:
    for formula in (road.mean_flow, road.phase_transition, road.no_car, road.next_car):
        yield from formula.spell_out(case)


@paper_formula(
    "service-follow-up",
    "Service time with a follow-up time",
    r"\tilde{G}(s) = K(t_f), \quad K(n) = e^{-sn}\phi(n) + \int_0^n e^{-st}\,\psi(t)\,dt\ \tilde{G}_{B1}(s)",
    _SOURCE,
    applies=lambda scenario: bool(scenario.driver.follow_up),
    beyond=True,
)
def service_follow_up(case: Case) -> Iterator[Claim]:
    return service.queued_claims(case)


@paper_formula(
    "first-service-follow-up",
    "The same for a driver who finds nobody",
    r"\tilde{G}^*(s) = \bar{P}\,K(t_f)"
    r" + \int_0^{t_c - t_f} \bar{P} D_1 e^{(D_0 - \lambda I)a}\,(K(t_c - a) - K(t_f))\,da",
    _SOURCE,
    steady=True,
    applies=lambda scenario: bool(scenario.driver.follow_up),
    beyond=True,
)
def first_service_follow_up(case: Case) -> Iterator[Claim]:
    return service.first_claims(case)


@paper_formula(
    "service-impatience",
    "Service time of an impatient driver",
    r"\tilde{G}_k(s) = e^{-sT_k}\phi(T_k) + \int_0^{T_k} e^{-st}\,\psi(t)\,dt\ \tilde{G}_{k+1}(s)"
    "\n"
    r"T_k = T_\infty + (T - T_\infty)\,\alpha^{k-1}",
    _SOURCE,
    applies=lambda scenario: scenario.driver.grows_impatient,
    beyond=True,
)
def service_impatience(case: Case) -> Iterator[Claim]:
    return service.queued_claims(case)


@paper_formula(
    "arrival-process",
    "Any Markovian arrival process",
    r"Q = D_0 + D_1, \quad \bar{q} = \pi D_1 \mathbf{1}, \quad \phi(t) = e^{D_0 t}, \quad \psi(t) = \phi(t)\,D_1",
    _SOURCE,
    applies=lambda scenario: bool(scenario.major.d1),
    beyond=True,
)
def arrival_process(case: Case) -> Iterator[Claim]:
    return _road_claims(case)


@paper_formula(
    "several-streams",
    "Several major streams at once",
    r"D_k = D_k' \otimes I + I \otimes D_k'', \quad \phi(t) = e^{D_0 t}, \quad \psi(t) = \phi(t)\,D_1",
    _SOURCE,
    applies=lambda scenario: bool(scenario.major.streams),
    beyond=True,
)
def several_streams(case: Case) -> Iterator[Claim]:
    return _road_claims(case)


BEYOND = (service_follow_up, first_service_follow_up, service_impatience, arrival_process, several_streams)
