"""Reading a distribution that is given by name: an entry with the key `distribution`, for a gap or a batch's size."""

import math
from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from ..common.errors import InputError, check_keys, number, one_of, shown, suggestion
from .continuous import Continuous
from .distributions import Discrete

_GAP_FAMILIES = ("gamma", "lognormal", "normal", "uniform", "exponential")
# The range of a gap's parameters, in seconds.
_SHORTEST = 0.001
_LONGEST = 3600
# The least share of a distribution that its cut may leave.
_LEAST_KEPT = 1e-4
# A density like t^{−b} has a mean only if b is over 2. The margin is for an estimated b.
_LEAST_POWER = 2.001

# The families of batch sizes, each with its largest mean.
_SIZE_FAMILIES = {"geometric": 200, "shifted_poisson": 5000}
# A size with a chance under e^{−50} changes no digit of a result.
_LEAST_LOG_CHANCE = -50


def is_scipy_distribution(entry: Any) -> bool:
    """Whether an entry is a distribution of scipy.stats, frozen or not. Asking by its methods saves importing scipy."""
    return hasattr(entry, "support") and hasattr(entry, "rvs")


def read_continuous(entry: Mapping[str, Any]) -> Continuous:
    """A critical gap from a family's name and parameters, or from a frozen scipy distribution. Either may be cut."""
    distribution = entry["distribution"]
    if is_scipy_distribution(distribution):
        _check_frozen(distribution)
        check_keys(entry, ("distribution", "min", "max"))
        parameters = _read_parameters(entry)
    else:
        distribution = _read_gap_family(distribution)
        check_keys(entry, ("distribution", "mean", "sd", "min", "max"))
        parameters = _read_parameters(entry)
        _check_complete(distribution, parameters)
        _check_spread(distribution, parameters)
    if parameters.get("min", 0) >= parameters.get("max", math.inf):
        raise InputError(f"{parameters['min']:g} is not below max = {parameters['max']:g}; give min < max", "min")
    gap = Continuous((("distribution", distribution), *parameters.items()))
    _check_usable(gap)
    return gap


def _check_frozen(distribution: Any) -> None:
    if not hasattr(distribution, "dist") or not hasattr(distribution, "logpdf"):
        example = "such as scipy.stats.gamma(9, scale=0.7)"
        raise InputError(f"give a continuous distribution with its parameters, {example}", "distribution")


def _read_gap_family(given: Any) -> str:
    name = given.strip().lower().replace("log-", "log") if isinstance(given, str) else given
    return one_of(name, _GAP_FAMILIES, "a distribution for a gap", key="distribution")


def _read_parameters(entry: Mapping[str, Any]) -> dict[str, float]:
    parameters = {}
    for key in ("mean", "sd", "min", "max"):
        if key in entry:
            least = 0 if key == "min" else _SHORTEST
            parameters[key] = number(entry[key], least, _LONGEST, unit="seconds", key=key)
    return parameters


def _check_complete(family: str, parameters: Mapping[str, float]) -> None:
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
            raise InputError(f"missing; a {family} gap needs {listed}{alternative}", key)


def _check_spread(family: str, parameters: Mapping[str, float]) -> None:
    if "sd" not in parameters:
        return
    mean = parameters["mean"]
    sd = parameters["sd"]
    if family == "exponential" and sd != mean:
        raise InputError("an exponential gap's sd equals its mean; leave it out, or choose gamma", "sd")
    if family == "uniform" and "min" not in parameters and mean < sd * math.sqrt(3):
        raise InputError("a uniform gap this wide would be negative; give at most mean / √3", "sd")
    if family == "gamma" and sd > 3 * mean:
        raise InputError("nearly all such gaps would be 0; give at most 3 times the mean", "sd")


def _check_usable(gap: Continuous) -> None:
    support = gap.parent.support()
    if np.ndim(support[0]) or np.isnan(support).any():
        raise InputError(
            "the distribution's parameters are not valid, or are arrays; give one valid distribution", "distribution"
        )
    if not gap.kept > _LEAST_KEPT:
        raise InputError(
            f"the distribution has next to nothing from {gap.low:g} to {gap.high:g} s; move 'min' or 'max'"
        )
    if gap.tail_rates.power <= _LEAST_POWER or not _SHORTEST <= gap.mean <= _LONGEST:
        raise InputError("the distribution's mean is infinite, or not from 0.001 to 3,600 s; give 'max' to cut it")


def read_named_sizes(entry: Mapping[str, Any]) -> Discrete:
    """Geometric sizes on 1, 2, ..., or 1 plus a Poisson number. They end where no digit of a result can tell."""
    check_keys(entry, ("distribution", "mean"))
    family = _read_size_family(entry["distribution"])
    if "mean" not in entry:
        raise InputError("missing; give the mean number of vehicles in a batch", "mean")
    mean = number(entry["mean"], 1, _SIZE_FAMILIES[family], unit="vehicles", key="mean")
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
