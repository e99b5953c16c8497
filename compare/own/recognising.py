"""Telling which metric a user's estimator measures, so that the solver can give its exact value.

The estimator is called on symbols in place of the records. They allow sums of columns, constant factors and one
comparison with a number, and raise at anything else. So a match is an identity, which no trial on numbers could be:
`records.wait.clip(upper=900)` equals the wait in nearly every run, and is another metric.
"""

import operator
from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from ...analytic import Solution
from ...common.quantities import QUANTILES
from ..metrics import CLASSICAL_DELAY, Metric, named_metric, weighted_means

# The term of a sum that is its constant.
_ONE = "1"
# Each column that can be recognised, as the independent terms that it is the sum of.
_COLUMNS = {
    "wait": ("wait",),
    "service": ("service",),
    "sojourn": ("wait", "service"),
    "left_behind": ("left_behind",),
    "arrival": ("arrival",),
    "start": ("arrival", "wait"),
    "departure": ("arrival", "wait", "service"),
}
_QUANTITIES = ("wait", "service", "sojourn", "left_behind")
_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}

# A probability counts as exact only if the error of its distribution function is under this share of it.
_PROBABILITY_ACCURACY = 1e-4
_LEAST_ERROR = 1e-9


class _Symbol:
    """A column that has no values."""

    __array_ufunc__ = None

    def __bool__(self) -> NoReturn:
        raise TypeError

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError

    def to_numpy(self) -> "_Symbol":
        return self

    copy = to_numpy
    values = property(to_numpy)

    def astype(self, dtype: Any) -> "_Symbol":
        if dtype is not float:
            raise TypeError
        return self


class _Event(_Symbol):
    """Whether a quantity compares so with a number, as in `records.wait > 30`."""

    def __init__(self, quantity: str, relation: str, number: float) -> None:
        self.name = f"P({quantity} {relation} {number:.12g})"
        self._quantity = quantity
        self._relation = relation
        self._number = number

    def __eq__(self, _: object) -> NoReturn:
        raise TypeError

    def holds(self, records: Any) -> Any:
        """Whether it holds for each vehicle, by the quantity's own column."""
        return _RELATIONS[self._relation](records[self._quantity], self._number)

    def probability(self, solution: Solution) -> float | None:
        """The event's exact probability, unless the solver has too few of its digits."""
        distribution = getattr(solution, self._quantity).distribution
        point = np.array([self._number])
        at_most = distribution.cdf(point).item()
        at = distribution.pmf(point).item()
        chances = {"<=": at_most, "<": at_most - at, "=": at, ">": 1 - at_most, ">=": 1 - at_most + at}
        chance = chances[self._relation]
        return chance if max(distribution.error, _LEAST_ERROR) <= _PROBABILITY_ACCURACY * chance else None


class _Sum(_Symbol):
    """A weighted sum of terms, as in `records.sojourn - 3`."""

    def __init__(self, weights: dict[str, float]) -> None:
        self.weights = {term: weight for term, weight in weights.items() if weight}

    def quantity(self, *, plus: float = 0.0) -> str | None:
        """The quantity that the sum is, but for the constant `plus`; None if it is none."""
        return next((name for name in _QUANTITIES if (_column(name) + plus).weights == self.weights), None)

    def __add__(self, other: Any) -> "_Sum":
        added = other.weights if isinstance(other, _Sum) else {_ONE: _number(other)}
        return _Sum({term: self.weights.get(term, 0) + added.get(term, 0) for term in self.weights | added})

    def __mul__(self, factor: Any) -> "_Sum":
        return _Sum({term: weight * _number(factor) for term, weight in self.weights.items()})

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> "_Sum":
        return self + other * -1

    def __truediv__(self, divisor: Any) -> "_Sum":
        return self * (1 / _number(divisor))

    def _compared(self, relation: str, number: Any) -> _Event:
        if not (quantity := self.quantity()):
            raise TypeError
        return _Event(quantity, relation, _number(number))

    def __lt__(self, number: Any) -> _Event:
        return self._compared("<", number)

    def __le__(self, number: Any) -> _Event:
        return self._compared("<=", number)

    def __eq__(self, number: Any) -> _Event:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self._compared("=", number)

    def __ge__(self, number: Any) -> _Event:
        return self._compared(">=", number)

    def __gt__(self, number: Any) -> _Event:
        return self._compared(">", number)


def _number(value: Any) -> float:
    if not isinstance(value, Real):
        raise TypeError
    return float(value)


def _column(name: str) -> _Sum:
    return _Sum(dict.fromkeys(_COLUMNS[name], 1.0))


class _Records:
    """The records, with a symbol for each column that can be recognised."""

    def __getitem__(self, name: str) -> _Sum:
        return _column(name)

    __getattr__ = __getitem__


def _on_symbols(estimator: Callable[[Any], Any]) -> Any:
    try:
        return estimator(_Records())
    except Exception:
        return None


def free_of_rounding(estimator: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """The estimator, or for a comparison such as `records.departure - records.start <= 3.3`, that of `records.service`.

    A difference of two clock times carries their rounding, which would decide the comparison for a whole atom.
    """
    event = _on_symbols(estimator)
    return event.holds if isinstance(event, _Event) else estimator


def recognised(estimator: Callable[[Any], Any], kind: str, level: float | None, follow_up: float) -> Metric | None:
    """The metric that a formula of this `kind` and `level` makes of an estimator's numbers; None if that is unknown.

    The scenario's `follow_up` time tells whether a sojourn less a constant is the delay of the classical formulas.
    """
    column = _on_symbols(estimator)
    is_mean = kind not in ("variance", "quantile")
    if isinstance(column, _Event) and is_mean:
        return Metric(column.name, column.probability)
    if not isinstance(column, _Sum):
        return None

    if quantity := column.quantity():
        quantile = next((name for name in QUANTILES if QUANTILES[name] == level), None)
        statistic = {"variance": "variance", "quantile": quantile}.get(kind, "mean")
        return named_metric(f"{quantity}.{statistic}") if statistic else None
    if not is_mean or "arrival" in column.weights:
        return None

    weights = dict(sorted(column.weights.items()))
    constant = weights.pop(_ONE, 0.0)
    if "wait" in weights and weights["wait"] == weights.get("service"):
        weights["sojourn"] = weights.pop("wait")
        del weights["service"]
    if column.quantity(plus=-follow_up) == "sojourn":
        return weighted_means(CLASSICAL_DELAY, weights, constant)
    return weighted_means(f"mean of {_spelt_out(weights, constant)}", weights, constant)


def _spelt_out(weights: dict[str, float], constant: float) -> str:
    """A weighted sum as text, such as "2 wait + service - 3"."""
    terms = [name if weight == 1 else f"{weight:g} {name}" for name, weight in weights.items()]
    if constant or not terms:
        terms.append(f"{constant:g}")
    return " + ".join(terms).replace("+ -", "- ")
