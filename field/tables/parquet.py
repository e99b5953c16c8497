"""A Parquet file as a table of text."""

import io
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from .layout import Table, check_size, too_large
from .typed import NO_VALUE, TypedColumn, table_of

_BATCH_ROWS = 8192
# Where each row's text is unpacked in full, the size is checked more often.
_CAUTIOUS_BATCH_ROWS = 64
# The encodings of text that Arrow reads only in full.
_FULL_ENCODINGS = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}
_TICKS_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_parquet(data: bytes, largest: int) -> Table:
    """A Parquet file of up to `largest` bytes, both as it unpacks and as its cells would be written out."""
    import pyarrow as pa

    try:
        return _read(data, largest)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        reason = str(error).strip().split("\n")[0][:200]
        raise InputError(f"the Parquet file cannot be read ({reason}); export it again, or as CSV") from None


def _read(data: bytes, largest: int) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    # Lists and records hold no single time.
    fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
    names = [field.name for field in fields]
    if len(set(names)) < len(names):
        raise InputError("two columns of the Parquet file have the same name; rename one")
    check_size(file.metadata.num_rows, len(fields))
    groups = [file.metadata.row_group(number) for number in range(file.metadata.num_row_groups)]
    if sum(group.total_byte_size for group in groups) > largest:
        raise too_large(largest)

    batch_rows = _CAUTIOUS_BATCH_ROWS
    if _can_keep_dictionaries(groups):
        # Kept as a dictionary, a long text that every row repeats is unpacked once and not once a row.
        file = pq.ParquetFile(io.BytesIO(data), read_dictionary=names)
        batch_rows = _BATCH_ROWS
    pieces = _texts_in_pieces(file, names, batch_rows, largest)

    columns = []
    for field in fields:
        texts = np.concatenate(pieces.pop(field.name))  # each column's pieces are freed in turn
        columns.append(TypedColumn(field.name, texts, is_duration=pa.types.is_duration(field.type)))
    return table_of(columns)


def _can_keep_dictionaries(groups: list[Any]) -> bool:
    chunks = (group.column(column) for group in groups for column in range(group.num_columns))
    return all(_FULL_ENCODINGS.isdisjoint(chunk.encodings) for chunk in chunks)


def _texts_in_pieces(file: Any, names: list[str], batch_rows: int, largest: int) -> dict[str, list[Array]]:
    """Each column's texts, a batch of rows at a time, so that too large a file is refused before it is all read."""
    pieces: dict[str, list[Array]] = {name: [np.empty(0, object)] for name in names}
    size = 0
    for batch in file.iter_batches(batch_rows, columns=names, use_threads=False):
        for name in names:
            texts = _texts(batch.column(name))
            pieces[name].append(texts)
            size += sum(map(len, texts)) + len(batch)  # with a separator after each
        if size > largest:
            raise too_large(largest)
    return pieces


def _texts(column: Any) -> Array:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        codes = column.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        used, places = np.unique(codes, return_inverse=True)
        entries = column.dictionary.take(pa.array(used, mask=used < 0))
        return _texts(entries)[places]
    if pa.types.is_duration(column.type):
        ticks = column.cast(pa.int64()).to_numpy(zero_copy_only=False)
        column = pa.array(ticks / _TICKS_A_SECOND[column.type.unit])
    try:
        texts = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # such as a picture's bytes
        return np.full(len(column), NO_VALUE, dtype=object)
    return texts.fill_null(NO_VALUE).to_numpy(zero_copy_only=False)
