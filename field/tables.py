"""A detector file as a table of text: delimited text, a workbook, or SUMO's XML."""

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections import Counter
from itertools import compress, islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from ..model import InputError
from ..model.file import decode
from .values import MISSING, is_clock, is_number, is_value

LARGEST_FILE, MOST_ROWS = 100_000_000, 3_000_000
_SAMPLE = 400
_UNIT = re.compile(r"[(\[].*[)\]]|s|sec|seconds|ms|min|hh:mm:ss|km/h|mph|m", re.I)


class Table(NamedTuple):
    """The rows under the header. The frame's index is each row's line in the file."""

    frame: pd.DataFrame
    comma_separated: bool = False
    # What was left out above the data.
    title_lines: int = 0


def read_table(path: Path, decimal: str | None) -> Table:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1) if path.stat().st_size <= LARGEST_FILE else None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); give the path of a detector file") from None
    if data is None or len(data) > LARGEST_FILE:
        raise InputError(f"the file is over the limit of {LARGEST_FILE // 10**6} MB; export a shorter period")
    if data.startswith(b"PK\x03\x04"):
        return _under_header(_workbook(data))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or protected Excel file; save it as xlsx or CSV")
    text = unicodedata.normalize("NFKC", decode(data, "latin-1"))  # plain digits and spaces for their look-alikes
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"the file is over the limit of {MOST_ROWS:,} rows; export a shorter period")
    return _sumo(text) if text.lstrip().startswith("<") else _delimited(text, decimal)


def _sumo(text: str) -> Table:
    if "<!ENTITY" in text:
        raise InputError("XML with entities is not read; give SUMO's instant induction loop output")
    rows, keys = [], ("id", "time", "state", "type")
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip())):
            if element.tag == "instantOut":
                rows.append([element.get(key, "") for key in keys])
                element.clear()
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML ({error})") from None
    if not rows:
        raise InputError("the XML has no <instantOut> element; give the output of a SUMO instantInductionLoop")
    return Table(
        pd.DataFrame(dict(zip(keys, zip(*rows, strict=True), strict=True)), range(1, len(rows) + 1), dtype=object)
    )


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime(2000, 1, 1) + value).time()
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds").replace("T", " ").removesuffix(".000")
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _workbook(data: bytes) -> pd.DataFrame:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 5 * LARGEST_FILE:
            raise InputError("the workbook unpacks to over 500 MB; save the sheet as CSV")
        sheets = {}
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]  (some programs store wrong ones)
            sheets[sheet.title] = [[_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)]
    except (zipfile.BadZipFile, KeyError, OSError, ElementTree.ParseError) as error:
        raise InputError(f"this is not an xlsx workbook ({error}); save it as xlsx or CSV") from None
    filled = [name for name, rows in sheets.items() if sum(any(map(is_value, row)) for row in rows[:_SAMPLE]) >= 10]
    if len(filled) > 1:
        raise InputError(f"several sheets have data ({', '.join(filled)}); save the one to use as a file of its own")
    rows = sheets[filled[0]] if filled else max(sheets.values(), key=len, default=[])
    width = max(map(len, rows), default=0)
    return pd.DataFrame([[*row, *[""] * (width - len(row))] for row in rows], range(1, len(rows) + 1), dtype=object)


def _fields(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.findall(r'"[^"]*"|\S+', line)
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def _separator(lines: list[str], decimal: str | None) -> str | None:
    """What separates the columns, or None if there is one column."""
    body = [line.strip().strip('"') for line in lines[len(lines) // 2 :]]
    alone = [line for line in body if is_clock(line) or (is_number(line) and " " not in line and line.count(",") <= 1)]
    if len(alone) >= 0.8 * len(body):
        pairs = [line.split(",") for line in alone if "," in line and not is_clock(line)]
        header = next((line for line in reversed(lines[: len(lines) // 2]) if not re.search(r"\d", line)), "")
        if len(pairs) < len(alone) or decimal == "," or (header and "," not in header):
            return None
        counts_rows = all(first.isdigit() for first, _ in pairs) and set(
            np.diff([int(first) for first, _ in pairs])
        ) <= {1}
        if not (header or decimal or counts_rows or any("." in line for line in alone)):
            raise InputError(
                f"{alone[0]!r} may be one number or two columns; give ',' for one and '.' for two", "decimal"
            )
    for separator in "\t;|, ":
        if sum(len(_fields(line, separator)) > 1 for line in lines[len(lines) // 2 :]) >= 0.8 * len(body):
            return separator
    return None


def _delimited(text: str, decimal: str | None) -> Table:
    lines = [line for line in text[:2_000_000].split("\n")[: 20 * _SAMPLE] if line.strip(' \t,;|"')][:_SAMPLE]
    if not lines:
        raise InputError("the file is empty")
    separator = _separator(lines, decimal)
    if separator and len(lines) <= 2 and len(row := _fields(text.strip().split("\n")[-1], separator)) >= 20:
        text, separator = "\n".join([*lines[:-1], *row]), None  # one long row of values
    if not separator:
        cells = [line.strip().strip('"') for line in text.split("\n")]
        return _under_header(pd.DataFrame({0: cells}, range(1, len(cells) + 1), dtype=object))
    width = max(len(_fields(line, separator)) for line in lines) + 4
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
        raise InputError(f"the rows cannot be split into columns ({str(error).strip().rpartition(': ')[2]})") from None
    frame.index = frame.index + 1
    return _under_header(frame.fillna(""))._replace(comma_separated=separator == ",")


def _header(rows: list[list[str]]) -> tuple[int, list[str] | None]:
    """Where the data start among the first rows that are not empty, and the header's names if there is one."""
    shapes = [tuple(map(is_value, row)) for row in rows]
    if not any(map(any, shapes)):
        raise InputError("no numbers or times were found; give a table of headways or of passing times")
    usual = Counter(filter(any, shapes)).most_common(1)[0][0]
    first = shapes.index(usual)

    def named(k: int) -> float:
        """For a row of words alone, the share of the columns of values that it has a word over."""
        return 0.0 if any(shapes[k]) else sum(map(bool, compress(rows[k], usual))) / sum(usual)

    header = max((k for k in range(first) if named(k) >= 0.5), default=None)
    # A title line can look like data, as "Site:, 12" does. Then the header comes a little after it.
    for k in range(first, min(first + 6, len(rows))) if len(usual) > 1 else ():
        if named(k) == 1 and (header is None or rows[k] != rows[header]):
            header = k
    if header is None:
        return next(k for k, shape in enumerate(shapes) if sum(shape) >= min(2, sum(usual))), None
    if header and named(header - 1) >= 0.5 and all(_UNIT.fullmatch(cell) for cell in rows[header] if cell):
        return header + 1, [f"{name} {unit}".strip() for name, unit in zip(rows[header - 1], rows[header], strict=True)]
    return header + 1, rows[header]


def _under_header(frame: pd.DataFrame) -> Table:
    """The rows of data, with the columns named by the header or else by their numbers from 1."""
    top = frame.head(20 * _SAMPLE)
    frame = frame.loc[:, top.to_numpy(bool).any(0)]
    stripped = ([cell.strip() for cell in row] for row in frame.head(len(top)).to_numpy().tolist())
    filled = list(islice(((k, row) for k, row in enumerate(stripped) if {c.lower() for c in row} - MISSING), _SAMPLE))
    start, header = _header([row for _, row in filled])
    names = [name.lstrip("#% ") or str(k) for k, name in enumerate(header or [""] * frame.shape[1], 1)]
    unique = [name if names.index(name) == k else f"{name} ({k + 1})" for k, name in enumerate(names)]
    body = frame.iloc[filled[start - 1][0] + 1 if start else 0 :]
    return Table(body.set_axis(unique, axis=1), title_lines=start - bool(header))
