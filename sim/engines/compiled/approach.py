"""The minor road's approach: lining its vehicles up, and counting those that wait."""

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, kernel, uncounted_kernel
from ....model.network import AnyNetwork
from ...inputs.samplers import Sampler, batches_for
from ..table import LONGEST_QUEUE, Columns, first_rows, rows_of

# What the kernels keep from one call to the next.
_STATE = np.dtype(
    [
        # The batch at the head of the line, and how many of it are lined up already.
        ("head", np.int64),
        ("lined_up", np.int64),
        # The next batch to arrive, the vehicles present until it does, and since when.
        ("coming", np.int64),
        ("present", np.int64),
        ("since", float),
    ]
)
QUEUE_COLUMNS = ("left_behind", "batches_behind", "turned_away")

# The fewest batches that are drawn to reach past a departure.
_SPARE_BATCHES = 64


@uncounted_kernel
def _line_up(
    state: Array, times: Array, sizes: Array, arrival: Array, batch: Array, size: Array, position: Array
) -> None:
    head = state[0]["head"]
    lined_up = state[0]["lined_up"]
    for row in range(len(arrival)):
        lined_up += 1
        arrival[row] = times[index(head)]
        size[row] = sizes[index(head)]
        batch[row] = head
        position[row] = lined_up
        # Arithmetic in place of an `if`, since the end of a batch cannot be predicted.
        is_last = lined_up == size[row]
        head += is_last
        lined_up *= not is_last
    state[0]["head"] = head
    state[0]["lined_up"] = lined_up


@uncounted_kernel
def _count_queue(
    state: Array,
    departure: Array,
    batch: Array,
    times: Array,
    sizes: Array,
    room: int,
    time_at: Array,
    counts: Array,
) -> tuple[int, int]:
    """Fill `counts` with the QUEUE_COLUMNS, and add to `time_at` each length. Gives the rows done and the longest."""
    coming = state[0]["coming"]
    present = state[0]["present"]
    since = state[0]["since"]
    longest = present
    for row in range(len(departure)):
        turned_away = 0
        while times[index(coming)] <= departure[row]:  # at a tie, the arrival comes first
            arrival = times[index(coming)]
            time_at[index(present)] += arrival - since
            since = arrival
            present += sizes[index(coming)]
            coming += 1
            if present > room:
                if room == LONGEST_QUEUE:
                    return row, longest
                turned_away += present - room
                present = room
        longest = max(longest, present)
        time_at[index(present)] += departure[row] - since
        since = departure[row]
        present -= 1
        counts[0, row] = present
        counts[1, row] = coming - batch[row] - 1
        counts[2, row] = turned_away
    state[0]["coming"] = coming
    state[0]["present"] = present
    state[0]["since"] = since
    return len(departure), longest


@kernel
def _count_periods(
    firsts: Array, states: Array, departure: Array, times: Array, sizes: Array, room: int, left_behind: Array
) -> bool:
    """`_count_queue` for each period, whose first row is in `firsts`. Gives whether all had batches enough."""
    for period in range(len(states)):
        own = departure[firsts[period] : firsts[period + 1]]
        if len(own) and times[period, -1] <= own[-1]:
            return False
        time_at = np.zeros(min(sizes[period].sum(), room) + 1)
        counts = np.empty((len(QUEUE_COLUMNS), len(own)), np.int32)
        no_batches = np.zeros(len(own), np.int32)
        state = states[period : period + 1]
        rows, _ = _count_queue(state, own, no_batches, times[period], sizes[period], room, time_at, counts)
        if rows < len(own):
            return False
        left_behind[firsts[period] : firsts[period + 1]] = counts[0]
    return True


@kernel
def line_up_periods(times: Array, places: Array, joins: Array, end: float) -> tuple[Array, Array, Array, Array]:
    """The period, arrival, position and class of each vehicle that `joins` the lane before `end`.

    Each argument has a row of a stream's vehicles for each period. `places` are those among the lane's classes.
    """
    period = np.empty(times.size, np.int32)
    arrival = np.empty(times.size)
    position = np.empty(times.size, np.int32)
    vehicle_class = np.empty(times.size, np.int32)
    rows = 0
    for row in range(len(times)):
        last_arrival = -1.0
        in_batch = 0
        for vehicle in range(np.searchsorted(times[row], end)):
            if joins[row, vehicle]:
                time = times[row, vehicle]
                in_batch = in_batch + 1 if time == last_arrival else 1
                last_arrival = time
                period[rows] = row
                arrival[rows] = time
                position[rows] = in_batch
                vehicle_class[rows] = places[row, vehicle]
                rows += 1
    return period[:rows], arrival[:rows], position[:rows], vehicle_class[:rows]


def count_periods(served: Columns, times: Array, sizes: Array, storage: int | None) -> Columns | None:
    """The records of many periods, with the queue that each vehicle left behind. None if the arrivals ran out."""
    left_behind = np.empty(len(served["departure"]), np.int32)
    is_whole = _count_periods(
        firsts=first_rows(served, len(times)),
        states=np.zeros(len(times), _STATE),
        departure=served["departure"],
        times=times,
        sizes=sizes,
        room=LONGEST_QUEUE if storage is None else storage,
        left_behind=left_behind,
    )
    return served | {"left_behind": left_behind} if is_whole else None


class Approach:
    """The batches from the head of the line onward, drawn as far ahead as they are needed."""

    def __init__(self, network: AnyNetwork, draw_times: Sampler, draw_sizes: Sampler) -> None:
        self._size = network.lane.batch_size
        self._storage = network.lane.storage
        self._draw_times = draw_times
        self._draw_sizes = draw_sizes
        self._times = np.empty(0)
        self._sizes = np.empty(0, np.int32)
        self._state = np.zeros(1, _STATE)
        self._time_at = np.zeros(1)

    def _draw(self, batches: int) -> None:
        self._times = np.concatenate([self._times, self._draw_times(batches)])
        self._sizes = np.concatenate([self._sizes, self._draw_sizes(batches)])

    def line_up(self, rows: int) -> Columns:
        """The next `rows` vehicles to arrive."""
        state = self._state[0]
        gone = int(state["head"])
        self._times = self._times[gone:]
        self._sizes = self._sizes[gone:]
        state["head"] = 0
        state["coming"] -= gone
        wanted = rows + state["lined_up"]
        while (lacking := wanted - self._sizes.sum()) > 0:
            self._draw(batches_for(lacking, self._size))
        arrival = np.empty(rows)
        batch, size, position = np.empty((3, rows), np.int32)
        _line_up(self._state, self._times, self._sizes, arrival, batch, size, position)
        return {"arrival": arrival, "batch": batch, "batch_size": size, "position": position}

    def count_queue(self, served: Columns) -> Columns:
        """The served vehicles' records with the queue's, as far as the queue stays within its limit."""
        departure = served["departure"]
        batch = served.pop("batch")
        self._draw_past(departure)
        room = LONGEST_QUEUE if self._storage is None else self._storage
        longest_possible = min(self._sizes.sum(), room)
        time_at = np.zeros(max(longest_possible + 1, len(self._time_at)))
        time_at[: len(self._time_at)] = self._time_at
        counts = np.empty((len(QUEUE_COLUMNS), len(departure)), np.int32)
        rows, longest = _count_queue(self._state, departure, batch, self._times, self._sizes, room, time_at, counts)
        self._time_at = time_at[: max(longest + 1, len(self._time_at))]
        served |= dict(zip(QUEUE_COLUMNS, counts, strict=True))
        return rows_of(served, slice(rows))

    def _draw_past(self, departure: Array) -> None:
        while len(departure) and self._times[-1] <= departure[-1]:
            # With more vehicles than this drawn, the queue overflows before the count runs past them.
            if self._storage is None and self._sizes[1:].sum() > LONGEST_QUEUE + len(departure):
                return
            self._draw(len(self._times) // 4 + _SPARE_BATCHES)

    def time_at_length(self) -> Array:
        """The seconds spent with 0, 1, 2, ... vehicles present since the last call."""
        seconds = self._time_at
        self._time_at = np.zeros(1)
        return seconds
