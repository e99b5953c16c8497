"""Readers for the kinds of value that several tables of a scenario have."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from ..common.errors import InputError, number, sequence, shown
from ..common.notes import Note
from .named_distributions import GAP
from .section import Section, under

HOUR = 3600.0
# The analysis period of the Highway Capacity Manual.
QUARTER_HOUR = 900.0
LARGEST_FLOW = 100_000

read_flow = partial(number, low=0, high=LARGEST_FLOW, unit="per hour")
read_seconds = partial(number, low=GAP.shortest, high=GAP.longest, unit=GAP.unit)

as_entry = PlainSerializer(lambda distribution: distribution.to_entry())


def optional(read: Callable[[Any], Any]) -> BeforeValidator:
    return BeforeValidator(lambda entry: None if entry is None else read(entry))


def list_of(read: Callable[[Any], Any], most: int, of: str) -> Callable[[Any], tuple[Any, ...]]:
    return lambda entry: tuple(read(value) for value in sequence(entry, most, of=of))


def tables(section: type[Section], most: int) -> BeforeValidator:
    """A list of tables. An error in one says which, counting from 1."""

    def read(entries: Any) -> tuple[Section, ...]:
        sections = []
        for place, entry in enumerate(sequence(entries, most, of="tables"), 1):
            if not isinstance(entry, dict | section):
                raise InputError(f"{shown(entry)} is not a table", str(place))
            with under(str(place)):
                sections.append(section(**entry) if isinstance(entry, dict) else entry)
        return tuple(sections)

    return optional(read)


def adjustment_notes(changes: Mapping[str, str]) -> tuple[Note, ...]:
    """A note for each dotted key whose entry was adjusted on reading. An empty text stands for no change."""
    made = {key: text for key, text in changes.items() if text}
    return tuple(Note(f"{key}: {text}", "input_adjusted", key=key, change=text) for key, text in made.items())


def read_name(text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"{shown(text)} is not text; put the name in quotes")
    if not text.strip() or len(text) > 1000:
        raise InputError(f"the name has {len(text.strip()):,} characters; give 1 to 1,000")
    # A file name in another encoding reaches Python with lone surrogates, which no report can hold.
    return text.encode(errors="replace").decode()


class Profile(Section):
    """A flow that changes over time: it is multiplied by each of `factors` for `step` seconds."""

    step: Annotated[float, PlainValidator(partial(number, low=1, high=86_400, unit="seconds"))]
    factors: Annotated[tuple[float, ...], BeforeValidator(list_of(partial(number, low=0, high=100), 1440, "factors"))]

    @property
    def seconds(self) -> float:
        return self.step * len(self.factors)
