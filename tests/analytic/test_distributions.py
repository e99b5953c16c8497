"""Whole distributions against closed forms, stored quantiles and their own moments."""

import json
import math

import mpmath as mp
import numpy as np
import pytest
from cases import REFERENCE, TWO_GAPS, UNIFORM, junction, reference, scenarios
from hypothesis import given, settings
from scipy import stats

import giveway
from giveway import analytic
from giveway.analytic.distributions import base

QUANTILES = json.loads((REFERENCE / "quantiles.json").read_text())
QUANTITIES = ("wait", "service", "sojourn", "queue", "left_behind")
BESIDE_SEVENS = np.add.outer(7.0 * np.arange(1, 9), [-0.03, -1e-3, -1e-8, 0, 1e-8, 1e-3, 0.03]).ravel()
TIMES = np.concatenate([[0, 1e-9, 0.01], BESIDE_SEVENS, np.linspace(0.1, 300, 90)])


@pytest.mark.parametrize("name", QUANTILES)
def test_reference_quantiles(name):
    answer = giveway.solve(reference(name)).to_dict()
    for quantity, quantiles in QUANTILES[name].items():
        for level, (low, high) in quantiles.items():
            assert low <= answer[quantity][level] <= high
    assert answer["notes"] == []


@mp.workdps(80)
def erlang(t, rate, service):
    """P(W ≤ t) in the M/D/1 queue."""
    rate, t = mp.mpf(rate), mp.mpf(t)
    terms = (
        (rate * (k * service - t)) ** k / mp.factorial(k) * mp.exp(rate * (t - k * service))
        for k in range(int(t // service) + 1)
    )
    return float((1 - rate * service) * mp.fsum(terms)) if t >= 0 else 0.0


@pytest.mark.parametrize("load", [0.05, 0.6, 0.99])
def test_erlangs_md1_formula_at_and_beside_its_corners(load):
    answer = giveway.solve(junction(0, batch_rate=load * 3600 / 7))
    np.testing.assert_allclose(answer.wait.cdf(TIMES), [erlang(t, load / 7, 7) for t in TIMES], atol=1e-5, rtol=0)
    np.testing.assert_allclose(
        answer.sojourn.cdf(TIMES), [erlang(t - 7, load / 7, 7) for t in TIMES], atol=1e-5, rtol=0
    )
    assert (answer.service.p50, answer.service.p99) == (7, 7)
    chances = [1 - load, (1 - load) * math.expm1(load), (1 - load) * (math.exp(2 * load) - math.exp(load) * (1 + load))]
    np.testing.assert_allclose(
        [answer.queue.pmf([0, 1, 2]), answer.left_behind.pmf([0, 1, 2])], [chances] * 2, atol=1e-7
    )


def test_fixed_batches_are_erlangs_queue_shifted_by_position():
    answer = giveway.solve(junction(0, batch_rate=100, batch_size=3))
    shifted = [[erlang(t - 7 * m, 100 / 3600, 21) for t in TIMES] for m in range(3)]
    np.testing.assert_allclose(answer.wait.at_position(3).cdf(TIMES), shifted[2], atol=1e-5, rtol=0)
    np.testing.assert_allclose(answer.wait.cdf(TIMES), np.mean(shifted, axis=0), atol=1e-5, rtol=0)


@mp.workdps(80)
def garwood(t, q, gap):
    """P(service ≤ t) for a driver facing Poisson traffic."""
    q, t = mp.mpf(q), mp.mpf(t)
    spans = [(k, q * (t - (k + 1) * gap)) for k in range(int(t // gap))]
    return float(
        mp.fsum(
            (-1) ** k * mp.exp(-(k + 1) * q * gap) * (x**k / mp.factorial(k) + x ** (k + 1) / mp.factorial(k + 1))
            for k, x in spans
        )
    )


@pytest.mark.parametrize("major", [900, {"flows": [900, 900], "mean_durations": [0.01, 50]}])
def test_the_service_time_in_poisson_traffic_has_garwoods_distribution(major):
    service = giveway.solve(
        junction(major, behaviour="B3", gap={"values": [7, 4.1], "probabilities": [0.5, 0.5]})
    ).service
    exact = [(garwood(t, 0.25, 7) + garwood(t, 0.25, 4.1)) / 2 for t in TIMES]
    np.testing.assert_allclose(service.cdf(TIMES), exact, atol=1e-5, rtol=0)


def test_the_atoms_of_the_wait():
    wait = giveway.solve(junction(batch_size=UNIFORM)).wait
    assert wait.pmf([0, 7, 8]) == pytest.approx([0.1013, 0.043, 0], abs=5e-4)
    assert wait.cdf(7) - wait.cdf(7 - 1e-9) == pytest.approx(wait.pmf(7), abs=1e-9)
    assert list(wait.quantile([wait.cdf(7) - 0.04, wait.cdf(7) - 1e-9])) == [7, 7]
    assert list(wait.cdf([-1, -np.inf, np.inf])) == [0, 0, 1]
    assert giveway.solve(reference("table-lowhigh-B2-70")).wait.pmf(5 * 6.22) > 0.01


@pytest.mark.slow
@settings(max_examples=15)
@given(scenarios(loads=(0.05, 0.5, 0.9)))
def test_each_distribution_is_monotone_and_has_its_own_transform(scenario):
    answer = giveway.solve(scenario)
    for name in QUANTITIES:
        summary = getattr(answer, name)
        assert summary.cdf(summary.p95) >= 0.95 - 1e-9 > summary.cdf(summary.p95 - 1e-3 * (summary.p95 + 1))
        if name in ("queue", "left_behind"):
            assert summary.tail(np.arange(8 * summary.p99 + 50)).sum() == pytest.approx(summary.mean, rel=1e-3)
    for name in ("wait", "sojourn"):
        summary = getattr(answer, name)
        s = 1 / summary.mean
        shares = summary.cdf(-np.log1p(-(np.arange(400_000) + 0.5) / 400_000) / s)
        assert (np.diff(shares) >= 0).all()
        assert shares.mean() == pytest.approx(getattr(analytic, f"{name}_transform")(scenario, s), abs=1e-5)


def test_a_very_long_queue_is_exponential():
    answer = giveway.solve(reference("load-0.999"))
    for summary in (answer.wait, answer.queue, answer.left_behind):
        assert summary.p99 == pytest.approx(summary.mean * math.log(100), rel=1e-3)


def test_accuracy_that_is_out_of_reach_is_reported(monkeypatch):
    monkeypatch.setattr(base, "_MOST_MICROSECONDS", 0)
    answer = giveway.solve(junction(batch_size=UNIFORM, behaviour="B2", gap=TWO_GAPS))
    assert "not right to 1e-05" in answer.notes[0]
    with pytest.warns(UserWarning, match="right to about"):
        answer.wait.cdf(100)


@pytest.mark.slow
def test_simulated_quantiles_hold_the_exact_ones_and_find_the_atoms():
    scenario = reference("table-lowhigh-B2-70")
    exact = giveway.solve(scenario, positions=[7])
    simulated = giveway.simulate(scenario, vehicles=1_000_000, jobs=1, positions=[7])
    assert simulated.wait.p50.to_dict() == {"estimate": 31.1, "low": 31.1, "high": 31.1}
    pairs = [(getattr(exact, name), getattr(simulated, name)) for name in QUANTITIES]
    pairs += [(exact.by_position[7][name], simulated.by_position[7][name]) for name in QUANTITIES[:3]]
    for ours, theirs in pairs:
        for metric, value in ours.to_dict().items():
            found = getattr(theirs, metric)
            assert abs(found.estimate - value) <= 1.5 * (found.high - found.low) + 1e-9
            assert found.high - found.low <= max(0.05 * value, 1)
    for name, method, x in (
        ("wait", "tail", 100),
        ("wait", "pmf", 6.22),
        ("queue", "pmf", 3),
        ("left_behind", "cdf", 4.5),
    ):
        found, value = (getattr(getattr(result, name), method)(x) for result in (simulated, exact))
        assert abs(found.estimate - value) <= 1.5 * (found.high - found.low) < 0.01


@pytest.mark.slow
def test_a_tail_that_the_run_may_miss_is_not_ruled_out():
    # 1 vehicle in 1,000 waits so long, but they come together, in about one queue a run.
    scenario = reference("table-lowhigh-B3-420")
    far = giveway.solve(scenario).wait.quantile(0.999)
    tails = [giveway.simulate(scenario, vehicles=30_000, seed=seed, jobs=1).wait.tail(far) for seed in range(30)]
    assert sum(tail.estimate < 0.0002 for tail in tails) >= 2
    assert sum(tail.high < 0.001 for tail in tails) <= 3


@pytest.mark.slow
def test_a_quantiles_interval_holds_it_95_times_in_100():
    scenario = reference("table-single-B1-70")
    exact = giveway.solve(scenario).wait.p95
    intervals = [giveway.simulate(scenario, vehicles=20_000, seed=seed, jobs=1).wait.p95 for seed in range(60)]
    assert stats.binomtest(sum(i.low <= exact <= i.high for i in intervals), 60, 0.95).pvalue > 1e-4
