"""The plot of one scenario's distributions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.arrays import Array
from ...common.quantities import COUNTS
from ...model.words import Words
from ...pages.drawing import QUANTITY_COLOURS, image_source
from ..record import Curve

# The smallest probability shown, and the powers of ten that are marked.
_FLOOR = 3e-5
_POWERS = range(-4, 1)


def tail_plot(curves: Sequence[Curve], words: Words) -> str:
    """A plot with the tails of the delays on the left, and of the queue lengths on the right."""
    plot = Figure(figsize=(6.2, 2.7))
    left = plot.add_axes((0.125, 0.18, 0.46, 0.79))
    right = plot.add_axes((0.625, 0.18, 0.355, 0.79))

    _draw(left, [curve for curve in curves if curve.quantity not in COUNTS], f"x ({words.time_in_full})")
    left.set_yticks(_POWERS, [f"{10.0**power:g}" for power in _POWERS])
    left.set_ylabel("P(X > x)")

    _draw(right, [curve for curve in curves if curve.quantity in COUNTS], f"x ({words.customers})")
    right.set_yticks(_POWERS, ["" for _ in _POWERS])
    return image_source(plot)


def _height(tail: list[float]) -> Array:
    # The logarithms are drawn on a plain axis, which is several times quicker to lay out than a log axis.
    return np.log10(np.maximum(tail, _FLOOR / 10))


def _draw(ax: Axes, curves: Sequence[Curve], xlabel: str) -> None:
    if not curves:
        return
    for curve in curves:
        colour = QUANTITY_COLOURS[curve.quantity]
        # One broken line draws all the bars of the band.
        breaks = np.full(len(curve.band_x), np.nan)
        bars = np.column_stack([_height(curve.low), _height(curve.high), breaks]).ravel()
        ax.plot(np.repeat(curve.band_x, 3), bars, color=colour, alpha=0.45, linewidth=3.5, solid_capstyle="round")
        ax.plot(curve.x, _height(curve.exact), color=colour, linewidth=1, label=curve.quantity.replace("_", " "))
    ax.set(xlabel=xlabel, ylim=(np.log10(_FLOOR), 0.1))
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.legend(loc="upper right", handlelength=1, borderaxespad=0)
