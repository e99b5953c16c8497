"""One replication: an engine's records, read by meters into the sums of successive blocks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ...model import Scenario
from ..engines import compiled, simpy_model
from ..engines.table import Chunk, Columns
from ..inputs.samplers import sampler
from ..inputs.seeds import Seeds
from ..inputs.traffic import RoadPhases
from ..measure.meter import Meter
from .period import play_period

BLOCKS = 16

ENGINES = {"compiled": compiled, "simpy": simpy_model}

# The junction as the scenario has it, the same with an endless queue, or the major road alone. With
# flows that change over time it is "period", where each block and each row is one whole period.
Mode = Literal["queue", "endless", "roadside", "period"]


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
        return self.rows // self.replications + (index < self.rows % self.replications)

    def seeds(self, index: int) -> Seeds:
        return Seeds(self.seed, (*self.path, index))


class Replication(NamedTuple):
    # One row a block, and the meters' sums side by side.
    sums: Array
    rows: int
    seconds: float


def window_lengths(scenario: Scenario) -> tuple[float, ...]:
    """A roadside observer's windows, scaled to the drivers' gap. The last is the mean of a random one."""
    gap = float(f"{scenario.driver.critical_gap.mean:.2g}")
    return gap / 2, gap, 3 * gap, gap


@kernel
def _fit(sizes: Array, end: int, limit: int) -> tuple[int, int]:
    """How many of these batches fit between two rows, and where the last of them ends."""
    taken = 0
    while taken < len(sizes) and end + sizes[taken] <= limit:
        end += sizes[taken]
        taken += 1
    return taken, end


class _BatchEnds:
    """The rows at which batches end, known ahead from a second copy of the stream of sizes."""

    def __init__(self, job: Job, index: int) -> None:
        self._law = job.scenario.minor.batch_size
        self._draw = sampler(self._law, job.seeds(index).open("batch_sizes"), np.int32)
        self._fixed = (
            1 if job.mode != "queue" or job.scenario.minor.storage else int(self._law.mean) * self._law.is_constant
        )
        self._sizes, self._end = np.empty(0, np.int32), 0

    def at_or_before(self, row: int) -> int:
        if self._fixed:
            return row - row % self._fixed
        while True:
            taken, self._end = _fit(self._sizes, self._end, row)
            if taken < len(self._sizes):
                self._sizes = self._sizes[taken:]
                return self._end
            self._sizes = self._draw(int(1.03 * (row - self._end) / self._law.mean) + 64)


def _stops(job: Job, index: int) -> Iterator[tuple[int | None, int]]:
    """The block and the last row of each chunk. The rows of a last, broken batch belong to no block."""
    length, ends, target = job.length(index), _BatchEnds(job, index), 0
    for block in range(BLOCKS):
        first, last = target, length * (block + 1) // BLOCKS
        pieces = -((first - last) // job.chunk_rows)
        for piece in range(1, pieces + 1):
            target = first + (last - first) * piece // pieces
            yield block, ends.at_or_before(target)
    yield None, length


def _with_phases(job: Job, seeds: Seeds) -> Callable[[Columns], Columns]:
    """A function that adds what the phases did to each chunk, except for what the engine recorded itself."""
    driver = job.scenario.driver
    if job.mode != "roadside":
        # With a follow-up time, what counts is the road as far ahead as the driver has seen it clear.
        ahead = (
            driver.critical_gap.mean - driver.follow_up if driver.follow_up and driver.critical_gap.is_constant else 0.0
        )
        phases = RoadPhases(job.scenario, seeds, ahead)
        return lambda columns: phases.read(columns["start"], columns["departure"]) | columns
    windows, vehicles = RoadPhases(job.scenario, seeds), RoadPhases(job.scenario, seeds)

    def add(columns: Columns) -> Columns:
        coming = np.nan_to_num(columns["next_vehicle"], posinf=0.0)
        next_phase = vehicles.read(coming, coming)["end_phase"]
        return windows.read(columns["start"], columns["end"]) | columns | {"next_phase": next_phase}

    return add


def _periods(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    for block in range(BLOCKS):
        seeds = Seeds(job.seed, (*job.path, index, block))
        chunk = play_period(
            job.scenario, seeds, ENGINES[job.engine].Junction(job.scenario, seeds, job.horizon, endless=False)
        )
        if not chunk:
            return
        yield block, chunk


def chunks(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    """A replication's records with their blocks. It ends early if the engine reaches one of its limits."""
    if job.mode == "period":
        yield from _periods(job, index)
        return
    engine, scenario, seeds = ENGINES[job.engine], job.scenario, job.seeds(index)
    model: Any
    if job.mode == "roadside":
        model = engine.Roadside(scenario, seeds, job.horizon, window_lengths(scenario))
    else:
        model = engine.Junction(scenario, seeds, job.horizon, endless=job.mode == "endless")
    with_phases, chunk, done = _with_phases(job, seeds), None, 0
    for block, stop in _stops(job, index):
        if stop == done:
            continue
        columns = model.advance(stop - done)
        rows = len(columns["start"])
        if job.mode != "roadside":
            columns["time_at_length"] = model.time_at_length()
        if rows:
            chunk = Chunk(with_phases(columns), chunk)
            yield (block if done + rows == stop else None), chunk
        if done + rows < stop:
            return
        done = stop


def replicate(job: Job, index: int, stopped: Callable[[], bool] = lambda: False) -> Replication | None:
    """Run one replication, or give None if `stopped` turns true on the way."""
    readers = [meter.begin() for meter in job.meters]
    sums, rows, seconds = np.zeros((BLOCKS, sum(meter.size for meter in job.meters))), 0, 0.0
    for block, chunk in chunks(job, index):
        if stopped():
            return None
        if block is not None:
            sums[block] += np.concatenate([read(chunk) for read in readers])
        if job.mode == "period":
            rows += 1
        else:
            rows, seconds = rows + chunk.rows, chunk["end" if job.mode == "roadside" else "departure"][-1]
    return Replication(sums, rows, float(seconds) if rows == job.length(index) else job.horizon)
