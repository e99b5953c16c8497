"""The records as users see them: one row a vehicle. docs/reference.md describes the columns."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.arrays import Array
from ...common.quantities import DELAYS
from ...model.network import Network
from .own_columns import PREFIX, type_of
from .simpy_model import model_class
from .table import Chunk, Columns, rows_of

if TYPE_CHECKING:
    import pandas as pd

_OF_EVERY_RUN = (
    *("arrival", "start", "departure", "wait", "service", "sojourn", "batch_size", "position"),
    *("first_gap", "accepted_gap", "attempts", "found_empty", "previous_phase", "start_phase", "end_phase"),
    "left_behind",
)
# With finite storage, it would be unclear whom these count.
_OF_ARRIVALS = ("batches_behind", "arrivals_in_service")

# What a user's model may not call a column of its own.
RESERVED_COLUMNS = (
    *_OF_EVERY_RUN,
    *_OF_ARRIVALS,
    *("turned_away", "vehicle_class", "gave_up", "replication", "measured"),
)

# The factor by which a column of records grows when it is full.
_GROWTH = 1.05


def own_columns(network: Network) -> Mapping[str, Any]:
    """The columns that a user's model adds, each with its value at the start."""
    return model_class(network.model).driver.columns


def record_columns(network: Network) -> list[str]:
    """The columns of the records, in order."""
    names = list(_OF_EVERY_RUN)
    names += ["turned_away"] if network.lane.storage else _OF_ARRIVALS
    if network.lane.has_classes:
        names.append("vehicle_class")
    if network.model:
        names += ["gave_up", *own_columns(network)]
    # A model may have a column of this name already, and then keeps it.
    return names if "accepted_lag" in names else [*names, "accepted_lag"]


def text_columns(network: Network) -> list[str]:
    """The columns of the records that hold a user's text."""
    names = [name for name, default in own_columns(network).items() if type_of(default) is str]
    return [*names, "vehicle_class"] if network.lane.has_classes else names


def records_by_column(chunk: Chunk, network: Network) -> Columns:
    """The records of a chunk, in the order that the vehicles left."""
    own = own_columns(network)
    columns = {}
    for name in record_columns(network):
        if name in own:
            columns[name] = chunk.of_all(PREFIX + name)
        else:
            columns[name] = _for_users(name, _column(chunk, name), network)
    if chunk.reneged:
        return rows_of(columns, np.argsort(columns["departure"], kind="stable"))
    return columns


def to_frame(columns: Columns) -> "pd.DataFrame":
    """A DataFrame with its own copy of each column."""
    import pandas as pd

    # pandas' own copy would also merge the columns into blocks, which takes several times as long.
    return pd.DataFrame({name: column.copy() for name, column in columns.items()}, copy=False)


def stacked(frames: Iterable["pd.DataFrame"], names: list[str]) -> "pd.DataFrame":
    """Frames with these columns, one under another. `pd.concat` would hold them all beside its result."""
    import pandas as pd

    numbers: Columns = {}
    texts: dict[str, list[Any]] = {}
    rows = 0
    for frame in frames:
        for name, column in frame.items():
            if column.dtype.kind in "biuf":
                _append(numbers.setdefault(str(name), np.empty(0, str(column.dtype))), rows, column.to_numpy())
            else:
                texts.setdefault(str(name), []).append(column)
        rows += len(frame)
    for array in numbers.values():
        array.resize(rows, refcheck=False)
    columns = numbers | {name: pd.concat(parts, ignore_index=True) for name, parts in texts.items()}
    return pd.DataFrame({name: columns.get(name, []) for name in names}, copy=False)


def _append(array: Array, rows: int, values: Array) -> None:
    """Put values after the first `rows` of an array. It grows in place, and a little at a time."""
    end = rows + len(values)
    if end > len(array):
        array.resize(int(_GROWTH * end), refcheck=False)
    array[rows:end] = values


def _column(chunk: Chunk, name: str) -> Array:
    """One of giveway's own columns: of those who crossed, and then of those who reneged."""
    if not chunk.reneged:
        return chunk[name]
    reneged = len(chunk.reneged["arrival"])
    if name == "gave_up":
        return np.repeat([False, True], [chunk.rows, reneged])
    # They have no delays, so that the mean of such a column is the result's own metric.
    if name in (*DELAYS, "accepted_gap", "accepted_lag"):
        return np.append(chunk[name], np.full(reneged, np.nan))
    if name == "previous_phase":
        return np.append(chunk[name], np.zeros(reneged, int))
    return chunk.of_all(name)


def _for_users(name: str, column: Array, network: Network) -> Array:
    if name == "vehicle_class":
        return np.array([each.label for each in network.lane.classes])[column]
    return as_users_type(name, column)


def as_users_type(name: str, column: Array) -> Array:
    """A column with True and False for what is so or not, and with whole numbers too large to overflow."""
    if name == "found_empty":
        return column.astype(bool)
    return column.astype(int) if column.dtype.kind in "iu" else column
