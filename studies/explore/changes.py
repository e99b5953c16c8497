"""The plot of the ranked changes: a bar for each behaviour, and one for the Highway Capacity Manual."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...common.errors import InputError, shown, suggestion
from ...common.formatting import rounded
from ...pages.drawing import BLUE, GREY, ORANGE, axes_or_new, with_minus_sign
from ...sim.inference.intervals import Estimate
from .record import METRICS, Effect, ExplorationHcm, ExplorationRecord

_TITLES = {"capacity": "Capacity", "delay": "Mean delay", "queue_95": "95% queue"}
_UNITS = {"capacity": "veh/h", "delay": "s", "queue_95": "vehicles"}
_HCM_FIELDS = {"capacity": "capacity", "delay": "control_delay", "queue_95": "queue_95"}


class _Bar(NamedTuple):
    """One row of the plot of changes."""

    label: str
    length: Estimate
    colour: str
    is_pale: bool = False
    # The words to show if it has no length.
    in_its_place: str = "no steady value"


class Chart(NamedTuple):
    """The effects of one plot. If most start from one `base`, the axis names it, and the `hcm` is set against it."""

    effects: list[Effect]
    base: Effect | None = None
    hcm: ExplorationHcm | None = None

    @classmethod
    def of_papers_model(cls, record: ExplorationRecord) -> "Chart":
        return cls(record.effects, record.base, record.hcm)


def draw_changes(chart: Chart, ax: Axes | None, metric: str) -> Axes:
    """Draw the changes in one metric as ranked bars. An error names it `figure`, as `Exploration.plot` does."""
    if metric not in METRICS:
        raise InputError(f"{shown(metric)} is not a metric. {suggestion(str(metric), METRICS)}", "figure")
    ax = axes_or_new(ax)
    base = getattr(chart.base, metric).estimate if chart.base else None
    # With no steady state in the base there is nothing to subtract, so the metrics stand alone.
    shows_changes = base is not None or not chart.base
    bars = _bars(chart, metric, base, shows_changes=shows_changes)
    for row, bar in enumerate(bars):
        _draw_bar(ax, row, bar, metric, is_change=shows_changes)

    ax.axvline(0, color="black", linewidth=0.7)
    ax.use_sticky_edges = False
    ax.margins(x=0.25)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.set_yticks(range(len(bars)), [bar.label for bar in bars])
    xlabel = _UNITS[metric]
    if base is not None:
        decimals = 1 if base < 100 else 0
        xlabel = f"change from {base:,.{decimals}f} {xlabel}"
    elif shows_changes:
        xlabel = f"change, in {xlabel}"
    ax.set(title=_TITLES[metric], xlabel=xlabel, ylim=(len(bars) - 0.4, -0.6))
    return ax


def _bars(chart: Chart, metric: str, base: float | None, *, shows_changes: bool) -> list[_Bar]:
    bars = []
    for effect in chart.effects:
        length = effect.change[metric] if shows_changes else getattr(effect, metric)
        colour = ORANGE if effect.id == "all" else BLUE
        bar = _Bar(effect.label, length, colour, is_pale=effect.typical)
        if effect.loses_vehicles and effect.id != "all" and metric != "capacity":
            bar = bar._replace(length=Estimate(), in_its_place=effect.loss)
        elif length.estimate is None and getattr(effect, metric).estimate is not None:
            bar = bar._replace(in_its_place="no steady value without it")
        bars.append(bar)

    if chart.hcm:
        of_hcm = getattr(chart.hcm, _HCM_FIELDS[metric])
        if of_hcm is not None and base is not None:
            of_hcm -= base
        bars.append(_Bar("Highway Capacity Manual", Estimate(of_hcm), GREY))
    return bars


def _draw_bar(ax: Axes, row: int, bar: _Bar, metric: str, *, is_change: bool) -> None:
    length = bar.length
    if length.estimate is None:
        ax.annotate(bar.in_its_place, (0, row), (4, 0), textcoords="offset points", va="center", color=GREY, fontsize=8)
        return
    ax.barh(row, length.estimate, height=0.65, color=bar.colour, alpha=0.45 if bar.is_pale else 1.0)
    ax.plot(np.array([length.low, length.high], dtype=float), [row, row], color="black", linewidth=1)

    # The number stands just past the far end of the interval, or of the bar if it has none.
    points_right = length.estimate >= 0
    end = length.high if points_right else length.low
    decimals = 1 if abs(length.estimate) < 20 and metric != "capacity" else 0
    ax.annotate(
        with_minus_sign(rounded(length.estimate, decimals, signed=is_change)),
        xy=(end or length.estimate, row),
        xytext=(3 if points_right else -3, 0),
        textcoords="offset points",
        ha="left" if points_right else "right",
        va="center",
        fontsize=8,
    )
