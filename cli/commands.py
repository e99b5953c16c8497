"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.errors import InputError, shown, suggestion
from ..common.quantities import QUANTITIES
from ..common.writing import check_folder, check_target
from . import options as opt
from . import printing
from .fit import fit
from .hunt import hunt
from .invocation import Invocation, command
from .junction import junction
from .options import option
from .status import DISAGREEMENT

if TYPE_CHECKING:
    from ..compare.claims import Checkable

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


def _chosen(formulas: "list[Checkable]", ids: list[str] | None) -> "list[Checkable]":
    """The formulas with these ids, or all if none is given. A user's own stands in for a built-in one of its id."""
    if not ids:
        return formulas
    by_id = {formula.id: formula for formula in formulas}
    for id in ids:
        if id not in by_id:
            raise InputError(f"no formula has the id {shown(id)}. {suggestion(id, by_id)}", "only")
    return [by_id[id] for id in dict.fromkeys(ids)]


@app.callback()
def _before(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None: ...


@command(opt.of_a_run())
def validate(
    call: Invocation,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Scenarios, junctions or queues; else the suite."),
    ] = None,
    suite: Annotated[str, option("NAME", "The formulas to check: paper, beyond, classical, queue or all.")] = "paper",
    out: opt.Out = Path("report"),
    margin: Annotated[float, option("REL", "How near a mean its interval must lie to agree.")] = 0.01,
    formulas: Annotated[
        Path | None, option("FILE.py", "Run this Python file, and check its Formula objects too.")
    ] = None,
    only: Annotated[list[str] | None, option("ID", "Check only the formula with this id. It may be repeated.")] = None,
) -> None:
    """Check every formula against the simulation, and write a report."""
    from .. import Validation, validate
    from ..compare.own.formula import load_formulas
    from ..compare.suites import suite_named

    built_in = suite_named(suite).formulas
    call.inputs += files or []
    call.plan_report(Validation, out)
    own = load_formulas(formulas) if formulas else []
    chosen = _chosen([*built_in, *own], only)
    result = validate(files or None, suite=suite, formulas=chosen, margin=margin, **call.run_options())
    call.finish(result, printing.validation)
    if result.verdict == "disagree":
        raise typer.Exit(DISAGREEMENT)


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


@command(opt.of_a_run())
def simulate(
    call: Invocation,
    file: opt.File,
    positions: opt.Positions = None,
    rule: opt.Rule = None,
    records: Annotated[Path | None, option("FILE.csv", "Also write one row a vehicle.")] = None,
) -> None:
    """Simulate a scenario, and give each metric a 95% interval."""
    from .. import simulate
    from ..model.file import load_with_rule

    scenario = load_with_rule(file, rule)
    if records:
        check_target(records, call.inputs, "records")
    result = simulate(scenario, positions=positions or (), **call.run_options())
    if records:
        result.write_records(records, progress=call.display)
    call.finish(result, printing.simulation)


@command(opt.of_a_run(precision=opt.precision("Go on at each simulated point until its mean is known this well.")))
def sweep(
    call: Invocation,
    file: opt.FileOrJunction,
    vary: Annotated[list[str], option("KEY=FROM:TO:COUNT", "Such as minor.flow=50:400:8. Twice for a heat map.")],
    out: opt.Out = Path("report"),
    behaviours: Annotated[
        list[str] | None, option("B1,B2,B3", "The file's own by default.", "--behaviours", "--behaviour")
    ] = None,
    figure: Annotated[str, option("NAME", "The metric to plot, such as capacity or wait.p95.")] = "wait.mean",
    simulate: Annotated[bool, typer.Option("--simulate", help="Add simulated intervals at some points.")] = False,
    rule: opt.Rule = None,
) -> None:
    """Solve a scenario or a junction over a range of one or two numbers, or simulate it where nothing is exact."""
    from .. import Sweep, sweep
    from ..model.file import load_with_rule

    subject = load_with_rule(file, rule) if rule else file
    call.plan_report(Sweep, out)
    names = ",".join(behaviours) if behaviours else None
    result = sweep(subject, vary, behaviours=names, figure=figure, simulate=simulate, **call.run_options())
    call.finish(result, printing.sweep)


@command(opt.of_a_run(precision=opt.precision("The relative half-width of a simulated limit; 0.01 by default.")))
def limit(
    call: Invocation,
    file: opt.FileOrJunction,
    of: Annotated[
        str | None, option("major|minor", "The road, major by default; or a key such as flows.NBL or arrivals.rate.")
    ] = None,
    figure: Annotated[str | None, option("NAME", "A metric to bound, such as wait.p95.")] = None,
    bound: Annotated[float | None, option("X", "The most that the metric may be.")] = None,
    rule: opt.Rule = None,
) -> None:
    """Find the largest flow that keeps the queue stable, or a metric under a bound."""
    from .. import limit
    from ..model.file import load_with_rule

    subject = load_with_rule(file, rule) if rule else file
    result = limit(subject, of, figure=figure, bound=bound, **call.run_options())
    call.finish(result, printing.limit)


@command(opt.of_a_run(without=("model", "engine", "precision", "max_seconds")))
def paper(call: Invocation, out: opt.Out = Path("report")) -> None:
    """Recompute the paper's table, figures and numbers, and show its errors."""
    from ..studies.paper.recompute import recompute_paper
    from ..studies.paper.result import Recomputation

    call.plan_report(Recomputation, out)
    call.finish(recompute_paper(**call.run_options()), printing.paper)


@command(opt.of_a_run(precision=opt.precision("Go on until each mean delay is known this well.")))
def explore(call: Invocation, file: opt.ScenarioFile, out: opt.Out = Path("report"), rule: opt.Rule = None) -> None:
    """Measure what each behaviour that the paper leaves out changes at one junction."""
    from .. import Exploration, explore
    from ..model.file import as_scenario, load_with_rule

    scenario = load_with_rule(file, rule)
    call.plan_report(Exploration, out)
    call.finish(explore(as_scenario(scenario), **call.run_options()), printing.exploration)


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
for _command in (validate, hunt, solve, simulate, sweep, limit, paper, explore, fit, junction, report):
    app.command()(_command)
