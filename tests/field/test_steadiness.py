"""A flow that changes is flagged, with bounds that select a steady part of it."""

import numpy as np
import pytest
from detector_files import pasted, read, spelt, table, warnings_of, written

import giveway

HOUR = 3600
DAY = 24 * HOUR


def arrivals(flow_at, seconds, seed=1):
    """Random arrivals whose flow, of up to 1000 veh/h, depends on the time."""
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(0, seconds, rng.poisson(1000 * seconds / HOUR)))
    return times[rng.uniform(0, 1000, len(times)) < flow_at(times)].round(1)


def by_day(times):
    return (times % DAY >= 7 * HOUR) & (times % DAY < 19 * HOUR)


def dated(times, form="%Y-%m-%d %H:%M:%S.%f"):
    return spelt(form, "2025-06-02", times)


def test_days_and_nights_give_the_daytime_capacity(tmp_path):
    path = written(tmp_path, dated(arrivals(lambda t: np.where(by_day(t), 500, 50), 3 * DAY)))
    [warning] = warnings_of(read(path))
    assert warning.endswith("--from 07:00 --to 19:00")
    result = giveway.fit(
        path, phases=1, driver={"critical_gap": 6.5, "follow_up": 3.5}, **pasted(warning, "from", "to")
    )
    assert warnings_of(result) == []
    rate = 500 / HOUR
    harders = 500 * np.exp(-6.5 * rate) / (1 - np.exp(-3.5 * rate))
    assert giveway.solve(result.scenario).capacity == pytest.approx(harders, rel=0.02)


TWO_DAYS = arrivals(lambda t: np.where(by_day(t), 200, 30), 2 * DAY)
STEP = arrivals(lambda t: np.where(t < 1800, 250, 800), HOUR)
UNSTEADY = {
    "clock times with no dates": (dated(TWO_DAYS, "%H:%M:%S.%f"), 200),
    "day first, newest first": (dated(TWO_DAYS, "%d/%m/%Y %H:%M:%S.%f")[::-1], 200),
    "seconds since 1970": (table("", (1.7e9 + TWO_DAYS).round(1)), 200),
    "headways": (table("headway", np.diff(TWO_DAYS).round(1)), 200),
    "busy at midnight": (dated(arrivals(lambda t: np.where(by_day(t), 30, 200), 2 * DAY)), 200),
    "a step within an hour": (dated(STEP), 800),
    "a stopwatch": (dated(STEP, "%M:%S.%f"), 800),
    "one surge": (dated(arrivals(lambda t: np.where(t // 1800 == 7, 900, 200), 8 * HOUR)), 900),
    "one lull": (dated(arrivals(lambda t: np.where(t // HOUR == 1, 100, 400), 6 * HOUR)), 400),
    "a quiet weekend": (dated(arrivals(lambda t: np.where(t < 5 * DAY, 70, 30), 7 * DAY)), 70),
    "a busier second week": (dated(arrivals(lambda t: np.where(t < 7 * DAY, 20, 32), 14 * DAY)), 32),
    "two sessions": (dated(arrivals(lambda t: 300 * (t < HOUR) + 700 * (t > 9 * HOUR), 10 * HOUR)), 700),
}


@pytest.mark.parametrize("layout", UNSTEADY)
def test_the_busiest_hours_work_when_pasted(tmp_path, layout):
    rows, busy_flow = UNSTEADY[layout]
    path = written(tmp_path, rows)
    warning = warnings_of(read(path))[-1]
    assert "not stationary" in warning
    recording = read(path, **pasted(warning, "from", "to"))
    assert warnings_of(recording) == []
    assert recording.reading.flow == pytest.approx(busy_flow, rel=0.12)


def test_the_busiest_hours_stay_within_the_chosen_days(tmp_path):
    path = written(tmp_path, dated(arrivals(lambda t: np.where(by_day(t), 200 + 200 * (t > DAY), 30), 2 * DAY)))
    [warning] = warnings_of(read(path, start="2025-06-02", end="2025-06-03"))
    assert read(path, **pasted(warning, "from", "to")).reading.flow == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_steady_platoons_and_their_silences_are_not_flagged(seed):
    switches = np.random.default_rng([seed, 1]).exponential(np.tile([21, 23], 2000)).cumsum()
    times = arrivals(lambda t: 735 * (np.searchsorted(switches, t) % 2), 12 * HOUR, seed)
    assert warnings_of(read(times)) == []
