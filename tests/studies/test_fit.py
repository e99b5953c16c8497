import dataclasses
import json

import numpy as np
import pytest
from cases import ROOT, junction
from scipy.linalg import expm

import giveway
from giveway import analytic
from giveway.compare.engine_match import match_engines
from giveway.field.fitting.likelihood import log_likelihood
from giveway.model.network import network_of
from giveway.sim.engines.simpy_model.driver import Driver
from giveway.sim.inference.intervals import Estimate
from giveway.sim.inputs.seeds import Seeds
from giveway.sim.inputs.traffic import passing_times
from giveway.sim.run.job import Job
from giveway.sim.run.run_types import STEADY_STATE
from giveway.studies.detector.record import Prediction
from giveway.studies.detector.verdict import verdict_on

EXCERPT = ROOT / "examples" / "detector" / "atspm-excerpt.csv"
PLATOONS = {"flows": [1200, 100], "mean_durations": [40, 80]}


def recorded(major, count, seed=1):
    traffic = passing_times(network_of(junction(major)), Seeds(seed), 1e12)
    return np.diff(np.concatenate([next(traffic) for _ in range(4)]))[:count]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "count", "poisson", "best", "flows", "durations"),
    [
        (2, 701, -2328.425, -2194.553, [735.1, 0], [21.0, 22.7]),
        (16, 939, -2851.358, -2817.786, [721.5, 145.6], [25.8, 20.0]),
    ],
)
def test_the_reference_fits(channel, count, poisson, best, flows, durations):
    result = giveway.fit(EXCERPT, where={"EventId": 82, "Parameter": channel})
    assert (result.headways, result.phases) == (count, 2)
    assert [result.candidates[0]["log_likelihood"], result.log_likelihood] == pytest.approx([poisson, best], abs=0.002)
    assert result.flows == pytest.approx(flows, abs=0.2)
    assert result.scenario.major.mean_durations == pytest.approx(durations, abs=0.06)


def test_the_reference_fit_of_two_phases():
    result = giveway.fit(EXCERPT, where={"EventId": 82, "Parameter": 2}, phases=2)
    assert result.log_likelihood == pytest.approx(-2194.553, abs=0.002)
    table = result.to_frame()
    assert list(table.columns) == ["flow", "to_1", "to_2"]
    assert table.loc[1].tolist() == pytest.approx([735.1, 0, 1 / 21.0], rel=0.003)


@pytest.mark.slow
def test_the_criterion_chooses_the_number_of_phases():
    platoons = giveway.fit(recorded({"flows": [1800, 60], "mean_durations": [15, 60]}, 44), max_gap=1e4)
    assert [candidate["phases"] for candidate in platoons.candidates] == [1, 2]
    assert platoons.phases == 2
    assert giveway.fit(recorded(500, 44)).phases == 1


def test_vehicles_that_share_a_tick_are_moved_apart():
    headways = np.diff(np.floor(recorded(1500, 100).cumsum()))
    result = giveway.fit(headways, phases=2, kind="headways")
    assert any("share a tick" in note for note in result.notes)
    assert max(result.flows) <= 3 * 3600 / headways.mean() + 1e-3


def test_the_likelihood_and_its_gradient_against_plain_matrix_products():
    headways, rates = recorded(PLATOONS, 30), np.array([0.4, 0.01, 0.1])
    switches = np.array([[0, 0.2, 0.001], [0.002, 0, 0.3], [0.25, 0.003, 0]])  # a cycle: complex eigenvalues

    def plainly(rates, switches):
        generator = switches - np.diag(switches.sum(1))
        row = expm(1e4 * generator)[0] * rates
        row = row / row.sum()
        for headway in headways:
            row = row @ expm((generator - np.diag(rates)) * headway) * rates
        return np.log(row.sum())

    value, by_rates, by_switches = log_likelihood(headways, rates, switches)
    assert value == pytest.approx(plainly(rates, switches), rel=1e-11)
    step, turn = 1e-6 * np.array([1, -2, 3]), 1e-6 * np.array([[0, 1, 2], [3, 0, -1], [1, -2, 0]])
    slope = (plainly(rates + step, switches + turn) - plainly(rates - step, switches - turn)) / 2
    assert by_rates @ step + (by_switches * turn).sum() == pytest.approx(slope, rel=1e-5)


def test_a_long_series_with_a_very_long_gap_does_not_underflow():
    headways = np.append(np.full(100_000, 2.0), 1e6)
    value, *gradient = log_likelihood(headways, np.array([0.5, 0.5]), np.array([[0, 0.1], [0.2, 0]]))
    assert value == pytest.approx(100_001 * np.log(0.5) - 0.5 * headways.sum())
    assert all(np.isfinite(part).all() for part in gradient)


@pytest.mark.slow
@pytest.mark.parametrize("whole_seconds", [False, True])
def test_two_phases_are_recovered(whole_seconds):
    times = recorded(PLATOONS, 8000).cumsum()
    result = giveway.fit(np.floor(times) if whole_seconds else times, max_gap=1e4)
    assert result.phases == 2
    assert result.flows == pytest.approx(PLATOONS["flows"], rel=0.2)
    assert result.scenario.major.mean_durations == pytest.approx(PLATOONS["mean_durations"], rel=0.25)


@pytest.mark.slow
def test_three_phases_and_one_are_told_apart():
    road = {"flows": [2400, 400, 20], "switch_rates": [[0, 0.02, 0], [0, 0, 0.005], [0.008, 0, 0]]}
    result = giveway.fit(recorded(road, 8000), max_gap=1e4)
    assert result.phases == 3
    assert result.flows == pytest.approx(road["flows"], rel=0.15, abs=15)
    assert giveway.fit(recorded(500, 1500)).phases == 1


@pytest.mark.slow
def test_headways_of_zero_leave_every_flow_finite():
    headways = np.diff(np.floor(recorded(1500, 600).cumsum()))
    headways[::5] = 0
    result = giveway.fit(headways, phases=3)
    assert max(result.flows) <= 3 * 3600 / headways.mean() + 1e-3


def test_cowans_parameters_are_recovered():
    cowan = giveway.fit(recorded({"flow": 700, "min_headway": 2, "free_share": 0.6}, 30_000), phases=1).cowan
    assert cowan == pytest.approx({"min_headway": 2, "free_share": 0.6}, rel=0.15)


def test_too_few_vehicles_for_the_phases_are_refused():
    with pytest.raises(giveway.InputError, match="4 phases need 80 headways"):
        giveway.fit(recorded(500, 50), phases=4)


def test_a_flow_that_drifts_is_flagged():
    steady, drifting = recorded(PLATOONS, 3000), np.append(recorded(300, 1000), recorded(900, 2000))
    flagged = ["not stationary" in " ".join(giveway.fit(data, phases=1).notes) for data in (steady, drifting)]
    assert flagged == [False, True]


def test_a_reopened_fit_has_the_same_warnings(tmp_path):
    result = giveway.fit(np.append(recorded(300, 1000), recorded(900, 2000)), phases=1)
    [warning] = result.warnings
    assert "not stationary" in warning
    (tmp_path / "fit.json").write_text(json.dumps(result.to_dict()))
    [reopened] = giveway.load_result(tmp_path / "fit.json").warnings
    assert (reopened, reopened.kind, reopened.values) == (warning, "not_stationary", warning.values)

    without_kinds = {key: value for key, value in result.to_dict().items() if key != "note_kinds"}
    (tmp_path / "older.json").write_text(json.dumps(without_kinds))
    assert giveway.load_result(tmp_path / "older.json").warnings == [warning]


def test_every_note_of_a_fit_has_a_kind():
    result = giveway.fit(np.sort(recorded(900, 100)).round(), kind="headways", phases=1)
    assert {"reading", "sorted_headways", "tied_times", "few_headways"} <= {note.kind for note in result.notes}
    assert "general" not in {note.kind for note in result.notes}
    assert "sorted_headways" in {note.kind for note in result.warnings}


def test_a_check_refuses_what_the_compiled_engine_cannot_simulate():
    headways = recorded(500, 100)
    with_rule = giveway.fit(headways, phases=1, driver={"rule": lambda look: True})
    with pytest.raises(giveway.InputError, match="leave out the profile or the rule"):
        with_rule.check()

    class Patient(Driver):
        pass

    result = giveway.fit(headways, phases=1)
    with_model = dataclasses.replace(result, scenario=result.scenario.replace(model=Patient))
    with pytest.raises(giveway.InputError, match="leave out the profile or the model"):
        with_model.check()


@pytest.mark.parametrize(
    ("error", "start"),
    [
        (Estimate(0.03, 0.02, 0.04), "Trust Cowan's M3"),
        (Estimate(0.1, -0.02, 0.2), "Trust Cowan's M3"),
        (Estimate(0.1, 0.06, 0.14), "Trust the replay here: the nearest model is Cowan's M3"),
        (Estimate(), "Trust the replay here: it has no gap"),
    ],
)
def test_the_nearest_model_is_trusted_if_it_is_near_or_within_the_noise(error, start):
    errors = {"poisson": Estimate(-0.3, -0.4, -0.2), "mmpp": Estimate(0.2, 0.1, 0.3), "m3": error}
    none = Estimate()
    predictions = [
        Prediction(model, capacity=none, delay=none, capacity_error=capacity_error, delay_error=none)
        for model, capacity_error in errors.items()
    ]
    assert verdict_on(predictions, phases=2).startswith(start)


def test_a_replay_holds_the_recorded_headways():
    headways = recorded(500, 100)
    assert giveway.fit(headways, phases=1).replay().major.replay == pytest.approx(headways)


@pytest.mark.slow
def test_a_check_of_random_traffic_trusts_a_model_without_platoons():
    check = giveway.fit(recorded(500, 1500), phases=1).check(resamples=40)
    assert check.verdict.startswith(("Trust Poisson traffic", "Trust Cowan's M3"))
    assert check.to_frame()["model"].tolist() == ["replay", "poisson", "mmpp", "m3", "hcm"]


def test_the_scenario_file_reads_back_and_marks_its_assumptions(tmp_path):
    result = giveway.fit(recorded(PLATOONS, 500), phases=2, minor={"flow": 150})
    result.write_scenario(tmp_path / "road.toml")
    assert giveway.load(tmp_path / "road.toml") == result.scenario
    marked = [line.split()[0] for line in (tmp_path / "road.toml").read_text().splitlines() if "ASSUMPTION" in line]
    assert marked == ["batch_size", "behaviour", "critical_gap", "follow_up"]


@pytest.mark.slow
def test_a_replay_has_the_capacity_that_its_gaps_hold():
    headways = recorded(PLATOONS, 400)
    scenario = junction({"replay": headways}, gap=6.5, follow_up=3.3)
    assert (
        match_engines(Job(network_of(scenario), STEADY_STATE, "simpy", 1, (), (), 3000, 1, 200, 1e9)).difference == ""
    )
    drivers = np.where(headways >= 6.5, 1 + (headways - 6.5) // 3.3, 0).sum()
    assert giveway.simulate(scenario, vehicles=2_000_000, jobs=1).capacity.estimate == pytest.approx(
        3600 * drivers / headways.sum(), rel=0.003
    )
    with pytest.raises(giveway.InputError, match=r"major\.replay"):
        giveway.solve(scenario)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("road", "name"), [(PLATOONS, "MMPP"), ({"flow": 900, "min_headway": 2.5, "free_share": 0.3}, "M3")]
)
def test_the_model_that_made_the_data_comes_nearest(road, name, tmp_path):
    driver = {"critical_gap": 6.5, "follow_up": 3.3}
    result = giveway.fit(recorded(road, 4000), phases=2, minor={"flow": 100}, driver=driver, max_gap=1e4)
    check = result.check(resamples=40)
    assert name in check.verdict
    true = (
        analytic.capacity(junction(road, gap=6.5, follow_up=3.3))
        if name == "MMPP"
        else analytic.cowan_capacity(900, 6.5, 3.3, min_headway=2.5, free_share=0.3)
    )
    for prediction in check.predictions:
        if prediction.model in ("replay", name.lower()):
            found = prediction.capacity
            assert abs(found.estimate - true) < 1.5 * (found.high - found.low) < 0.4 * true
    check.write(tmp_path)
    assert giveway.load(tmp_path / "replay.toml").major.replay == pytest.approx(result.replay().major.replay)
