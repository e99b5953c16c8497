"""The compiled engine: the SimPy model's path, vehicle for vehicle, with no event list.

Vehicles leave in the order they came, so a chunk is three plain passes: line up the arrivals, serve
them against the major vehicles' times, and count who was waiting at each departure.
"""

import numpy as np

from ..model import Scenario
from .compiled_road import Passings, PhaseReader
from .jit import index, kernel
from .streams import Array, Streams, sampler, window_sampler
from .table import LONGEST_QUEUE, Columns

# Where `_serve` stopped for want of major vehicles or gaps, perhaps in the middle of a driver's search.
_DRIVER = np.dtype([("now", float), ("gap", float), ("attempts", np.int64), ("passing", np.int64), ("draw", np.int64)])
# The batch at the head of the line and how many of it are served; the next batch to arrive; the queue.
_APPROACH = np.dtype(
    [("head", np.int64), ("served", np.int64), ("coming", np.int64), ("present", np.int64), ("since", float)]
)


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
    redraws: bool,
    arrival: Array,
    passings: Array,
    gaps: Array,
    times: Array,
    tries: Array,
) -> int:
    state = driver[0]
    now, gap, attempts = state["now"], state["gap"], state["attempts"]
    passing, draw = state["passing"], state["draw"]
    start, service, departure, first_gap, accepted_gap = times[0], times[1], times[2], times[3], times[4]
    while row < len(arrival) and draw < len(gaps):
        at = index(row)
        if attempts == 0:
            now = start[at] = max(now, arrival[at])
            gap = first_gap[at] = gaps[index(draw)]
            draw += 1
            attempts = 1
        while passing < len(passings) and passings[index(passing)] <= now:
            passing += 1
        if passing == len(passings):
            break
        next_vehicle = passings[index(passing)]
        if next_vehicle - now >= gap:
            service[at] = (now - start[at]) + gap
            now += gap
            departure[at], accepted_gap[at], tries[at] = now, gap, attempts
            row, attempts = row + 1, 0
        elif draw < len(gaps):
            now = next_vehicle
            passing += 1
            attempts += 1
            if redraws:
                gap = gaps[index(draw)]
                draw += 1
    state["now"], state["gap"], state["attempts"] = now, gap, attempts
    state["passing"], state["draw"] = passing, draw
    return row


@kernel
def _count_queue(
    approach: Array, departure: Array, batch: Array, times: Array, sizes: Array, time_at: Array
) -> tuple[Array, Array, Array]:
    coming, present, since = approach[0]["coming"], approach[0]["present"], approach[0]["since"]
    vehicles, batches = np.empty(len(departure), np.int32), np.empty(len(departure), np.int32)
    longest = present
    for row in range(len(departure)):
        while times[index(coming)] < departure[row]:
            arrival = times[index(coming)]
            time_at[index(present)] += arrival - since
            since = arrival
            present += sizes[index(coming)]
            coming += 1
            if present > LONGEST_QUEUE:
                return vehicles[:row], batches[:row], time_at[: longest + 1]
        longest = max(longest, present)
        time_at[index(present)] += departure[row] - since
        since = departure[row]
        present -= 1
        vehicles[row], batches[row] = present, coming - batch[row] - 1
    approach[0]["coming"], approach[0]["present"], approach[0]["since"] = coming, present, since
    return vehicles, batches, time_at[: longest + 1]


class _Arrivals:
    """The batches from the head of the line onward, drawn as far ahead as they are needed."""

    def __init__(self, scenario: Scenario, streams: Streams) -> None:
        self.mean_interval, self.mean_size = 1 / scenario.minor.rate, scenario.minor.batch_size.mean
        self.intervals = streams.open("batch_arrivals")
        self.draw_sizes = sampler(scenario.minor.batch_size, streams.open("batch_sizes"), np.int32)
        self.times, self.sizes, self.clock = np.empty(0), np.empty(0, np.int32), 0.0
        self.approach = np.zeros(1, _APPROACH)
        self.time_at = np.zeros(1)

    def _draw(self, batches: int) -> None:
        times = self.intervals.standard_exponential(batches) * self.mean_interval
        times[0] += self.clock
        self.clock = times.cumsum(out=times)[-1]
        self.times = np.concatenate([self.times, times])
        self.sizes = np.concatenate([self.sizes, self.draw_sizes(batches)])

    def line_up(self, rows: int) -> tuple[Array, Array, Array, Array]:
        state = self.approach[0]
        gone = int(state["head"])
        self.times, self.sizes = self.times[gone:], self.sizes[gone:]
        state["head"], state["coming"] = 0, state["coming"] - gone
        while (lacking := rows + state["served"] - self.sizes.sum()) > 0:
            self._draw(int(1.03 * lacking / self.mean_size) + 64)
        return _line_up(rows, self.approach, self.times, self.sizes)

    def count_queue(self, departure: Array, batch: Array) -> tuple[Array, Array]:
        # With more vehicles than this drawn, the queue overflows before the count runs past them.
        while len(departure) and self.clock <= departure[-1]:
            if self.sizes[1:].sum() > LONGEST_QUEUE + len(departure):
                break
            self._draw(len(self.times) // 4 + 64)
        seconds = np.zeros(min(self.sizes.sum(), LONGEST_QUEUE) + 1)
        vehicles, batches, self.time_at = _count_queue(self.approach, departure, batch, self.times, self.sizes, seconds)
        return vehicles, batches


class Junction:
    def __init__(self, scenario: Scenario, streams: Streams, horizon: float, *, endless: bool) -> None:
        self.horizon, self.redraws = horizon, scenario.driver.redraws
        self.road = Passings(scenario.major, streams, horizon)
        self.arrivals = None if endless else _Arrivals(scenario, streams)
        self.draw_gaps = sampler(scenario.driver.critical_gap, streams.open("gaps"))
        self.gaps, self.driver = np.empty(0), np.zeros(1, _DRIVER)

    def advance(self, rows: int) -> Columns:
        """The next `rows` records: fewer if the horizon or the longest queue is reached."""
        if not self.arrivals:
            columns = self._serve(np.zeros(rows))
            ones = np.ones(len(columns["start"]), np.int32)
            alone = {
                "batch_size": ones,
                "position": ones,
                "left_behind": ones - 1,
                "batches_behind": ones - 1,
            }
            return columns | alone | {"arrival": columns["start"]}
        arrival, batch, size, position = self.arrivals.line_up(rows)
        columns = self._serve(arrival) | {"arrival": arrival, "batch_size": size, "position": position}
        vehicles, batches = self.arrivals.count_queue(columns["departure"], batch)
        columns |= {"left_behind": vehicles, "batches_behind": batches}
        return {name: column[: len(vehicles)] for name, column in columns.items()}

    def _serve(self, arrival: Array) -> Columns:
        times, attempts = np.empty((5, len(arrival))), np.empty(len(arrival), np.int32)
        row, state = 0, self.driver[0]
        while True:
            row = _serve(row, self.driver, self.redraws, arrival, self.road.times, self.gaps, times, attempts)
            if row == len(arrival):
                break
            if state["draw"] == len(self.gaps):
                self.gaps, state["draw"] = self.draw_gaps(len(arrival) + 256), 0
            elif self.road.times[-1] < self.horizon:
                self.road.refill()
                state["passing"] = 0
            else:
                break
        row = np.searchsorted(times[2, :row], self.horizon)
        names = ("start", "service", "departure", "first_gap", "accepted_gap")
        return dict(zip(names, times[:, :row], strict=True), attempts=attempts[:row])

    def time_at_length(self) -> Array:
        """The seconds spent with 0, 1, 2, ... vehicles on the approach since the last call."""
        return self.arrivals.time_at if self.arrivals else np.zeros(1)


@kernel
def _look(row: int, passing: int, moments: Array, passings: Array, phases: Array, seen: Array) -> tuple[int, int]:
    """For each moment: the next vehicle's time and phase, and its place in the buffer added to a count."""
    while row < len(moments):
        while passing < len(passings) and passings[index(passing)] <= moments[index(row)]:
            passing += 1
        if passing == len(passings):
            break
        seen[0, row], seen[1, row] = passings[passing], phases[passing]
        seen[2, row] += passing
        row += 1
    return row, passing


class Roadside:
    """An observer who watches the major road alone, one window of time after another."""

    def __init__(self, scenario: Scenario, streams: Streams, horizon: float, windows: tuple[float, ...]) -> None:
        self.road, self.phases = (
            Passings(scenario.major, streams, horizon),
            PhaseReader(scenario.major, streams),
        )
        self.draw_windows = window_sampler(windows, streams.open("windows"))
        self.now, self.passing = 0.0, 0

    def advance(self, rows: int) -> Columns:
        lengths = self.draw_windows(rows)
        moments = np.append(self.now, lengths).cumsum()
        moments = moments[: np.searchsorted(moments, self.road.horizon)]
        self.now, seen = moments[-1], np.zeros((3, len(moments)))
        row = 0
        while True:
            row, self.passing = _look(row, self.passing, moments, self.road.times, self.road.phases_then, seen)
            if row == len(moments):
                break
            seen[2, row:] += len(self.road.times)
            self.road.refill()
            self.passing = 0
        phases = self.phases.read(moments[:-1], moments[1:])
        return {
            "length": lengths[: len(moments) - 1],
            "lag": seen[0, :-1] - moments[:-1],
            "passed": np.diff(seen[2]).astype(np.int32),
            "next_phase": seen[1, :-1].astype(np.int32),
            **{name: phases[name] for name in ("start_phase", "end_phase", "visits")},
        }
