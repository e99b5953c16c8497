"""Waiting for a time on SimPy's clock."""

from collections.abc import Generator
from typing import Any

import simpy
from simpy.events import NORMAL, URGENT, EventPriority

# What a SimPy process is made of: it yields each event that it waits for.
Steps = Generator[simpy.Event, Any, None]

_LAST = EventPriority(NORMAL + 1)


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


def before_all_else(env: simpy.Environment, time: float) -> Steps:
    """Wait for `time` to the last bit, and go on before any ordinary event that is due then."""
    if env.now + (time - env.now) != time:
        yield _most_of_the_way(env, time)
    yield _Ranked(env, time - env.now, URGENT)


def after_all_else(env: simpy.Environment) -> simpy.Event:
    """An event at this moment, but after every ordinary one, even those that others have yet to cause."""
    return _Ranked(env, 0, _LAST)


class _Ranked(simpy.Event):
    """A timeout with a rank among the events of its moment. It marks itself as triggered, as SimPy's own does."""

    def __init__(self, env: simpy.Environment, delay: float, rank: EventPriority) -> None:
        super().__init__(env)
        self._ok = True
        self._value = None
        env.schedule(self, rank, delay)


def _in_two_steps(env: simpy.Environment, time: float) -> Steps:
    yield _most_of_the_way(env, time)
    yield env.timeout(time - env.now)


def _most_of_the_way(env: simpy.Environment, time: float) -> simpy.Event:
    # The difference of two numbers within a factor of 2 is exact (Sterbenz's lemma), so first get that close.
    return env.timeout(0.75 * time - env.now)
