"""Gaps in a record that are not traffic: a detector's outage, a pause in the counting, or a change of the clock."""

import numpy as np

from ...common.arrays import Array

# In seconds. A signal's red is shorter than the first, and a level crossing's closure than the second.
_SHORTEST_OUTAGE = 180
_LONGEST_HOLD_UP = 600

# A gap is judged in three views, each of so many headways to either side.
_NEAR_VIEW = 40
_WIDE_VIEW = 400
_WIDEST_VIEW = 1000
# An outage is so many times a long headway of the view.
_NEAR_RATIO = 8
_WIDE_RATIO = 4
_WIDEST_RATIO = 3
# With fewer headways a view shows nothing.
_FEWEST_NEAR = 10
_FEWEST_WIDE = 100

# Fewer long gaps may stand apart, or be alike, by chance.
_FEWEST_PAUSES = 4
_FEWEST_IN_A_SPELL = 5


def find_outages(headways: Array) -> Array:
    """Which headways are far too long for the traffic around them."""
    found = np.zeros(len(headways), bool)
    for row in np.flatnonzero(headways > _SHORTEST_OUTAGE):
        found[row] = _is_outage(headways, int(row))
    return found


def _is_outage(headways: Array, row: int) -> bool:
    def sides(view: int) -> tuple[Array, Array]:
        return headways[:row][-view:], headways[row + 1 :][:view]

    gap = headways[row]
    near = np.concatenate(sides(_NEAR_VIEW))
    if len(near) < _FEWEST_NEAR:
        return False
    if gap <= _NEAR_RATIO * _third_longest(near):
        if gap <= _LONGEST_HOLD_UP:
            return False
        # Between short spells of recording, even the nearest long gaps are pauses.
        return _is_in_a_class_apart(gap, np.concatenate(sides(_WIDEST_VIEW)), _NEAR_RATIO)

    # The nearest vehicles may all be in platoons, and a wider view shows the silences between those.
    # One side is enough, as the other may reach into the night.
    wide = [side for side in sides(_WIDE_VIEW) if len(side) >= _FEWEST_WIDE]
    if not wide or gap > _WIDE_RATIO * min(map(_third_longest, wide)):
        return True

    # Repeated pauses hide each other in that view. But silences come in every length, and pauses do not.
    around = np.concatenate(sides(_WIDEST_VIEW))
    return _is_in_a_class_apart(gap, around, _WIDEST_RATIO) or _keeps_a_schedule(gap, around) or _are_too_long(around)


def _is_in_a_class_apart(gap: float, around: Array, ratio: float) -> bool:
    """Whether the gap is one of several, of which the shortest is `ratio` times the longest of all the rest."""
    falling = np.sort(np.append(around, gap))[::-1]
    most_pauses = len(falling) // _FEWEST_IN_A_SPELL
    longest = falling[:most_pauses]
    next_longest = falling[1 : most_pauses + 1]
    # The class may reach down to pauses that are too short to be left out themselves.
    could_be_shortest = (longest > 0.75 * _SHORTEST_OUTAGE) & (longest <= gap)
    ends_class = could_be_shortest & (longest >= ratio * next_longest)
    return bool(ends_class[_FEWEST_PAUSES - 1 :].any())


def _keeps_a_schedule(gap: float, around: Array) -> bool:
    """Whether nearly all the gaps that are anything like as long as this one are just as long."""
    comparable = around[(around > gap / 2) & (around < 2 * gap)]
    alike = np.count_nonzero(abs(comparable - gap) < 0.15 * gap)
    return bool(alike >= _FEWEST_PAUSES and alike >= 0.9 * len(comparable))


def _are_too_long(around: Array) -> bool:
    """Whether the long gaps are rare, and most of them longer than anything holds up a busy road."""
    long_gaps = around[around > _SHORTEST_OUTAGE]
    are_rare = 0 < len(long_gaps) < len(around) / 35
    return bool(are_rare and np.median(long_gaps) > _LONGEST_HOLD_UP)


def _third_longest(headways: Array) -> float:
    """The third longest headway, which stands for a long one even if two outages are among them."""
    return np.partition(headways, -3)[-3]
