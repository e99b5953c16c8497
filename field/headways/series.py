"""The chosen column as seconds, and whether they are headways or times."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError
from ..cells import words
from ..cells.numbers import are_whole, read_numbers, without_nan
from ..cells.parse_log import ParseLog, option
from ..cells.samples import column_names, rows_where
from ..cells.selection import Selection
from ..cells.values import DAY, is_date
from ..rows.footer import warn_of_last_rows
from ..rows.subtotals import find_subtotals
from ..tables.layout import Table
from ..times import clocks, units
from ..times.stamps import Stamps, read_stamps, with_dates
from ..times.window import OUTSIDE, given_bounds, stretches
from . import losses, plausibility, tallies
from .columns import VehicleColumn

# No clock counts further, and the sums would overflow.
_LARGEST_VALUE = 1e20
# In seconds. A median under the first suggests headways, and one over the second suggests times.
_LONG_HEADWAY = 60
_EARLY_TIME = 300


class _Seconds(NamedTuple):
    """A column as seconds, before it is known whether they are headways or times. `Series` describes the fields."""

    values: Array
    stamps: Stamps | None = None
    unit_is_assumed: bool = False


class Series(NamedTuple):
    """A column's headways or passing times in seconds: one for each of `rows`, in the order of the file."""

    seconds: Array
    # "headways" or "times".
    kind: str
    rows: pd.DataFrame
    # The same values as clock times, if they are.
    stamps: Stamps | None
    # Whether nothing but custom says that the numbers are seconds.
    unit_is_assumed: bool

    def only(self, keep: Array) -> "Series":
        """The series with only the rows to `keep`."""
        seconds = self.seconds[keep]
        stamps = self.stamps
        if stamps:
            stamps = stamps._replace(wall=seconds, offset=stamps.offset[keep])
        return self._replace(seconds=seconds, rows=rows_where(self.rows, keep), stamps=stamps)


def read_series(table: Table, rows: pd.DataFrame, column: VehicleColumn, selection: Selection, log: ParseLog) -> Series:
    """The headways or times in a column, without the rows that give none."""
    if column.is_clock:
        stamps = _clock_times(column, selection, log)
        seconds = _Seconds(stamps.wall, stamps)
        is_mark = np.zeros(len(rows), bool)
    else:
        values = read_numbers(column.texts, selection.decimal, comma_separated=table.comma_separated)
        values[abs(values) > _LARGEST_VALUE] = np.nan
        _refuse_split_decimals(table, column, values, selection)
        is_mark = losses.marks_of_no_value(values)
        values[is_mark] = np.nan
        seconds = _plain_numbers(table, column, values, selection, log)

    known = seconds.values[np.isfinite(seconds.values)]
    if not column.is_clock:
        tallies.refuse_tally(rows, column.name, known, selection.kind)
    log.require_enough(len(known))
    kind = selection.kind
    if kind is None:
        kind = _kind_of(known, seconds.stamps, column.name)

    series = Series(seconds.values, kind, rows, stamps=seconds.stamps, unit_is_assumed=seconds.unit_is_assumed)
    if kind == "headways":
        return _usable_headways(series, is_mark, column, log)
    return _usable_times(series, is_mark, column, selection, log)


def _usable_headways(series: Series, is_mark: Array, column: VehicleColumn, log: ParseLog) -> Series:
    is_subtotal = find_subtotals(series.rows, column.sources[0], series.seconds)
    log.drop("totals", np.count_nonzero(is_subtotal))
    is_mark = is_mark | (series.seconds < 0)
    is_lost = (is_mark | ~np.isfinite(series.seconds)) & ~is_subtotal
    if is_lost.any():
        losses.log_lost_rows(is_lost, is_mark, series.rows, column, log)
    series = series.only(~is_lost & ~is_subtotal)
    warn_of_last_rows(series.rows, column.sources[0], series.seconds, log)
    return series


def _usable_times(series: Series, is_mark: Array, column: VehicleColumn, selection: Selection, log: ParseLog) -> Series:
    is_lost = is_mark | ~np.isfinite(series.seconds)
    if is_lost.any():
        losses.log_lost_rows(is_lost, is_mark, series.rows, column, log)
    series = series.only(~is_lost)
    if not column.dates:
        return series
    dates = np.array(column.dates, dtype=object)[~is_lost]
    return _on_their_dates(series, dates.tolist(), selection)


def _clock_times(column: VehicleColumn, selection: Selection, log: ParseLog) -> Stamps:
    is_stopwatch = (
        selection.unit in ("s", "mm.ss")
        or selection.kind == "headways"
        or bool(words.MINUTES_AND_SECONDS.search(column.name) or words.HEADWAY.search(column.name))
    )

    def read_as(date_order: str | None) -> Stamps:
        return read_stamps(column.texts, date_order, is_stopwatch=is_stopwatch, frame_rate=selection.frame_rate)

    stamps = read_as(selection.date_order)
    if stamps.afternoons_inferred:
        text = "The clock has twelve hours and no AM or PM, so the afternoons are told by the order of the rows."
        log.note(text, "afternoons_inferred")
    if not stamps.order_is_open:
        return stamps
    bounds = given_bounds(selection.start, selection.end, stamps)
    if all(bound.is_daily for bound in bounds):
        return stamps

    # The date in a bound is that of only one reading.
    month_first = read_as("mdy")
    day_first_fits = _has_chosen_vehicles(stamps, selection)
    month_first_fits = _has_chosen_vehicles(month_first, selection)
    if day_first_fits == month_first_fits and len(bounds) < 2:
        raise InputError(
            "the file's date may have the day or the month first; give --date-order dmy or --date-order mdy",
            "date_order",
        )
    return stamps if day_first_fits else month_first


def _has_chosen_vehicles(stamps: Stamps, selection: Selection) -> bool:
    stretch = stretches(without_nan(stamps.wall), stamps, selection.start, selection.end)
    return bool(np.any(stretch != OUTSIDE))


def _refuse_split_decimals(table: Table, column: VehicleColumn, values: Array, selection: Selection) -> None:
    """Refuse whole numbers whose decimals may have gone into the next column."""
    if not (table.header_is_short and table.comma_separated) or str(selection.column).isdigit():
        return
    place = column_names(table.frame).index(column.name) + 1
    if place < table.frame.shape[1] and are_whole(without_nan(values)):
        raise InputError(
            "the rows have more cells than the header has names, as when commas mark both decimals and columns; "
            f"save the file with semicolons, or if the numbers are whole give {option('column', place)}",
            "column",
        )


def _plain_numbers(table: Table, column: VehicleColumn, values: Array, selection: Selection, log: ParseLog) -> _Seconds:
    if selection.frame_rate:
        text = f"Column {column.name} is read as frames, {selection.frame_rate:g} to a second."
        log.note(text, "unit", frame_rate=float(selection.frame_rate))
        return _Seconds(values / selection.frame_rate)
    if column.name in table.durations:
        return _Seconds(values)

    unit = selection.unit
    if unit is None:
        ticks = units.ticks_in(column.name)
        # With decimals, the name gives the precision of seconds and not a unit.
        if ticks and are_whole(without_nan(values)):
            log.note(f"Column {column.name} is read in the unit 1/{ticks:g} s.", "unit", frame_rate=ticks)
            return _Seconds(values / ticks)
        unit = units.unit_of(values, column.texts, column.name)
    if unit is None:
        return _Seconds(values, unit_is_assumed=True)

    if unit != "s":
        log.note(f"Column {column.name} is read in the unit {unit}.", "unit", unit=unit)
    seconds = units.in_seconds(values, unit)
    if unit == "hhmmss":
        return _Seconds(seconds, Stamps(seconds, offset=np.zeros(len(seconds)), wraps_at=DAY))
    return _Seconds(seconds)


def _on_their_dates(series: Series, dates: list[str], selection: Selection) -> Series:
    """Times that count from each midnight, put on the dates of another column."""
    if len(set(dates)) < 2 or not all(map(is_date, set(dates))):
        return series
    if series.seconds.min() < 0 or series.seconds.max() > DAY:
        return series
    dated = with_dates(series.seconds, dates, selection.date_order)
    if not np.isfinite(dated.wall).all():
        raise InputError(f"not every date can be read as {selection.date_order}", "date_order")
    if series.stamps:
        return series._replace(seconds=dated.wall, stamps=dated)
    first_midnight = dated.wall.min() // DAY * DAY
    return series._replace(seconds=dated.wall - first_midnight)


def _kind_of(values: Array, stamps: Stamps | None, name: str) -> str:
    """Whether a column's seconds are "headways" or "times". Its name and its order must not contradict each other."""
    by_name = words.kind_by_name(name)
    if stamps and by_name != "headways" and (stamps.is_dated or np.median(values) > _EARLY_TIME):
        return "times"

    is_ordered = clocks.direction(values) != 0 and np.ptp(values) > 0
    if is_ordered:
        by_values = _kind_of_ordered(values, is_hinted=bool(by_name or stamps))
    else:
        by_values = _kind_of_unordered(values, is_named=bool(by_name))
    if by_values and by_name in (None, by_values):
        return by_values

    if not is_ordered:
        plausibility.refuse_unlike_headways(values, name)
    choices = "--kind times or --kind headways" if is_ordered else "--kind headways or --kind times"
    raise InputError(f"column {name} may hold headways or passing times; give {choices}", "kind")


def _kind_of_ordered(values: Array, *, is_hinted: bool) -> str | None:
    # Sorted headways crowd together at the short end, far closer than vehicles can.
    steps = np.diff(np.sort(values))
    lower_half = steps[: len(steps) // 2 + 1]
    return "times" if is_hinted or np.median(lower_half) >= 0.5 else None


def _kind_of_unordered(values: Array, *, is_named: bool) -> str | None:
    typical = np.median(values)
    if typical > _EARLY_TIME:
        # Shuffled times fill their range, where headways in a small unit crowd at its low end.
        is_crowded = typical < 0.3 * values.max() and values.min() < 0.5 * typical
        return None if is_crowded else "times"
    return "headways" if is_named or typical < _LONG_HEADWAY else None
