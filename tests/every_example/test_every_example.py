"""Every example goes through every command and public function that applies, on both engines.

Each run gives a result that prints, writes its page, reopens, and pickles after use; or else the refusal that
example_table.py names for it. The runs are tiny, so no simulated number is judged here.
"""

import fnmatch
import functools
import inspect
import pkgutil
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import typer
from example_table import (
    ARGUMENTS,
    CALLED_BESIDE_THE_COMMANDS,
    COMMANDS,
    FILES,
    KINDS,
    LARGE_PAGES_DRAWN_AGAIN,
    ONLY_FOR,
    QUICK,
    REFUSED,
    REFUSED_BY_FUNCTIONS,
    RUNS,
    TAKE_NO_EXAMPLE,
    examples,
)
from using_results import appearance, pickled, required_arguments, use

import giveway
from giveway.cli import printing
from giveway.cli.commands import app
from giveway.cli.main import _run
from giveway.cli.status import BAD_INPUT, DISAGREEMENT, DONE


class Outcome(NamedTuple):
    status: int
    printed: str
    complaints: str


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def shell(*words):
        monkeypatch.setattr(sys, "argv", ["giveway", *map(str, words)])
        return Outcome(_run(), *capsys.readouterr())

    return shell


def results_of(function_name, monkeypatch):
    """A list that collects what this function returns, so that one run tests both a command and its function."""
    function = pkgutil.resolve_name(f"giveway.{function_name}")
    results = []

    @functools.wraps(function)
    def collecting(*arguments, **keywords):
        results.append(function(*arguments, **keywords))
        return results[-1]

    monkeypatch.setattr(f"giveway.{function_name}", collecting)
    return results


def refusal_of(run):
    return next((words for name, words in REFUSED.items() if fnmatch.fnmatchcase(run.id, name)), None)


def assert_refused(outcome, words):
    assert (outcome.status, outcome.printed) == (BAD_INPUT, ""), outcome.complaints
    assert words in outcome.complaints
    assert "Traceback" not in outcome.complaints
    assert not list(Path().iterdir())


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    "run", [pytest.param(run, id=run.id, marks=[] if run.id in QUICK else pytest.mark.slow) for run in RUNS]
)
def test_a_run_gives_a_whole_result_or_its_refusal(run, shell, monkeypatch, capsys):
    command = COMMANDS[run.command]
    results = results_of(command.function, monkeypatch)
    outcome = shell(*run.words)
    if words := refusal_of(run):
        assert_refused(outcome, words)
        return

    assert outcome.status in (DONE, DISAGREEMENT), outcome.complaints
    result = results[-1]
    has_failed = getattr(result, "verdict", None) in ("disagree", "counterexample")
    assert outcome.status == (DISAGREEMENT if has_failed else DONE)
    assert outcome.printed
    assert "Traceback" not in outcome.complaints

    use(result)
    seen = appearance(result)

    printing.as_json(result)
    Path("printed.json").write_text(capsys.readouterr().out, encoding="utf-8")
    reopened = giveway.load_result("printed.json")
    assert appearance(reopened) == seen

    if command.has_page:
        assert "</html>" in Path("report/index.html").read_text(encoding="utf-8")
    if command.has_page and run.is_drawn_again:
        assert shell("report", "report", "--out", "again").status == DONE
        assert files_in("again") == files_in("report")

    assert appearance(pickled(result)) == seen
    assert appearance(pickled(reopened)) == seen


@pytest.mark.parametrize("command", ["solve", "simulate", "contrast", "junction", "fit", "report"])
def test_a_command_with_no_file_is_refused(command, shell):
    assert_refused(shell(command), "Missing argument")


def public_functions(module):
    return {name: member for name in module.__all__ if inspect.isfunction(member := getattr(module, name))}


FUNCTIONS_OF_A_SCENARIO = {
    name: function
    for name, function in public_functions(giveway.analytic).items()
    if "scenario" in inspect.signature(function).parameters and name != "is_exact"
}


def refusal_by_function(name, file):
    if name in ONLY_FOR:
        scenarios, words = ONLY_FOR[name]
        return None if file.name in scenarios else words
    names, words = REFUSED_BY_FUNCTIONS.get(file.name, ("", None))
    return words if re.fullmatch(names, name) else None


@pytest.mark.parametrize("file", examples("scenario", "queue"), ids=lambda file: file.name)
def test_each_formula_gives_numbers_or_its_refusal(file):
    scenario = giveway.load(file)
    assert giveway.analytic.is_exact(file) == (not refusal_by_function("solve", file))
    for name, function in FUNCTIONS_OF_A_SCENARIO.items():
        arguments = {key: ARGUMENTS[key] for key in required_arguments(function) if key != "scenario"}
        if words := refusal_by_function(name, file):
            with pytest.raises(giveway.InputError, match=words):
                function(scenario, **arguments)
            continue
        answer = function(scenario, **arguments)
        assert repr(pickled(answer)) == repr(answer), name
        if isinstance(answer, float | np.ndarray):
            assert np.isfinite(answer).all(), name
    assert pickled(scenario) == scenario


# ----- Nothing is left out, and no table holds what is gone -----


def test_every_example_is_run():
    given = {argument for run in RUNS for argument in run.arguments}
    assert [file.name for file in FILES if file not in given] == [], "add its kind to KINDS and to all_runs"
    assert [kind for kind in KINDS if not examples(kind)] == []


def test_every_command_is_run():
    commands = typer.main.get_command(app).commands
    # `report` follows the runs that have a page.
    assert {run.command for run in RUNS} | {"report"} == set(commands), "add it to COMMANDS and to all_runs"
    for name, command in COMMANDS.items():
        options = {parameter.name for parameter in commands[name].params}
        assert command.has_engine_option == ("engine" in options), name
        for kind in {"model", "rule", "formulas"} & options:
            assert any(run.command == name and f"--{kind}" in run.arguments for run in RUNS), (name, kind)


def test_every_public_function_is_called():
    behind_commands = [pkgutil.resolve_name(f"giveway.{command.function}") for command in COMMANDS.values()]
    others = {name for name, function in public_functions(giveway).items() if function not in behind_commands}
    assert others == CALLED_BESIDE_THE_COMMANDS | TAKE_NO_EXAMPLE


def test_the_tables_name_only_what_is_run():
    ids = [run.id for run in RUNS]
    assert [name for name in [*REFUSED, *QUICK, *LARGE_PAGES_DRAWN_AGAIN] if not fnmatch.filter(ids, name)] == []
    assert set(REFUSED_BY_FUNCTIONS) <= {file.name for file in FILES}
