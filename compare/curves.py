"""Exact tails beside a simultaneous band from the simulation."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..analytic import Solution
from ..common.arrays import Array
from ..common.formatting import significant
from ..common.quantities import COUNTS
from ..model.network import network_of
from ..sim.inference.sample import Sample
from ..sim.measure.histograms import Histogram
from ..sim.servers import server_of
from .record import Curve

_BAND_POINTS = 20
_CURVE_POINTS = 60
# A curve ends at the quantile of this level.
_FARTHEST = 0.9999
# The chance that a correct curve misses its band anywhere.
_BAND_ERROR = 0.05
# So many of a delay's largest atoms are drawn as steps.
_STEPS_DRAWN = 6
# Significant digits: enough for a plot, and short in result.json.
_DIGITS = 5


def curves_of(solution: Solution, sample: Sample) -> list[Curve]:
    """A curve for each quantity whose distribution the run measured over all its vehicles."""
    histograms = [each for each in sample.sums.accumulators if isinstance(each, Histogram)]
    return [_curve(solution, sample, histogram) for histogram in histograms if not histogram.only]


def _curve(solution: Solution, sample: Sample, histogram: Histogram) -> Curve:
    distribution = getattr(solution, histogram.quantity).distribution
    edges = histogram.edges[:-1]  # the last is infinite
    unit = 1.0 if histogram.quantity in COUNTS else server_of(network_of(solution.scenario)).time_unit
    end = max(distribution.quantile(_FARTHEST), unit)
    nearest = np.searchsorted(edges, np.linspace(0, end, _BAND_POINTS))
    chosen = np.unique(nearest.clip(max=len(edges) - 1))
    band_x, low, high = np.reshape(list(_band(sample, histogram, chosen)), (-1, 3)).T

    x = np.linspace(0, edges[chosen[-1]], _CURVE_POINTS)
    if histogram.quantity in COUNTS:
        x = np.unique(x.round())
    else:
        largest_first = np.argsort(-distribution.pmf(distribution.places))
        steps = distribution.places[largest_first[:_STEPS_DRAWN]]
        just_before = steps * (1 - 1e-9)
        x = np.union1d(x, np.append(steps, just_before))
    return Curve(
        scenario=solution.scenario.name,
        quantity=histogram.quantity,
        x=_brief(x),
        exact=_brief(1 - distribution.cdf(x)),
        band_x=_brief(band_x),
        low=_brief(low),
        high=_brief(high),
    )


def _band(sample: Sample, histogram: Histogram, chosen: Array) -> Iterator[tuple[float, float, float]]:
    """A tail's band: each `chosen` edge at which the tail has an interval, with the low and high ends there."""
    for edge in chosen:
        share = sample.estimate(histogram.at_most(int(edge)))
        if share.estimate is None or not share.spread:
            continue
        # Bonferroni's correction makes the band hold at all its points at once.
        below, above = share.spread.limits(_BAND_ERROR / len(chosen))
        tail = 1 - share.estimate
        yield float(histogram.edges[edge]), max(tail - above, 0.0), min(tail - below, 1.0)


def _brief(values: Iterable[float]) -> list[float]:
    return [significant(value, _DIGITS) for value in values]
