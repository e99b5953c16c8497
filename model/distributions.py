"""A finite distribution, of batch sizes or of times."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate
from typing import Any

from ..common.errors import InputError, check_keys, number, sequence
from .section import under

_FORM = "{ values = [...], probabilities = [...] }"

# Probabilities may always miss a sum of 1 by the first of these, and never by more than the second.
_LEAST_SLACK = 0.0021
_MOST_SLACK = 0.0201


@dataclass(frozen=True)
class Discrete:
    """A finite distribution: increasing values, each with a positive probability."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]
    # What the probabilities summed to as they were written.
    written_total: float = field(default=1.0, compare=False, repr=False)
    # For a named distribution of batch sizes: its name and mean.
    named: tuple[str, float] | None = None

    def moment(self, order: int) -> float:
        """The mean of the values to this power."""
        pairs = zip(self.values, self.probabilities, strict=True)
        return math.fsum(probability * value**order for value, probability in pairs)

    @property
    def mean(self) -> float:
        """The mean value."""
        return self.moment(1)

    @property
    def is_constant(self) -> bool:
        """Whether there is only one value."""
        return len(self.values) == 1

    @property
    def low(self) -> float:
        """The least value."""
        return self.values[0]

    @property
    def large(self) -> float:
        """A value as large as any that is met often: the last, or for a named distribution the 99th percentile."""
        if not self.named:
            return self.values[-1]
        cumulative = list(accumulate(self.probabilities))
        return self.values[bisect_left(cumulative, 0.99)]

    @property
    def note(self) -> str:
        """What was adjusted as the distribution was read, or nothing."""
        return note_on_total(self.written_total)

    def to_entry(self) -> float | dict[str, Any]:
        """The entry of a scenario file."""
        if self.named:
            family, mean = self.named
            return {"distribution": family, "mean": mean}
        if self.is_constant:
            return self.values[0]
        return {"values": list(self.values), "probabilities": list(self.probabilities)}


def note_on_total(total: float) -> str:
    """What is done to probabilities that have this sum, or nothing."""
    if abs(total - 1) <= 1e-9:
        return ""
    return f"the probabilities sum to {total:.10g} and were renormalised to sum to 1."


def read_discrete(entry: Any, read_value: Callable[..., float], most: int) -> Discrete:
    """A distribution from a scenario's entry: one number, or a table of at `most` so many values and probabilities."""
    if isinstance(entry, list | tuple):
        raise InputError(f"a list alone does not say how likely each value is; give a number or {_FORM}")
    if not isinstance(entry, Mapping):
        return Discrete(values=(read_value(entry),), probabilities=(1.0,))
    values, probabilities = _columns(entry, most)
    values = [read_value(value, key="values") for value in values]
    probabilities = [number(probability, 0, 1, key="probabilities") for probability in probabilities]
    return _normalised(values, probabilities)


def _columns(entry: Mapping[str, Any], most: int) -> tuple[list[Any], list[Any]]:
    """The table's values and probabilities, as two lists of one length."""
    check_keys(entry, ("values", "probabilities", "distribution"))
    for key in ("values", "probabilities"):
        if key not in entry:
            raise InputError(f"missing; give a number or {_FORM}", key)
    values = sequence(entry["values"], most, of="numbers", key="values")
    probabilities = sequence(entry["probabilities"], most, of="numbers", key="probabilities")
    if len(values) != len(probabilities):
        raise InputError(
            f"the lengths differ: {len(values)} values and {len(probabilities)} probabilities; "
            "give one probability for each value"
        )
    return values, probabilities


def _normalised(values: list[float], probabilities: list[float]) -> Discrete:
    """Sorted, with equal values joined, impossible ones dropped, and the probabilities summing to 1."""
    with under("probabilities"):
        total = checked_total(probabilities)
    # A total that is 1 to rounding is left alone, so that a scenario survives being stored and read.
    divisor = 1.0 if abs(total - 1) < 1e-15 else total
    chances: dict[float, float] = {}
    for value, probability in sorted(zip(values, probabilities, strict=True)):
        if probability > 0:
            chances[value] = chances.get(value, 0.0) + probability / divisor
    capped = tuple(min(chance, 1.0) for chance in chances.values())
    return Discrete(values=tuple(chances), probabilities=capped, written_total=total)


def checked_total(probabilities: list[float], subject: str = "they") -> float:
    """The sum, if it is as near 1 as rounding explains: 0.33 three times is, 0.9 and 0.09 are not."""
    total = math.fsum(probabilities)
    exponents = [int(Decimal(repr(probability)).as_tuple().exponent) for probability in probabilities]
    last_digit = 10.0 ** min(exponents)
    # Each was rounded by less than half of the last digit.
    rounding = len(probabilities) * last_digit / 2 - 1e-9
    slack = max(min(rounding, _MOST_SLACK), _LEAST_SLACK)
    if abs(total - 1) > slack:
        raise InputError(f"{subject} sum to {total:.6g}; they must sum to 1, apart from rounding")
    return total
