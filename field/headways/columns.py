"""Choosing the column of a table that holds the vehicles' headways or times."""

import re
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ..cells import words
from ..cells.account import listed, option
from ..cells.samples import Content, cells_of, contents_of, find_column, sample_of
from ..cells.values import date_before, find_clock, is_missing, rough_numbers
from ..tables.layout import Table
from ..times import clocks, parts


class Column(NamedTuple):
    """The texts to read, one a row."""

    name: str
    is_clock: bool
    texts: list[str]
    # The table's columns that the texts come from, the time's own first.
    sources: list[str]
    # For plain numbers, each row's date if the table has dates.
    dates: list[str] | None = None


def choose_column(frame: pd.DataFrame, whole: pd.DataFrame, asked: object) -> Column:
    """The column that was asked for, or the only one that can be meant. `whole` is the table before `--where`."""
    frame = parts.with_dotted_clocks_respelt(frame)
    contents = contents_of(frame)
    clock_columns = [column for column, content in contents.items() if content == "clock"]
    joined = None if clock_columns else parts.joined_clock(frame, trust_names=asked is None)
    if joined and asked is not None:
        is_meant = asked == ":".join(joined.columns) or find_column(frame, asked, "column") in joined.columns
        if is_meant:
            return _dated(frame, contents, joined.columns, joined.texts)

    if asked is not None:
        column = find_column(frame, asked, "column")
        if contents[column] == "date" and len(clock_columns) == 1:
            column = clock_columns[0]
    else:
        column = _only_candidate(frame, whole, contents, joined)
        if joined and column not in contents:
            return _dated(frame, contents, joined.columns, joined.texts)

    texts = [cell.strip() for cell in cells_of(frame, column)]
    if contents[column] == "clock":
        return _dated(frame, contents, [column], texts)
    if contents[column] != "number":
        example = next((text for text in texts if not is_missing(text)), "")
        raise InputError(f"{column} holds neither numbers nor times, but such as {example[:40]!r}", "column")
    if words.OTHER_UNIT.search(column):
        raise InputError(f"the unit of {column} is not a time, so it holds neither headways nor times", "column")
    dates = _date_column(frame, contents, column)
    return Column(column, False, texts, [column], dates.texts if dates else None)


def refuse_shifted_names(table: Table, asked: object) -> None:
    """Refuse to go by names that may each stand one column too far left, as R leaves its row numbers unnamed."""
    if not table.header_is_short or table.comma_separated or str(asked).isdigit():
        return
    names = [str(name) for name in table.frame]
    if words.ROW_NUMBER.search(names[0]) or "clock" in contents_of(table.frame).values():
        return
    if np.mean(np.diff(rough_numbers(cells_of(table.frame, names[0])[:100])) == 1) > 0.9:
        meant = [name for name in names[:-1] if name == asked] + list(filter(_is_named_for_time, names[:-1]))
        place = names.index(meant[0]) + 2 if meant else 2
        raise InputError(
            "the rows have more cells than the header has names, as when the row numbers have none; "
            f"give the column by its number, such as {option('column', place)}",
            "column",
        )


def _numbers_the_rows(frame: pd.DataFrame, column: str) -> bool:
    """Whether a column counts up by one. The count may start again, or stay for a row or two."""
    values = rough_numbers(cells_of(frame, column)[:5000])
    values = values[~np.isnan(values)]
    moves = np.diff(values)[np.diff(values) != 0]
    if not len(moves):
        return False
    return bool(np.mean(np.diff(np.sort(values)) == 1) > 0.9 or np.mean(moves == 1) > 0.9)


def _could_be_vehicles(frame: pd.DataFrame, whole: pd.DataFrame, column: str) -> bool:
    if words.OTHER_UNIT.search(column):
        return False
    if frame.shape[1] == 1:
        return True
    is_aside = len(sample_of(frame, column)) < 0.05 * min(len(frame), 200)
    return not (is_aside or _numbers_the_rows(whole, column) or len(set(cells_of(frame, column))) == 1)


def _is_named_for_time(column: str) -> bool:
    return bool(words.HEADWAY.search(column) or words.TIME.search(column) or words.FRAMES.search(column))


def _is_named_otherwise(column: str, *, is_alone: bool) -> bool:
    is_label = words.SOURCE.search(column) or words.LANE.search(column)
    return bool(words.MEASURE.search(column) or words.ROW_NUMBER.search(column) or (is_label and not is_alone))


def _rises_like_a_clock(frame: pd.DataFrame, column: str) -> bool:
    """Whether a column's numbers run one way, with the decimals that a count of vehicles would lack."""
    values = rough_numbers(cells_of(frame, column)[:5000])
    values = values[~np.isnan(values)]
    return len(np.unique(values)) > len(values) / 2 and clocks.direction(values) != 0 and bool(np.any(values % 1))


def _spread(frame: pd.DataFrame, column: str) -> float:
    """How widely and how finely a column's numbers vary. Headways and times do so more than speeds and labels."""
    values = abs(np.nan_to_num(rough_numbers(sample_of(frame, column))))
    return len(np.unique(values)) ** 0.5 * values.std() / (values.mean() or 1)


def _labels_periods(frame: pd.DataFrame, column: str) -> bool:
    """Whether a column gives each row's minute or interval, which is too coarse to be its passing time."""
    cells = cells_of(frame, column)[:5000]
    if np.count_nonzero(cells[1:] == cells[:-1]) > 0.6 * len(cells):
        return True
    if words.HEADWAY.search(column) and not _is_nearly_headway(column):
        return False
    lacks_seconds = re.compile(r"[^:]*\d:\d\d(:00)?( ?[ap]m)?", re.IGNORECASE)
    return all(lacks_seconds.fullmatch(cell) for cell in sample_of(frame, column))


def _is_nearly_headway(column: str) -> bool:
    return bool(words.NEARLY_HEADWAY.search(column))


def _only_candidate(
    frame: pd.DataFrame, whole: pd.DataFrame, contents: dict[str, Content], joined: parts.Joined | None
) -> str:
    clock_columns = [column for column, content in contents.items() if content == "clock"]
    numeric = [column for column, content in contents.items() if content == "number"]
    if joined:
        clock_columns.append(":".join(joined.columns))
        numeric = [column for column in numeric if column not in joined.columns]
    numeric = [column for column in numeric if _could_be_vehicles(frame, whole, column)]

    candidates = clock_columns + [column for column in numeric if _is_named_for_time(column)]
    fine = [column for column in candidates if column not in frame or not _labels_periods(frame, column)]
    if any(map(words.HEADWAY.search, fine)):
        candidates = fine
    candidates.sort(key=_is_nearly_headway)
    if not candidates:
        candidates = [column for column in numeric if not _is_named_otherwise(column, is_alone=len(contents) == 1)]
        candidates = [column for column in candidates if _rises_like_a_clock(frame, column)] or candidates
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        is_hinted = candidates[0] in clock_columns or _is_named_for_time(candidates[0])
        likeliest = candidates[0] if is_hinted else max(candidates, key=lambda column: _spread(frame, column))
        raise InputError(
            f"several columns could hold the vehicles: {listed(candidates)}; "
            f"choose one, such as {option('column', likeliest)}",
            "column",
        )
    raise InputError(
        f"no column looks like headways or passing times among {listed(list(contents))}; "
        "speeds or counts cannot be fitted. If one does hold them, name it",
        "column",
    )


def _date_column(frame: pd.DataFrame, contents: dict[str, Content], beside: str) -> parts.Joined | None:
    """Each row's date, from the column of dates nearest to another; of two as near, the one on its left."""
    names = list(contents)
    date_columns = [column for column, content in contents.items() if content == "date"]
    if not date_columns:
        return None
    nearest = min(date_columns, key=lambda column: abs(names.index(column) - names.index(beside) + 0.5))
    cells = (re.sub(r" 00:00:00(\.0+)?$", "", cell.strip()) for cell in cells_of(frame, nearest))
    # A date may stand only on the first row of its day.
    return parts.Joined([nearest], list(accumulate(cells, lambda last, day: last if is_missing(day) else day)))


def _dated(frame: pd.DataFrame, contents: dict[str, Content], sources: list[str], texts: list[str]) -> Column:
    """A column of clock times, with any AM or PM and any date from other columns joined on."""
    name = ":".join(sources)
    half = next((column for column, content in contents.items() if content == "half"), None)
    if half:
        texts = [f"{text} {cell.strip()}" for text, cell in zip(texts, cells_of(frame, half), strict=True)]
        sources = [*sources, half]
    has_dates = any(date_before(clock) for clock in map(find_clock, texts[:50]) if clock)
    dates = None if has_dates else _date_column(frame, contents, sources[0]) or parts.joined_date(frame, sources)
    if not dates:
        return Column(name, True, texts, sources)
    texts = [text if is_missing(text) else f"{day} {text}" for day, text in zip(dates.texts, texts, strict=True)]
    return Column(f"{'-'.join(dates.columns)} and {name}", True, texts, sources + dates.columns)
