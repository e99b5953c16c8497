"""Tables whose rows are intervals of time and not vehicles: counts per interval, or a signal's cycles."""

import re

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError
from ..cells.numbers import rough_numbers, without_nan
from ..cells.samples import Content, cells_of, columns_holding, contents_of, sample_of
from ..times import clocks
from ..times.stamps import loose_stamps
from . import tallies
from .refusals import ONE_ROW_A_VEHICLE, evenly_spaced, tally

_RANGE = re.compile(r"[(\[]?(\d[\d:.]*) ?(?:[-–—~,]|to|bis|à|a) ?<? ?(\d[\d:.]*) ?s?[)\]]?")
# Times on a coarser clock say nothing of gaps of a few seconds.
_COARSEST_TICK = 10
# Vehicles that follow each other do keep a steady headway, but never one of this many seconds.
_SHORTEST_INTERVAL = 15
# Intervals are recognised from these first rows.
_ROWS = 2000
# An interval may have a row for each of so many lanes.
_MOST_LANES = 8
# In minutes or in seconds. Steps of 1, 10 or 100 may as well number the vehicles.
_USUAL_INTERVALS = (5, 15, 20, 30, 60, 300, 600, 900, 1800, 3600)
_USUAL_MINUTES = (5, 10, 15, 30)


def refuse_intervals(rows: pd.DataFrame) -> None:
    """Refuse a table whose rows are intervals of time or classes of a tally, whichever column is then chosen."""
    contents = contents_of(rows)
    if step := _clock_interval(rows, contents):
        raise evenly_spaced(step)
    if name := _numbered_interval(rows, contents):
        raise InputError(
            f"the values of {name} are evenly spaced. These are counts per interval, a signal's cycles or a tally, "
            f"and not vehicles; {ONE_ROW_A_VEHICLE}"
        )
    for name in contents:
        if _holds_ranges(rows, name):
            example = sample_of(rows, name)[0]
            raise InputError(
                f"each row is a range of {name}, such as {example!r}. These are counts per interval or a tally, "
                f"which has lost the order of the vehicles; {ONE_ROW_A_VEHICLE}"
            )
        if tallies.holds_shuffled_classes(rows, name):
            raise tally()


def refuse_even_steps(headways: Array) -> None:
    """Refuse headways that keep to one interval."""
    if step := _even_step(headways):
        raise evenly_spaced(step)


def refuse_coarse_times(headways: Array, kind: str) -> None:
    """Refuse headways from a clock that ticks too seldom to be timing vehicles."""
    tick = clocks.resolution(headways)
    if tick is None or not headways.any():
        return
    # On a clock of 5 s some vehicles would share a tick. Intervals that are written only if not empty never do.
    never_share_a_tick = kind == "times" and tick >= 5 and headways.all() and np.sum(headways == tick) >= 20
    if tick > _COARSEST_TICK or never_share_a_tick:
        raise InputError(
            f"the times are all multiples of {tick:g} s, as in counts per interval or when a spreadsheet cuts off "
            f"the seconds; {ONE_ROW_A_VEHICLE}, with seconds"
        )


def _even_step(steps: Array) -> float | None:
    """The interval at which the times are written, if they keep to one as no traffic does."""
    moves = steps[steps > 0]
    if len(moves) < 5:
        return None
    step = float(np.median(moves))
    share_on_step = np.mean(abs(moves - step) <= 0.05 * step)
    share_needed = 0.6 if len(moves) >= 12 else 1
    if step >= _SHORTEST_INTERVAL and share_on_step >= share_needed:
        return step

    # Otherwise the pattern must repeat: one row an interval, or one for each of a few lanes.
    most_lanes = min(_MOST_LANES, len(steps) // 10)
    if any(_repeats(steps, step, lanes) for lanes in range(1, most_lanes + 1)):
        return step
    return None


def _repeats(steps: Array, step: float, lanes: int) -> bool:
    """Whether each step is like the one so many rows before, more surely than in a queue that is moving off."""
    share_alike = np.mean(abs(steps[lanes:] - steps[:-lanes]) <= 0.02 * step)
    if step >= 5:
        return bool(share_alike >= 0.9)
    could_be_a_queue = lanes == 1 and share_alike < 1 and len(steps) <= 300
    return bool(share_alike >= 0.98 and not could_be_a_queue)


def _interval_of(moments: Array, most_rows_each: int) -> float | None:
    """The step between the different moments, if it is even and each moment has as many rows as the next."""
    times, rows_each = np.unique(without_nan(moments), return_counts=True)
    if len(times) < 6 or np.median(rows_each) > most_rows_each:
        return None
    # Vehicles that are stamped to the minute are evenly spaced too, but their number to each minute varies.
    if np.mean(abs(rows_each - np.median(rows_each)) < 1) < 0.9:
        return None
    return _even_step(np.diff(times))


def _clock_interval(rows: pd.DataFrame, contents: dict[str, Content]) -> float | None:
    """The interval that every column of clock times keeps to, or with none of those, every column of dates."""
    steps = []
    for name in columns_holding(contents, "clock"):
        steps.append(_interval_of(loose_stamps(_first_cells(rows, name)), most_rows_each=_ROWS))
    if not steps:
        for name in columns_holding(contents, "date"):
            midnights = [f"{date.removesuffix(' 00:00:00')} 00:00:00" for date in _first_cells(rows, name)]
            steps.append(_interval_of(loose_stamps(midnights), most_rows_each=_MOST_LANES))
    if steps and all(step is not None and step >= _SHORTEST_INTERVAL for step in steps):
        return steps[0]
    return None


def _numbered_interval(rows: pd.DataFrame, contents: dict[str, Content]) -> str | None:
    """In a table with no clock times, a column that names each row's interval by a number."""
    if columns_holding(contents, "clock"):
        return None
    for name in contents:
        values = rough_numbers([cell.strip('="') for cell in _first_cells(rows, name)])
        if _number_intervals(values):
            return name
    return None


def _number_intervals(values: Array) -> bool:
    """Whether the values run as 0, 300, 600 do, or 1630, 1645, 1700, or 30, 45, 0."""
    if _interval_of(values, most_rows_each=_MOST_LANES) in _USUAL_INTERVALS:
        return True

    is_hhmm = np.all(values % 100 < 60) and 100 <= values.max() <= 2400
    minutes = values // 100 * 60 + values % 100
    if is_hhmm and _interval_of(minutes, most_rows_each=_MOST_LANES) in _USUAL_MINUTES:
        return True

    is_minute_of_hour = len(values) >= 12 and bool(np.all(values < 60))
    return is_minute_of_hour and any(np.mean(np.diff(values) % 60 == step) > 0.9 for step in _USUAL_MINUTES)


def _first_cells(rows: pd.DataFrame, name: str) -> list[str]:
    return [cell.strip() for cell in cells_of(rows, name)[:_ROWS]]


def _holds_ranges(rows: pd.DataFrame, name: str) -> bool:
    """Whether the cells run 0-2, 2-4, 4-6 or 7:00-7:15, 7:15-7:30."""
    cells = cells_of(rows, name)[:100]
    matches = [_RANGE.fullmatch(cell.strip()) for cell in cells if len(cell) < 40]
    ranges = [match for match in matches if match]
    if len(ranges) < max(0.8 * len(cells), 5):
        return False
    starts = rough_numbers([match[1].replace(":", "") for match in ranges])
    ends = rough_numbers([match[2].replace(":", "") for match in ranges])
    rises = starts < ends
    follows_on = rises[:-1] & rises[1:] & (ends[:-1] <= starts[1:])
    return bool(follows_on.mean() >= 0.8)
