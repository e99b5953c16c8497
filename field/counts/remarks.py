"""The notes on what a count has that is not used, and on what may make its peak hour mislead."""

from itertools import pairwise

import pandas as pd

from ..cells.account import listed
from ..cells.samples import cells_that, filled_in
from .header import CountTable, columns_for
from .labels import TimeColumns
from .names import MOVEMENTS, Role, speaks_of_geometry
from .volumes import Tally, has_vehicles

# Beside an interval with so many vehicles, one with none is no chance.
_BUSY = 20
# So many intervals seldom rise in every movement by chance.
_FEWEST_RISING = 4


def note_left_out(hour: Tally, notes: list[str]) -> None:
    """Say how many U-turns, pedestrians and bicycles the peak hour had."""
    for what, number in hour.left_out.items():
        notes.append(f"The count's {what} are left out: {number:,} in the peak hour.")


def note_columns(table: CountTable, frame: pd.DataFrame, when: TimeColumns, notes: list[str]) -> None:
    """Say which columns were not used or not there, and how the approaches were understood."""
    movements = [table.columns[column] for column in columns_for(table.columns, Role.MOVEMENT)]
    if any(meaning.is_by_leg for meaning in movements):
        notes.append("The approaches are named by where traffic comes from, so that from the north is southbound (SB).")
    named = {meaning.counts for meaning in movements}
    if absent := [movement for movement in MOVEMENTS if movement not in named]:
        notes.append(f"The count has no column for {listed(absent)}, so no traffic is assumed there.")

    geometry = [column for column in columns_for(table.columns, Role.GEOMETRY) if filled_in(frame, column).any()]
    geometry += [cell for row in table.top[:-1] for cell in row if speaks_of_geometry(cell)]
    if geometry:
        notes.append(f"Medians, flares and grades are left out, though the count mentions them ({listed(geometry)}).")

    others = [column for column in columns_for(table.columns, Role.OTHER) if column not in when.names]
    if unused := [column for column in others if cells_that(frame, column, has_vehicles).any()]:
        notes.append(f"These columns have numbers but are no movements, and are left out: {listed(unused)}.")


def note_doubts(periods: list[list[Tally]], notes: list[str]) -> None:
    """Say where the counts look like something other than the traffic of each interval."""
    empty = [tally.interval.name for period in periods for tally in _suddenly_empty(period)]
    if empty:
        notes.append(
            f"No vehicle was counted at {listed(empty)}, next to a busy interval. "
            "If the count had stopped, the peak hour may be wrong."
        )
    if all(map(_only_rises, periods)):
        notes.append(
            "No movement ever falls from one interval to the next. "
            "If these are running totals, the volumes are too high; give each interval's own count."
        )


def _suddenly_empty(period: list[Tally]) -> list[Tally]:
    found = {}
    for pair in pairwise(period):
        quiet, busy = sorted(pair, key=lambda tally: tally.volume)
        if quiet.volume == 0 and busy.volume >= _BUSY:
            found[quiet.interval.start] = quiet
    return list(found.values())


def _only_rises(period: list[Tally]) -> bool:
    never_falls = all(earlier.vehicles <= later.vehicles for earlier, later in pairwise(period))
    always_grows = all(earlier.volume < later.volume for earlier, later in pairwise(period))
    return len(period) >= _FEWEST_RISING and never_falls and always_grows
