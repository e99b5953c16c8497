"""The HCM's method for a whole junction, against the HCM's example and another program's values."""

import json

import pytest
from junction_cases import JUNCTIONS, tables

import giveway
from giveway.analytic.formulas.hcm import hcm_grades
from giveway.analytic.formulas.hcm_junction import LaneHcm

OF_ANOTHER_PROGRAM = [json.loads(line) for line in (JUNCTIONS / "hcm.jsonl").read_text().splitlines()]


def by_hcm(entries):
    return giveway.junction(entries, simulate=False)


def test_the_hcms_first_example():
    result = by_hcm(tables("t-junction"))
    turners = result.lanes["WB L"].hcm
    minor = result.lanes["NB LR"].hcm
    assert (round(turners.capacity), round(turners.delay, 1)) == (1238, 8.3)
    assert (round(minor.capacity), round(minor.queue_95, 1), minor.level_of_service) == (521, 1.3, "B")
    # The HCM works on with the rounded capacity. Without that the delay is 0.01 s longer, and shows as 15.0.
    with_rounded_capacity, _, _ = hcm_grades(160, 521)
    assert round(with_rounded_capacity, 1) == 14.9
    assert minor.delay == pytest.approx(with_rounded_capacity, abs=0.02)
    assert round(result.hcm_delay, 1) == 4.1


@pytest.mark.parametrize("case", OF_ANOTHER_PROGRAM, ids=range(len(OF_ANOTHER_PROGRAM)))
def test_the_reference_junctions(case):
    result = by_hcm(case["file"])
    assert result.hcm_delay == pytest.approx(case["hcm_delay"], rel=1e-4)
    for name, metrics in case["lanes"].items():
        found = {metric: getattr(result.lanes[name].hcm, metric) for metric in metrics}
        assert found == pytest.approx(metrics, rel=1e-4)


def test_the_peak_hour_factor_divides_the_flows():
    entries = tables("crossroads")
    with_factor = entries | {"junction": entries["junction"] | {"peak_hour_factor": 0.8}}
    scaled = entries | {"flows": {name: flow / 0.8 for name, flow in entries["flows"].items()}}
    assert by_hcm(with_factor).hcm_delay == pytest.approx(by_hcm(scaled).hcm_delay)


@pytest.mark.parametrize("name", ["t-junction", "crossroads"])
def test_at_the_growth_the_lanes_delay_is_the_longest_of_level_e(name):
    entries = tables(name)
    growth = by_hcm(entries).hcm_growth
    grown = by_hcm(entries | {"flows": {name: growth.factor * flow for name, flow in entries["flows"].items()}})
    assert grown.lanes[growth.lane].hcm.delay == pytest.approx(50, abs=0.01)
    assert "F" not in [lane.hcm.level_of_service for lane in grown.lanes.values()]


def test_a_shared_major_lane_is_at_f_when_the_whole_lane_is_overloaded():
    result = by_hcm({"junction": {"major_turn_lane": False}, "flows": {"EBT": 200, "WBT": 1700, "WBL": 100}})
    lane = result.lanes["WB LT"]
    assert 1700 / 1800 + 100 / result.movements["WBL"].capacity > 1
    assert (lane.hcm.delay < 10, lane.hcm.level_of_service) == (True, "F")
    assert result.hcm_growth.factor < 1
    assert lane.queue_to_allow is None
    assert "the turners' alone" in lane.differences


def test_a_lane_behind_overloaded_turners_has_no_capacity():
    result = by_hcm({"flows": {"EBT": 1500, "WBL": 900, "NBL": 50}})
    assert result.lanes["NB L"].hcm == LaneHcm(0.0, None, None, "F")
    assert result.hcm_delay is None
    assert "no capacity" in result.verdict
