"""The three models in examples/, each against a limit that is known without the code."""

import math

import numpy as np
import pytest
from cases import EXPONENTIAL, ROOT, example_model, holds, junction

import giveway


def erlang_a(arrivals, service, leaving):
    """The chances of 0, 1, 2, ... vehicles in a birth-and-death queue whose waiting vehicles leave at this rate."""
    deaths = service + leaving * np.arange(400)
    chances = np.append(1, np.cumprod(arrivals / deaths))
    return chances / chances.sum()


@pytest.mark.parametrize("flow", [480, 900], ids=["load 0.8", "load 1.5"])
@pytest.mark.slow
def test_with_no_traffic_reneging_is_erlang_a(flow):
    scenario = junction(0, flow, behaviour="B3", gap=EXPONENTIAL)
    result = giveway.simulate(scenario, model=example_model("giving_up", mean_patience=30), vehicles=20_000, jobs=1)
    chances = erlang_a(flow / 3600, 1 / 6, 1 / 30)
    lengths = np.arange(len(chances))
    waiting = chances @ np.maximum(lengths - 1, 0)
    assert result.stable
    assert holds(result.gave_up, waiting / 30 / (flow / 3600))
    assert holds(result.queue.mean, chances @ lengths)
    assert holds(result.p_batch_finds_empty, chances[0])
    assert holds(result.capacity, 600)
    assert result.queue_growth.estimate is None
    assert "give up" in result.notes[0]


@pytest.mark.slow
def test_drivers_with_no_patience_lose_what_erlang_says_on_any_service():
    """With one place, the loss is a / (1 + a) for a load a, whatever the distribution of the service."""
    flow, gap = 600 / 3600, 5
    load = 300 / 3600 * math.expm1(flow * gap) / flow
    model = example_model("giving_up", mean_patience=0)
    result = giveway.simulate(junction(600, 300, gap=gap), model=model, vehicles=20_000, jobs=1)
    assert holds(result.gave_up, load / (1 + load))
    assert result.wait.mean.estimate == 0


@pytest.mark.parametrize("share", [0.25, 0.9])
@pytest.mark.slow
def test_courtesy_on_a_poisson_road_has_a_geometric_number_of_attempts(share):
    flow, gap = 900 / 3600, 6
    too_close = -math.expm1(-flow * gap)
    short_lag = too_close / flow - gap * (1 - too_close)  # E[lag; lag < gap]
    attempts = 1 / (1 - too_close * (1 - share))
    service = gap + attempts * (1 - share) * short_lag
    model = example_model("courtesy", courteous_share=share)
    result = giveway.simulate(junction(900, 100, gap=gap), model=model, vehicles=20_000, jobs=1)
    assert holds(result.service.mean, service)
    assert holds(result.capacity, 3600 / service)
    assert holds(result.columns["let_in"], attempts * too_close * share)


@pytest.mark.slow
def test_with_no_traffic_pedestrians_cost_adams_delay():
    """A crossing outlasts a pedestrian, so each driver waits as for a gap of 6 s in a Poisson stream of them."""
    rate = 300 / 3600
    delay = (math.exp(6 * rate) - 1 - 6 * rate) / rate
    model = example_model("pedestrians", per_hour=300)
    result = giveway.simulate(junction(0, 150, gap=7), model=model, vehicles=20_000, jobs=1)
    assert holds(result.service.mean, 7 + delay)
    assert holds(result.service.pmf(7), math.exp(-6 * rate))
    assert holds(result.capacity, 3600 / (7 + delay))


@pytest.mark.parametrize("name", ["giving_up", "courtesy", "pedestrians"])
def test_an_example_has_at_most_30_lines(name):
    assert len((ROOT / "examples" / f"{name}.py").read_text().splitlines()) <= 30
