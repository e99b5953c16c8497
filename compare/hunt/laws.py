"""Distributions as a scenario file has them, in numbers that a reader can take in."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def finite_law(values: Sequence[float], weights: Sequence[float]) -> Any:
    """The entry of a distribution, with probabilities in thousandths. Equal values are joined."""
    distinct, places = np.unique(values, return_inverse=True)
    if len(distinct) == 1:
        return distinct.item()
    totals = np.bincount(places, weights)
    # Each value keeps a thousandth, and what rounding leaves over goes to the likeliest.
    thousandths = 1 + np.floor((1000 - len(totals)) * totals / totals.sum() + 1e-9)
    thousandths[totals.argmax()] += 1000 - thousandths.sum()
    return {"values": distinct.tolist(), "probabilities": (thousandths / 1000).tolist()}
