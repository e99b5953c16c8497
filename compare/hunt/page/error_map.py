"""The map of a hunt: each scenario's error, against each of its features in turn."""

from collections.abc import Callable, Collection, Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ....common.arrays import Array
from ....pages.drawing import BLUE, GREY, ORANGE, PURPLE, RED, image_source, with_minus_sign
from ...scoring import EXACT
from ..record import QueueTry, Reading, Try
from ..scenarios.space import BEHAVIOURS
from ..screening.run import AIM, DOUBTFUL, SUSPECT

# In percent. The error's axis is linear up to the first, and an error past the second is drawn at it.
_LINEAR_UP_TO = 1
_LARGEST_DRAWN = 1000
# With more points than this they are smaller and fainter, and drawn as pixels to keep the page light.
_CROWD = 600
# A feature gets a log scale only if its largest value is so many times its least.
_LEAST_SPAN_FOR_LOG_SCALE = 100


class _Panel(NamedTuple):
    """One panel of the map, with a feature of the scenarios on its horizontal axis."""

    label: str
    feature: Callable[[Any], float]
    # The names of a feature that is a choice, by its number.
    names: Sequence[str] = ()
    is_whole: bool = False
    is_logarithmic: bool = False


class _MapMarker(NamedTuple):
    scenario: Try | QueueTry
    error: float
    kind: str
    # The ends of the error's interval, if that is drawn.
    low: float | None = None
    high: float | None = None


_PANELS = (
    _Panel("load", attrgetter("load"), is_logarithmic=True),
    _Panel("major flow (veh/h)", attrgetter("major_flow"), is_logarithmic=True),
    _Panel("mean gap (s)", attrgetter("mean_gap")),
    _Panel("largest batch", attrgetter("largest_batch"), is_whole=True),
    _Panel("behaviour", lambda each: BEHAVIOURS.index(each.behaviour), names=BEHAVIOURS),
    _Panel("phases", attrgetter("phases"), is_whole=True),
    _Panel("silent phases", attrgetter("silent_phases"), is_whole=True),
    _Panel("longest phase (s)", lambda each: each.longest_phase or np.nan, is_logarithmic=True),
)
_PANELS_OF_QUEUES = (
    _Panel("load", attrgetter("load"), is_logarithmic=True),
    _Panel("types", attrgetter("types"), is_whole=True),
    _Panel("largest batch", attrgetter("largest_batch"), is_whole=True),
    _Panel("unit of time (power of 10)", lambda each: round(np.log10(each.unit)), is_whole=True),
    _Panel("longest spell (customers)", attrgetter("longest_spell"), is_logarithmic=True),
    _Panel("P* unlike P", attrgetter("own_first_transitions"), names=("no", "yes")),
    _Panel("own first service times", attrgetter("own_first_times"), names=("no", "yes")),
)

_ROUGH = f"an error of {AIM:.0%} would not show"
_CLEAR = "within chance"
_AGAINST_EXACT = "against the exact value"
_AGAINST_SIMULATION = "against the simulation, 95% interval"
_IN_DOUBT = f"doubtful: p < {DOUBTFUL:g}"
_UNDER_SUSPICION = f"suspect: p < {SUSPECT:g}"
_NO_NUMBER = "gave no number"
# In the order of drawing.
_STYLES: dict[str, dict[str, Any]] = {
    _ROUGH: {"marker": "o", "color": GREY, "markerfacecolor": "none", "markeredgewidth": 0.5},
    _CLEAR: {"marker": "o", "color": BLUE, "markeredgewidth": 0},
    _AGAINST_SIMULATION: {"marker": "s", "color": PURPLE, "markerfacecolor": "white", "markeredgewidth": 0.7},
    _AGAINST_EXACT: {"marker": "s", "color": PURPLE, "markeredgewidth": 0},
    _IN_DOUBT: {"marker": "D", "color": ORANGE, "markeredgewidth": 0, "alpha": 0.8},
    _UNDER_SUSPICION: {"marker": "X", "color": RED, "markeredgewidth": 0, "markersize": 8, "alpha": 1},
    _NO_NUMBER: {"marker": "v", "color": "black", "markeredgewidth": 0, "markersize": 6, "alpha": 1},
}


def error_map(tries: Sequence[Try | QueueTry], ids: Collection[str], *, is_approximation: bool = False) -> str | None:
    """The map of these formulas as an image, or None if they have no error to show."""
    points = list(_points(tries, ids, is_approximation=is_approximation))
    if not points:
        return None
    errors = np.clip([100 * point.error for point in points], -_LARGEST_DRAWN, _LARGEST_DRAWN)
    intervals = 100 * np.array([(point.low, point.high) for point in points], float)
    kinds = np.array([point.kind for point in points])
    # The same sideways scatter in each panel of whole numbers, so that points do not hide one another.
    scatter = np.random.default_rng(0).uniform(-0.25, 0.25, len(points))

    plot = Figure(figsize=(10, 5.2), layout="constrained", dpi=130)
    axes = plot.subplots(2, 4, sharey=True)
    panels = _PANELS_OF_QUEUES if isinstance(tries[0], QueueTry) else _PANELS
    for ax in axes.ravel()[len(panels) :]:
        ax.remove()
    for ax, panel in zip(axes.flat, panels, strict=False):
        places = np.array([panel.feature(point.scenario) for point in points], float)
        if panel.is_whole or panel.names:
            places += scatter
        _draw_intervals(ax, places, intervals)
        _draw_points(ax, places, errors, kinds)
        _label(ax, panel, places)
    _scale_errors(axes[0, 0], errors)
    reference = "reference" if is_approximation else "simulation"
    plot.supylabel(f"formula over {reference}, less 1 (%)", fontsize=10)
    legend = plot.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    for handle in legend.get_lines():
        handle.set(alpha=1, markersize=6)
    return image_source(plot)


def _points(tries: Sequence[Try | QueueTry], ids: Collection[str], *, is_approximation: bool) -> Iterator[_MapMarker]:
    for each in tries:
        for reading in each.readings:
            if reading.formula not in ids or reading.error is None:
                continue
            if reading.reference == EXACT:
                yield _MapMarker(each, reading.error, _AGAINST_EXACT)
            elif is_approximation:
                yield _MapMarker(each, reading.error, _AGAINST_SIMULATION, reading.error_low, reading.error_high)
            else:
                yield _MapMarker(each, reading.error, _kind(reading))
        if any(id in ids for id in each.failures):
            yield _MapMarker(each, 0.0, _NO_NUMBER)


def _kind(reading: Reading) -> str:
    if reading.p_value < SUSPECT:
        return _UNDER_SUSPICION
    if reading.p_value < DOUBTFUL:
        return _IN_DOUBT
    return _ROUGH if (reading.detectable or 0) > AIM else _CLEAR


def _draw_intervals(ax: Axes, places: Array, intervals: Array) -> None:
    known = ~np.isnan(intervals[:, 0])
    if known.any():
        low, high = intervals[known].T
        ax.vlines(places[known], low, high, color=PURPLE, linewidth=0.5, alpha=0.6, rasterized=len(places) > _CROWD)


def _draw_points(ax: Axes, places: Array, errors: Array, kinds: Array) -> None:
    is_crowded = len(places) > _CROWD
    usual: dict[str, Any] = {"markersize": 1.8, "alpha": 0.35} if is_crowded else {"markersize": 4, "alpha": 0.75}
    ax.axhline(0, color="black", linewidth=0.5, zorder=1)
    for kind, style in _STYLES.items():
        chosen = kinds == kind
        if chosen.any():
            label = f"{kind} ({chosen.sum():,})"
            ax.plot(places[chosen], errors[chosen], linestyle="", label=label, rasterized=is_crowded, **usual | style)


def _label(ax: Axes, panel: _Panel, places: Array) -> None:
    ax.set_xlabel(panel.label)
    if np.isnan(places).all():
        ax.set_xticks([])
    elif panel.names:
        ax.set_xticks(range(len(panel.names)), panel.names)
    elif panel.is_whole:
        ax.set_xlim(round(places.min()) - 0.6, round(places.max()) + 0.6)
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    elif panel.is_logarithmic and np.nanmax(places) > _LEAST_SPAN_FOR_LOG_SCALE * np.nanmin(places):
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(numticks=5))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_locator(NullLocator())


def _scale_errors(ax: Axes, errors: Array) -> None:
    reach = 1.5 * max(abs(errors).max(), _LINEAR_UP_TO)
    ticks = [tick for tick in (1, 5, 20, 100, 1000) if tick < reach]
    ax.set_yscale("symlog", linthresh=_LINEAR_UP_TO, linscale=0.6)
    ax.set_yticks([*(-tick for tick in ticks), 0, *ticks])
    ax.set_ylim(-reach, reach)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: with_minus_sign(f"{value:g}")))
    ax.yaxis.set_minor_locator(NullLocator())
