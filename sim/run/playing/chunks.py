"""A replication's records, a chunk at a time."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ....common.arrays import Array
from ....common.jit import kernel
from ....model import Scenario
from ....model.behaviours import ValidControls, is_fifo, keeps_batches, valid_controls
from ...engines.table import Chunk, Columns
from ...inputs.samplers import sampler
from ...inputs.seeds import Seeds
from ...inputs.traffic import RoadPhases
from .job import ENGINES, Job
from .period import periods_one_by_one, periods_together
from .sight import Sight


def chunks(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    """A replication's records, each chunk with its block, or with None if it is not to be measured.

    They end early if the engine reaches one of its limits.
    """
    if job.mode == "period":
        return periods_one_by_one(job, index)
    return _successive_chunks(job, index)


def chunks_to_measure(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    """The same vehicles by the quickest way. A chunk may then hold many periods, with only what accumulators read."""
    if job.mode == "period" and job.engine == "compiled":
        return periods_together(job, index)
    return chunks(job, index)


def window_lengths(scenario: Scenario) -> tuple[float, ...]:
    """A roadside observer's windows, scaled to the drivers' gap. The last is the mean of a random one."""
    gap = float(f"{scenario.driver.critical_gap.mean:.2g}")
    return gap / 2, gap, 3 * gap, gap


def _start_engine(job: Job, seeds: Seeds) -> Any:
    engine = ENGINES[job.engine]
    if job.mode == "roadside":
        return engine.Roadside(job.scenario, seeds, job.horizon, window_lengths(job.scenario))
    return engine.Engine(job.scenario, seeds, job.horizon, saturated=job.mode == "endless")


def _successive_chunks(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    seeds = job.seeds(index)
    engine = _start_engine(job, seeds)
    phases = _WindowPhases(job.scenario, seeds) if job.mode == "roadside" else _ServicePhases(job.scenario, seeds)
    has_extras = job.mode != "roadside" and not is_fifo(job.scenario)
    chunk = None
    done = 0
    for block, stop in _stops(job, index):
        if stop == done:
            continue
        columns = engine.advance(stop - done)
        if job.mode != "roadside":
            columns["time_at_length"] = engine.time_at_length()
        extras = engine.extras() if has_extras else None
        rows = len(columns["start"])
        is_whole = done + rows == stop
        if rows:
            chunk = Chunk(phases.added_to(columns), chunk, extras)
            yield (block if is_whole else None), chunk
        if not is_whole:
            return
        done = stop


class _ServicePhases:
    """Adds what the phases did during each service, except for what the engine recorded itself."""

    def __init__(self, scenario: Scenario, seeds: Seeds) -> None:
        # What counts is the road as far ahead as the driver has seen it clear.
        self._phases = RoadPhases(scenario, seeds, scenario.driver.seen_past_departure)
        self._sight = None
        if scenario.driver.has_follow_up and valid_controls(scenario) == ValidControls.BOTH_ROADS:
            self._sight = Sight(scenario, seeds)

    def added_to(self, columns: Columns) -> Columns:
        phases = self._phases.read(columns["start"], columns["departure"])
        if self._sight:
            phases |= self._sight.of_new_road(columns)
        return phases | columns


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
    for block, (first, stop) in enumerate(pairwise(job.block_edges(index))):
        rows = stop - first
        pieces = math.ceil(rows / job.chunk_rows)
        for piece in range(1, pieces + 1):
            yield block, batch_ends.at_or_before(first + rows * piece // pieces)
    yield None, length


class _BatchEnds:
    """The rows at which batches end, known ahead from a second copy of the stream of sizes."""

    def __init__(self, job: Job, index: int) -> None:
        self._distribution = job.scenario.minor.batch_size
        self._draw = sampler(self._distribution, job.seeds(index).open("batch_sizes"), np.int32)
        # The size of every batch, where none need be drawn. Any row will do if the rows are not whole batches.
        self._fixed_size = None
        if job.mode != "queue" or not keeps_batches(job.scenario):
            self._fixed_size = 1
        elif self._distribution.is_constant:
            self._fixed_size = int(self._distribution.mean)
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
            self._sizes = self._draw(int(1.03 * (row - self._end) / self._distribution.mean) + 64)


@kernel
def _fit(sizes: Array, end: int, limit: int) -> tuple[int, int]:
    """How many of these batches fit between two rows, and where the last of them ends."""
    taken = 0
    while taken < len(sizes) and end + sizes[taken] <= limit:
        end += sizes[taken]
        taken += 1
    return taken, end
