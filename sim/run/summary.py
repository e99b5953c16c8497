"""One simulated quantity: its moments, its quantiles and its distribution function."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

from ...common.errors import InputError, number
from ...common.quantities import DELAYS, QUANTILES, QUANTITIES
from ...common.stored import plain
from ...model import Scenario
from ...model.tails import tail_index
from ..inference.intervals import Estimate
from ..inference.quantiles import Distribution, check_level
from ..inference.sample import Sample
from ..measure.histograms import Group, Histogram
from ..measure.meter import Meter
from ..measure.meters import Totals
from ..measure.tally import Key, Tally

FIGURES = ("mean", "variance", *QUANTILES)


@dataclass(frozen=True)
class SimulatedSummary:
    mean: Estimate = Estimate()
    variance: Estimate = Estimate()
    p50: Estimate = Estimate()
    p95: Estimate = Estimate()
    p99: Estimate = Estimate()
    _distribution: Distribution | None = field(default=None, compare=False, repr=False)
    _positions: dict[int, "SimulatedSummary"] = field(default_factory=dict, compare=False, repr=False)

    def at_position(self, position: int) -> "SimulatedSummary":
        """The same for one position in a batch, which must be among the `positions` that were simulated."""
        if position not in self._positions:
            raise InputError(f"it was not measured; simulate with positions=[{position}]", "position")
        return self._positions[position]

    def cdf(self, x: float) -> Estimate:
        """P(X ≤ x)."""
        return self._distribution.cdf(number(x, -1e300, 1e300, key="x")) if self._distribution else Estimate()

    def tail(self, x: float) -> Estimate:
        """P(X > x)."""
        return self.cdf(x).taken_from(1.0)

    def pmf(self, x: float) -> Estimate:
        """P(X = x), for a queue length up to 128 or an atom of a time."""
        return self._distribution.pmf(number(x, 0, 1e300, key="x")) if self._distribution else Estimate()

    def quantile(self, p: float) -> Estimate:
        return self._distribution.quantile(check_level(p, key="p")) if self._distribution else Estimate()

    def to_dict(self) -> dict[str, dict[str, float | None]]:
        return plain(self)


class Summaries:
    """The meters behind the summaries of all five quantities, also by position and by class, and their reading."""

    def __init__(self, scenario: Scenario, positions: Sequence[int]) -> None:
        self._scenario, self._positions, self._totals = scenario, positions, Totals.of(scenario)
        self._classes = {
            k: kind.name for k, kind in enumerate(scenario.driver.fleet) if scenario.driver.classes and kind.share
        }
        keys = [
            Key(*key) for key in (("position", tuple(positions)), ("vehicle_class", tuple(self._classes))) if key[1]
        ]
        groups = [(key.column, value) for key in keys for value in key.values]
        asked = [*product(QUANTITIES, [None]), *product(DELAYS, groups)]
        self._histograms = {(name, group): Histogram.of(scenario, name, only=group) for name, group in asked}
        self._tallies = {
            (name, key.column): Tally(name, (key,), 0.0, self._totals.reach(name)) for name in DELAYS for key in keys
        }
        self.meters: list[Meter] = [*self._histograms.values(), *self._tallies.values()]

    def _summary(self, sample: Sample, name: str, group: Group) -> SimulatedSummary:
        if group:
            tally, given = self._tallies[name, group[0]], dict([group])
            moments = tally.mean(given), tally.variance(given)
        else:
            moments = self._totals.mean(name), self._totals.variance(name)
        # A sample has every moment, but those that the true law lacks must not be reported.
        finite = tail_index(self._scenario) - (name != "service")
        mean, variance = (sample.estimate(moment) if moment.order < finite else Estimate() for moment in moments)
        distribution = Distribution(sample, self._histograms[name, group])
        p50, p95, p99 = (distribution.quantile(level) for level in QUANTILES.values())
        positions = {
            m: self._summary(sample, name, ("position", m)) for m in self._positions if name in DELAYS and not group
        }
        return SimulatedSummary(mean, variance, p50, p95, p99, distribution, positions)

    def read(self, sample: Sample) -> dict[str, SimulatedSummary]:
        return {name: self._summary(sample, name, None) for name in QUANTITIES}

    def by_class(self, sample: Sample) -> dict[str, dict[str, SimulatedSummary]]:
        return {
            label: {name: self._summary(sample, name, ("vehicle_class", k)) for name in DELAYS}
            for k, label in self._classes.items()
        }
