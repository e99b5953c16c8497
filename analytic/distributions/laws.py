"""The distributions of a stable scenario, each from its transform.

The wait, the service and the sojourn are inverted by numerics/inversion.py, with the atoms and jumps that
singularities.py finds.

A count N has the generating function F(z). Its first n chances come from one FFT of F on a circle of radius under 1,
which damps what wraps round. Far out, its distribution function is a smooth curve. There it is inverted like a
time's: with U uniform on (0, 1), N + U has the transform F(e^{−s}) (1 − e^{−s}) / s.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..numerics.expansions import Expansion
from ..numerics.inversion import Frequencies, Inversion, Window
from ..queue.delays import delay_from, service_from
from ..queue.lengths import left_behind_at, on_approach_from
from ..queue.steady import Queue
from ..service.base import Pair
from .law import CountLaw, Law
from .singularities import Singularities

# About the microseconds that one window may take, and the most terms that it may have.
_MOST_MICROSECONDS = 3e6
_MOST_TERMS = 2**18
# The most numbers to keep of the transforms that several laws need.
_MOST_KEPT = 2**23
# The lengths of the windows in which a count's chances are found one by one, and their error.
_COUNTED = (64, 512, 4096)
_COUNTED_ERROR = 1e-8


class Laws:
    """The distributions of one stable scenario. They share the evaluations of the transforms."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self._service = queue.service
        mean_gap = self._service.scenario.driver.critical_gap.mean
        self._first_length = 2.0 ** math.ceil(math.log2(mean_gap))
        self._kept_services: dict[Frequencies, Pair[Array]] = {}
        self._kept_waits: dict[Frequencies, Array] = {}

    def delay(self, weights: Array) -> Law:
        """The law of the mixture of W⁽¹⁾, W⁽²⁾, ... with these weights (queue/delays.py)."""

        def transform(frequencies: Frequencies) -> Array:
            single = self._service_at(frequencies)
            return delay_from(self.queue, weights, queued=self._queued_at(frequencies, single), single=single)

        return self._law_of_time(transform, self._singularities.of_delay(weights))

    def service(self, starts: Pair[Array]) -> Law:
        """The law of the service time of drivers who start from each phase with these chances."""

        def transform(frequencies: Frequencies) -> Array:
            return service_from(starts, self._service_at(frequencies))

        return self._law_of_time(transform, self._singularities.of_service(starts))

    def left_behind(self) -> CountLaw:
        """The law of the number of vehicles that a departure leaves behind."""
        return CountLaw(self._count_windows(self._left_behind_at))

    def on_approach(self) -> CountLaw:
        """The law of the number of vehicles on the approach at any moment."""

        def generating(z: Array) -> Array:
            return on_approach_from(self.queue, z, self._left_behind_at(z))

        return CountLaw(self._count_windows(generating))

    @cached_property
    def _singularities(self) -> Singularities:
        return Singularities(self.queue)

    def _service_at(self, frequencies: Frequencies) -> Pair[Array]:
        if frequencies not in self._kept_services:
            self._make_room()
            self._kept_services[frequencies] = self._service.at(frequencies.points)
        return self._kept_services[frequencies]

    def _queued_at(self, frequencies: Frequencies, single: Pair[Array]) -> Array:
        if frequencies not in self._kept_waits:
            self._kept_waits[frequencies] = self.queue.queued_at(frequencies.points, single)
        return self._kept_waits[frequencies]

    def _make_room(self) -> None:
        kept = sum(single.regular.size + single.first.size for single in self._kept_services.values())
        kept += sum(queued.size for queued in self._kept_waits.values())
        if kept > _MOST_KEPT:
            self._kept_services.clear()
            self._kept_waits.clear()

    def _affords(self, length: float, terms: int) -> bool:
        if terms > _MOST_TERMS:
            return False
        highest = Frequencies(length, first=terms, last=terms + 1).points[0]
        return terms * self._service.cost(abs(highest), highest.real) < _MOST_MICROSECONDS

    def _law_of_time(self, transform: Callable[[Frequencies], Array], singular: Expansion) -> Law:
        def in_parts(frequencies: Frequencies) -> Array:
            length, first, last = frequencies
            results = []
            for part in self._service.parts(last - first):
                results.append(transform(Frequencies(length, first=first + part.start, last=first + part.stop)))
            return np.concatenate(results)

        inversion = Inversion(in_parts, affords=self._affords, singular=singular, first_length=self._first_length)
        return Law(singular.places, atoms=singular.sizes[:, 0], windows=inversion.windows())

    def _left_behind_at(self, z: Array) -> Array:
        parts = self._service.parts(len(z))
        return np.concatenate([left_behind_at(self.queue, z[part]).sum(axis=1) for part in parts])

    def _count_windows(self, generating: Callable[[Array], Array]) -> Iterator[Window]:
        """The windows of N + U, for a count N with this generating function."""
        for length in _COUNTED:
            z = np.exp(-Frequencies(length, first=0, last=length + 1).points)
            radius = abs(z[0])
            chances = np.fft.irfft(generating(z))[:length] * radius ** -np.arange(length)
            yield Window(times=np.arange(1.0, length + 1), continuous=chances.cumsum(), error=_COUNTED_ERROR)

        def transform(frequencies: Frequencies) -> Array:
            s = frequencies.points
            return generating(np.exp(-s)) * -np.expm1(-s) / s

        nothing = Expansion(places=np.empty(0), sizes=np.empty((0, 2)))
        inversion = Inversion(transform, affords=self._affords, singular=nothing, first_length=_COUNTED[-1])
        yield from inversion.windows(start=_COUNTED[-1])
