"""The options of the readers of detector files and of turning counts."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ...common.errors import InputError, number, shown, suggestion
from .dates import DATE_ORDERS

UNITS = ("s", "ms", "us", "ns", "min", "h", "day", "hhmmss", "mm.ss")

Where = Mapping[str, Any] | Iterable[str] | str | None


class Selection(NamedTuple):
    """What to read, and the answers to what a file may leave open. `giveway.fit` describes each field."""

    column: str | int | None = None
    where: Where = None
    start: Any = None
    end: Any = None
    kind: str | None = None
    unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    max_gap: float | None = None
    sheet: str | int | None = None
    frame_rate: float | None = None

    def check(self) -> None:
        """Refuse an option that no file could make sense of."""
        allowed = {"kind": ("headways", "times"), "unit": UNITS, "date_order": DATE_ORDERS, "decimal": (".", ",")}
        for key, words in allowed.items():
            word = getattr(self, key)
            if word is not None and word not in words:
                raise InputError(f"{shown(word)} is not known. {suggestion(str(word), words)}", key)
        if self.max_gap is not None:
            number(self.max_gap, 1, 1e12, unit="seconds", key="max_gap")
        if self.frame_rate is not None:
            number(self.frame_rate, 0.01, 1e9, unit="a second", key="frame_rate")
            if self.unit:
                raise InputError("a frame rate and a unit are both given; keep one", "frame_rate")

    def refuse_sheet(self) -> None:
        """Refuse a sheet for a source that is no workbook."""
        if self.sheet is not None:
            raise InputError("only an xlsx workbook has sheets; leave this option out", "sheet")
