"""Expansions Σ_τ e^{−sτ} (a_τ + b_τ/s) of a transform for large s: its atoms a, and the jumps b of its density."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array

# Smaller terms stay in the transform, where the inversion sees them and counts them in its error.
_NEGLIGIBLE = 1e-10
MOST_TERMS = 100_000


class Terms(NamedTuple):
    """The places τ, and at each the row (a_τ by phase, then b_τ by phase) or a matrix that acts on such rows."""

    places: Array
    sizes: Array

    def scaled(self, factor: float | Array) -> "Terms":
        return Terms(self.places, self.sizes * factor)


def merged(parts: list[Terms], most: int = MOST_TERMS) -> Terms:
    """The sum of several expansions, with places that differ only by rounding joined."""
    places, sizes = np.concatenate([part.places for part in parts]), np.concatenate([part.sizes for part in parts])
    if not len(places):
        return Terms(places, sizes)
    order = places.argsort(kind="stable")
    places = places[order]
    firsts = np.flatnonzero(np.diff(places, prepend=-1.0) > 1e-12 * places)
    sizes = np.add.reduceat(sizes[order], firsts)
    weights = abs(sizes).reshape(len(sizes), -1).max(1)
    least = max(_NEGLIGIBLE, np.partition(weights, -most - 1)[-most - 1] if len(weights) > most else 0.0)
    return Terms(places[firsts][weights > least], sizes[weights > least])


def blocks(places: Array, atoms: Array, jumps: Array) -> Terms:
    """A matrix transform's expansion, as the blocks [[A, B], [0, A]] that multiply a row (a, b)."""
    return Terms(places, np.block([[atoms, jumps], [np.zeros_like(atoms), atoms]]))
