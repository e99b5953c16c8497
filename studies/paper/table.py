"""The paper's table: the mean and variance of the wait in Example 1."""

from typing import NamedTuple

from ... import analytic
from ...compare.suites.paper import TABLE_FLOWS, example_1
from ...model import Scenario
from ...model.network import network_of
from ...sim.measure.totals import Totals
from .numbers import compared
from .record import Number
from .simulator import Simulator

# As printed, by batches and behaviour: the mean and variance at 70 veh/h, then at 420.
PRINTED_TABLE = {
    ("lowhigh", "B1"): [("36.55", "1134.62"), ("80.95", "6537.15")],
    ("lowhigh", "B2"): [("28.52", "744.26"), ("64.85", "4502.77")],
    ("lowhigh", "B3"): [("37.58", "1262.58"), ("105.09", "12595.68")],
    ("uniform", "B1"): [("28.52", "744.26"), ("64.85", "4502.77")],
    ("uniform", "B2"): [("28.39", "762.28"), ("57.33", "3520.27")],
    ("uniform", "B3"): [("29.43", "841.50"), ("86.01", "9192.12")],
    ("single", "B1"): [("2.82", "24.12"), ("12.73", "453.44")],
    ("single", "B2"): [("3.02", "30.24"), ("10.68", "327.03")],
    ("single", "B3"): [("3.35", "40.38"), ("24.48", "1920.96")],
}


class Wait(NamedTuple):
    """The table's two numbers for one scenario."""

    mean: Number
    variance: Number


# By batches, behaviour and mean major flow.
Table = dict[tuple[str, str, int], Wait]


def recompute_table(simulator: Simulator) -> Table:
    """Solve and simulate each scenario of the table."""
    table = {}
    for (batches, behaviour), row in PRINTED_TABLE.items():
        for flow, printed in zip(TABLE_FLOWS, row, strict=True):
            scenario = example_1(batches, behaviour, flow)
            label = f"{batches}, {behaviour}, {flow} veh/h"
            table[batches, behaviour, flow] = recompute_wait(simulator, scenario, label, printed)
    return table


def recompute_wait(
    simulator: Simulator, scenario: Scenario, label: str, printed: tuple[str | None, str | None]
) -> Wait:
    """Set the `printed` mean and variance of the wait beside those of this scenario."""
    printed_mean, printed_variance = printed
    exact = analytic.solve(scenario).wait
    totals = Totals.of(network_of(scenario))
    mean, variance = simulator.estimates(scenario, [totals.mean("wait"), totals.variance("wait")])
    return Wait(
        mean=compared(f"{label}: E[W]", printed_mean, exact.mean or 0.0, mean),
        variance=compared(f"{label}: Var[W]", printed_variance, exact.variance or 0.0, variance),
    )
