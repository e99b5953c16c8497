"""The page of an exploration: the ranked chart, the timelines and the period."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.errors import InputError, shown, suggestion
from ...common.formatting import MISSING
from ...pages.drawing import BLUE, GREEN, GREY, ORANGE, RED, axes_or_new, house_style, image_files, image_source
from ...pages.rendering import render
from ...pages.text import csv_table
from ...sim.inference.intervals import Estimate
from ...sim.run.over_time import Step
from .exploring import Exploration
from .measuring import FIGURES
from .timeline import SECONDS, Timeline

_TITLES = {"capacity": ("Capacity", "veh/h"), "delay": ("Mean delay", "s"), "queue_95": ("95% queue", "vehicles")}


def with_interval(estimate: Estimate, *, signed: bool = False) -> str:
    """A figure to the digits that its interval allows."""
    if estimate.estimate is None:
        return MISSING
    half = None if estimate.high is None else estimate.high - estimate.estimate
    digits = 1 if not half or half < 1e-9 else int(np.clip(np.ceil(-np.log10(half)), 0, 2))
    text = f"{round(estimate.estimate, digits) + 0.0:{'+' * signed},.{digits}f}"
    return (
        f"{text} (no interval)"
        if half is None
        else f"{text} ± {np.ceil(half * 10**digits - 1e-6) / 10**digits + 0.0:.{digits}f}"
    )


def draw_changes(result: Exploration, ax: Axes | None, figure: str) -> Axes:
    if figure not in FIGURES:
        raise InputError(f"{shown(figure)} is not a figure. {suggestion(str(figure), FIGURES)}", "figure")
    ax, base, (title, unit) = axes_or_new(ax), getattr(result.base, figure).estimate, _TITLES[figure]
    manual = getattr(result.hcm, "control_delay" if figure == "delay" else figure)
    # With no steady state in the paper's model there is nothing to subtract, so the figures stand alone.
    bars = [effect.change[figure] if base is not None else getattr(effect, figure) for effect in result.effects]
    bars.append(Estimate(None if manual is None else manual - (base or 0.0)))
    colours = [ORANGE if effect.id == "all" else BLUE for effect in result.effects] + [GREY]
    for row, (bar, colour, effect) in enumerate(zip(bars, colours, [*result.effects, None], strict=True)):
        if bar.estimate is None:
            ax.annotate(
                "no steady state", (0, row), (4, 0), textcoords="offset points", va="center", color=GREY, fontsize=8
            )
            continue
        ax.barh(row, bar.estimate, 0.65, color=colour, alpha=0.45 if effect and effect.typical else 1.0)
        ax.plot(np.array([bar.low, bar.high], dtype=float), [row, row], color="black", linewidth=1)
        side, digits = (1 if bar.estimate >= 0 else -1), int(abs(bar.estimate) < 20 and figure != "capacity")
        end = (bar.high if side > 0 else bar.low) or bar.estimate
        text = f"{round(bar.estimate, digits) + 0.0:{'+' * (base is not None)},.{digits}f}".replace("-", "−")
        ax.annotate(
            text,
            (end, row),
            (3 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=8,
        )
    ax.axvline(0, color="black", linewidth=0.7)
    ax.use_sticky_edges = False
    ax.margins(x=0.25)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    labels = [effect.title + " (typical)" * effect.typical for effect in result.effects]
    ax.set_yticks(range(len(bars)), [*labels, "Highway Capacity Manual"])
    change = f"change from {base:,.{int(base < 100)}f} {unit}" if base is not None else unit
    ax.set(title=title, xlabel=change, ylim=(len(bars) - 0.4, -0.6))
    return ax


def _chart(result: Exploration, figures: Sequence[str]) -> Figure:
    chart = Figure(figsize=(2.8 + 2.6 * len(figures), 1.1 + 0.3 * (len(result.effects) + 1)), layout="constrained")
    for ax, figure in zip(chart.subplots(1, len(figures), sharey=True, squeeze=False)[0], figures, strict=True):
        draw_changes(result, ax, figure)
    return chart


def _timeline(timeline: Timeline, tallest: float) -> Figure:
    figure = Figure(figsize=(10, 2.1), layout="constrained")
    road, queue = figure.subplots(2, 1, sharex=True, height_ratios=(1, 1.1))
    road.vlines(timeline.major, 1.65, 2.35, color="black", linewidth=1)
    for row, spans, colour in ((1, timeline.refused, RED), (0, timeline.taken, GREEN)):
        road.broken_barh(
            [(a, b - a) for a, b in spans], (row - 0.35, 0.7), facecolor=colour, edgecolor="white", linewidth=0.6
        )
    road.set_yticks([2, 1, 0], ["major vehicles", "gaps refused", "gaps taken"])
    road.set(ylim=(-0.5, 2.5), xlim=(0, SECONDS))
    moments, lengths = np.array([*timeline.queue, [SECONDS, timeline.queue[-1][1]]]).T
    queue.fill_between(moments, lengths, step="post", color=BLUE, alpha=0.5, linewidth=0)
    queue.set(ylim=(0, tallest + 0.5), xlabel="seconds", ylabel="queue")
    queue.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    return figure


def _period(steps: Sequence[Step]) -> Figure:
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    edges = [steps[0].start / 60, *(step.end / 60 for step in steps)]
    for ax, name, label in zip(
        figure.subplots(1, 2), ("sojourn", "queue"), ("mean delay (s)", "mean queue (vehicles)"), strict=True
    ):
        mean, low, high = (
            np.array([getattr(getattr(step, name), part) for step in steps], dtype=float)
            for part in ("estimate", "band_low", "band_high")
        )
        ax.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.2, label="9 in 10 periods")
        ax.stairs(mean, edges, baseline=None, color=BLUE, linewidth=1.5, label="mean")
        ax.set(xlabel="minutes", ylabel=label, ylim=(0, None))
    figure.axes[0].legend(loc="upper left")
    return figure


def report_files(result: Exploration) -> dict[str, str | bytes]:
    tallest, rows = max(length for timeline in result.timelines for _, length in timeline.queue), result.rows()
    with house_style():
        chart = _chart(result, FIGURES)
        page = render(
            Path(__file__).with_name("page.html"),
            result=result,
            chart=image_source(chart),
            narrow_charts=[image_source(_chart(result, [figure])) for figure in FIGURES],
            timelines={timeline.title: image_source(_timeline(timeline, tallest)) for timeline in result.timelines},
            period=image_source(_period(result.over_time)) if result.over_time else None,
            with_interval=with_interval,
        )
        images = image_files(chart, "effects")
    table = csv_table(list(rows[0]), (list(row.values()) for row in rows))
    return {"index.html": page, "effects.csv": table, **images}
