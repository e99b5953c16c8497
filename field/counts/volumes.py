"""The cells of an interval as numbers of vehicles."""

import functools
import re
from collections import Counter
from typing import NamedTuple

from ...common.errors import InputError, shown
from ..cells.account import listed
from ..cells.samples import cells_of, labels_of, plain_label
from ..cells.values import is_missing, is_number
from .classes import Sort, sort_of
from .header import columns_for
from .names import MOVEMENTS, Meaning, Role
from .rows import Rows
from .timing import Interval

_WHOLE_NUMBER = re.compile(r"""(?:="|')?\+?([0-9]{1,9})(?:[.,]00?)?"?""")
_NO_MOVEMENT = re.compile(r"\*+|[-–—]+|x", re.IGNORECASE)
# Four lanes carry about 2,400 in 15 minutes, so more is a code for a fault or a slip of the finger.
_MOST_VEHICLES = 3000
_NOT_VEHICLES = (Sort.BICYCLES, Sort.PEDESTRIANS)


class Tally(NamedTuple):
    """What was counted in an interval, or in several from that one on."""

    interval: Interval
    # By movement.
    vehicles: Counter[str]
    heavy: int
    # U-turns, pedestrians and bicycles, by those words.
    left_out: Counter[str]

    @property
    def volume(self) -> int:
        """The vehicles of all movements."""
        return self.vehicles.total()


def added_up(tallies: list[Tally]) -> Tally:
    """The tally of several intervals in a row."""
    vehicles: Counter[str] = Counter()
    left_out: Counter[str] = Counter()
    for tally in tallies:
        vehicles.update(tally.vehicles)
        left_out.update(tally.left_out)
    return Tally(tallies[0].interval, vehicles, sum(tally.heavy for tally in tallies), left_out)


@functools.lru_cache(maxsize=4096)
def whole_number(cell: str) -> int | None:
    """The count in a cell, or None if it holds none."""
    found = _WHOLE_NUMBER.fullmatch(cell.strip())
    return int(found[1]) if found else None


def _is_blank(cell: str) -> bool:
    return is_missing(cell) or says_no_movement(cell)


def says_no_movement(cell: str) -> bool:
    """Whether a cell marks a movement that does not exist, as * does."""
    return bool(_NO_MOVEMENT.fullmatch(cell.strip()))


def has_vehicles(cell: str) -> bool:
    """Whether a cell holds a number other than zero."""
    return is_number(cell.strip()) and whole_number(cell) != 0


class Tallier:
    """Knows which of a junction's cells are counts of what, and adds up those of an interval."""

    def __init__(self, rows: Rows, columns: dict[str, Meaning], notes: list[str]) -> None:
        self._rows = rows
        self._columns = columns
        self._place_of = {line: place for place, line in enumerate(rows.frame.index)}
        self._cells = {column: cells_of(rows.frame, column) for column in columns_for(columns, Role.MOVEMENT)}
        self._other_cells = {column: cells_of(rows.frame, column) for column in columns_for(columns, Role.LEFT_OUT)}
        labels = cells_of(rows.frame, rows.classes) if rows.classes else ["all"] * len(rows.frame)
        self._classes = [plain_label(label) for label in labels]
        self._sorts = {label: sort_of(label) for label in set(self._classes)}

        # A column may be blank throughout for one class, as the turns are for pedestrians.
        self._in_use = {
            (label, column)
            for column, cells in self._cells.items()
            for label, cell in set(zip(self._classes, cells, strict=True))
            if not _is_blank(cell)
        }
        existing = {columns[column].counts for _, column in self._in_use}
        self.movements = [movement for movement in MOVEMENTS if movement in existing]

        sorts = {self._sort(label, column) for label, column in self._in_use}
        # Rows of all vehicles are totals, unless they are the only count of the light ones.
        self._adds_classes = Sort.ALL not in sorts or (bool(rows.classes) and bool(sorts & {Sort.LIGHT, Sort.UNCLEAR}))
        self._has_total_rows = bool(rows.classes) and Sort.ALL in sorts
        self.knows_heavy = Sort.HEAVY in sorts and Sort.UNCLEAR not in sorts
        self._note_classes(sorts, notes)

    def tally(self, interval: Interval) -> Tally:
        """What an interval's rows add up to."""
        vehicles: Counter[str] = Counter()
        left_out: Counter[str] = Counter()
        heavy = 0
        for line in interval.lines:
            place = self._place_of[line]
            label = self._classes[place]
            row_sort = self._sorts[label]
            for column, cells in self._cells.items():
                if (label, column) not in self._in_use:
                    continue
                sort = self._sort(label, column)
                if sort in _NOT_VEHICLES:
                    left_out[sort.value] += whole_number(cells[place]) or 0
                    continue
                count = _count(cells[place], column, interval, line)
                if sort is Sort.HEAVY:
                    heavy += count
                if self._is_counted(row_sort):
                    vehicles[self._columns[column].counts] += count
            for column, cells in self._other_cells.items():
                count = whole_number(cells[place]) or 0
                if row_sort in _NOT_VEHICLES:
                    left_out[row_sort.value] += count
                elif self._is_counted(row_sort):
                    left_out[self._columns[column].counts] += count
        if heavy > vehicles.total():
            raise InputError("there are more heavy vehicles than vehicles in all", f"line {interval.lines[0]}")
        return Tally(interval, vehicles, heavy, left_out)

    def _sort(self, label: str, column: str) -> Sort:
        return self._columns[column].sort or self._sorts[label]

    def _is_counted(self, row_sort: Sort) -> bool:
        """Whether a row's vehicles go into the volumes. With totals beside classes, only one of the two may."""
        if not self._has_total_rows:
            return True
        return (row_sort is not Sort.ALL) == self._adds_classes

    def _note_classes(self, sorts: set[Sort], notes: list[str]) -> None:
        if sorts - set(_NOT_VEHICLES) == {Sort.HEAVY}:
            notes.append("Only heavy vehicles are counted in these rows.")
        if not self._rows.classes or len(self._sorts) == 1:
            return
        labels, _ = labels_of(self._rows.frame, self._rows.classes)
        vehicles = [label for label in labels if sort_of(label) not in _NOT_VEHICLES]
        counted = [label for label in vehicles if self._is_counted(sort_of(label))]
        notes.append(f"The volumes are the sum of the rows whose {self._rows.classes} is {listed(counted)}.")
        if unclear := [label for label in vehicles if sort_of(label) is Sort.UNCLEAR]:
            notes.append(f"The count gives no heavy share, as these classes may be heavy or light: {listed(unclear)}.")


def _count(cell: str, column: str, interval: Interval, line: int) -> int:
    count = whole_number(cell)
    if count is not None and count <= _MOST_VEHICLES:
        return count
    if _is_blank(cell):
        problem = (
            f"{column} has no count at {interval.name}, though it has in other rows; "
            "fill it in, with 0 if no vehicle came, or keep clear of it with --from and --to"
        )
    elif count is not None:
        problem = f"{column} is {count:,}, which is more than a road carries in one interval; mend it"
    else:
        problem = f"{column} is {shown(cell.strip())}; give a whole number of vehicles, 0 or more"
    raise InputError(problem, f"line {line}")
