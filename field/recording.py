"""Reading one stream's headways, with an account of what was read."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..model import InputError
from ..model.errors import number, shown, suggestion
from ..model.fields import HOUR
from ..model.output import counted
from . import clocks
from .columns import HEADWAY_WORDS, TIME_WORDS, Where, choose_column, select_rows
from .statistics import drift_warning
from .tables import MOST_ROWS, Table, read_table
from .units import UNITS, in_seconds
from .values import DAY, MISSING, Array, Stamps, is_clock, is_date, numbers, stamps

FEWEST_HEADWAYS = 20


class Selection(NamedTuple):
    """What to read, and the answers to what a file may leave open."""

    column: str | int | None = None
    where: Where = None
    start: Any = None
    end: Any = None
    kind: str | None = None
    unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    max_gap: float | None = None
    sheet: str | int | None = None
    frame_rate: float | None = None


@dataclass(frozen=True)
class Reading:
    """What was read."""

    source: str
    column: str
    kind: str
    rows_used: int
    rows_dropped: dict[str, int]
    first: str | None
    last: str | None
    # The time that the headways cover, outages left out.
    seconds: float
    flow: float
    resolution: float | None

    @property
    def summary(self) -> str:
        dropped = "; ".join(f"{count:,} {reason}" for reason, count in self.rows_dropped.items()) or "none"
        span = f" from {self.first} to {self.last}" if self.first else ""
        tick = f"{self.resolution:g} s" if self.resolution else "finer than 1 ms"
        return (
            f"Read {self.rows_used:,} rows of {self.kind} ({self.column}){span}: {self.seconds:,.1f} s of traffic at "
            f"{self.flow:,.1f} veh/h, with a clock resolution of {tick}. Rows dropped: {dropped}."
        )


@dataclass
class Recording:
    headways: Array
    reading: Reading
    notes: list[str] = field(default_factory=list)


def _check(selection: Selection) -> None:
    allowed = {"kind": ("headways", "times"), "unit": UNITS, "date_order": ("dmy", "mdy"), "decimal": (".", ",")}
    for key, words in allowed.items():
        if (word := getattr(selection, key)) is not None and word not in words:
            raise InputError(f"{shown(word)} is not known. {suggestion(str(word), words)}", key)
    if selection.max_gap is not None:
        number(selection.max_gap, 1, 1e12, unit="seconds", key="max_gap")


def _table_of(values: Any) -> Table:
    if not isinstance(values, pd.DataFrame):
        if np.ndim(values) != 1:
            raise InputError("give a file's path, a DataFrame, or one array or Series of headways or times")
        series = pd.Series(values)
        values = series.to_frame("1" if series.name is None else series.name)
    if len(values) > MOST_ROWS:
        raise InputError(f"{len(values):,} rows are over the limit of {MOST_ROWS:,}")

    def texts(column: Any) -> list[str]:
        column = column.dt.total_seconds() if column.dtype.kind == "m" else column
        return ["" if missing else str(value) for value, missing in zip(column.tolist(), column.isna(), strict=True)]

    return Table(
        pd.DataFrame({str(name): texts(values[name]) for name in values}, range(1, len(values) + 1), dtype=object)
    )


def _kind_of(values: Array, name: str) -> str:
    """Whether a column's seconds are "headways" or "times". Its name and its order must not contradict each other."""
    says = "headways" if HEADWAY_WORDS.search(name) else "times" if TIME_WORDS.search(name) else None
    steps = np.diff(np.sort(values))
    if clocks.direction(values) and steps.any():
        # Sorted headways crowd together at the short end, far closer than vehicles can.
        looks = "times" if says or np.median(steps[: len(steps) // 2 + 1]) >= 0.5 else None
    else:
        looks = "times" if np.median(values) > 300 else "headways" if says or np.median(values) < 60 else None
    if (says == "headways" and looks == "headways") or (looks and says in (None, looks)):
        return looks
    raise InputError(f"column {name} may hold headways or passing times; give headways or times", "kind")


def _moment(given: Any, key: str, read: Stamps | None, order: str | None) -> tuple[float, bool]:
    """A bound in the column's seconds, and whether it is a time of day that holds on every day."""
    text = re.sub(r"(?<![:\d+-])(\d{1,2}:\d\d)(?![:\d])", r"\1:00", str(given).strip(), count=1)
    if not read:
        if re.fullmatch(r"[-+]?[\d.]+(e\d+)?", text):
            return float(text), False
        raise InputError(f"{shown(given)} is not a number; the column is in seconds, so give seconds", key)
    text = f"{text} 00:00:00" if is_date(text) and ":" not in text else text
    if not is_clock(text):
        raise InputError(f"{shown(given)} is not a time; give one such as 16:00 or '2024-04-15 16:00'", key)
    bound = stamps([text], order)
    if read.wraps_at and not bound.wraps_at:
        raise InputError("the file has no dates; give a time of day, such as 16:00", key)
    return float(bound.wall[0]), bool(bound.wraps_at)


def _window(wall: Array, read: Stamps | None, selection: Selection) -> Array:
    """For each moment, which stretch of the chosen time it is in; −1 if in none."""
    order = read and read.date_order
    (start, daily_start), (end, daily_end) = (
        (default, False) if given is None else _moment(given, key, read, order)
        for given, key, default in ((selection.start, "start", -np.inf), (selection.end, "end", np.inf))
    )
    first_day = wall.min() // DAY * DAY
    if daily_start and daily_end:
        since = wall - start
        return np.where(since % DAY < ((end - start) % DAY or DAY), since // DAY - since.min() // DAY, -1)
    if daily_start:  # with one end open or dated, a time of day is its first occurrence
        start += first_day + DAY * (start + first_day < wall.min() - DAY / 2)
    if daily_end:
        after = max(start, wall.min())
        end = after + (end - after) % DAY
    return np.where((wall >= start) & (wall < end), 0, -1)


def _spelt(moment: float, read: Stamps | None) -> str:
    if not read:
        return f"{moment:.12g} s"
    text = str(np.datetime64(round(moment), "s")).replace("T", " ")
    return text[11:] if read.wraps_at or read.order_is_open else text


def _values(
    table: Table, selection: Selection, dropped: dict[str, int], notes: list[str]
) -> tuple[str, Array, Stamps | None]:
    frame = select_rows(table.frame, selection.where, dropped, notes)
    name, spelling, texts = choose_column(frame, selection.column)
    read = None
    if spelling == "clock":
        read = stamps(texts, selection.date_order)
        if read.order_is_open and any(
            is_date(re.sub(r"[ T]?\d+:.*", "", str(bound))) for bound in selection[2:4] if bound
        ):
            other = stamps(texts, "mdy")  # the bound's date is that of only one reading
            fits = [np.any(_window(s.wall[~np.isnan(s.wall)], s, selection) >= 0) for s in (read, other)]
            if fits[0] == fits[1] and not all(selection[2:4]):
                raise InputError("the file's date may have the day or the month first; give dmy or mdy", "date_order")
            read = read if fits[0] else other
        values = read.wall
    else:
        values = numbers(texts, selection.decimal, comma_separated=table.comma_separated)
        values, read = in_seconds(values, texts, name, selection.unit, notes)
    good = np.isfinite(values)
    bad = [(frame.index[k], texts[k]) for k in np.flatnonzero(~good) if texts[k].lower() not in MISSING]
    dropped |= {"with no value": int((~good).sum()) - len(bad), "unreadable": len(bad)}
    if bad:
        notes.append(
            f"Warning: no readable value in {counted(len(bad), 'row')}; "
            f"the first is {shown(bad[0][1])} in line {bad[0][0]}."
        )
    return name, values[good], read and read._replace(wall=values[good], offset=read.offset[good])


def _too_few(count: int, dropped: dict[str, int]) -> InputError:
    reasons = "; ".join(f"{n:,} {reason}" for reason, n in dropped.items() if n)
    return InputError(
        f"too few vehicles: {max(count, 0)} headways, and a fit needs {FEWEST_HEADWAYS} "
        f"(rows dropped: {reasons or 'none'})"
    )


def _between(
    wall: Array, read: Stamps | None, selection: Selection, dropped: dict[str, int], notes: list[str]
) -> tuple[Array, Array]:
    """The headways between passing times, and the moments that were used."""
    offset = read.offset if read else np.zeros(len(wall))
    if period := read.wraps_at if read else DAY * clocks.passes_midnight(wall):
        wall = clocks.unwrapped(wall, period)
    if clocks.direction(wall) < 0:
        wall, offset = wall[::-1], offset[::-1]
    if stray := np.count_nonzero(np.diff(wall - offset) < 0):
        notes.append(f"The rows were put in order of time, as {stray:,} came before the row above.")
    ahead = offset - clocks.clock_changes(wall - offset + offset[0], notes, is_clock=bool(read))
    stretch = _window(wall, read, selection)
    dropped["outside the chosen time"] = int(np.count_nonzero(stretch < 0))
    if (
        read
        and not read.wraps_at
        and np.ptp(ahead) == 0
        and (doubled := clocks.doubled_hour(wall) & (stretch >= 0)).any()
    ):
        notes.append(
            "Warning: one night hour holds twice its traffic, as when daylight-saving time ends. It is left out."
        )
        stretch = np.where(doubled, -1, np.where(stretch < 0, -1, 2 * stretch + (wall > wall[doubled].max())))
        dropped["in a repeated hour"] = int(doubled.sum())
    order = np.flatnonzero(stretch >= 0)[np.argsort((wall - ahead)[stretch >= 0], kind="stable")]
    return np.diff((wall - ahead)[order])[np.diff(stretch[order]) == 0], wall[order]


def _read(table: Table, source: str, selection: Selection) -> Recording:
    dropped, notes = {"title lines": table.title_lines}, []
    if len(table.frame) < 3:
        raise _too_few(len(table.frame), dropped)
    name, values, read = _values(table, selection, dropped, notes)
    if len(values) < FEWEST_HEADWAYS:
        raise _too_few(len(values), dropped)
    as_clock = read and (not read.wraps_at or np.median(values) > 300) and not HEADWAY_WORDS.search(name)
    kind, first, last = selection.kind or ("times" if as_clock else _kind_of(values, name)), None, None
    if kind == "times":
        headways, moments = _between(values, read, selection, dropped, notes)
        used, (first, last) = (
            len(moments),
            (_spelt(m, read) for m in moments[[0, -1]]) if len(moments) else (None, None),
        )
    else:
        dropped["negative"] = int(np.count_nonzero(values < 0))
        headways = values[values >= 0]
        inside = _window(headways.cumsum(), None, selection) >= 0
        headways, used, dropped["outside the chosen time"] = headways[inside], int(inside.sum()), int((~inside).sum())
    # A clock that counts from 1970 holds a fraction of a second to about a microsecond only.
    headways = headways.round(5) if abs(values).max() > 1e8 else headways.round(9)
    silent = headways > selection.max_gap if selection.max_gap else clocks.outages(headways)
    if silent.any():
        lengths = " to ".join(dict.fromkeys(f"{gap:,.0f}" for gap in np.sort(headways[silent])[[0, -1]]))
        notes.append(
            f"Warning: the fit leaves out {counted(int(silent.sum()), 'gap')} of {lengths} s, taken for a detector "
            "outage or a clock change. --max-gap sets the longest real headway."
        )
        headways = headways[~silent]
    if len(headways) < FEWEST_HEADWAYS:
        raise _too_few(len(headways), dropped)
    if not 0.18 <= (mean := float(headways.mean())) <= 1000:
        problem = f"the mean headway would be {mean:.3g} s, which no road has"
        raise InputError(
            f"{problem}; give the column's unit ({', '.join(UNITS)}), or choose one stream with --where", "unit"
        )
    if (zeros := np.mean(headways == 0)) > 0.3:
        notes.append(
            f"Warning: {zeros:.0%} of the headways are 0. The rows may be duplicated, or the clock too coarse."
        )
    if drift := drift_warning(headways):
        notes.append(drift)
    dropped, seconds = {reason: count for reason, count in dropped.items() if count}, float(headways.sum())
    return Recording(
        headways,
        Reading(source, name, kind, used, dropped, first, last, seconds, HOUR / mean, clocks.resolution(headways)),
        notes,
    )


def read_recording(source: Any, selection: Selection) -> Recording:
    """Read a detector file, a DataFrame, or an array or Series."""
    _check(selection)
    if not isinstance(source, str | os.PathLike):
        return _read(_table_of(source), "data", selection)
    try:
        return _read(read_table(Path(source), selection.decimal), Path(source).name, selection)
    except InputError as error:
        raise InputError(error.problem, error.key, os.fspath(source)) from None
