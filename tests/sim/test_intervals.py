"""One distribution gives the interval and the p-value, and its shape is found from the data."""

import math

import numpy as np
import pytest
from cases import reference
from scipy import stats

import giveway
from giveway.sim.inference.intervals import Student
from giveway.sim.inference.spread import moments_of, student


def spread_of(values):
    """The spread of the mean of blocks, given as one row a replication."""
    errors = (values - values.mean()) / values.size
    return student(moments_of(errors, span=1), len(values))


def test_with_no_skewness_it_is_students():
    assert Student(2.0, 9).limits(0.05) == pytest.approx(stats.t.interval(0.95, 9, scale=2))
    assert Student(2.0, 9).p_value(5.0) == pytest.approx(2 * stats.t.sf(2.5, 9))


def test_for_a_count_the_heavy_side_is_the_interval_on_the_log_scale():
    count = 25
    spread = Student(error=5.0, freedom=1e9, skew_up=1 / 5)
    assert count + spread.limits(0.05)[1] == pytest.approx(count * math.exp(1.959964 / 5))
    assert count + spread.limits(0.05)[0] == pytest.approx(count - 1.959964 * 5)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-3, 1e-7])
def test_the_p_value_of_a_limit_is_its_level(alpha):
    wait = giveway.simulate(reference("table-uniform-B1-420"), vehicles=500_000, jobs=1).wait
    for figure in (wait.mean, wait.variance, wait.p50, wait.p95, wait.cdf(0)):
        for limit in figure.spread.limits(alpha):
            assert figure.spread.p_value(limit) == pytest.approx(alpha, rel=1e-3)


@pytest.mark.parametrize("size", [1e-6, 1.0, -100.0])
def test_equal_events_are_counted_in_any_unit(size):
    values = np.zeros((32, 160))
    values[np.arange(9), np.arange(9)] = size
    spread = spread_of(values)
    assert spread.clusters == pytest.approx(9, rel=0.02)
    skews = (spread.skew_up, spread.skew_down) if size > 0 else (spread.skew_down, spread.skew_up)
    assert skews == pytest.approx((1 / 3, 0), abs=0.005)


@pytest.mark.parametrize("clusters", [1, 3, 10, 50])
def test_rare_clusters_of_any_size_seldom_reject_the_truth(clusters):
    random, blocks, runs = np.random.default_rng(clusters), (12, 15), 3000
    mean = clusters / math.prod(blocks)
    # The sum of a Poisson number of exponential sizes.
    samples = random.gamma(random.poisson(mean, (runs, *blocks)))
    p_values = [spread_of(values).p_value(mean - values.mean()) for values in samples if values.any()]
    assert np.mean(np.array(p_values) < 0.005) < 0.01
