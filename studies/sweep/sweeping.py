"""`sweep`: the exact answer over a range of one or two numbers, with simulated intervals on request."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from itertools import pairwise, product
from typing import Any

import numpy as np

from ... import analytic
from ...analytic.distributions.solution import UNSTABLE_NOTE
from ...analytic.service.scope import check_solvable
from ...common.errors import InputError
from ...common.formatting import significant
from ...common.progress import Progress, with_progress
from ...common.stored import FORMAT_VERSION, versions
from ...model import Scenario
from ...sim.run.experiment import Experiment
from ...sim.run.options import check_length, check_seed
from ...sim.run.parallel.checkpoints import Checkpoints
from ...sim.run.parallel.runner import Runner
from ...sim.run.simulation import run_simulation
from .bracket import Bracket
from .figures import MOMENT_FIGURES, check_figure, figure_of, notes_for
from .ranges import Ranges, read_ranges
from .record import SIMULATED, Row
from .result import Sweep
from .vary import SCALING_KEYS, with_behaviour, with_value

# How many values of each key are simulated.
_SIMULATED_ON_A_CURVE = 9
_SIMULATED_ON_A_SIDE_OF_A_MAP = 4

# A limit of stability is sought to this share of the step between two points, and given to so many digits.
_LIMIT_TOLERANCE = 1e-12
_LIMIT_DIGITS = 10


def sweep(
    scenario: Scenario,
    vary: str | Iterable[str] | Mapping[str, Any],
    *,
    behaviours: Iterable[str] | None = None,
    figure: str = "wait.mean",
    simulate: bool = False,
    vehicles: int = 500_000,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Sweep:
    """Solve a scenario over a range of one or two of its numbers, and give a `Sweep`.

    - `scenario`: a `Scenario` that has an exact solution.
    - `vary`: a range as "KEY=FROM:TO:COUNT", such as "major.mean_flow=0:600:25"; a list of two of those; or a dict from
      each key to its values. A key is any number of the scenario, in the unit that it has there, and lists count from
      1: "major.flows.2". "major.mean_flow" scales all the major flows alike, and "driver.critical_gap" all the gaps.
    - `behaviours`: any of "B1", "B2" and "B3"; the scenario's own by default. B1 takes the mean of the gaps.
    - `figure`: the one to plot and to simulate. It is "load", "capacity", "p_batch_finds_empty", or a quantity (wait,
      service, sojourn, queue, left_behind) and a statistic (mean, variance, p50, p95, p99), as in "wait.p95".
    - `simulate`: whether to simulate that figure too, at up to 9 points of a curve or 16 of a heat map.
    - `vehicles`: the length of the run at each simulated point.
    - `seed`: the same seed gives the same result.
    - `jobs`, `executor`, `checkpoint`, `progress`: as for the function `simulate`.
    """
    check_solvable(scenario)
    ranges = read_ranges(scenario, vary)
    check_figure(figure)
    behaviours = _behaviour_names(scenario, behaviours)
    points = [dict(zip(ranges, values, strict=True)) for values in product(*ranges.values())]
    cases = list(product(behaviours, points))

    # Every scenario first, so that a value out of range is refused before any work.
    scenarios = []
    for behaviour, point in with_progress(cases, "Checking the points", progress):
        scenarios.append(_scenario_at(scenario, behaviour, point))

    rows = []
    general_notes = list(scenario.notes)
    for index, (behaviour, point) in enumerate(with_progress(cases, "Solving the points", progress)):
        exact = _exact_columns(scenarios[index], figure, general_notes)
        rows.append({"behaviour": behaviour, **point, **exact})

    if simulate:
        checked_seed = check_seed(seed)
        checked_vehicles, _ = check_length(vehicles, None)
        with Runner(jobs=jobs, executor=executor, checkpoint=checkpoint, progress=progress) as runner:
            _add_simulated(rows, scenarios, ranges, figure, vehicles=checked_vehicles, seed=checked_seed, runner=runner)

    limits = {}
    if len(ranges) == 1:
        (key,) = ranges
        for behaviour in with_progress(behaviours, "Finding the limits of stability", progress):
            limits[behaviour] = _stability_limits(scenario, behaviour, key, rows)

    return Sweep(
        format_version=FORMAT_VERSION,
        scenario=scenario,
        keys=list(ranges),
        behaviours=behaviours,
        figure=figure,
        stability_limits=limits,
        seed=seed if simulate else None,
        notes=_notes(scenario, behaviours, rows),
        versions=versions(),
        rows=rows,
    )


def _behaviour_names(scenario: Scenario, asked: Iterable[str] | None) -> list[str]:
    """Each behaviour once, as "B1", "B2" or "B3", however it was spelt."""
    if isinstance(asked, str):
        asked = asked.split(",")
    if not asked:
        asked = [scenario.driver.behaviour]
    names: list[str] = [with_behaviour(scenario, spelling).driver.behaviour for spelling in asked]
    return list(dict.fromkeys(names))


def _scenario_at(scenario: Scenario, behaviour: str, point: Mapping[str, float]) -> Scenario:
    try:
        # A key that scales goes last, so that the other does not move the mean that it has set.
        for key in sorted(point, key=lambda key: key in SCALING_KEYS):
            scenario = with_value(scenario, key, point[key])
        if behaviour != scenario.driver.behaviour:
            scenario = with_behaviour(scenario, behaviour)
    except InputError as error:
        where = ", ".join(f"{key}={value:g}" for key, value in point.items())
        raise InputError(f"at {where}: {error}", "vary") from None
    return scenario


def _exact_columns(scenario: Scenario, figure: str, general_notes: Sequence[str]) -> Row:
    solution = analytic.solve(scenario)
    row: Row = {"stable": solution.stable}
    for name in (*MOMENT_FIGURES, figure):
        row[name] = figure_of(solution, name)
    # The column "stable" already tells of an unstable point.
    known = [*general_notes, UNSTABLE_NOTE]
    row["notes"] = " ".join(note for note in notes_for(solution, figure) if note not in known)
    return row


def _add_simulated(
    rows: list[Row],
    scenarios: list[Scenario],
    ranges: Ranges,
    figure: str,
    *,
    vehicles: int | None,
    seed: int,
    runner: Runner,
) -> None:
    """Give each row the simulated columns, and fill them at a few points where the figure exists."""
    count = _SIMULATED_ON_A_CURVE if len(ranges) == 1 else _SIMULATED_ON_A_SIDE_OF_A_MAP
    chosen = {key: _evenly_spread(values, count) for key, values in ranges.items()}
    for index, (row, scenario) in enumerate(zip(rows, scenarios, strict=True)):
        row.update(dict.fromkeys(SIMULATED))
        is_chosen = all(row[key] in values for key, values in chosen.items())
        if not is_chosen or row[figure] is None:
            continue
        # The index gives each row random numbers of its own.
        experiment = Experiment(scenario, "compiled", seed, runner, (index,))
        simulation = run_simulation(experiment, vehicles, precision=None)
        estimate = figure_of(simulation, figure)
        row.update(estimate.to_dict())
        # Any note may tell why an interval is missing.
        notes = simulation.notes if estimate.low is None else simulation._notes_by_figure.get(figure, [])
        row["notes"] = " ".join([row["notes"], *notes]).strip()


def _evenly_spread(values: list[float], count: int) -> set[float]:
    return {values[round(place)] for place in np.linspace(0, len(values) - 1, count)}


def _stability_limits(scenario: Scenario, behaviour: str, key: str, rows: Sequence[Row]) -> list[float]:
    """The first unstable value between each two neighbouring points of which only one is stable."""

    def is_stable(value: float) -> bool:
        return analytic.load(_scenario_at(scenario, behaviour, {key: value})) < 1

    own_rows = [row for row in rows if row["behaviour"] == behaviour]
    own_rows.sort(key=lambda row: row[key])
    limits = []
    for left, right in pairwise(own_rows):
        if left["stable"] == right["stable"]:
            continue
        stable, unstable = (left, right) if left["stable"] else (right, left)
        bracket = Bracket(holding=stable[key], failing=unstable[key])
        with suppress(InputError):  # a whole number has no values in between
            bracket.narrow(is_stable, absolute=_LIMIT_TOLERANCE * (right[key] - left[key]))
        limits.append(significant(bracket.failing, _LIMIT_DIGITS))
    return limits


def _notes(scenario: Scenario, behaviours: Sequence[str], rows: Sequence[Row]) -> list[str]:
    notes = list(scenario.notes)
    if "B1" in behaviours and not scenario.driver.critical_gap.is_constant:
        notes.append("B1 uses the mean of the critical gaps.")
    noted = [row["notes"] for row in rows if row["notes"]]
    if noted:
        notes.append(f"{len(noted):,} of the {len(rows):,} rows have a note in the table. The first: {noted[0]}")
    return notes
