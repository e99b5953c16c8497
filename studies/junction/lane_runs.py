"""The simulator's part of a junction's result. Each lane is measured in runs of its own, amid those that bear on it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...common.notes import Note, without_kinds
from ...common.run_options import RunOptions
from ...model.fields import HOUR, QUARTER_HOUR
from ...model.junction.site import LONGEST_CLEARING, Site
from ...model.minor import positions_in
from ...model.network import Network, as_road
from ...sim import Simulation
from ...sim.inference.intervals import Estimate
from ...sim.measure.grouped import GroupedAccumulator, Key
from ...sim.run.capacity import measure_load
from ...sim.run.experiment import Experiment, engine_for
from ...sim.run.parallel.runner import Runner
from ...sim.run.planning import Budget, periods_worth
from ...sim.simulation import capacity_for, run_simulation
from .answers import period_in_words

# What a precision is for, unless it names another metric.
_USUAL_METRIC = "sojourn.mean"
# A junction has up to eight lanes and three runs of each, so each run gets far less than a lane that is alone.
# The interval of such a short run asks for far more than is needed, so its stages grow slowly too.
_BUDGETS = {
    "compiled": Budget(2_400_000, 2e7, replications=20, most_growth=8),
    "simpy": Budget(20_000, 2e5, replications=20, most_growth=8),
}
# With no length given, the compiled engine aims at this precision of each mean delay, for a few seconds at most.
_USUAL_PRECISION = 0.01
_MOST_EVENTS_UNASKED = 1e8
# A screening measures the v/c ratio roughly, unless it is so near 1.
_VEHICLES_FOR_A_ROUGH_RATIO = 10_000
_NEAR_ONE = 0.1
# A screening that finds such a v/c ratio runs no periods, which would be slow to clear.
_SURELY_OVERLOADED = 1.5
# The metrics that the page shows. A note on the interval of any other stays with the lane's own result.
_SHOWN = {"sojourn.mean", "queue.p95"}
_UNSOUND_INTERVAL = "The run is too short for a sound interval of the delay or the queue. Ask for more vehicles."
BLOCKED_NOTE = Note(
    f"Some vehicles are still waiting {LONGEST_CLEARING / HOUR:g} hours after the period, when the other traffic "
    "is ended so that they can leave. The true delay is longer than the one given.",
    "blocked",
)


class LaneRuns(NamedTuple):
    """A lane's two runs: in its steady state, and over the analysis period from an empty junction."""

    steady: Simulation
    period: Simulation
    # Whether some vehicles of the period left only because the other traffic was ended.
    is_blocked: bool


class JunctionSimulator:
    """The simulator of a junction's lanes, with one call's options."""

    def __init__(self, site: Site, options: RunOptions, runner: Runner) -> None:
        self.engine = engine_for([site], options.engine)
        self.runner = runner
        self._options = options
        self._budget = _BUDGETS[self.engine]
        # The precision that each mean sojourn is run toward.
        self._aim = options.precision
        if options.vehicles is None and options.precision is None and self.engine == "compiled":
            self._aim = _USUAL_PRECISION
            self._budget = self._budget._replace(most_events=_MOST_EVENTS_UNASKED)

    def experiment(self, network: Network) -> Experiment:
        """The experiment on one lane's network, with a junction's budget."""
        seed = self._options.seed
        usual = Experiment(network, self.engine, seed, self.runner, own_budget=self._budget, aims_at=_USUAL_METRIC)
        named = self._options.precision_metric
        return replace(usual, aims_at=named, aims_at_turners=True) if named else usual

    def run(self, network: Network, positions: Sequence[int] = ()) -> LaneRuns:
        """Both runs of a network's measured lane. They share one measure of the capacity."""
        vehicles = self._options.vehicles
        positions = positions_in(network.lane.batch_size, positions)
        experiment = self.experiment(network.steady)
        capacity = capacity_for(experiment, vehicles, self._aim)
        with self.runner.deadline.share(0.5):
            steady = run_simulation(experiment, vehicles, self._aim, positions, capacity=capacity)
        period = run_simulation(_over_period(experiment, network), vehicles, self._aim, positions, capacity=capacity)
        gives_way = bool(network.conflicts(*network.lane.movements))
        return LaneRuns(steady, period, is_blocked=gives_way and bool(period.sojourn.tail(LONGEST_CLEARING).estimate))

    def screen(self, network: Network, vehicles: int) -> tuple[Estimate, Estimate]:
        """A screening run for a search: a lane's v/c ratio, and the mean sojourn of the period that it is graded by.

        The sojourn is empty if the lane is far overloaded, and the ratio too if its drivers all but never go.
        """
        steady = replace(self.experiment(network.steady), is_screening=True)
        ratio = measure_load(steady, min(vehicles, _VEHICLES_FOR_A_ROUGH_RATIO))
        is_near_one = ratio.estimate is not None and abs(ratio.estimate - 1) < _NEAR_ONE
        if is_near_one and vehicles > _VEHICLES_FOR_A_ROUGH_RATIO:
            ratio = measure_load(steady, vehicles)
        if ratio.estimate is None or ratio.estimate > _SURELY_OVERLOADED:
            return ratio, Estimate()

        period = _over_period(steady, network)
        classes = network.lane.classes
        key = Key("vehicle_class", tuple(range(len(classes))))
        by_class = GroupedAccumulator("sojourn", (key,), rate=0.0, reach=steady.totals.reach("sojourn"))
        run = period.measure_periods(math.ceil(periods_worth(as_road(period.network), vehicles)), [by_class])
        who_give_way = tuple(place for place, each in enumerate(classes) if each.movement.driver)
        return ratio, run.sample.estimate(by_class.mean({"vehicle_class": who_give_way}))


def _over_period(steady: Experiment, network: Network) -> Experiment:
    """The experiment over the network's profiles, or else over the HCM's 15 minutes."""
    return steady.over_period(network if network.period else network.over(QUARTER_HOUR))


def notes_of_lanes(lanes: dict[str, LaneRuns]) -> list[Note]:
    """Each note of the lanes' runs once, after the lanes and the runs that it is about."""
    subjects: dict[Note, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, runs in lanes.items():
        for note in _notes_of_run(runs.steady):
            subjects[note][name].append("steady state")
        for note in [*_notes_of_run(runs.period), *([BLOCKED_NOTE] if runs.is_blocked else [])]:
            subjects[note][name].append(period_in_words(runs.period))
    notes = []
    for note, runs_by_lane in subjects.items():
        named = [f"{name} ({runs[0]})" if len(runs) == 1 else name for name, runs in runs_by_lane.items()]
        notes.append(note.reworded(f"{', '.join(named)}: {note}", lanes=list(runs_by_lane)))
    return notes


def _notes_of_run(run: Simulation) -> list[Note]:
    """A run's notes as the junction's page has them. Those that differ only in a number get one wording."""
    notes = []
    # The junction has notes of its own on an overloaded lane and on a profile.
    for note in without_kinds(run.notes, "unstable", "analysis_period"):
        if note.kind == "precision_not_reached":
            limit, asked = note.values["limit"], note.values["asked"]
            metric = note.values["metric"]
            subject = "the delay" if metric == _USUAL_METRIC else metric
            text = f"The run stopped at {limit}, before {subject} was known to ±{100 * asked:g}%."
            notes.append(Note(text, note.kind, limit=limit, asked=asked))
        elif note.kind != "unsound_intervals":
            notes.append(note)
        elif not _SHOWN.isdisjoint(note.values["metrics"]):
            notes.append(Note(_UNSOUND_INTERVAL, note.kind))
    return notes
