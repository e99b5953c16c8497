"""When each vehicle passed, and the headways between those in a chosen time."""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ..cells.parse_log import ParseLog
from ..cells.values import DAY
from ..times import clocks
from ..times.stamps import Stamps
from ..times.window import OUTSIDE, stretches
from .outages import find_outages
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
        """The headways without the outages."""
        return self.headways[~self.is_outage]


class Passages(NamedTuple):
    """When each vehicle of a whole record passed, from which any period can be cut."""

    # What the clock showed for each vehicle. For a column of headways, their running sum.
    wall: Array
    # What the clock was ahead of a clock that is never reset.
    ahead: Array
    stamps: Stamps | None
    # The column itself, if it holds headways.
    headways: Array | None
    max_gap: float | None

    def between(self, start: Any, end: Any) -> Period:
        """The traffic from `start` up to `end`, which are as the user gives them."""
        stretch = stretches(self.wall, self.stamps, start, end)
        is_outside = stretch == OUTSIDE
        is_doubled = self._repeated_hour() & ~is_outside
        if is_doubled.any():
            # What follows the hour gets a number of its own, so that no headway spans it.
            is_after = self.wall > self.wall[is_doubled].max()
            stretch = np.where(is_after, 2 * stretch + 1, 2 * stretch)

        used = np.flatnonzero(~is_outside & ~is_doubled)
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
        counts_from_1970 = abs(self.wall).max() > 1e8
        headways = headways.round(5 if counts_from_1970 else 9)
        return Period(
            headways=headways,
            starts=starts,
            is_outage=headways > self.max_gap if self.max_gap else find_outages(headways),
            moments=self.wall[used],
            rows_outside=int(is_outside.sum()),
            rows_in_repeated_hour=int(is_doubled.sum()),
        )

    def _repeated_hour(self) -> Array:
        is_unmended_local_time = self.stamps and self.stamps.is_dated and np.ptp(self.ahead) == 0
        return clocks.doubled_hour(self.wall) if is_unmended_local_time else np.zeros(len(self.wall), bool)


def running_times(series: Series) -> Array:
    """A column of times, carried on past midnight if it has no dates."""
    if series.stamps and not series.stamps.is_dated:
        return clocks.unwrapped(series.seconds, series.stamps.wraps_at)
    if not series.stamps and clocks.passes_midnight(series.seconds):
        return clocks.unwrapped(series.seconds, DAY)
    return series.seconds


def passages_of(series: Series, max_gap: float | None, log: ParseLog) -> Passages:
    """The whole record of a column, with any change of its clock mended."""
    no_offset = np.zeros(len(series.seconds))
    if series.kind == "headways":
        wall = series.seconds.cumsum()
        return Passages(wall, ahead=no_offset, stamps=None, headways=series.seconds, max_gap=max_gap)

    wall = running_times(series)
    offset = series.stamps.offset if series.stamps else no_offset
    if clocks.direction(wall) < 0:
        wall = wall[::-1]
        offset = offset[::-1]
    universal = wall - offset
    if stray := np.count_nonzero(np.diff(universal) < 0):
        text = f"The rows were put in order of time, as {stray:,} came before the row above."
        log.note(text, "rows_reordered", rows=int(stray))
    is_dated = series.stamps is not None and series.stamps.is_dated
    added = clocks.clock_changes(universal + offset[0], log, is_clock=series.stamps is not None, is_dated=is_dated)
    return Passages(wall, ahead=offset - added, stamps=series.stamps, headways=None, max_gap=max_gap)
