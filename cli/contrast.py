"""The `contrast` command, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options as opt
from .invocation import Invocation, command, running_code_of
from .options import option
from .printing import notes, say, table

if TYPE_CHECKING:
    from ..studies.contrast.result import Contrast


@command(opt.of_a_run(precision=opt.precision("Go on until each difference is known to this share of the base.")))
def contrast(
    call: Invocation,
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="Scenarios, queues or junctions. The first is the base, on which any Python file's model is run.",
            show_default=False,
        ),
    ],
    metrics: Annotated[
        list[str] | None,
        option("NAME", "Compare this metric, such as wait.p95. It may be repeated.", "--metrics", "--metric"),
    ] = None,
    out: opt.Out = Path("report"),
) -> None:
    """Set each case against the first, and give the differences: exact, or with paired intervals."""
    from .. import Contrast, contrast

    call.inputs += files
    call.plan_report(Contrast, out)
    with running_code_of(next((file for file in files if file.suffix.lower() == ".py"), None)):
        result = contrast(files, metrics=metrics, **call.run_options())
    call.finish(result, _print_contrast)


def _print_contrast(result: "Contrast") -> None:
    from ..studies.contrast.table import CHANGE_COLUMNS, change_rows, difference_table, key_to_table

    for place, paragraph in enumerate(result.headlines):
        say(paragraph, "" if place else "bold")
    columns, rows = difference_table(result)
    table(columns, rows, text_columns=columns.index("value"))
    for sentence in key_to_table(result):
        say(sentence)
    if result.changes:
        table(CHANGE_COLUMNS, change_rows(result), text_columns=len(CHANGE_COLUMNS))
    notes(result.notes)
