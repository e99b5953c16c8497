"""Every stored result reopens. Each file in stored/ is from its kind's first release, and must never be renewed."""

import json
import random

import numpy as np
import pytest
from cases import TESTS, junction
from scipy import stats

import giveway
from giveway.pages.reported import file_names

STORED = TESTS / "stored"
KINDS = {
    "validation-1": "Validation",
    "sweep-1": "Sweep",
    "heat-map-1": "Sweep",
    "explore-1": "Exploration",
    "paper-1": "Recomputation",
    "fit-report-1": "FitCheck",
    "fit-1": "Fit",
    "solve-1": "ReopenedSolution",
    "simulate-1": "Simulation",
    "limit-1": "Limit",
    "junction-1": "Junction",
    "contrast-1": "Contrast",
}


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text())


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def reopen(record, folder):
    (folder / "stored.json").write_text(json.dumps(record))
    return giveway.load_result(folder / "stored.json")


@pytest.mark.parametrize("name", KINDS)
def test_an_old_result_reopens_whole(name):
    result = giveway.load_result(STORED / f"{name}.json")
    assert type(result).__name__ == KINDS[name]
    assert result.to_dict() == stored(name)
    assert len(result.to_frame())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("heat-map-1", "6 exact points"),
        ("explore-1", "the same four minutes"),
        ("paper-1", "numbers hold"),
        ("contrast-1", "What differs between the files"),
    ],
)
def test_an_old_result_is_redrawn_and_left_as_it_is(tmp_path, name, words):
    text = json.dumps(stored(name), indent=1)
    (tmp_path / "result.json").write_text(text)
    result = giveway.load_result(tmp_path)
    result.write(tmp_path)
    assert words in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert (tmp_path / "result.json").read_text() == text
    assert {path.name for path in tmp_path.iterdir()} == set(file_names(type(result)))


def test_a_redrawn_report_is_the_report_itself(tmp_path):
    scenario = junction(name="<script>$x$", behaviour="B2", gap=stats.uniform(4, 3))
    giveway.sweep(scenario, "minor.flow=50:900:3").write(tmp_path / "first")
    giveway.load_result(tmp_path / "first").write(tmp_path / "again")
    again = files_in(tmp_path / "again")
    assert again == files_in(tmp_path / "first")
    assert b"<script>" not in again["index.html"]


def test_a_reopened_solution_has_its_figures_and_its_distributions():
    result = giveway.load_result(STORED / "solve-1.json")
    assert result.by_position[2]["wait"].p95 == stored("solve-1")["by_position"]["2"]["wait"]["p95"]
    assert result.wait.cdf(result.wait.p95) == pytest.approx(0.95, abs=1e-4)


def test_a_reopened_simulation_says_what_it_lacks(tmp_path):
    record = stored("simulate-1")
    record["scenario"]["driver"]["rule"] = "the Python function rule"
    result = reopen(record, tmp_path)
    assert result.scenario.to_dict() == record["scenario"]
    assert result.wait.at_position(1).mean.low == record["by_position"]["1"]["wait"]["mean"]["low"]
    with pytest.raises(giveway.InputError, match="holds no records"):
        result.write_records(tmp_path / "v.csv")
    with pytest.raises(giveway.InputError, match="in words only"):
        giveway.simulate(result.scenario)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"format_version": 1, "load": NaN}', "not valid JSON"),
        ('{"format_version": "1"}', "no format_version"),
        ('{"format_version": 1, "name": "another program"}', "not those of any result"),
        (json.dumps(stored("limit-1") | {"value": "many"}), "damaged at 'value'"),
        (json.dumps(stored("limit-1") | {"scenario": {}}), "damaged at 'scenario'"),
    ],
    ids=range(7),
)
def test_a_damaged_or_foreign_file_is_refused(tmp_path, text, words):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(giveway.InputError, match=f"result.json: .*{words}"):
        giveway.load_result(tmp_path)


def test_fields_that_contradict_each_other_draw_nothing(tmp_path):
    result = reopen(stored("sweep-1") | {"rows": []}, tmp_path)
    with pytest.raises(giveway.InputError, match="damaged"):
        result.write(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def damaged(value, chance):
    """The value with one entry, somewhere inside it, replaced."""
    if not value or not isinstance(value, dict | list) or chance.random() < 0.15:
        return chance.choice([None, "text", -1, 1e300, True, [], {}, [[]]])
    place = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[place] = damaged(value[place], chance)
    return value


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_random_damage_is_reopened_whole_or_refused(tmp_path, name):
    chance = random.Random(1)
    for _ in range(15):
        record = damaged(stored(name), chance)
        try:
            result = reopen(record, tmp_path)
        except giveway.InputError:
            continue
        assert result.to_dict() == record


@pytest.mark.slow
def test_an_edited_result_stays_the_users_own_after_a_redraw(tmp_path):
    edited = (STORED / "fit-report-1.json").read_text().replace("atspm-excerpt", "High Street")
    (tmp_path / "result.json").write_text(edited)
    for folder in (tmp_path, tmp_path / "elsewhere"):
        giveway.load_result(tmp_path).write(folder)
    giveway.load_result(STORED / "fit-report-1.json").write(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*.kept-*")] == [edited]


def test_an_old_fit_report_says_that_it_lacks_the_headways(tmp_path):
    result = giveway.load_result(STORED / "fit-report-1.json")
    result.write(tmp_path)
    assert "replay.toml could not be written" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert {path.name for path in tmp_path.iterdir()} == {"index.html", "result.json"}
    with pytest.raises(giveway.InputError, match="fit the detector file again"):
        result.fit.replay()


@pytest.mark.slow
def test_a_new_fit_report_is_redrawn_with_its_replay(tmp_path):
    headways = np.random.default_rng(1).exponential(8, 60)
    giveway.fit(headways, kind="headways", phases=1).check(resamples=40).write(tmp_path / "first")
    giveway.load_result(tmp_path / "first").write(tmp_path / "again")
    assert "replay.toml" in files_in(tmp_path / "again")
    assert files_in(tmp_path / "again") == files_in(tmp_path / "first")
