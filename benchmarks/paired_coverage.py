"""How often the 95% interval of a difference holds the exact one, and how much narrower pairing makes it.

The solver gives each true difference, and is then kept from one side or from both. docs/contrast.md has the table.

Usage: python benchmarks/paired_coverage.py [--seeds N] [--first-seed S] [--only WORDS]
"""

import argparse
import math
from collections.abc import Iterator
from statistics import fmean, median
from typing import Any, NamedTuple

from speed import EXAMPLES, show

import giveway
from giveway import analytic
from giveway.common.run_options import RunOptions
from giveway.compare.subjects import read_subject
from giveway.model.network import JunctionLane
from giveway.sim.inference.intervals import Estimate
from giveway.sim.run.parallel.runner import Runner
from giveway.studies.contrast.comparing import Comparer, Comparison, Target
from giveway.studies.contrast.lanes import Side, sides_of

# These seeds have tuned nothing.
FIRST_SEED = 3_000_000
METRICS = ("capacity", "sojourn.mean", "queue.mean", "wait.p95", "queue.p95")
LEADING = "sojourn.mean"


class Pair(NamedTuple):
    """Two cases with exact answers, and how they are run."""

    title: str
    base: Any
    case: Any
    vehicles: int = 128_000
    lane: str | None = None
    # Whether the solver may answer for the base.
    is_base_exact: bool = False
    precision: float | None = None
    # The case as it is simulated, if that is another form of the same thing.
    simulated_as: Any = None


class WantsMore(giveway.Driver):
    """A user's model with an exact answer: it is the same as a critical gap that is 0.05 s longer."""

    def accepts(self, lag: float) -> bool:
        return lag >= self.critical_gap + 0.05


def at_load(scenario: giveway.Scenario, load: float) -> giveway.Scenario:
    return scenario.replace({"minor.flow": load * analytic.capacity(scenario)})


def pairs() -> Iterator[Pair]:
    road = giveway.load(EXAMPLES / "follow-up.toml")
    moderate, high = at_load(road, 0.5), at_load(road, 0.88)
    gap = road.driver.critical_gap.mean
    slightly = {"driver.critical_gap": gap + 0.05}
    yield Pair("load 0.5, gap 0.05 s longer", moderate, moderate.replace(slightly))
    yield Pair("the same, with the base exact", moderate, moderate.replace(slightly), is_base_exact=True)
    yield Pair("the same, to a precision of 0.001", moderate, moderate.replace(slightly), 32_000, precision=0.001)
    as_a_model = moderate.replace(model=WantsMore)
    yield Pair("the same, as a user's model", moderate, moderate.replace(slightly), 64_000, simulated_as=as_a_model)
    yield Pair("load 0.5, gap 1 s longer", moderate, moderate.replace({"driver.critical_gap": gap + 1}))
    yield Pair("load 0.88, gap 0.05 s longer", high, high.replace(slightly), 400_000)
    yield Pair("load 0.5 against 0.88", moderate, high, 400_000)
    yield Pair("load 0.88 against 0.5, with the base exact", high, moderate, 400_000, is_base_exact=True)

    example = giveway.load(EXAMPLES / "example-1.toml")
    fewer_slow = example.replace({"driver.critical_gap.probabilities": [0.91, 0.09]})
    yield Pair("Example 1, 9% slow drivers for 10%", example, fewer_slow, 400_000)
    yield Pair("load 0.5, with room for 12", moderate, moderate.replace({"minor.storage": 12}))

    queue = giveway.load(EXAMPLES / "set-up-times.toml")
    yield Pair("a queue, set-up 11.5 for 12", queue, queue.replace({"first_service.times": 11.5}))
    yield Pair("a queue against a road", queue, moderate)

    flows = {"EBT": 400, "EBR": 60, "WBT": 350, "WBL": 200, "NBR": 120}
    junction = {"junction": {"major": "EW"}, "flows": flows}
    busier = junction | {"flows": flows | {"EBT": 420, "EBL": 40, "SBR": 50}}
    yield Pair("a junction's lane, 5% more against it and two more lanes", junction, busier, 64_000, "WB L")


def hidden_from_solver(side: Side) -> Side:
    """The side as a lane that the solver refuses, with the same network to simulate."""
    refused = JunctionLane("simulated", model=object)
    return side._replace(subject=refused, at_peak=refused)


def compared(pair: Pair, base: Side, case: Side, seed: int, runner: Runner) -> Comparison:
    comparer = Comparer(METRICS, Target(LEADING), RunOptions(seed=seed, precision=pair.precision), runner)
    return comparer.compare(base, case, pair.vehicles, insists=True, is_usual=False)


def width(estimate: Estimate) -> float:
    return math.nan if estimate.low is None or estimate.high is None else estimate.high - estimate.low


def holds(estimate: Estimate, truth: float) -> bool:
    """Whether an interval holds the truth, to the solver's rounding. No interval counts as a miss."""
    return (
        estimate.low is not None and estimate.high is not None and estimate.low - 1e-8 <= truth <= estimate.high + 1e-8
    )


def row_of(pair: Pair, seeds: range, runner: Runner) -> str:
    sides = sides_of({"base": read_subject(pair.base), "case": read_subject(pair.case)})
    base, case = sides["base"][pair.lane], sides["case"][pair.lane]
    exact = compared(pair, base, case, 1, runner)
    assert exact.base.is_exact
    assert exact.case.is_exact
    truths = {name: float(delta.difference) for name, delta in exact.deltas.items()}

    if pair.simulated_as:
        case = sides_of({"case": pair.simulated_as})["case"][pair.lane]
    simulated_base, case = hidden_from_solver(base), hidden_from_solver(case)
    runs = [compared(pair, base if pair.is_base_exact else simulated_base, case, seed, runner) for seed in seeds]
    held = [fmean(holds(run.deltas[name].difference, truths[name]) for run in runs) for name in METRICS]

    # Two separate runs have their own control variates, and their errors add in squares. An exact base adds none.
    alone = [compared(pair, simulated_base, case, seed, runner) for seed in seeds[:20]] if pair.is_base_exact else runs
    gains = []
    for run, separate in zip(runs, alone, strict=False):
        of_base = 0.0 if pair.is_base_exact else width(separate.base.values[LEADING])
        gains.append(
            math.hypot(of_base, width(separate.case.values[LEADING]))
            / (width(run.deltas[LEADING].difference) or math.nan)
        )
    gain = median(each for each in gains if not math.isnan(each))
    cells = [f"{pair.vehicles:,}", f"{truths[LEADING]:+.3g}", *(f"{share:.1%}" for share in held), f"{gain:.1f}"]
    return " | ".join([pair.title, *cells])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--only", default="", help="Run only the pairs whose title has these words.")
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    with Runner(RunOptions(jobs=given.jobs)) as runner:
        rows = [row_of(pair, seeds, runner) for pair in pairs() if given.only in pair.title]
    show(" | ".join(["pair", "vehicles", "true difference", *METRICS, "narrower by"]), *rows)


if __name__ == "__main__":
    main()
