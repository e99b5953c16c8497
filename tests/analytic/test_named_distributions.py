"""Critical gaps with a density, and named batch sizes."""

import math
import re

import numpy as np
import pytest
from cases import PLATOONS, UNIFORM, junction
from scipy import integrate, stats

import giveway
from giveway import analytic
from giveway.compare.engine_match import match_engines
from giveway.model.families import FamilyMember
from giveway.model.network import network_of
from giveway.sim.inputs.samplers import fill_standard
from giveway.sim.run.job import Job
from giveway.sim.run.run_types import STEADY_STATE

GAMMA = {"distribution": "gamma", "mean": 6, "sd": 2}
LOGNORMAL = {"distribution": "lognormal", "mean": 6, "sd": 2}
DISTRIBUTIONS = {
    "gamma": (GAMMA, stats.gamma(9, scale=2 / 3), 0, 90),
    "steep gamma": ({"distribution": "gamma", "mean": 2, "sd": 3, "max": 20}, stats.gamma(4 / 9, scale=4.5), 0, 20),
    "lognormal": (LOGNORMAL | {"min": 3, "max": 15}, stats.lognorm(math.log(10 / 9) ** 0.5, scale=6 * 0.9**0.5), 3, 15),
    "normal": ({"distribution": "Normal", "mean": 6, "sd": 2}, stats.norm(6, 2), 0, 30),
    "uniform": ({"distribution": "uniform", "min": 4, "max": 8}, stats.uniform(4, 4), 4, 8),
    "uniform by sd": ({"distribution": "uniform", "mean": 6, "sd": 3**-0.5}, stats.uniform(5, 2), 5, 7),
    "exponential": ({"distribution": "exponential", "mean": 2, "min": 3}, stats.expon(scale=2), 3, 400),
    "scipy": (stats.triang(0.3, 3, 7), stats.triang(0.3, 3, 7), 3, 10),
}


def poisson_moments(q, gap):
    """The first two moments of the service time for one gap in Poisson traffic."""
    x = q * gap
    return np.array([math.expm1(x) / q, 2 * math.exp(x) * (math.expm1(x) - x) / q**2])


def expect(function, distribution, low, high):
    integral = integrate.quad_vec(lambda gap: function(gap) * distribution.pdf(gap), low, high, epsrel=1e-10)[0]
    return integral / (distribution.cdf(high) - distribution.cdf(low))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("major", [420, {"flows": [420, 420], "mean_durations": [60, 240]}], ids=["one phase", "two"])
def test_poisson_traffic_against_quadrature_of_closed_forms(name, major):
    (entry, *distribution), q, rate = DISTRIBUTIONS[name], 420 / 3600, 50 / 3600
    mean, square = expect(lambda gap: poisson_moments(q, gap), *distribution)
    answer = giveway.solve(junction(major, behaviour="B3", gap=entry))
    assert answer.capacity == pytest.approx(3600 / mean, rel=1e-7)
    assert answer.wait.mean == pytest.approx(rate * square / (2 * (1 - rate * mean)), rel=1e-7)
    clear = expect(lambda gap: np.exp(-q * gap), *distribution)
    assert analytic.capacity(junction(major, behaviour="B2", gap=entry)) == pytest.approx(
        3600 * q / (1 / clear - 1), rel=1e-7
    )


@pytest.mark.parametrize("behaviour", ["B2", "B3"])
def test_platoons_against_a_fine_list_of_gaps(behaviour):
    nodes, weights = np.polynomial.legendre.leggauss(200)
    gaps = 9 + 6 * nodes
    weights *= DISTRIBUTIONS["lognormal"][1].pdf(gaps)
    listed = {"values": gaps, "probabilities": weights / weights.sum()}
    ours, fine = (junction(PLATOONS, 50, UNIFORM, behaviour, gap) for gap in (DISTRIBUTIONS["lognormal"][0], listed))
    np.testing.assert_allclose(analytic.wait_moments(ours), analytic.wait_moments(fine), rtol=1e-8)
    s = [0.01, 0.2 + 3j, 8j]
    np.testing.assert_allclose(analytic.service_transform(ours, s), analytic.service_transform(fine, s), atol=1e-8)


@pytest.mark.parametrize("name", ["gamma", "uniform", "exponential"])
def test_with_no_traffic_the_service_has_the_gaps_own_distribution(name):
    entry, distribution, low, high = DISTRIBUTIONS[name]
    t = np.concatenate([np.linspace(0, 20, 401), [3.0001, 4.001, 7.999]])
    exact = (distribution.cdf(np.clip(t, low, high)) - distribution.cdf(low)) / (
        distribution.cdf(high) - distribution.cdf(low)
    )
    np.testing.assert_allclose(giveway.solve(junction(0, behaviour="B3", gap=entry)).service.cdf(t), exact, atol=1e-5)


def exponential(mean, major=420, **more):
    return junction(major, behaviour="B3", gap={"distribution": "exponential", "mean": mean}, **more)


@pytest.mark.parametrize(
    ("mean", "finite"), [(2, 3), (3600 / 420 / 3, 2), (4, 2), (3600 / 420 / 2, 1), (7, 1), (8.5, 1), (3600 / 420, 0)]
)
def test_the_tail_decides_which_moments_exist(mean, finite):
    answer = giveway.solve(exponential(mean, batch_rate=1))
    metrics = [answer.load, answer.wait.mean, answer.wait.variance]
    assert [metric is not None for metric in metrics] == [k < finite for k in range(3)]
    assert answer.capacity == pytest.approx(3600 / mean - 420, rel=1e-7, abs=1e-9)
    assert ("'max'" in " ".join(answer.moment_notes)) == (finite < 3)


def test_a_mean_wait_just_inside_its_limit():
    q, a, rate = 420 / 3600, 1 / 4.28, 1 / 3600
    square = 2 * (a / (a - 2 * q) - a / (a - q) - q * a / (a - q) ** 2) / q**2
    assert giveway.solve(exponential(4.28, batch_rate=1)).wait.mean == pytest.approx(
        rate * square / (2 - 2 * rate / (a - q)), rel=1e-6
    )


def test_a_heavy_tail_with_phases_that_lump_into_one():
    one, two = (giveway.solve(exponential(3.5, major)) for major in (420, PLATOONS | {"flows": [420, 420]}))
    assert (two.wait.mean, two.wait.p99) == pytest.approx((one.wait.mean, one.wait.p99), rel=1e-5)
    assert two.wait.variance is None


@pytest.mark.parametrize(
    "gap",
    [LOGNORMAL, stats.weibull_min(0.8, scale=1), stats.pareto(5, scale=4)],
    ids=["lognormal", "Weibull", "Pareto"],
)
@pytest.mark.slow
def test_a_tail_slower_than_exponential_has_no_capacity(gap):
    scenario = junction(behaviour="B3", gap=gap)
    exact, simulated = giveway.solve(scenario), giveway.simulate(scenario, vehicles=10**9, jobs=1)
    assert (exact.capacity, exact.load, exact.stable, simulated.stable) == (0, None, False, False)
    assert "'max'" in exact.notes[0]
    assert simulated.notes[0] == exact.notes[0]
    assert giveway.solve(junction(behaviour="B2", gap=gap)).wait.variance > 0


@pytest.mark.slow
def test_the_simulator_reports_no_moment_that_is_infinite():
    result = giveway.simulate(exponential(5, batch_rate=5), precision=0.01, jobs=1)
    assert result.stable
    assert result.wait.mean.estimate is result.service.variance.estimate is None
    assert "infinite" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gamma", "lognormal", "scipy"])
@pytest.mark.parametrize("behaviour", ["B2", "B3"])
def test_both_engines_agree_with_each_other_and_the_solver(name, behaviour):
    scenario = junction(PLATOONS, 50, {"distribution": "geometric", "mean": 3}, behaviour, DISTRIBUTIONS[name][0])
    assert (
        match_engines(Job(network_of(scenario), STEADY_STATE, "simpy", 1, (), (), 6000, 1, 500, 1e9)).difference == ""
    )
    simulated, exact = giveway.simulate(scenario, vehicles=400_000, jobs=1).wait, giveway.solve(scenario).wait
    for metric in ("mean", "p95"):
        found = getattr(simulated, metric)
        assert abs(found.estimate - getattr(exact, metric)) < 1.5 * (found.high - found.low) < 0.1 * found.estimate


@pytest.mark.parametrize(
    "scenario",
    [junction(behaviour="B3", gap=GAMMA), junction(behaviour="B3", gap=LOGNORMAL), exponential(5)],
    ids=["gamma", "no capacity", "no mean wait"],
)
@pytest.mark.slow
def test_validate_raises_no_false_alarm(scenario):
    assert giveway.validate(scenario, vehicles=100_000, jobs=1).verdict != "disagree"


@pytest.mark.parametrize(("name", "square"), [("geometric", 28), ("shifted_poisson", 19), ("Poisson", 19)])
def test_named_batch_sizes(name, square):
    scenario = junction(0, batch_size={"distribution": name, "mean": 4})
    load = 200 * 7 / 3600
    assert giveway.solve(scenario).wait.mean == pytest.approx(7 * (load + square / 4 - 1) / (2 * (1 - load)), rel=1e-12)
    assert giveway.Scenario(**scenario.to_dict()) == scenario


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            {"gap": GAMMA | {"distribution": "gama"}},
            "distribution: 'gama' is not a distribution for a gap. Did you mean 'gamma'",
        ),
        ({"gap": GAMMA | {"sd": -1}}, "critical_gap.sd: -1 is negative"),
        ({"gap": GAMMA | {"std": 1}}, "Did you mean 'sd'"),
        ({"gap": {"distribution": "gamma", "mean": 6}}, "critical_gap.sd: missing"),
        ({"gap": GAMMA | {"min": 8, "max": 5}}, "critical_gap.min: 8 is not below"),
        ({"gap": GAMMA | {"min": 100}}, "next to nothing"),
        ({"gap": GAMMA | {"distribution": "exponential"}}, "equals its mean"),
        ({"gap": GAMMA | {"distribution": "uniform", "sd": 5}}, "would be negative"),
        ({"gap": GAMMA, "behaviour": "B1"}, "B2 or B3"),
        ({"gap": stats.gamma}, "with its parameters"),
        ({"gap": stats.gamma(-1)}, "not valid"),
        ({"gap": stats.halfcauchy()}, "infinite"),
        ({"batch_size": {"distribution": "geometric", "mean": 0.5}}, "batch_size.mean: 0.5 is too small"),
        ({"batch_size": GAMMA}, "unknown key"),
    ],
)
def test_an_impossible_distribution_is_named(parts, words):
    with pytest.raises(giveway.InputError, match=re.escape(words)):
        junction(**{"behaviour": "B3"} | parts)


def test_an_unknown_family_is_never_taken_for_the_exponential():
    with pytest.raises(ValueError, match="'weibull' is not a family"):
        FamilyMember.of("weibull", mean=6, sd=1)
    with pytest.raises(ValueError, match="'weibull' is not a family"):
        fill_standard(FamilyMember("weibull", (6, 1), scale=1), np.random.default_rng(1), np.empty(1))
