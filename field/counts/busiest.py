"""The busiest hour of a count, and its peak-hour factor."""

from itertools import accumulate

from ...common.errors import InputError
from .clock import MINUTES_AN_HOUR
from .volumes import Counted

_QUARTER = 15


def busiest_hour(periods: list[list[Counted]], step: int) -> list[Counted]:
    """The busiest 60 minutes in a row, and the earliest of equal ones."""
    size = MINUTES_AN_HOUR // step
    best: list[Counted] = []
    most = 0
    for period in periods:
        for first, volume in enumerate(_running_volumes(period, size)):
            if volume > most:
                best = period[first : first + size]
                most = volume
    if not best:
        raise InputError("the count has no vehicles in any of the twelve movements")
    return best


def factor_of(hour: list[Counted], step: int) -> float:
    """The peak-hour factor: the hour's volume over four times that of its busiest 15 minutes in a row."""
    volume = sum(count.volume for count in hour)
    return volume / (4 * max(_running_volumes(hour, _QUARTER // step)))


def _running_volumes(counts: list[Counted], size: int) -> list[int]:
    """The volume of each `size` intervals in a row."""
    so_far = [0, *accumulate(count.volume for count in counts)]
    return [after - before for before, after in zip(so_far, so_far[size:], strict=False)]
