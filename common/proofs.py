"""Telling giveway's own untouched output from a file that somebody made or changed.

There are two proofs, and either is enough. Both are checksums of the content.

- A *seal* is a comment that ends a page or a scenario file. A page's seal also vouches for the files beside it.
  It goes wherever the file goes, to another machine too.
- The *ledger* lists what this user's giveway wrote. It serves where there is no seal: for a CSV file of records,
  and for a report whose page is gone.

These guard against accidents, not against forgery.
"""

import contextlib
import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import platformdirs

# What a file was written as. A proof holds for one purpose only,
# so that records never pass for the successor of a scenario.
Purpose = Literal["report", "scenario", "records"]

_DIGITS = 32
_SEALS = {"report": "<!-- giveway checksum: {} -->\n", "scenario": "# giveway checksum: {}\n"}
_SIBLING_LINE = "<!-- giveway wrote {name}: {checksum} -->\n"
_SIBLING_PATTERN = re.compile(rb"<!-- giveway wrote ([\w.-]+): ([0-9a-f]+) -->")
# Far more than any page. A larger file is not read into memory to look for a seal.
_LARGEST_SEALED = 500_000_000
_LEDGER_LINES = 10_000


def checksum(content: bytes) -> str:
    """The first hexadecimal digits of some content's SHA-256 hash."""
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def file_checksum(path: Path) -> str | None:
    """The checksum of a file's content; None for anything but a file that can be read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]
    except OSError:
        return None


def sealed(content: bytes, purpose: Purpose) -> bytes:
    """A file's content with a last line that holds its checksum."""
    return content + _SEALS[purpose].format(checksum(content)).encode()


def sealed_page(page: bytes, siblings: Mapping[str, str]) -> bytes:
    """A page that also lists the checksums of the files beside it."""
    lines = [_SIBLING_LINE.format(name=name, checksum=siblings[name]) for name in sorted(siblings)]
    return sealed(page + "".join(lines).encode(), "report")


def _content(path: Path) -> bytes:
    with contextlib.suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_SEALED:
            return path.read_bytes()
    return b""


def has_intact_seal(path: Path, purpose: Purpose) -> bool:
    """Whether the file ends with the checksum of all that comes before."""
    if purpose not in _SEALS:
        return False
    content = _content(path)
    seal_length = len(sealed(b"", purpose))
    return content == sealed(content[:-seal_length], purpose)


def listed_siblings(page: Path) -> dict[str, str]:
    """The files that a page lists, with the checksum that each had when it was written."""
    return {name.decode(): digits.decode() for name, digits in _SIBLING_PATTERN.findall(_content(page))}


def intact_siblings(page: Path) -> dict[str, str]:
    """The files that a page lists and that are still as they were written, with their checksums."""
    listed = listed_siblings(page)
    return {name: digits for name, digits in listed.items() if file_checksum(page.parent / name) == digits}


def _ledger() -> Path:
    # Not the cache folder, which people empty.
    folder = os.environ.get("GIVEWAY_STATE") or platformdirs.user_state_dir("giveway")
    return Path(folder, "written.txt")


def _ledger_lines() -> list[str]:
    return _content(_ledger()).decode(errors="replace").splitlines()


def _entry(path: Path, digits: str, purpose: Purpose) -> str:
    # A file counts in its own place only. A copy under another name is one that somebody chose to keep.
    return f"{purpose} {digits} {checksum(os.fsencode(os.path.realpath(path)))}"


def is_in_ledger(path: Path, digits: str, purpose: Purpose) -> bool:
    """Whether this user's giveway wrote content with this checksum at this path."""
    return _entry(path, digits, purpose) in _ledger_lines()


def add_to_ledger(checksums: Mapping[Path, str], purpose: Purpose) -> None:
    """List these files as written.

    A ledger that cannot be written loses nothing: a later run sets the file aside instead of replacing it.
    """
    ledger = _ledger()
    with contextlib.suppress(OSError):
        ledger.parent.mkdir(parents=True, exist_ok=True)
        earlier = _ledger_lines()
        if len(earlier) > 2 * _LEDGER_LINES:
            ledger.write_text("\n".join(earlier[-_LEDGER_LINES:]) + "\n", encoding="utf-8")
        with ledger.open("a", encoding="utf-8") as file:
            file.write("".join(_entry(path, digits, purpose) + "\n" for path, digits in checksums.items()))
