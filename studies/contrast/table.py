"""The tables of a contrast as text. The terminal, the page and LaTeX all show these."""

import math
from collections.abc import Iterator
from typing import Any

from ...common.formatting import MISSING, number_text, percent, rounded
from ...model.words import words_of
from ...pages.text import latex_comment, latex_table, toml_value
from ..sweep.metrics import metric_label
from .metrics import is_whole
from .record import CaseValue, ContrastRecord, Difference, value_of, words_for

_DIGITS_IF_EXACT = 4
_DIGITS_WITH_NO_INTERVAL = 3
_LONGEST_ENTRY = 80
_MOST_ENTRIES = 20

CHANGE_COLUMNS = ["case", "key", "in the base", "in the case"]


def interval_ends(row: CaseValue) -> tuple[str, str, str]:
    """A row's estimate and the ends of its interval, to two digits of the half-width. A difference has its sign."""
    is_signed = isinstance(row, Difference)
    numbers = (row.estimate, row.low, row.high)
    if row.estimate is None:
        return MISSING, MISSING, MISSING
    if isinstance(row, Difference) and row.method == "exact" and not row.significant:
        return "0", "0", "0"  # the rest is the solver's rounding
    decimals = _decimals(row)
    estimate, low, high = (MISSING if each is None else _text(each, decimals, signed=is_signed) for each in numbers)
    return estimate, low, high


def _text(number: float, decimals: int, *, signed: bool) -> str:
    return rounded(number, decimals, signed=signed and round(number, decimals) != 0)


def _half_width(row: CaseValue) -> float:
    """The distance to the farther end of a row's interval; 0 if it has none."""
    if row.estimate is None or row.low is None or row.high is None:
        return 0.0
    return max(row.high - row.estimate, row.estimate - row.low)


def _decimals(row: CaseValue) -> int:
    if is_whole(row.metric) or not any((row.estimate, row.low, row.high)):
        return 0
    if half_width := _half_width(row):
        scale, digits = half_width, 2
    else:
        scale, digits = abs(row.estimate or 1), _DIGITS_WITH_NO_INTERVAL if row.low is None else _DIGITS_IF_EXACT
    return max(digits - 1 - math.floor(math.log10(scale)), 0)


def _value_text(record: ContrastRecord, value: CaseValue | None) -> str:
    if value is None or value.estimate is None:
        return MISSING
    text, _, _ = interval_ends(value)
    if value.low is None:
        text += " (no interval)"
    elif value.method != "exact":
        text += f" ± {rounded(_half_width(value), _decimals(value))}"
    own_words = words_of(record.cases[value.case])
    return f"{text} {own_words.flow_unit}" if value.metric == "capacity" and own_words != words_for(record) else text


def relative_change(record: ContrastRecord, row: Difference) -> str:
    """A difference as a percentage of the base's metric; or nothing."""
    base = value_of(record, record.base, row.lane, row.metric)
    if not (base and base.estimate and row.estimate) or (row.method == "exact" and not row.significant):
        return ""
    return percent(row.estimate / base.estimate, signed=True)


def _difference_cells(record: ContrastRecord, row: Difference) -> list[str]:
    estimate, low, high = interval_ends(row)
    if row.estimate is None:
        return [MISSING, "", "", "", ""]
    interval = "" if row.method == "exact" else "none" if row.low is None else f"{low} to {high}"
    verdict = {True: "yes", False: "no", None: MISSING}[row.significant]
    return [estimate, interval, relative_change(record, row), row.method or "", verdict]


def lanes_in(record: ContrastRecord) -> list[str | None]:
    """The lanes that have differences, in order. None stands for a whole scenario or queue."""
    return list(dict.fromkeys(row.lane for row in record.differences))


def difference_table(record: ContrastRecord) -> tuple[list[str], list[list[str]]]:
    """The columns and the rows of the main table: for each lane and metric, the base and then each case."""
    columns = ["lane", "metric", "case", "value", "difference", "95% interval", "change", "method", "significant"]
    rows = [row for lane in lanes_in(record) for row in _rows_of_lane(record, lane)]
    if lanes_in(record) == [None]:
        return columns[1:], [row[1:] for row in rows]
    return columns, rows


def _rows_of_lane(record: ContrastRecord, lane: str | None) -> Iterator[list[str]]:
    heading = lane or "(only lane)"
    for metric in record.metrics:
        of_base = _value_text(record, value_of(record, record.base, lane, metric))
        yield [heading, metric_label(metric, words_for(record)), record.base, of_base, "", "", "", "", ""]
        heading = ""
        for row in record.differences:
            if (row.lane, row.metric) == (lane, metric):
                own = _value_text(record, value_of(record, row.case, lane, metric))
                yield ["", "", row.case, own, *_difference_cells(record, row)]


def table_in_latex(record: ContrastRecord) -> str:
    """The main table in LaTeX. To fit a page it has a star for significance, and no relative change.

    What its caption must say follows as comments.
    """
    columns, rows = difference_table(record)
    shorter = []
    for *labels, value, difference, interval, _, method, significant in rows:
        numbers = [value, difference + ("*" if significant == "yes" else ""), interval or method]
        shorter.append([*labels, *numbers])
    table = latex_table(columns[:-3], shorter, text_columns=columns.index("value"))
    remarks = ["A star marks a significant difference.", *key_to_table(record), *record.notes]
    return table + "".join(map(latex_comment, remarks))


def key_to_table(record: ContrastRecord) -> list[str]:
    """The sentences that explain the main table."""
    sentences = [f"A difference is the case less the base, {record.base}."]
    simulated = [row for row in record.differences if row.p_value is not None]
    if any(value.method == "simulated" for value in record.values):
        sentences.append("A value with ± is simulated, and has its 95% interval.")
    if any(row.method == "paired" for row in simulated):
        sentences.append(
            "A paired difference comes from common random numbers, so it may be known better than either value, "
            "and need not be just their difference."
        )
    if len(simulated) > len({row.metric for row in simulated}):
        sentences.append(
            "Each interval holds by itself. Significance is at 5% for all the simulated differences of one metric "
            "together, by Holm's method."
        )
    elif simulated:
        sentences.append("Significance is at 5%, for each metric by itself.")
    return sentences


def change_rows(record: ContrastRecord) -> list[list[str]]:
    """The rows of the table of what differs between the files."""
    return [[each.case, each.key, _entry_text(each.base), _entry_text(each.value)] for each in record.changes]


def _entry_text(entry: Any) -> str:
    if entry is None:
        return "not set"
    if isinstance(entry, list) and len(entry) > _MOST_ENTRIES:
        return f"{len(entry):,} values"
    if isinstance(entry, float):
        return number_text(entry, 12)
    text = entry if isinstance(entry, str) else toml_value(entry)
    return text if len(text) <= _LONGEST_ENTRY else text[: _LONGEST_ENTRY - 1] + "…"
