"""The plot of one formula's checks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from ...common.arrays import Array
from ...pages.drawing import BLUE, VERDICT_COLOURS, image_source, with_minus_sign
from ..record import Check

# In the order of drawing, so that the worst lie on top.
_MARKERS = {"agree": "o", "approximate": "s", "inconclusive": "D", "disagree": "X"}

# A value is drawn as an exact zero if it is under both this and its margin.
_ZERO = 1e-6
# Values that span more than this factor get a log scale.
_WIDEST_LINEAR_SPAN = 50

# In margins. The plot shows at least the first, and cuts wide intervals off at the second.
_LEAST_REACH = 1.2
_MOST_REACH_OF_INTERVALS = 3.5


def interval_plot(checks: Sequence[Check]) -> str | None:
    """A plot of each interval over its analytic value, against the band within which it counts as agreement."""
    drawn = [check for check in checks if check.low is not None]
    if not drawn:
        return None
    is_approximation = drawn[0].kind == "approximation"
    values = np.array([check.estimate if is_approximation else check.analytic for check in drawn], dtype=float)
    offsets = np.array([_offsets(check) for check in drawn])
    verdicts = np.array([check.verdict for check in drawn])

    plot = Figure(figsize=(6.2, 3.0))
    ax = plot.add_axes((0.115, 0.16, 0.865, 0.73))
    zeros = np.minimum(_ZERO, [check.margin for check in drawn])
    positive = values[values > zeros]
    if len(positive) and (values > -zeros).all() and positive.max() > _WIDEST_LINEAR_SPAN * positive.min():
        ax.set_xscale("log")
        values = np.maximum(values, positive.min() / 2)  # exact zeros stand at the left edge
    ax.axhline(0, color="black", linewidth=0.6)
    for verdict in _MARKERS:
        chosen = verdicts == verdict
        if chosen.any():
            _draw_intervals(ax, values[chosen], offsets[chosen], verdict)

    if is_approximation:
        _scale_in_percent(ax, offsets)
    else:
        _scale_in_margins(ax, offsets)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: with_minus_sign(f"{value:g}")))
        axis.set_minor_locator(NullLocator())
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2, markerscale=2, columnspacing=1)
    return image_source(plot)


def _offsets(check: Check) -> Array:
    """A check's low end, estimate and high end as distances from the analytic value, in margins or else in %."""
    offsets = np.array([check.low, check.estimate, check.high], dtype=float) - check.analytic
    if check.kind != "approximation":
        return offsets / check.margin
    # It is the approximation that errs, so the sign is the other way round.
    one_percent = abs(check.estimate or 1.0) / 100
    return -offsets / one_percent


def _draw_intervals(ax: Axes, values: Array, offsets: Array, verdict: str) -> None:
    low, estimate, high = offsets.T
    colour = VERDICT_COLOURS[verdict]
    # One broken line for all the intervals keeps the file small.
    breaks = np.full(len(values), np.nan)
    ends = np.column_stack([low, high, breaks]).ravel()
    ax.plot(np.repeat(values, 3), ends, color=colour, linewidth=0.8, alpha=0.55)
    label = f"{verdict} ({len(values):,})"
    ax.plot(values, estimate, _MARKERS[verdict], color=colour, markersize=3, markeredgewidth=0, label=label)


def _scale_in_percent(ax: Axes, offsets: Array) -> None:
    _set_reach(ax, abs(offsets).max(), widest_linear=30, linear_part=10)
    ax.set(xlabel="simulated value", ylabel="error of the approximation (%)")


def _scale_in_margins(ax: Axes, offsets: Array) -> None:
    ax.axhspan(-1, 1, color=BLUE, alpha=0.08, linewidth=0, label="margin")
    farthest_estimate = abs(offsets[:, 1]).max()
    farthest_end = min(abs(offsets).max(), _MOST_REACH_OF_INTERVALS)
    _set_reach(ax, max(farthest_estimate, farthest_end, _LEAST_REACH), widest_linear=6, linear_part=1)
    ax.set(xlabel="analytic value", ylabel="simulated − analytic (margins)")


def _set_reach(ax: Axes, reach: float, *, widest_linear: float, linear_part: float) -> None:
    """Show offsets up to `reach` either way. Past `widest_linear`, only the `linear_part` stays linear."""
    if reach > widest_linear:
        ax.set_yscale("symlog", linthresh=linear_part)
    top = 1.15 * reach + 1e-9  # a little room, also for a reach of 0
    ax.set_ylim(-top, top)
