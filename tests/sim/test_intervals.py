"""One distribution gives the interval and the p-value, and its shape is found from the data."""

import math

import numpy as np
import pytest
from cases import holds, junction, reference
from scipy import optimize, stats

import giveway
from giveway.sim.inference.intervals import Student
from giveway.sim.inference.sampling import moments_of, student


def sampling_of(values):
    """The sampling distribution of the mean of blocks, given as one row a replication."""
    errors = (values - values.mean()) / values.size
    return student(moments_of(errors, span=1), len(values))


def test_with_no_skewness_it_is_students():
    assert Student(2.0, 9).limits(0.05) == pytest.approx(stats.t.interval(0.95, 9, scale=2))
    assert Student(2.0, 9).p_value(5.0) == pytest.approx(2 * stats.t.sf(2.5, 9))


def test_for_a_count_the_heavy_side_is_the_interval_on_the_log_scale():
    count = 25
    sampling = Student(error=5.0, freedom=1e9, skew_up=1 / 5)
    assert count + sampling.limits(0.05)[1] == pytest.approx(count * math.exp(1.959964 / 5))
    assert count + sampling.limits(0.05)[0] == pytest.approx(count - 1.959964 * 5)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-3, 1e-7])
def test_the_p_value_of_a_limit_is_its_level(alpha):
    wait = giveway.simulate(reference("table-uniform-B1-420"), vehicles=500_000, jobs=1).wait
    for metric in (wait.mean, wait.variance, wait.p50, wait.p95, wait.cdf(0)):
        for limit in metric.spread.limits(alpha):
            assert metric.spread.p_value(limit) == pytest.approx(alpha, rel=1e-3)


@pytest.mark.parametrize("size", [1e-6, 1.0, -100.0])
def test_equal_events_are_counted_in_any_unit(size):
    values = np.zeros((32, 160))
    values[np.arange(9), np.arange(9)] = size
    sampling = sampling_of(values)
    assert sampling.clusters == pytest.approx(9, rel=0.02)
    skews = (sampling.skew_up, sampling.skew_down) if size > 0 else (sampling.skew_down, sampling.skew_up)
    assert skews == pytest.approx((1 / 3, 0), abs=0.005)


@pytest.mark.parametrize("clusters", [1, 3, 10, 50])
def test_rare_clusters_of_any_size_seldom_reject_the_truth(clusters):
    random, blocks, runs = np.random.default_rng(clusters), (12, 15), 3000
    mean = clusters / math.prod(blocks)
    # The sum of a Poisson number of exponential sizes.
    samples = random.gamma(random.poisson(mean, (runs, *blocks)))
    p_values = [sampling_of(values).p_value(mean - values.mean()) for values in samples if values.any()]
    assert np.mean(np.array(p_values) < 0.005) < 0.01


def test_a_quantile_allows_for_a_density_that_bends_within_a_bin():
    """The median lies just under the longest gap, where P(G ≤ x | T) = e^{−qT} (1 + q(x − T)) for T ≤ x."""
    flow = 100 / 3600
    distribution = stats.gamma((11.8 / 1.1) ** 2, scale=1.1**2 / 11.8)

    def at_most(x):
        return distribution.expect(lambda t: np.exp(-flow * t) * (1 + flow * (x - t)), lb=8.6, ub=x) / np.ptp(
            distribution.cdf([8.6, 12])
        )

    median = optimize.brentq(lambda x: at_most(x) - 0.5, 9, 12)
    gap = {"distribution": "gamma", "mean": 11.8, "sd": 1.1, "min": 8.6, "max": 12}
    service = giveway.simulate(junction(100, 140, behaviour="B3", gap=gap), vehicles=6_000_000, jobs=1).service
    assert holds(service.p50, median)
    assert service.p50.relative_width < 0.002
    assert service.cdf(median).low < 0.5 < service.cdf(median).high
