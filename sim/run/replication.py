"""Running replications: an engine's records, read by accumulators into the sums of successive blocks."""

import math
import struct
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import uncounted_kernel
from ..engines import Roadside, SimpyEngine
from ..engines.table import Chunk, Extras
from ..inputs.samplers import batches_for, sampler
from ..measure.accumulator import ReplicationInputs
from ..servers import server_of
from .job import Job
from .parallel.runner import Runner
from .terminating import periods_one_by_one, periods_together

# A packed replication begins with its four numbers, and the number of its sums in a block.
_HEADER = struct.Struct("<qdqdq")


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
        """The replication as bytes. Most sums are small counts, and two bytes for each keep the checkpoints small."""
        with np.errstate(invalid="ignore"):
            counts = self.sums.astype("<u2")
        is_other = (counts != self.sums).any(axis=0)
        header = _HEADER.pack(self.rows, self.seconds, self.events, self.longest_pause, len(is_other))
        return b"".join([header, is_other.tobytes(), counts.tobytes(), self.sums[:, is_other].astype("<f8").tobytes()])

    @classmethod
    def unpacked(cls, packed: bytes, blocks: int) -> "Replication":
        *numbers, size = _HEADER.unpack_from(packed)
        is_other = np.frombuffer(packed, bool, size, offset=_HEADER.size)
        counts = np.frombuffer(packed, "<u2", blocks * size, offset=_HEADER.size + size)
        others = np.frombuffer(packed, "<f8", offset=_HEADER.size + size + counts.nbytes)
        sums = counts.reshape(blocks, size).astype(float)
        sums[:, is_other] = others.reshape(blocks, -1)
        return cls(sums, *numbers)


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
    inputs = ReplicationInputs(job.network, job.seeds(index), job.horizon)
    readers = [accumulator.begin(inputs) for accumulator in job.accumulators]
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
    completed = job.type.completer(job.network, seeds)
    server = server_of(job.network)
    lags = server.lags(seeds, job.horizon)
    chunk = None
    done = 0
    for block, stop in _stops(job, index):
        if stop == done:
            continue
        columns = engine.advance(stop - done)
        if not isinstance(engine, Roadside):
            # It weights the queue as a count of observations would, so it must not depend on the user's unit.
            columns["time_at_length"] = engine.time_at_length() / server.time_unit
        extras = engine.extras() if isinstance(engine, SimpyEngine) and not job.network.traits.is_fifo else None
        rows = len(columns["start"])
        is_whole = done + rows == stop
        if rows:
            chunk = Chunk(completed(columns), chunk, extras, lags)
            yield (block if is_whole else None), chunk
        if not is_whole:
            return
        done = stop


def _stops(job: Job, index: int) -> Iterator[tuple[int | None, int]]:
    """The block and the last row of each chunk. The rows of a last, broken batch belong to no block."""
    last_batch_end = _batch_ends(job, index)
    for block, (first, stop) in enumerate(pairwise(job.block_edges(index))):
        rows = stop - first
        pieces = math.ceil(rows / job.chunk_rows)
        for piece in range(1, pieces + 1):
            yield block, last_batch_end(first + rows * piece // pieces)
    yield None, job.length(index)


def _batch_ends(job: Job, index: int) -> Callable[[int], int]:
    """A function that gives the last end of a batch up to each of some rising rows, from a second copy of the sizes."""
    size = job.network.lane.batch_size
    if not (job.type.has_steady_queue and job.network.traits.keeps_batches):
        return lambda row: row  # the rows are not whole batches, so any will do
    if size.is_constant:
        return lambda row: row - row % int(size.mean)

    draw = sampler(size, job.seeds(index).open("batch_sizes"), np.int32)
    # The sizes that are drawn and not yet passed, and the row at which the first of them begins.
    sizes = np.empty(0, np.int32)
    end = 0

    def last_end(row: int) -> int:
        nonlocal sizes, end
        while True:
            taken, end = _fit(sizes, end, row)
            if taken < len(sizes):
                sizes = sizes[taken:]
                return end
            sizes = draw(batches_for(row - end, size))

    return last_end


@uncounted_kernel
def _fit(sizes: Array, end: int, limit: int) -> tuple[int, int]:
    """How many of these batches fit between two rows, and where the last of them ends."""
    taken = 0
    while taken < len(sizes) and end + sizes[taken] <= limit:
        end += sizes[taken]
        taken += 1
    return taken, end
