"""What a user's model can do, and what giveway makes of it."""

import json
import math
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from cases import EXPONENTIAL, ROOT, TWO_GAPS, UNIFORM, example_model, holds, junction

import giveway
from giveway.common.run_options import RunOptions
from giveway.model.network import network_of
from giveway.sim.measure.controls import BacklogControls
from giveway.sim.run.experiment import Experiment
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.run_types import SATURATED, STEADY_STATE
from giveway.sim.servers import server_of

PEAK = {"profile": {"step": 300, "factors": [0.5, 2, 1]}}


class Plain(giveway.Driver):
    pass


def run(scenario, model, vehicles=2000, **options):
    return giveway.simulate(scenario, model=model, vehicles=vehicles, **{"jobs": 1} | options)


@pytest.mark.parametrize(
    "scenario",
    [
        junction(batch_size=UNIFORM, behaviour="B3", gap=TWO_GAPS, batch_rate=30),
        pytest.param(junction(batch_rate=400, minor={"storage": 3}), marks=pytest.mark.slow),
        pytest.param(junction(batch_rate=100, minor=PEAK), marks=pytest.mark.slow),
    ],
    ids=["steady", "storage", "profile"],
)
def test_a_model_that_changes_nothing_simulates_the_compiled_engines_vehicles(scenario):
    own = run(scenario, Plain)
    usual = run(scenario, None)
    # The warm-up may differ, as it rests on the load, which has controls in the usual run.
    records = own.records().drop(columns=["gave_up", "measured"])
    pd.testing.assert_frame_equal(records, usual.records().drop(columns="measured"), check_exact=True)
    assert own.capacity.estimate == pytest.approx(usual.capacity.estimate)
    if not scenario.minor.storage:
        leaders = own.records().query("measured and position == 1")
        assert own.p_batch_finds_empty.estimate == pytest.approx(leaders.found_empty.mean())
    assert own.turned_away.estimate == usual.turned_away.estimate
    assert own.gave_up.estimate == 0


def test_nothing_of_the_papers_is_assumed_of_a_model():
    scenario = junction().replace(model=Plain)
    assert BacklogControls.of(network_of(scenario), saturated=False) is None
    with pytest.raises(giveway.InputError, match="no exact solution with a model of your own"):
        giveway.solve(scenario)
    with pytest.raises(giveway.InputError, match="runs on the simpy engine only"):
        run(scenario, None, engine="compiled")


def test_a_tail_that_the_model_may_keep_gets_a_note():
    scenario = junction(400, 20, behaviour="B3", gap=EXPONENTIAL)
    (note,) = server_of(network_of(scenario.replace(model=Plain))).notes
    assert "unless your model changes it" in note
    assert "infinite" in note


@pytest.mark.slow
def test_own_draws_leave_the_traffic_as_it_was():
    scenario = junction(300, 100, UNIFORM, gap=2)
    usual = run(scenario, Plain).records().query("replication == 1")
    own = run(scenario, example_model("giving_up")).records().query("replication == 1")
    shared = min(len(usual), len(own)) - 50
    assert np.array_equal(np.sort(own.arrival)[:shared], usual.arrival[:shared])


@pytest.mark.slow
def test_each_replication_and_name_has_its_own_stream():
    class Draws(giveway.Driver):
        columns = {"first": 0.0, "second": 0.0}

        def arrive(self):
            self.record(first=self.random("first").random(), second=self.random("second").random())

    records = run(junction(), Draws).records()
    assert len({*records["first"], *records["second"]}) == 2 * len(records)


@pytest.mark.slow
def test_workers_give_the_result_of_one():
    def metrics(**options):
        result = run(junction(300, 1000, gap=2), ROOT / "examples" / "giving_up.py", **options)
        return result.to_dict() | {"seconds": 0}

    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert metrics(jobs=2) == metrics(jobs=1) == metrics(jobs=None, executor=pool)


@pytest.mark.slow
def test_the_records_hold_those_who_reneged_and_the_models_columns(tmp_path):
    class Notes(example_model("giving_up", mean_patience=20)):
        columns = {"ahead": 0, "label": "=1+1", "looked": None}

        def arrive(self):
            self.record(ahead=self.lane.queue - 1)

        def accepts(self, lag):
            self.record(looked=lag)
            return super().accepts(lag)

    result = run(junction(300, 1000, gap=2), Notes)
    records = result.records()
    measured = records[records.measured]
    assert measured.gave_up.mean() == pytest.approx(result.gave_up.estimate)
    assert measured.wait.mean() == pytest.approx(result.wait.mean.estimate)
    assert measured.looked.mean() == pytest.approx(result.columns["looked"].estimate)
    assert list(result.columns) == ["ahead", "looked"]
    assert (records.wait.isna() == records.gave_up).all()
    assert (records.found_empty == (records.ahead == 0)).all()
    assert records.groupby("replication").departure.is_monotonic_increasing.all()

    result.write_records(tmp_path / "records.csv")
    assert set(pd.read_csv(tmp_path / "records.csv").label) == {"'=1+1"}

    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    reopened = giveway.load_result(tmp_path / "result.json")
    pd.testing.assert_frame_equal(reopened.to_frame(), result.to_frame())
    with pytest.raises(giveway.InputError, match="give the model again"):
        giveway.simulate(reopened.scenario)


@pytest.mark.slow
def test_two_places_at_the_line_make_an_m_m_2_queue():
    class Flared(giveway.Model):
        places_at_line = 2

    result = run(junction(0, 800, behaviour="B3", gap=EXPONENTIAL), Flared, vehicles=40_000)
    load = 800 / 1200
    assert holds(result.capacity, 1200)
    assert holds(result.wait.mean, 6 * load**2 / (1 - load**2))
    assert holds(result.p_batch_finds_empty, (1 - load) / (1 + load))


@pytest.mark.slow
def test_priority_gives_cobhams_waits():
    class Buses(giveway.Driver):
        def arrive(self):
            self.priority = 0 if self.vehicle.vehicle_class == "bus" else 1

    scenario = junction(0, 420, gap=6, classes=[{"name": "bus", "share": 0.25, "critical_gap": 6}])
    result = run(scenario, Buses, vehicles=40_000)
    load = 0.7
    residual = load * 6 / 2
    assert holds(result.by_class["bus"]["wait"].mean, residual / (1 - load / 4))
    assert holds(result.by_class["other"]["wait"].mean, residual / (1 - load / 4) / (1 - load))


@pytest.mark.slow
def test_dropping_major_vehicles_thins_a_poisson_road():
    class HalfTurnOff(giveway.Model):
        def passing_times(self, times):
            return (time for time in times if self.random("turning").random() < 0.5)

    result = run(junction(800, 50, gap=6), HalfTurnOff, vehicles=10_000)
    flow = 400 / 3600
    assert holds(result.service.mean, math.expm1(6 * flow) / flow)


@pytest.mark.slow
def test_over_a_period_everyone_who_arrives_is_counted():
    """Whatever becomes of them, the arrivals in a step are Poisson with the profile's mean."""

    class Mixed(example_model("giving_up", mean_patience=60)):
        def arrive(self):
            self.priority = self.random("rank").random()

    scenario = junction(300, 300, gap=5, minor=PEAK)
    own = run(scenario, Mixed)
    usual = run(scenario, None)
    assert own.gave_up.low > 0.05
    assert [step.vehicles.estimate for step in own.over_time] == [step.vehicles.estimate for step in usual.over_time]
    records = own.records()
    area = (records.departure.clip(upper=900) - records.arrival).sum()
    assert own.queue.mean.estimate == pytest.approx(area / 900 / records.replication.nunique())


@pytest.mark.slow
def test_an_overloaded_model_has_no_delays():
    result = run(junction(0, 900, gap=6), Plain)
    assert result.stable is False
    assert result.queue_growth.estimate == pytest.approx(300)


@pytest.mark.slow
def test_too_few_who_renege_do_not_make_a_queue_stable():
    class FewLeave(giveway.Driver):
        def arrive(self):
            if self.random("leaving").random() < 0.05:
                self.give_up()

    result = run(junction(0, 900, gap=6), FewLeave)
    assert result.stable is None
    assert result.too_short
    assert result.wait.mean.estimate is None


@pytest.mark.slow
def test_a_model_that_never_settles_gets_no_intervals():
    class EverSlower(giveway.Driver):
        def choose_gap(self):
            return 3 + math.log1p(self.env.now / 3600)

    result = run(junction(300, 100), EverSlower, vehicles=20_000)
    assert result.stable is None
    assert result.wait.mean.low is None
    assert "keep changing" in " ".join(result.notes)


@pytest.mark.slow
def test_a_model_in_which_nobody_crosses_ends():
    class Never(giveway.Driver):
        def accepts(self, lag):
            return False

    result = run(junction(), Never)
    assert result.stable is None
    assert "hardly any vehicle crosses" in " ".join(result.notes)
    assert result.wait.mean.estimate is None


def test_the_capacity_is_that_of_the_scenarios_own_batches():
    """A batch of four takes 6 + 3 × 2 s."""

    class Follows(giveway.Driver):
        def choose_gap(self):
            return 6 if self.vehicle.position == 1 else 2

    result = run(junction(0, 200, 4), Follows)
    assert result.capacity.estimate == pytest.approx(1200, rel=0.002)
    assert result.stable


@pytest.mark.slow
def test_drivers_who_turn_away_from_a_long_queue_are_finite_storage():
    class Balks(giveway.Driver):
        def arrive(self):
            if self.lane.queue > 3:
                self.give_up()

    keys = {"major": 300, "batch_rate": 100, "batch_size": UNIFORM, "gap": 4}
    own = run(junction(**keys), Balks)
    stored = run(junction(**keys, minor={"storage": 3}), None)
    assert np.array_equal(own.records().query("not gave_up").departure, stored.records().departure)
    assert holds(own.p_batch_finds_empty, own.queue.pmf(0).estimate)


@pytest.mark.slow
def test_a_timetable_that_outlasts_a_replication_gets_no_intervals():
    class ClosedDaily(giveway.Model):
        def setup(self):
            self.env.process(self.close())

        def close(self):
            while True:
                yield self.env.timeout(84_600)
                with self.stop_line.blocked():
                    yield self.env.timeout(1800)

    experiment = Experiment(
        network_of(junction(0, 200, gap=6).replace(model=ClosedDaily)), "simpy", 1, Runner(RunOptions(jobs=1))
    )
    with experiment.runner:
        for run_type in (STEADY_STATE, SATURATED):
            assert "pauses for about 84,600 s" in experiment.measure(run_type, 4000).sample.shortfall


@pytest.mark.slow
def test_a_train_every_ten_minutes_takes_its_share_of_the_capacity():
    class LevelCrossing(giveway.Model):
        def setup(self):
            self.env.process(self.trains())

        def trains(self):
            while True:
                yield self.env.timeout(542)
                with self.stop_line.blocked():
                    yield self.env.timeout(58)

    result = run(junction(0, 300, gap=5), LevelCrossing, vehicles=20_000)
    assert result.stable
    # Drivers go at 0, 5, ..., 540 s of each cycle.
    assert result.capacity.estimate == pytest.approx(6 * 109, rel=0.01)
    assert "pauses of the model's slowest process" in " ".join(result.notes)


@pytest.mark.slow
def test_records_are_refused_once_the_model_has_changed():
    class Tuned(giveway.Driver):
        early = 3
        late = 3

        def choose_gap(self):
            return self.early if self.env.now < 25_000 else self.late

    result = run(junction(0, 30), Tuned)
    for setting in ("early", "late"):
        setattr(Tuned, setting, 4)
        with pytest.raises(giveway.InputError, match="has changed since the run"):
            result.records()
        setattr(Tuned, setting, 3)
    assert len(result.records()) == 2000


@pytest.mark.slow
def test_a_worker_simulates_the_values_that_were_set_after_the_import(tmp_path, monkeypatch):
    (tmp_path / "own_values.py").write_text("EXTRA = 0")
    (tmp_path / "own_drivers.py").write_text(
        "import giveway, own_values\n"
        "class Tuned(giveway.Driver):\n"
        "    gap = 3\n"
        "    def choose_gap(self): return self.gap + own_values.EXTRA\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    module = import_module("own_drivers")
    module.Tuned.gap = 5
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert run(junction(0), module.Tuned, executor=pool).service.mean.estimate == pytest.approx(5)
        module.own_values.EXTRA = 1
        with pytest.raises(giveway.InputError, match="a worker simulates this model otherwise"):
            run(junction(0), module.Tuned, executor=pool)


def test_what_may_be_a_mistake_gets_a_note():
    class Own(giveway.Driver):
        columns = {"bold": False}

        def accepts(self, lag):
            self.bold = True
            return lag > self.least()

        def least(self):
            return 4

        def decide(self):
            return True

    unused, unset, unasked = server_of(network_of(junction(rule=lambda look: True).replace(model=Own))).notes
    assert "`decide`" in unused
    assert "`bold`" in unset
    assert "rule is never asked" in unasked
    assert server_of(network_of(junction(rule=lambda look: True).replace(model=example_model("courtesy")))).notes == []


def test_a_driver_reaches_the_rule_by_naming_its_base_class():
    class ByName(giveway.Driver):
        def accepts(self, lag):
            return giveway.Driver.accepts(self, lag)

    always_goes = junction(600, gap=6, rule=lambda look: True)
    result = giveway.simulate(always_goes, model=ByName, vehicles=500, jobs=1)
    assert result.service.mean.estimate == pytest.approx(6)
    assert "model_skips_rule" not in [note.kind for note in result.notes]
