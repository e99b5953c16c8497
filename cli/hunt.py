"""The command `hunt`, and what it prints."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options as opt
from .reporting import write_report
from .status import DISAGREEMENT
from .users_code import running_code_of

if TYPE_CHECKING:
    from ..compare.hunt.result import Hunt


def _range(help: str) -> Any:
    return typer.Option(metavar="FROM:TO", help=help)


@contextmanager
def _spelt_as_options(arguments: list[str]) -> Iterator[None]:
    """Name the option in an error of these arguments. In other commands the same word may be a formula's id."""
    from ..common.errors import InputError

    try:
        yield
    except InputError as error:
        if error.key in arguments:
            error.key = "--" + error.key.replace("_", "-")
        raise


@contextmanager
def _telling_of_an_interrupt() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("The hunt was interrupted, and wrote no report. --max-seconds ends one with a report.", file=sys.stderr)
        raise


def hunt(
    formulas: Annotated[
        Path | None,
        typer.Option(metavar="FILE.py", help="Run this Python file, and hunt its formulas in place of the built-in."),
    ] = None,
    out: opt.Out = Path("report"),
    max_seconds: Annotated[float, typer.Option(metavar="S", help="Search this long, then write the report.")] = 60,
    max_tries: Annotated[int | None, typer.Option(metavar="N", help="Draw at most this many scenarios.")] = None,
    phases: Annotated[str | None, _range("Phases of the major road; 1:5 by default.")] = None,
    major_flow: Annotated[str | None, _range("Its mean flow in veh/h; 0.01:1800 by default.")] = None,
    batch_size: Annotated[str | None, _range("Vehicles in a batch; 1:30 by default.")] = None,
    gap: Annotated[str | None, _range("Critical gaps in seconds; 2:15 by default.")] = None,
    load: Annotated[str | None, _range("Demand over capacity; 0.001:5 by default.")] = None,
    behaviours: Annotated[
        list[str] | None, typer.Option("--behaviours", "--behaviour", metavar="B1,B2,B3", help="All three by default.")
    ] = None,
    beyond: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Add behaviours beyond the paper, such as follow-up,impatience, or all."),
    ] = None,
    edges: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The share of scenarios with rare or extreme values; 0.25 by default."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same runs in the same order.")] = 1,
    jobs: opt.Jobs = None,
    scheduler: opt.Scheduler = None,
    json: opt.Json = False,
) -> None:
    """Search for a scenario in which a formula fails, and shrink it to the simplest."""
    from . import printing
    from .progress import Display

    narrowing = {
        "phases": phases,
        "major_flow": major_flow,
        "batch_size": batch_size,
        "gap": gap,
        "load": load,
        "behaviours": ",".join(behaviours) if behaviours else None,
        "beyond": ",".join(beyond) if beyond else None,
        "edges": edges,
    }
    # What is left out takes the default of the function.
    space: dict[str, Any] = {name: text for name, text in narrowing.items() if text is not None}

    with Display("Starting") as display, running_code_of(formulas):
        from ..compare.hunt import hunting
        from ..compare.hunt.result import Hunt, with_commands
        from ..pages.reported import check_report_folder
        from .running import executor_at

        check_report_folder(Hunt, out, opt.given(formulas), "out")
        with executor_at(scheduler) as executor, _spelt_as_options(["max_tries", *space]), _telling_of_an_interrupt():
            result = hunting.hunt(
                formulas,
                max_seconds=max_seconds,
                max_tries=max_tries,
                seed=seed,
                jobs=jobs,
                executor=executor,
                progress=display,
                **space,
            )
        result = with_commands(result, out, formulas_file=str(formulas) if formulas else None)
        page = write_report(result, out, display)
    if json:
        printing.as_json(result)
    else:
        _print(result, page)
    if result.findings:
        raise typer.Exit(DISAGREEMENT)


def _print(result: "Hunt", page: str) -> None:
    from ..common.formatting import percent
    from ..pages.text import toml_text
    from .printing import notes, say, table

    rows = []
    for formula in result.formulas:
        errors = [percent(formula.detectable_typical), percent(formula.detectable_mostly)]
        rows.append([formula.id, formula.verdict, f"{formula.tried:,}", *errors])
    table(["formula", "verdict", "scenarios", "would show in half", "in 9 of 10"], rows, text_columns=2)

    say(result.headline, "bold")
    for finding in result.findings:
        say("")
        say(finding.evidence)
        for line in toml_text(finding.scenario.to_dict()).splitlines():
            if line:
                say(f"    {line}")
        if finding.gone_with:
            say(f"The fault no longer showed with any one of these: {'; '.join(finding.gone_with)}.")
        say(f"To see it again: {finding.command}")
    notes(result.notes)
    say(f"Report: {page}")
