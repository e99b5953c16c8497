"""The hunt's space, the scenarios drawn from it, and the steps that shrink them. Nothing is simulated here."""

import itertools
from collections import Counter

import pytest

import giveway
from giveway import analytic
from giveway.common.run_options import RunOptions
from giveway.compare.hunt.confirming.simplifications import WAYS, steps
from giveway.compare.hunt.scenarios.beyond import BEYOND
from giveway.compare.hunt.scenarios.recipe import finite_distribution
from giveway.compare.hunt.scenarios.sampling import recipes
from giveway.compare.hunt.scenarios.space import read_space
from giveway.model.behaviours import behaviours_of
from giveway.sim.run.parallel.runner import Runner


def drawn(count, **narrowing):
    return list(itertools.islice(recipes(read_space(**narrowing), seed=3), count))


def scenarios(count, **narrowing):
    with Runner(RunOptions(jobs=1)) as runner:
        return [recipe.scenario("drawn", runner) for recipe in drawn(count, **narrowing)]


def test_the_tries_are_spread_over_combinations():
    combinations = Counter(
        (recipe.phases, recipe.behaviour, recipe.load > 0.5, recipe.sizes[-1] > 10) for recipe in drawn(256)
    )
    assert len(combinations) == 5 * 3 * 2 * 2


@pytest.mark.slow
def test_the_space_reaches_its_ends():
    found = scenarios(256, edges=0)
    loads = [analytic.load(scenario) for scenario in found]
    flows = [analytic.mean_flow(scenario) for scenario in found]
    stays = [1 / rate for scenario in found if scenario.major.phases > 1 for rate in scenario.major.switches.sum(1)]
    assert 0.049 < min(loads) < 0.07
    assert 0.93 < max(loads) < 0.951
    assert min(flows) < 40
    assert max(flows) > 1600
    assert min(stays) < 2
    assert max(stays) > 800
    assert max(scenario.minor.batch_size.large for scenario in found) == 30
    assert any(scenario.major.rates.min() == 0 for scenario in found)
    assert not any(behaviours_of(scenario) or scenario.notes for scenario in found)


@pytest.mark.slow
def test_the_edges_reach_rare_values_quiet_roads_long_storage_and_any_load():
    found = scenarios(300, edges=1, beyond=["storage", "classes"], phases=1, batch_size=(1, 4))
    loads = [analytic.load(scenario) for scenario in found]
    assert min(loads) < 0.002
    assert max(loads) > 3
    assert min(analytic.mean_flow(scenario) for scenario in found) < 0.03
    assert max(scenario.minor.storage or 0 for scenario in found) > 3000
    assert min(min(scenario.driver.critical_gap.probabilities) for scenario in found) < 1e-6
    assert min(min(scenario.minor.batch_size.probabilities) for scenario in found) < 1e-6
    assert min(each.share for scenario in found for each in scenario.driver.fleet) < 1e-6


@pytest.mark.slow
def test_the_edges_reach_slow_rare_lorries_and_slow_impatience():
    found = drawn(1000, edges=1, beyond=["classes", "impatience"], phases=1, batch_size=1, major_flow=(600, 900))
    rare_lorries = [recipe for recipe in found if recipe.class_gap and recipe.beyond["classes"] < 1e-3]
    assert max(recipe.class_gap - recipe.mean_gap for recipe in rare_lorries) > 6
    assert min(recipe.beyond.get("impatience", 1) for recipe in found) < 0.003


def test_a_narrowed_space_holds_all_its_scenarios():
    narrowing = {"phases": "2:3", "major_flow": 700, "batch_size": (4, 9), "behaviours": "b3", "gap": [5, 6.5]}
    for scenario in scenarios(40, load=(0.62, 0.66), **narrowing):
        sizes = scenario.minor.batch_size.values
        assert scenario.major.phases in (2, 3)
        assert analytic.mean_flow(scenario) == pytest.approx(700, rel=1e-3)
        assert 4 <= min(sizes) <= max(sizes) <= 9
        assert scenario.driver.behaviour == "B3"
        assert 5 <= min(scenario.driver.critical_gap.values) <= max(scenario.driver.critical_gap.values) <= 6.5
        assert analytic.load(scenario) == pytest.approx(0.64, abs=0.021)


def test_every_behaviour_beyond_the_paper_gets_its_share():
    counts = Counter(id for recipe in drawn(180, beyond="all") for id in recipe.beyond)
    assert set(counts) == set(BEYOND)
    assert min(counts.values()) >= 15


@pytest.mark.slow
def test_a_road_beyond_the_paper_keeps_its_flow_and_load():
    narrowing = {"beyond": ["arrival-process", "streams", "impatience"]}
    for recipe, scenario in zip(drawn(40, **narrowing), scenarios(40, **narrowing), strict=True):
        assert {behaviour.id for behaviour in behaviours_of(scenario)} == set(recipe.beyond)
        assert analytic.mean_flow(scenario) == pytest.approx(recipe.mean_flow, rel=0.01)
        assert analytic.load(scenario) == pytest.approx(recipe.load, rel=1e-3)


def test_taking_every_first_step_ends_at_the_simplest_scenario():
    space = read_space(beyond="all")
    for recipe in drawn(30, beyond="all"):
        for way in WAYS * 6:
            if options := steps(way, recipe, space):
                recipe = options[0].recipe
        assert (recipe.flows, recipe.batch_size, recipe.gap, recipe.load) == ([600], 1, 6, 0.5)
        assert (recipe.behaviour, recipe.beyond) == ("B1", {})


def test_probabilities_are_thousandths_that_sum_to_one():
    assert finite_distribution([7, 1, 7], [1, 2, 1]) == {"values": [1, 7], "probabilities": [0.5, 0.5]}
    assert finite_distribution([1, 2], [1, 1e-9])["probabilities"] == [0.999, 0.001]
    assert finite_distribution([4, 4], [1, 1]) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phases": (3, 2)}, "phases: the range runs down"),
        ({"phases": 2.5}, "phases: 2.5 is not whole"),
        ({"load": "0.5-0.9"}, "load: '0.5-0.9' is not a range"),
        ({"load": (0.5, 6)}, "load: 6 is over the limit"),
        ({"edges": 2}, "edges: 2 is over the limit"),
        ({"gap": "nan"}, "gap: nan is not a number"),
        ({"batch_size": (1, 2, 3)}, "batch_size: .* is not a range"),
        ({"behaviours": "B4"}, "behaviours: 'B4' is unknown"),
        ({"behaviours": []}, "behaviours: the list is empty"),
        ({"beyond": "folow-up"}, "Did you mean 'follow-up'"),
        ({"beyond": "bunching", "phases": (2, 5)}, "bunching is for a road of one phase"),
        ({"major_flow": 3000, "gap": (10, 15)}, "major_flow: .* hardly any driver"),
        ({"major_flow": 0}, "major_flow: the major road would be empty"),
        ({"max_seconds": None}, "max_seconds: a hunt needs a limit"),
        ({"max_seconds": -1}, "max_seconds: -1 is negative"),
        ({"max_tries": 0}, "max_tries: 0 is too small"),
        ({"formulas": []}, "formulas: the list is empty"),
        ({"formulas": [len]}, "is not a giveway.Formula"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(giveway.InputError, match=message):
        giveway.hunt(**options)


def test_overloads_are_left_to_the_edges_and_a_space_with_none_does_not_claim_them():
    assert max(recipe.load for recipe in drawn(40, edges=0)) <= 0.95
    assert max(recipe.load for recipe in drawn(40, load=(0.002, 4.9), edges=0)) > 4
    assert str(read_space(edges=0).load) == "0.05 to 0.95"
    assert str(read_space(load=(0.9, 1.5), edges=0).load) == "0.9 to 1.5"
