"""The page and tables of a sweep."""

from matplotlib.figure import Figure

from ...common.formatting import number_text
from ...model.words import words_of
from ...pages.drawing import house_style, image_files, image_source
from ...pages.rendering import render
from ...pages.text import csv_of_dicts, latex_table
from .plots import draw
from .record import Row, SweepRecord

_SIMULATED_DIGITS = 4

_MOST_ROWS_SHOWN = 2000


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
    columns = [record.curve_column, *record.keys, "load", "capacity"]
    if record.figure not in columns:
        columns.append(record.figure)
    # In a simulated row the metric is itself the estimate. Only a check of an exact row has one of its own.
    if any(row.get("estimate") is not None and row.get("method") != "simulated" for row in record.rows):
        columns.append("estimate")
    if record.seed is not None:
        columns += ["low", "high"]
    if 0 < record.simulated_rows < len(record.rows):
        columns.append("method")
    return columns, [[_cell(record, row, name) for name in columns] for row in record.rows]


def _cell(record: SweepRecord, row: Row, name: str) -> str:
    if isinstance(row[name], str):
        return row[name]
    if row.get("method") == "simulated" and name not in record.keys:
        return number_text(row[name], _SIMULATED_DIGITS)
    return number_text(row[name])


def _plot(record: SweepRecord) -> Figure:
    # Curves share one panel, while each heat map needs its own.
    panels = [None] if len(record.keys) == 1 else record.curves
    plot = Figure(figsize=(7, 4.3 * len(panels)), layout="constrained")
    for number, curve in enumerate(panels, 1):
        ax = plot.add_subplot(len(panels), 1, number)
        draw(record, ax, record.figure, curve)
    return plot
