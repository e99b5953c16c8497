"""Waiting for a time on SimPy's clock."""

from collections.abc import Generator
from typing import Any

import simpy

# What a SimPy process is made of: it yields each event that it waits for.
Steps = Generator[simpy.Event, Any, None]


def moment(env: simpy.Environment, time: float) -> simpy.Event:
    """An event at `time`, to the last bit.

    Signals and recorded headways make lags that equal a critical gap. A clock that was off by one rounding
    would send such a driver the other way.
    """
    now = env.now
    delay = time - now
    if now + delay == time:
        return env.timeout(delay)
    return env.process(_in_two_steps(env, time))


def _in_two_steps(env: simpy.Environment, time: float) -> Steps:
    # The difference of two numbers within a factor of 2 is exact (Sterbenz's lemma), so first get that close.
    yield env.timeout(0.75 * time - env.now)
    yield env.timeout(time - env.now)
