"""Text whose columns a sign or spaces separate, as a table."""

import csv
import io
import re

import numpy as np
import pandas as pd

from ...common.errors import InputError, shown
from ..cells.values import is_clock, is_number
from . import spaced
from .layout import MOST_ROWS, SAMPLE_LINES, SAMPLE_ROWS, HeaderTest, Table, check_size, under_header

# Enough of a line to judge it by, and within the limit of Python's csv module.
_LINE_START = 100_000
# A row further down may have a few more cells than any in the sample.
_SPARE_COLUMNS = 4
_SAMPLE_CHARACTERS = 2_000_000
# A row of so many cells, with no others like it, is a list of vehicles written across.
_LONG_ROW = 20
# The likeliest first.
_SEPARATORS = "\t;|, "


def read_delimited(text: str, decimal: str | None) -> Table:
    """The table in a text. `decimal` is the decimal mark, if the user has given it."""
    lines = _first_filled_lines(text)
    separator = _separator(lines, decimal)
    if not separator:
        return _one_column(text.split("\n"))
    if len(lines) <= 2 and len(_cells(lines[-1], separator)) >= _LONG_ROW:
        return _one_long_row(text, separator)
    if separator == " " and (aligned := spaced.read_aligned(text, lines)):
        return aligned
    table = under_header(_split(text, separator, lines))
    if separator == " ":
        return spaced.with_names_matched(table, lines)
    return table._replace(comma_separated=separator == ",")


def split_like_header(text: str, is_header: HeaderTest) -> pd.DataFrame:
    """All the cells of a text, split by the separator that makes one of its lines a header. Empty if none does."""
    lines = _first_filled_lines(text)
    for separator in _SEPARATORS:
        if any(is_header(_cells(line, separator)) for line in lines):
            return _split(text, separator, lines)
    return pd.DataFrame()


def _first_filled_lines(text: str) -> list[str]:
    first_lines = text[:_SAMPLE_CHARACTERS].split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
    filled_lines = [line[:_LINE_START] for line in first_lines if line.strip(' \t,;|"')]
    if not filled_lines:
        raise InputError("the file is empty")
    return filled_lines[:SAMPLE_ROWS]


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return spaced.WORD.findall(line)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _one_column(cells: list[str]) -> Table:
    cells = [cell.strip().strip('"') for cell in cells]
    return under_header(pd.DataFrame({0: cells}, index=range(1, len(cells) + 1), dtype=object))


def _one_long_row(text: str, separator: str) -> Table:
    title = ""
    row = text.strip()
    if "\n" in row:
        title, _, row = text.strip(' \t\n,;|"').rpartition("\n")
        title = title.strip()
    cells = row.split(None if separator == " " else separator, maxsplit=MOST_ROWS)
    check_size(len(cells))
    title_cells = _cells(title[:_LINE_START].replace("\n", " "), separator)
    if len(title_cells) >= _LONG_ROW:
        raise InputError("the table has two long rows; turn it so that each vehicle has a row")
    return _one_column([title, *cells])


def _separator(lines: list[str], decimal: str | None) -> str | None:
    """What separates the columns, or None if there is one column.

    `csv.Sniffer` cannot answer "one column": it would split 2,8 at its decimal comma.
    """
    top = lines[: len(lines) // 2]
    body = lines[len(lines) // 2 :]
    cells = [line.strip().strip('"') for line in body]
    single_values = [cell for cell in cells if _is_one_value(cell)]
    if len(single_values) >= 0.8 * len(body):
        header = next((line for line in reversed(top) if not re.search(r"\d", line)), "")
        if not _comma_separates(single_values, header, decimal):
            return None
    for separator in _SEPARATORS:
        if sum(len(_cells(line, separator)) > 1 for line in body) >= 0.8 * len(body):
            return separator
    return None


def _is_one_value(cell: str) -> bool:
    return is_clock(cell) or (is_number(cell) and " " not in cell and cell.count(",") <= 1)


def _comma_separates(values: list[str], header: str, decimal: str | None) -> bool:
    """Whether lines such as "2,8" or "07:30:04,1" are two columns, and not one with a decimal comma."""
    if np.mean(["," in value for value in values]) < 0.9 or decimal == ",":
        return False
    if header:
        return "," in header
    pairs = [value.rsplit(",", 1) for value in values if re.search(r",[-+\d.eE]*$", value)]
    if len(pairs) < 0.9 * len(values):  # the commas are a date's
        return False
    if decimal:
        return True
    if is_clock(values[0]):
        return _are_lanes([after for _, after in pairs])
    if _are_row_numbers([before for before, _ in pairs]) or any("." in value for value in values):
        return True
    if len(pairs) < len(values):
        return False
    raise InputError(
        f'{shown(values[0])} may be one number or two columns; give --decimal "," for one or --decimal "." for two',
        "decimal",
    )


def _are_lanes(texts: list[str]) -> bool:
    """Whether what follows the comma is a lane, which has a few values. A fraction of a second takes many."""
    different = {text.rstrip("0") for text in texts}
    are_quarters = different <= {"", "25", "5", "75"}
    return len(texts) >= 20 and len(different) <= 4 and not are_quarters


def _are_row_numbers(texts: list[str]) -> bool:
    if not all(text.isdecimal() for text in texts):
        return False
    return all(np.diff([float(text) for text in texts]) == 1)


def _split(text: str, separator: str, lines: list[str]) -> pd.DataFrame:
    width = max(len(_cells(line, separator)) for line in lines) + _SPARE_COLUMNS
    check_size(text.count("\n"), width)
    if re.search(r"^.{1000000}", text, re.MULTILINE):  # pandas would take memory for each of its cells
        raise InputError("a line has over a million characters; give one row a vehicle")
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        reason = str(error).strip().rpartition(": ")[2]
        raise InputError(f"the rows cannot be split into columns ({reason})") from None
    # A quotation mark that is never meant to open a cell swallows the rows up to the next one.
    swallowed = text.rstrip("\n").count("\n") + 1 - len(frame)
    if swallowed > 2:
        _refuse_open_quotation(frame, separator)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return frame.fillna("")


def _refuse_open_quotation(frame: pd.DataFrame, separator: str) -> None:
    """Refuse a cell that holds further rows, and not merely a remark of several lines."""
    start_of_row = re.compile(rf"\n.{{0,80}}\d{re.escape(separator)}")
    for line, cells in enumerate(frame.to_numpy(), 1):
        if any(isinstance(cell, str) and len(start_of_row.findall(cell)) >= 2 for cell in cells):
            raise InputError(f"a quotation mark in line {line} is not closed there, and hides the next rows; remove it")
