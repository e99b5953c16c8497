"""The curves of the paper's three figures, and the error of its approximation."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from ... import analytic
from ...compare.suites import BATCHES, BEHAVIOURS, TABLE_FLOWS, example_1, example_2, example_3
from ...model import Scenario
from ...model.scenario import with_demand
from ...sim.measure.meters import Totals
from .numbers import Line, Table
from .simulator import Simulator


def _points(pairs: Sequence[tuple[float, Any]]) -> list[list[float]]:
    return [[x, value.estimate, value.low, value.high] for x, value in pairs if value.low is not None]


def _wait_line(figure: str, variant: str, scenario_at: Callable[[float], Scenario], points: list[list[float]]) -> Line:
    limit = analytic.major_flow_limit(scenario_at(100))
    flows = np.linspace(0, min(0.995 * (limit or np.inf), 700), 80).round(3).tolist()
    waits = [analytic.solve(scenario_at(flow)).wait.mean or 0.0 for flow in flows]
    return Line(
        figure, scenario_at(100).driver.behaviour, variant, flows, [float(f"{w:.6g}") for w in waits], points, limit
    )


def figure_lines(simulator: Simulator, table: Table) -> list[Line]:
    lines = []
    for batches, behaviour in product(BATCHES, BEHAVIOURS):
        points = _points([(flow, table[batches, behaviour, flow][0]) for flow in TABLE_FLOWS])
        lines.append(
            _wait_line("example-1", batches, lambda flow, a=batches, b=behaviour: example_1(a, b, flow), points)
        )
    for behaviour, platoons in product(BEHAVIOURS, (True, False)):

        def scenario_at(flow: float, behaviour: str = behaviour, platoons: bool = platoons) -> Scenario:
            return example_2(behaviour, flow, platoons=platoons)

        flows = (150, 300) if behaviour == "B3" else (300, 600)
        simulated = [
            simulator.estimates(s := scenario_at(flow), [Totals.of(s).mean("wait")], share=0.25)[0] for flow in flows
        ]
        variant = "platoons" if platoons else "Poisson"
        lines.append(_wait_line("example-2", variant, scenario_at, _points(list(zip(flows, simulated, strict=True)))))
    loads = np.linspace(0.01, 0.95, 95).round(2).tolist()
    exact = [analytic.solve(_example_3_at(load)).sojourn.mean or 0.0 for load in loads]
    points = [
        (load, simulator.estimates(s := _example_3_at(load), [Totals.of(s).mean("sojourn")], share=0.25)[0])
        for load in (0.1, 0.3, 0.5, 0.7, 0.9)
    ]
    approximate = [analytic.interpolation(_example_3_at(load)).sojourn for load in loads]
    return [
        *lines,
        Line("example-3", "B1", "exact", loads, exact, _points(points)),
        Line("example-3", "B1", "approximation", loads, approximate, []),
    ]


def _example_3_at(load: float) -> Scenario:
    return with_demand(example_3(1), batch_rate=load / analytic.load(example_3(1)))


def approximation_errors() -> list[dict[str, float]]:
    rows = []
    for load in (0.0001, 0.001, 0.01, *np.linspace(0.025, 0.975, 39).round(3).tolist(), 0.99, 0.999, 0.9999):
        solution, means = analytic.solve(_example_3_at(load)), analytic.interpolation(_example_3_at(load))
        rows.append(
            {"load": load} | {name: mean / getattr(solution, name).mean - 1 for name, mean in means._asdict().items()}
        )
    return rows
