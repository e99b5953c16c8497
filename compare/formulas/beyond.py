"""Exact results beyond the paper: each behaviour's own entries. A report lists one only if a scenario calls for it."""

from collections.abc import Iterator
from functools import partial

from ...common.quantities import QUANTITIES
from ...model import Scenario
from ...model.behaviours.drivers import has_continuous_leads
from ..claims import Case, Claim, PaperFormula, claims_of_all
from . import road, service

_SYMBOLS = {"wait": "W", "service": "G", "sojourn": "S", "queue": "L", "left_behind": "X"}
_AFTER_A_LEAD = r"\tilde{G}^*(s) = \int_0^d \lambda e^{-\lambda x} K(d - x)\,dx + e^{-\lambda d}\,\bar{P}\,K(0)"


def _is_bunched(scenario: Scenario) -> bool:
    return scenario.major.parts[0].is_bunched


def _has_plain_follow_up(scenario: Scenario) -> bool:
    """Whether a scenario has a follow-up time, and none of the behaviours whose own entries cover one."""
    has_own_entry = scenario.driver.classes or _is_bunched(scenario) or has_continuous_leads(scenario)
    return bool(scenario.driver.follow_up) and not has_own_entry


def _has_one_follow_up(scenario: Scenario) -> bool:
    return _has_plain_follow_up(scenario) and scenario.driver.critical_gap.is_constant


def _has_varied_follow_up(scenario: Scenario) -> bool:
    return _has_plain_follow_up(scenario) and not scenario.driver.critical_gap.is_constant


def _service_claims(case: Case) -> Iterator[Claim]:
    """Claims on the service of a driver who queued, and in a steady state with no storage of one who found nobody."""
    yield from service.queued_claims(case)
    if case.solution.stable and not case.scenario.minor.storage:
        yield from service.first_claims(case)


def _storage_claims(case: Case) -> Iterator[Claim]:
    shares = {"turned_away": case.totals.turned_away(), "time_full": case.totals.time_full()}
    for name, statistic in shares.items():
        yield Claim(name.replace("_", " "), "probability", getattr(case.solution, name), statistic)


def _storage_moment_claims(case: Case) -> Iterator[Claim]:
    for quantity in QUANTITIES:
        summary = getattr(case.solution, quantity)
        symbol = _SYMBOLS[quantity]
        yield Claim(f"E[{symbol}]", "mean", summary.mean, case.totals.mean(quantity))
        if summary.variance is not None:
            yield Claim(f"Var[{symbol}]", "variance", summary.variance, case.totals.variance(quantity))


_road_claims = claims_of_all(road.mean_flow, road.phase_transition, road.no_car, road.next_car)
_entry = partial(PaperFormula, source="Beyond the paper", beyond=True)

service_follow_up = _entry(
    "service-follow-up",
    "Service time with a follow-up time",
    r"\tilde{G}(s) = K(t_c - t_f), \quad S = \phi(t_c)\,e^{-st_f} + \int_0^{t_c} e^{-st}\,\psi(t)\,dt\ S"
    "\n"
    r"K(d) = e^{-st_f}\phi(t_c - d) + e^{-sd} \int_0^{t_c - d} e^{-st}\,\psi(t)\,dt\ S",
    applies=_has_one_follow_up,
    spell_out=service.queued_claims,
)

first_service_follow_up = _entry(
    "first-service-follow-up",
    "Service time with a follow-up time, of a driver who finds nobody",
    _AFTER_A_LEAD + r", \quad d = t_c - t_f",
    needs_steady_state=True,
    applies=_has_one_follow_up,
    spell_out=service.first_claims,
)

service_impatience = _entry(
    "service-impatience",
    "Service time of an impatient driver",
    r"\tilde{G}_k(s) = e^{-sT_k}\phi(T_k) + \int_0^{T_k} e^{-st}\,\psi(t)\,dt\ \tilde{G}_{k+1}(s)"
    "\n"
    r"T_k = T_\infty + (T - T_\infty)\,\alpha^{k-1}",
    applies=lambda scenario: scenario.driver.grows_impatient and not has_continuous_leads(scenario),
    spell_out=service.queued_claims,
)

arrival_process = _entry(
    "arrival-process",
    "Any Markovian arrival process",
    r"Q = D_0 + D_1, \quad \bar{q} = \pi D_1 \mathbf{1}, \quad \phi(t) = e^{D_0 t}, \quad \psi(t) = \phi(t)\,D_1",
    applies=lambda scenario: bool(scenario.major.d1),
    spell_out=_road_claims,
)

several_streams = _entry(
    "several-streams",
    "Several major streams at once",
    r"D_k = D_k' \otimes I + I \otimes D_k'', \quad \phi(t) = e^{D_0 t}, \quad \psi(t) = \phi(t)\,D_1",
    applies=lambda scenario: bool(scenario.major.streams) and not _is_bunched(scenario),
    spell_out=_road_claims,
)

service_varied_gaps = _entry(
    "service-varied-gaps",
    "Service time with a follow-up time and gaps that vary",
    r"\tilde{G}_{dk}(s) = \mathbb{P}(T_k)\,K_k(d), \quad d_k = T_k - t_f \leq \min T"
    "\n"
    r"K_k(d) = e^{-st_f}\phi(T_k - d) + e^{-sd} \int_0^{T_k - d} e^{-st}\,\psi(t)\,dt\ S_k"
    "\n" + _AFTER_A_LEAD,
    applies=_has_varied_follow_up,
    spell_out=_service_claims,
)

service_leftover = _entry(
    "service-leftover",
    "Service time where a gap may be left over",
    r"K(d) = \mathbb{E}\left[e^{-st_f}\,[d - t_f];\ T \leq d\right] + \mathbb{E}\left[e^{-st_f}\phi(T - d)\,[T - t_f]"
    r" + e^{-sd} \int_0^{T - d} e^{-st}\,\psi(t)\,dt\ S(T);\ T > d\right]"
    "\n"
    r"[y]:\ \mathrm{the\ next\ driver\ has\ the\ lead}\ y; \quad S:\ \mathrm{the\ later\ attempts}"
    "\n" + _AFTER_A_LEAD,
    applies=has_continuous_leads,
    spell_out=_service_claims,
)

service_classes = _entry(
    "service-classes",
    "Service time with vehicle classes",
    r"\tilde{G}(s) = \sum_c p_c\,\tilde{G}_c(s), \quad \tilde{G}^*(s) = \sum_c p_c\,\tilde{G}^*_c(s)",
    applies=lambda scenario: bool(scenario.driver.classes),
    spell_out=_service_claims,
)

service_bunching = _entry(
    "service-bunching",
    "Service time on a bunched road",
    r"S = \alpha\,e^{-\gamma(T - \Delta) - st_f} + F(s)\,S"
    "\n"
    r"F(s) = e^{-s\Delta}\left(1 - \alpha"
    r" + \dfrac{\alpha\gamma}{\gamma + s}\,(1 - e^{-(\gamma + s)(T - \Delta)})\right)",
    applies=_is_bunched,
    spell_out=_service_claims,
)

storage = _entry(
    "storage",
    "Vehicles turned away, and the time full",
    r"X' = \min(X + A,\ K) - 1"
    "\n"
    r"\theta\,\mathbb{P}(X = j) = \lambda \sum_{i \leq j} p_i\,\mathbb{P}(B > j - i), \quad j < K",
    needs_steady_state=True,
    applies=lambda scenario: bool(scenario.minor.storage),
    holds_with_storage=True,
    spell_out=_storage_claims,
)

moments_storage = _entry(
    "moments-storage",
    "Delays and queues with finite storage",
    r"\mathbb{E}[e^{-sW}] \propto \sum_{j + m \leq K} \mathbb{P}(B \geq m)\,"
    r"R_j(s)\,\tilde{G}(s)^{j + m - 2}\,\mathbf{1}"
    "\n"
    r"R_j(s):\ \mathrm{the\ service\ that\ is\ left,\ with}\ j\ \mathrm{on\ the\ approach}",
    needs_steady_state=True,
    applies=storage.applies,
    holds_with_storage=True,
    spell_out=_storage_moment_claims,
)

BEYOND = (
    service_follow_up,
    first_service_follow_up,
    service_varied_gaps,
    service_impatience,
    service_classes,
    arrival_process,
    several_streams,
    service_bunching,
    storage,
    moments_storage,
    service_leftover,
)
