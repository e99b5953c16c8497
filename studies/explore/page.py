"""The page of an exploration: the ranked changes, the timelines and the period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...common.formatting import MISSING, rounded
from ...pages.drawing import BLUE, GREEN, RED, house_style, image_files, image_source
from ...pages.rendering import render
from ...pages.text import csv_of_dicts, csv_table
from ...sim.inference.intervals import Estimate
from ...sim.results.steps import Step
from .changes import Chart, draw_changes
from .record import METRICS, Effect, ExplorationRecord
from .timeline import SECONDS, Timeline

_MINUTE = 60
_MOST_DECIMALS = 2
# A narrower interval is only rounding.
_NO_WIDTH = 1e-9


@house_style()
def report_files(record: ExplorationRecord) -> dict[str, str | bytes]:
    """The content of each file of the report, by name."""
    # All the timelines share one scale.
    longest_queue = max(length for timeline in record.timelines for _, length in timeline.queue)
    of_papers_model = Chart.of_papers_model(record)
    timelines = {each.title: image_source(_timeline_plot(each, longest_queue)) for each in record.timelines}
    page = render(
        "studies/explore/page.html",
        result=record,
        in_papers_model=_DrawnChart.of(of_papers_model),
        left_out=_own_chart(record, typical=True),
        set_already=_own_chart(record, typical=False),
        timelines=timelines,
        period=image_source(_period_plot(record.over_time)) if record.over_time else None,
        with_interval=with_interval,
    )
    images = image_files(_changes_plot(of_papers_model, METRICS), "effects")
    rows = record.rows()
    # An older result has no rows of its own, and gets the headings alone.
    own_table = csv_table(list(rows[0]), (list(row.values()) for row in record.own_rows()))
    return {"index.html": page, "effects.csv": csv_of_dicts(rows), "own-effects.csv": own_table, **images}


class _DrawnChart(NamedTuple):
    """A chart's effects, with their plot for a wide screen and a plot of each metric for a narrow one."""

    effects: list[Effect]
    wide: str
    narrow: list[str]

    @classmethod
    def of(cls, chart: Chart) -> "_DrawnChart":
        narrow = [image_source(_changes_plot(chart, [metric])) for metric in METRICS]
        return cls(chart.effects, image_source(_changes_plot(chart, METRICS)), narrow)


def _own_chart(record: ExplorationRecord, *, typical: bool) -> _DrawnChart | None:
    effects = [effect for effect in record.own_effects if effect.typical == typical]
    if not effects or not record.goes_beyond:
        return None
    return _DrawnChart.of(Chart(effects))


def with_interval(estimate: Estimate, *, signed: bool = False) -> str:
    """An estimate and the half-width of its interval, to the digits that the interval allows. An exact one has none."""
    if estimate.estimate is None:
        return MISSING
    if estimate.low is None or estimate.high is None:
        return f"{rounded(estimate.estimate, 1, signed=signed)} (no interval)"

    half_width = max(estimate.high - estimate.estimate, estimate.estimate - estimate.low)
    if half_width < _NO_WIDTH:
        return rounded(estimate.estimate, 1, signed=signed)
    first_digit = np.ceil(-np.log10(half_width))
    decimals = int(np.clip(first_digit, 0, _MOST_DECIMALS))
    # Rounded up, so that no interval looks narrower than it is; but not for a millionth of the last digit.
    half_width = np.ceil(half_width * 10**decimals - 1e-6) / 10**decimals
    return f"{rounded(estimate.estimate, decimals, signed=signed)} ± {half_width:z.{decimals}f}"


def _changes_plot(chart: Chart, metrics: Sequence[str]) -> Figure:
    bars = len(chart.effects) + bool(chart.hcm)
    plot = Figure(figsize=(2.8 + 2.6 * len(metrics), 1.1 + 0.3 * bars), layout="constrained")
    (panels,) = plot.subplots(1, len(metrics), sharey=True, squeeze=False)
    for ax, metric in zip(panels, metrics, strict=True):
        draw_changes(chart, ax, metric)
    return plot


def _timeline_plot(timeline: Timeline, longest_queue: float) -> Figure:
    plot = Figure(figsize=(10, 2.1), layout="constrained")
    road, queue = plot.subplots(2, 1, sharex=True, height_ratios=(1, 1.1))

    road.vlines(timeline.major, 1.65, 2.35, color="black", linewidth=1)
    _draw_spans(road, timeline.refused, row=1, colour=RED)
    _draw_spans(road, timeline.taken, row=0, colour=GREEN)
    road.set_yticks([2, 1, 0], ["major vehicles", "gaps refused", "gaps taken"])
    road.set(ylim=(-0.5, 2.5), xlim=(0, SECONDS))

    _, last_length = timeline.queue[-1]
    moments, lengths = np.array([*timeline.queue, [SECONDS, last_length]]).T
    queue.fill_between(moments, lengths, step="post", color=BLUE, alpha=0.5, linewidth=0)
    queue.set(ylim=(0, longest_queue + 0.5), xlabel="seconds", ylabel="queue")
    queue.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    return plot


def _draw_spans(ax: Axes, spans: list[list[float]], *, row: int, colour: str) -> None:
    bars = [(start, end - start) for start, end in spans]
    ax.broken_barh(bars, (row - 0.35, 0.7), facecolor=colour, edgecolor="white", linewidth=0.6)


def _period_plot(steps: Sequence[Step]) -> Figure:
    plot = Figure(figsize=(10, 2.8), layout="constrained")
    left, right = plot.subplots(1, 2)
    _draw_steps(left, steps, "sojourn", "mean delay (s)")
    _draw_steps(right, steps, "queue", "mean queue (vehicles)")
    left.legend(loc="upper left")
    return plot


def _draw_steps(ax: Axes, steps: Sequence[Step], quantity: str, ylabel: str) -> None:
    edges = [steps[0].start / _MINUTE, *(step.end / _MINUTE for step in steps)]
    by_step = [getattr(step, quantity) for step in steps]
    mean, low, high = np.array([(each.estimate, each.band_low, each.band_high) for each in by_step], dtype=float).T
    ax.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.2, label="9 in 10 periods")
    ax.stairs(mean, edges, baseline=None, color=BLUE, linewidth=1.5, label="mean")
    ax.set(xlabel="minutes", ylabel=ylabel, ylim=(0, None))
