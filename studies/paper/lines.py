"""The curves of the paper's three plots, and the error of its approximation."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ... import analytic
from ...common.formatting import significant
from ...compare.suites.paper import BATCHES, BEHAVIOURS, TABLE_FLOWS, example_1, example_2, example_3
from ...model import Scenario
from ...model.network import network_of
from ...sim.inference.intervals import Estimate
from ...sim.measure.totals import Totals
from .record import Line
from .simulator import SHORT_RUN, Simulator
from .table import Table

# A curve of the wait ends at this major flow in vehicles per hour, or at this share of the limit of stability.
_LAST_FLOW = 700
_SHARE_OF_THE_LIMIT = 0.995
_FLOWS_ON_A_CURVE = 80

# Example 2's simulated flows. B3 turns unstable much sooner than the others.
_SIMULATED_FLOWS = {"B1": (300, 600), "B2": (300, 600), "B3": (150, 300)}

# Example 3's loads.
_LOADS_ON_A_CURVE = np.linspace(0.01, 0.95, 95).round(2).tolist()
_SIMULATED_LOADS = (0.1, 0.3, 0.5, 0.7, 0.9)
_LOADS_FOR_ERRORS = (0.0001, 0.001, 0.01, *np.linspace(0.025, 0.975, 39).round(3).tolist(), 0.99, 0.999, 0.9999)


def recompute_lines(simulator: Simulator, table: Table) -> list[Line]:
    """Every curve of the three examples, with its simulated points."""
    return [*_example_1_lines(table), *_example_2_lines(simulator), *_example_3_lines(simulator)]


def approximation_errors() -> list[dict[str, float]]:
    """For each load, the relative error of each mean that Example 3 interpolates."""
    rows = []
    for load in _LOADS_FOR_ERRORS:
        scenario = _example_3_at(load)
        solution = analytic.solve(scenario)
        row = {"load": load}
        for quantity, mean in analytic.interpolation(scenario)._asdict().items():
            row[quantity] = mean / getattr(solution, quantity).mean - 1
        rows.append(row)
    return rows


def _example_1_lines(table: Table) -> list[Line]:
    lines = []
    for batches, behaviour in product(BATCHES, BEHAVIOURS):
        simulated = {flow: table[batches, behaviour, flow].mean for flow in TABLE_FLOWS}
        scenario_at = partial(example_1, batches, behaviour)
        lines.append(_wait_line("example-1", batches, scenario_at, _points(simulated)))
    return lines


def _example_2_lines(simulator: Simulator) -> list[Line]:
    lines = []
    for behaviour, platoons in product(BEHAVIOURS, (True, False)):
        scenario_at = partial(example_2, behaviour, platoons=platoons)
        flows = _SIMULATED_FLOWS[behaviour]
        simulated = {flow: _simulated_mean(simulator, scenario_at(flow), "wait") for flow in flows}
        variant = "platoons" if platoons else "Poisson"
        lines.append(_wait_line("example-2", variant, scenario_at, _points(simulated)))
    return lines


def _example_3_lines(simulator: Simulator) -> list[Line]:
    scenarios = [_example_3_at(load) for load in _LOADS_ON_A_CURVE]
    exact = [analytic.solve(scenario).sojourn.mean or 0.0 for scenario in scenarios]
    approximate = [analytic.interpolation(scenario).sojourn for scenario in scenarios]
    simulated = {load: _simulated_mean(simulator, _example_3_at(load), "sojourn") for load in _SIMULATED_LOADS}
    return [
        Line("example-3", "B1", "exact", x=list(_LOADS_ON_A_CURVE), y=exact, points=_points(simulated)),
        Line("example-3", "B1", "approximation", x=list(_LOADS_ON_A_CURVE), y=approximate, points=[]),
    ]


def _example_3_at(load: float) -> Scenario:
    one_batch_an_hour = example_3(batch_rate=1)
    return one_batch_an_hour.replace({"minor.batch_rate": load / analytic.load(one_batch_an_hour)})


def _simulated_mean(simulator: Simulator, scenario: Scenario, quantity: str) -> Estimate:
    return simulator.estimate(scenario, Totals.of(network_of(scenario)).mean(quantity), share=SHORT_RUN)


def _points(simulated: Mapping[Any, Any]) -> list[list[float]]:
    """The estimates or `Number`s that have an interval, as a line stores its points."""
    return [[x, each.estimate, each.low, each.high] for x, each in simulated.items() if each.low is not None]


def _wait_line(plot: str, variant: str, scenario_at: Callable[[float], Scenario], points: list[list[float]]) -> Line:
    """The exact mean wait against the mean major flow."""
    at_any_flow = scenario_at(100)
    limit = analytic.major_flow_limit(at_any_flow)
    last_flow = min(_SHARE_OF_THE_LIMIT * limit, _LAST_FLOW) if limit else _LAST_FLOW
    flows = np.linspace(0, last_flow, _FLOWS_ON_A_CURVE).round(3).tolist()
    waits = [analytic.solve(scenario_at(flow)).wait.mean or 0.0 for flow in flows]
    return Line(
        figure=plot,
        behaviour=at_any_flow.driver.behaviour,
        variant=variant,
        x=flows,
        y=[significant(wait, 6) for wait in waits],
        points=points,
        stability_limit=limit,
    )
