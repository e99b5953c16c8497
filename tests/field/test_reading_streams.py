"""Rows that are not one stream's vehicles, or no longer are after `--where`: each is refused or flagged."""

import shlex
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from detector_files import (
    HEADWAYS,
    SECONDS,
    SIDES,
    SPEEDS,
    moments,
    pasted,
    quick_then_slow,
    read,
    refusal,
    spelt,
    table,
    warnings_of,
    written,
)

RANDOM = np.random.default_rng(7)
ISO = spelt("%Y-%m-%d %H:%M:%S.%f")
INDEX = pd.DatetimeIndex(moments())
OCCUPANCY = RANDOM.gamma(2, 2, 301).round(1)
# Their variance is over twice their mean, as with platoons.
COUNTS = RANDOM.negative_binomial(6, 0.45, 288)


def assert_read_right(recording, headways=HEADWAYS):
    np.testing.assert_allclose(recording.headways, headways, atol=2e-5)
    assert warnings_of(recording) == []


INDEXED = {
    "other values": pd.Series(OCCUPANCY, INDEX),
    "ones": pd.Series(1, INDEX),
    "speeds": pd.DataFrame({"speed": SPEEDS}, INDEX.rename("passed")),
    "no columns": pd.DataFrame(index=INDEX),
    "a zone": pd.Series(OCCUPANCY, INDEX.tz_localize("Europe/Oslo")),
    "durations": pd.Series(OCCUPANCY, INDEX - INDEX[0]),
    "seconds": pd.Series(OCCUPANCY, SECONDS),
    "texts": pd.Series(OCCUPANCY, ISO),
    "headways": pd.Series(HEADWAYS, INDEX[1:]),
    "headways to the next vehicle": pd.Series(HEADWAYS, INDEX[:-1]),
    "headways by the second": pd.Series(HEADWAYS, INDEX[1:].floor("s")),
    "headways by the minute": pd.Series(HEADWAYS, INDEX[1:].floor("min")),
    "headways as durations": pd.Series(INDEX, INDEX).diff(),
    "headways by name": pd.DataFrame({"headway": HEADWAYS, "speed": SPEEDS[1:]}, INDEX[1:]),
    "the times twice": pd.DataFrame({"time": INDEX, "speed": SPEEDS}, INDEX.rename("time")),
}


@pytest.mark.parametrize("layout", INDEXED)
def test_an_index_of_passing_times(layout):
    assert_read_right(read(INDEXED[layout]))


def test_an_index_of_lanes_and_times():
    speeds = pd.Series(SPEEDS, pd.MultiIndex.from_arrays([SIDES, INDEX], names=["lane", None]))
    assert_read_right(read(speeds, where="lane=1"), np.diff(SECONDS[SIDES == 1]))


@pytest.mark.parametrize("step", ["5s", "30s", "15min", "D"])
def test_counts_with_an_index_of_intervals_are_refused(step):
    assert "evenly spaced" in refusal(pd.Series(COUNTS, pd.date_range("2025-03-18", periods=288, freq=step)))


@pytest.mark.parametrize(("name", "values"), [("Kfz", COUNTS), ("total", COUNTS.cumsum())])
def test_counts_that_vary_widely(tmp_path, name, values):
    assert "count" in refusal(written(tmp_path, table(name, values)))
    for unknown in ("", "Määrä"):
        assert "count" in warnings_of(read(written(tmp_path, table(unknown, values))))[0]


@pytest.mark.parametrize("seed", range(3))
def test_other_counts_that_vary_widely_are_flagged(seed):
    counts = np.random.default_rng(seed).negative_binomial(6, 0.45, 288)
    assert "count" in warnings_of(read(counts))[0]
    assert "running count" in refusal(pd.Series(counts.cumsum(), name="cumulative"))


@pytest.mark.slow
@pytest.mark.parametrize("rows", quick_then_slow([40], [100, 1000]))
@pytest.mark.parametrize("least", [0, 1, 2])
def test_whole_seconds_are_not_taken_for_counts(rows, least):
    for seed in range(10):
        times = np.floor((least + np.random.default_rng(seed).exponential(6, rows + 1)).cumsum())
        for values in (pd.Series(times, name="cumulative"), np.diff(times)):
            assert_read_right(read(values), np.diff(times))


def test_slow_speeds_under_an_unknown_name_are_flagged(tmp_path):
    speeds = np.where(RANDOM.random(600) < 0.35, RANDOM.uniform(0.5, 6, 600), RANDOM.normal(12, 3, 600)).round(1)
    assert "speeds" in warnings_of(read(written(tmp_path, table("Nopeus", speeds))))[0]


@pytest.mark.parametrize("header", ["headway,count", "Zeitlücke,Anteil"])
@pytest.mark.parametrize("decimals", [0, 1])
def test_a_tally_in_any_order_is_refused(tmp_path, header, decimals):
    tally = Counter(HEADWAYS.round(decimals))
    for pairs in (tally.items(), tally.most_common()):
        assert "tally" in refusal(written(tmp_path, table(header, *zip(*pairs, strict=True))))


def per_lane(lanes):
    """Each vehicle's headway from the one before in its own lane."""
    headways = np.zeros(len(SECONDS))
    for lane in set(lanes):
        headways[lanes == lane] = np.diff(SECONDS[lanes == lane], prepend=0)
    return headways.round(1)


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.85, 0.15), (0.2, 0.5, 0.3)])
def test_choosing_among_headways(tmp_path, shares):
    lanes = np.random.default_rng(1).choice(len(shares), 301, p=shares)
    path = written(tmp_path, table("lane,headway", lanes, per_lane(lanes)))
    assert_read_right(read(path, where="lane=0"), per_lane(lanes)[lanes == 0])
    assert "end to end" in warnings_of(read(path, where=["lane=0", "lane=1"]))[0]

    path = written(tmp_path, table("lane,headway", lanes, HEADWAYS))
    assert "flow is too high" in warnings_of(read(path, where="lane=0"))[0]


def test_one_lane_beside_a_nearly_empty_one_is_not_flagged(tmp_path):
    lanes = np.isin(np.arange(301), [40, 95, 150, 190]).astype(int)
    path = written(tmp_path, table("lane,headway", lanes, per_lane(lanes)))
    assert_read_right(read(path, where="lane=0"), per_lane(lanes)[lanes == 0])


def test_choosing_a_class_within_a_lane_of_headways(tmp_path):
    classes = np.where(SPEEDS > 44, "car", "truck")
    path = written(tmp_path, table("lane,class,headway", SIDES, classes, per_lane(SIDES)))
    assert "flow is too high" in warnings_of(read(path, where=["lane=0", "class=car"]))[0]


def test_choosing_a_stretch_of_headways(tmp_path):
    path = written(tmp_path, table("lane,headway", np.repeat([1, 2, 3], 100), HEADWAYS))
    assert_read_right(read(path, where="lane=2"), HEADWAYS[100:200])
    assert "end to end" in warnings_of(read(path, where=["lane=1", "lane=2"]))[0]


def test_vehicles_with_a_blank_lane_are_flagged(tmp_path):
    lanes = [side + 1 if row % 10 else "" for row, side in enumerate(SIDES)]
    path = written(tmp_path, table("time,lane", ISO, lanes))
    assert "lane is blank in 31 rows" in warnings_of(read(path, where="lane=1"))[0]


def on_side(side, cells):
    return np.where(side == SIDES, cells, "")


SCATTER = RANDOM.normal(0, 3, 301).round()
DIRECTIONS = {
    "a word or a blank": ("direction", on_side(1, "opposite")),
    "a tick or a blank": ("opp", on_side(1, "x")),
    "a tick under each": ("north,south", on_side(0, "1"), on_side(1, "1")),
    "a speed under each": ("speed_N,speed_S", on_side(0, SPEEDS.astype(str)), on_side(1, SPEEDS.astype(str))),
    "east and west": ("x", 90 + 180 * SIDES + SCATTER),
    "north and south": ("direction", (180 * SIDES + SCATTER) % 360),
    "degrees with a sign": ("heading", 180 * SIDES - 60 + SCATTER),
    "round a corner": ("heading", 90 + 90 * SIDES + SCATTER),
}


@pytest.mark.parametrize("layout", DIRECTIONS)
def test_merged_directions_are_flagged_with_the_options_for_one(tmp_path, layout):
    names, *columns = DIRECTIONS[layout]
    path = written(tmp_path, table(f"time,{names}", ISO, *columns))
    [warning] = warnings_of(read(path))
    recording = read(path, where=shlex.split(warning[warning.index("--where") :])[1::2])
    assert any(np.array_equal(recording.headways, np.diff(SECONDS[side == SIDES]).round(1)) for side in (0, 1))
    assert warnings_of(recording) == []


ONE_STREAM = {
    "missing speeds": ("speed", on_side(0, SPEEDS.astype(str))),
    "a fault in place of a speed": ("speed,fault", on_side(0, SPEEDS.astype(str)), on_side(1, "7")),
    "a tick for lorries": ("heavy", on_side(1, "x")),
    "a tick under each class": ("car,truck", on_side(0, "1"), on_side(1, "1")),
    "a rare remark": ("note", np.where(SPEEDS > 56, "late", "")),
    "one heading": ("direction", 90 + SCATTER),
}


@pytest.mark.parametrize("layout", ONE_STREAM)
def test_blanks_and_degrees_of_one_stream_are_not_flagged(tmp_path, layout):
    names, *columns = ONE_STREAM[layout]
    assert_read_right(read(written(tmp_path, table(f"time,{names}", ISO, *columns))))


FIVE_MINUTES = SECONDS[1:] // 300 * 300
NAMED_HEADWAYS = {
    "minutes": table("time,headway", spelt("%H:%M")[1:], HEADWAYS),
    "dates and minutes": table("time,headway", spelt("%Y-%m-%d %H:%M:00")[1:], HEADWAYS),
    "intervals by the clock": table("headway,interval", HEADWAYS, spelt("%H:%M", seconds=FIVE_MINUTES)),
    "intervals by number": table("interval,headway", (FIVE_MINUTES // 60).astype(int), HEADWAYS),
    "tenths": table("Headway (1/10 s)", (10 * HEADWAYS).round().astype(int)),
    "hundredths": table("Zeitlücke [0.01 s]", (100 * HEADWAYS).round().astype(int)),
    "seconds to a tenth": table("Headway (0.1 s)", HEADWAYS),
}


@pytest.mark.parametrize("layout", NAMED_HEADWAYS)
def test_a_column_named_for_headways_needs_no_option(tmp_path, layout):
    assert_read_right(read(written(tmp_path, NAMED_HEADWAYS[layout])))


def test_headways_are_offered_before_gaps(tmp_path):
    path = written(tmp_path, table("Gap,Headway", (HEADWAYS - 0.4).round(1), HEADWAYS))
    assert_read_right(read(path, **pasted(refusal(path), "column")))


def test_regular_times_are_read_with_the_option_that_their_refusal_gives(tmp_path):
    path = written(tmp_path, table("time", RANDOM.uniform(5, 9, 100).cumsum().round(1)))
    assert len(read(path, **pasted(refusal(path), "kind")).headways) == 99


MINUTES = 540 + SECONDS // 60
MINUTE_CLOCKS = {
    "hours and minutes": {"a": MINUTES // 60, "b": MINUTES % 60},
    "hhmm": {"a": MINUTES // 60 * 100 + MINUTES % 60},
    "after a date": {"a": 202405060000 + MINUTES // 60 * 100 + MINUTES % 60},
    "from 1970": {"a": 1714953600 + 60 * MINUTES},
}


@pytest.mark.parametrize("clock", MINUTE_CLOCKS)
@pytest.mark.parametrize("others", [{}, {"c": OCCUPANCY}], ids=["one other", "two others"])
def test_a_clock_of_whole_minutes_is_refused_and_no_other_column_is_suggested(clock, others):
    areas = RANDOM.integers(500, 3000, len(SECONDS))
    message = refusal(pd.DataFrame(MINUTE_CLOCKS[clock] | others | {"d": areas}))
    assert "has whole minutes" in message
    assert "such as --" not in message


def test_dated_channels_in_blocks_get_only_the_warning_about_channels():
    blocks = pd.DataFrame({"Timestamp": [*ISO[::2], *ISO[1::2]], "Channel": [2] * 151 + [6] * 150})
    (warning,) = warnings_of(read(blocks))
    assert "Channel has 2, 6" in warning


@pytest.mark.parametrize("labels", [MINUTE_CLOCKS["hhmm"], {"site": 101 + np.arange(301) // 20}], ids=["hhmm", "site"])
def test_headways_beside_a_clock_of_whole_minutes_or_a_rising_label_are_read(labels):
    rows = pd.DataFrame(labels)[1:].assign(x=HEADWAYS)
    np.testing.assert_allclose(read(rows).headways, HEADWAYS, atol=2e-5)
