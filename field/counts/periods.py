"""The periods that were counted without a break, within the time of day that was asked for."""

from itertools import pairwise
from typing import Any

from ...common.errors import InputError, shown
from ...model.fields import HOUR
from ..cells.parse_log import ParseLog, listed
from ..times.window import DailyWindow
from .clock import MINUTES_AN_HOUR, read_clock, spelt
from .timing import Interval

# A shorter hole is a missing interval.
_SHORTEST_BREAK = MINUTES_AN_HOUR


def window_of(start: Any, end: Any) -> DailyWindow | None:
    """The window between two times of day, of which one that is not given is midnight. None if neither is given."""
    if start is None and end is None:
        return None
    window = DailyWindow(60 * _time_of_day(start, "start"), 60 * _time_of_day(end, "end"))
    if window.length < HOUR:
        raise InputError(f"there is under an hour {_between(window)}; give an hour or more", "end" if end else "start")
    return window


def _between(window: DailyWindow) -> str:
    return f"between {spelt(int(window.start // 60))} and {spelt(int(window.end // 60))}"


def _is_chosen(start: int, step: int, window: DailyWindow | None) -> bool:
    """Whether all of the interval that starts at this minute lies in the window, if there is one."""
    return not window or window.time_left(60 * start) >= 60 * step


def _time_of_day(given: Any, key: str) -> int:
    if given is None:
        return 0
    text = str(given).strip()
    is_bare_hour = text.isdigit() and len(text) <= 2
    clock = read_clock(f"{text}:00" if is_bare_hour else text)
    if not clock or clock.date or clock.length is not None:
        raise InputError(f"{shown(given)} is not a time of day; give one such as 16:00, and a day by --where", key)
    return clock.minutes


def periods_of(intervals: list[Interval], step: int, window: DailyWindow | None, log: ParseLog) -> list[list[Interval]]:
    """The runs of intervals that last an hour or more."""
    for earlier, later in pairwise(intervals):
        _refuse_hole(earlier, later, step, window)
    counted = _runs(intervals, step)
    chosen = _runs([each for each in intervals if _is_chosen(each.start, step, window)], step)
    periods = [run for run in chosen if len(run) * step >= MINUTES_AN_HOUR]
    if not periods and window:
        raise InputError(f"the count has under an hour {_between(window)}; it covers {_spans(counted, step)}", "start")
    if not periods:
        raise InputError(
            f"the count has under an hour of data in a row ({_spans(counted, step)}), and a peak hour needs 60 minutes",
            f"line {intervals[-1].lines[0]}",
        )

    if window:
        log.note(f"The peak hour was sought only {_between(window)}.", "peak_hour_window")
    elif len(periods) > 1:
        text = f"The count has {len(periods)} periods ({_spans(periods, step)}), and no hour spans a break."
        log.note(text, "several_periods", periods=len(periods))
    if short := [run for run in chosen if len(run) * step < MINUTES_AN_HOUR]:
        text = f"Left out what was counted for under an hour in a row: {_spans(short, step)}."
        log.note(text, "short_periods", periods=len(short))
    dates = {interval.date for period in periods for interval in period}
    if len(dates) > 1:
        text = f"The count covers {len(dates)} days. The busiest hour of them all is used, and not a mean day."
        log.note(text, "several_days", days=len(dates))
    return periods


def _refuse_hole(earlier: Interval, later: Interval, step: int, window: DailyWindow | None) -> None:
    expected = earlier.start + step
    hole = later.start - expected
    if hole == 0 or hole >= _SHORTEST_BREAK:
        return
    affected = [*range(expected, later.start, step)] or [earlier.start, later.start]
    if not any(_is_chosen(start, step, window) for start in affected):
        return
    line = f"line {later.lines[0]}"
    before = f"{spelt(earlier.start)} (line {earlier.lines[0]})"
    if hole % step:
        raise InputError(f"{later.name} follows {before}, but the intervals last {step} minutes; mend the time", line)
    if hole == step:
        missing = f"the interval at {spelt(expected)} is missing"
    else:
        missing = f"the intervals from {spelt(expected)} to {spelt(later.start - step)} are missing"
    raise InputError(
        f"{missing}, between {before} and {later.name}; fill the hole, or keep clear of it with --from and --to", line
    )


def _runs(intervals: list[Interval], step: int) -> list[list[Interval]]:
    runs: list[list[Interval]] = []
    for interval in intervals:
        if not runs or interval.start != runs[-1][-1].start + step:
            runs.append([])
        runs[-1].append(interval)
    return runs


def _spans(runs: list[list[Interval]], step: int) -> str:
    has_several_days = len({interval.date for run in runs for interval in run}) > 1
    spans = []
    for run in runs:
        end = run[-1]._replace(start=run[-1].start + step)
        if has_several_days:
            ends_next_day = run[0].date != end.date
            spans.append(f"{run[0].name if ends_next_day else spelt(run[0].start)} to {end.name}")
        else:
            spans.append(f"{spelt(run[0].start)} to {spelt(end.start)}")
    return listed(spans)
