"""Reading one stream's headways, with an account of what was read.

The steps, each in a file of its own: a file to a table (`tables`), its rows (`rows`) and its column (`columns`),
the column as seconds (`series`), and those as the headways of a period (`passages`). On the way `aggregates` and
`plausibility` refuse what is not traffic, and `mixing`, `thinning` and `busiest` flag mixed streams, headways that
lost their neighbours, and an unsteady flow.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.formatting import counted
from ...model.fields import HOUR
from ..cells.account import Account, option
from ..cells.selection import Selection
from ..rows import mixing
from ..rows.choosing import conditions_of, data_rows, select_rows, warn_of_blank_labels
from ..tables.files import read_table
from ..tables.layout import Table
from ..tables.typed import read_python
from ..times import clocks
from ..times.window import spelt
from . import aggregates, plausibility
from .busiest import warn_if_unsteady
from .columns import choose_column, refuse_shifted_names
from .passages import Period, passages_of, running_times
from .series import Series, read_series
from .thinning import warn_of_thinned_headways


@dataclass(frozen=True)
class Reading:
    """What was read."""

    source: str
    column: str
    kind: str
    rows_used: int
    rows_dropped: dict[str, int]
    first: str | None
    last: str | None
    # The time that the headways cover, outages left out.
    seconds: float
    flow: float
    resolution: float | None

    @property
    def summary(self) -> str:
        dropped = "; ".join(f"{count:,} {reason}" for reason, count in self.rows_dropped.items()) or "none"
        span = f" from {self.first} to {self.last}" if self.first else ""
        tick = f"{self.resolution:g} s" if self.resolution else "finer than 1 ms"
        return (
            f"Read {self.rows_used:,} rows of {self.kind} ({self.column}){span}: {self.seconds:,.1f} s of traffic at "
            f"{self.flow:,.1f} veh/h, with a clock resolution of {tick}. Rows dropped: {dropped}."
        )


@dataclass
class Recording:
    headways: Array
    reading: Reading
    notes: list[str] = field(default_factory=list)


def read_recording(source: Any, selection: Selection) -> Recording:
    """Read a detector file, a DataFrame, or an array or Series."""
    selection.check()
    if not isinstance(source, str | os.PathLike):
        if selection.sheet is not None:
            raise InputError("only an xlsx workbook has sheets; leave this option out", "sheet")
        return _read(read_python(source, selection), "data", selection)
    try:
        return _read(read_table(Path(source), selection), Path(source).name, selection)
    except InputError as error:
        raise InputError(error.problem, error.key, os.fspath(source)) from None


def _read(table: Table, source: str, selection: Selection) -> Recording:
    account = Account()
    account.drop("title lines", table.title_lines)
    name, series = _one_stream(table, selection, account)
    passages = passages_of(series, selection.max_gap, account)
    period = passages.between(selection.start, selection.end)
    _account_for(period, account)

    headways = period.traffic
    plausibility.check_spacing(headways, name, series.kind, account, kind_is_given=bool(selection.kind))
    if series.unit_is_assumed and not selection.kind:
        plausibility.check_for_counts(headways, name, series.kind, account)
    account.require_enough(len(headways))
    plausibility.check_scale(headways, name, account, unit_is_assumed=series.unit_is_assumed)
    tick = clocks.resolution(headways)
    plausibility.check_repeats(headways, tick, account)
    warn_if_unsteady(passages, period, selection, account)

    has_times = series.kind == "times"
    reading = Reading(
        source=source,
        column=name,
        kind=series.kind,
        rows_used=len(period.moments),
        rows_dropped=account.dropped,
        first=spelt(period.moments[0], series.stamps) if has_times else None,
        last=spelt(period.moments[-1], series.stamps) if has_times else None,
        seconds=float(headways.sum()),
        flow=HOUR / float(headways.mean()),
        resolution=tick,
    )
    return Recording(headways, reading, account.notes)


def _one_stream(table: Table, selection: Selection, account: Account) -> tuple[str, Series]:
    """The name of the column that holds the vehicles, and its values in the rows that were chosen."""
    whole = data_rows(table.frame, account)
    if len(whole) < 3:
        account.require_enough(len(whole))
    refuse_shifted_names(table, selection.column)
    conditions = conditions_of(whole, selection.where)
    rows = select_rows(whole, conditions, account)
    aggregates.refuse_intervals(rows)
    column = choose_column(rows, whole, selection.column)
    series = read_series(table, rows, column, selection, account)
    warn_of_blank_labels(whole, conditions, column.sources[0], account)

    settled = {*column.sources, *(condition.column for condition in conditions if condition.sign != "!=")}
    if series.kind == "headways":
        warn_of_thinned_headways(whole, conditions, column, account)
        mixing.warn_of_streams(series.rows, None, settled, account)
    else:
        series = series.only(mixing.arrivals_only(series.rows, running_times(series), settled, account))
        mixing.warn_of_streams(series.rows, running_times(series), settled, account)
    return column.name, series


def _account_for(period: Period, account: Account) -> None:
    account.drop("outside the chosen time", period.rows_outside)
    account.drop("in a repeated hour", period.rows_in_repeated_hour)
    if period.rows_in_repeated_hour:
        account.warn("one night hour holds twice its traffic, as when daylight-saving time ends. It is left out.")
    outages = period.headways[period.is_outage]
    if len(outages):
        lengths = " to ".join(dict.fromkeys(f"{gap:,.0f}" for gap in (outages.min(), outages.max())))
        keep_them = option("max-gap", int(outages.max()) + 1)
        account.warn(
            f"the fit leaves out {counted(len(outages), 'gap')} of {lengths} s, taken for a detector outage, a pause "
            f"or a clock change. If the road was really empty, give {keep_them}"
        )
