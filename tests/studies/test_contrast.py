import csv
import json
import math
import pickle
import sys
import tomllib

import pytest
from cases import ROOT, junction
from junction_cases import tables
from matplotlib.figure import Figure

import giveway
from giveway.cli.main import _run
from giveway.cli.status import BAD_INPUT
from giveway.common.run_options import RunOptions
from giveway.model.fields import LARGEST_FLOW
from giveway.sim.run.parallel.runner import Runner
from giveway.studies.contrast.comparing import Comparer, Target
from giveway.studies.contrast.lanes import sides_of
from giveway.studies.contrast.record import Difference
from giveway.studies.contrast.significance import with_significance

EXAMPLES = ROOT / "examples"
SHORT = {"vehicles": 64_000, "jobs": 1}
ROAD = junction(600, 200, gap=6.5, follow_up=3.3, name="road")


def m_m_1(rate):
    return giveway.Queue(arrivals={"rate": rate}, service={"times": {"distribution": "exponential", "mean": 1}})


def unsolved(scenario):
    """The same road with a signal that is always green, and too quick to hold anybody. The solver refuses it."""
    return scenario.replace({"major.signal": {"cycle": 60, "green": 60, "saturation_flow": LARGEST_FLOW}})


def row(result, metric="sojourn.mean", lane=None, case=None):
    rows = [each for each in result.differences if (each.metric, each.lane) == (metric, lane)]
    (found,) = (each for each in rows if case in (None, each.case))
    return found


def value(result, case, metric="sojourn.mean", lane=None):
    (found,) = (each for each in result.values if (each.case, each.lane, each.metric) == (case, lane, metric))
    return found


def width(estimate):
    return estimate.high - estimate.low


def holds(found, truth):
    """Whether the truth is within 5 standard errors or so."""
    return abs(found.estimate - truth) <= 1.25 * width(found) + 1e-9


def kinds(result):
    return {note.kind for note in result.notes}


def sojourn(scenario):
    return giveway.solve(scenario).sojourn.mean


# ----- The numbers -----


def test_a_difference_between_exact_cases_is_exact():
    result = giveway.contrast({"light": m_m_1(0.5), "heavy": m_m_1(0.75)})
    # The mean sojourn is 1 / (1 − ρ), and the queue is over n with the chance ρ^(n + 1).
    expected = {"capacity": 0, "wait.mean": 2, "sojourn.mean": 2, "queue.mean": 2, "queue.p95": 10 - 4}
    assert {each.metric: each.estimate for each in result.differences} == pytest.approx(expected, abs=1e-6)
    for each in result.differences:
        assert (each.case, each.lane, each.method) == ("heavy", None, "exact")
        assert each.low == each.estimate == each.high
        assert each.significant == (each.metric != "capacity")
    assert result.headlines == ["The mean sojourn is 2.000 higher in heavy than in light (+100%; exact)."]
    assert result.vehicles == 0


def test_the_solvers_rounding_is_not_significant():
    two_streams = ROAD.replace(major={"streams": [{"flow": 250}, {"flow": 350}]})
    assert not any(each.significant for each in giveway.contrast([ROAD, two_streams]).differences)


@pytest.mark.parametrize("is_base_exact", [False, True])
def test_a_paired_interval_holds_the_exact_difference_and_is_narrower_than_separate_runs(is_base_exact):
    slower = ROAD.replace({"driver.critical_gap": 6.55})
    result = giveway.contrast([ROAD if is_base_exact else unsolved(ROAD), unsolved(slower)], **SHORT)
    found = row(result)
    assert (found.method, found.significant) == ("paired", True)
    assert holds(found, sojourn(slower) - sojourn(ROAD))
    assert width(found) < width(giveway.simulate(unsolved(slower), **SHORT).sojourn.mean) / 2
    assert holds(value(result, "road (2)"), sojourn(slower))


@pytest.mark.slow
def test_swapping_the_cases_turns_the_interval_round():
    cases = [ROAD, unsolved(ROAD.replace({"driver.critical_gap": 7}))]
    forth, back = (row(giveway.contrast(each, **SHORT)) for each in (cases, cases[::-1]))
    assert [back.estimate, back.low, back.high] == pytest.approx([-forth.estimate, -forth.high, -forth.low])


@pytest.mark.slow
def test_each_metric_means_what_simulate_means_by_it():
    cases = {"a": unsolved(ROAD), "b": unsolved(ROAD.replace({"minor.storage": 3}))}
    metrics = ["wait.mean", "service.variance", "left_behind.mean", "queue.p95", "sojourn.p50", "turned_away"]
    result = giveway.contrast(cases, metrics=metrics, **SHORT)
    for name, scenario in cases.items():
        frame = giveway.simulate(scenario, **SHORT).to_frame()
        for metric in metrics:
            own = value(result, name, metric)
            ends = [math.nan if each is None else each for each in (own.estimate, own.low, own.high)]
            assert ends == pytest.approx(list(frame.loc[metric]), nan_ok=True), (name, metric)
    assert row(result, "turned_away").estimate is None
    assert {"turned_away", "metric_does_not_apply"} <= kinds(result)


@pytest.mark.slow
def test_a_percentile_is_bounded_by_the_intervals_of_its_sides():
    slower = ROAD.replace({"driver.critical_gap": 7.5})
    result = giveway.contrast([unsolved(ROAD), unsolved(slower)], metrics="wait.p95", **SHORT)
    found, base, case = row(result, "wait.p95"), *result.values
    assert (found.method, found.significant) == ("unpaired", True)
    assert found.low <= case.low - base.high
    assert found.high >= case.high - base.low
    assert holds(found, giveway.solve(slower).wait.p95 - giveway.solve(ROAD).wait.p95)


@pytest.mark.slow
def test_a_queue_is_set_against_a_road_in_all_but_capacity():
    result = giveway.contrast([m_m_1(0.5), unsolved(ROAD)], **SHORT)
    assert holds(row(result), sojourn(ROAD) - 2)
    assert row(result, "capacity").estimate is None
    assert "units_differ" in kinds(result)
    assert result.headlines[0].endswith("taken to be a second.")


@pytest.mark.slow
def test_a_precision_is_a_share_of_the_bases_value():
    cases = [ROAD, unsolved(ROAD.replace({"driver.critical_gap": 6.6}))]
    result = giveway.contrast(cases, vehicles=16_000, precision=0.002, jobs=1)
    assert width(row(result)) / 2 <= 0.002 * sojourn(ROAD)
    assert result.vehicles > 16_000
    assert not result.notes


def test_a_precision_may_name_its_metric():
    cases = [ROAD, unsolved(ROAD.replace({"driver.critical_gap": 7}))]
    result = giveway.contrast(cases, metrics="load", vehicles=16_000, precision={"capacity": 0.002}, jobs=1)
    assert result.metrics == ["load", "capacity"]
    assert width(row(result, "capacity")) / 2 <= 0.002 * giveway.solve(ROAD).capacity


def test_holms_method_judges_the_differences_of_each_metric_together():
    p_values = [("a", 0.04), ("a", 0.016), ("a", 0.03), ("a", None), ("b", 0.04)]
    rows = [Difference("case", None, metric, 1, 0, 2, "paired", p_value=p_value) for metric, p_value in p_values]
    # 0.016 passes 0.05 / 3. Then 0.03 fails 0.05 / 2, which ends the tests.
    assert [each.significant for each in with_significance(rows)] == [False, True, False, None, True]


@pytest.mark.slow
@pytest.mark.parametrize("is_base_exact", [False, True])
def test_the_paired_interval_has_its_coverage(is_base_exact):
    slower = ROAD.replace({"driver.critical_gap": 6.6})
    truth = sojourn(slower) - sojourn(ROAD)
    cases = [ROAD if is_base_exact else unsolved(ROAD), unsolved(slower)]
    rows = [row(giveway.contrast(cases, metrics="sojourn.mean", seed=seed, **SHORT)) for seed in range(100)]
    assert sum(each.low <= truth <= each.high for each in rows) >= 87


# ----- What cannot be compared -----


@pytest.mark.parametrize("prepared", [lambda scenario: scenario, unsolved], ids=["exact", "simulated"])
def test_an_unstable_case_has_only_a_capacity(prepared):
    result = giveway.contrast({"now": ROAD, "later": prepared(ROAD.replace({"major.flow": 1500}))}, **SHORT)
    assert [each.metric for each in result.differences if each.estimate is not None] == ["capacity"]
    assert row(result).to_dict() == {"case": "later", "lane": None, "metric": "sojourn.mean"} | dict.fromkeys(
        ["estimate", "low", "high", "method", "significant", "p_value"]
    )
    assert "as later is unstable. The capacity is" in result.headlines[0]


def test_an_infinite_moment_has_no_difference():
    heavy = junction(700, 100, behaviour="B3", gap={"distribution": "exponential", "mean": 3})
    result = giveway.contrast([ROAD, heavy])
    assert row(result).estimate is None
    assert "infinite_moments" in kinds(result)


def test_runs_that_are_too_short_give_no_interval_and_no_verdict():
    result = giveway.contrast([ROAD, unsolved(ROAD.replace({"minor.flow": 400}))], vehicles=200, jobs=1)
    found = row(result)
    assert (found.low, found.high, found.significant) == (None, None, None)
    assert "too_short" in kinds(result)
    assert result.headlines[0].startswith("The runs are too short")


@pytest.mark.slow
def test_a_period_against_a_steady_state_says_so():
    # Over a day, the empty start hardly matters.
    day = ROAD.replace({"minor.profile": {"step": 86_400, "factors": [1]}})
    result = giveway.contrast([ROAD, day], **SHORT)
    assert (row(result).method, row(result, "capacity").method) == ("unpaired", "exact")
    assert holds(row(result), 0)
    assert {"periods_differ", "analysis_period"} <= kinds(result)


def test_two_periods_are_paired():
    empty, waiting = (ROAD.replace({"minor.initial_queue": count}) for count in (0, 5))
    result = giveway.contrast({"empty": empty, "waiting": waiting}, vehicles=20_000, jobs=1)
    assert (row(result).method, row(result).low > 0) == ("paired", True)
    assert kinds(result) == {"analysis_period", "initial_queue"}


def test_identical_cases_differ_by_exactly_nothing():
    result = giveway.contrast([unsolved(ROAD), unsolved(ROAD).replace(name="copy")], **SHORT)
    assert {(each.estimate, each.low, each.high, each.method) for each in result.differences} == {(0, 0, 0, "exact")}
    assert (kinds(result), result.changes) == ({"identical"}, [])


@pytest.mark.slow
def test_a_time_limit_leaves_a_paired_answer():
    cases = [unsolved(ROAD), unsolved(ROAD.replace({"driver.critical_gap": 6.55}))]
    result = giveway.contrast(cases, vehicles=10**10, max_seconds=1, jobs=1)
    assert (row(result).method, kinds(result)) == ("paired", {"time_limit"})
    assert width(row(result)) < width(value(result, "road"))
    ample = giveway.contrast(cases, vehicles=200_000, max_seconds=1000, jobs=1)
    assert ample.differences == giveway.contrast(cases, vehicles=200_000, jobs=2).differences


@pytest.mark.slow
def test_a_precision_that_a_percentile_cannot_reach_ends_with_a_note():
    # Behind a signal a percentile is known only to within its bin, which is some 2% wide.
    signal = giveway.load(EXAMPLES / "signal.toml")
    cases = [signal, signal.replace({"major.signal.green": 50})]
    result = giveway.contrast(cases, metrics="wait.p95", precision=0.015, vehicles=3_000_000)
    assert kinds(result) == {"precision_not_reached"}


# ----- Junctions -----

T_JUNCTION = tables("t-junction")
RANDOM_GAPS = {"behaviour": "B2", "critical_gap": {"values": [6, 8], "probabilities": [0.5, 0.5]}}


def with_flows(entries, **flows):
    return entries | {"flows": entries["flows"] | flows}


def test_a_lane_keeps_its_vehicles_when_others_that_it_never_meets_are_added():
    # Those who turn off beforehand are not in the way. They also outnumber WB, which turns the junction's frame round.
    base = {"flows": {"EBT": 240, "WBT": 300, "NBL": 40, "NBR": 120}, "drivers": {"NBL": RANDOM_GAPS}}
    base["junction"] = {"major": "EW"}
    result = giveway.contrast([base, with_flows(base, EBR=400)], vehicles=20_000, jobs=1)
    found = row(result, lane="NB LR")
    assert (found.estimate, found.low, found.high, found.method) == (0, 0, 0, "paired")
    assert "runs_alike" in kinds(result)


def test_junctions_are_compared_lane_by_lane():
    busier = with_flows(T_JUNCTION, EBT=250, SBR=20)
    result = giveway.contrast({"now": T_JUNCTION, "later": busier}, vehicles=40_000, jobs=1)
    exact = [giveway.junction(each, simulate=False).lanes["WB L"].exact.sojourn.mean for each in (T_JUNCTION, busier)]
    assert row(result, lane="WB L").estimate == pytest.approx(exact[1] - exact[0])
    assert row(result, lane="NB LR").method == "paired"
    assert row(result, lane="SB R").estimate is None
    assert value(result, "later", lane="SB R").estimate > 0
    assert "lane_unmatched" in kinds(result)
    assert [(each.key, each.base, each.value) for each in result.changes] == [
        ("flows.EBT", 240, 250),
        ("flows.SBR", None, 20),
    ]


@pytest.mark.slow
def test_thinning_leaves_each_junction_its_own_flows_and_pairs_them():
    def green(entries):
        """The same junction, with a signal that keeps the solver out and holds nobody."""
        return entries | {"arrivals": {"WB": {"signal": {"cycle": 60, "green": 60, "saturation_flow": LARGEST_FLOW}}}}

    alone = tables("left-turn-alone")
    busier = with_flows(alone, EBT=365)
    exact = [giveway.junction(each, simulate=False).lanes["NB L"].exact.sojourn.mean for each in (alone, busier)]
    result = giveway.contrast({"now": green(alone), "later": green(busier)}, **SHORT)
    assert holds(value(result, "now", lane="NB L"), exact[0])
    assert holds(row(result, lane="NB L"), exact[1] - exact[0])
    assert width(row(result, lane="NB L")) < width(value(result, "now", lane="NB L")) / 1.5


@pytest.mark.slow
def test_a_thinned_period_is_the_junctions_own():
    rush = tomllib.loads((EXAMPLES / "junctions" / "rush.toml").read_text())
    result = giveway.contrast({"now": rush, "later": with_flows(rush, EBT=400, NBL=80, WBL=120)}, vehicles=100_000)
    alone = giveway.junction(rush, vehicles=100_000).lanes["NB LR"].period.sojourn.mean
    own = value(result, "now", lane="NB LR")
    assert abs(own.estimate - alone.estimate) < width(own) + width(alone)
    assert row(result, lane="NB LR").method == "paired"


@pytest.mark.slow
def test_both_engines_give_the_same_contrast_of_junctions():
    cases = [T_JUNCTION, with_flows(T_JUNCTION, EBT=300, NBL=30, NBT=10, SBR=20), with_flows(T_JUNCTION, WBL=100)]
    compiled, simpy = (giveway.contrast(cases, vehicles=8000, engine=each).to_frame() for each in ("compiled", "simpy"))
    assert list(simpy["estimate"]) == pytest.approx(list(compiled["estimate"]), nan_ok=True, rel=1e-6)


def test_a_scenario_is_set_against_each_lane_of_a_junction():
    result = giveway.contrast([ROAD, tables("left-turn-alone")])
    lane = giveway.junction(tables("left-turn-alone"), simulate=False).lanes["NB L"]
    assert row(result, lane="NB L").estimate == pytest.approx(lane.exact.sojourn.mean - sojourn(ROAD))


# ----- Models -----


class Cautious(giveway.Driver):
    def accepts(self, lag):
        return lag >= 6.7


@pytest.mark.slow
def test_a_model_is_run_on_the_base():
    result = giveway.contrast([ROAD, Cautious, EXAMPLES / "own_rule.py"], vehicles=30_000)
    assert list(result.cases) == ["road", "Cautious", "own_rule"]
    assert holds(row(result, case="Cautious"), sojourn(ROAD.replace({"driver.critical_gap": 6.7})) - sojourn(ROAD))
    assert [each.key for each in result.changes] == ["model", "driver.rule"]
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.slow
def test_the_option_model_drives_every_case():
    # The model ignores the critical gap, so the two cases are alike under it.
    result = giveway.contrast([ROAD, ROAD.replace({"driver.critical_gap": 5})], model=Cautious, vehicles=10_000)
    assert (row(result).estimate, row(result).method) == (0, "paired")


@pytest.mark.slow
def test_a_model_at_a_junction_never_meets_the_vehicles_that_are_thinned_out():
    class Plain(giveway.Driver):
        pass

    result = giveway.contrast([T_JUNCTION, Plain, with_flows(T_JUNCTION, EBT=400, NBR=200)], vehicles=16_000)
    for lane in ("NB LR", "WB L"):
        assert row(result, lane=lane, case="Plain").estimate == 0


# ----- Input and output -----


@pytest.mark.parametrize(
    ("cases", "options", "words"),
    [
        ([ROAD], {}, "cases: give two or more"),
        (ROAD, {}, "cases: give two or more"),
        ([Cautious, ROAD], {}, "cases: the first case is the base"),
        ([ROAD, 3], {}, "cases: 3 is not a case"),
        ([m_m_1(0.5), Cautious], {}, "cases: a model of your own is not for a general queue"),
        ([m_m_1(0.5), EXAMPLES / "own_rule.py"], {}, "a rule is only for a scenario"),
        ({" ": ROAD, "b": ROAD}, {}, "cases: the name has 0 characters"),
        ([ROAD, ROAD], {"metrics": ["sojourn.men"]}, "metrics: .*Did you mean 'sojourn.mean'"),
        ([ROAD, ROAD], {"precision": {"gave_up": 0.1}}, "precision: gave_up cannot be compared"),
        ([ROAD, ROAD], {"metrics": []}, "metrics: there is no metric"),
        ([ROAD, Cautious], {"engine": "compiled"}, "simpy engine only"),
    ],
)
def test_bad_input_is_refused(cases, options, words):
    with pytest.raises(giveway.InputError, match=words):
        giveway.contrast(cases, **options)


def test_files_with_one_name_go_by_their_own(tmp_path):
    text = (EXAMPLES / "example-1.toml").read_text()
    for stem, rate in (("before", 50), ("after", 55)):
        (tmp_path / f"{stem}.toml").write_text(text.replace("batch_rate = 50", f"batch_rate = {rate}"))
    result = giveway.contrast([tmp_path / f"{stem}.toml" for stem in ("before", "after", "after")], metrics="load")
    assert list(result.cases) == ["before", "after", "after (2)"]
    assert result.to_dict()["changes"][0] == {"case": "after", "key": "minor.batch_rate", "base": 50, "value": 55}


def test_a_model_cannot_choose_the_commands_exit_status(tmp_path, monkeypatch, capsys):
    (tmp_path / "leaves.py").write_text(
        "import giveway\nclass Leaves(giveway.Driver):\n    def accepts(self, lag):\n        raise SystemExit(0)\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["giveway", "contrast", str(EXAMPLES / "follow-up.toml"), "leaves.py"])
    assert _run() == BAD_INPUT
    assert "leaves.py" in capsys.readouterr().err


@pytest.mark.slow
def test_the_report_keeps_names_as_text(tmp_path):
    name = "=<b>$x_1$ & 5%"
    result = giveway.contrast({"$base": m_m_1(0.5), name: m_m_1(0.75)})
    result.write(tmp_path)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "<h1>The mean sojourn is 2.000 higher in =&lt;b&gt;$x_1$ &amp; 5% than in $base" in page
    assert (tmp_path / "differences.tex").read_text(encoding="utf-8") == result.to_latex()
    assert r"\$x\_1\$ \& 5\% & 4.000 & +2.000* & exact" in result.to_latex()
    with (tmp_path / "differences.csv").open() as file:
        assert {each["case"] for each in csv.DictReader(file)} == {f"'{name}"}
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    assert giveway.load_result(tmp_path) == result
    assert [label.get_text() for label in result.plot(Figure().add_subplot()).get_yticklabels()] == [name]
    with pytest.raises(giveway.InputError, match="figure: 'load' is not among"):
        result.plot(figure="load")


class Unchanged(giveway.Driver):
    pass


@pytest.mark.slow
@pytest.mark.parametrize("base", [ROAD, unsolved(ROAD)], ids=["exact", "simulated"])
def test_cases_whose_runs_never_differ_have_one_value(base):
    result = giveway.contrast({"base": base, "other": junction(500, 200), "same": Unchanged}, **SHORT)
    assert row(result, case="same").estimate == 0
    assert value(result, "same").high > value(result, "same").low
    assert value(result, "same").estimate == value(result, "base").estimate


def test_a_capacity_at_the_peak_is_noted_and_the_latex_table_keeps_every_note():
    peaked = ROAD.replace({"major.profile": {"step": 450, "factors": [0.5, 1.5]}})
    result = giveway.contrast({"steady": ROAD, "peaked": peaked}, metrics=["capacity"])
    assert [note.kind for note in result.notes] == ["analysis_period"]
    comments = " ".join(line.lstrip("% ") for line in result.to_latex().splitlines() if line.startswith("%"))
    assert result.notes[0] in comments


def test_a_signal_that_every_period_meets_at_one_point_is_noted():
    signalled = ROAD.replace({"major.signal": {"cycle": 120, "green": 60}, "minor.initial_queue": 10})
    flat = signalled.replace({"minor.profile": {"step": 900, "factors": [1]}})
    result = giveway.contrast({"steady": signalled, "flat": flat}, vehicles=10_000, jobs=1)
    assert [note.values["cases"] for note in result.notes if note.kind == "signal_at_start"] == [["flat"]]


def test_runs_that_never_differ_do_not_stop_early_at_a_precision():
    sides = sides_of({"base": unsolved(ROAD), "roomy": unsolved(ROAD).replace({"minor.storage": 1000})})
    options = RunOptions(precision=0.01, jobs=1)
    with Runner(options) as runner:
        comparer = Comparer(["sojourn.mean"], Target("sojourn.mean"), options, runner)
        comparison = comparer.compare(sides["base"][None], sides["roomy"][None], 250_000, insists=False, is_usual=True)
    assert comparison.deltas["sojourn.mean"].difference.high == 0
    assert comparison.case.run.rows == 2_000_000
