"""Sequences along the first axis of an array: their sums, their convolutions and their generating functions."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array

# A circle has so many points for each term that is wanted, and later terms wrap round with this weight.
_POINTS_PER_TERM = 8
_WRAPPED = 1e-14


def sums_from(terms: Array) -> Array:
    """The sum of each entry and all after it."""
    return terms[::-1].cumsum(axis=0)[::-1]


def convolved(weights: Array, terms: Array) -> Array:
    """Σ_k weights[k] terms[n − k], for each n of `terms`. Unlike an FFT, it keeps the digits of small entries."""
    result = np.zeros_like(terms)
    for shift in np.flatnonzero(weights[: len(terms)]):
        result[shift:] += weights[shift] * terms[: len(terms) - shift]
    return result


class Circle(NamedTuple):
    """Evenly spaced points z, just inside the unit circle, from which an FFT gives the first terms of Σ a_n zⁿ."""

    size: int

    @staticmethod
    def for_terms(terms: int) -> "Circle":
        """A circle on which so many terms are right to about 10⁻¹⁴ of the largest, however long the tail."""
        return Circle(2 ** (_POINTS_PER_TERM * terms - 1).bit_length())

    @property
    def _radius(self) -> float:
        return _WRAPPED ** (1 / self.size)

    @property
    def points(self) -> Array:
        """The points z on the circle."""
        return self._radius * np.exp(-2j * np.pi / self.size * np.arange(self.size))

    def _powers(self, like: Array) -> Array:
        return (self._radius ** np.arange(len(like))).reshape(-1, *[1] * (like.ndim - 1))

    def values(self, terms: Array) -> Array:
        """Σ terms[n] zⁿ at each point."""
        return np.fft.fft(terms * self._powers(terms), self.size, axis=0)

    def coefficients(self, values: Array, count: int) -> Array:
        """The first so many terms, from the sum at each point."""
        damped = np.fft.ifft(values, axis=0)[:count]
        return damped / self._powers(damped)
