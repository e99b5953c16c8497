"""What a user may give for a junction: its file, a dict of that file's tables, or a turning count."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import InputError, shown
from ...field.peak_hour import PeakHour
from ...model import Queue
from ...model.file import FOR_ROADS_ONLY
from ...model.junction.file import JunctionFile, junction_of, load_junction

# A junction's file is known by its table of flows, whatever its name. Zero bytes are those of UTF-16.
_TABLE_OF_FLOWS = re.compile(rb"^\s*(\[\s*flows\s*\]|flows\s*[=.])", re.MULTILINE)
_BYTES_LOOKED_AT = 100_000


class Source(NamedTuple):
    """A junction's tables, and where they came from."""

    file: JunctionFile
    path: Path | None = None
    peak_hour: PeakHour | None = None


def read_source(source: Any, **of_count: Any) -> Source:
    """The junction that a user gave as a path, a dict or a DataFrame. `of_count` has the count reader's options."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if is_count(path) if path else hasattr(source, "columns"):
        return _from_count(source, path, of_count)
    for key, value in of_count.items():
        if value is not None:
            raise InputError(
                "this is for a turning count, and a junction's file has one set of flows; leave it out", key
            )
    if path:
        return Source(load_junction(path), path)
    if isinstance(source, JunctionFile):
        return Source(source)
    if isinstance(source, Queue):
        raise InputError(FOR_ROADS_ONLY, source.name)
    if not isinstance(source, Mapping):
        remedy = "give the path of its file or of a turning count, or a dict of the file's tables"
        raise InputError(f"{shown(source)} is not a junction; {remedy}", "source")
    return Source(junction_of(**{str(key): table for key, table in source.items()}))


def is_count(path: Path) -> bool:
    """Whether the file is to be read as a turning count."""
    if path.suffix.lower() == ".toml":
        return False
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return not _TABLE_OF_FLOWS.search(file.read(_BYTES_LOOKED_AT).replace(b"\0", b""))
    return True


def _from_count(source: Any, path: Path | None, options: dict[str, Any]) -> Source:
    # These import pandas, which is slow.
    from ...field.cells.selection import Selection
    from ...field.counting import read_count

    peak_hour, notes = read_count(source, Selection(**options))
    layout = {"peak_hour_factor": peak_hour.factor}
    if peak_hour.heavy_share is not None:
        layout["heavy_share"] = peak_hour.heavy_share
    name = ", ".join(filter(None, [Path(peak_hour.source).stem, peak_hour.site]))
    try:
        file = JunctionFile(name=name, remarks=[peak_hour.summary, *notes], junction=layout, flows=peak_hour.volumes)
    except InputError as error:
        raise (error.in_file(path) if path else error) from None
    return Source(file, path, peak_hour)
