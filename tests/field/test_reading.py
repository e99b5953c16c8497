"""Detector files as people save them."""

import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import giveway
from giveway.field.cells.selection import Selection
from giveway.field.recording import read_recording
from giveway.field.tables import files as tables

HEADWAYS = np.random.default_rng(1).exponential(9, 300).round(1) + 0.1
SECONDS = np.append(0, HEADWAYS.cumsum()).round(1)
# Half an hour before midnight, on a date that could be read both ways.
START = datetime.datetime(2024, 3, 4, 23, 30)
MOMENTS = [START + datetime.timedelta(seconds=second) for second in SECONDS]


def read(tmp_path, content, **selection):
    path = tmp_path / "loop.csv"
    path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
    return read_recording(path, Selection(**selection))


def spelt(form, moments=MOMENTS):
    return [moment.strftime(form.replace("%f", str(moment.microsecond // 100_000))) for moment in moments]


def shuffled(rows):
    return list(np.random.default_rng(2).permutation(rows))


ISO = spelt("%Y-%m-%d %H:%M:%S.%f")
LAYOUTS = {
    "no header": [f"{h:.1f}" for h in HEADWAYS],
    "one row": [" ".join(f"{h:.1f}" for h in HEADWAYS)],
    "decimal commas": ["Headway", *(f"{h:.1f}".replace(".", ",") for h in HEADWAYS)],
    "semicolons and titles": [
        "Site 12;;",
        "",
        "Nr;Zeitlücke;Speed",
        *(f"{k};{h:.1f};5{k % 7}".replace(".", ",") for k, h in enumerate(HEADWAYS)),
    ],
    "milliseconds": ["gap_ms", *(f"{1000 * h:.0f}" for h in HEADWAYS)],
    "units row and total": [
        "no\theadway",
        "\t(s)",
        *(f"{k}\t{h:.1f}" for k, h in enumerate(HEADWAYS)),
        f"Total\t{HEADWAYS.sum():.1f}",
    ],
    "row numbers, no header": [f"{k},{h:.1f}" for k, h in enumerate(HEADWAYS)],
    "durations": ["headway", *(f"0:{h // 60:02.0f}:{h % 60:04.1f}" for h in HEADWAYS)],
    "seconds": [f"{s:.1f}" for s in SECONDS],
    "seconds, shuffled": ["time", *shuffled([f"{s:.1f}" for s in SECONDS])],
    "thousands": ["time,lane", *(f'"{s:,.1f}",1' for s in SECONDS)],
    "since 1970": ["timestamp", *(f"{1.7e9 + s:.1f}" for s in SECONDS)],
    "ISO": ["TIME", *ISO],
    "ISO, newest first, empty rows": ["time,speed", *(f"{text},50\n,\n" for text in reversed(ISO))],
    "ISO, shuffled": shuffled(ISO),
    "with zone": spelt("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "clock past midnight": spelt("%H:%M:%S.%f"),
    "clock, newest first": spelt("%H:%M:%S,%f")[::-1],
    "clock, shuffled": shuffled(spelt("%H:%M:%S.%f")),
    "twelve hours": spelt("%I:%M:%S.%f %p"),
    "minutes and seconds": ["Time", *spelt("%M:%S.%f")],
    "day first": ["Datum;Zeit", *spelt("%d.%m.%Y;%H:%M:%S,%f")],
    "month first": [
        "Date/Time:, 3/4/2024 11:00:00 PM",
        "Site Code:, 7",
        "Veh. No., Date, Time, Channel",
        *(f"{k}, {t}, 1" for k, t in enumerate(spelt("%m/%d/%Y, %I:%M:%S.%f %p"))),
    ],
    "AM and PM apart": ["date,time,half", *spelt("%m/%d/%y,%I:%M:%S.%f,%p")],
    "month names": ["when,speed", *spelt('"%a, %b %d, %Y %H:%M:%S.%f",50')],
    "spaces": ["date time speed", *spelt("%d-%b-%Y   %H:%M:%S.%f  50")],
    "compact": spelt("%Y%m%d%H%M%S.%f"),
    "milliseconds since 1970": ["timestamp", *(f"{1.7e12 + 1000 * s:.0f}" for s in SECONDS)],
    "a spreadsheet's days": ["time", *(f"{45_000 + s / 86_400:.11f}" for s in SECONDS)],
    "seconds past midnight": ["time", *(f"{(s - 1800) % 86_400:.1f}" for s in SECONDS)],
    "seconds past midnight, newest first": [f"{(s - 1800) % 86_400:.1f}" for s in SECONDS[::-1]],
    "no colons": ["time", *spelt("%H%M%S.%f")],
    "no colons or leading zeros": [f"{float(text):.1f}" for text in spelt("%H%M%S.%f")],
    "dots for colons": spelt("%d.%m.%Y %H.%M.%S,%f"),
    "a colon before the milliseconds": spelt("%H:%M:%S:%f00"),
    "hours, minutes and seconds apart": ["Hour,Min,Sec", *spelt("%H,%M,%S.%f")],
    "comments": ["# site 12", "# lane 1, 45 min", *(f"{h:.1f}" for h in HEADWAYS), ""],
    "controller log": [
        "TimeStamp,DeviceId,EventId,Parameter",
        *(f"{text},1,{event},2" for text in ISO for event in (82, 81)),
    ],
    "SUMO": [
        "<instantE1>",
        *(
            f'<instantOut id="a" time="{s + lag:.2f}" state="{state}"/>'
            for s in SECONDS
            for lag, state in ((0, "enter"), (0.05, "leave"))
        ),
        "</instantE1>",
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_headways(tmp_path, layout):
    recording = read(tmp_path, LAYOUTS[layout])
    np.testing.assert_allclose(recording.headways, HEADWAYS, atol=1e-6)
    assert recording.reading.resolution == 0.1
    assert not [note for note in recording.notes if note.startswith("Warning")]


def test_seconds_behind_a_signal_are_not_taken_for_a_clock(tmp_path):
    seconds = [10_000 + 100 * cycle + 3 * place for cycle in range(30) for place in range(15)]
    rows = ["time", *map(str, seconds)]
    with pytest.raises(giveway.InputError, match="s or hhmmss"):
        read(tmp_path, rows)
    assert read(tmp_path, rows, unit="s").headways.max() == 58
    assert read(tmp_path, rows, unit="hhmmss").headways.max() == 18


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, encoding):
    content = "\r\n".join(LAYOUTS["semicolons and titles"]).encode(encoding)
    np.testing.assert_allclose(read(tmp_path, content).headways, HEADWAYS)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this count"])
    sheet = book.create_sheet("data")
    for row in (["Site 12"], [], ["Date", "Time"], *([moment.date(), moment.time()] for moment in MOMENTS)):
        sheet.append(row)
    book.save(tmp_path / "count.xlsx")
    np.testing.assert_allclose(read_recording(tmp_path / "count.xlsx", Selection()).headways, HEADWAYS, atol=1e-6)


@pytest.mark.parametrize(
    "data",
    [
        HEADWAYS,
        list(SECONDS),
        pd.Series(MOMENTS),
        pd.to_timedelta(HEADWAYS, "s"),
        pd.DataFrame({"gap": HEADWAYS, "speed": 50}),
    ],
    ids=range(5),
)
def test_data_from_python(data):
    np.testing.assert_allclose(read_recording(data, Selection()).headways, HEADWAYS, atol=1e-6)


def test_rows_are_chosen_and_logged(tmp_path):
    rows = ["time,Lane", *(f"{text},{lane}" for text in ISO for lane in ("North", "South")), "broken,North", ",North"]
    assert "mix channels" in read(tmp_path, rows).notes[0]
    for bounds in (("23:40", "00:10"), ("2024-03-04 23:40", "2024-03-05T00:10:00"), ("11:40 PM", "5 March 2024 0:10")):
        recording = read(tmp_path, rows, where=["lane=north"], start=bounds[0], end=bounds[1])
        inside = SECONDS[(SECONDS >= 600) & (SECONDS < 2400)]
        np.testing.assert_allclose(recording.headways, np.diff(inside), atol=1e-6)
        expected = {
            "another Lane": 301,
            "with no value": 1,
            "unreadable": 1,
            "outside the chosen time": 301 - len(inside),
        }
        assert (recording.reading.rows_used, recording.reading.rows_dropped) == (len(inside), expected)
        assert "'broken' in line 604" in recording.notes[0]


def test_an_outage_is_not_taken_for_traffic(tmp_path):
    rows = [f"{s + 3600 * (k > 150):.1f}" for k, s in enumerate(SECONDS)]
    recording = read(tmp_path, rows)
    np.testing.assert_allclose(recording.headways, np.delete(HEADWAYS, 150), atol=1e-6)
    assert "outage" in recording.notes[0]
    assert len(read(tmp_path, rows, max_gap=5000).headways) == 300


def test_the_repeated_hour_of_daylight_saving(tmp_path):
    headways = np.random.default_rng(3).exponential(9, 1800).round(1)
    true = np.append(0, headways.cumsum())
    rows = spelt(
        "%Y-%m-%d %H:%M:%S.%f",
        [datetime.datetime(2023, 11, 5) + datetime.timedelta(seconds=round(s - 3600 * (s >= 7200), 1)) for s in true],
    )
    recording = read(tmp_path, rows)
    np.testing.assert_allclose(recording.headways, headways, atol=1e-6)
    assert "daylight-saving" in " ".join(recording.notes)
    merged = read(tmp_path, sorted(rows))
    assert "daylight-saving" in " ".join(merged.notes)
    assert merged.reading.flow == pytest.approx(400, rel=0.15)


TWO_DAYS = [f"0{1 + (k > 150)}/0{3 + 2 * (k > 150)}/2024 {text}" for k, text in enumerate(spelt("%H:%M:%S"))]


@pytest.mark.parametrize(
    ("rows", "key", "answer"),
    [
        (TWO_DAYS, "date_order", {"date_order": "dmy"}),
        (["time", *LAYOUTS["no header"]], "kind", {"kind": "headways"}),
        (sorted(LAYOUTS["no header"], key=float), "kind", {"kind": "headways"}),
        ([row.replace(".", ",") for row in LAYOUTS["no header"]], "decimal", {"decimal": ","}),
        (["a,b", *(f"{h:.1f},{h + 1:.1f}" for h in HEADWAYS)], "column", {"column": "A"}),
        (["time", *(f"{7 + s / 3600:.10f}" for s in SECONDS)], "unit", {"unit": "h"}),
    ],
    ids=["date order", "headways called times", "sorted headways", "comma", "column", "decimal hours"],
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(tmp_path, rows, key, answer):
    with pytest.raises(giveway.InputError) as raised:
        read(tmp_path, rows)
    assert raised.value.key == key
    assert len(read(tmp_path, rows, **answer).headways) > 290


@pytest.mark.parametrize(
    ("rows", "selection", "words"),
    [
        (ISO[:10], {}, "too few vehicles"),
        (ISO, {"start": "2030-01-01 00:00"}, "301 outside the chosen time"),
        (ISO, {"start": "noon"}, "not a time"),
        (spelt("%Y-%m-%d %H:%M"), {}, "no seconds"),
        (LAYOUTS["controller log"], {"where": "Paramter=2"}, "Did you mean 'Parameter'"),
        (LAYOUTS["controller log"], {"where": "Parameter=3"}, "it has 2"),
        (["<a>", "<b/>"], {}, "not valid XML"),
        (b"PK\x03\x04 not a workbook", {}, "not an xlsx"),
        (b"", {}, "empty"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, rows, selection, words):
    with pytest.raises(giveway.InputError, match=f"loop.csv: .*{re.escape(words)}"):
        read(tmp_path, rows, **selection)


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "LARGEST_FILE", 1000)
    with pytest.raises(giveway.InputError, match="over the limit"):
        read(tmp_path, ISO)
