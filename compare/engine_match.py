"""Holding the compiled engine to the SimPy model."""

from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..sim.engines.table import Chunk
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
        for name in _columns(job, is_measured=block is not None):
            difference = _difference(name, simpy, compiled)
            if difference:
                return Match(rows, difference)
        rows += simpy.rows
    return Match(rows)


def _columns(job: Job, *, is_measured: bool) -> list[str]:
    names = job.type.columns(job.network)
    # A run that reaches a limit stops its clock at no particular vehicle.
    if is_measured and job.type.has_vehicles and not job.type.is_saturated:
        return [*names, "time_at_length"]
    return names


def _difference(name: str, simpy: Chunk, compiled: Chunk) -> str:
    ours = simpy[name]
    theirs = compiled[name]
    if len(ours) != len(theirs):
        return f"the engines differ in the length of {name} from row {simpy.first_row + 1}"
    differing = np.flatnonzero(ours != theirs)
    if not len(differing):
        return ""
    row = differing[0]
    return f"{name} of row {simpy.first_row + row + 1} is {ours[row]} in SimPy and {theirs[row]} compiled"
