"""The major road, as a roadside observer sees it in windows of time."""

from collections.abc import Callable, Iterator

from ... import analytic
from ...common.arrays import Array
from ...model import Scenario
from ...sim.measure.meters import Flow
from ...sim.measure.tally import Tally
from ...sim.run.replication import window_lengths
from ..claims import QUEUE, ROADSIDE, Case, Claim, chance_claims, matrix_claims, paper_formula, s_points

_RANDOM_WINDOW = 3


def is_papers_road(scenario: Scenario) -> bool:
    return scenario.major.is_papers


def _windows(case: Case) -> Tally:
    return case.chances(("window", "clear", "start_phase", "end_phase"))


def window_claims(
    case: Case, name: str, formula: Callable[[Scenario, float], Array], tally: Tally, also: dict[str, int]
) -> Iterator[Claim]:
    """A matrix of probabilities at each fixed length of window."""
    for window, t in enumerate(window_lengths(case.scenario)[:_RANDOM_WINDOW]):
        matrix = formula(case.scenario, t)
        yield from chance_claims(case, f"{name}(t={t:g})", matrix, tally, {"window": window}, also, ROADSIDE)


def no_car_claims(case: Case, formula: Callable[[Scenario, float], Array]) -> Iterator[Claim]:
    return window_claims(case, "phi", formula, _windows(case), {"clear": 1})


@paper_formula(
    "mean-flow",
    "Long-run flow on the major road",
    r"\bar{q} = \sum_i \pi_i q_i, \quad \pi Q = 0"
    "\n"
    r"N = 2: \quad \bar{q} = \dfrac{q_1\mu_2 + q_2\mu_1}{\mu_1 + \mu_2}",
    "Example 1",
    applies=is_papers_road,
)
def mean_flow(case: Case) -> Iterator[Claim]:
    yield Claim("mean flow (veh/h)", "mean", analytic.mean_flow(case.scenario), Flow().per_hour(), ROADSIDE)


@paper_formula(
    "phase-transition",
    "Phase of the major road after a time",
    r"\mathbb{P}(J(t) = j \mid J(0) = i) = [e^{tQ}]_{ij}",
    "Section 3, before Theorem 1",
    applies=is_papers_road,
)
def phase_transition(case: Case) -> Iterator[Claim]:
    if case.scenario.major.all_phases > 1:
        yield from window_claims(case, "expQ", analytic.phase_transition, _windows(case), {})


@paper_formula(
    "no-car",
    "No major vehicle for a time, by phase",
    r"\phi_{ij}(t) = \mathbb{P}(\mathrm{no\ vehicle\ in\ } [0,t],\ J(t) = j \mid J(0) = i)"
    "\n"
    r"\tilde{\phi}(s) = (sI + \mathrm{diag}(q) - Q)^{-1}",
    "Theorem 1 and its proof",
    applies=is_papers_road,
)
def no_car(case: Case) -> Iterator[Claim]:
    yield from no_car_claims(case, analytic.no_car)
    # s times the transform is φ at the end of a window of exponential length with rate s.
    s = 1 / window_lengths(case.scenario)[_RANDOM_WINDOW]
    matrix = s * analytic.no_car_transform(case.scenario, s)
    given = {"window": _RANDOM_WINDOW}
    yield from chance_claims(case, f"s phi(s=1/{1 / s:g})", matrix, _windows(case), given, {"clear": 1}, ROADSIDE)


@paper_formula(
    "next-car",
    "Time and phase of the next major vehicle",
    r"\psi(t) = \phi(t)\,\mathrm{diag}(q)" "\n" r"\tilde{\psi}(s) = \tilde{\phi}(s)\,\mathrm{diag}(q)",
    "Proof of Theorem 1",
    applies=is_papers_road,
)
def next_car(case: Case) -> Iterator[Claim]:
    scenario, flow = case.scenario, analytic.mean_flow(case.scenario)
    if not flow:
        return
    within = case.chances(("window", "clear", "start_phase", "next_phase"))
    yield from window_claims(case, "integral of psi", analytic.next_car_probability, within, {"clear": 0})
    lags = case.times("lag", ("start_phase", "next_phase"), 3600 / flow)
    moments = analytic.next_car_moments(scenario)
    yield from matrix_claims(
        case,
        "psi",
        lambda s: analytic.next_car_transform(scenario, s),
        moments,
        lags,
        s_points(lags),
        {},
        ROADSIDE,
    )


@paper_formula(
    "idle-phase",
    "Phase at the end of an idle period",
    r"\bar{P} = (I - Q/\lambda)^{-1}",
    "Section 3, before Theorem 1",
    steady=True,
)
def idle_phase(case: Case) -> Iterator[Claim]:
    if case.scenario.major.all_phases > 1:
        tally = case.chances(("found_empty", "previous_phase", "start_phase"))
        yield from chance_claims(case, "Pbar", analytic.idle_phase(case.scenario), tally, {"found_empty": 1}, {}, QUEUE)
