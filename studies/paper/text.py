"""The numbers in the paper's text."""

from ... import analytic
from ...common.arrays import Array
from ...compare.claims import Case
from ...compare.formulas import limits
from ...compare.suites.paper import example_1, example_2, example_3
from ...compare.verdicts import DEFAULT_MARGIN
from ...model import Scenario
from ...model.fields import HOUR
from ...model.network import network_of
from ...sim.inference.intervals import Estimate
from ...sim.measure.accumulator import Statistic
from ...sim.measure.grouped import GroupedAccumulator, Key
from ...sim.measure.totals import Totals
from ...sim.run.run_types import SATURATED
from .numbers import compared
from .record import Number
from .simulator import SHORT_RUN, Simulator

_BY_FIRST_POSITION = (Key("position", (1,)),)

# Seconds. The longest critical gap of all the examples.
_LONGEST_GAP = 25.0

# Vehicles per hour. The load is simulated this far to either side of the exact limit of stability.
_BESIDE_THE_LIMIT = 4


def recompute_text(simulator: Simulator) -> list[Number]:
    """Each number of the text, in the order of the examples."""
    # The numbers do not depend on the flows chosen here.
    first = example_1("uniform", "B3", mean_flow=420)
    second = example_2("B3", mean_flow=250, platoons=False)
    third = example_3(batch_rate=40)
    poisson_limit = _stability_limit(simulator, platoons=False)
    platoons_limit = _stability_limit(simulator, platoons=True)
    return [
        _mean_gap(simulator, first, "Example 1"),
        _mean_gap(simulator, second, "Example 2"),
        compared("Example 1: vehicles an hour on the minor road", "200", first.minor.demand),
        compared("Example 2: major flow at which B3 is unstable, Poisson (veh/h)", "376.2", *poisson_limit),
        compared("Example 2: the same with platoons (not printed)", None, *platoons_limit, digits=1),
        *_batch_moments(simulator, third),
        _light_traffic(simulator, third),
        _heavy_traffic(simulator, third),
        _load_per_batch_rate(simulator, third),
    ]


def _mean_gap(simulator: Simulator, scenario: Scenario, example: str) -> Number:
    gap = scenario.driver.critical_gap
    gaps = GroupedAccumulator("first_gap", _BY_FIRST_POSITION, rate=0.0, reach=_LONGEST_GAP)
    simulated = simulator.estimate(scenario, gaps.mean({}), run_type=SATURATED, share=SHORT_RUN)
    return compared(f"{example}: mean critical gap (s)", "7", gap.mean, simulated)


def _stability_limit(simulator: Simulator, *, platoons: bool) -> tuple[float, Estimate]:
    """The major flow at which B3 turns unstable: exact, and from the simulated load a little to either side."""

    def simulated_load(flow: float) -> Estimate:
        scenario = example_2("B3", flow, platoons=platoons)
        load = Totals.of(network_of(scenario)).load(scenario.minor.demand)
        return simulator.estimate(scenario, load, run_type=SATURATED)

    exact = analytic.major_flow_limit(example_2("B3", mean_flow=100, platoons=platoons)) or 0.0
    lower_flow = round(exact) - _BESIDE_THE_LIMIT
    upper_flow = round(exact) + _BESIDE_THE_LIMIT
    lower = simulated_load(lower_flow)
    upper = simulated_load(upper_flow)
    if lower.low is None or upper.low is None:
        return exact, Estimate()

    def flow_at_load_1(part: str) -> float:
        """Where the line through this part of the two estimates reaches 1."""
        lower_load = getattr(lower, part)
        upper_load = getattr(upper, part)
        return lower_flow + (1 - lower_load) / (upper_load - lower_load) * (upper_flow - lower_flow)

    # The high end of the load reaches 1 at the lowest flow.
    return exact, Estimate(flow_at_load_1("estimate"), low=flow_at_load_1("high"), high=flow_at_load_1("low"))


def _batch_moments(simulator: Simulator, scenario: Scenario) -> list[Number]:
    """E[B] and B''(1) = E[B(B − 1)], where B is the size of a batch."""

    def factorial_moment(count: Array, total: Array, squares: Array) -> Array:
        return (squares - total) / count

    size = scenario.minor.batch_size
    sizes = GroupedAccumulator("batch_size", _BY_FIRST_POSITION, rate=0.0, reach=size.large)
    once_a_batch = {"position": 1}
    # The variance reads the same three sums.
    factorial = sizes.variance(once_a_batch)._replace(function=factorial_moment)
    mean, pairs = simulator.estimates(scenario, [sizes.mean(once_a_batch), factorial], share=SHORT_RUN)
    return [
        compared("Examples 1 and 3: E[B]", "4", size.mean, mean),
        compared("Example 3: B''(1)", "16", size.moment(2) - size.mean, pairs),
    ]


def _light_traffic(simulator: Simulator, scenario: Scenario) -> Number:
    delta = next(iter(limits.light_traffic.claims(Case(scenario, DEFAULT_MARGIN))))
    assert isinstance(delta.evidence, Statistic)
    simulated = simulator.estimate(delta.run.variant or scenario, delta.evidence, run_type=delta.run.type)
    return compared("Example 3: δ (simulated as E[X] at a very low load)", "2", delta.analytic, simulated)


def _heavy_traffic(simulator: Simulator, scenario: Scenario) -> Number:
    # The formula's second claim is the simulated one of 1/η, and the paper prints η itself.
    _, inverse, _ = limits.heavy_traffic.claims(Case(scenario, DEFAULT_MARGIN))
    assert isinstance(inverse.evidence, Statistic)
    inverse_of_sums = inverse.evidence.function
    eta = inverse.evidence._replace(function=lambda *sums: 1 / inverse_of_sums(*sums))
    simulated = simulator.estimate(scenario, eta, run_type=inverse.run.type)
    return compared("Example 3: η", "0.343", 1 / inverse.analytic, simulated)


def _load_per_batch_rate(simulator: Simulator, scenario: Scenario) -> Number:
    """ρ/λ, which is the load ρ at a rate λ of one batch a second."""
    demand = HOUR * scenario.minor.batch_size.mean
    simulated = simulator.estimate(scenario, Totals.of(network_of(scenario)).load(demand), run_type=SATURATED)
    return compared("Example 3: ρ/λ (s)", "45.67", analytic.load(scenario) / scenario.minor.rate, simulated)
