"""`fit`: from a detector file to a scenario."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import InputError, whole_number
from ...common.notes import Note
from ...common.progress import Progress, announce
from ...common.run_options import RunOptions
from ...common.stored import FORMAT_VERSION
from ...model import Scenario
from ...model.behaviours.drivers import typical_follow_up
from ...model.fields import HOUR
from .result import Fit

if TYPE_CHECKING:
    from ...field.fitting.mmpp import Mmpp
    from ...field.recording import Recording

_DEFAULTS = {"minor": {"flow": 100, "batch_size": 1}, "driver": {"behaviour": "B1", "critical_gap": 6.5}}
# A default is not needed where this other key is given.
_ALTERNATIVE_KEYS = {"flow": "batch_rate", "behaviour": "behavior"}
_DEFAULT_NAME = "fitted road"

# N phases have N² parameters. With fewer headways than this for each, they are not tried.
_HEADWAYS_A_PARAMETER = 5
# With fewer headways a fit gets a note that it is rough.
_ROUGH_UNDER = 200
# A rate over this share of its bound was stopped by it.
_AT_THE_BOUND = 0.999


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
    """Fit a major road to detector data by maximum likelihood, and give a `Fit`, whose `scenario` can be solved.

    The data have one row a vehicle, with its passing time or its headway, which is the time since the one before.

    - `source`: the path of a text, xlsx, Parquet or SUMO XML file, which may be packed with gzip; or a DataFrame,
      a Series or an array.
    - `column`: the column to read, by its name or its number from 1, if several could be meant.
    - `where`: the rows to keep. Either a dict of columns and their values, as in `{"Lane": 2}`, or conditions as
      text, as in `["Lane=2", "Class!=bike", "Speed>20"]`.
    - `start`, `end`: the first moment to use, and the one before which to stop. Each is a date and time, or
      seconds. Two times of day, such as "07:00" and "09:00", select that part of every day.
    - `phases`: the number of phases of the road, from 1 to 4. By default the Bayesian information criterion
      chooses. N phases need 5 N² headways, and any fit needs 20.
    - `kind`: "headways" or "times", if the column leaves that open.
    - `unit`: "s", "ms", "us", "ns", "min", "h", "day", "hhmmss" or "mm.ss", if the column does not show its unit.
    - `date_order`: "dmy" or "mdy", if the dates do not show whether the day or the month comes first.
    - `decimal`: "." or ",", if the numbers do not show their decimal mark.
    - `max_gap`: the longest real headway, in seconds. Any longer one is left out as an outage of the detector. By
      default outages are judged from the headways around them.
    - `sheet`: the sheet of a workbook, by its name or its number from 1, if several have data.
    - `frame_rate`: frames a second, if the column counts video frames or other ticks.
    - `minor`: the scenario's [minor] table. A `flow` of 100 veh/h and a `batch_size` of 1 are assumed if left out.
    - `driver`: its [driver] table. The `behaviour` "B1" and a `critical_gap` of 6.5 s are assumed if left out. So is
      a `follow_up` of 0.54 of the critical gap, if that gap is one number and there is no `impatience`.
    - `seed`: it sets the search's random starts, so the same seed gives the same fit.
    - `progress`: a function that is called with a `Progress` as each stage begins.

    Raises `InputError` if the data are not single vehicles, are too few, or can be read in two ways. In the last
    case the message gives the option that settles it. Doubts that do not stop the fit are in its `warnings`.
    """
    # These bring pandas and numba with them, which only a call should wait for.
    from ...field.cells.selection import Selection
    from ...field.fitting import cowan, mmpp
    from ...field.recording import read_recording
    from .roads import mmpp_road

    seed = RunOptions(seed=seed).seed
    if phases is not None:
        phases = whole_number(phases, 1, mmpp.MOST_PHASES, key="phases")
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    # Made first, so that a mistake in these tables shows before a long file is read.
    scenario, assumed = _with_defaults(_name_of(path), minor or {}, driver or {})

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
    announce(progress, "Reading the data")
    recording = read_recording(source, selection)
    headways = recording.headways
    resolution = recording.reading.resolution
    count = len(headways)
    most_phases = min(_phases_to_try(phases, count), mmpp.MOST_PHASES)

    announce(progress, f"Fitting {count:,} headways")
    most_rate = mmpp.highest_rate(headways, resolution)
    without_ties = mmpp.untied(headways, resolution, seed)
    candidates = mmpp.fit_phases(without_ties, most_phases=most_phases, most_rate=most_rate, seed=seed)
    best = candidates[-1] if phases else min(candidates, key=lambda candidate: candidate.bic(count))

    return Fit(
        format_version=FORMAT_VERSION,
        headways=count,
        mean_headway=float(headways.mean()),
        phases=best.phases,
        log_likelihood=best.log_likelihood,
        flows=(HOUR * best.rates).round(3).tolist(),
        switch_rates=best.switches.tolist(),
        candidates=[_scores(candidate, count) for candidate in candidates],
        cowan=cowan.fit_cowan(headways)._asdict(),
        reading=recording.reading,
        notes=[Note(recording.reading.summary, "reading"), *recording.notes, *_fit_notes(best, recording, most_rate)],
        scenario=scenario.replace(major=mmpp_road(best)),
        assumed=assumed,
        seed=seed,
        _recorded_headways=headways,
        _inputs=(path.absolute(),) if path else (),
        _mmpp=best,
    )


def _name_of(path: Path | None) -> str:
    if path is None:
        return _DEFAULT_NAME
    unpacked = Path(path.name.removesuffix(".gz"))
    return unpacked.stem.strip() or _DEFAULT_NAME


def _with_defaults(name: str, minor: Mapping[str, Any], driver: Mapping[str, Any]) -> tuple[Scenario, list[str]]:
    """A scenario with no major traffic yet, and the keys that were filled in."""
    tables: dict[str, Any] = {"minor": dict(minor), "driver": dict(driver)}
    assumed = []
    for table, defaults in _DEFAULTS.items():
        entries = tables[table]
        for key, default in defaults.items():
            is_given = key in entries or _ALTERNATIVE_KEYS.get(key, key) in entries
            if not is_given:
                entries[key] = default
                assumed.append(f"{table}.{key}")
    tables["major"] = {"flow": 0}
    scenario = Scenario(name=name, **tables)

    # With a gap that varies or shrinks, a follow-up time would cost the scenario its exact solution.
    has_one_gap = scenario.driver.critical_gap.is_constant and not scenario.driver.impatience
    if has_one_gap and "follow_up" not in driver:
        scenario = scenario.replace({"driver.follow_up": typical_follow_up(scenario.driver)})
        assumed.append("driver.follow_up")
    return scenario, assumed


def _phases_to_try(asked: int | None, headways: int) -> int:
    """The number of phases that was asked for, or else the most that so many headways can support."""
    supported = math.isqrt(headways // _HEADWAYS_A_PARAMETER)
    if asked is None:
        return supported
    if asked > supported:
        needed = _HEADWAYS_A_PARAMETER * asked**2
        raise InputError(f"too few vehicles: {asked} phases need {needed} headways, not {headways}", "phases")
    return asked


def _scores(candidate: "Mmpp", headways: int) -> dict[str, float]:
    return {"phases": candidate.phases, "log_likelihood": candidate.log_likelihood, "bic": candidate.bic(headways)}


def _fit_notes(best: "Mmpp", recording: "Recording", most_rate: float) -> list[Note]:
    notes = []
    if recording.reading.resolution and (recording.headways == 0).any():
        text = "Some vehicles share a tick of the clock, so for the fit each was placed at random within its tick."
        notes.append(Note(text, "tied_times"))
    if best.rates.max() > _AT_THE_BOUND * most_rate:
        text = f"The busiest phase is held to {HOUR * most_rate:,.0f} veh/h, the most that the clock can show."
        notes.append(Note(text, "flow_at_bound", flow=float(HOUR * most_rate)))
    count = len(recording.headways)
    if count < _ROUGH_UNDER:
        text = f"With {count} headways the fit is rough. --report gives intervals for what follows from it."
        notes.append(Note(text, "few_headways", headways=count))
    return notes
