"""The stored form of results: from dataclasses to JSON types, and back."""

import copy
import dataclasses
import functools
import math
import operator
import platform
import types
import typing
from collections.abc import Mapping, Sequence
from itertools import chain, repeat
from typing import Annotated, Any, ClassVar, TypeVar

import pydantic

from .errors import InputError, shown
from .notes import GENERAL, Note, as_note

_Record = TypeVar("_Record")

# The layout of stored results. Raise it only together with a migration in the readers.
FORMAT_VERSION = 1


def stored_fields(record: Any) -> list[dataclasses.Field[Any]]:
    """The fields of a dataclass, or of an instance of one, less the private ones that start with an underscore."""
    return [field for field in dataclasses.fields(record) if not field.name.startswith("_")]


def plain(value: Any) -> Any:
    """`value` as JSON types. Private fields stay out, and NaN and infinity become None."""
    if isinstance(value, float):
        return finite(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Storable) or hasattr(value, "_from_stored"):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return _plain_fields(value)
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return value


def _plain_fields(record: Any) -> dict[str, Any]:
    fields = {field.name: plain(getattr(record, field.name)) for field in stored_fields(record)}
    return fields | stored_notes(record.notes) if "notes" in fields else fields


def stored_notes(notes: Sequence[str]) -> dict[str, Any]:
    """The stored form of some notes: their texts, and in a list beside those their kinds and values."""
    return {
        "notes": [str(note) for note in notes],
        "note_kinds": [{"kind": note.kind, "values": plain(note.values)} for note in map(as_note, notes)],
    }


def versions() -> dict[str, str]:
    """The versions of all that the numbers of a result depend on."""
    from importlib.metadata import version

    packages = ("giveway", "numpy", "scipy", "simpy", "numba")
    return {**{name: version(name) for name in packages}, "python": platform.python_version()}


def finite(value: float | None) -> float | None:
    """The value as a float, or None if it is infinite or NaN, which JSON cannot hold."""
    if value is None or not math.isfinite(value):
        return None
    return float(value)


class Storable:
    """A result that can be stored as JSON and reopened."""

    # The stored form's name for the class, by which `load_result` finds it.
    kind: ClassVar[str]

    # What a reopened result was read from. It may lack fields that were added since, or have later ones.
    _stored: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result's `kind` and fields as JSON types, as `--json` prints them. An infinite number is None.

        A result from `load_result` gives just what was stored.
        """
        if self._stored is not None:
            return copy.deepcopy(self._stored)
        return {"kind": self.kind, **_plain_fields(self)}

    @property
    def _is_reopened(self) -> bool:
        return self._stored is not None

    def _remember(self, stored: dict[str, Any]) -> None:
        object.__setattr__(self, "_stored", stored)  # results are frozen


def rebuild(record_class: type[_Record], stored: Any) -> _Record:
    """A dataclass from its stored form, checked against its annotations.

    Private fields are not stored, so they take their defaults.
    """
    try:
        return pydantic.TypeAdapter(_schema(record_class)).validate_python(stored)
    except pydantic.ValidationError as errors:
        first = errors.errors()[0]
        # Where a field may be of several types, pydantic adds the one that it tried, with brackets in its name.
        place = ".".join(str(part) for part in first["loc"] if "[" not in str(part))
        reason = first["msg"].removeprefix("Value error, ")
        raise InputError(f"the stored result is damaged at {shown(place)}: {reason}") from None


def _schema(annotation: Any) -> Any:
    """What pydantic must check for one annotation."""
    if annotation is float:
        return Annotated[Any, pydantic.PlainValidator(_number)]
    if annotation is Note:  # its record gives it back its kind
        return _schema(str)
    if annotation in (int, str, bool):
        return Annotated[annotation, pydantic.Strict()]
    if hasattr(annotation, "_from_stored"):  # a class that reads its own stored form, as a scenario does
        return Annotated[dict[str, Any], pydantic.AfterValidator(annotation._from_stored)]
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        return _record_schema(annotation)

    container = typing.get_origin(annotation)
    parts = typing.get_args(annotation)
    if container is list:
        return list[_schema(parts[0])]
    if container is dict:
        # JSON's keys are all text, so the keys are converted, not checked strictly.
        return dict[parts[0], _schema(parts[1])]
    if container in (types.UnionType, typing.Union):
        return functools.reduce(operator.or_, (_schema(part) for part in parts))
    return annotation


class _NoteKind(pydantic.BaseModel):
    """An entry of a stored `note_kinds`."""

    kind: str = GENERAL
    values: dict[str, Any] = {}


def _record_schema(record_class: type) -> Any:
    entries: dict[str, Any] = {}
    for field in stored_fields(record_class):
        has_default = field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
        schema = _schema(field.type)
        # To pydantic, ... means required. A field that is left out gets the dataclass's own default below.
        default = None if has_default else ...
        entries[field.name] = (schema, default)

    if "notes" in entries:
        entries["note_kinds"] = (list[_NoteKind], [])

    def construct(checked: pydantic.BaseModel) -> Any:
        fields = {name: getattr(checked, name) for name in checked.model_fields_set}
        kinds = fields.pop("note_kinds", [])
        if "notes" in fields:
            # An older file has no kinds.
            pairs = zip(fields["notes"], chain(kinds, repeat(_NoteKind())), strict=False)
            fields["notes"] = [Note(text, each.kind, **each.values) for text, each in pairs]
        return record_class(**fields)

    return Annotated[pydantic.create_model(record_class.__name__, **entries), pydantic.AfterValidator(construct)]


def _number(value: Any) -> float:
    if value is None:
        return math.nan  # which JSON cannot hold, so it was stored as null
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{shown(value)} is not a number")
    return value
