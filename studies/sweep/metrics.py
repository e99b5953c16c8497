"""The metrics of a result by name, such as "wait.p95", for the solver and the simulator alike."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from ...analytic import Solution
from ...common.errors import InputError, shown, suggestion
from ...common.notes import Note
from ...compare.metrics import METRICS, MOMENT_METRICS, OF_STORAGE, metric_in_words
from ...compare.subjects import LaneSubject, Subject, lanes_of
from ...model import Queue, System
from ...model.junction.notes import input_notes, notes_on_peaks
from ...model.junction.site import site_of
from ...model.network import JunctionLane, network_of
from ...model.words import Words, with_unit
from ...sim import Simulation
from ...sim.engines.own_model import model_notes
from ...sim.inference.intervals import Estimate
from ...sim.inference.metrics import is_of_turners

OVER_TIME_NOTE = Note(
    "The metrics are over the analysis period, which starts from minor.initial_queue or else from an empty approach. "
    "The capacity and the load are for both roads at their busiest.",
    "analysis_period",
)


def moment_metrics(lane: LaneSubject) -> list[str]:
    """The `MOMENT_METRICS` that a lane has."""
    return [metric for metric in MOMENT_METRICS if lane.arrivals.storage or metric not in OF_STORAGE]


def check_metric(metric: str, lane: LaneSubject) -> None:
    """Refuse a name that is not that of one of the lane's metrics."""
    if metric not in METRICS:
        raise InputError(f"{shown(metric)} is not a metric. {suggestion(str(metric), METRICS)}", "figure")
    if metric in OF_STORAGE and not lane.arrivals.storage:
        remedy = ", which a general queue does not have" if isinstance(lane, Queue) else "; set minor.storage"
        raise InputError(f"{metric} is for finite storage{remedy}", "figure")


def metric_of(result: object, metric: str) -> Any:
    """The metric of this name: a number or None from a solution, and an estimate from a simulation."""
    return attrgetter(metric)(result)


def simulated_metric(simulation: Simulation, metric: str) -> Estimate:
    """A simulated lane's metric. In a shared major-road lane, the moments of a delay are the turners'."""
    lane = simulation.scenario
    if not (isinstance(lane, JunctionLane) and is_of_turners(metric, lane.network)):
        return metric_of(simulation, metric)
    turners = max(lane.network.lane.movements, key=lambda movement: movement.rank)
    delays = simulation.by_class.get(turners.name)
    quantity, _, moment = metric.partition(".")
    return getattr(delays[quantity], moment) if delays else Estimate()


def notes_for(solution: Solution, metric: str) -> list[Note]:
    """The solution's notes. Those on the quantiles are slow to find, and come only with a quantile."""
    return solution.moment_notes if metric in MOMENT_METRICS else solution.notes


def metric_label(metric: str, words: Words) -> str:
    """The metric in words and with its unit, for an axis."""
    quantity, _, statistic = metric.partition(".")
    unit = words.flow_unit if metric == "capacity" else ""
    if statistic and metric in METRICS:
        unit = words.unit_of(quantity, statistic)
    return with_unit(metric_in_words(metric), unit)


def general_notes(subject: Subject) -> list[Note]:
    """The notes that hold for a scenario or a junction whatever its flows: on its inputs, and on a user's model."""
    lanes = lanes_of(subject)
    of_model = [note for lane in lanes for note in model_notes(network_of(lane))]
    if isinstance(subject, System):
        return [*subject.notes, *of_model]
    return list(dict.fromkeys([*input_notes(subject, site_of(subject)), *of_model]))


def lane_notes(lanes: Iterable[LaneSubject]) -> list[Note]:
    """The notes on what the metrics of a junction's simulated lanes stand for."""
    networks = [lane.network for lane in lanes if isinstance(lane, JunctionLane)]
    shared = dict.fromkeys(network.lane.name for network in networks if network.lane.carries_priority)
    whose = "The means and variances of its delays are the turners'. Its other metrics are of all its vehicles."
    of_shared = [Note(f"Through vehicles share {name}. {whose}", "shared_lane", lane=name) for name in shared]
    return [*notes_on_peaks(networks), *of_shared]
