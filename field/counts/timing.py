"""Putting a junction's rows in order of time, as intervals of one length."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, shown
from ..cells.dates import day_numbers, likeliest_order
from ..cells.parse_log import ParseLog, listed
from ..cells.samples import cells_of, plain_label
from ..cells.values import is_missing
from ..times.twelve_hours import shows_one_to_twelve
from .classes import Sort, sort_of
from .clock import MINUTES_A_DAY, MINUTES_AN_HOUR, NOON, IntervalTime, read_clock, spelt
from .numbers import has_vehicles
from .rows import Rows

# The lengths of interval that make up 15 minutes.
STEPS = (1, 3, 5, 15)
# A workbook puts a time with no date on a day of about 1900.
_NO_DATES = ("1899-", "1900-", "1904-")
# On a clock of twelve hours: few counts start before 6 in the morning, and few evening sessions after 7.
_EARLY_MORNING = 6 * MINUTES_AN_HOUR
_LATEST_EVENING_START = 7 * MINUTES_AN_HOUR


class Interval(NamedTuple):
    """One interval of the count."""

    # In minutes, from the midnight that began 1970 or else the count's first day.
    start: int
    date: str | None
    # The lines of its rows. It has several if each is for one class of vehicle.
    lines: tuple[int, ...]

    @property
    def name(self) -> str:
        """The interval's start, as a message shows it."""
        return f"{spelt(self.start)} on {self.date}" if self.date else spelt(self.start)


def timed_intervals(rows: Rows, date_order: str | None, log: ParseLog) -> tuple[list[Interval], int]:
    """The intervals in order, and their length in minutes."""
    lines = rows.frame.index.tolist()
    clocks = _clocks(rows)
    dates = _dates(rows, clocks)
    days = _days(dates, lines, date_order)
    times = _with_afternoons(clocks, days, log)
    if len(set(days)) == 1:
        times = _past_midnight(times, log)

    places_at: dict[int, list[int]] = {}
    for place, (day, time) in enumerate(zip(days, times, strict=True)):
        places_at.setdefault(day * MINUTES_A_DAY + time, []).append(place)
    intervals = [
        Interval(start, dates[places[0]] or None, tuple(lines[place] for place in places))
        for start, places in sorted(places_at.items())
    ]
    intervals = _with_every_class(intervals, rows, log)
    step = _step(intervals)
    _check_lengths(rows, clocks, step)
    if rows.when.gives_ends and clocks[0].length is None:
        text = f"The times under {rows.when.time} are taken as the ends of the intervals."
        log.note(text, "times_are_ends", column=rows.when.time)
        date_of_day = dict(zip(days, dates, strict=True))
        intervals = [_moved_back(interval, step, date_of_day) for interval in intervals]
    return intervals, step


def _moved_back(interval: Interval, step: int, date_of_day: dict[int, str]) -> Interval:
    start = interval.start - step
    return Interval(start, date_of_day.get(start // MINUTES_A_DAY) or interval.date, interval.lines)


def _clocks(rows: Rows) -> list[IntervalTime]:
    times = cells_of(rows.frame, rows.when.time)
    halves = cells_of(rows.frame, rows.when.am_or_pm) if rows.when.am_or_pm else [""] * len(times)
    clocks = []
    for line, time, half in zip(rows.frame.index, times, halves, strict=True):
        clock = read_clock(time)
        if clock and half and not clock.has_am_or_pm:
            clock = read_clock(f"{time.strip()} {half}")
        if not clock:
            raise InputError(f"{shown(f'{time} {half}')} is no time; give one such as 4:15 PM", f"line {line}")
        clocks.append(clock)
    return clocks


def _dates(rows: Rows, clocks: list[IntervalTime]) -> list[str]:
    """Each row's date, or "" if the count has none. A date holds until the next, as it is often written once."""
    beside = cells_of(rows.frame, rows.when.date) if rows.when.date else [""] * len(clocks)
    written = []
    for clock, cell in zip(clocks, beside, strict=True):
        if clock.date and not clock.date.startswith(_NO_DATES):
            written.append(clock.date)
        else:
            written.append("" if is_missing(cell) else cell.strip().removesuffix(" 00:00:00"))
    current = next((date for date in written if date), "")
    dates = []
    for date in written:
        current = date or current
        dates.append(current)
    return dates


def _days(dates: list[str], lines: list[int], date_order: str | None) -> list[int]:
    """Each row's day from 1970, or 0 if the count has no dates."""
    if not any(dates):
        return [0] * len(dates)
    order = date_order or likeliest_order(set(dates))
    for date, line in zip(dates, lines, strict=True):
        if order not in day_numbers(date):
            raise InputError(f"{shown(date)} is not a date like the others; give such as 2025-10-14", f"line {line}")
    return [day_numbers(date)[order] for date in dates]


def _with_afternoons(clocks: list[IntervalTime], days: list[int], log: ParseLog) -> list[int]:
    """The times of day, where a clock with no AM or PM may run from 12:45 on to 1:00, or from 8:45 on to 4:00.

    Each class may have a block of rows that starts again, so a time is judged by its value and not by its row.
    """
    times = [clock.minutes for clock in clocks]
    if any(clock.has_am_or_pm for clock in clocks) or not shows_one_to_twelve(60 * np.array(times)):
        return times
    falls_to_afternoon = any(
        day == next_day and after < min(times[0], _LATEST_EVENING_START) and before - after > MINUTES_AN_HOUR
        for (day, before), (next_day, after) in pairwise(zip(days, times, strict=True))
    )
    if falls_to_afternoon:
        text = f"The times have no AM or PM, so those from 1:00 to before {spelt(times[0])} are taken as PM."
        log.note(text, "afternoons_inferred")
        return [time + NOON if time < times[0] else time for time in times]
    if min(times) < _EARLY_MORNING:
        text = f"The times have no AM or PM, so {spelt(min(times))} is taken to be in the early morning."
        log.note(text, "early_morning_assumed", time=spelt(min(times)))
    return times


def _past_midnight(times: list[int], log: ParseLog) -> list[int]:
    """The times from the first midnight, for a count that runs past the next with no new date."""
    in_file = list(dict.fromkeys(times))
    falls = [before - after for before, after in pairwise(in_file) if after < before]
    first = in_file[0]
    if len(falls) != 1 or falls[0] < MINUTES_A_DAY - MINUTES_AN_HOUR or in_file[-1] > first:
        return times
    text = f"The count is taken to start at {spelt(first)} and to run past midnight."
    log.note(text, "past_midnight", start=spelt(first))
    return [time + MINUTES_A_DAY if time < first else time for time in times]


def _with_every_class(intervals: list[Interval], rows: Rows, log: ParseLog) -> list[Interval]:
    """The intervals from the first to the last that has a row for each class of vehicle. Refuses gaps and repeats."""
    labels = cells_of(rows.frame, rows.classes) if rows.classes else [""] * len(rows.frame)
    class_in = {line: plain_label(label) for line, label in zip(rows.frame.index, labels, strict=True)}
    classes = {label for label in class_in.values() if sort_of(label) not in (Sort.BICYCLES, Sort.PEDESTRIANS)}
    whole = [place for place, each in enumerate(intervals) if classes <= {class_in[line] for line in each.lines}]
    if whole and (ends := intervals[: whole[0]] + intervals[whole[-1] + 1 :]):
        _note_intervals_left_out(ends, rows, log)
        intervals = intervals[whole[0] : whole[-1] + 1]
    for interval in intervals:
        line_of: dict[str, int] = {}
        for line in interval.lines:
            earlier = line_of.setdefault(class_in[line], line)
            if earlier != line:
                raise InputError(
                    f"the interval at {interval.name} is in line {earlier} too; {_remedy(rows, earlier, line)}",
                    f"line {line}",
                )
        if lacking := classes - line_of.keys():
            raise InputError(
                f"the interval at {interval.name} has no row for {rows.classes} {shown(min(lacking))}; add one",
                f"line {interval.lines[0]}",
            )
    return intervals


def _note_intervals_left_out(intervals: list[Interval], rows: Rows, log: ParseLog) -> None:
    """Note the intervals that lack a class, with a warning if they have vehicles."""
    note = f"Left out the intervals that not every class has: {listed([each.name for each in intervals])}."
    lines = [line for interval in intervals for line in interval.lines]
    counts = rows.frame.loc[lines].drop(columns=[*rows.when.names, *rows.labels])
    if any(map(has_vehicles, counts.to_numpy().ravel())):
        log.warn(f"{note} They have vehicles, so the peak hour may lie among them.", "incomplete_intervals")
    else:
        log.note(note, "incomplete_intervals")


def _remedy(rows: Rows, earlier: int, later: int) -> str:
    for column in rows.labels:
        label = rows.frame.at[earlier, column]
        is_shared = list(cells_of(rows.frame, column)).count(label) > 1
        if is_shared and label != rows.frame.at[later, column]:
            # No option is given to paste, as to choose one class or one lane would lose the vehicles of the others.
            return (
                f"the rows differ in {column}. If that tells junctions or days apart, choose one with --where. "
                "If it tells classes or lanes apart, call that column CLASS, and they are added up"
            )
    return "keep one row an interval, or tell the rows apart by a column DATE, INTID or CLASS"


def _step(intervals: list[Interval]) -> int:
    """The usual time from one interval to the next."""
    advice = "give a count in intervals of 1, 3, 5 or 15 minutes, or write the hour's flows in a junction's file"
    if len(intervals) < 2:
        raise InputError(
            f"the count has only one interval, and a peak hour and its factor need an hour of them; {advice}",
            f"line {intervals[0].lines[0]}",
        )
    steps = Counter(later.start - earlier.start for earlier, later in pairwise(intervals))
    step = min(steps, key=lambda minutes: (-steps[minutes], minutes))
    if step in STEPS:
        return step
    if min(steps) in STEPS:  # so many intervals are missing that the holes are the usual thing
        return min(steps)
    raise InputError(f"the rows are {step:,} minutes apart, so the busiest 15 minutes cannot be found; {advice}")


def _check_lengths(rows: Rows, clocks: list[IntervalTime], step: int) -> None:
    """Refuse an interval whose own end shows that it is longer or shorter than the step."""
    ends = cells_of(rows.frame, rows.when.end) if rows.when.end else [""] * len(clocks)
    for line, clock, cell in zip(rows.frame.index, clocks, ends, strict=True):
        end = read_clock(cell)
        length = (end.minutes - clock.minutes) % NOON if end else clock.length
        # An interval may be written as 16:00-16:14.
        if length is not None and length not in (step, step - 1):
            raise InputError(
                f"this interval lasts {length} minutes, but the rows are {step} minutes apart; give them one length",
                f"line {line}",
            )
