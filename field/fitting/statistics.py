"""Descriptive statistics of a series of headways. Times are in seconds."""

import numpy as np

from ...common.arrays import Array


def tail(headways: Array, gaps: Array) -> Array:
    """The share of the headways that are longer than each gap."""
    no_longer = np.searchsorted(np.sort(headways), gaps, side="right")
    return 1 - no_longer / len(headways)


def counts(headways: Array, window: float) -> Array:
    """The vehicles in each whole window of time. One on an edge counts in the window that ends there."""
    times = headways.cumsum()
    edges = np.arange(0, times[-1] + 1e-9, window)
    return np.diff(np.searchsorted(times, edges, side="right"))


def dispersion(headways: Array, window: float) -> float:
    """The index of dispersion, which is the variance of the count in a window over its mean: 1 for Poisson traffic."""
    counted = counts(headways, window)
    return float(counted.var(ddof=1) / counted.mean())


def autocorrelation(headways: Array, lags: int) -> list[float]:
    """The correlation between headways that are 1, 2, ..., `lags` vehicles apart; 0 if all are equal."""
    centred = headways - headways.mean()
    squares = centred @ centred
    if squares == 0:
        return [0.0] * lags
    return [float(centred[lag:] @ centred[:-lag] / squares) for lag in range(1, lags + 1)]
