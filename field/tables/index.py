"""The index of a Series or a DataFrame, which may hold the passing times or the intervals of a count."""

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
    levels = [head.index.get_level_values(level) for level in range(head.index.nlevels)]
    found = [(place, times) for place, times in enumerate(map(_seconds_of, levels)) if times is not None]
    if not found or selection.kind == "headways":
        return frame
    time_place, times = found[0]
    names = [level.name for level in levels]
    names[time_place] = names[time_place] or "time"
    is_asked_for = selection.column == names[time_place] and selection.column not in frame
    if not is_asked_for and any(_holds_vehicles(str(name), column, times) for name, column in head.items()):
        return frame

    frame = frame.copy(deep=False)
    for place, name in enumerate(names):
        level = frame.index.get_level_values(place)
        if isinstance(level, pd.PeriodIndex):
            level = level.to_timestamp()
        if name is not None:
            frame.insert(frame.shape[1], name, level, allow_duplicates=True)
    return frame


def _seconds_of(level: pd.Index) -> Array | None:
    """A level of the index as seconds, if it holds times."""
    if len(level) < 3:
        return None
    if isinstance(level, pd.PeriodIndex):
        level = level.to_timestamp()
    if level.dtype.kind in "mM":
        moments = pd.Series(level)
        return np.asarray((moments - moments.min()).dt.total_seconds())
    if level.dtype.kind in "iuf":
        values = level.to_numpy(float, na_value=np.nan)
        is_named = words.TIME.search(str(level.name or ""))
        # With no name, row numbers are whole and the classes of a tally are close together.
        looks_like_times = level.name is None and np.any(values % 1) and np.median(np.diff(values)) > 0.5
        return values if is_named or (looks_like_times and level.is_monotonic_increasing) else None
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

    steps = abs(np.diff(times))
    # A clock that shows only minutes cannot confirm each headway, but it can their sum.
    if np.any(steps == 0) and np.all((steps == 0) | (steps >= 5)):
        return bool(abs(np.nansum(values) - steps.sum()) < 0.2 * steps.sum())
    # A headway may be to the vehicle before or to the one after.
    return _rise_together(values[1:], steps) or _rise_together(values[:-1], steps)


def _rise_together(values: Array, steps: Array) -> bool:
    """Whether the ranks are correlated by over a half, which holds in any unit and after any rounding."""
    ranks = pd.DataFrame({"values": values, "steps": steps.round(6)}).dropna().rank()
    centred = (ranks - ranks.mean()).to_numpy()
    products = centred.T @ centred
    return bool(products[0, 1] > 0.5 * np.sqrt(products[0, 0] * products[1, 1]))
