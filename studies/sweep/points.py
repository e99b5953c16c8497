"""The columns of one point of a sweep, from the solver or from the simulator."""

from dataclasses import replace

from ... import analytic
from ...common.notes import Note, without_kinds
from ...common.quantities import QUANTITIES
from ...common.run_options import RunOptions
from ...model import System
from ...sim import Simulation
from ...sim.results.notes import notes_about
from ...sim.run.experiment import Experiment
from ...sim.simulation import run_simulation
from .metrics import metric_of, moment_metrics, notes_for, simulated_metric
from .record import Row

# The kinds of note that the sweep gives once for all its rows.
_SAID_ONCE = ("input_adjusted", "model_unused_member", "model_unset_column", "model_skips_rule")


def exact_columns(scenario: System, metric: str) -> Row:
    """The columns of a point that has an exact solution."""
    solution = analytic.solve(scenario)
    row: Row = {"stable": solution.stable}
    for name in (*moment_metrics(scenario), metric):
        row[name] = metric_of(solution, name)
    # The column "stable" already tells of an unstable point.
    row["notes"] = " ".join(without_kinds(notes_for(solution, metric), "unstable", *_SAID_ONCE))
    return row


def simulated_columns(experiment: Experiment, metric: str, options: RunOptions) -> Row:
    """The columns of a point that has no exact solution, with the ends of each metric's interval."""
    simulation = _simulate(experiment, metric, options)
    estimates = {name: simulated_metric(simulation, name) for name in (*moment_metrics(simulation.scenario), metric)}
    row: Row = {"stable": simulation.stable} | {name: each.estimate for name, each in estimates.items()}
    row["notes"] = "" if simulation.stable is False else " ".join(_notes_on(simulation, metric))
    row |= estimates[metric].to_dict()
    for name, each in estimates.items():
        row |= {f"{name}.low": each.low, f"{name}.high": each.high}
    return row


def check_columns(experiment: Experiment, metric: str, options: RunOptions, notes: str) -> Row:
    """The simulated interval that is set beside an exact metric, and the `notes` with those on it added."""
    simulation = _simulate(experiment, metric, options)
    all_notes = " ".join([notes, *_notes_on(simulation, metric)]).strip()
    return {**simulated_metric(simulation, metric).to_dict(), "notes": all_notes}


def _simulate(experiment: Experiment, metric: str, options: RunOptions) -> Simulation:
    """Simulate one point. A precision that names no metric is for the mean of this one's quantity, or of the wait."""
    quantity = metric.partition(".")[0]
    if quantity in QUANTITIES and not options.precision_metric:
        experiment = replace(experiment, aims_at=f"{quantity}.mean")
    return run_simulation(replace(experiment, aims_at_turners=True), options.vehicles, options.precision)


def _notes_on(simulation: Simulation, metric: str) -> list[Note]:
    if simulated_metric(simulation, metric).low is None:
        return without_kinds(simulation.notes, *_SAID_ONCE)  # any of them may tell why
    on_length = [note for note in simulation.notes if note.kind in ("precision_not_reached", "time_limit")]
    return [*notes_about(simulation.notes, metric), *on_length]
