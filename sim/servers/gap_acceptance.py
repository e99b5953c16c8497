"""The server of a road: a stop line, at which each driver searches for a gap."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.notes import Note
from ...model import Continuous, Discrete, Scenario
from ...model.fields import HOUR
from ...model.network import Network, users_view
from ...model.network.alone import heaviest_tailed, measured_movements
from ...model.tails import tail_notes
from ...model.words import ROAD_WORDS
from ..engines import CompiledEngine, Engine, SimpyEngine, records
from ..engines.lags import accepted_lags
from ..engines.own_model import model_notes
from ..engines.phase_columns import ServicePhases
from ..engines.table import INPUT_COLUMNS, Chunk, Columns
from ..inputs.phases import Phases, phase_path
from ..inputs.seeds import Seeds
from .atoms import FixedService, likely_atoms
from .critical_gaps import CriticalGaps
from .server import (
    FEWEST_EVENTS,
    LONG_ONE,
    Blockages,
    Exposure,
    Resolution,
    Server,
    rests_on_a_few,
    too_few_large_batches,
)

# The phases of a stream that are drawn to judge how busy it is.
_PHASES_JUDGED = 500


class GapAcceptance(Server):
    """The stop line of a network's measured lane. Its rare events are long gaps, long phases and long bunches."""

    words = ROAD_WORDS
    time_unit = 1.0
    input_columns = INPUT_COLUMNS

    def __init__(self, network: Network) -> None:
        self._network = network
        self._lane = network.lane

    def start(self, engine: str, seeds: Seeds, horizon: float, *, saturated: bool) -> Engine:
        engine_class = CompiledEngine if engine == "compiled" else SimpyEngine
        return engine_class(self._network, seeds, horizon, saturated=saturated)

    def completer(self, seeds: Seeds) -> Callable[[Columns], Columns]:
        return ServicePhases(self._network, seeds).added_to

    def lags(self, seeds: Seeds, horizon: float) -> Callable[[Chunk], Array]:
        return accepted_lags(self._network, seeds, horizon)

    @cached_property
    def event_rate(self) -> float:  # pyright: ignore[reportIncompatibleMethodOverride]
        """The vehicles and phase switches of the network's traffic, judged from a short stretch of road."""
        total = 0.0
        for stream in self._network.traffic:
            process = stream.process
            phases = _PHASES_JUDGED if process.phases > 1 else 1
            events = 0.0
            start = 0.0
            for phase, end in islice(phase_path(Phases.of(process), Seeds(0)), phases):
                events = events + 1 + process.rates[phase] * (end - start)
                start = end
            total += float(events / start)
        return total

    @property
    def distributions(self) -> list[Discrete | Continuous]:
        return [each.critical_gap for each in self._network.classes]

    @property
    def record_columns(self) -> list[str]:
        return records.record_columns(self._network)

    def records(self, chunk: Chunk) -> Columns:
        return records.records_by_column(chunk, self._network)

    @property
    def text_columns(self) -> list[str]:
        return records.text_columns(self._network)

    @property
    def own_columns(self) -> Mapping[str, Any]:
        return records.own_columns(self._network)

    @property
    def named_classes(self) -> dict[str, tuple[int, ...] | None]:
        """The classes that results report, each with its places in the lane. A named movement counts as one too."""
        classes = self._lane.classes
        found: dict[str, tuple[int, ...]] = {}
        for place, each in enumerate(classes):
            if name := each.movement.name:
                found[name] = (*found.get(name, ()), place)
        for place, each in enumerate(classes):
            if self._lane.has_classes and each.flow:
                found.setdefault(each.label, (place,))
        return {name: places if len(places) < len(classes) else None for name, places in found.items()}

    def slowest_inputs(self, longest: float) -> dict[str, Any]:
        slowest = max((each for each in self._lane.classes if each.flow), key=lambda each: each.critical_gap.values[-1])
        # A critical gap is no longer than the search that it causes.
        gap = min(slowest.critical_gap.values[-1], longest)
        return {"first_gap": gap, "accepted_gap": gap, "vehicle_class": slowest.label}

    @property
    def typical_time(self) -> float:
        return self._lane.typical_gap

    @property
    def longest_time(self) -> float:
        return max(each.critical_gap.large for each in self._lane.classes)

    @property
    def resolution(self) -> Resolution:
        return Resolution(first_bin=self.typical_time / 32)

    @cached_property
    def atoms(self) -> set[float]:  # pyright: ignore[reportIncompatibleMethodOverride]
        """The sums of crossing times with no major vehicle in the way, and the ends of each range of gaps."""
        decimals = self.resolution.decimals
        crossings = [list(self._crossing_times())]
        atoms = likely_atoms(crossings, crossings, self._lane.batch_size.values[-1], decimals)
        for drivers in self._lane.classes:
            gap = drivers.critical_gap
            longest = gap.large if isinstance(gap, Discrete) else gap.high
            atoms |= {round(gap.low, decimals), round(longest, decimals)}
        return atoms

    def _crossing_times(self) -> Iterator[FixedService]:
        """Each fixed time in which a driver may cross at the first attempt."""
        # This need only rank the sums, so the quietest phases stand for the road.
        quietest = sum(stream.process.rates.min() for stream in self._network.traffic)
        for share, drivers in zip(self._lane.shares, self._lane.classes, strict=True):
            gap = drivers.critical_gap
            if drivers.follow_up:
                yield FixedService(share * math.exp(-quietest * drivers.follow_up), drivers.follow_up)
            elif isinstance(gap, Discrete):
                chances = share * np.exp(-quietest * np.array(gap.values)) * gap.probabilities
                yield from map(FixedService, chances.tolist(), gap.values)

    @property
    def knows_all_atoms(self) -> bool:
        return self._network.traits.has_known_atoms

    @property
    def heaviest_tailed(self) -> Scenario:
        return heaviest_tailed(self._network)

    @property
    def notes(self) -> list[Note]:
        network = self._network
        deciding = self.heaviest_tailed
        about_tail = tail_notes(deciding, movement="" if network.scenario else deciding.name)
        return [*users_view(network).notes, *model_notes(network), *about_tail]

    @property
    def visit_counts(self) -> int:
        """How many phases there are. `visits` has how often each began, stream after stream."""
        return sum(stream.process.phases for stream in self._network.traffic)

    def long_services(self, exposure: Exposure, mean_service: float) -> Blockages:
        """A driver with each critical gap, one who also has to refuse a gap, and one who meets a bunch."""
        expected = []
        seconds = []
        for movement, share in measured_movements(self._network):
            gaps = CriticalGaps.of(movement)
            drivers = exposure.customers * gaps.probabilities * share
            search = np.exp(gaps.log_search - gaps.log_search.max())
            by_search = mean_service * search / max(search @ gaps.probabilities, 1e-30)
            service = np.max([gaps.seconds, by_search, gaps.longest_hold], axis=0)
            expected += [drivers, drivers * gaps.refused]
            seconds += [service, LONG_ONE * service]
            for bunches, length in self._bunches(movement, exposure, mean_service):
                expected.append(np.array([bunches]))
                seconds.append(np.array([length + mean_service]))
        counts = np.concatenate(expected)
        return Blockages(counts, np.concatenate(seconds), customers=np.ones_like(counts))

    def _bunches(self, movement: Scenario, exposure: Exposure, mean_service: float) -> Iterator[tuple[float, float]]:
        """For each bunched stream: the bunches that a driver should meet in the run, and the seconds of a long one."""
        busy = 1.0 if exposure.load is None else min(exposure.load, 1.0)
        run_seconds = exposure.customers * mean_service / busy
        for stream in movement.major.parts:
            if stream.is_bunched:
                free_share, _ = stream.bunching()
                length = LONG_ONE * (stream.min_headway or 0.0) / free_share
                is_met = min(busy + self._lane.batch_rate * length, 1.0)
                yield run_seconds * stream.mean_flow / HOUR * free_share * is_met, length

    def too_seldom(self, visits: Array, customers: int | None, *, has_queue: bool) -> str:
        rare_phase = self._rare_phase(visits)
        if rare_phase or customers is None:
            return rare_phase
        for movement, share in measured_movements(self._network):
            vehicles = share * customers
            if not self._network.is_single_queue and vehicles < FEWEST_EVENTS:
                return f"the turn {movement.name} is so rare that about {vehicles:.0f} of its vehicles came"
            if rare_batch := too_few_large_batches(movement.minor.batch_size, vehicles, has_queue=has_queue):
                return rare_batch
            gaps = CriticalGaps.of(movement)
            if rests_on_a_few(gaps.log_search, gaps.probabilities, vehicles, has_queue=has_queue):
                return "too few drivers with the longest critical gaps came"
        return ""

    def _rare_phase(self, visits: Array) -> str:
        traffic = self._network.traffic
        by_stream = np.split(visits, np.cumsum([stream.process.phases for stream in traffic]))
        for stream, counts in zip(traffic, by_stream, strict=False):
            if np.ptp(stream.process.rates) == 0:
                continue
            # The longer a phase, the larger the queue that one visit can build, and the more visits it takes.
            durations = 1 / stream.process.switches.sum(1)
            needed = np.floor(durations / self.typical_time)
            rare = np.flatnonzero(counts < needed)
            if len(rare):
                phase = rare[durations[rare].argmin()]
                came = f"came {counts[phase]:,.0f} times, and {needed[phase]:,.0f} are needed"
                return f"phase {phase + 1} of {stream.name} {came}"
        return ""
