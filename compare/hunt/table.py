"""The tries of a hunt as one table, with a row for each formula in each scenario."""

from typing import Any

from .record import HuntRecord

_OF_A_TRY = (
    *("phases", "silent_phases", "longest_phase", "major_flow"),
    *("largest_batch", "behaviour", "mean_gap", "load"),
)
_OF_A_READING = ("formula", "quantity", "error", "detectable", "p_value", "vehicles")
COLUMNS = ("scenario", *_OF_A_TRY, "beyond", *_OF_A_READING, "failure")


def rows_of(record: HuntRecord) -> list[list[Any]]:
    rows = []
    for each in record.tries:
        place = [each.scenario["name"], *(getattr(each, name) for name in _OF_A_TRY), " ".join(each.beyond)]
        for reading in each.readings:
            rows.append([*place, *(getattr(reading, name) for name in _OF_A_READING), ""])
        for id, failure in each.failures.items():
            no_reading = [None] * (len(_OF_A_READING) - 1)
            rows.append([*place, id, *no_reading, failure])
    return rows
