"""What the paper leaves out: each behaviour against an independent result, and on both engines."""

import math
import re

import numpy as np
import pytest
from cases import PLATOONS, TWO_GAPS, UNIFORM, junction, reference
from hypothesis import given, settings
from hypothesis import strategies as st

import giveway
from giveway import analytic
from giveway.sim.run.match import first_difference
from giveway.sim.run.replication import Job

ERLANG = {"d0": [[-0.3, 0.3], [0, -0.3]], "d1": [[0, 0], [0.3, 0]]}
BURSTS = {"d0": [[-0.6, 0.02], [0.01, -0.06]], "d1": [[0.45, 0.13], [0.03, 0.02]]}
SIGNAL = {"cycle": 80, "green": 40}
LORRY = {"name": "lorry", "share": 0.25, "critical_gap": 9}
IMPATIENCE = {"factor": 0.7, "floor": 4}


def run(scenario, vehicles=400_000, **options):
    return giveway.simulate(scenario, vehicles=vehicles, jobs=1, **options)


def holds(found, exact, within=0.05):
    """Within three times a 95% interval, which is itself within a twentieth of the value."""
    return abs(found.estimate - exact) <= 1.5 * (found.high - found.low) + 1e-9 <= 3 * within * exact + 1e-9


@st.composite
def mixtures(draw):
    def maybe(**keys):
        return keys if draw(st.booleans()) else {}

    def stream():
        kinds = [
            {"flow": 300},
            {"flow": 0},
            PLATOONS,
            ERLANG,
            BURSTS,
            {"flow": 500, "min_headway": 2},
            {"flow": 200, "free_share": 0.5},
        ]
        return draw(st.sampled_from(kinds)) | maybe(signal=SIGNAL | {"green": 60})

    major = ({"streams": [stream(), stream()]} if draw(st.booleans()) else stream()) | maybe(
        profile={"step": 300, "factors": [1, 0, 1.5]}
    )
    minor = maybe(storage=draw(st.sampled_from([1, 4]))) | maybe(profile={"step": 450, "factors": [2, 0]})
    behaviour = draw(st.sampled_from(["B1", "B2", "B3"]))
    driver = maybe(follow_up=4) | maybe(impatience=IMPATIENCE) | maybe(classes=[LORRY | maybe(follow_up=3)])
    return junction(
        major, 50, UNIFORM, behaviour, 6 if behaviour == "B1" else TWO_GAPS | {"values": [4, 8]}, minor=minor, **driver
    )


@settings(max_examples=120)
@given(mixtures(), st.sampled_from(["queue", "endless"]), st.integers(0, 2**32))
def test_any_mixture_follows_one_path_on_both_engines(scenario, mode, seed):
    assert (
        first_difference(Job(scenario, "period" if scenario.profiles else mode, "simpy", seed, (), (), 700, 1, 50, 1e7))
        == ""
    )


BASE = {"batch_size": UNIFORM, "behaviour": "B2", "gap": TWO_GAPS, "major": 420}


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


@pytest.mark.parametrize(
    "scenario",
    [
        reference("follow-up-platooned"),
        reference("impatience-B3"),
        junction(PLATOONS, 50, UNIFORM, "B2", TWO_GAPS, impatience=IMPATIENCE),
        junction(BURSTS, 40, UNIFORM, gap=6, follow_up=3),
        junction({"streams": [PLATOONS, ERLANG]}, 30, 2, "B3", TWO_GAPS | {"values": [4, 6]}),
    ],
    ids=["follow-up", "impatience B3", "impatience B2", "process", "streams"],
)
def test_the_exact_extensions_pass_validation(scenario):
    result = giveway.validate(scenario, vehicles=500_000, margin=0.05, jobs=1)
    verdicts = {formula.id: formula.verdict for formula in result.formulas}
    assert result.counts["disagree"] == 0
    assert {verdicts[name] for name in ("wait", "wait-distribution", "service-distribution", "capacity")} == {"agree"}
    assert {verdicts[formula.id] for formula in giveway.FORMULAS[33:] if formula.id in verdicts} == {"agree"}
    assert all(run.engines_match for run in result.scenarios)
    assert giveway.solve(scenario).notes == []


def test_exact_extensions_reduce_to_simpler_cases():
    def wait(*arguments, **keys):
        return analytic.wait_moments(junction(*arguments, **keys))

    assert wait(follow_up=7) == pytest.approx(wait(), rel=1e-12)
    assert wait(impatience={"factor": 0.5, "floor": 7}) == pytest.approx(wait(), rel=1e-12)
    assert wait({"streams": [{"flows": [800, 200], "mean_durations": [60, 240]}, {"flow": 100}]}) == pytest.approx(
        wait(), rel=1e-12
    )
    d1 = np.diag([900, 300]) / 3600
    assert wait({"d0": np.array([[-1 / 60, 1 / 60], [1 / 240, -1 / 240]]) - d1, "d1": d1}) == pytest.approx(
        wait(), rel=1e-12
    )
    assert analytic.capacity(junction(260, gap=6.3, follow_up=3.39)) == pytest.approx(
        analytic.harders_capacity(260, 6.3, 3.39)
    )


@pytest.mark.parametrize("name", ["follow-up-platooned", "impatience-B3"])
def test_the_extensions_distributions_have_their_own_transforms(name):
    scenario = reference(name)
    shares = giveway.solve(scenario).sojourn.cdf(-np.log1p(-(np.arange(400_000) + 0.5) / 400_000) * 20)
    assert shares.mean() == pytest.approx(analytic.sojourn_transform(scenario, 1 / 20), abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "arguments", "published"),
    [
        *(
            (analytic.harders_capacity, arguments, value)
            for *arguments, value in (
                (280, 4.2, 2.29, 1238), (260, 6.3, 3.39, 760), (880, 6.5, 3.59, 308), (400, 4.3, 2.3, 1100),
                (150, 7.1, 3.4, 845), (873, 6.7, 4.1, 273), (678, 7.7, 3.6, 323),
            )
        ),
        (analytic.siegloch_capacity, (400, 5.9, 3), 736),
        (analytic.siegloch_capacity, (800, 5.9, 3), 451),
        (lambda flow: analytic.cowan_capacity(flow, 5.9, 3, min_headway=1, free_share=0.75), (400,), 773),
        (lambda flow: analytic.cowan_capacity(flow, 5.9, 3, min_headway=1, free_share=0.75), (800,), 443),
        (lambda flow: analytic.tanner_capacity(flow, 5.9, 3, min_headway=2), (400,), 712),
        (lambda flow: analytic.tanner_capacity(flow, 5.9, 3, min_headway=2), (800,), 384),
        (analytic.adams_delay, (850, 6), 7.2),
        (analytic.adams_delay, (1700, 12.5), 761),
        (analytic.hcm_control_delay, (160, 521), 14.9),
        (analytic.hcm_queue_95, (160, 521), 1.3),
    ],
)  # fmt: skip
def test_published_figures_of_traffic_practice(formula, arguments, published):
    assert round(formula(*arguments), isinstance(published, float)) == published


def test_levels_of_service():
    assert "".join(map(analytic.level_of_service, [10, 10.1, 15, 25, 35, 50, 50.1])) == "ABBCDEF"
    assert analytic.level_of_service(5, load=1.01) == "F"


@pytest.mark.parametrize(
    ("bunching", "published"), [({"min_headway": 1, "free_share": 0.75}, 443), ({"min_headway": 2}, 384)]
)
def test_bunching_gives_cowans_and_tanners_capacities(bunching, published):
    capacity = run(junction({"flow": 800} | bunching, gap=5.9, follow_up=3), 4_000_000).capacity
    assert abs(capacity.estimate - published) < 1.5 * (capacity.high - capacity.low) + 0.5 < 12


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


@pytest.mark.parametrize("load", [0.7, 3.0])
def test_storage_gives_the_finite_buffer_queue(load):
    """With no traffic and exponential gaps, this is the M/M/1/5 queue."""
    result = run(junction(0, load * 600, 1, "B3", {"distribution": "exponential", "mean": 6}, minor={"storage": 5}))
    chances = load ** np.arange(6) / (load ** np.arange(6)).sum()
    assert result.stable
    assert holds(result.turned_away, chances[5])
    assert holds(result.time_full, chances[5])
    assert holds(result.queue.mean, chances @ np.arange(6))


def test_a_constant_profile_settles_to_the_steady_state():
    steady = {"step": 1800, "factors": [2, 2]}
    result = run(junction({"flow": 210, "profile": steady}, 100, minor={"profile": steady}))
    exact = giveway.solve(junction(420, 200))
    assert holds(result.over_time[-1].wait, exact.wait.mean, 0.1)
    assert holds(result.over_time[-1].queue, exact.queue.mean, 0.1)
    assert result.over_time[-1].wait.band_low < exact.wait.mean < result.over_time[-1].wait.band_high
    assert holds(result.capacity, exact.capacity)


def test_an_overloaded_peak_builds_the_queue_of_a_fluid():
    result = run(junction(0, 600, gap=6, minor={"profile": {"step": 900, "factors": [0, 4, 0, 0]}}))
    assert holds(result.over_time[3].vehicles, 200)
    # 2,400 veh/h arrive for 15 minutes and 600 leave, so the queue peaks at 450 and then drains.
    for step, fluid in ((4, 225), (6, 425), (11, 175)):
        assert result.over_time[step].queue.estimate == pytest.approx(fluid, rel=0.02)


def test_a_saturated_signal_leaves_only_its_red_time():
    """Nearly all of each 20 s of green is a platoon at 2 s, so the 62 s hole takes 1 + (62 − 6.5) // 3 drivers."""
    major = {"flow": 449.9, "signal": {"cycle": 80, "green": 20}}
    assert run(junction(major, gap=6.5, follow_up=3), 2_000_000).capacity.estimate == pytest.approx(19 * 45, rel=0.01)


def test_a_rule_can_be_impatience_written_by_hand():
    def rule(look):
        return look.lag >= 4 + (look.critical_gap - 4) * 0.7 ** (look.attempt - 1)

    result = run(junction(800, 200, follow_up=3, rule=rule), 16_000)
    assert result.engine == "simpy"
    np.testing.assert_allclose(
        result.records().wait, run(junction(800, 200, follow_up=3, impatience=IMPATIENCE), 16_000).records().wait
    )


@pytest.mark.parametrize(
    ("rule", "words"), [(lambda look: look.speed, "AttributeError"), (lambda look: None, "True to go")]
)
def test_a_mistake_in_a_rule_is_named(rule, words):
    with pytest.raises(giveway.InputError, match=f"driver.rule: .*{words}"):
        run(junction(rule=rule), 1000)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"behaviour": "B3", "gap": TWO_GAPS, "follow_up": 3}, "driver.follow_up"),
        ({"follow_up": 3, "impatience": IMPATIENCE}, "driver.follow_up"),
        ({"major": {"flow": 400, "min_headway": 2}}, "major.min_headway"),
        ({"major": {"streams": [{"flow": 1}, {"flow": 400, "signal": SIGNAL}]}}, "major.streams.2.signal"),
        ({"classes": [LORRY]}, "driver.classes"),
        ({"minor": {"storage": 5}}, "minor.storage"),
        ({"minor": {"profile": {"step": 900, "factors": [1, 2]}}}, "minor.profile"),
        ({"major": {"flow": 400, "profile": {"step": 900, "factors": [1, 2]}}}, "major.profile"),
        ({"rule": lambda look: True}, "driver.rule"),
    ],
)
def test_what_cannot_be_solved_is_named_and_never_disagrees(keys, key):
    scenario = junction(**keys)
    for call in (giveway.solve, analytic.capacity, analytic.mean_flow):
        with pytest.raises(giveway.InputError, match=f"{key}: .*giveway simulate"):
            call(scenario)
    result = giveway.validate(scenario, vehicles=10_000, jobs=1)
    assert {formula.verdict for formula in result.formulas} == {"not applicable"}
    assert key in " ".join(result.scenarios[0].notes)


def test_a_users_formula_is_judged_where_there_is_no_exact_solution():
    scenario = junction(420, rule=lambda look: look.lag >= 5, follow_up=5)
    formulas = [
        giveway.Formula(
            str(gap),
            analytic=lambda _, gap=gap: math.expm1(gap * 420 / 3600) * 3600 / 420,
            estimator=lambda r: r.service,
        )
        for gap in (5, 5.5)
    ]
    result = giveway.validate(scenario, formulas=formulas, vehicles=40_000, margin=0.05, jobs=1)
    assert [formula.verdict for formula in result.formulas] == ["agree", "disagree"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"follow_up": 8}, "driver.follow_up: 8 s is above the shortest gap"),
        ({"follow_up": 5, "impatience": IMPATIENCE}, "driver.follow_up: 5 s is above"),
        ({"impatience": {"factor": 0.7, "floor": 8}}, "driver.impatience.floor"),
        ({"impatience": {"factor": 1.2, "floor": 4}}, "driver.impatience.factor"),
        ({"major": {"flow": 1900, "min_headway": 2}}, "major.min_headway: 1,900 veh/h cannot keep 2 s apart"),
        ({"major": {"flow": 1000, "min_headway": 2, "profile": {"step": 60, "factors": [2]}}}, "2,000 veh/h cannot"),
        ({"major": PLATOONS | {"min_headway": 2}}, "single 'flow'"),
        ({"major": ERLANG | {"d1": [[0, 0], [0.2, 0]]}}, "major.d0: row 2"),
        ({"major": {"d0": [[-1]]}}, "major.d1: missing"),
        ({"major": {"flow": 1000, "signal": SIGNAL}}, "major.signal: it passes at most 900"),
        ({"major": {"flow": 100, "signal": SIGNAL | {"green": 90}}}, "major.signal.green"),
        ({"major": {"flow": 1, "streams": [{"flow": 1}]}}, "major.flow: with 'streams'"),
        ({"major": {"streams": [{"flow": 1}, {"flw": 1}]}}, "major.streams.2.flw"),
        ({"classes": [LORRY, LORRY | {"name": "bus", "share": 0.8}]}, "shares sum to 1.05"),
        ({"classes": [LORRY | {"follow_up": 10}]}, "driver.classes.1.follow_up"),
        ({"minor": {"storage": 0}}, "minor.storage"),
        ({"rule": "mine.py"}, "--rule"),
    ],
)
def test_a_contradiction_is_refused_with_its_cause(keys, words):
    with pytest.raises(giveway.InputError, match=re.escape(words)):
        junction(**keys)
