"""The page that sets a fitted road against its data."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ...common.formatting import MISSING, figure
from ...pages.drawing import BLUE, GREEN, ORANGE, house_style, image_source
from ...pages.rendering import render
from ...sim.inference.intervals import Estimate
from .checking import NAMES, FitCheck

_LINES = {"poisson": ("Poisson", ORANGE, ":"), "mmpp": ("MMPP", BLUE, "-"), "m3": ("M3", GREEN, "--")}
_LABELS = {
    "tail": ("headway (s)", "share of headways that are longer"),
    "autocorrelation": ("vehicles apart", "correlation of headways"),
    "dispersion": ("window (s)", "variance of the count over its mean"),
    "flow": ("minutes of traffic", "flow (veh/h)"),
}


def with_range(estimate: Estimate, *, relative: bool = False) -> str:
    def text(value: float) -> str:
        return f"{value:+.1%}" if relative else figure(value, 3)

    if estimate.estimate is None:
        return MISSING if relative else "near or over capacity"
    if estimate.low is None:
        return text(estimate.estimate)
    high = "no limit" if estimate.high is None else text(estimate.high)
    return f"{text(estimate.estimate)} ({text(estimate.low)} to {high})"


def _draw(ax: Axes, key: str, curve: dict[str, list[float]], headways: int) -> None:
    if key == "flow":
        ax.axhspan(
            curve["mmpp"][0], curve["mmpp"][1], color=BLUE, alpha=0.15, linewidth=0, label="95% range of the MMPP"
        )
        ax.stairs(curve["data"], curve["x"], baseline=None, color="black", label="data")
        ax.set_ylim(0, 1.25 * max(*curve["data"], *curve["mmpp"]))
    else:
        ax.plot(curve["x"], curve["data"], "-" if key == "tail" else "o", color="black", markersize=4, label="data")
        for name, (label, colour, dashes) in _LINES.items():
            ax.plot(curve["x"], curve[name], dashes, color=colour, label=label)
    if key == "tail":
        ax.set(yscale="log", ylim=(0.5 / headways, 1.1))
    elif key == "autocorrelation":
        ax.axhspan(-1.96 / headways**0.5, 1.96 / headways**0.5, color="grey", alpha=0.15, linewidth=0, label="chance")
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    elif key == "dispersion":
        ax.set(xscale="log", ylim=(0, None))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set(
            major_formatter=FuncFormatter(lambda value, _: f"{round(value, 9):g}"), minor_formatter=NullFormatter()
        )
    ax.set(xlabel=_LABELS[key][0], ylabel=_LABELS[key][1])
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2, columnspacing=1, handlelength=1.5)


def report_files(result: FitCheck) -> dict[str, str | bytes]:
    images = {}
    with house_style():
        for key, curve in result.curves.items():
            plot = Figure(figsize=(5.8, 3.5), layout="constrained")
            _draw(plot.add_subplot(), key, curve, result.fit.headways)
            images[key] = image_source(plot)
    page = render(
        Path(__file__).with_name("page.html"), result=result, images=images, names=NAMES, with_range=with_range
    )
    if not result.headways:
        return {"index.html": page}
    return {"index.html": page, "replay.toml": result.fit.scenario_text(replay=True)}
