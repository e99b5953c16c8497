"""One sheet of an xlsx workbook as a table of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ..cells.parse_log import listed, option
from ..cells.samples import find_name
from ..cells.values import is_value
from .layout import SAMPLE_ROWS, HeaderTest, check_size

# The last row that a sheet can have.
_LAST_ROW = 1_048_576
# Columns further right are not read. One stray cell there would make every row 16,384 cells long.
_LAST_COLUMN = 256
_MOST_SHEETS = 200
# A sheet with fewer rows of values is a cover or a summary.
_FEWEST_ROWS = 10
_FEWEST_ROWS_OF_A_COUNT = 4
# openpyxl holds all the XML tags between two rows or two shared texts at once, and spends microseconds on every tag.
_MOST_TAGS_AT_ONCE = 500_000
_MOST_TAGS = 15_000_000
_MOST_CELLS = 3_000_000
_BYTES_AT_ONCE = 65_536
_UNREAD_PARTS = re.compile(r"xl/(calcChain|pivot|media/|drawings/|charts/|comments|embeddings/)")


class Sheets(NamedTuple):
    """The cells of the sheets that were read, by name, and the names of the others that hold numbers."""

    cells: dict[str, pd.DataFrame]
    unread: Sequence[str] = ()


def read_sheets(data: bytes, sheet: str | int | None, largest: int, is_header: HeaderTest | None = None) -> Sheets:
    """The sheet that was asked for, or the only one with data; given `is_header`, each that has such a header.

    The workbook may unpack to `largest` bytes.
    """
    import openpyxl

    try:
        _check_parts(zipfile.ZipFile(io.BytesIO(data)), largest)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = book.worksheets
            if sheet is None:
                chosen = _sheets_with_data(sheets, is_header)
            else:
                chosen = [book[find_name([each.title for each in sheets], sheet, "sheet", "sheet")]]
            rows = {each.title: dict(_filled_rows(each, _LAST_ROW + 1)) for each in chosen}
            others = [each for each in sheets[:_MOST_SHEETS] if is_header and each not in chosen]
            unread = [each.title for each in others if _rows_of_values(each) >= _FEWEST_ROWS_OF_A_COUNT]
    except InputError:
        raise
    except Exception as error:  # a damaged file reaches openpyxl's code in any state, and it raises what Python does
        reason = str(error).split("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"this is not an xlsx workbook, or a damaged one ({reason}); unpack it, or save it again as xlsx or CSV"
        ) from None
    return Sheets({title: _frame(filled) for title, filled in rows.items()}, unread)


def _check_parts(archive: zipfile.ZipFile, largest: int) -> None:
    """Refuse a workbook that would take too much time or memory, before openpyxl opens it."""
    parts = [part for part in archive.infolist() if not _UNREAD_PARTS.match(part.filename)]
    if sum(part.file_size for part in parts) > largest:
        raise InputError(f"the workbook is over the limit of {largest // 10**6} MB unpacked; save the sheet as CSV")
    tags = 0
    cells = 0
    for part in parts:
        tags_at_once = 0
        with archive.open(part) as file:
            while piece := file.read(_BYTES_AT_ONCE):
                found = piece.count(b"<")
                tags += found
                cells += piece.count(b"<c")
                ends_a_row_or_text = b"row>" in piece or b"si>" in piece
                tags_at_once = 0 if ends_a_row_or_text else tags_at_once + found
                if cells > _MOST_CELLS:
                    raise InputError(f"the workbook is over the limit of {_MOST_CELLS:,} cells; save the sheet as CSV")
                if tags > _MOST_TAGS or tags_at_once > _MOST_TAGS_AT_ONCE or b"<!ENTITY" in piece:
                    raise InputError("the workbook is too intricate to read; save the sheet as CSV")


def _sheets_with_data(sheets: list[Any], is_header: HeaderTest | None) -> list[Any]:
    if len(sheets) == 1:
        return sheets
    if len(sheets) > _MOST_SHEETS:
        raise InputError(f"the workbook has {len(sheets):,} sheets; choose one, such as --sheet 1", "sheet")
    if is_header:
        with_header = [sheet for sheet in sheets if _has_header(sheet, is_header)]
        return [sheet for sheet in with_header if _rows_of_values(sheet)] or with_header[:1] or sheets[:1]
    rows_of_values = [_rows_of_values(sheet) for sheet in sheets]
    filled = [sheet.title for sheet, rows in zip(sheets, rows_of_values, strict=True) if rows >= _FEWEST_ROWS]
    fullest = sheets[int(np.argmax(rows_of_values))]
    if len(filled) > 1:
        raise InputError(
            f"several sheets have data ({listed(filled)}); choose one, such as {option('sheet', fullest.title)}",
            "sheet",
        )
    return [fullest]


def _has_header(sheet: Any, is_header: HeaderTest) -> bool:
    return any(is_header(cells) for _, cells in _filled_rows(sheet, SAMPLE_ROWS))


def _rows_of_values(sheet: Any) -> int:
    """How many of a sheet's first rows hold a number or a time."""
    return sum(any(map(is_value, cells)) for _, cells in _filled_rows(sheet, SAMPLE_ROWS))


def _filled_rows(sheet: Any, most: int) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row that holds something, up to its last such cell."""
    sheet.reset_dimensions()  # some programs store wrong ones
    empty_row = None
    filled = 0
    width = 0
    rows = sheet.iter_rows(max_col=_LAST_COLUMN, values_only=True)
    for number, values in enumerate(islice(rows, most), 1):
        if number > _LAST_ROW:
            raise InputError(f"the sheet has a row past {_LAST_ROW:,}, so it is damaged; save it again as xlsx or CSV")
        if values is empty_row:  # openpyxl gives the same tuple for each row that the file leaves out
            continue
        remaining = len(values) - values.count(None)
        if not remaining:
            empty_row = values
            continue
        cells = []
        for value in values:
            cells.append(_cell(value))
            if value is not None:
                remaining -= 1
            if not remaining:
                break
        filled += 1
        width = max(width, len(cells))
        check_size(filled, width)
        yield number, cells


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime(2000, 1, 1) + value).time()
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds").replace("T", " ").removesuffix(".000")
    return str(value)


def _frame(rows: dict[int, list[str]]) -> pd.DataFrame:
    """The rows by their numbers. One empty row stands for each run of them, which may be a million long."""
    width = max(map(len, rows.values()), default=0)
    numbers = sorted(rows.keys() | {number - 1 for number in rows if number > 1})
    check_size(len(numbers), width)
    cells = np.full((len(numbers), width), "", dtype=object)
    for place, number in enumerate(numbers):
        row = rows.get(number, [])
        cells[place, : len(row)] = row
    return pd.DataFrame(cells, pd.Index(numbers), dtype=object)
