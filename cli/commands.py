"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

from pathlib import Path
from typing import Annotated

import typer

from . import options as opt

app = typer.Typer(
    help="Exact delays at a give-way junction, checked against an independent simulation.",
    epilog="Exit status: 0 done, 1 a formula disagrees, 2 bad input, 130 interrupted.",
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


@app.callback()
def _before(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None: ...


@app.command()
def validate(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Scenario files; the paper's by default.")
    ] = None,
    out: opt.Out = Path("report"),
    margin: Annotated[
        float, typer.Option(metavar="REL", help="How near a mean its interval must lie to agree.")
    ] = 0.01,
    formulas: Annotated[
        Path | None,
        typer.Option(metavar="FILE.py", help="Run this Python file, and check its Formula objects too."),
    ] = None,
    engine: opt.Engine = "compiled",
    vehicles: opt.Vehicles = None,
    precision: opt.Precision = None,
    max_seconds: opt.MaxSeconds = None,
    seed: opt.Seed = 1,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    json: opt.Json = False,
) -> None:
    """Check every formula against the simulation, and write a report."""
    from ..model import load

    scenarios = [load(file) for file in files] if files else None

    from .. import compare
    from ..compare.custom import load_formulas
    from . import printing
    from .running import check_writable, long_run

    check_writable(out, "out", folder=True)
    entries = [*compare.FORMULAS, *(load_formulas(formulas) if formulas else ())]
    with long_run(scheduler) as run:
        run |= {"engine": engine, "vehicles": vehicles, "precision": precision, "max_seconds": max_seconds}
        result = compare.validate(scenarios, formulas=entries, margin=margin, seed=seed, jobs=jobs, **run)
        result.write(out)
    printing.as_json(result) if json else printing.validation(result, str(out / "index.html"))
    if result.verdict == "disagree":
        raise typer.Exit(1)


@app.command()
def solve(file: opt.File, json: opt.Json = False) -> None:
    """Give the exact steady state of a scenario."""
    from .. import analytic, model
    from . import printing

    result = analytic.solve(model.load(file))
    printing.as_json(result) if json else printing.solution(result)


@app.command()
def simulate(
    file: opt.File,
    engine: opt.Engine = "compiled",
    vehicles: opt.Vehicles = None,
    precision: opt.Precision = None,
    max_seconds: opt.MaxSeconds = None,
    seed: opt.Seed = 1,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    records: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Also write one row a vehicle.")
    ] = None,
    json: opt.Json = False,
) -> None:
    """Simulate a scenario, and give each figure a 95% interval."""
    from ..model import load

    scenario = load(file)

    from .. import sim
    from . import printing
    from .running import check_writable, long_run

    if records:
        check_writable(records, "records", folder=False)
    with long_run(scheduler) as run:
        run |= {"engine": engine, "vehicles": vehicles, "precision": precision, "max_seconds": max_seconds}
        result = sim.simulate(scenario, seed=seed, jobs=jobs, **run)
        if records:
            result.write_records(records)
    printing.as_json(result) if json else printing.simulation(result)
