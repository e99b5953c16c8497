"""Cowan's M3 fitted to headways.

With a mean headway m, a minimum headway Δ and a free share α, a headway is longer than t ≥ Δ with the chance
α exp(−α (t − Δ) / (m − Δ)). The atom at Δ has no density, so there is no likelihood to compare. The fit keeps the
data's mean, and takes from a grid the Δ and α with the least sum of squares between that tail and the data's.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array

# In seconds. No driver could use a shorter gap, and the minimum headway is sought under it.
_SHORTEST_USABLE = 3.0
# The tails are compared at so many of the usable gaps.
_MOST_USABLE = 200
_FEWEST_USABLE = 10
# The tail alone hardly tells a longer minimum from a larger share, so short headways get a small say.
_SHORT_GAPS = np.arange(30) / 10 + 0.05
_WEIGHT_OF_SHORT_GAPS = 0.02


class Cowan(NamedTuple):
    """The minimum headway in seconds, and the share of vehicles that are not following at it."""

    min_headway: float
    free_share: float


def fit_cowan(headways: Array) -> Cowan:
    """The M3 distribution with the data's flow that is nearest to the data in the gaps that a driver could use."""
    mean = headways.mean()
    ordered = np.sort(headways)
    gaps, weights = _compared_gaps(ordered)
    # Headways that equal a gap count half.
    shorter = np.searchsorted(ordered, gaps, side="left")
    no_longer = np.searchsorted(ordered, gaps, side="right")
    data_tail = 1 - (shorter + no_longer) / (2 * len(ordered))

    minima = np.arange(0, min(_SHORTEST_USABLE, 0.9 * mean), 0.1)
    shares = np.arange(1, 101) / 100
    distances = np.array([(_tails(gaps, mean, minimum, shares) - data_tail) ** 2 @ weights for minimum in minima])
    best_minimum, best_share = np.unravel_index(distances.argmin(), distances.shape)
    return Cowan(min_headway=round(float(minima[best_minimum]), 1), free_share=float(shares[best_share]))


def _compared_gaps(ordered: Array) -> tuple[Array, Array]:
    """The gaps at which the two tails are compared, and the weight of each."""
    first_usable = np.searchsorted(ordered, _SHORTEST_USABLE, side="right")
    usable = ordered[min(first_usable, len(ordered) - _FEWEST_USABLE) :]
    places = np.linspace(0, len(usable) - 1, min(len(usable), _MOST_USABLE)).astype(int)
    usable_weights = np.full(len(places), 1 / len(places))
    short_weights = np.full(len(_SHORT_GAPS), _WEIGHT_OF_SHORT_GAPS / len(_SHORT_GAPS))
    return np.append(usable[places], _SHORT_GAPS), np.append(usable_weights, short_weights)


def _tails(gaps: Array, mean: float, minimum: float, shares: Array) -> Array:
    """M3's chance of a longer headway: one row for each free share, and one column for each gap."""
    share = shares[:, None]
    decay = share / (mean - minimum)
    excess = np.maximum(gaps - minimum, 0)
    return np.where(gaps < minimum, 1.0, share * np.exp(-decay * excess))
