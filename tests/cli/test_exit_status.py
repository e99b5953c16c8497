"""Each way out of the command. Status 1 means a disagreement, and nothing else."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from cases import REFERENCE

FILE = REFERENCE / "table-single-B1-70.toml"
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")


def start(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([sys.executable, *map(str, arguments)], text=True, **options)


def outcome(*arguments, **options):
    command = start(*arguments, **options)
    _, complaints = command.communicate(timeout=300)
    return command.returncode, complaints


def with_command(body):
    """Arguments that run the real entry point, with one more command."""
    lines = [
        "import sys, time, typer, rich, concurrent.futures",
        "from giveway.cli import commands, main",
        "def throw(error): raise error",
        f"commands.app.command('try')(lambda: {body})",
        "main()",
    ]
    return "-c", "\n".join(lines), "try"


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["-m", "giveway", "--help"], 0),
        (["-m", "giveway", "solve", FILE], 0),
        (["-m", "giveway", "solve", "--no-such-option"], 2),
        (["-m", "giveway", "solve", "absent.toml"], 2),
        (with_command("print('held in the buffer until the end')"), 0),
        (with_command("rich.print('a table') or throw(typer.Exit(1))"), 1),
    ],
)
def test_a_closed_pipe_changes_no_status(closed_pipe, arguments, status):
    assert outcome(*arguments, stdout=closed_pipe, stderr=closed_pipe)[0] == status


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_reported():
    with open("/dev/full", "w") as full:
        status, complaints = outcome("-m", "giveway", "--version", stdout=full)
    assert (status, complaints) == (2, "giveway: could not write to standard output: No space left on device.\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        ("typer.Abort()", 3, "Abort"),
        ("EOFError()", 3, "EOFError"),
        ("SystemExit(1)", 3, "SystemExit"),
        ("BrokenPipeError(32, 'Broken pipe')", 2, "could not finish: Broken pipe"),
        ("typer.BadParameter.__mro__[2]('a plain error of Click')", 2, "a plain error of Click"),
        ("MemoryError()", 3, "out of memory"),
        ("concurrent.futures.BrokenExecutor()", 3, "a worker was killed"),
    ],
)
def test_no_error_gives_status_1(error, status, words):
    actual, complaints = outcome(*with_command(f"throw({error})"))
    assert actual == status
    assert words in complaints


@pytest.mark.parametrize("library", ["typer", "numpy"])
def test_a_broken_install_is_a_fault(library):
    program = f"import sys; sys.modules['{library}'] = None; from giveway.cli import main; main()"
    status, complaints = outcome("-c", program, "solve", FILE)
    assert status == 3
    assert library in complaints


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("import sys; sys.exit(1)", "sys.exit(1)"),
        ("raise BaseException('stop')", "raised BaseException('stop')"),
        ("import sys\ndef rule(look): sys.exit(0)", "sys.exit(0)"),
    ],
)
def test_a_users_code_does_not_choose_the_status(tmp_path, code, words):
    (tmp_path / "mine.py").write_text(code)
    status, complaints = outcome("-m", "giveway", "simulate", FILE, "--rule", "mine.py", "--jobs", 1, cwd=tmp_path)
    assert status == 2
    assert words in complaints
    assert "Traceback" not in complaints


@pytest.mark.slow
def test_a_long_sweep_shows_progress_and_stops_on_ctrl_c(tmp_path):
    vary = ["--vary", "major.mean_flow=0:600:2000", "--figure", "wait.p95"]
    command = start("-m", "giveway", "sweep", FILE, *vary, cwd=tmp_path)
    assert any("the points: " in line for line in command.stderr)
    command.send_signal(signal.SIGINT)
    printed, complaints = command.communicate(timeout=300)
    assert (command.returncode, printed) == (130, "")
    assert "Traceback" not in complaints
    assert "replications" not in complaints
    assert not list(tmp_path.iterdir())


def test_ctrl_c_stops_a_routine_that_python_cannot_interrupt():
    endless = "__import__('hashlib').pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)"
    command = start(*with_command(f"print('ready', flush=True) or {endless}"))
    command.stdout.readline()
    command.send_signal(signal.SIGINT)
    command.communicate(timeout=300)
    assert command.returncode == 130
