"""The four types of run, and what differs between them."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import ClassVar

from ...model.fields import HOUR
from ...model.network import Network
from ...model.network.alone import heaviest_tailed
from ...model.tails import tail_index
from ..engines import CompiledEngine, CompiledRoadside, Engine, Roadside, SimpyEngine, SimpyRoadside
from ..engines.records import record_columns
from ..inputs.seeds import Seeds
from ..measure.accumulator import Accumulator
from ..measure.controls import Controls
from ..measure.phase_columns import ServicePhases, WindowPhases
from ..measure.totals import Totals, Visits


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
    # What adds the columns of the major road's phases to its records, and the column that tells its time.
    phases: ClassVar[type[ServicePhases | WindowPhases]] = ServicePhases
    clock: ClassVar[str] = "departure"

    def start(self, engine: str, network: Network, seeds: Seeds, horizon: float) -> Engine | Roadside:
        """The named engine at the start of one replication."""
        engine_class = CompiledEngine if engine == "compiled" else SimpyEngine
        return engine_class(network, seeds, horizon, saturated=self.is_saturated)

    def accumulators(self, network: Network) -> list[Accumulator]:
        """What inference needs of every such run, whatever is asked of it."""
        controls = Controls.of(network, saturated=self.is_saturated)
        return [Totals.of(network), *([controls] if controls else []), Visits.of(network)]

    def columns(self, network: Network) -> list[str]:
        """The columns of the records of this type of run."""
        return record_columns(network)

    def seconds_per_row(self, network: Network, service: float) -> float:
        """Roughly the simulated time of one row, if the lane serves a vehicle in `service` seconds."""
        return service

    def highest_order(self, network: Network) -> float:
        """The highest power of a delay whose sum has a finite variance, and so can have an interval."""
        return tail_index(heaviest_tailed(network)) / 2

    def is_hopeless(self, network: Network) -> bool:
        """Whether not even a mean can have an interval, however long the run."""
        return self.highest_order(network) < 1


class SteadyState(RunType):
    """The queue as its arrivals make it, measured after a warm-up."""

    title = "run for the delays"
    branch = 0
    has_steady_queue = True

    def seconds_per_row(self, network: Network, service: float) -> float:
        lane = network.lane
        # A batch may be cut down to what the lane holds.
        admitted = min(1.0, lane.storage / lane.batch_size.large) if lane.storage else 1.0
        return max(service, HOUR / lane.flow / admitted)

    def highest_order(self, network: Network) -> float:
        return super().highest_order(network) - 1  # a steady wait costs one moment of the service time


class Saturated(RunType):
    """A queue that never empties, so that the flow over its stop line is the capacity."""

    title = "saturated run"
    branch = 1
    is_saturated = True


class MajorRoadAlone(RunType):
    """An observer at the roadside. Each row is a window of time."""

    title = "watch on the major road"
    branch = 2
    has_vehicles = False
    phases = WindowPhases
    clock = "end"

    def start(self, engine: str, network: Network, seeds: Seeds, horizon: float) -> Roadside:
        engine_class = CompiledRoadside if engine == "compiled" else SimpyRoadside
        return engine_class(network, seeds, horizon, window_lengths(network))

    def accumulators(self, network: Network) -> list[Accumulator]:
        return [Visits.of(network)]

    def columns(self, network: Network) -> list[str]:
        return ["length", "next_vehicle", "passed", "start_phase", "end_phase"]

    def seconds_per_row(self, network: Network, service: float) -> float:
        return fmean(window_lengths(network))

    def highest_order(self, network: Network) -> float:
        return math.inf


class Terminating(RunType):
    """A network's analysis period, over and over. Each row is one whole period, which starts with empty lanes."""

    title = "run of periods from an empty approach"
    branch = 5
    is_terminating = True

    def accumulators(self, network: Network) -> list[Accumulator]:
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
