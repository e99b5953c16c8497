"""The result of `junction`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.formatting import notebook_table
from ...pages.reported import Reported
from .answers import all_answers
from .page import PLAN_FILE, TABLE_FILE, report_files
from .record import JunctionRecord
from .second_opinion import lean_in_words, why_it_leads
from .table import full_rows
from .verdict import growth_in_words, verdict_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Junction(JunctionRecord, Reported):
    """Three answers for each lane of a whole junction. Its fields are those of `giveway junction --json`.

    - `name`: what the page calls it.
    - `lanes`: a `LaneResult` for each lane in which vehicles may wait, under a name such as "NB LR" or "WB L".
    - `movements`: a `MovementResult` for each movement that has traffic, under a name such as "NBL".
    - `hcm_delay`: the HCM's mean control delay over all vehicles, in seconds; None if a lane has no capacity.
    - `hcm_growth`, `simulated_growth`: the `Growth` that each method allows; None where none was found.
    - `peak_hour`: for a turning count, its `PeakHour`; otherwise None.
    - `layout`: the table `[junction]`, with every key.
    - `arrivals`: for each approach that has traffic, the keys of its arrivals as they were simulated.
    - `assumed`: the keys that took a default, such as "junction.heavy_share" or "drivers.NBL.follow_up".
    - `remarks`: those of the file; for a count, what was read and what was left out.
    - `notes`: what to know before using the results, each a `Note`. They include the remarks.
    - `versions`: those of giveway, Python and the numerical libraries.
    - `format_version`: the version of the stored form.
    - `lead`: "hcm" or "simulation", the method that the headline and the plan go by.
    - `warnings`: those of the notes that put the headline itself in doubt, such as that the main flow turns.

    `write(folder)` makes index.html, result.json, lanes.csv and plan.svg. For a count it adds junction.toml, to edit
    and run.
    """

    _source: Path | None = None

    kind = "junction"
    _other_files = (TABLE_FILE, PLAN_FILE)

    @property
    def verdict(self) -> str:
        """The headline: a sentence on each method's own worst lane, the leading method first."""
        return verdict_of(all_answers(self), self.lead)

    @property
    def _inputs(self) -> list[Path]:
        return [self._source] if self._source else []

    def to_frame(self) -> "pd.DataFrame":
        """The table of lanes.csv as a pandas DataFrame, with a row for each lane and method.

        Its `delay` is a control delay: a simulated or exact sojourn has 5 s added, as the HCM's has.
        Its `load` is the v/c ratio.
        """
        import pandas as pd

        return pd.DataFrame(full_rows(self)).set_index(["lane", "method"])

    def _draw(self) -> dict[str, str | bytes]:
        return report_files(self)

    def _repr_html_(self) -> str:
        shown = ["flow", "capacity", "v/c ratio", "delay", "queue_95", "queue_to_allow", "level_of_service"]
        frame = self.to_frame().rename(columns={"load": "v/c ratio"})[shown]
        growth = growth_in_words(self.hcm_growth, self.simulated_growth, self.lead)
        lines = [why_it_leads(self), lean_in_words(self), *growth, *self.notes]
        return notebook_table(f"{self.name}: {self.verdict}", frame, list(filter(None, lines)))

    def __repr__(self) -> str:
        return f"Junction({self.name!r}: {self.verdict})"
