"""Counts whose vehicles are spread over sheets or columns, or partly missing: none may be lost in silence."""

import openpyxl
import pandas as pd
import pytest

import giveway
from giveway.common.errors import InputError
from giveway.field.cells.selection import Selection
from giveway.field.counting import read_count

NAMES = ["NBL", "NBR", "EBT", "EBR", "WBL", "WBT"]
TIMES = [f"{7 + quarter // 4:02}:{15 * (quarter % 4):02}" for quarter in range(8)]
# 200 cars in each interval, and 10 trucks in each of the last four.
CARS = [[time, 10, 20, 70, 10, 20, 70] for time in TIMES]
TRUCKS = [[time, 0, 0, 6 * (time >= "08"), 0, 0, 4 * (time >= "08")] for time in TIMES]
STEADY_TRUCKS = [[time, 2, 2, 15, 2, 4, 15] for time in TIMES]
TOTALS = [
    [car[0], *(a + b for a, b in zip(car[1:], truck[1:], strict=True))] for car, truck in zip(CARS, TRUCKS, strict=True)
]


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Site", "Mill Lane"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["Time", *NAMES], *rows]:
            sheet.append(row)
    book.save(tmp_path / "count.xlsx")
    return tmp_path / "count.xlsx"


def frame(rows=CARS, **columns):
    return pd.DataFrame(rows, columns=["Time", *NAMES]).assign(**columns)


@pytest.mark.parametrize(
    "sheets",
    [
        {"Cars": CARS, "Trucks": TRUCKS},
        {"Cars": CARS, "Trucks": [*TRUCKS, ["09:00", 0, 0, 0, 0, 0, 0]]},
        {"Lights": CARS, "HGV": TRUCKS, "Totals": TOTALS},
        {"All vehicles": TOTALS, "Heavy vehicles": TRUCKS, "Bicycles": CARS[:3]},
    ],
    ids=["two classes", "one is longer", "with totals", "total and heavy"],
)
def test_sheets_that_are_named_for_classes_are_added_up(tmp_path, sheets):
    hour, _ = read_count(workbook(tmp_path, **sheets), Selection())
    assert (hour.start, hour.volume, hour.factor, hour.heavy_share) == ("08:00", 840, 1, 40 / 840)


def test_a_class_that_ends_before_the_others_gets_a_warning(tmp_path):
    (warning,) = giveway.junction(workbook(tmp_path, Cars=CARS, Trucks=STEADY_TRUCKS[:5]), simulate=False).warnings
    assert "08:15, 08:30, 08:45. They have vehicles" in warning


@pytest.mark.parametrize("layout", ["sheets", "rows", "columns"])
def test_a_class_that_sums_others_is_not_added_again(tmp_path, layout):
    buses = [[time, 1, 0, 0, 0, 0, 0] for time in TIMES]
    heavies = [[time, 1, *counts[1:]] for time, *counts in TRUCKS]
    classes = {"Cars": CARS, "Trucks": TRUCKS, "Buses": buses, "Heavies": heavies}
    by_column = [frame(rows).set_index("Time").add_suffix(f" {name}") for name, rows in classes.items()]
    sources = {
        "sheets": workbook(tmp_path, **classes),
        "rows": pd.concat([frame(rows, CLASS=name) for name, rows in classes.items()], ignore_index=True),
        "columns": pd.concat(by_column, axis=1),
    }
    hour, notes = read_count(sources[layout], Selection())
    assert (hour.volume, hour.heavy_share) == (844, 44 / 844)
    assert "These classes are the sums of others, and are not added again: heavies." in notes


def test_a_total_with_bicycles_or_a_miscount_is_not_added_again():
    bicycles = [[time, 0, 0, 3, 0, 0, 0] for time in TIMES]
    totals = [[time, left, right, ahead + 3, *rest] for time, left, right, ahead, *rest in TOTALS]
    totals[0][1] += 1
    classes = {"Cars": CARS, "Trucks": TRUCKS, "Bicycles": bicycles, "Gesamt": totals}
    rows = pd.concat([frame(rows, CLASS=name) for name, rows in classes.items()], ignore_index=True)
    assert read_count(rows, Selection()).peak_hour.volume == 840


def test_classes_with_equal_totals_at_other_times_are_both_kept():
    early = [[time, *counts] for time, (_, *counts) in zip(TIMES, reversed(TRUCKS), strict=True)]
    classes = {"Cars": CARS, "Trucks": TRUCKS, "Buses": early}
    rows = pd.concat([frame(rows, CLASS=name) for name, rows in classes.items()], ignore_index=True)
    hour, _ = read_count(rows, Selection())
    assert (hour.start, hour.volume) == ("07:00", 840)


def test_rows_of_one_class_get_a_warning():
    both = pd.concat([frame(CARS, CLASS="Car"), frame(TRUCKS, CLASS="Truck")], ignore_index=True)
    warnings = giveway.junction(both, simulate=False, where={"CLASS": "Car"}).warnings
    assert warnings == ["Only light vehicles are counted in these rows."]


def test_a_fault_in_one_of_several_sheets_is_placed(tmp_path):
    faulty = [*TRUCKS[:2], ["07:30", "many", 0, 0, 0, 0, 0], *TRUCKS[3:]]
    with pytest.raises(InputError, match="line 4 of sheet Trucks"):
        read_count(workbook(tmp_path, Cars=CARS, Trucks=faulty), Selection())


def test_no_sheet_is_suggested_and_one_class_alone_gets_a_warning(tmp_path):
    path = workbook(tmp_path, Sheet2=CARS, Trucks=TRUCKS)
    with pytest.raises(InputError, match=r"choose one with --sheet\. "):
        read_count(path, Selection())
    (warning,) = giveway.junction(path, simulate=False, sheet="Sheet2").warnings
    assert "not read: Trucks" in warning


def test_sheets_that_are_named_for_places_are_not_added_up(tmp_path):
    with pytest.raises(InputError, match="several sheets"):
        read_count(workbook(tmp_path, **{"Car Park": CARS, "Bus Station": CARS}), Selection())


def test_no_where_is_suggested_that_would_lose_a_class():
    both = pd.concat([frame(CARS, Kind="Car"), frame(TRUCKS, Kind="Truck")], ignore_index=True)
    with pytest.raises(InputError, match="call that column CLASS") as refusal:
        read_count(both, Selection())
    assert "Kind=" not in str(refusal.value)


def test_what_is_left_out_is_summed_over_its_columns():
    columns = {
        "NBU": 1,
        "EBU cars": 2,
        "EBU trucks": 1,
        "EBU total": 3,
        "NB peds": 5,
        "EB peds": 7,
        "WB bikes": 2,
        "Peds": 12,
    }
    _, notes = read_count(frame(**columns), Selection())
    for what, number in (("U-turns", 4 * (1 + 3)), ("pedestrians", 4 * (5 + 7)), ("bicycles", 4 * 2)):
        assert f"The count's {what} are left out: {number} in the peak hour." in notes


@pytest.mark.parametrize(("dead", "name"), [(["WBL", "WBT"], "WB"), (["EBT"], "EBT")])
def test_an_approach_or_a_movement_that_falls_silent_gets_a_warning(dead, name):
    count = frame()
    assert giveway.junction(count, simulate=False).warnings == []
    count.loc[2:5, dead] = 0
    (warning,) = giveway.junction(count, simulate=False).warnings
    assert warning.startswith(f"Next to nothing was counted for {name} in the intervals at 07:30 to 08:15")


@pytest.mark.parametrize("strays", [[1, 1, 1, 1, 1, 1], [0, 1, 0, 3, 0, 1], [4, 4, 4, 4, 4, 4]])
def test_a_movement_that_counts_stray_vehicles_in_its_outage_gets_a_warning(strays):
    (warning,) = giveway.junction(frame(WBT=[70, 70, *strays]), simulate=False).warnings
    assert "for WBT in the intervals at 07:30 to 08:45" in warning


@pytest.mark.parametrize(
    ("sheet", "rows", "dead", "words"),
    [
        ("Cars", slice(2, 5), ["WBL", "WBT"], "for the class cars on WB in the intervals at 07:30 to 08:15"),
        ("Cars", slice(2, 5), ["EBT"], "for the class cars on EBT in the intervals at 07:30 to 08:15"),
        ("Cars", slice(2, 7), NAMES, "for the class cars in the intervals at 07:30 to 08:45"),
        ("Trucks", slice(2, 5), NAMES, "for the class trucks in the intervals at 07:30 to 08:15"),
        ("Cars", slice(0, 7), ["WBL", "WBT"], "The class cars has no count, or next to none, for WBL, WBT"),
    ],
)
def test_a_class_that_falls_silent_gets_a_warning(tmp_path, sheet, rows, dead, words):
    vans = [[time, 3, 4, 9, 2, 3, 11] for time in TIMES]
    sheets = {"Cars": frame(), "Vans": frame(vans), "Trucks": frame(STEADY_TRUCKS)}

    def warnings():
        path = workbook(tmp_path, **{name: rows.to_numpy().tolist() for name, rows in sheets.items()})
        return giveway.junction(path, simulate=False).warnings

    assert warnings() == []
    sheets[sheet].loc[rows, dead] = 0
    (warning,) = warnings()
    assert words in warning


@pytest.mark.parametrize("sheet", ["Cars", "Trucks"])
def test_a_movement_that_one_sheet_lacks_gets_a_warning(tmp_path, sheet):
    path = tmp_path / "count.xlsx"
    with pd.ExcelWriter(path) as book:
        for name, rows in (("Cars", CARS), ("Trucks", STEADY_TRUCKS)):
            frame(rows).drop(columns=["EBT"] if name == sheet else []).to_excel(book, sheet_name=name, index=False)
    (warning,) = giveway.junction(path, simulate=False).warnings
    assert f"The class {sheet.lower()} has no count, or next to none, for EBT" in warning


def test_an_approach_that_is_silent_throughout_the_chosen_time_gets_a_warning():
    count = frame()
    count.loc[4:, ["WBL", "WBT"]] = 0
    assert "for WB in" in giveway.junction(count, simulate=False, start="08:00").warnings[0]


def test_one_direction_of_a_road_with_no_vehicles_at_all_gets_a_warning():
    assert "for WB at all" in giveway.junction(frame(WBL=0, WBT=0), simulate=False).warnings[0]
    assert "for WBT at all" in giveway.junction(frame(WBT=[1, 0, 0, 0, 0, 0, 0, 0]), simulate=False).warnings[0]
    assert "for NB at all" in giveway.junction(frame(NBL=0, NBR=0), simulate=False).warnings[0]


@pytest.mark.parametrize("total", [{}, {"Peds": 10}])
def test_equal_crosswalks_are_both_counted_and_their_total_is_not(total):
    _, notes = read_count(frame(**{"Peds N": 5, "Peds S": 5}, **total), Selection())
    assert "The count's pedestrians are left out: 40 in the peak hour." in notes


def test_a_rare_turn_may_have_no_vehicles_for_an_hour():
    assert giveway.junction(frame(NBL=[2, 1, 0, 0, 0, 0, 3, 1]), simulate=False).warnings == []
