"""Columns that have types, from Parquet or from Python, as a table of text. One reader then serves every source."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError
from ..cells.selection import Selection
from .index import with_times_of_index
from .layout import Table, check_size, unique_names

_NO_VALUE = "NA"
_BATCH_ROWS = 8192
_TICKS_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def _table(names: list[str], columns: list[Array], is_duration: list[bool]) -> Table:
    if not columns:
        raise InputError("there is no column of numbers or times")
    names = unique_names(names)
    lines = range(1, len(columns[0]) + 1)
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)), lines, dtype=object, copy=False)
    return Table(frame, durations=frozenset(name for name, flag in zip(names, is_duration, strict=True) if flag))


def read_python(values: Any, selection: Selection) -> Table:
    """A DataFrame, or an array, list or Series of one column."""
    if not isinstance(values, pd.DataFrame):
        if np.ndim(values) != 1:
            raise InputError("give a file's path, a DataFrame, or one array or Series of headways or times")
        series = pd.Series(values)
        values = series.to_frame("1" if series.name is None else series.name)
    check_size(len(values))
    values = with_times_of_index(values, selection)
    columns = [column for _, column in values.items()]
    return _table(
        [str(name) for name in values],
        [_series_texts(column) for column in columns],
        [column.dtype.kind == "m" for column in columns],
    )


def _series_texts(column: pd.Series) -> Array:
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    cells = zip(column.tolist(), column.isna(), strict=True)
    return np.array([_NO_VALUE if missing else str(value) for value, missing in cells], dtype=object)


def read_parquet(data: bytes, largest: int) -> Table:
    """A Parquet file of up to `largest` bytes, both as it unpacks and as its cells would be written out."""
    import pyarrow as pa

    try:
        return _parquet_table(data, largest)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        reason = str(error).strip().split("\n")[0][:200]
        raise InputError(f"the Parquet file cannot be read ({reason}); export it again, or as CSV") from None


def _parquet_table(data: bytes, largest: int) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    too_large = InputError(f"the file is over the limit of {largest // 10**6} MB unpacked; export a shorter period")
    plain = pq.ParquetFile(io.BytesIO(data))
    metadata = plain.metadata
    # Lists and records hold no single time.
    fields = [field for field in plain.schema_arrow if not pa.types.is_nested(field.type)]
    names = [field.name for field in fields]
    if len(set(names)) < len(names):
        raise InputError("two columns of the Parquet file have the same name; rename one")
    check_size(metadata.num_rows, len(fields))
    if sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups)) > largest:
        raise too_large

    # Kept as a dictionary, a long text that every row repeats is unpacked once and not once a row.
    file = pq.ParquetFile(io.BytesIO(data), read_dictionary=names if _can_keep_dictionaries(metadata) else None)
    batch_rows = _BATCH_ROWS if _can_keep_dictionaries(metadata) else 64
    pieces: list[list[Array]] = [[np.empty(0, object)] for _ in names]
    size = 0
    for batch in file.iter_batches(batch_rows, columns=names, use_threads=False):
        for name, column in zip(names, pieces, strict=True):
            column.append(_arrow_texts(batch.column(name)))
            size += sum(map(len, column[-1])) + len(batch)
        if size > largest:
            raise too_large
    columns = [np.concatenate(pieces.pop(0)) for _ in names]  # each column's pieces are freed in turn
    return _table(names, columns, [pa.types.is_duration(field.type) for field in fields])


def _can_keep_dictionaries(metadata: Any) -> bool:
    """Whether the file is free of the two encodings of text that Arrow reads only in full."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(column) for group in groups for column in range(group.num_columns))
    return not any({"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"} & set(chunk.encodings) for chunk in chunks)


def _arrow_texts(column: Any) -> Array:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        used, places = np.unique(column.indices.cast(pa.int64()).fill_null(-1).to_numpy(), return_inverse=True)
        return _arrow_texts(column.dictionary.take(pa.array(used, mask=used < 0)))[places]
    if pa.types.is_duration(column.type):
        column = pa.array(column.cast(pa.int64()).to_numpy(False) / _TICKS_A_SECOND[column.type.unit])
    try:
        texts = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # such as a picture's bytes
        return np.full(len(column), _NO_VALUE, dtype=object)
    return texts.fill_null(_NO_VALUE).to_numpy(zero_copy_only=False)
