"""What `--where` does to a column of headways, where each row that is dropped takes its time with it.

That is right in two cases: the rows are one stretch after another, or each lane has headways of its own and one
lane is kept. Otherwise the headways that are left are not those of the chosen vehicles.
"""

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells import words
from ..cells.numbers import rough_numbers
from ..cells.parse_log import ParseLog
from ..cells.samples import cells_of, labels_of
from ..rows.choosing import Condition, meets, where_option
from ..times.stamps import loose_stamps
from .columns import VehicleColumn

# Rows that are kept and dropped in runs of this length are stretches of time, and not vehicles picked from a stream.
_SHORTEST_STRETCH = 20
_NEGLIGIBLE_SHARE = 0.01
_FEWEST_IN_A_LANE = 3


def warn_of_thinned_headways(
    whole: pd.DataFrame, conditions: list[Condition], column: VehicleColumn, log: ParseLog
) -> None:
    """Flag conditions that leave other headways than those of one stream. `whole` is the table before them."""
    # A condition on the headways themselves says just which to leave out.
    picking = [condition for condition in conditions if condition.column not in column.sources]
    if not picking:
        return
    rows = whole.loc[np.isfinite(_headways(whole, column))]
    if not _meet_all(rows, picking).any():  # spelt in a way not judged here
        return

    while stretch := next((condition for condition in picking if _keeps_stretches(rows, condition)), None):
        rows = rows.loc[meets(rows, stretch)]
        picking.remove(stretch)
        if words.LANE.search(stretch.column) and len(np.unique(_groups(rows, [stretch]))) > 1:
            _warn_of_joined_lanes(rows, stretch.column, log)
    if picking:
        _judge_picked_vehicles(rows, picking, column, log)


def _meet_all(rows: pd.DataFrame, conditions: list[Condition]) -> Array:
    return np.all([meets(rows, condition) for condition in conditions], axis=0)


def _judge_picked_vehicles(rows: pd.DataFrame, picking: list[Condition], column: VehicleColumn, log: ParseLog) -> None:
    """Flag conditions that pick vehicles from among others, unless they pick one lane with headways of its own."""
    headways = _headways(rows, column)
    is_kept = _meet_all(rows, picking)
    lanes = _groups(rows, picking)
    if _are_measured_apart(headways, lanes):
        if len(np.unique(lanes[is_kept])) > 1:
            kept = rows.loc[is_kept]
            names = [condition.column for condition in picking]
            with_most_labels = max(names, key=lambda name: len(labels_of(kept, name)[0]))
            _warn_of_joined_lanes(kept, with_most_labels, log)
        return

    lost_time = headways[~is_kept].sum()
    if lost_time > _NEGLIGIBLE_SHARE * headways.sum():
        text = (
            f"the flow is too high, as {lost_time / headways.sum():.0%} of the time went with the rows "
            f"that --where left out. {column.name} seems to be measured from the vehicle before, whether that one "
            "is chosen or not. Choose among passing times instead, which are the running sum of a stream's headways."
        )
        log.warn_first(text, "thinned_headways", share=float(lost_time / headways.sum()))


def _headways(rows: pd.DataFrame, column: VehicleColumn) -> Array:
    """Each row's headway, or NaN. The unit is left open, as only their ratios count."""
    cells = [cell.strip(" sec") for cell in cells_of(rows, column.sources[0])]
    values = loose_stamps(cells) if column.is_clock else rough_numbers(cells)
    return np.where(values >= 0, values, np.nan)


def _keeps_stretches(rows: pd.DataFrame, condition: Condition) -> bool:
    """Whether the rows are kept and dropped in long runs, and any labels among those kept follow each other so too."""
    is_kept = meets(rows, condition)
    changes = np.count_nonzero(np.diff(is_kept))
    fewer = min(np.count_nonzero(is_kept), np.count_nonzero(~is_kept))
    if changes > 2 and fewer < _SHORTEST_STRETCH * changes / 2:
        return False
    labels = _groups(rows, [condition])[is_kept]
    return bool(np.count_nonzero(np.diff(labels)) <= len(labels) / _SHORTEST_STRETCH)


def _groups(rows: pd.DataFrame, conditions: list[Condition]) -> Array:
    """For each row, a number that it shares with the rows that the conditions cannot tell from it."""
    keys = []
    for condition in conditions:
        if condition.sign in ("<", ">"):
            keys.append(meets(rows, condition))
        else:
            _, codes = labels_of(rows, condition.column)
            keys.append(codes)
    _, groups = np.unique(np.array(keys), axis=1, return_inverse=True)
    return groups.ravel()


def _are_measured_apart(headways: Array, lanes: Array) -> bool:
    """Whether each headway is from the vehicle before in its own lane."""
    # Then each lane's headways add up to the whole period. But so do those of two even halves of one stream.
    rows_each = np.bincount(lanes)
    is_lane = rows_each >= _FEWEST_IN_A_LANE
    if np.count_nonzero(is_lane) < 2:
        is_lane = rows_each > 0
    sums = np.bincount(lanes, weights=headways)[is_lane]
    # A quiet lane lacks the time after its last vehicle, which may be several of its headways.
    reaches = sums + 5 * sums / rows_each[is_lane]
    fill_the_period = len(sums) > 1 and reaches.min() >= 0.8 * sums.max()
    # And a headway spans any headway of another lane that began and ended within it.
    follows_a_pair = (lanes[:-2] == lanes[1:-1]) & (lanes[1:-1] != lanes[2:])
    spans = (headways[2:] >= headways[1:-1])[follows_a_pair]
    if fill_the_period:
        return bool(np.count_nonzero(~spans) <= 0.15 * len(spans) + 1)
    # One lane's detector may have stopped early.
    return bool(len(spans) >= 30 and spans.mean() >= 0.97)


def _warn_of_joined_lanes(rows: pd.DataFrame, name: str, log: ParseLog) -> None:
    first_lane = cells_of(rows, name)[0].strip()
    text = (
        f"each {name} has headways of its own, and they are joined end to end. That gives the flow of one, and not "
        f"of all together. Use passing times to merge them, or give only {where_option(rows, name, '=', first_lane)}"
    )
    log.warn_first(text, "joined_lanes", column=name)
