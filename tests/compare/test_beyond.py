"""Validating scenarios that go beyond the paper."""

import math

import pytest
from cases import (
    BURSTS,
    ERLANG,
    EXPONENTIAL,
    IMPATIENCE,
    LORRY,
    PLATOONS,
    SIGNAL,
    TWO_GAPS,
    UNIFORM,
    junction,
    reference,
)

import giveway
from giveway import analytic


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        reference("follow-up-platooned"),
        reference("impatience-B3"),
        junction(PLATOONS, 50, UNIFORM, "B2", TWO_GAPS, impatience=IMPATIENCE),
        junction(BURSTS, 40, UNIFORM, gap=6, follow_up=3),
        junction({"streams": [PLATOONS, ERLANG]}, 30, 2, "B3", TWO_GAPS | {"values": [4, 6]}),
        junction(600, 200, 1, "B3", TWO_GAPS, follow_up=3),
    ],
    ids=["follow-up", "impatience B3", "impatience B2", "process", "streams", "leftover"],
)
def test_the_exact_extensions_pass_validation(scenario):
    result = giveway.validate(scenario, vehicles=500_000, margin=0.05, jobs=1)
    verdicts = {formula.id: formula.verdict for formula in result.formulas}
    assert result.counts["disagree"] == 0
    assert {verdicts[name] for name in ("wait", "wait-distribution", "service-distribution", "capacity")} == {"agree"}
    assert {verdicts[formula.id] for formula in giveway.FORMULAS[33:] if formula.id in verdicts} == {"agree"}
    assert all(run.engines_match for run in result.scenarios)
    assert giveway.solve(scenario).notes == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"behaviour": "B2", "gap": EXPONENTIAL | {"min": 3}, "follow_up": 3}, "driver.follow_up"),
        ({"major": {"flow": 400, "min_headway": 2}, "gap": 2}, "major.min_headway"),
        ({"major": {"streams": [{"flow": 1}, {"flow": 400, "signal": SIGNAL}]}}, "major.streams.2.signal"),
        (
            {"classes": [LORRY | {"behaviour": "B2", "critical_gap": EXPONENTIAL | {"min": 1}, "follow_up": 1}]},
            "driver.classes",
        ),
        ({"minor": {"storage": 9000}}, "minor.storage"),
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


@pytest.mark.slow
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
