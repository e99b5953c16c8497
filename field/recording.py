"""Reading one stream's headways, with a parse log of what was read.

The steps: a file to a table (`tables`), the rows of one stream (`rows`), their column (`headways.columns`), that column
as seconds (`headways.series`), and those as the headways of a period (`headways.passages`). Each step refuses what is
not traffic, and warns of what may mislead the fit.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.formatting import counted
from ..common.notes import Note
from ..model.fields import HOUR
from .cells.parse_log import ParseLog, option, stored_warnings
from .cells.selection import Selection
from .headways import intervals, plausibility
from .headways.busiest import Unsteadiness, check_steadiness
from .headways.columns import choose_column, refuse_shifted_names
from .headways.passages import Period, passages_of, running_times
from .headways.series import Series, read_series
from .headways.thinning import warn_of_thinned_headways
from .reading import DetectorReading
from .rows import mixing
from .rows.choosing import conditions_of, data_rows, select_rows, warn_of_blank_labels
from .tables.files import read_table
from .tables.layout import Table
from .tables.typed import read_python
from .times import clocks
from .times.window import spelt


@dataclass
class Recording:
    """One stream's headways in seconds, in order, and what the reader has to say about them."""

    headways: Array
    reading: DetectorReading
    notes: list[Note]
    # None if the flow is steady.
    unsteadiness: Unsteadiness | None

    @property
    def warnings(self) -> list[Note]:
        """The notes that say why a fit to these headways may be wrong."""
        return stored_warnings(self.notes)


def read_recording(source: Any, selection: Selection) -> Recording:
    """Read a detector file, a DataFrame, or an array or Series."""
    selection.check()
    if not isinstance(source, str | os.PathLike):
        return _read(read_python(source, selection), "data", selection)
    path = Path(source)
    try:
        return _read(read_table(path, selection), path.name, selection)
    except InputError as error:
        raise error.in_file(source) from None


def _read(table: Table, source: str, selection: Selection) -> Recording:
    log = ParseLog()
    log.drop("title lines", table.title_lines)
    name, series = _one_stream(table, selection, log)
    passages = passages_of(series, selection.max_gap, log)
    period = passages.between(selection.start, selection.end)
    _log_left_out(period, log)

    headways = period.traffic
    _check_plausibility(headways, name, series, log, kind_is_given=bool(selection.kind))
    tick = clocks.resolution(headways)
    plausibility.check_repeats(headways, tick, log)
    unsteadiness = check_steadiness(passages, period, selection, log)

    has_times = series.kind == "times"
    reading = DetectorReading(
        source=source,
        column=name,
        kind=series.kind,
        rows_used=len(period.moments),
        rows_dropped=log.dropped,
        first=spelt(period.moments[0], series.stamps) if has_times else None,
        last=spelt(period.moments[-1], series.stamps) if has_times else None,
        seconds=float(headways.sum()),
        flow=HOUR / float(headways.mean()),
        resolution=tick,
    )
    return Recording(headways, reading, notes=log.notes, unsteadiness=unsteadiness)


def _one_stream(table: Table, selection: Selection, log: ParseLog) -> tuple[str, Series]:
    """The name of the column that holds the vehicles, and its values in the rows that were chosen."""
    whole = data_rows(table.frame, log)
    if len(whole) < 3:  # too few to judge a column by
        log.require_enough(len(whole))
    refuse_shifted_names(table, selection.column)
    conditions = conditions_of(whole, selection.where)
    rows = select_rows(whole, conditions, log)
    intervals.refuse_intervals(rows)
    column = choose_column(rows, whole, selection.column)
    series = read_series(table, rows, column, selection, log)
    warn_of_blank_labels(whole, conditions, column.sources[0], log)

    # The columns that cannot hide a second stream.
    settled = set(column.sources) | {condition.column for condition in conditions if condition.sign != "!="}
    if series.kind == "headways":
        warn_of_thinned_headways(whole, conditions, column, log)
        mixing.warn_of_streams(series.rows, None, settled, log)
    else:
        is_arrival = mixing.arrivals_only(series.rows, running_times(series), settled, log)
        series = series.only(is_arrival)
        mixing.warn_of_streams(series.rows, running_times(series), settled, log)
    return column.name, series


def _log_left_out(period: Period, log: ParseLog) -> None:
    log.drop("outside the chosen time", period.rows_outside)
    log.drop("in a repeated hour", period.rows_in_repeated_hour)
    if period.rows_in_repeated_hour:
        text = "one night hour holds twice its traffic, as when daylight-saving time ends. It is left out."
        log.warn(text, "repeated_hour_left_out")
    if period.is_outage.any():
        _warn_of_outages(period.headways[period.is_outage], log)


def _warn_of_outages(outages: Array, log: ParseLog) -> None:
    shortest = f"{outages.min():,.0f}"
    longest = f"{outages.max():,.0f}"
    lengths = longest if shortest == longest else f"{shortest} to {longest}"
    keep_them = option("max-gap", int(outages.max()) + 1)
    text = (
        f"the fit leaves out {counted(len(outages), 'gap')} of {lengths} s, taken for a detector outage, a pause "
        f"or a clock change. If the road was really empty, give {keep_them}"
    )
    log.warn(text, "detector_outage", outages=len(outages), longest=float(outages.max()))


def _check_plausibility(headways: Array, name: str, series: Series, log: ParseLog, *, kind_is_given: bool) -> None:
    plausibility.check_spacing(headways, name, series.kind, log, kind_is_given=kind_is_given)
    if series.unit_is_assumed and not kind_is_given:
        plausibility.check_for_counts(headways, name, series.kind, log)
    log.require_enough(len(headways))
    plausibility.check_scale(headways, name, log, unit_is_assumed=series.unit_is_assumed)
