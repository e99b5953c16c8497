"""The times at which a user asks for the queue, in seconds from the start of an analysis period."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..common.errors import InputError, number
from .fields import HOUR
from .network import AnyNetwork, Network

_MOST_TIMES = 100
# In seconds, as for a profile.
_SHORTEST_PERIOD = 1.0
_LATEST = 1440 * 24 * HOUR
# A profile's length is a product, which may round to just under the time that stands for its end.
_ROUNDING = 1e-12

NO_PERIODS = (
    "a general queue is simulated in its steady state only. For an M/G/1 queue over time, "
    "use a scenario with major.flow = 0, where the critical gap is the service time"
)


def read_times(at: Any) -> list[float]:
    """The distinct times in order, from one number or from several."""
    is_one = isinstance(at, str) or not isinstance(at, Iterable) or (isinstance(at, np.ndarray) and not at.ndim)
    given = [np.asarray(at).item()] if is_one else at
    times = sorted({abs(number(time, 0, _LATEST, unit="seconds", key="at")) for time in given})
    if len(times) > _MOST_TIMES:
        raise InputError(f"{len(times):,} times are over the limit; give at most {_MOST_TIMES}", "at")
    return times


def network_until(network: AnyNetwork, last: float) -> Network:
    """The network over an analysis period that holds the time `last`: that of its profiles, or one that ends then."""
    if not isinstance(network, Network):
        raise InputError(NO_PERIODS, "at")
    if not network.profiles:
        return network.over(max(last, _SHORTEST_PERIOD))
    seconds = network.profiles[0].seconds
    if last > seconds * (1 + _ROUNDING):
        problem = f"{last:.10g} s is past the end of the profile; give a time up to {seconds:.10g} s, or more factors"
        raise InputError(problem, "at")
    return network
