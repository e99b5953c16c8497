"""What a sweep stores in result.json. Its page is drawn from this alone."""

from dataclasses import dataclass
from typing import Any

from ...model import Scenario

# One behaviour at one point, by the names of the columns of sweep.csv.
Row = dict[str, Any]

# The columns that a simulated sweep adds to each row.
SIMULATED = ("estimate", "low", "high")


@dataclass(frozen=True, repr=False)
class SweepRecord:
    """The stored fields of a `Sweep`, which describes them."""

    format_version: int
    scenario: Scenario
    keys: list[str]
    behaviours: list[str]
    figure: str
    stability_limits: dict[str, list[float]]
    seed: int | None
    notes: list[str]
    versions: dict[str, str]
    rows: list[Row]

    @property
    def simulated_rows(self) -> int:
        """How many rows have no exact solution, so that all their figures are simulated."""
        return sum(row.get("method") == "simulated" for row in self.rows)
