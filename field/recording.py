"""Reading one stream's headways, with an account of what was read.

The steps: a file to a table (`tables`), the rows of one stream (`rows`), their column (`headways.columns`), that column
as seconds (`headways.series`), and those as the headways of a period (`headways.passages`). Each step refuses what is
not traffic, and warns of what may mislead the fit.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.formatting import counted
from ..model.fields import HOUR
from .cells.account import Account, option
from .cells.selection import Selection
from .headways import intervals, plausibility
from .headways.busiest import Unsteadiness, check_steadiness
from .headways.columns import choose_column, refuse_shifted_names
from .headways.passages import Period, passages_of, running_times
from .headways.series import Series, read_series
from .headways.thinning import warn_of_thinned_headways
from .reading import Reading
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
    reading: Reading
    notes: list[str] = field(default_factory=list)
    # Those of the notes that are warnings.
    warnings: list[str] = field(default_factory=list)
    # None if the flow is steady.
    unsteadiness: Unsteadiness | None = None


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
    account = Account()
    account.drop("title lines", table.title_lines)
    name, series = _one_stream(table, selection, account)
    passages = passages_of(series, selection.max_gap, account)
    period = passages.between(selection.start, selection.end)
    _account_for(period, account)

    headways = period.traffic
    _check_plausibility(headways, name, series, account, kind_is_given=bool(selection.kind))
    tick = clocks.resolution(headways)
    plausibility.check_repeats(headways, tick, account)
    unsteadiness = check_steadiness(passages, period, selection, account)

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
    return Recording(headways, reading, notes=account.notes, warnings=account.warnings, unsteadiness=unsteadiness)


def _one_stream(table: Table, selection: Selection, account: Account) -> tuple[str, Series]:
    """The name of the column that holds the vehicles, and its values in the rows that were chosen."""
    whole = data_rows(table.frame, account)
    if len(whole) < 3:  # too few to judge a column by
        account.require_enough(len(whole))
    refuse_shifted_names(table, selection.column)
    conditions = conditions_of(whole, selection.where)
    rows = select_rows(whole, conditions, account)
    intervals.refuse_intervals(rows)
    column = choose_column(rows, whole, selection.column)
    series = read_series(table, rows, column, selection, account)
    warn_of_blank_labels(whole, conditions, column.sources[0], account)

    # The columns that cannot hide a second stream.
    settled = set(column.sources) | {condition.column for condition in conditions if condition.sign != "!="}
    if series.kind == "headways":
        warn_of_thinned_headways(whole, conditions, column, account)
        mixing.warn_of_streams(series.rows, None, settled, account)
    else:
        is_arrival = mixing.arrivals_only(series.rows, running_times(series), settled, account)
        series = series.only(is_arrival)
        mixing.warn_of_streams(series.rows, running_times(series), settled, account)
    return column.name, series


def _account_for(period: Period, account: Account) -> None:
    account.drop("outside the chosen time", period.rows_outside)
    account.drop("in a repeated hour", period.rows_in_repeated_hour)
    if period.rows_in_repeated_hour:
        account.warn("one night hour holds twice its traffic, as when daylight-saving time ends. It is left out.")
    if period.is_outage.any():
        _warn_of_outages(period.headways[period.is_outage], account)


def _warn_of_outages(outages: Array, account: Account) -> None:
    shortest = f"{outages.min():,.0f}"
    longest = f"{outages.max():,.0f}"
    lengths = longest if shortest == longest else f"{shortest} to {longest}"
    keep_them = option("max-gap", int(outages.max()) + 1)
    account.warn(
        f"the fit leaves out {counted(len(outages), 'gap')} of {lengths} s, taken for a detector outage, a pause "
        f"or a clock change. If the road was really empty, give {keep_them}"
    )


def _check_plausibility(headways: Array, name: str, series: Series, account: Account, *, kind_is_given: bool) -> None:
    plausibility.check_spacing(headways, name, series.kind, account, kind_is_given=kind_is_given)
    if series.unit_is_assumed and not kind_is_given:
        plausibility.check_for_counts(headways, name, series.kind, account)
    account.require_enough(len(headways))
    plausibility.check_scale(headways, name, account, unit_is_assumed=series.unit_is_assumed)
