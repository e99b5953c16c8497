"""The plots of a sweep: curves over one key, or a heat map over two."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...common import formatting
from ...common.arrays import Array
from ...common.errors import InputError, shown, suggestion
from ...pages.drawing import BEHAVIOUR_COLOURS, RED, axes_or_new
from .figures import metric_label
from .record import SIMULATED, Row, SweepRecord
from .vary import key_label

# A curve of no more points than this has each one marked.
_MOST_POINTS_MARKED = 12
# Delays soar near the limit and would flatten the rest, so values that span more than this factor get a log scale.
_WIDEST_LINEAR_CURVE = 30
_WIDEST_LINEAR_MAP = 20
# For the same reason a heat map's colours end at this percentile.
_TOP_PERCENTILE = 98
# More would cover a heat map. The table has them all.
_MOST_INTERVALS_WRITTEN = 25
# A contour cannot pass by an infinite load, so this one stands in.
_FAR_OVER_CAPACITY = 10.0


def draw(record: SweepRecord, ax: Axes | None, figure: str, behaviour: str | None) -> Axes:
    """Draw one figure of a sweep. With no `behaviour`, all get a curve, or the first a heat map."""
    figures = [name for name in record.rows[0] if name not in ("behaviour", "notes", "method", *record.keys)]
    _check_among(figure, figures, key="figure")
    if behaviour:
        _check_among(behaviour, record.behaviours, key="behaviour")
    behaviours = [behaviour] if behaviour else record.behaviours

    ax = axes_or_new(ax)
    if len(record.keys) == 1:
        _draw_curves(record, ax, figure, behaviours)
    else:
        _draw_heat_map(record, ax, figure, behaviours[0])
    return ax


def _check_among(word: str, known: list[str], key: str) -> None:
    if word not in known:
        raise InputError(f"{shown(word)} is not in this sweep. {suggestion(str(word), known)}", key)


def _column(rows: list[Row], name: str) -> Array:
    return np.array([row.get(name) for row in rows], dtype=float)


def _known_values(record: SweepRecord, figure: str) -> Array:
    values = _column(record.rows, figure)
    return values[np.isfinite(values)]


def _point(record: SweepRecord, row: Row) -> tuple[float, ...]:
    return tuple(row[key] for key in record.keys)


def _sorted_rows(record: SweepRecord, behaviour: str) -> list[Row]:
    rows = [row for row in record.rows if row["behaviour"] == behaviour]
    return sorted(rows, key=lambda row: _point(record, row))


def _draw_curves(record: SweepRecord, ax: Axes, figure: str, behaviours: list[str]) -> None:
    (key,) = record.keys
    has_intervals = False
    for behaviour in behaviours:
        rows = _sorted_rows(record, behaviour)
        colour = BEHAVIOUR_COLOURS[behaviour]
        line_style = ".-" if len(rows) <= _MOST_POINTS_MARKED else "-"
        ax.plot(_column(rows, key), _column(rows, figure), line_style, color=colour, label=behaviour)
        for value in record.stability_limits[behaviour]:
            ax.axvline(value, color=colour, linestyle=":", label=f"{behaviour} stability limit, {value:.5g}")
        columns = SIMULATED if figure == record.figure else (figure, f"{figure}.low", f"{figure}.high")
        if np.isfinite(_column(rows, columns[1])).any():
            _draw_intervals(ax, rows, key, columns, colour)
            has_intervals = True
    if has_intervals:
        ax.plot([], [], "o", color="black", markersize=4, mfc="white", label="simulated, 95% interval")

    values = _known_values(record, figure)
    if len(values) and values.min() > 0 and values.max() > _WIDEST_LINEAR_CURVE * values.min():
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.set(xlabel=key_label(key), ylabel=metric_label(figure))
    ax.legend()


def _draw_intervals(ax: Axes, rows: list[Row], key: str, columns: tuple[str, ...], colour: str) -> None:
    estimate, low, high = (_column(rows, name) for name in columns)
    estimate[np.isnan(low)] = np.nan  # an estimate with no interval is not shown
    reach = [estimate - low, high - estimate]
    ax.errorbar(_column(rows, key), estimate, reach, fmt="o", color=colour, markersize=4, capsize=3, mfc="white")


def _draw_heat_map(record: SweepRecord, ax: Axes, figure: str, behaviour: str) -> None:
    # A value that was given twice makes only one cell.
    by_point = {_point(record, row): row for row in _sorted_rows(record, behaviour)}
    rows = list(by_point.values())
    x_key, y_key = record.keys
    x = np.unique(_column(rows, x_key))
    y = np.unique(_column(rows, y_key))

    def grid(name: str) -> Array:
        return _column(rows, name).reshape(len(x), len(y)).T

    scale = _colour_scale(record, figure)
    mesh = ax.pcolormesh(x, y, grid(figure), norm=scale, cmap="viridis", shading="nearest", rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label=metric_label(figure), extend="max", format="{x:,.6g}")
    if isinstance(scale, LogNorm):
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())

    load = np.nan_to_num(grid("load"), nan=_FAR_OVER_CAPACITY)
    title = behaviour
    if min(len(x), len(y)) > 1 and load.min() < 1 < load.max():
        ax.contour(x, y, load, levels=[1.0], colors=RED, linewidths=2)
        is_ever_unstable = any(row["stable"] is False for row in rows)
        title += ": unstable beyond the line" if is_ever_unstable else ": over capacity beyond the line"
    if record.simulated_rows:
        title += " (simulated)"

    with_intervals = {point: row for point, row in by_point.items() if row.get("low") is not None}
    if figure == record.figure and len(with_intervals) <= _MOST_INTERVALS_WRITTEN:
        for point, row in with_intervals.items():
            _write_interval(ax, row, point, middle=(x.mean(), y.mean()))
    ax.set(xlabel=key_label(x_key), ylabel=key_label(y_key), title=title)


def _colour_scale(record: SweepRecord, figure: str) -> Normalize:
    """One scale for all the behaviours, so that their maps can be compared."""
    values = _known_values(record, figure)
    if not len(values):
        values = np.array([0.0, 1.0])
    bottom = values.min()
    top = np.percentile(values, _TOP_PERCENTILE)
    if bottom > 0 and top > _WIDEST_LINEAR_MAP * bottom:
        return LogNorm(bottom, top)
    return Normalize(bottom, top)


def _write_interval(ax: Axes, row: Row, point: tuple[float, ...], middle: tuple[float, float]) -> None:
    """Mark a simulated point, with its interval on the side that faces the middle of the map."""
    x, y = point
    middle_x, middle_y = middle
    ax.annotate(
        f"{formatting.figure(row['low'], 3)}–{formatting.figure(row['high'], 3)}",
        (x, y),
        ha="left" if x < middle_x else "right",
        va="bottom" if y < middle_y else "top",
        fontsize=7,
        bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
    )
    ax.plot(x, y, "o", color="black", markersize=3, mfc="white", zorder=4)
