"""Gap acceptance in any network, one look after another.

Each lane has a time at which its driver looks next, and the earliest look comes first. Those who look at one moment
all see the junction as it was before any of them went: that is a round. When it ends, the next vehicle of each lane
from which somebody went becomes known, and all who were held look again.

Vehicles come from feeds. A feed holds all the vehicles of an arrival stream, so a lane skips those that are not its
own. The feeds of the major streams come first. The records are of the first lane.
"""

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, inlined, kernel, uncounted_kernel

# What a lane's driver is doing: waiting for the time to look, held by another lane, or gone in this round.
LOOKING = 0
HELD = 1
GONE = 2

LANE = np.dtype(
    [
        ("status", np.int64),
        ("look_at", float),
        ("freed_at", float),
        # The feed that it reads, and how many of that it has taken.
        ("feed", np.int64),
        ("taken", np.int64),
        # Its vehicle that is next to go.
        ("class", np.int64),
        ("arrival", float),
        ("start", float),
        ("attempts", np.int64),
        ("begins_attempt", np.int64),
        ("first_gap", float),
        ("drawn_gap", float),
        # The share of the gap's excess over its floor that impatience has left.
        ("share_of_excess", float),
    ]
)
CLASS = np.dtype(
    [
        # Its place among the network's lanes, or -1.
        ("lane", np.int64),
        ("has_priority", np.int64),
        # The row of the stock that has its gaps; or -1, if all its drivers have this one gap.
        ("stock", np.int64),
        ("gap", float),
        # 0 for none.
        ("follow_up", float),
        ("redraws", np.int64),
        # Of impatience; the factor is 1 for none.
        ("factor", float),
        ("floor", float),
    ]
)
CLOCK = np.dtype([("now", float), ("row", np.int64), ("somebody_went", np.int64)])

# Why `simulate` stopped. It wants more vehicles in a feed, or more gaps in a row of the stock, or it is over.
ALL_SERVED = 0
WANTS_VEHICLES = 1
WANTS_GAPS = 2
AT_HORIZON = 3

# The CLASS of each class; whether it gives way to each other class; and whether to any in each major feed.
Rules = tuple[Array, Array, Array]
# By feed: the times and the classes of its vehicles, and how many it holds.
Feeds = tuple[Array, Array, Array]


@inlined
def _earliest(lanes: Array) -> int:
    earliest = 0
    for place in range(1, len(lanes)):
        earliest = place if lanes[place]["look_at"] < lanes[index(earliest)]["look_at"] else earliest
    return earliest


@inlined
def _move_up(lanes: Array, place: int, classes: Array, feeds: Feeds, opens_at: float) -> bool:
    """Make the lane's following vehicle the next to go. Gives False if its feed runs out first."""
    times, numbers, counts = feeds
    lane = lanes[place]
    feed = index(lane["feed"])
    while lane["taken"] < counts[feed]:
        arrival = times[feed, index(lane["taken"])]
        own_class = numbers[feed, index(lane["taken"])]
        lane["taken"] += 1
        is_own = classes[index(own_class)]["lane"] == place and arrival >= opens_at
        if is_own or arrival == np.inf:
            lane["arrival"] = arrival
            lane["class"] = own_class
            lane["attempts"] = 0
            lane["begins_attempt"] = True
            lane["status"] = HELD
            return True
    return False


@inlined
def _end_round(lanes: Array, now: float, classes: Array, feeds: Feeds, opens_at: float) -> int:
    """Move up each lane whose driver has gone. Give a feed that needs more vehicles before the next call, or -1."""
    for place in range(len(lanes)):
        if lanes[place]["status"] == GONE and not _move_up(lanes, place, classes, feeds, opens_at):
            return lanes[place]["feed"]
    for place in range(len(lanes)):
        lane = lanes[place]
        if lane["status"] == HELD:
            lane["status"] = LOOKING
            lane["look_at"] = max(now, lane["freed_at"], lane["arrival"])
    return -1


@inlined
def _begin_attempt(lane: np.void, own_class: np.void, gaps: tuple[Array, Array]) -> bool:
    """Count a driver's attempt and set its gap. Gives False, with nothing changed, if the gaps are out of stock."""
    stock, used = gaps
    is_first = lane["attempts"] == 0
    if own_class["stock"] < 0:
        lane["drawn_gap"] = own_class["gap"]
    elif is_first or own_class["redraws"]:
        row = index(own_class["stock"])
        if used[row] == stock.shape[1]:
            return False
        lane["drawn_gap"] = stock[row, index(used[row])]
        used[row] += 1
    if is_first:
        lane["start"] = lane["look_at"]
        lane["first_gap"] = lane["drawn_gap"]
        lane["share_of_excess"] = 1.0
    else:
        lane["share_of_excess"] *= own_class["factor"]
    lane["attempts"] += 1
    lane["begins_attempt"] = False
    return True


@inlined
def _is_held(lanes: Array, own: int, gives_way: Array, now: float) -> bool:
    """Whether a vehicle to which this class gives way has arrived, and is next to go in its lane."""
    is_held = False
    for place in range(len(lanes)):
        other = lanes[place]
        is_held |= (other["arrival"] <= now) & gives_way[index(own), index(other["class"])]
    return is_held


@inlined
def _first_within(gap: float, own: int, now: float, passed: Array, rules: Rules, feeds: Feeds) -> tuple[float, int]:
    """When the first major vehicle to give way to comes, or infinity if none does within the gap.

    With it comes the feed that ran out before that was known, or -1. `passed` counts the vehicles of each major feed
    that have gone by.
    """
    _, gives_way, watches = rules
    times, numbers, counts = feeds
    first = np.inf
    for feed in range(len(passed)):
        if not watches[index(own), feed]:
            continue
        coming = passed[feed]
        while coming < counts[feed] and times[feed, index(coming)] <= now:
            coming += 1
        passed[feed] = coming
        while True:
            if coming == counts[feed]:
                return first, feed
            time = times[feed, index(coming)]
            if time - now >= gap or time >= first:
                break
            if gives_way[index(own), index(numbers[feed, index(coming)])]:
                first = time
                break
            coming += 1
    return first, -1


@inlined
def _critical_gap(lane: np.void, own_class: np.void) -> float:
    if lane["share_of_excess"] == 1:
        return lane["drawn_gap"]
    return own_class["floor"] + (lane["drawn_gap"] - own_class["floor"]) * lane["share_of_excess"]


@inlined
def _crossing_time(lane: np.void, own_class: np.void, gap: float) -> float:
    if own_class["has_priority"] and lane["start"] == lane["arrival"]:  # nobody held it up, so it drives straight on
        return 0.0
    return own_class["follow_up"] if own_class["follow_up"] else gap


@uncounted_kernel
def simulate(
    stop: int,
    clocks: Array,
    passed: Array,
    lanes: Array,
    rules: Rules,
    feeds: Feeds,
    gaps: tuple[Array, Array],
    span: tuple[float, float],
    records: tuple[Array, Array],
) -> tuple[int, int]:
    """Run until the first lane has served its rows up to `stop`. Gives why it stopped, and the feed or row at fault.

    `span` has the time before which the lanes admit nobody, and the horizon. It fills the `empty_records`.
    """
    classes, gives_way, _ = rules
    opens_at, horizon = span
    times, tries = records
    clock = clocks[0]
    while clock["row"] < stop:
        place = _earliest(lanes)
        lane = lanes[index(place)]
        if clock["somebody_went"] and lane["look_at"] > clock["now"]:
            empty_feed = _end_round(lanes, clock["now"], classes, feeds, opens_at)
            if empty_feed >= 0:
                return WANTS_VEHICLES, empty_feed
            clock["somebody_went"] = False
            continue

        now = lane["look_at"]
        if now >= horizon:
            return AT_HORIZON, 0
        clock["now"] = now
        own_class = classes[index(lane["class"])]
        if lane["begins_attempt"] and not _begin_attempt(lane, own_class, gaps):
            return WANTS_GAPS, own_class["stock"]
        if _is_held(lanes, lane["class"], gives_way, now):
            lane["status"] = HELD
            lane["look_at"] = np.inf
            continue

        gap = _critical_gap(lane, own_class)
        too_close, empty_feed = _first_within(gap, lane["class"], now, passed, rules, feeds)
        if empty_feed >= 0:
            return WANTS_VEHICLES, empty_feed
        lane["look_at"] = too_close
        if too_close < np.inf:  # the driver lets it pass
            lane["begins_attempt"] = True
            continue

        crossing = _crossing_time(lane, own_class, gap)
        lane["status"] = GONE
        lane["freed_at"] = now + crossing
        clock["somebody_went"] = True
        if place == 0:
            row = index(clock["row"])
            times[0, row] = lane["start"]
            times[1, row] = (now - lane["start"]) + crossing
            times[2, row] = lane["freed_at"]
            times[3, row] = lane["first_gap"]
            times[4, row] = gap
            times[5, row] = now
            tries[row] = lane["attempts"]
            clock["row"] += 1
    return ALL_SERVED, 0


@kernel
def simulate_periods(
    stops: Array,
    clocks: Array,
    lanes: Array,
    rules: Rules,
    feeds: Feeds,
    gaps: Array,
    span: tuple[float, float],
    records: tuple[Array, Array],
) -> bool:
    """`simulate` for each period. Gives whether all were served. All inputs but the feeds' counts are by period."""
    times, numbers, counts = feeds
    for period in range(len(stops)):
        reason, _ = simulate(
            stops[period],
            clocks[period : period + 1],
            np.zeros(rules[2].shape[1], np.int64),
            lanes[period],
            rules,
            (times[period], numbers[period], counts),
            (gaps[period], np.zeros(gaps.shape[1], np.int64)),
            span,
            records,
        )
        if reason != ALL_SERVED:
            return False
    return True
