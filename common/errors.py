"""The one error for bad input, and the checks of single values that raise it."""

import difflib
import math
import os
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

# Characters of a user's value that a message quotes.
_LONGEST_SHOWN = 60


class InputError(ValueError):
    """Bad input: the one error that giveway raises for a scenario, a file or an argument that it cannot use.

    It is a `ValueError`. Its message joins the parts that are known, as "file: key: problem".

    - `problem`: what is wrong, and what is allowed.
    - `key`: the scenario's key, such as "driver.critical_gap", or the argument or line at fault; or "".
    - `file`: the path of the file at fault, or "".
    - `is_unknown_key`: whether `key` is one that no scenario has.
    """

    def __init__(self, problem: str, key: str = "", file: str = "", *, is_unknown_key: bool = False) -> None:
        super().__init__(problem, key, file)
        self.problem = problem
        self.key = key
        self.file = file
        self.is_unknown_key = is_unknown_key

    def in_file(self, path: str | os.PathLike[str]) -> "InputError":
        """A copy of this error that names the file at `path` as the one at fault."""
        return self._copy(self.key, os.fspath(path))

    def under(self, table: str) -> "InputError":
        """A copy of this error, for a key that lies in this `table`."""
        key = f"{table}.{self.key}" if self.key else table
        return self._copy(key, self.file)

    def _copy(self, key: str, file: str) -> "InputError":
        error = type(self)(self.problem, key, file)
        vars(error).update(vars(self), key=key, file=file)
        return error

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.problem) if part)


class NoExactSolution(InputError):
    """The solver was given a lane of a junction that only a simulation can answer."""


def shown(value: object) -> str:
    """A user's value as a message quotes it: short, on one line, booleans as TOML spells them."""
    if isinstance(value, bool):
        return str(value).lower()
    try:
        text = str(value) if isinstance(value, Real) else repr(value)
    except ValueError:
        return "a number with thousands of digits"
    if len(text) <= _LONGEST_SHOWN:
        return text
    return text[: _LONGEST_SHOWN - len("...")] + "..."


def suggestion(word: str, allowed: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, then all of them."""
    by_lower_case = {choice.lower(): choice for choice in allowed}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    hint = f"Did you mean '{by_lower_case[near[0]]}'? " if near else ""
    return f"{hint}Allowed: {', '.join(by_lower_case.values())}"


def one_of(value: Any, words: Collection[str], noun: str, *, key: str = "") -> str:
    """The word that `value` spells, in any case. Any other value "is not" the `noun`, such as "an engine"."""
    for word in words:
        if isinstance(value, str) and value.strip().lower() == word.lower():
            return word
    raise InputError(f"{shown(value)} is not {noun}. {suggestion(str(value), words)}", key)


def check_keys(entry: Iterable[Any], known: Collection[str]) -> None:
    """Refuse a table that has a key other than the `known` ones."""
    for key in entry:
        if key not in known:
            unquoted = shown(str(key))[1:-1]
            raise InputError(f"unknown key. {suggestion(str(key), known)}", unquoted, is_unknown_key=True)


def number(value: Any, low: float, high: float, *, unit: str = "", key: str = "") -> float:
    """`value` as a float, if it is a number from `low` to `high`."""
    allowed = f"a number from {low:,.12g} to {high:,.12g} {unit}".strip()
    _check_range(value, low, high, allowed=allowed, key=key)
    return float(value)


def whole_number(value: Any, low: int, high: int, *, key: str = "") -> int:
    """`value` as an int, if it is a whole number from `low` to `high`."""
    allowed = f"a whole number from {low:,} to {high:,}"
    _check_range(value, low, high, allowed=allowed, key=key)
    if value != int(value):
        raise InputError(f"{shown(value)} is not whole; give {allowed}", key)
    return int(value)


def _check_range(value: Any, low: float, high: float, *, allowed: str, key: str) -> None:
    if isinstance(value, bool):
        fault = "is a boolean"
    elif isinstance(value, str):
        fault = "is text"
    elif not isinstance(value, Real) or value != value:  # only NaN differs from itself
        fault = "is not a number"
    elif value in (math.inf, -math.inf):
        fault = "is not finite"
    elif value < low:
        fault = "is negative" if value < 0 else "is too small"
    elif high < value:  # pyright: ignore[reportOperatorIssue]
        fault = "is over the limit"
    else:
        return
    raise InputError(f"{shown(value)} {fault}; give {allowed}", key)


def sequence(value: Any, most: int, *, of: str, key: str = "") -> list[Any]:
    """`value` as a list, if it is a list, tuple, range or array with 1 to `most` entries."""
    if isinstance(value, str | bytes | Mapping | set) or not hasattr(value, "__len__"):
        raise InputError(f"{shown(value)} is not a list; give a list of {of} in square brackets", key)
    if not 1 <= len(value) <= most:
        fault = f"has {len(value):,} entries, over the limit" if len(value) else "is empty"
        raise InputError(f"the list {fault}; give 1 to {most:,} {of}", key)
    return list(value)
