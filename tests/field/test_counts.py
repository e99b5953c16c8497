"""The reader of turning counts. The expected values are sums of the tables' cells, written out beside them."""

import datetime
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from giveway.common.errors import InputError
from giveway.field.cells.selection import Selection
from giveway.field.counting import read_count

EXAMPLE = Path(__file__).parents[2] / "examples" / "turning-counts.csv"
# The title lines, the header, and the eight rows of INTID 3 in lines 4 to 11.
LINES = EXAMPLE.read_text().splitlines()[:11]
UTDF = "\n".join(LINES) + "\n"
NAMES = LINES[2].split(",")[3:]
COUNTS = [[int(cell) for cell in line.split(",")[3:15]] for line in LINES[3:]]
TIMES = ["16:00", "16:15", "16:30", "16:45", "17:00", "17:15", "17:30", "17:45"]

# From 16:45 the rows add up to 289, 334, 316 and 296.
FACTOR = 1235 / (4 * 334)
VOLUMES = {
    "NBL": 15 + 17 + 8 + 12,
    "NBT": 29 + 40 + 42 + 37,
    "NBR": 19 + 15 + 13 + 19,
    "SBL": 1 + 6 + 5 + 4,
    "SBT": 22 + 26 + 30 + 36,
    "SBR": 7 + 9 + 7 + 3,
    "EBL": 6 + 11 + 10 + 7,
    "EBT": 57 + 71 + 67 + 40,
    "EBR": 14 + 12 + 13 + 14,
    "WBL": 19 + 20 + 11 + 16,
    "WBT": 76 + 81 + 79 + 86,
    "WBR": 24 + 26 + 31 + 22,
}
APPROACHES = ["Northbound", "Southbound", "Eastbound", "Westbound"]


@pytest.fixture
def read(tmp_path):
    """Reads a text as a file, with the options of a `Selection`."""

    def read_text(text, **options):
        path = tmp_path / "count.csv"
        path.write_text(text, encoding="utf-8")
        return read_count(path, Selection(**options))

    return read_text


def as_text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def table(names=NAMES, times=TIMES, counts=COUNTS, time_name="Time"):
    rows = [[time, *row] for time, row in zip(times, counts, strict=True)]
    return as_text([[time_name, *names], *rows])


def with_column(name, cells):
    return table([*NAMES, name], counts=[[*row, cell] for row, cell in zip(COUNTS, cells, strict=True)])


def through_only(times, eastbound):
    """A count in which only EBT has traffic."""
    return table(["EBT", "WBT"], times, [[vehicles, 0] for vehicles in eastbound])


def without_lines(*numbers):
    return "\n".join(line for number, line in enumerate(LINES, 1) if number not in numbers)


def assert_is_junction_3(count):
    hour = count.peak_hour
    assert (hour.start, hour.volume, hour.volumes) == ("16:45", 1235, VOLUMES)
    assert hour.factor == pytest.approx(FACTOR)


def assert_noted(count, words):
    assert any(words in note for note in count.notes), count.notes


def test_the_crossroads_of_the_example():
    count = read_count(EXAMPLE, Selection(where="INTID=3"))
    assert_is_junction_3(count)
    assert count.notes == []
    assert count.peak_hour.heavy_share is None
    assert count.peak_hour.summary == (
        "Read 15-minute counts of INTID 3 from turning-counts.csv. "
        "The peak hour starts at 16:45 on 10/14/2025, with 1,235 vehicles and a peak-hour factor of 0.924."
    )


def test_the_t_junction_of_the_example_has_only_its_own_movements():
    hour, notes = read_count(str(EXAMPLE), Selection(where={"intid": 7}))
    assert (hour.start, hour.volume) == ("16:30", 197 + 197 + 252 + 210)
    assert hour.factor == pytest.approx(856 / (4 * 252))
    assert hour.volumes == {"NBL": 49, "NBR": 58, "EBT": 275, "EBR": 47, "WBL": 70, "WBT": 357}
    assert notes == []


SAME_TABLE = {
    "semicolons": UTDF.replace(",", ";"),
    "tabs": UTDF.replace(",", "\t"),
    "lower case": UTDF.lower(),
    "byte-order mark": "\ufeff" + UTDF,
    "no titles": without_lines(1, 2),
    "newest first": table(times=TIMES[::-1], counts=COUNTS[::-1]),
    "header again": "\n".join([*LINES[:7], "", LINES[2], *LINES[7:]]),
    "date and junction once": UTDF.replace('10/14/2025,="17', ',="17').replace('5",3,', '5",,'),
    "column of totals": with_column("Total", map(sum, COUNTS)),
    "unnamed column of totals": with_column("", map(sum, COUNTS)),
    "remark on the peak": with_column("Remark", ["", "", "", *["peak hour"] * 4, ""]),
    "approaches over turns": as_text([["", *(cell for name in APPROACHES for cell in (name, "", ""))]])
    + table(["Left", "Thru", "Right"] * 4),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_the_table_as_people_save_it(read, form):
    count = read(SAME_TABLE[form])
    assert_is_junction_3(count)
    assert count.notes == []


@pytest.mark.parametrize(
    ("approaches", "turns"),
    [
        (["NB_", "SB_", "EB_", "WB_"], ["L", "Th", "R"]),
        (["nb ", "sb ", "eb ", "wb "], ["left", "thru", "right"]),
        (["NB", "SB", "EB", "WB"], ["LT", "TH", "RT"]),
        (APPROACHES, [" Left Turn", " Through", " Right Turn"]),
        (["From South ", "From North ", "From West ", "From East "], ["Left", "Ahead", "Right"]),
        (["s_appr_", "n_appr_", "w_appr_", "e_appr_"], ["l", "t", "r"]),
    ],
)
def test_the_spellings_of_movements(read, approaches, turns):
    assert_is_junction_3(read(table([approach + turn for approach in approaches for turn in turns])))


@pytest.mark.parametrize("spelling", ["%H%M", "%H:%M:%S", "%I:%M %p", "%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%H.%M"])
def test_the_spellings_of_times(read, spelling):
    moments = [datetime.datetime.fromisoformat(f"2025-10-14 {time}") for time in TIMES]
    assert_is_junction_3(read(table(times=[moment.strftime(spelling) for moment in moments])))


def test_times_that_give_the_ends_of_intervals(read):
    ends = [*TIMES[1:], "18:00"]
    assert_is_junction_3(read(table(times=map("{}-{}".format, TIMES, ends))))
    count = read(table(times=ends, time_name="Period End"))
    assert_is_junction_3(count)
    assert_noted(count, "ends of the intervals")


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.worksheets[0].append(["Counted for the town", 2025])
    sheet = book.create_sheet("Counts")
    sheet.append(["Turning Movement Count"])
    sheet.append(["Date", "Time", *NAMES])
    for time, row in zip(TIMES, COUNTS, strict=True):
        sheet.append([datetime.date(2025, 10, 14), datetime.time.fromisoformat(time), *row])
    path = tmp_path / "count.xlsx"
    book.save(path)
    assert_is_junction_3(read_count(path, Selection()))

    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_count(path, Selection())
    assert_is_junction_3(read_count(path, Selection(sheet="Counts")))


def test_a_data_frame_with_the_times_as_its_index():
    times = pd.date_range("2025-10-14 16:00", periods=8, freq="15min")
    assert_is_junction_3(read_count(pd.DataFrame(COUNTS, columns=NAMES, index=times), Selection()))


@pytest.mark.parametrize("label", ["Total", "Grand Total", "16:00-18:00", "Cars", ""])
def test_a_row_of_totals_is_left_out(read, label):
    totals = [sum(column) for column in zip(*COUNTS, strict=True)]
    count = read(table() + as_text([[label, *totals]]))
    assert_is_junction_3(count)
    assert_noted(count, "(line 10)")


def test_the_hour_and_its_busiest_quarter_roll_by_five_minutes(read):
    times = [f"{7 + minutes // 60}:{minutes % 60:02}" for minutes in range(0, 75, 5)]
    hour, _ = read(through_only(times, [1, 10, 10, 20, 30, 25, 10, 10, 10, 10, 10, 10, 10, 2, 1]))
    assert (hour.start, hour.volume, hour.interval_minutes) == ("07:05", 9 * 10 + 75, 5)
    assert hour.factor == pytest.approx(165 / (4 * (20 + 30 + 25)))


def test_the_factor_takes_the_busiest_interval_within_the_hour(read):
    hour, _ = read(through_only(TIMES, [90, 5, 5, 5, 50, 60, 50, 40]))
    assert (hour.start, hour.volume) == ("17:00", 200)
    assert hour.factor == pytest.approx(200 / 240)


def test_the_earliest_of_equal_hours_is_taken(read):
    assert read(through_only(TIMES, [10] * 8)).peak_hour.start == "16:00"


@pytest.mark.parametrize("evening", [17, 5])
def test_no_hour_spans_the_break_between_two_sessions(read, evening):
    times = [f"{hour}:{minutes:02}" for hour in (7, evening) for minutes in (0, 15, 30, 45)]
    text = through_only(times, [10, 10, 50, 50, 60, 50, 10, 10])
    count = read(text)
    assert (count.peak_hour.start, count.peak_hour.volume) == ("17:00", 130)
    assert_noted(count, "2 periods")
    morning, _ = read(text, end="12:00")
    assert (morning.start, morning.volume) == ("07:00", 120)


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (["23:15", "23:30", "23:45", "00:00", "00:15"], "23:30"),
        (["12:15", "12:30", "12:45", "1:00", "1:15"], "12:30"),
    ],
)
def test_a_clock_that_starts_again(read, times, start):
    hour, _ = read(through_only(times, [1, 20, 30, 20, 10]))
    assert (hour.start, hour.volume) == (start, 80)


def test_several_days_give_their_busiest_hour(read):
    times = [f"2025-10-{day} {time}" for day in (14, 15) for time in TIMES[:4]]
    count = read(through_only(times, [10, 10, 10, 10, 12, 11, 12, 11]))
    assert (count.peak_hour.date, count.peak_hour.volume) == ("2025-10-15", 46)
    assert_noted(count, "2 days")


def test_a_hole_outside_the_window_does_no_harm(read):
    assert_is_junction_3(read(without_lines(5), start="16:30"))


def test_classes_in_columns_give_the_heavy_share(read):
    hour, _ = read(table(["EBT cars", "EBT trucks", "WBT cars", "WBT buses"], TIMES[:4], [[10, 2, 7, 1]] * 4))
    assert hour.volumes == {"EBT": 48, "WBT": 32}
    assert hour.heavy_share == pytest.approx(12 / 80)


@pytest.mark.parametrize(
    "classes", [("Total", "Heavy"), ("All vehicles", "Trucks"), ("Cars", "Trucks", "Total"), ("Trucks", "Total")]
)
def test_a_movements_total_in_a_column_is_counted_once(read, classes):
    cells = {"Cars": [10, 7], "Trucks": [2, 1], "Heavy": [2, 1], "Total": [12, 8], "All vehicles": [12, 8]}
    names = [f"{movement} {name}" for name in classes for movement in ("EBT", "WBT")]
    hour, _ = read(table(names, TIMES[:4], [[cell for name in classes for cell in cells[name]]] * 4))
    assert hour.volumes == {"EBT": 48, "WBT": 32}
    assert hour.heavy_share == pytest.approx(12 / 80)


@pytest.mark.parametrize(
    "classes",
    [
        ("Lights", "Trucks"),
        ("Lights", "Trucks", "Total"),
        ("Lights", "Trucks", "All"),
        ("Total", "Trucks"),
        ("Total", "Trucks", "Motorcycles"),
        ("Lights", "Trucks", "PCU", "Heavy %"),
    ],
)
def test_classes_in_rows_are_counted_once(read, classes):
    cells = {"Lights": [10, 7], "Trucks": [2, 1], "Total": [12, 8], "Bicycles": [3, 0], "All": [15, 8]}
    cells |= {"Motorcycles": [1, 0], "PCU": [14, 9], "Heavy %": [16.7, 12.5]}
    rows = [[time, name, *cells[name]] for name in (*classes, "Bicycles") for time in TIMES[:4]]
    count = read(as_text([["Time", "Class", "EBT", "WBT"], *rows]))
    assert count.peak_hour.volumes == {"EBT": 48, "WBT": 32}
    assert count.peak_hour.heavy_share == pytest.approx(12 / 80)
    assert_noted(count, "bicycles are left out: 12 ")


@pytest.mark.parametrize(
    ("name", "what"),
    [
        ("NBU", "U-turns"),
        ("EB U-Turn", "U-turns"),
        ("NB Peds", "pedestrians"),
        ("Crosswalk", "pedestrians"),
        ("EBT Bikes", "bicycles"),
    ],
)
def test_other_road_users_are_left_out_with_a_note(read, name, what):
    count = read(with_column(name, [1, 2, 3, 4, 5, 6, 7, 8]))
    assert_is_junction_3(count)
    assert count.notes == [f"The count's {what} are left out: {4 + 5 + 6 + 7} in the peak hour."]


DOUBTS = {
    "no column for WBR": table(NAMES[:-1], counts=[row[:-1] for row in COUNTS]),
    "blank under WBR": table(counts=[row[:-1] for row in COUNTS]),
    "left out: Trams": with_column("Trams", [1] * 8),
    "Total is not the sum of the movements in line 2": with_column("Total", [999, *map(sum, COUNTS[1:])]),
    "although Street changes (Mill Lane, High Street)": with_column("Street", ["Mill Lane"] * 4 + ["High Street"] * 4),
    "hourly rates": UTDF.replace("15 Minute Counts", "Flows in veh/h"),
    "(line 6) has half or more": through_only(TIMES[:5], [20, 30, 20, 20, 90]),
    "running totals": through_only(TIMES[:5], [20, 50, 70, 90, 120]),
    "No vehicle was counted at 16:30": through_only(TIMES[:5], [30, 30, 0, 30, 30]),
    "under an hour in a row: 19:45": UTDF.replace("1745", "1945"),
    "early morning": through_only(["5:00", "5:15", "5:30", "5:45"], [9, 8, 9, 8]),
}


@pytest.mark.parametrize("words", DOUBTS)
def test_what_may_mislead_gets_a_note(read, words):
    assert_noted(read(DOUBTS[words]), words)


REFUSALS = {
    "'NBX' is not a known movement": UTDF.replace("NBT", "NBX"),
    "'NEL' is not a known movement": with_column("NEL", [1] * 8),
    "'NLB' is not a known movement": UTDF.replace("NBL", "NLB"),
    "'BST' is not a known movement": UTDF.replace("SBT", "BST"),
    "'WRB' is not a known movement": UTDF.replace("WBR", "WRB"),
    "'NBL' and 'NB Left' both count NBL": UTDF.replace("NBT", "NB Left"),
    "'EB' has vehicles but no turn": table(["EB", "WB", "NBL", "NBR"], TIMES[:4], [[90, 80, 7, 8]] * 4),
    "add up to 12, which is more than its total of 10": table(["EBT Total", "EBT HGV"], TIMES[:4], [[10, 12]] * 4),
    "line 8: the interval at 17:00 is missing": without_lines(8),
    "line 7: the intervals from 16:45 to 17:00 are missing": without_lines(7, 8),
    "under an hour of data in a row (16:00 to 16:45)": without_lines(7, 8, 9, 10, 11),
    "only one interval": "\n".join(LINES[:4]),
    "2 junctions (INTID 3, 7); choose one, such as --where INTID=3": EXAMPLE.read_text(),
    "line 8: NBL is '-17'": UTDF.replace(",17,40,", ",-17,40,"),
    "line 8: NBL is 'l7'": UTDF.replace(",17,40,", ",l7,40,"),
    "line 8: NBL is '17.5'": UTDF.replace(",17,40,", ",17.5,40,"),
    "line 8: NBL is 9,999": UTDF.replace(",17,40,", ",9999,40,"),
    "line 8: NBL has no count at 17:00": UTDF.replace(",17,40,", ",*,40,"),
    "line 8: WBR has no count at 17:00": UTDF.replace(",17,40,", ",17,"),
    "line 8: column 16 has a number but no name": UTDF.replace(",17,40,", ",17,17,40,"),
    "line 12: the interval at 17:00 on 10/14/2025 is in line 8 too": UTDF + LINES[7],
    "line 11: TIME is 'lost'": UTDF.replace('="1745"', "lost"),
    "line 8: 17:05 on 10/14/2025 follows 16:45": UTDF.replace("1700", "1705"),
    "the rows are 60 minutes apart": through_only(["15:00", "16:00", "17:00"], [90, 80, 70]),
    "line 2: this interval lasts 60 minutes": through_only(["16:00-17:00", "16:15-17:15"], [90, 80]),
    "the title says '60 Minute Counts'": UTDF.replace("15 Minute", "60 Minute"),
    "line 6: a second table": table(times=TIMES[:4], counts=COUNTS[:4]) + table(NAMES[::-1], TIMES[4:], COUNTS[4:]),
    "no vehicles": through_only(TIMES, [0] * 8),
    "no column has the times": as_text([NAMES, *COUNTS]),
    "no counts under the header": "\n".join(LINES[:3]),
    "no header names the movements": "time,headway\n16:00,2.5\n",
    "the file is empty": "",
}


@pytest.mark.parametrize("words", REFUSALS)
def test_bad_input_is_refused_by_its_column_or_line(read, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        read(REFUSALS[words])
    assert refusal.value.file.endswith("count.csv")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": "INTID=9"}, "no row has INTID = 9"),
        ({"start": "17:15"}, "under an hour between 17:15"),
        ({"start": "soon"}, "not a time of day"),
        ({"sheet": 1}, "only an xlsx workbook"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(read, options, words):
    with pytest.raises(InputError, match=words):
        read(UTDF, **options)
