"""From a transform to a distribution function that is right at and beside its atoms.

A distribution function F has the Laplace transform E[e^{−sX}] / s. On a *window* of time from 0 to L, the damped
function e^{−ct} F(t) is summed as a Fourier series of period 2L:

    F(t) ≈ (e^{ct} / 2L) Σ_k e^{iπkt/L} E[e^{−s_k X}] / s_k,    s_k = c + iπk/L,    over all whole k.

The error is what wraps round from later periods, e^{−2cL} F(t + 2L) + ..., and c is set by 2cL = 18.

Such a series rings at an atom and converges slowly where the density jumps, as do the libraries' Euler and Talbot
methods. But the atoms and jumps are known (expansions.py), so they are taken out of the transform first. A jump b
at τ is taken out as the density b e^{−γ(t − τ)} from τ on, which any γ > 0 makes integrable. What is left has a
continuous density.

The windows follow one another, each four times as long as the last: fine detail near 0 and a tail of days then
cost about the same. A window doubles its terms until the result stops changing.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from .expansions import Expansion

# The distribution function is right to this, unless a note says otherwise.
ACCURACY = 1e-5

# 2cL.
_DAMPING = 18.0
_WINDOW_GROWTH = 4
_FEWEST_TERMS = 128
# The grid of a window has so many times for each term, and at least so many in all.
_OVERSAMPLING = 8
_FEWEST_TIMES = 2**13
# The error of a series is taken as this multiple of its change since half the terms.
_SAFETY = 3
# The part of the accuracy that the series may use. The rest is for joining its grid by lines.
_SERIES_ACCURACY = 0.7 * ACCURACY
# An atom or a jump more than so many window lengths away is damped to nothing.
_REACH = 5
_PLACES_AT_ONCE = 2048
# The taper of a series falls from 1 to e⁻³⁶, which is the rounding error, as this power of a term's order.
_TAPER_DEPTH = 36
_TAPER_POWER = 12


class Frequencies(NamedTuple):
    """The terms k from `first` up to `last`, which is left out, of the series for a window of this `length`."""

    length: float
    first: int
    last: int

    @property
    def points(self) -> Array:
        """The points s_k at which these terms need the transform."""
        return (_DAMPING + 2j * np.pi * np.arange(self.first, self.last)) / (2 * self.length)


class CdfWindow(NamedTuple):
    """The part of a distribution function without its atoms, on a grid fine enough to join by lines."""

    times: Array
    continuous: Array
    # The estimated largest error.
    error: float


class Inversion:
    """The windows of one distribution.

    - `transform`: gives E[e^{−sX}] at the points of some frequencies.
    - `affords`: says whether a window of a length may have a number of terms.
    - `singular`: the atoms and jumps, with sizes of shape (places, 2).
    - `first_length`: the length of the first window.
    - `scale`: a time over which the density changes after a jump. It is no shorter than the first window.
    """

    def __init__(
        self,
        transform: Callable[[Frequencies], Array],
        *,
        affords: Callable[[float, int], bool],
        singular: Expansion,
        first_length: float,
        scale: float,
    ) -> None:
        self._transform = transform
        self._affords = affords
        self._first_length = first_length
        self._places = singular.places
        self._atoms, self._jumps = singular.sizes.T
        self._scale = scale
        self._densities_by_fading: dict[float, Array] = {}

    def window(self, index: int) -> CdfWindow:
        """One of the windows, counted from 0. Each begins where the last ended."""
        length = self._first_length * _WINDOW_GROWTH**index
        start = length / _WINDOW_GROWTH if index else 0.0
        fading = 2 / min(length, self._scale)  # γ
        smooth = self._smooth_part(start, length, fading)
        # Between the places where it bends, the whole is as smooth as the series, whose grid is then enough.
        bends = self._places[(self._places > smooth.times[0]) & (self._places < length)]
        times = np.union1d(smooth.times, bends)
        smooth_mass = 1 - self._atoms.sum() - self._jumps.sum() / fading
        wrapped = smooth_mass * math.exp(-_DAMPING)
        continuous = np.interp(times, smooth.times, smooth.continuous) - wrapped + self._mass_of_jumps(times, fading)
        # A line strays from a parabola by an eighth of its second difference.
        error_of_lines = float(abs(np.diff(smooth.continuous, 2)).max()) / 8
        return CdfWindow(times, continuous, smooth.error + error_of_lines)

    def _smooth_part(self, start: float, length: float, fading: float) -> CdfWindow:
        """The series of what is left without atoms and jumps, with as many terms as it needs and may have."""
        coefficients = np.empty(0, complex)
        terms = _FEWEST_TERMS
        while True:
            new = Frequencies(length, first=len(coefficients), last=terms)
            smooth_transform = self._transform(new) - self._singular_transform(new, fading)
            coefficients = np.append(coefficients, smooth_transform / new.points)
            window = summed(coefficients, start, length)
            terms *= 2
            if window.error < _SERIES_ACCURACY or not self._affords(length, terms):
                return window

    def _singular_transform(self, frequencies: Frequencies, fading: float) -> Array:
        """The transform of what is taken out: Σ_τ e^{−sτ} (a_τ + b_τ / (s + γ)).

        The points are evenly spaced, so each is a coarse one plus a fine step. That splits each exponential in
        two, and makes the sum over τ a matrix product.
        """
        s = frequencies.points
        side = math.isqrt(len(s) - 1) + 1
        coarse = s[::side]
        first_points = Frequencies(frequencies.length, first=0, last=side).points
        fine = first_points - first_points[0]

        atoms = np.zeros((len(coarse), side), complex)
        jumps = np.zeros_like(atoms)
        within_reach = int(np.searchsorted(self._places, _REACH * frequencies.length))
        for start in range(0, within_reach, _PLACES_AT_ONCE):
            part = slice(start, start + _PLACES_AT_ONCE)
            coarse_factors = np.exp(-np.outer(coarse, self._places[part]))
            fine_factors = np.exp(-np.outer(self._places[part], fine))
            atoms += (coarse_factors * self._atoms[part]) @ fine_factors
            jumps += (coarse_factors * self._jumps[part]) @ fine_factors
        return atoms.ravel()[: len(s)] + jumps.ravel()[: len(s)] / (s + fading)

    def _density_of_jumps(self, fading: float) -> Array:
        """The density of the jumps' stand-ins at the start, and then just after each place."""
        fades = np.exp(-fading * np.diff(self._places, prepend=0.0))
        densities = [0.0]
        for fade, jump in zip(fades, self._jumps, strict=True):
            densities.append(densities[-1] * fade + jump)
        return np.array(densities)

    def _mass_of_jumps(self, times: Array, fading: float) -> Array:
        """The stand-ins' distribution function: Σ b_τ (1 − e^{−γ(t − τ)}) / γ, over τ ≤ t."""
        passed = np.searchsorted(self._places, times, side="right")
        since_last = times - np.append(0.0, self._places)[passed]
        jumped = np.append(0.0, self._jumps.cumsum())[passed]
        if fading not in self._densities_by_fading:
            self._densities_by_fading[fading] = self._density_of_jumps(fading)
        density = self._densities_by_fading[fading][passed] * np.exp(-fading * since_last)
        return (jumped - density) / fading


def summed(coefficients: Array, start: float, length: float) -> CdfWindow:
    """A window's series by FFT, with its error judged from the first half of its terms."""
    size = max(_OVERSAMPLING * len(coefficients), _FEWEST_TIMES)
    times = np.arange(size + 1) * (length / size)
    inside = times >= start
    undamping = np.exp(_DAMPING / 2 * times[inside] / length) * size / length

    def with_terms(terms: int) -> Array:
        # The taper keeps the ringing of one rough spot from spreading.
        taper = np.exp(-_TAPER_DEPTH * (np.arange(terms) / terms) ** _TAPER_POWER)
        period = np.fft.irfft(coefficients[:terms] * taper, 2 * size)
        return period[: size + 1][inside] * undamping

    fine = with_terms(len(coefficients))
    coarse = with_terms(len(coefficients) // 2)
    return CdfWindow(times[inside], fine, error=_SAFETY * float(abs(fine - coarse).max()))
