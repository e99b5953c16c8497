"""Far tails are right to 1% of themselves, or else say that they are not."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from cases import junction

import giveway

pytestmark = pytest.mark.filterwarnings("error")


def poisson_road(major, minor, behaviour, gap, **more):
    return giveway.Scenario(
        major={"flow": major}, minor={"flow": minor, **more}, driver={"behaviour": behaviour, "critical_gap": gap}
    )


def service_generating(major, gaps):
    """E[e^{θG}] for drivers who keep their gaps in Poisson traffic, and the θ at which it diverges."""
    q = mpmath.mpf(major) / 3600

    def denominator(theta, gap):
        return q * mpmath.exp((theta - q) * gap) - theta

    def generating(theta):
        return sum(p * (q - theta) * mpmath.exp((theta - q) * t) / denominator(theta, t) for t, p in gaps.items())

    longest = max(gaps)
    branch = 0 if q * longest > 1 else -1
    return generating, -mpmath.lambertw(-q * longest * mpmath.exp(-q * longest), branch).real / longest


def cramer_lundberg(major, minor, gaps):
    """C and θ of the M/G/1 wait's tail C e^{−θx}."""
    generating, pole = service_generating(major, gaps)
    rate = mpmath.mpf(minor) / 3600
    bracket = (pole * mpmath.mpf("1e-6"), pole * (1 - mpmath.mpf("1e-20")))
    theta = mpmath.findroot(lambda t: 1 / (1 + t / rate) - 1 / generating(t), bracket, solver="bisect", verify=False)
    load = rate * mpmath.diff(generating, 0)
    return float((1 - load) / (rate * mpmath.diff(generating, theta) - 1)), float(theta)


@pytest.mark.parametrize(
    ("major", "minor", "gaps"),
    [(600, 200, {6.5: 1}), (600, 305, {6.5: 1}), (30, 5, {4: 1}), (900, 60, {5: 0.9999999, 14: 1e-7})],
    ids=["ordinary", "heavy", "light", "a rare slow driver"],
)
def test_the_wait_has_the_tail_of_cramer_and_lundberg(major, minor, gaps):
    with mpmath.workdps(40):
        constant, theta = cramer_lundberg(major, minor, gaps)
    gap = {"values": list(gaps), "probabilities": list(gaps.values())}
    wait = giveway.solve(poisson_road(major, minor, "B3", gap)).wait
    x = np.array([100, 300, 600]) / theta
    assert wait.tail(x) == pytest.approx(constant * np.exp(-theta * x), rel=0.01, abs=0)


def test_the_service_has_the_tail_of_its_pole():
    generating, pole = service_generating(600, {6.5: 1})
    step = 1e-7 * pole
    constant = float(step * generating(pole - step) / pole)
    service = giveway.solve(poisson_road(600, 200, "B1", 6.5)).service
    assert service.tail(1000) == pytest.approx(constant * math.exp(-1000 * pole), rel=0.01, abs=0)


def test_the_queue_of_an_empty_road_has_the_tail_of_m_d_1():
    load = 0.5
    ratio = float(-mpmath.lambertw(-load * math.exp(-load), -1).real / load)  # z = e^{ρ(z − 1)}
    queue = giveway.solve(poisson_road(0, 300, "B1", 6)).queue
    for length in (30, 200):
        expected = (1 - load) / (load * ratio - 1) * ratio**-length
        assert queue.tail(length) == pytest.approx(expected, rel=0.01, abs=0)
        assert queue.pmf(length) == pytest.approx(expected * (ratio - 1), rel=0.01, abs=0)
        assert queue.tail(length + 0.7) == queue.tail(length)


@pytest.mark.parametrize("quantity", ["wait", "service", "sojourn", "queue", "left_behind"])
def test_with_platoons_and_batches_the_tail_falls_smoothly_through_the_change_of_method(quantity):
    summary = getattr(giveway.solve(junction()), quantity)
    x = math.ceil(summary.p99) * np.arange(2, 12)
    steps = np.diff(np.log(summary.tail(x)))
    assert steps == pytest.approx(steps[-1], rel=0.03)
    assert pickle.loads(pickle.dumps(summary)).tail(x[-1]) == summary.tail(x[-1])


@pytest.mark.parametrize(
    "scenario",
    [
        poisson_road(600, 200, "B1", 6.5, storage=20),
        poisson_road(300, 50, "B3", {"distribution": "gamma", "mean": 6, "sd": 0.5}),
    ],
    ids=["storage", "unbounded gap"],
)
def test_with_no_simple_pole_a_far_tail_says_that_it_is_below_the_accuracy(scenario):
    wait = giveway.solve(scenario).wait
    with pytest.warns(UserWarning, match="below the accuracy"):
        assert wait.tail(5000) == 0


def test_what_cannot_happen_has_a_tail_of_0_and_no_warning():
    solution = giveway.solve(poisson_road(0, 300, "B1", 6, storage=3))
    assert solution.queue.tail([3, 50, math.inf]).tolist() == [0, 0, 0]
    assert solution.service.tail([-1, 6, 100]).tolist() == [1, 0, 0]


def test_a_long_storage_has_the_tail_of_a_queue_with_no_limit():
    limited, unlimited = (giveway.solve(poisson_road(600, 200, "B1", 6.5, **lane)) for lane in ({"storage": 80}, {}))
    assert limited.queue.tail([30, 40]) == pytest.approx(unlimited.queue.tail([30, 40]), rel=0.01, abs=0)


def test_a_chance_below_the_accuracy_is_given_as_0():
    queue = giveway.solve(poisson_road(100, 20, "B1", 5, storage=60)).queue
    assert queue.pmf([30, 50]).tolist() == [0, 0]
    assert queue.pmf(np.arange(61)).sum() == pytest.approx(1, abs=1e-12)
