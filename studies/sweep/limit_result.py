"""The result of `limit`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...common.formatting import notebook_table, number_text
from ...common.notes import Note
from ...common.stored import Storable
from ...model import Queue, System
from ...model.junction.file import JunctionFile
from ...model.words import words_of
from .vary import key_label

if TYPE_CHECKING:
    import pandas as pd

_SIMULATED_DIGITS = 4


def _unit(subject: System | JunctionFile) -> str:
    """What follows the value of a limit. A queue's may be a rate or a time, and is in the user's own unit."""
    return "" if isinstance(subject, Queue) else " veh/h"


def with_its_unit(end: float, subject: System | JunctionFile) -> str:
    """An end of the range that was searched, in round figures."""
    return f"{end:.3g}" if isinstance(subject, Queue) else f"{end:,.0f}{_unit(subject)}"


@dataclass(frozen=True, repr=False)
class Limit(Storable):
    """The largest flow that meets a condition. Its attributes are the fields of `giveway limit --json`.

    - `value`: the flow in vehicles per hour. It is None if no flow meets the condition, or if every flow does, and a
      note then says which.
    - `low`, `high`: if it is simulated, flows at which the condition was seen to hold and to fail. They are a 95%
      interval for `value`. Both are None if it is exact.
    - `holds_up_to`: if every flow meets the condition, the highest that the road allows; otherwise None.
    - `key`: which flow it is, "major.mean_flow", "minor.flow", or at a junction one such as "flows.NBL". For a
      general queue it is a key such as "arrivals.rate", and the values are in that key's own unit.
    - `figure`, `bound`: the condition, as given to `limit`; both None if it is stability alone.
    - `notes`: what a reader should know about the answer.
    - `scenario`: the scenario or the junction's tables, as given to `limit`.
    - `lane`: at a junction, the lane that fails first; otherwise None.
    - `seed`: that of the simulation; None if the answer is exact.
    - `format_version`: the version of the stored form.
    """

    format_version: int
    key: str
    value: float | None
    figure: str | None
    bound: float | None
    notes: list[Note]
    scenario: System | JunctionFile
    low: float | None = None
    high: float | None = None
    seed: int | None = None
    holds_up_to: float | None = None
    lane: str | None = None

    kind = "limit"

    @property
    def headline(self) -> str:
        """The question and its answer in one line."""
        flow = key_label(self.key).removesuffix(" (veh/h)")
        where = " in every lane" if isinstance(self.scenario, JunctionFile) else ""
        first = f". {self.lane} fails first." if self.lane else ""
        return f"The largest {flow} that keeps {self._condition}{where}: {self._answer}{first}"

    @property
    def _condition(self) -> str:
        if self.figure:
            return f"{self.figure} at most {self.bound:g}"
        scenario = self.scenario
        if isinstance(scenario, JunctionFile):
            return "the v/c ratio under 1"
        may_settle_overloaded = scenario.arrivals.storage or scenario.profiles or scenario.model
        return "the load under 1" if may_settle_overloaded else "the queue stable"

    @property
    def _answer(self) -> str:
        unit = _unit(self.scenario)
        if self.holds_up_to is not None:
            return f"every {words_of(self.scenario).flow} does, up to {with_its_unit(self.holds_up_to, self.scenario)}"
        if self.seed is None:
            return "there is none" if self.value is None else f"{self.value:.7g}{unit}"
        if self.value is None and self.low is not None:
            return f"at least {number_text(self.low, _SIMULATED_DIGITS)}{unit} (simulated)"
        if self.value is None and self.high is not None:
            return f"under {number_text(self.high, _SIMULATED_DIGITS)}{unit}, if there is one (simulated)"
        if self.value is None:
            return "the simulation could not tell"
        value, low, high = (number_text(flow, _SIMULATED_DIGITS) for flow in (self.value, self.low, self.high))
        return f"{value}{unit} (simulated: {low} to {high})"

    def to_frame(self) -> "pd.DataFrame":
        """One row with `key`, `value`, `figure` and `bound`; `low` and `high` if simulated; `lane` at a junction."""
        import pandas as pd

        names = ["key", "value", "figure", "bound"]
        if self.seed is not None:
            names += ["low", "high"]
        if isinstance(self.scenario, JunctionFile):
            names.append("lane")
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def _repr_html_(self) -> str:
        return notebook_table(self.headline, self.to_frame(), self.notes)

    def __repr__(self) -> str:
        return f"Limit({self.headline})"
