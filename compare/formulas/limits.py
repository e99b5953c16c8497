"""Example 3: the limits in light and heavy traffic, and the interpolation between them."""

from collections.abc import Iterator

from ... import analytic
from ...analytic.queue.solver import service_of
from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...common.formatting import significant
from ...model import Discrete, Scenario, System
from ...model.network import network_of
from ...sim.inference.intervals import Estimate
from ...sim.measure.totals import ServiceCycles, Totals
from ...sim.run.run_types import STEADY_STATE
from ..claims import SATURATED_RUN, Case, Claim, Run, metric_claim, paper_formula

# The load at which the slope of E[X] is found, and the highest that is simulated as light traffic.
_TRIAL_LOAD = 1e-3
_HIGHEST_LIGHT_LOAD = 0.01
# E[X] may lie above its limit by the margin over this. The load is chosen to use a share of that tolerance.
_MARGINS_PER_TOLERANCE = 5
_SHARE_OF_TOLERANCE = 0.9

_HEAVY_LOAD = 1 - 1e-5
_HEAVIER_LOAD = 1 - 1e-6
# The solver's relative error at those loads is under this.
_SOLVER_ERROR = 1e-6
# In units of time squared. A smaller variance is the rounding of an exact zero.
_LEAST_VARIANCE = 1e-9


def _at_load(scenario: System, load: float) -> System | None:
    """The scenario with its demand set to this load, if that demand is within a scenario's limits."""
    try:
        batch_rate = load * analytic.capacity(scenario) / scenario.arrivals.batch_size.mean
        return scenario.replace({"minor.batch_rate" if isinstance(scenario, Scenario) else "arrivals.rate": batch_rate})
    except InputError:
        return None


def _mean_left_behind(scenario: System) -> float:
    return analytic.queue_at_departure_moments(scenario)[1].sum()


def _has_no_limit(scenario: System) -> bool:
    return not scenario.arrivals.storage


def _what_sets_the_light_limit(scenario: System) -> Discrete | None:
    if obstacle(scenario) or not _has_no_limit(scenario):
        return None
    return scenario.arrivals.batch_size


@paper_formula(
    "light-traffic",
    "Queue left behind in light traffic",
    r"\delta = \lim_{\rho \downarrow 0} \mathbb{E}[X] = \sum_k k\,r_{k+1}",
    "Example 3",
    applies=_has_no_limit,
)
def light_traffic(case: Case) -> Iterator[Claim]:
    scenario = case.system
    trial = _at_load(scenario, _TRIAL_LOAD)
    if not trial or not service_of(scenario).has_variance:
        return
    # A nearly empty road is costly to simulate, so each limit is checked once.
    if not case.is_first_with(_what_sets_the_light_limit):
        return

    limit = analytic.light_traffic_limit(scenario)
    scale = limit if limit > 0 else 1.0
    tolerance = case.margin / _MARGINS_PER_TOLERANCE * scale
    # What E[X] has over its limit is nearly proportional to the load.
    trial_excess = _mean_left_behind(trial) - limit
    load = _TRIAL_LOAD * _SHARE_OF_TOLERANCE * tolerance / trial_excess
    load = significant(min(load, _HIGHEST_LIGHT_LOAD), 2)
    if light := _at_load(scenario, load):
        yield Claim(
            quantity=f"delta, as E[X] at load {load:g}",
            kind="mean",
            analytic=limit,
            evidence=Totals.of(network_of(light)).mean("left_behind"),
            # With no major road to simulate, an idle server costs nothing.
            run=Run(STEADY_STATE, light, in_full=not isinstance(light, Scenario)),
            tolerance=tolerance,
        )


@paper_formula(
    "heavy-traffic",
    "Scaled queue in heavy traffic",
    r"\lim_{\rho \uparrow 1}\,(1 - \rho)\,\mathbb{E}[X] = \dfrac{1}{\eta}"
    r" = \dfrac{1}{2}\left(\dfrac{\mathbb{E}[B^2]}{\mathbb{E}[B]} + \dfrac{\sigma^2}{\mathbb{E}[G]^2}\right)",
    "Example 3",
    applies=_has_no_limit,
)
def heavy_traffic(case: Case) -> Iterator[Claim]:
    scenario = case.system
    heavy = _at_load(scenario, _HEAVY_LOAD)
    heavier = _at_load(scenario, _HEAVIER_LOAD)
    if not heavy or not heavier or not service_of(scenario).has_variance:
        return
    limit = analytic.heavy_traffic_limit(scenario)
    # The services start anew at each return to a phase, unless a driver also hands on a lead.
    if case.service_phases:
        yield from _simulated_limit_claims(case, limit)
    yield Claim("1/eta, from the exact solver at load 0.999999", "mean", limit, _solved_limit(heavy, heavier))


def _simulated_limit_claims(case: Case, limit: float) -> Iterator[Claim]:
    scenario = case.system
    cycles = ServiceCycles(case.commonest_phases[0])
    unit = case.server.time_unit**2

    exact_variance = analytic.asymptotic_service_variance(scenario)
    if exact_variance <= _LEAST_VARIANCE * unit:
        exact_variance = 0.0
    statistic = cycles.statistic(lambda _, variance: variance, reach=case.totals.longest_when_saturated**2)
    yield Claim("sigma^2", "variance", exact_variance, statistic, SATURATED_RUN, unit=unit)

    size = scenario.arrivals.batch_size
    of_batches = size.moment(2) / size.mean
    statistic = cycles.statistic(lambda mean, variance: (of_batches + variance / mean**2) / 2, reach=1.0)
    yield Claim("1/eta, from the simulated sigma^2", "mean", limit, statistic, SATURATED_RUN)


def _scaled_queue(scenario: System) -> float:
    """The scaled mean queue left behind, (1 − ρ) E[X]."""
    return float((1 - analytic.load(scenario)) * _mean_left_behind(scenario))


def _solved_limit(heavy: System, heavier: System) -> Estimate:
    """The scaled queue at the heavier load, in an interval that holds its limit."""
    scaled = _scaled_queue(heavier)
    # The remainder shrinks tenfold from one load to the next, so the step between them bounds it amply.
    bound = abs(scaled - _scaled_queue(heavy)) + _SOLVER_ERROR * scaled
    return Estimate(scaled, low=scaled - bound, high=scaled + bound)


@paper_formula(
    "interpolation",
    "Means interpolated between the two limits",
    r"\mathbb{E}[X] \approx \dfrac{\delta + \rho\,(1/\eta - \delta)}{1 - \rho}"
    "\n"
    r"\mathbb{E}[S] \approx \dfrac{\mathbb{E}[X] - \delta}{\lambda\,\mathbb{E}[B]},"
    r"\quad \mathbb{E}[W] \approx \mathbb{E}[S] - \mathbb{E}[G]",
    "Example 3",
    needs_steady_state=True,
)
def interpolation(case: Case) -> Iterator[Claim]:
    means = analytic.interpolation(case.system)
    yield metric_claim(case, "E[X]", means.left_behind, "left_behind.mean")
    yield metric_claim(case, "E[S]", means.sojourn, "sojourn.mean")
    yield metric_claim(case, "E[W]", means.wait, "wait.mean")
