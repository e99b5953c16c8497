"""The compiled engine: the SimPy model's path, vehicle for vehicle, with no event list.

Vehicles leave in the order they came, so a chunk is three plain passes: line up the arrivals, serve
them against the major vehicles' times, and count who was waiting at each departure.
"""

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ...model import Scenario
from ..inputs.arrivals import arrival_times
from ..inputs.samplers import class_sampler, gap_samplers, sampler, window_sampler
from ..inputs.seeds import Seeds
from ..inputs.traffic import passing_times
from .table import LONGEST_QUEUE, Columns

# Where `_serve` stopped for want of major vehicles or gaps, perhaps in the middle of a driver's search.
_DRIVER = np.dtype(
    [
        *((name, float) for name in ("now", "drawn", "patience")),
        *((name, np.int64) for name in ("attempts", "passing", "slot")),
    ]
)
# The batch at the head of the line and how many of it are served; the next batch to arrive; the queue.
_APPROACH = np.dtype([*((name, np.int64) for name in ("head", "served", "coming", "present")), ("since", float)])
_TIMES = ("start", "service", "departure", "first_gap", "accepted_gap")


# Whether drivers draw again; impatience's factor (1 for none) and floor; each class's follow-up time (0 for the gap).
_Habits = tuple[bool, float, float, Array]


@kernel
def _line_up(rows: int, approach: Array, times: Array, sizes: Array) -> tuple[Array, Array, Array, Array]:
    head, served = approach[0]["head"], approach[0]["served"]
    arrival, batch = np.empty(rows), np.empty(rows, np.int32)
    size, position = np.empty(rows, np.int32), np.empty(rows, np.int32)
    for row in range(rows):
        served += 1
        arrival[row], size[row] = times[index(head)], sizes[index(head)]
        batch[row], position[row] = head, served
        last = served == size[row]
        head += last
        served *= not last
    approach[0]["head"], approach[0]["served"] = head, served
    return arrival, batch, size, position


@kernel
def _serve(
    row: int,
    driver: Array,
    habits: _Habits,
    vehicles: tuple[Array, Array],
    passings: Array,
    gaps: tuple[Array, Array],
    recent: Array,
    times: Array,
    tries: Array,
) -> int:
    """Serve from `row` until all are served, or the major vehicles or one class's gaps run out.

    `recent` holds the last departures, one for each place on the approach, and is empty if it never fills.
    A vehicle that is turned away gets 0 tries.
    """
    (arrival, kinds), (stock, used), (redraws, factor, floor, follow_ups), state = vehicles, gaps, habits, driver[0]
    now, drawn, patience = state["now"], state["drawn"], state["patience"]
    attempts, passing, slot = state["attempts"], state["passing"], state["slot"]
    start, service, departure, first_gap, accepted_gap = times[0], times[1], times[2], times[3], times[4]
    while row < len(arrival):
        at = index(row)
        kind = index(kinds[at])
        if used[kind] == stock.shape[1]:
            break
        if attempts == 0:
            if len(recent) and recent[slot] > arrival[at]:
                tries[at], row = 0, row + 1
                continue
            now = start[at] = max(now, arrival[at])
            drawn = first_gap[at] = stock[kind, index(used[kind])]
            used[kind] += 1
            attempts, patience = 1, 1.0
        while passing < len(passings) and passings[index(passing)] <= now:
            passing += 1
        if passing == len(passings):
            break
        next_vehicle = passings[index(passing)]
        gap = drawn if patience == 1 else floor + (drawn - floor) * patience
        if next_vehicle - now >= gap:
            crossing = follow_ups[kind] if follow_ups[kind] else gap
            service[at] = (now - start[at]) + crossing
            now += crossing
            departure[at], accepted_gap[at], tries[at] = now, gap, attempts
            row, attempts = row + 1, 0
            if len(recent):
                recent[slot], slot = now, (slot + 1) % len(recent)
        elif used[kind] < stock.shape[1]:
            now = next_vehicle
            passing += 1
            attempts += 1
            patience *= factor
            if redraws:
                drawn = stock[kind, index(used[kind])]
                used[kind] += 1
    state["now"], state["drawn"], state["patience"] = now, drawn, patience
    state["attempts"], state["passing"], state["slot"] = attempts, passing, slot
    return row


@kernel
def _count_queue(
    approach: Array,
    departure: Array,
    batch: Array,
    times: Array,
    sizes: Array,
    room: int,
    time_at: Array,
    counts: Array,
) -> tuple[int, int]:
    """Fill `counts` with the vehicles and batches left behind, and those turned away since the last departure."""
    coming, present, since = approach[0]["coming"], approach[0]["present"], approach[0]["since"]
    longest = present
    for row in range(len(departure)):
        turned_away = 0
        while times[index(coming)] < departure[row]:
            arrival = times[index(coming)]
            time_at[index(present)] += arrival - since
            since = arrival
            present += sizes[index(coming)]
            coming += 1
            if present > room:
                if room == LONGEST_QUEUE:
                    return row, longest
                turned_away, present = turned_away + present - room, room
        longest = max(longest, present)
        time_at[index(present)] += departure[row] - since
        since = departure[row]
        present -= 1
        counts[0, row], counts[1, row], counts[2, row] = present, coming - batch[row] - 1, turned_away
    approach[0]["coming"], approach[0]["present"], approach[0]["since"] = coming, present, since
    return len(departure), longest


class _Arrivals:
    """The batches from the head of the line onward, drawn as far ahead as they are needed."""

    def __init__(self, scenario: Scenario, seeds: Seeds) -> None:
        self.mean_size, self.storage = scenario.minor.batch_size.mean, scenario.minor.storage
        self.draw_times = arrival_times(scenario, seeds)
        self.draw_sizes = sampler(scenario.minor.batch_size, seeds.open("batch_sizes"), np.int32)
        self.times, self.sizes = np.empty(0), np.empty(0, np.int32)
        self.approach, self.time_at = np.zeros(1, _APPROACH), np.zeros(1)

    def _draw(self, batches: int) -> None:
        self.times = np.concatenate([self.times, self.draw_times(batches)])
        self.sizes = np.concatenate([self.sizes, self.draw_sizes(batches)])

    def line_up(self, rows: int) -> Columns:
        state = self.approach[0]
        gone = int(state["head"])
        self.times, self.sizes = self.times[gone:], self.sizes[gone:]
        state["head"], state["coming"] = 0, state["coming"] - gone
        while (lacking := rows + state["served"] - self.sizes.sum()) > 0:
            self._draw(int(1.03 * lacking / self.mean_size) + 64)
        names = ("arrival", "batch", "batch_size", "position")
        return dict(zip(names, _line_up(rows, self.approach, self.times, self.sizes), strict=True))

    def count_queue(self, served: Columns) -> Columns:
        """The served vehicles' records with the queue's, as far as the queue stays within its limit."""
        departure, batch, room = served["departure"], served.pop("batch"), self.storage or LONGEST_QUEUE
        while len(departure) and self.times[-1] <= departure[-1]:
            # With more vehicles than this drawn, the queue overflows before the count runs past them.
            if not self.storage and self.sizes[1:].sum() > LONGEST_QUEUE + len(departure):
                break
            self._draw(len(self.times) // 4 + 64)
        seconds = np.zeros(max(min(self.sizes.sum(), room) + 1, len(self.time_at)))
        seconds[: len(self.time_at)], counts = self.time_at, np.empty((3, len(departure)), np.int32)
        rows, longest = _count_queue(self.approach, departure, batch, self.times, self.sizes, room, seconds, counts)
        self.time_at = seconds[: max(longest + 1, len(self.time_at))]
        served |= dict(zip(("left_behind", "batches_behind", "turned_away"), counts, strict=True))
        return {name: column[:rows] for name, column in served.items()}


class Junction:
    def __init__(self, scenario: Scenario, seeds: Seeds, horizon: float, *, endless: bool) -> None:
        driver, impatience = scenario.driver, scenario.driver.impatience
        follow_ups = np.array([kind.follow_up or 0.0 for kind in driver.fleet])
        self.habits: _Habits = (
            driver.redraws,
            *((impatience.factor, impatience.floor) if impatience else (1.0, 0.0)),
            follow_ups,
        )
        self.horizon, self.traffic = horizon, passing_times(scenario, seeds, horizon)
        self.passings, self.driver, self.ended = next(self.traffic), np.zeros(1, _DRIVER), False
        self.arrivals = None if endless else _Arrivals(scenario, seeds)
        self.recent = np.zeros(0 if endless else scenario.minor.storage or 0)
        self.draw_classes, self.draw_gaps = class_sampler(scenario, seeds), gap_samplers(scenario, seeds)
        self.stock = np.empty((len(follow_ups), 1024 if scenario.profiles else 2**14))
        self.used = np.full(len(follow_ups), self.stock.shape[1])

    def advance(self, rows: int) -> Columns:
        """The next `rows` records: fewer if the horizon or the longest queue is reached."""
        if not self.arrivals:
            served = self._serve({"arrival": np.zeros(rows)})
            ones = np.ones(len(served["start"]), np.int32)
            nobody = dict.fromkeys(("left_behind", "batches_behind", "turned_away"), ones - 1)
            return served | nobody | {"arrival": served["start"], "batch_size": ones, "position": ones}
        parts = [self.arrivals.count_queue(self._serve(self.arrivals.line_up(rows)))]
        # Vehicles that are turned away leave no record, so more must be lined up in their place.
        while len(self.recent) and not self.ended and (rows := rows - len(parts[-1]["start"])):
            parts.append(self.arrivals.count_queue(self._serve(self.arrivals.line_up(rows))))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts[1:] else parts[0]

    def _serve(self, columns: Columns) -> Columns:
        rows, row = len(columns["arrival"]), 0
        times, attempts, kinds = np.empty((5, rows)), np.empty(rows, np.int32), self.draw_classes(rows)
        while row < rows and not self.ended:
            for kind, used in enumerate(self.used.tolist()):
                if used == self.stock.shape[1]:
                    self.stock[kind], self.used[kind] = self.draw_gaps[kind](used), 0
            if self.driver[0]["passing"] == len(self.passings):
                self.ended = self.passings[-1] >= self.horizon
                self.passings, self.driver[0]["passing"] = next(self.traffic), 0
                continue
            vehicles, gaps = (columns["arrival"], kinds), (self.stock, self.used)
            row = _serve(row, self.driver, self.habits, vehicles, self.passings, gaps, self.recent, times, attempts)
        columns |= dict(zip(_TIMES, times, strict=True), attempts=attempts, vehicle_class=kinds)
        admitted = np.flatnonzero(attempts[:row]) if len(self.recent) else slice(row)
        in_time = int(np.searchsorted(times[2, admitted], self.horizon))
        self.ended = self.ended or in_time < len(times[2, admitted])
        return {name: column[admitted][:in_time] for name, column in columns.items()}

    def time_at_length(self) -> Array:
        """The seconds spent with 0, 1, 2, ... vehicles on the approach since the last call."""
        if not self.arrivals:
            return np.zeros(1)
        seconds, self.arrivals.time_at = self.arrivals.time_at, np.zeros(1)
        return seconds


@kernel
def _look(row: int, passing: int, moments: Array, passings: Array, seen: Array) -> tuple[int, int]:
    """For each moment: the next vehicle's time, and its place in the buffer added to a count."""
    while row < len(moments):
        while passing < len(passings) and passings[index(passing)] <= moments[index(row)]:
            passing += 1
        if passing == len(passings):
            break
        seen[0, index(row)] = passings[index(passing)]
        seen[1, index(row)] += passing
        row += 1
    return row, passing


class Roadside:
    """An observer who watches the major road alone, one window of time after another."""

    def __init__(self, scenario: Scenario, seeds: Seeds, horizon: float, windows: tuple[float, ...]) -> None:
        self.horizon, self.traffic = horizon, passing_times(scenario, seeds, horizon)
        self.draw_windows = window_sampler(windows, seeds.open("windows"))
        self.passings, self.now, self.passing = next(self.traffic), 0.0, 0

    def advance(self, rows: int) -> Columns:
        lengths = self.draw_windows(rows)
        moments = np.append(self.now, lengths).cumsum()
        moments = moments[: np.searchsorted(moments, self.horizon)]
        self.now, seen, row = moments[-1], np.zeros((2, len(moments))), 0
        while True:
            row, self.passing = _look(row, self.passing, moments, self.passings, seen)
            if row == len(moments):
                break
            seen[1, row:] += len(self.passings)
            self.passings, self.passing = next(self.traffic), 0
        return {
            "start": moments[:-1],
            "end": moments[1:],
            "length": lengths[: len(moments) - 1],
            "next_vehicle": seen[0, :-1],
            "passed": np.diff(seen[1]).astype(np.int32),
        }
