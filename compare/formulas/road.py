"""The major road, as a roadside observer sees it in windows of time."""

from collections.abc import Callable, Iterator
from functools import partial

from ... import analytic
from ...common.arrays import Array
from ...model import Scenario
from ...model.fields import HOUR
from ...model.network import as_road
from ...sim.measure.grouped import GroupedAccumulator
from ...sim.measure.totals import Flow
from ...sim.run.run_types import window_lengths
from ..claims import QUEUE_RUN, ROADSIDE_RUN, Case, Claim, chance_claims, matrix_claims, paper_formula

# The index of the window whose length is exponential. Those before it have fixed lengths.
_RANDOM_WINDOW = 3


def _is_papers_road(scenario: Scenario) -> bool:
    return scenario.major.is_papers


def _windows(case: Case) -> GroupedAccumulator:
    return case.chances(("window", "clear", "start_phase", "end_phase"))


def _window_claims(
    case: Case,
    name: str,
    formula: Callable[[Scenario, float], Array],
    grouped: GroupedAccumulator,
    *,
    also: dict[str, int],
) -> Iterator[Claim]:
    """Claims on a matrix of probabilities at each fixed length of window."""
    fixed_lengths = window_lengths(as_road(case.network))[:_RANDOM_WINDOW]
    for window, length in enumerate(fixed_lengths):
        matrix = formula(case.scenario, length)
        label = f"{name}(t={length:g})"
        yield from chance_claims(case, label, matrix, grouped, given={"window": window}, also=also, run=ROADSIDE_RUN)


def no_car_claims(case: Case, formula: Callable[[Scenario, float], Array]) -> Iterator[Claim]:
    """The claims of a formula for φ, the chance that a window stays clear."""
    return _window_claims(case, "phi", formula, _windows(case), also={"clear": 1})


@paper_formula(
    "mean-flow",
    "Long-run flow on the major road",
    r"\bar{q} = \sum_i \pi_i q_i, \quad \pi Q = 0"
    "\n"
    r"N = 2: \quad \bar{q} = \dfrac{q_1\mu_2 + q_2\mu_1}{\mu_1 + \mu_2}",
    "Example 1",
    applies=_is_papers_road,
)
def mean_flow(case: Case) -> Iterator[Claim]:
    yield Claim("mean flow (veh/h)", "mean", analytic.mean_flow(case.scenario), Flow().per_hour(), ROADSIDE_RUN)


@paper_formula(
    "phase-transition",
    "Phase of the major road after a time",
    r"\mathbb{P}(J(t) = j \mid J(0) = i) = [e^{tQ}]_{ij}",
    "Section 3, before Theorem 1",
    applies=_is_papers_road,
)
def phase_transition(case: Case) -> Iterator[Claim]:
    if case.scenario.major.all_phases > 1:
        yield from _window_claims(case, "expQ", analytic.phase_transition, _windows(case), also={})


@paper_formula(
    "no-car",
    "No major vehicle for a time, by phase",
    r"\phi_{ij}(t) = \mathbb{P}(\mathrm{no\ vehicle\ in\ } [0,t],\ J(t) = j \mid J(0) = i)"
    "\n"
    r"\tilde{\phi}(s) = (sI + \mathrm{diag}(q) - Q)^{-1}",
    "Theorem 1 and its proof",
    applies=_is_papers_road,
)
def no_car(case: Case) -> Iterator[Claim]:
    yield from no_car_claims(case, analytic.no_car)
    # s times the transform is φ at the end of a window of exponential length with rate s.
    mean_length = window_lengths(as_road(case.network))[_RANDOM_WINDOW]
    s = 1 / mean_length
    matrix = s * analytic.no_car_transform(case.scenario, s)
    label = f"s phi(s=1/{mean_length:g})"
    given = {"window": _RANDOM_WINDOW}
    yield from chance_claims(case, label, matrix, _windows(case), given, also={"clear": 1}, run=ROADSIDE_RUN)


@paper_formula(
    "next-car",
    "Time and phase of the next major vehicle",
    r"\psi(t) = \phi(t)\,\mathrm{diag}(q)" "\n" r"\tilde{\psi}(s) = \tilde{\phi}(s)\,\mathrm{diag}(q)",
    "Proof of Theorem 1",
    applies=_is_papers_road,
)
def next_car(case: Case) -> Iterator[Claim]:
    scenario = case.scenario
    flow = analytic.mean_flow(scenario)
    if not flow:
        return
    within = case.chances(("window", "clear", "start_phase", "next_phase"))
    yield from _window_claims(case, "integral of psi", analytic.next_car_probability, within, also={"clear": 0})
    lags = case.times("lag", ("start_phase", "next_phase"), typical=HOUR / flow)
    transform = partial(analytic.next_car_transform, scenario)
    moments = analytic.next_car_moments(scenario)
    yield from matrix_claims(case, "psi", transform, moments, lags, given={}, run=ROADSIDE_RUN)


@paper_formula(
    "idle-phase",
    "Phase at the end of an idle period",
    r"\bar{P} = (I - Q/\lambda)^{-1}",
    "Section 3, before Theorem 1",
    needs_steady_state=True,
)
def idle_phase(case: Case) -> Iterator[Claim]:
    if case.scenario.major.all_phases > 1:
        grouped = case.chances(("found_empty", "previous_phase", "start_phase"))
        matrix = analytic.idle_phase(case.scenario)
        yield from chance_claims(case, "Pbar", matrix, grouped, given={"found_empty": 1}, also={}, run=QUEUE_RUN)
