"""Behaviours whose keys contradict one another are refused."""

import re

import pytest
from cases import ERLANG, IMPATIENCE, LORRY, PLATOONS, SIGNAL, junction

import giveway


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"follow_up": 8}, "driver.follow_up: 8 s is above the shortest gap"),
        ({"follow_up": 5, "impatience": IMPATIENCE}, "driver.follow_up: 5 s is above"),
        ({"impatience": {"factor": 0.7, "floor": 8}}, "driver.impatience.floor"),
        ({"impatience": {"factor": 1.2, "floor": 4}}, "driver.impatience.factor"),
        ({"major": {"flow": 1900, "min_headway": 2}}, "major.min_headway: 1,900 veh/h cannot keep 2 s apart"),
        ({"major": {"flow": 1000, "min_headway": 2, "profile": {"step": 60, "factors": [2]}}}, "2,000 veh/h cannot"),
        ({"major": PLATOONS | {"min_headway": 2}}, "single 'flow'"),
        ({"major": ERLANG | {"d1": [[0, 0], [0.2, 0]]}}, "major.d0: row 2"),
        ({"major": {"d0": [[-1]]}}, "major.d1: missing"),
        ({"major": {"flow": 1000, "signal": SIGNAL}}, "major.signal: it passes at most 900"),
        ({"major": {"flow": 100, "signal": SIGNAL | {"green": 90}}}, "major.signal.green"),
        ({"major": {"flow": 1, "streams": [{"flow": 1}]}}, "major.flow: with 'streams'"),
        ({"major": {"streams": [{"flow": 1}, {"flw": 1}]}}, "major.streams.2.flw"),
        ({"classes": [LORRY, LORRY | {"name": "bus", "share": 0.8}]}, "shares sum to 1.05"),
        ({"classes": [LORRY | {"follow_up": 10}]}, "driver.classes.1.follow_up"),
        ({"minor": {"storage": 0}}, "minor.storage"),
        ({"rule": "mine.py"}, "--rule"),
    ],
)
def test_a_contradiction_is_refused_with_its_cause(keys, words):
    with pytest.raises(giveway.InputError, match=re.escape(words)):
        junction(**keys)
