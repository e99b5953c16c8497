"""Results as readable tables, or as JSON. rich is imported on use, so that `--help` need not wait for it."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.formatting import counted, number_text, one_line, percent
from ..common.quantities import QUANTITIES

if TYPE_CHECKING:
    from ..analytic import Solution
    from ..compare import Validation
    from ..compare.record import FormulaVerdict
    from ..sim import Simulation
    from ..sim.inference.intervals import Estimate
    from ..sim.results.steps import StepMetric
    from ..studies.explore.record import Effect
    from ..studies.explore.result import Exploration
    from ..studies.paper.result import Recomputation
    from ..studies.sweep.limit_result import Limit
    from ..studies.sweep.result import Sweep

_COLOURS = {"agree": "green", "disagree": "bold red", "inconclusive": "yellow"}
_STABILITY = {True: "stable", False: "unstable", None: "stability unknown"}

# Characters. In a file or a pipe a table may be wider than the usual 80.
_WIDTH_OFF_A_TERMINAL = 240
_MOST_ROWS_OF_A_SWEEP = 60
_MOST_IDS_IN_A_LINE = 5
_MINUTE = 60


def say(text: str, style: str = "") -> None:
    """Print one line, in which nothing is taken for markup."""
    from rich.console import Console
    from rich.text import Text

    Console(soft_wrap=True).print(Text(one_line(text), style))


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` are text and the rest numbers. No cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, column in enumerate(columns):
        grid.add_column(Text(column), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(one_line(cell), _COLOURS.get(cell, "")) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = _WIDTH_OFF_A_TERMINAL
    console.print("", grid, "")


def notes(lines: Iterable[str]) -> None:
    """Print each line as a note."""
    for line in lines:
        say(f"Note: {line}")


def report_path(folder: Path) -> None:
    """Print where the page of a report is."""
    say(f"Report: {folder / 'index.html'}")


def as_json(result: Any) -> None:
    """Print any result as one JSON object."""
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False))


def solution(result: "Solution") -> None:
    """Print the answer of `solve`."""
    from ..model import Scenario
    from ..model.behaviours.drivers import has_continuous_leads
    from ..model.words import with_unit, words_of

    words = words_of(result.scenario)
    say(f"{result.scenario.name}: {_STABILITY[result.stable]}", "bold")
    say(f"load {number_text(result.load)}, capacity {number_text(result.capacity)} {words.flow_unit}")
    if result.stable:
        say(f"a batch finds the {words.approach} empty with probability {number_text(result.p_batch_finds_empty)}")
        if result.turned_away is not None:
            turned_away, time_full = number_text(result.turned_away), number_text(result.time_full)
            say(f"share turned away {turned_away}, share of time full {time_full}")
        summaries = {with_unit(name, words.unit_of(name)): getattr(result, name) for name in QUANTITIES}
        for position, delays in result.by_position.items():
            for quantity, summary in delays.items():
                summaries[with_unit(f"{quantity} at position {position}", words.time_unit)] = summary
        rows = [[label, *map(number_text, summary.to_dict().values())] for label, summary in summaries.items()]
        table(["", *result.wait.to_dict()], rows)
    if isinstance(result.scenario, Scenario) and has_continuous_leads(result.scenario):
        say(f"The capacity and the means have an estimated relative error of {number_text(result.estimated_error, 1)}.")
    _hcm_and_notes(result)


def _hcm_and_notes(result: "Solution | Simulation") -> None:
    for line in result.hcm.in_words if result.hcm else ():
        say(line)
    notes(result.notes)


def simulation(result: "Simulation") -> None:
    """Print the answer of `simulate`."""
    from ..model.words import words_of

    state = "over time" if result.over_time else _STABILITY[result.stable]
    say(f"{result.scenario.name}: {state}", "bold")
    if result.warm_up:
        length = f"{result.vehicles:,} {words_of(result.scenario).customers}"
        say(f"{length} in {result.replications} replications; each drops {result.warm_up:,} first")
    say(f"{result.engine} engine, seed {result.seed}, {result.seconds:.1f} s")
    rows = []
    for label, estimate in _labelled_estimates(result).items():
        if estimate.estimate is not None:
            rows.append([label, number_text(estimate.estimate), number_text(estimate.low), number_text(estimate.high)])
    table(["", "estimate", "95% low", "95% high"], rows)
    if result.over_time:
        _over_time(result)
    _hcm_and_notes(result)


def _labelled_estimates(result: "Simulation") -> dict[str, "Estimate"]:
    from ..model.words import with_unit, words_of

    words = words_of(result.scenario)
    estimates = {
        "load": result.load,
        with_unit("capacity", words.flow_unit): result.capacity,
        with_unit("queue growth", words.flow_unit): result.queue_growth,
        "batch finds it empty": result.p_batch_finds_empty,
        "share turned away": result.turned_away,
        "share of time full": result.time_full,
    }
    if result.gave_up.estimate:
        estimates["share who give up (renege)"] = result.gave_up
    for name, mean in result.columns.items():
        estimates[f"{name} mean"] = mean
    overall = {quantity: getattr(result, quantity) for quantity in QUANTITIES}
    for group, summaries in {"": overall, **result.groups}.items():
        for quantity, summary in summaries.items():
            for statistic in summary.to_dict():
                name = f"{quantity} {statistic} {group}".rstrip()  # such as "wait mean at position 2"
                estimates[with_unit(name, words.unit_of(quantity, statistic))] = getattr(summary, statistic)
    return estimates


def _over_time(result: "Simulation") -> None:
    def mean(value: "StepMetric") -> str:
        return number_text(value.estimate, 3)

    def band(value: "StepMetric") -> str:
        return f"{number_text(value.band_low, 3)} to {number_text(value.band_high, 3)}"

    rows = []
    for step in result.over_time:
        minutes = f"{step.start / _MINUTE:.4g} to {step.end / _MINUTE:.4g}"
        rows.append(
            [minutes, mean(step.vehicles), mean(step.wait), band(step.wait), mean(step.queue), band(step.queue)]
        )
    columns = ["minutes", "vehicles", "mean wait (s)", "in 9 of 10 periods", "mean queue (veh)", "in 9 of 10 periods"]
    table(columns, rows)


def validation(result: "Validation") -> None:
    """Print the verdicts of `validate`."""
    _formulas_that_apply([formula for formula in result.formulas if formula.applies])
    _formulas_that_do_not([formula for formula in result.formulas if not formula.applies])
    for run in result.scenarios:
        notes(f"{run.name}: {note}" for note in run.notes)
    say(result.headline, _COLOURS.get(result.verdict, ""))
    size = f"{counted(len(result.checks), 'check')} in {counted(len(result.scenarios), 'scenario')}"
    totals = ", ".join(f"{count:,} {verdict}" for verdict, count in reversed(result.counts.items()))
    say(f"{size}, {result.seconds:.0f} s: {totals}.")


def _formulas_that_apply(formulas: Sequence["FormulaVerdict"]) -> None:
    if not formulas:
        return
    counted_verdicts = ("agree", "inconclusive", "disagree")
    rows = []
    for formula in formulas:
        counts = [str(formula.counts[verdict]) for verdict in counted_verdicts]
        would_catch = percent(formula.detectable_typical)
        best_check = percent(formula.detectable)
        rows.append([formula.id, formula.verdict, *counts, would_catch, best_check])
    table(["formula", "verdict", *counted_verdicts, "would catch", "best check"], rows, text_columns=2)
    # These are too long for a column.
    for formula in formulas:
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


def sweep(result: "Sweep") -> None:
    """Print the rows of a sweep, thinned if they are many."""
    from ..studies.sweep.page import brief_table

    columns, rows = brief_table(result)
    step = math.ceil(len(rows) / _MOST_ROWS_OF_A_SWEEP)
    table(columns, rows[::step])
    if step > 1:
        say(f"One row in {step} is shown; sweep.csv has all {len(rows):,}.")
    for curve, limits in result.stability_limits.items():
        for value in limits:
            say(f"{curve} reaches the limit of stability at {result.keys[0]} = {number_text(value)}.")
    notes(result.notes)


def limit(result: "Limit") -> None:
    """Print the answer of `limit`."""
    say(result.headline)
    notes(result.notes)


def paper(result: "Recomputation") -> None:
    """Print the paper's numbers, errors and equations."""
    from ..studies.paper.page import COLUMNS, cells, difference_text

    table(COLUMNS, map(cells, result.table + result.text))
    for finding in result.errors:
        outcome = "Shown" if finding.shown else "Not shown by so short a run"
        say(f"{outcome}: {finding.title}.")
    rows = []
    for equation in result.equations:
        verdict = "holds" if equation.holds else "fails"
        rows.append([equation.label, ", ".join(equation.checks), verdict, difference_text(equation)])
    table(["equation", "simulated check", "as printed", "largest difference"], rows, text_columns=3)
    for equation in result.equations:
        if not equation.holds:
            say(f"Equation {equation.label} fails. {equation.evidence}")


def _effect_rows(first: "Effect", effects: "list[Effect]") -> list[list[str]]:
    from ..studies.explore.page import with_interval

    rows = [[first.title, with_interval(first.capacity), with_interval(first.delay), with_interval(first.queue_95)]]
    for effect in effects:
        changes = [with_interval(change, signed=True) for change in effect.change.values()]
        label = f"{effect.label}; {effect.loss}" if effect.loss else effect.label
        if first.id == "own":
            label = f"would add: {label}" if effect.typical else f"already has: {label}"
        rows.append([f"  {label}", *changes])
    return rows


def exploration(result: "Exploration") -> None:
    """Print the changes that `explore` measured."""
    for sentence in result.headlines:
        say(sentence)
    rows = []
    if result.own and result.goes_beyond:
        rows += _effect_rows(result.own, result.own_effects)
    rows += _effect_rows(result.base, result.effects)
    hcm = result.hcm
    of_hcm = [number_text(value, 3) for value in (hcm.capacity, hcm.control_delay, hcm.queue_95)]
    rows.append([f"HCM, level {hcm.level_of_service}", *of_hcm])
    table(["", "capacity (veh/h)", "mean delay (s)", "95% queue (veh)"], rows)
    say("Indented rows are the changes that each behaviour makes. A value with no ± is exact.")
    say("The HCM's delay is its control delay, which includes 5 s for slowing and starting.")
    notes(result.notes)
    notes(result.remarks)
