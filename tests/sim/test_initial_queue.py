"""A period that starts with vehicles waiting, and the queue's distribution at chosen times."""

import json
import pickle
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from cases import LORRY, PLATOONS, ROOT, SIGNAL, TWO_GAPS, UNIFORM, example_model, holds, junction
from scipy import stats
from transient import SERVICE, Transient, metrics_and_truths

import giveway
from giveway import InputError

EXAMPLE = ROOT / "examples" / "initial-queue.toml"
PEAK = {"step": 100, "factors": [1, 0, 1.5]}
CASES = [
    Transient("M/D/1", load=0.7, waiting=10),
    Transient("M/D/1", load=1.3, waiting=10),
    Transient("M/D/1", load=0.9, waiting=0),
    Transient("M/M/1", load=0.7, waiting=10),
    Transient("M/M/1", load=1.3, waiting=10),
    Transient("M/M/1", load=0.9, waiting=0),
]
SERVICES = (4, 20, 150)


def simulate(scenario, vehicles=100, **options):
    return giveway.simulate(scenario, vehicles=vehicles, jobs=1, **options)


def drain(waiting, major=0, **keys):
    """A scenario in which all but nobody joins those who are waiting."""
    return junction(major, 1e-6, minor={"initial_queue": waiting}, **keys)


def name_of(case):
    return f"{case.kind} at {case.load} from {case.waiting}"


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_the_queue_is_that_of_the_transient_theory(case):
    result = simulate(case.scenario, 200_000, at=[SERVICE * services for services in SERVICES])
    for services in SERVICES:
        queue = result.queue_at[SERVICE * services]
        pmf = case.pmf(services)
        truths = metrics_and_truths(queue, pmf)
        assert all(holds(*truths[name]) for name in ("mean", "variance", "pmf", "cdf"))
        # Kolmogorov's test of the whole distribution, which is cautious for a discrete one.
        distance = abs(queue.cdf(np.arange(len(pmf))).estimate - pmf.cumsum()).max()
        assert stats.kstwo.sf(distance, result.notes[0].values["periods"]) > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_the_intervals_cover_the_transient_theory(case):
    pmfs = {SERVICE * services: case.pmf(services) for services in SERVICES}
    covered = defaultdict(list)
    for seed in range(100):
        result = simulate(case.scenario, 100_000, at=list(pmfs), seed=seed)
        for time, pmf in pmfs.items():
            for name, (estimate, truth) in metrics_and_truths(result.queue_at[time], pmf).items():
                covered[name].append(estimate.low <= truth <= estimate.high)
    assert min(map(np.mean, covered.values())) > 0.88


def test_a_vehicle_counts_until_the_moment_that_it_frees_the_line():
    result = simulate(drain(10, gap=6.5, follow_up=3.3), at=[0, 3.29, 3.3, 9.9, 32.99, 33])
    assert [queue.mean.estimate for queue in result.queue_at.values()] == [10, 10, 9, 7, 1, 0]
    assert result.queue_at[9.9].pmf([6, 7, 7.5, 8]).estimate.tolist() == [0, 1, 0, 0]
    assert result.queue_at[9.9].p99.estimate == 7
    assert result.queue.mean.estimate == pytest.approx(5.5)
    assert result.sojourn.mean.estimate is None


@pytest.mark.slow
def test_the_major_road_is_in_its_steady_state_at_the_start():
    """A lone driver goes at once if the first lag is long enough, which has a known chance on each road."""
    gap = 7

    def gone_at_once(major):
        return simulate(drain(1, major, gap=gap, follow_up=0.01), 200_000, at=0.01).queue_at[0.01].pmf(0)

    # A lag of a renewal process is over t with the chance flow × E[(headway − t)⁺], here for Tanner's headways.
    flow = 600 / 3600
    assert holds(gone_at_once({"flow": 600, "min_headway": 2}), (1 - 2 * flow) * np.exp(-flow * (gap - 2)))
    # Phases that last for hours hardly change within a lag.
    slow_phases = {"flows": [900, 0], "mean_durations": [10_000, 5000]}
    assert holds(gone_at_once(slow_phases), (2 * np.exp(-gap / 4) + 1) / 3)
    # A vehicle every 3 s, held for 40 s in each 200: only the red, less a gap, lets a driver go.
    signal = {"cycle": 200, "green": 160, "saturation_flow": 3600}
    assert gone_at_once({"replay": [3], "signal": signal}).estimate == pytest.approx((41.5 - gap) / 200, abs=0.04)


def test_a_profile_fixes_the_signal_at_the_start_and_says_so():
    result = simulate(junction({"flow": 400, "signal": SIGNAL | {"offset": 5}, "profile": PEAK}, 100), at=10)
    assert [note.values["since_green"] for note in result.notes if note.kind == "signal_at_start"] == [15]


@pytest.mark.parametrize("model", [None, pytest.param("giving_up", marks=pytest.mark.slow)])
def test_the_records_hold_the_initial_queue_and_give_the_same_metrics(model):
    minor = {"initial_queue": 12, "storage": 14, "profile": PEAK}
    scenario = junction(500, 60, UNIFORM, "B3", TWO_GAPS, minor=minor, classes=[LORRY])
    result = simulate(scenario, at=[0, 45, 300], positions=[1], model=model and example_model(model))
    records = result.records()
    waiting = records[~records.measured]
    assert (waiting.arrival == 0).all()
    assert sorted(waiting.position) == sorted([*range(1, 13)] * 128)
    assert set(waiting.vehicle_class) == {"lorry", "other"}
    assert not model or waiting.gave_up.any()

    later = records[records.measured]
    assert result.wait.mean.estimate == pytest.approx(later.wait.mean())
    assert result.wait.at_position(1).mean.estimate == pytest.approx(later.wait[later.position == 1].mean())
    assert not model or result.gave_up.estimate == pytest.approx(later.gave_up.mean())
    for time, queue in result.queue_at.items():
        lengths = ((records.arrival <= time) & (records.departure > time)).groupby(records.replication).sum()
        assert (queue.mean.estimate, queue.variance.estimate) == pytest.approx((lengths.mean(), lengths.var(ddof=0)))
        assert queue.p95.estimate == np.quantile(lengths, 0.95, method="inverted_cdf")
        assert queue.tail(14).estimate == 0


@pytest.mark.parametrize(
    "scenario",
    [
        junction(PLATOONS, 60, UNIFORM, "B2", TWO_GAPS, minor={"initial_queue": 6, "storage": 8}, classes=[LORRY]),
        junction({"flow": 400, "min_headway": 2, "signal": SIGNAL}, 300, minor={"initial_queue": 3}, follow_up=3),
        drain(5, 300),
    ],
    ids=["storage", "signal", "drains"],
)
@pytest.mark.slow
def test_both_engines_give_the_same_vehicles(scenario):
    compiled, simpy = (simulate(scenario, at=[20, 120], engine=engine) for engine in ("compiled", "simpy"))
    assert compiled.queue_at == simpy.queue_at
    pd.testing.assert_frame_equal(compiled.records(), simpy.records(), check_exact=True)


@pytest.mark.slow
def test_a_model_of_ones_own_drains_a_queue_that_nobody_joins():
    own = simulate(drain(5, 300), at=30, model=giveway.Driver)
    assert own.queue_at[30].lengths == simulate(drain(5, 300), at=30).queue_at[30].lengths


def test_neither_times_nor_an_initial_queue_of_0_change_a_period():
    steady = junction(400, 200)
    flat = steady.replace({"minor.profile": {"step": 900, "factors": [1]}})
    expected = simulate(flat)
    assert not expected.queue_at
    empty = {"minor.initial_queue": 0}
    for result in (simulate(flat.replace(empty)), simulate(steady.replace(empty)), simulate(steady, at=900)):
        assert (result.vehicles, result.over_time) == (expected.vehicles, expected.over_time)
        assert list(result.queue_at) == [900]
        assert "from an empty approach" in result.notes[0]


def test_those_who_arrive_are_the_same_whatever_the_initial_queue():
    few, many = (simulate(junction(400, 50, UNIFORM, minor={"initial_queue": n}), at=60).records() for n in (1, 9))
    assert few.arrival[few.measured].tolist() == many.arrival[many.measured].tolist()


def test_a_very_long_queue_shares_its_bins_and_its_intervals_allow_for_that():
    queue = simulate(drain(3000, gap=1), at=range(91, 101)).queue_at[100]
    assert queue.mean.estimate == 2900
    assert queue.p50.low <= 2900 <= queue.p50.high < 1.03 * queue.p50.low
    assert queue.cdf(2899).low == 0
    assert queue.cdf(2900).high == 1
    with pytest.raises(InputError, match="no bin of its own"):
        queue.pmf(2900)


def test_a_reopened_result_keeps_the_whole_distribution(tmp_path):
    result = simulate(EXAMPLE, at=[60.5, 900])
    file = tmp_path / "result.json"
    file.write_text(json.dumps(result.to_dict()))
    lengths = np.arange(60)
    for again in (giveway.load_result(file), pickle.loads(pickle.dumps(result))):
        assert again.scenario == giveway.load(EXAMPLE)
        assert again.queue_at == result.queue_at
        assert list(again.queue_at[60.5].tail(lengths)) == list(result.queue_at[60.5].tail(lengths))
        assert again.queue_at[900].pmf(lengths).estimate.sum() == pytest.approx(1)
        assert again.queue_at[900].quantile(0.95) == result.queue_at[900].p95
        assert again.to_frame().estimate["queue.mean at 900 s"] == result.queue_at[900].mean.estimate


def test_the_notes_say_how_the_period_starts_and_that_the_hcm_starts_empty():
    notes = {note.kind: note for note in simulate(EXAMPLE).notes}
    assert "over a period of 900 s, simulated 128 times from a queue of 10 vehicles" in notes["analysis_period"]
    assert {"initial_queue", "hcm_starts_empty"} <= notes.keys()


def test_the_solver_refuses_an_initial_queue():
    assert not giveway.analytic.is_exact(EXAMPLE)
    with pytest.raises(InputError, match=r"minor\.initial_queue: there is no exact solution"):
        giveway.solve(EXAMPLE)


def test_a_sweep_from_an_empty_start_is_over_one_period_throughout():
    rows = giveway.sweep(EXAMPLE, "minor.initial_queue=0:20:3", figure="queue.mean", vehicles=100, jobs=1).rows
    assert [row["stable"] for row in rows] == [None] * 3
    assert rows[0]["queue.mean"] < rows[1]["queue.mean"] < rows[2]["queue.mean"]


@pytest.mark.parametrize(
    ("changes", "at", "words"),
    [
        ({"minor.initial_queue": -1}, (), "minor.initial_queue: -1 is negative"),
        ({"minor.initial_queue": 2.5}, (), "minor.initial_queue: 2.5 is not whole"),
        ({"minor.storage": 9}, (), "minor.initial_queue: 10 vehicles do not fit into a storage of 9"),
        ({}, [-1], "at: -1 is negative"),
        ({}, "15min", "at: '15min' is text; give a number from 0 to .* seconds"),
        ({}, [float("nan")], "at: nan is not a number"),
        ({}, range(101), "at: 101 times are over the limit"),
        ({"major.profile": PEAK}, 301, "at: 301 s is past the end of the profile; give a time up to 300 s"),
    ],
)
def test_bad_input_names_its_cause(changes, at, words):
    with pytest.raises(InputError, match=words):
        simulate(giveway.load(EXAMPLE).replace(changes), at=at)


def test_a_general_queue_has_no_periods():
    with pytest.raises(InputError, match="at: a general queue is simulated in its steady state only"):
        simulate(ROOT / "examples" / "set-up-times.toml", at=10)


class Ticking(giveway.Model):
    def setup(self):
        self.env.process(self.tick())

    def tick(self):
        while True:
            yield self.env.timeout(0.1)


def test_a_period_that_was_stopped_with_an_empty_lane_is_not_counted(monkeypatch):
    monkeypatch.setattr("giveway.sim.engines.simpy_model.watching._MOST_EVENTS", 2000)
    result = simulate(junction(300, 1, minor={"initial_queue": 0}), model=Ticking)
    assert result.queue.mean.low is None
    assert result.too_short
