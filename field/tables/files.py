"""A file as a table of text. Its first bytes say its format, whatever its name."""

import gzip
import io
import unicodedata
import zlib
from pathlib import Path

from ...common.errors import InputError
from ...common.reading import decode
from ..cells.selection import Selection
from .delimited import read_delimited, split_like_header
from .layout import HeaderTest, Table, check_size, too_large, under_header
from .parquet import read_parquet
from .sumo import read_sumo
from .typed import with_names_on_top
from .workbook import Sheets, read_sheets

# In bytes, once unpacked.
LARGEST_FILE = 100_000_000
_LONGEST_LINE = 30_000_000
_CHARACTERS_AT_ONCE = 1_000_000

_GZIP = b"\x1f\x8b"
_WORKBOOK = b"PK\x03\x04"
_PARQUET = b"PAR1"
_TAR = b"ustar"
_TAR_MARK_AT = 257
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or protected Excel file; save it as xlsx or CSV",
    b"BZh91AY": "a bzip2 archive; unpack it",
    b"\xfd7zXZ": "an xz archive; unpack it",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive; unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"ARROW1": "an Arrow or Feather file; save it as Parquet or CSV",
    b"SQLite format": "a database; export the table as CSV",
    b"%PDF": "a PDF file; export the data as CSV",
    _GZIP: "a gzip file inside another; unpack it",
}


def read_table(path: Path, selection: Selection) -> Table:
    """The table in a file of any format that the reader knows."""
    data = _unpacked(path, "a detector file")
    if data.startswith(_WORKBOOK):
        (cells,) = read_sheets(data, selection.sheet, LARGEST_FILE).cells.values()
        return under_header(cells)
    selection.refuse_sheet()
    if data.startswith(_PARQUET):
        return read_parquet(data, LARGEST_FILE)
    _refuse_other_formats(data)
    text = _text(data)
    del data  # the table needs the room
    if text.lstrip().startswith("<"):
        return read_sumo(text)
    return read_delimited(text, selection.decimal)


def read_cells(path: Path, selection: Selection, is_header: HeaderTest, what: str) -> Sheets:
    """All the cells of a file whose header is known by its names, by sheet, with each row's line as the index.

    `is_header` settles the sheets and the separator. `what` the file should be goes into the messages.
    """
    data = _unpacked(path, what)
    if data.startswith(_WORKBOOK):
        return read_sheets(data, selection.sheet, LARGEST_FILE, is_header)
    selection.refuse_sheet()
    if data.startswith(_PARQUET):
        return Sheets({"": with_names_on_top(read_parquet(data, LARGEST_FILE))})
    _refuse_other_formats(data)
    return Sheets({"": split_like_header(_text(data), is_header)})


def _refuse_other_formats(data: bytes) -> None:
    for start, description in _NOT_READ.items():
        if data.startswith(start):
            raise InputError(f"this is {description}")
    if data.startswith(_TAR, _TAR_MARK_AT):
        raise InputError("this is a tar archive; unpack it")


def _unpacked(path: Path, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); give the path of {what}") from None
    if data.startswith(_GZIP) and len(data) <= LARGEST_FILE:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(LARGEST_FILE + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip file is damaged or cut short ({error}); pack or fetch it again") from None
    if len(data) > LARGEST_FILE:
        raise too_large(LARGEST_FILE)
    return data


def _text(data: bytes) -> str:
    # Counted before decoding, which takes memory for each line. Some programs end a line with two returns.
    lines = max(data.count(b"\n"), data.count(b"\r") // 2)
    check_size(lines)
    if len(data) > _LONGEST_LINE * (lines + 1):
        raise InputError(f"a line is over the limit of {_LONGEST_LINE // 10**6} MB; give one row a vehicle")
    text = decode(data, "latin-1")
    check_size(text.count("\n"))
    if text.isascii() or unicodedata.is_normalized("NFKC", text):
        return text
    return _normalised(text)


def _normalised(text: str) -> str:
    """The text with plain digits and spaces for their look-alikes. One sign can become 18, so the size is checked."""
    pieces = []
    length = 0
    for start in range(0, len(text), _CHARACTERS_AT_ONCE):
        pieces.append(unicodedata.normalize("NFKC", text[start : start + _CHARACTERS_AT_ONCE]))
        length += len(pieces[-1])
        if length > LARGEST_FILE:
            raise too_large(LARGEST_FILE)
    return "".join(pieces)
