"""What a column of plain numbers counts: seconds, another unit, video frames, or a clock with no colons."""

import re
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...model.fields import HOUR
from ..cells import words
from ..cells.values import DAY
from . import clocks

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": HOUR, "day": DAY}
_SPELLINGS = {
    "s": r"s|secs?|seconds|sek|sekunden|seg|segundos|secondes|secondi",
    "ms": r"ms|msec|millis(e[ck]\w+)?",
    "us": r"us|[µμ]s|usec|micros(econds?)?",
    "ns": r"ns|nsec|nanos(econds?)?",
    "min": r"min|mins|minutes?|minuten|minutos|minuti",
    "h": r"h|hours?",
    "day": r"days?",
    "hhmmss": r"h?h?mmss",
}
# Counted from 1970, a number over one of these would be past the year 5000 in the next larger unit.
_LEAST_SINCE_1970 = {"ns": 1e17, "us": 1e14, "ms": 1e11}
# A spreadsheet counts days from 1900. These are in 1982 and 2119.
_FIRST_SHEET_DAY = 30_000
_LAST_SHEET_DAY = 80_000
# Times of day with no colons.
_ONE_O_CLOCK = 1_00_00
_TEN_O_CLOCK = 10_00_00


def unit_in(name: str) -> str | None:
    """The unit that a column's name ends in."""
    if words.MINUTES_AND_SECONDS.search(name):
        return "mm.ss"
    name_words = re.sub(r"[\W_]+", " ", name.lower()).split()
    if not name_words:
        return None
    *before, last = name_words
    # A lone h stands for headway, and "60 min" is a title's length of time.
    if (not before and len(last) < 2) or (before and before[-1].isdigit()):
        return None
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, last)), None)


def ticks_in(name: str) -> float | None:
    """The ticks to a second, if a column's name gives a part of one, such as "1/10 s" or "hundredths"."""
    second = rf" ?(?:{_SPELLINGS['s']})\b"
    if fraction := re.search(rf"(?<!\d)1/([1-9]\d{{0,5}})(?:th)?{second}", name, re.IGNORECASE):
        return float(fraction[1])
    for ticks, pattern in (
        (10.0, rf"tenths|zehntel|dixièmes|décimas|decisec|[(\[_ ]ds[)\]]?$|[(\[]0[.,]1{second}"),
        (100.0, rf"hundredths|hundertstel|centièmes|centésimas|centisec|[(\[_ ]cs[)\]]?$|[(\[]0[.,]01{second}"),
    ):
        if re.search(pattern, name, re.IGNORECASE):
            return ticks
    return None


def unit_of(values: Array, texts: Sequence[str], name: str) -> str | None:
    """The unit that a column's name or its numbers show, if any. Refuses one that may be other than it seems."""
    named = unit_in(name)
    values = values[np.isfinite(values)]
    if len(values) < 2 or named in ("mm.ss", "hhmmss"):
        return named
    if _skips_hundredths_from_sixty(values):
        other_unit = named if named else "s"
        raise InputError(
            f"no value of {name} has decimals of .60 or more, so {values[-1]:.2f} may be minutes and seconds; "
            f"give --unit mm.ss if so, and otherwise --unit {other_unit}",
            "unit",
        )
    if named:
        return named
    if words.FRAMES.search(name):
        raise InputError(f"{name} counts video frames; give the frames a second, such as --frame-rate 25", "frame_rate")
    return _unit_by_size(values, texts)


def _unit_by_size(values: Array, texts: Sequence[str]) -> str | None:
    low, high = np.quantile(values, [0.05, 0.95])
    for unit, least in _LEAST_SINCE_1970.items():
        if low > least:
            return unit
    is_too_dense_for_seconds = high - low < 0.01 * len(values)
    if low > _FIRST_SHEET_DAY and high < _LAST_SHEET_DAY and is_too_dense_for_seconds:
        return "day"
    return "hhmmss" if _is_clock_without_colons(values, texts, high) else None


def _skips_hundredths_from_sixty(values: Array) -> bool:
    hundredths = values % 1 * 100
    if not np.allclose(hundredths, hundredths.round(), rtol=0, atol=1e-4) or hundredths.max() > 59.5:
        return False
    # By chance, 15 different ones would all be under 60 once in 4,000 columns.
    return len(np.unique(hundredths.round())) >= 15


def _is_clock_without_colons(values: Array, texts: Sequence[str], high: float) -> bool:
    if np.isfinite(in_seconds(values, "hhmmss")).mean() < 0.99:
        return False
    padded = all(re.match(r"\d{6}\b", text) for text in texts[:20] if text)
    minutes = len(np.unique(values // 100))
    if (padded or high >= _TEN_O_CLOCK) and minutes >= 15:
        return True
    has_hours = (padded or high >= _ONE_O_CLOCK) and minutes >= 3
    is_stopwatch = minutes >= 10 and len(values) >= 30 and clocks.direction(values) != 0
    if has_hours or is_stopwatch:
        # Seconds behind a signal with a cycle of 100 s can skip the same digits.
        raise InputError(
            f"{values[-1]:g} may be seconds or a clock time with no colons; give s or hhmmss, as in --unit hhmmss",
            "unit",
        )
    return False


def in_seconds(values: Array, unit: str) -> Array:
    """A column's numbers as seconds; NaN for one that the unit cannot have."""
    if unit == "hhmmss":
        hours = values // 10_000
        minutes = values // 100 % 100
        seconds = values % 100
        is_clock = (values >= 0) & (hours < 24) & (minutes < 60) & (seconds < 60)
        return np.where(is_clock, HOUR * hours + 60 * minutes + seconds, np.nan)
    if unit == "mm.ss":
        minutes = values // 1
        seconds = np.round(values % 1 * 100, 6)
        return np.where(seconds < 60, 60 * minutes + seconds, np.nan)
    return values * _SECONDS[unit]
