"""Measure how often the intervals and verdicts are wrong, and write reports/trust.md.

Usage: python benchmarks/trust.py [--scale 0.1] [--out FILE]. It takes up to an hour on 2 cores.
"""

import argparse
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from loky import get_reusable_executor
from scipy import stats

import giveway
from giveway import analytic
from giveway.compare.claims import Case
from giveway.compare.paper.scenarios import example_1, example_3
from giveway.compare.validation import make_plan, measure_all
from giveway.compare.verdicts import DEFAULT_MARGIN, Measured, judge
from giveway.model.output import percent, versions
from giveway.sim.experiment import Experiment
from giveway.sim.histograms import Histogram
from giveway.sim.quantiles import Distribution
from giveway.sim.runner import Runner

ROOT = Path(__file__).parents[1]
TABLE = example_1("uniform", "B1", 420)
SLOW = TABLE.replace(major={"flows": [1300, 200], "mean_durations": [400, 4000]})


class Setting(NamedTuple):
    label: str
    scenario: giveway.Scenario
    vehicles: int
    precision: float | None = None


SETTINGS = (
    Setting("table-uniform-B1-420, 60,000 vehicles (no controls)", TABLE, 60_000),
    Setting("table-single-B3-70, 200,000 vehicles", example_1("single", "B3", 70), 200_000),
    Setting("load 0.9 (Example 3), 4 million vehicles", example_3(71), 4_000_000),
    Setting("slow phases (400 s overloaded, 4,000 s not), 1.5 million vehicles", SLOW, 1_500_000),
    Setting("table-uniform-B1-420, stopped at ±0.5%", TABLE, 250_000, 0.005),
)
TOO_SHORT = ("slow-phases-one-overloaded", "load-0.999")
# Short runs are the harder case: they miss more of the long queues.
SCENARIOS_A_REPORT, LENGTHS = 7, (10_000, 40_000, 160_000)


def spread(function: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    return list(get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"}).map(function, *arguments, chunksize=4))


def table(head: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [head, ["---"] + ["--:"] * (len(head) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def covered(setting: Setting, seed: int) -> dict[str, bool | None]:
    """Whether each kind of interval holds its exact value; None if the run gave no interval."""
    scenario, exact = setting.scenario, giveway.solve(setting.scenario)
    with Runner(jobs=1) as runner:
        experiment = Experiment(scenario, "compiled", seed, runner)
        totals, tally = (
            experiment.totals,
            Case(scenario, 0.01).times("wait", ["found_empty"], exact.wait.mean),
        )
        lacking, histogram = experiment.to_precision(setting.precision), Histogram.of(scenario, "wait", high=1e4)
        sample = experiment.measure("queue", setting.vehicles, [tally, histogram], lacking=lacking, load=exact.load)
    estimates = {
        "mean": (sample.estimate(totals.mean("wait")), exact.wait.mean),
        "variance": (sample.estimate(totals.variance("wait")), exact.wait.variance),
        "probability": (sample.estimate(totals.batch_finds_empty()), exact.p_batch_finds_empty),
        "transform": (
            sample.estimate(tally.transform(4, {}, {})),
            analytic.wait_transform(scenario, 4 * tally.rate),
        ),
        "quantile": (Distribution(sample, histogram).quantile(0.95), exact.wait.p95),
    }
    return {kind: None if e.low is None else e.low <= value <= e.high for kind, (e, value) in estimates.items()}


def coverage(seeds: int) -> str:
    rows, kinds = [], []
    for setting in SETTINGS:
        runs = spread(covered, [setting] * seeds, range(seeds))
        given, kinds = [run for run in runs if run["mean"] is not None], list(runs[0])
        shares = [f"{sum(bool(run[kind]) for run in given) / len(given):.1%}" for kind in kinds]
        rows.append([setting.label, *shares, seeds - len(given)])
        print(rows[-1], flush=True)
    return f"""## Coverage

The share of {seeds:,} seeds whose 95% interval holds the exact value. The figures are the mean, variance and 95th
percentile of the wait, its transform at 1 over its mean, and the probability that a batch finds nobody.
Chance alone moves a share by up to {1.96 * math.sqrt(0.95 * 0.05 / seeds):.1%}, 19 times in 20.

{table(["run", *kinds, "runs with no interval"], rows)}"""


def short_run(name: str, vehicles: int, seed: int) -> str:
    scenario = giveway.load(ROOT / "tests" / "reference" / f"{name}.toml")
    result = giveway.simulate(scenario, vehicles=vehicles, seed=seed, jobs=1)
    wait = result.wait.mean
    if result.too_short:
        return "says so"
    return "holds" if wait.low <= giveway.solve(scenario).wait.mean <= wait.high else "misses"


def short_runs(seeds: int) -> str:
    rows = []
    for name in TOO_SHORT:
        for vehicles in (200_000, 2_000_000):
            counts = Counter(spread(short_run, [name] * seeds, [vehicles] * seeds, range(seeds)))
            rows.append([f"{name}, {vehicles:,} vehicles", *(counts[key] for key in ("says so", "holds", "misses"))])
    return f"""## Runs that are too short

What `simulate` reports for the mean wait, over {seeds} seeds.

{table(["run", "says it is too short", "interval holds", "interval misses"], rows)}"""


def report(seed: int) -> tuple[bool, list[float]]:
    paper = giveway.paper_scenarios()
    step = len(paper) // SCENARIOS_A_REPORT
    result = giveway.validate(paper[seed % step :: step], vehicles=LENGTHS[seed % len(LENGTHS)], seed=seed, jobs=1)
    for check in result.checks:
        if check.verdict == "disagree":
            print(seed, check, flush=True)
    simulated = [check for check in result.checks if check.evidence == "simulation"]
    return result.verdict == "disagree", [check.p_value for check in simulated if check.p_value is not None]


def false_alarms(reports: int) -> str:
    results = spread(report, range(reports))
    alarms, p_values = sum(alarm for alarm, _ in results), [p for _, values in results for p in values]
    rows = [
        [f"{level:g}", f"{level * len(p_values):,.1f}", f"{sum(p <= level for p in p_values):,}"]
        for level in (1e-2, 1e-3, 1e-4, 1e-5)
    ]
    lengths = " or ".join(f"{length:,}" for length in LENGTHS)
    return f"""## False alarms

**{alarms} of {reports} reports** on the correct theory had any `disagree`.
A rate of 1% explains up to {stats.binom.ppf(0.95, reports, 0.01):.0f}. Each report has its own seed and checks every
formula in {SCENARIOS_A_REPORT} of the paper's scenarios, taken in turn. The runs have {lengths} vehicles, in turn.
Holm's correction relies on the far tail of each test, so here is that tail, over all {len(p_values):,} checks:

{table(["p-value at most", "exact tests would give", "found"], rows)}"""


def smallest_caught(measured: list[Measured], chosen: Callable[[Measured], bool]) -> float | None:
    """The smallest relative error, of either sign, that gets a `disagree` when put into the chosen claims."""
    own = [item for item in measured if chosen(item)]

    def caught(error: float) -> bool:
        spoiled = [item._replace(claim=item.claim._replace(analytic=item.claim.analytic * (1 + error))) for item in own]
        checks = judge(spoiled, DEFAULT_MARGIN, others=len(measured) - len(own))
        return any(check.verdict == "disagree" for check in checks)

    low, high = 1e-7, 0.5
    if not (caught(high) and caught(-high)):
        return None
    while high > 1.02 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if caught(middle) and caught(-middle) else (middle, high)
    return high


def power() -> str:
    with Runner() as runner:
        plan = make_plan("compiled", 1, None, None)
        evidence = measure_all(giveway.paper_scenarios(), giveway.FORMULAS, plan, DEFAULT_MARGIN, runner)
    # Checks with no sampling error, such as a quantile on an atom, would catch anything and are left out.
    everything = [item for part in evidence for item in part.measured]
    checks = judge(everything, DEFAULT_MARGIN)
    measured = [item for item, check in zip(everything, checks, strict=True) if check.detectable]
    means: dict[str, list[Measured]] = defaultdict(list)
    for item in measured:
        if item.claim.kind == "mean" and item.claim.analytic:
            means[item.formula].append(item)
    rows = []
    for formula in giveway.FORMULAS:
        whole = smallest_caught(measured, lambda item, id=formula.id: item.formula == id)
        if whole is None:
            continue
        own = {id(item) for item in means[formula.id]}
        together = smallest_caught(measured, lambda item, own=own: id(item) in own) if own else None
        singly = [
            smallest_caught(measured, lambda other, item=item: other is item) or 1.0 for item in means[formula.id]
        ]
        caught = f"{sum(error <= 0.01 for error in singly)} of {len(singly)}" if singly else "–"
        rows.append([formula.id, percent(whole), percent(together), caught])
    head = ["formula", "error in all its values", "error in its means", "single means where 1% is caught"]
    return f"""## Power

The default run (seed 1), judged again with a relative error put into one formula at a time. The table gives the
smallest error that gets a `disagree` with either sign. The last column spoils one mean in one scenario and leaves
the rest right.

{table(head, rows)}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the seeds to run")
    parser.add_argument("--out", type=Path, default=ROOT / "reports" / "trust.md")
    options = parser.parse_args()
    sections = [
        "# How far the verdicts can be trusted\n\nWritten by `python benchmarks/trust.py`. "
        "[The method](../docs/method.md) explains the intervals and verdicts.\n",
        coverage(round(2000 * options.scale)),
        short_runs(round(25 * options.scale)),
        false_alarms(round(200 * options.scale)),
        power(),
        f"Made with {', '.join(f'{name} {version}' for name, version in versions().items())}.\n",
    ]
    options.out.write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    main()
