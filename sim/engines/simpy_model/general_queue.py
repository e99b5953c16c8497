"""The paper's general queue in SimPy: the model of record for a `Queue`. It is whole in this file.

Batches arrive and join one line. The server takes each customer in turn, draws the type of the next one, and then a
service time for that pair of types. A customer who found nobody has transitions and times of their own.
"""

import math
from bisect import bisect_right
from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import count

import numpy as np
import simpy

from ....common.arrays import Array
from ....model.network import Station
from ...inputs.arrivals import station_arrivals
from ...inputs.samplers import one_by_one
from ...inputs.seeds import Seeds
from ...inputs.services import ServiceDraws
from ..table import LONGEST_QUEUE, Columns
from .clock import Steps, before_all_else
from .lane import taken_lengths

_TIMES = ("arrival", "start", "service", "departure")
_COUNTS = ("batch_size", "position", "found_empty", "start_phase", "end_phase", "left_behind", "batches_behind")


@dataclass(slots=True)
class Customer:
    """One customer, who becomes a row of the records on leaving."""

    arrival: float
    batch: int = 0
    batch_size: int = 1
    position: int = 1
    found_empty: bool = False

    start: float = math.nan
    service: float = math.nan
    departure: float = math.nan
    # The customer's own type and the next one's, from 1. They are the phases of the paper.
    start_phase: int = 0
    end_phase: int = 0
    left_behind: int = 0
    batches_behind: int = 0


class SimpyStation:
    """One replication of a general queue. If it is `saturated`, another customer is always waiting."""

    def __init__(self, station: Station, seeds: Seeds, horizon: float, *, saturated: bool) -> None:
        self._env = simpy.Environment(0.0)
        self._horizon = horizon
        # Those who are present, the one in service first; and those who have left, until `advance` takes them.
        self._line: deque[Customer] = deque()
        self._departed: list[Customer] = []
        self._somebody_came = self._env.event()
        self._time_at_length: defaultdict[int, float] = defaultdict(float)
        self._last_change = 0.0

        draws = ServiceDraws.of(station.scenario, seeds)
        self._type = draws.first_type
        self._thresholds = draws.thresholds.tolist()
        self._uniforms = one_by_one(draws.uniforms)
        self._time_places = draws.time_places.tolist()
        self._times = [one_by_one(draw) for draw in draws.times]

        if saturated:
            self._env.process(self._serve_without_end())
        else:
            self._env.process(self._arrive(station, seeds))
            self._env.process(self._serve_the_line())

    def _arrive(self, station: Station, seeds: Seeds) -> Steps:
        times, sizes = map(one_by_one, station_arrivals(station, seeds))
        for batch in count():
            yield from before_all_else(self._env, next(times))
            self._count_time()
            size = next(sizes)
            for position in range(1, size + 1):
                self._line.append(Customer(self._env.now, batch, size, position, found_empty=not self._line))
            if not self._somebody_came.triggered:
                self._somebody_came.succeed()

    def _serve_the_line(self) -> Steps:
        while True:
            if not self._line:
                self._somebody_came = self._env.event()
                yield self._somebody_came
            customer = self._line[0]
            yield from self._serve(customer)
            self._count_time()
            customer.batches_behind = self._line[-1].batch - customer.batch
            self._line.popleft()
            customer.left_behind = len(self._line)

    def _serve_without_end(self) -> Steps:
        """A saturated queue's length and waits mean nothing, so each record is that of a customer alone."""
        while True:
            yield from self._serve(Customer(arrival=self._env.now))

    def _serve(self, customer: Customer) -> Steps:
        own = self._type
        following = bisect_right(self._thresholds[customer.found_empty][own], next(self._uniforms))
        customer.start = self._env.now
        customer.service = next(self._times[self._time_places[customer.found_empty][own][following]])
        yield self._env.timeout(customer.service)
        customer.departure = self._env.now
        customer.start_phase = own + 1
        customer.end_phase = following + 1
        self._type = following
        self._departed.append(customer)

    def _count_time(self) -> None:
        self._time_at_length[len(self._line)] += self._env.now - self._last_change
        self._last_change = self._env.now

    def advance(self, rows: int) -> Columns:
        """The next `rows` customers to leave: fewer if the horizon or the longest queue is reached."""
        while len(self._departed) < rows and self._env.peek() < self._horizon and len(self._line) <= LONGEST_QUEUE:
            self._env.step()
        customers, self._departed = self._departed, []
        return {
            name: np.array([getattr(customer, name) for customer in customers], dtype)
            for names, dtype in ((_TIMES, float), (_COUNTS, np.int32))
            for name in names
        }

    def time_at_length(self) -> Array:
        """The time spent with 0, 1, 2, ... customers present since the last call."""
        return taken_lengths(self._time_at_length)
