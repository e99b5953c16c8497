"""The page that sets a fitted road against its data."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ...common.formatting import MISSING, number_text
from ...pages.drawing import BLUE, GREEN, ORANGE, house_style, image_source
from ...pages.rendering import render
from ...sim.inference.intervals import Estimate
from .record import TITLES, CheckRecord, Curves

# Each model's label, colour and dashes.
_LINES = {"poisson": ("Poisson", ORANGE, ":"), "mmpp": ("MMPP", BLUE, "-"), "m3": ("M3", GREEN, "--")}
# 95% of a normal distribution lies within so many standard deviations.
_NORMAL_95 = 1.96


@house_style()
def report_files(record: CheckRecord) -> dict[str, str | bytes]:
    """The content of each file of the report, by name."""
    images = {name: image_source(_plot(name, each, record.fit.headways)) for name, each in record.curves.items()}
    page = render("studies/detector/page.html", result=record, images=images, titles=TITLES, with_range=with_range)
    files: dict[str, str | bytes] = {"index.html": page}
    if record.headways:
        files["replay.toml"] = record.fit.scenario_text(replay=True)
    return files


def with_range(estimate: Estimate, *, relative: bool = False) -> str:
    """An estimate and its interval, as in "412 (380 to 447)". A `relative` one is a signed percentage."""

    def text(value: float) -> str:
        return f"{value:+.1%}" if relative else number_text(value, 3)

    if estimate.estimate is None:
        return MISSING if relative else "near or over capacity"
    if estimate.low is None:
        return text(estimate.estimate)
    high = "no limit" if estimate.high is None else text(estimate.high)
    return f"{text(estimate.estimate)} ({text(estimate.low)} to {high})"


def _plot(name: str, curves: Curves, headways: int) -> Figure:
    plot = Figure(figsize=(5.8, 3.5), layout="constrained")
    ax = plot.add_subplot()
    _DRAW[name](ax, curves, headways)
    for axis in (ax.xaxis, ax.yaxis):
        # Plain numbers, on a log scale too.
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9):g}"))
        axis.set_minor_formatter(NullFormatter())
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2, columnspacing=1, handlelength=1.5)
    return plot


def _draw_data_and_models(ax: Axes, curves: Curves, *, data_style: str) -> None:
    ax.plot(curves["x"], curves["data"], data_style, color="black", markersize=4, label="data")
    for model, (label, colour, dashes) in _LINES.items():
        ax.plot(curves["x"], curves[model], dashes, color=colour, label=label)


def _draw_tail(ax: Axes, curves: Curves, headways: int) -> None:
    _draw_data_and_models(ax, curves, data_style="-")
    half_a_headway = 0.5 / headways
    ax.set(yscale="log", ylim=(half_a_headway, 1.1))
    ax.set(xlabel="headway (s)", ylabel="share of headways that are longer")


def _draw_autocorrelation(ax: Axes, curves: Curves, headways: int) -> None:
    _draw_data_and_models(ax, curves, data_style="o")
    by_chance = _NORMAL_95 / math.sqrt(headways)
    ax.axhspan(-by_chance, by_chance, color="grey", alpha=0.15, linewidth=0, label="chance")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.set(xlabel="vehicles apart", ylabel="correlation of headways")


def _draw_dispersion(ax: Axes, curves: Curves, _headways: int) -> None:
    _draw_data_and_models(ax, curves, data_style="o")
    ax.set(xscale="log", ylim=(0, None))
    ax.set(xlabel="window (s)", ylabel="variance of the count over its mean")


def _draw_flow(ax: Axes, curves: Curves, _headways: int) -> None:
    low, high = curves["mmpp"]
    ax.axhspan(low, high, color=BLUE, alpha=0.15, linewidth=0, label="95% range of the MMPP")
    ax.stairs(curves["data"], curves["x"], baseline=None, color="black", label="data")
    ax.set_ylim(0, 1.25 * max(*curves["data"], high))
    ax.set(xlabel="minutes of traffic", ylabel="flow (veh/h)")


_DRAW = {
    "tail": _draw_tail,
    "autocorrelation": _draw_autocorrelation,
    "dispersion": _draw_dispersion,
    "flow": _draw_flow,
}
