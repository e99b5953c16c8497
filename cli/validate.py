"""The `validate` command, and what it prints."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.errors import InputError, shown, suggestion
from ..common.formatting import counted
from . import options as opt
from .invocation import Invocation, command
from .options import option
from .printing import COLOURS, notes, say, table
from .status import DISAGREEMENT

if TYPE_CHECKING:
    from ..compare import Validation
    from ..compare.claims import Checkable
    from ..compare.record import FormulaVerdict

_MOST_IDS_IN_A_LINE = 5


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
    call.finish(result, print_validation)
    if result.verdict == "disagree":
        raise typer.Exit(DISAGREEMENT)


def _chosen(formulas: "list[Checkable]", ids: list[str] | None) -> "list[Checkable]":
    """The formulas with these ids, or all if none is given. A user's own stands in for a built-in one of its id."""
    if not ids:
        return formulas
    by_id = {formula.id: formula for formula in formulas}
    for id in ids:
        if id not in by_id:
            raise InputError(f"no formula has the id {shown(id)}. {suggestion(id, by_id)}", "only")
    return [by_id[id] for id in dict.fromkeys(ids)]


def print_validation(result: "Validation") -> None:
    """Print the verdicts of `validate`."""
    _formulas_that_apply(result)
    _formulas_that_do_not([formula for formula in result.formulas if not formula.applies])
    for run in result.scenarios:
        notes(f"{run.name}: {note}" for note in run.notes)
    say(result.headline, COLOURS.get(result.verdict, ""))
    size = f"{counted(len(result.checks), 'check')} in {counted(len(result.scenarios), 'scenario')}"
    totals = ", ".join(f"{count:,} {verdict}" for verdict, count in reversed(result.counts.items()))
    say(f"{size}, {result.seconds:.0f} s: {totals}.")


def _formulas_that_apply(result: "Validation") -> None:
    from ..compare.ranking import rankings_of
    from ..compare.tables import ranking_table, verdict_table

    verdicts = verdict_table(result)
    if verdicts.rows:
        table(verdicts.columns, verdicts.rows, text_columns=verdicts.text_columns)
    for ranking in rankings_of(result):
        say(f"Approximations: {ranking.title}", "bold")
        errors = ranking_table(ranking)
        table(errors.columns, errors.rows, text_columns=errors.text_columns)
        if ranking.remarks:
            say(" ".join(ranking.remarks))
            say("")
    # These are too long for a column.
    for formula in result.formulas:
        if formula.error_in_words:
            say(f"{formula.id} is {formula.error_in_words}.")


def _formulas_that_do_not(formulas: Sequence["FormulaVerdict"]) -> None:
    if len(formulas) > _MOST_IDS_IN_A_LINE:
        # A user's own formula that found no scenario must not be lost among the others.
        users = [formula.id for formula in formulas if formula.family == "user"]
        among_them = f", among them {', '.join(users)}" if users else ""
        say(f"Not applicable: {len(formulas)} formulas{among_them}. The report lists them.")
    elif formulas:
        say(f"Not applicable: {', '.join(formula.id for formula in formulas)}.")
