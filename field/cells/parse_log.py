"""The parse log, which a reader shows its user: the rows that it left out, its notes, and options to paste."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, SupportsInt

from ...common.errors import InputError
from ...common.notes import Note, as_note
from ...common.shell import is_portable, shell_word

FEWEST_HEADWAYS = 20

WARNING_LABEL = "Warning: "
_MOST_LISTED = 12
_LONGEST_LISTED = 60


@dataclass
class ParseLog:
    """What a reader left out, assumed and doubts. Each step of the reading adds to it."""

    # The number of rows that were left out for each reason.
    dropped: dict[str, int] = field(default_factory=dict)
    # Each has the value `is_warning`.
    notes: list[Note] = field(default_factory=list)

    def drop(self, reason: str, rows: SupportsInt) -> None:
        """Count rows that are left out."""
        if int(rows):
            self.dropped[reason] = self.dropped.get(reason, 0) + int(rows)

    def note(self, text: str, kind: str, **values: Any) -> None:
        """Add a note on how something was read."""
        self.notes.append(Note(text, kind, is_warning=False, **values))

    def warn(self, text: str, kind: str, **values: Any) -> None:
        """Add a warning, which says why the result may be wrong."""
        self.notes.append(Note(WARNING_LABEL + text, kind, is_warning=True, **values))

    def warn_first(self, text: str, kind: str, **values: Any) -> None:
        """Put a warning before all other notes, as it may make them moot."""
        self.notes.insert(0, Note(WARNING_LABEL + text, kind, is_warning=True, **values))

    def require_enough(self, headways: int) -> None:
        """Refuse too few headways, and say where the other rows went."""
        if headways >= FEWEST_HEADWAYS:
            return
        raise InputError(
            f"too few vehicles: {max(headways, 0)} headways, and a fit needs {FEWEST_HEADWAYS} "
            f"(rows dropped: {spelt_drops(self.dropped)})"
        )


def stored_warnings(notes: Iterable[str]) -> list[Note]:
    """The warnings among some notes. An older stored result or a junction's file marks them by their label alone."""
    return [note for note in map(as_note, notes) if note.values.get("is_warning", note.startswith(WARNING_LABEL))]


def spelt_drops(dropped: dict[str, int]) -> str:
    """The rows that were left out, as a message shows them."""
    if not dropped:
        return "none"
    return "; ".join(f"{rows:,} {reason}" for reason, rows in dropped.items())


def option(name: str, value: object) -> str:
    """An option as it is typed in a shell. Put no full stop after it, or that is pasted too."""
    return f"--{name} {shell_word(str(value))}"


def name_or_number(name: str, names: list[str]) -> str:
    """A column as `--where` names it: by its number from 1, if its name would not paste into every shell."""
    number = str(names.index(name) + 1) if name in names else name
    return name if (is_portable(name) and name.isprintable()) or number in names else number


def listed(values: list[str]) -> str:
    """The first dozen values, each cut to a length that a message can hold."""
    text = ", ".join(value[:_LONGEST_LISTED] for value in values[:_MOST_LISTED])
    return f"{text}, ..." if len(values) > _MOST_LISTED else text
