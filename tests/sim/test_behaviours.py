"""What the paper leaves out: each behaviour, simulated, against an independent result."""

import numpy as np
import pytest
from cases import IMPATIENCE, LORRY, TWO_GAPS, UNIFORM, junction

import giveway
from giveway import analytic


def run(scenario, vehicles=400_000, **options):
    return giveway.simulate(scenario, vehicles=vehicles, jobs=1, **options)


def holds(found, exact, within=0.05):
    """Within three times a 95% interval, which is itself within a twentieth of the value."""
    return abs(found.estimate - exact) <= 1.5 * (found.high - found.low) + 1e-9 <= 3 * within * exact + 1e-9


BASE = {"batch_size": UNIFORM, "behaviour": "B2", "gap": TWO_GAPS, "major": 420}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "neutral"),
    [
        (BASE | {"gap": 7}, {"follow_up": 7}),
        (BASE, {"impatience": {"factor": 1, "floor": 3}}),
        (BASE, {"major": {"flow": 420, "min_headway": 0, "free_share": 1}}),
        (BASE, {"major": {"d0": [[-420 / 3600]], "d1": [[420 / 3600]]}}),
        (BASE, {"major": {"streams": [{"flow": 420}, {"flow": 0}]}}),
        (BASE, {"classes": [LORRY | {"share": 0}]}),
        (BASE, {"minor": {"storage": 1_000_000}}),
        (BASE, {"major": {"flow": 420, "signal": {"cycle": 60, "green": 60, "saturation_flow": 100_000}}}),
        (BASE, {"rule": lambda look: look.lag >= look.critical_gap}),
    ],
    ids=["follow-up", "impatience", "bunching", "process", "streams", "classes", "storage", "signal", "rule"],
)
def test_a_neutral_setting_gives_the_papers_vehicles(base, neutral):
    ours, papers = (run(junction(**keys), 8000).records().wait for keys in (base | neutral, base))
    # A signal still keeps vehicles 0.036 s apart.
    np.testing.assert_allclose(ours[:400], papers[:400], atol=0.2 if "signal" in str(neutral) else 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bunching", "published"), [({"min_headway": 1, "free_share": 0.75}, 443), ({"min_headway": 2}, 384)]
)
def test_bunching_gives_cowans_and_tanners_capacities(bunching, published):
    capacity = run(junction({"flow": 800} | bunching, gap=5.9, follow_up=3), 4_000_000).capacity
    assert abs(capacity.estimate - published) < 1.5 * (capacity.high - capacity.low) + 0.5 < 12


@pytest.mark.slow
def test_classes_are_a_mixture_of_drivers_who_keep_their_gaps():
    result = run(junction(420, 150, classes=[LORRY]))
    assert holds(
        result.wait.mean,
        giveway.solve(junction(420, 150, 1, "B3", {"values": [7, 9], "probabilities": [0.75, 0.25]})).wait.mean,
    )
    for name, gap in (("other", 7), ("lorry", 9)):
        assert holds(result.by_class[name]["service"].mean, analytic.adams_delay(420, gap) + gap)


def test_a_class_has_its_own_follow_up_time():
    result = run(junction(0, follow_up=3, classes=[LORRY | {"follow_up": 5}]))
    assert holds(result.capacity, 3600 / 3.5)


@pytest.mark.slow
@pytest.mark.parametrize("load", [0.7, 3.0])
def test_storage_gives_the_finite_buffer_queue(load):
    """With no traffic and exponential gaps, this is the M/M/1/5 queue."""
    result = run(junction(0, load * 600, 1, "B3", {"distribution": "exponential", "mean": 6}, minor={"storage": 5}))
    chances = load ** np.arange(6) / (load ** np.arange(6)).sum()
    assert result.stable
    assert holds(result.turned_away, chances[5])
    assert holds(result.time_full, chances[5])
    assert holds(result.queue.mean, chances @ np.arange(6))


@pytest.mark.slow
def test_a_constant_profile_settles_to_the_steady_state():
    steady = {"step": 1800, "factors": [2, 2]}
    result = run(junction({"flow": 210, "profile": steady}, 100, minor={"profile": steady}))
    exact = giveway.solve(junction(420, 200))
    assert holds(result.over_time[-1].wait, exact.wait.mean, 0.1)
    assert holds(result.over_time[-1].queue, exact.queue.mean, 0.1)
    assert result.over_time[-1].wait.band_low < exact.wait.mean < result.over_time[-1].wait.band_high
    assert holds(result.capacity, exact.capacity)


@pytest.mark.slow
def test_an_overloaded_peak_builds_the_queue_of_a_fluid():
    result = run(junction(0, 600, gap=6, minor={"profile": {"step": 900, "factors": [0, 4, 0, 0]}}))
    assert holds(result.over_time[3].vehicles, 200)
    # 2,400 veh/h arrive for 15 minutes and 600 leave, so the queue peaks at 450 and then drains.
    for step, fluid in ((4, 225), (6, 425), (11, 175)):
        assert result.over_time[step].queue.estimate == pytest.approx(fluid, rel=0.02)


@pytest.mark.slow
def test_a_saturated_signal_leaves_only_its_red_time():
    """Nearly all of each 20 s of green is a platoon at 2 s, so the 62 s hole takes 1 + (62 − 6.5) // 3 drivers."""
    major = {"flow": 449.9, "signal": {"cycle": 80, "green": 20}}
    assert run(junction(major, gap=6.5, follow_up=3), 2_000_000).capacity.estimate == pytest.approx(19 * 45, rel=0.01)


@pytest.mark.slow
def test_a_rule_can_be_impatience_written_by_hand():
    def rule(look):
        return look.lag >= 4 + (look.critical_gap - 4) * 0.7 ** (look.attempt - 1)

    result = run(junction(800, 200, follow_up=3, rule=rule), 16_000)
    assert result.engine == "simpy"
    np.testing.assert_allclose(
        result.records().wait, run(junction(800, 200, follow_up=3, impatience=IMPATIENCE), 16_000).records().wait
    )


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda look: look.speed, r"AttributeError.* at line \d+ of .*test_behaviours"),
        (lambda look: None, "True to go"),
    ],
)
def test_a_mistake_in_a_rule_is_named(rule, words):
    with pytest.raises(giveway.InputError, match=f"driver.rule: .*{words}"):
        run(junction(rule=rule), 1000)
