"""Users' text and tables, as each kind of file must hold them."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..common.formatting import one_line, spreadsheet_text


def markdown(text: object) -> str:
    """Text that Markdown shows as it is, in a table cell too."""
    escaped = re.sub(r"[\\`*_\[\]|~#$!@]|:(?=//)|(?<=www)\.", lambda match: "\\" + match[0], one_line(str(text)))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def csv_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    for row in itertools.chain([columns], rows):
        # The writer quotes a cell for the line ending that it uses, so a bare carriage return must become one.
        writer.writerow(
            [spreadsheet_text(re.sub("\r\n?", "\n", cell)) if isinstance(cell, str) else cell for cell in row]
        )
    return file.getvalue()


def csv_of_dicts(rows: Sequence[Mapping[str, object]]) -> str:
    """CSV whose columns are the keys of the first row. The other rows have the same keys, in the same order."""
    return csv_table(list(rows[0]), (list(row.values()) for row in rows))


_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "–": "--"}


def latex_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A tabular environment that needs no package, with the first column as text and the rest as numbers."""

    def line(cells: Sequence[str]) -> str:
        escaped = (
            re.sub(r"[&%$#_{}\\~^–]", lambda found: _LATEX.get(found[0], "\\" + found[0]), cell) for cell in cells
        )
        return " & ".join(escaped) + r" \\"

    start = rf"\begin{{tabular}}{{l{'r' * (len(columns) - 1)}}}"
    return "\n".join([start, r"\hline", line(columns), r"\hline", *map(line, rows), r"\hline", "\\end{tabular}\n"])


def json_text(content: Mapping[str, Any]) -> str:
    """JSON with a line for each key, and for each entry of a list, so that it can be searched and compared."""

    def compact(value: Any) -> str:
        return json.dumps(value, allow_nan=False, separators=(",", ":"))

    def spread(value: Any) -> str:
        return "[\n" + ",\n".join(map(compact, value)) + "\n]" if isinstance(value, list) and value else compact(value)

    return "{\n" + ",\n".join(f"{compact(key)}: {spread(value)}" for key, value in content.items()) + "\n}\n"


def toml_value(entry: Any) -> str:
    if isinstance(entry, Mapping):
        return "{ " + ", ".join(f"{key} = {toml_value(inner)}" for key, inner in entry.items()) + " }"
    if isinstance(entry, list | tuple):
        return "[" + ", ".join(map(toml_value, entry)) + "]"
    return f"{entry:.12g}" if isinstance(entry, float) else json.dumps(entry, ensure_ascii=False).replace("\x7f", " ")


def toml_text(scenario: Mapping[str, Any]) -> str:
    """A scenario's tables as the text of a scenario file."""
    tables = {name: table for name, table in scenario.items() if isinstance(table, Mapping)}
    return "\n".join(
        f"[{name}]\n" + "".join(f"{key} = {toml_value(entry)}\n" for key, entry in table.items())
        for name, table in tables.items()
    )
