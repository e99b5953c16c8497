"""A precision that names its metric."""

import json
from operator import attrgetter

import pytest
from cases import PLATOONS, UNIFORM, holds, junction

import giveway

SCENARIO = junction(PLATOONS, 40, UNIFORM)


@pytest.mark.parametrize(
    ("metric", "precision"),
    [("sojourn.p95", 0.007), ("queue.variance", 0.02), ("capacity", 0.0008), ("p_batch_finds_empty", 0.002)],
)
def test_a_run_goes_on_until_the_named_metric_is_known_that_well(metric, precision):
    read = attrgetter(metric)
    short = giveway.simulate(SCENARIO, vehicles=64_000, precision=0.5, jobs=1)
    result = giveway.simulate(SCENARIO, vehicles=64_000, precision={metric: precision}, jobs=1)
    assert read(result).relative_width <= precision < read(short).relative_width
    assert holds(read(result), read(giveway.solve(SCENARIO)))


def test_a_precision_of_the_capacity_holds_in_an_unstable_queue():
    result = giveway.simulate(junction(600, 900), precision={"capacity": 0.0005}, jobs=1)
    assert result.stable is False
    assert result.capacity.relative_width <= 0.0005


def test_a_median_of_0_ends_the_run():
    result = giveway.simulate(junction(300, 50), precision={"wait.p50": 0.001}, jobs=1)
    assert result.wait.p50.high == 0
    assert result.vehicles < 1_000_000
    assert not any(note.kind == "precision_not_reached" for note in result.notes)


def test_a_precision_that_was_not_reached_is_noted_by_its_name():
    result = giveway.simulate(SCENARIO, precision={"queue.variance": 1e-5}, max_seconds=0.2, jobs=1)
    (note,) = [note for note in result.notes if note.kind == "precision_not_reached"]
    assert "queue.variance" in note


def test_a_validation_takes_a_named_precision_and_stores_it():
    formula = giveway.Formula(
        "mean sojourn", analytic=lambda s: giveway.solve(s).sojourn.mean, estimator="sojourn.mean"
    )
    options = {"formulas": formula, "vehicles": 64_000, "jobs": 1}
    loose = giveway.validate(SCENARIO, precision=0.05, **options)
    named = giveway.validate(SCENARIO, precision={"wait.variance": 0.05}, **options)
    assert named.scenarios[0].vehicles > loose.scenarios[0].vehicles
    stored = json.loads(json.dumps(named.to_dict()))["options"]
    assert (stored["precision"], stored["precision_metric"]) == (0.05, "wait.variance")


def test_a_limit_takes_no_name_of_a_metric():
    with pytest.raises(giveway.InputError, match="that of the limit itself"):
        giveway.limit(SCENARIO, precision={"wait.mean": 0.01})


@pytest.mark.parametrize(
    ("precision", "problem"),
    [
        ({"sojurn.mean": 0.01}, "Did you mean 'sojourn.mean'"),
        ({"wait.mean": 0.01, "capacity": 0.01}, "names 2 metrics"),
        ({"wait.mean": 2}, "precision"),
        ({"turned_away": 0.01}, "turned_away is not measured here"),
    ],
)
def test_a_bad_precision_is_refused(precision, problem):
    with pytest.raises(giveway.InputError, match=problem):
        giveway.simulate(SCENARIO, precision=precision, jobs=1)


def test_in_a_shared_lane_a_sweeps_precision_is_of_the_turners_delay_that_it_reports():
    shared = {"junction": {"major": "EW", "major_turn_lane": False}, "flows": {"EBT": 500, "WBT": 400, "WBL": 10}}
    (row,) = giveway.sweep(shared, {"flows.WBL": [10]}, precision={"wait.mean": 0.05}, jobs=1).rows
    assert row["wait.mean.high"] - row["wait.mean"] <= 0.05 * row["wait.mean"]
