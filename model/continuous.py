"""Critical gaps with a density: the named families of the scenario file, or any frozen scipy.stats law."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, check_keys, number, shown, suggestion

FAMILIES = ("gamma", "lognormal", "normal", "uniform", "exponential")

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def gauss(edges: Array) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights, one row for each panel between these edges."""
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS


def _named(family: str, mean: float, sd: float) -> Any:
    from scipy import stats

    if family == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if family == "lognormal":
        spread = math.log1p((sd / mean) ** 2)
        return stats.lognorm(math.sqrt(spread), scale=mean * math.exp(-spread / 2))
    if family == "uniform":
        return stats.uniform(mean - sd * math.sqrt(3), sd * math.sqrt(12))
    return stats.norm(mean, sd) if family == "normal" else stats.expon(scale=mean)


@dataclass(frozen=True)
class Continuous:
    """A law with a density, cut to the gaps from `low` to `high`."""

    # The keys as they were given. `distribution` is a family's name or a frozen law.
    entry: tuple[tuple[str, Any], ...]

    is_constant = False

    @cached_property
    def parent(self) -> Any:
        """The law before it is cut."""
        given = dict(self.entry)
        if not isinstance(given["distribution"], str):
            return given["distribution"]
        if "mean" not in given:
            return _named("uniform", (given["min"] + given["max"]) / 2, (given["max"] - given["min"]) / math.sqrt(12))
        return _named(given["distribution"], given["mean"], given.get("sd", 0.0))

    @cached_property
    def low(self) -> float:
        return max(dict(self.entry).get("min", 0.0), float(self.parent.support()[0]))

    @cached_property
    def high(self) -> float:
        return min(dict(self.entry).get("max", math.inf), float(self.parent.support()[1]))

    @cached_property
    def kept(self) -> float:
        """The share of the parent law that lies from `low` to `high`."""
        return float(self.parent.sf(self.low) - self.parent.sf(self.high))

    def log_density(self, gaps: Any) -> Array:
        with np.errstate(all="ignore"):
            return self.parent.logpdf(gaps) - math.log(self.kept)

    def tail(self, gaps: Any) -> Array:
        return (self.parent.sf(gaps) - self.parent.sf(self.high)) / self.kept

    def exceeded_by(self, share: Any) -> Array:
        """The gap that this share of the draws exceed."""
        return np.clip(self.parent.isf(self.parent.sf(self.high) + share * self.kept), self.low, self.high)

    @cached_property
    def edges(self) -> Array:
        """Panels on which Gauss's rule integrates the density, split until each holds its right share."""
        shares = np.array([1, 1 - 1e-9, 1 - 1e-4, 0.95, 0.5, 0.05, 1e-4, 1e-8, 1e-12, 1e-16])
        edges = np.unique(np.append(self.exceeded_by(shares[1:]), self.low))
        edges = edges[np.isfinite(edges)]
        for _ in range(200):
            nodes, weights = gauss(edges)
            masses = (weights * np.exp(self.log_density(nodes))).sum(1)
            rough = (abs(masses + np.diff(self.tail(edges))) > 1e-11) & (np.diff(edges) > 1e-13 * edges[1:])
            if not rough.any() or len(edges) > 2000:
                break
            edges = np.union1d(edges, (edges[:-1] + edges[1:])[rough] / 2)
        return edges

    def rule(self, edges: Array) -> tuple[Array, Array]:
        """Gaps and probabilities that stand in for the law in an integral over these panels."""
        nodes, weights = gauss(edges)
        chances = weights * np.exp(self.log_density(nodes))
        # A panel's share is known exactly, even where the density has a pole in it.
        shares, found = -np.diff(self.tail(edges)), chances.sum(1)
        chances *= np.where((shares > 1e-5) & (found > 0), shares / np.maximum(found, 1e-300), 1.0)[:, None]
        return nodes.ravel(), chances.ravel() / chances.sum()

    @cached_property
    def _own_rule(self) -> tuple[Array, Array]:
        return self.rule(self.edges)

    @property
    def values(self) -> Array:
        return self._own_rule[0]

    @property
    def probabilities(self) -> Array:
        return self._own_rule[1]

    @cached_property
    def mean(self) -> float:
        return float(self.parent.mean() if self.kept == 1 else self.values @ self.probabilities)

    @cached_property
    def large(self) -> float:
        """A gap as long as any that is met often."""
        return float(self.exceeded_by(1e-3))

    @cached_property
    def tail_rates(self) -> tuple[float, float]:
        """(a, b) such that the density falls like e^{−at}, or like t^{−b} if a is 0; infinite if faster."""
        if self.high < math.inf:
            return math.inf, math.inf
        gaps = self.large * 2.0 ** np.arange(50)
        logs = self.log_density(gaps)
        gaps, logs = gaps[logs > -np.inf], logs[logs > -np.inf]
        if len(gaps) < 3:
            return math.inf, math.inf
        before, last = -np.diff(logs[-3:]) / np.diff(gaps[-3:])
        if last < 0.97 * before:
            return 0.0, float(logs[-2] - logs[-1]) / math.log(2)
        return (math.inf if last > 1.03 * before else float(last)), math.inf

    @property
    def note(self) -> str:
        below = float(self.parent.cdf(0.0))
        if below < 1e-9 or "min" in dict(self.entry):
            return ""
        return f"the law has a share of {below:.2g} below 0, which was cut off. Give 'min' to choose the cut."

    def to_entry(self) -> dict[str, Any]:
        """The entry of a scenario file. A frozen law, which no file can hold, is described in words."""
        entry = dict(self.entry)
        if not isinstance(law := entry["distribution"], str):
            arguments = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
            entry["distribution"] = f"scipy.stats.{law.dist.name}({', '.join(arguments)})"
        return entry


def is_scipy_law(entry: Any) -> bool:
    return hasattr(entry, "support") and hasattr(entry, "rvs")


def _check_parameters(family: str, given: Mapping[str, float]) -> None:
    needed = ["mean"] if family == "exponential" else ["mean", "sd"]
    if family == "uniform" and not {"mean", "sd"} & given.keys():
        needed = ["min", "max"]
    for key in needed:
        if key not in given:
            other = ", or 'min' and 'max'" if needed == ["mean", "sd"] and family == "uniform" else ""
            raise InputError(f"missing; a {family} gap needs {' and '.join(map(repr, needed))}{other}", key)
    if family == "exponential" and given.get("sd", given["mean"]) != given["mean"]:
        raise InputError("an exponential gap's sd equals its mean; leave it out, or choose gamma", "sd")
    if family == "uniform" and "min" not in given and given["mean"] < given["sd"] * math.sqrt(3):
        raise InputError("a uniform gap this wide would be negative; give at most mean / √3", "sd")
    if family == "gamma" and given["sd"] > 3 * given["mean"]:
        raise InputError("nearly all such gaps would be 0; give at most 3 times the mean", "sd")


def read_continuous(entry: Mapping[str, Any]) -> Continuous:
    law = entry["distribution"]
    if is_scipy_law(law):
        if not hasattr(law, "dist") or not hasattr(law, "logpdf"):
            example = "such as scipy.stats.gamma(9, scale=0.7)"
            raise InputError(f"give a continuous law with its parameters, {example}", "distribution")
        check_keys(entry, ("distribution", "min", "max"))
    elif isinstance(law, str) and (law := law.strip().lower().replace("log-", "log")) in FAMILIES:
        check_keys(entry, ("distribution", "mean", "sd", "min", "max"))
    else:
        raise InputError(f"{shown(law)} is not a law for a gap. {suggestion(str(law), FAMILIES)}", "distribution")
    given = {
        key: number(entry[key], 0 if key == "min" else 0.001, 3600, unit="seconds", key=key)
        for key in ("mean", "sd", "min", "max")
        if key in entry
    }
    if isinstance(law, str):
        _check_parameters(law, given)
    if given.get("min", 0) >= given.get("max", math.inf):
        raise InputError(f"{given['min']:g} is not below max = {given['max']:g}; give min < max", "min")
    gap = Continuous((("distribution", law), *given.items()))
    if np.ndim(gap.parent.support()[0]) or np.isnan(gap.parent.support()).any():
        raise InputError("the law's parameters are not valid, or are arrays; give one valid law", "distribution")
    if not gap.kept > 1e-4:
        raise InputError(f"the law has next to nothing from {gap.low:g} to {gap.high:g} s; move 'min' or 'max'")
    if gap.tail_rates[1] <= 2.001 or not 0.001 <= gap.mean <= 3600:
        raise InputError("the law's mean is infinite, or not from 0.001 to 3,600 s; give 'max' to cut it")
    return gap
