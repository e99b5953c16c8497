"""What a junction's file may hold, and how a fault in it is named."""

import pytest
from cases import PLATOONS, ROOT
from junction_cases import JUNCTIONS, site, tables

import giveway

T = tables("t-junction")


def with_flows(**flows):
    return T | {"flows": T["flows"] | flows}


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (T | {"lanes": {"NB": ["L"]}}, "lanes.NB: NBR has 120 veh/h and no lane"),
        (T | {"lanes": {"NB": ["LR", "R"]}}, "lanes.NB: R is in two lanes"),
        (T | {"lanes": {"NB": ["left"]}}, "lanes.NB: 'left' is not a lane"),
        (T | {"lanes": {"EB": ["T", "R"]}}, "lanes.EB: EB is on the major road"),
        (with_flows(NBX=5), "flows.NBX: unknown movement"),
        (with_flows(NBU=5), "flows.NBU: .*U-turns are left out"),
        (with_flows(nbl=5), "flows.NBL: it is given twice"),
        (with_flows(NBL=-5), "flows.NBL: "),
        (with_flows(NBL="many"), "flows.NBL: "),
        (with_flows(NBL=float("nan")), "flows.NBL: "),
        ({"flows": {"EBT": 0}}, "flows: there is no traffic"),
        ({"flows": {"EBT": 300, "WBT": 200}}, "flows: nobody gives way"),
        ({"name": "no flows"}, "flows: "),
        (T | {"junction": {"major_lanes": 3}}, "junction.major_lanes: .*1 or 2"),
        (T | {"junction": {"major_turn_lane": "no"}}, "junction.major_turn_lane: .*true or false"),
        (T | {"junction": {"heavy_share": 10}}, "junction.heavy_share: "),
        (T | {"junction": {"traffic": "middle"}}, "junction.traffic: "),
        (T | {"junction": {"median": True}}, "junction.median: .*Medians"),
        (T | {"drivers": {"EBT": {"critical_gap": 4}}}, "drivers.EBT: EBT has priority"),
        (T | {"drivers": {"NBL": {"critical_gab": 4}}}, "drivers.NBL.critical_gab: .*critical_gap"),
        (T | {"drivers": {"NBL": {"critical_gap": 3}}}, "drivers.NBL.follow_up: none is given, and the HCM's"),
        (T | {"arrivals": {"EB": {"flow": 300}}}, r"arrivals.EB.flow: .*\[flows\]"),
        (T | {"arrivals": {"EB": {"min_headway": 20}}}, "arrivals.EB.min_headway: "),
        ([240, 40], "source: .* is not a junction"),
    ],
    ids=lambda value: value.partition(":")[0] if isinstance(value, str) else "",
)
def test_a_fault_is_named_by_its_key(entries, words):
    with pytest.raises(giveway.InputError, match=words):
        giveway.junction(entries, simulate=False)


def test_a_scenario_is_not_taken_for_a_junction_nor_the_reverse():
    with pytest.raises(giveway.InputError, match=r"example-1\.toml.*scenario of one lane"):
        giveway.junction(ROOT / "examples" / "example-1.toml")
    with pytest.raises(giveway.InputError, match="giveway junction"):
        giveway.load(JUNCTIONS / "t-junction.toml")


@pytest.mark.parametrize(("name", "encoding"), [("a.toml", "utf-8-sig"), ("a.toml", "utf-16"), ("a.txt", "utf-16")])
def test_a_file_is_read_however_it_was_saved(tmp_path, name, encoding):
    text = (JUNCTIONS / "t-junction.toml").read_text().replace("NB", "nb")
    (tmp_path / name).write_text(text, encoding=encoding, newline="\r\n")
    assert round(giveway.junction(tmp_path / name, simulate=False).hcm_delay, 1) == 4.1


@pytest.mark.parametrize(
    ("layout", "flows", "lanes"),
    [
        ({}, {"EBT": 300, "WBL": 50, "NBL": 40, "NBR": 0}, {"WB L", "NB L"}),
        ({}, {"NBT": 300, "NBL": 50, "EBR": 40}, {"NB L", "EB R"}),
        ({}, {"EBT": 100, "WBT": 100, "NBL": 200, "NBR": 200}, {"NB LR"}),
        ({"traffic": "left"}, {"EBT": 300, "EBR": 50, "WBL": 50, "NBR": 40}, {"EB R", "NB R"}),
        ({"major_turn_lane": False}, {"WBT": 300, "WBL": 50, "WBR": 20}, {"WB LTR"}),
        ({"major_turn_lane": False, "major_lanes": 2}, {"WBT": 300, "WBL": 50, "WBR": 20}, {"WB LT"}),
    ],
    ids=["no flow", "north-south", "a busy stem", "left", "no turn lane", "two lanes"],
)
def test_a_lane_is_named_by_its_turns_that_have_traffic(layout, flows, lanes):
    assert {lane.name for lane in site({"junction": layout, "flows": flows}).lanes} == lanes


def test_an_approach_keeps_its_flow_whatever_its_arrivals():
    result = giveway.junction(T | {"arrivals": {"WB": PLATOONS, "EB": {"batch_size": 2}}}, simulate=False)
    # The platoons' own mean is 420 veh/h, and the approach has 460.
    assert result.arrivals["WB"]["flows"] == pytest.approx([900 * 460 / 420, 300 * 460 / 420])
    assert result.arrivals["EB"]["flow"] == 280 / 2
    assert any("arrivals.WB has a mean flow of 420" in note for note in result.notes)
