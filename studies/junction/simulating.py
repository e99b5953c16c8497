"""The simulator's part of a junction's result."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...model.fields import HOUR
from ...model.junction.file import JunctionFile
from ...model.junction.lane_scenario import LONGEST_CLEARING, lane_scenario
from ...model.junction.site import Site
from ...sim import Simulation
from ...sim.engines.own_model import ModelSource
from ...sim.run.junction import JunctionSimulator, LaneRuns
from ...sim.run.parallel.runner import Runner
from ...sim.run.results.notes import precision_note, unstable_note
from .record import Growth
from .simulated_growth import simulated_growth

# The figures that the page shows. A note on the interval of any other stays with the lane's own result.
_SHOWN = ("sojourn.mean", "queue.p95")
_NO_GROWTH_IN_SIMPY = "The growth to level F is the HCM's alone, as SimPy would take too long to search for it."
_NO_GROWTH_FOUND = "The simulation's search for the growth to level F ended without an answer."
_UNSOUND_INTERVAL = "The run is too short for a sound interval of the delay or the queue. Ask for more vehicles."
_BLOCKED = (
    f"Some vehicles are still waiting {LONGEST_CLEARING / HOUR:g} hours after the period, when the other traffic "
    "is ended so that they can leave. The true delay is longer than the one given."
)


class Simulated(NamedTuple):
    lanes: dict[str, LaneRuns]
    growth: Growth | None
    notes: list[str]


def simulate_junction(
    file: JunctionFile,
    site: Site,
    hcm_growth: Growth | None,
    *,
    model: ModelSource | None,
    engine: str | None,
    vehicles: int | None,
    precision: float | None,
    seed: int,
    positions: Sequence[int],
    **of_runner: Any,
) -> Simulated:
    """The options are those of `simulate`. Those that are not named here say who does the work."""
    simulator = JunctionSimulator.checked(
        site, model=model, engine=engine, vehicles=vehicles, precision=precision, seed=seed, positions=positions
    )
    plays = [lane_scenario(site, lane, model=simulator.model) for lane in site.lanes]
    lanes = {}
    with Runner(**of_runner, plays=plays) as runner:
        for done, lane in enumerate(site.lanes):
            runner.subject = lane.name
            with runner.share_of_time(1 / (len(site.lanes) + 1 - done)):
                lanes[lane.name] = simulator.run(site, lane, runner)
        notes = _notes_of(lanes, simulator.aim)
        if simulator.engine == "simpy":
            return Simulated(lanes, None, [*notes, _NO_GROWTH_IN_SIMPY])

        runner.subject = ""
        runner.task = "growth to level F"
        by_delay = sorted(lanes, key=lambda name: -(lanes[name].period.sojourn.mean.estimate or 0.0))
        growth = simulated_growth(file, by_delay, hcm_growth.factor if hcm_growth else 1.0, simulator, runner)
    return Simulated(lanes, growth, notes if growth else [*notes, _NO_GROWTH_FOUND])


def _notes_of(lanes: dict[str, LaneRuns], aim: float | None) -> list[str]:
    """Each note once, after the lanes and the runs that it is about."""
    subjects: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, runs in lanes.items():
        for note in _notes_of_run(runs.steady, aim):
            subjects[note][name].append("steady state")
        for note in _notes_of_run(runs.period, aim):
            subjects[note][name].append("15 minutes")
        if runs.is_blocked:
            subjects[_BLOCKED][name].append("15 minutes")
    notes = []
    for note, runs_by_lane in subjects.items():
        named = [f"{name} ({runs[0]})" if len(runs) == 1 else name for name, runs in runs_by_lane.items()]
        notes.append(f"{', '.join(named)}: {note}")
    return notes


def _notes_of_run(run: Simulation, aim: float | None) -> list[str]:
    """Its notes as the junction's page has them. Those that differ only in a figure get one wording, to be merged."""
    reworded: dict[str, str | None] = {}
    for note in {note for notes in run._notes_by_figure.values() for note in notes}:
        shown = [figure for figure in _SHOWN if note in run._notes_by_figure.get(figure, [])]
        if not shown:
            reworded[note] = None
        elif any(figure in note for figure in shown):  # it lists every figure that lacks an interval
            reworded[note] = _UNSOUND_INTERVAL
    if run.queue_growth.estimate is not None:  # the junction has a note of its own for an overloaded lane
        reworded[unstable_note(run.queue_growth.estimate)] = None
    if aim:
        for out_of_time, limit in ((True, "the time limit"), (False, "the limit on its work")):
            note = precision_note(run.sojourn.mean.relative_width, aim, out_of_time=out_of_time, quantity="sojourn")
            reworded[note] = f"The run stopped at {limit}, before the delay was known to ±{100 * aim:g}%."
    return list(filter(None, (reworded.get(note, note) for note in run.notes)))
