"""What a steady state must tell of its five quantities, and the part of their distributions that all share.

The wait, the service and the sojourn are inverted by numerics/inversion.py, with the atoms and jumps that
singularities.py finds. unlimited.py has the rest for an approach with no limit, and storage.py for one with.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...common.arrays import Array
from ..numerics.expansions import Expansion
from ..numerics.inversion import Frequencies, Inversion
from ..queue.delays import service_from
from ..service.base import Pair, Service, unstacked
from ..service.drivers import finer
from .distribution import ExactDistribution
from .far_tail import FarTail, service_singularity
from .singularities import Singularities

# For `again`. Any factor will do that is not near a simple ratio.
DETUNE = 1.37

# About the microseconds that one window may take, and the most terms that it may have.
_MOST_MICROSECONDS = 3e6
_MOST_TERMS = 2**18
# The most numbers to keep of the transforms that several distributions need.
_MOST_KEPT = 2**23


class Distributions(ABC):
    """The moments and distributions of one stable scenario. They share the evaluations of the transforms."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self._first_length, self._scale = (2.0 ** math.ceil(math.log2(time)) for time in service.window_scales)
        self._kept_services: dict[Frequencies, Pair[Array]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """What a copy holds. The kept transforms may take 100 MB, and only save time."""
        return {name: {} if name.startswith("_kept_") else value for name, value in vars(self).items()}

    @property
    @abstractmethod
    def shares(self) -> dict[str, float]:
        """The metrics that are a probability, under their names in a `Solution`."""

    @abstractmethod
    def moments(self, name: str, position: int | None) -> Array:
        """E[X⁰], E[X] and E[X²] of a quantity: of any vehicle, or of the one at a position."""

    @abstractmethod
    def distribution(self, name: str, position: int | None) -> ExactDistribution:
        """The distribution of a quantity: of any vehicle, or of the one at a position."""

    def far_tail(self, name: str, position: int | None) -> FarTail | None:
        """The far tail of a quantity's distribution. None if its dominant singularity is not a simple pole."""
        if name != "service":
            return None
        singularity = service_singularity(self.service)
        if not singularity.is_pole or singularity.rate == math.inf:
            return None
        return FarTail(
            partial(self._service_at_points, self._service_starts(position)), singularity.rate, self._affords
        )

    @abstractmethod
    def _service_starts(self, position: int | None) -> Pair[Array]:
        """The chance that a vehicle starts from each phase, having queued or having found nobody."""

    def _service_at_points(self, starts: Pair[Array], s: Array) -> Array:
        return service_from(starts, unstacked(self.service.stacked_at(s)))

    @cached_property
    def again(self) -> "Distributions":
        """This steady state, solved again with other rounding errors, and with more types if leads are continuous."""
        again = self._solved_again(finer(self.service))
        again._first_length *= DETUNE  # so that an inversion has other errors too
        return again

    @abstractmethod
    def _solved_again(self, service: Service) -> "Distributions":
        """The steady state of this or a finer service, with other rounding errors."""

    @property
    def sensitivity(self) -> float:
        """Roughly the factor by which a mean magnifies a relative error of the load."""
        return self.service.arrivals.storage or 1 / (1 - self.service.load)

    @property
    def common_error(self) -> float:
        """The relative error of a mean that solving again would not show."""
        return 0.0

    def _service_at(self, frequencies: Frequencies) -> Pair[Array]:
        if frequencies not in self._kept_services:
            kept = sum(2 * single.regular.size for single in self._kept_services.values())
            if kept > _MOST_KEPT * self.service.share_of_memory:
                self._forget()
            self._kept_services[frequencies] = self.service.at(frequencies.points)
        return self._kept_services[frequencies]

    def _forget(self) -> None:
        self._kept_services.clear()

    def _affords(self, length: float, terms: int, more_cost: float = 0.0) -> bool:
        if terms > _MOST_TERMS:
            return False
        highest = Frequencies(length, first=terms, last=terms + 1).points[0]
        return terms * (self.service.cost(abs(highest), highest.real) + more_cost) < _MOST_MICROSECONDS

    def _distribution_of_service(self, starts: Pair[Array], singularities: Singularities) -> ExactDistribution:
        """The distribution of the service time of drivers who start from each phase with these chances."""
        return self._distribution_of_time(partial(self._service_transform, starts), singularities.of_service(starts))

    def _service_transform(self, starts: Pair[Array], frequencies: Frequencies) -> Array:
        return service_from(starts, self._service_at(frequencies))

    def _distribution_of_time(
        self, transform: Callable[[Frequencies], Array], singular: Expansion, *, more_cost: float = 0.0
    ) -> ExactDistribution:
        """A time's distribution. Its `transform` takes `more_cost` microseconds a point beyond the service's."""
        in_parts = partial(self._in_parts, transform)
        affords = partial(self._affords, more_cost=more_cost)
        singular = Expansion(singular.places, singular.sizes / [1, self.service.time_unit])
        inversion = Inversion(
            in_parts, affords=affords, singular=singular, first_length=self._first_length, scale=self._scale
        )
        return ExactDistribution(
            singular.places, atoms=singular.sizes[:, 0], window=inversion.window, unit=self.service.time_unit
        )

    def _in_parts(self, transform: Callable[[Frequencies], Array], frequencies: Frequencies) -> Array:
        length, first, last = frequencies
        results = []
        for part in self.service.parts(last - first):
            results.append(transform(Frequencies(length, first=first + part.start, last=first + part.stop)))
        return np.concatenate(results)
