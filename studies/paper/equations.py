"""Setting the paper's equations, as printed, beside the solver."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...analytic.printed.symbols import Symbols
from ...compare.suites.paper import example_1, example_2, example_3, three_phases
from ...model import Scenario
from .pairs import PAIRS, Arguments, Sides
from .record import Equation
from .statements import NOTES, STATEMENTS

# Both sides are exact, so only rounding may part them. This allows the printed forms to lose 7 of their 16 digits.
TOLERANCE = 1e-9


class _Comparison(NamedTuple):
    """A printed equation against the solver, at one set of arguments in one scenario."""

    scenario: str
    difference: float
    evidence: str


def equation_scenarios() -> list[Scenario]:
    """Five of the paper's examples, and two roads whose phases cycle, which gives the determinant complex zeros."""
    cycle = [[0, 0.03, 0, 0], [0, 0, 0.02, 0], [0, 0, 0, 0.05], [0.025, 0, 0.004, 0]]
    one_silent_phase = Scenario(
        name="four-phases-one-silent-B1",
        major={"flows": [900, 0, 1500, 300], "switch_rates": cycle},
        minor={"batch_rate": 80, "batch_size": 3},
        driver={"behaviour": "B1", "critical_gap": 5},
    )
    return [
        example_1("uniform", "B1", 420),
        example_1("lowhigh", "B2", 70),
        example_1("single", "B3", 420),
        example_2("B3", 200, platoons=False),
        example_3(batch_rate=63),
        three_phases().replace({"name": "three-phases-B2", "driver.behaviour": "B2"}),
        one_silent_phase,
    ]


def check_equations(equations: Sequence[Sides] = PAIRS, scenarios: Sequence[Scenario] | None = None) -> list[Equation]:
    """Each equation with its largest difference from the solver, by default in `equation_scenarios`."""
    comparisons: dict[str, list[_Comparison]] = {sides.label: [] for sides in equations}
    # One scenario at a time, as both sides keep what they have worked out for the last few.
    for scenario in scenarios or equation_scenarios():
        given = Symbols.of(scenario)
        for sides in equations:
            comparisons[sides.label] += [_compare(sides, scenario, given, at) for at in sides.arguments(given)]
    return [_judge(sides, comparisons[sides.label]) for sides in equations]


def _compare(sides: Sides, scenario: Scenario, given: Symbols, arguments: Arguments) -> _Comparison:
    place = ", ".join([scenario.name, *(f"{symbol} = {_text(value)}" for symbol, value in arguments.items())])
    solver = sides.solver(scenario, *arguments.values())
    try:
        printed = sides.printed(given, *arguments.values())
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        return _Comparison(scenario.name, math.nan, f"In {place}, it cannot be evaluated: {error}.")
    printed, solver = np.broadcast_arrays(printed, solver)
    distances = abs(printed - solver)
    entry = np.unravel_index(distances.argmax(), distances.shape)
    if entry:
        place += f", entry ({', '.join(str(index + 1) for index in entry)})"
    evidence = f"In {place}, it gives {_text(printed[entry])} and the solver {_text(solver[entry])}."
    return _Comparison(scenario.name, float(distances[entry] / abs(solver).max()), evidence)


def _text(value: complex) -> str:
    if value.imag == 0:
        return f"{value.real:.10g}"
    return f"{value.real:.10g}{value.imag:+.10g}i"


def _judge(sides: Sides, comparisons: list[_Comparison]) -> Equation:
    if not comparisons:
        raise ValueError(f"the equation {sides.label} is about none of the scenarios")
    # To argmax a NaN is the largest, so an equation that cannot be evaluated somewhere fails.
    worst = comparisons[np.argmax([comparison.difference for comparison in comparisons])]
    return Equation(
        label=sides.label,
        holds=worst.difference <= TOLERANCE,
        difference=worst.difference,
        tolerance=TOLERANCE,
        evidence=worst.evidence,
        comparisons=len(comparisons),
        scenarios=list(dict.fromkeys(comparison.scenario for comparison in comparisons)),
        checks=list(sides.checks),
        statement=STATEMENTS[sides.label].strip().splitlines(),
        note=NOTES.get(sides.label, ""),
    )
