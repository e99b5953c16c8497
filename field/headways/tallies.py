"""Tallies: tables with a row for each class of headway, and how often it was seen."""

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells import words
from ..cells.numbers import are_whole, rough_numbers, without_nan
from ..cells.samples import cells_of, column_names
from ..times import clocks
from .refusals import evenly_spaced, tally

_FEWEST_CLASSES = 5
_MOST_CLASSES = 200
# In seconds. Values that are further apart are intervals of time, and not classes of headway.
_WIDEST_CLASS = 5
# The median headway is shorter than this.
_LONG_HEADWAY = 60


def refuse_tally(rows: pd.DataFrame, name: str, values: Array, kind: str | None) -> None:
    """Refuse a column that is a tally's classes or its counts, and any numbers that merely count up."""
    if len(values) < _FEWEST_CLASSES:
        return
    others = _other_columns(rows, name)
    if kind:
        is_headways = kind == "headways"
        may_be_headways = is_headways
    else:
        is_headways = bool(words.HEADWAY.search(name))
        may_be_headways = is_headways or (not clocks.direction(values) and np.median(values) < _LONG_HEADWAY)

    if _are_classes_in_order(rows, others, values, is_headways=is_headways):
        raise tally()
    if not kind and _are_counts_of_classes(rows, name, values):
        raise tally()
    # Times are all different too, so values that may be times are left alone.
    if may_be_headways and _are_classes_in_any_order(rows, others, values):
        raise tally()
    step = _ladder_step(values)
    if step and step >= _WIDEST_CLASS:
        raise evenly_spaced(step)


def holds_shuffled_classes(rows: pd.DataFrame, name: str) -> bool:
    """Whether a column is a tally's classes out of order. In whole seconds they would pass for row numbers."""
    if not _FEWEST_CLASSES <= len(rows) <= _MOST_CLASSES:
        return False
    is_named_otherwise = words.ROW_NUMBER.search(name) or words.TIME.search(name)
    if is_named_otherwise and not words.HEADWAY.search(name):
        return False
    values = rough_numbers(cells_of(rows, name))
    is_shuffled = 0.15 < np.mean(np.diff(values) < 0) < 0.85
    if not (np.median(values) < _LONG_HEADWAY and is_shuffled):
        return False
    counts = [other for other in _other_columns(rows, name) if _holds_frequencies(rows, other)]
    # Beside a column of headways, these are the vehicles' own numbers.
    counts = [other for other in counts if not words.HEADWAY.search(other)]
    return _are_classes_in_any_order(rows, counts, values)


def is_smooth(values: Array) -> bool:
    """Whether each value is close to the one before. Chance holds that correlation of headways under a half."""
    middle_rank = (len(values) + 1) / 2
    ranks = np.asarray(pd.Series(values).rank()) - middle_rank
    least_correlation = 0.7 + 1.5 / len(values)
    return bool(ranks[1:] @ ranks[:-1] > least_correlation * (ranks @ ranks))


def _other_columns(rows: pd.DataFrame, name: str) -> list[str]:
    return [other for other in column_names(rows) if other != name]


def _are_classes_in_order(rows: pd.DataFrame, others: list[str], values: Array, *, is_headways: bool) -> bool:
    def has_counts() -> bool:
        return any(_holds_counts(rows, other) for other in others)

    if step := _ladder_step(values):
        return is_headways or (step < _WIDEST_CLASS and has_counts())
    is_sorted = bool(np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0))
    return is_headways and is_sorted and has_counts()


def _are_counts_of_classes(rows: pd.DataFrame, name: str, values: Array) -> bool:
    if len(values) > _MOST_CLASSES or words.TIME.search(name):
        return False
    # Frequencies fall away to a tail of a few each, where times would keep their distance.
    last_third = values[-len(values) // 3 :]
    has_tail = np.mean(last_third <= 0.1 * values.max()) >= 0.9
    sometimes_rise = np.mean(np.diff(values) >= 0) > 0.15
    if not (has_tail and sometimes_rise and _holds_counts(rows, name) and is_smooth(values)):
        return False
    return any(_ladder_step(rough_numbers(cells_of(rows, other))) for other in _other_columns(rows, name))


def _are_classes_in_any_order(rows: pd.DataFrame, others: list[str], values: Array) -> bool:
    """Whether no value repeats, although they lie so close together that headways would."""
    tick = clocks.resolution(values)
    steps = np.diff(np.sort(values))
    if not tick or not steps.all() or not others:
        return False
    # Among headways, a pair is equal half as often as it is one tick apart.
    neighbours = np.count_nonzero(steps < 1.5 * tick)
    has_frequencies = any(_holds_frequencies(rows, name) for name in others)
    fewest_neighbours = 12 if has_frequencies else 25
    return bool(neighbours >= fewest_neighbours)


def _holds_frequencies(rows: pd.DataFrame, name: str) -> bool:
    """Whether a column is of whole numbers, with the several ones that the tail of a tally has."""
    values = rough_numbers(cells_of(rows, name))
    return bool(are_whole(values) and np.count_nonzero(values == 1) >= 2 and values.max() >= 3)


def _holds_counts(rows: pd.DataFrame, name: str) -> bool:
    """Whether a column is of whole numbers that differ widely and repeat, unlike speeds and row numbers."""
    values = without_nan(rough_numbers(cells_of(rows, name)))
    if len(values) < _FEWEST_CLASSES or values.min() < 0 or not are_whole(values):
        return False
    are_row_numbers = np.all(abs(np.diff(values)) == 1)
    differ_widely = values.max() >= 5 and values.std() > 0.5 * values.mean()
    return bool(differ_widely and not are_row_numbers and not words.VEHICLE_SORT.search(name))


def _ladder_step(values: Array) -> float | None:
    """The step between the values, if each occurs once and they are evenly spaced."""
    steps = np.diff(np.sort(values))
    step = float(np.median(steps))
    is_even = np.mean(np.isclose(steps, step, rtol=0.01)) >= 0.9
    return step if steps.all() and is_even else None
