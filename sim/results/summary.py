"""The metrics of a run: for each quantity its moments, its quantiles and its distribution function."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...common.errors import InputError, number
from ...common.quantities import DELAYS, QUANTILES, QUANTITIES, SHARES, STATISTICS
from ...common.stored import plain
from ...model.network import AnyNetwork
from ...model.tails import first_infinite_moment
from ..engines.own_columns import type_of
from ..inference.intervals import Estimate, EstimateArray
from ..inference.quantiles import Distribution, check_level
from ..inference.sample import Sample
from ..measure.accumulator import Accumulator, Statistic
from ..measure.grouped import GroupedAccumulator, Key
from ..measure.histograms import Histogram
from ..measure.totals import ColumnMean, Totals, shares_of
from ..servers import server_of

_NO_SHARES: dict[str, Estimate] = dict.fromkeys(SHARES, Estimate())


def _read_x(x: Any) -> float:
    """A point of a distribution, which may be infinite."""
    return x if x in (-math.inf, math.inf) else number(x, -1e300, 1e300, key="x")


class Estimated(Protocol):
    """A distribution that a run has estimated."""

    def cdf(self, value: float) -> Estimate: ...
    def pmf(self, value: float) -> Estimate: ...
    def quantile(self, level: float) -> Estimate: ...


@dataclass(frozen=True)
class SimulatedSummary:
    """One simulated quantity, such as the wait. Times are in seconds, and queues in vehicles.

    Each metric is an `Estimate`, with its 95% interval. It is empty where it does not exist, as in an unstable
    queue, or where the scenario's tail makes it infinite. A reopened result keeps the fields below, but not the
    distribution: its `cdf`, `tail`, `pmf` and `quantile` give empty estimates.

    - `mean`: the mean.
    - `variance`: the variance, in the square of the unit.
    - `p50`, `p95`, `p99`: the median, and the 95th and 99th percentiles.

    `cdf`, `tail`, `pmf` and `quantile` give an `Estimate` for a number, and an `EstimateArray` for a list or an array.
    """

    mean: Estimate = Estimate()
    variance: Estimate = Estimate()
    p50: Estimate = Estimate()
    p95: Estimate = Estimate()
    p99: Estimate = Estimate()
    _distribution: Estimated | None = field(default=None, compare=False, repr=False)
    _positions: dict[int, "SimulatedSummary"] = field(default_factory=dict, compare=False, repr=False)

    def at_position(self, position: int) -> "SimulatedSummary":
        """The summary of this delay for the vehicles at one position in their batch, counted from 1.

        The position must be among the `positions` that were given to `simulate`.
        """
        if position not in self._positions:
            raise InputError(f"it was not measured; simulate with positions=[{position}]", "position")
        return self._positions[position]

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or under `x`, which is in the quantity's unit."""
        return self._at_each(x, _read_x, lambda distribution, point: distribution.cdf(point))

    def tail(self, x: ArrayLike) -> Any:
        """The probability of a value over `x`, which is in the quantity's unit."""
        return self._at_each(x, _read_x, lambda distribution, point: distribution.cdf(point).taken_from(1.0))

    def pmf(self, x: ArrayLike) -> Any:
        """The probability of exactly `x`.

        `x` is a queue length up to 128, or a time that has a probability of its own, such as a wait of 0.
        Any other value raises `InputError`.
        """
        check = partial(number, low=0, high=1e300, key="x")
        return self._at_each(x, check, lambda distribution, point: distribution.pmf(point))

    def quantile(self, p: ArrayLike) -> Any:
        """The least value whose `cdf` reaches `p`, which is a probability from 0.00001 to 0.99999."""
        return self._at_each(p, partial(check_level, key="p"), lambda distribution, level: distribution.quantile(level))

    def _at_each(
        self, values: ArrayLike, check: Callable[[Any], float], estimator: Callable[[Estimated, float], Estimate]
    ) -> Estimate | EstimateArray:
        """An estimate of the distribution at one value, or at each of an array of them."""

        def at(point: Any) -> Estimate:
            checked = check(point)
            return estimator(self._distribution, checked) if self._distribution else Estimate()

        points = np.asarray(values, dtype=object)  # so that text and booleans reach the check as they are
        return EstimateArray.at(points, at) if points.ndim else at(points.item())

    def to_dict(self) -> dict[str, dict[str, float | None]]:
        """The five metrics as JSON types, each with its `estimate`, `low` and `high`."""
        return plain(self)

    def __repr__(self) -> str:
        return f"SimulatedSummary(mean={self.mean.in_brief}, p50={self.p50.in_brief}, p95={self.p95.in_brief})"


def named_groups(
    by_position: dict[int, dict[str, SimulatedSummary]], by_class: dict[str, dict[str, SimulatedSummary]]
) -> dict[str, dict[str, SimulatedSummary]]:
    """The delays by position and by class, each under the words for its vehicles."""
    positions = {f"at position {position}": delays for position, delays in by_position.items()}
    classes = {f"of {name}": delays for name, delays in by_class.items()}
    return positions | classes


@dataclass(frozen=True)
class RunMetrics:
    """All that the run for the delays gives. It is empty for a scenario whose delays were not run."""

    quantities: dict[str, SimulatedSummary] = field(
        default_factory=lambda: dict.fromkeys(QUANTITIES, SimulatedSummary())
    )
    # Those that the scenario does not have are empty.
    shares: dict[str, Estimate] = field(default_factory=lambda: _NO_SHARES)
    by_position: dict[int, dict[str, SimulatedSummary]] = field(default_factory=dict)
    by_class: dict[str, dict[str, SimulatedSummary]] = field(default_factory=dict)
    columns: dict[str, Estimate] = field(default_factory=dict)

    def by_name(self) -> dict[str, Estimate]:
        """The metrics over all vehicles, under names such as "wait.mean"."""
        named = {
            f"{quantity}.{metric}": getattr(summary, metric)
            for quantity, summary in self.quantities.items()
            for metric in STATISTICS
        }
        of_columns = {f"{name}.mean": mean for name, mean in self.columns.items()}
        return named | self.shares | of_columns


class Summaries:
    """The `accumulators` behind the metrics of all five quantities, also by position and by class."""

    def __init__(self, network: AnyNetwork, positions: Sequence[int]) -> None:
        self._network = network
        self._positions = {position: Key("position", (position,)) for position in positions}
        self._totals = Totals.of(network)
        # A class that has all the vehicles needs no accumulators of its own.
        self._classes = {
            name: Key("vehicle_class", places) if places else None
            for name, places in server_of(network).named_classes.items()
        }
        classes = [group for group in self._classes.values() if group]

        places = sorted({place for group in classes for place in group.values})
        keys = [Key("position", tuple(positions)), Key("vehicle_class", tuple(places))]
        keys = [key for key in keys if key.values]
        groups = list(self._positions.values())
        # A junction has so many runs and classes that a histogram for each would take most of its time and memory.
        if network.scenario:
            groups += classes

        self._histograms: dict[tuple[str, Key | None], Histogram] = {
            (quantity, None): Histogram.of(network, quantity) for quantity in QUANTITIES
        }
        self._grouped: dict[tuple[str, str], GroupedAccumulator] = {}
        for delay in DELAYS:
            reach = self._totals.reach(delay)
            self._histograms |= {(delay, group): Histogram.of(network, delay, only=group) for group in groups}
            self._grouped |= {(delay, key.column): GroupedAccumulator(delay, (key,), 0.0, reach) for key in keys}
        self._column_means = _column_means(network)
        self.accumulators: list[Accumulator] = [
            *self._histograms.values(),
            *self._grouped.values(),
            *self._column_means,
        ]

    def read(self, sample: Sample) -> RunMetrics:
        """The metrics of a run that had these `accumulators`."""
        return RunMetrics(
            quantities={quantity: self._summary(sample, quantity, group=None) for quantity in QUANTITIES},
            shares=_NO_SHARES | {name: sample.estimate(each) for name, each in shares_of(self._network).items()},
            by_position={position: self._delays(sample, group) for position, group in self._positions.items()},
            by_class={name: self._delays(sample, group) for name, group in self._classes.items()},
            columns={accumulator.name: sample.estimate(accumulator.mean()) for accumulator in self._column_means},
        )

    def _delays(self, sample: Sample, group: Key | None) -> dict[str, SimulatedSummary]:
        return {delay: self._summary(sample, delay, group) for delay in DELAYS}

    def _summary(self, sample: Sample, quantity: str, group: Key | None) -> SimulatedSummary:
        if group:
            grouped = self._grouped[quantity, group.column]
            given = {group.column: group.values}
            mean = grouped.mean(given)
            variance = grouped.variance(given)
        else:
            mean = self._totals.mean(quantity)
            variance = self._totals.variance(quantity)
        moments = SimulatedSummary(self._moment(sample, quantity, mean), self._moment(sample, quantity, variance))
        if (quantity, group) not in self._histograms:
            return moments
        distribution = Distribution(sample, self._histograms[quantity, group])
        quantiles = {name: distribution.quantile(level) for name, level in QUANTILES.items()}
        return replace(moments, **quantiles, _distribution=distribution)

    def _moment(self, sample: Sample, quantity: str, moment: Statistic) -> Estimate:
        """A sample has every moment, but those that the true distribution lacks must not be reported."""
        first_infinite = first_infinite_moment(server_of(self._network).heaviest_tailed, quantity)
        return sample.estimate(moment) if moment.order < first_infinite else Estimate()


def _column_means(network: AnyNetwork) -> list[ColumnMean]:
    types = {name: type_of(default) for name, default in server_of(network).own_columns.items()}
    return [ColumnMean(name, is_share=holds is bool) for name, holds in types.items() if holds is not str]
