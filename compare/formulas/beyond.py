"""Exact results beyond the paper: each behaviour's own entries. A report lists one only if a scenario calls for it."""

from collections.abc import Iterator

from ...common.quantities import QUANTITIES
from ...model import Scenario
from ...sim.measure.meters import Totals
from ..claims import Case, Claim, paper_formula
from . import road, service

_SOURCE = "Beyond the paper"
_SYMBOLS = {"wait": "W", "service": "G", "sojourn": "S", "queue": "L", "left_behind": "X"}
_AFTER_A_LEAD = r"\tilde{G}^*(s) = \int_0^d \lambda e^{-\lambda x} K(d - x)\,dx + e^{-\lambda d}\,\bar{P}\,K(0)"


def _is_bunched(scenario: Scenario) -> bool:
    return scenario.major.parts[0].is_bunched


def _has_plain_follow_up(scenario: Scenario) -> bool:
    """Bunching and classes each have entries of their own, which cover a follow-up time too."""
    return bool(scenario.driver.follow_up) and not scenario.driver.classes and not _is_bunched(scenario)


def _has_one_follow_up(scenario: Scenario) -> bool:
    return _has_plain_follow_up(scenario) and scenario.driver.critical_gap.is_constant


def _has_varied_follow_up(scenario: Scenario) -> bool:
    return _has_plain_follow_up(scenario) and not scenario.driver.critical_gap.is_constant


def _service_claims(case: Case) -> Iterator[Claim]:
    """Those of a driver who queued, and of one who found nobody if that happens in a steady state with no limit."""
    yield from service.queued_claims(case)
    if case.solution.stable and not case.scenario.minor.storage:
        yield from service.first_claims(case)


def _road_claims(case: Case) -> Iterator[Claim]:
    for formula in (road.mean_flow, road.phase_transition, road.no_car, road.next_car):
        yield from formula.spell_out(case)


@paper_formula(
    "service-follow-up",
    "Service time with a follow-up time",
    r"\tilde{G}(s) = K(t_c - t_f), \quad S = \phi(t_c)\,e^{-st_f} + \int_0^{t_c} e^{-st}\,\psi(t)\,dt\ S"
    "\n"
    r"K(d) = e^{-st_f}\phi(t_c - d) + e^{-sd} \int_0^{t_c - d} e^{-st}\,\psi(t)\,dt\ S",
    _SOURCE,
    applies=_has_one_follow_up,
    beyond=True,
)
def service_follow_up(case: Case) -> Iterator[Claim]:
    return service.queued_claims(case)


@paper_formula(
    "first-service-follow-up",
    "The same for a driver who finds nobody",
    _AFTER_A_LEAD + r", \quad d = t_c - t_f",
    _SOURCE,
    needs_steady_state=True,
    applies=_has_one_follow_up,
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
    applies=lambda scenario: bool(scenario.major.streams) and not _is_bunched(scenario),
    beyond=True,
)
def several_streams(case: Case) -> Iterator[Claim]:
    return _road_claims(case)


@paper_formula(
    "service-varied-gaps",
    "Service time with a follow-up time and gaps that vary",
    r"\tilde{G}_{dk}(s) = \mathbb{P}(T_k)\,K_k(d), \quad d_k = T_k - t_f \leq \min T"
    "\n"
    r"K_k(d) = e^{-st_f}\phi(T_k - d) + e^{-sd} \int_0^{T_k - d} e^{-st}\,\psi(t)\,dt\ S_k"
    "\n" + _AFTER_A_LEAD,
    _SOURCE,
    applies=_has_varied_follow_up,
    beyond=True,
)
def service_varied_gaps(case: Case) -> Iterator[Claim]:
    return _service_claims(case)


@paper_formula(
    "service-classes",
    "Service time with vehicle classes",
    r"\tilde{G}(s) = \sum_c p_c\,\tilde{G}_c(s), \quad \tilde{G}^*(s) = \sum_c p_c\,\tilde{G}^*_c(s)",
    _SOURCE,
    applies=lambda scenario: bool(scenario.driver.classes),
    beyond=True,
)
def service_classes(case: Case) -> Iterator[Claim]:
    return _service_claims(case)


@paper_formula(
    "service-bunching",
    "Service time on a bunched road",
    r"S = \alpha\,e^{-\gamma(T - \Delta) - st_f} + F(s)\,S"
    "\n"
    r"F(s) = e^{-s\Delta}\left(1 - \alpha"
    r" + \dfrac{\alpha\gamma}{\gamma + s}\,(1 - e^{-(\gamma + s)(T - \Delta)})\right)",
    _SOURCE,
    applies=_is_bunched,
    beyond=True,
)
def service_bunching(case: Case) -> Iterator[Claim]:
    return _service_claims(case)


@paper_formula(
    "storage",
    "Vehicles turned away, and the time full",
    r"X' = \min(X + A,\ K) - 1"
    "\n"
    r"\theta\,\mathbb{P}(X = j) = \lambda \sum_{i \leq j} p_i\,\mathbb{P}(B > j - i), \quad j < K",
    _SOURCE,
    needs_steady_state=True,
    applies=lambda scenario: bool(scenario.minor.storage),
    beyond=True,
    holds_with_storage=True,
)
def storage(case: Case) -> Iterator[Claim]:
    totals = Totals.of(case.scenario)
    shares = {"turned_away": totals.turned_away(), "time_full": totals.time_full()}
    for name, statistic in shares.items():
        yield Claim(name.replace("_", " "), "probability", getattr(case.solution, name), statistic)


@paper_formula(
    "moments-storage",
    "Delays and queues with finite storage",
    r"\mathbb{E}[e^{-sW}] \propto \sum_{j + m \leq K} \mathbb{P}(B \geq m)\,"
    r"R_j(s)\,\tilde{G}(s)^{j + m - 2}\,\mathbf{1}"
    "\n"
    r"R_j(s):\ \mathrm{the\ service\ that\ is\ left,\ with}\ j\ \mathrm{on\ the\ approach}",
    _SOURCE,
    needs_steady_state=True,
    applies=storage.applies,
    beyond=True,
    holds_with_storage=True,
)
def moments_storage(case: Case) -> Iterator[Claim]:
    totals = Totals.of(case.scenario)
    for quantity in QUANTITIES:
        summary = getattr(case.solution, quantity)
        symbol = _SYMBOLS[quantity]
        yield Claim(f"E[{symbol}]", "mean", summary.mean, totals.mean(quantity))
        if summary.variance is not None:
            yield Claim(f"Var[{symbol}]", "variance", summary.variance, totals.variance(quantity))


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
)
