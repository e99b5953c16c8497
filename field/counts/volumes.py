"""The cells of an interval as numbers of vehicles."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, shown
from ...model.junction.rules import MOVEMENTS
from ..cells.parse_log import ParseLog, listed
from ..cells.samples import cells_of, labels_of, plain_label
from .classes import Sort, class_words, sort_of
from .header import columns_for
from .names import Meaning, Purpose, approach_in
from .numbers import is_blank, row_sums, whole_number
from .rows import Rows
from .subtotals import subtotals_among
from .timing import Interval

# Four lanes carry about 2,400 in 15 minutes, so more is a code for a fault or a typing error.
_MOST_VEHICLES = 3000
_NOT_VEHICLES = (Sort.BICYCLES, Sort.PEDESTRIANS)
_CLASSES = (Sort.LIGHT, Sort.HEAVY, Sort.UNCLEAR)

# The counts in some cells, by the sort of road user.
_BySort = dict[Sort, list[int]]
_ByClass = dict[str, Counter[str]]


class Counted(NamedTuple):
    """What was counted in an interval."""

    interval: Interval
    # By movement.
    vehicles: Counter[str]
    heavy: int
    # U-turns, pedestrians and bicycles, by those words.
    left_out: Counter[str]
    # For each of `CountCells.classes`, its vehicles by movement.
    by_class: _ByClass

    @property
    def volume(self) -> int:
        """The vehicles of all movements."""
        return self.vehicles.total()


class CountCells:
    """The cells of a junction's count, each with its movement and class, to be added up by interval."""

    def __init__(self, rows: Rows, columns: dict[str, Meaning], log: ParseLog) -> None:
        self._rows = rows
        self._columns = columns
        self._place_of = {line: place for place, line in enumerate(rows.frame.index)}
        counted = columns_for(columns, Purpose.MOVEMENT, Purpose.LEFT_OUT)
        totals = self._totals_of_left_out()
        self._cells = {column: cells_of(rows.frame, column) for column in counted if column not in totals}
        labels = cells_of(rows.frame, rows.classes) if rows.classes else ["all"] * len(rows.frame)
        self._classes = [plain_label(label) for label in labels]
        self._sorts = {label: sort_of(label) for label in set(self._classes)}
        if set(self._sorts.values()) == {Sort.DERIVED}:
            raise InputError(f"{rows.classes} is {shown(labels[0])}, and the method needs numbers of vehicles")

        # A column may be blank throughout for one class, as the turns are for pedestrians.
        self._in_use = {
            (label, column)
            for column in columns_for(columns, Purpose.MOVEMENT)
            for label, cell in set(zip(self._classes, self._cells[column], strict=True))
            if not is_blank(cell) and self._sorts[label] is not Sort.DERIVED
        }
        self._leave_out_subtotals(log)
        existing = {columns[column].counts for _, column in self._in_use}
        self.movements = [movement for movement in MOVEMENTS if movement in existing]

        sorts = {self._sort(label, column) for label, column in self._in_use}
        self.knows_heavy = Sort.HEAVY in sorts and Sort.UNCLEAR not in sorts
        self._note_classes(sorts, log)

        # For each class of vehicle, the movements that it has cells for.
        self.classes: dict[str, set[str]] = defaultdict(set)
        for label, column in sorted(self._in_use):
            if self._sort(label, column) in _CLASSES:
                self.classes[class_words(column) or label].add(columns[column].counts)

    def _leave_out_subtotals(self, log: ParseLog) -> None:
        """Stop using each class, in rows or in columns, whose vehicles are counted again in others."""
        vehicles: dict[tuple[str, str], Counter[Hashable]] = defaultdict(Counter)
        times = cells_of(self._rows.frame, self._rows.when.time)
        for column, cells in self._cells.items():
            for label, time, cell in zip(self._classes, times, cells, strict=True):
                if (label, column) in self._in_use and self._sort(label, column) is not Sort.ALL:
                    vehicles[label, class_words(column)][time, self._columns[column].counts] += whole_number(cell) or 0
        subtotals = subtotals_among(vehicles)
        self._in_use = {
            (label, column) for label, column in self._in_use if (label, class_words(column)) not in subtotals
        }
        self._sorts |= {label: Sort.DERIVED for label, of_column in subtotals if not of_column}
        if subtotals:
            names = listed([of_column or label for label, of_column in subtotals])
            log.note(f"These classes are the sums of others, and are not added again: {names}.", "subtotal_classes")

    def _totals_of_left_out(self) -> set[str]:
        """Each column such as "Peds" that is the total of the others of its sort, such as "NB peds" and "Peds S"."""
        frame = self._rows.frame
        left_out = columns_for(self._columns, Purpose.LEFT_OUT)
        totals = {}
        for column in left_out:
            what = self._columns[column].counts
            others = [name for name in left_out if name != column and self._columns[name].counts == what]
            # Two crosswalks may have equal counts by chance.
            may_be_total = not approach_in(column) and (len(others) > 1 or any(map(approach_in, others)))
            if may_be_total and np.array_equal(row_sums(frame, [column]), row_sums(frame, others)):
                totals[what] = column
        return set(totals.values())

    def movements_of(self, name: str) -> list[str]:
        """The movements that the count has for an approach such as "NB", or for one movement such as "NBT"."""
        return [movement for movement in self.movements if movement.startswith(name)]

    def share_of(self, movements: list[str]) -> float:
        """The share of these movements in all the vehicles of the whole count."""
        return sum(self._all_day[movement] for movement in movements) / max(self._all_day.total(), 1)

    @cached_property
    def _all_day(self) -> Counter[str]:
        vehicles: Counter[str] = Counter()
        for column in columns_for(self._columns, Purpose.MOVEMENT):
            vehicles[self._columns[column].counts] += int(row_sums(self._rows.frame, [column]).sum())
        return vehicles

    def counted(self, interval: Interval) -> Counted:
        """What an interval's rows add up to."""
        vehicles: Counter[str] = Counter()
        left_out: Counter[str] = Counter()
        heavy = 0
        counts, by_class = self._counts_in(interval)
        for (name, _), by_sort in counts.items():
            for sort in _NOT_VEHICLES:
                if sort in by_sort:
                    left_out[sort.value] += sum(by_sort[sort])
            if name in MOVEMENTS:
                vehicles[name] = _vehicles(name, by_sort, interval)
                heavy += sum(by_sort[Sort.HEAVY])
            else:
                left_out[name] += _vehicles(name, by_sort, interval)
        return Counted(interval, vehicles, heavy, left_out, by_class)

    def _counts_in(self, interval: Interval) -> tuple[dict[tuple[str, str], _BySort], _ByClass]:
        """The counts in an interval's cells: by movement or by what is left out and its place, and again by class."""
        found: dict[tuple[str, str], _BySort] = defaultdict(lambda: defaultdict(list))
        by_class: _ByClass = defaultdict(Counter)
        for line in interval.lines:
            place = self._place_of[line]
            label = self._classes[place]
            for column, cells in self._cells.items():
                meaning = self._columns[column]
                sort = self._sort(label, column)
                is_in_use = (label, column) in self._in_use
                # A movement's columns may repeat each other, as a total does. Two crosswalks never do.
                key = (meaning.counts, "" if meaning.purpose is Purpose.MOVEMENT else meaning.approach or column)
                if is_in_use and sort not in _NOT_VEHICLES:
                    count = _count(cells[place], column, interval, line)
                    found[key][sort].append(count)
                    if sort in _CLASSES:
                        by_class[class_words(column) or label][meaning.counts] += count
                elif is_in_use or meaning.purpose is Purpose.LEFT_OUT:  # a fault in these cells does no harm
                    found[key][sort].append(whole_number(cells[place]) or 0)
        return found, by_class

    def _sort(self, label: str, column: str) -> Sort:
        of_column = self._columns[column].sort
        return self._sorts[label] if of_column in (None, Sort.ALL) else of_column

    def _note_classes(self, sorts: set[Sort], log: ParseLog) -> None:
        for sort in (Sort.LIGHT, Sort.HEAVY):
            if sorts - set(_NOT_VEHICLES) == {sort}:
                log.warn(f"Only {sort.value} are counted in these rows.", "one_class_only", vehicle_class=sort.value)
        if not self._rows.classes or len(self._sorts) == 1:
            return
        labels, _ = labels_of(self._rows.frame, self._rows.classes)
        totals = [label for label in labels if sort_of(label) is Sort.ALL]
        classes = [label for label in labels if self._sorts[plain_label(label)] in _CLASSES]
        how = "those of" if totals else "the sum of"
        text = f"The volumes are {how} the rows whose {self._rows.classes} is {listed(totals or classes)}."
        log.note(text, "classes_used", classes=totals or classes)
        if unclear := [label for label in classes if sort_of(label) is Sort.UNCLEAR]:
            text = f"The count gives no heavy share, as these classes may be heavy or light: {listed(unclear)}."
            log.note(text, "no_heavy_share", classes=unclear)


def _vehicles(name: str, by_sort: _BySort, interval: Interval) -> int:
    """A movement's vehicles in an interval. A total is trusted over the classes, which may be only some of them."""
    in_classes = sum(sum(by_sort[sort]) for sort in _CLASSES)
    if not by_sort[Sort.ALL]:
        return in_classes
    total = min(by_sort[Sort.ALL])
    if in_classes > total:
        raise InputError(
            f"the classes of {name} at {interval.name} add up to {in_classes:,}, which is more than its total of "
            f"{total:,}; remove any class that repeats others",
            f"line {interval.lines[0]}",
        )
    includes_others = total == in_classes + sum(sum(by_sort[sort]) for sort in _NOT_VEHICLES)
    return in_classes if includes_others and by_sort[Sort.LIGHT] else total


def _count(cell: str, column: str, interval: Interval, line: int) -> int:
    count = whole_number(cell)
    if count is not None and count <= _MOST_VEHICLES:
        return count
    if is_blank(cell):
        problem = (
            f"{column} has no count at {interval.name}, though it has in other rows; "
            "fill it in, with 0 if no vehicle came, or keep clear of it with --from and --to"
        )
    elif count is not None:
        problem = f"{column} is {count:,}, which is more than a road carries in one interval; mend it"
    else:
        problem = f"{column} is {shown(cell.strip())}; give a whole number of vehicles, 0 or more"
    raise InputError(problem, f"line {line}")
