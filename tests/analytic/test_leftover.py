"""Drivers who may use a gap that was left over: against references, the route with few leads, and the simulator."""

import json
import math
import re

import numpy as np
import pytest
from cases import BURSTS, IMPATIENCE, LORRY, OWN_MINDED, PLATOONS, REFERENCE, TWO_GAPS, UNIFORM, holds, junction

import giveway
from giveway import analytic
from giveway.analytic.queue import solver
from giveway.analytic.service import drivers as choice_of_service
from giveway.common.quantities import QUANTITIES
from giveway.model.behaviours import drivers as declared

LEFTOVER = REFERENCE / "leftover"
EXPECTED = json.loads((LEFTOVER / "expected.json").read_text())
UNBOUNDED = {"distribution": "lognormal", "mean": 6.5, "sd": 1.8}
LOGNORMAL = UNBOUNDED | {"min": 3.3, "max": 15}
NEAR_GAPS = {"values": [5, 6.5, 8], "probabilities": [0.3, 0.5, 0.2]}
BUNCHED = {"flow": 700, "min_headway": 2, "free_share": 0.5}


def figures(solution):
    means = {quantity: getattr(solution, quantity).mean for quantity in ("wait", "sojourn", "queue")}
    return {"capacity": solution.capacity, **means}


@pytest.fixture
def afresh():
    """For a test that changes how scenarios are solved: nothing is taken from the cache or left there."""
    solver._service_of.cache_clear()
    yield solver._service_of.cache_clear
    solver._service_of.cache_clear()


@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_cases(name):
    solution = giveway.solve(LEFTOVER / f"{name}.toml")
    assert figures(solution) == pytest.approx(EXPECTED[name], rel=2e-8)
    assert solution.estimated_error < 1e-7
    assert solution.moment_notes == []


@pytest.mark.parametrize("name", EXPECTED)
def test_with_too_few_types_the_estimate_covers_the_error_and_a_note_gives_it(name, monkeypatch, afresh):
    scenario = giveway.load(LEFTOVER / f"{name}.toml")
    monkeypatch.setattr(declared, "MOST_STATES", 7 * scenario.major.all_phases)
    solution = giveway.solve(scenario)
    error = max(abs(value / EXPECTED[name][key] - 1) for key, value in figures(solution).items())
    assert 1e-7 < error < solution.estimated_error < 100 * error
    assert [note.kind for note in solution.moment_notes] == ["rough_moments"]


@pytest.mark.parametrize(
    "scenario",
    [
        junction(600, 250, 1, "B3", NEAR_GAPS, follow_up=3.2),
        junction(PLATOONS, 30, UNIFORM, "B2", NEAR_GAPS, follow_up=3.2),
        junction(BURSTS, 200, gap=6.2, follow_up=3.3, classes=[LORRY | {"follow_up": 4.4}], minor={"storage": 4}),
        junction(BUNCHED, 60, 2, "B2", NEAR_GAPS, follow_up=3.2),
        junction(BUNCHED, 100, gap=6),
        junction(PLATOONS, 150, 1, "B3", LOGNORMAL, impatience=IMPATIENCE),
        junction(600, 150, 1, "B2", TWO_GAPS, impatience=IMPATIENCE),
    ],
    ids=["B3", "B2", "classes and storage", "bunched B2", "bunched", "impatient B3", "impatient B2"],
)
def test_where_nothing_is_left_over_it_agrees_with_the_route_that_has_few_leads(scenario, monkeypatch, afresh):
    usual = giveway.solve(scenario)
    afresh()
    monkeypatch.setattr(choice_of_service, "has_continuous_leads", lambda _: True)
    general = giveway.solve(scenario)
    assert solver.service_of(scenario).is_discretised
    assert general.capacity == pytest.approx(usual.capacity, rel=1e-8)
    for quantity in QUANTITIES:
        ours, theirs = getattr(general, quantity), getattr(usual, quantity)
        assert (ours.mean, ours.variance) == pytest.approx((theirs.mean, theirs.variance), rel=1e-7), quantity
    assert general.sojourn.distribution.quantile(0.5) == pytest.approx(usual.sojourn.p50, rel=1e-4)


def test_the_capacity_of_impatient_drivers_with_a_follow_up_time():
    """With one first gap nothing is left over, and the attempt at which a driver goes is a Markov chain."""
    rate, gap, follow_up = 800 / 3600, 7, 3
    gaps = 4 + (gap - 4) * 0.7 ** np.arange(150)
    leads = gaps - follow_up
    later = np.exp(-rate * gaps[1:])
    reaches = np.cumprod(np.append(1, 1 - later[:-1]))
    refused = -np.expm1(-rate * (gap - leads))
    moves = np.column_stack([1 - refused, np.outer(refused, reaches * later)])
    chances = np.linalg.matrix_power(moves, 200)[0]

    def until_vehicle(span):
        """E[t; a vehicle passes at t < span]."""
        return (1 - np.exp(-rate * span) * (1 + rate * span)) / rate

    services = follow_up + until_vehicle(gap - leads) + refused * (leads + reaches @ until_vehicle(gaps[1:]))
    scenario = junction(800, gap=gap, follow_up=follow_up, impatience=IMPATIENCE)
    assert analytic.capacity(scenario) == pytest.approx(3600 / (chances @ services), rel=1e-8)


def test_on_an_empty_road_it_is_the_m_d_1_queue():
    solution = giveway.solve(junction(0, 600, 1, "B3", LOGNORMAL, follow_up=3.3))
    load = 600 / 3600 * 3.3
    assert solution.wait.mean == pytest.approx(load * 3.3 / (2 * (1 - load)), rel=1e-9)
    assert solution.service.variance == 0


def test_a_class_with_its_own_behaviour_and_impatience_is_that_driver():
    own = {"behaviour": "B2", "critical_gap": TWO_GAPS, "follow_up": 3, "impatience": IMPATIENCE}
    as_class = junction(600, 200, classes=[{"name": "all", "share": 1, **own}])
    as_driver = as_class.replace(driver=own)
    assert figures(giveway.solve(as_class)) == pytest.approx(figures(giveway.solve(as_driver)), rel=1e-10)


def test_a_quantile_that_cannot_be_had_is_null_with_the_reason(monkeypatch, afresh):
    scenario = giveway.load(LEFTOVER / "lognormal-B2.toml")
    monkeypatch.setattr(declared, "MOST_STATES", 3)
    solution = giveway.solve(scenario)
    assert solution.service.p95 is None or solution.sojourn.p50 is None
    (note,) = [note for note in solution.notes if note.kind == "rough_quantiles"]
    assert all(getattr(getattr(solution, name[:-4]), name[-3:]) is None for name in note.values["metrics"])


@pytest.mark.slow
def test_a_limit_takes_a_rough_quantile_for_what_it_is_and_not_for_infinite(monkeypatch, afresh):
    file = LEFTOVER / "lognormal-B2.toml"
    bound = giveway.solve(file).service.p95
    afresh()
    monkeypatch.setattr(declared, "MOST_STATES", 3)
    limit = giveway.limit(file, figure="service.p95", bound=bound)
    assert limit.value == pytest.approx(600, rel=0.05)


@pytest.mark.parametrize("gap", [UNBOUNDED, UNBOUNDED | {"min": 3.3}, UNBOUNDED | {"max": 20}])
def test_one_message_gives_a_line_that_solves_and_what_its_bounds_change(gap, tmp_path):
    file = tmp_path / "field.toml"
    given = (LEFTOVER / "lognormal-B3.toml").read_text()
    written = ", ".join(f"{key} = {json.dumps(value)}" for key, value in gap.items())
    file.write_text(re.sub("critical_gap.*", f"critical_gap = {{ {written} }}", given))
    with pytest.raises(giveway.InputError) as caught:
        giveway.solve(file)
    message = str(caught.value)
    file.write_text(re.sub("critical_gap.*", re.search(r"critical_gap = \{.*?\}", message)[0], given))
    solution = giveway.solve(file)
    assert f"The capacity is then {solution.capacity:.4g} veh/h" in message
    assert re.search(r"changes the capacity by 0\.\d+%", message)


@pytest.mark.parametrize("keys", [{"follow_up": 12}, {"follow_up": 3.3, "impatience": {"factor": 0.5, "floor": 2}}])
def test_no_line_is_suggested_where_bounds_are_not_the_cure(keys):
    with pytest.raises(giveway.InputError, match="give at most that"):
        junction(600, 100, 1, "B3", UNBOUNDED, **keys)


def test_is_exact_says_whether_solve_will_answer():
    assert analytic.is_exact(junction(600, 900, 1, "B3", LOGNORMAL, follow_up=3.3))
    assert not analytic.is_exact(junction(600, 100, 1, "B2", UNBOUNDED | {"min": 3.3}, follow_up=3.3))
    assert not analytic.is_exact(junction(BUNCHED, impatience={"factor": 0.5, "floor": 1.5}))


@pytest.mark.slow
@pytest.mark.parametrize("follow_up", [None, 3])
def test_impatience_too_slow_to_sum_is_not_exact(follow_up):
    def scenario(flow):
        return junction(flow, 1, gap=14, follow_up=follow_up, impatience={"factor": 0.99999, "floor": 4})

    assert analytic.is_exact(scenario(300))
    assert not analytic.is_exact(scenario(2000))
    with pytest.raises(giveway.InputError, match="20,000 attempts"):
        giveway.solve(scenario(2000))


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        junction(600, 250, 1, "B3", LOGNORMAL, follow_up=3.3),
        junction(PLATOONS, 60, UNIFORM, "B2", TWO_GAPS, follow_up=3, impatience=IMPATIENCE),
        junction(BUNCHED, 250, 1, "B3", LOGNORMAL, follow_up=3.3, impatience=IMPATIENCE),
        junction(BUNCHED, 150, gap=7, impatience=IMPATIENCE),
        junction(600, 500, 1, "B3", LOGNORMAL, follow_up=3.3, classes=[OWN_MINDED], minor={"storage": 5}),
        junction(600, 150, gap=4, classes=[{"name": "slow", "share": 0.4, "critical_gap": 12, "follow_up": 2}]),
    ],
    ids=["lognormal", "impatient", "bunched", "bunched, no follow-up", "classes and storage", "one class follows"],
)
def test_variances_and_quantiles_are_those_of_the_simulator(scenario):
    exact = giveway.solve(scenario)
    simulated = giveway.simulate(scenario, vehicles=4_000_000, jobs=1)
    assert holds(simulated.capacity, exact.capacity)
    for quantity in ("wait", "service", "sojourn"):
        ours, theirs = getattr(exact, quantity), getattr(simulated, quantity)
        assert holds(theirs.mean, ours.mean), quantity
        assert holds(theirs.variance, ours.variance), quantity
        half_width = (theirs.p95.high - theirs.p95.low) / 2
        assert math.isclose(theirs.p95.estimate, ours.p95, abs_tol=2.2 * half_width + 1e-9), quantity
