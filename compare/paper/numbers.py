"""What the recomputed paper consists of."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...model.output import plain
from ...sim.intervals import Estimate

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Number:
    """One number: as the paper has it, exact, and simulated with its 95% interval."""

    label: str
    printed: str | None
    exact: float
    estimate: float | None
    low: float | None
    high: float | None
    digits: int
    # "same" to the printed digits; "last digit" if rounding twice explains the difference; or "differs".
    match: str | None


@dataclass(frozen=True)
class Finding:
    title: str
    explanation: str
    # Whether this run's own numbers bear it out.
    shown: bool
    evidence: list[Number]


@dataclass(frozen=True)
class Line:
    """One curve of one of the paper's figures, with simulated points (x, estimate, low, high)."""

    figure: str
    behaviour: str
    variant: str
    x: list[float]
    y: list[float]
    points: list[list[float]]
    stability_limit: float | None = None


@dataclass(frozen=True, repr=False)
class Recomputation:
    """Its attributes are the fields of `giveway paper --json`."""

    format_version: int
    table: list[Number]
    text: list[Number]
    errors: list[Finding]
    # The relative error of Example 3's interpolation, by load.
    approximation: list[dict[str, float]]
    lines: list[Line]
    seed: int
    vehicles: int
    versions: dict[str, str]
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        return plain(self)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(map(vars, self.table + self.text))

    def write(self, folder: str | os.PathLike[str]) -> None:
        from ..report.recomputation import write_report

        write_report(self, folder)


def compared(
    label: str, printed: str | None, exact: float, simulated: Estimate | None = None, digits: int = 2
) -> Number:
    match = None
    if printed is not None:
        digits = len(printed.partition(".")[2])
        off = abs(exact - float(printed)) * 10**digits
        match = "same" if off <= 0.5 else "last digit" if off <= 0.55 else "differs"
    simulated = simulated or Estimate()
    return Number(label, printed, float(exact), simulated.estimate, simulated.low, simulated.high, digits, match)


def excludes(number: Number, value: float) -> bool:
    """Whether the simulation rules a value out: it is three times as far off as the 95% interval reaches that way."""
    if number.estimate is None or number.low is None or number.high is None:
        return False
    reach = number.high - number.estimate if value > number.estimate else number.estimate - number.low
    return bool(abs(value - number.estimate) > 3 * reach)


Table = dict[tuple[str, str, int], list[Number]]
