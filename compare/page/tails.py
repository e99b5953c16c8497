"""The plot of one scenario's distributions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.quantities import COUNTS
from ...pages.drawing import QUANTITY_COLOURS, image_source
from ..result import Curve

_FLOOR = 3e-5


def _draw(axes: Axes, curves: Sequence[Curve], unit: str) -> None:
    # The logarithms are drawn on a plain axis, which is several times quicker to lay out than a log axis.
    def height(tail: list[float]) -> np.ndarray:
        return np.log10(np.maximum(tail, _FLOOR / 10))

    for curve in curves:
        colour, ends = QUANTITY_COLOURS[curve.quantity], [height(curve.low), height(curve.high)]
        bars = np.column_stack([*ends, np.full(len(curve.band_x), np.nan)]).ravel()
        axes.plot(np.repeat(curve.band_x, 3), bars, color=colour, alpha=0.45, linewidth=3.5, solid_capstyle="round")
        axes.plot(curve.x, height(curve.exact), color=colour, linewidth=1, label=curve.quantity.replace("_", " "))
    axes.set(xlabel=unit, ylim=(np.log10(_FLOOR), 0.1))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.legend(loc="upper right", handlelength=1, borderaxespad=0)


def tail_plot(curves: Sequence[Curve]) -> str:
    figure = Figure(figsize=(6.2, 2.7))
    times, counts = figure.add_axes((0.125, 0.18, 0.46, 0.79)), figure.add_axes((0.625, 0.18, 0.355, 0.79))
    for axes, counted, unit in ((times, False, "x (seconds)"), (counts, True, "x (vehicles)")):
        if chosen := [curve for curve in curves if (curve.quantity in COUNTS) == counted]:
            _draw(axes, chosen, unit)
        axes.set_yticks(range(-4, 1), [f"{10.0**k:g}" * (not counted) for k in range(-4, 1)])
    times.set_ylabel("P(X > x)")
    return image_source(figure)
