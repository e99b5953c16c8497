"""Which method leads a junction's headline, and the warnings beside it."""

from dataclasses import replace

import pytest

import giveway
from giveway.sim.inference.intervals import Estimate
from giveway.studies.junction.answers import answers_of
from giveway.studies.junction.verdict import verdict_of

T_JUNCTION = {"flows": {"EBT": 400, "EBR": 60, "WBL": 160, "WBT": 450, "NBL": 80, "NBR": 160}}
MEASURED = {"WBL": {"critical_gap": 4.4}, "NBL": {"critical_gap": 6.8}, "NBR": {"critical_gap": 5.9}}
# By the HCM its northbound lane is just at level F, and the simulation's worst lane is another.
CROSSROADS = {
    "junction": {"peak_hour_factor": 0.92},
    "flows": {"NBL": 40, "NBT": 14, "NBR": 45, "SBL": 28, "SBT": 30, "SBR": 25}
    | {"EBL": 36, "EBT": 364, "EBR": 72, "WBL": 65, "WBT": 524, "WBR": 23},
}


def simulated(tables, **options):
    return giveway.junction(tables, vehicles=3000, jobs=1, **options)


@pytest.fixture(scope="module")
def with_defaults():
    return simulated(T_JUNCTION)


@pytest.mark.slow
def test_the_hcm_leads_with_its_own_gaps_and_the_page_says_why(with_defaults, tmp_path):
    assert with_defaults.lead == "hcm"
    assert with_defaults.verdict.startswith("The worst lane, NB LR, is at level E by the HCM, with a delay of 38.8 s.")
    assert "In the simulation the worst is also NB LR" in with_defaults.verdict
    with_defaults.write(tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "counts each conflict once" in page
    assert "the simulation is kinder than the HCM at NB LR" in page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drivers", "asked", "lead"),
    [
        (MEASURED, None, "simulation"),
        ({"NBL": MEASURED["NBL"]}, None, "hcm"),
        (MEASURED, "hcm", "hcm"),
        ({}, "simulation", "simulation"),
    ],
)
def test_the_simulation_leads_with_every_gap_given_or_when_asked(drivers, asked, lead):
    result = simulated(T_JUNCTION | {"drivers": drivers}, lead=asked)
    first_sentence = result.verdict.split(", with")[0]
    assert result.lead == lead
    assert first_sentence.endswith({"hcm": "by the HCM", "simulation": "in the simulation"}[lead])


@pytest.mark.slow
def test_a_level_f_by_the_hcm_is_in_the_headline():
    assert simulated(CROSSROADS).verdict.startswith("The worst lane, NB LTR, is at level F by the HCM")


@pytest.mark.slow
def test_the_headline_says_when_an_interval_straddles_two_levels(with_defaults):
    lane = with_defaults.lanes["NB LR"]
    # Level D ends at a control delay of 35 s, which is a sojourn of 30 s.
    sojourn = replace(lane.period.sojourn, mean=Estimate(29.5, low=28.0, high=31.0))
    answers = {"NB LR": answers_of(replace(lane, period=replace(lane.period, sojourn=sojourn)), graded=None)}
    assert "straddles levels D and E" in verdict_of(answers, "hcm")


def test_the_simulation_cannot_lead_if_it_is_left_out():
    with pytest.raises(giveway.InputError, match="lead: the simulation cannot lead"):
        giveway.junction(T_JUNCTION, simulate=False, lead="simulation")


def test_a_main_flow_that_turns_gets_a_warning():
    flows = {"SBL": 450, "SBT": 40, "WBR": 480, "WBL": 20, "NBT": 45, "NBR": 15}
    (warning,) = giveway.junction({"flows": flows}, simulate=False).warnings
    assert "930 veh/h pass between the north and east arms" in warning
    assert giveway.junction(T_JUNCTION, simulate=False).warnings == []


def test_traffic_is_said_to_keep_right_unless_its_side_is_given():
    assert any("--traffic left" in note for note in giveway.junction(T_JUNCTION, simulate=False).notes)
    left = giveway.junction(T_JUNCTION, simulate=False, traffic="left")
    assert not any("--traffic" in note for note in left.notes)
    assert "EB R" in left.lanes  # the turn across the major road


def test_a_shared_major_lane_has_the_hcms_capacity():
    flows = {"EBT": 260, "EBR": 61, "WBL": 323, "WBT": 603, "NBL": 49, "NBR": 171}
    result = giveway.junction({"junction": {"major_turn_lane": False}, "flows": flows}, simulate=False)
    assert result.lanes["WB LT"].hcm.capacity == 1800


def test_a_rule_in_a_file_is_pointed_to_a_model():
    with pytest.raises(giveway.InputError, match="--model"):
        giveway.junction(T_JUNCTION | {"drivers": {"NBL": {"rule": "mine"}}}, simulate=False)


def test_every_note_has_a_kind_which_a_reopened_warning_keeps(tmp_path):
    flows = {"SBL": 2500, "SBT": 40, "WBR": 480, "WBL": 20, "NBT": 2000, "NBR": 15}
    tables = {"remarks": ["Counted in May.", "Warning: it rained."], "flows": flows}
    result = giveway.junction(tables, simulate=False)
    kinds = {note.kind for note in result.notes}
    assert {"remark", "count_in_doubt", "main_flow_turns", "overloaded", "through_lanes_full"} <= kinds
    assert "general" not in kinds
    result.write(tmp_path)
    assert [warning.kind for warning in giveway.load_result(tmp_path).warnings] == ["count_in_doubt", "main_flow_turns"]
