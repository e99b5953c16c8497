"""Expansions of a transform for large s, which show where its distribution is not smooth.

An atom a at the time τ adds a e^{−sτ} to the transform, and a jump b of the density there adds b e^{−sτ}/s. So

    E[e^{−sX}] = Σ_τ e^{−sτ} (a_τ + b_τ/s) + O(1/s²).

In a product of two transforms the places add, and (a + b/s)(A + B/s) = aA + (aB + bA)/s + O(1/s²). That is the
row (a, b) times the block matrix [[A, B], [0, A]], which is how the expansion of a matrix transform is held.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array

MOST_PLACES = 100_000
# Times this close, relatively, are the same time.
SAME_TIME = 1e-12
# Smaller terms stay in the transform, where the inversion sees them and counts them in its error.
_NEGLIGIBLE = 1e-10


class Expansion(NamedTuple):
    """The atoms and the jumps of one transform."""

    # The times τ, in seconds.
    places: Array
    # At each place, the row (a by phase, then b by phase), or a block matrix that multiplies such rows.
    sizes: Array

    def scaled(self, factor: float) -> "Expansion":
        """The expansion of the transform times a number."""
        return Expansion(self.places, self.sizes * factor)


def matrix_atoms(places: Array, atoms: Array) -> Expansion:
    """The expansion of a matrix transform that has only the atoms A, of shape (places, N, N)."""
    zero = np.zeros_like(atoms)
    return Expansion(places, np.block([[atoms, zero], [zero, atoms]]))


def matrix_jumps(places: Array, jumps: Array) -> Expansion:
    """The expansion of a matrix transform that has only the jumps B, of shape (places, N, N)."""
    zero = np.zeros_like(jumps)
    return Expansion(places, np.block([[zero, jumps], [zero, zero]]))


def merged(parts: list[Expansion], most: int = MOST_PLACES) -> Expansion:
    """The sum of several expansions: sorted, with equal places joined, and cut to the `most` largest."""
    places = np.concatenate([part.places for part in parts])
    sizes = np.concatenate([part.sizes for part in parts])
    if not len(places):
        return Expansion(places, sizes)

    order = places.argsort(kind="stable")
    places = places[order]
    firsts = np.flatnonzero(np.diff(places, prepend=-1.0) > SAME_TIME * places)
    places = places[firsts]
    sizes = np.add.reduceat(sizes[order], firsts)

    magnitudes = abs(sizes).reshape(len(sizes), -1).max(axis=1)
    threshold = _NEGLIGIBLE
    if len(magnitudes) > most:
        rank = len(magnitudes) - most - 1
        largest_dropped = np.partition(magnitudes, rank)[rank]
        threshold = max(threshold, largest_dropped)
    kept = magnitudes > threshold
    return Expansion(places[kept], sizes[kept])
