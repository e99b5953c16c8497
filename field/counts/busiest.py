"""The busiest hour of a count, and its peak-hour factor."""

from itertools import accumulate

from ...common.errors import InputError
from .clock import MINUTES_AN_HOUR
from .volumes import Tally

_QUARTER = 15


def busiest_hour(periods: list[list[Tally]], step: int) -> list[Tally]:
    """The busiest 60 minutes in a row. Of equal hours, one that starts on a clock quarter, and then the earliest."""
    size = MINUTES_AN_HOUR // step
    best: list[Tally] = []
    best_rank = (0, True)
    for period in periods:
        for first, volume in enumerate(_running_volumes(period, size)):
            rank = (volume, period[first].interval.start % _QUARTER == 0)
            if rank > best_rank:
                best = period[first : first + size]
                best_rank = rank
    if not best:
        raise InputError("the count has no vehicles in any of the twelve movements")
    return best


def factor_of(hour: list[Tally], step: int) -> float:
    """The hour's volume over four times that of its busiest 15 minutes in a row."""
    volume = sum(tally.volume for tally in hour)
    return volume / (4 * max(_running_volumes(hour, _QUARTER // step)))


def _running_volumes(tallies: list[Tally], size: int) -> list[int]:
    """The volume of each `size` intervals in a row."""
    so_far = [0, *accumulate(tally.volume for tally in tallies)]
    return [after - before for before, after in zip(so_far, so_far[size:], strict=False)]
