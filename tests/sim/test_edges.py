"""Rare inputs, quiet roads and long storage: the simulator is right there, or says that it cannot be."""

import sys
import tracemalloc

import numpy as np
import pytest
from cases import ROOT, holds

import giveway
from giveway.sim.inference.control_fit import ControlFit

sys.path.append(str(ROOT / "benchmarks"))
import whole_range

# The run of this seed in the whole range meets unusually few long queues.
CALM_SEED = 2_000_266
RARE_LORRY = {"name": "lorry", "share": 1e-5, "critical_gap": 7.2, "follow_up": 4.2}


def poisson_road(major, minor, behaviour, gap, *, lane=None, **driver):
    driver |= {"behaviour": behaviour, "critical_gap": gap}
    return giveway.Scenario(major={"flow": major}, minor={"flow": minor} | (lane or {}), driver=driver)


def mostly(usual, rare, chance):
    return {"values": [usual, rare], "probabilities": [1 - chance, chance]}


RARE_INPUTS = {
    "class": poisson_road(600, 250, "B1", 6.2, follow_up=3.3, classes=[RARE_LORRY]),
    "gap": poisson_road(600, 150, "B3", mostly(6, 9, 1e-5)),
    "short gap": poisson_road(600, 150, "B2", mostly(6, 2, 1e-7)),
    "batch": poisson_road(600, 150, "B1", 6, lane={"batch_size": mostly(2, 3, 1e-6)}),
    "major vehicle": poisson_road(0.01, 300, "B2", mostly(4, 5, 0.5)),
    "queue": poisson_road(1, 0.84, "B2", mostly(4, 5, 0.5)),
}


@pytest.mark.parametrize("rare", RARE_INPUTS)
def test_an_event_that_the_run_hardly_meets_does_no_harm(rare):
    exact = giveway.solve(RARE_INPUTS[rare])
    simulated = giveway.simulate(RARE_INPUTS[rare], vehicles=200_000, seed=2, jobs=1)
    assert simulated.stable
    assert holds(simulated.capacity, exact.capacity)
    assert holds(simulated.sojourn.mean, exact.sojourn.mean)
    assert holds(simulated.sojourn.variance, exact.sojourn.variance)
    assert simulated.sojourn.mean.relative_width < 0.02


@pytest.mark.slow
def test_a_rare_class_makes_no_correct_formula_disagree():
    assert giveway.validate(RARE_INPUTS["class"], vehicles=200_000, jobs=1).verdict != "disagree"


def test_a_control_is_used_only_if_the_run_met_its_events():
    errors = np.random.default_rng(1).normal(size=(32, 15))
    # It explains every error, and lies 100 of them off its mean of 0.
    control = errors[..., None] + 100
    supported = ControlFit(control, event_sizes=np.array([1e-3])).explained(errors)
    unsupported = ControlFit(control, event_sizes=np.array([1e5])).explained(errors)
    assert supported == pytest.approx(control[..., 0], rel=0.01)
    assert abs(unsupported).max() < 1e-3


def test_an_interval_allows_for_a_slow_driver_who_never_came():
    scenario = poisson_road(900, 30, "B3", mostly(4, 22, 1e-7))
    simulated = giveway.simulate(scenario, vehicles=100_000, jobs=1)
    assert holds(simulated.wait.variance, giveway.solve(scenario).wait.variance)


@pytest.mark.parametrize(("flow", "free_share"), [(0.05, 0.001), (0.1, 0.01), (5, 0.001)])
@pytest.mark.slow
def test_an_interval_allows_for_a_long_bunch_that_seldom_comes(flow, free_share):
    major = {"flow": flow, "min_headway": 2, "free_share": free_share}
    scenario = poisson_road(0, 200, "B1", 6).replace(major=major)
    exact = giveway.solve(scenario).wait
    wait = giveway.simulate(scenario, vehicles=200_000, seed=12, jobs=1).wait
    assert holds(wait.mean, exact.mean)
    assert holds(wait.variance, exact.variance)


@pytest.mark.slow
def test_the_variance_at_a_rare_position_allows_for_the_slow_drivers_that_it_missed():
    scenario = poisson_road(320, 24, "B3", mostly(11, 30, 0.07), lane={"batch_size": mostly(1, 57, 0.4)})
    exact = giveway.solve(scenario).service.at_position(57).variance
    for seed in range(8):
        simulated = giveway.simulate(scenario, vehicles=8000, seed=seed, jobs=1, positions=[57])
        variance = simulated.service.at_position(57).variance
        assert variance.low is None or holds(variance, exact)


@pytest.mark.slow
def test_a_corrected_variance_allows_for_the_long_queues_that_a_calm_run_missed():
    scenario, vehicles = whole_range.draw(CALM_SEED)
    exact = giveway.solve(scenario).queue.variance
    simulated = giveway.simulate(scenario, vehicles=vehicles, seed=CALM_SEED, jobs=1).queue.variance
    assert whole_range.Comparison("queue.variance", exact, simulated).half_widths < 3


def test_a_class_that_hardly_came_is_named():
    notes = giveway.simulate(RARE_INPUTS["class"], vehicles=50_000, jobs=1).notes
    assert "Too few vehicles of lorry came" in " ".join(notes)


def overloaded(storage):
    return poisson_road(600, 700, "B1", 6, lane={"storage": storage})


@pytest.mark.slow
def test_the_warm_up_outlasts_the_filling_of_the_storage():
    simulated = giveway.simulate(overloaded(5000), jobs=1)
    # All but the last place or two are taken, and each vehicle is served in (e^{qT} − 1) / q.
    service = 6 * (np.e - 1)
    assert holds(simulated.sojourn.mean, 4999.3 * service)
    assert holds(simulated.sojourn.variance, 171_503)


@pytest.mark.slow
def test_a_storage_that_never_fills_leaves_no_intervals():
    # At a load of 1.05 the queue gains one vehicle for 20 that cross.
    scenario = poisson_road(600, 367, "B1", 6, lane={"storage": 1000})
    simulated = giveway.simulate(scenario, vehicles=500_000, jobs=1)
    assert "the storage takes too long to fill" in " ".join(simulated.notes)
    assert simulated.sojourn.mean.low is None


@pytest.mark.slow
def test_the_quantiles_of_a_full_storage_are_at_its_limit():
    simulated = giveway.simulate(overloaded(1000), vehicles=1_000_000, jobs=1)
    for quantile in (simulated.queue.p50, simulated.queue.p99):
        assert 999 <= quantile.low <= quantile.high == 1000
    assert simulated.left_behind.pmf(1000).high == 0
    assert simulated.queue.p99.estimate == 1000
    assert simulated.left_behind.quantile(0.9999).high == 999


@pytest.mark.slow
def test_a_rare_turn_is_named():
    flows = {"EBT": 400, "WBT": 450, "NBL": 0.1, "NBR": 400}
    notes = " ".join(giveway.junction({"flows": flows}, vehicles=20_000, jobs=1).notes)
    assert "the turn NBL is so rare" in notes
    assert "batches" not in notes


@pytest.mark.slow
def test_the_records_need_little_more_memory_than_they_fill():
    simulated = giveway.simulate(RARE_INPUTS["gap"], vehicles=400_000, jobs=1)
    simulated.records()  # so that nothing is imported or compiled below
    tracemalloc.start()
    records = simulated.records()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(records) == 400_000
    assert peak < 1.3 * records.memory_usage().sum()


@pytest.mark.slow
def test_the_progress_covers_the_statistics_of_a_profile():
    major = {"flow": 600, "profile": {"step": 60, "factors": [1, 0.5] * 10}}
    told = []
    giveway.simulate(RARE_INPUTS["gap"].replace(major=major), vehicles=1000, jobs=1, progress=told.append)
    assert told[-1][:3] == ("Summing up the steps", 20, 20)


@pytest.mark.slow
def test_the_simulator_agrees_with_the_solver_over_the_whole_range():
    """The quick version of the study in reports/trust.md."""
    trials = [whole_range.trial(seed) for seed in range(40)]
    comparisons = [each for trial in trials for each in trial.comparisons]
    with_interval = [each for each in comparisons if each.has_interval]
    assert {trial.seed: trial.too_far for trial in trials if trial.too_far} == {}
    assert [trial.seed for trial in trials if trial.mistakes_stability or trial.is_silent] == []
    assert np.mean([each.holds for each in with_interval]) >= whole_range.LEAST_COVERAGE
    # Silence must not pass for accuracy.
    assert len(with_interval) > len(comparisons) / 2
