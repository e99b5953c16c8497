"""Numbers and text as people read them, in a terminal, a notebook or a page."""

import html
import math
from collections.abc import Sequence
from typing import Any

# What a table shows for a number that does not exist.
MISSING = "–"
# Excel reads a CSV file as UTF-8 only if it begins with this.
BYTE_ORDER_MARK = "\ufeff"

# A larger number is written with an exponent.
_LARGEST_IN_FULL = 1e12
_MOST_DECIMALS_OF_PERCENT = 4


def number_text(value: float | None, digits: int = 6) -> str:
    """A number to this many significant digits. A large one keeps all its whole digits, with commas."""
    if value is None:
        return MISSING
    if 10 ** (digits - 1) <= abs(value) < _LARGEST_IN_FULL:
        return f"{value:,.0f}"
    return f"{value:z.{digits}g}"


def significant(value: float, digits: int) -> float:
    """A number rounded to this many significant digits."""
    return float(f"{value:.{digits}g}")


def brief(value: float | None) -> str:
    """A number as a repr shows it: to four significant digits, or "None"."""
    return "None" if value is None else repr(significant(value, 4)).removesuffix(".0")


def rounded(value: float, decimals: int, *, signed: bool = False) -> str:
    """A number to this many decimals, and never "-0". If `signed`, a positive one has its plus sign."""
    sign = "+" if signed else ""
    return f"{value:{sign}z,.{decimals}f}"


def percent(value: float | None, *, signed: bool = False) -> str:
    """A share as a percentage to two significant digits, with no exponent."""
    if value is None:
        return MISSING
    size = abs(100 * value)
    if 0 < size < 0.001 and not signed:
        return "<0.001%"
    if size > 1e6 and not signed:
        return ">1,000,000%"
    power_of_ten = math.floor(math.log10(size)) if size else 0
    decimals = min(max(1 - power_of_ten, 0), _MOST_DECIMALS_OF_PERCENT)
    sign = "+" if signed else ""
    return f"{100 * value:{sign},.{decimals}f}%"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 check" or "2,000 checks"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def in_a_list(parts: Sequence[str]) -> str:
    """Words joined as a list in a sentence, such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def one_line(text: str) -> str:
    """Text with no line breaks and no control characters for a terminal to act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def notebook_table(heading: str, frame: Any, notes: Sequence[str]) -> str:
    """A result as a notebook shows it."""
    table = frame.to_html(float_format=number_text, na_rep=MISSING, max_rows=40)
    lines = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
    # The classes keep a notebook from typesetting what lies between dollar signs in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(heading)}</b></p>{table}{lines}</div>'


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    looks_like_a_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if looks_like_a_formula else text
