"""From a transform to a distribution function that is right at and beside its atoms.

The atoms and the jumps of the density are known (singularities.py) and taken out of the transform. What is
left has a continuous density, so its damped Fourier series converges fast. The series is summed by FFT,
one window of time after another, each four times as long as the last: fine detail near 0 and a tail of
days then cost about the same. A window doubles its terms until the result stops changing.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from .expansions import Terms

# The distribution function is right to this, unless a note says otherwise.
ACCURACY = 1e-5

# A window has a period of twice its length, and what wraps round is damped by e^{−18}.
_DAMPING = 18.0
_FEWEST_TERMS = 128
_OVERSAMPLING = 8


class Window(NamedTuple):
    """The part of a distribution function without its atoms, on a grid fine enough to join by lines."""

    times: Array
    continuous: Array
    error: float


def points(length: float, first: int, last: int) -> Array:
    """The arguments of these terms of a window's Fourier series."""
    return (_DAMPING + 2j * np.pi * np.arange(first, last)) / (2 * length)


class Inversion:
    """`transform(length, first, last)` gives the transform at those `points`; `affords` limits their number."""

    def __init__(
        self,
        transform: Callable[[float, int, int], Array],
        affords: Callable[[float, int], bool],
        singular: Terms,
        first_length: float,
    ) -> None:
        self._transform, self._affords, self._first_length = transform, affords, first_length
        self._places, (self._atoms, self._jumps) = singular.places, singular.sizes.T
        # A jump b at τ is taken out as the density b e^{−c(t − τ)}, which any c > 0 makes integrable.
        self._fading = 2 / first_length

    def _singular_at(self, length: float, first: int, last: int) -> Array:
        """The transform of what is taken out. Splitting each exponential in two makes the sum a matrix product."""
        side = math.isqrt(last - first - 1) + 1
        coarse, fine = points(length, first, last)[::side], points(length, 0, side) - points(length, 0, 1)
        atoms, jumps = np.zeros((2, len(coarse), side), complex)
        for start in range(0, int(np.searchsorted(self._places, 5 * length)), 2048):
            part = slice(start, start + 2048)
            left, right = np.exp(-np.outer(coarse, self._places[part])), np.exp(-np.outer(self._places[part], fine))
            atoms += (left * self._atoms[part]) @ right
            jumps += (left * self._jumps[part]) @ right
        return atoms.ravel()[: last - first] + jumps.ravel()[: last - first] / (
            points(length, first, last) + self._fading
        )

    @cached_property
    def _faded(self) -> Array:
        """The density of the jumps' stand-ins just after each place."""
        density, levels = 0.0, []
        for fade, jump in zip(np.exp(-self._fading * np.diff(self._places, prepend=0.0)), self._jumps, strict=True):
            density = density * fade + jump
            levels.append(density)
        return np.array([0.0, *levels])

    def _from_jumps(self, times: Array) -> Array:
        passed = np.searchsorted(self._places, times, side="right")
        since = times - np.append(0.0, self._places)[passed]
        return (
            np.append(0.0, self._jumps.cumsum())[passed] - self._faded[passed] * np.exp(-self._fading * since)
        ) / self._fading

    def _window(self, start: float, length: float) -> Window:
        rest, terms = np.empty(0, complex), _FEWEST_TERMS // 2
        mass = 1 - self._atoms.sum() - self._jumps.sum() / self._fading
        while True:
            first, terms = len(rest), 2 * terms
            more = self._transform(length, first, terms) - self._singular_at(length, first, terms)
            rest = np.append(rest, more / points(length, first, terms))
            size = max(_OVERSAMPLING * terms, 2**13)
            times = np.arange(size + 1) * (length / size)
            inside = times >= start
            undamp = np.exp(_DAMPING / 2 * times[inside] / length) * size / length
            # The filter keeps the ringing of one rough spot from spreading along the window.
            fine, coarse = (
                np.fft.irfft(rest[:n] * np.exp(-36 * (np.arange(n) / n) ** 12), 2 * size)[: size + 1][inside] * undamp
                for n in (terms, terms // 2)
            )
            error = 3 * float(abs(fine - coarse).max())
            if error < 0.7 * ACCURACY or not self._affords(length, 2 * terms):
                break
        # Between the places where it bends, the whole is as smooth as the series, whose grid is then enough.
        times = times[inside]
        bends = self._places[(self._places > times[0]) & (self._places < length)]
        grid = np.union1d(times, bends)
        smooth = np.interp(grid, times, fine) - mass * math.exp(-_DAMPING)
        whole = smooth + self._from_jumps(grid)
        straightening = float(abs(np.diff(fine, 2)).max()) / 8
        return Window(grid, whole, error + straightening)

    def windows(self, start: float = 0.0) -> Iterator[Window]:
        length = self._first_length
        while True:
            if length > start:
                yield self._window(start, length)
                start = length
            length *= 4
