"""The vehicles that arrive during one service, as far as storage for K can tell them apart.

With A(t) for those that have arrived t seconds into a service G, and n under K,

    exactly[n]     = P(A(G) = n)
    while_at[r, n] = E[∫₀ᴳ 1{A(t) = n} (G − t)ʳ/r! dt],

each by the phase at the start and at the end. The second is the series of the service that is left, over the time
that the count spends at n.

Both come from the chances N_k of k ticks of a clock of rate θ (ticks.py), each of which brings a batch with the
chance λ/θ. The time at k ticks has the series T_r[k] = (T_{r−1}[k + 1] + T_{r−1}[k + 2] + ...) / θ, with T_{−1} = N.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ..numerics.sequences import Circle, sums_from
from ..service.base import Pair, Service, stacked
from .ticks import LEAST_TAIL_INDEX, count_ticks, usual_pace

# The terms of a series of the service that is left.
LEFT_TERMS = 3
# A tick after which a count under K has a smaller chance adds nothing.
_NEGLIGIBLE = 1e-30


class Counts(NamedTuple):
    """The arrivals in a service, with the rows for a driver who queued stacked on those for one who found nobody."""

    # Shapes (K, 2N, N) and (3, K, 2N, N).
    exactly: Array
    while_at: Array


def count_arrivals(service: Service, storage: int, *, detune: float) -> Counts:
    """The arrivals in one service. `detune`, a factor of 1 or more, changes the rounding errors and nothing else."""
    rate = service.arrivals.rate
    pace = detune * usual_pace(rate, service.time_scale)
    if service.tail_index >= LEAST_TAIL_INDEX and rate * service.time_scale < storage:
        ticks = count_ticks(service, pace, of_a_batch=False)
        if ticks.complete:
            return _in_vehicles(
                _by_summing(service.without_noise(ticks.chances), pace), service, storage, batch_chance=rate / pace
            )
    return _in_vehicles(_by_subtracting(service, storage, detune), service, storage, batch_chance=1.0)


def _by_summing(chances: Array, pace: float) -> Array:
    """N and the T_r, from all of N. Nothing is subtracted, so a light load keeps its digits."""
    series = [chances]
    for _ in range(LEFT_TERMS):
        later = np.zeros_like(chances)
        later[:-1] = sums_from(series[-1][1:])
        series.append(later / pace)
    return np.array(series)


def _by_subtracting(service: Service, storage: int, detune: float) -> Array:
    """N and the T_r for θ = λ and the first K ticks, where N's tail is too long. Each T_{r−1} sums to term r of G̃."""
    rate = service.arrivals.rate
    circle = Circle.for_terms(round(2 * detune**2 * storage))
    chances = np.real(circle.coefficients(service.stacked_at(rate * (1 - circle.points)), storage))
    moments = stacked(Pair(service.regular, service.first))
    series = [service.without_noise(chances)]
    for order in range(LEFT_TERMS):
        series.append(service.without_noise(moments[order] - series[-1].cumsum(axis=0)) / rate)
    return np.array(series)


def _in_vehicles(by_ticks: Array, service: Service, storage: int, *, batch_chance: float) -> Counts:
    """The arrivals from N and the T_r, of shape (4, ticks, 2N, N), if a tick brings a batch with this chance."""
    one_tick = np.append(1 - batch_chance, batch_chance * service.sizes[:storage])
    result = np.zeros((len(by_ticks), storage, *by_ticks.shape[2:]))
    # The chance of each number of vehicles after the ticks so far.
    vehicles = np.ones(1)
    for tick in range(by_ticks.shape[1]):
        result[:, : len(vehicles)] += vehicles[:, None, None] * by_ticks[:, tick, None]
        vehicles = np.convolve(vehicles, one_tick)[:storage]
        if vehicles.sum() < _NEGLIGIBLE:
            break
    return Counts(exactly=result[0], while_at=result[1:])
