"""The `sweep` and `limit` commands, and what they print."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.formatting import number_text
from . import options as opt
from .invocation import Invocation, command
from .options import option
from .printing import notes, say, table

if TYPE_CHECKING:
    from ..studies.sweep.limit_result import Limit
    from ..studies.sweep.result import Sweep

_MOST_ROWS_OF_A_SWEEP = 60


@command(opt.of_a_run(precision=opt.precision("Go on at each simulated point until its mean is known this well.")))
def sweep(
    call: Invocation,
    file: opt.FileOrJunction,
    vary: Annotated[list[str], option("KEY=FROM:TO:COUNT", "Such as minor.flow=50:400:8. Twice for a heat map.")],
    out: opt.Out = Path("report"),
    behaviours: Annotated[
        list[str] | None, option("B1,B2,B3", "The file's own by default.", "--behaviours", "--behaviour")
    ] = None,
    figure: Annotated[
        str | None, option("NAME", "The metric to plot, such as capacity or wait.p95; wait.mean, or the formulas'.")
    ] = None,
    formulas: Annotated[
        Path | None, option("FILE.py", "Run this Python file, and draw its formulas beside the curve.")
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Add simulated intervals at some points.")] = False,
    rule: opt.Rule = None,
) -> None:
    """Solve a scenario or a junction over a range of one or two numbers, or simulate it where nothing is exact."""
    from .. import Sweep, sweep
    from ..model.file import load_with_rule

    subject = load_with_rule(file, rule) if rule else file
    call.plan_report(Sweep, out)
    names = ",".join(behaviours) if behaviours else None
    result = sweep(
        subject, vary, behaviours=names, figure=figure, simulate=simulate, formulas=formulas, **call.run_options()
    )
    call.finish(result, print_sweep)


@command(opt.of_a_run(precision=opt.precision("The relative half-width of a simulated limit; 0.01 by default.", "REL")))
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
    call.finish(result, print_limit)


def print_sweep(result: "Sweep") -> None:
    """Print the rows of a sweep, thinned if they are many."""
    from ..studies.sweep.page import brief_table

    columns, rows = brief_table(result)
    step = math.ceil(len(rows) / _MOST_ROWS_OF_A_SWEEP)
    table(columns, rows[::step])
    if step > 1:
        say(f"One row in {step} is shown; sweep.csv has all {len(rows):,}.")
    if result.formulas:
        simulated = "against the simulation, with its 95% interval" if result.simulated_rows else ""
        exact = "against the exact value" if result.simulated_rows < len(result.rows) else ""
        say(f"Each error is {', or else '.join(filter(None, [exact, simulated]))}.")
    for curve, limits in result.stability_limits.items():
        for value in limits:
            say(f"{curve} reaches the limit of stability at {result.keys[0]} = {number_text(value)}.")
    notes(result.notes)


def print_limit(result: "Limit") -> None:
    """Print the answer of `limit`."""
    say(result.headline)
    notes(result.notes)
