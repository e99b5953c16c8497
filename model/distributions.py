"""The distributions of batch sizes and critical gaps."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate, count
from typing import Any

from ..common.errors import InputError, check_keys, number, sequence, shown, suggestion

_FORM = "{ values = [...], probabilities = [...] }"


@dataclass(frozen=True)
class Discrete:
    """A finite distribution: increasing values, each with a positive probability."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]
    # What the probabilities summed to as they were written.
    written_total: float = field(default=1.0, compare=False, repr=False)
    # For a named law of batch sizes: its name and mean.
    named: tuple[str, float] | None = None

    def moment(self, order: int) -> float:
        return math.fsum(p * value**order for value, p in zip(self.values, self.probabilities, strict=True))

    @property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1

    @property
    def low(self) -> float:
        return self.values[0]

    @property
    def large(self) -> float:
        """A value as large as any that is met often: the last, or for a named law the 99th percentile."""
        if not self.named:
            return self.values[-1]
        return self.values[bisect_left(list(accumulate(self.probabilities)), 0.99)]

    @property
    def note(self) -> str:
        if abs(self.written_total - 1) <= 1e-9:
            return ""
        return f"the probabilities sum to {self.written_total:.10g} and were renormalised to sum to 1."

    def to_entry(self) -> float | dict[str, Any]:
        if self.named:
            return {"distribution": self.named[0], "mean": self.named[1]}
        if self.is_constant:
            return self.values[0]
        return {"values": list(self.values), "probabilities": list(self.probabilities)}


def read_discrete(entry: Any, read_value: Callable[..., float], most: int) -> Discrete:
    """A distribution from a scenario's entry: one number, or a table of values and probabilities."""
    if isinstance(entry, list | tuple):
        raise InputError(f"a list alone does not say how likely each value is; give a number or {_FORM}")
    if not isinstance(entry, Mapping):
        return Discrete((read_value(entry),), (1.0,))
    keys = ("values", "probabilities")
    check_keys(entry, (*keys, "distribution"))
    for key in keys:
        if key not in entry:
            raise InputError(f"missing; give a number or {_FORM}", key)
    values, probabilities = (sequence(entry[key], most, of="numbers", key=key) for key in keys)
    if len(values) != len(probabilities):
        raise InputError(
            f"the lengths differ: {len(values)} values and {len(probabilities)} probabilities; "
            "give one probability for each value"
        )
    values = [read_value(value, key="values") for value in values]
    probabilities = [number(p, 0, 1, key="probabilities") for p in probabilities]
    total = _total(probabilities)
    # A total that is 1 to rounding is left alone, so that a scenario survives being stored and read.
    divisor = 1.0 if abs(total - 1) < 1e-15 else total
    merged: dict[float, float] = {}
    for value, p in sorted(zip(values, probabilities, strict=True)):
        if p > 0:
            merged[value] = merged.get(value, 0.0) + p / divisor
    return Discrete(tuple(merged), tuple(min(p, 1.0) for p in merged.values()), total)


def _total(probabilities: list[float]) -> float:
    """The sum, if it is as near 1 as rounding explains: 0.33 three times is, 0.9 and 0.09 are not."""
    total = math.fsum(probabilities)
    last_digit = 10.0 ** min(int(Decimal(repr(p)).as_tuple().exponent) for p in probabilities)
    rounding = min(len(probabilities) * last_digit / 2 - 1e-9, 0.0201)
    if abs(total - 1) > max(rounding, 0.0021):
        raise InputError(f"they sum to {total:.6g}; they must sum to 1, apart from rounding", "probabilities")
    return total


def read_named_sizes(entry: Mapping[str, Any]) -> Discrete:
    """Geometric sizes on 1, 2, ..., or 1 plus a Poisson number. They end where no digit of a result can tell."""
    check_keys(entry, ("distribution", "mean"))
    given = entry["distribution"]
    name = str(given).strip().lower().replace("-", "_").replace(" ", "_")
    name = "shifted_poisson" if name == "poisson" else name
    largest_means = {"geometric": 200, "shifted_poisson": 5000}
    if name not in largest_means:
        raise InputError(f"{shown(given)} is not a law for a batch. {suggestion(name, largest_means)}", "distribution")
    if "mean" not in entry:
        raise InputError("missing; give the mean number of vehicles in a batch", "mean")
    mean = number(entry["mean"], 1, largest_means[name], unit="vehicles", key="mean")
    chances: dict[int, float] = {1: 1.0}
    if mean > 1:
        extra, chances = mean - 1, {}
        for k in count():
            if name == "geometric":
                log = k * math.log(extra / mean) - math.log(mean)
            else:
                log = k * math.log(extra) - extra - math.lgamma(k + 1)
            if log > -50:
                chances[k + 1] = math.exp(log)
            elif k > mean:
                break
    total = math.fsum(chances.values())
    return Discrete(tuple(chances), tuple(p / total for p in chances.values()), named=(name, mean))
