"""The paper recomputed: each printed number beside its exact and its simulated value.

Only what the paper prints is stored. Everything that it is compared with is computed in the run.
"""

import time
from itertools import product
from typing import Any

from ... import analytic
from ...common.stored import FORMAT_VERSION, versions
from ...compare.claims import Case
from ...compare.formulas import limits
from ...compare.suites import TABLE_FLOWS, example_1, example_2, example_3
from ...sim.inference.intervals import Estimate
from ...sim.measure.meter import Statistic
from ...sim.measure.meters import Totals
from ...sim.measure.tally import Key, Tally
from ...sim.run.options import check_length, check_seed
from ...sim.run.parallel.runner import Runner
from .errors import find_errors
from .figures import approximation_errors, figure_lines
from .numbers import Number, Recomputation, Table, compared
from .simulator import Simulator, wait_numbers

# The table as printed: the mean and variance of the wait at 70 veh/h, then at 420.
PRINTED_TABLE = {
    ("lowhigh", "B1"): "36.55 1134.62 80.95 6537.15",
    ("lowhigh", "B2"): "28.52 744.26 64.85 4502.77",
    ("lowhigh", "B3"): "37.58 1262.58 105.09 12595.68",
    ("uniform", "B1"): "28.52 744.26 64.85 4502.77",
    ("uniform", "B2"): "28.39 762.28 57.33 3520.27",
    ("uniform", "B3"): "29.43 841.50 86.01 9192.12",
    ("single", "B1"): "2.82 24.12 12.73 453.44",
    ("single", "B2"): "3.02 30.24 10.68 327.03",
    ("single", "B3"): "3.35 40.38 24.48 1920.96",
}


def _table(simulator: Simulator) -> Table:
    table: Table = {}
    for ((batches, behaviour), row), (k, flow) in product(PRINTED_TABLE.items(), enumerate(TABLE_FLOWS)):
        label, printed = f"{batches}, {behaviour}, {flow} veh/h", row.split()[2 * k : 2 * k + 2]
        table[batches, behaviour, flow] = wait_numbers(simulator, example_1(batches, behaviour, flow), label, printed)
    return table


def _limit_in_example_2(simulator: Simulator, *, platoons: bool) -> tuple[float, Estimate]:
    """The major flow at which B3 turns unstable: exact, and from the simulated load a little to either side."""
    exact = analytic.major_flow_limit(example_2("B3", 100, platoons=platoons)) or 0.0
    flows = (round(exact) - 4, round(exact) + 4)
    scenarios = [example_2("B3", flow, platoons=platoons) for flow in flows]
    below, above = (simulator.estimates(s, [Totals.of(s).load(s.minor.demand)], "endless")[0] for s in scenarios)
    if below.low is None or above.low is None:
        return exact, Estimate()

    def crossing(end: str) -> float:
        first, second = getattr(below, end), getattr(above, end)
        return flows[0] + (1 - first) / (second - first) * (flows[1] - flows[0])

    return exact, Estimate(crossing("estimate"), crossing("high"), crossing("low"))


def _text(simulator: Simulator) -> list[Number]:
    first, second, third = example_1("uniform", "B3", 420), example_2("B3", 250, platoons=False), example_3(40)
    case = Case(third, 0.01)
    everyone = (Key("position", (1,)),)
    gaps = Tally("first_gap", everyone, rate=0.0, reach=second.driver.critical_gap.large)
    sizes = Tally("batch_size", everyone, rate=0.0, reach=third.minor.batch_size.large)
    mean_size = sizes.mean({"position": 1})
    factorial = sizes.variance({"position": 1})._replace(function=lambda n, total, squares: (squares - total) / n)
    size, pairs = simulator.estimates(third, [mean_size, factorial], share=0.25)
    delta, (_, heavy, _) = next(iter(limits.light_traffic.claims(case))), limits.heavy_traffic.claims(case)
    assert isinstance(heavy.evidence, Statistic)
    inverse = heavy.evidence.function
    eta = heavy._replace(evidence=heavy.evidence._replace(function=lambda *sums: 1 / inverse(*sums)))
    law = third.minor.batch_size
    per_rate = simulator.estimates(third, [Totals.of(third).load(3600 * law.mean)], "endless")[0]
    return [
        *(
            compared(
                f"Example {k}: mean critical gap (s)",
                "7",
                s.driver.critical_gap.mean,
                simulator.estimates(s, [gaps.mean({})], "endless", 0.25)[0],
            )
            for k, s in ((1, first), (2, second))
        ),
        compared("Example 1: vehicles an hour on the minor road", "200", first.minor.demand),
        compared(
            "Example 2: major flow at which B3 is unstable, Poisson (veh/h)",
            "376.2",
            *_limit_in_example_2(simulator, platoons=False),
        ),
        compared(
            "Example 2: the same with platoons (not printed)",
            None,
            *_limit_in_example_2(simulator, platoons=True),
            digits=1,
        ),
        compared("Examples 1 and 3: E[B]", "4", law.mean, size),
        compared("Example 3: B''(1)", "16", law.moment(2) - law.mean, pairs),
        compared(
            "Example 3: δ (simulated as E[X] at a very low load)", "2", delta.analytic, simulator.claim(third, delta)
        ),
        compared("Example 3: η", "0.343", 1 / heavy.analytic, simulator.claim(third, eta)),
        compared("Example 3: ρ/λ (s)", "45.67", analytic.load(third) / third.minor.rate, per_rate),
    ]


def recompute_paper(*, vehicles: int = 4_000_000, seed: int = 1, **options: Any) -> Recomputation:
    """`vehicles` is the length of each run behind the table. `options` are those of `Runner`."""
    check_length(vehicles, None)
    with Runner(**options) as runner:
        simulator = Simulator(runner, check_seed(seed), vehicles)
        runner.task = "the table"
        table = _table(simulator)
        runner.task = "the numbers in the text"
        text = _text(simulator)
        runner.task = "the errors"
        errors = find_errors(simulator, table)
        runner.task = "the figures"
        lines = figure_lines(simulator, table)
    numbers, approximation = [number for pair in table.values() for number in pair], approximation_errors()
    seconds = time.monotonic() - runner.started
    return Recomputation(
        FORMAT_VERSION, numbers, text, errors, approximation, lines, seed, vehicles, versions(), seconds
    )
