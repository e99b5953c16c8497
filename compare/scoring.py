"""An approximation's relative error: against the exact value where there is one, and else against the simulation."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..common.formatting import MISSING, percent, rounded
from ..common.stored import finite

# What an error is measured against.
EXACT = "exact"
SIMULATION = "simulation"
# How a sentence on a largest error begins, unless it is within noise.
OFF_BY = "off by up to "

# An error is more than noise if the formula lies outside the 95% interval stretched so many times. That is about
# 4 standard errors, so that among a report's many checks chance alone seldom gives one.
_STRETCH = 2
# A smaller relative error is the rounding of an exact formula.
_ROUNDING = 1e-10
# Of a percentage: those of the first digit of a tiny one, and the most that are shown.
_DECIMALS_OF_TINY = 2
_MOST_DECIMALS = 4


@dataclass(frozen=True)
class Score:
    """The relative error of one value of a formula.

    - `scenario`, `quantity`: the scenario's name, and which of the formula's numbers this is.
    - `metric`: what that number is a value of, such as "wait.mean"; None if that is unknown.
    - `error`: the formula's value over the reference, less 1.
    - `reference`: "exact" for the solver's value, or "simulation" where it has none.
    - `low`, `high`: the error's 95% interval. Against an exact value, both are the error itself.
    - `is_noise`: whether chance in the simulation could explain the whole error.
    - `unresolved`: where this is the largest of several errors, the size of a larger one that noise may hide in
      another; otherwise None.
    """

    scenario: str
    quantity: str
    metric: str | None
    error: float
    reference: str
    low: float
    high: float
    is_noise: bool = False
    unresolved: float | None = None

    @property
    def least(self) -> float:
        """The smallest size of error within the interval."""
        return max(self.low, -self.high, 0.0)

    @property
    def most(self) -> float:
        """The largest size of error within the interval."""
        return max(-self.low, self.high)

    @property
    def interval(self) -> str:
        """The error's interval as a table shows it; a dash against an exact value."""
        return MISSING if self.reference == EXACT else interval_text(self.low, self.high)

    @property
    def text(self) -> str:
        """The error as a table shows it: against the simulation, with the reach of its interval."""
        return error_text(self.error, self.low, self.high)

    @property
    def against(self) -> str:
        """What the error is measured against, in words."""
        if self.reference == EXACT:
            return "against the exact value"
        return f"against the simulation (95% interval {self.interval})"

    def in_words(self, where: str = "") -> str:
        """How far off a formula is whose largest error this is. `where` follows the number, as " on its own road"."""
        if self.is_noise:
            reach = percent(self.unresolved or self.most)
            return f"within the noise of the simulation{where} (its 95% intervals allow an error of {reach})"
        hidden = f", though noise may hide {percent(self.unresolved)} in another check" if self.unresolved else ""
        place = f"{where}," if where else ""
        return f"{OFF_BY}{percent(abs(self.error))}{place} {self.against}{hidden}"


def _in_percent(share: float, *, reach: float, signed: bool) -> str:
    """A share in percent, to the decimals that show two digits of the `reach` of its interval, or one if it is tiny."""
    if not reach:
        return percent(share, signed=signed)
    first_digit = -math.floor(math.log10(100 * reach))
    decimals = first_digit + 1 if first_digit < _DECIMALS_OF_TINY else first_digit
    return rounded(100 * share, min(max(decimals, 0), _MOST_DECIMALS), signed=signed) + "%"


def interval_text(low: float, high: float) -> str:
    """The interval of a relative error, such as "-22.30% to -21.76%"."""
    return " to ".join(_in_percent(end, reach=(high - low) / 2, signed=True) for end in (low, high))


def error_text(error: float, low: float, high: float, *, signed: bool = True) -> str:
    """A relative error with the farther reach of its interval, such as "+83.1% ± 3.6%"; alone if that is 0."""
    reach = max(high - error, error - low)
    text = _in_percent(error, reach=reach, signed=signed)
    return f"{text} ± {_in_percent(reach, reach=reach, signed=False)}" if reach else text


def relative_error(value: float | None, reference: float | None) -> float | None:
    """A value over its reference, less 1; None if either is missing, or the reference is 0."""
    if value is None or not reference:
        return None
    error = value / reference - 1
    return 0.0 if abs(error) < _ROUNDING else finite(error)


def error_interval(value: float | None, low: float | None, high: float | None) -> tuple[float, float] | None:
    """The interval of a value's relative error, from that of its reference. One that holds 0 gives no bound."""
    at_low = relative_error(value, low)
    at_high = relative_error(value, high)
    if at_low is None or at_high is None or low is None or high is None or low < 0 < high:
        return None
    return min(at_low, at_high), max(at_low, at_high)


def is_noise(value: float, estimate: float, low: float, high: float) -> bool:
    """Whether chance could explain the difference between a value and an estimate with this 95% interval."""
    return bool(_STRETCH * (low - estimate) <= value - estimate <= _STRETCH * (high - estimate))


def worst_of(scores: Iterable[Score]) -> Score | None:
    """The largest error that is more than noise, or the largest of all if none is."""
    scores = list(scores)
    if not scores:
        return None
    beyond_noise = [score for score in scores if not score.is_noise]
    worst = max(beyond_noise or scores, key=lambda score: abs(score.error))
    hidden = max((score.most for score in scores if score.is_noise), default=0.0)
    return replace(worst, unresolved=hidden if hidden > worst.most else None)
