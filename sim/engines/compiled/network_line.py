"""A network as the tables of `give_way.simulate`, and the stop line of the lane that is measured."""

from collections.abc import Mapping

import numpy as np

from ....common.arrays import Array
from ....model.network import ArrivalStream, Lane, MovementClass, Network
from ...inputs.samplers import Sampler, gap_samplers
from ...inputs.seeds import Seeds
from ...inputs.traffic import Vehicles, stream_vehicles
from ..table import Columns, first_rows, rows_of
from . import give_way
from .serving import as_columns, before_horizon, empty_records, gap_stock


def _rules(network: Network) -> give_way.Rules:
    table = np.zeros(len(network.classes), give_way.CLASS)
    table["lane"] = -1
    table["stock"] = -1
    table["factor"] = 1.0
    for place, lane in enumerate(network.lanes):
        for each in lane.classes:
            _describe(table[network.classes.index(each)], each, lane=place)
    for row, (_, each) in enumerate(NetworkLine.stocked_classes(network)):
        table[network.classes.index(each)]["stock"] = row

    gives_way = np.zeros((len(table), len(table)), bool)
    watches = np.zeros((len(table), len(network.major_streams)), bool)
    for row, each in enumerate(network.classes):
        conflicts = set(network.conflicts(each.movement))
        gives_way[row] = [other in conflicts for other in network.classes]
        watches[row] = [not conflicts.isdisjoint(stream.classes) for stream in network.major_streams]
    return table, gives_way, watches


def _describe(row: np.void, movement_class: MovementClass, lane: int) -> None:
    row["lane"] = lane
    row["has_priority"] = not movement_class.movement.driver
    row["gap"] = movement_class.critical_gap.low
    row["follow_up"] = movement_class.follow_up or 0.0
    row["redraws"] = movement_class.redraws
    if impatience := movement_class.impatience:
        row["factor"] = impatience.factor
        row["floor"] = impatience.floor


def _at_start(feeds: list[int], replications: int) -> tuple[Array, Array]:
    """The clock and the lanes of so many replications. Each begins as if a round had just emptied every lane."""
    clocks = np.zeros(replications, give_way.CLOCK)
    clocks["somebody_went"] = True
    lanes = np.zeros((replications, len(feeds)), give_way.LANE)
    lanes["status"] = give_way.GONE
    lanes["look_at"] = np.inf
    lanes["feed"] = feeds
    return clocks, lanes


class _Feeds:
    """The vehicles that the kernel has at hand, in a row for each feed."""

    def __init__(self, feeds: int) -> None:
        self._times = np.empty((feeds, 0))
        self._classes = np.empty((feeds, 0), np.int32)
        self._counts = np.zeros(feeds, np.int64)

    @property
    def arrays(self) -> give_way.Feeds:
        return self._times, self._classes, self._counts

    def refill(self, feed: int, more: Vehicles, used: int) -> None:
        """Drop the first so many of a feed, and add more behind the rest."""
        kept = slice(used, self._counts[feed])
        times = np.concatenate([self._times[feed, kept], more.times])
        classes = np.concatenate([self._classes[feed, kept], more.classes])
        if len(times) > self._times.shape[1]:
            self._times = _widened(self._times, 2 * len(times))
            self._classes = _widened(self._classes, 2 * len(times))
        self._times[feed, : len(times)] = times
        self._classes[feed, : len(classes)] = classes
        self._counts[feed] = len(times)


def _widened(rows: Array, width: int) -> Array:
    wider = np.empty((len(rows), width), rows.dtype)
    wider[:, : rows.shape[1]] = rows
    return wider


class NetworkLine:
    """The stop line of a network's measured lane. It serves vehicles in the order given, amid the other lanes."""

    def __init__(
        self, network: Network, seeds: Seeds, horizon: float, draw_classes: Sampler, *, saturated: bool
    ) -> None:
        self.has_ended = False
        self._rules = _rules(network)
        self._draw_classes = draw_classes
        self._places_in_network = np.array([network.classes.index(each) for each in network.lane.classes], np.int32)
        self._horizon = horizon
        # A saturated queue has been there for ever, so that even its first vehicle is held up.
        self._opens_at = -np.inf if saturated else network.lead_in
        self._saturated = saturated

        # Each lane reads a feed of its own, as it may fall far behind the others.
        streams = [*network.major_streams, *(lane.stream for lane in network.lanes)]
        self._sources = [stream_vehicles(network, each, seeds, horizon, network.end_of_traffic) for each in streams]
        self._feeds = _Feeds(len(streams))
        self._passed = np.zeros(len(network.major_streams), np.int64)
        self._own_feed = len(network.major_streams)
        self._clock, (self._lanes,) = _at_start(list(range(self._own_feed, len(streams))), replications=1)
        samplers = [gap_samplers(lane, seeds)[lane.classes.index(each)] for lane, each in self.stocked_classes(network)]
        self._gaps = gap_stock(network, samplers)

    def serve(self, columns: Columns) -> Columns:
        """Serve some vehicles at the stop line, and give the records of those who leave before the horizon."""
        rows = len(columns["arrival"])
        records = empty_records(rows)
        classes = self._draw_classes(rows)
        arrivals = np.full(rows, -np.inf) if self._saturated else columns["arrival"]
        self._refill(self._own_feed, Vehicles(arrivals, self._places_in_network[classes]))
        self._clock["row"] = 0
        self._simulate(rows, records)
        columns |= as_columns(records) | {"vehicle_class": classes}
        done = self._clock[0]["row"]
        served = before_horizon(rows_of(columns, slice(done)), self._horizon)
        self.has_ended = len(served["start"]) < rows
        return served

    def _simulate(self, rows: int, records: tuple[Array, Array]) -> None:
        state = (self._clock, self._passed, self._lanes)
        span = (self._opens_at, self._horizon)
        while not self.has_ended:
            inputs = (self._feeds.arrays, self._gaps.arrays)
            reason, at_fault = give_way.simulate(rows, *state, self._rules, *inputs, span, records)
            if reason == give_way.WANTS_VEHICLES:
                self._refill(at_fault, next(self._sources[at_fault]))
            elif reason == give_way.WANTS_GAPS:
                self._gaps.restock()
            else:
                return

    def _refill(self, feed: int, more: Vehicles) -> None:
        if feed < self._own_feed:
            self._feeds.refill(feed, more, used=self._passed[feed])
            self._passed[feed] = 0
        else:
            lane = self._lanes[feed - self._own_feed]
            self._feeds.refill(feed, more, used=lane["taken"])
            lane["taken"] = 0

    @staticmethod
    def stocked_classes(network: Network) -> list[tuple[Lane, MovementClass]]:
        """The classes whose critical gaps the kernel reads from a stock, each with its lane."""
        return [(lane, each) for lane in network.lanes for each in lane.classes if not each.critical_gap.is_constant]

    @staticmethod
    def serve_periods(
        network: Network, vehicles: Columns, streams: Mapping[ArrivalStream, Vehicles], gaps: Array, horizon: float
    ) -> Columns | None:
        """The records of many periods' vehicles. None if a stream ran out, or the horizon was reached."""
        periods = len(gaps)
        counts = np.array([streams[stream].times.shape[1] for stream in network.streams])
        times = np.empty((periods, len(counts), counts.max()))
        classes = np.empty(times.shape, np.int32)
        for feed, stream in enumerate(network.streams):
            rows = streams[stream]
            times[:, feed, : counts[feed]] = np.where(rows.times < network.end_of_traffic, rows.times, np.inf)
            classes[:, feed, : counts[feed]] = rows.classes

        firsts = first_rows(vehicles, periods)
        clocks, lanes = _at_start([network.streams.index(lane.stream) for lane in network.lanes], periods)
        clocks["row"] = firsts[:-1]
        records = empty_records(firsts[-1])
        is_whole = give_way.simulate_periods(
            stops=firsts[1:],
            clocks=clocks,
            lanes=lanes,
            rules=_rules(network),
            feeds=(times, classes, counts),
            gaps=gaps,
            span=(network.lead_in, horizon),
            records=records,
        )
        return vehicles | as_columns(records) if is_whole else None
