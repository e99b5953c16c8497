"""Choosing the rows of a table that are one stream's vehicles."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ...common.formatting import counted
from ..cells import words
from ..cells.numbers import rough_numbers
from ..cells.parse_log import ParseLog, listed, name_or_number, option
from ..cells.samples import (
    cells_of,
    cells_that,
    column_names,
    columns_in_turn,
    filled_in,
    find_name,
    labels_of,
    plain_label,
    rows_where,
    sample_of,
)
from ..cells.selection import Where
from ..cells.values import is_missing, is_number, is_value
from .footer import footer_start

# In the event codes that signal controllers share.
DETECTOR_ON = "82"
_DETECTOR_OFF = "81"
_CODES_BESIDE = ("79", "80", "83", "84")


class Condition(NamedTuple):
    """A condition of `--where`: a cell is one of the labels ("="), is none ("!="), or is above or below a number."""

    column: str
    sign: str
    labels: tuple[str, ...]


def data_rows(frame: pd.DataFrame, log: ParseLog) -> pd.DataFrame:
    """The table without its empty rows, repeats of its header, and the summary under it."""
    is_filled = np.zeros(len(frame), bool)
    for column in column_names(frame):
        unknown = np.flatnonzero(~is_filled)
        is_filled[unknown] = [bool(cell.strip()) for cell in cells_of(frame, column)[unknown]]
    end = np.flatnonzero(is_filled).max(initial=0)  # the end of the file is no empty row
    log.drop("empty", np.count_nonzero(~is_filled[:end]))
    frame = rows_where(frame, is_filled)

    is_header = _repeats_header(frame)
    log.drop("repeated header", is_header.sum())
    frame = rows_where(frame, ~is_header)

    footer = footer_start(frame)
    log.drop("totals", len(frame) - footer)
    return frame.iloc[:footer]


def _repeats_header(frame: pd.DataFrame) -> Array:
    """Which rows are the header again, as on each page of a report or where files were joined."""
    names = column_names(frame)[:3]
    # A lone word may have been the first of many cells that say "error".
    if len(names) == 1 and not (words.HEADWAY.search(names[0]) or words.TIME.search(names[0])):
        return np.zeros(len(frame), bool)
    matches = [cells_of(frame, name) == name for name in names if not name.isdigit()]
    if not matches:
        return np.zeros(len(frame), bool)
    return np.sum(matches, axis=0) >= min(2, len(names))


def where_option(frame: pd.DataFrame, column: str, sign: str, label: object) -> str:
    """The option that keeps the rows with this label."""
    names = column_names(frame)
    if re.search("[=<>]|!$", column):  # the name would be taken for part of the condition
        column = str(names.index(column) + 1)
    return option("where", f"{name_or_number(column, names)}{sign}{label}")


def conditions_of(frame: pd.DataFrame, where: Where) -> list[Condition]:
    """The conditions of `--where`. Several values for one column make one condition, which any of them meets."""
    wanted: dict[str, list[str]] = {}
    others = []
    for name, sign, value in _given(where):
        column = find_name(column_names(frame), name, "column", "where")
        if sign == "=":
            values = value if isinstance(value, list | tuple) else [value]
            wanted.setdefault(column, []).extend(map(plain_label, values))
        else:
            others.append(Condition(column, sign, (str(value),)))
    equalities = [Condition(column, "=", tuple(labels)) for column, labels in wanted.items()]
    return equalities + others


def _given(where: Where) -> list[tuple[str, str, object]]:
    """The name, the sign and the value of each condition, however it was given."""
    if isinstance(where, Mapping):
        return [(name, "=", value) for name, value in where.items()]
    texts = [where] if isinstance(where, str) else where or []
    return [_parsed(text) for text in texts]


def _parsed(text: str) -> tuple[str, str, str]:
    if "=" in text:
        name, _, value = text.partition("=")
        return (name[:-1], "!=", value) if name.endswith("!") else (name, "=", value)
    bound = re.fullmatch(r"(.+)([<>])\s*([-+]?\d+(?:\.\d+)?)\s*", text)
    if not bound:
        raise InputError(f"{shown(text)} is not COLUMN=VALUE, COLUMN!=VALUE, COLUMN>NUMBER or COLUMN<NUMBER", "where")
    return bound[1], bound[2], bound[3]


def event_column(frame: pd.DataFrame) -> str | None:
    """The column of a signal controller's event codes, by its name or by its codes."""
    names = column_names(frame)
    for column in names:
        if re.sub(r"\W|_", "", column.lower()) in ("eventid", "eventcode"):
            return column
    if len(names) <= 1:
        return None
    return next((column for column in names if _holds_event_codes(frame, column)), None)


def _holds_event_codes(frame: pd.DataFrame, column: str) -> bool:
    sample = [plain_label(cell) for cell in sample_of(frame, column)]
    on = sample.count(DETECTOR_ON)
    off = sample.count(_DETECTOR_OFF)
    # Speeds may be 81 and 82 too, but then the numbers beside them are about as common.
    beside = sum(map(sample.count, _CODES_BESIDE))
    return min(on, off) >= max(0.03 * len(sample), 5) and on + off > 8 * beside


def _vehicle_events(frame: pd.DataFrame, given: list[Condition], log: ParseLog) -> list[Condition]:
    """The conditions that keep one row a vehicle: "detector on" in a controller's log, and "enter" in SUMO's."""
    state = next((column for column in column_names(frame) if column.lower() == "state"), None)
    conditions = []
    for column, label, meaning in (
        (event_column(frame), DETECTOR_ON, "detector on"),
        (state, "enter", "a vehicle's front"),
    ):
        if not column or column in (condition.column for condition in given):
            continue
        labels = [plain_label(found) for found in labels_of(frame, column)[0]]
        if label in labels and len(labels) > 1:
            conditions.append(Condition(column, "=", (label,)))
            text = f"The rows mix event types, so only {column} = {label} ({meaning}) is used."
            log.note(text, "event_type_chosen", column=column, label=label)
    return conditions


def meets(frame: pd.DataFrame, condition: Condition) -> Array:
    """Which rows meet the condition."""
    column, sign, labels = condition
    if sign == "=":
        wants_blanks = "" in labels
        return cells_that(
            frame, column, lambda cell: plain_label(cell) in labels or (wants_blanks and is_missing(cell))
        )

    [label] = labels
    if sign == "!=":
        if is_missing(label):  # however it is spelt
            return filled_in(frame, column)
        unwanted = plain_label(label)
        return cells_that(frame, column, lambda cell: plain_label(cell) != unwanted)

    codes, cells = pd.factorize(cells_of(frame, column))
    values = rough_numbers(np.asarray(cells))[codes]
    return values > float(label) if sign == ">" else values < float(label)


def select_rows(frame: pd.DataFrame, conditions: list[Condition], log: ParseLog) -> pd.DataFrame:
    """The rows that meet the conditions and, in a log of events, stand for a vehicle."""
    for condition in conditions + _vehicle_events(frame, conditions, log):
        column, sign, labels = condition
        kept = frame.loc[meets(frame, condition)]
        if not len(kept):
            found = listed(labels_of(frame, column)[0])
            raise InputError(f"no row has {column} {sign} {' or '.join(labels)}; it has {found}", "where")
        log.drop(f"another {column}", len(frame) - len(kept))
        frame = kept
    return frame


def warn_of_blank_labels(frame: pd.DataFrame, conditions: list[Condition], chosen: str, log: ParseLog) -> None:
    """Flag vehicles that a condition drops only because their cell is blank. `chosen` is the vehicles' column."""
    for condition in conditions:
        column = condition.column
        if condition.sign == "!=" or column == chosen:
            continue
        is_dropped = ~filled_in(frame, column) & ~meets(frame, condition)
        if not is_dropped.any() or _blank_is_a_label(frame, column):
            continue
        blank = frame.loc[is_dropped]
        for other in conditions + _vehicle_events(frame, conditions, ParseLog()):
            if other.column != column:
                blank = blank.loc[meets(blank, other)]
        is_vehicle = [is_value(cell.strip()) for cell in cells_of(blank, chosen)]
        lines = blank.index[is_vehicle]
        if len(lines):
            text = (
                f"{column} is blank in {counted(len(lines), 'row')} that --where left out, first in line {lines[0]}. "
                "If any belong to the chosen stream, its flow is too low; fill them in."
            )
            log.warn(text, "blank_labels", column=column, rows=len(lines))


def _blank_is_a_label(frame: pd.DataFrame, column: str) -> bool:
    """Whether a blank says "the other way": beside a lone tick or word, or where another column has the value."""
    labels, _ = labels_of(frame, column)
    is_lane_number = words.LANE.search(column) and all(map(is_number, labels))
    return (len(labels) == 1 and not is_lane_number) or bool(columns_in_turn(frame, column))
