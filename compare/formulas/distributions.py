"""Whole distributions. The paper stops at the transforms; these are their inversions."""

from collections.abc import Iterator

import numpy as np

from ...analytic.distributions.distribution import ExactDistribution
from ...common.formatting import significant
from ...common.quantities import COUNTS, QUANTILES
from ...sim.inference.quantiles import Quantile
from ...sim.measure.grouped import Key
from ...sim.measure.histograms import Histogram
from ..claims import Case, Claim, PaperFormula

# The distribution function is checked near where these shares of the distribution lie beyond.
_TAILS = (0.7, 0.3, 0.03, 0.001)
# A histogram reaches so many times as far as the quantile of this level, and so many of its units more.
_HIGH_LEVEL = 0.9999
_HIGH_FACTOR = 1.5
_HIGH_EXTRA = 2
# No distribution function is taken to be more accurate than this.
_LEAST_ERROR = 1e-7
# A label has so many decimals fewer than its histogram tells apart.
_DECIMALS_NOT_SHOWN = 4


def _unit(case: Case, quantity: str) -> float:
    return 1.0 if quantity in COUNTS else case.server.time_unit


def _histogram(case: Case, quantity: str, distribution: ExactDistribution, only: Key | None = None) -> Histogram:
    high = _HIGH_FACTOR * distribution.quantile(_HIGH_LEVEL) + _HIGH_EXTRA * _unit(case, quantity)
    return Histogram.of(case.network, quantity, only=only, high=significant(high, 2))


def _quantile_claims(case: Case, symbol: str, distribution: ExactDistribution, histogram: Histogram) -> Iterator[Claim]:
    error = max(distribution.error, _LEAST_ERROR)
    for name, level in QUANTILES.items():
        exact = distribution.quantile(level)
        tolerance = max(exact - distribution.quantile(level - error), distribution.quantile(level + error) - exact)
        unit = _unit(case, histogram.quantity)
        yield Claim(
            f"{name} of {symbol}", "quantile", exact, Quantile(histogram, level), tolerance=tolerance, unit=unit
        )


def _cdf_claims(symbol: str, distribution: ExactDistribution, histogram: Histogram) -> Iterator[Claim]:
    error = max(distribution.error, _LEAST_ERROR)
    # Edges of the histogram itself, so that nothing is interpolated.
    edges = histogram.edges[:-1]
    wanted = [distribution.quantile(1 - tail) for tail in _TAILS]
    next_edges = np.searchsorted(edges, wanted).clip(max=len(edges) - 1)
    for index in np.unique(next_edges):
        exact = float(distribution.cdf(edges[index]))
        shown = round(float(edges[index]), histogram.resolution.decimals - _DECIMALS_NOT_SHOWN)
        yield Claim(
            f"P({symbol} <= {shown:.10g})", "probability", exact, histogram.at_most(int(index)), tolerance=error
        )


def _formula(quantity: str, *, title: str, symbol: str, statement: str) -> PaperFormula:
    def spell_out(case: Case) -> Iterator[Claim]:
        summary = getattr(case.solution, quantity)
        histogram = _histogram(case, quantity, summary.distribution)
        yield from _quantile_claims(case, symbol, summary.distribution, histogram)
        yield from _cdf_claims(symbol, summary.distribution, histogram)

        last = case.positions[-1]
        if quantity not in COUNTS and last > 1:
            distribution = summary.at_position(last).distribution
            histogram = _histogram(case, quantity, distribution, only=Key("position", (last,)))
            yield from _quantile_claims(case, f"{symbol}{last}", distribution, histogram)

    return PaperFormula(
        id=f"{quantity.replace('_', '-')}-distribution",
        title=title,
        statement=statement,
        source="By inversion",
        spell_out=spell_out,
        needs_steady_state=True,
        holds_with_storage=True,
    )


def _inverted(symbol: str) -> str:
    return rf"\int_0^\infty e^{{-st}}\,\mathbb{{P}}({symbol} \leq t)\,dt = \mathbb{{E}}[e^{{-s{symbol}}}]\,/\,s"


DISTRIBUTIONS = (
    _formula("wait", title="Distribution of the wait", symbol="W", statement=_inverted("W")),
    _formula("service", title="Distribution of the service time", symbol="G", statement=_inverted("G")),
    _formula("sojourn", title="Distribution of the sojourn time", symbol="S", statement=_inverted("S")),
    _formula(
        "queue",
        title="Distribution of the queue over time",
        symbol="L",
        statement=r"\sum_n \mathbb{P}(L = n)\,z^n = F(z)\,\dfrac{\mathbb{E}[B]\,(1 - z)}{1 - B(z)}",
    ),
    _formula(
        "left_behind",
        title="Distribution of the queue left behind",
        symbol="X",
        statement=r"\sum_n \mathbb{P}(X = n)\,z^n = F(z)",
    ),
)
