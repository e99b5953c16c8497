import json
import math

import numpy as np
import pytest
from cases import BURSTS, PLATOONS, ROOT, junction

import giveway
from giveway import analytic
from giveway.common.run_options import RunOptions
from giveway.sim.run.parallel.runner import Runner
from giveway.studies.explore.effects import VariantComparer, effect_of
from giveway.studies.explore.variants import Variant, own_variants_of, variants_of

SCENARIO = junction(600, 200, gap=6.5, name="<i>$x$</i>", follow_up=3.3, minor={"storage": 100})


@pytest.fixture(scope="module")
def study():
    return giveway.explore(SCENARIO, vehicles=128_000, jobs=1)


def effect_between(base, varied):
    variant = Variant("signal", "", "", False, varied, without=base)
    with Runner(RunOptions(jobs=1)) as runner:
        return effect_of(variant, VariantComparer(RunOptions(vehicles=128_000), runner).compare(variant))


def holds(found, exact):
    return abs(found.estimate - exact) <= 1.5 * (found.high - found.low) + 1e-9


@pytest.mark.slow
def test_changes_are_those_of_the_exact_solver(study):
    effects, base = {effect.id: effect for effect in study.effects}, giveway.solve(junction(600, 200, gap=6.5))
    assert holds(study.base.delay, base.sojourn.mean)
    assert base.queue.p95 - 1 <= study.base.queue_95.estimate <= base.queue.p95
    exact = {
        "follow-up": junction(600, 200, gap=6.5, follow_up=3.3),
        "all": junction(600, 200, gap=6.5, follow_up=3.3),
        "impatience": junction(600, 200, gap=6.5, impatience={"factor": 0.9, "floor": 4.55}),
        "streams": base.scenario,
    }
    for name, scenario in exact.items():
        assert holds(effects[name].change["capacity"], analytic.capacity(scenario) - base.capacity), name
        assert holds(effects[name].change["delay"], giveway.solve(scenario).sojourn.mean - base.sojourn.mean), name
    assert study.hcm.capacity == pytest.approx(analytic.capacity(exact["all"]))


def test_exact_metrics_have_no_width_and_simulated_changes_are_paired(study):
    effects = {effect.id: effect for effect in study.own_effects}
    assert study.own.exact
    assert study.own.delay.low == study.own.delay.high == giveway.solve(SCENARIO).sojourn.mean
    assert not effects["signal"].exact
    # A signal that is always green changes a few headways, and pairing leaves little but that.
    varied = junction({"flow": 100, "signal": {"cycle": 60, "green": 60}}, 400)
    base = varied.replace(major={"flow": 100})
    paired = effect_between(base, varied).change["delay"]
    alone = giveway.simulate(varied, vehicles=128_000, jobs=1).sojourn.mean
    assert 0 < paired.high - paired.low < (alone.high - alone.low) / 2


def test_every_note_has_a_kind(study):
    overloaded = junction(2000, 500, behaviour="B2", gap={"distribution": "gamma", "mean": 6, "sd": 2})
    left_out = [*variants_of(overloaded)[1], *own_variants_of(overloaded)[1]]
    assert {note.kind for note in left_out} == {"behaviour_does_not_fit"}
    of_effects = [note for effect in (study.base, *study.effects, *study.own_effects) for note in effect.notes]
    assert {"analysis_period", "other_base"} <= {note.kind for note in study.remarks}
    assert "general" not in {note.kind for note in (*study.notes, *study.remarks, *of_effects)}


def test_effects_are_ranked_and_typical_values_are_stated(study):
    *single, storage, whole = study.effects
    sizes = [abs(math.log1p(effect.change["delay"].estimate / effect.without["delay"].estimate)) for effect in single]
    assert (storage.id, whole.id, sizes) == ("storage", "all", sorted(sizes, reverse=True))
    assert {effect.id for effect in study.effects if not effect.typical} == {"follow-up", "storage", "all"}
    assert "min headway 2" in next(effect.setting for effect in single if effect.id == "bunching")


def test_each_behaviour_is_also_added_to_the_scenario_itself_or_taken_out_of_it(study):
    def sojourn(**keys):
        return giveway.solve(junction(600, 200, gap=6.5, **keys)).sojourn.mean

    changes = {effect.id: effect.change["delay"].estimate for effect in study.own_effects}
    lorries = [{"name": "lorry", "share": 0.1, "critical_gap": 7.5}]
    assert changes["follow-up"] == pytest.approx(sojourn(follow_up=3.3) - sojourn())
    assert changes["classes"] == pytest.approx(sojourn(follow_up=3.3, classes=lorries) - sojourn(follow_up=3.3))
    assert study.headlines[1].endswith("follow-up time. It takes the mean delay from 26.5 s to 13.3 s.")


def test_bunching_is_not_credited_with_taking_the_platoons_away():
    platooned = junction(follow_up=3)
    assert "bunching" not in {variant.id for variant in own_variants_of(platooned)[0]}
    (bunching,) = (variant for variant in variants_of(platooned)[0] if variant.id == "bunching")
    assert bunching.without == junction(420)


def test_a_simulated_change_is_the_exact_one():
    """A signal that is always green makes Tanner's road, whose mean sojourn is 16.423 s."""
    tanners = junction({"flow": 900, "signal": {"cycle": 100, "green": 100}}, 150, gap=5, follow_up=3)
    poisson = tanners.replace(major={"flow": 900})
    change = effect_between(poisson, tanners).change["delay"]
    assert holds(change, 16.423 - giveway.solve(poisson).sojourn.mean)
    assert change.high - change.low < 1


def test_a_period_is_set_against_a_period():
    variants, _ = own_variants_of(giveway.load(ROOT / "examples" / "stop-controlled.toml"))
    assert {variant.id for variant in variants} >= {"follow-up", "classes", "storage", "signal", "bunching", "profile"}
    (steady,) = (variant.without for variant in variants if variant.id == "profile")
    assert [(profile.seconds, *profile.factors) for profile in steady.profiles] == [(3600, 1), (3600, 1)]
    for variant in (*variants, *variants_of(SCENARIO)[0], *own_variants_of(SCENARIO)[0]):
        assert bool(variant.scenario.profiles) == bool(variant.without.profiles)


def test_the_timeline_obeys_the_critical_gap(study):
    timeline = study.timelines[0]
    assert timeline.refused
    assert all(end - start < 6.51 and (end in timeline.major or end > 240) for start, end in timeline.refused)
    assert not any(start + 0.01 < passing < end - 0.01 for start, end in timeline.taken for passing in timeline.major)


@pytest.mark.slow
def test_the_report(study, tmp_path):
    study.write(tmp_path)
    assert "&lt;i&gt;$x$&lt;/i&gt;" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "result.json").read_text()) == study.to_dict()
    assert len((tmp_path / "own-effects.csv").read_text().splitlines()) == len(study.own_effects) + 2
    assert len((tmp_path / "effects.csv").read_text().splitlines()) == len(study.effects) + 2


@pytest.mark.slow
def test_a_junction_that_only_the_papers_model_overloads(tmp_path):
    result = giveway.explore(junction(600, 400, gap=6.5, follow_up=3.3), vehicles=100_000, jobs=1)
    assert result.base.delay.estimate is None
    assert "exceeds the capacity" in result.base.notes[0]
    assert result.effects[-1].delay.low > 0
    result.write(tmp_path)


def test_typical_values_that_do_not_fit_are_left_out_with_a_note():
    variants, notes = variants_of(junction(2000, 5, behaviour="B2", gap={"distribution": "gamma", "mean": 6, "sd": 2}))
    assert not {"follow-up", "bunching", "all"} & {variant.id for variant in variants}
    assert len(notes) == 2


@pytest.mark.slow
def test_a_model_that_changes_nothing_is_paired_vehicle_for_vehicle():
    class Plain(giveway.Driver):
        pass

    result = giveway.explore(junction(400, 150), model=Plain, vehicles=1000)
    own = next(effect for effect in result.effects if effect.id == "model")
    for change in own.change.values():
        assert [change.low, change.high] == pytest.approx([0, 0], abs=1e-6)
    assert result.timelines[-1].queue == result.timelines[0].queue
    assert result.timelines[-1].major == result.timelines[0].major
    assert result.timelines[-1].refused == result.timelines[0].refused


DOUBLED_PLATOONS = PLATOONS | {"flows": [1800, 600]}
DOUBLED_BURSTS = {"d0": [[-1.2, 0.04], [0.02, -0.12]], "d1": [[0.9, 0.26], [0.06, 0.04]]}


@pytest.mark.parametrize(
    ("road", "doubled"),
    [
        (PLATOONS, DOUBLED_PLATOONS),
        (BURSTS, DOUBLED_BURSTS),
        ({"streams": [PLATOONS, BURSTS]}, {"streams": [DOUBLED_PLATOONS, DOUBLED_BURSTS]}),
    ],
    ids=["phases", "process", "streams"],
)
def test_a_road_with_phases_has_the_exact_capacity_of_its_peak(road, doubled):
    peaked = junction(road | {"profile": {"step": 900, "factors": [1, 2]}}, gap=4)
    (row,) = giveway.contrast([junction(doubled, gap=4), peaked], metrics=["capacity"]).differences
    assert (row.method, row.estimate) == ("exact", pytest.approx(0, abs=1e-6))


@pytest.mark.slow
def test_the_simulated_queue_is_interpolated_as_the_exact_one_is():
    # With no major traffic the signal changes nothing, but it keeps the solver out.
    steady = junction(0, 400, gap=6)
    effect = effect_between(steady, steady.replace({"major.signal": {"cycle": 60, "green": 30}, "minor.flow": 420}))
    queue = giveway.solve(steady.replace({"minor.flow": 420})).queue
    lengths = [queue.p95 - 1, queue.p95]
    assert not effect.exact
    assert holds(effect.queue_95, np.interp(0.95, queue.cdf(lengths), lengths))
