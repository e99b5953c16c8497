"""A whole junction's speed, memory and intervals. Prints the tables of that section of docs/performance.md.

Usage: python benchmarks/junction.py, on an idle Linux machine. About 5 minutes.
"""

import math
import tempfile
from functools import partial

import numpy as np
from speed import HERE, ROUNDS, command, script_rate, show, timed

import giveway
from giveway.common.run_options import RunOptions
from giveway.model.junction.file import load_junction
from giveway.model.junction.site import site_of
from giveway.sim.results.summary import Summaries
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.planning import periods_worth
from giveway.sim.run.run_types import STEADY_STATE
from giveway.studies.junction.lane_runs import JunctionSimulator

CROSSROADS = HERE.parent / "tests" / "reference" / "junctions" / "crossroads.toml"
COUNT = HERE.parent / "examples" / "turning-counts.csv"
SITE = site_of(load_junction(CROSSROADS))
VEHICLES = {"compiled": 1_000_000, "simpy": 10_000}
SEEDS = range(1001, 1201)


def whole_commands() -> None:
    commands = {
        "the crossroads, to ±1%": (CROSSROADS,),
        "the crossroads, `--no-simulation`": (CROSSROADS, "--no-simulation"),
        "a count, `--no-simulation`": (COUNT, "--where", "INTID=3", "--no-simulation"),
        "the crossroads, `--vehicles 1e6`": (CROSSROADS, "--vehicles", "1e6"),
        "the crossroads, `--vehicles 1e7`": (CROSSROADS, "--vehicles", "1e7"),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        command("junction", CROSSROADS, "--vehicles", 1000, "--out", folder)  # compiles the kernels
        for name, arguments in commands.items():
            rounds = [command("junction", *arguments, "--out", folder) for _ in range(ROUNDS)]
            seconds, megabytes = np.median(rounds, axis=0)
            rows.append(f"{name} | {seconds:.1f} s | {megabytes:.0f} MB")
    show("`giveway junction`, whole process, two cores | time | largest process", *rows)


def rates(engine: str, name: str, runner: Runner) -> tuple[float, float]:
    """The lane's own vehicles a second, with all their statistics: in the steady state, and over the 15 minutes."""
    network = SITE.around(name)
    steady = JunctionSimulator(SITE, RunOptions(engine=engine), runner).experiment(network)
    period = steady.over_period(network.over(900))
    vehicles = VEHICLES[engine]
    steady.measure(STEADY_STATE, 100)  # loads the kernels
    accumulators = Summaries(network, ()).accumulators
    in_steady_state = timed(partial(steady.measure, STEADY_STATE, vehicles, accumulators))
    periods = math.ceil(periods_worth(period.network, vehicles))
    in_periods = timed(partial(period.measure_periods, periods, accumulators))
    return vehicles / in_steady_state, periods * network.lane.flow / 4 / in_periods


def engines() -> None:
    rows = []
    with Runner(RunOptions(jobs=1)) as runner:
        for lane in SITE.lanes:
            rounds = [[rates(engine, lane.name, runner) for engine in ("simpy", "compiled")] for _ in range(ROUNDS)]
            simpy, compiled = np.median(rounds, axis=0)
            steady_ratio, period_ratio = compiled / simpy
            rows.append(
                f"{lane.name} | {simpy[0]:,.0f} veh/s | {compiled[0]:,.0f} veh/s "
                f"| {steady_ratio:.0f}× | {period_ratio:.0f}×"
            )
    show("lane, one core | SimPy model | compiled engine | ratio | ratio over the 15 minutes", *rows)
    print(f"plain_simpy.py simulated {script_rate('baselines/plain_simpy.py'):,.0f} vehicles a second.\n")


def estimates(name: str, vehicles: int, seed: int, runner: Runner) -> list:
    simulator = JunctionSimulator(SITE, RunOptions(vehicles=vehicles, seed=seed), runner)
    steady, period, _ = simulator.run(SITE.around(name))
    return [steady.capacity, steady.sojourn.mean, steady.queue.mean, period.sojourn.mean, period.queue.mean]


def coverage() -> None:
    """The truth is the exact solution where there is one, and otherwise a far longer run."""
    exact_lanes = giveway.junction(CROSSROADS, simulate=False).lanes
    rows = []
    with Runner(RunOptions()) as runner:
        for name in ("WB L", "NB LTR"):
            truths = [each.estimate for each in estimates(name, 20_000_000, 1, runner)]
            if exact := exact_lanes[name].exact:
                truths[:3] = exact.capacity, exact.sojourn.mean, exact.queue.mean
            held = []
            for seed in SEEDS:
                pairs = zip(estimates(name, 20_000, seed, runner), truths, strict=True)
                held.append([each.low is not None and each.low <= truth <= each.high for each, truth in pairs])
            rows.append(" | ".join([name, *(f"{share:.1%}" for share in np.mean(held, axis=0))]))
    show("95% intervals that held | capacity | sojourn | queue | sojourn, 15 minutes | queue, 15 minutes", *rows)


if __name__ == "__main__":
    # First, because a child process starts with the peak memory of its parent.
    whole_commands()
    engines()
    coverage()
