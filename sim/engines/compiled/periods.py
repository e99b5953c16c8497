"""The compiled engine for many terminating runs at once, each of which is one analysis period.

A period is so short that starting an engine for it takes far longer than simulating it. Here the inputs of all the
periods are drawn first, with some to spare, and the engine's own passes then run over them all. If a period runs out
of arrivals, more are drawn and all are simulated again. That changes no vehicle.
"""

import math
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....model.fields import HOUR
from ....model.network import ArrivalStream, Network
from ...inputs.arrivals import places_in_lane
from ...inputs.many_seeds import ManySeeds
from ...inputs.profiles import demand_factors, flow_factors
from ...inputs.side_by_side import sample_rows, vehicle_rows
from ...inputs.traffic import Vehicles
from ..table import Columns
from .approach import count_periods, line_up_periods
from .engine import stop_line_for

# At first, each stream is drawn for so many seconds past the end of the period, in which the queue clears.
_USUAL_CLEARING = 120.0
# And so many Poisson standard deviations, and so many batches, past its mean. Platoons vary more.
_SPARE_DEVIATIONS = 4
_SPARE_DEVIATIONS_WITH_PHASES = 10
_SPARE = 40
_GROWTH = 1.5
# The most numbers of one input that are held at once.
_MOST_NUMBERS = 2**22


class PeriodRecords(NamedTuple):
    """The vehicles that arrived before the end of each period, one period after another."""

    crossed: Columns
    # For each period, the vehicles that came, whether or not there was room for them.
    offered: Array


class Periods:
    """Simulates a network's analysis period many times in one call."""

    def __init__(self, network: Network, horizon: float) -> None:
        assert network.period
        self._network = network
        self._stop_line = stop_line_for(network)
        self._end = network.lead_in + network.period
        self._horizon = horizon
        # The batches that are drawn for each period. They only grow, so that later calls seldom start again.
        self._batches = {stream: self._first_guess(stream) for stream in network.streams}

    def simulate(self, seeds: ManySeeds) -> PeriodRecords | None:
        """A period for each of the `seeds`. None if a queue takes so long to clear that they must go one by one."""
        streams: dict[ArrivalStream, Vehicles] = {}
        while len(seeds) * self._most_vehicles <= _MOST_NUMBERS:
            for stream, batches in self._batches.items():
                if stream not in streams:
                    streams[stream] = vehicle_rows(self._network, stream, seeds, self._horizon, batches)
            if records := self._records(seeds, streams):
                return records if records.crossed["departure"].max(initial=0.0) < self._horizon else None
            first_to_end = min(streams, key=lambda stream: streams[stream].times[:, -1].min())
            self._batches[first_to_end] = math.ceil(_GROWTH * self._batches[first_to_end])
            del streams[first_to_end]
        return None

    def _first_guess(self, stream: ArrivalStream) -> int:
        network = self._network
        factors = flow_factors(network, stream) if stream in network.traffic else demand_factors(network)
        seconds = np.array(self._end + _USUAL_CLEARING)
        mean = (
            float(factors.steady_times(seconds) if factors else seconds) * stream.flow / stream.batch_size.mean / HOUR
        )
        deviations = _SPARE_DEVIATIONS if stream.process.phases == 1 else _SPARE_DEVIATIONS_WITH_PHASES
        return math.ceil(mean + deviations * math.sqrt(mean)) + _SPARE

    @property
    def _most_vehicles(self) -> float:
        """About how many numbers one period needs of its largest input, which may be the gaps of all classes."""
        vehicles = sum(batches * stream.batch_size.mean for stream, batches in self._batches.items())
        vehicles += self._network.lane.initial_queue or 0
        return vehicles * max(len(self._stop_line.stocked_classes(self._network)), 1)

    def _records(self, seeds: ManySeeds, streams: dict[ArrivalStream, Vehicles]) -> PeriodRecords | None:
        """The measured lane's records, or None if some stream has too few vehicles."""
        network = self._network
        own = streams[network.lane.stream]
        if own.times[:, -1].min() < self._end:
            return None
        places = places_in_lane(network, network.lane)[own.classes]
        joins = (places >= 0) & (own.times >= network.lead_in)
        lined_up = line_up_periods(own.times, places, joins, self._end)
        vehicles: Columns = dict(zip(("period", "arrival", "position", "vehicle_class"), lined_up, strict=True))
        served = self._stop_line.serve_periods(network, vehicles, streams, self._gaps(seeds, streams), self._horizon)
        if not served:
            return None
        # Each vehicle of the stream counts as a batch, which is empty if it takes another lane.
        crossed = count_periods(served, own.times, joins.astype(np.int32), network.lane.storage)
        return PeriodRecords(crossed, np.bincount(vehicles["period"], minlength=len(seeds))) if crossed else None

    def _gaps(self, seeds: ManySeeds, streams: dict[ArrivalStream, Vehicles]) -> Array:
        """Critical gaps enough for all these vehicles, by period, row of the stock and draw."""
        stocked = self._stop_line.stocked_classes(self._network)
        count = 1 + max((streams[lane.stream].times.shape[1] for lane, _ in stocked), default=0)
        if any(each.redraws for _, each in stocked):
            # A driver who draws again does so for each major vehicle at most.
            count += sum(streams[stream].times.shape[1] for stream in self._network.major_streams)
        gaps = np.empty((len(seeds), len(stocked), count))
        for row, (lane, each) in enumerate(stocked):
            own_seeds = seeds.branch(lane.branch).branch(lane.classes.index(each))
            gaps[:, row] = sample_rows(each.critical_gap, own_seeds, "gaps", count)
        return gaps
