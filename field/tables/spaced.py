"""Text with spaces between its columns. A name or a cell may hold a space too, so counting words is not enough."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd

from ..cells.values import is_clock, is_date, is_value
from .layout import MOST_COLUMNS, Table, check_size, find_header, under_header, unique_names

WORD = re.compile(r'"[^"]*"|\S+')

# The first place in a line, and the place after the last.
Span = tuple[int, int]


def _header_and_data(lines: list[str]) -> tuple[str, list[str]]:
    """The line with the names, or "" if there is none, and the lines of data under it."""
    rows = [WORD.findall(line)[:MOST_COLUMNS] for line in lines]
    width = max(map(len, rows))
    header = find_header([row + [""] * (width - len(row)) for row in rows])
    values = [sum(map(is_value, row)) for row in rows]
    usual = np.median(values[header.data_row :] or [0])
    data = [line for line, count in zip(lines, values, strict=True) if count > usual / 2 and count]
    data = [line for line in data if line not in lines[: header.data_row]]
    return lines[header.name_rows[0]] if header.name_rows else "", data


def _column_spans(lines: list[str]) -> list[Span]:
    """The stretches between the places that are blank in every line."""
    is_used = np.zeros(max(map(len, lines)) + 2, dtype=int)
    for line in lines:
        for word in WORD.finditer(line):
            is_used[word.start() + 1 : word.end() + 1] = 1
    edges = np.flatnonzero(np.diff(is_used)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _words_over(spans: list[Span], header: str) -> list[list[re.Match[str]]]:
    """For each column, the words of the header that overlap it most or else lie nearest to it."""
    over: list[list[re.Match[str]]] = [[] for _ in spans]
    for word in WORD.finditer(header):
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        over[int(np.argmax(overlaps))].append(word)
    return over


def read_aligned(text: str, lines: list[str]) -> Table | None:
    """The table, if the columns stand under their names as in a printed report."""
    if max(map(len, lines)) > 2000:
        return None
    header, data = _header_and_data(lines)
    if not header or len(data) < 5:
        return None
    spans = _column_spans(data)
    over = _words_over(spans, header)
    word_counts = Counter(len(WORD.findall(line)) for line in data)
    if len(spans) < max(2, min(word_counts)):
        return None
    if all(len(words) == 1 for words in over) and set(word_counts) == {len(spans)}:
        return None  # counting words gives the same, and faster
    # What stands right of the last name is a remark or a drawing.
    named = max(column for column, words in enumerate(over) if words) + 1
    flush = sum(
        bool(words) and (words[0].start() == start or words[-1].end() == end)
        for words, (start, end) in zip(over, spans, strict=True)
    )
    has_unnamed_values = any(is_value(data[0][start:end].strip()) for start, end in spans[named:])
    if flush < 0.7 * named or has_unnamed_values:
        return None

    check_size(text.count("\n"), named)
    cuts = [(left[1] + right[0]) // 2 for left, right in pairwise(spans[:named])]
    last = spans[named][0] if named < len(spans) else None
    names = [" ".join(word[0].strip('"') for word in words) for words in over[:named]]
    rows = [names if line == header else _cut(line, cuts, last, spans) for line in text.split("\n")]
    return under_header(pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object))


def _cut(line: str, cuts: list[int], last: int | None, spans: list[Span]) -> list[str]:
    """The cells of a line. A cut that would fall within a word moves to the side that keeps most of the word."""
    places = [0]
    for cut, (left_end, right_start) in zip(cuts, ((a[1], b[0]) for a, b in pairwise(spans)), strict=False):
        if line[cut : cut + 1].strip():
            word_start = line.rfind(" ", 0, cut) + 1
            word_end = cut + len(line[cut:].split(None, 1)[0])
            cut = word_end if left_end - word_start > word_end - right_start else word_start
        places.append(max(cut, places[-1]))
    cells = [line[start:end].strip().strip('"') for start, end in pairwise(places)]
    return [*cells, line[places[-1] : last].strip().strip('"')]


def with_names_matched(table: Table, lines: list[str]) -> Table:
    """The table that splitting at every space gave, with the header's words regrouped if they outnumber the columns."""
    header, data = _header_and_data(lines)
    if not header or not data:
        return table
    width = Counter(len(WORD.findall(line)) for line in data).most_common(1)[0][0]
    cells = next(cells for cells in map(WORD.findall, data) if len(cells) == width)
    single_words = WORD.findall(header)
    has_remarks = len(single_words) < width and not any(map(is_value, cells[len(single_words) :]))
    has_optional_cells = width < len(single_words) <= max(len(WORD.findall(line)) for line in data)
    if len(single_words) == width or has_optional_cells:
        return table

    names = _regrouped(header.strip().lstrip("#% "), cells)
    if not names and (has_remarks or len(single_words) < width):
        return table
    # With no way to match them, numbers are safer than names over the wrong columns.
    names += [""] * (table.frame.shape[1] - len(names))
    frame = table.frame.set_axis(unique_names(names[: table.frame.shape[1]]), axis=1)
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
