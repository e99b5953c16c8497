"""Measure how often the intervals and verdicts are wrong, and write reports/trust.md.

Usage: python benchmarks/trust.py [--scale 0.1] [--first-seed N] [--out FILE]. It takes about an hour on 2 cores.
To tune the method, give another first seed: the published study's seeds must have tuned nothing.
"""

import argparse
import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import whole_range
from loky import get_reusable_executor
from scipy import stats
from trust_cases import EXAMPLE, HEAVY, ROOT, SINGLE, SLOW, TABLE, measure, reference

import giveway
from giveway.common.formatting import percent
from giveway.common.run_options import RunOptions
from giveway.common.stored import versions
from giveway.compare.record import Check
from giveway.compare.validation import make_plan, measure_all
from giveway.compare.verdicts import DEFAULT_MARGIN, FALSE_ALARM, Measured, has_too_few_clusters, judge
from giveway.sim.run.parallel.runner import Runner

FIRST_SEED = 5_000_000


class Setting(NamedTuple):
    label: str
    scenario: giveway.Scenario
    vehicles: int
    seeds: int
    precision: float | None = None


COVERAGE = (
    Setting("table-uniform-B1-420, 60,000 vehicles (no controls)", TABLE, 60_000, 400),
    Setting("table-single-B3-70, 200,000 vehicles", SINGLE, 200_000, 400),
    Setting("load 0.9 (Example 3), 4 million vehicles", HEAVY, 4_000_000, 200),
    Setting("slow phases (400 s overloaded, 4,000 s not), 1.5 million vehicles", SLOW, 1_500_000, 200),
    Setting("table-uniform-B1-420, stopped at ±0.5%", TABLE, 250_000, 200, precision=0.005),
)
USERS = (
    Setting("Example 1, 50,000 vehicles", EXAMPLE, 50_000, 200),
    Setting("Example 1, 1 million vehicles", EXAMPLE, 1_000_000, 100),
)
TOO_SHORT = ("slow-phases-one-overloaded", "load-0.999")
# Short runs are the harder case: they miss more of the long queues.
REPORT_LENGTHS = (10_000, 40_000, 160_000)
SCENARIOS_A_REPORT = 7
# The relative errors among which the smallest that is caught is sought, and how closely.
LEAST_ERROR = 1e-7
LARGEST_ERROR = 0.5
RESOLUTION = 1.02


def for_seeds(function: Callable[[int], Any], seeds: range) -> list[Any]:
    return list(get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"}).map(function, seeds, chunksize=4))


def table(head: list[str], rows: Iterable[Iterable[object]]) -> str:
    alignments = ["---"] + ["--:"] * (len(head) - 1)
    lines = [head, alignments, *rows]
    text = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"
    print(text, flush=True)
    return text


def holds(check: Check) -> bool:
    return check.low <= check.analytic <= check.high


def coverage_of(checks: list[Check]) -> str:
    given = [check for check in checks if check.low is not None]
    return f"{sum(map(holds, given)) / len(given):.1%}" if given else "–"


def one_of_each_kind(setting: Setting, seed: int) -> list[Check]:
    measured = measure(setting.scenario, "kinds", seed, setting.vehicles, precision=setting.precision)
    return judge(measured, DEFAULT_MARGIN)


def coverage(seeds: Callable[[int], range]) -> str:
    rows = []
    kinds = []
    for setting in COVERAGE:
        runs = for_seeds(partial(one_of_each_kind, setting), seeds(setting.seeds))
        kinds = [check.kind for check in runs[0]]
        shares = [coverage_of(list(checks)) for checks in zip(*runs, strict=True)]
        lacking = sum(any(check.low is None for check in run) for run in runs)
        rows.append([setting.label, f"{len(runs):,}", *shares, lacking])
        print(rows[-1], flush=True)
    return f"""## Coverage

The share of seeds whose 95% interval holds the exact value. The metrics are the mean, variance and 95th
percentile of the wait, its transform at 1 over its mean, and the probability that a batch finds nobody.
Over 200 seeds, chance alone moves a share by up to 3.0%, 19 times in 20; over 400, by 2.1%.

{table(["run", "seeds", *kinds, "runs that lack an interval"], rows)}"""


def users_checks(setting: Setting, seed: int) -> list[tuple[Check, bool]]:
    """Each formula as a report of its own, which is its hardest test; and whether it had too few clusters."""
    found = []
    for item in measure(setting.scenario, "users", seed, setting.vehicles):
        (check,) = judge([item], DEFAULT_MARGIN)
        found.append((check, check.low is None or has_too_few_clusters(item.claim, item.estimate)))
    return found


def users(seeds: Callable[[int], range]) -> str:
    rows = []
    for setting in USERS:
        runs = for_seeds(partial(users_checks, setting), seeds(setting.seeds))
        rows.append([f"**{setting.label}**, {len(runs):,} seeds", "", "", "", ""])
        for results in zip(*runs, strict=True):
            checks = [check for check, _ in results]
            too_few = sum(few for _, few in results) / len(results)
            enough = [check for check, few in results if not few]
            alarms = sum(check.verdict == "disagree" for check in checks) / len(checks)
            rows.append(
                [checks[0].formula, f"{too_few:.1%}", coverage_of(checks), coverage_of(enough), f"{alarms:.1%}"]
            )
    head = ["estimator", "too few clusters", "coverage", "coverage with enough clusters", "false `disagree`"]
    return f"""## Users' formulas

Correct formulas, each judged as a report of its own, so that its test is at the full {percent(FALSE_ALARM)}.
W is the wait. One vehicle in 20 waits longer than `long`, and one in 2,800 longer than `far` (15 minutes).
A check with too few clusters cannot agree. Coverage is over the runs that give an interval.

{table(head, rows)}"""


def short_run(name: str, vehicles: int, seed: int) -> str:
    scenario = reference(name)
    result = giveway.simulate(scenario, vehicles=vehicles, seed=seed, jobs=1)
    wait = result.wait.mean
    if result.too_short:
        return "says so"
    exact = giveway.solve(scenario).wait.mean
    return "holds" if wait.low <= exact <= wait.high else "misses"


def short_runs(seeds: range) -> str:
    rows = []
    for name in TOO_SHORT:
        for vehicles in (200_000, 2_000_000):
            counts = Counter(for_seeds(partial(short_run, name, vehicles), seeds))
            rows.append([f"{name}, {vehicles:,} vehicles", *(counts[key] for key in ("says so", "holds", "misses"))])
    return f"""## Runs that are too short

What `simulate` reports for the mean wait, over {len(seeds)} seeds.

{table(["run", "says it is too short", "interval holds", "interval misses"], rows)}"""


def range_row(label: str, comparisons: list[whole_range.Comparison]) -> list[object]:
    given = [each for each in comparisons if each.has_interval]
    counts = [f"{len(comparisons):,}", f"{len(comparisons) - len(given):,}"]
    if not given:
        return [label, *counts, "–", "–", "–"]
    distances = [each.half_widths for each in given]
    far = sum(distance > whole_range.MOST_HALF_WIDTHS for distance in distances)
    return [label, *counts, f"{fmean(each.holds for each in given):.1%}", f"{max(distances):.1f}", far]


def over_the_whole_range(seeds: range) -> str:
    trials = for_seeds(whole_range.trial, seeds)
    everything = [each for trial in trials for each in trial.comparisons]
    rows = [range_row("**all**", everything)]
    for category in sorted({each.category for each in everything}):
        rows.append(range_row(category, [each for each in everything if each.category == category]))
    for label, holds in whole_range.REGIONS.items():
        chosen = [trial for trial in trials if holds(trial)]
        comparisons = [each for trial in chosen for each in trial.comparisons]
        rows.append(range_row(f"{label} ({len(chosen):,} scenarios)", comparisons))
    most = whole_range.MOST_HALF_WIDTHS
    far = "".join(
        f"- Seed {trial.seed:,}, {each.metric}: {each.half_widths:.1f} half-widths from {each.exact:.6g}.\n"
        for trial in trials
        for each in trial.too_far
    )
    without_any = sum(not any(each.has_interval for each in trial.comparisons) for trial in trials)
    head = ["metrics", "exact values", "no interval", "coverage", "farthest, in half-widths", f"over {most}"]
    mistaken = sum(trial.mistakes_stability for trial in trials)
    return f"""## The whole range

{len(trials):,} scenarios, each solved and simulated once, with {whole_range.VEHICLES.low:,} to
{whole_range.VEHICLES.high:,} vehicles on a log scale. They are drawn as
[the hunt draws its edges](../docs/hunt.md#the-space), with every behaviour that has an exact solution.
Every number that both `solve` and `simulate` report is compared; in every other scenario, for the last position in a
batch too. A run on a busy road is held to {whole_range.MOST_EVENTS:,.0f} major vehicles.
No estimate that has an interval should lie over
{most} half-widths from the exact value, and at least {whole_range.LEAST_COVERAGE:.0%} of the intervals should hold it.

{table(head, rows)}
{far}
{without_any:,} scenarios had no interval at all. In {mistaken} the simulation was wrong about stability.
"""


def verdicts_over_the_whole_range(seeds: range) -> str:
    reports = for_seeds(whole_range.checks_of, seeds)
    checks = [check for report in reports for check in report]
    given = [check for check in checks if check.low is not None]
    accused = [check for check in checks if check.verdict == "disagree"]
    alarms = "".join(f"- {check.scenario}: {check.formula}, {check.quantity}\n" for check in accused)
    with_alarm = len({check.scenario for check in accused})
    return f"""`validate` was run on the first {len(seeds)} of those scenarios, with the built-in formulas (but for
the whole distributions) and {len(whole_range.USERS_FORMULAS)} correct formulas of a user. Of {len(checks):,} checks,
{len(given):,} had an interval. **{with_alarm} of {len(seeds)} reports** had any `disagree`.
{alarms}"""


def report(seed: int) -> tuple[bool, list[float]]:
    """Whether a report on the correct theory has any `disagree`, and its p-values."""
    paper = giveway.paper_scenarios()
    step = len(paper) // SCENARIOS_A_REPORT
    vehicles = REPORT_LENGTHS[seed % len(REPORT_LENGTHS)]
    scenarios = [*paper[seed % step :: step], reference("rare-long-batch")]
    measured = [item for scenario in scenarios for item in measure(scenario, "built-in", seed, vehicles)]
    checks = judge(measured, DEFAULT_MARGIN)
    alarms = [check for check in checks if check.verdict == "disagree"]
    for check in alarms:
        print(seed, check, flush=True)
    # A certainty or an atom has no sampling error, and so no p-value to speak of.
    tested = [check for check in checks if check.p_value is not None and check.detectable is not None]
    return bool(alarms), [check.p_value for check in tested]


def false_alarms(seeds: range) -> str:
    results = for_seeds(report, seeds)
    alarms = sum(alarm for alarm, _ in results)
    p_values = [p for _, values in results for p in values]
    rows = [
        [f"{level:g}", f"{level * len(p_values):,.1f}", f"{sum(p <= level for p in p_values):,}"]
        for level in (0.05, 1e-2, 1e-3, 1e-4, 1e-5)
    ]
    lengths = " or ".join(f"{length:,}" for length in REPORT_LENGTHS)
    return f"""## False alarms

**{alarms} of {len(seeds)} reports** on the correct theory had any `disagree`.
A rate of 1% explains up to {stats.binom.ppf(0.95, len(seeds), 0.01):.0f}. Each report has its own seed. It checks every
built-in formula in {SCENARIOS_A_REPORT} of the paper's scenarios, taken in turn, and in one with a rare batch of 60.
The runs have {lengths} vehicles, in turn.
Holm's correction relies on the far tail of each test. Here is that tail, over the {len(p_values):,} checks
that have a sampling error:

{table(["p-value at most", "exact tests would give", "found"], rows)}"""


def spoiled(item: Measured, error: float) -> Measured:
    """A measured claim with a relative error put into its formula's value."""
    claim = item.claim._replace(analytic=item.claim.analytic * (1 + error))
    return item._replace(claim=claim)


def smallest_caught(own: list[Measured], report_size: int) -> float | None:
    """The smallest relative error, of either sign, that gets a `disagree` when put into these claims of a report."""

    def is_caught(error: float) -> bool:
        checks = judge([spoiled(item, error) for item in own], DEFAULT_MARGIN, others=report_size - len(own))
        return any(check.verdict == "disagree" for check in checks)

    low = LEAST_ERROR
    high = LARGEST_ERROR
    if not (is_caught(high) and is_caught(-high)):
        return None
    # Halved by hand, since the answer must be an error that was caught, and a root finder's may lie on either side.
    while high > RESOLUTION * low:
        middle = math.sqrt(low * high)
        if is_caught(middle) and is_caught(-middle):
            high = middle
        else:
            low = middle
    return high


def power_row(formula: str, measured: list[Measured]) -> list[str] | None:
    """How small an error in one formula is caught. None if none is."""
    own = [item for item in measured if item.formula == formula]
    in_all_values = smallest_caught(own, len(measured))
    if in_all_values is None:
        return None
    means = [item for item in own if item.claim.kind == "mean" and item.claim.analytic]
    if not means:
        return [formula, percent(in_all_values), percent(None), "–"]
    in_means = smallest_caught(means, len(measured))
    singly = [smallest_caught([item], len(measured)) for item in means]
    caught = [error for error in singly if error is not None and error <= 0.01]
    return [formula, percent(in_all_values), percent(in_means), f"{len(caught)} of {len(means)}"]


def power(seed: int) -> str:
    with Runner(RunOptions()) as runner:
        plan = make_plan("compiled", RunOptions(seed=seed))
        evidence = measure_all(giveway.paper_scenarios(), giveway.FORMULAS, plan, DEFAULT_MARGIN, runner)
    # Checks with no sampling error, such as a quantile on an atom, would catch anything and are left out.
    everything = [item for part in evidence for item in part.measured]
    checks = judge(everything, DEFAULT_MARGIN)
    measured = [item for item, check in zip(everything, checks, strict=True) if check.detectable]
    found = [power_row(formula.id, measured) for formula in giveway.FORMULAS]
    rows = [row for row in found if row]
    head = ["formula", "error in all its values", "error in its means", "single means where 1% is caught"]
    return f"""## Power

The default run, judged again with a relative error put into one formula at a time. The table gives the
smallest error that gets a `disagree` with either sign. The last column spoils one mean in one scenario and leaves
the rest right.

{table(head, rows)}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the seeds to run")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--out", type=Path, default=ROOT / "reports" / "trust.md")
    options = parser.parse_args()

    def seeds(count: int) -> range:
        return range(options.first_seed, options.first_seed + math.ceil(count * options.scale))

    sections = [
        "# How far the verdicts can be trusted\n\nWritten by `python benchmarks/trust.py`. "
        "[The method](../docs/method.md) explains the intervals and verdicts.\n"
        f"The seeds run from {options.first_seed:,} up. None from {FIRST_SEED:,} up was used to choose the method.\n",
        over_the_whole_range(seeds(2000)),
        verdicts_over_the_whole_range(seeds(50)),
        coverage(seeds),
        users(seeds),
        short_runs(seeds(10)),
        false_alarms(seeds(100)),
        power(options.first_seed),
        f"Made with {', '.join(f'{name} {version}' for name, version in versions().items())}.\n",
    ]
    options.out.write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    main()
