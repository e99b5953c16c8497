"""The `hunt` command, and what it prints."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..common.formatting import percent
from . import options as opt
from .invocation import Invocation, command
from .options import option
from .printing import notes, say, table
from .status import DISAGREEMENT

if TYPE_CHECKING:
    from ..compare.hunt.result import Hunt


@command(
    opt.of_a_run(
        without=("model", "engine", "vehicles", "precision", "max_seconds"),
        seed=Annotated[int, option("S", "The same seed gives the same runs in the same order.")],
    )
)
def hunt(
    call: Invocation,
    formulas: Annotated[
        Path | None, option("FILE.py", "Run this Python file, and hunt its formulas in place of the built-in.")
    ] = None,
    out: opt.Out = Path("report"),
    max_seconds: Annotated[float, option("S", "Search this long, then write the report.")] = 60,
    max_tries: Annotated[int | None, option("N", "Draw at most this many scenarios.")] = None,
    phases: Annotated[
        str | None, option("FROM:TO", "Phases of the major road, or types; 1:5 by default.", "--phases", "--types")
    ] = None,
    major_flow: Annotated[str | None, option("FROM:TO", "Its mean flow in veh/h; 0.01:1800 by default.")] = None,
    batch_size: Annotated[str | None, option("FROM:TO", "Vehicles in a batch; 1:30 by default.")] = None,
    gap: Annotated[str | None, option("FROM:TO", "Critical gaps in seconds; 2:15 by default.")] = None,
    load: Annotated[str | None, option("FROM:TO", "Demand over capacity; 0.001:5 by default.")] = None,
    behaviours: Annotated[
        list[str] | None, option("B1,B2,B3", "All three by default.", "--behaviours", "--behaviour")
    ] = None,
    beyond: Annotated[
        list[str] | None, option("NAMES", "Add behaviours beyond the paper, such as follow-up,impatience, or all.")
    ] = None,
    edges: Annotated[
        float | None, option("SHARE", "The share of scenarios with rare or extreme values; 0.25 by default.")
    ] = None,
    queues: Annotated[bool, typer.Option("--queues", help="Draw general queues in place of roads.")] = False,
) -> None:
    """Search for a scenario in which a formula fails, and shrink it to the simplest."""
    from .. import Hunt, hunt
    from ..compare.hunt.result import with_commands

    call.plan_report(Hunt, out)
    # A repeated option may have commas in each of its values.
    names = {key: ",".join(values) for key, values in opt.given(behaviours=behaviours, beyond=beyond).items() if values}
    options: dict[str, Any] = call.options_for(hunt) | names | call.run_options(resumable=False)
    try:
        result = hunt(**options)
    except KeyboardInterrupt:
        print("The hunt was interrupted, and wrote no report. --max-seconds ends one with a report.", file=sys.stderr)
        raise
    call.finish(with_commands(result, out, formulas_file=str(formulas) if formulas else None), _print_hunt)
    if result.findings:
        raise typer.Exit(DISAGREEMENT)


def _print_hunt(result: "Hunt") -> None:
    from ..compare.hunt.record import worst_table
    from ..pages.text import toml_text

    rows = []
    for formula in result.tested_formulas:
        errors = [percent(formula.detectable_typical), percent(formula.detectable_mostly)]
        rows.append([formula.id, formula.verdict, f"{formula.tried:,}", *errors])
    if rows:
        table(["formula", "verdict", "scenarios", "would show in half", "in 9 of 10"], rows, text_columns=2)
    if result.worst:
        worst = worst_table(result)
        table(worst.columns, worst.rows, text_columns=worst.text_columns)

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
    for case in result.worst:
        say("")
        say(case.evidence)
        say(f"To see it again: {case.command}")
    notes(result.notes)
