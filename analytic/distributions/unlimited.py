"""The moments and the distributions of an approach with no limit.

    name           symbol    moments from
    wait           W         queue/delays.py
    service        G
    sojourn        S
    left_behind    X         queue/lengths.py
    queue          L

A count N has the generating function F(z). Its first n chances come from one FFT of F on a circle of radius under 1,
which damps what wraps round. Far out, its distribution function is a smooth curve. There it is inverted like a
time's: with U uniform on (0, 1), N + U has the transform F(e^{−s}) (1 − e^{−s}) / s.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ...common.arrays import Array
from ...common.quantities import COUNTS
from ..numerics.expansions import Expansion
from ..numerics.inversion import CdfWindow, Frequencies, Inversion
from ..numerics.linalg import EPSILON
from ..queue.delays import (
    delay_at,
    delay_from,
    delay_moments,
    service_moments_from,
    service_starts,
    sojourn_weights,
    wait_weights,
)
from ..queue.factorisation import Factorisation
from ..queue.lengths import left_behind_at, left_behind_moments, on_approach_from, on_approach_moments
from ..queue.steady import UnlimitedQueue
from ..service.base import Pair, Service
from .base import DETUNE, Distributions
from .distribution import CountDistribution, ExactDistribution
from .far_tail import FarTail, on_negative_axis, perron_root, wait_decay
from .singularities import QueueSingularities

# The lengths of the windows in which a count's chances are found one by one, and their error.
_COUNTED = (64, 512, 4096)
_COUNTED_ERROR = 1e-8
_LOAD_ERROR = 20 * EPSILON


class QueueDistributions(Distributions):
    """The moments and distributions of an approach with no limit."""

    def __init__(self, queue: UnlimitedQueue) -> None:
        super().__init__(queue.service)
        self._queue = queue
        self._kept_waits: dict[Frequencies, Array] = {}

    @property
    def shares(self) -> dict[str, float]:
        return {"p_batch_finds_empty": float(self._queue.empty.sum())}

    def _solved_again(self, service: Service) -> Distributions:
        guess = self._queue.factorisation.busy_generator if service is self.service else None
        return QueueDistributions(UnlimitedQueue(service, Factorisation(service, detune=DETUNE, guess=guess)))

    @property
    def common_error(self) -> float:
        """The relative error from the load ρ, which has a few units of rounding: everything divides by 1 − ρ."""
        return _LOAD_ERROR / (1 - self.service.load) if self._queue.factorisation.converged else 1.0

    def _weights(self, name: str, position: int | None) -> Array:
        """A delay as a mixture of W⁽¹⁾, W⁽²⁾, ... (queue/delays.py)."""
        if name == "sojourn":
            return sojourn_weights(self._queue, position)
        return wait_weights(self._queue, position)

    def moments(self, name: str, position: int | None) -> Array:
        queue = self._queue
        if name == "queue":
            return on_approach_moments(queue)
        if name == "left_behind":
            return left_behind_moments(queue).sum(axis=1)
        if name == "service":
            return service_moments_from(service_starts(queue, position), self.service)
        return delay_moments(queue, self._weights(name, position))

    def distribution(self, name: str, position: int | None) -> ExactDistribution:
        if name == "queue":
            return CountDistribution(partial(self._count_window, self._on_approach_at))
        if name == "left_behind":
            return CountDistribution(partial(self._count_window, self._left_behind_at))
        if name == "service":
            return self._distribution_of_service(service_starts(self._queue, position), self._singularities)
        weights = self._weights(name, position)
        transform = partial(self._delay_transform, weights)
        return self._distribution_of_time(transform, self._singularities.of_delay(weights))

    def far_tail(self, name: str, position: int | None) -> FarTail | None:
        if name == "service":
            return super().far_tail(name, position)
        decay = wait_decay(self.service)
        if not decay:
            return None
        if name not in COUNTS:
            return FarTail(partial(delay_at, self._queue, weights=self._weights(name, position)), decay, self._affords)
        generating = self._on_approach_at if name == "queue" else self._left_behind_at
        growth = perron_root(on_negative_axis(self.service.at, decay))
        return FarTail(partial(_transform_of_count, generating), math.log(growth), self._affords)

    def _service_starts(self, position: int | None) -> Pair[Array]:
        return service_starts(self._queue, position)

    @cached_property
    def _singularities(self) -> QueueSingularities:
        return QueueSingularities(self._queue)

    def _delay_transform(self, weights: Array, frequencies: Frequencies) -> Array:
        single = self._service_at(frequencies)
        return delay_from(self._queue, weights, queued=self._queued_at(frequencies, single), single=single)

    def _queued_at(self, frequencies: Frequencies, single: Pair[Array]) -> Array:
        if frequencies not in self._kept_waits:
            self._kept_waits[frequencies] = self._queue.queued_at(frequencies.points, single)
        return self._kept_waits[frequencies]

    def _forget(self) -> None:
        super()._forget()
        self._kept_waits.clear()

    def _left_behind_at(self, z: Array) -> Array:
        parts = self.service.parts(len(z))
        return np.concatenate([left_behind_at(self._queue, z[part]).sum(axis=1) for part in parts])

    def _on_approach_at(self, z: Array) -> Array:
        return on_approach_from(self._queue, z, self._left_behind_at(z))

    def _count_window(self, generating: Callable[[Array], Array], index: int) -> CdfWindow:
        """A window of N + U, for a count N with this generating function."""
        if index < len(_COUNTED):
            length = _COUNTED[index]
            z = np.exp(-Frequencies(length, first=0, last=length + 1).points)
            radius = abs(z[0])
            chances = np.fft.irfft(generating(z))[:length] * radius ** -np.arange(length)
            return CdfWindow(times=np.arange(1.0, length + 1), continuous=chances.cumsum(), error=_COUNTED_ERROR)

        def transform(frequencies: Frequencies) -> Array:
            s = frequencies.points
            return _transform_of_count(generating, s) * -np.expm1(-s) / s

        nothing = Expansion(places=np.empty(0), sizes=np.empty((0, 2)))
        inversion = Inversion(
            transform, affords=self._affords, singular=nothing, first_length=_COUNTED[-1], scale=_COUNTED[-1]
        )
        return inversion.window(index - len(_COUNTED) + 1)  # its first is the last that was counted


def _transform_of_count(generating: Callable[[Array], Array], s: Array) -> Array:
    """E[e^{−sN}], for a count N with this generating function."""
    return generating(np.exp(-s))
