"""The server of a general queue. It repeats simpy_model/general_queue.py, draw for draw."""

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, kernel
from ....model.network import Station
from ...inputs.seeds import Seeds
from ...inputs.services import ServiceDraws
from ..table import Columns
from .serving import Stock, before_horizon

# The last departure, and the type of the next customer.
_STATE = np.dtype([("now", float), ("type", np.int64)])
# The service times that are drawn ahead: about so many over all the distributions, and at least so many of each.
_IN_STOCK = 2**15
_LEAST_IN_STOCK = 64


@kernel
def _serve(
    row: int,
    states: Array,
    tables: tuple[Array, Array],
    customers: tuple[Array, Array],
    drawn: tuple[Array, Array],
    saturated: bool,
    times: Array,
    counts: Array,
) -> int:
    """Serve from `row` until all are served, or one distribution's times run out. Gives the next row.

    It fills `times` with the start, service and departure, and `counts` with `found_empty` and the two types.
    """
    thresholds, time_places = tables
    arrival, uniforms = customers
    stock, used = drawn
    now = states[0]["now"]
    own = states[0]["type"]
    while row < len(arrival):
        at = index(row)
        found_empty = index(arrival[at] > now and not saturated)  # at a tie, the arrival comes first
        following = 0
        for threshold in thresholds[found_empty, index(own)]:
            following += threshold <= uniforms[at]
        place = index(time_places[found_empty, index(own), index(following)])
        if used[place] == stock.shape[1]:
            break
        service = stock[place, index(used[place])]
        used[place] += 1

        now = max(now, arrival[at])
        times[0, at] = now
        times[1, at] = service
        now += service
        times[2, at] = now
        counts[0, at] = found_empty
        counts[1, at] = own + 1
        counts[2, at] = following + 1
        own = following
        row += 1
    states[0]["now"] = now
    states[0]["type"] = own
    return row


class StationLine:
    """The server of a general queue. It serves customers in the order given."""

    def __init__(self, station: Station, seeds: Seeds, horizon: float, *, saturated: bool) -> None:
        self.has_ended = False
        self._horizon = horizon
        self._saturated = saturated
        self._draws = ServiceDraws.of(station.scenario, seeds)
        self._stock = Stock(self._draws.times, size=max(_IN_STOCK // len(self._draws.times), _LEAST_IN_STOCK))
        self._state = np.array([(0.0, self._draws.first_type)], _STATE)

    def serve(self, columns: Columns) -> Columns:
        """Serve some customers, and give the records of those who leave in time."""
        rows = len(columns["arrival"])
        tables = (self._draws.thresholds, self._draws.time_places)
        customers = (columns["arrival"], self._draws.uniforms(rows))
        times = np.empty((3, rows))
        counts = np.empty((3, rows), np.int32)
        row = 0
        while row < rows:
            self._stock.restock()
            row = _serve(row, self._state, tables, customers, self._stock.arrays, self._saturated, times, counts)
        columns |= dict(zip(("start", "service", "departure"), times, strict=True))
        columns |= dict(zip(("found_empty", "start_phase", "end_phase"), counts, strict=True))
        self.has_ended = self._state[0]["now"] >= self._horizon
        return before_horizon(columns, self._horizon)
