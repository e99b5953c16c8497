"""Speed and memory, as ratios to the baselines in one run. Prints the tables of docs/performance.md.

Usage: python benchmarks/speed.py, on an idle Linux machine with the `benchmark` extra. About 6 minutes.
"""

import itertools
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

# The ratios are for one core, here and in the baselines. It must be set before numpy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import giveway
from giveway.common.run_options import RunOptions
from giveway.model.junction.file import load_junction
from giveway.model.junction.site import site_of
from giveway.sim.results.summary import Summaries
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.planning import periods_worth
from giveway.sim.run.run_types import STEADY_STATE
from giveway.studies.junction.lane_runs import JunctionSimulator

HERE = Path(__file__).parent
EXAMPLES = HERE.parent / "examples"
FILE = HERE.parent / "tests" / "reference" / "table-uniform-B1-420.toml"
CROSSROADS = HERE.parent / "tests" / "reference" / "junctions" / "crossroads.toml"
ROUNDS = 3
BASELINE_VEHICLES = 100_000
DEFAULT_RUN = 2_000_000
LONG_RUN = 20_000_000
_variants = itertools.count()


def scenario(phases: int = 2, largest_batch: int = 7) -> giveway.Scenario:
    """The baselines' scenario, or a larger one at the same load. Each is new, so no cache has it."""
    rates = np.roll(np.eye(phases), 1, axis=1) * np.resize([1 / 60, 1 / 240], phases)[:, None]
    sizes = {"values": range(1, largest_batch + 1), "probabilities": [1 / largest_batch] * largest_batch}
    return giveway.Scenario(
        major={"flows": np.resize([900, 300], phases), "switch_rates": rates},
        minor={"flow": 200 + 1e-9 * next(_variants), "batch_size": sizes},
        driver={"behaviour": "B1", "critical_gap": 7},
    )


def script(path: str, *arguments: object) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, HERE / path, *map(str, arguments)]))


def script_rate(path: str) -> float:
    result = script(path, BASELINE_VEHICLES)
    return result["vehicles"] / result["seconds"]


def timed(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def typical(measure: Callable[[], Any]) -> Any:
    """The median of a few rounds of a measurement, which may be of several numbers."""
    return np.median([measure() for _ in range(ROUNDS)], axis=0)


def rate(vehicles: int, made: giveway.Scenario | None = None, **options: Any) -> float:
    """Vehicles a second for a whole call of `simulate`: the capacity run and all statistics included."""
    made = made or scenario()
    return vehicles / timed(lambda: giveway.simulate(made, vehicles=vehicles, **{"jobs": 1} | options))


def solving(repeats: int = 200, **size: int) -> float:
    scenarios = [scenario(**size) for _ in range(repeats)]
    return float(np.median([timed(lambda s=s: giveway.solve(s).sojourn.mean) for s in scenarios]))


def command(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process."""
    start = time.perf_counter()
    words = [sys.executable, "-m", "giveway", *map(str, arguments)]
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"giveway {arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def show(head: str, *rows: str) -> None:
    rule = "|---" + "|--:" * head.count("|") + "|"
    print(f"| {head} |", rule, *(f"| {row} |" for row in rows), "", sep="\n", flush=True)


def write_detector_files(log: Path, short: Path) -> None:
    rng = np.random.default_rng(1)
    # Runs of 10 vehicles, at one of two flows.
    headways = rng.exponential(np.repeat(rng.choice([3.0, 12.0], 100_000), 10)).round(1)
    moments = np.datetime64("2024-01-01") + (1000 * headways.cumsum()).round().astype("timedelta64[ms]")
    with log.open("w") as file:
        file.write("TimeStamp,DeviceId,EventId,Parameter\n")
        file.writelines(f"{moment},1,82,2\n" for moment in moments)
    np.savetxt(short, headways[:10_000], "%.1f", header="headway")


def whole_commands(baseline: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        short = Path(folder, "short.csv")
        write_detector_files(log, short)
        out = ("--out", Path(folder, "report"))
        commands = {
            "`--help`": ("--help",),
            "`solve`": ("solve", FILE),
            "`simulate`": ("simulate", FILE),
            "`simulate --precision 0.001`": ("simulate", FILE, "--precision", 0.001),
            "`simulate --vehicles 1e8`": ("simulate", FILE, "--vehicles", "1e8"),
            "`sweep` of 1,000 exact points": ("sweep", FILE, "--vary", "major.mean_flow=1:700:1000", *out),
            "`junction` of the crossroads": ("junction", CROSSROADS, *out),
            "`junction --no-simulation`": ("junction", CROSSROADS, "--no-simulation", *out),
            "`fit` of 10,000 headways": ("fit", short),
            "`fit` of a million rows": ("fit", log),
        }
        rows = []
        for name, arguments in commands.items():
            seconds, megabytes = typical(partial(command, *arguments))
            # A child starts with the peak of its parent, so a smaller peak of its own cannot be seen.
            at_most = "at most " if megabytes <= resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024 else ""
            rows.append(f"{name} | {seconds * baseline / BASELINE_VEHICLES:.2g} | {at_most}{megabytes:.0f} MB")
    show("`giveway`, whole process, two cores | time | largest process", *rows)


def two_core_rate() -> float:
    rate(LONG_RUN, jobs=2)  # starts the worker, which has left if it was idle for long
    return rate(2 * LONG_RUN, jobs=2)


def other_programs(baseline: float) -> None:
    rate(1_000_000)  # loads the kernels
    rates = {
        "Ciw": lambda: script_rate("ciw_model.py"),
        "the SimPy model": lambda: rate(200_000, engine="simpy"),
        "the compiled engine, 40 million vehicles": lambda: rate(2 * LONG_RUN),
        "the same on two cores": two_core_rate,
    }
    show("simulator | speed", *(f"{name} | {typical(measure) / baseline:,.1f}×" for name, measure in rates.items()))
    solving(1, phases=16)  # loads what many phases need
    rows = []
    for count in (2, 16, 32, 64):
        line = typical(lambda count=count: script("baselines/line_route.py", count)["seconds"])
        rows.append(f"{count} | {line / solving(200 if count == 2 else 5, phases=count):.0f}×")
    show("phases in a ring | speed of `solve(s).sojourn.mean` over `line_route.py`", *rows)


def examples(baseline: float) -> None:
    ratios = {}
    for file in sorted(EXAMPLES.glob("*.toml")):
        made = giveway.load(file)
        if isinstance(made, giveway.Queue):  # the baseline is a road
            continue
        rate(50_000, made)  # loads the kernels
        ratios[file.name] = [typical(partial(rate, length, made)) / baseline for length in (DEFAULT_RUN, LONG_RUN)]
    rows = sorted((short, long, f"`{name}`") for name, (short, long) in ratios.items())
    rows.append((*map(statistics.median, zip(*ratios.values(), strict=True)), "the median"))
    show(
        "example | 2 million vehicles | 20 million",
        *(f"{name} | {short:.0f}× | {long:.0f}×" for short, long, name in rows),
    )


def lane_rates(name: str, engine: str, vehicles: int, runner: Runner) -> tuple[float, float]:
    """A lane's own vehicles a second, with all their statistics: in the steady state, and over the 15 minutes."""
    site = site_of(load_junction(CROSSROADS))
    network = site.around(name)
    steady = JunctionSimulator(site, RunOptions(engine=engine), runner).experiment(network)
    period = steady.over_period(network.over(900))
    accumulators = Summaries(network, ()).accumulators
    periods = math.ceil(periods_worth(period.network, vehicles))
    in_steady_state = timed(partial(steady.measure, STEADY_STATE, vehicles, accumulators))
    in_periods = timed(partial(period.measure_periods, periods, accumulators))
    return vehicles / in_steady_state, periods * network.lane.flow / 4 / in_periods


def junction_lanes(baseline: float) -> None:
    rows = []
    with Runner(RunOptions(jobs=1)) as runner:
        for name in ("EB L", "WB L", "NB LTR", "SB LTR"):
            in_simpy, _ = typical(partial(lane_rates, name, "simpy", 10_000, runner)) / baseline
            steady, period = typical(partial(lane_rates, name, "compiled", 1_000_000, runner)) / baseline
            rows.append(f"{name} | {in_simpy:.2f}× | {steady:.0f}× | {period:.0f}×")
    show("lane | SimPy model | compiled engine | compiled, over the 15 minutes", *rows)


def growth() -> None:
    n = 10_000_000
    base = typical(partial(rate, n))
    solve = solving()
    phases = base / rate(n, scenario(phases=20)), solving(10, phases=20) / solve
    batches = base / rate(n, scenario(largest_batch=70)), solving(largest_batch=70) / solve
    show(
        "ten times the | time to simulate | time to solve",
        f"vehicles (10 to 100 million) | {10 * base / rate(10 * n):.1f}× | –",
        "phases (2 to 20) | {:.1f}× | {:.1f}×".format(*phases),
        "largest batch (7 to 70) | {:.1f}× | {:.1f}×".format(*batches),
    )


def main() -> None:
    plain = partial(script_rate, "baselines/plain_simpy.py")
    baseline = typical(plain)
    # First, because a child process starts with the peak memory of its parent.
    whole_commands(baseline)
    other_programs(baseline)
    examples(baseline)
    junction_lanes(baseline)
    growth()
    print(f"plain_simpy.py: {baseline:,.0f} vehicles a second at the start, and {typical(plain):,.0f} at the end.")


if __name__ == "__main__":
    main()
