"""The base of every table in a scenario: immutable, closed to unknown keys, plain in its errors."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ..common.errors import InputError, check_keys, shown
from ..common.user_code import picklable


@contextmanager
def under(table: str) -> Iterator[None]:
    """Name this table in any InputError of the block."""
    try:
        yield
    except InputError as error:
        raise error.under(table) from None


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    # Other spellings of a key, and what to write for a key that is missing.
    _aliases: ClassVar[Mapping[str, str]] = {}
    _examples: ClassVar[Mapping[str, str]] = {}

    def __init__(self, /, **entries: Any) -> None:
        for alias, key in self._aliases.items():
            if alias in entries:
                if key in entries:
                    raise InputError(f"both '{alias}' and '{key}' are given; keep one")
                entries[key] = entries.pop(alias)
        check_keys(entries, type(self).model_fields)
        try:
            super().__init__(**entries)
        except ValidationError as errors:
            raise self._first_of(errors) from None

    @classmethod
    def _first_of(cls, errors: ValidationError) -> InputError:
        error = errors.errors()[0]
        key = str(error["loc"][0]) if error["loc"] else ""
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            return cause.under(key) if key else cause
        example = cls._examples.get(key, "")
        if error["type"] == "missing":
            return InputError(f"missing; add {example or 'it'}", key)
        return InputError(f"{shown(error['input'])} is not allowed here; give {example or 'a table'}", key)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values as a scenario file has them."""
        return self.model_dump(mode="json", exclude_none=True)

    def __getstate__(self) -> dict[Any, Any]:
        fields = {key: picklable(value) if callable(value) else value for key, value in vars(self).items()}
        return super().__getstate__() | {"__dict__": fields}

    def _one_of(self, first: str, second: str, meaning: str) -> None:
        given = [getattr(self, key) is not None for key in (first, second)]
        if given[0] == given[1]:
            fault = f"both '{first}' and '{second}' are given" if given[0] else "a key is missing"
            raise InputError(f"{fault}; give one of {meaning}")
