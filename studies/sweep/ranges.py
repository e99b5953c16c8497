"""Reading the ranges of a sweep."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...common.errors import InputError, number, sequence, shown
from ...common.formatting import significant
from ...compare.subjects import Subject
from ...model import Queue
from ...model.scenario import MEAN_FLOW
from .vary import ARRIVAL_RATE, check_key

# The values of each key that varies.
Ranges = dict[str, list[float]]

_MOST_POINTS = 100_000
# Keys that set the same number.
_ALIASES = {"major.flow": MEAN_FLOW, "minor.batch_rate": "minor.flow"}


def read_ranges(subject: Subject, vary: str | Iterable[str] | Mapping[str, Any]) -> Ranges:
    """The ranges that the argument `vary` of `sweep` gives, checked against the scenario or junction."""
    if isinstance(vary, Mapping):
        given = vary.items()
    elif isinstance(vary, str):
        given = [_parse_range(vary, subject)]
    else:
        given = [_parse_range(text, subject) for text in vary]

    keys = []
    lists = []
    for key, values in given:
        keys.append(check_key(subject, key))
        lists.append(sequence(values, _MOST_POINTS, of="values", key="vary"))
    if not 1 <= len(keys) <= 2:
        raise InputError(f"{len(keys)} keys are given; give one or two", "vary")
    if len({_ALIASES.get(key, key) for key in keys}) < len(keys):
        raise InputError(f"{keys[0]} and {keys[1]} set the same number; give two different keys", "vary")
    points = math.prod(len(values) for values in lists)
    if points > _MOST_POINTS:
        raise InputError(f"{points:,} points are over the limit of {_MOST_POINTS:,}", "vary")

    ranges = {}
    for key, values in zip(keys, lists, strict=True):
        ranges[key] = [number(value, -1e300, 1e300, key="vary") for value in values]
        # An even range may fall between whole vehicles.
        if key in ("minor.storage", "minor.initial_queue") and not isinstance(vary, Mapping):
            ranges[key] = list(dict.fromkeys(round(value) for value in ranges[key]))
    return ranges


def _parse_range(text: str, subject: Subject) -> tuple[str, list[float]]:
    """The key and the values of KEY=FROM:TO:COUNT."""
    key, _, span = text.partition("=")
    try:
        first, last, count = map(float, span.split(":"))
    except ValueError:
        example = f"{ARRIVAL_RATE}=0.1:0.5:25" if isinstance(subject, Queue) else f"{MEAN_FLOW}=0:600:25"
        raise InputError(f"{shown(text)} is not KEY=FROM:TO:COUNT, such as {example}", "vary") from None
    if not np.isfinite([first, last]).all() or first == last:
        raise InputError(f"the range of {shown(text)} needs two different finite ends", "vary")
    if not count.is_integer() or not 2 <= count <= _MOST_POINTS:
        raise InputError(f"the count of {shown(text)} must be a whole number from 2 to {_MOST_POINTS:,}", "vary")
    # Rounded, so that 0.3 is not 0.30000000000000004.
    return key, [significant(value, 12) for value in np.linspace(first, last, int(count))]
