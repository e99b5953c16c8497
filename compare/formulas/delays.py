"""The queue and the delays of single vehicles."""

from collections.abc import Iterator
from functools import partial

from ... import analytic
from ...sim.measure.meters import Totals
from ...sim.measure.tally import Tally
from ..claims import Case, Claim, moment_claims, paper_formula, phase_claims, s_points, z_points

_DELAYS = {
    "wait": ("W", analytic.wait_transform, analytic.wait_moments),
    "sojourn": ("S", analytic.sojourn_transform, analytic.sojourn_moments),
}

_QUEUE_EQUATION = r"f(z)\,(zI - A(z)) = f(0)\,(B(z)\,A^*(z) - A(z))"


def _left_behind(case: Case) -> Tally:
    return case.counts("left_behind", ("leaves_empty", "end_phase"), case.solution.left_behind.mean)


def _by_position(case: Case, delay: str) -> Tally:
    return case.times(delay, ("position",), getattr(case.solution, delay).mean)


def _delay_claims(case: Case, delay: str, position: int | None = None) -> Iterator[Claim]:
    (name, transform, moments), tally = _DELAYS[delay], _by_position(case, delay)
    name, given = (f"{name}{position}", {"position": position}) if position else (name, {})
    for point in s_points(tally):
        value = float(transform(case.scenario, point.value, position=position))
        yield Claim(f"{name}({point.label})", "transform", value, tally.transform(point.multiple, given, {}))
    yield from moment_claims(name, moments(case.scenario, position=position), tally, given)


def _position_claims(case: Case, delay: str) -> Iterator[Claim]:
    positions = case.positions
    for position in sorted({*positions[:2], positions[len(positions) // 2], positions[-1]}):
        yield from _delay_claims(case, delay, position)


@paper_formula(
    "empty-at-departure",
    "A departure leaves nobody, by phase",
    r"f_i(0) = \mathbb{P}(X = 0,\ J = i)" "\n" + _QUEUE_EQUATION,
    "Section 2.1",
    steady=True,
)
def empty_at_departure(case: Case) -> Iterator[Claim]:
    empty, tally = analytic.empty_at_departure(case.scenario), _left_behind(case)
    for i in case.phases:
        yield Claim(
            f"f(0)[{i}]",
            "probability",
            empty[i - 1],
            tally.probability({}, {"leaves_empty": 1, "end_phase": i}),
        )


@paper_formula(
    "queue-at-departure",
    "Vehicles left behind at a departure",
    _QUEUE_EQUATION + "\n" r"F(z) = \sum_i f_i(z) = \mathbb{E}[z^X]",
    "Section 2.1",
    steady=True,
)
def queue_at_departure(case: Case) -> Iterator[Claim]:
    tally, transform = _left_behind(case), partial(analytic.queue_at_departure_transform, case.scenario)
    yield from phase_claims(case, "f", transform, tally, z_points(tally), {})
    yield from moment_claims("X", analytic.queue_at_departure_moments(case.scenario), tally, {})


@paper_formula(
    "position-share",
    "Share of vehicles at each position in a batch",
    r"r_m = \mathbb{P}(B \geq m)\,/\,\mathbb{E}[B]",
    "Section 2.2",
    steady=True,
)
def position_share(case: Case) -> Iterator[Claim]:
    shares, tally = analytic.position_share(case.scenario), _by_position(case, "wait")
    for m in case.positions:
        yield Claim(f"r[{m}]", "probability", shares[m - 1], tally.probability({}, {"position": m}))


@paper_formula(
    "position-wait",
    "Waiting time by position in the batch",
    r"\mathbb{E}[e^{-sW^{(m)}}] = \left(w_0\,\tilde{G}^*(s) + w_1(s)\,\tilde{G}(s)\right)"
    r"\tilde{G}(s)^{m-2}\,\mathbf{1}, \quad m \geq 2"
    "\n"
    r"W^{(1)} = \mathcal{W}; \quad w_0,\ w_1(s):\ \mathrm{its\ transform\ by\ phase,\ empty\ and\ queued}",
    "Section 2.2",
    steady=True,
)
def position_wait(case: Case) -> Iterator[Claim]:
    return _position_claims(case, "wait")


@paper_formula(
    "position-sojourn",
    "Sojourn time by position in the batch",
    r"\mathbb{E}[e^{-sS^{(m)}}] = \mathbb{E}[e^{-sW^{(m+1)}}]",
    "Section 2.2",
    steady=True,
)
def position_sojourn(case: Case) -> Iterator[Claim]:
    return _position_claims(case, "sojourn")


@paper_formula(
    "wait",
    "Waiting time of any vehicle",
    r"\mathbb{E}[e^{-sW}] = \sum_m r_m\,\mathbb{E}[e^{-sW^{(m)}}]",
    "Section 2.2",
    steady=True,
)
def wait(case: Case) -> Iterator[Claim]:
    return _delay_claims(case, "wait")


@paper_formula(
    "sojourn",
    "Sojourn time of any vehicle",
    r"\mathbb{E}[e^{-sS}] = \sum_m r_m\,\mathbb{E}[e^{-sS^{(m)}}]",
    "Section 2.2",
    steady=True,
)
def sojourn(case: Case) -> Iterator[Claim]:
    return _delay_claims(case, "sojourn")


@paper_formula(
    "queue-sojourn-relation",
    "Mean sojourn time from the mean queue",
    r"\mathbb{E}[S] = \dfrac{1}{\lambda\,\mathbb{E}[B]}\left(\mathbb{E}[X] - \dfrac{B''(1)}{2\,\mathbb{E}[B]}\right)",
    "Example 3",
    steady=True,
)
def queue_sojourn_relation(case: Case) -> Iterator[Claim]:
    scenario, totals = case.scenario, Totals.of(case.scenario)
    from_queue = analytic.sojourn_from_queue(scenario, float(analytic.queue_at_departure_moments(scenario)[1].sum()))
    yield Claim("E[S] from the exact E[X]", "mean", from_queue, totals.mean("sojourn"))
    # The solver uses this relation itself, so it is also tried on the simulated queue.
    queue = totals.mean("left_behind")
    statistic = queue._replace(
        function=lambda count, total: analytic.sojourn_from_queue(scenario, total / count),
        reach=totals.reach("left_behind") * 3600 / scenario.minor.demand,
    )
    yield Claim("E[S] from the simulated E[X]", "mean", analytic.sojourn_moments(scenario)[1], statistic)
