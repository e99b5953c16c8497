"""Approximations: their errors against the exact value or the simulation, their ranks, and where they are worst."""

import csv
import json
import math
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from cases import EXPONENTIAL, ROOT, SIGNAL, TESTS, junction
from matplotlib.figure import Figure

import giveway
from giveway.cli.hunt import _print_hunt
from giveway.cli.validate import print_validation
from giveway.compare.claims import Case
from giveway.compare.formulas.classical import CLASSICAL
from giveway.compare.metrics import METRICS
from giveway.compare.own.formula import load_formulas
from giveway.compare.ranking import rankings_of
from giveway.compare.record import Check, worst_score

BUILT_IN = {formula.id: formula for formula in (*giveway.FORMULAS, *CLASSICAL)}
# Services and arrivals with the rates 1 and 1/2. The wait is 0 or else exponential, with P(W > t) = e^(−t/2) / 2.
MM1 = giveway.Queue(arrivals={"rate": 0.5}, service={"times": {"distribution": "exponential", "mean": 1}})


def md1(load):
    """Single vehicles with a gap of 5 s on an empty road: the M/D/1 queue."""
    return junction(0, batch_rate=720 * load, gap=5, name=f"load {load}")


def md1_wait(scenario):
    load = scenario.minor.demand / 720
    return 2.5 * load / (1 - load)


def approximation(id, value, estimator=lambda records: records.wait):
    analytic = value if callable(value) else lambda _: value
    return giveway.Formula(id, kind="approximation", analytic=analytic, estimator=estimator)


def times_the_wait(id, factor, *, under=math.inf, **options):
    return approximation(id, lambda each: factor * md1_wait(each) if each.minor.demand < under else None, **options)


def claim(estimator, scenario=MM1):
    (only,) = approximation("mine", 1.0, estimator).claims(Case(scenario, 0.01))
    return only


def simulated(formula, value, estimate, half_width, scenario="one"):
    """A check of an approximation that has no exact value."""
    ends = (estimate - half_width, estimate + half_width)
    fields = {"margin": 0.01, "p_value": None, "detectable": None, "evidence": "simulation", "metric": "wait.mean"}
    verdict = {"verdict": "approximate", "kind": "approximation", "error": value / estimate - 1}
    return Check(scenario, formula, formula, value, estimate, *ends, **verdict, **fields)


def ranks(validation, checks=None):
    ranking = rankings_of(replace(validation, checks=checks or validation.checks))[0]
    return [(rival.rank, rival.formula) for rival in ranking.rivals]


@pytest.fixture(scope="module")
def rivals():
    formulas = [
        times_the_wait("high <b>$x$", 1.066),
        times_the_wait("low", 0.993, estimator="wait.mean"),
        times_the_wait("light only", 1.03, under=300),
        BUILT_IN["interpolation"],
    ]
    return giveway.validate([md1(0.25), md1(0.5)], formulas=formulas, vehicles=2000, jobs=1)


@pytest.mark.parametrize(
    ("estimator", "exact"),
    [
        (lambda records: records.wait, 1),
        (lambda records: records["sojourn"].to_numpy(), 2),
        (lambda records: records.departure - records.arrival, 2),
        (lambda records: records.left_behind.astype(float), 1),
        (lambda records: (np.float64(3) * records.wait + records.service) / 2 - 0.5, 1.5),
        (lambda records: records.wait == 0, 0.5),
        (lambda records: records.wait > 2, math.exp(-1) / 2),
        (lambda records: records.left_behind >= 2, 0.25),
        (lambda records: records.left_behind < 2, 0.75),
        ("queue.variance", 2),
        ("wait.p95", 2 * math.log(10)),
        ("capacity", 1),
    ],
)
def test_the_exact_value_is_that_of_the_very_metric(estimator, exact):
    assert claim(estimator).exact == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    "estimator",
    [
        lambda records: records.wait.clip(upper=1e9),
        lambda records: np.minimum(records.wait, 1e9),
        lambda records: np.where(records.wait > 1e9, 0, records.wait),
        lambda records: records.wait[records.position == 1],
        lambda records: records.wait[1:],
        lambda records: records.wait.astype(int),
        lambda records: records.wait * records.service,
        lambda records: records.wait > records.service,
        lambda records: (records.wait > 1) == 0,
        lambda records: records.wait != 0,
        lambda records: records.start,
        lambda records: records.wait > 200,  # too rare for the solver's digits
    ],
)
def test_any_other_estimator_gets_no_exact_value(estimator):
    assert claim(estimator).exact is None


def test_a_scenario_that_the_solver_cannot_take_gets_no_exact_value():
    found = claim(lambda records: records.wait, junction({"flow": 400, "signal": SIGNAL}))
    assert (found.metric, found.exact) == ("wait.mean", None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"estimator": "wait.meen"}, "wait.mean"),
        ({"estimator": "wait.p95", "kind": "quantile", "level": 0.95}, "says which statistic"),
    ],
)
def test_a_bad_metric_is_named(options, words):
    with pytest.raises(giveway.InputError, match=words):
        giveway.Formula("mine", analytic=lambda _: 1, **options)


def test_errors_are_exact_however_short_the_run(rivals):
    high, low, light, interpolation = rivals.formulas
    assert [each.largest_error for each in (high, low, light)] == pytest.approx([0.066, -0.007, 0.03])
    assert high.error_in_words == "off by up to 6.6% against the exact value"
    assert interpolation.verdict == "approximate"
    for check in rivals.checks:
        assert (check.reference, check.error_low) == ("exact", None)
        assert check.estimate != check.exact


def test_classical_approximations_are_scored_against_closed_forms():
    # Harders' capacity and Tanner's delay are exact in Poisson traffic, and share no code with the solver.
    scenario = junction(900, batch_rate=200, gap=6, follow_up=3)
    delay = giveway.analytic.tanner_delay(flow=900, demand=200, critical_gap=6, follow_up=3, min_headway=0)
    mine = approximation("mine", 1.1 * delay, lambda records: records.sojourn - 3)
    formulas = [BUILT_IN["siegloch-capacity"], BUILT_IN["harders-delay"], BUILT_IN["hcm-delay"], mine]
    result = giveway.validate(scenario, formulas=formulas, vehicles=2000, jobs=1)
    siegloch, harders, hcm, own = result.checks
    assert siegloch.error == pytest.approx(math.sinh(0.375) / 0.375 - 1)
    assert (harders.exact, own.error) == pytest.approx((delay, 0.1))
    assert (hcm.reference, hcm.exact) == ("simulation", None)
    assert {id for _, id in ranks(result)} == {"harders-delay", "mine"}


def test_an_infinite_mean_is_not_replaced_by_the_finite_one_of_a_run():
    # With exponential gaps kept by each driver, the service has a mean but no variance at this flow.
    scenario = junction(400, batch_rate=50, behaviour="B3", gap=EXPONENTIAL)
    assert claim("wait.mean", scenario).exact == math.inf


def test_rivals_are_ranked_on_the_scenarios_that_they_share(rivals):
    ranking = rankings_of(rivals)[0]
    assert (ranking.metric, ranking.shared) == ("wait.mean", ["load 0.25"])
    assert [id for _, id in ranks(rivals) if id != "interpolation"] == ["low", "light only", "high <b>$x$"]
    assert "interpolation" in [id for _, id in ranks(rivals)]


def test_a_formula_gains_nothing_by_shunning_a_hard_scenario(rivals):
    shy = [simulated("shy", 103, 100, 0.1, "easy")]
    bold = [simulated("bold", 101, 100, 0.1, "easy"), simulated("bold", 150, 100, 0.1, "hard")]
    apart = [simulated("apart", 100, 100, 0.1, "far")]
    assert ranks(rivals, shy + bold + apart) == [(1, "bold"), (2, "shy"), (None, "apart")]


def test_noise_does_not_decide_a_rank(rivals):
    checks = [simulated(id, value, 100, 2) for id, value in {"a": 99, "b": 101.5, "c": 110, "d": 110.5}.items()]
    assert ranks(rivals, checks) == [(1, "a"), (1, "b"), (3, "c"), (4, "d")]


def test_noise_is_never_called_an_error():
    noisy = simulated("mine", 105, 100, 4, "noisy")
    assert worst_score([noisy]).in_words().startswith("within the noise of the simulation")
    words = worst_score([noisy, simulated("mine", 102, 100, 0.5, "sharp")]).in_words()
    assert words.startswith("off by up to 2.0% against the simulation (95% interval +1.49% to +2.51%)")
    assert "noise may hide 9.4%" in words


def test_rivals_with_one_custom_estimator_share_a_table_and_get_intervals():
    formulas = [
        approximation("far", 4, lambda records: records.wait**2),
        approximation("near", 3, lambda records: records.wait * records.wait),
        approximation("other", 3, lambda records: records.sojourn**2),
    ]
    result = giveway.validate(md1(0.25), formulas=formulas, vehicles=100_000, jobs=1)
    assert [len(ranking.rivals) for ranking in rankings_of(result)] == [2, 1]
    check = result.checks[0]
    assert check.reference == "simulation"
    assert (check.error_low, check.error_high) == pytest.approx((4 / check.high - 1, 4 / check.low - 1))
    assert "±" in result.to_latex().replace(r"$\pm$", "±")


def test_the_ranking_is_in_every_output_and_reopens(rivals, tmp_path, capsys):
    rivals.write(tmp_path)
    print_validation(rivals)
    page, summary, latex = ((tmp_path / name).read_text() for name in ("index.html", "report.md", "validation.tex"))
    for text in (page, summary, latex, capsys.readouterr().out):
        ranked = text[text.index("mean wait") :]
        assert ranked.index("0.70") < ranked.index("+3.0") < ranked.index("+6.6")
    assert "<b>$x$" not in page
    assert (tmp_path / "validation.pdf").read_bytes().startswith(b"%PDF")
    with (tmp_path / "checks.csv").open() as file:
        assert float(next(csv.DictReader(file))["error"]) == pytest.approx(0.066)
    assert giveway.load_result(tmp_path).to_latex() == rivals.to_latex() == latex


def test_the_plot_has_each_error_in_its_formulas_row(rivals):
    ax = rivals.plot(Figure().add_subplot(), figure="wait.mean")
    names = {round(tick): label.get_text() for tick, label in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True)}
    drawn = [(names[round(y)], x) for line in ax.lines[1:] for x, y in line.get_xydata()]
    assert [x for name, x in drawn if name.endswith(" low")] == pytest.approx([-0.7, -0.7])
    assert "against the exact value" in [text.get_text() for text in ax.get_legend().get_texts()]
    with pytest.raises(giveway.InputError, match="no approximation of 'capacity'"):
        rivals.to_latex(figure="capacity")


def test_with_no_approximation_the_plot_and_the_table_show_the_verdicts():
    right = giveway.Formula("right", analytic=md1_wait, estimator="wait.mean")
    result = giveway.validate(md1(0.25), formulas=right, vehicles=50_000, jobs=1)
    assert f"right & {result.formulas[0].verdict} &" in result.to_latex()
    assert [label.get_text() for label in result.plot(Figure().add_subplot()).get_yticklabels()] == ["right"]


def test_a_result_of_an_earlier_version_says_that_its_errors_are_against_the_simulation(rivals, tmp_path):
    old = giveway.load_result(TESTS / "stored" / "validation-1.json")
    assert old.to_latex().startswith(r"\begin{tabular}")
    assert old.plot(Figure().add_subplot()).has_data()

    stored = replace(rivals, checks=[simulated("low", 110, 100, 1, "load 0.5")]).to_dict()
    for entry in [*stored["checks"], *stored["formulas"]]:
        for field in ("reference", "error_low", "error_high", "metric", "exact", "worst", "worst_on_own_road"):
            entry.pop(field, None)
    (tmp_path / "result.json").write_text(json.dumps(stored))
    words = giveway.load_result(tmp_path).formulas[1].error_in_words
    assert words == "off by up to 10% against the simulation (95% interval +8.9% to +11.1%)"


def test_a_hunt_tells_where_an_approximation_is_worst(tmp_path, capsys):
    def off_by_the_load(scenario):
        solution = giveway.solve(scenario)
        return solution.wait.mean * (1 - solution.load)

    formula = approximation("rough", off_by_the_load)
    result = giveway.hunt(formula, max_tries=6, max_seconds=None, phases=1, batch_size=1, behaviours="B1", jobs=1)
    (worst,) = result.worst
    highest = max(each.load for each in result.tries)
    assert (worst.score.reference, worst.scenarios) == ("exact", 6)
    assert worst.score.error == pytest.approx(-highest, rel=1e-3)
    assert set(result.to_frame().vehicles) == {0}

    result.write(tmp_path)
    assert giveway.solve(tmp_path / worst.file).load == pytest.approx(-worst.score.error)
    assert giveway.load_result(tmp_path).worst[0].evidence == worst.evidence
    _print_hunt(result)
    printed = capsys.readouterr().out
    assert worst.evidence in printed
    assert "–" not in printed


@pytest.mark.slow
def test_a_hunts_worst_error_against_the_simulation_is_from_a_fresh_run_that_its_command_repeats():
    formula = approximation("rough", 1.0, lambda records: np.sqrt(records.sojourn))
    (worst,) = giveway.hunt(formula, max_tries=4, max_seconds=None, edges=0, jobs=1).worst
    assert shlex.split(worst.command)[-6:-2] == ["--vehicles", str(worst.vehicles), "--seed", str(worst.seed)]
    again = giveway.validate(worst.scenario, formulas=formula, vehicles=worst.vehicles, seed=worst.seed, jobs=1)
    assert again.checks[0].score == worst.score


@pytest.mark.slow
@pytest.mark.parametrize("name", ["example-1", "follow-up", "storage", "lorries", "set-up-times"])
def test_each_exact_value_is_what_the_simulation_of_that_estimator_tends_to(name):
    scenario = giveway.load(ROOT / "examples" / f"{name}.toml")
    estimators = [
        lambda records: records.departure - records.start,
        lambda records: records.start - records.arrival,
        lambda records: records.sojourn - 2 * records.left_behind + 100,
        lambda records: records.wait == 0,
        lambda records: records.sojourn > 15,
        lambda records: records.left_behind <= 1,
        *(metric for metric in METRICS if scenario.arrivals.storage or metric not in ("turned_away", "time_full")),
    ]
    # As formulas that claim to be exact, they get a test whose false alarms are bounded.
    values = [claim(estimator, scenario).exact for estimator in estimators]
    formulas = [
        giveway.Formula(str(place), analytic=lambda _, value=value: value, estimator=estimator)
        for place, (estimator, value) in enumerate(zip(estimators, values, strict=True))
    ]
    result = giveway.validate(scenario, formulas=formulas, vehicles=1_000_000, margin=0.05, jobs=1)
    assert result.counts["disagree"] == 0
    assert result.counts["agree"] > len(formulas) / 2


def test_the_example_rivals_are_exact_where_their_assumptions_hold():
    exponential, general = load_formulas(ROOT / "examples" / "rivals.py")
    assert exponential.analytic(MM1) == pytest.approx(1)
    assert general.analytic(md1(0.5)) == pytest.approx(2.5)


def test_a_queues_ranking_speaks_of_no_road():
    result = giveway.validate(MM1, formulas=ROOT / "examples" / "rivals.py", vehicles=2000, jobs=1)
    texts = [
        text.get_text() for text in result.plot(Figure().add_subplot()).findobj(lambda each: hasattr(each, "get_text"))
    ]
    assert not re.search("veh|road|second", " ".join([result.to_latex(), *texts]))


def test_in_a_shared_lane_a_named_delay_is_the_turners_and_a_column_is_of_all_vehicles():
    shared = {"junction": {"major": "EW", "major_turn_lane": False}, "flows": {"EBT": 500, "WBT": 400, "WBL": 80}}
    named = giveway.Formula("named", kind="approximation", analytic=lambda _: 5.0, estimator="sojourn.mean")
    column = giveway.Formula("column", kind="approximation", analytic=lambda _: 5.0, estimator=lambda r: r.sojourn)
    of_turners, of_all = giveway.validate(shared, formulas=[named, column], vehicles=40_000, jobs=1).checks
    # A turner holds the line for a follow-up time of 2.2 s at least, and most through vehicles are not held up at all.
    assert of_all.high < 2.2 < of_turners.low
    assert (of_turners.metric, of_all.metric) == ("sojourn.mean", None)


def test_a_comparison_of_two_clock_times_is_not_decided_by_their_rounding():
    scenario = junction(600, 100, gap=6.2, follow_up=3.3)
    formula = giveway.Formula(
        "goes at once",
        kind="probability",
        analytic=lambda s: giveway.solve(s).service.cdf(3.3),
        estimator=lambda r: r.departure - r.start <= 3.3,
    )
    (check,) = giveway.validate(scenario, formulas=formula, vehicles=64_000, jobs=1).checks
    assert check.p_value > 1e-4


def test_an_estimator_that_the_clocks_rounding_decides_gets_a_note():
    estimators = {
        "at an atom": lambda r: (r.departure - r.start <= 3.3).astype(int),
        "off the atom": lambda r: (r.departure - r.start <= 3.4).astype(int),
        "smooth": lambda r: (r.departure - r.arrival) ** 2,
    }
    formulas = [giveway.Formula(id, analytic=lambda _: 0.5, estimator=each) for id, each in estimators.items()]
    result = giveway.validate(junction(600, 100, gap=6.2, follow_up=3.3), formulas=formulas, vehicles=20_000, jobs=1)
    notes = [note for note in result.scenarios[0].notes if note.kind == "clock_rounding"]
    assert [note.values["formula"] for note in notes] == ["at an atom"]
