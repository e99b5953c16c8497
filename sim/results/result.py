"""The result of `simulate`, and its records."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.errors import InputError
from ...common.formatting import notebook_table, spreadsheet_text
from ...common.notes import Note
from ...common.progress import Progress, with_progress
from ...common.quantities import DELAYS, QUANTITIES
from ...common.stored import Storable
from ...common.writing import writing
from ...model import Queue, Scenario, load
from ...model.hcm import Hcm
from ...model.network import AnyNetwork, JunctionLane, as_road
from ...model.words import words_of
from ..engines.own_model import Opening
from ..engines.records import stacked, to_frame
from ..engines.table import Chunk
from ..inference.intervals import Estimate
from ..run.job import Job
from ..run.replication import chunks
from ..run.terminating import in_initial_queue, whole_periods
from ..servers import server_of
from .queue_at import QueueAt, named_times
from .steps import Step
from .summary import SimulatedSummary, named_groups

if TYPE_CHECKING:
    import pandas as pd

_CHANGED = (
    "the model has changed since the run, so its records cannot be simulated again. "
    "Give each set of values a subclass of its own"
)

_SINGLE_METRICS = ("load", "capacity", "queue_growth", "p_batch_finds_empty", "turned_away", "time_full")


@dataclass(frozen=True, repr=False)
class Simulation(Storable):
    """The simulated answer for one scenario. Its fields are those of `giveway simulate --json`.

    A single metric is an `Estimate`, with its 95% interval, and is empty where it does not apply. A quantity is
    a `SimulatedSummary`, with its mean, variance, percentiles and distribution. Read `notes` before the metrics.
    For a general `Queue`, read customers for vehicles, and its own unit of time for seconds and hours.

    - `format_version`: the layout of the stored result.
    - `stable`: whether the queue has a steady state. None if the run cannot tell, and over an analysis period.
      Steady flows have delays only where it is True.
    - `load`: the demand over the capacity.
    - `capacity`: the vehicles an hour that cross from a saturated queue. Where the flows change over time, it and the
      load are for both roads at their busiest.
    - `queue_growth`: the vehicles an hour by which an unstable queue grows.
    - `p_batch_finds_empty`: the probability that a batch arrives at an empty approach. Not given with storage.
    - `turned_away`: with storage, the share of the vehicles that find no room.
    - `time_full`: with storage, the share of the time in which the approach is full.
    - `wait`: the seconds from joining the queue to reaching the stop line.
    - `service`: the seconds from reaching the stop line to freeing it.
    - `sojourn`: the wait and the service together, in seconds.
    - `queue`: the vehicles on the approach at a random moment, the one at the line included.
    - `left_behind`: the vehicles that a departing one leaves on the approach.
    - `by_position`: the wait, service and sojourn at each of the `positions` in a batch that were asked for.
    - `by_class`: the wait, service and sojourn of each vehicle class, by its name.
    - `over_time`: over an analysis period, a `Step` for each part of it.
    - `too_short`: whether the run was too short for some interval, for the precision asked, or to tell stability.
    - `notes`: what to know before using the metrics, in sentences.
    - `vehicles`: the minor vehicles that were simulated for the delays, warm-up included.
    - `replications`: the independent runs that they were shared among.
    - `warm_up`: the vehicles that were dropped from the start of each replication.
    - `engine`: `"compiled"` or `"simpy"`.
    - `seed`: the seed of the random numbers.
    - `seconds`: how long the call took, in real time.
    - `scenario`: the `Scenario` or `Queue` that was simulated, or at a whole junction the `JunctionLane`.
    - `gave_up`: with a model of your own, the share of the vehicles that join the queue and leave without crossing. The
      delays are those of the rest.
    - `columns`: with a model of your own, the mean of each of its columns that holds numbers, or True and False.
    - `hcm`: the `Hcm` answer for the same junction, to compare with. None for values that its formulas do not take.
    - `queue_at`: a `QueueAt` for each of the times `at`, as in `queue_at[900]`. With a `minor.initial_queue` and no
      such times, there is one for the end of the period.
    """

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
    notes: list[Note]
    vehicles: int
    replications: int
    warm_up: int
    engine: str
    seed: int
    seconds: float
    scenario: Scenario | JunctionLane | Queue
    gave_up: Estimate = Estimate()
    columns: dict[str, Estimate] = field(default_factory=dict)
    hcm: Hcm | None = None
    queue_at: dict[float, QueueAt] = field(default_factory=dict)
    # What repeats the run. A reopened result has neither.
    _job: Job | None = None
    _first_block: int = 0
    # What tells whether a user's model is still the one that was run: its start, and each replication's end.
    _opening: Opening | None = None
    _ends: list[float] = field(default_factory=list)

    kind = "simulation"

    def __post_init__(self) -> None:
        for name in DELAYS:
            positions = {position: row[name] for position, row in self.by_position.items() if name in row}
            getattr(self, name)._positions.update(positions)

    @property
    def groups(self) -> dict[str, dict[str, SimulatedSummary]]:
        """The delays by position and by class, each under the words for its vehicles."""
        return named_groups(self.by_position, self.by_class)

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame with one row a metric, such as `wait.mean`, and the columns `estimate`, `low` and `high`."""
        import pandas as pd

        whole = self.to_dict()
        rows = {name: whole[name] for name in _SINGLE_METRICS}
        if self.scenario.model:
            rows["gave_up"] = whole["gave_up"]
            rows |= {f"{name}.mean": mean for name, mean in whole["columns"].items()}
        for quantity in QUANTITIES:
            for metric, estimate in whole[quantity].items():
                rows[f"{quantity}.{metric}"] = estimate
        for group, delays in self.groups.items():
            for delay, summary in delays.items():
                for metric, estimate in summary.to_dict().items():
                    rows[f"{delay}.{metric} {group}"] = estimate
        rows |= {name: estimate.to_dict() for name, estimate in named_times(self.queue_at).items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("figure")

    def _job_to_repeat(self) -> Job:
        if self._job is None:
            raise InputError(f"a stored result holds no records; run it again with seed {self.seed}")
        if self._opening:
            self._opening.check(_CHANGED)
        return self._job

    def _check_end(self, job: Job, index: int, last: Chunk | None) -> None:
        """Refuse a model that has changed. A change that shows only late still moves the last departure."""
        ran_whole = index < len(self._ends) and self._ends[index] != job.horizon
        if not self._opening or job.type.is_terminating or not ran_whole:
            return
        if last is None or not math.isclose(last["departure"][-1], self._ends[index]):
            raise InputError(_CHANGED, "model")

    def _record_chunks(self, progress: Callable[[Progress], None] | None = None) -> Iterator["pd.DataFrame"]:
        job = self._job_to_repeat()
        replications = max(self.replications, 1)  # an unstable queue was not measured, but still has records to show
        for index in with_progress(range(replications), "Writing the records", progress):
            chunk = None
            parts = whole_periods(job, index) if job.type.is_terminating else chunks(job, index)
            for place, (block, chunk) in enumerate(parts):
                if not len(chunk.of_all("arrival")):
                    continue
                records = server_of(job.network).records(chunk)
                number = index + 1
                is_measured = block is not None and block >= self._first_block
                if job.type.is_terminating:  # to its reader, each period is a replication
                    number = job.first_row(index) + place + 1
                    is_measured = ~in_initial_queue(as_road(job.network), records["arrival"])
                frame = to_frame(records)
                frame.insert(0, "replication", number)
                frame["measured"] = is_measured
                yield frame
            self._check_end(job, index, last=chunk)

    def records(self) -> "pd.DataFrame":
        """A DataFrame with one row a vehicle, and its times in seconds.

        Nothing was stored: the run is simulated again from its seed, so a reopened result has no records. The column
        `measured` tells which rows count, being past the warm-up and not of an initial queue. For a long run, use
        `write_records`.
        """
        return stacked(self._record_chunks(), _all_columns(self._job_to_repeat().network))

    def write_records(
        self, path: str | os.PathLike[str], *, progress: Callable[[Progress], None] | None = None
    ) -> None:
        """Write `records()` as CSV, in memory that does not grow with the run.

        - `path`: the file. One in the way is set aside under a new name, unless it holds records that nobody has
          changed.
        - `progress`: a function that is told of each replication, as for `simulate`.
        """
        network = self._job_to_repeat().network
        target = Path(path)
        inputs = [target] if _is_file_of(self.scenario, target) else []
        with writing(target, "records", inputs) as file:
            file.write(",".join(_all_columns(network)).encode() + b"\n")
            for frame in self._record_chunks(progress):
                for name in server_of(network).text_columns:
                    frame[name] = frame[name].map(spreadsheet_text)
                file.write(frame.to_csv(header=False, index=False, lineterminator="\n").encode())

    def _repr_html_(self) -> str:
        heading = (
            f"{self.scenario.name}: {self.vehicles:,} simulated {words_of(self.scenario).customers}, 95% intervals"
        )
        hcm = self.hcm.in_words if self.hcm else []
        return notebook_table(heading, self.to_frame().dropna(how="all"), [*self.notes, *hcm])

    def __repr__(self) -> str:
        metrics = f"capacity={self.capacity.in_brief}, wait.mean={self.wait.mean.in_brief}"
        length = f"{words_of(self.scenario).customers}={self.vehicles}"
        return f"Simulation({self.scenario.name!r}, stable={self.stable}, {length}, {metrics})"


def _all_columns(network: AnyNetwork) -> list[str]:
    return ["replication", *server_of(network).record_columns, "measured"]


def _is_file_of(scenario: Scenario | JunctionLane | Queue, path: Path) -> bool:
    """Whether the scenario comes from this file. It does not remember its file, so the file is read to compare."""
    try:
        return path.is_file() and load(path).to_dict() == scenario.to_dict()
    except InputError:
        return False
