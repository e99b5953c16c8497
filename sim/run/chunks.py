"""A replication's records, a chunk at a time."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ..engines import Roadside, SimpyEngine
from ..engines.lags import AcceptedLags
from ..engines.table import Chunk
from ..inputs.samplers import sampler
from .job import Job
from .terminating import periods_one_by_one, periods_together


def chunks(job: Job, index: int, *, only_to_measure: bool = False) -> Iterator[tuple[int | None, Chunk]]:
    """A replication's records, each chunk with its block, or with None if it is not to be measured.

    They end early if the engine reaches one of its limits. If they are `only_to_measure`, a chunk may hold many
    analysis periods, with only the columns that accumulators read.
    """
    if not job.type.is_terminating:
        return _successive_chunks(job, index)
    if only_to_measure and job.engine == "compiled":
        return periods_together(job, index)
    return periods_one_by_one(job, index)


def _successive_chunks(job: Job, index: int) -> Iterator[tuple[int | None, Chunk]]:
    seeds = job.seeds(index)
    engine = job.start(seeds)
    phases = job.type.phases(job.network, seeds)
    lags = AcceptedLags(job.network, seeds, job.horizon)
    chunk = None
    done = 0
    for block, stop in _stops(job, index):
        if stop == done:
            continue
        columns = engine.advance(stop - done)
        if not isinstance(engine, Roadside):
            columns["time_at_length"] = engine.time_at_length()
        extras = engine.extras() if isinstance(engine, SimpyEngine) and not job.network.traits.is_fifo else None
        rows = len(columns["start"])
        is_whole = done + rows == stop
        if rows:
            chunk = Chunk(phases.added_to(columns), chunk, extras, lags)
            yield (block if is_whole else None), chunk
        if not is_whole:
            return
        done = stop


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
        self._distribution = job.network.lane.batch_size
        self._draw = sampler(self._distribution, job.seeds(index).open("batch_sizes"), np.int32)
        # The size of every batch, where none need be drawn. Any row will do if the rows are not whole batches.
        self._fixed_size = None
        if not (job.type.has_steady_queue and job.network.traits.keeps_batches):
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
