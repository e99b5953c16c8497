"""`sweep`, `limit` and `validate` take a junction, and an approach takes a profile."""

import math
import pickle

import numpy as np
import pytest
from cases import ROOT, junction
from junction_cases import JUNCTIONS, tables

import giveway

T_JUNCTION = JUNCTIONS / "t-junction.toml"
PEAK = {"step": 300, "factors": [0.5, 2, 0]}
# A right turn against through traffic alone is a scenario, so other code has its answers.
TURN_ALONE = {
    "junction": {"heavy_share": 0},
    "flows": {"EBT": 500, "NBR": 200},
    "drivers": {"NBR": {"critical_gap": 6, "follow_up": 3}},
}


def harders(flow, gap=6, follow_up=3):
    rate = flow / 3600
    return flow * math.exp(-rate * gap) / (1 - math.exp(-rate * follow_up))


def overlap(first, second, widened=2):
    margin = widened * math.hypot(first.high - first.low, second.high - second.low) / 2
    return abs(first.estimate - second.estimate) <= margin


def test_a_sweep_of_one_flow_gives_each_lane_a_curve(tmp_path):
    result = giveway.sweep(T_JUNCTION, "flows.NBL=0:400:3", figure="capacity", vehicles=30_000, jobs=1)
    frame = result.to_frame().set_index(["lane", "flows.NBL"])
    assert result.lanes == ["NB LR", "WB L"]
    assert frame.capacity["WB L"].tolist() == pytest.approx([harders(280, 4.2, 2.29)] * 3)
    # With no left turns the lane is a scenario, and its curve keeps its name.
    assert frame.method["NB LR"].tolist() == ["exact", "simulated", "simulated"]
    assert frame.capacity["NB LR", 0] == pytest.approx(harders(240, 6.3, 3.39))
    assert frame.stable["NB LR"].tolist() == [True, True, False]
    (limit,) = result.stability_limits["NB LR"]
    assert 300 < limit < 340

    result.write(tmp_path)
    reopened = giveway.load_result(tmp_path)
    assert reopened.rows == result.to_dict()["rows"]
    assert [note.kind for note in reopened.notes] == [note.kind for note in result.notes]
    assert len(reopened.plot(lane="WB L").lines) == 1
    assert giveway.sweep(reopened.scenario, {"flows.WBL": [160]}, vehicles=1000, jobs=1).lanes == result.lanes


def test_a_heat_map_leaves_out_a_lane_where_it_has_no_traffic():
    result = giveway.sweep(TURN_ALONE, {"flows.WBL": [0, 50], "major.mean_flow": [400, 800]}, figure="capacity")
    by_lane = result.to_frame().groupby("lane")
    assert by_lane.size().to_dict() == {"NB R": 4, "WB L": 2}
    assert by_lane.get_group("NB R").capacity.tolist()[:2] == pytest.approx([harders(400), harders(800)])
    assert result.plot(lane="WB L").collections[0].get_array().count() == 2


def test_the_limit_of_a_lane_that_is_a_scenario_is_exact():
    result = giveway.limit(TURN_ALONE, "flows.NBR")
    assert (result.value, result.lane, result.seed) == (pytest.approx(harders(500), rel=1e-8), "NB R", None)
    assert harders(giveway.limit(TURN_ALONE, "major").value) == pytest.approx(200, rel=1e-7)


def test_a_simulated_limit_holds_the_flow_at_which_a_shared_lane_is_full():
    # Two turns with the same drivers and the same conflicts have Harders' capacity together.
    same = {"critical_gap": 6, "follow_up": 3}
    entries = TURN_ALONE | {"flows": {"EBT": 500, "NBR": 200, "NBL": 100}, "drivers": {"NBR": same, "NBL": same}}
    result = giveway.limit(entries, "flows.NBL", precision=0.03, jobs=1)
    assert result.lane == "NB LR"
    assert result.value == pytest.approx(harders(500) - 200, rel=0.04)
    assert pickle.loads(pickle.dumps(result)).headline == result.headline


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: giveway.sweep(T_JUNCTION, "flows.NBX=0:9:2"), "not a number of this junction"),
        (lambda: giveway.sweep(T_JUNCTION, "flows.NBL=-9:9:2"), "at flows.NBL=-9"),
        (lambda: giveway.sweep(T_JUNCTION, "flows.NBL=0:9:2", behaviours="B2"), "behaviours"),
        (lambda: giveway.limit(T_JUNCTION, "north"), "not a road or a movement"),
        (lambda: giveway.solve(T_JUNCTION), "whole junction"),
        (lambda: giveway.limit(ROOT / "examples" / "turning-counts.csv"), "give the junction.toml"),
    ],
)
def test_what_a_junction_cannot_do_is_refused(call, words):
    with pytest.raises(giveway.InputError, match=words):
        call()


def test_a_users_formula_is_judged_in_every_lane():
    def flow_of_turn(lane):
        return lane.movements["NBL"].minor.demand / lane.minor.demand if lane.name == "NB LR" else None

    def formula(id, analytic, estimator):
        return giveway.Formula(id, analytic=analytic, estimator=estimator)

    formulas = [
        formula("headway", lambda lane: 3600 / lane.minor.demand, lambda records: records.arrival.diff()),
        formula("share", flow_of_turn, lambda records: records.vehicle_class == "NBL"),
        formula("solver", lambda lane: giveway.solve(lane).service.mean, lambda records: records.service),
        formula("wrong", lambda lane: lane.driver.follow_up, lambda records: records.service),
    ]
    result = giveway.validate(T_JUNCTION, formulas=formulas, margin=0.05, vehicles=200_000, jobs=1)
    assert {(check.formula, check.scenario): check.verdict for check in result.checks} == {
        ("headway", "NB LR"): "agree",
        ("headway", "WB L"): "agree",
        ("share", "NB LR"): "agree",
        ("solver", "WB L"): "agree",
        ("wrong", "NB LR"): "disagree",
        ("wrong", "WB L"): "disagree",
    }
    assert all(run.engines_match for run in result.scenarios)


def test_a_lane_tells_the_truth_about_itself():
    lane = giveway.junction(T_JUNCTION, vehicles=2000, jobs=1).lanes["NB LR"].simulated.scenario
    assert (lane.name, lane.driver.behaviour, lane.minor.demand) == ("NB LR", "B1", 160)
    assert {name: each.major.flow for name, each in lane.movements.items()} == {"NBL": 700, "NBR": 240}
    assert giveway.simulate(lane, vehicles=2000, jobs=1).scenario.name == "NB LR"
    with pytest.raises(giveway.InputError, match="no exact solution"):
        giveway.solve(lane)


def test_a_profile_gives_what_it_gives_in_a_scenario():
    major = {"step": 450, "factors": [1.4, 0.6]}
    entries = TURN_ALONE | {"arrivals": {"NB": {"profile": PEAK}, "EB": {"profile": major}}}
    result = giveway.junction(entries, vehicles=60_000, jobs=1)
    lane = result.lanes["NB R"]
    scenario = junction({"flow": 500, "profile": major}, 200, gap=6, follow_up=3, minor={"profile": PEAK})
    alone = giveway.simulate(scenario, vehicles=60_000, jobs=1)
    assert overlap(lane.period.sojourn.mean, alone.sojourn.mean)
    assert overlap(lane.period.queue.mean, alone.queue.mean)
    arrivals = [step.vehicles.estimate for step in lane.period.over_time]
    assert arrivals == pytest.approx(np.repeat(PEAK["factors"], 4) * 200 * 75 / 3600, rel=0.08)
    assert lane.simulated.capacity.estimate == pytest.approx(harders(700), rel=0.03)
    # The HCM takes the busiest 15 minutes, which here are the whole period.
    assert (lane.flow, lane.hcm.capacity) == pytest.approx((200 * 2.5 / 3, harders(500)))
    assert lane.exact is None
    assert any("change over time" in warning for warning in result.warnings)


def test_the_queue_to_allow_for_is_that_of_a_profiles_peak(tmp_path):
    # For 5 minutes of an hour, 1,200 veh/h meet a capacity of 638. So about 47 vehicles are left over.
    rush = {"step": 300, "factors": [6] + [0.1] * 11}
    result = giveway.junction(TURN_ALONE | {"arrivals": {"NB": {"profile": rush}}}, vehicles=20_000, jobs=1)
    assert result.lanes["NB R"].queue_to_allow > (1200 - harders(500)) / 12
    result.write(tmp_path)
    assert "at their peak" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_a_users_formula_says_why_it_skips_a_profile():
    formula = giveway.Formula("one", analytic=lambda _: 1.0, estimator=lambda records: records.attempts)
    entries = TURN_ALONE | {"arrivals": {"NB": {"profile": PEAK}}}
    result = giveway.validate(entries, formulas=[formula], vehicles=2000, jobs=1)
    assert not result.checks
    assert "no_steady_state" in [note.kind for note in result.scenarios[0].notes]


def test_a_flat_profile_changes_nothing():
    flat = tables("t-junction") | {"arrivals": {"NB": {"profile": {"step": 900, "factors": [1]}}}}
    plain, with_profile = (giveway.junction(each, vehicles=3000, jobs=1) for each in (tables("t-junction"), flat))
    for name, lane in plain.lanes.items():
        assert with_profile.lanes[name].period.wait.mean.estimate == pytest.approx(lane.period.wait.mean.estimate)


def test_profiles_of_two_lengths_are_refused():
    arrivals = {"NB": {"profile": PEAK}, "EB": {"profile": {"step": 60, "factors": [1]}}}
    with pytest.raises(giveway.InputError, match=r"arrivals\.EB\.profile: .*same length"):
        giveway.junction(TURN_ALONE | {"arrivals": arrivals}, simulate=False)


def test_the_accepted_lag_is_the_time_to_the_next_vehicle_given_way_to():
    """On a Poisson road, what a lag has beyond the gap is exponential."""
    records = giveway.simulate(junction(600, 100, gap=6), vehicles=40_000, jobs=1).records()
    excess = records.accepted_lag - records.accepted_gap
    assert excess.min() >= 0
    assert excess.mean() == pytest.approx(3600 / 600, rel=0.03)

    entries = TURN_ALONE | {"flows": {"EBT": 500, "EBR": 400, "WBT": 300, "NBR": 30, "NBL": 30}}
    entries["drivers"] = {name: {"critical_gap": 6, "follow_up": 6} for name in ("NBL", "NBR")}
    records = giveway.junction(entries, vehicles=40_000, jobs=1).lanes["NB LR"].simulated.records()
    excess = (records.accepted_lag - 6).groupby(records.vehicle_class).mean()
    assert excess.to_dict() == pytest.approx({"NBL": 3600 / 800, "NBR": 3600 / 500}, rel=0.05)


def test_a_models_own_column_keeps_the_name_accepted_lag():
    class Own(giveway.Driver):
        columns = {"accepted_lag": 0.0}

        def arrive(self):
            self.record(accepted_lag=-1.0)

    records = giveway.simulate(ROOT / "examples" / "follow-up.toml", model=Own, vehicles=200, jobs=1).records()
    assert set(records["accepted_lag"]) == {-1.0}


def test_a_validation_keeps_its_junctions_and_says_why_it_skips_a_lane(tmp_path):
    formula = giveway.Formula("one", analytic=lambda _: 1.0, estimator=lambda records: records.attempts)
    full = {"name": "full", "flows": {"EBT": 900, "NBL": 600, "NBR": 600}}
    giveway.validate([TURN_ALONE, full], formulas=[formula], vehicles=2000, jobs=1).write(tmp_path)
    result = giveway.load_result(tmp_path)
    assert [run.name for run in result.scenarios] == ["junction: NB R", "full: NB LR"]
    assert [each["flows"] for each in result.junctions] == [TURN_ALONE["flows"], full["flows"]]
    assert "the queue is unstable" in " ".join(result.scenarios[1].notes)
    assert "several movements share it" in " ".join(result.scenarios[1].notes)


@pytest.mark.parametrize(("of_minor", "is_warned"), [([0.5, 2], True), ([1, 2, 1, 1], False)])
def test_peaks_at_different_times_are_warned_of(of_minor, is_warned):
    profiles = {"EB": [2, 0.5], "NB": of_minor}
    arrivals = {name: {"profile": {"step": 1800 / len(each), "factors": each}} for name, each in profiles.items()}
    result = giveway.junction(TURN_ALONE | {"arrivals": arrivals}, simulate=False)
    assert ("peaks_differ" in [warning.kind for warning in result.warnings]) == is_warned
    # The major road's profile bears on the lane only once the sweep gives that road traffic.
    entries = {"junction": {"major": "EW"}, "flows": {"WBT": 300, "NBR": 200}, "arrivals": arrivals}
    swept = giveway.sweep(entries, {"flows.EBT": [500]}, vehicles=2000, jobs=1)
    assert ("peaks_differ" in [note.kind for note in swept.notes]) == is_warned


def test_a_shared_major_lane_has_its_turners_delay():
    entries = {
        "junction": {"heavy_share": 0, "major_turn_lane": False},
        "flows": {"EBT": 1000, "WBT": 600, "WBL": 1},
        "drivers": {"WBL": {"critical_gap": 4, "follow_up": 2}},
    }
    result = giveway.sweep(entries, {"flows.WBL": [2]}, figure="sojourn.mean", vehicles=1_000_000, jobs=1)
    # So rare a turner meets no other: Adams' delay, and then the follow-up time.
    rate = 1000 / 3600
    adams = (math.exp(4 * rate) - 1) / rate - 4
    assert result.rows[0]["sojourn.mean"] == pytest.approx(adams + 2, rel=0.1)
    assert "shared_lane" in [note.kind for note in result.notes]


def test_a_sweep_may_start_where_nobody_gives_way():
    result = giveway.sweep(TURN_ALONE, "flows.NBR=0:800:2")
    assert [row["flows.NBR"] for row in result.rows] == [800]
    assert result.stability_limits == {"NB R": [pytest.approx(harders(500))]}
    from_nothing = giveway.sweep(TURN_ALONE, {"flows.NBR": [0, 2000], "flows.EBT": [0, 500]})
    assert from_nothing.plot().get_title() == "NB R: over capacity everywhere"
    assert list(giveway.junction(result.scenario, simulate=False).lanes) == ["NB R"]


def test_a_movement_keeps_its_own_flow_when_its_road_is_scaled():
    entries = TURN_ALONE | {"flows": {"EBT": 500, "WBT": 500, "NBR": 200}}
    result = giveway.sweep(entries, {"flows.EBT": [100, 300], "major.mean_flow": [400, 900]}, figure="capacity")
    for row in result.rows:
        assert row["capacity"] == pytest.approx(harders(row["flows.EBT"]))
