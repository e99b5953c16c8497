"""Holding the compiled engine to the model of record."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ..engines.table import record_columns
from .replication import Job, chunks


def _columns(job: Job) -> list[str]:
    if job.mode == "roadside":
        return ["length", "next_vehicle", "passed", "start_phase", "end_phase"]
    return [*record_columns(job.scenario), *["time_at_length"] * (job.mode != "endless")]


def first_difference(job: Job, index: int = 0) -> str:
    """Play one replication on both engines. Gives the first value that is not bit for bit the same, or ""."""
    runs = [chunks(replace(job, engine=engine), index) for engine in ("simpy", "compiled")]
    for first, second in zip_longest(*runs):
        if not first or not second:
            return "one engine ended before the other"
        (block, record), (_, compiled) = first, second
        for name in _columns(job) if record.rows or compiled.rows else ():
            if name == "time_at_length" and block is None:
                continue  # a run that reaches a limit stops its clock at no particular vehicle
            ours, theirs = record[name], compiled[name]
            if len(ours) != len(theirs):
                return f"the engines differ in the length of {name} from row {record.first_row + 1}"
            for row in np.flatnonzero(ours != theirs)[:1]:
                return f"{name} of row {record.first_row + row + 1} is {ours[row]} in SimPy and {theirs[row]} compiled"
    return ""
