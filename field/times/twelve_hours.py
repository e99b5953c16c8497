"""A clock of twelve hours with no AM or PM, whose afternoons only the order of the rows can show.

`wall` is each row's moment as it was first read, with its date if it has one. `clock` is its seconds from midnight.
"""

import numpy as np

from ...common.arrays import Array
from ...model.fields import HOUR
from ..cells.values import DAY
from .clocks import direction

_HALF_DAY = DAY / 2
# In seconds, between the last vehicle before 12:00 and the first after it.
_LONGEST_PAUSE_AT_TWELVE = 300


def shows_one_to_twelve(clock: Array) -> bool:
    """Whether all the times, in seconds from midnight, have an hour from 1 to 12."""
    return bool(clock.min() >= HOUR and clock.max() < 13 * HOUR)


def has_twelve_hours(wall: Array, clock: Array) -> bool:
    """Whether the clock shows only the hours 1 to 12, and starts again within the record."""
    is_known = ~np.isnan(wall)
    wall = wall[is_known]
    clock = clock[is_known]
    if len(clock) < 2 or not shows_one_to_twelve(clock):
        return False
    steps = np.diff(wall) * direction(wall)
    passes_one = steps < HOUR - _HALF_DAY
    # From 11:59 to 12:00 on the next date is a day and a moment.
    is_a_day_on = abs(steps - DAY) < _LONGEST_PAUSE_AT_TWELVE
    passes_twelve = is_a_day_on & (np.diff(clock >= _HALF_DAY) != 0)
    return bool(np.any(passes_one | passes_twelve))


def with_afternoons(wall: Array, clock: Array, *, is_dated: bool) -> Array:
    """The moments as a 24-hour clock would show them. A record that starts at 12 starts at noon."""
    rows = np.flatnonzero(~np.isnan(wall))
    rows = rows[:: direction(wall[rows])]  # in order of time
    face = clock[rows] % _HALF_DAY
    # A new half of the day starts wherever the hands go back by more than a stray row explains.
    halves = np.append(0, np.cumsum(np.diff(face) < -HOUR))

    mended = wall.copy()
    if is_dated:
        midnights = np.round(wall[rows] - clock[rows])
        mended[rows] = _day_by_day(face, halves, midnights)
    else:
        first_half = 1 if face[0] < HOUR else 0
        mended[rows] = (face + _HALF_DAY * (first_half + halves)) % DAY
    return mended


def _day_by_day(face: Array, halves: Array, midnights: Array) -> Array:
    """The moments of a dated record. A date with only one half of a day is judged by the dates beside it."""
    moments = np.empty(len(face))
    last_moment = -np.inf
    first_rows_of_days = np.flatnonzero(np.diff(midnights)) + 1
    for day in np.split(np.arange(len(face)), first_rows_of_days):
        first = day[0]
        last = day[-1]
        midnight = midnights[first]
        is_afternoon = halves[day] > halves[first]
        if not is_afternoon.any():
            starts_at_noon = face[first] < HOUR and last_moment < midnight - HOUR
            ends_at_midnight = face[last] > 11 * HOUR and last + 1 < len(face) and face[last + 1] < HOUR
            is_afternoon[:] = starts_at_noon or ends_at_midnight
        moments[day] = midnight + face[day] + np.where(is_afternoon, _HALF_DAY, 0)
        last_moment = moments[last]
    return moments
