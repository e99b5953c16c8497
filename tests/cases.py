"""Scenarios and strategies that several test modules use."""

import json
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import giveway
from giveway import analytic
from giveway.sim.engines.own_model import read_model

TESTS = Path(__file__).parent
ROOT = TESTS.parent
REFERENCE = TESTS / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())
UNIFORM = {"values": [1, 2, 3, 4, 5, 6, 7], "probabilities": [1 / 7] * 7}
TWO_GAPS = {"values": [6.22, 14], "probabilities": [0.9, 0.1]}
PLATOONS = {"flows": [900, 300], "mean_durations": [60, 240]}
ERLANG = {"d0": [[-0.3, 0.3], [0, -0.3]], "d1": [[0, 0], [0.3, 0]]}
BURSTS = {"d0": [[-0.6, 0.02], [0.01, -0.06]], "d1": [[0.45, 0.13], [0.03, 0.02]]}
SIGNAL = {"cycle": 80, "green": 40}
LORRY = {"name": "lorry", "share": 0.25, "critical_gap": 9}
IMPATIENCE = {"factor": 0.7, "floor": 4}
# A class with its own behaviour and impatience.
OWN_MINDED = {"name": "van", "share": 0.3, "critical_gap": TWO_GAPS, "behaviour": "B2", "impatience": IMPATIENCE}
EXPONENTIAL = {"distribution": "exponential", "mean": 6}


def reference(name):
    return giveway.load(REFERENCE / f"{name}.toml")


def junction(major=PLATOONS, batch_rate=50, batch_size=1, behaviour="B1", gap=7, name="test", minor=None, **driver):
    return giveway.Scenario(
        name=name,
        major=major if isinstance(major, dict) else {"flow": major},
        minor={"batch_rate": batch_rate, "batch_size": batch_size} | (minor or {}),
        driver={"behaviour": behaviour, "critical_gap": gap, **driver},
    )


def holds(estimate, truth):
    """Whether an estimate has an interval, and is as near the truth as it is for all but one seed in 10,000."""
    return estimate.low is not None and estimate.spread.p_value(truth - estimate.estimate) > 1e-4


def example_model(name, **settings):
    """The class that a file in examples/ defines, with other values for some of its settings."""
    model = read_model(ROOT / "examples" / f"{name}.py")
    return type(model.__name__, (model,), settings)


def at_load(scenario, load):
    size = scenario.minor.batch_size
    return scenario.replace(minor={"flow": load * analytic.capacity(scenario), "batch_size": size})


@st.composite
def distributions(draw, values, most):
    chosen = draw(st.lists(values, min_size=1, max_size=most, unique=True))
    weights = np.array([draw(st.integers(1, 9)) for _ in chosen])
    return {"values": chosen, "probabilities": list(weights / weights.sum())}


@st.composite
def roads(draw):
    n = draw(st.integers(1, 4))
    flows = [draw(st.sampled_from([0, 60, 300, 700, 1200])) for _ in range(n)]
    rates = np.array([[draw(st.sampled_from([0, 0.004, 0.05, 1])) for _ in range(n)] for _ in range(n)], float)
    rates += np.roll(np.eye(n), 1, axis=1) * 0.01
    np.fill_diagonal(rates, 0)
    return {"flows": flows, "switch_rates": rates}


@st.composite
def scenarios(draw, loads=(0.05, 0.4, 0.8, 0.97)):
    behaviour = draw(st.sampled_from(["B1", "B2", "B3"]))
    gap = draw(distributions(st.sampled_from([2, 4.1, 5, 6.22, 9]), 1 if behaviour == "B1" else 3))
    size = draw(distributions(st.integers(1, 12), 3))
    return at_load(junction(draw(roads()), 1, size, behaviour, gap), draw(st.sampled_from(loads)))
