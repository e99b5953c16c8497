"""The table of records that both engines fill, a chunk of rows at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array

Columns = dict[str, Array]

# A replication ends if more vehicles than this are waiting, which bounds its memory.
LONGEST_QUEUE = 2**20

# The columns that are drawn from the inputs' own distributions. All others are outcomes of the junction.
# For most drivers the accepted gap is the first one.
INPUT_COLUMNS = ("arrival", "batch_size", "position", "first_gap", "accepted_gap", "vehicle_class")

# For each column of times or counts that a long queue can move: the quantity that moves as it does, or further.
QUANTITY_OF_COLUMN = {
    "wait": "wait",
    "service": "service",
    "sojourn": "sojourn",
    "left_behind": "left_behind",
    "arrivals_in_service": "left_behind",
    "batch.wait": "wait",
    "batch.service": "sojourn",
    "batch.sojourn": "sojourn",
    "batch.behind_at_start": "left_behind",
    "batch.behind_at_departure": "left_behind",
}

# The lengths of window that a roadside observer takes in turn.
_WINDOWS = 4

# What the row before the first would have held: an empty junction.
_BEFORE_THE_FIRST = {"left_behind": 0, "batches_behind": 0, "arrival": 0.0, "departure": 0.0}


def rows_of(columns: Columns, rows: slice | Array) -> Columns:
    """Some of the rows of a table of records."""
    return {name: column[rows] for name, column in columns.items()}


def joined(parts: list[Columns]) -> Columns:
    """Tables of records, one under another."""
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def first_rows(columns: Columns, periods: int) -> Array:
    """Where each of so many periods begins in their records, and where the last one ends."""
    return np.searchsorted(columns["period"], np.arange(periods + 1, dtype=np.int32))


class Extras(NamedTuple):
    """What a lane that need not be FIFO has to tell, besides its crossings."""

    # The columns of those who left without crossing.
    reneged: Columns
    # Of a user's model: its SimPy events so far, and the seconds for which its slowest process typically pauses.
    events: int = 0
    longest_pause: float = 0.0


class Chunk:
    """Successive records, of vehicles that crossed or of windows at the roadside.

    A column that follows from others is computed when it is first read.
    """

    def __init__(
        self,
        columns: Columns,
        previous: "Chunk | None",
        extras: Extras | None = None,
        lags: Callable[["Chunk"], Array] | None = None,
    ) -> None:
        self.columns = columns
        # It gives `accepted_lag` where the engine has not. The chunks that ask must do so in their order.
        self._derived = _DERIVED | {"accepted_lag": lags} if lags else _DERIVED
        self.extras = extras
        self.reneged = extras.reneged if extras else None
        self.rows = len(columns["start"])
        # What several accumulators would each work out from this chunk.
        self.cache: dict[Any, Any] = {}
        self.first_row = previous.first_row + previous.rows if previous else 0
        self._before: dict[str, Any] = _BEFORE_THE_FIRST
        if previous and "departure" in columns:
            self._before = {name: previous[name][-1] for name in (*_BEFORE_THE_FIRST, "end_phase")}

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            self.columns[name] = self._derived[name](self)
        return self.columns[name]

    def before(self, name: str) -> Any:
        """The value in the row before this chunk."""
        return self._before[name] if name in self._before else self["start_phase"][0]

    def lagged(self, name: str) -> Array:
        """A column moved down one row, so that each vehicle has the value of the one before."""
        return np.concatenate([np.array([self.before(name)], self[name].dtype), self[name][:-1]])

    def of_all(self, name: str) -> Array:
        """A column of those who crossed, and then of those who reneged."""
        if not self.reneged:
            return self[name]
        return np.concatenate([self[name], self.reneged[name]])


def _at(column: Array, rows: Array) -> Array:
    """A column at one row of each batch. Where vehicles come singly, that is the whole column."""
    return column if len(rows) == len(column) else column.take(rows, mode="wrap")


def _batch_service(chunk: Chunk) -> Array:
    if len(chunk["lasts"]) == chunk.rows:
        return chunk["service"]
    ends = _at(chunk["service"].cumsum(), chunk["lasts"])
    return ends - np.concatenate([[0.0], ends[:-1]])


def _of_leader(name: str) -> Callable[[Chunk], Array]:
    return lambda chunk: _at(chunk[name], chunk["leaders"])


def _of_last(name: str) -> Callable[[Chunk], Array]:
    return lambda chunk: _at(chunk[name], chunk["lasts"])


def _arrivals_in_service(chunk: Chunk) -> Array:
    at_start = np.where(chunk["found_empty"], chunk["batch_size"], chunk.lagged("left_behind"))
    return chunk["left_behind"] + 1 - at_start


def _window(chunk: Chunk) -> Array:
    rows = np.arange(chunk.rows, dtype=np.int32) + chunk.first_row % _WINDOWS
    # The same as `% _WINDOWS` for a power of 2, and several times as fast.
    return rows & (_WINDOWS - 1)


_DERIVED: dict[str, Callable[[Chunk], Array]] = {
    "wait": lambda chunk: chunk["start"] - chunk["arrival"],
    "sojourn": lambda chunk: chunk["wait"] + chunk["service"],
    "found_empty": lambda chunk: (chunk.lagged("left_behind") == 0).astype(np.int32),
    "leaves_empty": lambda chunk: (chunk["left_behind"] == 0).astype(np.int32),
    # Where a chunk holds several periods, their engine counts them.
    "period": lambda chunk: np.zeros(chunk.rows, np.int32),
    "lost": lambda chunk: chunk["turned_away"],
    "previous_phase": lambda chunk: chunk.lagged("end_phase"),
    "arrivals_in_service": _arrivals_in_service,
    # One row a batch. A chunk that is measured holds whole batches only.
    "leaders": lambda chunk: np.flatnonzero(chunk["position"] == 1),
    "lasts": lambda chunk: np.append(chunk["leaders"][1:], chunk.rows) - 1,
    "batch.wait": _of_leader("wait"),
    "batch.found_empty": _of_leader("found_empty"),
    "batch.previous_phase": _of_leader("previous_phase"),
    "batch.end_phase": _of_last("end_phase"),
    "batch.sojourn": _of_last("sojourn"),
    "batch.service": _batch_service,
    "batch.behind_at_departure": _of_last("batches_behind"),
    "batch.behind_at_start": lambda chunk: np.maximum(_at(chunk.lagged("batches_behind"), chunk["leaders"]) - 1, 0),
    # One row a window of the roadside observer.
    "window": _window,
    "lag": lambda chunk: chunk["next_vehicle"] - chunk["start"],
    "clear": lambda chunk: (chunk["passed"] == 0).astype(np.int32),
}
