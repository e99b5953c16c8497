"""The service of the paper's general queue (Section 2), which is given and not derived.

With the transitions P and the service times T, each by the customer's type and the next one's,

    G̃(s)[i, j] = P[i, j] E[e^{−s T[i, j]}],

and G̃* is the same from P* and T*. The phases of base.py are the types. Times are in the queue's own unit.
"""

import math
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...model import Continuous, Discrete
from ...model.queue import Queue
from ...model.semi_markov import Time
from ..numerics.expansions import Expansion, matrix_atoms, matrix_jumps, merged
from ..numerics.series import TERMS, exponential_series
from .base import Pair, Service, Singularity, slices, stacked, unstacked
from .gaps import GapPanels, ListedGaps, bands, density_steps

_ENTRIES_AT_ONCE = 2**17
# For `cost`: the microseconds for each node of a quadrature.
_COST_OF_A_NODE = 0.04
# A quadrature ends where 10⁻¹⁷ of the draws are left. It still serves if e^{θT} magnifies those by e²⁰.
_LARGEST_TILT = 20
# A time may spread over many decades. So the first window of an inversion is only so many times as long as the time
# that a rare share of the draws fall short of, but no shorter than a share of the mean.
_FIRST_WINDOW = 100
_RARE_SHARE = 1e-5
_LEAST_WINDOW = 1e-15


class _TimeTransform:
    """E[e^{−sT}] for one distribution of a time T, by quadrature."""

    def __init__(self, time: Time, *, terms: int) -> None:
        self._time = time
        self._terms = terms
        if isinstance(time, Discrete):
            self._quadrature = ListedGaps(time)
            self._least_frequency = 1 / time.values[-1]
        else:
            self._quadrature = GapPanels(time, terms=terms, decay=0.0, keeps_gap=False, fastest_rate=0.0)
            # At lower frequencies e^{−sT} hardly turns over all of the panels.
            self._least_frequency = 1 / time.edges[-1]

    def series(self) -> Array:
        """E[Tᵏ]/k! for each order k. One that is infinite is given as 0."""
        times, weights = self._quadrature.for_moments()
        series = (weights * exponential_series(times)).sum(axis=0)
        if isinstance(self._quadrature, GapPanels):
            series[: self._terms] += self._quadrature.beyond_panels()
        return series

    def at(self, s: Array) -> Array:
        """The transform at a flat array of points."""
        result = np.empty_like(s)
        for members, band in bands(s, self._quadrature, self._least_frequency):
            times, chances = self._quadrature.for_transform(*band)
            points = s[members]
            parts = slices(len(points), longest=_ENTRIES_AT_ONCE // len(times))
            result[members] = np.concatenate([np.exp(-points[part, None] * times) @ chances for part in parts])
        return result

    def cost(self, frequency: float, damping: float) -> float:
        """Roughly the microseconds that `at` takes for a point."""
        ((_, band),) = bands(np.array([complex(damping, frequency)]), self._quadrature, self._least_frequency)
        return _COST_OF_A_NODE * self._quadrature.size(*band)

    def singularity(self) -> Singularity:
        """The transform's singularity that is nearest to 0, or else as far as the quadrature can be trusted."""
        time = self._time
        if isinstance(time, Discrete) or time.high <= time.edges[-1]:
            return Singularity(math.inf, is_pole=False)
        return Singularity(min(time.tail_rates.exponential / 2, _LARGEST_TILT / time.edges[-1]), is_pole=False)


class _GammaTransform:
    """The transform of a gamma or exponential time that is not cut, which is (1 + s × scale)^−shape."""

    def __init__(self, time: Continuous, *, terms: int) -> None:
        self._terms = terms
        self._scale = float(time.parent.var()) / time.mean
        self._shape = time.mean / self._scale

    def series(self) -> Array:
        orders = np.arange(1, TERMS)
        series = np.append(1.0, np.cumprod(self._scale * (self._shape + orders - 1) / orders))
        series[self._terms :] = 0.0
        return series

    def at(self, s: Array) -> Array:
        # numpy's log1p loses the digits of a small complex number, and a large shape would show that.
        from scipy.special import log1p

        return np.exp(-self._shape * log1p(s * self._scale))

    def cost(self, frequency: float, damping: float) -> float:
        return _COST_OF_A_NODE

    def singularity(self) -> Singularity:
        return Singularity(1 / self._scale, is_pole=math.isclose(self._shape, 1))


def _transform_of(time: Time, *, terms: int) -> _TimeTransform | _GammaTransform:
    if isinstance(time, Continuous) and time.is_gamma:
        is_whole_and_unshifted = time.kept == 1 and time.parent.support()[0] == 0
        if is_whole_and_unshifted:
            return _GammaTransform(time, terms=terms)
    return _TimeTransform(time, terms=terms)


class GeneralService(Service):
    """The service of a general queue."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(queue)
        self.phases = queue.types
        self.time_unit = queue.time_unit
        # For each distribution of a time: the entries of P that have it, stacked on those of P*.
        regular = queue.regular.distributions
        first = queue.first.distributions
        never = np.zeros((self.phases, self.phases))
        self._times = list(regular | first)
        self._chances = np.array([stacked(Pair(regular.get(t, never), first.get(t, never))) for t in self._times])
        self._transforms = [_transform_of(time, terms=self.terms) for time in self._times]

    @property
    def window_scales(self) -> tuple[float, float]:
        shortest_mean = min(time.mean for time in self._times)
        rare = [float(time.exceeded_by(1 - _RARE_SHARE)) for time in self.densities]
        finest = max(_FIRST_WINDOW * min(rare, default=math.inf), _LEAST_WINDOW * shortest_mean)
        return min(finest, shortest_mean), shortest_mean

    @property
    def checks_quantiles(self) -> bool:
        """A general queue's quantiles are always checked, as a service time may have any distribution."""
        return True

    @property
    def is_constant(self) -> bool:
        return len(self._times) == 1 and self._times[0].is_constant

    @property
    def densities(self) -> list[Continuous]:
        return [time for time in self._times if isinstance(time, Continuous)]

    def singularity(self) -> Singularity:
        """The singularity of G̃ or G̃* that is nearest to 0."""
        return min(transform.singularity() for transform in self._transforms)

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        of_times = sum(transform.cost(frequency, damping) for transform in self._transforms)
        return of_times + super().cost(frequency, damping)

    @cached_property
    def _series(self) -> Pair[Array]:
        by_time = np.array([transform.series() for transform in self._transforms])
        if not np.isfinite(by_time).all():
            raise InputError("scipy gives no density for a part of a service time's range; give 'max' to cut it")
        return unstacked(np.tensordot(by_time, self._chances, axes=(0, 0)))

    def _regular_series(self) -> Array:
        return self._series.regular

    def _first_series(self) -> Array:
        return self._series.first

    def at(self, s: Array) -> Pair[Array]:
        by_time = np.array([transform.at(s) for transform in self._transforms])
        return unstacked(np.tensordot(by_time, self._chances, axes=(0, 0)))

    def expansions(self) -> Pair[Expansion]:
        regular, first = unstacked(self._chances)
        return Pair(self._expansion(regular), self._expansion(first))

    def _expansion(self, chances_by_time: Array) -> Expansion:
        parts = []
        for time, chances in zip(self._times, chances_by_time, strict=True):
            if isinstance(time, Discrete):
                parts.append(matrix_atoms(np.array(time.values), np.multiply.outer(time.probabilities, chances)))
            else:
                ends, steps = density_steps(time)
                parts.append(matrix_jumps(ends, np.multiply.outer(steps * self.time_unit, chances)))
        return merged(parts)
