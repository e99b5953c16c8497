"""Every example's speed, the solver's with many phases, the time to a precision, and how often intervals then hold.

Usage: python benchmarks/realistic.py [examples] [phases] [precision] [coverage]
It needs an idle machine and the `benchmark` extra, and prints tables of docs/performance.md.
"""

import os
import sys
from operator import attrgetter

# The ratios are for one core, here and in the baselines. It must be set before numpy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from speed import HERE, ROUNDS, rate, scenario, script, script_rate, show, solving, timed

import giveway

EXAMPLES = HERE.parent / "examples"
SHORT_RUN = 2_000_000
LONG_RUN = 20_000_000
# These seeds have tuned nothing.
SEEDS = range(2_000_000, 2_000_200)


def examples() -> None:
    scenarios = {f"`{file.name}`": giveway.load(file) for file in sorted(EXAMPLES.glob("*.toml"))}
    scenarios["the paper's scenario"] = scenario()
    for made in scenarios.values():
        rate(50_000, made)  # loads the kernels
    rounds = []
    for _ in range(ROUNDS):
        plain = script_rate("baselines/plain_simpy.py")
        rounds.append([[rate(length, made) / plain for length in (SHORT_RUN, LONG_RUN)] for made in scenarios.values()])
    ratios = sorted(zip(np.median(rounds, axis=0).tolist(), scenarios, strict=True))
    show(
        "over `plain_simpy.py` | 2 million vehicles | 20 million",
        *(f"{name} | {short:.0f}× | {long:.0f}×" for (short, long), name in ratios),
    )


def phases() -> None:
    solving(1, phases=16)  # loads what many phases need
    rows = []
    for count in (2, 16, 32, 64):
        line = script("baselines/line_route.py", count)["seconds"]
        own = solving(200 if count == 2 else 5, phases=count)
        rows.append(f"{count} | {1000 * line:,.0f} ms | {1000 * own:.1f} ms | {line / own:.1f}×")
    show("phases in a ring | `line_route.py` | `solve(s).sojourn.mean` | ratio", *rows)


def precision() -> None:
    rows = []
    for name in ("example-1", "follow-up", "lorries", "storage"):
        made = giveway.load(EXAMPLES / f"{name}.toml")
        rate(50_000, made)
        seconds = [
            timed(lambda made=made, seed=seed: giveway.simulate(made, precision=0.001, seed=seed, jobs=1))
            for seed in range(ROUNDS)
        ]
        rows.append(f"`{name}.toml` | {np.median(seconds):.1f} s")
    show("the mean wait to ±0.1%, on one core | time", *rows)


def coverage() -> None:
    metrics = ("wait.mean", "sojourn.variance", "queue.mean", "wait.p95")
    scenarios = {
        f"`{name}.toml`": giveway.load(EXAMPLES / f"{name}.toml") for name in ("follow-up", "lorries", "storage")
    }
    scenarios["the paper's scenario with lorries"] = scenario().replace(driver=scenarios["`lorries.toml`"].driver)
    rows = []
    for name, made in scenarios.items():
        exact = attrgetter(*metrics)(giveway.solve(made))
        held = []
        for seed in SEEDS:
            simulated = attrgetter(*metrics)(giveway.simulate(made, vehicles=200_000, seed=seed, jobs=1))
            held.append([each.low <= truth <= each.high for each, truth in zip(simulated, exact, strict=True)])
        rows.append(" | ".join([name, *(f"{share:.1%}" for share in np.mean(held, axis=0))]))
    show(" | ".join(["95% intervals that held the exact value", *metrics]), *rows)


if __name__ == "__main__":
    for part in (examples, phases, precision, coverage):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
