"""The Markov-modulated Poisson process (MMPP) of greatest likelihood, sought by L-BFGS-B from several starts."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ...common.arrays import Array
from .likelihood import log_likelihood

MOST_PHASES = 4

# Bounds, per second.
_SLOWEST_SWITCH = 1e-7
_FASTEST_SWITCH = 2.0
_HIGHEST_RATE = 25.0
# In seconds. A finer clock allows no higher flow than this one does.
_FINEST_TICK = 0.1
# Stands for the loss where the likelihood cannot be computed, and is worse than any that can.
_WORST_LOSS = 1e3

# The search runs on so many headways, in stretches from all over a long record.
_SEARCHED = 4000
_STRETCHES = 8
_RANDOM_STARTS = 6
# A record of up to so many headways is cheap enough for twice the starts; for a full climb; and for a second finalist.
_SHORT_RECORD = 1500
_MEDIUM_RECORD = 5000
_LONG_RECORD = 50_000
_SEARCH_ITERATIONS = 60
_FULL_ITERATIONS = 400
_LONG_RECORD_ITERATIONS = 80


class Mmpp(NamedTuple):
    """An MMPP: vehicles a second in each phase, the busiest first, and switches a second between the phases."""

    rates: Array
    switches: Array
    # Minus infinity for a start that has not been tried.
    log_likelihood: float = -math.inf

    @property
    def phases(self) -> int:
        """The number of phases."""
        return len(self.rates)

    def bic(self, headways: int) -> float:
        """The Bayesian information criterion, for a fit to so many headways. Lower is better."""
        parameters = self.phases**2
        return parameters * math.log(headways) - 2 * self.log_likelihood


def fit_phases(headways: Array, *, most_phases: int, most_rate: float, seed: int) -> list[Mmpp]:
    """The best MMPP found for each number of phases up to `most_phases`. No phase's rate exceeds `most_rate`."""
    rng = np.random.default_rng(seed)
    fits = [_poisson(headways)]
    for phases in range(2, most_phases + 1):
        starts = [_split_phase(fits[-1], phase) for phase in range(phases - 1)]
        starts += _random_starts(headways, phases, rng)
        fits.append(_best_from(starts, headways, most_rate))
    return fits


def refine(headways: Array, start: Mmpp, *, most_rate: float, iterations: int) -> Mmpp:
    """The MMPP at the local maximum of the likelihood that L-BFGS-B reaches from `start`."""
    phases = start.phases
    if phases == 1:
        return _poisson(headways)
    count = len(headways)
    mean_rate = 1 / headways.mean()
    off_diagonal = ~np.eye(phases, dtype=bool)

    # The parameters are the rates over their mean, and then the logarithms of the switches.
    # The rates are not taken as logarithms, because the best rate of a phase is often exactly 0.
    def unpack(parameters: Array) -> tuple[Array, Array]:
        switches = np.zeros((phases, phases))
        switches[off_diagonal] = np.exp(parameters[phases:])
        return parameters[:phases] * mean_rate, switches

    def loss(parameters: Array) -> tuple[float, Array]:
        rates, switches = unpack(parameters)
        with np.errstate(all="ignore"):
            value, by_rates, by_switches = log_likelihood(headways, rates, switches)
            gradient = np.append(by_rates * mean_rate, (by_switches * switches)[off_diagonal]) / count
        if not np.isfinite([value, *gradient]).all():
            return _WORST_LOSS, np.zeros_like(parameters)
        return -value / count, -gradient

    rate_bounds = [(1e-9, most_rate / mean_rate)] * phases
    switch_bounds = [(math.log(_SLOWEST_SWITCH), math.log(_FASTEST_SWITCH))] * (phases * (phases - 1))
    bounds = np.array(rate_bounds + switch_bounds)
    log_switches = np.log(np.maximum(start.switches[off_diagonal], _SLOWEST_SWITCH))
    first = np.append(start.rates / mean_rate, log_switches)
    first = np.clip(first, bounds[:, 0], bounds[:, 1])

    options = {"maxiter": iterations, "ftol": 1e-5 / count, "gtol": 1e-3 / count, "maxcor": 20}
    found = minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    rates, switches = unpack(found.x)
    order = np.argsort(-rates)
    return Mmpp(rates[order], switches[np.ix_(order, order)], log_likelihood=-float(found.fun) * count)


def untied(headways: Array, resolution: float | None, seed: int) -> Array:
    """Headways with none of 0, where a coarse clock has made some. Each vehicle moves at random within its tick.

    Left as they are, the zeros would be explained by a phase of their own with a huge flow.
    """
    if not resolution or headways.all():
        return headways
    times = np.append(0.0, headways.cumsum())
    times[1:-1] += resolution * np.random.default_rng(seed).uniform(-0.5, 0.5, len(times) - 2)
    return np.diff(np.sort(times))


def highest_rate(headways: Array, resolution: float | None) -> float:
    """A cap on a phase's vehicles a second, which a few very short headways could otherwise send to infinity."""
    tick = max(resolution, _FINEST_TICK) if resolution else _FINEST_TICK
    one_a_tick = 1 / tick
    thrice_the_mean = 3 / headways.mean()
    return min(max(one_a_tick, thrice_the_mean), _HIGHEST_RATE)


def _poisson(headways: Array) -> Mmpp:
    rate = 1 / headways.mean()
    return Mmpp(np.array([rate]), np.zeros((1, 1)), log_likelihood=len(headways) * (math.log(rate) - 1))


def _split_phase(fewer: Mmpp, phase: int) -> Mmpp:
    """A starting MMPP with one phase split in two, which is as good as the fit with fewer and free to improve."""
    order = [*range(fewer.phases), phase]
    rates = fewer.rates[order]
    switches = fewer.switches[np.ix_(order, order)]
    twin = len(order) - 1
    switches[:, [phase, twin]] /= 2

    # The two are moved apart, even if their rate is 0.
    rates[phase] = 1.3 * rates[phase] + 0.05 * rates.mean()
    rates[twin] *= 0.7
    once_in_30_vehicles = rates.mean() / 30
    switches[phase, twin] = once_in_30_vehicles
    switches[twin, phase] = once_in_30_vehicles
    return Mmpp(rates, switches)


def _random_starts(headways: Array, phases: int, rng: np.random.Generator) -> list[Mmpp]:
    """Starting MMPPs with rates spread about the mean, whose phases last from about 2 to about 100 vehicles."""
    mean_rate = 1 / headways.mean()
    count = 2 * _RANDOM_STARTS if len(headways) <= _SHORT_RECORD else _RANDOM_STARTS
    starts = []
    for vehicles_a_phase in np.geomspace(2, 100, count):
        rates = mean_rate * np.linspace(2.2, 0.1, phases) * rng.uniform(0.5, 1.5, phases)
        switches = mean_rate / vehicles_a_phase * rng.uniform(0.1, 1, (phases, phases))
        np.fill_diagonal(switches, 0)
        starts.append(Mmpp(rates, switches))
    return starts


def _best_from(starts: list[Mmpp], headways: Array, most_rate: float) -> Mmpp:
    """The likeliest MMPP after a short search from each start on part of the record, and a full one from the best."""
    stretches = [part[: _SEARCHED // _STRETCHES] for part in np.array_split(headways, _STRETCHES)]
    searched = np.concatenate(stretches)
    climbed = [refine(searched, start, most_rate=most_rate, iterations=_SEARCH_ITERATIONS) for start in starts]

    finalists = [_likeliest(climbed)]
    if len(searched) < len(headways) <= _LONG_RECORD:
        # The stretches may mislead, and the first start comes from a fit to the whole record.
        finalists.append(starts[0])
    iterations = _FULL_ITERATIONS if len(headways) <= _MEDIUM_RECORD else _LONG_RECORD_ITERATIONS
    return _likeliest([refine(headways, start, most_rate=most_rate, iterations=iterations) for start in finalists])


def _likeliest(fits: list[Mmpp]) -> Mmpp:
    return max(fits, key=lambda fit: fit.log_likelihood)
