"""What differs between the files of two cases."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...compare.subjects import Subject
from .record import Change

# These keys describe a case, and change none of its metrics.
_LABELS = ("name", "remarks")


def tables_of(case: Subject) -> dict[str, Any]:
    """The tables of a case's file. A key that a junction's dict sets to None, as no file can, is put in words."""

    def in_words(entry: Any) -> Any:
        if isinstance(entry, Mapping):
            return {key: in_words(inner) for key, inner in entry.items()}
        if isinstance(entry, list):
            return list(map(in_words, entry))
        return "None" if entry is None else entry

    return in_words(case.to_dict())


def changes_in(name: str, case: Subject, base: Subject) -> list[Change]:
    """Each dotted key at which a case differs from the base, with both values."""
    found = _differing(tables_of(base), tables_of(case), key="")
    return [Change(name, key, before, after) for key, before, after in found if key not in _LABELS]


def is_identical(case: Subject, base: Subject) -> bool:
    """Whether two cases differ in no more than their labels. Unlike `changes_in`, this tells Python code apart."""
    own, of_base = ({key: value for key, value in each if key not in _LABELS} for each in (case, base))
    try:
        return type(case) is type(base) and own == of_base
    except ValueError:  # a junction's tables may hold arrays
        return False


def _differing(before: Any, after: Any, key: str) -> Iterator[tuple[str, Any, Any]]:
    """The dotted keys at which two entries differ, each with both values. A table against a number is one change."""
    if before == after:
        return
    old, new = _as_table(before), _as_table(after)
    if old is None or new is None:
        yield key, before, after
        return
    for name in old | new:
        yield from _differing(old.get(name), new.get(name), f"{key}.{name}" if key else name)


def _as_table(entry: Any) -> dict[Any, Any] | None:
    """An entry as a table, or None for a plain value. One that is unset is empty, and a list counts from 1."""
    if isinstance(entry, list) and any(isinstance(inner, Mapping) for inner in entry):
        return dict(enumerate(entry, 1))
    return dict(entry or {}) if isinstance(entry, Mapping | None) else None
