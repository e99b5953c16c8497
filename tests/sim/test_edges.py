"""Rare inputs, quiet roads and long storage: the simulator is right there, or says that it cannot be."""

import sys
import tracemalloc
from itertools import cycle

import numpy as np
import pytest
from cases import ROOT, holds

import giveway
from giveway.sim.inference.control_fit import ControlFit
from giveway.sim.servers.critical_gaps import CriticalGaps

sys.path.append(str(ROOT / "benchmarks"))
import whole_range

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


@pytest.mark.slow
def test_a_rare_batch_behind_which_nobody_queued_does_no_harm():
    scenario = poisson_road(27, 0.14, "B1", 36, lane={"batch_size": mostly(1, 26, 5e-4)})
    exact = giveway.solve(scenario).wait.mean
    # In one run of five, nobody arrives while any of its 40 large batches is being served.
    for seed in range(12):
        wait = giveway.simulate(scenario, vehicles=84_000, seed=seed, jobs=1).wait.mean
        # Those batches decide the mean wait, so its standard error is a sixth of it.
        assert wait.estimate == pytest.approx(exact, rel=0.65)


def test_a_control_is_used_only_if_the_run_met_its_events():
    errors = np.random.default_rng(1).normal(size=(32, 15))
    control = errors[..., None]
    supported = ControlFit(control, event_sizes=np.array([1e-3])).explained(errors)
    assert supported == pytest.approx(errors, abs=0.02)
    # It explains every error, but its balancing event is huge, or it lies far off its mean of 0.
    assert abs(ControlFit(control, event_sizes=np.array([1e5])).explained(errors)).max() < 1e-3
    assert not ControlFit(control + 100, event_sizes=np.array([1e-3])).explained(errors).any()


def test_an_interval_allows_for_a_slow_driver_who_never_came():
    scenario = poisson_road(900, 30, "B3", mostly(4, 22, 1e-7))
    simulated = giveway.simulate(scenario, vehicles=100_000, jobs=1)
    assert holds(simulated.wait.variance, giveway.solve(scenario).wait.variance)


TRACTOR = {"name": "tractor", "share": 1e-6, "critical_gap": 22}
SLOW_IMPATIENCE = {"factor": 0.999, "floor": 4}
SLOW_DRIVERS = {
    "a class that redraws": poisson_road(900, 30, "B2", mostly(4, 5, 0.5), classes=[TRACTOR]),
    "a gap that hardly shrinks": poisson_road(900, 30, "B3", mostly(4, 22, 1e-6), impatience=SLOW_IMPATIENCE),
    "a class that waits for a platoon to end": poisson_road(0, 30, "B1", 2, classes=[TRACTOR]).replace(
        major={"flows": [1200, 0], "mean_durations": [400, 60]}
    ),
}


@pytest.mark.parametrize("driver", SLOW_DRIVERS)
@pytest.mark.slow
def test_an_interval_allows_for_a_slow_driver_of_any_sort(driver):
    simulated = giveway.simulate(SLOW_DRIVERS[driver], vehicles=100_000, jobs=1)
    assert holds(simulated.wait.variance, giveway.solve(SLOW_DRIVERS[driver]).wait.variance)


@pytest.mark.parametrize(
    ("driver", "refusals"),
    [
        # One in e^{qT} headways is long enough, and q is 1/4 per second.
        ({"behaviour": "B3"}, [np.e - 1, np.e**2 - 1]),
        ({"behaviour": "B3", "impatience": {"factor": 0, "floor": 4}}, [np.e - 1, (1 - np.e**-2) * np.e]),
        ({"behaviour": "B3", "impatience": {"factor": 1, "floor": 4}}, [np.e - 1, np.e**2 - 1]),
        ({"behaviour": "B3", "rule": lambda look: True}, [np.e - 1, np.e**2 - 1]),
        ({"behaviour": "B2"}, 2 * (1 - np.exp([-1, -2])) / np.exp([-1, -2]).sum()),
    ],
)
def test_a_search_is_as_long_as_the_headways_that_it_refuses(driver, refusals):
    gaps = CriticalGaps.of(poisson_road(900, 30, gap=mostly(4, 8, 0.5), **driver))
    assert np.exp(gaps.log_search) == pytest.approx(refusals)


@pytest.mark.slow
def test_a_period_allows_for_a_slow_driver_who_never_came():
    steady = poisson_road(900, 30, "B1", 4, classes=[TRACTOR])
    exact = giveway.solve(steady).wait
    # At so low a load each hour is all but a steady state, and the quiet last one changes the day's metrics by 4%.
    all_day = steady.replace(major={"flow": 900, "profile": {"step": 3600, "factors": [1] * 23 + [0]}})
    simulated = giveway.simulate(all_day, vehicles=100_000, jobs=1)
    assert holds(simulated.wait.variance, exact.variance * 23 / 24)


@pytest.mark.slow
def test_a_step_allows_for_a_slow_driver_who_never_came():
    steady = poisson_road(900, 30, "B1", 4, classes=[TRACTOR | {"critical_gap": 30}])
    two_days = steady.replace(minor={"flow": 30, "profile": {"step": 21_600, "factors": [1] * 8}})
    step = giveway.simulate(two_days, vehicles=100_000, jobs=1).over_time[-1].wait
    assert step.low < giveway.solve(steady).wait.mean < step.high


@pytest.mark.slow
def test_a_users_formula_may_read_the_rare_input_itself():
    sizes = {"values": [1, 2, 200], "probabilities": [0.5, 0.499998, 2e-6]}
    # A batch of b has the positions 1 to b.
    b = np.array(sizes["values"])
    mean = (b * (b + 1) / 2 @ sizes["probabilities"]) / (b @ sizes["probabilities"])
    formula = giveway.Formula("position", analytic=lambda _: mean, estimator=lambda records: records.position)
    scenario = poisson_road(500, 200, "B1", 6, lane={"batch_size": sizes})
    (check,) = giveway.validate(scenario, formulas=formula, vehicles=100_000, jobs=1).checks
    assert check.p_value > 1e-4


@pytest.mark.parametrize(
    "scenario",
    [
        poisson_road(500, 200, "B1", 6, lane={"batch_size": mostly(1, 200, 2e-7)}),
        poisson_road(500, 200, "B3", mostly(6, 30, 1e-6)),
    ],
    ids=["batch", "gap"],
)
@pytest.mark.slow
def test_a_rare_input_makes_no_formula_of_batches_or_of_a_user_disagree(scenario):
    formulas = [*giveway.FORMULAS, *whole_range.USERS_FORMULAS]
    report = giveway.validate(scenario, formulas=formulas, vehicles=100_000, jobs=1)
    assert [check.quantity for check in report.checks if check.verdict == "disagree"] == []
    assert {"batch-wait", "variance of the wait"} <= {check.formula for check in report.checks if check.low is not None}


@pytest.mark.slow
def test_a_watch_on_a_nearly_empty_road_is_judged_by_the_vehicles_that_it_saw():
    scenario = poisson_road(0, 100, "B1", 6).replace(major={"flows": [0.02, 0.1], "mean_durations": [500, 500]})
    next_car = [formula for formula in giveway.FORMULAS if formula.id == "next-car"]
    report = giveway.validate(scenario, formulas=next_car, vehicles=100_000, jobs=1)
    assert report.verdict == "inconclusive"
    assert "too few major vehicles came" in " ".join(report.scenarios[0].notes)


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
    runs = [giveway.simulate(scenario, vehicles=8000, seed=seed, jobs=1, positions=[57]) for seed in range(8)]
    variances = [run.service.at_position(57).variance for run in runs]
    with_interval = [variance for variance in variances if variance.low is not None]
    assert len(with_interval) >= 4
    assert all(holds(variance, exact) for variance in with_interval)


@pytest.mark.slow
def test_a_corrected_variance_allows_for_the_long_queues_that_a_calm_run_missed():
    switch_rates = [[0, 0.0002841, 0.0008523], [0, 0, 0.01562], [750, 250, 0]]
    lorries = {"name": "lorry", "share": 0.021, "critical_gap": 10}
    scenario = poisson_road(0, 173.2, "B1", 8.9, lane={"batch_size": 24}, classes=[lorries])
    scenario = scenario.replace(major={"flows": [359.1, 86.19, 195.8], "switch_rates": switch_rates})
    exact = giveway.solve(scenario).queue.variance
    # This run meets unusually few long queues.
    simulated = giveway.simulate(scenario, vehicles=501_971, seed=2_000_266, jobs=1).queue.variance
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
def test_a_time_limit_cuts_a_long_profile_down_to_a_few_periods_and_says_so():
    major = {"flow": 600, "profile": {"step": 3600, "factors": [1, 0.5] * 100}}
    simulated = giveway.simulate(RARE_INPUTS["gap"].replace(major=major), jobs=1, max_seconds=0.001)
    assert "The time limit stopped the run after 32 of 128 periods." in simulated.notes
    assert all(step.queue.low is not None for step in simulated.over_time)


@pytest.mark.slow
@pytest.mark.parametrize("queues", [False, True], ids=["roads", "queues"])
def test_the_simulator_agrees_with_the_solver_over_the_whole_range(queues):
    """The quick version of the study in reports/trust.md."""
    sets = cycle(whole_range.CONTROLS[:2] if queues else whole_range.CONTROLS)
    trials = [whole_range.trial(seed, queues=queues, controls=next(sets)) for seed in range(60)]
    comparisons = [each for trial in trials for each in trial.comparisons]
    with_interval = [each for each in comparisons if each.has_interval]
    assert {trial.seed: trial.too_far for trial in trials if trial.too_far} == {}
    assert [trial.seed for trial in trials if trial.mistakes_stability or trial.is_silent] == []
    assert np.mean([each.holds for each in with_interval]) >= whole_range.LEAST_COVERAGE
    # Silence must not pass for accuracy.
    assert len(with_interval) > len(comparisons) / 2


@pytest.mark.slow
@pytest.mark.parametrize(("queues", "seeds"), [(False, 4), (True, 8)], ids=["roads", "queues"])
def test_no_correct_formula_is_accused_over_the_whole_range(queues, seeds):
    checks = [check for seed in range(seeds) for check in whole_range.checks_of(seed, queues=queues)]
    assert [check for check in checks if check.verdict == "disagree"] == []
    assert sum(check.low is not None for check in checks) > len(checks) / 4
