"""The four types of run, and what differs between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import ClassVar

from ...model.network import AnyNetwork, Network, as_road
from ...model.tails import tail_index
from ..engines import CompiledRoadside, Engine, Roadside, SimpyRoadside
from ..engines.phase_columns import WindowPhases
from ..engines.table import Chunk, Columns
from ..inputs.seeds import Seeds
from ..measure.accumulator import Accumulator
from ..measure.controls import controls_of
from ..measure.totals import Totals, Visits
from ..servers import server_of


@dataclass(frozen=True)
class RunType:
    """A type of run. Unless a subclass says otherwise, each of its rows is a vehicle that crosses."""

    title: ClassVar[str]
    # Its branch of a seed's random numbers. The number is part of every released seed.
    branch: ClassVar[int]
    has_vehicles: ClassVar[bool] = True
    has_steady_queue: ClassVar[bool] = False
    is_saturated: ClassVar[bool] = False
    is_terminating: ClassVar[bool] = False
    # The column that tells its time.
    clock: ClassVar[str] = "departure"

    def start(self, engine: str, network: AnyNetwork, seeds: Seeds, horizon: float) -> Engine | Roadside:
        """The named engine at the start of one replication."""
        return server_of(network).start(engine, seeds, horizon, saturated=self.is_saturated)

    def completer(self, network: AnyNetwork, seeds: Seeds) -> Callable[[Columns], Columns]:
        """A function that adds to a replication's successive records what no engine fills, such as their phases."""
        return server_of(network).completer(seeds)

    def accumulators(self, network: AnyNetwork) -> list[Accumulator]:
        """What inference needs of every such run, whatever is asked of it."""
        return [Totals.of(network), *controls_of(network, saturated=self.is_saturated), Visits.of(network)]

    def records(self, network: AnyNetwork, chunk: Chunk) -> Columns:
        """The records of a chunk of this type of run."""
        return server_of(network).records(chunk)

    def seconds_per_row(self, network: AnyNetwork, service: float) -> float:
        """Roughly the simulated time of one row, if the lane serves a vehicle in `service` seconds."""
        return service

    def highest_order(self, network: AnyNetwork) -> float:
        """The highest power of a delay whose sum has a finite variance, and so can have an interval."""
        return tail_index(server_of(network).heaviest_tailed) / 2

    def is_hopeless(self, network: AnyNetwork) -> bool:
        """Whether not even a mean can have an interval, however long the run."""
        return self.highest_order(network) < 1


class SteadyState(RunType):
    """The queue as its arrivals make it, measured after a warm-up."""

    title = "run for the delays"
    branch = 0
    has_steady_queue = True

    def seconds_per_row(self, network: AnyNetwork, service: float) -> float:
        lane = network.lane
        # A batch may be cut down to what the lane holds.
        admitted = min(1.0, lane.storage / lane.batch_size.large) if lane.storage else 1.0
        return max(service, network.flow_period / lane.flow / admitted)

    def highest_order(self, network: AnyNetwork) -> float:
        return super().highest_order(network) - 1  # a steady wait costs one moment of the service time


class Saturated(RunType):
    """A queue that never empties, so that the flow over its stop line is the capacity."""

    title = "saturated run"
    branch = 1
    is_saturated = True

    def highest_order(self, network: AnyNetwork) -> float:
        return tail_index(server_of(network).when_saturated.heaviest_tailed) / 2


class MajorRoadAlone(RunType):
    """An observer at the roadside. Each row is a window of time."""

    title = "watch on the major road"
    branch = 2
    has_vehicles = False
    clock = "end"

    def start(self, engine: str, network: AnyNetwork, seeds: Seeds, horizon: float) -> Roadside:
        engine_class = CompiledRoadside if engine == "compiled" else SimpyRoadside
        road = as_road(network)
        return engine_class(road, seeds, horizon, window_lengths(road))

    def completer(self, network: AnyNetwork, seeds: Seeds) -> Callable[[Columns], Columns]:
        return WindowPhases(as_road(network), seeds).added_to

    def accumulators(self, network: AnyNetwork) -> list[Accumulator]:
        return [Visits.of(network)]

    def records(self, network: AnyNetwork, chunk: Chunk) -> Columns:
        return {name: chunk[name] for name in ("length", "next_vehicle", "passed", "start_phase", "end_phase")}

    def seconds_per_row(self, network: AnyNetwork, service: float) -> float:
        return fmean(window_lengths(as_road(network)))

    def highest_order(self, network: AnyNetwork) -> float:
        return math.inf


class Terminating(RunType):
    """A network's analysis period, over and over. Each row is one whole period, which starts with empty lanes."""

    title = "run of periods from an empty approach"
    branch = 5
    is_terminating = True

    def accumulators(self, network: AnyNetwork) -> list[Accumulator]:
        return [Totals.of(network)]


STEADY_STATE = SteadyState()
SATURATED = Saturated()
MAJOR_ROAD = MajorRoadAlone()
TERMINATING = Terminating()
# The branches of a seed's other uses, which are part of every released seed too.
BRANCHES = {"pilot": 3, "variant": 4, "timeline": 6, "hunt": 7}


def window_lengths(network: Network) -> tuple[float, ...]:
    """A roadside observer's windows, scaled to the drivers' gap. The last is the mean of a random one."""
    gap = float(f"{network.lane.typical_gap:.2g}")
    return gap / 2, gap, 3 * gap, gap
