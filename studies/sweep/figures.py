"""The figures of a result by name, such as "wait.p95", for the solver and the simulator alike."""

from operator import attrgetter
from typing import Any

from ...analytic import Solution
from ...common.errors import InputError, shown, suggestion
from ...common.quantities import QUANTILES, QUANTITIES, unit_of
from ...model import Scenario

# The figures that belong to no one quantity, each with the label of its axis.
_OVERALL = {"load": "load", "capacity": "capacity (veh/h)", "p_batch_finds_empty": "P(a batch finds nobody)"}
_OF_STORAGE = {"turned_away": "share of vehicles turned away", "time_full": "share of the time full"}
_STATISTICS = {
    "mean": "mean",
    "variance": "variance of the",
    "p50": "median",
    "p95": "95th percentile of the",
    "p99": "99th percentile of the",
}

_MOMENTS = [f"{quantity}.{moment}" for quantity in QUANTITIES for moment in ("mean", "variance")]
_QUANTILES = [f"{quantity}.{quantile}" for quantity in QUANTITIES for quantile in QUANTILES]

# The figures that need no distribution function, and so are quick to solve.
MOMENT_METRICS = (*_OVERALL, *_MOMENTS, *_OF_STORAGE)
METRICS = (*MOMENT_METRICS, *_QUANTILES)

OVER_TIME_NOTE = (
    "The flows change over time, so the figures are over the period, from an empty approach. "
    "The capacity and the load are for both roads at their busiest."
)


def moment_metrics(scenario: Scenario) -> list[str]:
    """Those of `MOMENT_FIGURES` that a scenario has."""
    return [figure for figure in MOMENT_METRICS if scenario.minor.storage or figure not in _OF_STORAGE]


def check_metric(figure: str, scenario: Scenario) -> None:
    """Refuse a name that is not that of one of the scenario's figures."""
    if figure not in METRICS:
        raise InputError(f"{shown(figure)} is not a figure. {suggestion(str(figure), METRICS)}", "figure")
    if figure in _OF_STORAGE and not scenario.minor.storage:
        raise InputError(f"{figure} is for finite storage; set minor.storage", "figure")


def metric_of(result: object, figure: str) -> Any:
    """The figure of this name: a number or None from a solution, and an estimate from a simulation."""
    return attrgetter(figure)(result)


def notes_for(solution: Solution, figure: str) -> list[str]:
    """The solution's notes. Those on the quantiles are slow to find, and come only with a quantile."""
    return solution.moment_notes if figure in MOMENT_METRICS else solution.notes


def metric_label(figure: str) -> str:
    """The figure in words and with its unit, for an axis."""
    quantity, _, statistic = figure.partition(".")
    if not statistic:
        return (_OVERALL | _OF_STORAGE).get(figure, figure)
    noun = "queue left behind" if quantity == "left_behind" else quantity
    return f"{_STATISTICS[statistic]} {noun} ({unit_of(quantity, statistic)})"
