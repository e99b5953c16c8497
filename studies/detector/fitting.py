"""`fit` and its result."""

import os
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError, whole_number
from ...common.formatting import counted, notebook_table, one_line
from ...common.progress import Progress, Stage
from ...common.stored import FORMAT_VERSION, Storable
from ...common.writing import write_scenario_file
from ...model import Scenario
from ...model.behaviours.drivers import typical_follow_up
from ...model.fields import HOUR
from ...pages.text import toml_value
from ...sim.run.options import check_seed

if TYPE_CHECKING:
    import pandas as pd

    from ...field.fitting.mmpp import Mmpp
    from ...field.recording import Reading, Recording
    from .checking import FitCheck

_DEFAULTS = {"minor": {"flow": 100, "batch_size": 1}, "driver": {"behaviour": "B1", "critical_gap": 6.5}}
# With fewer headways than this for each parameter, a further phase is not tried.
_PER_PARAMETER = 5


def major_of(mmpp: "Mmpp") -> dict[str, Any]:
    """The [major] table of a fitted road, to six digits."""

    def brief(value: float) -> float:
        return float(f"{value:.6g}")

    flows = [brief(round(HOUR * rate, 3)) for rate in mmpp.rates]
    if len(flows) <= 2:
        durations = [brief(1 / rate) for rate in mmpp.switches.sum(1) if rate]
        return {"flows": flows, "mean_durations": durations} if durations else {"flow": flows[0]}
    return {"flows": flows, "switch_rates": [[brief(rate) for rate in row] for row in mmpp.switches]}


@dataclass(frozen=True, repr=False)
class Fit(Storable):
    """A major road fitted to detector data. Its attributes are the fields of `giveway fit --json`."""

    format_version: int
    headways: int
    mean_headway: float
    phases: int
    log_likelihood: float
    flows: list[float]
    switch_rates: list[list[float]]
    # The log-likelihood and BIC of each number of phases that was tried.
    candidates: list[dict[str, float]]
    cowan: dict[str, float]
    reading: "Reading"
    notes: list[str]
    scenario: Scenario
    # The keys of the scenario that are defaults, not data.
    assumed: list[str]
    seed: int
    # These are not stored, so a reopened fit may lack them.
    _recording: "Recording | None" = None
    _mmpp: "Mmpp | None" = None
    _inputs: tuple[Path, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """One row a phase: its flow, and its rate of switching to each phase."""
        import pandas as pd

        rows = [
            {"flow": flow} | {f"to_{k}": rate for k, rate in enumerate(row, 1)}
            for flow, row in zip(self.flows, self.switch_rates, strict=True)
        ]
        return pd.DataFrame(rows, range(1, self.phases + 1)).rename_axis("phase")

    def replay(self) -> Scenario:
        """The scenario with the recorded headways themselves as its major road."""
        if self._recording is None:
            raise InputError("this stored fit does not hold the recorded headways; fit the detector file again")
        return self.scenario.replace(
            name=f"{self.scenario.name[:980]}, replayed", major={"replay": self._recording.headways}
        )

    def scenario_text(self, *, replay: bool = False) -> str:
        """A commented scenario file."""
        entries = (self.replay() if replay else self.scenario).to_dict()
        remarks = [f"From {self.reading.source}.", *self.notes]
        lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(one_line(remark), 110)]
        lines += ["", f"name = {toml_value(entries.pop('name'))}"]
        meanings = {
            "major.flow": "fitted: Poisson traffic, in vehicles per hour",
            "major.flows": "fitted: vehicles per hour in each phase",
            "major.mean_durations": "fitted: seconds in each phase",
            "major.switch_rates": "fitted: per second, from the row's phase to the column's",
            "major.replay": "the recorded headways, in seconds",
        } | dict.fromkeys(self.assumed, "ASSUMPTION: a default, not from the data")
        for table, keys in entries.items():
            lines += ["", f"[{table}]"]
            for key, value in keys.items():
                meaning = meanings.get(f"{table}.{key}")
                lines.append(f"{key} = {toml_value(value)}" + f"  # {meaning}" * bool(meaning))
        return "\n".join(lines) + "\n"

    def write_scenario(self, path: str | os.PathLike[str]) -> None:
        """Write `scenario_text()`. A file in the way is set aside, unless it is a fit that nobody has changed."""
        write_scenario_file(Path(path), self.scenario_text(), self._inputs)

    def check(self, *, resamples: int = 200, progress: Callable[[Progress], None] | None = None) -> "FitCheck":
        """Set the fitted models against the data and against its replay. `.write(folder)` makes the report."""
        from .checking import check_fit

        if self._recording is None or self._mmpp is None:
            raise InputError("a stored fit cannot be checked; fit the detector file again")
        return check_fit(
            self, self._recording, self._mmpp, whole_number(resamples, 40, 10_000, key="resamples"), progress
        )

    def _repr_html_(self) -> str:
        return notebook_table(f"{self.scenario.name}: {counted(self.phases, 'phase')}", self.to_frame(), self.notes)

    def __repr__(self) -> str:
        return f"Fit(headways={self.headways}, phases={self.phases}, flows={self.flows})"


def _name_of(source: Any) -> str:
    if not isinstance(source, str | os.PathLike):
        return "fitted road"
    return Path(Path(source).name.removesuffix(".gz")).stem.strip() or "fitted road"


def _junction(name: str, minor: Mapping[str, Any], driver: Mapping[str, Any]) -> tuple[Scenario, list[str]]:
    """A scenario with no major traffic yet, and the keys that were filled in."""
    tables: dict[str, Any] = {"minor": dict(minor), "driver": dict(driver)}
    assumed = []
    for table, defaults in _DEFAULTS.items():
        for key, value in defaults.items():
            if not {key, {"flow": "batch_rate", "behaviour": "behavior"}.get(key)} & tables[table].keys():
                tables[table][key] = value
                assumed.append(f"{table}.{key}")
    scenario = Scenario(name=name, major={"flow": 0}, **tables)  # pyright: ignore[reportArgumentType]
    if "follow_up" not in driver and scenario.driver.critical_gap.is_constant and not scenario.driver.impatience:
        scenario = scenario.replace(driver=dict(scenario.driver) | {"follow_up": typical_follow_up(scenario)})
        assumed.append("driver.follow_up")
    return scenario, assumed


def _fit_notes(best: "Mmpp", recording: "Recording", most_rate: float) -> list[str]:
    notes, headways = [], len(recording.headways)
    if recording.reading.resolution and not recording.headways.all():
        notes.append(
            "Some vehicles share a tick of the clock, so for the fit each was placed at random within its tick."
        )
    if best.rates.max() > 0.999 * most_rate:
        notes.append(f"The busiest phase is held to {HOUR * most_rate:,.0f} veh/h, the most that the clock can show.")
    if headways < 200:
        notes.append(f"With {headways} headways the fit is rough. --report gives intervals for what follows from it.")
    return notes


def fit(
    source: Any,
    *,
    column: str | int | None = None,
    where: Any = None,
    start: Any = None,
    end: Any = None,
    phases: int | None = None,
    kind: str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    max_gap: float | None = None,
    sheet: str | int | None = None,
    frame_rate: float | None = None,
    minor: Mapping[str, Any] | None = None,
    driver: Mapping[str, Any] | None = None,
    seed: int = 1,
    progress: Callable[[Progress], None] | None = None,
) -> Fit:
    """Fit a major road to a detector file, a DataFrame, or an array or Series of headways or passing times.

    `where` maps columns to the values to keep, and `start` and `end` bound the time. The number of `phases`
    is chosen by BIC unless given. `minor` and `driver` are the other tables of the scenario that results.
    `sheet` picks one sheet of a workbook, and `frame_rate` turns a video's frame numbers into seconds.
    """
    from ...field.fitting import cowan, mmpp
    from ...field.recording import Selection, read_recording

    seed, phases = (
        check_seed(seed),
        phases if phases is None else whole_number(phases, 1, mmpp.MOST_PHASES, key="phases"),
    )
    junction, assumed = _junction(_name_of(source), minor or {}, driver or {})
    selection = Selection(
        column=column,
        where=where,
        start=start,
        end=end,
        kind=kind,
        unit=unit,
        date_order=date_order,
        decimal=decimal,
        max_gap=max_gap,
        sheet=sheet,
        frame_rate=frame_rate,
    )
    if progress:
        progress(Stage("Reading the data", 0, 0, 0))
    recording = read_recording(source, selection)
    headways, reading = recording.headways, recording.reading
    supported = min(int((len(headways) / _PER_PARAMETER) ** 0.5), mmpp.MOST_PHASES)
    if phases and phases > supported:
        raise InputError(
            f"too few vehicles: {phases} phases need {_PER_PARAMETER * phases**2} headways, not {len(headways)}",
            "phases",
        )
    if progress:
        progress(Stage(f"Fitting {len(headways):,} headways", 0, 0, 0))
    most_rate = mmpp.highest_rate(headways, reading.resolution)
    fits = mmpp.fit_phases(
        mmpp.untied(headways, reading.resolution, seed), most_phases=phases or supported, most_rate=most_rate, seed=seed
    )
    best = fits[-1] if phases else min(fits, key=lambda candidate: candidate.bic(len(headways)))
    notes = [reading.summary, *recording.notes, *_fit_notes(best, recording, most_rate)]
    return Fit(
        format_version=FORMAT_VERSION,
        headways=len(headways),
        mean_headway=float(headways.mean()),
        phases=len(best.rates),
        log_likelihood=best.log_likelihood,
        flows=(HOUR * best.rates).round(3).tolist(),
        switch_rates=best.switches.tolist(),
        candidates=[
            {"phases": len(c.rates), "log_likelihood": c.log_likelihood, "bic": c.bic(len(headways))} for c in fits
        ],
        cowan=cowan.fit_cowan(headways)._asdict(),
        reading=reading,
        notes=notes,
        scenario=junction.replace(major=major_of(best)),
        assumed=assumed,
        seed=seed,
        _recording=recording,
        _mmpp=best,
        _inputs=(Path(source).absolute(),) if isinstance(source, str | os.PathLike) else (),
    )
