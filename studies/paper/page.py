"""The page, tables and figures of the recomputed paper."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...common.formatting import MISSING
from ...pages.drawing import BEHAVIOUR_COLOURS, BLUE, GREEN, ORANGE, house_style, image_files, image_source
from ...pages.rendering import render
from ...pages.text import csv_table, latex_table
from .numbers import Line, Number, Recomputation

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
COLUMNS = ["number", "printed", "exact", "simulated", "95% low", "95% high", "match"]


def cells(number: Number) -> list[str]:
    """A row at the paper's digits; for a number that it prints as a whole one, at three decimals."""
    digits = number.digits or 3
    values = (number.exact, number.estimate, number.low, number.high)
    texts = (MISSING if value is None else f"{value:.{digits}f}" for value in values)
    return [number.label, number.printed or MISSING, *texts, number.match or MISSING]


def _draw(ax: Axes, lines: Sequence[Line], top: float, *, limits: bool = False) -> None:
    for line in lines:
        colour = ORANGE if line.variant == "approximation" else BEHAVIOUR_COLOURS[line.behaviour]
        ax.plot(line.x, line.y, _DASHES[line.variant], color=colour, linewidth=1.4)
        x, middle, low, high = np.reshape(line.points, (-1, 4)).T
        ax.errorbar(x, middle, [middle - low, high - middle], fmt="o", color=colour, markersize=4, mfc="white")
        if limits and line.stability_limit:
            ax.axvline(line.stability_limit, color="grey", linestyle=":", linewidth=1)
            ax.text(line.stability_limit, top, f"{line.stability_limit:.1f}", ha="center", va="bottom", fontsize=8)
    behaviours = list(dict.fromkeys(line.behaviour for line in lines))
    for behaviour in behaviours if len(behaviours) > 1 else ():
        ax.plot([], [], color=BEHAVIOUR_COLOURS[behaviour], linewidth=5, label=behaviour)
    for variant in dict.fromkeys(line.variant for line in lines):
        colour = (
            ORANGE
            if variant == "approximation"
            else BEHAVIOUR_COLOURS[behaviours[0]]
            if len(behaviours) == 1
            else "black"
        )
        name = _NAMES.get(variant, variant)
        ax.plot(
            [],
            [],
            _DASHES[variant],
            color=colour,
            linewidth=1.2,
            label=name if len(behaviours) > 1 or not limits else f"B3, {name}",
        )
    ax.plot([], [], "o", color="black", markersize=4, mfc="white", label="simulated")
    ax.set(xlabel="mean flow on the major road (veh/h)", ylabel="mean wait (s)", ylim=(0, top), xlim=(0, None))
    ax.legend(loc="upper left")


def _figures(result: Recomputation) -> dict[str, Figure]:
    names = ("example-1", "example-2", "example-3")
    figures = {name: Figure(figsize=(7 if name == "example-1" else 9, 4.2), layout="constrained") for name in names}
    first, second, third = ([line for line in result.lines if line.figure == name] for name in names)
    _draw(figures["example-1"].add_subplot(), first, 200)
    left, right = figures["example-2"].subplots(1, 2)
    _draw(left, [line for line in second if line.behaviour != "B3"], 200)
    _draw(right, [line for line in second if line.behaviour == "B3"], 1500, limits=True)
    left, right = figures["example-3"].subplots(1, 2)
    _draw(left, third, 500)
    left.set(xlabel="load", ylabel="mean sojourn (s)", xlim=(0, 1))
    loads = [row["load"] for row in result.approximation]
    for name, label, colour in (("left_behind", "E[X]", GREEN), ("sojourn", "E[S]", ORANGE), ("wait", "E[W]", BLUE)):
        right.plot(loads, [row[name] for row in result.approximation], color=colour, label=label)
    right.axhline(0, color="black", linewidth=0.6)
    right.set(xlabel="load", ylabel="error of the approximation", xlim=(0, 1))
    right.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    right.legend(loc="lower right")
    return figures


def report_files(result: Recomputation) -> dict[str, str | bytes]:
    contents: dict[str, str | bytes] = {}
    with house_style():
        figures = _figures(result)
        for name, figure in figures.items():
            contents |= image_files(figure, name)
        images = {name: image_source(figure) for name, figure in figures.items()}
    numbers = result.table + result.text
    contents |= {
        "index.html": render(
            Path(__file__).with_name("page.html"), result=result, images=images, cells=cells, columns=COLUMNS
        ),
        "numbers.csv": csv_table(list(vars(numbers[0])), (list(vars(number).values()) for number in numbers)),
        "table.tex": latex_table(COLUMNS, [cells(number) for number in result.table]),
    }
    return contents
