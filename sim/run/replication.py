"""Running replications: an engine's records, read by accumulators into the sums of successive blocks."""

import struct
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from .chunks import chunks
from .job import Job
from .parallel.runner import Runner

# A packed replication begins with its four numbers. The sums follow.
_HEADER = struct.Struct("<qdqd")


class Replication(NamedTuple):
    """What is kept of one replication."""

    # One row a block, and the accumulators' sums side by side.
    sums: Array
    rows: int
    # The simulated time.
    seconds: float
    # As in `Extras`, at its end.
    events: int = 0
    longest_pause: float = 0.0

    def packed(self) -> bytes:
        header = _HEADER.pack(self.rows, self.seconds, self.events, self.longest_pause)
        return header + self.sums.astype("<f8").tobytes()

    @classmethod
    def unpacked(cls, packed: bytes, blocks: int) -> "Replication":
        sums = np.frombuffer(packed, "<f8", offset=_HEADER.size)
        return cls(sums.reshape(blocks, -1), *_HEADER.unpack_from(packed))


def run_replications(runner: Runner, job: Job, indices: range, *, timed: bool = True) -> list[Replication]:
    """These replications, in order. If `timed`, only those before the first that the time limit left unfinished."""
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
    extras = None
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
        extras = chunk.extras
    if rows != job.length(index):
        seconds = job.horizon
    if extras:
        return Replication(sums, rows, seconds, extras.events, extras.longest_pause)
    return Replication(sums, rows, seconds)
