"""The index of a Series or a DataFrame, which may hold the passing times or the intervals of a count."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells import words
from ..cells.selection import Selection
from ..cells.values import is_clock
from ..times import clocks
from ..times.stamps import loose_stamps

# The index is judged by these first rows.
_ROWS = 2000


def with_times_of_index(frame: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """The frame with its index as the last columns, if that holds times and no column holds the vehicles."""
    head = frame.head(_ROWS)
    found = _level_of_times(head.index)
    if not found or selection.kind == "headways":
        return frame
    place, times = found
    names = list(head.index.names)
    if not names[place]:
        names[place] = "time"
    is_asked_for = selection.column == names[place] and selection.column not in frame
    if not is_asked_for and any(_holds_vehicles(str(name), column, times) for name, column in head.items()):
        return frame
    return _with_levels(frame, names)


def _level(index: pd.Index, place: int) -> pd.Index:
    level = index.get_level_values(place)
    return level.to_timestamp() if isinstance(level, pd.PeriodIndex) else level


def _level_of_times(index: pd.Index) -> tuple[int, Array] | None:
    """The place of the first level that holds times, and its times in seconds."""
    for place in range(index.nlevels):
        times = _seconds_of(_level(index, place))
        if times is not None:
            return place, times
    return None


def _with_levels(frame: pd.DataFrame, names: list[Hashable]) -> pd.DataFrame:
    """The frame with a further column for each level of its index that has a name."""
    frame = frame.copy(deep=False)
    for place, name in enumerate(names):
        if name is not None:
            frame.insert(frame.shape[1], name, _level(frame.index, place), allow_duplicates=True)
    return frame


def _seconds_of(level: pd.Index) -> Array | None:
    """A level of the index as seconds, if it holds times."""
    if len(level) < 3:
        return None
    if level.dtype.kind in "mM":  # durations or moments
        moments = pd.Series(level)
        return np.asarray((moments - moments.min()).dt.total_seconds())
    if level.dtype.kind in "iuf":  # numbers
        values = level.to_numpy(float, na_value=np.nan)
        if level.name is not None:
            return values if words.TIME.search(str(level.name)) else None
        # With no name, row numbers are whole and the classes of a tally are close together.
        looks_like_times = np.any(values % 1) and np.median(np.diff(values)) > 0.5
        return values if looks_like_times and level.is_monotonic_increasing else None
    texts = [str(label) for label in level]
    return loose_stamps(texts) if all(map(is_clock, texts[:20])) else None


def _holds_vehicles(name: str, column: pd.Series, times: Array) -> bool:
    """Whether a column has passing times of its own, or the headways of the vehicles in the index."""
    if words.HEADWAY.search(name) or column.dtype.kind == "M":
        return True
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if all(is_clock(str(cell)) for cell in column.head(20)):
        return True
    values = pd.Series(pd.to_numeric(column, errors="coerce")).to_numpy(float, na_value=np.nan)
    if words.MEASURE.search(name) or np.count_nonzero(np.isfinite(values)) < 3:
        return False
    if words.TIME.search(name) and clocks.direction(values[np.isfinite(values)]):
        return True
    return _are_headways_of(values, times)


def _are_headways_of(values: Array, times: Array) -> bool:
    steps = abs(np.diff(times))
    # A clock that shows only minutes cannot confirm each headway, but it can their sum.
    if np.any(steps == 0) and np.all((steps == 0) | (steps >= 5)):
        return bool(abs(np.nansum(values) - steps.sum()) < 0.2 * steps.sum())
    # A headway may be to the vehicle before or to the one after.
    return _rise_together(values[1:], steps) or _rise_together(values[:-1], steps)


def _rise_together(values: Array, steps: Array) -> bool:
    """Whether the ranks are correlated by over a half, which holds in any unit and after any rounding."""
    pairs = pd.DataFrame({"values": values, "steps": steps.round(6)}).dropna()
    correlations = pairs.rank().corr()
    return bool(correlations.loc["values", "steps"] > 0.5)
