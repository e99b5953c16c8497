"""The chosen column as seconds, and whether they are headways or times."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError
from ..cells import words
from ..cells.account import Account, option
from ..cells.samples import rows_where
from ..cells.selection import Selection
from ..cells.values import DAY, is_date, numbers
from ..rows.summaries import inner_summaries, warn_of_last_rows
from ..tables.layout import Table
from ..times import clocks, units
from ..times.stamps import Stamps, stamps, with_dates
from ..times.window import stretches
from . import aggregates, losses, plausibility
from .columns import Column


class Series(NamedTuple):
    """One value for each of `rows`, in the order of the file."""

    seconds: Array
    kind: str
    rows: pd.DataFrame
    # The same values as clock times, if they are.
    stamps: Stamps | None
    # Whether nothing but custom says that the numbers are seconds.
    unit_is_assumed: bool

    def only(self, keep: Array) -> "Series":
        seconds = self.seconds[keep]
        read = self.stamps and self.stamps._replace(wall=seconds, offset=self.stamps.offset[keep])
        return self._replace(seconds=seconds, rows=rows_where(self.rows, keep), stamps=read)


def read_series(table: Table, rows: pd.DataFrame, column: Column, selection: Selection, account: Account) -> Series:
    marks = np.zeros(len(rows), bool)
    if column.is_clock:
        read = _clock_times(column, selection, account)
        series = Series(read.wall, "", rows, read, unit_is_assumed=False)
    else:
        values = numbers(column.texts, selection.decimal, comma_separated=table.comma_separated)
        values[abs(values) > 1e20] = np.nan  # no clock counts further, and the sums would overflow
        _refuse_split_decimals(table, column, values, selection)
        marks = losses.marks_of_no_value(values)
        values[marks] = np.nan
        series = _plain_numbers(table, rows, column, values, selection, account)

    known = series.seconds[np.isfinite(series.seconds)]
    if not column.is_clock:
        aggregates.refuse_tally(rows, column, known, selection.kind)
    account.require_enough(len(known))
    series = series._replace(kind=selection.kind or _kind_of(known, series.stamps, column.name))

    is_summary = np.zeros(len(rows), bool)
    if series.kind == "headways":
        is_summary = inner_summaries(rows, column.sources[0], series.seconds)
        account.drop("totals", np.count_nonzero(is_summary))
        marks |= series.seconds < 0
    is_lost = (marks | ~np.isfinite(series.seconds)) & ~is_summary
    if is_lost.any():
        losses.account_for(is_lost, marks, rows, column, account)
    series = series.only(~is_lost & ~is_summary)
    if series.kind == "headways":
        warn_of_last_rows(series.rows, column.sources[0], series.seconds, account)
    if series.kind == "times" and column.dates:
        return _on_their_dates(series, np.array(column.dates, dtype=object)[~is_lost].tolist(), selection)
    return series


def _clock_times(column: Column, selection: Selection, account: Account) -> Stamps:
    is_stopwatch = (
        selection.unit in ("s", "mm.ss")
        or selection.kind == "headways"
        or bool(words.MINUTES_AND_SECONDS.search(column.name) or words.HEADWAY.search(column.name))
    )

    def read_as(date_order: str | None) -> Stamps:
        return stamps(column.texts, date_order, is_stopwatch=is_stopwatch, frame_rate=selection.frame_rate)

    read = read_as(selection.date_order)
    if read.afternoons_inferred:
        account.note("The clock has twelve hours and no AM or PM, so the afternoons are told by the order of the rows.")
    bounds = [str(bound) for bound in (selection.start, selection.end) if bound]
    if not read.order_is_open or not any(is_date(re.sub(r"[ T]?\d+:.*", "", bound)) for bound in bounds):
        return read

    # The date in a bound is that of only one reading.
    def has_vehicles(reading: Stamps) -> bool:
        wall = reading.wall[~np.isnan(reading.wall)]
        return bool(np.any(stretches(wall, reading, selection.start, selection.end) >= 0))

    other = read_as("mdy")
    if has_vehicles(read) == has_vehicles(other) and len(bounds) < 2:
        raise InputError(
            "the file's date may have the day or the month first; give --date-order dmy or --date-order mdy",
            "date_order",
        )
    return read if has_vehicles(read) else other


def _refuse_split_decimals(table: Table, column: Column, values: Array, selection: Selection) -> None:
    """Refuse whole numbers whose decimals may have gone into the next column."""
    if not (table.header_is_short and table.comma_separated) or str(selection.column).isdigit():
        return
    place = table.frame.columns.tolist().index(column.name) + 1
    if place < table.frame.shape[1] and not np.any(np.nan_to_num(values) % 1):
        raise InputError(
            "the rows have more cells than the header has names, as when commas mark both decimals and columns; "
            f"save the file with semicolons, or if the numbers are whole give {option('column', place)}",
            "column",
        )


def _plain_numbers(
    table: Table, rows: pd.DataFrame, column: Column, values: Array, selection: Selection, account: Account
) -> Series:
    if selection.frame_rate:
        account.note(f"Column {column.name} is read as frames, {selection.frame_rate:g} to a second.")
        return Series(values / selection.frame_rate, "", rows, None, unit_is_assumed=False)
    if column.name in table.durations:
        return Series(values, "", rows, None, unit_is_assumed=False)
    ticks = None if selection.unit else units.ticks_in(column.name)
    # With decimals, the name gives the precision of seconds and not a unit.
    if ticks and not np.any(np.nan_to_num(values) % 1):
        account.note(f"Column {column.name} is read in the unit 1/{ticks:g} s.")
        return Series(values / ticks, "", rows, None, unit_is_assumed=False)
    unit = selection.unit or units.unit_of(values, column.texts, column.name)
    if unit not in (None, "s"):
        account.note(f"Column {column.name} is read in the unit {unit}.")
    seconds = units.in_seconds(values, unit or "s")
    read = Stamps(seconds, np.zeros(len(seconds)), wraps_at=DAY) if unit == "hhmmss" else None
    return Series(seconds, "", rows, read, unit_is_assumed=unit is None)


def _on_their_dates(series: Series, dates: list[str], selection: Selection) -> Series:
    """Times that count from each midnight, put on the dates of another column."""
    if len(set(dates)) < 2 or not all(map(is_date, set(dates))):
        return series
    if series.seconds.min() < 0 or series.seconds.max() > DAY:
        return series
    read = with_dates(series.seconds, dates, selection.date_order)
    if not np.isfinite(read.wall).all():
        raise InputError(f"not every date can be read as {selection.date_order}", "date_order")
    if series.stamps:
        return series._replace(seconds=read.wall, stamps=read)
    return series._replace(seconds=read.wall - read.wall.min() // DAY * DAY)


def _kind_of(values: Array, read: Stamps | None, name: str) -> str:
    """Whether a column's seconds are "headways" or "times". Its name and its order must not contradict each other."""
    named = "headways" if words.HEADWAY.search(name) else None
    if read and not named and (not read.wraps_at or np.median(values) > 300):
        return "times"
    if not named and (words.TIME.search(name) or words.FRAMES.search(name)):
        named = "times"

    steps = np.diff(np.sort(values))
    typical = np.median(values)
    is_ordered = clocks.direction(values) != 0 and steps.any()
    looks = None
    if is_ordered:
        # Sorted headways crowd together at the short end, far closer than vehicles can.
        if named or read or np.median(steps[: len(steps) // 2 + 1]) >= 0.5:
            looks = "times"
    elif typical > 300:
        # Shuffled times fill their range, where headways in a small unit crowd at its low end.
        is_crowded = typical < 0.3 * values.max() and values.min() < 0.5 * typical
        looks = None if is_crowded else "times"
    elif named or typical < 60:
        looks = "headways"
    if looks and named in (None, looks):
        return looks
    if not is_ordered:
        plausibility.refuse_unlike_headways(values, name)
    choices = "--kind times or --kind headways" if is_ordered else "--kind headways or --kind times"
    raise InputError(f"column {name} may hold headways or passing times; give {choices}", "kind")
