"""The plot of a contrast: each difference from the base as a point, with its interval."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...common.errors import InputError, shown, suggestion
from ...common.formatting import one_line
from ...pages.drawing import BLUE, GREY, axes_or_new, with_minus_sign
from ..sweep.metrics import metric_label
from .metrics import is_whole
from .record import ContrastRecord, Difference, words_for
from .table import interval_ends, lanes_in

_LONGEST_LABEL = 32
# The characters that fit under a panel.
_WIDEST_LINE = 26
# It keeps the line at 0 from running through a number.
_CLEARING = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


def plotted_rows(record: ContrastRecord, metric: str) -> list[Difference]:
    """The differences in one metric, lane by lane. A lane with no difference in any metric is left out."""
    compared = {(row.case, row.lane) for row in record.differences if row.estimate is not None}
    rows = [row for row in record.differences if row.metric == metric]
    rows = [row for row in rows if (row.case, row.lane) in compared] or rows
    return sorted(rows, key=lambda row: lanes_in(record).index(row.lane))


def draw_differences(record: ContrastRecord, ax: Axes | None, metric: str) -> Axes:
    """Draw the differences in one metric. An error names it `figure`, as `Contrast.plot` does."""
    if metric not in record.metrics:
        problem = f"{shown(metric)} is not among this contrast's metrics"
        raise InputError(f"{problem}. {suggestion(str(metric), record.metrics)}", "figure")
    ax = axes_or_new(ax)
    rows = plotted_rows(record, metric)
    ax.axvline(0, color="black", linewidth=0.7)
    for place, row in enumerate(rows):
        _draw_row(ax, place, row)
    labels = [": ".join(filter(None, [row.lane, _shortened(row.case)])) for row in rows]
    ax.set_yticks(range(len(rows)), labels, parse_math=False)
    ax.set_ylim(len(rows) - 0.5, -0.7)
    ax.margins(x=0.2)
    is_all_at_0 = all(row.estimate is None or (row.significant is False and row.low == row.high) for row in rows)
    if is_all_at_0:  # that sets no scale
        ax.update_datalim([(-1, 0), (1, 0)])
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=is_whole(metric)))
    ax.set_title(metric_label(metric, words_for(record)), fontsize="medium")
    ax.set_xlabel(textwrap.fill(f"difference from {_shortened(record.base)}", _WIDEST_LINE), parse_math=False)
    return ax


def _shortened(name: str) -> str:
    return one_line(name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…")


def _draw_row(ax: Axes, place: int, row: Difference) -> None:
    if row.estimate is None:
        ax.annotate("no value", (0, place), (4, 0), textcoords="offset points", va="center", color=GREY, fontsize=8)
        return
    is_exact = row.method == "exact"
    # An exact difference that is not significant is only the solver's rounding, and must not set the scale.
    estimate = 0.0 if is_exact and not row.significant else row.estimate
    colour = BLUE if row.significant else GREY
    if not is_exact and row.low is not None and row.high is not None:
        ax.plot([row.low, row.high], [place, place], color=colour, linewidth=1.5)
    marker = "D" if is_exact else "o"
    ax.plot(estimate, place, marker, color=colour, markerfacecolor=colour if row.significant else "white", markersize=5)
    text = with_minus_sign(interval_ends(row)[0]) + (" (no interval)" if row.low is None else "")
    ax.annotate(text, (estimate, place), (0, 5), textcoords="offset points", ha="center", fontsize=8, bbox=_CLEARING)
