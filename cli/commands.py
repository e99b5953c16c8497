"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options as opt
from .fit import fit
from .hunt import hunt
from .junction import junction
from .reporting import write_report
from .status import DISAGREEMENT
from .users_code import running_code_of

if TYPE_CHECKING:
    from ..compare.claims import Checkable
    from ..model import Scenario

app = typer.Typer(
    help="Exact delays at a give-way junction, checked against an independent simulation.",
    epilog="Exit status: 0 done, 1 a formula fails, 2 bad input, 3 a fault, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"giveway {version('giveway')}")
        raise typer.Exit


def _solvable(file: Path) -> "Scenario":
    """The scenario in the file, if it has an exact solution."""
    from ..analytic.service.scope import check_solvable
    from ..common.errors import InputError
    from ..model import load

    scenario = load(file)
    try:
        check_solvable(scenario)
    except InputError as error:
        raise error.in_file(file) from None
    return scenario


def _chosen(formulas: "list[Checkable]", ids: list[str] | None) -> "list[Checkable]":
    """The formulas with these ids, or all if none is given. A user's own stands in for a built-in one of its id."""
    from ..common.errors import InputError, shown, suggestion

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


@app.command()
@opt.with_run_options()
def validate(
    run: opt.RunFlags,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Scenario or junction files; by default the suite.")
    ] = None,
    suite: Annotated[
        str, typer.Option(metavar="NAME", help="The formulas to check: paper, beyond, classical or all.")
    ] = "paper",
    out: opt.Out = Path("report"),
    margin: Annotated[
        float, typer.Option(metavar="REL", help="How near a mean its interval must lie to agree.")
    ] = 0.01,
    formulas: Annotated[
        Path | None,
        typer.Option(metavar="FILE.py", help="Run this Python file, and check its Formula objects too."),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Check only the formula with this id. It may be repeated.")
    ] = None,
    json: opt.Json = False,
) -> None:
    """Check every formula against the simulation, and write a report."""
    from . import printing
    from .progress import Display

    with Display("Starting") as display, running_code_of(formulas or run["model"]):
        from .. import compare
        from ..compare.own.formula import load_formulas
        from ..compare.suites import suite_named
        from ..pages.reported import check_report_folder
        from .running import long_run

        built_in = suite_named(suite).formulas
        inputs = [*(files or []), *opt.given(formulas, run["model"])]
        check_report_folder(compare.Validation, out, inputs, "out")
        own_formulas = load_formulas(formulas) if formulas else []
        with long_run(run, display) as options:
            result = compare.validate(
                files or None,
                suite=suite,
                formulas=_chosen([*built_in, *own_formulas], only),
                margin=margin,
                **options,
            )
            page = write_report(result, out, display)
    if json:
        printing.as_json(result)
    else:
        printing.validation(result, page)
    if result.verdict == "disagree":
        raise typer.Exit(DISAGREEMENT)


app.command()(hunt)


@app.command()
def solve(file: opt.File, positions: opt.Positions = None, json: opt.Json = False) -> None:
    """Give the exact steady state of a scenario."""
    from .. import analytic
    from ..common.quantities import QUANTITIES
    from . import printing
    from .progress import Display

    with Display("Solving") as display:
        result = analytic.solve(_solvable(file), positions=positions or ())
        # Quantiles are computed on first use, and they take the time.
        summaries = [getattr(result, name) for name in QUANTITIES]
        for delays in result.by_position.values():
            summaries += delays.values()
        for done, summary in enumerate(summaries):
            display.show("Solving the distributions", done, len(summaries))
            summary.to_dict()
        display.show("Estimating the accuracy")
        result.to_dict()
    if json:
        printing.as_json(result)
    else:
        printing.solution(result)


@app.command()
@opt.with_run_options()
def simulate(
    run: opt.RunFlags,
    file: opt.File,
    positions: opt.Positions = None,
    rule: opt.Rule = None,
    records: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Also write one row a vehicle.")] = None,
    json: opt.Json = False,
) -> None:
    """Simulate a scenario, and give each figure a 95% interval."""
    from ..common.writing import check_target
    from ..model.file import load_with_rule
    from . import printing
    from .progress import Display

    with Display("Starting") as display, running_code_of(rule or run["model"]):
        scenario = load_with_rule(file, rule)
        if records:
            check_target(records, opt.given(file, rule, run["model"]), "records")

        from ..studies import simulating
        from .running import long_run

        with long_run(run, display) as options:
            result = simulating.simulate(
                scenario,
                positions=positions or (),
                **options,
            )
            if records:
                result.write_records(records, progress=display)
    if json:
        printing.as_json(result)
    else:
        printing.simulation(result)


@app.command()
@opt.with_run_options(precision=opt.precision("Go on at each simulated point until its mean is known this well."))
def sweep(
    run: opt.RunFlags,
    file: opt.FileOrJunction,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=FROM:TO:COUNT", help="Such as minor.flow=50:400:8. Twice for a heat map."),
    ],
    out: opt.Out = Path("report"),
    behaviours: Annotated[
        list[str] | None,
        typer.Option("--behaviours", "--behaviour", metavar="B1,B2,B3", help="The file's own by default."),
    ] = None,
    figure: Annotated[
        str, typer.Option(metavar="NAME", help="What to plot, such as capacity or wait.p95.")
    ] = "wait.mean",
    simulate: Annotated[bool, typer.Option("--simulate", help="Add simulated intervals at some points.")] = False,
    rule: opt.Rule = None,
    json: opt.Json = False,
) -> None:
    """Solve a scenario or a junction over a range of one or two numbers, or simulate it where nothing is exact."""
    from ..model.file import load_with_rule
    from . import printing
    from .progress import Display

    with Display("Starting") as display, running_code_of(rule or run["model"]):
        scenario = load_with_rule(file, rule) if rule else file

        from ..pages.reported import check_report_folder
        from ..studies.sweep import sweeping
        from ..studies.sweep.result import Sweep
        from .running import long_run

        check_report_folder(Sweep, out, opt.given(file, rule, run["model"]), "out")
        with long_run(run, display) as options:
            result = sweeping.sweep(
                scenario,
                vary,
                behaviours=",".join(behaviours) if behaviours else None,
                figure=figure,
                simulate=simulate,
                **options,
            )
            page = write_report(result, out, display)
    if json:
        printing.as_json(result)
    else:
        printing.sweep(result, page)


@app.command()
@opt.with_run_options(precision=opt.precision("The relative half-width of a simulated limit; 0.01 by default."))
def limit(
    run: opt.RunFlags,
    file: opt.FileOrJunction,
    of: Annotated[
        str, typer.Option(metavar="major|minor", help="The road, or a junction's movement as flows.NBL.")
    ] = "major",
    figure: Annotated[str | None, typer.Option(metavar="NAME", help="A figure to bound, such as wait.p95.")] = None,
    bound: Annotated[float | None, typer.Option(metavar="X", help="The most that the figure may be.")] = None,
    rule: opt.Rule = None,
    json: opt.Json = False,
) -> None:
    """Find the largest flow that keeps the queue stable, or a figure under a bound."""
    from ..model.file import load_with_rule
    from . import printing
    from .progress import Display

    with Display("Starting") as display, running_code_of(rule or run["model"]):
        scenario = load_with_rule(file, rule) if rule else file

        from ..studies.sweep import inverse
        from .running import long_run

        with long_run(run, display) as options:
            result = inverse.limit(scenario, of, figure=figure, bound=bound, **options)

    if json:
        printing.as_json(result)
    else:
        printing.limit(result)


@app.command()
@opt.with_run_options(model=None, engine=None, precision=None, max_seconds=None)
def paper(
    run: opt.RunFlags,
    out: opt.Out = Path("report"),
    json: opt.Json = False,
) -> None:
    """Recompute the paper's table, figures and numbers, and show its errors."""
    from . import printing
    from .progress import Display

    with Display("Starting") as display:
        from ..pages.reported import check_report_folder
        from ..studies.paper.recompute import recompute_paper
        from ..studies.paper.result import Recomputation
        from .running import long_run

        check_report_folder(Recomputation, out, [], "out")
        with long_run(run, display) as options:
            result = recompute_paper(**options)
            page = write_report(result, out, display)
    if json:
        printing.as_json(result)
    else:
        printing.paper(result, page)


@app.command()
@opt.with_run_options(precision=opt.precision("Go on until each mean delay is known this well."))
def explore(
    run: opt.RunFlags,
    file: opt.File,
    out: opt.Out = Path("report"),
    rule: opt.Rule = None,
    json: opt.Json = False,
) -> None:
    """Measure what each behaviour that the paper leaves out changes at one junction."""
    from ..model.file import load_with_rule
    from . import printing
    from .progress import Display

    with Display("Starting") as display, running_code_of(rule or run["model"]):
        scenario = load_with_rule(file, rule)

        from ..pages.reported import check_report_folder
        from ..studies.explore import exploring
        from ..studies.explore.result import Exploration
        from .running import long_run

        check_report_folder(Exploration, out, opt.given(file, rule, run["model"]), "out")
        with long_run(run, display) as options:
            result = exploring.explore(scenario, **options)
            page = write_report(result, out, display)
    if json:
        printing.as_json(result)
    else:
        printing.exploration(result, page)


app.command()(fit)
app.command()(junction)


@app.command()
def report(
    file: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A stored result, or the folder that holds it.")],
    out: opt.Out = Path("report"),
    json: opt.Json = False,
) -> None:
    """Redraw the report of a stored result, with no new run."""
    from ..common.errors import InputError
    from ..common.writing import check_folder
    from . import printing
    from .progress import Display

    with Display("Reading the result") as display:
        from ..pages.reported import RESULT_FILE, Reported, file_names
        from ..studies import loading

        result = loading.load_result(file)
        if not isinstance(result, Reported):
            raise InputError("this kind of result has no page; give the result.json of a report", file=str(file))
        # If the input is the folder's own result.json, `write` leaves it as it is.
        drawn = [name for name in file_names(type(result)) if name != RESULT_FILE]
        stored = file / RESULT_FILE if file.is_dir() else file
        check_folder(out, drawn, [stored], "out")
        try:
            page = write_report(result, out, display)
        except InputError as error:
            raise error.in_file(file) from None
    if json:
        printing.as_json(result)
    else:
        printing.say(f"Report: {page}")
