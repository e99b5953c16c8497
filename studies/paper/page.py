"""The page, tables and plots of the recomputed paper."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...common.formatting import MISSING
from ...pages.drawing import BEHAVIOUR_COLOURS, BLUE, GREEN, ORANGE, house_style, image_files, image_source, typeset
from ...pages.rendering import render
from ...pages.text import csv_of_dicts, latex_table
from .record import Equation, Line, Number, RecomputationRecord

COLUMNS = ["number", "printed", "exact", "simulated", "95% low", "95% high", "match"]

_DASHES = {
    "lowhigh": "-.",
    "uniform": "-",
    "single": "--",
    "platoons": "-",
    "Poisson": "--",
    "exact": "-",
    "approximation": "--",
}
_NAMES = {"lowhigh": "batches of 1 or 7", "uniform": "batches of 1 to 7", "single": "no batches"}
_APPROXIMATED_MEANS = (("left_behind", "E[X]", GREEN), ("sojourn", "E[S]", ORANGE), ("wait", "E[W]", BLUE))


@house_style()
def report_files(record: RecomputationRecord) -> dict[str, str | bytes]:
    """The content of each file of the report, by name."""
    plots = {"example-1": _example_1(record), "example-2": _example_2(record), "example-3": _example_3(record)}
    files: dict[str, str | bytes] = {}
    for name, plot in plots.items():
        files |= image_files(plot, name)
    files["index.html"] = render(
        "studies/paper/page.html",
        result=record,
        images={name: image_source(plot) for name, plot in plots.items()},
        cells=cells,
        columns=COLUMNS,
        typeset_lines={line: typeset(line) for equation in record.equations for line in equation.statement},
        difference_text=difference_text,
    )
    files["numbers.csv"] = csv_of_dicts([vars(number) for number in record.table + record.text])
    files["table.tex"] = latex_table(COLUMNS, map(cells, record.table))
    return files


def cells(number: Number) -> list[str]:
    """A row of `COLUMNS` at the paper's digits; for a number that it prints as a whole one, at three decimals."""
    decimals = number.digits if number.digits > 0 else 3
    values = (number.exact, number.estimate, number.low, number.high)
    texts = [MISSING if value is None else f"{value:.{decimals}f}" for value in values]
    return [number.label, number.printed or MISSING, *texts, number.match or MISSING]


def difference_text(equation: Equation) -> str:
    """An equation's largest difference, to two digits."""
    return f"{equation.difference:.1e}" if math.isfinite(equation.difference) else MISSING


def _lines_of(record: RecomputationRecord, plot: str) -> list[Line]:
    return [line for line in record.lines if line.figure == plot]


def _example_1(record: RecomputationRecord) -> Figure:
    plot = Figure(figsize=(7, 4.2), layout="constrained")
    _draw_lines(plot.add_subplot(), _lines_of(record, "example-1"), top=200)
    return plot


def _example_2(record: RecomputationRecord) -> Figure:
    plot = Figure(figsize=(9, 4.2), layout="constrained")
    left, right = plot.subplots(1, 2)
    lines = _lines_of(record, "example-2")
    _draw_lines(left, [line for line in lines if line.behaviour != "B3"], top=200)
    _draw_lines(right, [line for line in lines if line.behaviour == "B3"], top=1500, limits=True, prefix="B3, ")
    return plot


def _example_3(record: RecomputationRecord) -> Figure:
    plot = Figure(figsize=(9, 4.2), layout="constrained")
    left, right = plot.subplots(1, 2)
    _draw_lines(left, _lines_of(record, "example-3"), top=500)
    left.set(xlabel="load", ylabel="mean sojourn (s)", xlim=(0, 1))

    loads = [row["load"] for row in record.approximation]
    for quantity, label, colour in _APPROXIMATED_MEANS:
        right.plot(loads, [row[quantity] for row in record.approximation], color=colour, label=label)
    right.axhline(0, color="black", linewidth=0.6)
    right.set(xlabel="load", ylabel="error of the approximation", xlim=(0, 1))
    right.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    right.legend(loc="lower right")
    return plot


def _colour(line: Line) -> str:
    return ORANGE if line.variant == "approximation" else BEHAVIOUR_COLOURS[line.behaviour]


def _draw_lines(ax: Axes, lines: Sequence[Line], *, top: float, limits: bool = False, prefix: str = "") -> None:
    """Draw the lines up to `top`, with their `limits` of stability if asked. The `prefix` goes before each name."""
    for line in lines:
        ax.plot(line.x, line.y, _DASHES[line.variant], color=_colour(line), linewidth=1.4)
        x, estimate, low, high = np.reshape(line.points, (-1, 4)).T
        reach = [estimate - low, high - estimate]
        ax.errorbar(x, estimate, reach, fmt="o", color=_colour(line), markersize=4, mfc="white")
        if limits and line.stability_limit:
            ax.axvline(line.stability_limit, color="grey", linestyle=":", linewidth=1)
            ax.text(line.stability_limit, top, f"{line.stability_limit:.1f}", ha="center", va="bottom", fontsize=8)
    _draw_legend(ax, lines, prefix)
    ax.set(xlabel="mean flow on the major road (veh/h)", ylabel="mean wait (s)", ylim=(0, top), xlim=(0, None))


def _draw_legend(ax: Axes, lines: Sequence[Line], prefix: str) -> None:
    """Draw a legend of empty lines, in which colours tell the behaviours apart, and dashes the variants."""
    behaviours = list(dict.fromkeys(line.behaviour for line in lines))
    has_several_behaviours = len(behaviours) > 1
    if has_several_behaviours:
        for behaviour in behaviours:
            ax.plot([], [], color=BEHAVIOUR_COLOURS[behaviour], linewidth=5, label=behaviour)
    one_of_each_variant = {line.variant: line for line in lines}
    for variant, line in one_of_each_variant.items():
        colour = "black" if has_several_behaviours else _colour(line)
        ax.plot([], [], _DASHES[variant], color=colour, linewidth=1.2, label=prefix + _NAMES.get(variant, variant))
    ax.plot([], [], "o", color="black", markersize=4, mfc="white", label="simulated")
    ax.legend(loc="upper left")
