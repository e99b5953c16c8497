"""What a column of plain numbers counts: seconds, another unit, or a clock with its colons left out."""

import re
from collections.abc import Sequence

import numpy as np

from ..model import InputError
from ..model.fields import HOUR
from .values import DAY, Array, Stamps

_SECONDS = {"s": 1.0, "ms": 0.001, "min": 60.0, "h": HOUR, "day": DAY}
UNITS = (*_SECONDS, "hhmmss")
_WORDS = {
    "s": r"s|sec|secs|seconds",
    "ms": r"ms|msec|millis(econds?)?",
    "min": r"min|mins|minutes?",
    "h": r"h|hours?",
    "day": r"days?",
    "hhmmss": r"hhmmss",
}


def _unit_in(name: str) -> str | None:
    *before, last = re.sub(r"[\W_]+", " ", name.lower()).split() or [""]
    # A lone h stands for headway, and "60 min" is a title's length of time.
    if (not before and len(last) < 2) or (before and before[-1].isdigit()):
        return None
    return next((unit for unit, pattern in _WORDS.items() if re.fullmatch(pattern, last)), None)


def _could_be_clock(values: Array) -> Array:
    return (values >= 0) & (values < 240_000) & (values % 100 < 60) & (values // 100 % 100 < 60)


def _unit_of(values: Array, texts: Sequence[str]) -> str:
    if len(values) < 2:
        return "s"
    low, high = np.quantile(values, [0.05, 0.95])
    if low > 1e11:  # as seconds from 1970, this would be past the year 5000
        return "ms"
    if low > 30_000 and high < 80_000 and high - low < 0.01 * len(values):  # a spreadsheet's days from 1900
        return "day"
    padded = all(re.match(r"\d{6}\b", text) for text in texts[:20] if text)
    minutes = len(np.unique(values // 100))
    if (padded or high >= 10_000) and minutes >= 3 and _could_be_clock(values).mean() >= 0.99:
        # Seconds behind a signal with a cycle of 100 s can skip the same digits.
        if not ((padded or high >= 100_000) and minutes >= 15):
            raise InputError(f"{values[0]:g} may be seconds or a clock time with no colons; give s or hhmmss", "unit")
        return "hhmmss"
    return "s"


def in_seconds(
    values: Array, texts: Sequence[str], name: str, unit: str | None, notes: list[str]
) -> tuple[Array, Stamps | None]:
    """A column's numbers as seconds, and as times of day if they are."""
    unit = unit or _unit_in(name) or _unit_of(values[np.isfinite(values)], texts)
    if unit != "s":
        notes.append(f"Column {name} is read in the unit {unit}.")
    if unit in _SECONDS:
        return values * _SECONDS[unit], None
    clock = values // 10_000 * HOUR + values // 100 % 100 * 60 + values % 100
    clock = np.where(_could_be_clock(values), clock, np.nan)
    return clock, Stamps(clock, np.zeros(len(clock)), DAY, None)
