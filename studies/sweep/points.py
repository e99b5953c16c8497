"""The columns of one point of a sweep, from the solver or from the simulator."""

from collections.abc import Sequence

from ... import analytic
from ...analytic.distributions.solution import UNSTABLE_NOTE
from ...model import Scenario
from ...sim import Simulation
from ...sim.run.experiment import Experiment
from ...sim.run.simulation import run_simulation
from .figures import metric_of, moment_metrics, notes_for
from .record import Row


def exact_columns(scenario: Scenario, figure: str, general_notes: Sequence[str]) -> Row:
    """Those of a point that has an exact solution. Its notes leave out the `general_notes`."""
    solution = analytic.solve(scenario)
    row: Row = {"stable": solution.stable}
    for name in (*moment_metrics(scenario), figure):
        row[name] = metric_of(solution, name)
    # The column "stable" already tells of an unstable point.
    known = [*general_notes, UNSTABLE_NOTE]
    row["notes"] = " ".join(note for note in notes_for(solution, figure) if note not in known)
    return row


def simulated_columns(experiment: Experiment, figure: str, vehicles: int, general_notes: Sequence[str]) -> Row:
    """The same for a point that has none, with the ends of each figure's interval."""
    simulation = run_simulation(experiment, vehicles, precision=None)
    names = (*moment_metrics(experiment.scenario), figure)
    row: Row = {"stable": simulation.stable}
    for name in names:
        row[name] = metric_of(simulation, name).estimate
    notes = [] if simulation.stable is False else _notes_on(simulation, figure)
    row["notes"] = " ".join(note for note in notes if note not in general_notes)
    row |= metric_of(simulation, figure).to_dict()
    for name in names:
        row[f"{name}.low"] = metric_of(simulation, name).low
        row[f"{name}.high"] = metric_of(simulation, name).high
    return row


def check_columns(experiment: Experiment, figure: str, vehicles: int, notes: str) -> Row:
    """The simulated interval that is set beside an exact figure, and the `notes` with those on it added."""
    simulation = run_simulation(experiment, vehicles, precision=None)
    all_notes = " ".join([notes, *_notes_on(simulation, figure)]).strip()
    return {**metric_of(simulation, figure).to_dict(), "notes": all_notes}


def _notes_on(simulation: Simulation, figure: str) -> list[str]:
    if metric_of(simulation, figure).low is None:
        return simulation.notes  # any of them may tell why
    return simulation._notes_by_figure.get(figure, [])
