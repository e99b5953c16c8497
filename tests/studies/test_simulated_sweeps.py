"""`sweep` and `limit` where nothing is exact."""

import json
import math

import pytest
from cases import LORRY, ROOT, junction

import giveway
from giveway.studies.sweep.noisy_search import NoisySearch
from giveway.studies.sweep.trials import Trial

# A signal that is always green makes Tanner's road. His formulas give this capacity, and this sojourn at 150 veh/h.
TANNERS = junction({"flow": 900, "signal": {"cycle": 100, "green": 100}}, 150, gap=5, follow_up=3)
CAPACITY = 402.865
SOJOURN = 16.423


def is_near(value, low, high):
    """Within twice a 95% interval, as the truth is for nearly any seed."""
    return abs(value - (low + high) / 2) <= high - low


@pytest.mark.slow
def test_a_sweep_on_tanners_road_is_simulated_and_says_so(tmp_path):
    result = giveway.sweep(TANNERS, "minor.flow=150:450:3", figure="sojourn.mean", vehicles=100_000, jobs=1)
    light, _, overloaded = result.rows
    assert is_near(SOJOURN, light["low"], light["high"])
    assert light["high"] - light["low"] < 0.05 * SOJOURN
    assert is_near(CAPACITY, light["capacity.low"], light["capacity.high"])
    assert (light["method"], overloaded["stable"], overloaded["sojourn.mean"]) == ("simulated", False, None)
    assert light["capacity"] == overloaded["capacity"]  # the same random numbers
    assert result.stability_limits["B1"] == [pytest.approx(CAPACITY, rel=0.025)]
    assert "no exact solution with a signal upstream" in result.notes[0]
    result.write(tmp_path)
    assert giveway.load_result(tmp_path).to_dict() == result.to_dict()


def test_only_the_points_with_no_exact_solution_are_simulated():
    scenario = junction({"flow": 300, "min_headway": 2}, gap=4)
    result = giveway.sweep(scenario, {"major.min_headway": [3, 4.5]}, vehicles=20_000, jobs=1)
    assert [row["method"] for row in result.rows] == ["exact", "simulated"]
    assert "wait.mean & low & high & method" in result.to_latex()


def test_a_check_of_an_exact_point_has_a_column_of_its_own():
    scenario = junction({"flow": 300, "min_headway": 2}, gap=4)
    result = giveway.sweep(scenario, {"major.min_headway": [3, 4.5]}, simulate=True, vehicles=20_000, jobs=1)
    assert "wait.mean & estimate & low & high & method" in result.to_latex()


def test_b1_takes_the_mean_gap_of_each_class():
    lorries = LORRY | {"critical_gap": {"values": [8, 10], "probabilities": [0.5, 0.5]}}
    (row,) = giveway.sweep(junction(behaviour="B3", classes=[lorries]), {"minor.flow": [50]}, behaviours="B1").rows
    assert row["capacity"] == giveway.solve(junction(classes=[LORRY])).capacity


def test_a_limit_that_no_run_could_settle_is_not_sought():
    gap = {"distribution": "exponential", "mean": 4, "min": 3}
    result = giveway.limit(junction(600, 100, behaviour="B3", gap=gap, follow_up=3), "minor", precision=0.01)
    assert result.value is None
    assert "no run could give an interval" in result.notes[-1]
    assert "max = " in result.notes[1]


def test_a_condition_that_always_holds_says_so():
    result = giveway.limit(junction(minor={"storage": 3}), "minor", figure="queue.mean", bound=3.5)
    assert (result.value, result.headline.partition(": ")[2][:15]) == (None, "every flow does")


def test_storage_is_swept_in_whole_vehicles():
    result = giveway.sweep(junction(0, 600, gap=6), "minor.storage=1:6:3", figure="turned_away")
    assert [row["minor.storage"] for row in result.rows] == [1, 4, 6]
    assert len(giveway.sweep(junction(), "minor.storage=1:2:7").rows) == 2
    assert result.rows[0]["turned_away"] == pytest.approx(1 / 2)


@pytest.mark.slow
def test_the_limit_of_tanners_road_is_his_capacity(tmp_path):
    result = giveway.limit(TANNERS, "minor", jobs=1)
    assert is_near(CAPACITY, result.low, result.high)
    assert max(result.high - result.value, result.value - result.low) <= 0.01 * result.value
    (tmp_path / "limit.json").write_text(json.dumps(result.to_dict()))
    assert giveway.load_result(tmp_path / "limit.json").headline == result.headline


@pytest.mark.slow
@pytest.mark.parametrize(("of", "flow"), [("minor", 150), ("major", 900)])
def test_a_bound_on_tanners_delay_gives_his_flows(of, flow):
    result = giveway.limit(TANNERS, of, figure="sojourn.mean", bound=SOJOURN, precision=0.04, jobs=1)
    assert is_near(flow, result.low, result.high)
    assert result.high - result.low <= 0.08 * result.value


@pytest.mark.slow
def test_a_users_model_works_in_both():
    class Plain(giveway.Driver):
        pass

    scenario = junction(300, 100)
    exact = giveway.solve(scenario)
    (row,) = giveway.sweep(scenario, {"minor.flow": [100]}, model=Plain, vehicles=20_000, jobs=1).rows
    assert is_near(exact.wait.mean, row["low"], row["high"])
    result = giveway.limit(scenario, "minor", model=Plain, precision=0.05, jobs=1)
    assert is_near(exact.capacity, result.low, result.high)


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.toml")), ids=lambda file: file.stem)
def test_both_answer_for_every_example(file):
    scenario = giveway.load(file)
    result = giveway.limit(scenario, None if isinstance(scenario, giveway.Queue) else "minor", precision=0.05, jobs=1)
    flows = {result.key: [0.8 * result.value, 1.1 * result.value]}
    under, over = giveway.sweep(scenario, flows, figure="load", vehicles=20_000, jobs=1).rows
    assert under["load"] < 1 < over["load"]


@pytest.mark.parametrize("start", [1, 99, 100, 3000])
def test_the_search_lengthens_its_trials_until_they_can_tell(start):
    def trial(flow, vehicles):
        if abs(flow - 100) < 100 / math.sqrt(vehicles):
            return Trial("undecided", flow)
        return Trial("holds" if flow < 100 else "fails", flow)

    search = NoisySearch(trial, bound=100, least=1, most=5000, vehicles=100)
    search.run(start, precision=0.01, most_vehicles=10**7, has_time=lambda: True)
    assert 99 <= search.low < 100 < search.high <= 101
    assert search.value == pytest.approx(100)
