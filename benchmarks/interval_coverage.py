"""How often the 95% intervals hold beyond the paper's model, and at a junction. Prints tables of docs/performance.md.

Usage: python benchmarks/interval_coverage.py
"""

from operator import attrgetter

import numpy as np
from speed import CROSSROADS, EXAMPLES, scenario, show

import giveway
from giveway.common.run_options import RunOptions
from giveway.model.junction.file import load_junction
from giveway.model.junction.site import site_of
from giveway.sim.inference.intervals import Estimate
from giveway.sim.run.parallel.runner import Runner
from giveway.studies.junction.lane_runs import JunctionSimulator

# These seeds have tuned nothing.
SEEDS = range(2_000_000, 2_000_200)


def shares_held(name: str, runs: list[list[Estimate]], truths: list[float]) -> str:
    """A row of the table: for each metric, the share of the runs whose interval holds its true value."""
    held = [
        [each.low is not None and each.low <= truth <= each.high for each, truth in zip(run, truths, strict=True)]
        for run in runs
    ]
    return " | ".join([name, *(f"{share:.1%}" for share in np.mean(held, axis=0))])


def scenarios() -> None:
    names = ("wait.mean", "sojourn.variance", "queue.mean", "wait.p95")
    metrics = attrgetter(*names)
    cases = {f"`{name}.toml`": giveway.load(EXAMPLES / f"{name}.toml") for name in ("follow-up", "lorries", "storage")}
    cases["the paper's scenario with lorries"] = scenario().replace(driver=cases["`lorries.toml`"].driver)
    rows = []
    for name, made in cases.items():
        runs = [metrics(giveway.simulate(made, vehicles=200_000, seed=seed, jobs=1)) for seed in SEEDS]
        rows.append(shares_held(name, runs, metrics(giveway.solve(made))))
    show(" | ".join(["scenario", *names]), *rows)


def lane_metrics(name: str, vehicles: int, seed: int, runner: Runner) -> list[Estimate]:
    site = site_of(load_junction(CROSSROADS))
    steady, period, _ = JunctionSimulator(site, RunOptions(vehicles=vehicles, seed=seed), runner).run(site.around(name))
    return [steady.capacity, steady.sojourn.mean, steady.queue.mean, period.sojourn.mean, period.queue.mean]


def junction() -> None:
    """The truth is the exact solution where there is one, and otherwise a far longer run."""
    exact_lanes = giveway.junction(CROSSROADS, simulate=False).lanes
    rows = []
    with Runner(RunOptions()) as runner:
        for name in ("WB L", "NB LTR"):
            truths = [float(metric) for metric in lane_metrics(name, 20_000_000, 1, runner)]
            if exact := exact_lanes[name].exact:
                truths[:3] = exact.capacity, exact.sojourn.mean, exact.queue.mean
            rows.append(shares_held(name, [lane_metrics(name, 20_000, seed, runner) for seed in SEEDS], truths))
    show("lane | capacity | sojourn | queue | sojourn, 15 minutes | queue, 15 minutes", *rows)


if __name__ == "__main__":
    scenarios()
    junction()
