"""Gap acceptance in the paper's queue, where one lane gives way to every major vehicle. It is the fast path."""

from collections.abc import Mapping

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, kernel, uncounted_kernel
from ....model.network import ArrivalStream, Lane, MovementClass, Network
from ...inputs.samplers import Sampler, gap_samplers
from ...inputs.seeds import Seeds
from ...inputs.traffic import Vehicles, passing_times
from ..table import Columns, first_rows, rows_of
from .serving import as_columns, before_horizon, empty_records, gap_stock

# Where `_serve` stopped for want of major vehicles or gaps, perhaps in the middle of a driver's search.
_STATE = np.dtype(
    [
        ("now", float),
        ("drawn_gap", float),
        # The share of the gap's excess over its floor that impatience has left.
        ("share_of_excess", float),
        ("attempts", np.int64),
        # The next major vehicle in the buffer, and the next place on the approach to be taken.
        ("passing", np.int64),
        ("place", np.int64),
    ]
)
# By class: whether drivers draw again, impatience's factor (1 for none) and floor, and the follow-up time (0 for none).
_DriverParameters = tuple[Array, Array, Array, Array]


@uncounted_kernel
def _serve(
    row: int,
    states: Array,
    parameters: _DriverParameters,
    vehicles: tuple[Array, Array],
    passings: Array,
    gaps: tuple[Array, Array],
    freed_at: Array,
    times: Array,
    tries: Array,
) -> int:
    """Serve from `row` until all are served, or the major vehicles or one class's gaps run out. Gives the next row.

    `freed_at` holds the last departures, one for each place on the approach, and is empty if it never fills.
    It fills `times` with the TIMES, and `tries` with the attempts: 0 for a vehicle that is turned away.
    """
    redraws, factors, floors, follow_ups = parameters
    arrival, classes = vehicles
    stock, used = gaps
    start = times[0]
    service = times[1]
    departure = times[2]
    first_gap = times[3]
    accepted_gap = times[4]
    went = times[5]

    state = states[0]
    now = state["now"]
    drawn_gap = state["drawn_gap"]
    share_of_excess = state["share_of_excess"]
    attempts = state["attempts"]
    passing = state["passing"]
    place = state["place"]
    while row < len(arrival):
        at = index(row)
        vehicle_class = index(classes[at])
        if used[vehicle_class] == stock.shape[1]:
            break

        if attempts == 0:  # the next vehicle comes to the line
            if len(freed_at) and freed_at[place] >= arrival[at]:
                tries[at] = 0
                row += 1
                continue
            now = max(now, arrival[at])
            start[at] = now
            drawn_gap = stock[vehicle_class, index(used[vehicle_class])]
            used[vehicle_class] += 1
            first_gap[at] = drawn_gap
            attempts = 1
            share_of_excess = 1.0

        while passing < len(passings) and passings[index(passing)] <= now:
            passing += 1
        if passing == len(passings):
            break
        next_vehicle = passings[index(passing)]
        gap = drawn_gap
        if share_of_excess != 1:
            gap = floors[vehicle_class] + (drawn_gap - floors[vehicle_class]) * share_of_excess
        elif factors[vehicle_class] == 1 and not redraws[vehicle_class]:
            # A driver whose gap stays the same lets vehicles pass in a loop of its own, which is far shorter.
            while next_vehicle - now < gap and passing + 1 < len(passings):
                following = passings[index(passing + 1)]
                if following == next_vehicle:  # they pass together, which the long way allows for
                    break
                now = next_vehicle
                next_vehicle = following
                passing += 1
                attempts += 1

        if next_vehicle - now >= gap:  # the driver goes
            crossing = follow_ups[vehicle_class] if follow_ups[vehicle_class] else gap
            service[at] = (now - start[at]) + crossing
            went[at] = now
            now += crossing
            departure[at] = now
            accepted_gap[at] = gap
            tries[at] = attempts
            row += 1
            attempts = 0
            if len(freed_at):
                freed_at[place] = now
                place = (place + 1) % len(freed_at)
        elif used[vehicle_class] < stock.shape[1]:  # the driver lets it pass, if a gap is in stock for the next look
            now = next_vehicle
            passing += 1
            attempts += 1
            share_of_excess *= factors[vehicle_class]
            if redraws[vehicle_class]:
                drawn_gap = stock[vehicle_class, index(used[vehicle_class])]
                used[vehicle_class] += 1
    state["now"] = now
    state["drawn_gap"] = drawn_gap
    state["share_of_excess"] = share_of_excess
    state["attempts"] = attempts
    state["passing"] = passing
    state["place"] = place
    return row


@kernel
def _serve_periods(
    firsts: Array,
    states: Array,
    parameters: _DriverParameters,
    vehicles: tuple[Array, Array],
    passings: tuple[Array, Array],
    gaps: Array,
    storage: int,
    times: Array,
    tries: Array,
) -> bool:
    """`_serve` for each period, whose first row is in `firsts`. Gives whether all had major vehicles enough."""
    arrival, classes = vehicles
    passing_times, known_until = passings
    for period in range(len(states)):
        stop = firsts[period + 1]
        known = np.searchsorted(passing_times[period], known_until[period], side="right")
        row = _serve(
            firsts[period],
            states[period : period + 1],
            parameters,
            (arrival[:stop], classes),
            passing_times[period][:known],
            (gaps[period], np.zeros(gaps.shape[1], np.int64)),
            np.zeros(min(storage, stop - firsts[period])),  # more places than vehicles are never taken
            times,
            tries,
        )
        if row < stop:
            return False
    return True


def _driver_parameters(lane: Lane) -> _DriverParameters:
    redraws = np.array([each.redraws for each in lane.classes])
    factors = np.array([each.impatience.factor if each.impatience else 1.0 for each in lane.classes])
    floors = np.array([each.impatience.floor if each.impatience else 0.0 for each in lane.classes])
    follow_ups = np.array([each.follow_up or 0.0 for each in lane.classes])
    return redraws, factors, floors, follow_ups


class SingleQueueLine:
    """The stop line of a single queue. It serves vehicles in the order given."""

    def __init__(
        self, network: Network, seeds: Seeds, horizon: float, draw_classes: Sampler, *, saturated: bool
    ) -> None:
        self.has_ended = False
        self._parameters = _driver_parameters(network.lane)
        self._horizon = horizon
        self._traffic = passing_times(network, seeds, horizon)
        self._passings = next(self._traffic)
        self._state = np.zeros(1, _STATE)
        self._freed_at = np.zeros(0 if saturated else network.lane.storage or 0)
        self._draw_classes = draw_classes
        self._gaps = gap_stock(network, gap_samplers(network.lane, seeds))

    def serve(self, columns: Columns) -> Columns:
        """Serve some vehicles at the stop line, and give the records of those who get in and leave in time."""
        rows = len(columns["arrival"])
        records = empty_records(rows)
        classes = self._draw_classes(rows)
        vehicles = (columns["arrival"], classes)
        gaps = self._gaps.arrays
        row = 0
        while row < rows and not self.has_ended:
            self._gaps.restock()
            if self._state[0]["passing"] == len(self._passings):
                self._draw_passings()
            else:
                row = _serve(
                    row, self._state, self._parameters, vehicles, self._passings, gaps, self._freed_at, *records
                )
        columns |= as_columns(records) | {"vehicle_class": classes}
        admitted = np.flatnonzero(columns["attempts"][:row]) if len(self._freed_at) else slice(row)
        served = rows_of(columns, admitted)
        in_time = before_horizon(served, self._horizon)
        if len(in_time["start"]) < len(served["start"]):
            self.has_ended = True
        return in_time

    def _draw_passings(self) -> None:
        self.has_ended = self._passings[-1] >= self._horizon
        self._passings = next(self._traffic)
        self._state[0]["passing"] = 0

    @staticmethod
    def stocked_classes(network: Network) -> list[tuple[Lane, MovementClass]]:
        """The classes whose critical gaps the kernel reads from a stock, each with its lane."""
        return [(network.lane, each) for each in network.lane.classes]

    @staticmethod
    def serve_periods(
        network: Network, vehicles: Columns, streams: Mapping[ArrivalStream, Vehicles], gaps: Array, horizon: float
    ) -> Columns | None:
        """The records of many periods' vehicles, less those who are turned away. None if a stream ran out."""
        major = [streams[stream].times for stream in network.major_streams]
        known_until = np.min([times[:, -1] for times in major], axis=0)
        passings = major[0] if len(major) == 1 else np.sort(np.hstack(major), axis=1)
        storage = network.lane.storage or 0
        records = empty_records(len(vehicles["arrival"]))
        is_whole = _serve_periods(
            first_rows(vehicles, len(gaps)),
            np.zeros(len(gaps), _STATE),
            _driver_parameters(network.lane),
            (vehicles["arrival"], vehicles["vehicle_class"]),
            (passings, known_until),
            gaps,
            storage,
            *records,
        )
        if not is_whole:
            return None
        columns = vehicles | as_columns(records)
        admitted = np.flatnonzero(columns["attempts"]) if storage else slice(None)
        return rows_of(columns, admitted)
