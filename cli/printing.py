"""Results as readable tables, or as JSON. rich is imported on use, so that `--help` need not wait for it."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.formatting import number_text, one_line
from ..common.quantities import QUANTITIES

if TYPE_CHECKING:
    from ..analytic import Solution
    from ..sim import Simulation
    from ..studies.paper.result import Recomputation

COLOURS = {"agree": "green", "disagree": "bold red", "inconclusive": "yellow"}
STABILITY = {True: "stable", False: "unstable", None: "stability unknown"}

# Characters. In a file or a pipe a table may be wider than the usual 80.
_WIDTH_OFF_A_TERMINAL = 240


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
        grid.add_row(*(Text(one_line(cell), COLOURS.get(cell, "")) for cell in row))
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
    say(f"{result.scenario.name}: {STABILITY[result.stable]}", "bold")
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
    hcm_and_notes(result)


def hcm_and_notes(result: "Solution | Simulation") -> None:
    """Print the HCM's answer to a scenario, if it has one, and the notes."""
    for line in result.hcm.in_words if result.hcm else ():
        say(line)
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
