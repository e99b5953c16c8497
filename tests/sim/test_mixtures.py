"""Any mixture of behaviours simulates the same vehicles on both engines."""

import pytest
from cases import BURSTS, ERLANG, IMPATIENCE, LORRY, OWN_MINDED, PLATOONS, SIGNAL, TWO_GAPS, UNIFORM, junction
from hypothesis import given, settings
from hypothesis import strategies as st

from giveway.compare.engine_match import match_engines
from giveway.model.network import network_of
from giveway.sim.run.job import Job
from giveway.sim.run.run_types import SATURATED, STEADY_STATE, TERMINATING


@st.composite
def mixtures(draw):
    def maybe(**keys):
        return keys if draw(st.booleans()) else {}

    def stream():
        roads = [
            {"flow": 300},
            {"flow": 0},
            PLATOONS,
            ERLANG,
            BURSTS,
            {"flow": 500, "min_headway": 2},
            {"flow": 200, "free_share": 0.5},
        ]
        return draw(st.sampled_from(roads)) | maybe(signal=SIGNAL | {"green": 60})

    major = ({"streams": [stream(), stream()]} if draw(st.booleans()) else stream()) | maybe(
        profile={"step": 300, "factors": [1, 0, 1.5]}
    )
    minor = maybe(storage=draw(st.sampled_from([1, 4]))) | maybe(profile={"step": 450, "factors": [2, 0]})
    behaviour = draw(st.sampled_from(["B1", "B2", "B3"]))
    driver = maybe(follow_up=4) | maybe(impatience=IMPATIENCE) | maybe(classes=[LORRY | maybe(follow_up=3), OWN_MINDED])
    return junction(
        major, 50, UNIFORM, behaviour, 6 if behaviour == "B1" else TWO_GAPS | {"values": [4, 8]}, minor=minor, **driver
    )


def follows_one_path(scenario, run_type, seed):
    job = Job(
        network_of(scenario),
        type=TERMINATING if scenario.profiles else run_type,
        engine="simpy",
        seed=seed,
        path=(),
        accumulators=(),
        rows=8 if scenario.profiles else 700,
        replications=1,
        chunk_rows=50,
        horizon=1e7,
    )
    assert match_engines(job).difference == ""


for_any_mixture = given(mixtures(), st.sampled_from([STEADY_STATE, SATURATED]), st.integers(0, 2**32))


def test_a_few_mixtures_follow_one_path_on_both_engines():
    settings(max_examples=10)(for_any_mixture(follows_one_path))()


@pytest.mark.slow
def test_any_mixture_follows_one_path_on_both_engines():
    settings(max_examples=120)(for_any_mixture(follows_one_path))()
