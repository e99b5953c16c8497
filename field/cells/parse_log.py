"""The parse log, which a reader shows its user: the rows that it left out, its notes, and options to paste."""

from dataclasses import dataclass, field
from typing import SupportsInt

from ...common.errors import InputError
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
    notes: list[str] = field(default_factory=list)
    # Those of the notes that are warnings, in the same order.
    warnings: list[str] = field(default_factory=list)
    # Whether a warning has named a column that tells several streams apart.
    has_named_streams: bool = False

    def drop(self, reason: str, rows: SupportsInt) -> None:
        """Count rows that are left out."""
        if int(rows):
            self.dropped[reason] = self.dropped.get(reason, 0) + int(rows)

    def note(self, text: str) -> None:
        """Add a note on how something was read."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning, which says why the result may be wrong."""
        warning = WARNING_LABEL + text
        self.notes.append(warning)
        self.warnings.append(warning)

    def warn_first(self, text: str) -> None:
        """Put a warning before all other notes, as it may make them moot."""
        warning = WARNING_LABEL + text
        self.notes.insert(0, warning)
        self.warnings.insert(0, warning)

    def require_enough(self, headways: int) -> None:
        """Refuse too few headways, and say where the other rows went."""
        if headways >= FEWEST_HEADWAYS:
            return
        raise InputError(
            f"too few vehicles: {max(headways, 0)} headways, and a fit needs {FEWEST_HEADWAYS} "
            f"(rows dropped: {spelt_drops(self.dropped)})"
        )


def stored_warnings(notes: list[str]) -> list[str]:
    """The warnings among some notes. A stored result or a junction's file marks them by their label alone."""
    return [note for note in notes if note.startswith(WARNING_LABEL)]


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
