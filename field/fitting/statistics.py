"""What a series of headways looks like, and Cowan's M3 fitted to it."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array


class Cowan(NamedTuple):
    min_headway: float
    free_share: float


def fit_cowan(headways: Array) -> Cowan:
    """The M3 law with the data's flow that is nearest to it in the gaps that a driver could use.

    Its atom at the minimum headway has no density, so it has no likelihood to compare. The distance is the
    sum of squares between the two tails, at up to 200 quantiles of the headways over 3 s.
    """
    mean, ordered = headways.mean(), np.sort(headways)
    usable = ordered[min(np.searchsorted(ordered, 3.0, side="right"), len(ordered) - 10) :]
    at = usable[np.linspace(0, len(usable) - 1, min(len(usable), 200)).astype(int)]
    # The tail alone hardly tells a longer minimum from a larger share, so short headways get a small say.
    weights = np.append(np.full(len(at), 1 / len(at)), np.full(30, 0.02 / 30))
    at = np.append(at, np.arange(30) / 10 + 0.05)
    tail = 1 - (np.searchsorted(ordered, at) + np.searchsorted(ordered, at, side="right")) / (2 * len(ordered))
    least, shares = np.arange(0, min(3.0, 0.9 * mean), 0.1)[:, None, None], np.arange(1, 101)[:, None] / 100
    model = np.where(at < least, 1.0, shares * np.exp(-shares / (mean - least) * np.maximum(at - least, 0)))
    row, column = np.unravel_index(((model - tail) ** 2 @ weights).argmin(), model.shape[:2])
    return Cowan(round(float(least[row, 0, 0]), 1), float(shares[column, 0]))


def counts(headways: Array, window: float) -> Array:
    """The vehicles in each whole window of time."""
    times = headways.cumsum()
    return np.diff(np.searchsorted(times, np.arange(0, times[-1] + 1e-9, window), side="right"))


def dispersion(headways: Array, window: float) -> float:
    """The variance of the count in a window over its mean: 1 for Poisson traffic."""
    counted = counts(headways, window)
    return float(counted.var(ddof=1) / counted.mean())


def autocorrelation(headways: Array, lags: int) -> list[float]:
    centred = headways - headways.mean()
    return [float(centred[lag:] @ centred[:-lag] / (centred @ centred or 1.0)) for lag in range(1, lags + 1)]
