"""The stop line: each driver in turn looks for a gap, and crosses."""

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, kernel
from ....model import Scenario
from ...inputs.samplers import Sampler, follow_up_times, gap_samplers
from ...inputs.seeds import Seeds
from ...inputs.side_by_side import Passings
from ...inputs.traffic import passing_times
from ..table import Columns, first_rows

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
TIMES = ("start", "service", "departure", "first_gap", "accepted_gap")

# Whether drivers draw again; impatience's factor (1 for none) and floor; each class's follow-up time (0 for none).
_Habits = tuple[bool, float, float, Array]

# The gaps that are drawn at a time. A period is short, and would waste most of a large stock.
_STOCK = 2**14
_STOCK_IN_A_PERIOD = 1024


@kernel
def _serve(
    row: int,
    states: Array,
    habits: _Habits,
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
    redraws, factor, floor, follow_ups = habits
    arrival, classes = vehicles
    stock, used = gaps
    start = times[0]
    service = times[1]
    departure = times[2]
    first_gap = times[3]
    accepted_gap = times[4]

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
        gap = drawn_gap if share_of_excess == 1 else floor + (drawn_gap - floor) * share_of_excess

        if next_vehicle - now >= gap:  # the driver goes
            crossing = follow_ups[vehicle_class] if follow_ups[vehicle_class] else gap
            service[at] = (now - start[at]) + crossing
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
            share_of_excess *= factor
            if redraws:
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
    habits: _Habits,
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
            habits,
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


def serve_periods(scenario: Scenario, vehicles: Columns, passings: Passings, gaps: Array) -> Columns | None:
    """The records of many periods' vehicles, less those who are turned away. None if the major road ran out."""
    rows = len(vehicles["arrival"])
    times = np.empty((len(TIMES), rows))
    attempts = np.empty(rows, np.int32)
    storage = scenario.minor.storage or 0
    is_whole = _serve_periods(
        firsts=first_rows(vehicles, len(gaps)),
        states=np.zeros(len(gaps), _STATE),
        habits=_habits(scenario),
        vehicles=(vehicles["arrival"], vehicles["vehicle_class"]),
        passings=(passings.times, passings.known_until),
        gaps=gaps,
        storage=storage,
        times=times,
        tries=attempts,
    )
    if not is_whole:
        return None
    columns = vehicles | dict(zip(TIMES, times, strict=True), attempts=attempts)
    admitted = np.flatnonzero(attempts) if storage else slice(None)
    return {name: column[admitted] for name, column in columns.items()}


def _habits(scenario: Scenario) -> _Habits:
    driver = scenario.driver
    follow_ups = follow_up_times(scenario)
    if driver.impatience:
        return driver.redraws, driver.impatience.factor, driver.impatience.floor, follow_ups
    return driver.redraws, 1.0, 0.0, follow_ups


class GapStock:
    """Gaps that are drawn ahead, in a row for each sampler, and how many of each row a kernel has used."""

    def __init__(self, samplers: list[Sampler], *, is_period: bool) -> None:
        self._samplers = samplers
        self._size = _STOCK_IN_A_PERIOD if is_period else _STOCK
        # All is used up until it is first drawn.
        self.arrays = (np.empty((len(samplers), self._size)), np.full(len(samplers), self._size))

    def restock(self) -> None:
        """Draw each row that is used up."""
        stock, used = self.arrays
        for row, draw in enumerate(self._samplers):
            if used[row] == self._size:
                stock[row] = draw(self._size)
                used[row] = 0


def before_horizon(served: Columns, horizon: float) -> Columns:
    """The records of those who leave in time."""
    in_time = int(np.searchsorted(served["departure"], horizon))
    return {name: column[:in_time] for name, column in served.items()}


class StopLine:
    """Serves vehicles in the order given. `storage` is the most on the approach, or None for no limit."""

    def __init__(
        self, scenario: Scenario, seeds: Seeds, horizon: float, draw_classes: Sampler, storage: int | None
    ) -> None:
        self.has_ended = False
        self._habits = _habits(scenario)
        self._horizon = horizon
        self._traffic = passing_times(scenario, seeds, horizon)
        self._passings = next(self._traffic)
        self._state = np.zeros(1, _STATE)
        self._freed_at = np.zeros(storage or 0)
        self._draw_classes = draw_classes
        self._gaps = GapStock(gap_samplers(scenario, seeds), is_period=bool(scenario.profiles))

    def serve(self, columns: Columns) -> Columns:
        """These vehicles' records, less those who are turned away or leave after the horizon."""
        rows = len(columns["arrival"])
        times = np.empty((len(TIMES), rows))
        attempts = np.empty(rows, np.int32)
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
                    row, self._state, self._habits, vehicles, self._passings, gaps, self._freed_at, times, attempts
                )
        columns |= dict(zip(TIMES, times, strict=True), attempts=attempts, vehicle_class=classes)

        admitted = np.flatnonzero(attempts[:row]) if len(self._freed_at) else slice(row)
        served = {name: column[admitted] for name, column in columns.items()}
        in_time = before_horizon(served, self._horizon)
        if len(in_time["start"]) < len(served["start"]):
            self.has_ended = True
        return in_time

    def _draw_passings(self) -> None:
        self.has_ended = self._passings[-1] >= self._horizon
        self._passings = next(self._traffic)
        self._state[0]["passing"] = 0
