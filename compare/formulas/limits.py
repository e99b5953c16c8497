"""Example 3: the limits in light and heavy traffic, and the interpolation between them."""

from collections.abc import Iterator

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...model import Scenario
from ...model.scenario import with_demand
from ...sim.inference.intervals import Estimate
from ...sim.measure.meters import ServiceCycles, Totals
from ..claims import ENDLESS, Case, Claim, Run, paper_formula


def _at_load(scenario: Scenario, load: float) -> Scenario | None:
    """The scenario with its demand set to this load, if that demand is within a scenario's limits."""
    try:
        return with_demand(scenario, batch_rate=load * analytic.capacity(scenario) / scenario.minor.batch_size.mean)
    except InputError:
        return None


@paper_formula(
    "light-traffic",
    "Queue left behind in light traffic",
    r"\delta = \lim_{\rho \downarrow 0} \mathbb{E}[X] = \sum_k k\,r_{k+1}",
    "Example 3",
)
def light_traffic(case: Case) -> Iterator[Claim]:
    # δ depends on the batch sizes alone, and a nearly empty road is costly to simulate.
    scenario, trial = case.scenario, _at_load(case.scenario, 1e-3)
    if (
        not trial
        or case.service_terms < 3
        or not case.is_first_with(lambda other: not obstacle(other) and other.minor.batch_size)
    ):
        return
    delta = analytic.light_traffic_limit(scenario)
    # E[X] − δ is nearly proportional to the load. Aim for a remainder of 0.9 of what the check allows.
    allowance = case.margin / 5 * (delta or 1.0)
    load = 1e-3 * 0.9 * allowance / (analytic.queue_at_departure_moments(trial)[1].sum() - delta)
    load = float(f"{min(load, 0.01):.2g}")
    if light := _at_load(scenario, load):
        statistic = Totals.of(light).mean("left_behind")
        yield Claim(
            f"delta, as E[X] at load {load:g}",
            "mean",
            delta,
            statistic,
            Run("queue", light),
            allowance=allowance,
        )


@paper_formula(
    "heavy-traffic",
    "Scaled queue in heavy traffic",
    r"\lim_{\rho \uparrow 1}\,(1 - \rho)\,\mathbb{E}[X] = \dfrac{1}{\eta}"
    r" = \dfrac{1}{2}\left(\dfrac{\mathbb{E}[B^2]}{\mathbb{E}[B]} + \dfrac{\sigma^2}{\mathbb{E}[G]^2}\right)",
    "Example 3",
)
def heavy_traffic(case: Case) -> Iterator[Claim]:
    scenario, size = case.scenario, case.scenario.minor.batch_size
    near, nearer = _at_load(scenario, 1 - 1e-5), _at_load(scenario, 1 - 1e-6)
    if not near or not nearer or case.service_terms < 3:
        return
    limit, variance = analytic.heavy_traffic_limit(scenario), analytic.asymptotic_service_variance(scenario)
    cycles = ServiceCycles(int(analytic.phase_shares(scenario).argmax()) + 1)
    statistic = cycles.statistic(lambda _, variance: variance, Totals.of(scenario).reach("service") ** 2)
    yield Claim("sigma^2", "variance", variance * (variance > 1e-9), statistic, ENDLESS)
    of_batches = size.moment(2) / size.mean
    statistic = cycles.statistic(lambda mean, variance: (of_batches + variance / mean**2) / 2, reach=1.0)
    yield Claim("1/eta, from the simulated sigma^2", "mean", limit, statistic, ENDLESS)
    # The remainder shrinks tenfold from one load to the next, so the step between them bounds it amply.
    before, scaled = ((1 - analytic.load(s)) * analytic.queue_at_departure_moments(s)[1].sum() for s in (near, nearer))
    bound = abs(scaled - before) + 1e-6 * scaled
    solved = Estimate(float(scaled), float(scaled - bound), float(scaled + bound))
    yield Claim("1/eta, from the exact solver at load 0.999999", "mean", limit, solved)


@paper_formula(
    "interpolation",
    "Means interpolated between the two limits",
    r"\mathbb{E}[X] \approx \dfrac{\delta + \rho\,(1/\eta - \delta)}{1 - \rho}"
    "\n"
    r"\mathbb{E}[S] \approx \dfrac{\mathbb{E}[X] - \delta}{\lambda\,\mathbb{E}[B]},"
    r"\quad \mathbb{E}[W] \approx \mathbb{E}[S] - \mathbb{E}[G]",
    "Example 3",
    steady=True,
)
def interpolation(case: Case) -> Iterator[Claim]:
    totals, means = Totals.of(case.scenario), analytic.interpolation(case.scenario)
    for name, quantity, mean in zip("XSW", means._fields, means, strict=True):
        yield Claim(f"E[{name}]", "approximation", mean, totals.mean(quantity))
