"""A whole junction's speed, memory and intervals. Prints the tables of that section of docs/performance.md.

Usage: python benchmarks/junction.py, on an idle Linux machine. About 5 minutes.
"""

import math
import tempfile
from functools import partial

import numpy as np
from speed import HERE, ROUNDS, command, script_rate, show, timed

import giveway
from giveway.model.junction.file import load_junction
from giveway.model.junction.lane_scenario import lane_scenario
from giveway.model.junction.site import site_of
from giveway.sim.run.junction import JunctionSimulator
from giveway.sim.run.over_time import measure_periods, periods_worth
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.results.summary import Summaries

CROSSROADS = HERE.parent / "tests" / "reference" / "junctions" / "crossroads.toml"
COUNT = HERE.parent / "examples" / "turning-counts.csv"
SITE = site_of(load_junction(CROSSROADS))
VEHICLES = {"compiled": 1_000_000, "simpy": 10_000}
SEEDS = range(1001, 1201)


def simulator(engine: str, vehicles: int | None = None, seed: int = 1) -> JunctionSimulator:
    return JunctionSimulator.checked(SITE, model=None, engine=engine, vehicles=vehicles, precision=None, seed=seed)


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
    lane = SITE.lane(name)
    steady = simulator(engine).experiment(SITE, lane, runner)
    period = lane_scenario(SITE, lane, is_period=True)
    vehicles = VEHICLES[engine]
    steady.measure("queue", 100)  # loads the kernels, and plans the runs
    in_steady_state = timed(partial(steady.measure, "queue", vehicles, Summaries(steady.scenario, ()).accumulators))
    periods = math.ceil(periods_worth(period, vehicles))
    in_periods = timed(partial(measure_periods, steady, period, periods, Summaries(period, ()).accumulators))
    return vehicles / in_steady_state, periods * lane.flow / 4 / in_periods


def engines() -> None:
    rows = []
    with Runner(jobs=1) as runner:
        for lane in SITE.lanes:
            rounds = [[rates(engine, lane.name, runner) for engine in ("simpy", "compiled")] for _ in range(ROUNDS)]
            simpy, compiled = np.median(rounds, axis=0)
            steady_ratio, period_ratio = compiled / simpy
            rows.append(
                f"{lane.name} | {simpy[0]:,.0f} veh/s | {compiled[0]:,.0f} veh/s "
                f"| {steady_ratio:.0f}× | {period_ratio:.0f}×"
            )
    show("lane, one core | SimPy model | compiled engine | ratio | ratio over the 15 minutes", *rows)
    print(f"plain_simpy.py played {script_rate('baselines/plain_simpy.py'):,.0f} vehicles a second.\n")


def figures(name: str, vehicles: int, seed: int, runner: Runner) -> list:
    steady, period = simulator("compiled", vehicles, seed).run(SITE, SITE.lane(name), runner)
    return [steady.capacity, steady.sojourn.mean, steady.queue.mean, period.sojourn.mean, period.queue.mean]


def coverage() -> None:
    """The truth is the exact solution where there is one, and otherwise a far longer run."""
    exact_lanes = giveway.junction(CROSSROADS, simulate=False).lanes
    rows = []
    with Runner() as runner:
        for name in ("WB L", "NB LTR"):
            truths = [figure.estimate for figure in figures(name, 20_000_000, 1, runner)]
            if exact := exact_lanes[name].exact:
                truths[:3] = exact.capacity, exact.sojourn.mean, exact.queue.mean
            held = []
            for seed in SEEDS:
                pairs = zip(figures(name, 20_000, seed, runner), truths, strict=True)
                held.append([figure.low is not None and figure.low <= truth <= figure.high for figure, truth in pairs])
            rows.append(" | ".join([name, *(f"{share:.1%}" for share in np.mean(held, axis=0))]))
    show("95% intervals that held | capacity | sojourn | queue | sojourn, 15 minutes | queue, 15 minutes", *rows)


if __name__ == "__main__":
    # First, because a child process starts with the peak memory of its parent.
    whole_commands()
    engines()
    coverage()
