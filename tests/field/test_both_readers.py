"""What the reader of detector files and the reader of turning counts must understand alike."""

import datetime

import numpy as np
import pandas as pd
import pytest

from giveway.common.errors import InputError
from giveway.field.cells.selection import Selection
from giveway.field.counting import read_count
from giveway.field.recording import read_recording

# Both run from 11:00 to 16:00. The count grows all the time, so its peak hour is the last one allowed.
SECONDS = np.random.default_rng(2).exponential(30, 700).cumsum().round()
SECONDS = SECONDS[SECONDS < 5 * 3600]
MOMENTS = pd.to_datetime(SECONDS, unit="s", origin=pd.Timestamp("2025-03-04 11:00"))
QUARTERS = pd.date_range("2025-03-04 11:00", periods=20, freq="15min")


def passing_times(form="%Y-%m-%d %H:%M:%S"):
    return pd.DataFrame({"time": MOMENTS.strftime(form)})


def count(times=None):
    times = QUARTERS.strftime("%H:%M") if times is None else times
    return pd.DataFrame({"Time": times, "EBT": range(10, 10 + len(times)), "WBT": 5})


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("12:00", "14:00"),
        ("12:00:00", "14:00:00"),
        ("12 PM", "2 PM"),
        ("12pm", "2pm"),
        ("12 p.m.", "2 p.m."),
        ("12:00 PM", "2:00 PM"),
        ("12:00p", "2:00p"),
        ("12.00 pm", "2.00 pm"),
        ("1200 PM", "200 PM"),
        ("12h00", "14h00"),
        ("12:00 Uhr", "14:00 Uhr"),
        (datetime.time(12), datetime.time(14)),
    ],
)
def test_the_same_spellings_of_start_and_end(start, end):
    selection = Selection(start=start, end=end)
    inside = SECONDS[(SECONDS >= 3600) & (SECONDS < 3 * 3600)]
    np.testing.assert_array_equal(read_recording(passing_times(), selection).headways, np.diff(inside))
    peak_hour, notes = read_count(count(), selection)
    assert peak_hour.start == "13:00"
    assert "The peak hour was sought only between 12:00 and 14:00." in notes


@pytest.mark.parametrize("start", ["soon", "1:75 PM", "PM"])
def test_what_is_no_time_is_refused(start):
    with pytest.raises(InputError, match="not a time"):
        read_recording(passing_times(), Selection(start=start))
    with pytest.raises(InputError, match="not a time"):
        read_count(count(), Selection(start=start))


@pytest.mark.parametrize("end", ["14", "1400"])
def test_a_plain_number_is_a_time_of_day_only_where_it_cannot_be_seconds(end):
    assert read_count(count(), Selection(end=end)).peak_hour.start == "13:00"
    with pytest.raises(InputError, match="not a time"):
        read_recording(passing_times(), Selection(end=end))


def test_a_date_with_a_short_time_settles_the_order_of_day_and_month():
    selection = Selection(start="2025-03-04 12 PM", end="2025-03-04 2 PM")
    recording = read_recording(passing_times("%m/%d/%Y %H:%M:%S"), selection)
    assert len(recording.headways) == np.count_nonzero((SECONDS >= 3600) & (SECONDS < 3 * 3600)) - 1


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_order_of_day_and_month_is_the_one_that_runs_past_midnight(form):
    later = pd.Timedelta(hours=8, minutes=30)
    times = pd.DataFrame({"time": (MOMENTS + later).strftime(f"{form} %H:%M:%S")})
    assert str(read_recording(times, Selection()).reading.last).startswith("2025-03-05 00:")
    peak_hour, _ = read_count(count((QUARTERS + later).strftime(f"{form} %H:%M")), Selection())
    assert peak_hour.start == "23:30"


@pytest.mark.parametrize("label", ["Total", "Sub total", "Grand Total", "Summe", "Gesamt", "Avg"])
def test_the_same_words_mark_a_summary(label):
    headways = np.diff(SECONDS)[:100]
    vehicles = pd.DataFrame({"plate": [*(f"AB{number}C" for number in range(100)), label], "headway": [*headways, 17]})
    np.testing.assert_array_equal(read_recording(vehicles, Selection()).headways, headways)
    peak_hour, notes = read_count(count([*QUARTERS.strftime("%H:%M"), label]), Selection())
    assert peak_hour.start == "15:00"
    assert any("1 row of totals" in note for note in notes)
