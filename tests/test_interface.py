"""What a Python user meets: estimates as numbers, arrays of points, reprs, stored kinds and the wheel's contents."""

import json
import math
import pickle
import tomllib
from fnmatch import fnmatch

import numpy as np
import pytest
from cases import TESTS, junction
from matplotlib.figure import Figure

import giveway
from giveway.sim.inference.intervals import Estimate

ROOT = TESTS.parent
KINDS = {
    "solve-1": "solution",
    "simulate-1": "simulation",
    "validation-1": "validation",
    "sweep-1": "sweep",
    "limit-1": "limit",
    "explore-1": "exploration",
    "fit-1": "fit",
    "fit-report-1": "fit_check",
    "junction-1": "junction",
    "paper-1": "recomputation",
}
LONGEST_REPR = 200


@pytest.fixture(scope="module")
def simulation():
    return giveway.simulate(junction(major=300), vehicles=20_000, jobs=1)


def released(name):
    return giveway.load_result(TESTS / "stored" / f"{name}.json")


def reopen(stored, folder):
    (folder / "result.json").write_text(json.dumps(stored))
    return giveway.load_result(folder)


def test_an_estimate_converts_and_formats_as_a_number():
    estimate = Estimate(3.14159, 3.0, 3.5)
    assert (float(estimate), round(estimate, 2), round(estimate)) == (3.14159, 3.14, 3)
    assert f"{estimate:6.2f}" == "  3.14"
    assert f"{estimate}" == str(estimate) == "Estimate(estimate=3.14159, low=3.0, high=3.5)"
    assert np.array([estimate, estimate], dtype=float).tolist() == [3.14159, 3.14159]


def test_an_empty_estimate_is_not_a_number():
    assert math.isnan(float(Estimate()))
    assert math.isnan(round(Estimate(), 2))
    assert f"{Estimate():.2f}" == "nan"
    with pytest.raises(ValueError, match="NaN"):
        round(Estimate())


@pytest.mark.parametrize(
    ("method", "points"),
    [
        ("cdf", [[-1, 0, 1], [2, 3, 500]]),
        ("tail", [[-1, 0, 1], [2, 3, 500]]),
        ("pmf", [[0, 1, 2], [3, 4, 100]]),
        ("quantile", [[0.1, 0.5, 0.9], [0.95, 0.99, 0.99999]]),
    ],
)
def test_an_array_gives_what_each_of_its_points_gives(simulation, method, points):
    function = getattr(simulation.queue, method)
    one_by_one = [[function(point) for point in row] for row in points]
    together = function(points)
    assert [list(row) for row in together] == one_by_one
    for part in ("estimate", "low", "high"):
        expected = np.array([[getattr(each, part) for each in row] for row in one_by_one], dtype=float)
        np.testing.assert_array_equal(getattr(together, part), expected, strict=True)
    assert function(np.array(points[0][1])) == one_by_one[0][1]
    assert function(np.empty((0, 2))).low.shape == (0, 2)


def test_an_array_of_estimates_is_plotted_and_follows_the_exact_curve(simulation):
    seconds = np.linspace(0, 20, 5)
    tail = simulation.wait.tail(seconds)
    (line,) = Figure().subplots().plot(seconds, tail)
    assert line.get_ydata() == pytest.approx(giveway.solve(simulation.scenario).wait.tail(seconds), abs=0.02)
    assert np.array_equal(pickle.loads(pickle.dumps(tail)), tail.estimate)


def test_a_reopened_simulation_gives_nan_at_each_point():
    cdf = released("simulate-1").wait.cdf([1, 2])
    assert np.isnan([cdf.estimate, cdf.low, cdf.high]).all()
    assert list(cdf) == [Estimate(), Estimate()]


@pytest.mark.parametrize(
    ("method", "points", "words"),
    [
        ("cdf", [1, "2"], "x: '2' is text"),
        ("cdf", [1, True], "x: true is a boolean"),
        ("cdf", [[1, 2], [3]], r"x: \[1, 2\] is not a number"),
        ("tail", np.array([1, np.nan]), "x: nan is not a number"),
        ("tail", None, "x: None is not a number"),
        ("pmf", [0, 0.123], "x: 0.123 has no bin"),
        ("quantile", [0.5, 95], "p: 95 is over the limit"),
    ],
)
def test_a_bad_point_is_named(simulation, method, points, words):
    with pytest.raises(giveway.InputError, match=words):
        getattr(simulation.wait, method)(points)


@pytest.mark.parametrize("name", KINDS)
def test_a_result_and_its_parts_have_short_reprs(name):
    result = released(name)
    lanes = result.lanes.values() if isinstance(result, giveway.Junction) else []
    parts = [result, getattr(result, "wait", None), *lanes]
    for field in ("effects", "over_time", "predictions", "formulas", "scenarios"):
        parts += getattr(result, field, [])
    for part in filter(None, parts):
        assert len(repr(part)) <= LONGEST_REPR
        assert "object at" not in repr(part)


def test_a_repr_has_the_headline_numbers():
    # With no major traffic this is M/D/1: a service of 6 s at the load 0.5 has a mean wait of 3 s.
    solution = giveway.solve(junction(major=0, batch_rate=300, gap=6))
    assert repr(solution) == "Solution('test', stable=True, load=0.5, capacity=600, wait.mean=3)"
    assert repr(solution.service) == "Summary(mean=6, variance=0)"
    lane = released("junction-1").lanes["NB LR"]
    assert repr(lane).startswith("LaneResult(flow=126, hcm=C, hcm.delay=17.85, period.sojourn.mean=")
    assert repr(lane.simulated.wait).startswith("SimulatedSummary(mean=3.213 (2.884 to 3.575), p50=")


def test_a_new_result_names_its_kind_and_reopens_alike(simulation, tmp_path):
    scenario = simulation.scenario
    hunt = giveway.hunt(giveway.FORMULAS[:1], max_seconds=None, max_tries=1, jobs=1)
    for kind, result in {"solution": giveway.solve(scenario), "simulation": simulation, "hunt": hunt}.items():
        stored = result.to_dict()
        assert (stored["kind"], stored["format_version"]) == (kind, 1)
        assert len(repr(result)) <= LONGEST_REPR
        assert repr(reopen(stored, tmp_path)) == repr(result)
        del stored["kind"]
        assert reopen(stored, tmp_path).kind == kind


@pytest.mark.parametrize(("name", "kind"), KINDS.items())
def test_a_result_reopens_with_its_kind_or_without(name, kind, tmp_path):
    old = released(name)
    assert old.kind == kind
    assert "kind" not in old.to_dict()
    stored = {"kind": kind} | old.to_dict()
    new = reopen(stored, tmp_path)
    assert (type(new), new.to_dict()) == (type(old), stored)


def test_the_kind_decides_whatever_the_other_fields(tmp_path):
    assert reopen(released("limit-1").to_dict() | {"kind": "limit", "checks": []}, tmp_path).kind == "limit"


@pytest.mark.parametrize("kind", ["roundabout", None, ["limit"]])
def test_an_unknown_kind_is_refused(kind, tmp_path):
    with pytest.raises(giveway.InputError, match=r"result\.json: kind: .* is unknown.*Known: validation, "):
        reopen(released("limit-1").to_dict() | {"kind": kind}, tmp_path)


def packaging():
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]


def source_files():
    """The files of every top folder that is a package, relative to the root."""
    files = [file for init in ROOT.glob("*/__init__.py") for file in init.parent.rglob("*") if file.is_file()]
    files = [file.relative_to(ROOT) for file in files]
    return [file for file in files if not any(part.startswith((".", "__pycache__")) for part in file.parts)]


def package_of(folder):
    return ".".join(["giveway", *folder.parts])


def test_the_wheel_lists_every_folder_of_code():
    on_disk = {package_of(file.parent) for file in source_files() if file.suffix == ".py"}
    assert sorted(packaging()["packages"]) == sorted({"giveway", *on_disk})


def test_the_wheel_has_every_other_file_of_those_folders():
    settings = packaging()
    patterns = settings["package-data"]
    assert (ROOT / "py.typed").is_file()
    assert "py.typed" in patterns["giveway"]
    for file in source_files():
        if file.suffix != ".py":
            folder = next(parent for parent in file.parents if package_of(parent) in settings["packages"])
            inside = file.relative_to(folder)
            own = patterns["*"] + patterns.get(package_of(folder), [])
            assert any(fnmatch(inside, each) and each.count("/") == len(inside.parts) - 1 for each in own), file


def test_replace_turns_platoons_into_poisson_traffic():
    platoons = giveway.load(ROOT / "examples" / "example-1.toml")
    poisson = platoons.replace({"major.flows": None, "major.mean_durations": None, "major.flow": 100})
    assert poisson.to_dict()["major"] == {"flow": 100}


def test_a_simulated_distribution_takes_infinite_points():
    wait = giveway.simulate(ROOT / "examples" / "example-1.toml", vehicles=2000, jobs=1).wait
    assert wait.cdf([-np.inf, np.inf]).estimate.tolist() == [0, 1]
    assert int(wait.tail(-np.inf)) == 1


def test_an_exact_summary_keeps_its_released_law():
    wait = giveway.solve(ROOT / "examples" / "example-1.toml").wait
    assert wait.law.quantile(0.95) == wait.p95
