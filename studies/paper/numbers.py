"""What the recomputed paper consists of."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...pages.reported import Reported, plot_files
from ...sim.inference.intervals import Estimate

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
class Recomputation(Reported):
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

    _other_files = (
        "numbers.csv",
        "table.tex",
        *plot_files("example-1"),
        *plot_files("example-2"),
        *plot_files("example-3"),
    )

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(map(vars, self.table + self.text))

    def _draw(self) -> dict[str, str | bytes]:
        from .page import report_files

        return report_files(self)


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
