"""Setting a printed number beside its exact and its simulated value."""

from ...sim.inference.intervals import Estimate
from .record import Number

# In units of the last printed digit: how far rounding once can move a number, and rounding twice.
_ROUNDED_ONCE = 0.5
_ROUNDED_TWICE = 0.55

# A value is ruled out if it is this many times as far from the estimate as the 95% interval reaches.
_REACHES_TO_EXCLUDE = 3


def compared(
    label: str, printed: str | None, exact: float, simulated: Estimate | None = None, digits: int = 2
) -> Number:
    """One number of the paper. `digits` are the decimals to show if it is not printed there."""
    match = None
    if printed is not None:
        _, _, decimals = printed.partition(".")
        digits = len(decimals)
        match = _match(abs(exact - float(printed)) * 10**digits)
    simulated = simulated or Estimate()
    return Number(label, printed, float(exact), **simulated.to_dict(), digits=digits, match=match)


def _match(last_digits_off: float) -> str:
    if last_digits_off <= _ROUNDED_ONCE:
        return "same"
    if last_digits_off <= _ROUNDED_TWICE:
        return "last digit"
    return "differs"


def excludes(number: Number, value: float) -> bool:
    """Whether the simulation rules a value out, by the reach of its interval on that side."""
    if number.estimate is None or number.low is None or number.high is None:
        return False
    end = number.high if value > number.estimate else number.low
    reach = abs(end - number.estimate)
    return bool(abs(value - number.estimate) > _REACHES_TO_EXCLUDE * reach)
