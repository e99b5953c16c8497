"""The trust study of a run toward a precision, and of a user's model. It writes reports/trust-controls.md.

Usage: python benchmarks/trust_controls.py [--scale 0.1] [--first-seed N] [--out FILE]. It takes 30 minutes on 2 cores.
To tune the method, give another first seed: the published study's seeds must have tuned nothing.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import whole_range
from trust import for_seeds, range_row, table
from trust_cases import EXAMPLE, ROOT, SLOW

import giveway
from giveway.sim.inference.intervals import Estimate

FIRST_SEED = 7_000_000
EXAMPLES = ROOT / "examples"
METRICS = ("wait.mean", "sojourn.mean", "queue.mean", "sojourn.variance", "wait.p95")
# A model with no exact answer is judged against a run of its own that is this many times as precise.
TRUTHS_PRECISION = 5
SCENARIOS_OF_THE_RANGE = 400


class Setting(NamedTuple):
    label: str
    scenario: giveway.Scenario
    # Of the mean sojourn.
    precision: float
    seeds: int = 200
    controls: str = whole_range.USUAL
    vehicles: int | None = None

    def simulate(self, seed: int) -> tuple[tuple[Estimate, ...], int]:
        precision = {"sojourn.mean": self.precision}
        options = {"vehicles": self.vehicles, "precision": precision, "seed": seed}
        result = whole_range.simulate_with(self.controls, self.scenario, [], **options)
        return attrgetter(*METRICS)(result), result.vehicles

    def truths(self, seed: int) -> list[float]:
        if not self.scenario.model:
            return attrgetter(*METRICS)(giveway.solve(self.scenario))
        result = giveway.simulate(
            self.scenario, precision={"sojourn.mean": self.precision / TRUTHS_PRECISION}, seed=seed
        )
        return [float(each) for each in attrgetter(*METRICS)(result)]


def settings() -> list[Setting]:
    def with_model(name: str) -> giveway.Scenario:
        return giveway.simulate(EXAMPLE, model=EXAMPLES / name, vehicles=100, jobs=1).scenario

    heavy = EXAMPLE.replace({"minor.batch_rate": EXAMPLE.minor.batch_rate * 0.95 / giveway.solve(EXAMPLE).load})
    as_a_model = {"controls": whole_range.OF_A_MODEL, "vehicles": 25_000}
    return [
        Setting("`bunching.toml`", giveway.load(EXAMPLES / "bunching.toml"), 0.001),
        Setting("`lognormal.toml`", giveway.load(EXAMPLES / "lognormal.toml"), 0.003),
        Setting("Example 1", EXAMPLE, 0.003),
        Setting("Example 1 at a load of 0.95", heavy, 0.02),
        Setting("slow phases, one of them overloaded", SLOW, 0.01),
        Setting("Example 1 with the controls of a model", EXAMPLE, 0.01, 400, **as_a_model),
        Setting("Example 1 with the controls of a model", EXAMPLE, 0.05, 400, **as_a_model),
        Setting("`giving_up.py`", with_model("giving_up.py"), 0.01),
        Setting("`courtesy.py`", with_model("courtesy.py"), 0.03, 100),
    ]


def toward_a_precision(seeds: Callable[[int], range]) -> str:
    rows = []
    for setting in settings():
        own_seeds = seeds(setting.seeds)
        runs, lengths = zip(*for_seeds(setting.simulate, own_seeds), strict=True)
        shares = []
        for estimates, truth in zip(zip(*runs, strict=True), setting.truths(own_seeds.stop), strict=True):
            given = [each for each in estimates if each.low is not None]
            shares.append(f"{fmean(each.low <= truth <= each.high for each in given):.1%}")
        rows.append([f"{setting.label}, ±{setting.precision:.1%}", len(runs), f"{median(lengths):,.0f}", *shares])
        print(rows[-1], flush=True)
    return f"""## Runs that stop at a precision

Each run goes on until its mean sojourn is known as well as the row says. The table has the share of the 95% intervals
that hold the exact value. A model of the examples has none, and is set against one run that is {TRUTHS_PRECISION}
times as precise. Over 200 seeds, chance alone moves a share by up to 3.0%, 19 times in 20.

{table(["run", "seeds", "median vehicles", *METRICS], rows)}"""


def over_the_whole_range(seeds: Callable[[int], range]) -> str:
    rows = []
    far = ""
    sets = [(whole_range.FURTHER, False), (whole_range.OF_A_MODEL, False), (whole_range.FURTHER, True)]
    for controls, queues in sets:
        own_seeds = seeds(SCENARIOS_OF_THE_RANGE // 2 if queues else SCENARIOS_OF_THE_RANGE)
        trials = for_seeds(partial(whole_range.trial, queues=queues, controls=controls), own_seeds)
        label = f"{len(trials)} {'queues' if queues else 'roads'}, {controls}"
        comparisons = [each for trial in trials for each in trial.comparisons]
        rows.append(range_row(label, comparisons))
        rows.append(range_row("their means", [each for each in comparisons if each.category == "means"]))
        for trial in trials:
            for each in trial.too_far:
                far += f"- {label}: seed {trial.seed:,}, {each.metric}, {each.half_widths:.1f} half-widths.\n"
    most = whole_range.MOST_HALF_WIDTHS
    head = ["metrics", "exact values", "no interval", "coverage", "farthest, in half-widths", f"over {most}"]
    return f"""## The whole range

The scenarios and the rules are those of [the main study](trust.md#the-whole-range). A model that changes nothing has
the very vehicles of the compiled engine, so that engine stands in for it.

{table(head, rows)}
{far}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the seeds to run")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--out", type=Path, default=ROOT / "reports" / "trust-controls.md")
    options = parser.parse_args()

    def seeds(count: int) -> range:
        return range(options.first_seed, options.first_seed + math.ceil(count * options.scale))

    sections = [
        "# How far a precision and a user's model can be trusted\n\nWritten by `python benchmarks/trust_controls.py`. "
        "Such runs have [control variates of their own](../docs/method.md#control-variates).\n"
        f"The seeds run from {options.first_seed:,} up. None from {FIRST_SEED:,} up was used to choose the method.\n",
        over_the_whole_range(seeds),
        toward_a_precision(seeds),
    ]
    options.out.write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    main()
