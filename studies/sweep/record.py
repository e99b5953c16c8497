"""What a sweep stores in result.json. Its page is drawn from this alone."""

from dataclasses import dataclass, field
from typing import Any

from ...common.notes import Note
from ...model import Queue, Scenario, System
from ...model.junction.file import JunctionFile

# One behaviour or lane at one point, by the names of the columns of sweep.csv.
Row = dict[str, Any]

# The columns that a simulated sweep adds to each row.
SIMULATED = ("estimate", "low", "high")
# The name of a general queue's only curve.
QUEUE_CURVE = "queue"


def error_column(formula: str) -> str:
    """The column that has the relative error of the formula with this id."""
    return f"{formula}.error"


def curve_column(subject: System | JunctionFile) -> str:
    """The column that tells each row's curve, in a sweep of this subject."""
    if isinstance(subject, Queue):
        return "curve"
    return "behaviour" if isinstance(subject, Scenario) else "lane"


@dataclass(frozen=True, repr=False)
class SweepRecord:
    """The stored fields of a `Sweep`, which describes them."""

    format_version: int
    scenario: System | JunctionFile
    keys: list[str]
    behaviours: list[str]
    figure: str
    stability_limits: dict[str, list[float]]
    seed: int | None
    notes: list[Note]
    versions: dict[str, str]
    rows: list[Row]
    lanes: list[str] = field(default_factory=list)
    formulas: list[str] = field(default_factory=list)

    @property
    def curves(self) -> list[str]:
        """The names of the sweep's curves: a junction's lanes, a scenario's behaviours, or a queue's one."""
        return self.lanes or self.behaviours or [QUEUE_CURVE]

    @property
    def curve_column(self) -> str:
        """The column that tells each row's curve: "lane", "behaviour" or "curve"."""
        return curve_column(self.scenario)

    @property
    def simulated_rows(self) -> int:
        """How many rows have no exact solution, so that all their metrics are simulated."""
        return sum(row.get("method") == "simulated" for row in self.rows)
