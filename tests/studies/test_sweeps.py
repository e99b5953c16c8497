import csv
import math
import re

import pytest
from cases import EXPECTED, TWO_GAPS, junction, reference
from matplotlib.figure import Figure

import giveway
from giveway.compare.suites.paper import example_2
from giveway.sim.inference.intervals import Estimate
from giveway.studies.paper.numbers import compared, excludes
from giveway.studies.paper.recompute import recompute_paper


def test_a_sweep_of_the_mean_flow_passes_through_the_papers_table():
    result = giveway.sweep(
        reference("table-uniform-B3-420"), "major.mean_flow=70:420:6", behaviours=["b1", "B2", "consistent"]
    )
    table = result.to_frame().set_index(["behaviour", "major.mean_flow"])
    assert len(table) == 18
    for behaviour in ("B1", "B2", "B3"):
        for flow in (70, 420):
            expected = EXPECTED[f"table-uniform-{behaviour}-{flow}"]["wait"]["mean"]
            assert table.loc[(behaviour, flow), "wait.mean"] == pytest.approx(expected, rel=1e-9)


def test_the_stability_limit_is_found_and_drawn():
    result = giveway.sweep(example_2("B3", 100, platoons=False), {"major.flow": range(0, 501, 50)})
    assert result.stability_limits["B3"] == pytest.approx([376.2117], abs=1e-4)
    assert [row["wait.mean"] is None for row in result.rows] == [False] * 8 + [True] * 3
    ax = Figure().add_subplot()
    assert result.plot(ax) is ax
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx([0, 376.2117], abs=1e-4)


def test_two_keys_give_a_heat_map_and_all_the_files(tmp_path):
    scenario = junction(400, name="<b>&</b>")
    result = giveway.sweep(scenario, ["major.flow=100:900:5", "driver.critical_gap=4:10:4"], figure="capacity")
    for row in result.rows:
        flow = row["major.flow"]
        assert row["capacity"] == pytest.approx(flow / math.expm1(flow / 3600 * row["driver.critical_gap"]))
    result.write(tmp_path)
    starts = {"sweep.png": b"\x89PNG", "sweep.pdf": b"%PDF", "sweep.svg": b"<?xml", "sweep.tex": b"\\begin{tabular}"}
    assert all((tmp_path / name).read_bytes().startswith(start) for name, start in starts.items())
    assert len(list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))) == 20
    assert r"driver.critical\_gap" in result.to_latex()
    for html in (
        (tmp_path / "index.html").read_text(encoding="utf-8"),
        result._repr_html_(),
        giveway.solve(scenario)._repr_html_(),
    ):
        assert "&lt;b&gt;&amp;" in html


@pytest.mark.parametrize(
    ("key", "value", "changed"),
    [
        ("major.flows[2]", 100, {"major": {"flows": [900, 100], "mean_durations": [60, 240]}}),
        ("major.mean_durations.1", 30, {"major": {"flows": [900, 300], "mean_durations": [30, 240]}}),
        ("minor.flow", 80, {"batch_rate": 80}),
        ("minor.batch_size", 3, {"batch_size": 3}),
        ("driver.critical_gap", 3.499, {"gap": TWO_GAPS | {"values": [3.11, 7]}}),
    ],
)
def test_each_key_changes_its_own_number(key, value, changed):
    base = {"behaviour": "B3", "gap": TWO_GAPS}
    row = giveway.sweep(junction(**base), {key: [value]}).rows[0]
    assert row["wait.mean"] == pytest.approx(giveway.solve(junction(**base | changed)).wait.mean, rel=1e-12)


@pytest.mark.slow
def test_simulated_intervals_lie_on_the_curve():
    result = giveway.sweep(
        junction(), "minor.flow=100:400:4", figure="wait.p95", simulate=True, vehicles=200_000, jobs=1
    )
    for row in result.rows[:2]:
        assert abs(row["estimate"] - row["wait.p95"]) < 1.5 * (row["high"] - row["low"])
    assert result.rows[-1]["estimate"] is None


def test_a_simulated_row_has_the_notes_on_its_own_figure_only(monkeypatch):
    monkeypatch.setattr("giveway.sim.results.notes.FEWEST_CLUSTERS", math.inf)

    def row(figure):
        options = {"figure": figure, "simulate": True, "vehicles": 60_000, "jobs": 1}
        return giveway.sweep(junction(), {"minor.flow": [200]}, **options).rows[0]

    doubtful = row("wait.variance")
    assert doubtful["low"] is not None
    assert "wait.variance" in doubtful["notes"]
    assert row("load")["notes"] == ""


def test_the_stability_limit_of_a_whole_number_is_whole():
    result = giveway.sweep(junction(batch_rate=60, batch_size=1), {"minor.batch_size": [1, 9]})
    (limit,) = result.stability_limits["B1"]
    assert giveway.solve(junction(batch_rate=60, batch_size=limit - 1)).stable
    assert not giveway.solve(junction(batch_rate=60, batch_size=limit)).stable


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("major.meanflow=0:1:3", "Did you mean 'major.mean_flow'"),
        ("driver.behaviour=0:1:3", "'driver.behaviour' is not a number"),
        ("major.flows.3=0:1:3", "'major.flows.3' is not a number"),
        ("minor.flow=1:2", "KEY=FROM:TO:COUNT"),
        ("minor.flow=1:nan:3", "finite"),
        ("minor.flow=1:2:2.5", "whole number"),
        ("minor.flow=-5:2:3", "at minor.flow=-5"),
        ("minor.batch_size=1:2:3", "1.5 is not whole"),
        (["minor.flow=1:2:3", "minor.batch_rate=1:2:3"], "same number"),
        (["minor.flow=1:2:1000", "major.flow=1:2:1000"], "over the limit"),
    ],
)
def test_a_bad_range_is_named(vary, words):
    with pytest.raises(giveway.InputError, match=re.escape(words)):
        giveway.sweep(junction(), vary)


def test_the_inverse_questions():
    assert giveway.limit(example_2("B3", 100, platoons=True)).value == pytest.approx(444.80, abs=5e-3)
    name = "table-uniform-B1-420"
    scenario, expected = reference(name), EXPECTED[name]
    assert giveway.limit(scenario, "minor").value == pytest.approx(expected["capacity"], rel=1e-9)
    for road, flow in (("major", 420), ("minor", 200)):
        assert giveway.limit(scenario, road, figure="wait.mean", bound=expected["wait"]["mean"]).value == pytest.approx(
            flow, rel=1e-8
        )
    assert giveway.limit(scenario, figure="wait.p95", bound=198.55).value == pytest.approx(420, abs=1)


def test_a_question_with_no_answer_says_why():
    with pytest.raises(giveway.InputError, match="go together"):
        giveway.limit(junction(), figure="sojourn.mean")
    never = giveway.limit(junction(), figure="sojourn.mean", bound=5)
    always = giveway.limit(junction({"flows": [900, 0], "mean_durations": [10, 600]}))
    assert (never.value, always.value) == (None, None)
    assert "even with no traffic" in never.notes[0]
    assert "every flow" in always.notes[0]


def test_tails_draw_on_a_given_axes():
    ax, scenario = Figure().add_subplot(), junction(0, batch_rate=200)
    giveway.plot_tail(giveway.solve(scenario), "queue", ax)
    giveway.plot_tail(giveway.simulate(scenario, vehicles=50_000, jobs=1), "queue", ax)
    assert ax.get_yscale() == "log"
    assert [line.get_ydata()[0] for line in ax.lines[:2]] == pytest.approx([200 * 7 / 3600] * 2, abs=0.02)


def test_a_value_is_ruled_out_by_its_own_side_of_a_skewed_interval():
    number = compared("variance", None, 100.0, Estimate(100.0, 98.0, 110.0))
    assert [excludes(number, value) for value in (93, 95, 125, 131)] == [True, False, False, True]


@pytest.mark.slow
def test_the_paper_recomputed(tmp_path):
    result = recompute_paper(vehicles=1_000_000)
    differing = [number for number in result.table + result.text if number.match == "differs"]
    assert [round(number.exact, 2) for number in differing] == [36.31, 1151.45, 71.73, 5120.50]
    assert [number.printed for number in result.table if number.match == "last digit"] == ["80.95"]
    assert [finding.shown for finding in result.errors] == [True] * 5
    assert [equation.label for equation in result.equations if not equation.holds] == ["psiij"]
    assert [round(number.exact, 3) for number in result.errors[1].evidence[2:]] == [12.746, 454.548]
    for number in result.table + result.text:
        if number.low is not None:
            assert abs(number.estimate - number.exact) <= 1.5 * (number.high - number.low) + 0.003 * number.exact, (
                number
            )
    result.write(tmp_path)
    assert len(list(tmp_path.glob("example-*"))) == 9
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "40 of 41 hold" in page
    assert "<pre>" not in page, "an equation could not be typeset"
    assert giveway.load_result(tmp_path).equations == result.equations
