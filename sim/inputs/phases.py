"""The phases of a stream of major vehicles."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model.major import Stream
from .samplers import one_by_one
from .seeds import Seeds

# The mean length of a stream's only phase, in seconds. Unlike infinity it can be multiplied by 0.
_FOREVER = 1e300


class Phases(NamedTuple):
    """A stream's phases, in the form that both engines draw from."""

    # Vehicles per second that leave the phase as it is.
    rates: Array
    mean_lengths: Array
    # Row i: the cumulative chances of the phase that follows phase i. Where a switch can come with a vehicle,
    # the phases are listed a second time for that.
    successors: Array

    @classmethod
    def of(cls, stream: Stream) -> "Phases":
        if stream.phases == 1:
            return cls(stream.rates, np.array([_FOREVER]), np.ones((1, 1)))
        vehicles = stream.vehicles
        with_vehicle = vehicles - np.diag(vehicles.diagonal())
        switches = stream.switches
        if stream.d1:
            switches = np.hstack([switches - with_vehicle, with_vehicle])
        cumulative = switches.cumsum(1)
        return cls(
            rates=vehicles.diagonal().copy(),
            mean_lengths=1 / cumulative[:, -1],
            successors=cumulative / cumulative[:, -1:],
        )


def phase_path(phases: Phases, seeds: Seeds) -> Iterator[tuple[int, float]]:
    """Each phase in turn, with the time at which it ends. The first is any phase, with equal chances."""
    lengths = one_by_one(seeds.open("phase_lengths").standard_exponential)
    choices = one_by_one(seeds.open("phase_choices").random)
    mean_lengths = phases.mean_lengths.tolist()
    successors = phases.successors.tolist()
    phase = int(next(choices) * len(mean_lengths))
    end = 0.0
    while True:
        end += next(lengths) * mean_lengths[phase]
        yield phase, end
        phase = bisect_right(successors[phase], next(choices)) % len(mean_lengths)
