"""Users' text and tables, as each kind of file must hold them."""

import csv
import html
import io
import itertools
import json
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import tomlkit
from tomlkit.items import Item

from ..common.formatting import BYTE_ORDER_MARK, one_line, spreadsheet_text
from .latex import latex_text

# Markdown's own signs, and what would make a link of "https://…" or "www.…".
_ACTIVE_IN_MARKDOWN = re.compile(r"[\\`*_\[\]|~#$!@]|:(?=//)|(?<=www)\.")

_HYPHEN_AS_MINUS = re.compile(r"(?<![^ (])-(?=\d)")

# The significant digits of a number in a scenario file: ample, and short of those that only show rounding.
_TOML_DIGITS = 12
_COMMENT_WIDTH = 110


def markdown(text: object) -> str:
    """Text that Markdown shows as it is, in a table cell too."""
    escaped = _ACTIVE_IN_MARKDOWN.sub(r"\\\g<0>", one_line(str(text)))
    return html.escape(escaped, quote=False)


def csv_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV with a heading, in which a spreadsheet takes no text for a formula, and reads any letter right."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    for row in itertools.chain([columns], rows):
        writer.writerow([_csv_cell(cell) for cell in row])
    text = file.getvalue()
    return text if text.isascii() else BYTE_ORDER_MARK + text


def csv_of_dicts(rows: Sequence[Mapping[str, object]]) -> str:
    """CSV whose columns are the keys of the first row. The other rows have the same keys, in the same order."""
    return csv_table(list(rows[0]), (list(row.values()) for row in rows))


def _csv_cell(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # The writer quotes a cell for the line ending that it uses, so a bare carriage return must become one.
    return spreadsheet_text(re.sub("\r\n?", "\n", cell))


def latex_table(columns: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> str:
    """A tabular environment that needs no package, with its first `text_columns` as text and the rest as numbers.

    A row of one cell is a heading across the table.
    """
    alignments = "l" * text_columns + "r" * (len(columns) - text_columns)
    lines = [
        r"\begin{tabular}{" + alignments + "}",
        r"\hline",
        _latex_row(columns, len(columns), text_columns=len(columns)),
        r"\hline",
        *(_latex_row(row, len(columns), text_columns) for row in rows),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(cells: Sequence[str], columns: int, text_columns: int) -> str:
    if len(cells) == 1 < columns:
        return rf"\multicolumn{{{columns}}}{{l}}{{\itshape {latex_text(cells[0])}}} \\"
    numbers = [_HYPHEN_AS_MINUS.sub("−", cell) for cell in cells[text_columns:]]
    row = " & ".join(map(latex_text, [*cells[:text_columns], *numbers]))
    # The line break that ends the row before would take either sign for its own argument.
    guard = "{}" if row.lstrip().startswith(("[", "*")) else ""
    return guard + row + r" \\"


def latex_comment(text: str) -> str:
    """Any text as a comment line of a LaTeX file, ready to be moved into a caption."""
    return f"% {latex_text(text)}\n"


def json_text(content: Mapping[str, Any]) -> str:
    """JSON with a line for each key, and for each entry of a list, so that it can be searched and compared."""

    def compact(value: Any) -> str:
        return json.dumps(value, allow_nan=False, separators=(",", ":"))

    def one_entry_a_line(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(map(compact, value)) + "\n]"
        return compact(value)

    lines = [f"{compact(key)}: {one_entry_a_line(value)}" for key, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def toml_text(scenario: Mapping[str, Any], comments: Mapping[str, str] | None = None) -> str:
    """A scenario's tables as a scenario file has them, a line a key. `comments` are by key, such as "minor.flow"."""

    def line(table: str, key: str, entry: Any) -> str:
        comment = comments and comments.get(f"{table}.{key}")
        return f"{key} = {toml_value(entry)}" + (f"  # {comment}\n" if comment else "\n")

    tables = []
    for name, table in scenario.items():
        if isinstance(table, Mapping):
            tables.append(f"[{name}]\n" + "".join(line(name, key, entry) for key, entry in table.items()))
    return "\n".join(tables)


def toml_comment(text: str) -> str:
    """Any text as the comment lines of a TOML file."""
    return "".join(f"# {line}\n" for line in textwrap.wrap(one_line(text), _COMMENT_WIDTH))


def toml_value(entry: Any) -> str:
    """One value of a scenario file, on one line."""
    if isinstance(entry, list | tuple) and all(isinstance(number, float) for number in entry):
        # A replay may have millions of headways, over which tomlkit would take a minute.
        return "[" + ", ".join(f"{number:.{_TOML_DIGITS}g}" for number in entry) + "]"
    return _toml_item(entry).as_string()


def _toml_item(entry: Any) -> Item:
    if isinstance(entry, Mapping):
        table = tomlkit.inline_table()
        table.add(tomlkit.ws(" "))
        for key, inner in entry.items():
            table.add(key, _toml_item(inner))
        table.add(tomlkit.ws(" "))
        return table
    if isinstance(entry, list | tuple):
        array = tomlkit.array()
        array.extend(_toml_item(inner) for inner in entry)
        return array
    if isinstance(entry, float):
        return tomlkit.value(f"{entry:.{_TOML_DIGITS}g}")
    return tomlkit.item(entry)
