"""A kernel from the cache is always that of the code at hand. Importing its files afresh stands for a new process."""

import importlib
import os
import subprocess
import sys
import time

import numpy as np
import pytest

CALLEE = """
from typing import NamedTuple
import numpy as np
from giveway.common.jit import kernel

STEP = 1
TABLE = np.array([0, 10])

class Pair(NamedTuple):
    first: int
    second: int

@kernel
def inner(x):
    return x + 100
"""
CALLER = """
import callee
from callee import TABLE, Pair, inner
from giveway.common.jit import kernel

@kernel
def outer(x):
    return inner(x) + callee.STEP + TABLE[1] + Pair(1000, 2000).first

@kernel
def double(x):
    return 2 * x

@kernel
def first_of(pair):
    return pair.first
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        (folder / "callee.py").write_text(CALLEE)
        (folder / "caller.py").write_text(CALLER)

    def forget(self):
        for name in ("caller", "callee"):
            sys.modules.pop(name, None)

    def imported(self):
        self.forget()
        importlib.invalidate_caches()
        return importlib.import_module("caller")

    def edit(self, name, old, new):
        path = self.folder / name
        path.write_text(path.read_text().replace(old, new))

    def entries(self, kernel):
        return sorted(self.folder.rglob(f"*.{kernel}-*"))


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    project = Project(tmp_path)
    yield project
    project.forget()


def test_a_change_in_anything_that_a_kernel_uses_replaces_its_entry(project):
    assert project.imported().outer(0) == 1111
    unchanged = project.imported().outer
    assert unchanged(0) == 1111
    assert unchanged.stats.cache_hits

    for old, new, expected in [
        ("x + 100", "x + 200", 1211),
        ("STEP = 1", "STEP = 2", 1212),
        ("[0, 10]", "[0, 20]", 1222),
        ("first: int\n    second: int", "second: int\n    first: int", 2222),
    ]:
        project.edit("callee.py", old, new)
        assert project.imported().outer(0) == expected
    assert len(project.entries("outer")) == 1


def test_the_order_of_an_arguments_fields_counts(project):
    caller = project.imported()
    assert caller.first_of(caller.Pair(first=1, second=2)) == 1
    project.edit("callee.py", "first: int\n    second: int", "second: int\n    first: int")
    caller = project.imported()
    assert caller.first_of(caller.Pair(first=1, second=2)) == 1


def test_an_upgrade_under_a_running_process_does_not_pass_its_kernel_off_as_new(project):
    running = project.imported()
    project.edit("caller.py", "2 * x", "3 * x")
    assert running.double(1) == 2
    assert project.imported().double(1) == 3


def test_a_damaged_or_misplaced_entry_is_compiled_again(project):
    assert project.imported().double(1.5) == 3
    (for_floats,) = project.entries("double")
    assert project.imported().double(2) == 4
    (for_integers,) = set(project.entries("double")) - {for_floats}
    whole = for_floats.read_bytes()
    for damaged in (b"", whole[:-100], whole[:-100] + bytes(100), for_integers.read_bytes()):
        for_floats.write_bytes(damaged)
        double = project.imported().double
        assert double(1.25) == 2.5
        assert not double.stats.cache_hits


def test_a_failed_write_costs_nothing_but_time(project, monkeypatch):
    assert project.imported().double(1) == 2
    project.edit("caller.py", "2 * x", "3 * x")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full_disk)
        assert project.imported().double(1) == 3
    assert project.imported().double(1) == 3


def test_entries_that_are_long_unused_are_removed(project):
    caller = project.imported()
    assert (caller.double(1), caller.inner(1)) == (2, 101)
    (used,), (unused,) = project.entries("double"), project.entries("inner")
    numbas_own = used.with_name("caller.old-1.py311.nbi")
    bytecode = used.with_name("caller.pyc")
    long_ago = time.time() - 40 * 24 * 3600
    for path in (used, unused, numbas_own, bytecode):
        path.touch()
        os.utime(path, (long_ago, long_ago))
    caller = project.imported()
    assert (caller.double(1), caller.double(0.5)) == (2, 1)
    assert [path.exists() for path in (used, unused, numbas_own, bytecode)] == [True, False, False, True]


@pytest.mark.slow
def test_processes_that_compile_at_once_each_leave_a_right_entry(project):
    values = ["3", "1.25", "1.5j", "np.arange(3)"]
    start = "import numpy as np, caller; "
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}
    processes = [
        subprocess.Popen([sys.executable, "-c", f"{start}caller.double({value})"], cwd=project.folder, env=environment)
        for value in values
    ]
    assert [process.wait() for process in processes] == [0] * len(values)
    double = project.imported().double
    for value in (3, 1.25, 1.5j, np.arange(3)):
        np.testing.assert_array_equal(double(value), 2 * value)
    assert len(double.stats.cache_hits) == len(values)
