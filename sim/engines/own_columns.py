"""The columns that a user's model adds to the records. Each holds numbers, True or False, or text."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import shown, suggestion

# In a chunk, this keeps their names apart from giveway's own.
PREFIX = "own."
# A column's variance sums fourth powers, which must not overflow.
_LARGEST = 1e60

_WORDS = {bool: "True or False", str: "text", float: "a finite number, or None"}


def type_of(default: object) -> type | None:
    """What a column holds, by its value at the start: bool, str or float. None if it can be no column's."""
    if isinstance(default, bool | np.bool_):
        return bool
    if isinstance(default, str):
        return str
    if default is None:
        return float
    if not isinstance(default, Real):
        return None
    is_missing = math.isnan(default)
    return float if is_missing or abs(float(default)) <= _LARGEST else None


def checked_value(defaults: Mapping[str, Any], name: str, value: Any) -> Any:
    """`value`, if the column `name` can hold it."""
    if name not in defaults:
        known = suggestion(name, defaults) if defaults else f"Write columns = {{'{name}': ...}} in the driver's class"
        raise ValueError(f"'{name}' is not among the driver's `columns`. {known}")
    wanted = type_of(defaults[name])
    given = type_of(value)
    if given is not wanted and (wanted, given) != (float, bool):
        raise ValueError(f"the column '{name}' starts as {shown(defaults[name])}, so it holds {_WORDS[wanted]}")
    return value


def own_arrays(defaults: Mapping[str, Any], recorded: Sequence[Mapping[str, Any]]) -> dict[str, Array]:
    """The columns of some vehicles, from what each has `recorded`."""
    arrays = {}
    for name, default in defaults.items():
        dtype = object if type_of(default) is str else type_of(default)
        arrays[PREFIX + name] = np.array([values.get(name, default) for values in recorded], dtype)
    return arrays
