"""Classes, a follow-up time with gaps that vary, bunching and storage, against references and closed forms."""

import json
import math

import numpy as np
import pytest
from cases import EXPONENTIAL, IMPATIENCE, LORRY, PLATOONS, REFERENCE, TESTS, TWO_GAPS, UNIFORM, at_load, junction

import giveway
from giveway import analytic
from giveway.analytic.formulas.hcm import hcm_answer
from giveway.common.quantities import QUANTITIES

EXPECTED = json.loads((REFERENCE / "beyond" / "expected.json").read_text())
BUNCHED = {"flow": 900, "min_headway": 2, "free_share": 0.5}
NEAR_GAPS = {"values": [5, 6.5, 8], "probabilities": [0.3, 0.5, 0.2]}


def assert_alike(first, second):
    first = giveway.solve(first)
    second = giveway.solve(second)
    assert first.capacity == pytest.approx(second.capacity, rel=1e-9)
    for quantity in QUANTITIES:
        ours = getattr(first, quantity)
        theirs = getattr(second, quantity)
        assert (ours.mean, ours.variance) == pytest.approx((theirs.mean, theirs.variance), rel=1e-7), quantity
        assert ours.p95 == pytest.approx(theirs.p95, rel=1e-3), quantity


@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_cases(name):
    solution = giveway.solve(giveway.load(REFERENCE / "beyond" / f"{name}.toml"))
    for metric, expected in EXPECTED[name].items():
        found = getattr(solution, metric)
        assert getattr(found, "mean", found) == pytest.approx(expected, rel=2e-8, abs=1e-12), metric


def test_classes_with_no_follow_up_time_are_drivers_who_keep_their_gap():
    gaps = {"values": [7, 9], "probabilities": [0.75, 0.25]}
    assert_alike(junction(PLATOONS, 30, UNIFORM, classes=[LORRY]), junction(PLATOONS, 30, UNIFORM, "B3", gaps))


def test_classes_with_one_follow_up_time_are_too():
    gaps = {"values": [7, 9], "probabilities": [0.75, 0.25]}
    assert_alike(junction(classes=[LORRY], follow_up=4), junction(behaviour="B3", gap=gaps, follow_up=4))


def test_in_poisson_traffic_the_capacity_is_the_harmonic_mean_of_the_classes():
    scenario = junction(600, gap=6.2, follow_up=3.3, classes=[LORRY | {"follow_up": 4.4}])
    seconds = 0.75 / analytic.harders_capacity(600, 6.2, 3.3) + 0.25 / analytic.harders_capacity(600, 9, 4.4)
    assert analytic.capacity(scenario) == pytest.approx(1 / seconds, rel=1e-12)


def test_bunching_with_tanners_free_share_has_troutbecks_delay():
    solution = giveway.solve(junction(BUNCHED, 150, gap=5, follow_up=3))
    assert solution.capacity == pytest.approx(402.865, abs=5e-4)
    assert solution.sojourn.mean - 3 == pytest.approx(12.62665994, rel=1e-9)


@pytest.mark.parametrize("driver", [{}, {"behaviour": "B2", "gap": NEAR_GAPS, "follow_up": 3.2}])
def test_bunching_that_bunches_nobody_is_poisson_traffic(driver):
    assert_alike(
        junction({"flow": 500, "min_headway": 0, "free_share": 1}, 100, 2, **driver), junction(500, 100, 2, **driver)
    )


@pytest.mark.parametrize("load", [1e-4, 0.5, 1, 3, 50])
def test_two_places_on_an_empty_road_are_the_m_d_1_2_queue(load):
    solution = giveway.solve(junction(0, load * 3600 / 6, gap=6, minor={"storage": 2}))
    # A departure leaves nobody if nobody came during its service.
    full = (math.expm1(-load) + load) / (math.exp(-load) + load)
    assert solution.stable
    assert (solution.time_full, solution.turned_away) == pytest.approx((full, full), rel=1e-7)
    assert solution.wait.pmf(0) == pytest.approx(math.exp(-load), abs=1e-5)


def test_storage_behind_a_gap_that_never_comes_says_so():
    road = {"flow": 1790, "min_headway": 2, "free_share": 1}
    solution = giveway.solve(junction(road, 100, gap=6, follow_up=3, minor={"storage": 3}))
    assert solution.sojourn.mean is None
    assert "fills and stays full" in solution.notes[-1]


def test_one_place_is_erlangs_loss_system():
    load = 400 * math.expm1(7 * 500 / 3600) / 500
    solution = giveway.solve(junction(500, 400, minor={"storage": 1}))
    assert solution.turned_away == pytest.approx(load / (1 + load), rel=1e-10)
    assert (solution.wait.mean, solution.wait.p99) == (0, 0)


@pytest.mark.parametrize(
    "keys",
    [
        {"batch_size": 2},
        {"major": BUNCHED, "gap": 5, "follow_up": 3, "classes": [LORRY | {"critical_gap": 6}]},
        {"behaviour": "B3", "gap": TWO_GAPS, "impatience": IMPATIENCE},
    ],
    ids=["batches", "bunching and classes", "impatience"],
)
def test_storage_that_never_fills_changes_nothing(keys):
    assert_alike(junction(**keys, minor={"storage": 120}), junction(**keys))


@pytest.mark.parametrize("load", [0.3, 1, 4])
def test_littles_law_holds_for_those_who_get_in(load):
    free = at_load(junction(PLATOONS, 1, UNIFORM, "B2", NEAR_GAPS, follow_up=3.2), load)
    solution = giveway.solve(free.replace(minor=dict(free.minor) | {"storage": 5}))
    admitted = free.minor.demand / 3600 * (1 - solution.turned_away)
    assert solution.queue.mean == pytest.approx(admitted * solution.sojourn.mean, rel=1e-9)
    assert solution.queue.pmf(5) == pytest.approx(solution.time_full, rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "condition"),
    [
        ({"behaviour": "B2", "gap": EXPONENTIAL | {"min": 3}, "follow_up": 3}, "a critical gap that has no 'max'"),
        ({"major": {"streams": [PLATOONS] * 4}, "follow_up": 3, "impatience": IMPATIENCE}, "a road of over 8 phases"),
        ({"major": BUNCHED, "gap": 2}, "least headway of 2 s that is not below the shortest gap"),
        ({"major": {"streams": [BUNCHED, {"flow": 10}]}}, "bunching on a road of several streams"),
        ({"major": BUNCHED, "impatience": {"factor": 0.5, "floor": 1}}, "not below the shortest gap, 1 s"),
        ({"minor": {"storage": 3000}}, "storage for over 2,500 vehicles"),
    ],
)
def test_outside_its_conditions_a_result_is_refused_with_the_condition(keys, condition):
    with pytest.raises(giveway.InputError, match=condition):
        giveway.solve(junction(**keys))


@pytest.mark.parametrize(("pace", "load"), [(1, 0.6), (1e-3, 0.3), (1e3, 0.6), (1, 0.9999), (1e-2, 0.95), (1, 1e-4)])
def test_a_ring_of_many_phases_that_take_turns_is_the_road_of_two(pace, load):
    def ring(phases):
        rates = np.roll(np.eye(phases), 1, axis=1) * np.resize([pace / 60, pace / 240], phases)[:, None]
        return giveway.solve(
            at_load(junction({"flows": np.resize([900, 300], phases), "switch_rates": rates}, 1, 2), load)
        )

    many = ring(20).sojourn
    two = ring(2).sojourn
    assert (many.mean, many.variance) == pytest.approx((two.mean, two.variance), rel=1e-9)


def test_the_hcms_answer_stands_beside_the_exact_and_the_simulated_one():
    scenario = giveway.load(TESTS / "faults" / "left-turn.toml")
    solution = giveway.solve(scenario)
    hcm = solution.to_dict()["hcm"]
    assert (round(hcm["delay"], 1), hcm["level_of_service"], round(solution.sojourn.mean, 1)) == (71.4, "F", 89.7)
    assert hcm["capacity"] == pytest.approx(solution.capacity)
    assert giveway.simulate(scenario, vehicles=5000, jobs=1).to_dict()["hcm"] == hcm


@pytest.mark.parametrize(
    ("step", "factors", "busiest"),
    [(60, [1] * 20 + [4], 1.2), (600, [1, 4, 2], 10 / 3), (100, [1, 3], 2), (900, [1, 3], 3)],
)
def test_the_hcm_gets_the_busiest_quarter_of_an_hour(step, factors, busiest):
    scenario = junction(400, 100, minor={"profile": {"step": step, "factors": factors}})
    assert hcm_answer(scenario).demand == pytest.approx(100 * busiest)


def test_a_capacity_of_0_comes_with_the_line_that_mends_it():
    (note, _) = giveway.solve(giveway.load(TESTS / "faults" / "lognormal.toml")).notes
    assert 'critical_gap = { distribution = "lognormal", mean = 6, sd = 1, max = 12 }' in note
    assert "from 12 to 60 s, the capacity is 341 veh/h" in note
