"""Many periods in one compiled call are the very periods that an engine simulates one by one."""

from dataclasses import replace

import numpy as np
import pytest
from cases import BURSTS, IMPATIENCE, LORRY, PLATOONS, ROOT, SIGNAL, TWO_GAPS, UNIFORM, junction
from numpy.random import Generator
from scipy import stats

import giveway
from giveway.sim.inputs.many_seeds import ManySeeds
from giveway.sim.inputs.seeds import Seeds
from giveway.sim.run import terminating
from giveway.sim.run.replication import replicate

PEAK = {"step": 300, "factors": [1, 0, 1.5]}
BUNCHED = {"flow": 500, "min_headway": 2}
FULL = {"storage": 9, "initial_queue": 9}
GAMMA = {"distribution": "gamma", "mean": 6, "sd": 1, "min": 4}


@pytest.mark.parametrize("seed", [0, 1, 2**32, 2**130 + 5])
@pytest.mark.parametrize("path", [(), (5,), (2**40, 3)])
def test_many_seeds_are_numpys_own(seed, path):
    children = [(0, 0), (7, 15), (12_499, 3)]
    many = ManySeeds(Seeds(seed, path), np.array(children)).branch(2)
    expected = [Seeds(seed, (*path, *child)).branch(2).open("gaps").random(5) for child in children]
    assert (many.draw("gaps", Generator.random, 5) == expected).all()


@pytest.mark.parametrize(
    "scenario",
    [
        junction({"flow": 400, "profile": PEAK}, 200),
        junction({"flow": 0}, 0.5, minor={"profile": PEAK}),
        junction(PLATOONS | {"profile": PEAK}, 40, UNIFORM, "B2", TWO_GAPS, minor={"storage": 4}, classes=[LORRY]),
        junction({"streams": [BURSTS, BUNCHED | {"signal": SIGNAL}], "profile": PEAK}, 90, impatience=IMPATIENCE),
        junction(BUNCHED | {"profile": {"step": 450, "factors": [1, 0]}}, 300, 1, "B2", GAMMA, follow_up=3),
        junction({"replay": [1, 2, 30, 4.5]}, 100, 1, "B3", stats.weibull_min(9, scale=6), minor={"profile": PEAK}),
        junction(900, 1200, minor={"profile": PEAK}),
        junction(BUNCHED | {"signal": SIGNAL}, 40, UNIFORM, "B2", TWO_GAPS, minor=FULL, classes=[LORRY]),
        junction({"flow": 400, "profile": PEAK}, 1e-6, minor={"initial_queue": 200}),
    ],
    ids=[
        "plain",
        "mostly empty",
        "storage",
        "streams",
        "ends in silence",
        "replay",
        "long to clear",
        "starts full",
        "drains",
    ],
)
def test_periods_simulated_together_are_those_simulated_one_by_one(scenario, monkeypatch):
    job = replace(
        giveway.simulate(scenario, vehicles=100, jobs=1)._job, rows=42, replications=2, blocks=4, chunk_rows=8
    )
    with monkeypatch.context() as patch:
        patch.delattr(terminating, "periods_one_by_one")
        together = replicate(job, 1)
    monkeypatch.setattr(terminating.Periods, "simulate", lambda *_: None)
    alone = replicate(job, 1)
    assert together.rows == alone.rows == 21
    assert together.sums == pytest.approx(alone.sums, rel=1e-10, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "vehicles", "wait"),
    [("peak-hour", 102_219, 51.02223016464131), ("stop-controlled", 100_514, 7.121134200521712)],
)
def test_a_released_seed_keeps_its_vehicles(name, vehicles, wait):
    result = giveway.simulate(giveway.load(ROOT / "examples" / f"{name}.toml"), vehicles=100_000, jobs=1)
    assert (result.vehicles, result.wait.mean.estimate) == (vehicles, pytest.approx(wait, rel=1e-12))


def test_a_run_grows_to_a_precision_and_stops_where_none_can_be_had():
    scenario = junction(400, 200, minor={"profile": PEAK})
    assert giveway.simulate(scenario, vehicles=100, precision=0.04, jobs=1).wait.mean.relative_width <= 0.04
    nowhere_to_wait = junction(400, 200, minor={"profile": PEAK, "storage": 1})
    assert giveway.simulate(nowhere_to_wait, vehicles=100, precision=0.01, jobs=1).vehicles < 10_000


def test_a_time_limit_still_leaves_the_fewest_periods():
    result = giveway.simulate(junction(400, 200, minor={"profile": PEAK}), vehicles=10**8, max_seconds=0.1, jobs=1)
    assert result.vehicles < 10**6
    assert result.wait.mean.low is not None
