"""A junction's lanes as the tables of `give_way.play`, and the stop line of the lane that is measured."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....model import Discrete
from ....model.junction.lane_scenario import LaneScenario
from ....model.junction.site import Kind, Lane
from ...inputs.junction import Traffic, approach_traffic, end_of_traffic, opening_time, seeds_of_lane
from ...inputs.samplers import Sampler, sampler
from ...inputs.seeds import Seeds
from ..table import Columns
from . import give_way
from .stop_line import TIMES, GapStock, before_horizon

# Those of the measured lane follow the major approaches, and then come those of the other lanes.
_OWN_FEED = give_way.MAJOR_FEEDS


class RandomGap(NamedTuple):
    """A kind whose drivers draw their gaps, with its lane."""

    lane: Lane
    kind: Kind

    @property
    def branch(self) -> int:
        """Of the lane's seeds."""
        return self.lane.kinds.index(self.kind)


class Tables:
    """The `rules` of the lanes that are played. `random_gaps` has the kind of each row of the stock."""

    def __init__(self, scenario: LaneScenario) -> None:
        site = scenario.junction
        self.lanes = scenario.played_lanes
        self.random_gaps: list[RandomGap] = []
        kinds = np.zeros(len(site.kinds), give_way.KIND)
        kinds["lane"] = -1
        for place, lane in enumerate(self.lanes):
            for kind in lane.kinds:
                row = kinds[site.kinds.index(kind)]
                row["lane"] = place
                self._describe(row, lane, kind)

        gives_way = np.array([[kind.gives_way_to(other) for other in site.kinds] for kind in site.kinds])
        major = site.approaches[: give_way.MAJOR_FEEDS]
        watches = [[any(map(kind.gives_way_to, approach.kinds)) for approach in major] for kind in site.kinds]
        self.rules: give_way.Rules = (kinds, gives_way, np.array(watches))

    def _describe(self, row: np.void, lane: Lane, kind: Kind) -> None:
        driver = kind.movement.driver
        gap = kind.vehicle_class.critical_gap
        row["follow_up"] = kind.vehicle_class.follow_up or 0.0
        row["stock"] = -1
        row["factor"] = 1.0
        if not driver:
            row["has_priority"] = True
            return
        row["redraws"] = driver.redraws
        if driver.impatience:
            row["factor"] = driver.impatience.factor
            row["floor"] = driver.impatience.floor
        if isinstance(gap, Discrete) and gap.is_constant:
            row["gap"] = gap.values[0]
        else:
            row["stock"] = len(self.random_gaps)
            self.random_gaps.append(RandomGap(lane, kind))

    def at_start(self, feeds: list[int], plays: int = 1) -> tuple[Array, Array]:
        """The clock and the lanes of so many plays. Each begins as if a round had just emptied every lane."""
        clocks = np.zeros(plays, give_way.CLOCK)
        clocks["somebody_went"] = True
        lanes = np.zeros((plays, len(feeds)), give_way.LANE)
        lanes["status"] = give_way.GONE
        lanes["look_at"] = np.inf
        lanes["feed"] = feeds
        return clocks, lanes


class _Feeds:
    """The vehicles that the kernel has at hand, in a row for each feed."""

    def __init__(self, feeds: int) -> None:
        self._times = np.empty((feeds, 0))
        self._kinds = np.empty((feeds, 0), np.int32)
        self._counts = np.zeros(feeds, np.int64)

    @property
    def arrays(self) -> give_way.Feeds:
        return self._times, self._kinds, self._counts

    def refill(self, feed: int, more: Traffic, used: int) -> None:
        """Drop the first so many of a feed, and add more behind the rest."""
        kept = slice(used, self._counts[feed])
        times = np.concatenate([self._times[feed, kept], more.times])
        kinds = np.concatenate([self._kinds[feed, kept], more.kinds])
        if len(times) > self._times.shape[1]:
            self._times = _widened(self._times, 2 * len(times))
            self._kinds = _widened(self._kinds, 2 * len(times))
        self._times[feed, : len(times)] = times
        self._kinds[feed, : len(kinds)] = kinds
        self._counts[feed] = len(times)


def _widened(rows: Array, width: int) -> Array:
    wider = np.empty((len(rows), width), rows.dtype)
    wider[:, : rows.shape[1]] = rows
    return wider


class JunctionLine:
    """Serves the vehicles of a junction's lane in the order given, and plays the other lanes around them."""

    def __init__(
        self, scenario: LaneScenario, seeds: Seeds, horizon: float, draw_classes: Sampler, *, saturated: bool
    ) -> None:
        site = scenario.junction
        tables = Tables(scenario)
        self.has_ended = False
        self._rules = tables.rules
        self._draw_classes = draw_classes
        self._kind_of_class = np.array([site.kinds.index(kind) for kind in scenario.lane.kinds], np.int32)
        self._horizon = horizon
        # An endless queue has been there for ever, so that even its first vehicle is held up.
        self._opens_at = -np.inf if saturated else opening_time(scenario)
        self._saturated = saturated

        places = [*range(give_way.MAJOR_FEEDS), *(lane.approach for lane in tables.lanes)]
        until = end_of_traffic(scenario, horizon)
        self._sources: list[Iterator[Traffic]] = [approach_traffic(site, place, seeds, until) for place in places]
        self._feeds = _Feeds(len(places))
        self._clock, (self._lanes,) = tables.at_start(list(range(_OWN_FEED, len(places))))
        gap_samplers = []
        for gap in tables.random_gaps:
            generator = seeds_of_lane(site, gap.lane, seeds).branch(gap.branch).open("gaps")
            gap_samplers.append(sampler(gap.kind.vehicle_class.critical_gap, generator))
        self._gaps = GapStock(gap_samplers, is_period=bool(scenario.profiles))

    def serve(self, columns: Columns) -> Columns:
        """These vehicles' records, less those who leave after the horizon."""
        rows = len(columns["arrival"])
        times = np.empty((len(TIMES), rows))
        attempts = np.empty(rows, np.int32)
        classes = self._draw_classes(rows)
        arrivals = np.full(rows, -np.inf) if self._saturated else columns["arrival"]
        self._refill(_OWN_FEED, Traffic(arrivals, self._kind_of_class[classes]))
        self._clock["row"] = 0
        self._play(rows, records=(times, attempts))

        columns |= dict(zip(TIMES, times, strict=True), attempts=attempts, vehicle_class=classes)
        served = before_horizon(
            {name: column[: self._clock[0]["row"]] for name, column in columns.items()}, self._horizon
        )
        self.has_ended = len(served["start"]) < rows
        return served

    def _play(self, rows: int, records: tuple[Array, Array]) -> None:
        span = (self._opens_at, self._horizon)
        while not self.has_ended:
            reason, at_fault = give_way.play(
                rows, self._clock, self._lanes, self._rules, self._feeds.arrays, self._gaps.arrays, span, records
            )
            if reason == give_way.WANTS_VEHICLES:
                self._refill(at_fault, next(self._sources[at_fault]))
            elif reason == give_way.WANTS_GAPS:
                self._gaps.restock()
            else:
                return

    def _refill(self, feed: int, more: Traffic) -> None:
        if feed < give_way.MAJOR_FEEDS:
            self._feeds.refill(feed, more, used=self._clock[0]["passed"][feed])
            self._clock[0]["passed"][feed] = 0
        else:
            lane = self._lanes[feed - _OWN_FEED]
            self._feeds.refill(feed, more, used=lane["taken"])
            lane["taken"] = 0
