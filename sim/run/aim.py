"""The metric that a run's precision is for."""

from dataclasses import dataclass
from functools import cached_property

from ...common.errors import InputError
from ...common.quantities import OF_CAPACITY, QUANTILES, SHARES
from ...model.network import AnyNetwork
from ..inference.intervals import Estimate
from ..inference.quantiles import Distribution
from ..inference.sample import Sample
from ..measure.accumulator import Accumulator, Statistic
from ..measure.histograms import Histogram
from ..measure.totals import Totals, shares_of


@dataclass(frozen=True)
class Aim:
    """One of a network's metrics, by a name such as "sojourn.mean". A share that the network lacks is bad input."""

    network: AnyNetwork
    name: str

    def __post_init__(self) -> None:
        if self.name in SHARES and self.name not in shares_of(self.network):
            raise InputError(f"{self.name} is not measured here; name another metric", "precision")

    @property
    def is_of_capacity(self) -> bool:
        """Whether the saturated run measures it, and not the run for the delays."""
        return self.name in OF_CAPACITY

    @cached_property
    def _totals(self) -> Totals:
        return Totals.of(self.network)

    @cached_property
    def _histogram(self) -> Histogram | None:
        quantity, _, statistic = self.name.partition(".")
        return Histogram.of(self.network, quantity) if statistic in QUANTILES else None

    @property
    def accumulators(self) -> list[Accumulator]:
        """What a run needs for it, besides the totals that every run has."""
        return [self._histogram] if self._histogram else []

    @property
    def order(self) -> int:
        """The highest power of an observation that it sums."""
        return 1 if self._histogram else self._statistic.order

    @cached_property
    def _statistic(self) -> Statistic:
        quantity, _, statistic = self.name.partition(".")
        if statistic:
            return self._totals.mean(quantity) if statistic == "mean" else self._totals.variance(quantity)
        if self.is_of_capacity:
            return self._totals.capacity() if self.name == "capacity" else self._totals.load(self.network.lane.flow)
        return shares_of(self.network)[self.name]

    def estimate(self, sample: Sample) -> Estimate:
        """The metric with its interval, from a run that had the `accumulators`."""
        if self._histogram:
            return Distribution(sample, self._histogram).quantile(QUANTILES[self.name.partition(".")[2]])
        return sample.estimate(self._statistic)
