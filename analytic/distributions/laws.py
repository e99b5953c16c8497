"""Whole distributions: of the wait, the service and the sojourn, and of the two queue lengths."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..formulas.queue import delay_from, queue_at_departure_transform
from ..formulas.service import arrival_argument
from ..numerics.expansions import Terms
from ..numerics.inversion import Inversion, Window, points
from ..queue.solver import Queue
from .singularities import Singularities

# About the microseconds that one window may take.
_PATIENCE = 3e6
# Queue lengths up to this are found one by one. Beyond it the distribution function is a smooth curve.
_COUNTED = 4096
_END = 1e15
# Times this close, relatively, are the same time.
_SAME = 1e-12


class Law:
    """A distribution function: atoms, and a continuous part that is worked out as far as it is asked for."""

    def __init__(self, places: Array, atoms: Array, windows: Iterator[Window]) -> None:
        # Sums of gaps carry rounding error, and 5 × 6.22 should come out as 31.1.
        self.places = np.array([float(f"{place:.13g}") for place in places[atoms > 0]])
        self._steps = np.append(0.0, atoms[atoms > 0].cumsum())
        self._windows, self._times, self._continuous = windows, np.zeros(1), np.zeros(1)
        # The largest estimated error in the part that has been worked out.
        self.error = 0.0

    def _extend(self) -> bool:
        whole = max(1 - self._steps[-1], 0.0)
        if self._continuous[-1] > whole - 1e-10 or self._times[-1] > _END:
            return False
        window = next(self._windows)
        later = window.times > self._times[-1]
        self._times = np.append(self._times, window.times[later])
        self._continuous = np.maximum.accumulate(
            np.append(self._continuous, np.minimum(window.continuous[later], whole))
        )
        self.error = max(self.error, window.error)
        return True

    def _atoms_up_to(self, x: Array) -> Array:
        return self._steps[np.searchsorted(self.places, x * (1 + _SAME), side="right")]

    def cdf(self, x: Array) -> Array:
        while x[np.isfinite(x)].max(initial=0.0) > self._times[-1] and self._extend():
            pass
        steps = self._atoms_up_to(x)
        return np.where(x == np.inf, 1.0, np.minimum(steps + np.interp(x, self._times, self._continuous), 1.0))

    def pmf(self, x: Array) -> Array:
        return self._atoms_up_to(x) - self._steps[np.searchsorted(self.places, x * (1 - _SAME))]

    def quantile(self, p: float) -> float:
        """The least x with cdf(x) ≥ p."""
        while Law.cdf(self, self._times[-1:])[0] < p and self._extend():
            pass
        grid = np.union1d(self._times, self.places)
        continuous = np.interp(grid, self._times, self._continuous)
        reached = continuous + self._steps[np.searchsorted(self.places, grid, side="right")]
        k = int(np.searchsorted(reached, p - 1e-13))
        if k in (0, len(grid)):
            return 0.0 if k == 0 else math.inf
        rise = continuous[k] - continuous[k - 1]
        if reached[k - 1] + rise <= p:  # only the atom there lifts the function to p
            return float(grid[k])
        return float(grid[k - 1] + (p - reached[k - 1]) / rise * (grid[k] - grid[k - 1]))


class CountLaw(Law):
    """The law of a whole number N, held as that of N + U with U uniform on (0, 1)."""

    def cdf(self, x: Array) -> Array:
        return super().cdf(np.floor(x) + 1)

    def pmf(self, x: Array) -> Array:
        return self.cdf(x) - self.cdf(np.ceil(x) - 1)

    def quantile(self, p: float) -> float:
        spread = super().quantile(p)
        return float(max(math.ceil(spread - 1e-9) - 1, 0)) if spread < math.inf else spread


class Laws:
    """The distributions of one stable scenario. They share the evaluations of the transforms."""

    def __init__(self, queue: Queue) -> None:
        self.queue, self._service = queue, queue.service
        self._first_length = 2.0 ** math.ceil(math.log2(self._service.scenario.driver.critical_gap.mean))
        self._kept: dict[tuple[str, float, int, int], Array] = {}

    @cached_property
    def _singularities(self) -> Singularities:
        return Singularities(self.queue)

    def _shared(self, name: str, terms: tuple[float, int, int], work: Callable[[], Array]) -> Array:
        if (name, *terms) not in self._kept:
            if sum(kept.size for kept in self._kept.values()) > 2**23:
                self._kept.clear()
            self._kept[name, *terms] = work()
        return self._kept[name, *terms]

    def _single(self, length: float, first: int, last: int) -> Array:
        return self._shared("single", (length, first, last), lambda: self._service.at(points(length, first, last)))

    def _affords(self, length: float, terms: int) -> bool:
        s = points(length, terms, terms + 1)[0]
        return terms <= 2**18 and terms * self._service.cost(abs(s), s.real) < _PATIENCE

    def _of_time(self, transform: Callable[[float, int, int], Array], singular: Terms) -> Law:
        def in_parts(length: float, first: int, last: int) -> Array:
            parts = self._service.parts(last - first)
            return np.concatenate([transform(length, first + p.start, min(first + p.stop, last)) for p in parts])

        inversion = Inversion(in_parts, self._affords, singular, self._first_length)
        return Law(singular.places, singular.sizes[:, 0], inversion.windows())

    def delay(self, weights: Array) -> Law:
        """The mixture of W⁽¹⁾, W⁽²⁾ = S⁽¹⁾, ... with these weights."""
        queue = self.queue

        def transform(length: float, first: int, last: int) -> Array:
            terms, single = (length, first, last), self._single(length, first, last)
            queued = self._shared("queued", terms, lambda: queue.queued_at(points(*terms), single))
            return delay_from(queue, queued, single, weights)

        return self._of_time(transform, self._singularities.of_delay(weights))

    def service(self, starts: Array) -> Law:
        return self._of_time(
            lambda *terms: self._single(*terms).sum(2) @ starts, self._singularities.of_service(starts)
        )

    def count(self, *, over_time: bool) -> CountLaw:
        """The vehicles that a departure leaves behind, or those on the approach at any moment."""
        scenario = self._service.scenario

        def generating(z: Array) -> Array:
            parts = self._service.parts(len(z))
            behind = np.concatenate([queue_at_departure_transform(scenario, z[part]).sum(1) for part in parts])
            if not over_time:
                return behind
            # What a departure leaves is the number present plus an independent rest of a batch.
            return behind * (1 - z) * (scenario.minor.demand / 3600) / arrival_argument(scenario, z)

        def spread(length: float, first: int, last: int) -> Array:
            s = points(length, first, last)
            return generating(np.exp(-s)) * -np.expm1(-s) / s

        def windows() -> Iterator[Window]:
            for length in (64, 512, _COUNTED):
                z = np.exp(-points(length, 0, length + 1))
                chances = np.fft.irfft(generating(z))[:length] * abs(z[0]) ** -np.arange(length)
                yield Window(np.arange(1.0, length + 1), chances.cumsum(), 1e-8)
            nothing = Terms(np.empty(0), np.empty((0, 2)))
            yield from Inversion(spread, self._affords, nothing, _COUNTED).windows(_COUNTED)

        return CountLaw(np.empty(0), np.empty(0), windows())
