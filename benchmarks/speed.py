"""Speed and memory, as ratios to the baselines in one run. Prints the tables of docs/performance.md.

Usage: python benchmarks/speed.py, on an idle Linux machine with the `benchmark` extra. About 4 minutes.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import giveway

HERE = Path(__file__).parent
ROUNDS = 3
FILE = HERE.parent / "tests" / "reference" / "table-uniform-B1-420.toml"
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
    result = script(path, 100_000)
    return result["vehicles"] / result["seconds"]


def timed(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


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
    process = subprocess.Popen(
        [sys.executable, "-m", "giveway", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"giveway {arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def show(head: str, *rows: str) -> None:
    print(
        f"| {head} |",
        "|---" + "|--:" * head.count("|") + "|",
        *(f"| {row} |" for row in rows),
        "",
        sep="\n",
        flush=True,
    )


def two_core_rate() -> float:
    rate(20_000_000, jobs=2)  # starts the worker, which has left if it was idle for long
    return rate(40_000_000, jobs=2)


def against_baselines() -> None:
    rate(1_000_000)  # loads the kernels
    rounds = [
        (
            script_rate("baselines/plain_simpy.py"),
            script_rate("ciw_model.py"),
            rate(200_000, engine="simpy"),
            rate(40_000_000),
            two_core_rate(),
            1 / script("baselines/line_route.py")["seconds"],
            1 / solving(),
        )
        for _ in range(ROUNDS)
    ]
    plain, ciw, simpy, compiled, both, line, solver = np.median(rounds, axis=0)
    show(
        "what | speed | ratio",
        f"`plain_simpy.py` | {plain:,.0f} veh/s | 1",
        f"Ciw | {ciw:,.0f} veh/s | {ciw / plain:.1f}×",
        f"SimPy model, one core | {simpy:,.0f} veh/s | {simpy / plain:.1f}×",
        f"compiled engine, one core | {compiled:,.0f} veh/s | {compiled / plain:.0f}×",
        f"compiled engine, two cores | {both:,.0f} veh/s | {both / compiled:.2f}× one core",
        f"`line_route.py` | {1000 / line:.0f} ms | 1",
        f"`solve(s).sojourn.mean` | {1000 / solver:.2f} ms | {solver / line:.0f}×",
    )


def growth() -> None:
    n = 10_000_000
    base = rate(n)
    solve = solving()
    show(
        "ten times the | time to simulate | time to solve",
        f"vehicles (10 to 100 million) | {10 * base / rate(10 * n):.1f}× | –",
        f"phases (2 to 20) | {base / rate(n, scenario(phases=20)):.1f}× | {solving(10, phases=20) / solve:.1f}×",
        f"largest batch (7 to 70) | {base / rate(n, scenario(largest_batch=70)):.1f}× "
        f"| {solving(largest_batch=70) / solve:.1f}×",
    )


def distributions_and_sweeps() -> None:
    slowest = max(timed(lambda s=s: giveway.solve(s).to_dict()) for s in giveway.paper_scenarios()[:18])
    sweep = timed(lambda: giveway.sweep(scenario(), "major.mean_flow=1:700:1000"))
    show(
        "exact work | time",
        f"all 15 quantiles of a table scenario, the slowest of 18 | {slowest:.2f} s",
        f"a sweep of 1,000 stable points | {sweep:.1f} s",
    )


def detector_files() -> None:
    rng = np.random.default_rng(1)
    # Runs of 10 vehicles, at one of two flows.
    headways = rng.exponential(np.repeat(rng.choice([3.0, 12.0], 100_000), 10)).round(1)
    moments = np.datetime64("2024-01-01") + (1000 * headways.cumsum()).round().astype("timedelta64[ms]")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        short = Path(folder, "short.csv")
        with log.open("w") as file:
            file.write("TimeStamp,DeviceId,EventId,Parameter\n")
            file.writelines(f"{moment},1,82,2\n" for moment in moments)
        np.savetxt(short, headways[:10_000], "%.1f", header="headway")
        command("fit", short, "--phases", 2)  # compiles the kernel
        runs = {
            "10,000 headways, 1 to 4 phases": command("fit", short),
            "a million rows, `--phases 1`": command("fit", log, "--phases", 1),
            "a million rows, 1 to 4 phases": command("fit", log),
        }
    show(
        "`giveway fit`, whole process | time | memory",
        *(f"{k} | {s:.1f} s | {mb:.0f} MB" for k, (s, mb) in runs.items()),
    )


def whole_commands() -> None:
    commands = (
        ("--help",),
        ("solve", FILE),
        ("simulate", FILE, "--precision", 0.001),
        ("simulate", FILE, "--vehicles", "1e7"),
        ("simulate", FILE, "--vehicles", "1e9"),
    )
    rows = []
    for arguments in commands:
        seconds, megabytes = command(*arguments)
        words = " ".join("FILE" if word == FILE else str(word) for word in arguments)
        rows.append(f"`giveway {words}` | {seconds:.1f} s | {megabytes:.0f} MB")
    show("whole process, two cores | time | largest process", *rows)


if __name__ == "__main__":
    # First, because a child process starts with the peak memory of its parent.
    whole_commands()
    detector_files()
    against_baselines()
    growth()
    distributions_and_sweeps()
