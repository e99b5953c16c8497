"""The validator passes a correct theory, and fails each known error."""

import re
from dataclasses import replace

import numpy as np
import pytest
from cases import TWO_GAPS, UNIFORM, example_model, junction, reference

import giveway
from giveway import analytic
from giveway.compare import evidence
from giveway.compare.claims import Claim
from giveway.compare.engine_match import Match
from giveway.compare.verdicts import Measured, holm, judge
from giveway.sim.inference.intervals import Estimate, Student

IDS = [
    "mean-flow",
    "phase-transition",
    "no-car",
    "next-car",
    "idle-phase",
    "two-phase-closed-form",
    "service-b1",
    "service-b2",
    "service-b3",
    "first-service",
    "next-phase",
    "capacity",
    "arrivals-in-service",
    "empty-at-departure",
    "queue-at-departure",
    "batch-service",
    "batch-queue",
    "batch-wait",
    "batch-sojourn",
    "position-share",
    "position-wait",
    "position-sojourn",
    "wait",
    "sojourn",
    "queue-sojourn-relation",
    "light-traffic",
    "heavy-traffic",
    "interpolation",
]
BY_ID = {formula.id: formula for formula in giveway.FORMULAS}
UNIFORM_B1 = junction(batch_size=UNIFORM)


def verdict(formula, scenario=UNIFORM_B1, **options):
    formula = BY_ID[formula] if isinstance(formula, str) else formula
    return giveway.validate(scenario, formulas=[formula], **{"vehicles": 1_000_000, "jobs": 1} | options).verdict


def test_the_papers_scenarios_are_those_of_its_table():
    scenarios = giveway.paper_scenarios()
    assert len(scenarios) == 28
    for scenario in scenarios[:18]:
        assert giveway.solve(scenario).wait.mean == pytest.approx(
            giveway.solve(reference(scenario.name)).wait.mean, rel=1e-12
        )


def test_every_formula_agrees_with_the_simulation():
    names = ("table-uniform-B1-420", "three-phase-cycle", "silent-phase")
    result = giveway.validate(map(reference, names), vehicles=1_000_000, margin=0.05)
    verdicts = {formula.id: formula.verdict for formula in result.formulas}
    assert verdicts.items() >= (dict.fromkeys(IDS, "agree") | {"interpolation": "approximate"}).items()
    assert result.counts["inconclusive"] < 0.05 * len(result.checks)
    assert all(run.engines_match and run.vehicles_matched >= 5000 for run in result.scenarios)
    assert all(0 < formula.detectable < 0.05 for formula in result.formulas if formula.verdict == "agree")


def test_the_piecewise_psi_disagrees(monkeypatch):
    def piecewise(scenario, s):
        phi = analytic.no_car_transform(scenario, s)
        return np.where(np.eye(2, dtype=bool), phi * scenario.major.rates[:, None], phi)

    assert verdict("next-car") == "agree"
    monkeypatch.setattr(analytic, "next_car_transform", piecewise)
    assert verdict("next-car") == "disagree"


@pytest.mark.slow
def test_the_remark_on_the_last_vehicle_holds_for_a_fixed_batch_only():
    remark = giveway.Formula(
        "last-vehicle",
        analytic=lambda scenario: analytic.batch_sojourn_moments(scenario)[1].sum(),
        estimator=lambda records: records.sojourn[records.position == 7],
    )
    result = giveway.validate(
        [UNIFORM_B1, junction(batch_rate=25, batch_size=7)], formulas=[remark], vehicles=1_000_000, jobs=1
    )
    uniform, fixed = result.checks
    assert (uniform.verdict, fixed.verdict) == ("disagree", "agree")
    assert uniform.analytic == pytest.approx(86.28, abs=0.005)
    assert uniform.estimate == pytest.approx(118.17, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flow", "kind", "printed", "true"),
    [
        (70, "mean", 28.52, 36.31),
        (70, "variance", 744.26, 1151.45),
        (420, "mean", 64.85, 71.73),
        (420, "variance", 4502.77, 5120.50),
    ],
)
def test_the_misprinted_row_disagrees(flow, kind, printed, true):
    row = [
        giveway.Formula(
            str(value),
            analytic=lambda _, value=value: value,
            estimator=lambda records: records.wait,
            kind=kind,
        )
        for value in (printed, true)
    ]
    result = giveway.validate(reference(f"table-lowhigh-B2-{flow}"), formulas=row, vehicles=4_000_000, jobs=1)
    assert [check.verdict for check in result.checks] == ["disagree", "agree"]


@pytest.mark.slow
@pytest.mark.parametrize("vehicles", [3000, 8000])
def test_a_very_short_run_raises_no_false_alarm(vehicles):
    # Most blocks see the 60th vehicle of a batch once or not at all.
    result = giveway.validate(reference("rare-long-batch"), vehicles=vehicles, jobs=1)
    assert result.counts["disagree"] == 0 < len(result.checks)


@pytest.mark.slow
def test_a_rare_batch_that_never_came_during_a_service_raises_no_false_alarm():
    # It holds most of the variance of the arrivals, and in so short a run some phase never sees one.
    verdicts = [
        verdict("arrivals-in-service", reference("rare-long-batch"), vehicles=5000, seed=seed) for seed in range(15)
    ]
    assert verdicts.count("disagree") <= 1


@pytest.mark.slow
def test_g_in_place_of_g_star_disagrees(monkeypatch):
    assert verdict("first-service", margin=0.05) == "agree"
    for name in ("service_transform", "service_moments"):
        regular = getattr(analytic, name)
        monkeypatch.setattr(analytic, name, lambda *arguments, first, regular=regular: regular(*arguments))
    assert verdict("first-service", margin=0.05) == "disagree"


@pytest.mark.slow
def test_an_error_of_a_tenth_in_any_formula_is_caught():
    def spoiled(formula):
        return replace(
            formula,
            spell_out=lambda case: (c._replace(analytic=1.1 * c.analytic) for c in formula.spell_out(case)),
        )

    scenarios = [
        junction(batch_size=UNIFORM, behaviour=b, gap=7 if b == "B1" else TWO_GAPS) for b in ("B1", "B2", "B3")
    ]
    result = giveway.validate(scenarios, formulas=map(spoiled, giveway.FORMULAS), vehicles=600_000, margin=0.05)
    assert [formula.id for formula in result.formulas if formula.verdict != "disagree"] == ["interpolation"]


@pytest.mark.slow
def test_a_short_run_is_inconclusive():
    assert verdict("wait", vehicles=5000) == "inconclusive"
    assert verdict("wait", reference("load-0.999")) == "inconclusive"
    assert verdict("wait", reference("slow-phases-one-overloaded")) == "inconclusive"


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        *map(
            reference,
            ("no-major-traffic", "poisson-B3-overloaded", "load-0.00001", "fast-phases", "rare-long-batch"),
        ),
        junction(20_000, gap=30, name="stuck"),
        junction(90_000, gap=100, name="no capacity"),
        junction({"flows": [0, 0], "mean_durations": [5, 5]}, 0.3, 1000, name="long batches"),
        junction({"flows": range(0, 900, 100), "switch_rates": np.roll(np.eye(9), 1, 1) / 20}, name="nine phases"),
    ],
    ids=lambda scenario: scenario.name,
)
def test_awkward_scenarios_raise_no_false_alarm(scenario, tmp_path):
    result = giveway.validate(scenario, vehicles=40_000, max_seconds=20, jobs=1)
    assert result.verdict != "disagree"
    assert result.checks
    assert not np.isinf(result.to_frame().select_dtypes("number")).any(axis=None)


def test_engines_that_differ_fail_the_report(monkeypatch):
    monkeypatch.setattr(evidence, "match_engines", lambda job: Match(0, "start of row 3"))
    result = giveway.validate(junction(), formulas=BY_ID["wait"], vehicles=5000, jobs=1)
    assert result.verdict == "disagree"
    assert "engines differ" in result.headline


@pytest.mark.parametrize(
    ("scenarios", "options"),
    [
        pytest.param([junction()], {"model": example_model("courtesy")}, marks=pytest.mark.slow),
        ([junction(), UNIFORM_B1], {"max_seconds": 0.01}),
    ],
    ids=["SimPy alone", "skipped"],
)
def test_engines_that_were_not_compared_neither_match_nor_differ(scenarios, options, tmp_path):
    result = giveway.validate(scenarios, formulas=BY_ID["wait"], vehicles=2000, jobs=1, **options)
    run = result.scenarios[-1]
    assert (run.engines_match, run.vehicles_matched) == (None, 0)
    assert result.verdict == "inconclusive"
    result.write(tmp_path)
    assert "differ" not in (tmp_path / "report.md").read_text(encoding="utf-8").split()
    assert giveway.load_result(tmp_path).scenarios[-1].engines_match is None


def test_a_scenarios_checks_do_not_depend_on_its_company():
    options = {"formulas": BY_ID["wait"], "vehicles": 20_000, "jobs": 1}
    alone, together = (
        giveway.validate(UNIFORM_B1, **options),
        giveway.validate([junction(), UNIFORM_B1], **options),
    )
    assert [run.name for run in together.scenarios] == ["test", "test (2)"]
    assert [check.estimate for check in alone.checks] == [check.estimate for check in together.checks[5:]]


@pytest.mark.slow
def test_a_time_limit_leaves_scenarios_out_and_says_so():
    result = giveway.validate(max_seconds=0.01, jobs=1)
    assert [run.skipped for run in result.scenarios] == [False] + [True] * 27
    assert result.verdict == "inconclusive"
    assert "27 of the 28 scenarios had no time" in result.headline


def test_holms_steps():
    assert holm([0.04, 0.01, 0.03, 0.005], 0.05) == [False, True, False, True]
    assert holm([0.04, 0.01, 0.02], 0.05) == [True, True, True]


@pytest.mark.parametrize(
    ("estimate", "error", "expected"),
    [
        (100.3, 0.2, "agree"),
        (100.0, 0.6, "inconclusive"),
        (100.9, 0.4, "inconclusive"),
        (100.3, 0.01, "disagree"),
        (110, 1, "disagree"),
    ],
)
def test_the_three_verdicts(estimate, error, expected):
    claim = Claim("x", "mean", 100.0, None)
    assert judge([Measured("s", "f", claim, Estimate.of(estimate, Student(error, 31)))], 0.01)[0].verdict == expected


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"estimator": lambda records: records.wait.mean()}, "one number a vehicle"),
        ({"estimator": lambda records: records.wiat}, "wiat"),
        ({"estimator": lambda records: records.wait + np.inf}, "infinite"),
        ({"estimator": lambda records: records.wait * 1e200}, "scale it down"),
        ({"estimator": lambda records: records.position.astype("timedelta64[s]")}, "give plain numbers"),
        ({"analytic": lambda scenario: 1 / 0}, "ZeroDivisionError"),
        ({"analytic": lambda scenario: np.nan}, "finite"),
        ({"kind": "probability"}, "outside 0 to 1"),
        ({"kind": "means"}, "Did you mean 'mean'"),
    ],
)
def test_a_mistake_in_a_users_formula_is_named(parts, words):
    parts = {"analytic": lambda scenario: 0.5, "estimator": lambda records: records.wait} | parts
    with pytest.raises(giveway.InputError, match=f"mine: .*{re.escape(words)}"):
        verdict(giveway.Formula("mine", **parts), vehicles=5000)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1018, 1, 2, 3])
def test_a_silence_two_switches_away_is_allowed_for_though_no_run_meets_it(seed):
    ring = [[0, 0.001, 0, 0], [0, 0, 0.004762, 0], [0, 0, 0, 0.001], [0.001408, 0, 0, 0]]
    gap = {"distribution": "uniform", "min": 3.1, "max": 14.5}
    scenario = junction({"flows": [613.1, 0, 1179, 2016], "switch_rates": ring}, 79.66 / 21, 21, "B2", gap)
    next_car = [formula for formula in giveway.FORMULAS if formula.id == "next-car"]
    result = giveway.validate(scenario, formulas=next_car, vehicles=310_000, seed=seed, jobs=1)
    assert [formula.verdict for formula in result.formulas] in (["agree"], ["inconclusive"])


def test_every_note_has_a_kind():
    names = ("table-single-B1-70", "poisson-B3-overloaded")
    formulas = [each for each in giveway.FORMULAS if each.id in ("capacity", "wait")]
    result = giveway.validate([reference(name) for name in names], formulas=formulas, vehicles=200, jobs=1)
    kinds = {note.kind for run in result.scenarios for note in run.notes}
    assert {"too_short", "unstable", "no_steady_state"} <= kinds
    assert "general" not in kinds
