"""Running replications: an engine's records, read by accumulators into the sums of successive blocks."""

import math
import struct
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ..engines import Roadside, SimpyEngine
from ..engines.lags import accepted_lags
from ..engines.table import Chunk, Extras
from ..inputs.samplers import sampler
from .job import Job
from .parallel.runner import Runner
from .terminating import periods_one_by_one, periods_together

# A packed replication begins with its four numbers. The sums follow.
_HEADER = struct.Struct("<qdqd")


class Replication(NamedTuple):
    """What is kept of one replication."""

    # One row a block, and the accumulators' sums side by side.
    sums: Array
    rows: int
    # The simulated time.
    seconds: float
    # Of a user's model: its SimPy events, and the seconds for which its slowest process typically pauses.
    events: int
    longest_pause: float

    def packed(self) -> bytes:
        header = _HEADER.pack(self.rows, self.seconds, self.events, self.longest_pause)
        return header + self.sums.astype("<f8").tobytes()

    @classmethod
    def unpacked(cls, packed: bytes, blocks: int) -> "Replication":
        sums = np.frombuffer(packed, "<f8", offset=_HEADER.size)
        return cls(sums.reshape(blocks, -1), *_HEADER.unpack_from(packed))


def run_replications(runner: Runner, job: Job, indices: range, *, timed: bool = True) -> list[Replication]:
    """Run some of a job's replications. If `timed`, give only those before the first that time left unfinished."""
    saved_as = None if job.runs_user_code else job
    results = runner.run(partial(_packed_replication, job), indices, saved_as=saved_as, timed=timed)
    return [Replication.unpacked(result, job.blocks) for result in results]


def _packed_replication(job: Job, index: int, stopped: Callable[[], bool]) -> bytes:
    replication = replicate(job, index, stopped)
    # Nobody reads the result of work that was stopped.
    return replication.packed() if replication else b""


def replicate(job: Job, index: int, stopped: Callable[[], bool] = lambda: False) -> Replication | None:
    """Run one replication, or give None if `stopped` turns true on the way."""
    readers = [accumulator.begin() for accumulator in job.accumulators]
    sums = np.zeros((job.blocks, sum(accumulator.size for accumulator in job.accumulators)))
    rows = 0
    seconds = 0.0
    extras = Extras(reneged={})
    for block, chunk in chunks(job, index, only_to_measure=True):
        if stopped():
            return None
        if block is not None:
            sums[block] += np.concatenate([read(chunk) for read in readers])
        if job.type.is_terminating:
            rows += len(chunk["places_in_block"])
        else:
            rows += chunk.rows
            seconds = float(chunk[job.type.clock][-1])
        extras = chunk.extras or extras
    if rows != job.length(index):
        seconds = job.horizon
    return Replication(sums, rows, seconds, extras.events, extras.longest_pause)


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
    lags = accepted_lags(job.network, seeds, job.horizon)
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
