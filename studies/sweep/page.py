"""The page and tables of a sweep."""

from itertools import product

from matplotlib.figure import Figure

from ...common.formatting import number_text, percent
from ...compare.scoring import error_text
from ...model.words import words_of
from ...pages.drawing import house_style, image_files, image_source
from ...pages.rendering import render
from ...pages.text import csv_of_dicts, latex_table
from .plots import ERRORS, draw
from .record import Row, SweepRecord, error_column

_SIMULATED_DIGITS = 4

_MOST_ROWS_SHOWN = 2000
# In inches. A taller image is more than matplotlib can save.
_TALLEST = 400


@house_style()
def report_files(record: SweepRecord) -> dict[str, str | bytes]:
    """The content of each file of the report, by name."""
    columns, rows = brief_table(record)
    plot = _plot(record)
    shown = rows[:_MOST_ROWS_SHOWN]
    words = words_of(record.scenario)
    page = render("studies/sweep/page.html", words, result=record, plot=image_source(plot), columns=columns, rows=shown)
    tables = {"sweep.csv": csv_of_dicts(record.rows), "sweep.tex": latex_table(columns, rows)}
    return {"index.html": page, **tables, **image_files(plot, "sweep")}


def brief_table(record: SweepRecord) -> tuple[list[str], list[list[str]]]:
    """The headings and cells of the columns that matter most."""
    columns = [record.curve_column, *record.keys, "load"]
    if not record.formulas:  # their columns need the room
        columns.append("capacity")
    if record.figure not in columns:
        columns.append(record.figure)
    # In a simulated row the metric is itself the estimate. Only a check of an exact row has one of its own.
    if any(row.get("estimate") is not None and row.get("method") != "simulated" for row in record.rows):
        columns.append("estimate")
    if record.seed is not None:
        columns += ["low", "high"]
    if 0 < record.simulated_rows < len(record.rows):
        columns.append("method")
    rows = [[_cell(record, row, name) for name in columns] for row in record.rows]
    for id in record.formulas:
        columns += [id, "error"]
        for cells, row in zip(rows, record.rows, strict=True):
            cells += [number_text(row[id]), _error_cell(row, error_column(id))]
    return columns, rows


def _error_cell(row: Row, name: str) -> str:
    """A formula's error, with the reach of its interval if it is against the simulation."""
    if row.get(f"{name}.low") is None:
        return percent(row[name], signed=True)
    return error_text(row[name], row[f"{name}.low"], row[f"{name}.high"])


def _cell(record: SweepRecord, row: Row, name: str) -> str:
    if isinstance(row[name], str):
        return row[name]
    if row.get("method") == "simulated" and name not in record.keys:
        return number_text(row[name], _SIMULATED_DIGITS)
    return number_text(row[name])


def _plot(record: SweepRecord) -> Figure:
    if len(record.keys) == 1:
        return _plot_of_curves(record)
    # Each heat map needs a panel of its own.
    panels = list(product(record.curves, [record.figure, *map(error_column, record.formulas)]))
    plot = Figure(figsize=(7, min(4.3 * len(panels), _TALLEST)), layout="constrained")
    for number, (curve, metric) in enumerate(panels, 1):
        draw(record, plot.add_subplot(len(panels), 1, number), metric, curve)
    return plot


def _plot_of_curves(record: SweepRecord) -> Figure:
    """All the curves in one panel, and under it the errors of any formulas."""
    if not record.formulas:
        plot = Figure(figsize=(7, 4.3), layout="constrained")
        draw(record, plot.add_subplot(), record.figure, None)
        return plot
    plot = Figure(figsize=(7, 6), layout="constrained")
    above, below = plot.subplots(2, sharex=True, height_ratios=(3, 2))
    draw(record, above, record.figure, None).set_xlabel("")
    draw(record, below, ERRORS, None).legend().remove()
    return plot
