"""A user's formula gets no false verdict, whatever its estimator."""

import math

import numpy as np
import pytest
from cases import ROOT, TWO_GAPS, UNIFORM, example_model, junction, reference

import giveway
from giveway.common.run_options import RunOptions
from giveway.sim.run.parallel.runner import Runner
from giveway.studies.paper.simulator import Simulator
from giveway.studies.paper.text import recompute_text

EXAMPLE = giveway.load(ROOT / "examples" / "example-1.toml")
# With no major traffic and a constant gap, single vehicles form an M/D/1 queue with load 1/2.
MD1 = junction(0, batch_rate=360, gap=5)


def formula(value, estimator, id="mine", **options):
    return giveway.Formula(id, analytic=lambda _: value, estimator=estimator, **options)


def checks(formulas, scenario=EXAMPLE, **options):
    return giveway.validate(scenario, formulas=formulas, **{"jobs": 1} | options).checks


def verdicts(formulas, scenario=EXAMPLE, **options):
    return [check.verdict for check in checks(formulas, scenario, **options)]


@pytest.mark.slow
def test_a_rare_event_in_a_short_run_is_inconclusive_however_it_is_written():
    tail = giveway.solve(EXAMPLE).wait.tail
    chance = float(tail(900))
    excess = np.trapezoid(tail(np.arange(900, 3000.0)))
    formulas = [
        formula(chance, lambda records: records.wait > 900, "share", kind="probability"),
        formula(100 * (1 - chance), lambda records: 100 * (records.wait <= 900), "percent"),
        formula(1 + 1000 * chance, lambda records: 1 + 1000 * (records.wait > 900), "fee and fine"),
        formula(excess, lambda records: (records.wait - 900).clip(lower=0), "overrun"),
    ]
    found = [verdicts(formulas, vehicles=50_000, seed=seed) for seed in range(12)]
    assert sum("disagree" in report for report in found) <= 1
    assert not any(report[0] == "agree" or report[2] == "agree" or report[3] == "agree" for report in found)


@pytest.mark.slow
def test_a_rare_cost_on_top_of_an_everyday_one_raises_no_false_alarm():
    exact = giveway.solve(EXAMPLE)
    long_wait, long_service = float(exact.wait.tail(900)), float(exact.service.tail(450))
    formulas = [
        formula(exact.service.mean + 1e3 * long_wait, lambda r: r.service + 1e3 * (r.wait > 900), "service"),
        formula(
            exact.wait.mean - 1e5 * long_wait, lambda r: r.wait - 1e5 * (r.departure - r.arrival - r.service > 900)
        ),
        formula(6.998 + 1e5 * long_service, lambda r: r.first_gap + 1e5 * (r.service > 450), "gap"),
    ]
    found = [verdicts(formulas, vehicles=50_000, seed=seed) for seed in range(12)]
    assert sum("disagree" in report for report in found) <= 1


@pytest.mark.slow
def test_a_formula_that_forgets_a_rare_cost_does_not_agree():
    # The cost doubles the mean, but 9 runs in 10 of this length never meet it.
    forgetful = formula(1, lambda records: 1 + 1e5 * (records.wait > 1300))
    assert verdicts([forgetful], vehicles=100_000) == ["inconclusive"]


@pytest.mark.slow
def test_a_wrong_formula_for_a_rare_event_is_caught_in_a_long_run():
    chance = float(giveway.solve(EXAMPLE).wait.tail(500))
    formulas = [
        formula(100 * factor * chance, lambda records: 100 * (records.wait > 500), str(factor))
        for factor in (0.5, 1, 2)
    ]
    assert verdicts(formulas, vehicles=3_000_000, margin=0.5) == ["disagree", "agree", "disagree"]


@pytest.mark.slow
def test_an_event_that_never_came_confirms_no_small_chance_and_refutes_a_large_one():
    formulas = [
        formula(chance, lambda records: records.wait > 1e5, str(chance), kind="probability") for chance in (1e-7, 0.2)
    ]
    result = giveway.validate(MD1, formulas=formulas, vehicles=1_000_000, jobs=1)
    assert [check.verdict for check in result.checks] == ["inconclusive", "disagree"]
    assert "too few clusters of the events that decide 1e-07" in " ".join(result.scenarios[0].notes)


@pytest.mark.slow
@pytest.mark.parametrize("wait", [6.22, 12.44])
def test_a_threshold_on_an_atom_is_not_left_to_the_clocks_rounding(wait):
    exact = giveway.solve(EXAMPLE).wait
    formulas = [
        formula(float(exact.cdf(wait)), lambda records: records.wait <= wait, "at most", kind="probability"),
        formula(float(exact.pmf(wait)), lambda records: records.wait == wait, "just", kind="probability"),
    ]
    assert verdicts(formulas, vehicles=200_000, margin=0.05) == ["agree", "agree"]


@pytest.mark.slow
def test_an_identity_among_the_times_is_not_refuted_by_rounding():
    formulas = [
        formula(0, lambda r: r.departure - r.arrival - r.sojourn, "sojourn"),
        formula(0, lambda r: r.start - np.maximum(r.arrival, r.departure.shift()), "Lindley"),
        formula(0, lambda r: r.departure - r.start - r.service + 0.001, "off by a millisecond"),
    ]
    sojourn, lindley, off = verdicts(formulas, vehicles=50_000)
    assert "disagree" not in (sojourn, lindley)
    assert off == "disagree"


@pytest.mark.slow
def test_a_masked_vehicle_is_left_out():
    # In M/D/1 the mean wait is 2.5 s, and half of the vehicles wait.
    of_those_who_wait = formula(5, lambda records: np.ma.masked_equal(records.wait, 0))
    assert verdicts([of_those_who_wait], MD1, vehicles=200_000, margin=0.1) == ["agree"]


@pytest.mark.slow
def test_an_estimator_that_grows_smoothly_is_not_taken_for_a_rare_event():
    # Pollaczek and Khinchine's transform for M/D/1, at s = −0.02.
    exact = 0.5 * -0.02 / (-0.02 - 0.1 * (1 - np.exp(0.1)))
    assert verdicts([formula(exact, lambda records: np.exp(0.02 * records.wait))], MD1, vehicles=300_000) == ["agree"]


@pytest.mark.slow
def test_a_constant_agrees_with_itself_alone():
    formulas = [formula(value, lambda records: records.service, str(value)) for value in (5, 6)]
    assert verdicts(formulas, MD1, vehicles=100_000) == ["agree", "disagree"]


@pytest.mark.slow
def test_a_mean_over_a_handful_of_long_queues_gets_no_interval():
    (check,) = checks([formula(1, lambda records: records.wait[records.wait > 700])], vehicles=100_000)
    assert (check.verdict, check.low) == ("inconclusive", None)


@pytest.mark.slow
def test_a_right_quantile_agrees_and_one_a_tenth_off_does_not():
    exact = giveway.solve(EXAMPLE).wait.p95
    formulas = [
        formula(factor * exact / 60, lambda records: records.wait / 60, str(factor), kind="quantile", level=0.95)
        for factor in (0.9, 1, 1.1)
    ]
    found = checks(formulas, vehicles=8_000_000, jobs=None)
    assert [check.verdict for check in found] == ["disagree", "agree", "disagree"]
    assert [check.estimate for check in found] == pytest.approx([exact / 60] * 3, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "level", "right", "wrong"),
    [
        pytest.param(lambda records: records.wait, 0.4, 0, 1, id="the atom at 0"),
        pytest.param(lambda records: records.service / 3, 0.9, 5 / 3, 1.6, id="a constant"),
        pytest.param(lambda records: -records.sojourn, 0.6, -5, -5.5, id="negative"),
        # P(X ≤ 1) = e^ρ / 2 = 0.82 and P(X ≤ 2) = 0.95.
        pytest.param(lambda records: records.left_behind, 0.9, 2, 3, id="whole numbers"),
        # Erlang's P(W ≤ t) = (1 − ρ) e^{λt} within one service.
        pytest.param(lambda records: 1e6 * records.wait, 0.75, 1e7 * np.log(1.5), 4.0, id="another unit"),
    ],
)
def test_a_quantile_of_any_kind_of_number(estimator, level, right, wrong):
    formulas = [formula(value, estimator, str(value), kind="quantile", level=level) for value in (right, wrong)]
    found = checks(formulas, MD1, vehicles=500_000)
    assert [check.verdict for check in found] == ["agree", "disagree"]
    assert found[1].estimate == pytest.approx(right, rel=0.1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "quantile"}, "needs its `level`"),
        ({"kind": "quantile", "level": 95}, "level: 95 is over the limit"),
        ({"kind": "quantile", "level": "0.95"}, "is text"),
        ({"level": 0.95}, 'is for kind="quantile"'),
    ],
)
def test_a_bad_level_is_named(options, words):
    with pytest.raises(giveway.InputError, match=words):
        formula(1, lambda records: records.wait, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "mean", "variance", "per_vehicle"),
    [
        pytest.param(lambda records: records.first_gap, 6.998, 0.09 * 7.78**2, 1, id="gap"),
        pytest.param(lambda records: records.first_gap[records.wait >= 0], 6.998, 0.09 * 7.78**2, 1, id="in disguise"),
        pytest.param(lambda records: records.batch_size[records.position == 1] > 4, 3 / 7, 12 / 49, 1 / 4, id="batch"),
    ],
)
def test_an_input_is_as_uncertain_as_its_own_draws(estimator, mean, variance, per_vehicle):
    scenario = junction(batch_size=UNIFORM, behaviour="B3", gap=TWO_GAPS)
    (check,) = checks([formula(mean, estimator)], scenario, vehicles=400_000)
    standard_error = np.sqrt(variance / (per_vehicle * 400_000))
    assert (check.high - check.low) / 4 == pytest.approx(standard_error, rel=0.45)


@pytest.mark.slow
def test_the_papers_inputs_are_measured_and_not_recalled():
    with Runner(RunOptions(jobs=1)) as runner:
        text = {number.label: number for number in recompute_text(Simulator(runner, seed=1, vehicles=400_000))}
    # The variance of one draw, and how many a quarter of the run has.
    draws = {
        "Example 1: mean critical gap (s)": (0.09 * 7.78**2, 100_000),
        "Example 2: mean critical gap (s)": (0.09 * 20**2, 100_000),
        "Examples 1 and 3: E[B]": (4, 25_000),
        "Example 3: B''(1)": (208, 25_000),
    }
    for label, (variance, count) in draws.items():
        assert (text[label].high - text[label].low) / 4 == pytest.approx(np.sqrt(variance / count), rel=0.5), label


@pytest.mark.slow
def test_a_verdicts_interval_and_p_value_say_the_same():
    found = giveway.validate(reference("table-uniform-B3-420"), vehicles=300_000, jobs=1).checks
    tested = [check for check in found if check.p_value is not None and check.evidence == "simulation"]
    assert len(tested) > 300
    for check in tested:
        assert (check.p_value < 0.05) != (check.low <= check.analytic <= check.high), check


@pytest.mark.slow
def test_a_models_columns_reach_its_formulas_and_the_papers_do_not_apply():
    """Each driver looks at a lag under the gap with chance 1 − e^{−qT}. With full courtesy, all those are let in."""
    too_close = -math.expm1(-600 / 3600 * 6)

    def let_in(id, value):
        return giveway.Formula(id, kind="probability", analytic=lambda _: value, estimator=lambda rows: rows.let_in)

    formulas = [*giveway.FORMULAS, let_in("right", too_close), let_in("wrong", 0.9 * too_close)]
    model = example_model("courtesy", courteous_share=1)
    result = giveway.validate(junction(600, gap=6), model=model, formulas=formulas, vehicles=20_000, margin=0.1, jobs=1)
    assert {check.formula: check.verdict for check in result.checks} == {"right": "agree", "wrong": "disagree"}
    assert "No exact formula applies" in result.scenarios[0].notes[0]
