"""Changing one entry of a file's tables by its dotted key, such as "driver.classes.1.share". Lists count from 1."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..common.errors import InputError
from .continuous import Continuous
from .distributions import Discrete
from .section import Section


def dotted(key: object) -> str:
    """A key in its usual spelling: "major.flows[2]" is "major.flows.2"."""
    return re.sub(r"\[(\d+)\]", r".\1", str(key).strip())


def with_entry(tables: Any, key: str, value: Any) -> dict[str, Any]:
    """A copy of some tables as a dict, with another value at one dotted key. None removes the key."""

    def changed(entry: Any, steps: list[str]) -> Any:
        if not steps:
            return value
        step, *rest = steps
        entry = _opened(entry)
        if isinstance(entry, dict):
            entry[step] = changed(entry.get(step) or {}, rest)
            return {name: inner for name, inner in entry.items() if name != step or inner is not None}
        if not isinstance(entry, list):
            raise InputError(f"'{step}' lies in a single value, which has no parts", key)
        if not (step.isdecimal() and 1 <= int(step) <= len(entry)):
            raise InputError(f"'{step}' is no place in this list; give a number from 1 to {len(entry)}", key)
        entry[int(step) - 1] = changed(entry[int(step) - 1], rest)
        return entry

    return changed(tables, key.split("."))


def numbers_by_key(tables: Any) -> dict[str, float]:
    """Each number in some tables that can change alone, under its dotted key."""
    return dict(_numbers(tables, path=()))


def _numbers(entry: Any, path: tuple[str, ...]) -> Iterator[tuple[str, float]]:
    entry = _opened(entry)
    if isinstance(entry, dict):
        for name, inner in entry.items():
            if name not in ("probabilities", "transitions"):  # they must sum to 1
                yield from _numbers(inner, (*path, name))
    elif isinstance(entry, list):
        for place, inner in enumerate(entry, 1):
            yield from _numbers(inner, (*path, str(place)))
    elif isinstance(entry, int | float) and not isinstance(entry, bool):
        yield ".".join(path), entry


def _opened(entry: Any) -> Any:
    """A table or a distribution as a new dict, and a sequence as a new list. Any other entry stays as it is."""
    if isinstance(entry, Section):
        return {key: value for key, value in entry if value is not None}
    if isinstance(entry, Continuous):  # a frozen scipy distribution itself, not its description
        return dict(entry.entry)
    if isinstance(entry, Discrete):
        return entry.to_entry()
    if isinstance(entry, Mapping):
        return dict(entry)
    return list(entry) if isinstance(entry, list | tuple) else entry
