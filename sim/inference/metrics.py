"""What estimates a metric that is given by its name, such as "wait.p95"."""

from ...common.quantities import DELAYS, QUANTILES
from ...model.network import AnyNetwork, Network
from ..measure.accumulator import Statistic
from ..measure.grouped import GroupedAccumulator, Key
from ..measure.histograms import Histogram
from ..measure.totals import Totals, shares_of
from .intervals import Estimate
from .quantiles import Distribution, Quantile
from .sample import Sample


def statistic_named(metric: str, network: AnyNetwork) -> Statistic | Quantile:
    """The statistic of a metric over all the vehicles of a network's measured lane. A share must be among its own."""
    totals = Totals.of(network)
    quantity, _, statistic = metric.partition(".")
    if statistic in QUANTILES:
        return Quantile(Histogram.of(network, quantity), QUANTILES[statistic])
    if statistic:
        return totals.mean(quantity) if statistic == "mean" else totals.variance(quantity)
    if metric == "capacity":
        return totals.capacity()
    return totals.load(network.lane.flow) if metric == "load" else shares_of(network)[metric]


def is_of_turners(metric: str, network: AnyNetwork) -> bool:
    """Whether a metric is the mean or variance of a delay, in a junction's lane that through vehicles share."""
    quantity, _, statistic = metric.partition(".")
    is_shared = isinstance(network, Network) and network.lane.carries_priority
    return is_shared and quantity in DELAYS and statistic in ("mean", "variance")


def lane_statistic(metric: str, network: AnyNetwork) -> Statistic | Quantile:
    """The statistic of a metric as a study reports it. Through vehicles are left out of the moments of a delay."""
    if not isinstance(network, Network) or not is_of_turners(metric, network):
        return statistic_named(metric, network)
    quantity, _, moment = metric.partition(".")
    turners = tuple(place for place, each in enumerate(network.lane.classes) if each.movement.driver)
    reach = Totals.of(network).reach(quantity)
    grouped = GroupedAccumulator(quantity, (Key("vehicle_class", turners),), rate=0.0, reach=reach)
    given = {"vehicle_class": turners}
    return grouped.mean(given) if moment == "mean" else grouped.variance(given)


def estimate_from(sample: Sample, statistic: Statistic | Quantile) -> Estimate:
    """A statistic or a quantile with its interval, from a run that had its accumulator."""
    if isinstance(statistic, Quantile):
        return Distribution(sample, statistic.accumulator).quantile(statistic.level)
    return sample.estimate(statistic)
