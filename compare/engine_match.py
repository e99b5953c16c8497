"""Holding the compiled engine to the SimPy model."""

from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..sim.engines.table import Chunk, Columns
from ..sim.run.job import Job
from ..sim.run.replication import chunks


class Match(NamedTuple):
    """The rows that were bit for bit the same on both engines, and the first value that was not, or ""."""

    rows: int
    difference: str = ""


def match_engines(job: Job, index: int = 0) -> Match:
    """Run one replication on both engines, and compare their records. A run may end before its first row."""
    rows = 0
    in_simpy = chunks(replace(job, engine="simpy"), index)
    in_compiled = chunks(replace(job, engine="compiled"), index)
    for first, second in zip_longest(in_simpy, in_compiled):
        if not first or not second:
            return Match(rows, "one engine ended before the other")
        block, simpy = first
        _, compiled = second
        if not simpy.rows and not compiled.rows:
            continue
        in_both = [_records(job, chunk, is_measured=block is not None) for chunk in (simpy, compiled)]
        for name in in_both[0]:
            difference = _difference(name, *(records[name] for records in in_both), first_row=simpy.first_row)
            if difference:
                return Match(rows, difference)
        rows += simpy.rows
    return Match(rows)


def _records(job: Job, chunk: Chunk, *, is_measured: bool) -> Columns:
    records = job.type.records(job.network, chunk)
    # A run that reaches a limit stops its clock at no particular vehicle.
    if is_measured and job.type.has_vehicles and not job.type.is_saturated:
        return records | {"time_at_length": chunk["time_at_length"]}
    return records


def _difference(name: str, ours: Array, theirs: Array, *, first_row: int) -> str:
    if len(ours) != len(theirs):
        return f"the engines differ in the length of {name} from row {first_row + 1}"
    differing = np.flatnonzero(ours != theirs)
    if not len(differing):
        return ""
    row = differing[0]
    return f"{name} of row {first_row + row + 1} is {ours[row]} in SimPy and {theirs[row]} compiled"
