"""Exact tails beside a simultaneous band from the simulation."""

from collections.abc import Iterable

import numpy as np

from ..analytic import Solution
from ..common.quantities import COUNTS
from ..sim.inference.sample import Sample
from ..sim.measure.histograms import Histogram
from .record import Curve

_BAND_POINTS, _CURVE_POINTS = 20, 60
_FARTHEST = 0.9999


def _brief(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def _curve(solution: Solution, sample: Sample, meter: Histogram) -> Curve:
    law, edges = getattr(solution, meter.quantity).law, meter.edges[:-1]
    end = max(law.quantile(_FARTHEST), 1.0)
    chosen = np.unique(np.searchsorted(edges, np.linspace(0, end, _BAND_POINTS)).clip(max=len(edges) - 1))
    band = []
    for edge in chosen:
        share = sample.estimate(meter.at_most(int(edge)))
        if share.estimate is not None and share.spread:
            # Bonferroni's correction makes the band hold at all its points at once.
            below, above = share.spread.limits(0.05 / len(chosen))
            band.append((edges[edge], max(1 - share.estimate - above, 0.0), min(1 - share.estimate - below, 1.0)))
    x = np.linspace(0, edges[chosen[-1]], _CURVE_POINTS)
    if meter.quantity in COUNTS:
        x = np.unique(x.round())
    else:  # both sides of the largest steps
        steps = law.places[np.argsort(-law.pmf(law.places))[:6]]
        x = np.union1d(x, np.append(steps, steps * (1 - 1e-9)))
    band_x, low, high = (_brief(column) for column in np.reshape(band, (-1, 3)).T)
    return Curve(solution.scenario.name, meter.quantity, _brief(x), _brief(1 - law.cdf(x)), band_x, low, high)


def curves_of(solution: Solution, sample: Sample) -> list[Curve]:
    meters = [meter for meter in sample.sums.meters if isinstance(meter, Histogram) and not meter.only]
    return [_curve(solution, sample, meter) for meter in meters]
