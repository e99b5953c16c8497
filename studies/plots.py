"""Plots to draw on a matplotlib Axes of one's own."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..analytic import Solution
from ..common.errors import InputError, shown, suggestion
from ..common.quantities import COUNTS, QUANTITIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..sim import Simulation


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def plot_tail(
    result: "Solution | Simulation", quantity: str = "wait", ax: "Axes | None" = None, **style: Any
) -> "Axes":
    """Draw P(X > x) on a log scale: a line for a solution, and 95% intervals for a simulation."""
    if quantity not in QUANTITIES:
        raise InputError(f"{shown(quantity)} is not a quantity. {suggestion(str(quantity), QUANTITIES)}", "quantity")
    if not result.stable:
        raise InputError(f"there is no steady state, so the {quantity} has no distribution")
    summary, ax, whole = getattr(result, quantity), axes_or_new(ax), quantity in COUNTS
    if isinstance(result, Solution):
        x = np.linspace(0, max(summary.quantile(0.9999), 1.0), 2000)
        x = np.unique(x.round()) if whole else x
        style = {"label": "exact", "drawstyle": "steps-post" if whole else "default", **style}
        ax.plot(x, summary.tail(x), **style)
    else:
        x = np.linspace(0, summary.quantile(0.999).estimate or 1.0, 25)
        x = np.unique(x.round()) if whole else x
        middle, low, high = np.array([list(summary.tail(value).to_dict().values()) for value in x], dtype=float).T
        style = {"label": "simulated", "fmt": ".", **style}
        ax.errorbar(x, middle, [middle - low, high - middle], **style)
    ax.set(yscale="log", xlabel=f"x ({QUANTITIES[quantity]})", ylabel=f"P({quantity.replace('_', ' ')} > x)")
    return ax
