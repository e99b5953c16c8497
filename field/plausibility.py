"""Whether a series can be road traffic at all, and not counts, a tally, speeds or numbers in another unit."""

import re

import numpy as np
import pandas as pd

from ..model import InputError
from ..model.fields import HOUR
from . import clocks, words
from .account import Account
from .cells import Content, cells_of, contents_of, sample_of
from .columns import Column
from .stamps import loose_stamps
from .values import Array, rough_numbers

_ONE_ROW_A_VEHICLE = "give a file with one row a vehicle"
_RANGE = re.compile(r"[(\[]?(\d[\d:.]*) ?(?:[-–—~,]|to|bis|à|a) ?<? ?(\d[\d:.]*) ?s?[)\]]?")
# No lane carries a shorter mean headway, so this much of every headway is not chance.
_FOLLOWING = 2.0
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
            midnights = [f"{date} 00:00:00" for date in _first_cells(rows, name)]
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
            is_the_counts = _is_smooth(values) and any(_ladder_step(rough_numbers(cells_of(rows, n))) for n in others)

    if is_the_classes or is_the_counts:
        raise InputError(
            "each row is a class with its count, so this is a tally or a table of counts per interval. "
            f"A tally has lost the order of the vehicles, which the fit needs; {_ONE_ROW_A_VEHICLE}"
        )
    if step and step >= 5:
        raise _evenly_spaced(step)


def _ladder_step(values: Array) -> float | None:
    """The step between the values, if each occurs once and they are evenly spaced."""
    steps = np.diff(np.sort(values))
    step = float(np.median(steps))
    return step if steps.all() and np.mean(np.isclose(steps, step, rtol=0.01)) >= 0.9 else None


def _is_smooth(values: Array) -> bool:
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


def _unlike_headways(values: Array) -> str | None:
    """Why these cannot be a road's headways, if they cannot."""
    usual = np.sort(values)[: max(round(0.98 * len(values)), 1)]  # without codes such as 999
    # Random arrivals have a standard deviation of their mean, less the time at which vehicles follow.
    if usual.mean() > 3.5 and usual.std() < 0.4 * (usual.mean() - _FOLLOWING):
        low, high = np.quantile(values, [0.05, 0.95])
        return f"they keep between {low:,.3g} and {high:,.3g}, with none of the short and long gaps of traffic"
    if values.mean() > 3.5 and _is_smooth(values):
        return "each is close to the one before, where traffic has short and long gaps side by side"
    return None


def _doubt_of_headways(values: Array, name: str) -> str | None:
    """A weaker reason, which counts only against a column whose name does not say headways."""
    if words.HEADWAY.search(name) or len(values) < 40:
        return None
    if values.mean() < 30 and _lacks_short_ones(values, 1.5 * _FOLLOWING):
        return f"none is under {values.min():.3g}, where some vehicles always follow closely"
    # Counts vary by the root of their mean, about equally to both sides. Headways have a long tail.
    deviations = values - values.mean()
    has_tail = np.mean(deviations**3) >= 0.9 * values.std() ** 3
    if not np.any(values % 1) and values.mean() >= 3 and values.var() < 1.5 * values.mean() and not has_tail:
        return "they are whole, and vary as counts do"
    return None


def _lacks_short_ones(headways: Array, short: float) -> bool:
    """Whether the least of n headways is too far over `short`. For random ones that is about the mean over n."""
    return bool(len(headways) * (headways.min() - short) > 9 * headways.mean())


def refuse_unlike_headways(values: Array, name: str) -> None:
    # A column with no header is most likely what its user says it is.
    doubt = None if name.isdigit() else _doubt_of_headways(values, name)
    reason = _unlike_headways(values) or doubt
    if reason and not words.HEADWAY.search(name):
        raise InputError(
            f"the values of {name} look like speeds, lengths or counts per interval, and not like vehicles: {reason}. "
            "Give a column of headways or of passing times, or if these are headways after all, --kind headways",
            "kind",
        )


def check_spacing(headways: Array, name: str, kind: str, account: Account, *, kind_is_given: bool) -> None:
    """Refuse headways that no traffic has. Where the user has said what they are, only the sure cases are refused."""
    if step := _even_step(headways):
        raise _evenly_spaced(step)
    if len(headways) < 15:
        return
    _refuse_coarse_times(headways, kind)
    if kind == "headways" and _is_sorted(headways):
        account.warn("the headways are sorted, so their order is lost. Only a fit of one phase means anything.")
        return
    reason = _unlike_headways(headways)
    if not kind_is_given and kind == "headways":
        refuse_unlike_headways(headways, name)
        reason = reason or _doubt_of_headways(headways, name)
    elif not kind_is_given and reason:
        raise InputError(f"the steps between the times in {name} are a timer's or a signal's: {reason}")
    if reason:
        account.warn(f"the seconds from row to row in {name} are unlike headways: {reason}.")


def _refuse_coarse_times(headways: Array, kind: str) -> None:
    tick = clocks.resolution(headways) or 0
    # On a clock of 5 s some vehicles would share a tick. Intervals that are written only if not empty never do.
    never_share_a_tick = kind == "times" and tick >= 5 and headways.all() and np.sum(headways == tick) >= 20
    if headways.any() and (tick > _COARSEST_TICK or never_share_a_tick):
        raise InputError(
            f"the times are all multiples of {tick:g} s, as in counts per interval or when a spreadsheet cuts off "
            f"the seconds; {_ONE_ROW_A_VEHICLE}, with seconds"
        )


def _is_sorted(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def check_scale(headways: Array, name: str, account: Account, *, unit_is_assumed: bool) -> None:
    """Refuse or flag a flow that suggests another unit than the one that was read."""
    mean = float(headways.mean())
    if not 0.18 <= mean <= 1000:
        remedy = "give the column's unit"
        if unit_is_assumed and mean:
            remedy += f", such as {_likely_unit(mean)}"
        problem = f"the mean headway would be {mean:.3g} s, which no road has"
        raise InputError(f"{problem}; choose one stream with --where, or {remedy}", "unit")
    if not unit_is_assumed:
        return
    is_named = words.TIME.search(name) or words.HEADWAY.search(name)
    may_be_frames = mean > 60 and not np.any(headways % 1) and not is_named
    doubt = f"the flow is {HOUR / mean:,.0f} veh/h only if {name} is in seconds"
    choice = f"give its unit, such as {_likely_unit(mean)} or else --unit s"
    if mean > 30 and _lacks_short_ones(headways, 2 * _FOLLOWING):
        raise InputError(f"{doubt}, and then no headway is under {headways.min():,.3g} s; {choice}", "unit")
    if mean < 0.5 or (may_be_frames and not name.isdigit()):
        raise InputError(f"{doubt}; {choice}", "unit")
    if mean < 1 or mean > 300 or may_be_frames:
        account.warn(f"{doubt}; {choice}")


def _likely_unit(mean: float) -> str:
    """The option that would turn this mean headway into a usual one."""
    for least, likely in ((1e9, "ns"), (1e6, "us"), (1000, "ms")):
        if mean > least:
            return f"--unit {likely}"
    if mean > 1:
        return "--frame-rate 25"
    if mean > 0.02:
        return "--unit min"
    return "--unit h" if mean > 0.0004 else "--unit day"


def check_repeats(headways: Array, tick: float | None, account: Account) -> None:
    """Flag headways that are 0, very short or at the counter's maximum, too often."""
    zeros = np.mean(headways == 0)
    is_fine_clock = not tick or tick <= 0.1
    by_chance = 0.02 + 5 * (tick or 0) / headways.mean()
    if zeros > 0.3 or (is_fine_clock and zeros > by_chance and zeros * len(headways) >= 5):
        account.warn(f"{zeros:.0%} of the headways are 0. The rows may be duplicated, or the clock too coarse.")
    elif np.mean(headways <= 0.5) >= 0.4 and headways.mean() > 2 and is_fine_clock:
        account.warn(
            f"{np.mean(headways <= 0.5):.0%} of the headways are half a second or less. "
            "A vehicle may have several rows, as for its axles or for its front and its back."
        )
    longest = headways.max()
    at_longest = np.count_nonzero(headways == longest)
    just_under = np.count_nonzero(headways > 0.8 * longest) - at_longest
    if at_longest >= 5 + 2 * just_under and re.fullmatch(r"9+(\.9+)?|25\.?5|6\.?5\.?5\.?3\.?5|\d+0", f"{longest:g}"):
        account.warn(
            f"{at_longest:,} headways are exactly {longest:g} s and none is longer, as if the counter stops there. "
            "Then the true flow is lower; use the passing times if the file has them."
        )
