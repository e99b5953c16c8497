"""`simulate`: the simulated answer for one scenario."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model import Scenario
from ..model.errors import number, whole_number
from ..model.output import DELAYS, FORMAT_VERSION, QUANTITIES, notebook_table, plain, replacing
from ..model.scenario import check_positions, check_scenario
from ..model.tails import tail_note
from .checkpoints import Checkpoints
from .experiment import BUDGETS, MOST_VEHICLES, Capacity, Experiment, check_engine, check_seed
from .intervals import Estimate, Student
from .replication import BLOCKS, Job, chunks
from .runner import Progress, Runner
from .sample import Sample
from .summary import FIGURES, SimulatedSummary, Summaries
from .table import RECORD_COLUMNS

if TYPE_CHECKING:
    import pandas as pd

# Past this skewness an interval holds the truth noticeably less often than 95% of the time.
_LOPSIDED = 0.3


@dataclass(frozen=True, repr=False)
class Simulation:
    """The simulated answer. Its attributes are the fields of `giveway simulate --json`."""

    format_version: int
    stable: bool | None
    load: Estimate
    capacity: Estimate
    queue_growth: Estimate
    p_batch_finds_empty: Estimate
    wait: SimulatedSummary
    service: SimulatedSummary
    sojourn: SimulatedSummary
    queue: SimulatedSummary
    left_behind: SimulatedSummary
    by_position: dict[int, dict[str, SimulatedSummary]]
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

    def to_frame(self) -> "pd.DataFrame":
        """One row a figure, with its estimate and interval."""
        import pandas as pd

        whole = self.to_dict()
        rows = {name: whole[name] for name in ("load", "capacity", "queue_growth", "p_batch_finds_empty")}
        rows |= {f"{name}.{figure}": value for name in QUANTITIES for figure, value in whole[name].items()}
        for m, row in self.by_position.items():
            rows |= {f"{k}.{f} at position {m}": e for k, s in row.items() for f, e in s.to_dict().items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("figure")

    def _record_chunks(self) -> Iterator["pd.DataFrame"]:
        for index in range(self.replications or 1):
            for block, chunk in chunks(self._job, index):
                frame = chunk.to_frame()
                frame.insert(0, "replication", index + 1)
                frame["measured"] = block is not None and block >= self._first_block
                yield frame

    def records(self) -> "pd.DataFrame":
        """One row a vehicle. Nothing was stored: the run is played again from its seed."""
        import pandas as pd

        frames = list(self._record_chunks())
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({name: [] for name in _COLUMNS})

    def write_records(self, path: str | os.PathLike[str]) -> None:
        """Write `records()` as CSV, in flat memory."""
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with replacing([Path(path)]) as (draft,), draft.open("w", newline="", encoding="utf-8") as file:
            file.write(",".join(_COLUMNS) + "\n")
            for frame in self._record_chunks():
                frame.to_csv(file, header=False, index=False, lineterminator="\n")

    def _repr_html_(self) -> str:
        heading = f"{self.scenario.name}: {self.vehicles:,} simulated vehicles, 95% intervals"
        return notebook_table(heading, self.to_frame().dropna(how="all"), self.notes)

    def __repr__(self) -> str:
        return f"Simulation(stable={self.stable}, vehicles={self.vehicles}, mean wait={self.wait.mean})"


_COLUMNS = ["replication", *RECORD_COLUMNS, "measured"]


def check_length(vehicles: int | None, precision: float | None) -> tuple[int | None, float | None]:
    return (
        None if vehicles is None else whole_number(vehicles, 1, MOST_VEHICLES, key="vehicles"),
        None if precision is None else number(precision, 1e-6, 0.5, key="precision"),
    )


def _stability_notes(capacity: Capacity, growth: Estimate) -> list[str]:
    notes = []
    if capacity.capacity.estimate is not None and capacity.capacity.low is None:
        notes.append(f"The run is too short to give the capacity an interval: {capacity.sample.shortfall}.")
    if capacity.stable is None:
        notes.append(
            "The run is too short to tell whether the queue is stable or keeps growing, "
            "so no steady-state delays are given."
        )
    elif growth.estimate is not None:
        notes.append(
            f"Unstable: the demand exceeds the capacity, and the queue keeps growing by about "
            f"{growth.estimate:,.3g} vehicles an hour. There are no steady-state delays."
        )
    return notes


def precision_note(reached: float, asked: float, runner: Runner) -> str:
    limit = "the time limit" if runner.out_of_time else "the limit on its work"
    known = f"is known to ±{reached:.2%}" if reached < 10 else "has no interval"
    return f"The run is too short for ±{100 * asked:g}%: it stopped at {limit}, and the mean wait {known}."


def _delay_notes(sample: Sample, figures: dict[str, SimulatedSummary]) -> list[str]:
    if sample.shortfall:
        return [
            f"The run is too short for this scenario: {sample.shortfall}. "
            "The estimates may be far off and have no intervals."
        ]
    lopsided = [
        f"{name}.{figure}"
        for name, summary in figures.items()
        for figure in FIGURES
        if isinstance(spread := getattr(summary, figure).spread, Student) and abs(spread.skewness) > _LOPSIDED
    ]
    bare = [
        f"{name}.{figure}"
        for name, summary in figures.items()
        for figure in FIGURES
        if getattr(summary, figure).estimate is not None and getattr(summary, figure).low is None
    ]
    if bare:
        return [f"The run is too short to give an interval for {', '.join(bare + lopsided)}: rare events decide them."]
    if lopsided:
        return [
            f"The run is too short for reliable intervals on {', '.join(lopsided)}: "
            "a few long queues decide them. Ask for more vehicles."
        ]
    return []


def simulate(
    scenario: Scenario,
    *,
    engine: str = "compiled",
    vehicles: int | None = None,
    precision: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    max_seconds: float | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    positions: Iterable[int] = (),
) -> Simulation:
    """Simulate a scenario, and give each figure a 95% interval.

    `vehicles` is the length of the run. With `precision` it then goes on until the mean wait is known to
    that relative half-width, or for `max_seconds`. Replications run on `jobs` cores (all by default) or on
    any concurrent.futures `executor`. An interrupted call resumes from the folder `checkpoint`. The delays
    are also measured at each of these `positions` in a batch.
    """
    check_scenario(scenario)
    engine, seed = check_engine(engine), check_seed(seed)
    vehicles, precision = check_length(vehicles, precision)
    positions = check_positions(scenario, positions)
    options = {"jobs": jobs, "executor": executor, "max_seconds": max_seconds, "checkpoint": checkpoint}
    with Runner(progress=progress, **options) as runner:
        return run_simulation(Experiment(scenario, engine, seed, runner), vehicles, precision, positions)


def run_simulation(
    experiment: Experiment, vehicles: int | None, precision: float | None, positions: Sequence[int] = ()
) -> Simulation:
    scenario, runner, totals = experiment.scenario, experiment.runner, experiment.totals
    default, notes = BUDGETS[experiment.engine].vehicles, list(scenario.notes)
    runner.task = "capacity"
    with runner.share_of_time(0.2):
        capacity = experiment.capacity(min(max((vehicles or default) // 16, 10_000), 10 * default))
    growth = capacity.capacity.taken_from(scenario.minor.demand) if capacity.stable is False else Estimate()
    notes += [infinite] if (infinite := tail_note(scenario)) else []
    notes += _stability_notes(capacity, growth)
    asked = vehicles or (default // 8 if precision else default)
    rows = experiment.within_budget("queue", asked, insists=bool(vehicles))
    if rows < asked and capacity.stable and not precision:
        notes.append(
            f"Each minor vehicle takes about {experiment.events_per_row('queue'):,.0f} events on the major road, "
            f"so the run was held to {rows:,} vehicles. Ask for a precision to run for longer."
        )
    figures = dict.fromkeys(QUANTITIES, SimulatedSummary())
    empty, sample, short = Estimate(), None, []
    if capacity.stable:
        runner.task = "delays"
        summaries, lacking = Summaries(scenario, positions), experiment.to_precision(precision)
        sample = experiment.measure("queue", rows, summaries.meters, lacking=lacking, load=capacity.load.estimate)
        empty = sample.estimate(totals.batch_finds_empty())
        figures = summaries.read(sample)
        short = _delay_notes(sample, figures)
        if precision and (reached := figures["wait"].mean.relative_width) > precision:
            short.append(precision_note(reached, precision, runner))
        elif sample.rows < rows and not sample.cut_short:
            notes.append(f"The time limit stopped the run after {sample.rows:,} of {rows:,} vehicles.")
    return Simulation(
        format_version=FORMAT_VERSION,
        stable=capacity.stable,
        load=capacity.load,
        capacity=capacity.capacity,
        queue_growth=growth,
        p_batch_finds_empty=empty,
        **figures,
        by_position={m: {name: figures[name].at_position(m) for name in DELAYS} for m in positions if sample},
        too_short=bool(short) or capacity.stable is None,
        notes=notes + short,
        vehicles=sample.rows if sample else 0,
        replications=sample.replications if sample else 0,
        warm_up=sample.warm_up if sample else 0,
        engine=experiment.engine,
        seed=experiment.seed,
        seconds=time.monotonic() - runner.started,
        scenario=scenario,
        _job=sample.job if sample else experiment.job("queue", rows),
        _first_block=sample.first_block if sample else BLOCKS,
    )
