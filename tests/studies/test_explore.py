import json

import pytest
from cases import junction

import giveway
from giveway import analytic
from giveway.studies.explore.variants import variants_of

SCENARIO = junction(600, 200, gap=6.5, name="<i>$x$</i>", follow_up=3.3, minor={"storage": 1000})


@pytest.fixture(scope="module")
def study():
    return giveway.explore(SCENARIO, vehicles=400_000, jobs=1)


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


def test_common_random_numbers_narrow_the_intervals(study):
    effects = {effect.id: effect for effect in study.effects}
    assert effects["storage"].change["delay"].to_dict() == pytest.approx(
        dict.fromkeys(("estimate", "low", "high"), 0), abs=1e-9
    )
    paired, alone = effects["impatience"].change["delay"], study.base.delay
    assert paired.high - paired.low < alone.high - alone.low


def test_effects_are_ranked_and_typical_values_are_stated(study):
    *single, whole = study.effects
    sizes = [abs(effect.change["delay"].estimate) for effect in single]
    assert (whole.id, sizes) == ("all", sorted(sizes, reverse=True))
    assert {effect.id for effect in single if not effect.typical} == {"follow-up", "storage"}
    assert "min headway 2" in next(effect.setting for effect in single if effect.id == "bunching")


def test_the_timeline_obeys_the_critical_gap(study):
    timeline = study.timelines[0]
    assert timeline.refused
    assert all(end - start < 6.51 and (end in timeline.major or end > 240) for start, end in timeline.refused)
    assert not any(start + 0.01 < passing < end - 0.01 for start, end in timeline.taken for passing in timeline.major)


def test_the_report(study, tmp_path):
    study.write(tmp_path)
    assert "&lt;i&gt;$x$&lt;/i&gt;" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "result.json").read_text()) == study.to_dict()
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
