"""The number of ticks of a Poisson clock of rate θ during the service of a batch, or of one driver.

A_k[i, j] is the chance of k ticks and of the phase j at the end, from the phase i. With H = 𝒢̃ or G̃,

    Σ_k A_k zᵏ = H(θ(1 − z)),

so the A_k come from H at the roots of unity, by an inverse FFT. With too few points, the terms beyond the last
wrap round onto the first. So the points are doubled until the A_k have died out.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ..numerics.series import TERMS
from ..service.base import Pair, Service, stacked

# With a lower tail index, the A_k sink into the rounding error before their moments are in.
LEAST_TAIL_INDEX = 10

# The clock ticks at least once in so many time scales of the service.
_SCALES_PER_TICK = 3
_FEWEST_POINTS = 64
# The first try covers so many time scales of the service, over which an exponential tail falls to 10⁻¹⁷.
_TIME_SCALES = 40
# The most numbers to hold, and roughly the most microseconds to spend. A longer tail is cut.
_MOST_ENTRIES = 2**22
_ALWAYS_HELD = 512
_MOST_MICROSECONDS = 1e6
_ALWAYS_AFFORDABLE = 1024
# The FFT's own rounding error, and the most that is accepted if more points no longer reduce it.
_ROUNDING = 1e-15
_MOST_NOISE = 1e-12
# Noise that falls by less than this factor when the points double is no longer a tail.
_LEAST_FALL = 8
# How near the mean number of ticks must be to its known value, relatively.
_MEAN_ERROR = 1e-10


class Ticks(NamedTuple):
    """The distribution of the number of ticks."""

    # A_k stacked on A*_k, which is for a batch that found nobody: shape (terms, 2N, N).
    chances: Array
    # Whether they died out before the limits on the work.
    complete: bool


def usual_pace(rate: float, time_scale: float) -> float:
    """A θ for batches at this rate. At a low load, θ = λ would leave the A_k that moments need below the rounding."""
    return max(rate, 1 / (_SCALES_PER_TICK * time_scale))


def count_ticks(service: Service, pace: float, *, of_a_batch: bool = True) -> Ticks:
    """The A_k for θ = `pace`, per second."""
    series = service.batch if of_a_batch else Pair(service.regular, service.first)
    time_scale = service.batch_time_scale if of_a_batch else service.time_scale
    means = pace * stacked(series)[1].sum(axis=1)
    affordable = max(_MOST_MICROSECONDS / service.cost(2 * pace), _ALWAYS_AFFORDABLE)
    most = min(max(service.share_of_memory * _MOST_ENTRIES / service.phases**2, _ALWAYS_HELD), affordable)
    points = _FEWEST_POINTS
    while points < min(_TIME_SCALES * pace * time_scale, most):
        points *= 2

    def on_circle(turns: Array) -> Array:
        s = -pace * np.expm1(-2j * np.pi * turns)
        return stacked(service.batch_at(s)) if of_a_batch else service.stacked_at(s)

    last_noise = np.inf
    # The A_k are real, so half of the circle is enough.
    transforms = on_circle(np.arange(points // 2 + 1) / points)
    while True:
        chances = np.fft.irfft(transforms, axis=0)
        sizes = abs(chances).max(axis=(1, 2))
        last_quarter = sizes[3 * points // 4 :]
        noise = last_quarter.max()
        has_stalled = last_noise / _LEAST_FALL < noise < _MOST_NOISE
        # A rare long service wraps round the circle and can leave the last quarter empty; the mean shows it.
        mean_errors = abs(np.arange(points) @ chances.sum(axis=2) - means)
        has_right_mean = (mean_errors < _MEAN_ERROR * (means + points)).all()
        if has_right_mean and (noise < _ROUNDING or has_stalled):
            last_above_noise = np.flatnonzero(sizes > 2 * noise)[-1]
            return Ticks(chances[: max(last_above_noise + 2, TERMS)], complete=True)
        if points >= most:
            return Ticks(chances, complete=False)
        points *= 2
        between = np.arange(1, points // 2, 2)
        transforms = np.insert(transforms, between // 2 + 1, on_circle(between / points), axis=0)
        last_noise = noise
