"""The solver against stored answers, classical closed forms and a solver in long arithmetic."""

import math
from operator import attrgetter

import numpy as np
import pytest
from cases import EXPECTED, EXPONENTIAL, TWO_GAPS, UNIFORM, at_load, junction, reference
from oracle import exact_metrics

import giveway
from giveway import analytic
from giveway.compare.suites.paper import example_2, example_3


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_cases(name):
    answer = giveway.solve(reference(name)).to_dict()
    for key, expected in EXPECTED[name].items():
        found = {metric: answer[key][metric] for metric in expected} if isinstance(expected, dict) else answer[key]
        assert found == pytest.approx(expected, rel=1e-8, abs=0), key
    assert not any("relative 1e-08" in note for note in answer["notes"])


def test_an_unstable_scenario_has_no_delays():
    answer = giveway.solve(reference("poisson-B3-overloaded")).to_dict()
    assert answer["p_batch_finds_empty"] is None
    for quantity in ("wait", "service", "sojourn", "queue", "left_behind"):
        assert set(answer[quantity].values()) == {None}
    assert "Unstable" in answer["notes"][0]
    with pytest.raises(giveway.InputError, match="no steady state"):
        analytic.wait_transform(reference("poisson-B3-overloaded"), 0.1)


def test_a_gap_that_never_comes_gives_no_capacity():
    for major in (90_000, {"flows": [90_000, 80_000], "mean_durations": [60, 60]}):
        answer = giveway.solve(junction(major, gap=100))
        assert (answer.stable, answer.capacity, answer.load) == (False, 0.0, None)


@pytest.mark.parametrize("load", [1e-5, 0.5, 0.9999])
def test_no_major_traffic_is_the_md1_queue(load):
    answer = giveway.solve(junction(0, batch_rate=load * 3600 / 7))
    wait = 7 * load / (2 * (1 - load))
    assert answer.wait.mean == pytest.approx(wait, rel=1e-9)
    assert answer.wait.variance == pytest.approx(wait**2 + 49 * load / (3 * (1 - load)), rel=1e-9)
    assert answer.service.variance == 0
    variance = (load - 1.5 * load**2 + 5 * load**3 / 6 - load**4 / 12) / (1 - load) ** 2
    assert (answer.queue.variance, answer.left_behind.variance) == pytest.approx([variance] * 2, rel=1e-9)


def poisson_service(flow, gap, s):
    q = flow / 3600
    return (s + q) * np.exp(-(s + q) * gap) / (s + q * np.exp(-(s + q) * gap))


@pytest.mark.parametrize("major", [500, {"flows": [500] * 3, "switch_rates": [[0, 1, 0], [0, 0, 0.1], [0.01, 0, 0]]}])
@pytest.mark.parametrize("s", [0.003, 0.02 + 0.3j, 2j, 5.0])
def test_poisson_traffic_follows_pollaczek_and_khinchine(major, s):
    scenario, rate = junction(major, batch_rate=200), 200 / 3600
    load = rate * math.expm1(500 / 3600 * 7) / (500 / 3600)
    wait = (1 - load) * s / (s - rate + rate * poisson_service(500, 7, s))
    assert analytic.wait_transform(scenario, s) == pytest.approx(wait, rel=1e-11)
    assert analytic.sojourn_transform(scenario, s) == pytest.approx(wait * poisson_service(500, 7, s), rel=1e-10)


@pytest.mark.parametrize(("flow", "gap", "published"), [(850, 6, 7.2), (1700, 12.5, 761)])
def test_a_lone_driver_has_adams_delay(flow, gap, published):
    delay, r = giveway.solve(junction(flow, batch_rate=1e-3, gap=gap)).service.mean - gap, flow / 3600
    assert delay == pytest.approx((math.exp(r * gap) - r * gap - 1) / r, rel=1e-12)
    assert delay == pytest.approx(published, rel=0.005)


def test_the_heavy_traffic_limit_where_a_moment_is_infinite():
    # A kept exponential gap of mean 6 s gives the service k moments only below 600 / k veh/h.
    assert analytic.heavy_traffic_limit(junction(400, behaviour="B3", gap=EXPONENTIAL)) == math.inf
    with pytest.raises(giveway.InputError, match="mean service time is infinite"):
        analytic.heavy_traffic_limit(junction(900, behaviour="B3", gap=EXPONENTIAL))


def test_the_heavy_traffic_limit_where_a_gap_all_but_never_comes():
    # The search for a rare gap is exponential, and M/M/1 has the limit 1.
    assert analytic.heavy_traffic_limit(junction(3000, gap=400)) == pytest.approx(1)
    for flow, gap in ((3000, 425.8), (3000, 600), (6000, 600)):
        assert analytic.asymptotic_service_variance(junction(flow, gap=gap)) == math.inf
        with pytest.raises(giveway.InputError, match=r"^driver.critical_gap: .*overflows"):
            analytic.heavy_traffic_limit(junction(flow, gap=gap))


def test_the_numbers_in_the_papers_text():
    assert analytic.major_flow_limit(example_2("B3", 100, platoons=False)) == pytest.approx(376.2117, abs=5e-5)
    assert analytic.major_flow_limit(example_2("B3", 100, platoons=True)) == pytest.approx(444.80, abs=5e-3)
    scenario = example_3(36)
    assert analytic.light_traffic_limit(scenario) == pytest.approx(2)
    assert 1 / analytic.heavy_traffic_limit(scenario) == pytest.approx(0.343106, abs=5e-7)
    assert analytic.load(scenario) / 0.01 == pytest.approx(45.6693, abs=5e-5)
    for load, error, rounding in ((0.1, -0.07, 0.005), (0.5, -0.04, 0.005), (0.9, -0.009, 0.0005)):
        loaded = at_load(scenario, load)
        found = analytic.interpolation(loaded).sojourn / giveway.solve(loaded).sojourn.mean - 1
        assert found == pytest.approx(error, abs=rounding)


SLOW = {"flows": [1300, 200], "mean_durations": [18 * 3600, 18 * 3600]}
CYCLE = {"flows": [1500, 0, 400, 900], "switch_rates": np.roll(np.eye(4), 1, axis=1) * 1e-3}
MIXED = {"flows": [2000, 0, 300], "switch_rates": [[0, 100, 2e-5], [30, 0, 0], [1e-5, 0, 0]]}


@pytest.mark.slow
@pytest.mark.parametrize("load", [1e-5, 0.3, 0.9, 0.9999])
@pytest.mark.parametrize(
    "scenario",
    [
        junction(SLOW),
        junction(SLOW | {"flows": [500, 0]}, batch_size=UNIFORM, behaviour="B3", gap=TWO_GAPS),
        junction({"flows": [1500, 100], "mean_durations": [0.01, 0.03]}, batch_size=3, behaviour="B2", gap=TWO_GAPS),
        junction(CYCLE, batch_size={"values": [1, 60], "probabilities": [0.999, 0.001]}),
        junction(MIXED, behaviour="B3", gap=TWO_GAPS),
        junction({"flows": [5000, 4000], "mean_durations": [60, 240]}, gap=15),
    ],
    ids=["slow", "slow-silent", "fast", "cycle", "fast-and-slow", "scarce-gaps"],
)
def test_hard_cases_against_long_arithmetic(scenario, load):
    scenario = at_load(scenario, load)
    answer = giveway.solve(scenario)
    for metric, exact in exact_metrics(scenario).items():
        assert attrgetter(metric)(answer) == pytest.approx(exact, rel=1e-8, abs=0), metric
    assert not any("relative 1e-08" in note for note in answer.notes)


@pytest.mark.slow
def test_fifty_phases_that_lump_into_two_give_the_answer_of_two():
    ring = np.roll(np.eye(25), 1, axis=1) * 0.3
    rates = np.block([[ring, np.eye(25) / 60], [np.full((25, 25), 1 / 240 / 25), ring.T]])
    answer = giveway.solve(
        junction({"flows": [900] * 25 + [300] * 25, "switch_rates": rates}, 50, UNIFORM, "B3", TWO_GAPS)
    )
    assert [answer.wait.mean, answer.wait.variance] == pytest.approx(
        list(EXPECTED["table-uniform-B3-420"]["wait"].values()), rel=1e-9
    )


def test_batches_of_a_thousand_are_an_md1_queue_of_batches():
    answer = giveway.solve(junction({"flows": [0, 0], "mean_durations": [60, 240]}, 0.36, 1000, gap=5))
    assert answer.wait.mean == pytest.approx(5000 * 0.5 / (2 * 0.5) + 5 * 999 / 2, rel=1e-10)


def test_lost_accuracy_is_reported():
    assert "Accuracy is short" in giveway.solve(at_load(junction(), 1 - 1e-11)).notes[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda s: analytic.wait_transform(s, -0.1),
        lambda s: analytic.wait_transform(s, math.nan),
        lambda s: analytic.wait_transform(s, 0.1, position=2),
        lambda s: analytic.queue_at_departure_transform(s, 1.1),
        lambda s: analytic.no_car(s, -1),
        lambda s: analytic.two_phase_no_car(junction(400), 1),
        lambda s: giveway.solve("road.toml"),
    ],
)
def test_an_argument_outside_its_domain_is_refused(call):
    with pytest.raises(giveway.InputError):
        call(junction())
