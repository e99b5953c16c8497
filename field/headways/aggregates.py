"""Tables whose rows are not vehicles: counts per interval, a signal's cycles, or a tally."""

import re

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError
from ..cells import words
from ..cells.samples import Content, cells_of, contents_of, sample_of
from ..cells.values import rough_numbers
from ..times import clocks
from ..times.stamps import loose_stamps
from .columns import Column

_ONE_ROW_A_VEHICLE = "give a file with one row a vehicle"
_RANGE = re.compile(r"[(\[]?(\d[\d:.]*) ?(?:[-–—~,]|to|bis|à|a) ?<? ?(\d[\d:.]*) ?s?[)\]]?")
# Times on a coarser clock say nothing of gaps of a few seconds.
_COARSEST_TICK = 10
# Intervals are recognised from these first rows.
_ROWS = 2000
_MOST_CLASSES = 200


def _even_step(steps: Array) -> float | None:
    """The interval at which the times are written, if they keep to one as no traffic does."""
    moves = steps[steps > 0]
    if len(moves) < 5:
        return None
    step = float(np.median(moves))
    # Vehicles that follow each other do keep a steady headway, but never one this long.
    if step >= 15 and np.mean(abs(moves - step) <= 0.05 * step) >= (0.6 if len(moves) >= 12 else 1):
        return step
    # Otherwise the pattern must repeat: one row an interval, or one for each of a few lanes.
    for rows in range(1, min(8, len(steps) // 10) + 1):
        alike = np.mean(abs(steps[rows:] - steps[:-rows]) <= 0.02 * step)
        if alike >= (0.9 if step >= 5 else 0.98) and (rows > 1 or alike == 1 or step >= 5 or len(steps) > 300):
            return step
    return None


def _evenly_spaced(step: float) -> InputError:
    return InputError(
        f"the times are evenly spaced, {step:,.6g} s apart. These are counts per interval, a signal's cycles or "
        f"a clock's ticks, and not vehicles; {_ONE_ROW_A_VEHICLE}"
    )


def _tally() -> InputError:
    return InputError(
        "each row is a class with its count, so this is a tally or a table of counts per interval. "
        f"A tally has lost the order of the vehicles, which the fit needs; {_ONE_ROW_A_VEHICLE}"
    )


def _interval_of(moments: Array, most_rows_each: int) -> float | None:
    """The step between the different moments, if it is even and each moment has as many rows as the next."""
    times, rows_each = np.unique(moments[~np.isnan(moments)], return_counts=True)
    if len(times) < 6 or np.median(rows_each) > most_rows_each:
        return None
    # Vehicles that are stamped to the minute are evenly spaced too, but their number to each minute varies.
    if np.mean(abs(rows_each - np.median(rows_each)) < 1) < 0.9:
        return None
    return _even_step(np.diff(times))


def _clock_interval(rows: pd.DataFrame, contents: dict[str, Content]) -> float | None:
    """The interval that every column of clock times keeps to, or with none of those, every column of dates."""
    steps = []
    for name in (name for name, content in contents.items() if content == "clock"):
        steps.append(_interval_of(loose_stamps(_first_cells(rows, name)), most_rows_each=_ROWS))
    if not steps:
        for name in (name for name, content in contents.items() if content == "date"):
            midnights = [f"{date.removesuffix(' 00:00:00')} 00:00:00" for date in _first_cells(rows, name)]
            steps.append(_interval_of(loose_stamps(midnights), most_rows_each=8))
    return steps[0] if steps and all(step and step >= 15 for step in steps) else None


def _numbered_interval(rows: pd.DataFrame, contents: dict[str, Content]) -> str | None:
    """A column that names each row's interval by a number, as 0, 15, 30 or 1630, 1645, 1700 do."""
    for name in contents if "clock" not in contents.values() else ():
        values = rough_numbers([cell.strip('="') for cell in _first_cells(rows, name)])
        minutes = values // 100 * 60 + values % 100
        is_hhmm = np.all(values % 100 < 60) and np.all(values <= 2400)
        # Steps of 1, 10 or 100 may as well number the vehicles.
        if _interval_of(values, most_rows_each=8) in (5, 15, 20, 30, 60, 300, 600, 900, 1800, 3600):
            return name
        if is_hhmm and values.max() >= 100 and _interval_of(minutes, most_rows_each=8) in (5, 10, 15, 30):
            return name
        is_minute_of_hour = len(values) >= 12 and np.all(values < 60)
        if is_minute_of_hour and any(np.mean(np.diff(values) % 60 == step) > 0.9 for step in (5, 10, 15, 30)):
            return name
    return None


def _first_cells(rows: pd.DataFrame, name: str) -> list[str]:
    return [cell.strip() for cell in cells_of(rows, name)[:_ROWS]]


def refuse_intervals(rows: pd.DataFrame) -> None:
    """Refuse a table whose rows are intervals of time or classes of a tally, whichever column is then chosen."""
    contents = contents_of(rows)
    if step := _clock_interval(rows, contents):
        raise _evenly_spaced(step)
    if name := _numbered_interval(rows, contents):
        raise InputError(
            f"the values of {name} are evenly spaced. These are counts per interval, a signal's cycles or a tally, "
            f"and not vehicles; {_ONE_ROW_A_VEHICLE}"
        )
    for name in contents:
        if _holds_ranges(rows, name):
            example = sample_of(rows, name)[0]
            raise InputError(
                f"each row is a range of {name}, such as {example!r}. These are counts per interval or a tally, "
                f"which has lost the order of the vehicles; {_ONE_ROW_A_VEHICLE}"
            )
        if _holds_shuffled_classes(rows, name):
            raise _tally()


def _holds_shuffled_classes(rows: pd.DataFrame, name: str) -> bool:
    """Whether a column is a tally's classes out of order. In whole seconds they would pass for row numbers."""
    is_named_otherwise = words.ROW_NUMBER.search(name) or words.TIME.search(name)
    if not 5 <= len(rows) <= _MOST_CLASSES or (is_named_otherwise and not words.HEADWAY.search(name)):
        return False
    values = rough_numbers(cells_of(rows, name))
    if not np.median(values) < 60 or not 0.15 < np.mean(np.diff(values) < 0) < 0.85:
        return False
    counts = [str(other) for other in rows if other != name and _holds_frequencies(rows, str(other))]
    # Beside a column of headways, these are the vehicles' own numbers.
    counts = [other for other in counts if not words.HEADWAY.search(other)]
    return _are_classes_in_any_order(rows, counts, values)


def _holds_ranges(rows: pd.DataFrame, name: str) -> bool:
    """Whether the cells run 0-2, 2-4, 4-6 or 7:00-7:15, 7:15-7:30."""
    cells = cells_of(rows, name)[:100]
    found = [_RANGE.fullmatch(cell.strip()) for cell in cells if len(cell) < 40]
    ends = rough_numbers([end.replace(":", "") for match in found if match for end in match.groups()])
    if len(ends) < max(1.6 * len(cells), 10):
        return False
    starts, stops = ends[::2], ends[1::2]
    return bool(np.mean((starts[:-1] < stops[:-1]) & (stops[:-1] <= starts[1:]) & (starts[1:] < stops[1:])) >= 0.8)


def refuse_tally(rows: pd.DataFrame, column: Column, values: Array, kind: str | None) -> None:
    """Refuse a table of headways with how often each was seen, and any numbers that merely count up."""
    if len(values) < 5:
        return
    others = [str(name) for name in rows if name != column.name]
    is_headways = kind == "headways" or (not kind and words.HEADWAY.search(column.name))
    step = _ladder_step(values)
    is_sorted = np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0)
    has_counts = (step or (is_headways and is_sorted)) and any(_holds_counts(rows, name) for name in others)
    is_the_classes = (is_headways and step) or (has_counts and (step or 0) < 5)

    is_the_counts = False
    if len(values) <= _MOST_CLASSES and not kind and not words.TIME.search(column.name):
        # Frequencies fall away to a tail of a few each, where times would keep their distance.
        has_tail = np.mean(values[-len(values) // 3 :] <= 0.1 * values.max()) >= 0.9
        if has_tail and _holds_counts(rows, column.name) and np.mean(np.diff(values) >= 0) > 0.15:
            is_the_counts = is_smooth(values) and any(_ladder_step(rough_numbers(cells_of(rows, n))) for n in others)

    # Times are all different too, so values that may be times are left alone.
    may_be_headways = is_headways or (not kind and not clocks.direction(values) and np.median(values) < 60)
    if is_the_classes or is_the_counts or (may_be_headways and _are_classes_in_any_order(rows, others, values)):
        raise _tally()
    if step and step >= 5:
        raise _evenly_spaced(step)


def _are_classes_in_any_order(rows: pd.DataFrame, others: list[str], values: Array) -> bool:
    """Whether no value repeats, although they lie so close together that headways would."""
    tick = clocks.resolution(values)
    steps = np.diff(np.sort(values))
    if not tick or not steps.all() or not others:
        return False
    # Among headways, a pair is equal half as often as it is one tick apart.
    neighbours = np.count_nonzero(steps < 1.5 * tick)
    return bool(neighbours >= (12 if any(_holds_frequencies(rows, name) for name in others) else 25))


def _holds_frequencies(rows: pd.DataFrame, name: str) -> bool:
    """Whether a column is of whole numbers, with the several ones that the tail of a tally has."""
    values = rough_numbers(cells_of(rows, name))
    return bool(np.all(values % 1 == 0) and np.count_nonzero(values == 1) >= 2 and values.max() >= 3)


def _ladder_step(values: Array) -> float | None:
    """The step between the values, if each occurs once and they are evenly spaced."""
    steps = np.diff(np.sort(values))
    step = float(np.median(steps))
    return step if steps.all() and np.mean(np.isclose(steps, step, rtol=0.01)) >= 0.9 else None


def is_smooth(values: Array) -> bool:
    """Whether each value is close to the one before. Chance holds that correlation of headways under a half."""
    ranks = np.asarray(pd.Series(values).rank()) - (len(values) + 1) / 2
    return bool(ranks[1:] @ ranks[:-1] > (0.7 + 1.5 / len(values)) * (ranks @ ranks))


def _holds_counts(rows: pd.DataFrame, name: str) -> bool:
    """Whether a column is of whole numbers that differ widely and repeat, unlike speeds and row numbers."""
    values = rough_numbers(cells_of(rows, name))
    values = values[~np.isnan(values)]
    if len(values) < 5 or values.min() < 0 or np.any(values % 1) or np.all(abs(np.diff(values)) == 1):
        return False
    return bool(values.max() >= 5 and values.std() > 0.5 * values.mean() and not words.VEHICLE_SORT.search(name))


def refuse_even_steps(headways: Array) -> None:
    if step := _even_step(headways):
        raise _evenly_spaced(step)


def refuse_coarse_times(headways: Array, kind: str) -> None:
    tick = clocks.resolution(headways) or 0
    # On a clock of 5 s some vehicles would share a tick. Intervals that are written only if not empty never do.
    never_share_a_tick = kind == "times" and tick >= 5 and headways.all() and np.sum(headways == tick) >= 20
    if headways.any() and (tick > _COARSEST_TICK or never_share_a_tick):
        raise InputError(
            f"the times are all multiples of {tick:g} s, as in counts per interval or when a spreadsheet cuts off "
            f"the seconds; {_ONE_ROW_A_VEHICLE}, with seconds"
        )
