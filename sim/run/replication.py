"""Playing replications: an engine's records, read by meters into the sums of successive blocks."""

import math
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ...model import Continuous, Scenario
from ...model.behaviours import keeps_batches, runs_users_code
from ..engines import compiled, simpy_model
from ..engines.table import Chunk, Columns
from ..inputs.samplers import sampler
from ..inputs.seeds import Seeds
from ..inputs.traffic import RoadPhases
from ..measure.meter import Meter
from .parallel.runner import Runner
from .period import play_period

# Each replication is cut into so many blocks of successive rows.
BLOCKS = 16

ENGINES = {"compiled": compiled, "simpy": simpy_model}

# The junction as the scenario has it, the same with an endless queue, or the major road alone. With
# flows that change over time it is "period", where each block and each row is one whole period.
Mode = Literal["queue", "endless", "roadside", "period"]

# A packed replication begins with its rows, its simulated seconds and its events. The sums follow.
_HEADER = struct.Struct("<qdq")


@dataclass(frozen=True)
class Job:
    """Everything that decides a replication's result, apart from its index."""

    scenario: Scenario
    mode: Mode
    engine: str
    seed: int
    # Tells this job's random streams from those of other jobs with the same seed.
    path: tuple[int, ...]
    meters: tuple[Meter, ...]
    # `rows` are shared among `replications`; any further replication is as long as the last of those.
    rows: int
    replications: int
    chunk_rows: int
    # The simulated second at which a replication gives up.
    horizon: float

    def length(self, index: int) -> int:
        """The rows of one replication."""
        each, left_over = divmod(self.rows, self.replications)
        return each + 1 if index < left_over else each

    def seeds(self, index: int) -> Seeds:
        """The random streams of one replication."""
        return Seeds(self.seed, (*self.path, index))

    @property
    def runs_user_code(self) -> bool:
        """Whether its result depends on a user's own code. Then it is not saved, as that code may change unseen."""
        gaps = [drivers.critical_gap for drivers in self.scenario.driver.fleet]
        has_own_law = any(
            isinstance(gap, Continuous) and not isinstance(dict(gap.entry)["distribution"], str) for gap in gaps
        )
        return has_own_law or runs_users_code(self.scenario) or any(meter.runs_user_code for meter in self.meters)


class Replication(NamedTuple):
    """What is kept of one replication."""

    # One row a block, and the meters' sums side by side.
    sums: Array
    rows: int
    # The simulated time.
    seconds: float
    # The SimPy events of a user's model; 0 for any other.
    events: int

    def packed(self) -> bytes:
        return _HEADER.pack(self.rows, self.seconds, self.events) + self.sums.astype("<f8").tobytes()

    @classmethod
    def unpacked(cls, packed: bytes) -> "Replication":
        rows, seconds, events = _HEADER.unpack_from(packed)
        sums = np.frombuffer(packed, "<f8", offset=_HEADER.size)
        return cls(sums.reshape(BLOCKS, -1), rows, seconds, events)


def play(runner: Runner, job: Job, indices: range, *, timed: bool = True) -> list[Replication]:
    """These replications, in order. If `timed`, only those before the first that the time limit left unfinished."""
    saved_as = None if job.runs_user_code else job
    results = runner.run(partial(_packed_replication, job), indices, saved_as=saved_as, timed=timed)
    return [Replication.unpacked(result) for result in results]


def _packed_replication(job: Job, index: int, stopped: Callable[[], bool]) -> bytes:
    replication = replicate(job, index, stopped)
    # Nobody reads the result of work that was stopped.
    return replication.packed() if replication else b""


def replicate(job: Job, index: int, stopped: Callable[[], bool] = lambda: False) -> Replication | None:
    """Run one replication, or give None if `stopped` turns true on the way."""
    readers = [meter.begin() for meter in job.meters]
    sums = np.zeros((BLOCKS, sum(meter.size for meter in job.meters)))
    clock = "end" if job.mode == "roadside" else "departure"
    rows = 0
    seconds = 0.0
    events = 0
    for block, chunk in chunks(job, index):
        if stopped():
            return None
        if block is not None:
            sums[block] += np.concatenate([read(chunk) for read in readers])
        if job.mode == "period":
            rows += 1
        else:
            rows += chunk.rows
            seconds = float(chunk[clock][-1])
        if "events" in chunk.columns:
            events = int(chunk["events"][0])
    if rows != job.length(index):
        seconds = job.horizon
    return Replication(sums, rows, seconds, events)


def chunks(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    """A replication's records, each chunk with its block, or with None if it is not to be measured.

    They end early if the engine reaches one of its limits.
    """
    if job.mode == "period":
        return _periods(job, index)
    return _successive_chunks(job, index)


def window_lengths(scenario: Scenario) -> tuple[float, ...]:
    """A roadside observer's windows, scaled to the drivers' gap. The last is the mean of a random one."""
    gap = float(f"{scenario.driver.critical_gap.mean:.2g}")
    return gap / 2, gap, 3 * gap, gap


def _start_engine(job: Job, seeds: Seeds) -> Any:
    engine = ENGINES[job.engine]
    if job.mode == "roadside":
        return engine.Roadside(job.scenario, seeds, job.horizon, window_lengths(job.scenario))
    return engine.Junction(job.scenario, seeds, job.horizon, endless=job.mode == "endless")


def _periods(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    for block in range(BLOCKS):
        seeds = Seeds(job.seed, (*job.path, index, block))
        chunk = play_period(job.scenario, seeds, _start_engine(job, seeds))
        if not chunk:
            return
        yield block, chunk


def _successive_chunks(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    seeds = job.seeds(index)
    engine = _start_engine(job, seeds)
    phases = _WindowPhases(job.scenario, seeds) if job.mode == "roadside" else _ServicePhases(job.scenario, seeds)
    chunk = None
    done = 0
    for block, stop in _stops(job, index):
        if stop == done:
            continue
        columns = engine.advance(stop - done)
        if job.mode != "roadside":
            columns["time_at_length"] = engine.time_at_length()
        gave_up = None
        if job.scenario.model and job.mode != "roadside":
            gave_up = engine.gave_up()
            columns["events"] = np.array([engine.events()])
        rows = len(columns["start"])
        is_whole = done + rows == stop
        if rows:
            chunk = Chunk(phases.added_to(columns), chunk, gave_up)
            yield (block if is_whole else None), chunk
        if not is_whole:
            return
        done = stop


class _ServicePhases:
    """Adds what the phases did during each service, except for what the engine recorded itself."""

    def __init__(self, scenario: Scenario, seeds: Seeds) -> None:
        # What counts is the road as far ahead as the driver has seen it clear.
        self._phases = RoadPhases(scenario, seeds, scenario.driver.sight_past_departure)

    def added_to(self, columns: Columns) -> Columns:
        return self._phases.read(columns["start"], columns["departure"]) | columns


class _WindowPhases:
    """Adds what the phases did during each of a roadside observer's windows, and the phase at the next vehicle."""

    def __init__(self, scenario: Scenario, seeds: Seeds) -> None:
        self._of_windows = RoadPhases(scenario, seeds)
        self._of_vehicles = RoadPhases(scenario, seeds)

    def added_to(self, columns: Columns) -> Columns:
        coming = np.nan_to_num(columns["next_vehicle"], posinf=0.0)
        next_phase = self._of_vehicles.read(coming, coming)["end_phase"]
        return self._of_windows.read(columns["start"], columns["end"]) | columns | {"next_phase": next_phase}


def _stops(job: Job, index: int) -> Iterator[tuple[int | None, int]]:
    """The block and the last row of each chunk. The rows of a last, broken batch belong to no block."""
    length = job.length(index)
    batch_ends = _BatchEnds(job, index)
    for block in range(BLOCKS):
        first = length * block // BLOCKS
        rows = length * (block + 1) // BLOCKS - first
        pieces = math.ceil(rows / job.chunk_rows)
        for piece in range(1, pieces + 1):
            yield block, batch_ends.at_or_before(first + rows * piece // pieces)
    yield None, length


class _BatchEnds:
    """The rows at which batches end, known ahead from a second copy of the stream of sizes."""

    def __init__(self, job: Job, index: int) -> None:
        self._law = job.scenario.minor.batch_size
        self._draw = sampler(self._law, job.seeds(index).open("batch_sizes"), np.int32)
        # The size of every batch, where none need be drawn. Any row will do if the rows are not whole batches.
        self._fixed_size = None
        if job.mode != "queue" or not keeps_batches(job.scenario):
            self._fixed_size = 1
        elif self._law.is_constant:
            self._fixed_size = int(self._law.mean)
        # The sizes that are drawn and not yet passed, and the row at which the first of them begins.
        self._sizes = np.empty(0, np.int32)
        self._end = 0

    def at_or_before(self, row: int) -> int:
        """The last end up to this row. The rows must be asked for in rising order."""
        if self._fixed_size:
            return row - row % self._fixed_size
        while True:
            taken, self._end = _fit(self._sizes, self._end, row)
            if taken < len(self._sizes):
                self._sizes = self._sizes[taken:]
                return self._end
            # A few more than should be needed, so that one draw is nearly always enough.
            self._sizes = self._draw(int(1.03 * (row - self._end) / self._law.mean) + 64)


@kernel
def _fit(sizes: Array, end: int, limit: int) -> tuple[int, int]:
    """How many of these batches fit between two rows, and where the last of them ends."""
    taken = 0
    while taken < len(sizes) and end + sizes[taken] <= limit:
        end += sizes[taken]
        taken += 1
    return taken, end
