"""What a formula is a formula of: a metric such as "wait.p95", with its name in words and its exact value."""

import math
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from ..analytic import Solution
from ..common.quantities import METRIC_NAMES, QUANTITIES

# The metrics that belong to no one quantity, each in words.
_OVERALL = {"load": "load", "capacity": "capacity", "p_batch_finds_empty": "P(a batch finds nobody)"}
OF_STORAGE = {"turned_away": "share of vehicles turned away", "time_full": "share of the time full"}
_STATISTICS = {
    "mean": "mean",
    "variance": "variance of the",
    "p50": "median",
    "p95": "95th percentile of the",
    "p99": "99th percentile of the",
}

MOMENTS = [f"{quantity}.{moment}" for quantity in QUANTITIES for moment in ("mean", "variance")]

# The metrics that need no distribution function, and so are quick to solve.
MOMENT_METRICS = (*_OVERALL, *MOMENTS, *OF_STORAGE)
# Those that the solver has too. Only a user's drivers give up.
METRICS = tuple(name for name in METRIC_NAMES if name != "gave_up")

# The delay of the classical formulas, which is no metric of a result.
CLASSICAL_DELAY = "mean sojourn less the follow-up time"


class Metric(NamedTuple):
    """A number that describes a scenario. Formulas whose metrics have one name are rivals."""

    name: str
    # Its value in a solution, which may be infinite; None where the solver does not have it.
    exact: Callable[[Solution], float | None] = lambda _: None


def named_metric(name: str) -> Metric:
    """The metric that is one of `METRICS`."""
    return Metric(name, partial(exact_value, name))


def exact_value(name: str, solution: Solution) -> float | None:
    """One of `METRICS` in a solution. A moment that a stable queue lacks is infinite, though any run gives one."""
    value = attrgetter(name)(solution)
    if value is None and name in MOMENTS and solution.stable:
        return math.inf
    return value


def weighted_means(name: str, weights: dict[str, float], constant: float) -> Metric:
    """The metric that is a constant plus the mean of each quantity times its weight."""

    def exact(solution: Solution) -> float | None:
        if not solution.stable:
            return None
        terms = [weight * (exact_value(f"{quantity}.mean", solution) or 0.0) for quantity, weight in weights.items()]
        total = constant + sum(terms)
        return None if math.isnan(total) else total

    return Metric(name, exact)


def metric_in_words(name: str) -> str:
    """One of `METRICS` in words, such as "mean wait". Any other name is in words already."""
    if name not in METRICS:
        return name
    quantity, _, statistic = name.partition(".")
    if not statistic:
        return (_OVERALL | OF_STORAGE)[name]
    noun = "queue left behind" if quantity == "left_behind" else quantity
    return f"{_STATISTICS[statistic]} {noun}"
