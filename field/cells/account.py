"""What the reader tells its user: the rows that it left out, its notes, and options to paste."""

import shlex
from dataclasses import dataclass, field
from typing import SupportsInt

from ...common.errors import InputError

FEWEST_HEADWAYS = 20


@dataclass
class Account:
    """Filled in by each step of the reading."""

    dropped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def drop(self, reason: str, rows: SupportsInt) -> None:
        if int(rows):
            self.dropped[reason] = self.dropped.get(reason, 0) + int(rows)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.notes.append(f"Warning: {text}")

    def warn_first(self, text: str) -> None:
        """Warn of what makes the other notes moot."""
        self.notes.insert(0, f"Warning: {text}")

    def require_enough(self, headways: int) -> None:
        if headways >= FEWEST_HEADWAYS:
            return
        reasons = "; ".join(f"{rows:,} {reason}" for reason, rows in self.dropped.items())
        raise InputError(
            f"too few vehicles: {max(headways, 0)} headways, and a fit needs {FEWEST_HEADWAYS} "
            f"(rows dropped: {reasons or 'none'})"
        )


def option(name: str, value: object) -> str:
    """An option as it is typed in a shell. Put no full stop after it, or that is pasted too."""
    return f"--{name} {shlex.quote(str(value))}"


def listed(values: list[str]) -> str:
    """The first dozen values, each cut to a length that a message can hold."""
    text = ", ".join(value[:60] for value in values[:12])
    return f"{text}, ..." if len(values) > 12 else text
