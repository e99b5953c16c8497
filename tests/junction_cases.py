"""Whole junctions that several test modules use."""

import json
import tomllib

from cases import BURSTS, OWN_MINDED, PLATOONS, REFERENCE, SIGNAL, TWO_GAPS
from hypothesis import strategies as st

from giveway.model.junction.file import JunctionFile
from giveway.model.junction.rules import APPROACHES, MOVEMENTS
from giveway.model.junction.site import site_of

JUNCTIONS = REFERENCE / "junctions"
SIMULATED = json.loads((JUNCTIONS / "expected.json").read_text())

ARRIVALS = [
    {},
    {},
    PLATOONS,
    BURSTS,
    {"min_headway": 1.5},
    {"signal": SIGNAL},
    {"batch_size": {"values": [1, 3], "probabilities": [0.5, 0.5]}},
    {"batch_size": 2, "signal": SIGNAL},
    {"replay": [2, 2, 4, 14, 6, 32]},
]
PROFILES = [{"step": 300, "factors": [0.5, 1, 0]}, {"step": 450, "factors": [0, 0.9]}]
DRIVERS = [
    {},
    {},
    {"critical_gap": 4, "follow_up": 2},
    {"follow_up": None},
    {"behaviour": "B2", "critical_gap": TWO_GAPS},
    {"behaviour": "B3", "critical_gap": {"distribution": "uniform", "min": 5, "max": 8}},
    {"critical_gap": 7, "impatience": {"factor": 0.7, "floor": 5}},
    {"classes": [{"name": "lorry", "share": 0.25, "critical_gap": 9, "follow_up": 4}]},
    {"classes": [OWN_MINDED]},
]


def tables(name):
    return tomllib.loads((JUNCTIONS / f"{name}.toml").read_text())


def site(entries):
    return site_of(JunctionFile(**entries))


def lane_of(entries, name, model=None):
    return site(entries).around(name).with_model(model)


@st.composite
def junctions(draw, with_profiles=False):
    """Any layout. Whole numbers of seconds, signals and recorded headways make ties, and some lanes overload."""
    # Three of the largest stay under the 900 veh/h that the signal passes.
    flows = {name: draw(st.sampled_from([0, 40, 150, 290])) for name in MOVEMENTS} | {"NBL": 100}
    layout = {
        "major": "EW",
        "traffic": draw(st.sampled_from(["right", "left"])),
        "major_lanes": draw(st.sampled_from([1, 2])),
        "major_turn_lane": draw(st.booleans()),
        "heavy_share": 0,
    }
    lanes = st.sampled_from([["LTR"], ["L", "TR"], ["LT", "R"], ["L", "T", "R"]])
    across = "L" if layout["traffic"] == "right" else "R"
    give_way = [name for name in MOVEMENTS if name[0] in "NS" or name[2] == across]
    profiles = st.sampled_from([{}, {}, {}, *({"profile": profile} for profile in PROFILES)] if with_profiles else [{}])
    return {
        "junction": layout,
        "flows": flows,
        "lanes": {"NB": draw(lanes), "SB": draw(lanes)},
        "drivers": {name: draw(st.sampled_from(DRIVERS)) for name in give_way},
        "arrivals": {name: draw(st.sampled_from(ARRIVALS)) | draw(profiles) for name in APPROACHES},
    }
