"""Validating the formulas of Section 2 in general queues, and hunting among them."""

import numpy as np
import pytest
from queue_cases import EXAMPLE, in_units_of, queue

import giveway
from giveway import analytic
from giveway.analytic.queue import solver
from giveway.analytic.service.base import Pair
from giveway.analytic.service.general import GeneralService
from giveway.compare.suites import SUITES
from giveway.compare.suites.queue import queue_scenarios

SECTION_2 = {
    *("service-general", "first-service-general", "next-phase", "capacity", "arrivals-in-service"),
    *("empty-at-departure", "queue-at-departure", "batch-service", "batch-queue", "batch-wait", "batch-sojourn"),
    *("position-share", "position-wait", "position-sojourn", "wait", "sojourn", "queue-sojourn-relation"),
    *("light-traffic", "heavy-traffic", "interpolation"),
    *(f"{quantity}-distribution" for quantity in ("wait", "service", "sojourn", "queue", "left-behind")),
}


def named(*ids):
    return [formula for formula in giveway.FORMULAS if formula.id in ids]


def test_the_suite_has_varied_queues():
    queues = queue_scenarios()
    assert len(queues) >= 12
    assert all(0.3 < analytic.load(each) < 0.9 for each in queues)
    unlike = [each for each in queues if not np.allclose(each.first.transitions, each.regular.transitions)]
    assert len(unlike) > 0.75 * len(queues)
    assert {formula.id for formula in SUITES["queue"].formulas} == SECTION_2
    assert SUITES["queue"].parts[0] in SUITES["all"].parts


def test_a_queues_file_gets_every_formula_of_section_2_and_no_other():
    report = giveway.validate(EXAMPLE, vehicles=150_000, jobs=1)
    assert {formula.id for formula in report.formulas} == {check.formula for check in report.checks} == SECTION_2
    assert report.counts["disagree"] == 0
    assert report.scenarios[0].engines_match
    of_first = {check.quantity: check.analytic for check in report.checks if check.quantity.startswith("P*[")}
    assert of_first == pytest.approx({f"P*[{i},{j}]": 0.5 for i in (1, 2) for j in (1, 2)})


def test_formulas_that_need_a_road_are_refused():
    with pytest.raises(giveway.InputError, match="none of these formulas is for a general queue"):
        giveway.validate(EXAMPLE, suite="classical")


@pytest.fixture
def plant(monkeypatch):
    """Puts a fault into the solver. No solution is kept from before it, or with it."""
    solver._service_of.cache_clear()
    yield monkeypatch.setattr
    solver._service_of.cache_clear()


def test_p_star_taken_as_p_is_caught(plant):
    set_up = GeneralService.__init__

    def with_p_for_p_star(service, system):
        set_up(service, system.replace({"first_service.transitions": None}))

    plant(GeneralService, "__init__", with_p_for_p_star)
    formulas = named("service-general", "first-service-general", "next-phase", "empty-at-departure", "wait")
    report = giveway.validate(EXAMPLE, formulas=formulas, vehicles=200_000, jobs=1)
    caught = {formula.id for formula in report.formulas if formula.verdict == "disagree"}
    assert caught == {"first-service-general", "next-phase", "empty-at-departure", "wait"}


@pytest.mark.parametrize("unit", [1e-6, 1e7])
def test_a_users_wrong_variance_is_caught_in_any_unit(unit):
    def variance(id, factor):
        def exact(system):
            return factor * giveway.solve(system).service.variance

        return giveway.Formula(id, kind="variance", analytic=exact, estimator=lambda records: records.service)

    formulas = [variance("right", 1), variance("wrong", 1.03)]
    report = giveway.validate(in_units_of(unit), formulas=formulas, vehicles=400_000, jobs=1)
    assert [formula.verdict for formula in report.formulas] == ["agree", "disagree"]


@pytest.mark.slow
def test_a_solver_that_is_wrong_in_tiny_units_is_caught(plant):
    series = GeneralService._series.func

    def with_long_squares(service):
        return Pair(*(terms * np.array([1, 1, 1.02, 1])[:, None, None] for terms in series(service)))

    plant(GeneralService, "_series", property(with_long_squares))
    report = giveway.validate(in_units_of(1e-7), formulas=named("service-general"), vehicles=10**6, jobs=1)
    assert {check.kind for check in report.checks if check.verdict == "disagree"} == {"variance"}


@pytest.mark.slow
def test_the_suite_agrees():
    report = giveway.validate(suite="queue", vehicles=1_000_000, margin=0.04)
    assert report.verdict == "agree"
    assert all(run.engines_match for run in report.scenarios)


@pytest.mark.slow
def test_roads_and_queues_share_a_report():
    subjects = [giveway.paper_scenarios()[0], queue(0.5, 1)]
    report = giveway.validate(subjects, formulas=named("wait", "no-car", "service-general"), vehicles=50_000, jobs=1)
    checked = {(check.scenario == "queue", check.formula) for check in report.checks}
    assert checked == {(False, "wait"), (False, "no-car"), (True, "wait"), (True, "service-general")}


def without_first_service(system):
    return giveway.solve(system.replace(first_service=None)).wait.mean


@pytest.mark.slow
def test_the_hunt_finds_and_shrinks_a_queue(tmp_path):
    wrong = giveway.Formula("no set-up", analytic=without_first_service, estimator=lambda records: records.wait)
    result = giveway.hunt(wrong, queues=True, edges=0, max_seconds=300, jobs=1)
    assert result.verdict == "counterexample"
    found = result.counterexample
    assert found.first_service is not None
    assert (found.arrivals.batch_size.values, found.types <= 2) == ((1,), True)

    result.write(tmp_path)
    assert giveway.load(tmp_path / "counterexample.toml") == found
    assert giveway.load_result(tmp_path).counterexample == found
    (finding,) = result.findings
    again = giveway.validate(found, formulas=wrong, vehicles=finding.vehicles, seed=finding.seed, jobs=1)
    assert (again.verdict, again.checks[0].estimate) == ("disagree", finding.check.estimate)


@pytest.mark.parametrize("option", [{"gap": 5}, {"major_flow": 600}, {"behaviours": "B1"}, {"beyond": "storage"}])
def test_a_hunt_of_queues_refuses_an_option_of_roads(option):
    with pytest.raises(giveway.InputError, match=f"{next(iter(option))}: this is not for general queues"):
        giveway.hunt(queues=True, **option)
