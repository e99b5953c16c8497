"""The plot of one formula's checks, where it claims to be exact."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from ...common.arrays import Array
from ...pages.drawing import BLUE, VERDICT_COLOURS, image_source, with_minus_sign
from ..record import Check

# In the order of drawing, so that the worst lie on top.
MARKERS = {"agree": "o", "inconclusive": "D", "disagree": "X"}

# A value is drawn as an exact zero if it is under both this and its margin.
_ZERO = 1e-6
# Values that span more than this factor get a log scale.
_WIDEST_LINEAR_SPAN = 50

# In margins. The plot shows at least the first, and cuts wide intervals off at the second.
_LEAST_REACH = 1.2
_MOST_REACH_OF_INTERVALS = 3.5
# Past this, only the margin itself stays linear.
_WIDEST_LINEAR_REACH = 6


def interval_plot(checks: Sequence[Check]) -> str | None:
    """A plot of each interval over its analytic value, against the band within which it counts as agreement."""
    drawn = [check for check in checks if check.low is not None]
    if not drawn:
        return None
    values = np.array([check.analytic for check in drawn], dtype=float)
    offsets = np.array([offsets_of(check) for check in drawn])
    verdicts = np.array([check.verdict for check in drawn])

    plot = Figure(figsize=(6.2, 3.0))
    ax = plot.add_axes((0.115, 0.16, 0.865, 0.73))
    zeros = np.minimum(_ZERO, [check.margin for check in drawn])
    positive = values[values > zeros]
    if len(positive) and (values > -zeros).all() and positive.max() > _WIDEST_LINEAR_SPAN * positive.min():
        ax.set_xscale("log")
        values = np.maximum(values, positive.min() / 2)  # exact zeros stand at the left edge
    ax.axhline(0, color="black", linewidth=0.6)
    for verdict in MARKERS:
        chosen = verdicts == verdict
        if chosen.any():
            _draw_intervals(ax, values[chosen], offsets[chosen], verdict)

    _scale_in_margins(ax, offsets)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: with_minus_sign(f"{value:g}")))
        axis.set_minor_locator(NullLocator())
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2, markerscale=2, columnspacing=1)
    return image_source(plot)


def offsets_of(check: Check) -> Array:
    """A check's low end, estimate and high end as distances from the analytic value, in margins."""
    return (np.array([check.low, check.estimate, check.high], dtype=float) - check.analytic) / check.margin


def _draw_intervals(ax: Axes, values: Array, offsets: Array, verdict: str) -> None:
    low, estimate, high = offsets.T
    colour = VERDICT_COLOURS[verdict]
    # One broken line for all the intervals keeps the file small.
    breaks = np.full(len(values), np.nan)
    ends = np.column_stack([low, high, breaks]).ravel()
    ax.plot(np.repeat(values, 3), ends, color=colour, linewidth=0.8, alpha=0.55)
    label = f"{verdict} ({len(values):,})"
    ax.plot(values, estimate, MARKERS[verdict], color=colour, markersize=3, markeredgewidth=0, label=label)


def _scale_in_margins(ax: Axes, offsets: Array) -> None:
    ax.axhspan(-1, 1, color=BLUE, alpha=0.08, linewidth=0, label="margin")
    farthest_estimate = abs(offsets[:, 1]).max()
    farthest_end = min(abs(offsets).max(), _MOST_REACH_OF_INTERVALS)
    reach = max(farthest_estimate, farthest_end, _LEAST_REACH)
    if reach > _WIDEST_LINEAR_REACH:
        ax.set_yscale("symlog", linthresh=1)
    ax.set(xlabel="analytic value", ylabel="simulated − analytic (margins)", ylim=(-1.15 * reach, 1.15 * reach))
