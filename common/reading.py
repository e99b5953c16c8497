"""Reading a file as text, however it was saved."""

import codecs
from pathlib import Path

from .errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bounded(path: Path, largest: int, what: str) -> bytes:
    """A file's bytes, unless they are more than `largest`. `what` the file should be goes into the messages."""
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); give the path of {what}") from None
    if len(data) > largest:
        raise InputError(f"the file is over the limit of {largest:,} bytes for {what}")
    return data


def decode(data: bytes, *fallbacks: str) -> str:
    """The text of a file in any usual encoding, with plain line ends. The `fallbacks` are tried last."""
    for encoding in _likely_encodings(data, fallbacks):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")  # a byte order mark, and the end-of-file mark of DOS
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not a text file; save it as UTF-8, UTF-16 or Windows-1252 text")


def _likely_encodings(data: bytes, fallbacks: tuple[str, ...]) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # In UTF-16 with no mark, one byte of each Latin letter is zero: the second, if it is little-endian.
    if data.count(0) > len(data) / 4:
        is_little_endian = data[1::2].count(0) > data[::2].count(0)
        return ["utf-16-le" if is_little_endian else "utf-16-be"]
    return ["utf-8", "cp1252", *fallbacks]
