"""Both kinds of file become one validated network, and a scenario can be changed by its dotted keys."""

from dataclasses import replace

import pytest
from cases import LORRY, PLATOONS, TWO_GAPS, junction
from junction_cases import site, tables

import giveway
from giveway.model.network import network_of


def names(classes):
    return sorted({each.movement.name for each in classes})


def test_a_scenario_is_one_lane_that_gives_way_to_every_major_stream():
    network = network_of(junction({"streams": [{"flow": 300}, {"flow": 200}]}, 100, classes=[LORRY]))
    (lane,) = network.lanes
    assert [stream.flow for stream in network.streams] == pytest.approx([300, 200, 100])
    assert [each.label for each in lane.classes] == ["other", "lorry"]
    assert sum(each.flow for each in network.conflicts(*lane.movements)) == pytest.approx(500)


def test_a_junction_has_who_gives_way_to_whom_as_a_table():
    network = site(tables("crossroads"))
    table = {movement.name: names(classes) for movement, classes in network.gives_way.items()}
    assert table["NBL"] == ["EBL", "EBT", "SBR", "SBT", "WBL", "WBT"]
    assert table["SBR"] == ["WBT"]
    assert table["WBL"] == ["EBR", "EBT"]


def test_a_lane_keeps_only_what_bears_on_it():
    network = site(tables("t-junction"))
    assert [lane.name for lane in network.around("NB LR").lanes] == ["NB LR", "WB L"]
    assert [stream.name for stream in network.around("WB L").streams] == ["EB", "WB"]
    assert [lane.name for lane in network.around("WB L").lanes] == ["WB L"]


def test_a_network_that_the_engines_would_misread_is_refused():
    network = site(tables("t-junction"))
    turn, minor = network.lane_named("WB L"), network.lane_named("NB LR")
    faults = {
        "lower rank": {"gives_way": {**network.gives_way, turn.movements[0]: minor.classes}},
        "come in no stream": {"streams": network.streams[:2]},
        "must come first": {"streams": network.streams[::-1]},
        "finite storage": {"lanes": (replace(turn, storage=3),)},
        "go together": {"period": 900.0},
        "nobody gives way": {"lanes": ()},
    }
    for words, changes in faults.items():
        with pytest.raises(giveway.InputError, match=words):
            network.changed(**changes)


def test_dotted_keys_change_one_value_and_keep_the_rest():
    scenario = junction(PLATOONS, 100, follow_up=3, classes=[LORRY])
    changed = scenario.replace({"driver.critical_gap": 6, "major.flows[2]": 50, "driver.classes.1.share": 0.5})
    expected = scenario.to_dict()
    expected["driver"]["critical_gap"] = 6
    expected["major"]["flows"][1] = 50
    expected["driver"]["classes"][0]["share"] = 0.5
    assert changed.to_dict() == expected
    assert scenario.replace({"driver.follow_up": None}, name="x").driver.follow_up is None
    assert scenario.replace({"minor.batch_rate": 40}).minor.demand == 40 * scenario.minor.batch_size.mean


def test_a_mean_scales_all_that_it_is_the_mean_of():
    road = {"flows": [900, 300], "mean_durations": [60, 240]}  # 420 veh/h
    scenario = junction(road, 100, 1, "B3", {"values": [4, 8], "probabilities": [0.5, 0.5]})
    changed = scenario.replace({"major.mean_flow": 840, "driver.critical_gap": 12, "driver.follow_up": 7})
    assert changed.major.flows == pytest.approx((1800, 600), rel=1e-12)
    assert changed.driver.critical_gap.values == (8, 16)
    assert scenario.replace({"driver.critical_gap": 5, "driver.behaviour": "B1"}).driver.critical_gap.values == (5,)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"driver.critical_gapp": 6}, "driver.critical_gapp: unknown key"),
        ({"major.flows.3": 1}, "from 1 to 2"),
        ({"minor.flow.x": 1}, "no parts"),
        ({"major.mean_flow": -1}, "major.mean_flow"),
        ({"minor.flow": "many"}, "minor.flow"),
        ("minor.flow", "not a dict"),
    ],
)
def test_a_bad_change_names_its_key(changes, words):
    with pytest.raises(giveway.InputError, match=words):
        junction(PLATOONS, minor={"batch_rate": None, "flow": 100}, behaviour="B2", gap=TWO_GAPS).replace(changes)
