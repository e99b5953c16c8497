"""The metrics that can be contrasted, and the sums that a run needs for each. Their names are those of `sweep`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...common.errors import InputError, shown, suggestion
from ...common.quantities import COUNTS, QUANTILES, SHARES
from ...common.run_options import RunOptions
from ...model.network import AnyNetwork
from ...model.tails import first_infinite_moment
from ...sim.inference.metrics import lane_statistic
from ...sim.inference.quantiles import Quantile
from ...sim.inference.sample import Sample
from ...sim.measure.accumulator import Accumulator, Statistic
from ...sim.measure.histograms import Histogram
from ...sim.measure.totals import shares_of
from ...sim.servers import server_of
from ..sweep.metrics import METRICS

USUAL_METRICS = ("capacity", "wait.mean", "sojourn.mean", "queue.mean", "queue.p95")
# Where the queue's distribution function, joined by lines between whole vehicles, reaches 0.95.
SMOOTH_QUEUE = "queue.p95_interpolated"
SMOOTH_LEVEL = QUANTILES["p95"]
_USUAL_LEAD = "sojourn.mean"


def checked_metrics(metrics: Iterable[str] | str | None) -> list[str]:
    """The names of the metrics that a user asked for, each once."""
    if metrics is None:
        return list(USUAL_METRICS)
    names = list(metrics) if isinstance(metrics, Iterable) and not isinstance(metrics, str) else [metrics]
    if not names:
        raise InputError("there is no metric; give one such as 'sojourn.mean', or leave this out", "metrics")
    for name in names:
        if name not in METRICS:
            raise InputError(f"{shown(name)} is not a metric. {suggestion(str(name), METRICS)}", "metrics")
    return list(dict.fromkeys(names))


def leading_metric(metrics: list[str]) -> str:
    """The metric that the headline goes by."""
    return _USUAL_LEAD if _USUAL_LEAD in metrics else metrics[0]


def precision_metric(options: RunOptions, usual: str) -> str:
    """The metric that a precision is for: the one that it names, or else the `usual` one."""
    name = options.precision_metric or usual
    if name not in METRICS:
        raise InputError(f"{name} cannot be compared between cases; name another metric", "precision")
    return name


def is_percentile(metric: str) -> bool:
    """Whether a metric is one such as "queue.p95"."""
    return metric.partition(".")[2] in QUANTILES


def is_whole(metric: str) -> bool:
    """Whether a metric is a whole number, as the percentile of a queue is."""
    return is_percentile(metric) and metric.partition(".")[0] in COUNTS


def applies(metric: str, network: AnyNetwork) -> bool:
    """Whether a lane can have a metric. Two of the shares need finite storage, and one needs none."""
    return metric not in SHARES or metric in shares_of(network)


def accumulators_for(metrics: Iterable[str], network: AnyNetwork) -> list[Accumulator]:
    """What a run for the delays must sum for these metrics, besides its totals."""
    accumulators: list[Accumulator] = []
    for metric in metrics:
        if metric == SMOOTH_QUEUE:
            accumulators.append(Histogram.of(network, "queue"))
        elif "." in metric:
            accumulators.append(lane_statistic(metric, network).accumulator)
    return accumulators


def statistic_of(metric: str, network: AnyNetwork, sample: Sample) -> Statistic | Quantile | None:
    """What estimates a metric in a run of this network. None for a moment that is infinite."""
    if metric == SMOOTH_QUEUE:
        return _smooth_queue(Histogram.of(network, "queue"), sample)
    statistic = lane_statistic(metric, network)
    quantity, is_of_a_quantity, _ = metric.partition(".")
    if is_of_a_quantity and isinstance(statistic, Statistic):
        is_infinite = statistic.order >= first_infinite_moment(server_of(network).heaviest_tailed, quantity)
        return None if is_infinite else statistic
    return statistic


def _smooth_queue(histogram: Histogram, sample: Sample) -> Statistic:
    """The interpolated 95% queue, as a function of the time at or under the two lengths that it lies between."""
    at_most = sample.sums.total(histogram)
    edge = int(np.searchsorted(at_most, SMOOTH_LEVEL * at_most[-1]))
    below = max(edge - 1, 0)
    shorter, longer = histogram.edges[[below, edge]]

    def crossing(time: Any, under: Any, over: Any) -> Any:
        if edge == 0:
            return 0 * time
        return shorter + (longer - shorter) * (SMOOTH_LEVEL * time - under) / (over - under)

    return Statistic(histogram, [[histogram.size - 1], [below], [edge]], crossing, reach=1.0, is_outcome=True)
