"""Plots to draw on a matplotlib Axes of one's own."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..analytic import Solution
from ..common.arrays import Array
from ..common.errors import InputError, shown, suggestion
from ..common.quantities import COUNTS, QUANTITIES
from ..model.words import with_unit, words_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..sim import Simulation


# How far into the tail each curve goes, and through how many points.
_EXACT_LEVEL = 0.9999
_EXACT_POINTS = 2000
_SIMULATED_LEVEL = 0.999
_SIMULATED_POINTS = 25


def plot_tail(
    result: "Solution | Simulation", quantity: str = "wait", ax: "Axes | None" = None, **style: Any
) -> "Axes":
    """Draw the tail P(X > x) of one quantity on a log scale, and give the matplotlib axes.

    - `result`: a `Solution`, which is drawn as a line, or a `Simulation`, drawn as points with 95% intervals.
    - `quantity`: "wait", "service" or "sojourn", in seconds; or "queue" or "left_behind", in vehicles. A general
      queue has its own unit of time.
    - `ax`: the axes to draw on; new ones by default. Pass the same axes twice to compare two results.
    - `style`: any keywords of matplotlib's `plot` for a solution, or of `errorbar` for a simulation.

    Raises `InputError` if the result has no steady state.
    """
    from ..pages.drawing import axes_or_new

    if quantity not in QUANTITIES:
        raise InputError(f"{shown(quantity)} is not a quantity. {suggestion(str(quantity), QUANTITIES)}", "quantity")
    if not result.stable:
        raise InputError(f"there is no steady state, so the {quantity} has no distribution")
    ax = axes_or_new(ax)
    if isinstance(result, Solution):
        _draw_exact(ax, result, quantity, style)
    else:
        _draw_simulated(ax, result, quantity, style)
    unit = words_of(result.scenario).unit_of(quantity)
    ax.set(yscale="log", xlabel=with_unit("x", unit), ylabel=f"P({quantity.replace('_', ' ')} > x)")
    return ax


def _grid(quantity: str, end: float, points: int) -> Array:
    values = np.linspace(0, end, points)
    return np.unique(values.round()) if quantity in COUNTS else values


def _draw_exact(ax: "Axes", solution: Solution, quantity: str, style: dict[str, Any]) -> None:
    summary = getattr(solution, quantity)
    end = summary.quantile(_EXACT_LEVEL) or 1.0
    values = _grid(quantity, end, _EXACT_POINTS)
    defaults: dict[str, Any] = {"label": "exact", "drawstyle": "steps-post" if quantity in COUNTS else "default"}
    ax.plot(values, 1 - summary.cdf(values), **(defaults | style))


def _draw_simulated(ax: "Axes", simulation: "Simulation", quantity: str, style: dict[str, Any]) -> None:
    summary = getattr(simulation, quantity)
    end = summary.quantile(_SIMULATED_LEVEL).estimate or 1.0
    values = _grid(quantity, end, _SIMULATED_POINTS)
    tail = summary.tail(values)
    defaults: dict[str, Any] = {"label": "simulated", "fmt": "."}
    ax.errorbar(values, tail.estimate, [tail.estimate - tail.low, tail.high - tail.estimate], **(defaults | style))
