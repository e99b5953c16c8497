"""A distribution function that is worked out only as far as it is asked for.

    F(x) = Σ_{τ ≤ x} a_τ + C(x)

The atoms a_τ are known from the start. The continuous part C comes one window of time after another
(numerics/inversion.py), and is joined by straight lines. So a quantile needs no search for a root: it is an atom, or
it lies on one of those lines.
"""

import math
from collections.abc import Callable

import numpy as np

from ...common.arrays import Array
from ...common.formatting import significant
from ..numerics.expansions import SAME_TIME
from ..numerics.inversion import CdfWindow
from ..numerics.sequences import sums_from

# No window is begun beyond this, or beyond so many of a longer unit.
_FARTHEST = 1e15
# Nor once all but this much of the distribution is in.
_NEGLIGIBLE_TAIL = 1e-10
# No window is more accurate than this, whatever its series shows.
_LEAST_ERROR = 1e-9
# A list of probabilities rests on an FFT, and so has an absolute error too.
_ERROR_OF_A_LIST = 1e-14
# A sum of atoms may fall short of a level by this much through rounding.
_LEVEL_SLACK = 1e-13
# A quantile may pass a whole number by this much through rounding.
_COUNT_SLACK = 1e-9
_PLACE_DIGITS = 13
# The error of a distribution function is taken as this multiple of its difference from a finer one.
_SAFETY = 3
# The times, as multiples of a quantile, at which that difference counts toward the quantile's error.
_AROUND = np.linspace(0.97, 1.03, 61)
# As a share of a time: about three periods of the last term of a far tail's series.
_NEAR = 0.005


class ExactDistribution:
    """The distribution of a time, from the places and sizes of its atoms and the windows of its continuous part.

    `window` gives the window with an index. It must pickle, so it is no closure and no generator.
    """

    def __init__(self, places: Array, atoms: Array, window: Callable[[int], CdfWindow], unit: float = 1.0) -> None:
        self._farthest = _FARTHEST * max(unit, 1.0)
        is_atom = atoms > 0
        # Sums of gaps carry rounding error, and 5 × 6.22 should come out as 31.1.
        self.places = np.array([significant(place, _PLACE_DIGITS) for place in places[is_atom]])
        # Entry k is the sum of the first k atoms.
        self._steps = np.append(0.0, atoms[is_atom].cumsum())
        self._window = window
        self._windows_done = 0
        self._times = np.zeros(1)
        self._continuous = np.zeros(1)
        # The estimated error at each of those times.
        self._errors = np.zeros(1)
        # The largest estimated error in the part that has been worked out.
        self.error = 0.0
        # A check on it: the same distribution from other windows, and from more types if the type is continuous.
        self.finer: ExactDistribution | None = None

    @property
    def _continuous_mass(self) -> float:
        return max(1 - self._steps[-1], 0.0)

    @property
    def _is_complete(self) -> bool:
        return self._continuous[-1] > self._continuous_mass - _NEGLIGIBLE_TAIL or self._times[-1] > self._farthest

    def _add_window(self) -> None:
        window = self._window(self._windows_done)
        later = window.times > self._times[-1]
        self._times = np.append(self._times, window.times[later])
        # The series' small errors must not let the function pass 1, or fall.
        capped = np.minimum(window.continuous[later], self._continuous_mass)
        self._continuous = np.maximum.accumulate(np.append(self._continuous, capped))
        self._windows_done += 1
        error = max(window.error, self._error_against_finer(window.times))
        self._errors = np.append(self._errors, np.full(later.sum(), error))
        self.error = max(self.error, error)

    def _error_against_finer(self, times: Array) -> float:
        """The largest error at some rising times, judged from the `finer` distribution; 0 if there is none."""
        if not self.finer:
            return 0.0
        self._extend_to(times[-1])
        self.finer._extend_to(times[-1])
        return _SAFETY * float(abs(self.finer._cdf_so_far(times) - self._cdf_so_far(times)).max())

    def _extend_to(self, farthest: float) -> None:
        while self._times[-1] < farthest and not self._is_complete:
            self._add_window()

    def _atoms_up_to(self, x: Array) -> Array:
        return self._steps[np.searchsorted(self.places, x * (1 + SAME_TIME), side="right")]

    def _atoms_below(self, x: Array) -> Array:
        return self._steps[np.searchsorted(self.places, x * (1 - SAME_TIME), side="left")]

    def atoms_near(self, x: Array) -> Array:
        """The probability of the atoms that lie close to x."""
        return self._atoms_up_to(x * (1 + _NEAR)) - self._atoms_below(x * (1 - _NEAR))

    def _cdf_so_far(self, x: Array) -> Array:
        return np.minimum(self._atoms_up_to(x) + np.interp(x, self._times, self._continuous), 1.0)

    def cdf(self, x: Array) -> Array:
        """P(X ≤ x)."""
        self._extend_to(x[np.isfinite(x)].max(initial=0.0))
        return np.where(x == np.inf, 1.0, self._cdf_so_far(x))

    def tail(self, x: Array) -> tuple[Array, Array]:
        """P(X > x), and its estimated absolute error."""
        tails = 1 - self.cdf(x)
        if self._continuous_mass < _LEVEL_SLACK:  # there are only atoms
            return tails, np.where(x < self.places[-1], _LEVEL_SLACK, 0.0)
        errors = self._errors[np.searchsorted(self._times, x).clip(0, len(self._times) - 1)]
        return tails, np.where(x < np.inf, np.maximum(errors, _LEAST_ERROR), 0.0)

    def pmf(self, x: Array) -> Array:
        """P(X = x)."""
        return self._atoms_up_to(x) - self._atoms_below(x)

    def quantile(self, p: float) -> float:
        """The least x with P(X ≤ x) ≥ p. It is infinite if that lies beyond the last window."""
        while self._cdf_so_far(self._times[-1]) < p and not self._is_complete:
            self._add_window()
        grid = np.union1d(self._times, self.places)
        continuous = np.interp(grid, self._times, self._continuous)
        reached = continuous + self._steps[np.searchsorted(self.places, grid, side="right")]
        after = int(np.searchsorted(reached, p - _LEVEL_SLACK))
        if after == 0:
            return 0.0
        if after == len(grid):
            return math.inf

        before = after - 1
        rise = continuous[after] - continuous[before]
        if reached[before] + rise <= p:  # only the atom there lifts the function to p
            return float(grid[after])
        along = (p - reached[before]) / rise
        return float(grid[before] + along * (grid[after] - grid[before]))

    def quantile_error(self, p: float) -> float:
        """How far from its true value a finite quantile may lie, judged from the `finer` distribution around it."""
        x = self.quantile(p)
        error = self._error_against_finer(x * _AROUND)
        return max(x - self.quantile(p - error), self.quantile(p + error) - x)


class CountDistribution(ExactDistribution):
    """The distribution of a count N, held as that of N + U with U uniform on (0, 1), which has no atoms."""

    def __init__(self, window: Callable[[int], CdfWindow]) -> None:
        super().__init__(places=np.empty(0), atoms=np.empty(0), window=window)

    def cdf(self, x: Array) -> Array:
        return super().cdf(np.floor(x) + 1)

    def pmf(self, x: Array) -> Array:
        return self.cdf(x) - self.cdf(np.ceil(x) - 1)

    def quantile(self, p: float) -> float:
        of_sum = super().quantile(p)
        if of_sum == math.inf:
            return of_sum
        # N + U lies in (n, n + 1] when N = n.
        return float(max(math.ceil(of_sum - _COUNT_SLACK) - 1, 0))


class ListedDistribution(CountDistribution):
    """The distribution of a count whose probabilities are all known, from that of 0 up."""

    def __init__(self, probabilities: Array) -> None:
        super().__init__(self._only_window)
        self._probabilities = probabilities

    def _only_window(self, _index: int) -> CdfWindow:
        cumulative = self._probabilities.cumsum()
        return CdfWindow(times=np.arange(1.0, len(cumulative) + 1), continuous=cumulative, error=0.0)

    def tail(self, x: Array) -> tuple[Array, Array]:
        """P(N > x), summed from the largest value down, and its absolute error."""
        count = len(self._probabilities)
        least_beyond = (np.floor(x) + 1).clip(0, count).astype(int)
        tails = np.append(sums_from(self._probabilities), 0.0)[least_beyond]
        return np.minimum(tails, 1.0), np.where(least_beyond < count, _ERROR_OF_A_LIST, 0.0)
