import math
from operator import attrgetter

import pandas as pd
import pytest
from cases import EXPECTED, junction, reference
from scipy import stats

import giveway
from giveway.common.run_options import RunOptions
from giveway.model.network import network_of
from giveway.sim.measure.controls import BacklogControls
from giveway.sim.run.experiment import Experiment
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.run_types import STEADY_STATE

QUANTITIES = ("wait", "service", "sojourn", "queue", "left_behind")
METRICS = ["load", "capacity", "p_batch_finds_empty"] + [f"{q}.{f}" for q in QUANTITIES for f in ("mean", "variance")]


def holds(estimate, exact):
    """Within three times its 95% interval, which a correct estimate misses about once in a million."""
    return (
        abs(estimate.estimate - exact)
        <= 3 * max(estimate.high - estimate.estimate, estimate.estimate - estimate.low) + 1e-9
    )


@pytest.mark.parametrize(
    "name",
    [
        "table-uniform-B1-420",
        "table-single-B3-70",
        "silent-phase",
        "three-phase-cycle",
        "rare-long-batch",
        "no-major-traffic",
    ],
)
def test_every_metric_matches_the_solver(name):
    simulated, exact = (
        giveway.simulate(reference(name), vehicles=1_000_003, jobs=1),
        giveway.solve(reference(name)),
    )
    assert (simulated.stable, simulated.vehicles, simulated.notes) == (True, 1_000_003, [])
    assert simulated.wait.mean.relative_width < 0.01
    for metric in METRICS:
        assert holds(attrgetter(metric)(simulated), attrgetter(metric)(exact)), metric


@pytest.mark.slow
@pytest.mark.parametrize("vehicles", [50_000, 300_000], ids=["plain", "with controls"])
def test_intervals_hold_the_exact_value_95_times_in_100(vehicles):
    name, seeds, hits = "table-uniform-B2-420", 150, 0
    with Runner(RunOptions(jobs=1)) as runner:
        for seed in range(seeds):
            experiment = Experiment(network_of(reference(name)), "compiled", seed, runner)
            mean = experiment.measure(STEADY_STATE, vehicles).sample.estimate(experiment.totals.mean("wait"))
            hits += mean.low <= EXPECTED[name]["wait"]["mean"] <= mean.high
    assert stats.binomtest(hits, seeds, 0.95).pvalue > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table-lowhigh-B2-420", "table-single-B3-420", "three-phase-cycle"])
def test_every_control_has_mean_zero(name):
    experiment = Experiment(network_of(reference(name)), "compiled", 1, Runner(RunOptions(jobs=1)))
    sums = experiment.measure(STEADY_STATE, 2_000_000).sample.sums.by_replication(
        BacklogControls.of(experiment.network, saturated=False)
    )
    varying = sums[sums.std(1) > 0]
    assert len(varying) >= 12
    assert stats.ttest_1samp(varying, 0, axis=1).pvalue.min() > 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("name", ["slow-phases-one-overloaded", "load-0.999"])
@pytest.mark.parametrize("vehicles", [20_000, 1_000_000])
def test_a_run_that_is_too_short_says_so_and_gives_no_interval(name, vehicles):
    result = giveway.simulate(reference(name), vehicles=vehicles, jobs=1)
    assert result.too_short
    assert "too short" in " ".join(result.notes)
    assert result.wait.mean.low is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "driver", [{"batch_size": 1}, {"batch_size": {"values": [1, 5000], "probabilities": [1 - 1e-7, 1e-7]}}]
)
def test_a_rare_input_that_the_run_missed_is_noticed(driver):
    rare_gap = {"behaviour": "B3", "gap": {"values": [5, 120], "probabilities": [1 - 1e-6, 1e-6]}}
    result = giveway.simulate(
        junction(400, **driver, **(rare_gap if driver["batch_size"] == 1 else {})), vehicles=100_000, jobs=1
    )
    assert result.too_short
    assert result.wait.mean.low is None


def test_an_event_never_seen_still_gets_an_interval():
    scenario = junction(0, batch_rate=1e-5)
    wait = giveway.simulate(scenario, vehicles=10_000, jobs=1).wait.mean
    assert wait.estimate == 0
    assert wait.low <= giveway.solve(scenario).wait.mean < wait.high < 0.1


def test_an_unstable_scenario_reports_a_growing_queue():
    result = giveway.simulate(reference("poisson-B3-overloaded"), vehicles=20_000, jobs=1)
    assert result.stable is False
    assert result.wait.mean.estimate is None
    assert holds(result.queue_growth, 200 - EXPECTED["poisson-B3-overloaded"]["capacity"])
    assert "keeps growing" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_a_driver_who_never_finds_a_gap_does_not_hang_the_run(engine):
    result = giveway.simulate(junction(20_000, gap=30), engine=engine, vehicles=10**9, jobs=1)
    assert (result.stable, result.capacity.estimate) == (False, 0)


@pytest.mark.slow
def test_a_run_goes_on_until_it_has_the_precision():
    wait = giveway.simulate(reference("table-uniform-B1-420"), precision=0.002, jobs=1).wait.mean
    assert 0.0005 < wait.relative_width <= 0.002
    assert holds(wait, EXPECTED["table-uniform-B1-420"]["wait"]["mean"])


def test_a_time_limit_ends_the_run_with_a_note():
    result = giveway.simulate(reference("table-uniform-B1-420"), precision=1e-6, max_seconds=1, jobs=1)
    assert "time limit" in result.notes[-1]
    assert holds(result.wait.mean, EXPECTED["table-uniform-B1-420"]["wait"]["mean"])


@pytest.mark.parametrize("vehicles", [1, 2, 9, 100])
def test_a_tiny_run_gives_no_false_precision(vehicles):
    result = giveway.simulate(reference("table-uniform-B1-420"), vehicles=vehicles, jobs=1)
    assert (result.vehicles, result.too_short, result.wait.mean.low) == (vehicles, True, None)


@pytest.mark.slow
def test_the_records_are_those_behind_the_estimates(tmp_path):
    result = giveway.simulate(reference("table-lowhigh-B2-420"), vehicles=30_000, jobs=1)
    table = result.records()
    assert len(table) == 30_000
    assert table.wait[table.measured].mean() == pytest.approx(result.wait.mean.estimate, rel=1e-12)
    result.write_records(tmp_path / "vehicles.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "vehicles.csv"), table)
    assert result.to_frame().loc["wait.mean", "low"] == result.wait.mean.low


@pytest.mark.parametrize(
    "option",
    [
        {"vehicles": 0},
        {"vehicles": 1.5},
        {"precision": -1},
        {"precision": math.nan},
        {"seed": -1},
        {"jobs": 0},
        {"engine": "numba"},
        {"max_seconds": 0},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(giveway.InputError, match=next(iter(option))):
        giveway.simulate(junction(), **option)
