"""A column of numbers, with either decimal mark and any grouping of thousands."""

import re
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, shown
from .values import is_number

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_NUMBER_PADDING = re.compile(r"['’ \u00a0\u202f]|s(ec)?$")
_THOUSANDS_BY_COMMA = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
# Squares and sums of larger numbers could overflow.
_LARGEST_ROUGH = 1e30


def read_numbers(texts: Sequence[str], decimal: str | None, *, comma_separated: bool) -> Array:
    """The numbers in a column, NaN where there is none. Unless given, the decimal mark is found from the column."""
    tidy = [_tidied(text) for text in texts]
    if decimal is None:
        decimal = _decimal_mark(tidy, comma_separated)
    grouping = "," if decimal == "." else "."
    grouped = re.compile(rf"[-+]?\d{{1,3}}([{grouping}]\d{{3}})+([{decimal}]\d*)?")

    def value(text: str) -> float:
        if grouping in text and not grouped.fullmatch(text):
            problem = f"{shown(text)} does not go with the decimal mark {decimal!r}; spell all the numbers alike"
            raise InputError(problem, "decimal")
        try:
            return float(text.replace(grouping, "").replace(decimal, "."))
        except ValueError:
            return np.nan

    return np.array([value(text) for text in tidy], dtype=float)


def rough_numbers(texts: Sequence[str] | Array) -> Array:
    """A column's numbers, NaN where there is none. Any comma is a decimal mark, so use this only to judge a column."""

    def value(text: str) -> float:
        try:
            found = float(text.replace(",", "."))
        except ValueError:
            return np.nan
        return found if abs(found) < _LARGEST_ROUGH else np.nan

    return np.array([value(text) for text in texts], dtype=float)


def are_whole(values: Array) -> bool:
    """Whether every value is a whole number. NaN is not."""
    return not np.any(values % 1)


def without_nan(values: Array) -> Array:
    """The values that are numbers."""
    return values[~np.isnan(values)]


def runs_where(holds: Array) -> list[slice]:
    """Each run of neighbouring places at which an array of booleans is true."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [slice(start, end) for start, end in edges.reshape(-1, 2).tolist()]


def _tidied(text: str) -> str:
    if _PLAIN_NUMBER.fullmatch(text):  # as nearly all are, and this test is the faster one
        return text
    if not is_number(text):
        return "nan"
    return _NUMBER_PADDING.sub("", text).replace("−", "-")


def _decimal_mark(texts: Sequence[str], comma_separated: bool) -> str:
    with_commas = [text for text in texts if "," in text]
    if not with_commas:
        return "."
    for text in with_commas:
        if "." in text:
            return "," if text.rindex(",") > text.rindex(".") else "."
    if not all(_THOUSANDS_BY_COMMA.fullmatch(text) for text in with_commas):
        return ","
    if comma_separated or any("." in text or text.count(",") > 1 for text in texts):
        return "."
    problem = f'{with_commas[0]!r} may have a decimal comma or thousands; give --decimal "," or --decimal "."'
    raise InputError(problem, "decimal")
