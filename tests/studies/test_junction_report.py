"""What a junction's report holds: its page, its table, and the file that a count stands for."""

import csv
import re
import tomllib
from xml.etree import ElementTree

import pytest
from cases import LORRY, ROOT
from hypothesis import given, settings
from junction_cases import junctions, tables

import giveway
from giveway.studies.junction.record import Growth
from giveway.studies.junction.verdict import growth_in_words

COUNT = ROOT / "examples" / "turning-counts.csv"


def page_of(result, folder):
    result.write(folder)
    return (folder / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("site", "start", "volume", "factor"), [(3, "16:45", 1235, 0.9244), (7, "16:30", 856, 0.8492)])
def test_a_count_and_the_file_that_it_writes_are_the_same_junction(tmp_path, site, start, volume, factor):
    counted = giveway.junction(COUNT, simulate=False, where={"INTID": site})
    peak_hour = counted.to_dict()["peak_hour"]
    assert start in peak_hour["start"]
    assert (peak_hour["volume"], round(peak_hour["factor"], 4)) == (volume, factor)
    assert sum(movement.flow for movement in counted.movements.values()) == pytest.approx(volume / factor, rel=1e-4)

    counted.write(tmp_path)
    written = giveway.junction(tmp_path / "junction.toml", simulate=False)
    assert written.to_frame().equals(counted.to_frame())
    assert (written.assumed, written.notes) == (counted.assumed, counted.notes)

    switched_on = re.sub(r"^# (.*# ASSUMED)", r"\1", (tmp_path / "junction.toml").read_text("utf-8"), flags=re.M)
    edited = giveway.junction(tomllib.loads(switched_on), simulate=False)
    assert edited.to_frame().equals(counted.to_frame())
    assert all(key.startswith("arrivals.") for key in edited.assumed)


def test_the_table_has_each_answer_as_a_control_delay(tmp_path):
    result = giveway.junction(tables("t-junction"), simulate=False)
    result.write(tmp_path)
    with (tmp_path / "lanes.csv").open(encoding="utf-8-sig") as file:
        rows = {(row["lane"], row["method"].split(",")[0]): row for row in csv.DictReader(file)}
    assert list(rows) == [("NB LR", "HCM"), ("WB L", "HCM"), ("WB L", "Exact")]
    assert float(rows["NB LR", "HCM"]["delay"]) == result.lanes["NB LR"].hcm.delay
    assert float(rows["WB L", "Exact"]["delay"]) == pytest.approx(3.336 + 5, abs=0.005)
    # A queue of 1.3, rounded up, of which a tenth are heavy vehicles.
    assert rows["NB LR", "HCM"]["queue_to_allow"] == "2"
    assert float(rows["NB LR", "HCM"]["metres_to_allow"]) == pytest.approx(2 * (0.9 * 7.5 + 0.1 * 15))


def test_the_page_opens_with_the_worst_lane_and_keeps_a_name_as_text(tmp_path):
    entries = tables("t-junction") | {"name": "<script>", "remarks": "<script>"}
    page = page_of(giveway.junction(entries, simulate=False), tmp_path)
    assert "<h1>The worst lane, NB LR, is at level B by the HCM, with a delay of 15.0 s.</h1>" in page
    assert "<script>" not in page
    assert "Medians, flares, grades, pedestrians and U-turns are left out." in page


def test_a_value_is_marked_only_while_it_is_assumed(tmp_path):
    entries = {"flows": {"EBT": 300, "NBR": 100}}
    star = '<b class="assumed"'
    assert f"3.0%{star}" in page_of(giveway.junction(entries, simulate=False), tmp_path)
    entries |= {"junction": {"heavy_share": 0.03}, "drivers": {"NBR": {"critical_gap": 6}}}
    page = page_of(giveway.junction(entries, simulate=False), tmp_path)
    assert [f"{value}{star}" in page for value in ("3.0%", "6.00", "3.33")] == [False, False, True]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "The capacities agree."),
        ({"flows": {"EBT": 300, "EBR": 200, "NBR": 100}}, "over the HCM's, as the HCM counts half of EBR."),
        ({"arrivals": {"EB": {"min_headway": 3}}}, "under the HCM's, from arrivals that are not random."),
        ({"arrivals": {"NB": {"batch_size": 3}}}, "formula for 15 minutes and arrivals that are not random."),
        ({"drivers": {"NBR": {"classes": [LORRY | {"critical_gap": 9.5}]}}}, "drivers who are not its mean driver"),
        ({"flows": {"EBT": 300, "WBL": 80, "NBL": 100}}, "The HCM counts WBL twice."),
    ],
    ids=range(6),
)
def test_a_difference_is_traced_to_its_cause(changes, words):
    result = giveway.junction({"flows": {"EBT": 300, "NBR": 100}} | changes, simulate=False)
    minor_lane, *_ = result.lanes.values()
    assert words in minor_lane.differences


@pytest.mark.parametrize(
    ("growth", "words"),
    [
        (Growth(1.2, "NB L", 1.18, 1.23), "all flows can grow by 20% (18 to 23%) before NB L reaches level F"),
        (Growth(0.9, "NB L", 0.88, 0.93), "all flows must fall by 10% (7 to 12%) to bring NB L out of level F"),
        (Growth(100, None), "no lane reaches level F with 10,000% of today's flows"),
    ],
    ids=range(3),
)
def test_the_growth_in_words(growth, words):
    assert growth_in_words(None, growth) == [f"In the simulation, {words}."]


@pytest.mark.parametrize(
    ("flow", "words"), [(2400, "WB has 2,400 veh/h with priority"), (1200, "1,800 veh/h, which is 50% more than now")]
)
def test_a_full_through_lane_gets_a_note(flow, words):
    result = giveway.junction({"flows": {"EBT": 100, "WBT": flow, "NBR": 50}}, simulate=False)
    assert words in " ".join(result.notes)


@settings(max_examples=15)
@given(junctions())
def test_the_plan_has_a_level_on_every_lane_and_no_text_outside(tmp_path, entries):
    result = giveway.junction(entries, simulate=False)
    result.write(tmp_path)
    plan = ElementTree.parse(tmp_path / "plan.svg").getroot()
    _, top, _, height = map(float, plan.get("viewBox").split())
    texts = plan.findall("{*}text")
    levels = [text.text for text in texts if len(text.text) == 1]
    assert sorted(levels) == sorted(lane.hcm.level_of_service for lane in result.lanes.values())
    assert all(top + 17 <= float(text.get("y")) < top + height for text in texts)


@pytest.mark.slow
def test_a_redrawn_report_is_the_report_itself(tmp_path):
    giveway.junction(COUNT, where={"INTID": 7}, vehicles=20_000, jobs=1).write(tmp_path / "first")
    giveway.load_result(tmp_path / "first").write(tmp_path / "again")
    first, again = ({path.name: path.read_bytes() for path in folder.iterdir()} for folder in tmp_path.iterdir())
    assert first == again
    assert set(first) == {"index.html", "result.json", "lanes.csv", "plan.svg", "junction.toml"}
