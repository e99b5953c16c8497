"""A critical gap or a service time with a density: one of the named families, or any frozen scipy.stats distribution.

The parent distribution has the density f and the tail F̄(t) = P(T > t). It is cut to the gaps from `low` to `high`,
which leaves the density f(t) / (F̄(low) − F̄(high)). An expectation over the gap is a sum by Gauss–Legendre
quadrature, on panels that follow the density.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array
from .families import FamilyMember

NODES_PER_PANEL = 10
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(NODES_PER_PANEL)

# The first panels end at the gaps that these shares of the draws exceed.
_FIRST_EDGES = np.array([1 - 1e-9, 1 - 1e-4, 0.95, 0.5, 0.05, 1e-4, 1e-8, 1e-12, 1e-16])
# A panel is halved while the quadrature misses its share of the draws by more than this.
_SHARE_ERROR = 1e-11
# Relative to its place. A narrower panel is lost in rounding.
_NARROWEST_PANEL = 1e-13
_MOST_HALVINGS = 200
# A share of a panel's width that no simple ratio is near.
_OFF_CENTRE = 0.381966
_MOST_EDGES = 2000
# A panel's share is a difference of two tails, so a smaller one has too few digits to correct the quadrature by.
_LEAST_TRUSTED_SHARE = 1e-5
# But even a smaller one has more than a quadrature that falls short of it by this much, as beside a pole.
_FAR_OFF = 1e-9


def gauss(edges: Array) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights, one row for each panel between these edges."""
    half_widths = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half_widths * (1 + _NODES)
    return nodes, half_widths * _WEIGHTS


def has_distribution_in_words(stored: Any) -> bool:
    """Whether stored tables describe, at any depth, a scipy distribution that JSON could not hold."""
    if isinstance(stored, list):
        return any(map(has_distribution_in_words, stored))
    if not isinstance(stored, dict):
        return False
    is_in_words = str(stored.get("distribution")).startswith("scipy.stats.")
    return is_in_words or has_distribution_in_words(list(stored.values()))


class TailRates(NamedTuple):
    """How fast a density falls for large t. Of two tails, the heavier compares as the smaller."""

    # a, for a density like e^{−at}. It is 0 for a slower fall, and infinite for a faster one.
    exponential: float
    # b, for a density like t^{−b}. It is infinite for a faster fall.
    power: float


_LIGHT_TAIL = TailRates(exponential=math.inf, power=math.inf)


@dataclass(frozen=True)
class Continuous:
    """A distribution with a density, cut to the gaps from `low` to `high`."""

    # The keys as they were given. `distribution` is a family's name or a frozen distribution.
    entry: tuple[tuple[str, Any], ...]

    is_constant = False

    @property
    def is_named(self) -> bool:
        """Whether it is one of the named families, whose densities are smooth, and not any of scipy's."""
        return isinstance(dict(self.entry)["distribution"], str)

    @property
    def is_gamma(self) -> bool:
        """Whether it is a gamma or an exponential distribution, before it is cut."""
        name = self.parent.family if self.is_named else self.parent.dist.name
        return name in ("gamma", "exponential", "erlang", "expon")

    @cached_property
    def parent(self) -> Any:
        """The distribution before it is cut: a `FamilyMember`, or the frozen one of scipy's that was given."""
        given = dict(self.entry)
        distribution = given["distribution"]
        if not isinstance(distribution, str):
            return distribution
        if "mean" in given:
            return FamilyMember.of(distribution, mean=given["mean"], sd=given.get("sd", 0.0))
        middle = (given["min"] + given["max"]) / 2
        width = given["max"] - given["min"]
        return FamilyMember.of("uniform", mean=middle, sd=width / math.sqrt(12))

    @cached_property
    def low(self) -> float:
        """The shortest gap."""
        cut = dict(self.entry).get("min", 0.0)
        return max(cut, float(self.parent.support()[0]))

    @cached_property
    def high(self) -> float:
        """The longest gap, which may be infinite."""
        cut = dict(self.entry).get("max", math.inf)
        return min(cut, float(self.parent.support()[1]))

    @cached_property
    def kept(self) -> float:
        """The share of the parent distribution that lies from `low` to `high`."""
        return float(self.parent.sf(self.low) - self.parent.sf(self.high))

    def log_density(self, gaps: Any) -> Array:
        """The logarithm of the density, for gaps from `low` to `high`."""
        with np.errstate(all="ignore"):
            return self.parent.logpdf(gaps) - math.log(self.kept)

    def tail(self, gaps: Any) -> Array:
        """The share of the draws that exceed each of these gaps, for gaps from `low` to `high`."""
        with np.errstate(all="ignore"):
            return (self.parent.sf(gaps) - self.parent.sf(self.high)) / self.kept

    def exceeded_by(self, share: Any) -> Array:
        """The gap that this share of the draws exceed."""
        share_of_parent = self.parent.sf(self.high) + share * self.kept
        return np.clip(self.parent.isf(share_of_parent), self.low, self.high)

    @cached_property
    def edges(self) -> Array:
        """The edges of panels on which the quadrature integrates the density.

        scipy's adaptive quadrature serves one integrand at a time. These panels serve every integral over the gap.
        """
        edges = np.unique(np.append(self.exceeded_by(_FIRST_EDGES), self.low))
        edges = edges[np.isfinite(edges)]
        for _ in range(_MOST_HALVINGS):
            rough = self._rough_panels(edges)
            if not rough.any() or len(edges) > _MOST_EDGES:
                break
            middles = (edges[:-1] + edges[1:]) / 2
            edges = np.union1d(edges, middles[rough])
        return edges

    def _rough_panels(self, edges: Array) -> Array:
        """Which panels miss their share of the draws, and are wide enough to halve."""
        misses = self._miss_their_shares(edges)
        if not self.is_named:
            # Steps of a density that lie symmetrically in a panel cancel in its share, but not in its moments.
            cut = np.insert(edges, np.arange(1, len(edges)), edges[:-1] + _OFF_CENTRE * np.diff(edges))
            misses |= self._miss_their_shares(cut).reshape(-1, 2).any(axis=1)
        is_wide = np.diff(edges) > _NARROWEST_PANEL * edges[1:]
        return misses & is_wide

    def _miss_their_shares(self, edges: Array) -> Array:
        _, chances = self._chances_by_panel(edges)
        return abs(chances.sum(axis=1) - self._panel_shares(edges)) > _SHARE_ERROR

    @cached_property
    def quadrature_error(self) -> float:
        """The largest relative error of the quadrature in the first three moments. A named family has none to speak of.

        The check integrates the tail in place of the density, by E[Tᵏ] = lowᵏ + ∫ k tᵏ⁻¹ P(T > t) dt.
        """
        if self.is_named:
            return 0.0
        end = self.edges[-1]
        edges = np.union1d(self.edges, self.large * 2 ** np.arange(math.log2(end / self.large)))
        values, chances = self.quadrature(edges)
        _, widths = gauss(edges)
        tails = (self.tail(values) - self.tail(end)) * widths.ravel()
        orders = np.arange(1, 4)
        by_tail = self.low**orders + orders * (tails @ values[:, None] ** (orders - 1))
        return float(abs(chances @ values[:, None] ** orders / by_tail - 1).max())

    def _chances_by_panel(self, edges: Array) -> tuple[Array, Array]:
        nodes, weights = gauss(edges)
        with np.errstate(all="ignore"):
            chances = weights * np.exp(self.log_density(nodes))
        # In a tiny panel beside a pole of the density, a node may round onto the pole.
        on_pole = ~np.isfinite(chances).all(axis=1)
        if on_pole.any():
            chances[on_pole] = self._panel_shares(edges)[on_pole, None] * _WEIGHTS / 2
        return nodes, chances

    def _panel_shares(self, edges: Array) -> Array:
        return -np.diff(self.tail(edges))

    def quadrature(self, edges: Array) -> tuple[Array, Array]:
        """Gaps and probabilities that stand in for the distribution in an integral over these panels."""
        nodes, chances = self._chances_by_panel(edges)
        # A panel's share is known exactly, even where the density has a pole in it.
        exact = self._panel_shares(edges)
        found = chances.sum(axis=1)
        is_far_off = exact - found > _FAR_OFF
        correctable = ((exact > _LEAST_TRUSTED_SHARE) | is_far_off) & (found > 0)
        corrections = np.where(correctable, exact / np.maximum(found, 1e-300), 1.0)
        chances *= corrections[:, None]
        return nodes.ravel(), chances.ravel() / chances.sum()

    @cached_property
    def _own_quadrature(self) -> tuple[Array, Array]:
        return self.quadrature(self.edges)

    @property
    def values(self) -> Array:
        """The gaps of a finite distribution that stands in for this one."""
        return self._own_quadrature[0]

    @property
    def probabilities(self) -> Array:
        """The probability of each of the distribution's `values`."""
        return self._own_quadrature[1]

    @cached_property
    def mean(self) -> float:
        """The mean gap, after the cut."""
        if self.kept == 1:
            return float(self.parent.mean())
        return float(self.values @ self.probabilities)

    @cached_property
    def large(self) -> float:
        """A gap as long as any that is met often: one draw in 1,000 exceeds it."""
        return float(self.exceeded_by(1e-3))

    @cached_property
    def tail_rates(self) -> TailRates:
        """How fast the density falls, judged from the slope of its logarithm at gaps that double."""
        if self.high < math.inf:
            return _LIGHT_TAIL
        gaps = self.large * 2.0 ** np.arange(50)
        logs = self.log_density(gaps)
        has_density = logs > -np.inf
        gaps = gaps[has_density]
        logs = logs[has_density]
        if len(gaps) < 3:
            return _LIGHT_TAIL

        # An exponential tail keeps its slope. One that changes by over 3% in a doubling is slower, or faster.
        earlier_slope, last_slope = -np.diff(logs[-3:]) / np.diff(gaps[-3:])
        if last_slope < 0.97 * earlier_slope:
            return TailRates(exponential=0.0, power=float(logs[-2] - logs[-1]) / math.log(2))
        if last_slope > 1.03 * earlier_slope:
            return _LIGHT_TAIL
        return TailRates(exponential=float(last_slope), power=math.inf)

    @property
    def note(self) -> str:
        """What was adjusted as the distribution was read, or nothing."""
        below = 1 - float(self.parent.sf(0.0))
        if below < 1e-9 or "min" in dict(self.entry):
            return ""
        return f"the distribution has a share of {below:.2g} below 0, which was cut off. Give 'min' to choose the cut."

    def to_entry(self) -> dict[str, Any]:
        """The entry of a scenario file. A frozen distribution, which no file can hold, is described in words."""
        entry = dict(self.entry)
        distribution = entry["distribution"]
        if not isinstance(distribution, str):
            arguments = [str(value) for value in distribution.args]
            arguments += [f"{key}={value}" for key, value in distribution.kwds.items()]
            entry["distribution"] = f"scipy.stats.{distribution.dist.name}({', '.join(arguments)})"
        return entry
