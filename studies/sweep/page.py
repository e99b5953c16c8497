"""The plots and files of a sweep."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...common.errors import InputError, shown, suggestion
from ...common.formatting import figure as as_text
from ...pages.drawing import BEHAVIOUR_COLOURS, axes_or_new, house_style, image_files, image_source
from ...pages.rendering import render
from ...pages.text import csv_table, latex_table
from .figures import figure_label
from .sweeping import Sweep
from .vary import label

_SHOWN_ROWS = 2000


def _column(rows: list[dict[str, Any]], name: str) -> np.ndarray:
    return np.array([row.get(name) for row in rows], dtype=float)


def _rows_of(result: Sweep, behaviour: str) -> list[dict[str, Any]]:
    rows = (row for row in result.rows if row["behaviour"] == behaviour)
    return sorted(rows, key=lambda row: [row[key] for key in result.keys])


def _curves(result: Sweep, ax: Axes, figure: str, behaviours: list[str]) -> None:
    (key,), simulated = result.keys, False
    for behaviour in behaviours:
        rows, colour = _rows_of(result, behaviour), BEHAVIOUR_COLOURS[behaviour]
        x = _column(rows, key)
        ax.plot(x, _column(rows, figure), "-" if len(rows) > 12 else ".-", color=colour, label=behaviour)
        for value in result.stability_limits[behaviour]:
            ax.axvline(value, color=colour, linestyle=":", label=f"{behaviour} stability limit, {value:.5g}")
        middle, low, high = (_column(rows, name) for name in ("estimate", "low", "high"))
        if figure == result.figure and np.isfinite(low).any():
            middle[np.isnan(low)], simulated = np.nan, True
            ax.errorbar(
                x, middle, [middle - low, high - middle], fmt="o", color=colour, markersize=4, capsize=3, mfc="white"
            )
    if simulated:
        ax.plot([], [], "o", color="black", markersize=4, mfc="white", label="simulated, 95% interval")
    values = _column(result.rows, figure)
    values = values[np.isfinite(values)]
    # Delays soar near the limit, and would flatten the rest of the curve.
    if len(values) and values.min() > 0 and values.max() > 30 * values.min():
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.set(xlabel=label(key), ylabel=figure_label(figure))
    ax.legend()


def _heat_map(result: Sweep, ax: Axes, figure: str, behaviour: str) -> None:
    rows = list({tuple(row[key] for key in result.keys): row for row in _rows_of(result, behaviour)}.values())
    x, y = (np.unique(_column(rows, key)) for key in result.keys)
    values, load = (_column(rows, name).reshape(len(x), len(y)).T for name in (figure, "load"))
    # One scale for all the behaviours, so that their maps can be compared.
    known = _column(result.rows, figure)
    known = known[np.isfinite(known)] if np.isfinite(known).any() else np.array([0.0, 1.0])
    top = np.percentile(known, 98)
    logarithmic = known.min() > 0 and top > 20 * known.min()
    norm = (LogNorm if logarithmic else Normalize)(known.min(), top)
    mesh = ax.pcolormesh(x, y, values, norm=norm, cmap="viridis", shading="nearest", rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label=figure_label(figure), extend="max", format="{x:,.6g}")
    if logarithmic:
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
    load = np.nan_to_num(load, nan=10.0)
    title = behaviour
    if min(len(x), len(y)) > 1 and load.min() < 1 < load.max():
        ax.contour(x, y, load, [1.0], colors="#d55e00", linewidths=2)
        title += ": unstable beyond the line"
    for row in rows if figure == result.figure else ():
        if row.get("low") is not None:
            ax.annotate(
                f"{as_text(row['low'], 3)}–{as_text(row['high'], 3)}",
                (row[result.keys[0]], row[result.keys[1]]),
                ha="left" if row[result.keys[0]] < x.mean() else "right",
                va="bottom" if row[result.keys[1]] < y.mean() else "top",
                fontsize=7,
                bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
            )
            ax.plot(*(row[key] for key in result.keys), "o", color="black", markersize=3, mfc="white", zorder=4)
    ax.set(xlabel=label(result.keys[0]), ylabel=label(result.keys[1]), title=title)


def draw(result: Sweep, ax: Axes | None, figure: str, behaviour: str | None) -> Axes:
    figures = [name for name in result.rows[0] if name not in ("behaviour", "notes", *result.keys)]
    for word, known, key in (
        (figure, figures, "figure"),
        (behaviour or result.behaviours[0], result.behaviours, "behaviour"),
    ):
        if word not in known:
            raise InputError(f"{shown(word)} is not in this sweep. {suggestion(str(word), known)}", key)
    ax = axes_or_new(ax)
    if len(result.keys) == 1:
        _curves(result, ax, figure, [behaviour] if behaviour else result.behaviours)
    else:
        _heat_map(result, ax, figure, behaviour or result.behaviours[0])
    return ax


def brief_table(result: Sweep) -> tuple[list[str], list[list[str]]]:
    simulated = ["estimate", "low", "high"] * (result.seed is not None)
    columns = list(dict.fromkeys([*result.keys, "load", "capacity", result.figure, *simulated]))
    return ["behaviour", *columns], [
        [row["behaviour"], *(as_text(row[name]) for name in columns)] for row in result.rows
    ]


def report_files(result: Sweep) -> dict[str, str | bytes]:
    panels = [None] if len(result.keys) == 1 else result.behaviours
    columns, rows = brief_table(result)
    with house_style():
        plot = Figure(figsize=(7, 4.3 * len(panels)), layout="constrained")
        for index, behaviour in enumerate(panels, 1):
            draw(result, plot.add_subplot(len(panels), 1, index), result.figure, behaviour)
        page = render(
            Path(__file__).with_name("page.html"),
            result=result,
            plot=image_source(plot),
            columns=columns,
            rows=rows[:_SHOWN_ROWS],
        )
        images = image_files(plot, "sweep")
    return {
        "index.html": page,
        "sweep.csv": csv_table(list(result.rows[0]), (list(row.values()) for row in result.rows)),
        "sweep.tex": latex_table(columns, rows),
        **images,
    }
