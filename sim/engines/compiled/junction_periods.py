"""Many periods of a junction's lane at once, as `periods` has them for a lane that is alone."""

import numpy as np

from ....common.arrays import Array
from ....model.fields import HOUR
from ....model.junction.lane_scenario import LaneScenario
from ...inputs.junction import (
    Traffic,
    approach_rows,
    class_numbers,
    end_of_traffic,
    is_among,
    opening_time,
    seeds_of_lane,
)
from ...inputs.many_seeds import ManySeeds
from ...inputs.side_by_side import sample_rows
from ..table import Columns, first_rows
from . import give_way
from .approach import count_periods
from .junction import Tables
from .periods import MOST_NUMBERS, PlayedPeriods, grown, with_spare
from .stop_line import TIMES

# At first, the traffic is drawn for so many seconds past the end of the period, in which its queue clears.
_USUAL_CLEARING = 120.0


class JunctionPeriods:
    """Plays periods that stop at the second `end`. Each approach that is played is one feed."""

    def __init__(self, scenario: LaneScenario, *, end: float, horizon: float) -> None:
        self._site = scenario.junction
        self._lane = scenario.lane
        self._tables = Tables(scenario)
        self._start = opening_time(scenario)
        self._end = end
        self._end_of_traffic = end_of_traffic(scenario, horizon)
        self._horizon = horizon
        # How much is drawn for each period. They only grow, so that later calls seldom start again.
        self._counts = np.zeros(len(self._site.approaches), np.int64)
        for place, approach in enumerate(self._site.approaches):
            if scenario.major.parts[place].rates.any():
                self._counts[place] = with_spare(approach.flow * (end + _USUAL_CLEARING) / HOUR)
        self._gap_count = int(self._counts.max())

    def play(self, seeds: ManySeeds) -> PlayedPeriods | None:
        """None if a queue takes so long to clear that these periods must be played one by one."""
        traffic: dict[int, Traffic] = {}
        while self._can_hold(seeds):
            for place in np.flatnonzero(self._counts).tolist():
                if place not in traffic or traffic[place].times.shape[1] < self._counts[place]:
                    traffic[place] = approach_rows(self._site, place, seeds, self._horizon, int(self._counts[place]))
            crossed, reason, at_fault = self._crossings(seeds, traffic)
            if crossed:
                return PlayedPeriods(crossed, offered=np.diff(first_rows(crossed, len(seeds))))
            if reason == give_way.WANTS_VEHICLES:
                self._counts[at_fault] = grown(self._counts[at_fault])
            elif reason == give_way.WANTS_GAPS:
                self._gap_count = grown(self._gap_count)
            else:
                break
        return None

    def _crossings(self, seeds: ManySeeds, traffic: dict[int, Traffic]) -> tuple[Columns | None, int, int]:
        """The records, or else None and what `give_way.play` gives as the cause."""
        own = traffic[self._lane.approach]
        wants_own = (None, give_way.WANTS_VEHICLES, self._lane.approach)
        if own.times[:, -1].min() < self._end:
            return wants_own
        joins = is_among(self._site, self._lane.kinds)[own.kinds] & (own.times >= self._start)
        vehicles = self._line_up(own, joins & (own.times < self._end))

        firsts = first_rows(vehicles, len(seeds))
        times = np.empty((len(TIMES), firsts[-1]))
        attempts = np.empty(firsts[-1], np.int32)
        clocks, lanes = self._tables.at_start([lane.approach for lane in self._tables.lanes], plays=len(seeds))
        clocks["row"] = firsts[:-1]
        reason, at_fault = give_way.play_periods(
            stops=firsts[1:],
            clocks=clocks,
            lanes=lanes,
            rules=self._tables.rules,
            feeds=self._feeds(len(seeds), traffic),
            gaps=self._gaps(seeds),
            span=(self._start, self._horizon),
            records=(times, attempts),
        )
        if reason != give_way.ALL_SERVED:
            return None, reason, at_fault
        served = vehicles | dict(zip(TIMES, times, strict=True), attempts=attempts)
        # Each vehicle of the approach counts as a batch, which is empty if it takes another lane.
        crossed = count_periods(served, own.times, joins.astype(np.int32), storage=None)
        return (crossed, reason, at_fault) if crossed else wants_own

    def _line_up(self, own: Traffic, is_inside: Array) -> Columns:
        arrival = own.times[is_inside]
        period = np.repeat(np.arange(len(is_inside), dtype=np.int32), is_inside.sum(axis=1))
        leads = (np.diff(arrival, prepend=-1.0) != 0) | (np.diff(period, prepend=-1) != 0)
        rows = np.arange(len(arrival), dtype=np.int32)
        return {
            "period": period,
            "arrival": arrival,
            "position": rows - np.maximum.accumulate(rows * leads) + 1,
            "vehicle_class": class_numbers(self._site, self._lane)[own.kinds[is_inside]],
        }

    def _feeds(self, periods: int, traffic: dict[int, Traffic]) -> give_way.Feeds:
        shape = (periods, len(self._counts), self._counts.max())
        times = np.empty(shape)
        kinds = np.empty(shape, np.int32)
        for place, rows in traffic.items():
            times[:, place, : self._counts[place]] = np.where(rows.times < self._end_of_traffic, rows.times, np.inf)
            kinds[:, place, : self._counts[place]] = rows.kinds
        return times, kinds, self._counts

    def _gaps(self, seeds: ManySeeds) -> Array:
        """By period, row of the stock and draw."""
        gaps = np.empty((len(seeds), len(self._tables.random_gaps), self._gap_count))
        for row, gap in enumerate(self._tables.random_gaps):
            own_seeds = seeds_of_lane(self._site, gap.lane, seeds).branch(gap.branch)
            gaps[:, row] = sample_rows(gap.kind.vehicle_class.critical_gap, own_seeds, "gaps", self._gap_count)
        return gaps

    def _can_hold(self, seeds: ManySeeds) -> bool:
        most = max(self._counts.max(), self._gap_count * len(self._tables.random_gaps))
        return len(seeds) * most <= MOST_NUMBERS
