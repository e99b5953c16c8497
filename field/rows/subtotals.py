"""Rows among the headways that sum up the rows above them, as after each hour or each lane."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells import words
from ..cells.numbers import rough_numbers, runs_where, without_nan
from ..cells.samples import cells_of, content_of
from ..cells.values import is_missing, is_value
from .summaries import FEWEST_SUMMED, is_among, rarer_statistics, usual_statistics

# Summaries are few. If a larger share of the rows start with such a word, they are vehicles with a label of their own.
_LARGEST_SHARE = 0.15


def find_subtotals(frame: pd.DataFrame, column: str, headways: Array) -> Array:
    """Which rows are summaries, by their labels or by their values. `column` holds the headways."""
    found = np.zeros(len(frame), bool)
    if frame.columns[0] != column:
        found = _labelled_summaries(frame, column)

    values = np.where(found, 0, np.nan_to_num(headways))
    totals = np.append(0, values.cumsum())
    start = 0
    for row in np.flatnonzero(values > FEWEST_SUMMED * np.median(values)):
        if row - start < FEWEST_SUMMED or not np.isclose(values[row], totals[row] - totals[start], rtol=1e-5):
            continue
        # In whole seconds a long silence equals the time before it too often to go by that alone.
        has_decimals = values[row] % 1 != 0
        if has_decimals or any(map(is_missing, frame.iloc[row])):
            found[row] = True
            start = row + 1
    return found


def _first_words(frame: pd.DataFrame) -> tuple[Array, Array]:
    """Which rows start with a word for a summary, and which with another word where the rest have a value."""
    first = str(frame.columns[0])
    cells = pd.unique(cells_of(frame, first))
    labels = [cell for cell in cells if re.search(r"[^\W\d_]", cell) and not is_missing(cell)]
    if content_of(frame, first) == "text":  # then other words are the vehicles' own
        labels = [label for label in labels if words.TOTAL.search(label.strip(" :"))]
    labels = [label for label in labels if not is_value(label.strip())]
    named = [label for label in labels if words.TOTAL.search(label.strip(" :")) or words.STATISTIC.search(label)]
    is_named = np.array(frame[first].isin(named))
    has_other_word = np.array(frame[first].isin(labels)) & ~is_named
    if is_named.mean() > _LARGEST_SHARE:
        is_named[:] = False
    return is_named, has_other_word


def _labelled_summaries(frame: pd.DataFrame, column: str) -> Array:
    """The rows that a word for a summary starts, or any other word if their value bears it out."""
    found, has_other_word = _first_words(frame)
    if not has_other_word.any():
        return found
    values = np.nan_to_num(rough_numbers(cells_of(frame, column)))
    values[found] = 0
    found = found | _labelled_sums(values, is_summary=found, has_word=has_other_word)
    return found | _labelled_statistics(frame, column, is_summary=found, has_word=has_other_word & ~found)


def _labelled_sums(values: Array, is_summary: Array, has_word: Array) -> Array:
    """Which rows with a word are the sum of the rows since the last summary, up to the next word, or of all."""
    plain = np.where(has_word, 0, values)
    totals = np.append(0, plain.cumsum())
    marks = np.append(np.flatnonzero(has_word | is_summary), len(values))
    longest = np.quantile(plain, 0.99)
    found = np.zeros(len(values), bool)
    start = 0
    # The headways of the vehicles with a word: since the last summary, and in all.
    lately = 0.0
    so_far = 0.0
    for row, next_mark in pairwise(marks):
        # Each sum that the row may be, with its number of rows.
        sums = [
            (totals[row] - totals[start] + lately, row - start),
            (totals[row] + so_far, row),
            (totals[next_mark] - totals[row], next_mark - row - 1),
            (totals[-1], len(values)),
        ]
        # A sum is longer than nearly any headway. One of a few rows is trusted only at the end of the table.
        fewest = 2 if found.any() and next_mark == len(values) else FEWEST_SUMMED
        is_sum = any(rows >= fewest and abs(values[row] - total) <= 0.01 * total for total, rows in sums)
        found[row] = is_sum and values[row] > longest
        if found[row] or is_summary[row]:
            start = row + 1
            lately = 0.0
        else:
            lately += values[row]
            so_far += values[row]
    return found


def _labelled_statistics(frame: pd.DataFrame, column: str, is_summary: Array, has_word: Array) -> Array:
    """Which rows with a word are a statistic of the rows since the last word, as nearly all with that word are."""
    cells = cells_of(frame, column)
    values = rough_numbers(cells)
    matches = np.zeros(len(frame), bool)
    is_beside_summary = np.zeros(len(frame), bool)
    block_start = 0
    for run in runs_where(is_summary | has_word):
        block = without_nan(values[block_start : run.start])
        block_start = run.stop
        if len(block) < FEWEST_SUMMED:
            continue
        statistics = usual_statistics(block)
        if is_summary[run].any():
            is_beside_summary[run] = True
            statistics += rarer_statistics(block)
        matches[run] = [is_among(cell.strip(), statistics) for cell in cells[run]]

    # One vehicle in some twenty equals a statistic by chance, so a lone match proves nothing.
    codes, _ = pd.factorize(cells_of(frame, str(frame.columns[0])))
    matches_each = np.bincount(codes, weights=matches)[codes]
    rows_each = np.bincount(codes)[codes]
    always_matches = (matches_each >= 3) & (matches_each >= 0.8 * rows_each)
    return has_word & (always_matches | (matches & is_beside_summary))
