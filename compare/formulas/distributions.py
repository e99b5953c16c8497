"""Whole distributions. The paper stops at the transforms; these are their inversions."""

from collections.abc import Iterator

import numpy as np

from ...analytic import Summary
from ...common.quantities import COUNTS, QUANTILES
from ...sim.inference.quantiles import Quantile
from ...sim.measure.histograms import Group, Histogram
from ..claims import Case, Claim, PaperFormula

_TAILS = (0.7, 0.3, 0.03, 0.001)


def _claims(case: Case, quantity: str, symbol: str, position: int | None = None) -> Iterator[Claim]:
    summary: Summary = getattr(case.solution, quantity)
    law = (summary.at_position(position) if position else summary).law
    meter = Histogram.of(
        case.scenario,
        quantity,
        only=Group("position", position) if position else None,
        high=float(f"{1.5 * law.quantile(0.9999) + 2:.2g}"),
    )
    error, symbol = max(law.error, 1e-7), f"{symbol}{position or ''}"
    for name, level in QUANTILES.items():
        exact = law.quantile(level)
        allowance = max(abs(law.quantile(level + step) - exact) for step in (-error, error))
        yield Claim(f"{name} of {symbol}", "quantile", exact, Quantile(meter, level), allowance=allowance)
    if position:
        return
    # Edges of the histogram itself, so that nothing is interpolated.
    edges = meter.edges[:-1]
    for edge in np.unique(np.searchsorted(edges, [law.quantile(1 - tail) for tail in _TAILS]).clip(max=len(edges) - 1)):
        share, x = float(law.cdf(edges[edge])), round(float(edges[edge]), 5)
        yield Claim(f"P({symbol} <= {x:.10g})", "probability", share, meter.at_most(int(edge)), allowance=error)


def _formula(quantity: str, title: str, symbol: str, statement: str) -> PaperFormula:
    def spell_out(case: Case) -> Iterator[Claim]:
        yield from _claims(case, quantity, symbol)
        if quantity not in COUNTS and case.positions[-1] > 1:
            yield from _claims(case, quantity, symbol, case.positions[-1])

    return PaperFormula(f"{quantity.replace('_', '-')}-distribution", title, statement, "By inversion", spell_out, True)


def _inverted(symbol: str) -> str:
    return rf"\int_0^\infty e^{{-st}}\,\mathbb{{P}}({symbol} \leq t)\,dt = \mathbb{{E}}[e^{{-s{symbol}}}]\,/\,s"


DISTRIBUTIONS = (
    _formula("wait", "Distribution of the wait", "W", _inverted("W")),
    _formula("service", "Distribution of the service time", "G", _inverted("G")),
    _formula("sojourn", "Distribution of the sojourn time", "S", _inverted("S")),
    _formula(
        "queue",
        "Distribution of the queue over time",
        "L",
        r"\sum_n \mathbb{P}(L = n)\,z^n = F(z)\,\dfrac{\mathbb{E}[B]\,(1 - z)}{1 - B(z)}",
    ),
    _formula("left_behind", "Distribution of the queue left behind", "X", r"\sum_n \mathbb{P}(X = n)\,z^n = F(z)"),
)
