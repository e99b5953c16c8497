"""`sweep`: the answer over a range of one or two numbers. It is exact where it can be, and otherwise simulated."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise, product
from typing import Any, NamedTuple, Unpack

import numpy as np

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...common.formatting import counted, significant
from ...common.notes import Note
from ...common.progress import with_progress
from ...common.run_options import RunKeywords, RunOptions, lists_run_options
from ...common.stored import FORMAT_VERSION, versions
from ...compare.claims import Checkable
from ...compare.subjects import LaneSubject, SubjectSource, driven_by, lanes_of, read_subject
from ...compare.validation import checked_formulas
from ...model import Scenario
from ...model.file import as_system
from ...model.network import network_of
from ...model.words import words_of
from ...sim.run.capacity import measure_load
from ...sim.run.experiment import Experiment, engine_for
from ...sim.run.parallel.runner import Runner
from .bracket import Bracket
from .curves import SweepCurves, Values
from .formulas import default_metric, evaluate, formula_notes, to_draw, with_formulas
from .metrics import OVER_TIME_NOTE, check_metric, general_notes, lane_notes
from .points import check_columns, exact_columns, simulated_columns
from .ranges import Ranges, read_ranges
from .record import SIMULATED, Row
from .result import Sweep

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
# The share of a time limit that the points get. The rest is for the limits of stability.
_TIME_FOR_POINTS = 0.8


class _SweepPoint(NamedTuple):
    """One curve at one point, which makes one row."""

    curve: str
    values: Values
    lane: LaneSubject
    is_exact: bool


@lists_run_options
def sweep(
    scenario: SubjectSource,
    vary: str | Iterable[str] | Mapping[str, Any],
    *,
    behaviours: Iterable[str] | None = None,
    figure: str | None = None,
    simulate: bool = False,
    formulas: Iterable[Checkable] | Checkable | str | os.PathLike[str] | None = None,
    **options: Unpack[RunKeywords],
) -> Sweep:
    """Solve a scenario or a junction over a range of one or two of its numbers, and give a `Sweep`.

    A point that has no exact solution is simulated, and gets intervals. All such points meet common random numbers,
    so that a curve through them is smooth. A junction has a curve for each lane.

    - `scenario`: a `Scenario` or a `Queue`; or the path of its file or of a junction's, or a dict of its tables.
    - `vary`: a range as "KEY=FROM:TO:COUNT", such as "major.mean_flow=0:600:25"; a list of two of those; or a dict from
      each key to its values. A key is that of any number, as for `Scenario.replace`, and a range of "minor.storage" is
      rounded to whole vehicles. A junction has keys such as "flows.NBL" and "drivers.NBL.critical_gap", and there
      "major.mean_flow" and "minor.flow" scale all the flows of that road alike. A queue has keys such as
      "arrivals.rate" and "service.times.1.mean".
    - `behaviours`: for a scenario, any of "B1", "B2" and "B3"; its own by default. B1 takes the mean of the gaps.
    - `figure`: the metric to plot and to simulate. It is "load", "capacity", "p_batch_finds_empty", or a quantity
      (wait, service, sojourn, queue, left_behind) and a statistic (mean, variance, p50, p95, p99), as in "wait.p95".
      With storage it may be "turned_away" or "time_full". By default it is "wait.mean", or what the `formulas` give.
    - `formulas`: your own `Formula` objects, or the path of a Python file that defines them. Each that gives the
      metric is drawn beside its curve, with its error. One that gives another metric is left out with a note, as is a
      point at which one fails. If none is left, that is an error.
    - `simulate`: whether to simulate that metric too, at up to 9 exact points of a curve or 16 of a heat map.
    - `vehicles`: the length of the run at each simulated point; 500,000 by default, or 50,000 in SimPy.
    - `precision`: go on at each such point until the mean of the metric's quantity is known to this relative
      half-width. For a metric of no quantity, such as the capacity, that is the mean wait. It may name
      another metric, as for `simulate`.
    - `max_seconds`: a time limit for all the simulated points together.
    - `model`, `engine`, `seed`, `jobs`, `executor`, `checkpoint`, `progress`: as for the function `simulate`.
    """
    run = RunOptions(**options)
    formulas = [] if formulas is None else checked_formulas(formulas)
    subject = driven_by(read_subject(scenario), run.model)
    networks = [network_of(lane) for lane in lanes_of(subject)]
    run.engine = engine_for(networks, run.engine)
    run.vehicles = run.vehicles or _VEHICLES[run.engine]
    ranges = read_ranges(subject, vary)
    grid = [dict(zip(ranges, values, strict=True)) for values in product(*ranges.values())]
    curves = SweepCurves(subject, behaviours, grid)

    # Every point first, so that a value out of range is refused before any work.
    points = []
    for values in with_progress(grid, "Checking the points", run.progress):
        points += [_SweepPoint(name, values, lane, not obstacle(lane)) for name, lane in curves.at(values).items()]
    if not points:
        raise InputError("nobody gives way at any of these points", "vary")
    points.sort(key=lambda point: curves.names.index(point.curve))
    if figure is not None:
        check_metric(figure, points[0].lane)
    lanes = [point.lane for point in points]
    evaluated = evaluate(formulas, with_progress(lanes, "Evaluating the formulas", run.progress)) if formulas else []
    figure = figure or default_metric(evaluated)
    drawn = to_draw(evaluated, figure, list(ranges))

    limits = {}
    with Runner(run, networks) as runner:
        with runner.deadline.share(_TIME_FOR_POINTS):
            checked = _to_check(points, ranges) if simulate else set()
            rows = _rows(points, curves.column, figure, checked, run, runner)
        if len(ranges) == 1:
            for name in with_progress(curves.names, "Finding the limits of stability", run.progress):
                limits[name] = _stability_limits(curves, name, ranges, rows, run, runner)
        notes = [*general_notes(subject), *_method_notes(points, runner, has_limits=any(limits.values()))]

    is_scenario = isinstance(subject, Scenario)
    if is_scenario and "B1" in curves.names and not subject.driver.critical_gap.is_constant:
        notes.append(Note("B1 uses the mean of the critical gaps.", "mean_gap"))
    if noted := [row["notes"] for row in rows if row["notes"]]:
        text = f"{len(noted):,} of the {len(rows):,} rows have a note in the table. The first: {noted[0]}"
        notes.append(Note(text, "rows_with_notes", rows=len(noted)))
    is_simulated = simulate or not all(point.is_exact for point in points)
    if is_simulated:
        rows = _with_all_columns(rows, points)
    notes += formula_notes(evaluated, rows, figure)
    return Sweep(
        format_version=FORMAT_VERSION,
        scenario=subject,
        keys=list(ranges),
        behaviours=curves.names if is_scenario else [],
        figure=figure,
        stability_limits=limits,
        seed=run.seed if is_simulated else None,
        notes=notes,
        versions=versions(),
        rows=with_formulas(rows, drawn, figure),
        lanes=curves.names if curves.column == "lane" else [],
        formulas=[formula.id for formula in drawn],
    )


def _to_check(points: Sequence[_SweepPoint], ranges: Ranges) -> set[int]:
    """The places of a few exact points, spread evenly, at which to simulate too."""
    count = _SIMULATED_ON_A_CURVE if len(ranges) == 1 else _SIMULATED_ON_A_SIDE_OF_A_MAP
    chosen = {
        key: {values[round(place)] for place in np.linspace(0, len(values) - 1, count)}
        for key, values in ranges.items()
    }
    return {
        place
        for place, point in enumerate(points)
        if point.is_exact and all(point.values[key] in values for key, values in chosen.items())
    }


def _rows(
    points: Sequence[_SweepPoint], column: str, metric: str, checked: set[int], options: RunOptions, runner: Runner
) -> list[Row]:
    """A row for each point. The runs that they need share the time limit evenly."""
    runs_left = len(checked) + sum(not point.is_exact for point in points)
    rows = []
    for place, point in enumerate(with_progress(points, "Solving the points", options.progress)):
        row: Row = {column: point.curve, **point.values}
        runner.progress.task = f"point {place + 1}/{len(points)}"
        with runner.deadline.share(1 / max(runs_left, 1)):
            if point.is_exact:
                row |= exact_columns(as_system(point.lane), metric)
            else:
                row |= simulated_columns(Experiment.of(network_of(point.lane), options, runner), metric, options)
            if place in checked and row[metric] is not None:
                # Each is a check of its own, so its place gives it random numbers of its own.
                experiment = Experiment.of(network_of(point.lane), options, runner, path=(place,))
                row |= check_columns(experiment, metric, options, row["notes"])
        runs_left -= place in checked or not point.is_exact
        rows.append(row)
    return rows


def _with_all_columns(rows: list[Row], points: Sequence[_SweepPoint]) -> list[Row]:
    """The rows of a sweep that simulates, each with every column that any has."""
    empty = dict.fromkeys([*(name for row in rows for name in row), *SIMULATED])
    filled = [empty | row for row in rows]
    if not all(point.is_exact for point in points):
        for row, point in zip(filled, points, strict=True):
            row["method"] = "exact" if point.is_exact else "simulated"
    return filled


def _stability_limits(
    curves: SweepCurves, name: str, ranges: Ranges, rows: Sequence[Row], options: RunOptions, runner: Runner
) -> list[float]:
    """The first unstable value of one curve between each two neighbouring points of which only one is stable."""
    (key,) = ranges

    def is_stable(value: float) -> bool:
        lane = curves.at({key: value}).get(name)
        if lane is None:
            return True
        most = np.inf if lane.arrivals.storage else 1
        if not obstacle(lane):
            return analytic.load(as_system(lane)) < most
        if runner.deadline.has_passed:
            raise TimeoutError
        load = measure_load(Experiment.of(network_of(lane), options, runner), options.vehicles or 0)
        return (load.estimate or np.inf) < most

    # A lane has no row where it has no traffic, and is stable there.
    by_value: dict[float, Row] = {value: {key: value, "stable": True} for value in ranges[key]}
    by_value |= {row[key]: row for row in rows if row[curves.column] == name}
    own_rows = [by_value[value] for value in sorted(by_value) if by_value[value]["stable"] is not None]
    limits = []
    for left, right in pairwise(own_rows):
        if left["stable"] == right["stable"]:
            continue
        stable, unstable = (left, right) if left["stable"] else (right, left)
        bracket = Bracket(holding=stable[key], failing=unstable[key])
        is_simulated = "load.low" in left or "load.low" in right
        step = right[key] - left[key]
        # The value in between may be one that the key does not allow, such as half a vehicle.
        with suppress(InputError, TimeoutError):
            if is_simulated:
                bracket.narrow(
                    is_stable, absolute=_SIMULATED_LIMIT_TOLERANCE**2 * step, relative=_SIMULATED_LIMIT_TOLERANCE
                )
            else:
                bracket.narrow(is_stable, absolute=_LIMIT_TOLERANCE * step)
        limits.append(significant(bracket.failing, _SIMULATED_LIMIT_DIGITS if is_simulated else _LIMIT_DIGITS))
    return limits


def _method_notes(points: Sequence[_SweepPoint], runner: Runner, *, has_limits: bool) -> list[Note]:
    obstacles = [found for point in points if not point.is_exact and (found := obstacle(point.lane))]
    if not obstacles:
        return []
    key, in_words = obstacles[0]
    which = "every point is" if len(obstacles) == len(points) else f"{counted(len(obstacles), 'point')} had to be"
    text = (
        f"There is no exact solution with {in_words} ({key}), so {which} simulated. "
        "Those points meet common random numbers, so their errors are alike."
    )
    notes = [Note(text, "simulated", key=key, points=len(obstacles))]
    notes += lane_notes(point.lane for point in points)
    if any(point.lane.profiles for point in points):
        notes.append(OVER_TIME_NOTE)
    if has_limits:
        flow = words_of(points[0].lane).flow
        text = f"A simulated limit of stability has no interval here. For a {flow}, giveway limit gives one."
        notes.append(Note(text, "limit_without_interval"))
    if has_limits and runner.deadline.has_passed:
        text = "The time limit stopped the search for the limits of stability, so they are only roughly placed."
        notes.append(Note(text, "time_limit"))
    return notes
