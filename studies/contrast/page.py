"""The page of a contrast, and the tables and the plot beside it."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ...model.words import QUEUE_WORDS
from ...pages.drawing import house_style, image_files, image_source
from ...pages.rendering import render
from ...pages.text import csv_of_dicts
from .plot import draw_differences, plotted_rows
from .record import CaseValue, ContrastRecord, words_for
from .table import CHANGE_COLUMNS, change_rows, difference_table, key_to_table, table_in_latex

_PANELS_ACROSS = 3
# Inches.
_HEIGHT_OF_A_ROW = 0.36
_MOST_HEIGHT = 100


@house_style()
def report_files(record: ContrastRecord) -> dict[str, str | bytes]:
    """The content of each file of the report, by name."""
    plot = _panels(record, record.metrics, _PANELS_ACROSS)
    images = image_files(plot, "differences")
    columns, rows = difference_table(record)
    page = render(
        "studies/contrast/page.html",
        words_for(record),
        result=record,
        wide_plot=image_source(plot),
        narrow_plot=image_source(_panels(record, record.metrics, 1)),
        columns=columns,
        rows=rows,
        text_columns=columns.index("value"),
        key=key_to_table(record),
        change_columns=CHANGE_COLUMNS,
        change_rows=change_rows(record),
    )
    return {
        "index.html": page,
        "differences.csv": _csv(record, record.differences),
        "values.csv": _csv(record, record.values),
        "differences.tex": table_in_latex(record),
        **images,
    }


def _csv(record: ContrastRecord, rows: Sequence[CaseValue]) -> str:
    """Some rows as CSV. General queues have no column for a lane."""
    left_out = "lane" if words_for(record) == QUEUE_WORDS else None
    return csv_of_dicts([{key: value for key, value in row.to_dict().items() if key != left_out} for row in rows])


def _panels(record: ContrastRecord, metrics: Sequence[str], most_across: int) -> Figure:
    """A plot with a panel for each metric."""
    across = min(len(metrics), most_across)
    down = math.ceil(len(metrics) / across)
    height = down * (1.0 + _HEIGHT_OF_A_ROW * len(plotted_rows(record, metrics[0])))
    plot = Figure(figsize=(1.8 + 2.9 * across, min(height, _MOST_HEIGHT)), layout=ConstrainedLayoutEngine(hspace=0.08))
    panels = list(plot.subplots(down, across, sharey=True, squeeze=False).flat)
    for ax, metric in zip(panels, metrics, strict=False):
        draw_differences(record, ax, metric)
    for ax in panels[len(metrics) :]:
        ax.remove()
    return plot
