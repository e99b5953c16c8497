"""The queue and the delays of single vehicles."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ... import analytic
from ...common.arrays import Array
from ...sim.measure.grouped import GroupedAccumulator
from ..claims import Case, Claim, PaperFormula, moment_claims, paper_formula, phase_claims, scalar_claims, z_points


class _Delay(NamedTuple):
    """The wait or the sojourn, with its formulas."""

    # Its name in a solution, and in the simulator's rows.
    quantity: str
    symbol: str
    transform: Callable[..., Array]
    moments: Callable[..., Array]


_WAIT = _Delay("wait", "W", analytic.wait_transform, analytic.wait_moments)
_SOJOURN = _Delay("sojourn", "S", analytic.sojourn_transform, analytic.sojourn_moments)

_QUEUE_EQUATION = r"f(z)\,(zI - A(z)) = f(0)\,(B(z)\,A^*(z) - A(z))"


def _left_behind(case: Case) -> GroupedAccumulator:
    return case.counts("left_behind", ("leaves_empty", "end_phase"), typical=case.solution.left_behind.mean)


def _by_position(case: Case, delay: _Delay) -> GroupedAccumulator:
    summary = getattr(case.solution, delay.quantity)
    return case.times(delay.quantity, ("position",), typical=summary.mean)


def _delay_claims(case: Case, delay: _Delay, position: int | None = None) -> Iterator[Claim]:
    """Claims on a delay's transform and moments for any vehicle, or for those at one position."""
    name = delay.symbol
    given = {}
    if position:
        name = f"{delay.symbol}{position}"
        given = {"position": position}
    grouped = _by_position(case, delay)
    transform = partial(delay.transform, case.system, position=position)
    moments = delay.moments(case.system, position=position)
    return scalar_claims(name, lambda s: float(transform(s)), moments, grouped, given)


def _position_claims(case: Case, delay: _Delay) -> Iterator[Claim]:
    first_two = case.positions[:2]
    middle = case.positions[len(case.positions) // 2]
    last = case.positions[-1]
    for position in sorted({*first_two, middle, last}):
        yield from _delay_claims(case, delay, position)


@paper_formula(
    "empty-at-departure",
    "A departure leaves nobody, by phase",
    r"f_i(0) = \mathbb{P}(X = 0,\ J = i)" "\n" + _QUEUE_EQUATION,
    "Section 2.1",
    needs_steady_state=True,
)
def empty_at_departure(case: Case) -> Iterator[Claim]:
    empty = analytic.empty_at_departure(case.system)
    grouped = _left_behind(case)
    for phase in case.service_phases:
        statistic = grouped.probability({}, {"leaves_empty": 1, "end_phase": phase})
        yield Claim(f"f(0)[{phase}]", "probability", empty[phase - 1], statistic)
    if not case.service_phases:
        yield Claim("f(0)", "probability", empty.sum(), grouped.probability({}, {"leaves_empty": 1}))


@paper_formula(
    "queue-at-departure",
    "Vehicles left behind at a departure",
    _QUEUE_EQUATION + "\n" r"F(z) = \sum_i f_i(z) = \mathbb{E}[z^X]",
    "Section 2.1",
    needs_steady_state=True,
)
def queue_at_departure(case: Case) -> Iterator[Claim]:
    grouped = _left_behind(case)
    transform = partial(analytic.queue_at_departure_transform, case.system)
    yield from phase_claims(case, "f", transform, grouped, also={}, points=z_points)
    yield from moment_claims("X", analytic.queue_at_departure_moments(case.system), grouped, given={})


@paper_formula(
    "position-share",
    "Share of vehicles at each position in a batch",
    r"r_m = \mathbb{P}(B \geq m)\,/\,\mathbb{E}[B]",
    "Section 2.2",
    needs_steady_state=True,
)
def position_share(case: Case) -> Iterator[Claim]:
    shares = analytic.position_share(case.system)
    grouped = _by_position(case, _WAIT)
    for position in case.positions:
        statistic = grouped.probability({}, {"position": position})
        yield Claim(f"r[{position}]", "probability", shares[position - 1], statistic)


position_wait = PaperFormula(
    "position-wait",
    "Waiting time by position in the batch",
    r"\mathbb{E}[e^{-sW^{(m)}}] = \left(w_0\,\tilde{G}^*(s) + w_1(s)\,\tilde{G}(s)\right)"
    r"\tilde{G}(s)^{m-2}\,\mathbf{1}, \quad m \geq 2"
    "\n"
    r"W^{(1)} = \mathcal{W}; \quad w_0,\ w_1(s):\ \mathrm{its\ transform\ by\ phase,\ empty\ and\ queued}",
    "Section 2.2",
    needs_steady_state=True,
    spell_out=partial(_position_claims, delay=_WAIT),
)


position_sojourn = PaperFormula(
    "position-sojourn",
    "Sojourn time by position in the batch",
    r"\mathbb{E}[e^{-sS^{(m)}}] = \mathbb{E}[e^{-sW^{(m+1)}}]",
    "Section 2.2",
    needs_steady_state=True,
    spell_out=partial(_position_claims, delay=_SOJOURN),
)


wait = PaperFormula(
    "wait",
    "Waiting time of any vehicle",
    r"\mathbb{E}[e^{-sW}] = \sum_m r_m\,\mathbb{E}[e^{-sW^{(m)}}]",
    "Section 2.2",
    needs_steady_state=True,
    spell_out=partial(_delay_claims, delay=_WAIT),
)


sojourn = PaperFormula(
    "sojourn",
    "Sojourn time of any vehicle",
    r"\mathbb{E}[e^{-sS}] = \sum_m r_m\,\mathbb{E}[e^{-sS^{(m)}}]",
    "Section 2.2",
    needs_steady_state=True,
    spell_out=partial(_delay_claims, delay=_SOJOURN),
)


@paper_formula(
    "queue-sojourn-relation",
    "Mean sojourn time from the mean queue",
    r"\mathbb{E}[S] = \dfrac{1}{\lambda\,\mathbb{E}[B]}\left(\mathbb{E}[X] - \dfrac{B''(1)}{2\,\mathbb{E}[B]}\right)",
    "Example 3",
    needs_steady_state=True,
)
def queue_sojourn_relation(case: Case) -> Iterator[Claim]:
    scenario = case.system
    unit = case.server.time_unit
    exact_queue = float(analytic.queue_at_departure_moments(scenario)[1].sum())
    from_exact_queue = analytic.sojourn_from_queue(scenario, exact_queue)
    yield Claim("E[S] from the exact E[X]", "mean", from_exact_queue, case.totals.mean("sojourn"), unit=unit)

    # The solver uses this relation itself, so it is also tried on the simulated queue.
    from_simulated_queue = case.totals.mean("left_behind")._replace(
        function=lambda count, total: analytic.sojourn_from_queue(scenario, total / count),
        reach=case.totals.reach("left_behind") * scenario.arrivals.flow_period / scenario.arrivals.demand,
    )
    exact_sojourn = analytic.sojourn_moments(scenario)[1]
    yield Claim("E[S] from the simulated E[X]", "mean", exact_sojourn, from_simulated_queue, unit=unit)
