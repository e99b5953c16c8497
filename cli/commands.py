"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.errors import InputError
from ..common.quantities import QUANTITIES
from ..common.writing import check_folder
from . import options as opt
from . import printing
from .contrast import contrast
from .explore import explore
from .fit import fit
from .hunt import hunt
from .invocation import Invocation, command
from .junction import junction
from .simulate import simulate
from .sweep import limit, sweep
from .validate import validate

if TYPE_CHECKING:
    pass

app = typer.Typer(
    help="Gap acceptance at an unsignalised intersection: exact delays, checked against an independent simulation.",
    epilog="Exit status: 0 done, 1 a formula fails, 2 bad input, 3 a fault, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from .. import __version__

        print(f"giveway {__version__}")
        raise typer.Exit


@app.callback()
def _before(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None: ...


@command()
def solve(call: Invocation, file: opt.File, positions: opt.Positions = None) -> None:
    """Give the exact steady state of a scenario."""
    from .. import load, solve
    from ..analytic.service.scope import check_solvable

    call.display.show("Solving")
    scenario = load(file)
    try:
        check_solvable(scenario)
    except InputError as error:
        raise error.in_file(file) from None
    result = solve(scenario, positions=positions or ())
    # Quantiles are computed on first use, and they take the time.
    summaries = [getattr(result, name) for name in QUANTITIES]
    for delays in result.by_position.values():
        summaries += delays.values()
    for done, summary in enumerate(summaries):
        call.display.show("Solving the distributions", done, len(summaries))
        summary.to_dict()
    call.display.show("Estimating the accuracy")
    result.to_dict()
    call.finish(result, printing.solution)


@command(opt.of_a_run(without=("model", "engine", "precision", "max_seconds")))
def paper(call: Invocation, out: opt.Out = Path("report")) -> None:
    """Recompute the paper's table, figures and numbers, and show its errors."""
    from ..studies.paper.recompute import recompute_paper
    from ..studies.paper.result import Recomputation

    call.plan_report(Recomputation, out)
    call.finish(recompute_paper(**call.run_options()), printing.paper)


@command()
def report(
    call: Invocation,
    file: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A stored result, or the folder that holds it.")],
    out: opt.Out = Path("report"),
) -> None:
    """Redraw the report of a stored result, with no new run."""
    from .. import load_result
    from ..pages.reported import RESULT_FILE, Reported, file_names

    call.display.show("Reading the result")
    result = load_result(file)
    if not isinstance(result, Reported):
        raise InputError("this kind of result has no page; give the result.json of a report", file=str(file))
    # If the input is the folder's own result.json, `write` leaves it as it is.
    drawn = [name for name in file_names(type(result)) if name != RESULT_FILE]
    stored = file / RESULT_FILE if file.is_dir() else file
    check_folder(out, drawn, [stored], "out")
    call.folder = out
    try:
        call.finish(result)
    except InputError as error:
        raise error.in_file(file) from None


# In the order of `--help`.
for _command in (validate, hunt, solve, simulate, contrast, sweep, limit, paper, explore, fit, junction, report):
    app.command()(_command)
