"""A control variate must have a mean of 0, or else it biases every metric that it corrects."""

from dataclasses import replace

import numpy as np
import pytest
from cases import BURSTS, IMPATIENCE, LORRY, PLATOONS, TWO_GAPS, UNIFORM, holds, junction

import giveway
from giveway.common.run_options import RunOptions
from giveway.model.network import network_of
from giveway.sim.measure.controls import BacklogControls, controls_of
from giveway.sim.run.experiment import Experiment
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.run_types import STEADY_STATE

BUNCHED = {"flow": 700, "min_headway": 2, "free_share": 0.6}


def assert_means_of_0(scenario, vehicles):
    options = RunOptions(jobs=1)
    with Runner(options) as runner:
        experiment = replace(Experiment.of(network_of(scenario), options, runner), seeks_precision=True)
        sample = experiment.measure(STEADY_STATE, vehicles).sample
    assert len(sample.controls) >= 2
    sums = np.concatenate([sample.sums.by_replication(each) for each in sample.controls])
    errors = sums.std(axis=1, ddof=1) / np.sqrt(sums.shape[1])
    assert (errors > 0.1).sum() >= 10
    assert (abs(sums.mean(axis=1)) <= 5 * errors + 1e-6).all()


@pytest.mark.parametrize(
    "scenario",
    [
        junction(PLATOONS, 70, UNIFORM, "B2", TWO_GAPS, follow_up=3),
        junction(BURSTS, 200, gap=5, classes=[LORRY | {"follow_up": 2}], impatience=IMPATIENCE),
        junction({"streams": [PLATOONS, BURSTS]}, 150, 1, "B3", TWO_GAPS, follow_up=4),
        junction(600, 100, UNIFORM, minor={"storage": 5}, classes=[LORRY]),
        junction(600, 400, minor={"storage": 2}, follow_up=3),
        junction(BUNCHED, 40, UNIFORM, "B2", TWO_GAPS),
        junction(BUNCHED, 150, 1, "B3", {"values": [3, 9], "probabilities": [0.5, 0.5]}, follow_up=2),
        junction(BUNCHED, 200, 1, "B3", {"values": [1, 2, 6], "probabilities": [0.3, 0.3, 0.4]}),
    ],
    ids=[
        *("observed interval that varies", "one class follows up", "streams", "batches cut short", "often full"),
        *("bunched", "bunched with a gap left over", "bunched closer than a gap is short"),
    ],
)
def test_each_innovation_has_a_mean_of_0(scenario):
    assert_means_of_0(scenario, 400_000)


class Plain(giveway.Driver):
    pass


class MindsAll(giveway.Driver):
    """Each delay depends on later arrivals, and on the road far ahead."""

    def arrive(self):
        self.priority = self.random("priority").integers(2)
        if self.lane.queue > 12:
            self.give_up()

    def accepts(self, lag):
        if self.vehicle.attempts > 3 and self.critical_gap > 10:
            self.give_up()
        return lag < 40 and lag >= self.critical_gap - min(self.lane.queue / 2, 3)


class SideBySide(giveway.Model):
    driver = MindsAll
    places_at_line = 2


class OwnGaps(giveway.Driver):
    def choose_gap(self):
        return super().choose_gap() - 1


class OwnTraffic(giveway.Model):
    driver = OwnGaps

    def passing_times(self, times):
        return (time for number, time in enumerate(times) if number % 2)


def hurries_with_a_queue(look):
    return look.lag >= 6 - min(look.queue / 2, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        junction(PLATOONS, 70, UNIFORM, "B3", TWO_GAPS).replace(model=MindsAll),
        junction(BURSTS, 100, UNIFORM, "B2", TWO_GAPS, minor={"storage": 6}).replace(model=SideBySide),
        junction(BUNCHED, 200, 1, "B3", TWO_GAPS, classes=[LORRY], follow_up=3).replace(model=MindsAll),
        junction(PLATOONS, 70, UNIFORM).replace(model=Plain),
        junction(PLATOONS, 70, UNIFORM, rule=hurries_with_a_queue),
    ],
    ids=["overtaking and reneging", "side by side with storage", "bunched with classes", "plain", "a rule"],
)
def test_each_innovation_has_a_mean_of_0_whatever_a_users_drivers_do(scenario):
    assert_means_of_0(scenario, 130_000)


def test_a_model_that_changes_an_input_does_not_have_it_as_a_control():
    by_queue_length, _ = controls_of(network_of(junction().replace(model=OwnTraffic)), saturated=False)
    assert not by_queue_length.uses_gaps
    assert not by_queue_length.uses_major_road


@pytest.mark.slow
def test_they_narrow_the_interval_of_a_users_model_around_the_exact_value():
    scenario = junction(PLATOONS, 45, UNIFORM, "B3", TWO_GAPS)
    result = giveway.simulate(scenario, model=Plain, vehicles=130_000, jobs=1)
    by_replication = result.records().query("measured").groupby("replication").sojourn.mean()
    assert holds(result.sojourn.mean, giveway.solve(scenario).sojourn.mean)
    assert result.sojourn.mean.spread.error < 0.5 * by_replication.sem()


def test_a_run_toward_a_precision_has_narrower_intervals_on_a_bunched_road():
    scenario = junction(BUNCHED, 150, gap=6)
    usual = giveway.simulate(scenario, vehicles=300_000, jobs=1).wait.mean
    further = giveway.simulate(scenario, vehicles=300_000, precision=0.5, jobs=1).wait.mean
    assert holds(further, giveway.solve(scenario).wait.mean)
    assert further.relative_width < 0.6 * usual.relative_width


def test_controls_that_would_work_out_the_mean_wait_give_way_to_the_usual_ones():
    # In the M/D/1 queue, the further controls add up to the Pollaczek–Khinchine formula.
    scenario = junction(0, 400, gap=6)
    usual = giveway.simulate(scenario, vehicles=300_000, jobs=1).wait.mean
    further = giveway.simulate(scenario, vehicles=300_000, precision=0.5, jobs=1).wait.mean
    assert further == usual


@pytest.mark.slow
def test_they_narrow_the_interval_with_a_follow_up_time_and_classes(monkeypatch):
    scenario = junction(600, 300, gap=6.2, follow_up=3.3, classes=[LORRY | {"follow_up": 4.4}])
    corrected = giveway.simulate(scenario, vehicles=500_000, jobs=1).wait.mean
    monkeypatch.setattr(BacklogControls, "of", lambda *_, **__: None)
    plain = giveway.simulate(scenario, vehicles=500_000, jobs=1).wait.mean
    assert holds(corrected, giveway.solve(scenario).wait.mean)
    assert corrected.relative_width < 0.85 * plain.relative_width
