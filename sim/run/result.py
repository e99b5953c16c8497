"""The result of `simulate`, and its records."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError
from ...common.formatting import notebook_table, spreadsheet_text
from ...common.progress import Progress, Stage
from ...common.quantities import DELAYS, QUANTITIES
from ...common.stored import Storable
from ...common.writing import writing
from ...model import Scenario, load
from ..engines.table import record_columns
from ..inference.intervals import Estimate
from .over_time import Step
from .replication import BLOCKS, Job, chunks
from .summary import SimulatedSummary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Simulation(Storable):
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
    # What plays the run again. A reopened result has neither.
    _job: Job | None = None
    _first_block: int = 0

    def _remember(self, stored: dict[str, Any]) -> None:
        super()._remember(stored)
        for name in DELAYS:
            positions = {position: row[name] for position, row in self.by_position.items() if name in row}
            getattr(self, name)._positions.update(positions)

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

    def _played_job(self) -> Job:
        if self._job is None:
            raise InputError(f"a stored result holds no records; simulate its scenario again with seed {self.seed}")
        return self._job

    def _record_chunks(self, progress: Callable[[Progress], None] | None = None) -> Iterator["pd.DataFrame"]:
        job = self._played_job()
        replications = self.replications or 1
        for index in range(replications):
            if progress:
                progress(Stage("Writing the records", index, replications, 0))
            for block, chunk in chunks(job, index):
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

    def write_records(
        self, path: str | os.PathLike[str], *, progress: Callable[[Progress], None] | None = None
    ) -> None:
        """Write `records()` as CSV, in flat memory.

        A file in the way is set aside under a new name, unless it holds records that nobody has changed.
        """
        self._played_job()
        target = Path(path)
        inputs = [target] if _is_file_of(self.scenario, target) else []
        with writing(target, "records", inputs) as file:
            file.write(",".join(self._columns).encode() + b"\n")
            for frame in self._record_chunks(progress):
                if self.scenario.driver.classes:
                    frame["vehicle_class"] = frame["vehicle_class"].map(spreadsheet_text)
                file.write(frame.to_csv(header=False, index=False, lineterminator="\n").encode())

    def _repr_html_(self) -> str:
        heading = f"{self.scenario.name}: {self.vehicles:,} simulated vehicles, 95% intervals"
        return notebook_table(heading, self.to_frame().dropna(how="all"), self.notes)

    def __repr__(self) -> str:
        return f"Simulation(stable={self.stable}, vehicles={self.vehicles}, mean wait={self.wait.mean})"


def _is_file_of(scenario: Scenario, path: Path) -> bool:
    """Whether the scenario comes from this file. It does not remember its file, so the file is read to compare."""
    try:
        return path.is_file() and load(path).to_dict() == scenario.to_dict()
    except InputError:
        return False
