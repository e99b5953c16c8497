"""The plots of a sweep: curves over one key, or a heat map over two."""

import math
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from ...common.arrays import Array
from ...common.errors import InputError, shown, suggestion
from ...common.formatting import number_text
from ...compare.scoring import interval_text
from ...model.words import words_of
from ...pages.drawing import BEHAVIOUR_COLOURS, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, as_label, axes_or_new
from .metrics import metric_label
from .record import SIMULATED, Row, SweepRecord, error_column
from .vary import key_label

# What to draw for the errors of all the formulas.
ERRORS = "error"

# Formulas differ in their lines and marks, so that they stay apart in black and white.
_FORMULA_LINES = (
    ("--", "s"),
    ("-.", "^"),
    ((0, (1, 1.5)), "D"),
    ((0, (6, 1.5, 1, 1.5, 1, 1.5)), "v"),
    ((0, (8, 3)), "P"),
)
# A junction has eight lanes at most.
_LANE_COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, GREY, "#56b4e9", "black")
# A curve of no more points than this has each one marked.
_MOST_POINTS_MARKED = 12
# Delays soar near the limit and would flatten the rest, so values that span more than this factor get a log scale.
_WIDEST_LINEAR_CURVE = 30
_WIDEST_LINEAR_MAP = 20
# For the same reason a heat map's colours end at this percentile.
_TOP_PERCENTILE = 98
# The colours of an error reach at least this far, so that rounding gets none.
_LEAST_ERROR_SHOWN = 1e-4
# More would cover a heat map. The table has them all.
_MOST_INTERVALS_WRITTEN = 25
# A contour cannot pass by an infinite load, so this one stands in.
_FAR_OVER_CAPACITY = 10.0


def draw(record: SweepRecord, ax: Axes | None, metric: str, curve: str | None) -> Axes:
    """Draw one metric of a sweep. With no `curve` named, all are drawn, or the first as a heat map."""
    metrics = [name for name in record.rows[0] if name not in (record.curve_column, "notes", "method", *record.keys)]
    _check_among(metric, [*metrics, ERRORS] if record.formulas else metrics, key="figure")
    if curve:
        _check_among(curve, record.curves, key=record.curve_column)
    curves = [curve] if curve else record.curves

    ax = axes_or_new(ax)
    erring = [id for id in record.formulas if metric in (ERRORS, error_column(id))]
    if len(record.keys) > 1:
        _draw_heat_map(record, ax, error_column(erring[0]) if erring else metric, curves[0])
    elif erring:
        _draw_errors(record, ax, erring, curves)
    else:
        _draw_curves(record, ax, metric, curves)
    return ax


def _check_among(word: str, known: list[str], key: str) -> None:
    if word not in known:
        raise InputError(f"{shown(word)} is not in this sweep. {suggestion(str(word), known)}", key)


def _column(rows: list[Row], name: str) -> Array:
    return np.array([row.get(name) for row in rows], dtype=float)


def _known_values(record: SweepRecord, metric: str) -> Array:
    values = _column(record.rows, metric)
    return values[np.isfinite(values)]


def _label(record: SweepRecord, column: str) -> str:
    """A metric, or a formula's value of the chosen one, in words and with its unit."""
    if column in record.formulas:
        return f"{as_label(column)}: {_label(record, record.figure)}"
    return as_label(metric_label(column, words_of(record.scenario)))


def _point(record: SweepRecord, row: Row) -> tuple[float, ...]:
    return tuple(row[key] for key in record.keys)


def _sorted_rows(record: SweepRecord, curve: str) -> list[Row]:
    rows = [row for row in record.rows if row[record.curve_column] == curve]
    return sorted(rows, key=lambda row: _point(record, row))


def _colour(record: SweepRecord, curve: str) -> str:
    return BEHAVIOUR_COLOURS.get(curve) or _LANE_COLOURS[record.curves.index(curve)]


def _curve_label(record: SweepRecord, curve: str) -> str:
    """A curve's name. Beside formulas, it also says what they are set against."""
    return f"{curve}, {_reference(record, [curve])}" if record.formulas else curve


def _reference(record: SweepRecord, curves: list[str]) -> str:
    """Whether these curves are "exact", "simulated", or "exact or simulated"."""
    methods = {row.get("method", "exact") for row in record.rows if row[record.curve_column] in curves}
    return " or ".join(sorted(methods))


def _formula_style(record: SweepRecord, id: str, curve: str, curves: list[str]) -> dict[str, Any]:
    """How a formula is drawn. Among several curves it takes the colour of its own, and is in the legend once."""
    place = record.formulas.index(id)
    line, marker = _FORMULA_LINES[place % len(_FORMULA_LINES)]
    others = [colour for colour in _LANE_COLOURS if colour != _colour(record, curve)]
    return {
        "color": _colour(record, curve) if len(curves) > 1 else others[place % len(others)],
        "linestyle": line,
        "linewidth": 1.2,
        "marker": marker,
        "markersize": 3.5,
        # A marker at every point would hide a long curve.
        "markevery": math.ceil(len(_sorted_rows(record, curve)) / _MOST_POINTS_MARKED) or None,
        "label": as_label(id) if curve == curves[-1] else None,
    }


def _draw_errors(record: SweepRecord, ax: Axes, formulas: list[str], curves: list[str]) -> None:
    """Draw each formula's error in percent, with its interval where it is against the simulation."""
    (key,) = record.keys
    ax.axhline(0, color="black", linewidth=0.6)
    for curve, id in product(curves, formulas):
        rows = _sorted_rows(record, curve)
        style = _formula_style(record, id, curve, curves)
        if len(curves) > 1:
            style["label"] = as_label(f"{id}, {curve}")
        error, low, high = (100 * _column(rows, error_column(id) + end) for end in ("", ".low", ".high"))
        ax.plot(_column(rows, key), error, **style)
        ax.vlines(_column(rows, key), low, high, color=style["color"], linewidth=0.8)
    reference = _reference(record, curves)
    bars = "" if reference == "exact" else ",\nwith 95% intervals"
    ax.set(xlabel=key_label(key), ylabel=f"error against the\n{reference} value (%){bars}")
    ax.legend()


def _draw_curves(record: SweepRecord, ax: Axes, metric: str, curves: list[str]) -> None:
    (key,) = record.keys
    has_intervals = False
    for curve in curves:
        rows = _sorted_rows(record, curve)
        colour = _colour(record, curve)
        line_style = ".-" if len(rows) <= _MOST_POINTS_MARKED else "-"
        ax.plot(_column(rows, key), _column(rows, metric), line_style, color=colour, label=_curve_label(record, curve))
        for id in record.formulas if metric == record.figure else ():
            ax.plot(_column(rows, key), _column(rows, id), **_formula_style(record, id, curve, curves))
        for value in record.stability_limits[curve]:
            ax.axvline(value, color=colour, linestyle=":", label=f"{curve} stability limit, {value:.5g}")
        columns = SIMULATED if metric == record.figure else (metric, f"{metric}.low", f"{metric}.high")
        if np.isfinite(_column(rows, columns[1])).any():
            _draw_intervals(ax, rows, key, columns, colour)
            has_intervals = True
    if has_intervals:
        ax.plot([], [], "o", color="black", markersize=4, mfc="white", label="simulated, 95% interval")

    values = _known_values(record, metric)
    if len(values) and values.min() > 0 and values.max() > _WIDEST_LINEAR_CURVE * values.min():
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.set(xlabel=key_label(key), ylabel=_label(record, metric))
    ax.legend()


def _draw_intervals(ax: Axes, rows: list[Row], key: str, columns: tuple[str, ...], colour: str) -> None:
    estimate, low, high = (_column(rows, name) for name in columns)
    estimate[np.isnan(low)] = np.nan  # an estimate with no interval is not shown
    reach = [estimate - low, high - estimate]
    ax.errorbar(_column(rows, key), estimate, reach, fmt="o", color=colour, markersize=4, capsize=3, mfc="white")


def _draw_heat_map(record: SweepRecord, ax: Axes, metric: str, curve: str) -> None:
    # A value that was given twice makes only one cell.
    by_point = {_point(record, row): row for row in _sorted_rows(record, curve)}
    x_key, y_key = record.keys
    x = np.unique(_column(record.rows, x_key))
    y = np.unique(_column(record.rows, y_key))
    rows = [by_point.get(point, {}) for point in product(x, y)]

    def grid(name: str) -> Array:
        return _column(rows, name).reshape(len(x), len(y)).T

    scale = _colour_scale(record, metric)
    colours = "viridis"
    legend: dict[str, Any] = {"label": _label(record, metric), "extend": "max", "format": "{x:,.6g}"}
    erring = next((id for id in record.formulas if metric == error_column(id)), None)
    if erring:
        sizes = abs(np.concatenate([_known_values(record, error_column(id)) for id in record.formulas]))
        scale = CenteredNorm(halfrange=max(sizes.max(initial=0), _LEAST_ERROR_SHOWN))
        colours = "RdBu_r"
        label = f"error of {as_label(erring)} against the {_reference(record, [curve])} value"
        legend = {"label": label, "format": PercentFormatter(1)}
        ax.set_facecolor("#cccccc")  # so that a point with no error does not look like one with an error of 0
    mesh = ax.pcolormesh(x, y, grid(metric), norm=scale, cmap=colours, shading="nearest", rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, **legend)
    if isinstance(scale, LogNorm):
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())

    # A lane has no row where it has no traffic.
    load = np.where(np.isnan(grid(x_key)), 0.0, np.nan_to_num(grid("load"), nan=_FAR_OVER_CAPACITY))
    title = curve
    if min(len(x), len(y)) > 1 and load.min() < 1 < load.max():
        ax.contour(x, y, load, levels=[1.0], colors=RED, linewidths=2)
        is_ever_unstable = any(row.get("stable") is False for row in rows)
        title += ": unstable beyond the line" if is_ever_unstable else ": over capacity beyond the line"
    elif load.min() > 1:
        title += ": over capacity everywhere"
    if any(row.get("method") == "simulated" for row in rows):
        title += " (simulated)"

    low, high = (f"{metric}.low", f"{metric}.high") if erring else ("low", "high")
    intervals = {point: (row[low], row[high]) for point, row in by_point.items() if row.get(low) is not None}
    if (erring or metric == record.figure) and len(intervals) <= _MOST_INTERVALS_WRITTEN:
        for point, ends in intervals.items():
            text = interval_text(*ends) if erring else "–".join(number_text(end, 3) for end in ends)
            _write_interval(ax, text, point, middle=(x.mean(), y.mean()))
    ax.set(xlabel=key_label(x_key), ylabel=key_label(y_key), title=title)


def _colour_scale(record: SweepRecord, metric: str) -> Normalize:
    """One scale for all the curves, so that their maps can be compared."""
    values = _known_values(record, metric)
    if not len(values):
        values = np.array([0.0, 1.0])
    bottom = values.min()
    top = np.percentile(values, _TOP_PERCENTILE)
    if bottom > 0 and top > _WIDEST_LINEAR_MAP * bottom:
        return LogNorm(bottom, top)
    return Normalize(bottom, top)


def _write_interval(ax: Axes, text: str, point: tuple[float, ...], middle: tuple[float, float]) -> None:
    """Mark a simulated point, with its interval on the side that faces the middle of the map."""
    x, y = point
    middle_x, middle_y = middle
    ax.annotate(
        text,
        (x, y),
        ha="left" if x < middle_x else "right",
        va="bottom" if y < middle_y else "top",
        fontsize=7,
        bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
    )
    ax.plot(x, y, "o", color="black", markersize=3, mfc="white", zorder=4)
