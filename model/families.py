"""The named families of critical gaps and service times.

scipy.stats has them all, but importing it takes longer than most simulations do. These have the few methods of its
frozen distributions that giveway calls, under the same names.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

_ROOT_OF_TWO_PI = math.sqrt(2 * math.pi)

# A function of some values, and of a family's shape.
_Formula = Callable[[Any, float], Any]


class _Standard(NamedTuple):
    """A family with no scale and no shift. Its formulas need hold only over its support."""

    support: tuple[float, float]
    tail: _Formula
    inverse_tail: _Formula
    log_density: _Formula


_FAMILIES = {
    "gamma": _Standard(
        support=(0.0, math.inf),
        tail=lambda x, shape: scipy.special.gammaincc(shape, x),
        inverse_tail=lambda share, shape: scipy.special.gammainccinv(shape, share),
        log_density=lambda x, shape: scipy.special.xlogy(shape - 1, x) - x - scipy.special.gammaln(shape),
    ),
    "lognormal": _Standard(
        support=(0.0, math.inf),
        tail=lambda x, shape: scipy.special.ndtr(-np.log(x) / shape),
        inverse_tail=lambda share, shape: np.exp(-shape * scipy.special.ndtri(share)),
        log_density=lambda x, shape: np.where(
            x > 0, -(np.log(x) ** 2) / (2 * shape**2) - np.log(shape * x * _ROOT_OF_TWO_PI), -np.inf
        ),
    ),
    "normal": _Standard(
        support=(-math.inf, math.inf),
        tail=lambda x, _: scipy.special.ndtr(-x),
        inverse_tail=lambda share, _: -scipy.special.ndtri(share),
        log_density=lambda x, _: -(x**2) / 2 - math.log(_ROOT_OF_TWO_PI),
    ),
    "uniform": _Standard(
        support=(0.0, 1.0),
        tail=lambda x, _: 1 - x,
        inverse_tail=lambda share, _: 1 - share,
        log_density=lambda x, _: 0 * x,
    ),
    "exponential": _Standard(
        support=(0.0, math.inf),
        tail=lambda x, _: np.exp(-x),
        inverse_tail=lambda share, _: -np.log(share),
        log_density=lambda x, _: -x,
    ),
}


@dataclass(frozen=True)
class FamilyMember:
    """A distribution of a named family: its standard form for a `shape`, times a `scale`, plus a `shift`."""

    family: str
    moments: tuple[float, float]
    scale: float
    shape: float = 1.0
    shift: float = 0.0

    @classmethod
    def of(cls, family: str, mean: float, sd: float) -> "FamilyMember":
        """The member of a family that has this mean and standard deviation."""
        moments = (mean, sd**2)
        if family == "gamma":
            return cls(family, moments, scale=sd**2 / mean, shape=(mean / sd) ** 2)
        if family == "lognormal":
            log_variance = math.log1p((sd / mean) ** 2)
            return cls(family, moments, scale=mean * math.exp(-log_variance / 2), shape=math.sqrt(log_variance))
        if family == "uniform":
            return cls(family, moments, scale=sd * math.sqrt(12), shift=mean - sd * math.sqrt(3))
        if family == "normal":
            return cls(family, moments, scale=sd, shift=mean)
        if family == "exponential":
            return cls(family, (mean, mean**2), scale=mean)
        raise ValueError(f"'{family}' is not a family of critical gaps")

    def mean(self) -> float:
        return self.moments[0]

    def var(self) -> float:
        return self.moments[1]

    def support(self) -> tuple[float, float]:
        """The least and the largest value."""
        low, high = _FAMILIES[self.family].support
        return low * self.scale + self.shift, high * self.scale + self.shift

    @np.errstate(all="ignore")
    def sf(self, values: Any) -> Any:
        """The survival function: the probability of exceeding each value."""
        standard = _FAMILIES[self.family]
        return standard.tail(np.clip(self._standardised(values), *standard.support), self.shape)

    @np.errstate(all="ignore")
    def isf(self, shares: Any) -> Any:
        """The inverse of the survival function: the value that each share of the draws exceeds."""
        return _FAMILIES[self.family].inverse_tail(shares, self.shape) * self.scale + self.shift

    @np.errstate(all="ignore")
    def logpdf(self, values: Any) -> Any:
        """The logarithm of the density at each value."""
        standard = _FAMILIES[self.family]
        low, high = standard.support
        x = self._standardised(values)
        return np.where((low <= x) & (x <= high), standard.log_density(x, self.shape) - math.log(self.scale), -np.inf)

    def _standardised(self, values: Any) -> Any:
        return (np.asarray(values, float) - self.shift) / self.scale
