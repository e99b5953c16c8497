"""Expectations over the critical gap T, as weighted sums over a list of gaps: E[h(T)] ≈ Σ w_i h(T_i).

A finite distribution is its own list. One with a density gets Gauss–Legendre quadrature, on panels that follow both the
density and the integrand h:

- h has parts that die out from T = 0, some as fast as the road's fastest rate;
- for a driver who keeps one gap, the k-th moment of the service grows like e^{kκT} (model/tails.py);
- a transform has the factor e^{−sT}, which turns the faster as |s| grows.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import Continuous, Discrete, Scenario
from ...model.continuous import NODES_PER_PANEL, gauss
from ...model.tails import gap_decay
from ..numerics.linalg import TINY
from ..numerics.series import TERMS, exponential_series

# Up to κT = 200 the third moment fits in a float. Beyond it, each moment is a pure exponential in T.
_FARTHEST = 200
_ROUNDING = 1e-9
# A tail that falls like a power is followed no further than this, in seconds.
_LONGEST_GAP = 1e60
# Gaps that add under e^{−30} of the most that any add to a moment are left out of it.
_NEGLIGIBLE_LOG = 30
# What one panel can follow: a decay by e⁻⁴, a growth by e³, or a turn of 7 radians.
_DECAY_PER_PANEL = 4
_GROWTH_PER_PANEL = 3
_TURN_PER_PANEL = 7
# For a transform, the share of the draws that is left out, and the weight under which a panel may stay wide.
_NEGLIGIBLE_SHARE = 1e-17
_NEGLIGIBLE_WEIGHT = 1e-11
# The search for the last edge lengthens the gap by this factor at each step.
_SEARCH_STEP = 1.25
# Beyond the last edge, so many panels that each widen by 2% reach 10¹⁰ times as far.
_FAR_PANELS = 1200
_FAR_WIDENING = 1.02
# Points nearer to 0 than this share one quadrature.
_LEAST_FREQUENCY = 0.1
# A smaller real part is then taken as none.
_LEAST_DAMPING = 1e-3


class Quadrature(NamedTuple):
    """Gaps in seconds, with the weight of each."""

    gaps: Array
    # For a transform, the shape is (gaps,). For moments it is (gaps, terms): a column for each term of a series.
    weights: Array


def average(weights: Array, series: Array) -> Array:
    """Σ over the gaps of series of shape (gaps, terms, N, N). A term with no weight is 0 even if it overflowed."""
    weights = weights[:, :, None, None]
    return (weights * np.where(weights > 0, series, 0.0)).sum(axis=0)


class ListedGaps:
    """The quadratures of a finite distribution, which are exact."""

    def __init__(self, distribution: Discrete) -> None:
        self._gaps = np.array(distribution.values)
        self._chances = np.array(distribution.probabilities)

    def for_moments(self) -> Quadrature:
        """The listed gaps, with their probabilities as the weights of each term."""
        return Quadrature(self._gaps, np.outer(self._chances, np.ones(TERMS)))

    def for_transform(self, frequency: float, damping: float) -> Quadrature:
        """The listed gaps and their probabilities, which serve at any s."""
        return Quadrature(self._gaps, self._chances)

    def size(self, frequency: float, damping: float) -> float:
        """How many gaps `for_transform` has."""
        return len(self._gaps)


class GapPanels:
    """The quadratures of a distribution with a density.

    - `terms`: how many terms of the service's series are finite.
    - `decay`: κ.
    - `keeps_gap`: whether a driver needs the same gap at every attempt.
    - `fastest_rate`: that of the major road's events, per second.
    - `bends`: further gaps at which the integrands are not smooth.
    """

    def __init__(
        self,
        distribution: Continuous,
        *,
        terms: int,
        decay: float,
        keeps_gap: bool,
        fastest_rate: float,
        bends: ArrayLike = (),
    ) -> None:
        self._distribution = distribution
        self._terms = terms
        self._decay = decay
        # The mean service time grows with the gap like e^{growth × T}.
        self._growth = self._decay if keeps_gap else 0.0
        edges = self._panel_edges(fastest_rate)
        self._edges = np.union1d(edges, np.clip(bends, edges[0], edges[-1]))

    def _log_contribution(self, gap: float) -> float:
        """The logarithm of what the gaps about this long add to the highest finite moment."""
        order = self._terms - 1
        return float(self._distribution.log_density(gap)) + (order + 1) * math.log(gap) + order * self._growth * gap

    def _last_edge(self) -> float:
        """The gap beyond which the highest finite moment draws on nothing, or would overflow."""
        distribution = self._distribution
        panel_middles = distribution.values[NODES_PER_PANEL // 2 - 1 :: NODES_PER_PANEL]
        peak = max(self._log_contribution(gap) for gap in panel_middles)
        end = distribution.edges[-1]
        while end < min(distribution.high, _LONGEST_GAP) and end * self._growth < _FARTHEST:
            if not self._log_contribution(end) > peak - _NEGLIGIBLE_LOG:
                break
            end = min(_SEARCH_STEP * end, distribution.high)
            peak = max(peak, self._log_contribution(end))
        if self._growth:
            farthest = max(_FARTHEST / self._growth, distribution.edges[1])  # one panel at least
            return min(end, farthest)
        return end

    def _panel_edges(self, fastest_rate: float) -> Array:
        distribution = self._distribution
        end = self._last_edge()
        # Doubling widths follow what dies out from T = 0 at any rate, however fast.
        first_width = _DECAY_PER_PANEL / max(fastest_rate, _DECAY_PER_PANEL / distribution.large)
        doublings = max(math.log2(end / first_width), 0)
        edges = np.union1d(distribution.edges, first_width * 2.0 ** np.arange(doublings))
        edges = np.append(edges[(edges >= distribution.low) & (edges < end)], end)
        if self._growth and end * self._growth <= 2 * _FARTHEST:
            return split(edges, _GROWTH_PER_PANEL / self._growth)
        return edges

    def for_moments(self) -> Quadrature:
        """Gaps and weights for a series. A term that is infinite has no weight."""
        gaps, chances = self._distribution.quadrature(self._edges)
        weights = np.zeros((len(gaps), TERMS))
        weights[:, : self._terms] = chances[:, None]
        end = self._edges[-1]
        would_overflow = end * self._growth >= _FARTHEST * (1 - _ROUNDING)
        if would_overflow and end < self._distribution.high:
            weights[-1, : self._terms] += self._far_weights(gaps[-1])
            weights /= weights[:, 0].sum()
        return Quadrature(gaps, weights)

    def _far_weights(self, last_gap: float) -> Array:
        """The weight by which the last gap stands for all beyond the panels, in each finite term.

        Out there, term k at the gap T is e^{kκ(T − last gap)} times that at the last gap.
        """
        edges = self._edges[-1] * _FAR_WIDENING ** np.arange(_FAR_PANELS)
        nodes, widths = gauss(np.unique(np.minimum(edges, self._distribution.high)))
        gaps = nodes.ravel()
        orders = np.arange(self._terms)[:, None]
        with np.errstate(over="ignore"):
            exponents = self._distribution.log_density(gaps) + orders * self._growth * (gaps - last_gap)
            return np.exp(exponents) @ widths.ravel()

    def beyond_panels(self) -> Array:
        """What a tail that falls like a power adds to each finite E[Tᵏ]/k! past the panels. Another adds nothing."""
        orders = np.arange(self._terms)
        end = self._edges[-1]
        if self._distribution.tail_rates.power == math.inf:
            return np.zeros(self._terms)
        at_end = np.exp(self._distribution.log_density(end) + math.log(end)) * exponential_series(np.array([end]))
        return at_end[0, orders] / (self._distribution.tail_rates.power - orders - 1)

    def for_transform(self, frequency: float, damping: float) -> Quadrature:
        """Gaps and probabilities for transforms at |s| up to `frequency`, and Re s from `damping`."""
        return Quadrature(*self._distribution.quadrature(split(*self._panels_for(frequency, damping))))

    def size(self, frequency: float, damping: float) -> float:
        """How many gaps `for_transform` has."""
        return NODES_PER_PANEL * float(_pieces(*self._panels_for(frequency, damping)).sum())

    def _panels_for(self, frequency: float, damping: float) -> tuple[Array, Array]:
        """The edges of the panels that a transform draws on, and the widest piece that each may be cut into."""
        panels = np.count_nonzero(self._distribution.tail(self._edges) > _NEGLIGIBLE_SHARE)
        edges = self._edges[: panels + 1]
        # e^{−sT} needs narrow panels only where it is not damped to nothing, which may be within a wide one.
        damped_from = (1 - math.log(_NEGLIGIBLE_WEIGHT)) / max(self._decay + damping, TINY)
        edges = np.union1d(edges, np.clip(damped_from, edges[0], edges[-1]))
        starts = edges[:-1]
        matters = self._distribution.tail(starts) * np.exp(-(self._decay + damping) * starts) > _NEGLIGIBLE_WEIGHT
        return edges, np.where(matters, _TURN_PER_PANEL / max(frequency, TINY), np.inf)


def quadrature_of(
    scenario: Scenario, *, terms: int, keeps_gap: bool, fastest_rate: float, bends: ArrayLike = ()
) -> ListedGaps | GapPanels:
    """The quadratures of a scenario's critical gap. The other arguments are those of `GapPanels`."""
    distribution = scenario.driver.critical_gap
    if isinstance(distribution, Discrete):
        return ListedGaps(distribution)
    decay = gap_decay(scenario.major)
    return GapPanels(
        distribution, terms=terms, decay=decay, keeps_gap=keeps_gap, fastest_rate=fastest_rate, bends=bends
    )


def bands(
    s: Array, quadrature: ListedGaps | GapPanels, least_frequency: float = _LEAST_FREQUENCY
) -> Iterator[tuple[Array, tuple[float, float]]]:
    """The points that share a quadrature, with the frequency and the damping that `for_transform` needs for them.

    All the points with |s| under `least_frequency` share one.
    """
    if isinstance(quadrature, ListedGaps):
        yield np.ones(len(s), dtype=bool), (math.inf, 0.0)
        return
    # The power of 2 above each |s|, and that below every Re s of a band.
    frequencies = 2.0 ** np.ceil(np.log2(np.maximum(abs(s), least_frequency)))
    least_damping = _LEAST_DAMPING * least_frequency / _LEAST_FREQUENCY
    for frequency in np.unique(frequencies):
        members = frequencies == frequency
        least = max(np.real(s[members]).min(), least_damping)
        damping = float(2.0 ** np.floor(np.log2(least)))
        yield members, (float(frequency), damping if damping > least_damping else 0.0)


def density_steps(distribution: Continuous) -> tuple[Array, Array]:
    """The two ends of a distribution's range, and the jump of its density at each."""
    ends = np.array([distribution.low, min(distribution.high, distribution.edges[-1])])
    density = np.nan_to_num(np.exp(distribution.log_density(ends)), posinf=0.0)
    return ends, density * [1, -1]


def _pieces(edges: Array, widths: Array | float) -> Array:
    return np.maximum(np.ceil(np.diff(edges) / widths), 1)


def split(edges: Array, widths: Array | float) -> Array:
    """The edges after each panel is cut into equal ones that are no wider than its entry of `widths`."""
    old_places = np.append(0, _pieces(edges, widths).astype(int).cumsum())
    return np.interp(np.arange(old_places[-1] + 1), old_places, edges)
