"""The notes on what a count has that is not used, and on what may make its peak hour mislead."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from ...model.junction.rules import MOVEMENTS
from ..cells.parse_log import ParseLog, listed
from ..cells.samples import cells_that, filled_in, labels_of
from ..rows.choosing import where_option
from ..tables.workbook import Sheets
from .classes import Sort, sort_of
from .header import CountTable, columns_for
from .labels import TimeColumns
from .names import U_TURNS, Purpose
from .numbers import has_vehicles, row_sums, says_no_movement
from .rows import Rows
from .sheets import class_of_sheet
from .volumes import Counted

# Beside an interval with so many vehicles, one with none is no chance.
_BUSY = 20
# So many intervals seldom rise in every movement by chance.
_FEWEST_RISING = 4
# A junction has at least an hour of rows.
_FEWEST_IN_A_BLOCK = 4
_RATE = re.compile(r"\b(vph|(veh|vehicles|pcu) ?(/|per) ?(h|hr|hour)|flow rates?)\b", re.IGNORECASE)


def note_left_out(hour: list[Counted], log: ParseLog) -> None:
    """Say how many U-turns, pedestrians and bicycles the peak hour had."""
    for what in dict.fromkeys(what for count in hour for what in count.left_out):
        number = sum(count.left_out[what] for count in hour)
        text = f"The count's {what} are left out: {number:,} in the peak hour."
        log.note(text, "left_out_of_count", what=what, count=int(number))


def note_unread_sheets(sheets: Sheets, log: ParseLog) -> None:
    """Say which sheets with numbers were not read. It is a warning if a sheet's name speaks of a class of vehicle."""
    first, *others = sheets.cells
    sort = None if others else class_of_sheet(first)
    if sort in (Sort.LIGHT, Sort.HEAVY) and not sheets.unread:
        log.warn(f"The only sheet is {first}, so any other class of vehicle is missing.", "one_class_only", sheet=first)
    if sort is Sort.ALL or not sheets.unread:
        return
    suspects = sheets.unread if others else [first, *sheets.unread]
    say = log.warn if any(sort_of(name) in (Sort.LIGHT, Sort.HEAVY) for name in suspects) else log.note
    text = (
        f"These sheets have numbers, and were not read: {listed(list(sheets.unread))}. "
        "If they count other vehicles at the same junction and times, the volumes are too low."
    )
    say(text, "unread_sheets", sheets=list(sheets.unread))


def note_columns(table: CountTable, frame: pd.DataFrame, when: TimeColumns, log: ParseLog) -> None:
    """Say which columns were not used or not there, and how the approaches were understood."""
    movements = [table.columns[column] for column in columns_for(table.columns, Purpose.MOVEMENT)]
    if any(meaning.is_by_leg for meaning in movements):
        text = "The approaches are named by where traffic comes from, so that from the north is southbound (SB)."
        log.note(text, "approaches_by_leg")
    named = {meaning.counts for meaning in movements}
    if absent := [movement for movement in MOVEMENTS if movement not in named]:
        text = f"The count has no column for {listed(absent)}, so no traffic is assumed there."
        log.note(text, "absent_movements", movements=absent)
    if blank := _blank_movements(table, frame):
        text = f"The count is blank under {listed(blank)}, so no traffic is assumed there."
        log.note(text, "blank_movements", movements=blank)

    others = [column for column in columns_for(table.columns, Purpose.OTHER) if column not in when.names]
    if unused := [column for column in others if cells_that(frame, column, has_vehicles).any()]:
        text = f"These columns have numbers but are no movements, and are left out: {listed(unused)}."
        log.note(text, "unused_columns", columns=unused)


def _blank_movements(table: CountTable, frame: pd.DataFrame) -> list[str]:
    """The columns that have neither a count nor a mark for a movement that does not exist."""
    return [
        column
        for column in columns_for(table.columns, Purpose.MOVEMENT)
        if not filled_in(frame, column).any() and not cells_that(frame, column, says_no_movement).any()
    ]


def note_blocks(rows: Rows, log: ParseLog) -> None:
    """Say if a column that was not understood parts the rows into blocks, which may be several junctions."""
    for column in rows.labels:
        labels, places = labels_of(rows.frame, column)
        are_blocks = places.min() >= 0 and np.count_nonzero(np.diff(places)) == len(labels) - 1
        if are_blocks and 1 < len(labels) <= len(places) / _FEWEST_IN_A_BLOCK:
            text = (
                f"All rows are read as one junction, although {column} changes ({listed(labels)}). "
                f"If that is wrong, choose one, such as {where_option(rows.frame, column, '=', labels[0])}"
            )
            log.note(text, "several_sites", column=column)


def note_wrong_totals(table: CountTable, frame: pd.DataFrame, log: ParseLog) -> None:
    """Say where a column of totals differs from the sum of the movements, though it is that sum in most rows."""
    movements = columns_for(table.columns, Purpose.MOVEMENT)
    sums = row_sums(frame, movements)
    left_out = columns_for(table.columns, Purpose.LEFT_OUT)
    u_turns = [column for column in left_out if table.columns[column].counts == U_TURNS]
    # A total may include the U-turns, or all that is left out.
    possible = [sums, row_sums(frame, movements + u_turns), row_sums(frame, movements + left_out)]
    for column in columns_for(table.columns, Purpose.TOTAL):
        agrees = np.any(np.equal(possible, row_sums(frame, [column])), axis=0)
        if agrees.mean() > 0.5 and not agrees.all():
            lines = [f"line {line}" for line in frame.index[~agrees]]
            text = f"{column} is not the sum of the movements in {listed(lines)}. The movements are used; check them."
            log.note(text, "wrong_totals", column=column, rows=len(lines))


def note_rates(table: CountTable, log: ParseLog) -> None:
    """Say if a title line speaks of hourly rates, which would be read as counts."""
    if titles := [cell for row in table.top[:-1] for cell in row if _RATE.search(cell)]:
        text = (
            f"A title speaks of vehicles an hour ({listed(titles)}), but each cell is read as one interval's count. "
            "If the cells are hourly rates, the volumes are too high."
        )
        log.note(text, "hourly_rates", titles=titles)


def note_doubts(periods: list[list[Counted]], hour: list[Counted], log: ParseLog) -> None:
    """Say where the counts look like something other than the traffic of each interval."""
    empty = [count.interval.name for period in periods for count in _suddenly_empty(period)]
    if empty:
        text = (
            f"No vehicle was counted at {listed(empty)}, next to a busy interval. "
            "If the count had stopped, the peak hour may be wrong."
        )
        log.warn(text, "empty_intervals", intervals=empty)
    busiest = max(hour, key=lambda count: count.volume)
    others = sum(count.volume for count in hour) - busiest.volume
    if busiest.volume >= max(others, _BUSY):
        text = (
            f"The interval at {busiest.interval.name} (line {busiest.interval.lines[0]}) has half or more of the "
            "peak hour's vehicles. If it is a total or a typing error, the peak hour is wrong."
        )
        log.note(text, "dominant_interval", interval=busiest.interval.name)
    if all(map(_only_rises, periods)):
        text = (
            "No movement ever falls from one interval to the next. "
            "If these are running totals, the volumes are too high; give each interval's own count."
        )
        log.note(text, "running_totals")


def _suddenly_empty(period: list[Counted]) -> list[Counted]:
    found = {}
    for pair in pairwise(period):
        quiet, busy = sorted(pair, key=lambda count: count.volume)
        if quiet.volume == 0 and busy.volume >= _BUSY:
            found[quiet.interval.start] = quiet
    return list(found.values())


def _only_rises(period: list[Counted]) -> bool:
    never_falls = all(earlier.vehicles <= later.vehicles for earlier, later in pairwise(period))
    always_grows = all(earlier.volume < later.volume for earlier, later in pairwise(period))
    return len(period) >= _FEWEST_RISING and never_falls and always_grows
