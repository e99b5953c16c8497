"""Text with spaces between its columns. A name or a cell may hold a space too, so counting words is not enough."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from ..cells.numbers import runs_where
from ..cells.values import is_clock, is_date, is_value
from .layout import MOST_COLUMNS, Table, check_size, find_header, under_header, unique_names

WORD = re.compile(r'"[^"]*"|\S+')

# No printed report is wider, and fewer lines could be aligned by chance.
_WIDEST_REPORT = 2000
_FEWEST_LINES = 5


def _header_and_data(lines: list[str]) -> tuple[str, list[str]]:
    """The line with the names, or "" if there is none, and the lines of data under it."""
    rows = [WORD.findall(line)[:MOST_COLUMNS] for line in lines]
    width = max(map(len, rows))
    header = find_header([row + [""] * (width - len(row)) for row in rows])
    names = lines[header.name_rows[0]] if header.name_rows else ""

    values_each = [sum(map(is_value, row)) for row in rows[header.data_row :]]
    if not values_each:
        return names, []
    usual = np.median(values_each)
    above = lines[: header.data_row]
    below = lines[header.data_row :]
    # A page's heading has few values, or repeats a line from above the data.
    data = [line for line, values in zip(below, values_each, strict=True) if values > usual / 2 and line not in above]
    return names, data


def _column_spans(lines: list[str]) -> list[slice]:
    """Where each column lies in a line: between the places that are blank in every line."""
    is_used = np.zeros(max(map(len, lines)), bool)
    for line in lines:
        for word in WORD.finditer(line):
            is_used[word.start() : word.end()] = True
    return runs_where(is_used)


def _words_over(spans: list[slice], header: str) -> list[list[re.Match[str]]]:
    """For each column, the words of the header that overlap it most or else lie nearest to it."""
    over: list[list[re.Match[str]]] = [[] for _ in spans]
    for word in WORD.finditer(header):
        overlaps = [min(span.stop, word.end()) - max(span.start, word.start()) for span in spans]
        over[int(np.argmax(overlaps))].append(word)
    return over


def read_aligned(text: str, lines: list[str]) -> Table | None:
    """The table, if the columns stand under their names as in a printed report. `lines` are the text's first."""
    if max(map(len, lines)) > _WIDEST_REPORT:
        return None
    header, data = _header_and_data(lines)
    if not header or len(data) < _FEWEST_LINES:
        return None
    spans = _column_spans(data)
    over = _words_over(spans, header)
    word_counts = {len(WORD.findall(line)) for line in data}
    if len(spans) < max(2, min(word_counts)):
        return None
    if all(len(words) == 1 for words in over) and word_counts == {len(spans)}:
        return None  # counting words gives the same, and faster

    # What stands right of the last name is a remark or a drawing.
    named = max(column for column, words in enumerate(over) if words) + 1
    flush = sum(_is_flush(words, span) for words, span in zip(over, spans, strict=True))
    has_unnamed_values = any(is_value(data[0][span].strip()) for span in spans[named:])
    if flush < 0.7 * named or has_unnamed_values:
        return None

    check_size(text.count("\n"), named)
    spaces = [slice(left.stop, right.start) for left, right in pairwise(spans[:named])]
    line_end = spans[named].start if named < len(spans) else None
    names = [" ".join(word[0].strip('"') for word in words) for words in over[:named]]
    rows = [names if line == header else _cut(line, spaces, line_end) for line in text.split("\n")]
    return under_header(pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object))


def _is_flush(words: list[re.Match[str]], span: slice) -> bool:
    """Whether a name starts or ends just where its column does."""
    if not words:
        return False
    return words[0].start() == span.start or words[-1].end() == span.stop


def _cut(line: str, spaces: list[slice], line_end: int | None) -> list[str]:
    """The cells of a line, cut in the middle of each space between columns.

    A cut that would fall within a word moves to the side that keeps most of the word.
    """
    cuts = [0]
    for space in spaces:
        cut = (space.start + space.stop) // 2
        if line[cut : cut + 1].strip():
            word_start = line.rfind(" ", 0, cut) + 1
            word_end = cut + len(line[cut:].split(maxsplit=1)[0])
            in_left_column = space.start - word_start
            in_right_column = word_end - space.stop
            cut = word_end if in_left_column > in_right_column else word_start
        cuts.append(max(cut, cuts[-1]))
    return [line[start:end].strip().strip('"') for start, end in pairwise([*cuts, line_end])]


def with_names_matched(table: Table, lines: list[str]) -> Table:
    """The table that splitting at every space gave, with the header's words regrouped if they outnumber the columns."""
    header, data = _header_and_data(lines)
    if not header or not data:
        return table
    rows = [WORD.findall(line) for line in data]
    [(usual_width, _)] = Counter(map(len, rows)).most_common(1)
    header_width = len(WORD.findall(header))
    # Some rows may have cells that most lack.
    if usual_width <= header_width <= max(map(len, rows)):
        return table

    usual_row = next(row for row in rows if len(row) == usual_width)
    names = _regrouped(header.strip().lstrip("#% "), usual_row)
    if not names and header_width < usual_width:
        return table
    # With no way to match them, numbers are safer than names over the wrong columns.
    columns = table.frame.shape[1]
    names += [""] * (columns - len(names))
    frame = table.frame.set_axis(unique_names(names[:columns]), axis=1)
    return table._replace(frame=frame, header_is_short=False)


def _regrouped(header: str, cells: list[str]) -> list[str]:
    """The header as one name for each of a row's cells, or [] if no grouping of its words gives that."""
    by_wide_spaces = re.split(r"\s{2,}", header)
    with_units = re.findall(r'(?:"[^"]*"|\S+)(?: [(\[][^)\]]*[)\]])?', header)
    for names in (by_wide_spaces, with_units):
        names = [name.strip('"') for name in names]
        # One name may stand for a date, its time and its AM or PM.
        for place, (before, cell) in enumerate(pairwise(cells), 1):
            if len(names) < len(cells) and is_date(before) and is_clock(cell):
                names.insert(place - 1, "")
            elif len(names) < len(cells) and cell.lower() in ("am", "pm"):
                names.insert(place, "")
        if len(names) == len(cells):
            return names
    return []
