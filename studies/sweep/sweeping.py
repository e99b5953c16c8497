"""`sweep`: the answer over a range of one or two numbers. It is exact where it can be, and otherwise simulated."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...common.formatting import counted, significant
from ...common.progress import Progress, with_progress
from ...common.stored import FORMAT_VERSION, versions
from ...model import Scenario
from ...model.scenario import check_scenario
from ...sim.engines.own_model import ModelSource, model_notes, with_model
from ...sim.run.experiment import Experiment
from ...sim.run.options import check_engine, check_length, check_seed
from ...sim.run.parallel.checkpoints import Checkpoints
from ...sim.run.parallel.runner import Runner
from .bracket import Bracket
from .figures import OVER_TIME_NOTE, check_metric
from .points import check_columns, exact_columns, simulated_columns
from .ranges import Ranges, read_ranges
from .record import SIMULATED, Row
from .result import Sweep
from .trials import simulated_load
from .vary import SCALING_KEYS, with_behaviour, with_value

# The usual length of a run, by its engine.
_VEHICLES = {"compiled": 500_000, "simpy": 50_000}

# How many values of each key are simulated.
_SIMULATED_ON_A_CURVE = 9
_SIMULATED_ON_A_SIDE_OF_A_MAP = 4

# A limit of stability is sought to this share of the step between two points, and given to so many digits.
_LIMIT_TOLERANCE = 1e-12
_LIMIT_DIGITS = 10
# A simulated one is sought to this share of itself.
_SIMULATED_LIMIT_TOLERANCE = 0.002
_SIMULATED_LIMIT_DIGITS = 3


def sweep(
    scenario: Scenario,
    vary: str | Iterable[str] | Mapping[str, Any],
    *,
    behaviours: Iterable[str] | None = None,
    figure: str = "wait.mean",
    simulate: bool = False,
    model: ModelSource | None = None,
    vehicles: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Sweep:
    """Solve a scenario over a range of one or two of its numbers, and give a `Sweep`.

    A point that has no exact solution is simulated, and gets intervals. All such points meet the same random numbers,
    so that a curve through them is smooth.

    - `scenario`: a `Scenario`.
    - `vary`: a range as "KEY=FROM:TO:COUNT", such as "major.mean_flow=0:600:25"; a list of two of those; or a dict from
      each key to its values. A key is any number of the scenario, in the unit that it has there, and lists count from
      1: "major.flows.2". "major.mean_flow" scales all the major flows alike, and "driver.critical_gap" its whole law.
      A range of "minor.storage" is rounded to whole vehicles.
    - `behaviours`: any of "B1", "B2" and "B3"; the scenario's own by default. B1 takes the mean of the gaps.
    - `figure`: the one to plot and to simulate. It is "load", "capacity", "p_batch_finds_empty", or a quantity (wait,
      service, sojourn, queue, left_behind) and a statistic (mean, variance, p50, p95, p99), as in "wait.p95".
      With storage it may be "turned_away" or "time_full".
    - `simulate`: whether to simulate that figure too, at up to 9 exact points of a curve or 16 of a heat map.
    - `model`: a behaviour of your own, as for `simulate`.
    - `vehicles`: the length of the run at each simulated point; 500,000 by default, or 50,000 in SimPy.
    - `seed`: the same seed gives the same result.
    - `jobs`, `executor`, `checkpoint`, `progress`: as for the function `simulate`.
    """
    check_scenario(scenario)
    scenario = with_model(scenario, model)
    ranges = read_ranges(scenario, vary)
    behaviours = _behaviour_names(scenario, behaviours)
    points = [dict(zip(ranges, values, strict=True)) for values in product(*ranges.values())]
    cases = list(product(behaviours, points))

    # Every scenario first, so that a value out of range is refused before any work.
    scenarios = []
    for behaviour, point in with_progress(cases, "Checking the points", progress):
        scenarios.append(_scenario_at(scenario, behaviour, point))

    check_metric(figure, scenarios[0])

    is_exact = [not obstacle(each) for each in scenarios]
    plays = simulate or not all(is_exact)
    engine = check_engine(None, [scenario])
    length = _VEHICLES[engine]
    if plays:
        seed = check_seed(seed)
        length = check_length(vehicles, None)[0] or length
    general_notes = [*scenario.notes, *model_notes(scenario)]

    rows = []
    limits = {}
    with Runner(jobs=jobs, executor=executor, checkpoint=checkpoint, progress=progress, plays=[scenario]) as runner:
        for index, (behaviour, point) in enumerate(with_progress(cases, "Solving the points", progress)):
            if is_exact[index]:
                columns = exact_columns(scenarios[index], figure, general_notes)
            else:
                runner.task = f"point {index + 1}/{len(cases)}"
                experiment = Experiment(scenarios[index], engine, seed, runner)
                columns = simulated_columns(experiment, figure, length, general_notes)
            rows.append({"behaviour": behaviour, **point, **columns})
        if plays:
            rows = _with_all_columns(rows, is_exact)
        if simulate:
            _add_checks(rows, scenarios, ranges, figure, vehicles=length, seed=seed, runner=runner)

        if len(ranges) == 1:
            (key,) = ranges
            load_of = partial(_load, vehicles=length, seed=seed, runner=runner)
            for behaviour in with_progress(behaviours, "Finding the limits of stability", progress):
                limits[behaviour] = _stability_limits(scenario, behaviour, key, rows, load_of)

    notes = [*general_notes, *_method_notes(scenarios, has_limits=any(limits.values()))]
    return Sweep(
        format_version=FORMAT_VERSION,
        scenario=scenario,
        keys=list(ranges),
        behaviours=behaviours,
        figure=figure,
        stability_limits=limits,
        seed=seed if plays else None,
        notes=[*notes, *_notes(scenario, behaviours, rows)],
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


def _with_all_columns(rows: list[Row], is_exact: Sequence[bool]) -> list[Row]:
    """The rows of a sweep that simulates, each with every column that any has."""
    empty = dict.fromkeys([*(name for row in rows for name in row), *SIMULATED])
    filled = [empty | row for row in rows]
    if not all(is_exact):
        for row, exact in zip(filled, is_exact, strict=True):
            row["method"] = "exact" if exact else "simulated"
    return filled


def _add_checks(
    rows: list[Row],
    scenarios: list[Scenario],
    ranges: Ranges,
    figure: str,
    *,
    vehicles: int,
    seed: int,
    runner: Runner,
) -> None:
    """Simulate a few of the exact points at which the figure exists."""
    count = _SIMULATED_ON_A_CURVE if len(ranges) == 1 else _SIMULATED_ON_A_SIDE_OF_A_MAP
    chosen = {key: _evenly_spread(values, count) for key, values in ranges.items()}
    for index, (row, scenario) in enumerate(zip(rows, scenarios, strict=True)):
        is_chosen = all(row[key] in values for key, values in chosen.items())
        if not is_chosen or row[figure] is None or row.get("method") == "simulated":
            continue
        # Each is a check of its own, so the index gives it random numbers of its own.
        experiment = Experiment(scenario, "compiled", seed, runner, (index,))
        row.update(check_columns(experiment, figure, vehicles, row["notes"]))


def _evenly_spread(values: list[float], count: int) -> set[float]:
    return {values[round(place)] for place in np.linspace(0, len(values) - 1, count)}


def _load(scenario: Scenario, *, vehicles: int, seed: int, runner: Runner) -> float:
    if not obstacle(scenario):
        return analytic.load(scenario)
    return simulated_load(scenario, vehicles, seed, runner).estimate or np.inf


def _stability_limits(
    scenario: Scenario, behaviour: str, key: str, rows: Sequence[Row], load_of: Callable[[Scenario], float]
) -> list[float]:
    """The first unstable value between each two neighbouring points of which only one is stable."""

    def is_stable(value: float) -> bool:
        varied = _scenario_at(scenario, behaviour, {key: value})
        return load_of(varied) < (np.inf if varied.minor.storage else 1)

    own_rows = [row for row in rows if row["behaviour"] == behaviour and row["stable"] is not None]
    own_rows.sort(key=lambda row: row[key])
    limits = []
    for left, right in pairwise(own_rows):
        if left["stable"] == right["stable"]:
            continue
        stable, unstable = (left, right) if left["stable"] else (right, left)
        bracket = Bracket(holding=stable[key], failing=unstable[key])
        is_simulated = "simulated" in (left.get("method"), right.get("method"))
        step = right[key] - left[key]
        with suppress(InputError):  # the value in between is one that the key does not allow, such as half a vehicle
            if is_simulated:
                bracket.narrow(
                    is_stable, absolute=_SIMULATED_LIMIT_TOLERANCE**2 * step, relative=_SIMULATED_LIMIT_TOLERANCE
                )
            else:
                bracket.narrow(is_stable, absolute=_LIMIT_TOLERANCE * step)
        limits.append(significant(bracket.failing, _SIMULATED_LIMIT_DIGITS if is_simulated else _LIMIT_DIGITS))
    return limits


def _method_notes(scenarios: Sequence[Scenario], *, has_limits: bool) -> list[str]:
    obstacles = [found for scenario in scenarios if (found := obstacle(scenario))]
    if not obstacles:
        return []
    key, in_words = obstacles[0]
    points = "every point is" if len(obstacles) == len(scenarios) else f"{counted(len(obstacles), 'point')} had to be"
    notes = [
        f"There is no exact solution with {in_words} ({key}), so {points} simulated. "
        "Those points meet the same random numbers, so their errors are alike."
    ]
    if scenarios[0].profiles:
        notes.append(OVER_TIME_NOTE)
    if has_limits:
        notes.append("A simulated limit of stability has no interval here. For a flow, giveway limit gives one.")
    return notes


def _notes(scenario: Scenario, behaviours: Sequence[str], rows: Sequence[Row]) -> list[str]:
    notes = []
    if "B1" in behaviours and not scenario.driver.critical_gap.is_constant:
        notes.append("B1 uses the mean of the critical gaps.")
    noted = [row["notes"] for row in rows if row["notes"]]
    if noted:
        notes.append(f"{len(noted):,} of the {len(rows):,} rows have a note in the table. The first: {noted[0]}")
    return notes
