import json
import shutil
import subprocess
import sys

import pytest
from cases import EXPECTED, REFERENCE

EXAMPLES = REFERENCE.parents[1] / "examples"
FILE = REFERENCE / "table-uniform-B1-420.toml"


def giveway(*arguments, cwd=None, flags=()):
    command = [sys.executable, *flags, "-m", "giveway", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", cwd=cwd, check=False)


def test_solve_prints_a_table_or_one_json_object():
    assert "64.8548" in giveway("solve", FILE).stdout
    answer = json.loads(giveway("solve", FILE, "--json").stdout)
    assert answer["wait"]["mean"] == pytest.approx(EXPECTED["table-uniform-B1-420"]["wait"]["mean"], rel=1e-8)


@pytest.mark.slow
def test_one_command_gives_the_queue_some_time_after_ten_were_waiting():
    question = ["simulate", FILE, "--initial-queue", 10, "--at", 900, "--at", 0, "--vehicles", 1000, "--jobs", 1]
    answer = json.loads(giveway(*question, "--json").stdout)
    assert answer["scenario"]["minor"]["initial_queue"] == answer["queue_at"]["0.0"]["mean"]["estimate"] == 10
    printed = giveway(*question).stdout
    assert "queue after 900 s" in printed
    assert f"{answer['queue_at']['900.0']['mean']['estimate']:.4g} (" in printed
    refused = giveway("simulate", EXAMPLES / "set-up-times.toml", "--initial-queue", 10)
    assert refused.returncode == 2
    assert "steady state only" in refused.stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_an_unstable_scenario_is_an_answer(command):
    done = giveway(command, REFERENCE / "poisson-B3-overloaded.toml")
    assert done.returncode == 0
    assert "unstable" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], ["numpy", "pydantic", "rich.table"]),
        (["solve", FILE], ["numba", "pandas", "matplotlib"]),
        (["junction", REFERENCE / "junctions" / "t-junction.toml", "--no-simulation"], ["numba", "simpy"]),
    ],
)
def test_slow_libraries_are_not_imported_early(tmp_path, arguments, unwanted):
    done = giveway(*arguments, cwd=tmp_path, flags=["-X", "importtime"])
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & set(unwanted)


@pytest.mark.slow
def test_simulate_gives_intervals_and_records(tmp_path):
    done = giveway(
        "simulate",
        FILE,
        "--engine",
        "simpy",
        "--vehicles",
        "20,000",
        "--seed",
        5,
        "--json",
        "--records",
        tmp_path / "v.csv",
    )
    answer = json.loads(done.stdout)
    assert (answer["vehicles"], answer["seed"]) == (20_000, 5)
    for figure in (answer["capacity"], answer["wait"]["mean"], answer["queue"]["variance"]):
        assert list(figure) == ["estimate", "low", "high"]
        assert figure["low"] < figure["estimate"] < figure["high"]
    assert len((tmp_path / "v.csv").read_text().splitlines()) == 20_001


@pytest.mark.slow
def test_validate_exits_with_1_when_a_formula_disagrees(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import giveway\nwrong = giveway.Formula('mine', analytic=lambda s: 30, estimator=lambda r: r.wait)"
    )
    done = giveway(
        "validate", FILE, "--vehicles", "1e5", "--formulas", "mine.py", "--out", "out", "--json", cwd=tmp_path
    )
    assert done.returncode == 1
    assert "table-uniform-B1-420" in done.stderr
    assert json.loads(done.stdout) == json.loads((tmp_path / "out" / "result.json").read_text())
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "index.html",
        "report.md",
        "result.json",
        "checks.csv",
        *(f"validation.{extension}" for extension in ("tex", "pdf", "svg", "png")),
    }


@pytest.mark.slow
def test_only_takes_a_users_formula_before_a_built_in_one_of_its_id(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import giveway\nwrong = giveway.Formula('capacity', analytic=lambda s: 30, estimator=lambda r: r.wait)"
    )
    options = ["--vehicles", "1e5", "--formulas", "mine.py", "--only", "capacity", "--json"]
    (check,) = json.loads(giveway("validate", FILE, *options, cwd=tmp_path).stdout)["checks"]
    assert (check["formula"], check["analytic"]) == ("capacity", 30)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "absent.toml"], "absent.toml: cannot be read"),
        (["validate", FILE, "bad.toml"], "bad.toml: majr: unknown key. Did you mean 'major'?"),
        (["validate", "--suite", "clasical"], "--suite: 'clasical' is not a suite. Did you mean 'classical'?"),
        (["validate", FILE, "--only", "capacty"], "--only: no formula has the id 'capacty'. Did you mean 'capacity'?"),
        (["validate", FILE, "--margin", "5"], "--margin: 5.0 is over the limit"),
        (["validate", FILE, "--out", "bad.toml"], "--out: bad.toml is not a folder"),
        (["validate", FILE, "--formulas", "bad.toml"], "bad.toml: running it failed"),
        (["solve", EXAMPLES / "signal.toml"], "signal.toml: major.signal: there is no exact solution"),
        (["sweep", FILE, "--vary", "major.flwo=1:2:3"], "--vary: 'major.flwo' is not a number of this scenario"),
        (["fit", EXAMPLES / "detector" / "atspm-excerpt.csv", "--from", "noon", "--out", "x"], "--from: 'noon'"),
        (["simulate", FILE, "--max-seconds", "-1"], "--max-seconds"),
        (["simulate", FILE, "--vehicles", "1,5"], "not a whole number"),
    ],
)
def test_bad_input_gets_status_2_and_writes_nothing(tmp_path, arguments, words):
    (tmp_path / "bad.toml").write_text("[majr]\n")
    done = giveway(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]


@pytest.mark.slow
def test_an_unknown_key_is_not_taken_for_the_option_of_that_name(tmp_path):
    (tmp_path / "seeded.toml").write_text("seed = 2\n" + FILE.read_text())
    assert "seeded.toml: seed: unknown key" in giveway("solve", tmp_path / "seeded.toml").stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["simulate", "out/result.json", "--records", "out/../out/result.json"],
        ["validate", FILE, "--formulas", "out/result.json", "--out", "out"],
        ["sweep", "out/result.json", "--vary", "minor.flow=1:2:2", "--out", "out"],
        ["fit", EXAMPLES / "detector" / "atspm-excerpt.csv", "--like", "out/result.json", "--out", "out/result.json"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_an_input_is_refused_as_output_before_the_run(tmp_path, arguments):
    (tmp_path / "out").mkdir()
    shutil.copy(FILE, tmp_path / "out" / "result.json")
    done = giveway(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert "would replace the input" in done.stderr
    assert "Simulating" not in done.stderr
    assert [path.read_bytes() for path in tmp_path.glob("out/*")] == [FILE.read_bytes()]


@pytest.mark.slow
def test_report_redraws_a_page_and_names_what_it_set_aside(tmp_path):
    stored = REFERENCE.parent / "stored" / "sweep-1.json"
    shutil.copy(stored, tmp_path / "result.json")
    (tmp_path / "index.html").write_text("my own page")
    done = giveway("report", "result.json", "--out", ".", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "Report: index.html\n")
    assert "kept as index.kept-1.html" in done.stderr
    assert (tmp_path / "index.kept-1.html").read_text() == "my own page"
    assert (tmp_path / "result.json").read_bytes() == stored.read_bytes()
    assert "8 exact points" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_a_warning_is_one_plain_line():
    done = giveway("solve", REFERENCE.parent / "faults" / "ansi-name.toml")
    assert done.returncode == 0
    (line,) = done.stderr.splitlines()
    assert line.startswith("giveway: The name may be garbled")


@pytest.mark.slow
def test_junction_takes_a_count_to_a_page(tmp_path):
    arguments = ("junction", EXAMPLES / "turning-counts.csv", "--no-simulation", "--out", tmp_path)
    refused = giveway(*arguments)
    assert refused.returncode == 2
    assert "--where INTID=3" in refused.stderr
    assert not list(tmp_path.iterdir())

    answer = json.loads(giveway(*arguments, "--where", "INTID=7", "--json").stdout)
    assert answer == json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert answer["peak_hour"]["volume"] == 856
    assert answer["lanes"]["NB LR"]["simulated"] is None
    assert (tmp_path / "index.html").exists()
