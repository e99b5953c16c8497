"""When each vehicle passed, and the headways between those in a chosen time."""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ..cells.account import Account
from ..cells.values import DAY
from ..times import clocks
from ..times.stamps import Stamps
from ..times.window import stretches
from .series import Series


class Period(NamedTuple):
    """The traffic of a chosen time, in order."""

    headways: Array
    # What the clock showed as each headway began.
    starts: Array
    # Which headways are too long to be traffic.
    is_outage: Array
    # What the clock showed for each vehicle that was used.
    moments: Array
    rows_outside: int
    rows_in_repeated_hour: int

    @property
    def traffic(self) -> Array:
        return self.headways[~self.is_outage]


class Passages(NamedTuple):
    """A whole record, from which any period can be cut."""

    # What the clock showed for each vehicle. For a column of headways, their running sum.
    wall: Array
    # What the clock was ahead of a clock that is never reset.
    ahead: Array
    stamps: Stamps | None
    # The column itself, if it holds headways.
    headways: Array | None
    max_gap: float | None

    def between(self, start: Any, end: Any) -> Period:
        stretch = stretches(self.wall, self.stamps, start, end)
        rows_outside = int(np.count_nonzero(stretch < 0))
        is_doubled = self._repeated_hour() & (stretch >= 0)
        if is_doubled.any():
            is_after = self.wall > self.wall[is_doubled].max()
            stretch = np.where(is_doubled | (stretch < 0), -1, 2 * stretch + is_after)

        used = np.flatnonzero(stretch >= 0)
        if self.headways is not None:
            headways = self.headways[used]
            starts = self.wall[used] - headways
        else:
            elapsed = self.wall - self.ahead
            used = used[np.argsort(elapsed[used], kind="stable")]
            is_within = np.diff(stretch[used]) == 0
            headways = np.diff(elapsed[used])[is_within]
            starts = self.wall[used[:-1]][is_within]
        # A clock that counts from 1970 holds a fraction of a second to about a microsecond only.
        headways = headways.round(5 if abs(self.wall).max() > 1e8 else 9)
        is_outage = headways > self.max_gap if self.max_gap else clocks.outages(headways)
        return Period(headways, starts, is_outage, self.wall[used], rows_outside, int(is_doubled.sum()))

    def _repeated_hour(self) -> Array:
        is_unmended_local_time = self.stamps and not self.stamps.wraps_at and np.ptp(self.ahead) == 0
        return clocks.doubled_hour(self.wall) if is_unmended_local_time else np.zeros(len(self.wall), bool)


def running_times(series: Series) -> Array:
    """A column of times, carried on past midnight if it has no dates."""
    if series.stamps and series.stamps.wraps_at:
        return clocks.unwrapped(series.seconds, series.stamps.wraps_at)
    if not series.stamps and clocks.passes_midnight(series.seconds):
        return clocks.unwrapped(series.seconds, DAY)
    return series.seconds


def passages_of(series: Series, max_gap: float | None, account: Account) -> Passages:
    no_offset = np.zeros(len(series.seconds))
    if series.kind == "headways":
        return Passages(series.seconds.cumsum(), no_offset, None, series.seconds, max_gap)
    wall = running_times(series)
    offset = series.stamps.offset if series.stamps else no_offset
    if clocks.direction(wall) < 0:
        wall = wall[::-1]
        offset = offset[::-1]
    if stray := np.count_nonzero(np.diff(wall - offset) < 0):
        account.note(f"The rows were put in order of time, as {stray:,} came before the row above.")
    added = clocks.clock_changes(wall - offset + offset[0], account, is_clock=bool(series.stamps))
    return Passages(wall, offset - added, series.stamps, None, max_gap)
