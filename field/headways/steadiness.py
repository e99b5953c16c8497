"""Whether the flow is steady, at every scale from minutes to the whole record.

The record is cut into 2, 3, 4, 6, 9, ... equal parts, and each part into windows. An analysis of variance asks
whether the parts' counts differ by more than the windows within them do. Platoons raise both variances alike, so
they do not count as drift, provided that they are shorter than a window. `_platoon_allowance` covers the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Array
from ...model.fields import HOUR

# In seconds. What changes faster is a platoon or a signal's cycle.
_SHORTEST_PART = 300.0
_SHORTEST_WINDOW = 60.0
# The longest correlation time of platoons that is allowed for, in seconds.
_PLATOON_CORRELATION_TIME = 90.0
# With fewer vehicles a part's count is too far from normal for the test.
_FEWEST_IN_PART = 20
# The chance of a false warning on a steady road, shared among the scales.
_SIGNIFICANCE = 0.005
# A drift of a smaller size hardly changes the capacity.
_SMALLEST_DRIFT = 0.08
# The windows in each part and in all, if the record has room for them.
_WINDOWS_A_PART = 4
_WINDOWS_IN_ALL = 32


class Drift(NamedTuple):
    """A drift of the flow: its lowest and highest value, in veh/h, among parts of the record that last `seconds`."""

    low: float
    high: float
    seconds: float
    # The standard deviation of the parts' flows beyond chance, over their mean.
    size: float


def find_drift(headways: Array) -> Drift | None:
    """How the flow drifts, or None if it is steady at every scale."""
    times = headways.cumsum()
    scales = _scales(times)
    found = []
    for parts in scales:
        counts = _counts(times, parts)
        seconds = float(times[-1]) / parts
        chance, size = _drift_between(counts, seconds)
        if chance < _SIGNIFICANCE / len(scales) and size >= _SMALLEST_DRIFT:
            flows = HOUR / seconds * counts.sum(axis=1)
            found.append(Drift(low=float(flows.min()), high=float(flows.max()), seconds=seconds, size=size))
    # Short parts owe their extremes to chance, so the longest that show most of the drift describe it.
    largest = max((drift.size for drift in found), default=0)
    return next((drift for drift in found if drift.size >= 0.9 * largest), None)


def _scales(times: Array) -> list[int]:
    """The numbers of parts into which the record is cut in turn."""
    most_parts = min(times[-1] / _SHORTEST_PART, len(times) / _FEWEST_IN_PART)
    scales = []
    parts = 2
    while parts <= most_parts:
        scales.append(parts)
        parts = int(1.5 * parts)
    return scales


def _counts(times: Array, parts: int) -> Array:
    """The vehicles in each window, one row a part."""
    room = int(times[-1] / parts / _SHORTEST_WINDOW)
    wanted = max(_WINDOWS_A_PART, math.ceil(_WINDOWS_IN_ALL / parts))
    windows = min(wanted, room)
    edges = np.linspace(0, times[-1], parts * windows + 1)
    return np.diff(np.searchsorted(times, edges, side="right")).reshape(parts, windows)


def _drift_between(counts: Array, seconds: float) -> tuple[float, float]:
    """The p-value of the differences between the parts of a record, and the size of the drift over the mean flow."""
    parts, windows = counts.shape
    mean = counts.mean()
    # `scipy.stats.f_oneway` gives only the ratio of these two mean squares, and the allowance for platoons and the
    # size of the drift need each by itself. The tail of the F distribution is scipy's.
    between = windows * counts.mean(axis=1).var(ddof=1)
    within = counts.var(axis=1, ddof=1).mean()
    # Only the variance above that of random arrivals comes from platoons.
    from_platoons = max(within - mean, 0)
    allowance = _platoon_allowance(window=seconds / windows, part=seconds)
    expected = max(within, 1e-9) + from_platoons * (allowance - 1)
    chance = special.fdtrc(parts - 1, parts * (windows - 1), between / expected)
    size = math.sqrt(max(between - expected, 0) / windows) / mean
    return float(chance), size


def _platoon_allowance(window: float, part: float) -> float:
    """How much more of the platoons' variance shows between parts than between the windows within them.

    If the flow's autocorrelation is exp(−t/τ), a count over t seconds shows the share 1 − (1 − exp(−t/τ)) τ/t
    of its limiting variance per second.
    """

    def share(seconds: float) -> float:
        scaled = seconds / _PLATOON_CORRELATION_TIME
        return 1 + math.expm1(-scaled) / scaled

    windows = part / window
    within = (windows * share(window) - share(part)) / (windows - 1)
    return share(part) / within
