"""The result of `simulate`, and its records."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model import Scenario
from ..model.output import QUANTITIES, notebook_table, plain, replacing, spreadsheet_text
from .intervals import Estimate
from .over_time import Step
from .replication import BLOCKS, Job, chunks
from .summary import SimulatedSummary
from .table import record_columns

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Simulation:
    """The simulated answer. Its attributes are the fields of `giveway simulate --json`."""

    format_version: int
    stable: bool | None
    load: Estimate
    capacity: Estimate
    queue_growth: Estimate
    p_batch_finds_empty: Estimate
    turned_away: Estimate
    time_full: Estimate
    wait: SimulatedSummary
    service: SimulatedSummary
    sojourn: SimulatedSummary
    queue: SimulatedSummary
    left_behind: SimulatedSummary
    by_position: dict[int, dict[str, SimulatedSummary]]
    by_class: dict[str, dict[str, SimulatedSummary]]
    over_time: list[Step]
    too_short: bool
    notes: list[str]
    vehicles: int
    replications: int
    warm_up: int
    engine: str
    seed: int
    seconds: float
    scenario: Scenario
    _job: Job
    _first_block: int

    def to_dict(self) -> dict[str, Any]:
        return plain(self)

    @property
    def groups(self) -> dict[str, dict[str, SimulatedSummary]]:
        """The delays by position and by class, each under the words for its vehicles."""
        positions = {f"at position {m}": row for m, row in self.by_position.items()}
        return positions | {f"of {name}": row for name, row in self.by_class.items()}

    def to_frame(self) -> "pd.DataFrame":
        """One row a figure, with its estimate and interval."""
        import pandas as pd

        whole = self.to_dict()
        rows = {
            name: whole[name]
            for name in ("load", "capacity", "queue_growth", "p_batch_finds_empty", "turned_away", "time_full")
        }
        rows |= {f"{name}.{figure}": value for name in QUANTITIES for figure, value in whole[name].items()}
        for group, row in self.groups.items():
            rows |= {f"{k}.{f} {group}": e for k, s in row.items() for f, e in s.to_dict().items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("figure")

    @property
    def _columns(self) -> list[str]:
        return ["replication", *record_columns(self.scenario), "measured"]

    def _record_chunks(self) -> Iterator["pd.DataFrame"]:
        for index in range(self.replications or 1):
            for block, chunk in chunks(self._job, index):
                if not chunk.rows:
                    continue
                frame = chunk.to_frame(self.scenario)
                frame.insert(0, "replication", index * BLOCKS + (block or 0) + 1 if self.over_time else index + 1)
                frame["measured"] = block is not None and block >= self._first_block
                yield frame

    def records(self) -> "pd.DataFrame":
        """One row a vehicle. Nothing was stored: the run is played again from its seed."""
        import pandas as pd

        frames = list(self._record_chunks())
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({name: [] for name in self._columns})

    def write_records(self, path: str | os.PathLike[str]) -> None:
        """Write `records()` as CSV, in flat memory."""
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with replacing([Path(path)]) as (draft,), draft.open("w", newline="", encoding="utf-8") as file:
            file.write(",".join(self._columns) + "\n")
            for frame in self._record_chunks():
                if self.scenario.driver.classes:
                    frame["vehicle_class"] = frame["vehicle_class"].map(spreadsheet_text)
                frame.to_csv(file, header=False, index=False, lineterminator="\n")

    def _repr_html_(self) -> str:
        heading = f"{self.scenario.name}: {self.vehicles:,} simulated vehicles, 95% intervals"
        return notebook_table(heading, self.to_frame().dropna(how="all"), self.notes)

    def __repr__(self) -> str:
        return f"Simulation(stable={self.stable}, vehicles={self.vehicles}, mean wait={self.wait.mean})"
