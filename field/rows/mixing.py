"""Whether another column splits the rows into streams: lanes, directions, detectors, or "on" and "off".

The times can prove it. Vehicles of one stream keep their distance, so the very short headways are all between
streams. Where the times cannot tell, a column of a few labels in even shares is flagged, unless its name or its
labels show that it gives the sort of vehicle.
"""

import numpy as np
import pandas as pd
from scipy import special

from ...common.arrays import Array
from ..cells import words
from ..cells.numbers import are_whole, rough_numbers, without_nan
from ..cells.parse_log import FEWEST_HEADWAYS, ParseLog, listed
from ..cells.samples import cells_of, column_names, columns_in_turn, filled_in, labels_of, sample_of
from ..cells.values import is_clock, is_date
from .choosing import DETECTOR_ON, event_column, where_option
from .headings import directions_in

_MOST_LABELS = 64
# With no help from a name or from the times: the most lanes, and the largest share of one. Cars have a larger one.
_MOST_LANES = 6
_LARGEST_SHARE = 0.75
# Vehicles in one lane hardly ever follow closer, in seconds.
_SIDE_BY_SIDE = 0.6
_SIGNIFICANCE = 1e-4
# Fewer blank cells than this share, or fewer filled ones, are faults or remarks.
_SMALLEST_BLANK_SHARE = 0.05
# Fewer rows are strays, and no stream.
_FEWEST_ROWS = 5

# "On" and "off" alternate in this share of the rows. The time between them is under this share of the time to the
# next vehicle on average, and is the shorter of the two for this share of the vehicles.
_ALTERNATING = 0.9
_MOST_OCCUPANCY = 0.5
_USUALLY_SHORTER = 0.8
# Enough rows to tell that a log holds one event code alone.
_ROWS_FOR_ONE_CODE = 50
# Streams mingle: their label changes at least this share as often as it would if the rows were shuffled.
_LEAST_MINGLING = 0.2
# Vehicles side by side share a stream's label at most this share as often as others do.
_MOST_SHARING = 0.5
# A lane has at least this part of an even share of the traffic.
_LEAST_OF_AN_EVEN_SHARE = 0.3
# Labels from this number up, in these steps, are rounded speeds.
_LEAST_ROUNDED_SPEED = 20
_SPEED_STEP = 5
# Signed speeds have this share each way, and so many distinct values. Even the slow ones, at this quantile, are over
# a walking pace and over this share of the median.
_LEAST_EACH_WAY = 0.1
_FEWEST_SPEEDS = 4
_SLOW_QUANTILE = 0.1
_WALKING_PACE = 5
_LEAST_OF_THE_MEDIAN = 0.4


def _open_columns(rows: pd.DataFrame, settled: set[str]) -> list[str]:
    return [name for name in column_names(rows) if name not in settled]


def _label_columns(rows: pd.DataFrame, settled: set[str]) -> list[str]:
    names = _open_columns(rows, settled)
    return [name for name in names if _is_named_stream(name) or len(set(sample_of(rows, name))) <= _MOST_LABELS]


def _is_named_stream(name: str) -> bool:
    return bool(words.LANE.search(name) or words.SOURCE.search(name))


def arrivals_only(rows: pd.DataFrame, times: Array, settled: set[str], log: ParseLog) -> Array:
    """Which rows to keep if each vehicle has two, one as it reaches the detector and one as it leaves."""
    order = np.argsort(times, kind="stable")
    gaps = np.diff(times[order])
    for name in _label_columns(rows, settled):
        if words.LANE.search(name):
            continue
        labels, codes = labels_of(rows, name)
        in_order = codes[order]
        take_turns = len(labels) == 2 and codes.min() >= 0 and np.mean(np.diff(in_order) != 0) >= _ALTERNATING
        if not take_turns:
            continue
        for first in (0, 1):
            starts = np.flatnonzero(in_order[:-2] == first)
            on_detector = gaps[starts]
            between = gaps[starts + 1]
            is_brief = 0 < on_detector.mean() < _MOST_OCCUPANCY * between.mean()
            if is_brief and np.mean(on_detector <= between) >= _USUALLY_SHORTER:
                text = f"Each vehicle has two rows, so only the first, {name} = {labels[first]}, is used."
                log.note(text, "two_rows_a_vehicle", column=name)
                log.drop(f"another {name}", np.count_nonzero(codes != first))
                return codes == first
    return np.ones(len(rows), bool)


def warn_of_streams(rows: pd.DataFrame, times: Array | None, settled: set[str], log: ParseLog) -> None:
    """Flag each column that splits the rows. `times` is None for headways, and `settled` are the columns to skip."""
    settled = settled | _warn_of_headings(rows, settled, log)
    _warn_of_blanks(rows, times, settled, log)
    _warn_of_labels(rows, times, settled, log)
    _warn_of_signed_speeds(rows, settled, log)


def _warn_of_labels(rows: pd.DataFrame, times: Array | None, settled: set[str], log: ParseLog) -> None:
    channel = _channel_column(rows)
    # From the right, as each warning goes before the last.
    for name in reversed(_label_columns(rows, settled)):
        labels, codes = labels_of(rows, name)
        if not 2 <= len(labels) <= len(rows) / 4:
            continue
        is_measured = len(labels) > 2 * _MOST_LANES and words.MEASURE.search(name)  # such as "approach speed"
        if name == channel or (_is_named_stream(name) and not is_measured) or _splits(name, labels, codes, times):
            example = _example(labels, np.bincount(codes[codes >= 0]))
            text = (
                f"the rows seem to mix channels or event types: {name} has {listed(labels)}. "
                f"They are fitted as one stream; choose one with {where_option(rows, name, '=', example)}"
            )
            log.warn_first(text, "mixed_streams", column=name)


def _warn_of_signed_speeds(rows: pd.DataFrame, settled: set[str], log: ParseLog) -> None:
    for name in _open_columns(rows, settled):
        if _is_signed_speed(rough_numbers(sample_of(rows, name))):
            _warn_of_directions(f"{name} has both signs", where_option(rows, name, ">", 0), log)


def _warn_of_directions(evidence: str, remedy: str, log: ParseLog) -> None:
    text = f"the rows seem to mix directions: {evidence}. They are fitted as one stream; choose one with {remedy}"
    log.warn_first(text, "mixed_directions")


def _warn_of_headings(rows: pd.DataFrame, settled: set[str], log: ParseLog) -> set[str]:
    """Flag compass degrees that point several ways. Returns the columns of degrees, whose values are no labels."""
    found = set()
    for name in _open_columns(rows, settled):
        directions = directions_in(name, rough_numbers(sample_of(rows, name)))
        if not directions:
            continue
        found.add(name)
        if len(directions.degrees) > 1:
            degrees = " and ".join(map(str, sorted(directions.degrees)))
            remedy = " ".join(where_option(rows, name, sign, bound) for sign, bound in directions.bounds)
            _warn_of_directions(f"{name} is near {degrees} degrees", remedy, log)
    return found


def _warn_of_blanks(rows: pd.DataFrame, times: Array | None, settled: set[str], log: ParseLog) -> None:
    """Flag a column that is filled for one stream and blank for the other."""
    for name in _open_columns(rows, settled):
        is_filled = filled_in(rows, name)
        rarer = min(is_filled.sum(), (~is_filled).sum())
        if rarer < max(_SMALLEST_BLANK_SHARE * len(rows), _FEWEST_ROWS) or words.VEHICLE_NAME.search(name):
            continue
        others = columns_in_turn(rows, name)
        labels = sorted(set(sample_of(rows, name)))
        if others and not any(words.VEHICLE_NAME.search(other) for other in others):
            evidence = f"each row has a value in just one of {listed([name, *others])}"
        elif len(labels) == 1 and _marks_a_stream(name, labels[0], is_filled, times):
            evidence = f"{name} is {listed(labels)} or blank"
        else:
            continue
        # The busier side is offered, as the other may have too few vehicles to fit.
        sign = "!=" if others or is_filled.mean() >= 0.5 else "="
        _warn_of_directions(evidence, where_option(rows, name, sign, ""), log)
        return


def _marks_a_stream(name: str, mark: str, is_marked: Array, times: Array | None) -> bool:
    """Whether a column's one mark and its blanks are the labels of two streams."""
    if words.REMARK.search(name) or words.REMARK.search(mark):
        return False
    return bool(words.LANE.search(name)) or _splits(name, ["", mark], is_marked.astype(int), times)


def _channel_column(rows: pd.DataFrame) -> str | None:
    """The column of detector channels in a signal controller's log, which is the one after the event code."""
    names = column_names(rows)
    event = event_column(rows)
    if not event:  # the log may have been cut down to one code
        all_on = (name for name in names if set(cells_of(rows, name)[:_ROWS_FOR_ONE_CODE]) == {DETECTOR_ON})
        event = next(all_on, None)
    if not event or event == names[-1]:
        return None
    return names[names.index(event) + 1]


def _example(labels: list[str], rows_each: Array) -> str:
    """The label to offer: one with enough rows to fit, and if possible one that means a vehicle's arrival."""
    fewest = max(FEWEST_HEADWAYS, rows_each.max() / 4)
    enough = [label for label, count in zip(labels, rows_each, strict=True) if count > fewest]
    if not enough:
        return labels[rows_each.argmax()]
    return next((label for label in enough if words.ARRIVAL.search(label)), enough[0])


def _splits(name: str, labels: list[str], codes: Array, times: Array | None) -> bool:
    """Whether a column's labels are those of streams. `codes` has each row's place among them, or −1."""
    if len(labels) > _MOST_LABELS or any(map(words.VEHICLE_NAME.search, labels)):
        return False
    if times is not None and _keep_their_distance(codes, times):
        return not words.MEASURE.search(name)
    if words.MEASURE.search(name) or words.VEHICLE_SORT.search(name) or words.OTHER_UNIT.search(name):
        return False
    return _are_mixed_as_streams(labels, codes, times)


def _are_mixed_as_streams(labels: list[str], codes: Array, times: Array | None) -> bool:
    """Whether the labels mingle in time, and either come in blocks of rows or have the shares of lanes."""
    in_order = codes if times is None else codes[np.argsort(times, kind="stable")]
    in_order = in_order[in_order >= 0]
    if len(in_order) < len(codes) / 2:
        return False
    rows_each = np.bincount(in_order)
    if np.sort(rows_each)[-2] < _FEWEST_ROWS:  # a stray cell in a column of one label
        return False
    shares = rows_each / len(in_order)
    changes = np.mean(np.diff(in_order) != 0)
    changes_if_shuffled = 1 - shares @ shares
    # Such as the hour or the weather, which hold for one stretch of time after another.
    if changes < _LEAST_MINGLING * changes_if_shuffled:
        return False
    is_in_blocks = times is not None and int(np.count_nonzero(np.diff(codes))) < 2 * len(labels)
    return is_in_blocks or _look_like_lanes(labels, shares)


def _keep_their_distance(codes: Array, times: Array) -> bool:
    """Whether vehicles that pass almost together have different labels far more often than others do."""
    order = np.argsort(times, kind="stable")
    is_close = np.diff(times[order]) < _SIDE_BY_SIDE
    is_same = np.diff(codes[order]) == 0
    if is_close.all() or not is_close.any():
        return False
    usual = is_same[~is_close].mean()
    found = np.count_nonzero(is_same[is_close])
    chance = special.bdtr(found, int(is_close.sum()), usual)  # the binomial chance of so few
    return bool(found < _MOST_SHARING * usual * is_close.sum() and chance < _SIGNIFICANCE)


def _look_like_lanes(labels: list[str], shares: Array) -> bool:
    if shares.max() > _LARGEST_SHARE or any(is_clock(label) or is_date(label) for label in labels):
        return False
    if len(labels) > 2 and shares.min() < _LEAST_OF_AN_EVEN_SHARE / len(labels):  # classes have rare ones among them
        return False
    values = np.sort(rough_numbers(labels))
    if np.isnan(values).any():
        return len(labels) <= 2 * _MOST_LANES
    if not are_whole(values) or len(labels) > _MOST_LANES:
        return False
    are_rounded_speeds = values[0] >= _LEAST_ROUNDED_SPEED and not np.any(values % _SPEED_STEP)
    are_axles = values[0] == 2 and len(values) > 2  # the usual classes of vehicle count from 2 as well
    return not (are_rounded_speeds or are_axles)


def _is_signed_speed(values: Array) -> bool:
    """Whether the values lie well to both sides of 0, as a radar's do for coming and going."""
    values = without_nan(values)
    forward = values[values > 0]
    back = -values[values < 0]
    fewest_each_way = max(_LEAST_EACH_WAY * len(values), _FEWEST_ROWS)
    if min(len(forward), len(back)) < fewest_each_way or len(np.unique(back)) < _FEWEST_SPEEDS:
        return False
    speeds = abs(values)
    slow = np.quantile(speeds, _SLOW_QUANTILE)
    return bool(slow > _WALKING_PACE and slow > _LEAST_OF_THE_MEDIAN * np.median(speeds))
