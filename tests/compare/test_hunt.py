"""The hunt, on formulas with known faults. Most apply only in a corner, so that few scenarios are simulated."""

import json
import math
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import cloudpickle
import pandas as pd
import pytest

import giveway
from giveway import analytic
from giveway.common.user_code import run_python
from giveway.compare.claims import Case, PaperFormula
from giveway.compare.hunt.confirming.findings import Confirmer
from giveway.compare.hunt.confirming.retest import Confirmation, level_of_test
from giveway.compare.hunt.page.coverage import coverage_of
from giveway.compare.hunt.screening import run as screening
from giveway.compare.hunt.screening import search

# A small space of cheap scenarios.
SMALL = {"phases": 1, "behaviours": "B1", "batch_size": (1, 4), "gap": (4, 8), "major_flow": (300, 900), "load": 0.5}


def wait_of(records):
    return records.wait


def exact_wait(scenario):
    return giveway.solve(scenario).wait.mean


def formula(value, id="mine", estimator=wait_of, **keys):
    return giveway.Formula(id, analytic=value, estimator=estimator, **keys)


def hunt(formulas=None, *, max_tries=200, **options):
    """A hunt that no clock can cut short."""
    return giveway.hunt(formulas, max_seconds=None, max_tries=max_tries, **{"jobs": 1, **options})


def in_corner(scenario):
    return scenario.major.phases >= 3 and scenario.minor.batch_size.large >= 10 and scenario.driver.behaviour == "B2"


def divides_by_zero(scenario):
    return 1 / 0 if in_corner(scenario) else None


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_formula_that_raises_is_a_finding_in_the_simplest_scenario(seed):
    result = hunt(formula(divides_by_zero), seed=seed)
    (finding,) = result.findings
    scenario = result.counterexample
    assert result.verdict == "counterexample"
    assert "ZeroDivisionError" in finding.failure
    assert in_corner(finding.found_in)
    assert scenario.major.flows == (300, 600, 900)
    assert scenario.minor.batch_size.values == (10,)
    assert analytic.load(scenario) == pytest.approx(0.5, abs=1e-3)
    assert finding.gone_with == ["single vehicles", "2 phases", "behaviour B1", "batches of up to 5"]


def test_each_failing_formula_gets_its_own_finding_and_file(tmp_path):
    def not_a_number(scenario):
        return math.nan if analytic.load(scenario) > 0.72 else None

    def crash(case):
        raise KeyError("<b>lost</b>")

    built_in = PaperFormula("=crash", "<script>", "", "", spell_out=crash)
    result = hunt([formula(not_a_number, "nan"), built_in])
    result.write(tmp_path)
    by_id = {finding.formula: finding for finding in result.findings}
    assert "gave nan" in by_id["nan"].failure
    assert 0.72 < analytic.load(by_id["nan"].scenario) < 0.901
    assert by_id["=crash"].scenario.major.flow == 600
    for finding in result.findings:
        assert giveway.load(tmp_path / finding.file) == finding.scenario
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "<b>lost" not in page
    failures = pd.read_csv(tmp_path / "tries.csv", keep_default_na=False).query("failure != ''")
    assert set(failures.formula) == {"nan", "'=crash"}


def test_an_earlier_counterexample_is_set_aside(tmp_path, caplog):
    hunt(formula(lambda _: math.nan)).write(tmp_path)
    earlier = (tmp_path / "counterexample.toml").read_text(encoding="utf-8") + "# a remark of the user's\n"
    (tmp_path / "counterexample.toml").write_text(earlier, encoding="utf-8")
    hunt(formula(lambda _: None), max_tries=2).write(tmp_path)
    assert "from an earlier hunt" in caplog.text
    (kept,) = tmp_path.glob("counterexample*")
    assert kept.name != "counterexample.toml"
    assert kept.read_text(encoding="utf-8") == earlier


def test_a_users_formula_is_not_blamed_for_a_failure_of_the_solver(monkeypatch):
    def broken(_):
        raise ArithmeticError("no convergence")

    monkeypatch.setattr(Case, "solution", property(broken))
    result = hunt(formula(lambda _: math.nan), max_tries=2, **SMALL)
    assert (result.verdict, result.findings) == ("inconclusive", [])
    assert "own solver failed in scenario-1" in result.notes[0]


def test_the_levels_of_all_tests_sum_to_under_one_in_a_hundred():
    first = 100_000
    # The rest is at most the sum of 0.01 / (k (k + 1)), which telescopes.
    rest = 0.01 / (first + 1)
    assert level_of_test(first + 1) <= rest / (first + 2)
    assert sum(level_of_test(number) for number in range(1, first + 1)) + rest < 0.01


def test_a_suspicion_that_no_test_settles_is_not_a_clean_bill(monkeypatch):
    monkeypatch.setattr(Confirmer, "settle", lambda *_, **__: None)
    result = hunt(formula(lambda scenario: 1.5 * exact_wait(scenario)), max_tries=1, **SMALL)
    assert (result.verdict, result.counterexample) == ("inconclusive", None)
    assert "before a test could settle that" in result.notes[0]


@pytest.mark.slow
def test_a_formula_for_an_event_that_no_run_met_is_not_cleared():
    def never(records):
        return (records.service > 1e5) * 1.0

    formulas = [formula(lambda _: 0.5, "gross", never), formula(lambda _: 1e-9, "rare", never, kind="probability")]
    result = hunt(formulas, max_tries=1, **SMALL)
    assert [(each.verdict, each.detectable_typical, each.corner) for each in result.formulas] == [
        ("inconclusive", None, None)
    ] * 2
    assert "gross was always 0 in 1 scenario where the formula is not" in result.notes[0]
    assert "rare could not be judged" in result.notes[1]


def test_a_behaviour_that_no_formula_applied_to_is_named():
    result = hunt(formula(lambda _: None), max_tries=4, beyond="impatience,storage", **SMALL)
    assert result.notes == ["No formula was tried in any scenario with: impatience, storage."]


def test_a_failure_names_the_users_file_after_the_way_to_a_worker(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("def value(scenario):\n    return 1 / 0\n")
    sent = cloudpickle.loads(cloudpickle.dumps(run_python(file)["value"]))
    (finding,) = hunt(formula(sent), **SMALL).findings
    assert finding.failure.endswith(f"at line 2 of {file}")


def test_a_vast_interval_asks_for_a_run_of_bounded_length():
    best_check = SimpleNamespace(estimate=1e-300, low=0.0, detectable=1e290)
    assert search._vehicles_for_aim(SimpleNamespace(best_check=best_check, vehicles=1000)) == 16_000


def test_shrinking_stays_in_a_narrowed_space():
    result = hunt(formula(lambda _: math.inf), phases=(2, 4), batch_size=(3, 9), load=(0.7, 0.9))
    scenario = result.counterexample
    assert (scenario.major.phases, scenario.minor.batch_size.values) == (2, (3,))
    assert analytic.load(scenario) == pytest.approx(0.7, abs=1e-3)


def test_a_formula_that_never_applies_is_not_cleared(tmp_path):
    result = hunt(formula(lambda _: None), max_tries=20)
    result.write(tmp_path)
    assert (result.verdict, result.tried, result.passed_over) == ("inconclusive", 0, 20)
    assert result.headline == "No formula applied to any of 20 scenarios."


def test_a_correct_formula_has_no_counterexample_and_its_result_reopens(tmp_path):
    rough = formula(lambda scenario: 1.3 * exact_wait(scenario), "rough", kind="approximation")
    empty = formula(exact_wait, "empty", estimator=lambda records: records.wait[:0])
    result = hunt([formula(exact_wait), rough, empty], max_tries=3, **SMALL)
    assert (result.counterexample, result.tried) == (None, 3)
    assert [each.verdict for each in result.formulas] == ["none found", "approximate", "inconclusive"]
    assert 0.001 < result.formulas[0].detectable_typical < 0.05
    errors = result.to_frame().groupby("formula").error.mean()
    assert errors["rough"] == pytest.approx(0.3, abs=0.03)

    coverage = coverage_of(result).rows
    assert coverage["all"][-1].tried == coverage["B1"][-1].tried == 3
    assert coverage["single vehicles"][-1].tried + coverage["largest batch 2 to 4"][-1].tried == 3

    result.write(tmp_path)
    reopened = giveway.load_result(tmp_path)
    assert isinstance(reopened, giveway.Hunt)
    assert (reopened.formulas, reopened.space, reopened.tries) == (result.formulas, result.space, result.tries)
    assert not (tmp_path / "counterexample.toml").exists()


@pytest.mark.slow
def test_a_screening_that_lies_rejects_no_formula(monkeypatch):
    honest = screening._controlled_estimate

    def too_high(claim, runs):
        estimate = honest(claim, runs)
        return replace(estimate, estimate=1.2 * estimate.estimate, low=1.2 * estimate.low, high=1.2 * estimate.high)

    monkeypatch.setattr(screening, "_controlled_estimate", too_high)
    result = hunt(formula(exact_wait), max_tries=2, **SMALL)
    assert result.tests >= 2
    assert result.counterexample is None


@pytest.mark.slow
def test_an_estimator_that_fails_leaves_the_other_formulas_hunted():
    def fragile(records):
        return records.wait if records.batch_size.max() < 3 else records.no_such_column

    formulas = [formula(exact_wait, "fragile", estimator=fragile), formula(exact_wait)]
    result = hunt(formulas, max_tries=4, **SMALL)
    assert [each.verdict for each in result.formulas] == ["counterexample", "none found"]
    assert result.counterexample.minor.batch_size.values == (3,)
    assert "`estimator` failed" in result.findings[0].failure


@pytest.mark.slow
def test_an_executor_makes_the_same_hunt():
    options = {"max_tries": 3, "seed": 5, **SMALL}
    with ThreadPoolExecutor(2) as executor, mock.patch.object(executor, "submit", wraps=executor.submit) as submit:
        there = hunt(formula(exact_wait), executor=executor, jobs=None, **options)
    assert submit.call_count >= 3
    assert there.tries == hunt(formula(exact_wait), **options).tries


@pytest.mark.slow
def test_the_built_in_formulas_are_screened_beyond_the_paper_too():
    result = hunt(max_tries=2, beyond="impatience", edges=0, **SMALL)
    verdicts = {each.id: each.verdict for each in result.formulas}
    assert (result.verdict, result.tried) == ("none found", 2)
    assert (verdicts["service-impatience"], verdicts["interpolation"]) == ("none found", "approximate")
    assert "service-follow-up" not in verdicts


@pytest.mark.slow
def test_the_command_finds_a_fault_and_validate_shows_the_same_check(tmp_path):
    def run(*arguments):
        done = subprocess.run([sys.executable, "-m", *arguments], capture_output=True, cwd=tmp_path, check=False)
        return done.returncode, json.loads(done.stdout)

    (tmp_path / "my formula.py").write_text(
        "import giveway\n"
        "def wait(scenario):\n"
        "    return giveway.solve(scenario).wait.mean * (1.05 if scenario.minor.batch_size.large > 2 else 1)\n"
        "mine = giveway.Formula('mine', analytic=wait, estimator=lambda records: records.wait)\n"
    )
    space = ["--phases", "1", "--behaviours", "B1", "--batch-size", "1:4", "--load", "0.5", "--max-tries", "4"]
    space += ["--max-seconds", "600"]
    status, result = run("giveway", "hunt", "--formulas", "my formula.py", "--out", "out", "--json", *space)
    (finding,) = result["findings"]
    assert status == 1
    assert result["counterexample"]["minor"]["batch_size"] == 3
    assert finding["check"]["error"] == pytest.approx(0.05, abs=0.02)

    status, validation = run(*shlex.split(finding["command"]), "--json")
    (check,) = [check for check in validation["checks"] if check["formula"] == "mine"]
    assert (status, check["verdict"]) == (1, "disagree")
    assert check["estimate"] == pytest.approx(finding["check"]["estimate"], rel=1e-9)


def test_a_fresh_run_clears_a_suspicion_that_lies_within_the_claims_tolerance():
    suspect = SimpleNamespace(estimate=0.0027)
    # The run gave 0.0017 to 0.0019, and the tolerance of 0.002 has widened that.
    check = SimpleNamespace(low=0.0, high=0.0039)
    assert Confirmation(check, 1000, 1, rejects=False, tolerance=0.002).clears(suspect)
    assert not Confirmation(check, 1000, 1, rejects=False).clears(suspect)


def test_every_note_has_a_kind():
    # One scenario cannot have all the behaviours.
    result = hunt(formula(lambda scenario: None), max_tries=1, beyond="all")
    assert [note.kind for note in result.notes] == ["behaviours_untried"]
