"""Simulating a general queue: the two engines, the records, any unit of time, and honest intervals."""

import math
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import ROOT
from hypothesis import given
from hypothesis import strategies as st
from queue_cases import EXAMPLE, HARD, IN_STEP, exponential, in_units_of, mostly, queue
from scipy import stats

import giveway
from giveway.common.run_options import RunOptions
from giveway.compare.engine_match import match_engines
from giveway.compare.hunt.scenarios.queue_sampling import queue_recipes
from giveway.compare.hunt.scenarios.space import as_queue_space, read_space
from giveway.model.network import network_of
from giveway.sim.measure.controls import Controls
from giveway.sim.run.experiment import Experiment
from giveway.sim.run.job import Job
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.replication import chunks
from giveway.sim.run.run_types import SATURATED, STEADY_STATE

sys.path.append(str(ROOT / "benchmarks"))
import whole_range

ANY_QUEUE = as_queue_space(read_space(load=(0.05, 1.5), edges=0.3))


def is_near(estimate, truth):
    """Whether the truth is within twice the interval, which fails by chance about once in 5,000."""
    return 2 * estimate.low - estimate.estimate <= truth <= 2 * estimate.high - estimate.estimate


def job_for(system, run_type=STEADY_STATE, seed=1, chunk_rows=64):
    return Job(network_of(system), run_type, "simpy", seed, (), (), 400, 1, chunk_rows, math.inf)


@given(
    st.integers(0, 2**32),
    st.sampled_from([STEADY_STATE, SATURATED]),
    st.sampled_from([5, 64, 5000]),
)
def test_both_engines_give_the_same_customers(seed, run_type, chunk_rows):
    with Runner(RunOptions(jobs=1)) as runner:
        system = next(queue_recipes(ANY_QUEUE, seed)).scenario("drawn", runner)
    job = job_for(system, run_type, seed, chunk_rows)
    assert match_engines(job) == (400, "")
    # A horizon must stop both at the same customer.
    departures = np.concatenate([chunk["departure"] for _, chunk in chunks(replace(job, engine="compiled"), 0)])
    horizon = float(departures[100])
    assert match_engines(replace(job, horizon=horizon)) == ((departures < horizon).sum(), "")


def test_both_engines_draw_alike_from_scipy():
    system = queue(0.1, [stats.weibull_min(2, scale=3), stats.geom(0.5)], [[0, 1], [1, 0]], batch_size=stats.geom(0.6))
    assert match_engines(job_for(system)) == (400, "")


def test_both_engines_give_one_result():
    first, second = (giveway.simulate(EXAMPLE, engine=each, vehicles=3000, jobs=1) for each in ("simpy", "compiled"))
    assert (first.wait, first.queue, first.left_behind) == (second.wait, second.queue, second.left_behind)


def test_the_records_follow_the_model():
    records = giveway.simulate(EXAMPLE, vehicles=80_000, jobs=1).records()
    one = records[records.replication == 1]
    assert (one.start == np.maximum(one.arrival, one.departure.shift(fill_value=0))).all()
    assert (one.type.to_numpy()[1:] == one.next_type.to_numpy()[:-1]).all()
    assert (one.found_empty == (one.wait == 0)).all()
    early = one[one.departure < one.arrival.max()]
    assert (early.left_behind == one.arrival.searchsorted(early.departure) - early.index - 1).all()

    first = records[records.found_empty]
    regular = records[~records.found_empty]
    assert (first.service == 12).all()
    assert (regular[regular.type == 2].service == 8).all()
    assert stats.kstest(regular[regular.type == 1].service, stats.gamma(4, scale=0.5).cdf).pvalue > 1e-4
    for rows, transitions in ((first, [[0.5, 0.5], [0.5, 0.5]]), (regular, [[0.9, 0.1], [0.3, 0.7]])):
        assert pd.crosstab(rows.type, rows.next_type, normalize="index").to_numpy() == pytest.approx(
            np.array(transitions), abs=0.04
        )


def test_an_m_m_1_queue_has_the_textbooks_answers():
    result = giveway.simulate(queue(0.5, exponential(1)), vehicles=300_000, jobs=1)
    assert is_near(result.capacity, 1)
    assert is_near(result.wait.mean, 1)
    assert is_near(result.sojourn.variance, 4)
    assert is_near(result.sojourn.p95, 2 * math.log(20))
    assert is_near(result.queue.pmf(2), 0.125)
    assert is_near(result.wait.pmf(0), 0.5)
    assert result.service.cdf(0).estimate == 0


@pytest.mark.parametrize("unit", [1e-6, 1e7])
def test_the_unit_of_time_changes_nothing(unit):
    plain, scaled = (giveway.simulate(in_units_of(each), vehicles=100_000, jobs=1) for each in (1, unit))
    assert not plain.too_short
    assert not scaled.too_short

    def assert_scaled(read, power, within=1e-6):
        ends = [value * unit**power for value in read(plain, 1).to_dict().values()]
        assert list(read(scaled, unit).to_dict().values()) == pytest.approx(ends, rel=within, abs=0)

    assert_scaled(lambda result, _: result.capacity, -1)
    assert_scaled(lambda result, _: result.wait.mean, 1)
    assert_scaled(lambda result, _: result.sojourn.variance, 2)
    assert_scaled(lambda result, _: result.queue.mean, 0, within=1e-4)
    assert_scaled(lambda result, unit: result.wait.pmf(5 * unit), 0, within=1e-3)
    # The bins lie at powers of 2, and so fall elsewhere.
    assert_scaled(lambda result, _: result.wait.p95, 1, within=0.005)
    assert scaled.service.p99.estimate == pytest.approx(8 * unit, rel=1e-12, abs=0)


def test_every_control_has_a_mean_of_0():
    network = network_of(in_units_of(1e-6))
    with Runner(RunOptions(jobs=1)) as runner:
        run = Experiment(network, "compiled", 1, runner).measure(STEADY_STATE, 400_000)
    sums = run.sample.sums.by_replication(run.accumulator(Controls))
    assert stats.ttest_1samp(sums, 0, axis=1).pvalue.min() > 1e-5


def test_the_controls_never_correct_the_service_time():
    result = giveway.simulate(EXAMPLE, vehicles=100_000, jobs=1)
    measured = result.records().query("measured")
    assert result.service.mean.estimate == pytest.approx(measured.service.mean(), rel=1e-12)
    assert result.wait.mean.estimate != pytest.approx(measured.wait.mean(), rel=1e-6)


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (HARD["rare long time"], "longest service times"),
        (HARD["rare pair of types"], "too short"),
        (HARD["slow mixing"], "stay correlated"),
        (HARD["mixing only in a queue"], "stay correlated"),
        (HARD["very long set-up"], "stay correlated"),
        (queue(0.3, stats.pareto(3.5)), "tail of the service time"),
        (queue(1e-9, 1, batch_size=3), "rounding of its clock"),
    ],
)
def test_a_run_that_cannot_know_gives_no_interval(system, reason):
    result = giveway.simulate(system, vehicles=50_000, jobs=1)
    assert result.too_short
    assert result.wait.mean.low is None
    assert reason in " ".join(result.notes)


@pytest.mark.parametrize("first_times", [1e9, stats.pareto(1.5)])
def test_the_first_service_does_not_blur_the_capacity(first_times):
    result = giveway.simulate(queue(0.5, exponential(1), first_times=first_times), vehicles=1000, jobs=1)
    assert result.stable
    assert 0.9 < result.capacity.low < result.capacity.high < 1.1


def test_an_unstable_queue_has_its_growth():
    result = giveway.simulate(queue(3e5, 4e-6, batch_size=mostly(1, 3, 0.5)), vehicles=20_000, jobs=1)
    assert result.stable is False
    assert result.queue_growth.estimate == pytest.approx(6e5 - 2.5e5)


def test_a_queue_with_no_exact_solution_is_simulated():
    result = giveway.simulate(IN_STEP, vehicles=200_000, jobs=1)
    assert is_near(result.load, 0.1 * (1 + 4))
    # Little's law.
    assert result.queue.mean.estimate == pytest.approx(0.2 * result.sojourn.mean.estimate, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_intervals_are_honest_where_a_run_meets_something_seldom(name):
    exact = {metric: read() for metric, read in whole_range.metrics(giveway.solve(HARD[name]))}
    comparisons = []
    for seed in range(8):
        result = giveway.simulate(HARD[name], vehicles=1_000_000, seed=seed, jobs=1)
        pairs = [(metric, read()) for metric, read in whole_range.metrics(result) if exact[metric] is not None]
        found = [whole_range.Comparison(metric, exact[metric], estimate) for metric, estimate in pairs]
        assert result.too_short or all(each.has_interval for each in found)
        comparisons += [each for each in found if each.has_interval]
    assert [each for each in comparisons if each.half_widths > whole_range.MOST_HALF_WIDTHS] == []
    # The metrics of one run miss together.
    assert sum(not each.holds for each in comparisons) <= 0.2 * len(comparisons)
