"""A control variate must have a mean of 0, or else it biases every metric that it corrects."""

import numpy as np
import pytest
from cases import BURSTS, IMPATIENCE, LORRY, PLATOONS, TWO_GAPS, UNIFORM, holds, junction

import giveway
from giveway.common.run_options import RunOptions
from giveway.model.network import network_of
from giveway.sim.measure.controls import Controls
from giveway.sim.run.experiment import Experiment
from giveway.sim.run.parallel.runner import Runner
from giveway.sim.run.run_types import STEADY_STATE


@pytest.mark.parametrize(
    "scenario",
    [
        junction(PLATOONS, 70, UNIFORM, "B2", TWO_GAPS, follow_up=3),
        junction(BURSTS, 200, gap=5, classes=[LORRY | {"follow_up": 2}], impatience=IMPATIENCE),
        junction({"streams": [PLATOONS, BURSTS]}, 150, 1, "B3", TWO_GAPS, follow_up=4),
        junction(600, 100, UNIFORM, minor={"storage": 5}, classes=[LORRY]),
        junction(600, 400, minor={"storage": 2}, follow_up=3),
    ],
    ids=["observed interval that varies", "one class follows up", "streams", "batches cut short", "often full"],
)
def test_each_innovation_has_a_mean_of_0(scenario):
    with Runner(RunOptions(jobs=1)) as runner:
        run = Experiment(network_of(scenario), "compiled", 1, runner).measure(STEADY_STATE, 400_000)
    sums = run.sample.sums.by_replication(run.accumulator(Controls))
    errors = sums.std(axis=1, ddof=1) / np.sqrt(sums.shape[1])
    assert (errors > 1).sum() >= 5
    assert (abs(sums.mean(axis=1)) <= 5 * errors + 1e-6).all()


@pytest.mark.slow
def test_they_narrow_the_interval_with_a_follow_up_time_and_classes(monkeypatch):
    scenario = junction(600, 300, gap=6.2, follow_up=3.3, classes=[LORRY | {"follow_up": 4.4}])
    corrected = giveway.simulate(scenario, vehicles=500_000, jobs=1).wait.mean
    monkeypatch.setattr(Controls, "of", lambda *_, **__: None)
    plain = giveway.simulate(scenario, vehicles=500_000, jobs=1).wait.mean
    assert holds(corrected, giveway.solve(scenario).wait.mean)
    assert corrected.relative_width < 0.85 * plain.relative_width
