"""Choosing the rows and the column of a table that hold one stream's vehicles."""

import re
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from ..model import InputError
from ..model.errors import shown, suggestion
from .values import MISSING, is_clock, is_date, is_number

HEADWAY_WORDS = re.compile(r"head ?way|hdwy|gap|interval|inter.?arrival|\biat\b|between|lücke|^dt\b", re.I)
TIME_WORDS = re.compile(r"time|stamp|passing|passage|arrival|clock|epoch|zeit|heure|hora|^t\b|^t_|^sec", re.I)
_OTHER_WORDS = re.compile(r"speed|class|length|axle|occup|count|weight|\bno\b|\bid\b|number|index", re.I)
_STREAM_WORDS = re.compile(
    r"chan|lane|dir|detector|event|param|state|status|device|sensor|station|site|loop|signal|^id$", re.I
)
_CLOCK_PARTS = (r"hh?|hrs?|hours?", r"mm?|mins?|minutes?", r"ss?|secs?|seconds?")
_TOTALS = re.compile(r"(grand |sub)?totals?\b.*|sum|summe|mean|average|avg|median|count", re.I)

Where = Mapping[str, Any] | Iterable[str] | str | None


def find(frame: pd.DataFrame, name: object, key: str) -> str:
    """A column by its name in any letter case, or by its number from 1."""
    columns, wanted = [str(column) for column in frame], str(name).strip().lower()
    for column in columns:
        if column.lower() == wanted:
            return column
    if wanted.isdigit() and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    raise InputError(f"{shown(name)} is not a column. {suggestion(str(name), columns[:40])}", key)


def _plain(value: object) -> str:
    text = str(value).strip().lower()
    return f"{float(text.replace(',', '.')):.15g}" if re.fullmatch(r"[-+]?\d+([.,]\d+)?", text) else text


def _distinct(frame: pd.DataFrame, column: str) -> list[str]:
    values = {_plain(value) for value in frame[column].unique()} - MISSING - {column.lower()}
    return sorted(values, key=lambda value: (len(value), value))


def _listed(values: list[str]) -> str:
    return ", ".join(values[:12]) + ", ..." * (len(values) > 12)


def _conditions(frame: pd.DataFrame, where: Where) -> dict[str, set[str]]:
    pairs = list(where.items()) if isinstance(where, Mapping) else []
    for text in [] if isinstance(where, Mapping) else [where] if isinstance(where, str) else where or []:
        if "=" not in text:
            raise InputError(f"{shown(text)} is not COLUMN=VALUE", "where")
        name, _, value = text.partition("=")
        pairs.append((name, value))
    conditions: dict[str, set[str]] = {}
    for name, value in pairs:
        conditions.setdefault(find(frame, name, "where"), set()).update(
            map(_plain, value if isinstance(value, list | tuple) else [value])
        )
    return conditions


def _matching(frame: pd.DataFrame, column: str, values: set[str]) -> pd.DataFrame:
    return frame.loc[frame[column].isin([value for value in frame[column].unique() if _plain(value) in values])]


def select_rows(frame: pd.DataFrame, where: Where, dropped: dict[str, int], notes: list[str]) -> pd.DataFrame:
    """The rows that meet `where`. Those left out are counted in `dropped`."""

    def keep(kept: pd.DataFrame, reason: str) -> pd.DataFrame:
        dropped[reason] = dropped.get(reason, 0) + len(frame) - len(kept)
        return kept

    filled = np.count_nonzero(frame.to_numpy(bool), axis=1) > 0
    frame = frame.iloc[: len(filled) - int(np.argmax(filled[::-1]))]  # the end of the file is no empty row
    frame = keep(frame.loc[filled[: len(frame)]], "empty")
    totals = [
        line
        for line, row in frame.tail(10).iterrows()
        if _TOTALS.fullmatch(next((cell for cell in row if cell), "").strip(" :"))
    ]
    frame = keep(frame.drop(totals), "totals")
    conditions, names = (
        _conditions(frame, where),
        {re.sub(r"\W|_", "", str(column).lower()): str(column) for column in frame},
    )
    # One row a vehicle: "detector on" in a signal controller's log, and a vehicle's front in SUMO's.
    event = names.get("eventid") or names.get("eventcode")
    for column, value, meaning in ((event, "82", "detector on"), (names.get("state"), "enter", "a vehicle's front")):
        if column and column not in conditions and value in (values := _distinct(frame, column)) and len(values) > 1:
            conditions[column] = {value}
            notes.append(f"The rows mix event types, so only {column} = {value} ({meaning}) is used.")
    for column, values in conditions.items():
        if not len(kept := _matching(frame, column, values)):
            raise InputError(
                f"no row has {column} = {' or '.join(values)}; it has {_listed(_distinct(frame, column))}", "where"
            )
        frame = keep(kept, f"another {column}")
    for column in map(str, frame) if frame.shape[1] > 1 else ():
        labels = _STREAM_WORDS.search(column) and column not in conditions and len(set(frame[column])) <= len(frame) / 4
        if labels and len(values := _distinct(frame, column)) > 1:
            notes.append(
                f"Warning: the rows seem to mix channels or event types: {column} has {_listed(values)}. "
                f"They are fitted as one stream; choose one with --where {column}={values[0]}."
            )
    return frame


def _kind(frame: pd.DataFrame, column: str) -> str:
    cells = [
        cell.strip() for cell in frame[column].iloc[:: max(len(frame) // 200, 1)] if cell.strip().lower() not in MISSING
    ]
    tests = {"date": is_date, "clock": is_clock, "number": is_number, "half": lambda cell: cell.lower() in ("am", "pm")}
    return next((kind for kind, test in tests.items() if cells and sum(map(test, cells)) >= 0.8 * len(cells)), "text")


def _only_counts(frame: pd.DataFrame, column: str) -> bool:
    """Whether a column is constant, or numbers the rows."""
    values = np.sort(np.array(pd.to_numeric(frame[column], errors="coerce"), dtype=float))
    return len(set(frame[column])) == 1 or bool(np.mean(np.diff(values) == 1) > 0.9)


def _with_clock_joined(frame: pd.DataFrame) -> pd.DataFrame:
    """The table, with columns of hours, minutes and seconds made into one."""
    parts = [[c for c in map(str, frame) if re.fullmatch(words, c, re.I)] for words in _CLOCK_PARTS]
    if any(len(found) != 1 for found in parts):
        return frame
    names = [found[0] for found in parts]
    clock = [re.sub(r":(\d)\b", r":0\1", ":".join(map(str.strip, row))) for row in frame[names].itertuples(index=False)]
    return frame.drop(columns=names).assign(**{":".join(names): np.array(clock, dtype=object)})


def choose_column(frame: pd.DataFrame, asked: object) -> tuple[str, str, list[str]]:
    """The column's name, its kind ("clock" or "number") and its texts, with any separate date joined on."""
    frame = _with_clock_joined(frame) if asked is None else frame
    kinds = {str(column): _kind(frame, str(column)) for column in frame}
    clocks = [column for column, kind in kinds.items() if kind == "clock"]
    if asked is not None:
        column = find(frame, asked, "column")
        column = clocks[0] if kinds[column] == "date" and len(clocks) == 1 else column
        if kinds[column] not in ("clock", "number"):
            raise InputError(f"{column} holds neither numbers nor times", "column")
    else:
        numeric = [
            c for c, kind in kinds.items() if kind == "number" and (len(kinds) == 1 or not _only_counts(frame, c))
        ]
        named = [c for c in numeric if HEADWAY_WORDS.search(c) or TIME_WORDS.search(c)]
        unnamed = [c for c in numeric if not (_OTHER_WORDS.search(c) or (_STREAM_WORDS.search(c) and len(kinds) > 1))]
        if len(candidates := clocks + named or unnamed) != 1:
            found = f"several columns could hold the vehicles: {', '.join(candidates)}" if candidates else ""
            raise InputError(
                f"{found or 'no column looks like headways or times among ' + ', '.join(kinds)}; choose one", "column"
            )
        column = candidates[0]
    texts = [cell.strip() for cell in frame[column]]
    if kinds[column] == "clock":
        for other, kind in kinds.items():
            if kind == "half":
                texts = [f"{text} {half}" for text, half in zip(texts, frame[other], strict=True)]
        dates = [other for other, kind in kinds.items() if kind == "date"]
        if dates and all(re.match(r"\d{1,2}:", text) for text in texts[:50] if is_clock(text)):
            nearest = min(dates, key=lambda other: abs(list(kinds).index(other) - list(kinds).index(column) + 0.5))
            # A date may stand only on the first row of its day.
            days = accumulate(
                (day.strip().removesuffix(" 00:00:00") for day in frame[nearest]), lambda last, day: day or last
            )
            return f"{nearest} and {column}", "clock", [f"{day} {text}" for day, text in zip(days, texts, strict=True)]
    return column, kinds[column], texts
