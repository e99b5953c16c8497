"""The `junction` command, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.writing import check_target
from . import options as opt
from .invocation import Invocation, command
from .options import option
from .printing import notes, say, table

if TYPE_CHECKING:
    from ..studies.junction.result import Junction


@command(
    opt.of_a_run(
        vehicles=opt.vehicles("Vehicles to simulate in each lane."),
        precision=opt.precision("Go on until each mean delay is known this well; 0.01 by default."),
    )
)
def junction(
    call: Invocation,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A junction's file, or a turning count: CSV or xlsx.")],
    where: opt.Where = None,
    sheet: opt.Sheet = None,
    start: Annotated[str | None, option("T", "Seek the peak hour from this time.", "--from")] = None,
    end: Annotated[str | None, option("T", "And up to this one, such as 10:00.", "--to")] = None,
    date_order: opt.DateOrder = None,
    traffic: Annotated[str | None, option("right|left", "The side that traffic keeps to; right by default.")] = None,
    lead: Annotated[
        str | None, option("hcm|simulation", "The headline's method; the HCM unless every gap is given.")
    ] = None,
    no_simulation: Annotated[
        bool, typer.Option("--no-simulation", help="Give only the HCM's and the exact answers, at once.")
    ] = False,
    out: opt.Out = Path("report"),
) -> None:
    """Give each lane of a whole junction (TWSC) three answers: the HCM's, the exact one and a simulated one."""
    from .. import Junction, junction
    from ..studies.junction.junction_file import JUNCTION_FILE
    from ..studies.junction.sources import is_count

    def print_text(result: Junction) -> None:
        _print_junction(result)
        if result.peak_hour:
            say(f"Junction's file, to edit and run: {out / JUNCTION_FILE}")

    call.plan_report(Junction, out)
    if is_count(file):
        check_target(out / JUNCTION_FILE, call.inputs, "out")
    options = {"model": call.flags["model"]} if no_simulation else call.run_options()
    result = junction(file, simulate=not no_simulation, **call.options_for(junction), **options)
    call.finish(result, print_text)


def _print_junction(result: "Junction") -> None:
    from ..studies.junction.second_opinion import lean_in_words, why_it_leads
    from ..studies.junction.table import COLUMNS, GROWTH_COLUMNS, growth_rows, queue_table, text_rows
    from ..studies.junction.verdict import growth_in_words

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
