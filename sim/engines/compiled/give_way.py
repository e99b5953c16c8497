"""The stop lines of a whole junction, played look by look.

Each lane has a time at which its driver looks next, and the earliest look is played. Those who look at one moment
all see the junction as it was before any of them went: that is a round. When it ends, the next vehicle of each lane
from which somebody went becomes known, and all who were held look again.

Vehicles come from feeds. A feed holds all the vehicles of an approach, so a lane skips those that are not its own.
The records are of the first lane.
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
        ("kind", np.int64),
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
KIND = np.dtype(
    [
        # Its place among the lanes that are played, or -1.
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
# The first two feeds are the major approaches, and `passed` counts their vehicles that have gone by.
MAJOR_FEEDS = 2
CLOCK = np.dtype([("now", float), ("row", np.int64), ("somebody_went", np.int64), ("passed", np.int64, MAJOR_FEEDS)])

# Why `play` stopped. It wants more vehicles in a feed, or more gaps in a row of the stock, or it is over.
ALL_SERVED = 0
WANTS_VEHICLES = 1
WANTS_GAPS = 2
AT_HORIZON = 3

# The KIND of each kind; whether it gives way to each other kind; and whether to any in each major feed.
Rules = tuple[Array, Array, Array]
# By feed: the times and the kinds of its vehicles, and how many it holds.
Feeds = tuple[Array, Array, Array]


@inlined
def _earliest(lanes: Array) -> int:
    earliest = 0
    for place in range(1, len(lanes)):
        earliest = place if lanes[place]["look_at"] < lanes[index(earliest)]["look_at"] else earliest
    return earliest


@inlined
def _move_up(lanes: Array, place: int, kinds: Array, feeds: Feeds, opens_at: float) -> bool:
    """Make the lane's following vehicle the next to go. Gives False if its feed runs out first."""
    times, numbers, counts = feeds
    lane = lanes[place]
    feed = index(lane["feed"])
    while lane["taken"] < counts[feed]:
        arrival = times[feed, index(lane["taken"])]
        kind = numbers[feed, index(lane["taken"])]
        lane["taken"] += 1
        is_own = kinds[index(kind)]["lane"] == place and arrival >= opens_at
        if is_own or arrival == np.inf:
            lane["arrival"] = arrival
            lane["kind"] = kind
            lane["attempts"] = 0
            lane["begins_attempt"] = True
            lane["status"] = HELD
            return True
    return False


@inlined
def _end_round(lanes: Array, now: float, kinds: Array, feeds: Feeds, opens_at: float) -> int:
    """Gives the feed that ran out, and must then be called again; or -1."""
    for place in range(len(lanes)):
        if lanes[place]["status"] == GONE and not _move_up(lanes, place, kinds, feeds, opens_at):
            return lanes[place]["feed"]
    for place in range(len(lanes)):
        lane = lanes[place]
        if lane["status"] == HELD:
            lane["status"] = LOOKING
            lane["look_at"] = max(now, lane["freed_at"], lane["arrival"])
    return -1


@inlined
def _begin_attempt(lane: np.void, kind: np.void, gaps: tuple[Array, Array]) -> bool:
    """Gives False, with nothing changed, if the driver's gap is out of stock."""
    stock, used = gaps
    is_first = lane["attempts"] == 0
    if kind["stock"] < 0:
        lane["drawn_gap"] = kind["gap"]
    elif is_first or kind["redraws"]:
        row = index(kind["stock"])
        if used[row] == stock.shape[1]:
            return False
        lane["drawn_gap"] = stock[row, index(used[row])]
        used[row] += 1
    if is_first:
        lane["start"] = lane["look_at"]
        lane["first_gap"] = lane["drawn_gap"]
        lane["share_of_excess"] = 1.0
    else:
        lane["share_of_excess"] *= kind["factor"]
    lane["attempts"] += 1
    lane["begins_attempt"] = False
    return True


@inlined
def _is_held(lanes: Array, own: int, gives_way: Array, now: float) -> bool:
    """Whether a vehicle to which this kind gives way has arrived, and is next to go in its lane."""
    is_held = False
    for place in range(len(lanes)):
        other = lanes[place]
        is_held |= (other["arrival"] <= now) & gives_way[index(own), index(other["kind"])]
    return is_held


@inlined
def _first_within(gap: float, own: int, clock: np.void, rules: Rules, feeds: Feeds) -> tuple[float, int]:
    """When the first major vehicle to give way to comes, or infinity if none does within the gap.

    With it comes the feed that ran out before that was known, or -1.
    """
    _, gives_way, watches = rules
    times, numbers, counts = feeds
    now = clock["now"]
    first = np.inf
    for feed in range(MAJOR_FEEDS):
        if not watches[index(own), feed]:
            continue
        coming = clock["passed"][feed]
        while coming < counts[feed] and times[feed, index(coming)] <= now:
            coming += 1
        clock["passed"][feed] = coming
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
def _critical_gap(lane: np.void, kind: np.void) -> float:
    if lane["share_of_excess"] == 1:
        return lane["drawn_gap"]
    return kind["floor"] + (lane["drawn_gap"] - kind["floor"]) * lane["share_of_excess"]


@inlined
def _crossing_time(lane: np.void, kind: np.void, gap: float) -> float:
    if kind["has_priority"] and lane["start"] == lane["arrival"]:  # nobody held it up, so it drives straight on
        return 0.0
    return kind["follow_up"] if kind["follow_up"] else gap


@uncounted_kernel
def play(
    stop: int,
    clocks: Array,
    lanes: Array,
    rules: Rules,
    feeds: Feeds,
    gaps: tuple[Array, Array],
    span: tuple[float, float],
    records: tuple[Array, Array],
) -> tuple[int, int]:
    """Play until the first lane has served its rows up to `stop`. Gives why it stopped, and the feed or row at fault.

    `span` has the time before which the lanes admit nobody, and the horizon. The `records` are as for `_serve`.
    """
    kinds, gives_way, _ = rules
    opens_at, horizon = span
    times, tries = records
    clock = clocks[0]
    while clock["row"] < stop:
        place = _earliest(lanes)
        lane = lanes[index(place)]
        if clock["somebody_went"] and lane["look_at"] > clock["now"]:
            empty_feed = _end_round(lanes, clock["now"], kinds, feeds, opens_at)
            if empty_feed >= 0:
                return WANTS_VEHICLES, empty_feed
            clock["somebody_went"] = False
            continue

        now = lane["look_at"]
        if now >= horizon:
            return AT_HORIZON, 0
        clock["now"] = now
        kind = kinds[index(lane["kind"])]
        if lane["begins_attempt"] and not _begin_attempt(lane, kind, gaps):
            return WANTS_GAPS, kind["stock"]
        if _is_held(lanes, lane["kind"], gives_way, now):
            lane["status"] = HELD
            lane["look_at"] = np.inf
            continue

        gap = _critical_gap(lane, kind)
        too_close, empty_feed = _first_within(gap, lane["kind"], clock, rules, feeds)
        if empty_feed >= 0:
            return WANTS_VEHICLES, empty_feed
        lane["look_at"] = too_close
        if too_close < np.inf:  # the driver lets it pass
            lane["begins_attempt"] = True
            continue

        crossing = _crossing_time(lane, kind, gap)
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
            tries[row] = lane["attempts"]
            clock["row"] += 1
    return ALL_SERVED, 0


@kernel
def play_periods(
    stops: Array,
    clocks: Array,
    lanes: Array,
    rules: Rules,
    feeds: Feeds,
    gaps: Array,
    span: tuple[float, float],
    records: tuple[Array, Array],
) -> tuple[int, int]:
    """`play` for each period, as far as the first that is not all served. All inputs but the counts are by period."""
    times, numbers, counts = feeds
    for period in range(len(stops)):
        reason, at_fault = play(
            stops[period],
            clocks[period : period + 1],
            lanes[period],
            rules,
            (times[period], numbers[period], counts),
            (gaps[period], np.zeros(gaps.shape[1], np.int64)),
            span,
            records,
        )
        if reason != ALL_SERVED:
            return reason, at_fault
    return ALL_SERVED, 0
