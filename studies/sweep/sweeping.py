"""`sweep`: the exact answer over a range of one or two numbers, with simulated intervals on request."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise, product
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import analytic
from ...analytic.distributions.solution import UNSTABLE_NOTE
from ...analytic.service.scope import check_solvable
from ...common.errors import InputError, number, sequence
from ...common.formatting import notebook_table
from ...common.progress import Progress, Stage
from ...common.stored import FORMAT_VERSION, versions
from ...model import Scenario
from ...pages.reported import Reported, plot_files
from ...sim.run.experiment import Experiment
from ...sim.run.options import check_length, check_seed
from ...sim.run.parallel.checkpoints import Checkpoints
from ...sim.run.parallel.runner import Runner
from ...sim.run.simulation import run_simulation
from .figures import MOMENT_FIGURES, check_figure
from .vary import MEAN_FLOW, MOST_POINTS, check_key, parse_range, with_behaviour, with_value

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


_SIMULATED = ("estimate", "low", "high")
# Keys that set the same number.
_ALIASES = {"major.flow": MEAN_FLOW, "minor.batch_rate": "minor.flow"}


@dataclass(frozen=True, repr=False)
class Sweep(Reported):
    """One row a behaviour and point. Its attributes are the fields of `giveway sweep --json`."""

    format_version: int
    scenario: Scenario
    keys: list[str]
    behaviours: list[str]
    figure: str
    # For one key: by behaviour, the values at which the queue turns unstable, or stable again.
    stability_limits: dict[str, list[float]]
    seed: int | None
    notes: list[str]
    versions: dict[str, str]
    rows: list[dict[str, Any]]

    _other_files = ("sweep.csv", "sweep.tex", *plot_files("sweep"))

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(self.rows)
        return frame.astype({name: float for name in frame if name not in ("behaviour", "stable", "notes")})

    def plot(self, ax: "Axes | None" = None, *, figure: str | None = None, behaviour: str | None = None) -> "Axes":
        """Draw curves for one key, or for two a heat map of one behaviour (the first by default)."""
        from .page import draw

        return draw(self, ax, figure or self.figure, behaviour)

    def to_latex(self) -> str:
        """The keys, the load and the chosen figure as a LaTeX table."""
        from ...pages.text import latex_table
        from .page import brief_table

        return latex_table(*brief_table(self))

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)

    def _repr_html_(self) -> str:
        return notebook_table(f"{self.scenario.name}: sweep of {' and '.join(self.keys)}", self.to_frame(), self.notes)

    def __repr__(self) -> str:
        return f"Sweep(keys={self.keys}, behaviours={self.behaviours}, {len(self.rows)} rows)"


def _ranges(scenario: Scenario, vary: str | Iterable[str] | Mapping[str, Any]) -> dict[str, list[float]]:
    given = (
        list(vary.items()) if isinstance(vary, Mapping) else map(parse_range, [vary] if isinstance(vary, str) else vary)
    )
    ranges = [
        (check_key(scenario, key), sequence(values, MOST_POINTS, of="values", key="vary")) for key, values in given
    ]
    if not 1 <= len(ranges) <= 2:
        raise InputError(f"{len(ranges)} keys are given; give one or two", "vary")
    if len({_ALIASES.get(key, key) for key, _ in ranges}) < len(ranges):
        raise InputError(f"{ranges[0][0]} and {ranges[1][0]} set the same number; give two different keys", "vary")
    if (points := math.prod(len(values) for _, values in ranges)) > MOST_POINTS:
        raise InputError(f"{points:,} points are over the limit of {MOST_POINTS:,}", "vary")
    return {key: [number(value, -1e300, 1e300, key="vary") for value in values] for key, values in ranges}


def _at(scenario: Scenario, behaviour: str, point: Mapping[str, float]) -> Scenario:
    try:
        # A key that scales goes last, so that the other does not move the mean that it has set.
        for key in sorted(point, key=lambda key: key in (MEAN_FLOW, "major.flow", "driver.critical_gap")):
            scenario = with_value(scenario, key, point[key])
        return scenario if behaviour == scenario.driver.behaviour else with_behaviour(scenario, behaviour)
    except InputError as error:
        where = ", ".join(f"{key}={value:g}" for key, value in point.items())
        raise InputError(f"at {where}: {error}", "vary") from None


def _exact_row(scenario: Scenario, figure: str, general: Sequence[str]) -> dict[str, Any]:
    solution = analytic.solve(scenario)
    row = {name: attrgetter(name)(solution) for name in dict.fromkeys(["stable", *MOMENT_FIGURES, figure])}
    notes = solution.moment_notes if figure in MOMENT_FIGURES else solution.notes
    return row | {"notes": " ".join(note for note in notes if note not in general and note != UNSTABLE_NOTE)}


def _turning_point(scenario_at: Callable[[float], Scenario], stable: float, unstable: float) -> float:
    try:
        for _ in range(40):
            middle = (stable + unstable) / 2
            stable, unstable = (middle, unstable) if analytic.load(scenario_at(middle)) < 1 else (stable, middle)
    except InputError:  # a whole number has no values in between
        pass
    return float(f"{unstable:.10g}")


def _stability_limits(scenario: Scenario, behaviour: str, key: str, rows: Sequence[Mapping[str, Any]]) -> list[float]:
    ordered = sorted((row for row in rows if row["behaviour"] == behaviour), key=lambda row: row[key])
    turns = (
        sorted(pair, key=lambda row: not row["stable"])
        for pair in pairwise(ordered)
        if pair[0]["stable"] != pair[1]["stable"]
    )
    return [_turning_point(lambda value: _at(scenario, behaviour, {key: value}), a[key], b[key]) for a, b in turns]


def _add_simulated(
    rows: list[dict[str, Any]],
    scenarios: list[Scenario],
    ranges: Mapping[str, list[float]],
    figure: str,
    options: dict[str, Any],
) -> None:
    seed, (vehicles, _) = check_seed(options.pop("seed")), check_length(options.pop("vehicles"), None)
    most = 9 if len(ranges) == 1 else 4
    chosen = {key: {values[round(k)] for k in np.linspace(0, len(values) - 1, most)} for key, values in ranges.items()}
    with Runner(**options) as runner:
        for index, (row, scenario) in enumerate(zip(rows, scenarios, strict=True)):
            row |= dict.fromkeys(_SIMULATED)
            if row[figure] is not None and all(row[key] in values for key, values in chosen.items()):
                result = run_simulation(Experiment(scenario, "compiled", seed, runner, (index,)), vehicles, None)
                row |= attrgetter(figure)(result).to_dict()
                about_it = [note for note in result.notes if row["low"] is None or figure in note]
                row["notes"] = " ".join([row["notes"], *about_it]).strip()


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
    """Solve a scenario over one or two ranges, for each of `behaviours`.

    `vary` is "KEY=FROM:TO:COUNT", two of those, or a dict from each key to its values. `figure` is the one
    to plot. With `simulate` it is also simulated, at up to 9 points of a curve or 16 of a heat map.
    """
    check_solvable(scenario)
    ranges, figure = _ranges(scenario, vary), check_figure(figure)
    asked = behaviours.split(",") if isinstance(behaviours, str) else behaviours or [scenario.driver.behaviour]
    names: list[str] = list(dict.fromkeys(with_behaviour(scenario, name).driver.behaviour for name in asked))
    points = [dict(zip(ranges, values, strict=True)) for values in product(*ranges.values())]
    cases = list(product(names, points))

    def report(task: str, done: int, total: int) -> None:
        if progress:
            progress(Stage(task, done, total, 0))

    # Every scenario first, so that a value out of range is refused before any work.
    scenarios = []
    for name, point in cases:
        report("Checking the points", len(scenarios), len(cases))
        scenarios.append(_at(scenario, name, point))
    notes = list(scenario.notes)
    rows = []
    for (name, point), varied in zip(cases, scenarios, strict=True):
        report("Solving the points", len(rows), len(cases))
        rows.append({"behaviour": name, **point, **_exact_row(varied, figure, notes)})
    report("Solving the points", len(cases), len(cases))
    if simulate:
        options = {"jobs": jobs, "executor": executor, "checkpoint": checkpoint, "progress": progress}
        _add_simulated(rows, scenarios, ranges, figure, options | {"seed": seed, "vehicles": vehicles})
    if "B1" in names and not scenario.driver.critical_gap.is_constant:
        notes.append("B1 uses the mean of the critical gaps.")
    if noted := [row["notes"] for row in rows if row["notes"]]:
        notes.append(f"{len(noted):,} of the {len(rows):,} rows have a note in the table. The first: {noted[0]}")
    limits = {}
    if len(ranges) == 1:
        (key,) = ranges
        for name in names:
            report("Finding the limits of stability", len(limits), len(names))
            limits[name] = _stability_limits(scenario, name, key, rows)
        report("Finding the limits of stability", len(names), len(names))
    return Sweep(
        format_version=FORMAT_VERSION,
        scenario=scenario,
        keys=list(ranges),
        behaviours=names,
        figure=figure,
        stability_limits=limits,
        seed=seed if simulate else None,
        notes=notes,
        versions=versions(),
        rows=rows,
    )
