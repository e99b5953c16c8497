"""The suites beyond the paper's: which formulas and scenarios they take, and how a classical formula is judged."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from cases import IMPATIENCE, LORRY, PLATOONS, ROOT, SIGNAL, TWO_GAPS, junction

import giveway
from giveway import analytic
from giveway.cli.validate import print_validation
from giveway.compare import validation
from giveway.compare.claims import Case
from giveway.compare.evidence import not_run
from giveway.compare.page.maps import error_maps, places_of
from giveway.compare.record import FormulaVerdict
from giveway.compare.suites import suite_named
from giveway.pages.drawing import typeset

CLASSICAL = {formula.id: formula for formula in suite_named("classical").formulas}
ALWAYS_GREEN = {"cycle": 60, "green": 60, "saturation_flow": 1800}
BUNCHED = {"flow": 900, "min_headway": 2, "free_share": 0.8}
CAPACITIES = {"harders-capacity", "tanner-capacity", "cowan-capacity", "hagring-capacity"}


def scenarios_of(suite):
    return [scenario for part in suite.parts for scenario in part.scenarios()]


def road(major, demand=150, **keys):
    return junction(major, demand, **{"gap": 5, "follow_up": 3} | keys)


def claims(formula, scenario):
    return list(formula.claims(Case(scenario, margin=0.01)))


def test_the_default_suite_is_the_papers_and_all_has_each_formula_once():
    assert suite_named("paper").formulas == giveway.FORMULAS
    assert scenarios_of(suite_named("paper")) == giveway.paper_scenarios()
    ids = {formula.id for name in ("paper", "beyond", "classical") for formula in suite_named(name).formulas}
    assert sorted(formula.id for formula in suite_named("all").formulas) == sorted(ids)
    names = [scenario.name for scenario in scenarios_of(suite_named("all"))]
    assert len(names) == len(set(names))


def test_in_all_a_part_keeps_its_own_formulas_and_gets_the_users():
    suite = suite_named("all")
    mine = giveway.Formula("mine", analytic=lambda _: 1, estimator=lambda r: r.wait)
    for part, name in zip(suite.parts, ("paper", "beyond", "classical", "queue"), strict=True):
        checked = {formula.id for formula in suite.formulas_for(part, [*suite.formulas, mine])}
        assert checked == {"mine", *(formula.id for formula in suite_named(name).formulas)}


@pytest.mark.parametrize("suite", ["clasical", None, ["paper"]])
def test_an_unknown_suite_is_refused(suite):
    with pytest.raises(giveway.InputError, match=r"^suite: .* is not a suite.*paper, beyond, classical, queue, all"):
        giveway.validate(suite=suite)


def test_each_formula_beyond_the_paper_has_several_stable_scenarios():
    suite = suite_named("beyond")
    scenarios = scenarios_of(suite)
    assert all(giveway.solve(scenario).stable for scenario in scenarios)
    assert min(sum(map(formula.applies, scenarios)) for formula in suite.formulas) >= 2


@pytest.mark.slow
def test_the_new_statements_can_be_typeset():
    known = {line for formula in giveway.FORMULAS for line in formula.statement.splitlines()}
    lines = {line for formula in suite_named("all").formulas for line in formula.statement.splitlines()}
    assert [line for line in lines - known if not typeset(line)] == []


@pytest.mark.parametrize(
    ("scenario", "exact"),
    [
        (road(900), CAPACITIES | {"adams-delay", "tanner-delay", "troutbeck-delay"}),
        (road(900, batch_size=2), CAPACITIES | {"adams-delay"}),
        (road(900, batch_size={"distribution": "geometric", "mean": 1.009}), CAPACITIES | {"adams-delay"}),
        (road(900, demand=900), CAPACITIES | {"adams-delay"}),
        (road(BUNCHED), {"cowan-capacity", "hagring-capacity"}),
        (road({"flow": 900, "min_headway": 2}), CAPACITIES - {"harders-capacity"} | {"troutbeck-delay"}),
        (road({"flow": 900, "signal": ALWAYS_GREEN}), CAPACITIES - {"harders-capacity"} | {"tanner-delay"}),
        (road({"streams": [BUNCHED, BUNCHED]}), {"hagring-capacity"}),
        (road({"streams": [BUNCHED, {"flow": 100}]}), set()),
        (road({"flow": 400, "signal": SIGNAL}), set()),
        (road({"flow": 400, "min_headway": 6}), set()),
        (road(PLATOONS), set()),
        (road(400, behaviour="B3", gap=TWO_GAPS), set()),
        (road(400, impatience=IMPATIENCE), set()),
    ],
)
def test_a_classical_formula_claims_to_be_exact_on_its_own_road_alone(scenario, exact):
    kinds = {id: {claim.kind for claim in claims(formula, scenario)} for id, formula in CLASSICAL.items()}
    assert {id for id in kinds if kinds[id] - {"approximation"}} == exact
    assert kinds["siegloch-capacity"] == kinds["hcm-delay"] == {"approximation"}


@pytest.mark.parametrize("keys", [{"classes": [LORRY]}, {"minor": {"storage": 5}}, {"rule": lambda look: True}])
def test_no_classical_formula_applies_where_it_has_no_inputs(keys):
    assert not any(claims(formula, road(400, **keys)) for formula in CLASSICAL.values())


@pytest.mark.slow
def test_an_exact_classical_formula_is_judged_on_its_own_road_and_a_fault_is_caught():
    tanner = CLASSICAL["tanner-delay"]

    def too_high(case, inputs):
        return [claim._replace(analytic=1.05 * claim.analytic) for claim in tanner.spell_out(case, inputs)]

    scenarios = [road({"flow": 900, "signal": ALWAYS_GREEN}), road(BUNCHED), road({"flow": 900, "min_headway": 2})]
    formulas = [tanner, CLASSICAL["troutbeck-delay"], replace(tanner, id="wrong", spell_out=too_high)]
    result = giveway.validate(scenarios, formulas=formulas, vehicles=400_000, margin=0.03, jobs=1)
    assert [formula.verdict for formula in result.formulas] == ["agree", "agree", "disagree"]
    assert [check.verdict for check in result.checks if check.formula == "wrong"] == ["disagree"] + 2 * ["approximate"]
    assert not any(run.notes for run in result.scenarios)


@pytest.mark.slow
def test_the_hcm_is_set_against_15_minutes_from_empty():
    # An independent simulator gives 44.1 ± 0.9 s and 15 vehicles. The long-run sojourn is far longer.
    scenario = road(600, 432, gap=6.5, follow_up=3.3)
    formulas = [CLASSICAL["hcm-delay"], CLASSICAL["hcm-queue-95"]]
    delay, queue = giveway.validate(scenario, formulas=formulas, vehicles=2_000_000, jobs=1).checks
    assert (round(delay.analytic, 1), round(queue.analytic, 1)) == (44.5, 10.1)
    assert delay.low - 0.9 <= 44.1 <= delay.high + 0.9
    assert queue.low <= 15 <= queue.high


@pytest.mark.slow
def test_an_error_map_is_drawn_from_the_stored_result(tmp_path):
    capacities = {flow: analytic.harders_capacity(flow, 5, 3) for flow in (300, 900)}
    points = [(load, flow) for load in (0.2, 1.2) for flow in capacities]
    scenarios = [road(flow, load * capacities[flow]) for load, flow in points]
    giveway.validate(scenarios, formulas=CLASSICAL["siegloch-capacity"], vehicles=200_000, jobs=1).write(tmp_path / "a")

    stored = giveway.load_result(tmp_path / "a")
    (error_map,) = error_maps(stored.checks, places_of(stored.scenarios))
    assert (error_map.road, error_map.loads, error_map.flows) == ("Poisson traffic", [1.2, 0.2], [300, 900])
    for load, flow in points:
        error = analytic.siegloch_capacity(flow, 5, 3) / capacities[flow] - 1
        assert error_map.cells[load, flow].error == pytest.approx(error, abs=0.01)
    assert "<b>Poisson traffic</b>" in (tmp_path / "a" / "index.html").read_text(encoding="utf-8")
    assert "| Poisson traffic | capacity" in (tmp_path / "a" / "report.md").read_text(encoding="utf-8")


def maps_of(scenarios, load_of):
    runs = [SimpleNamespace(name=one.name, scenario=one.to_dict(), load=load_of(one)) for one in scenarios]
    checks = [SimpleNamespace(scenario=run.name, quantity="E[W]", verdict="approximate", error=0.1) for run in runs]
    return error_maps(checks, places_of(runs))


def test_the_papers_scenarios_make_no_map():
    assert maps_of(giveway.paper_scenarios(), analytic.load) == []


def test_each_road_of_the_classical_suite_makes_one_whole_map():
    maps = maps_of(scenarios_of(suite_named("classical")), lambda scenario: float(scenario.name.split("-")[-1]))
    assert [len(error_map.cells) for error_map in maps] == [12, 9, 9, 9, 9, 9]
    assert [error_map.caption for error_map in maps] == [error_map.road for error_map in maps]


def test_different_roads_share_neither_a_map_nor_a_caption():
    roads = {
        "short": lambda flow: {"flows": [3 * flow, flow], "mean_durations": [6, 24]},
        "long": lambda flow: {"flows": [3 * flow, flow], "mean_durations": [60, 240]},
        "dense": lambda flow: {"flows": [6 * flow, flow / 4], "mean_durations": [60, 240]},
        "half-green": lambda flow: {"flow": flow, "signal": SIGNAL},
        "more-green": lambda flow: {"flow": flow, "signal": SIGNAL | {"green": 60}},
        "replay": lambda flow: {"replay": [1800 / flow, 5400 / flow]},
    }
    scenarios = [
        road(major(flow), demand, name=f"{name}-{flow}-{demand}")
        for name, major in roads.items()
        for flow in (200, 400)
        for demand in (100, 300)
    ]
    maps = maps_of(scenarios, lambda scenario: scenario.minor.demand / 500)
    assert [error_map.caption for error_map in maps] == [
        "Platoons, as in short-200-100",
        "Platoons, as in long-200-100",
        "Platoons, as in dense-200-100",
        "Behind a signal, as in half-green-200-100",
        "Behind a signal, as in more-green-200-100",
        "Recorded headways",
    ]


@pytest.mark.parametrize(
    ("scenario", "made_for_it"),
    [
        (road(900), {"siegloch-capacity", "akcelik-capacity", "harders-delay", "hcm-delay", "hcm-queue-95"}),
        (road(900, batch_size=2), {"siegloch-capacity", "akcelik-capacity"}),
        (road(BUNCHED), {"akcelik-capacity"}),
        (road({"streams": [BUNCHED, BUNCHED]}), set()),
        (road(400, behaviour="B3", gap=TWO_GAPS), set()),
        (road(400, classes=[LORRY]), set()),
    ],
)
def test_an_approximation_knows_its_own_road(scenario, made_for_it):
    roads = {id: formula.own_road for id, formula in CLASSICAL.items() if formula.own_road}
    assert {id for id in roads if roads[id].is_that_of(scenario)} == made_for_it


@pytest.mark.parametrize(
    ("verdict", "anywhere", "own_road", "there", "words"),
    [
        ("agree", None, None, None, ""),
        ("agree", -0.2, None, None, "off by up to 20% where it is not exact"),
        ("approximate", -0.2, None, None, "off by up to 20%"),
        ("approximate", 1.3, "a lane", None, "off by up to 130% away from its own road (a lane)"),
        ("approximate", 0.04, "a lane", 0.04, "off by up to 4.0% on its own road (a lane)"),
        ("approximate", 1.3, "a lane", -0.04, "off by up to 4.0% on its own road (a lane), and 130% elsewhere"),
    ],
)
def test_an_error_in_words(verdict, anywhere, own_road, there, words):
    unused = dict.fromkeys(("id", "title", "statement", "source", "counts", "detectable", "detectable_in_a_mean"))
    formula = FormulaVerdict(
        **unused, verdict=verdict, largest_error=anywhere, own_road=own_road, largest_error_on_own_road=there
    )
    assert formula.error_in_words == words


@pytest.fixture(scope="module")
def mixed():
    """One of the paper's formulas that never applies and a classical one, under the default suite's name."""
    paper = next(formula for formula in giveway.FORMULAS if formula.id == "two-phase-closed-form")
    scenarios = [road(900), road({"flow": 1100, "min_headway": 2, "free_share": 0.6, "signal": ALWAYS_GREEN})]
    return giveway.validate(scenarios, formulas=[paper, CLASSICAL["siegloch-capacity"]], vehicles=40_000, jobs=1)


def test_an_approximations_error_on_its_own_road_is_shown_everywhere(mixed, tmp_path, capsys):
    siegloch = mixed.formulas[1]
    # Siegloch's over Harders' capacity is sinh(y) / y, for y = q t_f / 2.
    assert siegloch.largest_error_on_own_road == pytest.approx(math.sinh(0.375) / 0.375 - 1, abs=0.02)
    assert siegloch.largest_error > 0.5

    mixed.write(tmp_path)
    print_validation(mixed)
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    summary = (tmp_path / "report.md").read_text(encoding="utf-8").replace("\\", "")
    for text in (page, summary, capsys.readouterr().out):
        assert siegloch.error_in_words in text
    assert "The formulas of traffic practice for a give-way junction" in page
    assert "A classical formula gets its verdict" in page


def test_a_note_says_why_the_papers_formulas_do_not_apply_beside_a_classical_one(mixed):
    poisson, bunched = mixed.scenarios
    assert poisson.notes == []
    (note,) = bunched.notes
    assert note.startswith("The paper's formulas do not apply")
    assert "major.signal" in note


def test_the_terminal_folds_the_formulas_that_do_not_apply(mixed, capsys):
    unused, applied = mixed.formulas
    print_validation(mixed)
    printed = capsys.readouterr().out
    assert printed.index(applied.id) < printed.index("Not applicable: two-phase-closed-form.")

    mine = replace(unused, id="mine", family="user")
    print_validation(replace(mixed, formulas=[*30 * [unused], mine, applied]))
    printed = capsys.readouterr().out
    assert "Not applicable: 31 formulas, among them mine." in printed
    assert unused.id not in printed


def test_the_options_of_all_hold_the_plan_of_each_part(monkeypatch):
    monkeypatch.setattr(validation, "measure_all", lambda scenarios, *_: [not_run(one) for one in scenarios])
    options = giveway.validate(suite="all", jobs=1).options
    plans = {plan["part"]: (plan["vehicles"], plan["precision"]) for plan in options["plans"]}
    assert plans == dict.fromkeys(("paper", "beyond", "queue"), (4_000_000, 0.0028)) | {
        "classical": (1_000_000, 0.0056)
    }
    assert (options["vehicles"], options["precision"]) == (1_000_000, 0.0056)


@pytest.mark.slow
def test_with_a_file_the_suite_chooses_the_formulas(tmp_path):
    file = ROOT / "examples" / "follow-up.toml"
    options = ["--suite", "classical", "--vehicles", "20000", "--jobs", "1", "--json", "--out", tmp_path]
    done = subprocess.run(
        [sys.executable, "-m", "giveway", "validate", file, *options], capture_output=True, check=True
    )
    result = json.loads(done.stdout)
    assert [formula["id"] for formula in result["formulas"]] == list(CLASSICAL)
    assert (len(result["scenarios"]), result["options"]["suite"]) == (1, "classical")


@pytest.mark.slow
def test_the_beyond_suite_lists_the_behaviours_that_a_scenario_has():
    result = giveway.validate(road(600), suite="beyond", vehicles=300_000, margin=0.05, jobs=1)
    results = ("service", "first-service", "capacity", "wait", "sojourn", "queue", "distributions")
    assert {formula.id: formula.verdict for formula in result.formulas} == {
        f"{name}-follow-up": "agree" for name in results
    }
