"""Reading the distribution of a time or of a batch's size: a list, a named family, or one of scipy's."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError, check_keys, number, one_of, shown, suggestion
from .continuous import Continuous
from .distributions import Discrete, read_discrete

_TIME_FAMILIES = ("gamma", "lognormal", "normal", "uniform", "exponential")
MOST_TIME_VALUES = 1_000
# The least share of a distribution that its cut may leave.
_LEAST_KEPT = 1e-4
# A density like t^{−b} has a mean only if b is over 2. The margin is for an estimated b.
_LEAST_POWER = 2.001

# The families of batch sizes, each with its largest mean.
_SIZE_FAMILIES = {"geometric": 200, "shifted_poisson": 5000}
# A size with a chance under e^{−50} changes no digit of a result.
_LEAST_LOG_CHANCE = -50
# The share of its third moment that a discrete scipy distribution may have beyond the values that are listed.
_UNLISTED_SHARE = 1e-10


class TimeRange(NamedTuple):
    """A kind of time: what messages call it, and the range of its values and parameters."""

    noun: str
    shortest: float
    longest: float
    # Such as "seconds". It is empty where the unit is the user's own.
    unit: str


GAP = TimeRange("gap", shortest=0.001, longest=3600, unit="seconds")


def is_scipy_distribution(entry: Any) -> bool:
    """Whether an entry is a distribution of scipy.stats, frozen or not. Asking by its methods saves importing scipy."""
    return hasattr(entry, "support") and hasattr(entry, "rvs")


def read_time(entry: Any, allowed: TimeRange) -> Discrete | Continuous:
    """The distribution of a time: from a number, a list of values, a named family or a scipy distribution."""
    if isinstance(entry, Continuous):
        return entry
    entry = entry.to_entry() if isinstance(entry, Discrete) else entry
    if is_scipy_distribution(entry):
        entry = as_table(entry, MOST_TIME_VALUES) if hasattr(entry, "pmf") else {"distribution": entry}
    if isinstance(entry, Mapping) and "distribution" in entry:
        return _read_continuous(entry, allowed)
    read_value = partial(number, low=allowed.shortest, high=allowed.longest, unit=allowed.unit)
    return read_discrete(entry, read_value, MOST_TIME_VALUES)


def as_table(distribution: Any, most: int) -> dict[str, list[float]]:
    """The values and probabilities of a discrete scipy distribution, as far as any digit of a result can tell."""
    family = getattr(distribution, "dist", distribution)
    is_listed = hasattr(family, "xk")
    if not hasattr(distribution, "pmf") or not (is_listed or hasattr(distribution, "dist")):
        raise InputError("give a discrete distribution with its parameters, such as scipy.stats.geom(0.5)")
    low, high = _support(distribution)
    if low <= 0:
        raise InputError(f"the distribution starts at {low:g}; give one above 0, such as by scipy's loc=1")
    values = family.xk + (low - family.xk[0]) if is_listed else low + np.arange(most)
    chances = family.pk if is_listed else distribution.pmf(values)
    # A tail that falls like a power has about this much beyond the last value.
    unlisted = chances[-1] * values[-1] ** 4.0
    if high > values[-1] and not unlisted < _UNLISTED_SHARE * (chances @ values**3.0):
        raise InputError(f"too much of the distribution lies beyond {values[-1]:,g}; give one with a shorter tail")
    matters = chances > math.exp(_LEAST_LOG_CHANCE)
    return {"values": values[matters].tolist(), "probabilities": chances[matters].tolist()}


def _support(distribution: Any) -> tuple[float, float]:
    support = distribution.support()
    if np.ndim(support[0]) or np.isnan(support).any():
        raise InputError(
            "the distribution's parameters are not valid, or are arrays; give one valid distribution", "distribution"
        )
    return support


def _read_continuous(entry: Mapping[str, Any], allowed: TimeRange) -> Continuous:
    """A time from a family's name and parameters, or from a frozen scipy distribution. Either may be cut."""
    distribution = entry["distribution"]
    if type(distribution).__name__ == "rv_histogram":  # it has no parameters, so few think to freeze it
        distribution = distribution()
    if is_scipy_distribution(distribution):
        _check_frozen(distribution)
        check_keys(entry, ("distribution", "min", "max"))
        parameters = _read_parameters(entry, allowed)
    else:
        distribution = _read_family(distribution, allowed.noun)
        check_keys(entry, ("distribution", "mean", "sd", "min", "max"))
        parameters = _read_parameters(entry, allowed)
        _check_complete(distribution, parameters, allowed.noun)
        _check_spread(distribution, parameters, allowed.noun)
    if parameters.get("min", 0) >= parameters.get("max", math.inf):
        raise InputError(f"{parameters['min']:g} is not below max = {parameters['max']:g}; give min < max", "min")
    time = Continuous((("distribution", distribution), *parameters.items()))
    _check_usable(time, allowed)
    return time


def _check_frozen(distribution: Any) -> None:
    if not hasattr(distribution, "dist") or not hasattr(distribution, "logpdf"):
        example = "such as scipy.stats.gamma(9, scale=0.7)"
        raise InputError(f"give a continuous distribution with its parameters, {example}", "distribution")


def _read_family(given: Any, noun: str) -> str:
    name = given.strip().lower().replace("log-", "log") if isinstance(given, str) else given
    return one_of(name, _TIME_FAMILIES, f"a distribution for a {noun}", key="distribution")


def _read_parameters(entry: Mapping[str, Any], allowed: TimeRange) -> dict[str, float]:
    parameters = {}
    for key in ("mean", "sd", "min", "max"):
        if key in entry:
            least = 0 if key == "min" else allowed.shortest
            parameters[key] = number(entry[key], least, allowed.longest, unit=allowed.unit, key=key)
    return parameters


def _check_complete(family: str, parameters: Mapping[str, float], noun: str) -> None:
    needed = ["mean", "sd"]
    alternative = ""
    if family == "exponential":
        needed = ["mean"]
    elif family == "uniform":
        if "mean" in parameters or "sd" in parameters:
            alternative = ", or 'min' and 'max'"
        else:
            needed = ["min", "max"]
    for key in needed:
        if key not in parameters:
            listed = " and ".join(map(repr, needed))
            raise InputError(f"missing; a {family} {noun} needs {listed}{alternative}", key)


def _check_spread(family: str, parameters: Mapping[str, float], noun: str) -> None:
    if "sd" not in parameters:
        return
    mean = parameters["mean"]
    sd = parameters["sd"]
    if family == "exponential" and sd != mean:
        raise InputError(f"an exponential {noun}'s sd equals its mean; leave it out, or choose gamma", "sd")
    if family == "uniform" and "min" not in parameters and mean < sd * math.sqrt(3):
        raise InputError(f"a uniform {noun} this wide would be negative; give at most mean / √3", "sd")
    if family == "gamma" and sd > 3 * mean:
        raise InputError(f"nearly all such {noun}s would be 0; give at most 3 times the mean", "sd")


def _check_usable(time: Continuous, allowed: TimeRange) -> None:
    _support(time.parent)
    if not time.kept > _LEAST_KEPT:
        span = f"{time.low:g} to {time.high:g} {allowed.unit}".strip()
        raise InputError(f"the distribution has next to nothing from {span}; move 'min' or 'max'")
    if time.tail_rates.power <= _LEAST_POWER or not allowed.shortest <= time.mean <= allowed.longest:
        span = f"{allowed.shortest:,g} to {allowed.longest:,g} {allowed.unit}".strip()
        raise InputError(f"the distribution's mean is infinite, or not from {span}; give 'max' to cut it")


def read_named_sizes(entry: Mapping[str, Any]) -> Discrete:
    """Geometric sizes on 1, 2, ..., or 1 plus a Poisson number. They end where no digit of a result can tell."""
    check_keys(entry, ("distribution", "mean"))
    family = _read_size_family(entry["distribution"])
    if "mean" not in entry:
        raise InputError("missing; give the mean size of a batch", "mean")
    mean = number(entry["mean"], 1, _SIZE_FAMILIES[family], key="mean")
    chances = _size_chances(family, mean)
    total = math.fsum(chances.values())
    probabilities = tuple(chance / total for chance in chances.values())
    return Discrete(values=tuple(chances), probabilities=probabilities, named=(family, mean))


def _read_size_family(given: Any) -> str:
    name = str(given).strip().lower().replace("-", "_").replace(" ", "_")
    if name == "poisson":
        return "shifted_poisson"
    if name not in _SIZE_FAMILIES:
        raise InputError(
            f"{shown(given)} is not a distribution for a batch. {suggestion(name, _SIZE_FAMILIES)}", "distribution"
        )
    return name


def _size_chances(family: str, mean: float) -> dict[int, float]:
    """The chance of each size that is likely enough to matter."""
    if mean == 1:
        return {1: 1.0}
    chances = {}
    for followers in count():
        log_chance = _log_chance(family, mean, followers)
        if log_chance > _LEAST_LOG_CHANCE:
            chances[followers + 1] = math.exp(log_chance)
        elif followers > mean:
            break
    return chances


def _log_chance(family: str, mean: float, followers: int) -> float:
    """The log-probability of a batch with so many vehicles behind its first. It saves importing scipy.stats."""
    mean_followers = mean - 1
    if family == "geometric":
        return followers * math.log(mean_followers / mean) - math.log(mean)
    return followers * math.log(mean_followers) - mean_followers - math.lgamma(followers + 1)
