"""The `junction` command, and what it prints."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options as opt
from .reporting import write_report
from .users_code import running_code_of

if TYPE_CHECKING:
    from ..studies.junction.result import Junction


@opt.with_run_options(
    vehicles=Annotated[int | None, opt.vehicles("Vehicles to simulate in each lane.")],
    precision=opt.precision("Go on until each mean delay is known this well; 0.01 by default."),
)
def junction(
    run: opt.RunFlags,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A junction's file, or a turning count: CSV or xlsx.")],
    where: opt.Where = None,
    sheet: opt.Sheet = None,
    start: Annotated[str | None, typer.Option("--from", metavar="T", help="Seek the peak hour from this time.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="T", help="And up to this one, such as 10:00.")] = None,
    date_order: opt.DateOrder = None,
    traffic: Annotated[
        str | None, typer.Option(metavar="right|left", help="The side that traffic keeps to; right by default.")
    ] = None,
    lead: Annotated[
        str | None,
        typer.Option(metavar="hcm|simulation", help="The headline's method; the HCM unless every gap is given."),
    ] = None,
    no_simulation: Annotated[
        bool, typer.Option("--no-simulation", help="Give only the HCM's and the exact answers, at once.")
    ] = False,
    out: opt.Out = Path("report"),
    json: opt.Json = False,
) -> None:
    """Give each lane of a whole junction three answers: the HCM's, the exact one and a simulated one."""
    from . import printing
    from .progress import Display

    with Display("Starting") as display, running_code_of(run["model"]):
        from ..studies.junction import analysing

        _check_outputs(file, out, opt.given(file, run["model"]))
        surroundings = nullcontext({"model": run["model"]})
        if not no_simulation:  # only then is the simulator loaded, which takes a second
            from .running import long_run

            surroundings = long_run(run, display)
        with surroundings as options:
            result = analysing.junction(
                file,
                simulate=not no_simulation,
                where=where,
                sheet=sheet,
                start=start,
                end=end,
                date_order=date_order,
                traffic=traffic,
                lead=lead,
                **options,
            )
            page = write_report(result, out, display)
    if json:
        printing.as_json(result)
    else:
        _print_junction(result, out, page)


def _check_outputs(file: Path, out: Path, inputs: list[Path]) -> None:
    """Refuse now what would stop the report from being written later."""
    from ..common.writing import check_target
    from ..pages.reported import check_report_folder
    from ..studies.junction.junction_file import JUNCTION_FILE
    from ..studies.junction.result import Junction
    from ..studies.junction.sources import is_count

    check_report_folder(Junction, out, inputs, "out")
    if is_count(file):
        check_target(out / JUNCTION_FILE, inputs, "out")


def _print_junction(result: "Junction", out: Path, page: str) -> None:
    from ..studies.junction.junction_file import JUNCTION_FILE
    from ..studies.junction.second_opinion import lean_in_words, why_it_leads
    from ..studies.junction.table import COLUMNS, GROWTH_COLUMNS, growth_rows, queue_table, text_rows
    from ..studies.junction.verdict import growth_in_words
    from .printing import notes, say, table

    say(f"{result.name}: {result.verdict}", "bold")
    for warning in result.warnings:
        say(f"Warning: {warning}", "bold red")
    table(COLUMNS, text_rows(result), text_columns=2)
    say("Delay is control delay, with 5 s to slow down and speed up. Capacities and flows are veh/h.")
    for sentences in filter(None, [why_it_leads(result), lean_in_words(result)]):
        say(sentences)
    say("Queue to allow for, in vehicles: the longest 95% queue of the period, rounded up.")
    table(*queue_table(result))
    for sentence in growth_in_words(result.hcm_growth, result.simulated_growth, result.lead):
        say(sentence)
    if rows := growth_rows(result):
        table(GROWTH_COLUMNS, rows, text_columns=2)
    notes(note for note in result.notes if note not in result.warnings)
    if result.assumed:
        say("Some values are assumed, and the page marks them.")
    if result.peak_hour:
        say(f"Junction's file, to edit and run: {out / JUNCTION_FILE}")
    say(f"Report: {page}")
