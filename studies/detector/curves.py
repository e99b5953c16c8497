"""The points of the plots that set the recorded headways against each model."""

from collections.abc import Callable, Iterable

import numpy as np

from ...common.arrays import Array
from ...common.formatting import significant
from ...field.fitting import statistics
from ...model import Scenario
from ...model.fields import HOUR
from ...model.network import network_of
from ...sim.inputs.seeds import Seeds
from ...sim.inputs.traffic import passing_times
from .record import MODELS, Curves

_MINUTE = 60
# A model's headways are so many buffers of its traffic, under a horizon in seconds that they never reach.
_BUFFERS = 30
_NO_HORIZON = 1e15

_TAIL_POINTS = 200
_MOST_LAGS = 20
_WINDOWS = 16
# In seconds: the least that the shortest window may be, and the bounds of the longest.
_SHORTEST_WINDOW = 2.0
_LONGEST_WINDOW_FROM = 5
_LONGEST_WINDOW_TO = 900
_FLOW_STEPS = 24


def curves_of(
    headways: Array, scenarios: dict[str, Scenario], *, resolution: float | None, seed: int
) -> dict[str, Curves]:
    """The four plots, by name. Each model is simulated at length, and measured just as the data are."""
    samples = {"data": headways}
    for model in MODELS:
        samples[model] = _simulated_headways(scenarios[model], seed)
    # At the longest headway itself the data's tail is 0, which a log scale cannot show.
    gaps = np.linspace(0, headways.max() * 0.999, _TAIL_POINTS)
    lags = min(_MOST_LAGS, len(headways) // 4)
    windows = _windows(headways.sum(), resolution)

    def curves(x: Iterable[float], statistic: Callable[[Array], Iterable[float]]) -> Curves:
        return {"x": _rounded(x)} | {name: _rounded(statistic(sample)) for name, sample in samples.items()}

    return {
        "tail": curves(gaps, lambda sample: statistics.tail(sample, gaps)),
        "autocorrelation": curves(range(1, lags + 1), lambda sample: statistics.autocorrelation(sample, lags)),
        "dispersion": curves(windows, lambda sample: [statistics.dispersion(sample, window) for window in windows]),
        "flow": _flow(samples),
    }


def _simulated_headways(scenario: Scenario, seed: int) -> Array:
    traffic = passing_times(network_of(scenario), Seeds(seed), _NO_HORIZON)
    times = np.concatenate([next(traffic) for _ in range(_BUFFERS)])
    return np.diff(times)


def _windows(seconds: float, resolution: float | None) -> Array:
    """The dispersion plot's windows, in whole seconds from two ticks to a tenth of the record, and under a third."""
    shortest = max(_SHORTEST_WINDOW, 2 * (resolution or 0.0))
    longest = np.clip(seconds / 10, _LONGEST_WINDOW_FROM, _LONGEST_WINDOW_TO)
    windows = np.geomspace(shortest, longest, _WINDOWS).round()
    return np.unique(windows[windows < seconds / 3])


def _flow(samples: dict[str, Array]) -> Curves:
    step = max(round(samples["data"].sum() / _FLOW_STEPS), 1)
    recorded_flows = statistics.counts(samples["data"], step) * HOUR / step
    mmpp_flows = statistics.counts(samples["mmpp"], step) * HOUR / step
    edges = np.arange(len(recorded_flows) + 1) * step / _MINUTE
    return {
        "x": _rounded(edges),
        "data": _rounded(recorded_flows),
        "mmpp": _rounded(np.quantile(mmpp_flows, [0.025, 0.975])),
    }


def _rounded(values: Iterable[float]) -> list[float]:
    """The values to five digits, which are enough for a plot and keep result.json small."""
    return [significant(value, 5) for value in values]
