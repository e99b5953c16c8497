"""Numbers and text as people read them, in a terminal, a notebook or a page."""

import html
import math
from collections.abc import Sequence
from typing import Any

# What a table shows for a figure that does not exist.
MISSING = "–"


def figure(value: float | None, digits: int = 6) -> str:
    if value is None:
        return MISSING
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value + 0.0:.{digits}g}"


def percent(value: float | None, *, signed: bool = False) -> str:
    """Two significant digits, with no exponent."""
    if value is None:
        return MISSING
    size = abs(100 * value)
    if 0 < size < 0.001 and not signed:
        return "<0.001%"
    if size > 1e6 and not signed:
        return ">1,000,000%"
    decimals = min(max(1 - math.floor(math.log10(size or 1.0)), 0), 4)
    return f"{100 * value:{'+' * signed},.{decimals}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(text: str) -> str:
    """Text with no line breaks and no control characters for a terminal to act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def notebook_table(heading: str, frame: Any, notes: Sequence[str]) -> str:
    """A result as a notebook shows it."""
    table = frame.to_html(float_format=figure, na_rep=MISSING, max_rows=40)
    lines = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    # The classes keep a notebook from typesetting what lies between dollar signs in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(heading)}</b></p>{table}{lines}</div>'


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text
