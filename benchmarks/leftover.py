"""The solver where a gap may be left over: its speed, memory and convergence, and the HCM's capacity beside its own.

Usage: python benchmarks/leftover.py, on an idle Linux machine. About 4 minutes. It prints the figures of
docs/performance.md and docs/method.md, and draws docs/hcm-and-spread.svg.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from matplotlib.figure import Figure

import giveway
from giveway import analytic
from giveway.analytic.distributions.steady_state import distributions_of
from giveway.analytic.service.drivers import make_service
from giveway.pages.drawing import BEHAVIOUR_COLOURS, GREY, house_style

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "reference" / "leftover"
FILE = CASES / "lognormal-B3.toml"
ROUNDS = 3
SOLUTIONS_A_ROUND = 15
RANDOM_SCENARIOS = 200
# The panels and nodes were tuned on lower seeds.
FIRST_SEED = 1000


def seconds_of(work: Any) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed() -> None:
    """The exact mean wait against a simulation of it to ±0.1% on all cores. Each scenario is new to the caches."""
    subprocess.run([sys.executable, "-m", "giveway", "solve", FILE], check=True, capture_output=True)
    print(f"`giveway solve` took at most {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MB.")
    giveway.simulate(FILE, vehicles=50_000)  # loads the kernels
    flows = iter(250 + 1e-9 * np.arange(2 * ROUNDS * SOLUTIONS_A_ROUND))

    def solving(read: Any) -> float:
        def work() -> None:
            read(giveway.solve(giveway.load(FILE).replace({"minor.flow": next(flows)})))

        return statistics.median(seconds_of(work) for _ in range(SOLUTIONS_A_ROUND))

    rounds = []
    for seed in range(ROUNDS):
        simulating = seconds_of(lambda seed=seed: giveway.simulate(FILE, precision=0.001, seed=seed))
        mean = solving(lambda solution: solution.wait.mean)
        with_error = solving(lambda solution: solution.estimated_error)
        rounds.append((simulating, simulating / mean, simulating / with_error))
    simulating, mean, with_error = np.median(rounds, axis=0)
    print(f"The simulation took {simulating:.1f} s. The exact mean came {mean:.0f} times sooner,")
    print(f"and with its estimated error {with_error:.0f} times.\n")


def solved(scenario: giveway.Scenario, more_nodes: int) -> tuple[int, np.ndarray]:
    """The types, and the capacity and the mean sojourn, with so many more nodes than usual on each panel."""
    service = make_service(scenario, more_nodes=more_nodes)
    distributions = distributions_of(service)
    assert distributions
    return service.phases, np.array([service.capacity, distributions.moments("sojourn", None)[1]])


def convergence() -> None:
    print("| case | 2 fewer | 1 fewer | as solved | its estimate |\n|---|--:|--:|--:|--:|")
    for name, expected in json.loads((CASES / "expected.json").read_text()).items():
        scenario = giveway.load(CASES / f"{name}.toml")
        cells = []
        for more_nodes in (-2, -1, 0):
            types, values = solved(scenario, more_nodes)
            cells.append(f"{abs(values / [expected['capacity'], expected['sojourn']] - 1).max():.0e} ({types})")
        print(f"| `{name}` | {' | '.join(cells)} | {giveway.solve(scenario).estimated_error:.0e} |")


def random_gap(random: np.random.Generator, follow_up: float, values: int) -> dict[str, Any]:
    """A list of so many values, or with none a density."""
    if values:
        gaps = follow_up + random.uniform(0.1, 9, values)
        return {"values": gaps.round(2), "probabilities": random.dirichlet(np.full(values, 2))}
    mean = follow_up + random.uniform(1, 5)
    family = random.choice(["lognormal", "gamma", "normal"]).item()
    spread = {"mean": mean, "sd": mean * random.uniform(0.05, 0.35)}
    return {"distribution": family, **spread, "min": follow_up, "max": mean * random.uniform(1.5, 3)}


def random_scenario(seed: int, values: int, *, is_impatient: bool) -> giveway.Scenario:
    random = np.random.default_rng(seed)
    follow_up = round(random.uniform(2, 4), 1)
    flow = random.uniform(100, 1100)
    platoons = {"flows": [1.6 * flow, flow / 2], "mean_durations": 10 ** random.uniform(0, 2.5, 2)}
    scenario = giveway.Scenario(
        major=[{"flow": flow}, platoons, {"flow": flow, "min_headway": 1.5}][seed % 3],
        minor={"flow": 1},
        driver={
            "behaviour": random.choice(["B2", "B3"]).item(),
            "critical_gap": random_gap(random, follow_up, values),
            "follow_up": follow_up,
            "impatience": {"factor": random.uniform(0.3, 0.95), "floor": follow_up} if is_impatient else None,
        },
    )
    return scenario.replace({"minor.flow": random.uniform(0.2, 0.9) * analytic.capacity(scenario)})


def over_the_range() -> None:
    """Errors against a solution with four more nodes on each panel, and whether the result said so."""
    kinds = {
        "a density": (0, False),
        "a list of 4": (4, False),
        "a list of 30": (30, False),
        "a density, impatient": (0, True),
        "a list of 4, impatient": (4, True),
    }
    print("\n| gaps | median error | largest | over 1e-6 | of those, with no note |\n|---|--:|--:|--:|--:|")
    for name, (values, is_impatient) in kinds.items():
        errors = []
        unwarned = 0
        for seed in range(FIRST_SEED, FIRST_SEED + RANDOM_SCENARIOS // len(kinds)):
            scenario = random_scenario(seed, values, is_impatient=is_impatient)
            solution = giveway.solve(scenario)
            errors.append(abs([solution.capacity, solution.sojourn.mean] / solved(scenario, 4)[1] - 1).max())
            unwarned += errors[-1] > 1e-6 and not solution.moment_notes
        over = sum(error > 1e-6 for error in errors)
        print(f"| {name} | {np.median(errors):.0e} | {max(errors):.0e} | {over} of {len(errors)} | {unwarned} |")


def hcm_excess(behaviour: str, flow: float, sd: float) -> float:
    """The percentage by which the HCM's capacity for the mean gap is over the exact one."""
    gap = {"distribution": "lognormal", "mean": 6.5, "sd": sd, "min": 3.3, "max": 15} if sd else 6.5
    driver = {"behaviour": behaviour, "critical_gap": gap, "follow_up": 3.3}
    solution = giveway.solve(giveway.Scenario(major={"flow": flow}, minor={"flow": 1}, driver=driver))
    assert solution.hcm
    return 100 * (solution.hcm.capacity / solution.capacity - 1)


def draw() -> None:
    spreads = np.linspace(0, 2.6, 14)
    with house_style():
        figure = Figure(figsize=(6.8, 4), layout="constrained")
        axes = figure.subplots()
        axes.axhline(0, color=GREY, linewidth=0.8)
        for behaviour in ("B3", "B2"):
            for flow, line in ((300, ":"), (600, "--"), (1200, "-")):
                excess = [hcm_excess(behaviour, flow, sd) for sd in spreads]
                colour = BEHAVIOUR_COLOURS[behaviour]
                axes.plot(spreads, excess, line, color=colour, label=f"{behaviour}, {flow:,} veh/h")
                print(f"{behaviour} at {flow} veh/h, sd 1.8 s: {hcm_excess(behaviour, flow, 1.8):+.1f}%")
        axes.set(xlabel="standard deviation of the critical gap (s)", ylabel="HCM's capacity over the exact one (%)")
        axes.set_xlim(0, spreads[-1])
        axes.legend(title="behaviour, major flow", ncols=2, loc="upper left")
        figure.savefig(ROOT / "docs" / "hcm-and-spread.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    speed()  # first, because a child process starts with the peak memory of its parent
    convergence()
    over_the_range()
    draw()
