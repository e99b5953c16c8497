"""Reading a turning count, and finding its peak hour.

The steps, in `counts`: a file to columns with meanings (`header`, `sheets`), the rows of one junction (`rows`), their
times (`timing`), the stretches that were counted without a break (`periods`), the vehicles of each interval
(`volumes`), and the busiest hour (`busiest`). Each step refuses what it cannot be sure of, and notes what it leaves out
or assumes. `checks`, `remarks` and `outages` have the refusals and the notes that belong to no one step.
"""

import os
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..common.errors import InputError
from ..common.notes import Note
from .cells.parse_log import ParseLog
from .cells.selection import Selection
from .counts import checks, remarks
from .counts.busiest import busiest_hour, factor_of
from .counts.clock import spelt
from .counts.header import count_table, sheets_of
from .counts.outages import warn_of_outages
from .counts.periods import periods_of, window_of
from .counts.rows import rows_of_one_junction
from .counts.sheets import one_table
from .counts.timing import timed_intervals
from .counts.volumes import CountCells
from .peak_hour import PeakHour
from .tables.workbook import Sheets


class Count(NamedTuple):
    """A count's peak hour, and whole sentences on what was left out or assumed."""

    peak_hour: PeakHour
    notes: list[Note]


def read_count(source: Any, selection: Selection) -> Count:
    """Read a turning count from a path or a DataFrame.

    The selection's `where` chooses rows and its `sheet` a workbook's sheet. Its `start` and `end` are times of day
    between which the peak hour is sought.
    """
    selection.check()
    if isinstance(source, pd.DataFrame):
        return _read(sheets_of(source, selection), "data", selection)
    if not isinstance(source, str | os.PathLike):
        raise InputError("give the path of a turning count, or a DataFrame")
    path = Path(source)
    try:
        return _read(sheets_of(path, selection), path.name, selection)
    except InputError as error:
        raise error.in_file(source) from None


def _read(sheets: Sheets, source: str, selection: Selection) -> Count:
    log = ParseLog()
    table = one_table({name: count_table(cells) for name, cells in sheets.cells.items()})
    remarks.note_unread_sheets(sheets, log)
    window = window_of(selection.start, selection.end)
    rows = rows_of_one_junction(table, selection.where, log)
    checks.refuse_unknown_movements(rows, table.columns)
    checks.refuse_approaches_without_turns(rows, table.columns)
    checks.refuse_unnamed_numbers(rows, table.columns)
    cells = CountCells(rows, table.columns, log)
    intervals, step = timed_intervals(rows, selection.date_order, log)
    checks.refuse_other_length(table, step)
    periods = periods_of(intervals, step, window, log)
    counts = [[cells.counted(interval) for interval in period] for period in periods]
    hour = busiest_hour(counts, step)
    first = hour[0].interval
    vehicles = sum((count.vehicles for count in hour), Counter())

    remarks.note_left_out(hour, log)
    remarks.note_columns(table, rows.frame, rows.when, log)
    remarks.note_blocks(rows, log)
    remarks.note_wrong_totals(table, rows.frame, log)
    remarks.note_rates(table, log)
    remarks.note_doubts(counts, hour, log)
    warn_of_outages(counts, cells, log)
    peak_hour = PeakHour(
        start=spelt(first.start),
        volume=vehicles.total(),
        factor=factor_of(hour, step),
        date=first.date,
        site=rows.site,
        source=source,
        interval_minutes=step,
        volumes={movement: vehicles[movement] for movement in cells.movements},
        heavy_share=sum(count.heavy for count in hour) / vehicles.total() if cells.knows_heavy else None,
    )
    return Count(peak_hour, log.notes)
