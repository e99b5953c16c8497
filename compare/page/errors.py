"""The figure of a validation: a row of points for each formula, with a point for each of its checks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator, SymmetricalLogLocator

from ...common.formatting import percent
from ...pages.drawing import BLUE, VERDICT_COLOURS, as_label, axes_or_new, with_minus_sign
from ..ranking import Ranking, Rival
from ..record import Check, ValidationRecord, checks_by_formula
from ..scoring import EXACT
from .intervals import MARKERS, offsets_of

# In inches: the text width of a paper, the height of a row, and that of the axis and the legend.
_WIDTH = 6.5
_RIVALS_ROW = 0.4
_VERDICTS_ROW = 0.2
_SURROUNDINGS = 1.15
_TALLEST = 40
# The share of a row's height that its points are spread over.
_SPREAD = 0.6
# A longer name is cut short, to leave room for the points.
_LONGEST_NAME = 32
_LONGEST_TITLE = 60

# In percent. If an error reaches the first, the axis is linear only up to the second.
_WIDEST_LINEAR_ERROR = 100
_LINEAR_ERRORS = 10
# The same in margins.
_WIDEST_LINEAR_OFFSET = 6

_NOT_SHARED = "#a8afb9"
_AGAINST_EXACT: dict[str, Any] = {"marker": "o", "markersize": 4, "markeredgewidth": 0}
_AGAINST_SIMULATION: dict[str, Any] = {"marker": "o", "markersize": 3.5, "mfc": "white", "markeredgewidth": 0.8}


def figure_of(record: ValidationRecord, rankings: Sequence[Ranking]) -> Figure:
    """The figure that `draw` makes, in a size for a paper."""
    figure = Figure(figsize=_size(record, rankings), layout="constrained")
    draw(record, rankings, figure.add_subplot())
    return figure


def draw(record: ValidationRecord, rankings: Sequence[Ranking], ax: Axes | None) -> Axes:
    """Draw the errors of these rankings, or the checks of the exact formulas if there is none."""
    ax = axes_or_new(ax, _size(record, rankings))
    ax.axvline(0, color="black", linewidth=0.6, zorder=1)
    handles = _draw_rankings(ax, record, rankings) if rankings else _draw_verdicts(ax, _tested(record))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: with_minus_sign(f"{value:,.10g}")))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    if handles:
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.2}
        ax.legend(handles=handles, ncols=2, fontsize=8, frameon=False, columnspacing=1, **place)
    return ax


def _size(record: ValidationRecord, rankings: Sequence[Ranking]) -> tuple[float, float]:
    rows = sum(1 + len(ranking.rivals) for ranking in rankings)
    height = _RIVALS_ROW * rows if rankings else _VERDICTS_ROW * max(len(_tested(record)), 3)
    return _WIDTH, min(_SURROUNDINGS + height, _TALLEST)


def _name(text: str, longest: int = _LONGEST_NAME) -> str:
    return as_label(text if len(text) <= longest else text[: longest - 1] + "…")


def _spread(count: int) -> list[float]:
    """Heights within a row for so many points, from the top."""
    return ((np.arange(count) - (count - 1) / 2) * _SPREAD / max(count, 3)).tolist()


def _draw_rankings(ax: Axes, record: ValidationRecord, rankings: Sequence[Ranking]) -> list[Line2D]:
    """Draw a heading for each ranking and a row for each rival, and give the entries of the legend."""
    by_load = [run.name for run in sorted(record.scenarios, key=lambda run: run.load or 0)]
    beside: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": 9}
    behind = {"facecolor": "white", "linewidth": 0, "pad": 1.5}
    names = {}
    row = 0
    for ranking in rankings:
        title = ranking.title if ranking.title.startswith("P(") else ranking.title[:1].upper() + ranking.title[1:]
        ax.text(0, row, _name(title, _LONGEST_TITLE), fontweight="bold", bbox=behind, **beside)
        ax.text(1.02, row, "mean |error|", **beside)
        scenarios = [name for name in by_load if any(name in rival.scores for rival in ranking.rivals)]
        heights = dict(zip(scenarios, _spread(len(scenarios)), strict=True))
        for rival in ranking.rivals:
            row += 1
            is_ranked = rival.rank and len(ranking.rivals) > 1
            names[row] = _name(f"{rival.rank}. {rival.formula}" if is_ranked else rival.formula)
            ax.axhspan(row - 0.44, row + 0.44, color="#f4f6f8", linewidth=0, zorder=0)
            ax.text(1.02, row, _mean_error(rival), **beside)
            _draw_rival(ax, rival, ranking.shared, {name: row + height for name, height in heights.items()})
        row += 1
    ax.set_yticks(list(names), list(names.values()), fontsize=9)
    ax.set(ylim=(row - 0.5, -0.5), xlabel="relative error in each scenario (%)")

    scores = [score for ranking in rankings for rival in ranking.rivals for score in rival.scores.values()]
    if 100 * max(score.most for score in scores) > _WIDEST_LINEAR_ERROR:
        ax.set_xscale("symlog", linthresh=_LINEAR_ERRORS)
        ax.xaxis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=_LINEAR_ERRORS))
        ax.set_xlabel(f"{ax.get_xlabel()}; logarithmic beyond ±{_LINEAR_ERRORS}")
        ax.autoscale(axis="x")
    return _legend_of(rankings, {score.reference for score in scores})


def _mean_error(rival: Rival) -> str:
    """A rival's mean error. One that rests on the simulation is marked as rough, or as no more than noise."""
    if all(score.reference == EXACT for score in rival.compared):
        return percent(rival.mean_error)
    if all(score.is_noise for score in rival.compared):
        return "within noise"
    return f"≈ {percent(rival.mean_error)}"


def _draw_rival(ax: Axes, rival: Rival, shared: Sequence[str], heights: dict[str, float]) -> None:
    groups: dict[tuple[bool, bool], list[tuple[float, ...]]] = {}
    for name, score in rival.scores.items():
        point = (heights[name], 100 * score.error, 100 * score.low, 100 * score.high)
        groups.setdefault((name in shared, score.reference == EXACT), []).append(point)
    for (is_shared, is_exact), points in sorted(groups.items()):
        y, error, low, high = np.transpose(points)
        colour = BLUE if is_shared else _NOT_SHARED
        if not is_exact:
            ax.hlines(y, low, high, color=colour, linewidth=0.8)
        ax.plot(error, y, linestyle="", color=colour, **(_AGAINST_EXACT if is_exact else _AGAINST_SIMULATION))


def _legend_of(rankings: Sequence[Ranking], references: set[str]) -> list[Line2D]:
    handles = []
    if EXACT in references:
        handles.append(Line2D([], [], linestyle="", color=BLUE, label="against the exact value", **_AGAINST_EXACT))
    if references - {EXACT}:
        label = "against the simulation, 95% interval"
        handles.append(Line2D([], [], linewidth=0.8, color=BLUE, label=label, **_AGAINST_SIMULATION))
    if any(rival.scores.keys() - set(ranking.shared) for ranking in rankings for rival in ranking.rivals):
        label = "not shared by all, so not in the mean"
        handles.append(Line2D([], [], linestyle="", color=_NOT_SHARED, label=label, **_AGAINST_EXACT))
    return handles


def _tested(record: ValidationRecord) -> dict[str, list[Check]]:
    """Each formula's checks that claim to be exact, and have an interval."""
    tested = [check for check in record.checks if check.kind != "approximation" and check.low is not None]
    by_formula = checks_by_formula(tested)
    return {formula.id: by_formula[formula.id] for formula in record.formulas if formula.id in by_formula}


def _draw_verdicts(ax: Axes, tested: dict[str, list[Check]]) -> list[Line2D]:
    """Draw a row for each formula, with each estimate's distance from it, and give the entries of the legend."""
    ax.axvspan(-1, 1, color=BLUE, alpha=0.08, linewidth=0)
    ax.set_yticks(range(len(tested)), [_name(id) for id in tested], fontsize=8)
    ax.set(ylim=(max(len(tested), 1) - 0.5, -0.5), xlabel="simulated − analytic, in margins (shaded)")
    if not tested:
        ax.text(0.5, 0.5, "No check has an interval.", ha="center", backgroundcolor="white", transform=ax.transAxes)

    points: dict[str, list[tuple[float, float]]] = {verdict: [] for verdict in MARKERS}
    for row, checks in enumerate(tested.values()):
        for check, height in zip(checks, _spread(len(checks)), strict=True):
            _, offset, _ = offsets_of(check)
            points[check.verdict].append((offset, row + height))
    if any(abs(offset) > _WIDEST_LINEAR_OFFSET for own in points.values() for offset, _ in own):
        ax.set_xscale("symlog", linthresh=1)
    handles = []
    for verdict, own in points.items():
        if own:
            style: dict[str, Any] = {"color": VERDICT_COLOURS[verdict], "markersize": 3.5, "markeredgewidth": 0}
            handles += ax.plot(*np.transpose(own), MARKERS[verdict], label=f"{verdict} ({len(own):,})", **style)
    return handles
