"""A note on a result: a sentence for its reader, with a kind and values for code."""

from collections.abc import Iterable
from typing import Any, Self

# The kind of a note that has no other, such as one from a file that was stored before notes had kinds.
GENERAL = "general"


class Note(str):
    """Something to know before using a result. It is a string, whose wording may change between versions.

    A program should read these, and never the text:

    - `kind`: what it is about, such as "unstable" or "too_short".
    - `values`: a dict of the numbers and names in it, such as `{"growth": 35.2}`.
    """

    kind: str
    values: dict[str, Any]

    def __new__(cls, text: str, kind: str = GENERAL, /, **values: Any) -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        note.values = values
        return note

    def reworded(self, text: str, **more: Any) -> "Note":
        """A note of the same kind and values in other words, perhaps with `more` values."""
        return Note(text, self.kind, **self.values | more)


def as_note(text: str) -> Note:
    """A note as it is, or any other text as a note of the general kind."""
    return text if isinstance(text, Note) else Note(text)


def without_kinds(notes: Iterable[Note], *kinds: str) -> list[Note]:
    """The notes that are of none of these kinds."""
    return [note for note in notes if note.kind not in kinds]
