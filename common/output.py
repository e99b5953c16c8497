"""What every result shares on its way out: plain dicts, safe text and atomic files."""

import contextlib
import dataclasses
import html
import math
import os
import platform
import secrets
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

# The layout of stored results. Raise it only together with a migration in the readers.
FORMAT_VERSION = 1

# The quantities that both the solver and the simulator describe, with their units.
QUANTITIES = {"wait": "s", "service": "s", "sojourn": "s", "queue": "veh", "left_behind": "veh"}
DELAYS, COUNTS = ("wait", "service", "sojourn"), ("queue", "left_behind")
QUANTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99}

# What a table shows for a figure that does not exist.
MISSING = "–"


def plain(value: Any) -> Any:
    """`value` as JSON types. Dataclass fields that start with an underscore stay out; NaN becomes None."""
    if value is None or isinstance(value, str | int | float):
        return finite(value) if isinstance(value, float) else value
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        return {name: plain(getattr(value, name)) for name in names}
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return value


def versions() -> dict[str, str]:
    from importlib.metadata import version

    packages = ("giveway", "numpy", "scipy", "simpy", "numba")
    return {**{name: version(name) for name in packages}, "python": platform.python_version()}


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def figure(value: float | None, digits: int = 6) -> str:
    if value is None:
        return MISSING
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value + 0.0:.{digits}g}"


def percent(value: float | None, *, signed: bool = False) -> str:
    """Two significant digits, with no exponent."""
    if value is None:
        return MISSING
    size = abs(100 * value)
    if 0 < size < 0.001 and not signed:
        return "<0.001%"
    if size > 1e6 and not signed:
        return ">1,000,000%"
    decimals = min(max(1 - math.floor(math.log10(size or 1.0)), 0), 4)
    return f"{100 * value:{'+' * signed},.{decimals}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(text: str) -> str:
    """Text with no line breaks and no control characters for a terminal to act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def notebook_table(heading: str, frame: Any, notes: Sequence[str]) -> str:
    """A result as a notebook shows it."""
    table = frame.to_html(float_format=figure, na_rep=MISSING, max_rows=40)
    lines = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    # The classes keep a notebook from typesetting what lies between dollar signs in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(heading)}</b></p>{table}{lines}</div>'


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


@contextlib.contextmanager
def drafts_for(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """A hidden name beside each path. Whatever still has such a name when the block ends is removed."""
    # The path's own name is cut short, as a name may be no longer than 255 bytes.
    drafts = [path.with_name(f".{path.name[:55]}.{secrets.token_hex(4)}.part") for path in paths]
    try:
        yield drafts
    finally:
        for draft in drafts:
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def replacing(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Drafts to write in place of giveway's private files. What a user will see goes through `writing.py`."""
    with drafts_for(paths) as drafts:
        yield drafts
        for draft, path in zip(drafts, paths, strict=True):
            os.replace(draft, path)
