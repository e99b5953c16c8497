"""No output replaces an input or anybody's own work."""

import codecs
import json
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from cases import REFERENCE

import giveway
from giveway.common import folder_lock, writing
from giveway.common.writing import write_folder, write_scenario_file
from giveway.pages.text import csv_table

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes or signals")


def report(run, table="checks.csv"):
    return {"index.html": f"<p>run {run}</p>\n", "result.json": f"[{run}]\n", table: f"run\n{run}\n"}


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def forget(tmp_path_factory, monkeypatch):
    """Go on as if on another machine, which has no ledger."""
    return lambda: monkeypatch.setenv("GIVEWAY_STATE", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(scope="module")
def simulations():
    scenario = giveway.load(REFERENCE / "table-single-B1-70.toml")
    return [giveway.simulate(scenario, vehicles=2000, seed=seed, jobs=1) for seed in (1, 2)]


def test_untouched_output_is_replaced_wherever_it_went(tmp_path, forget, caplog):
    write_folder(tmp_path / "first", report(1))
    write_folder(tmp_path / "first", report(2, "sweep.csv"))
    shutil.copytree(tmp_path / "first", tmp_path / "copy")
    forget()
    write_folder(tmp_path / "copy", report(3))
    assert contents(tmp_path / "copy").keys() == {"index.html", "result.json", "checks.csv", "sweep.csv"}
    assert contents(tmp_path / "copy")["checks.csv"] == "run\n3\n"
    assert not caplog.messages


@pytest.mark.parametrize("name", ["index.html", "result.json", "checks.csv"])
@pytest.mark.parametrize("edit", [lambda text: text + "mine", lambda text: text.replace("1", "7", 1), lambda _: ""])
def test_only_the_changed_file_is_set_aside(tmp_path, caplog, name, edit):
    write_folder(tmp_path, report(1))
    edited = edit((tmp_path / name).read_text())
    (tmp_path / name).write_text(edited)
    write_folder(tmp_path, report(2))
    aside = name.replace(".", ".kept-1.")
    assert contents(tmp_path).keys() == {*report(2), aside}
    assert contents(tmp_path)[aside] == edited
    (message,) = caplog.messages
    assert message.endswith(str(tmp_path / aside))


def test_the_same_report_with_no_seal_is_not_set_aside(tmp_path):
    for name, text in report(1).items():
        (tmp_path / name).write_bytes(text.encode())
    write_folder(tmp_path, report(1))
    assert contents(tmp_path).keys() == report(1).keys()


def test_a_file_that_was_set_aside_is_never_replaced(tmp_path):
    for text in ("first", "second"):
        (tmp_path / "index.html").write_text(text)
        write_folder(tmp_path, report(1))
    assert contents(tmp_path)["index.kept-1.html"] == "first"
    assert contents(tmp_path)["index.kept-2.html"] == "second"


def test_an_edit_survives_another_report_in_between(tmp_path):
    write_folder(tmp_path, report(1))
    (tmp_path / "checks.csv").write_text("mine")
    write_folder(tmp_path, report(2, "sweep.csv"))
    write_folder(tmp_path, report(3))
    assert contents(tmp_path)["checks.kept-1.csv"] == "mine"


@posix
def test_links_and_read_only_files_are_set_aside(tmp_path):
    out = tmp_path / "out"
    write_folder(out, report(1))
    (out / "checks.csv").chmod(0o444)
    (out / "result.json").rename(tmp_path / "elsewhere.json")
    (out / "result.json").symlink_to(tmp_path / "elsewhere.json")
    write_folder(out, report(2))
    assert contents(out)["checks.kept-1.csv"] == "run\n1\n"
    assert (out / "result.kept-1.json").is_symlink()
    assert (tmp_path / "elsewhere.json").read_text() == "[1]\n"


def test_a_folder_in_the_way_is_refused(tmp_path):
    (tmp_path / "checks.csv").mkdir()
    with pytest.raises(giveway.InputError, match="is a folder"):
        write_folder(tmp_path, report(1))
    assert [path.name for path in tmp_path.iterdir()] == ["checks.csv"]


def test_a_scenario_carries_its_own_proof(tmp_path, forget):
    file = tmp_path / "road.toml"
    write_scenario_file(file, "flow = 1\n")
    forget()
    write_scenario_file(file, "flow = 2\n")
    assert contents(tmp_path).keys() == {"road.toml"}
    file.write_text(file.read_text().replace("flow = 2", "flow = 3"))
    write_scenario_file(file, "flow = 2\n")
    assert contents(tmp_path)["road.kept-1.toml"].startswith("flow = 3")


def test_a_saved_copy_of_records_is_kept(tmp_path, simulations):
    simulations[0].write_records(tmp_path / "v.csv")
    saved = (tmp_path / "v.csv").read_bytes()
    (tmp_path / "archive.csv").write_bytes(saved)
    simulations[1].write_records(tmp_path / "archive.csv")
    assert (tmp_path / "archive.kept-1.csv").read_bytes() == saved


def test_records_replace_only_untouched_records(tmp_path, simulations):
    for simulation in simulations:
        simulation.write_records(tmp_path / "v.csv")
    assert contents(tmp_path).keys() == {"v.csv"}
    write_scenario_file(tmp_path / "road.toml", "flow = 1\n")
    simulations[0].write_records(tmp_path / "road.toml")
    assert contents(tmp_path)["road.kept-1.toml"].startswith("flow = 1")


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_records_never_replace_their_scenario(tmp_path, simulations, link):
    file = Path(shutil.copy(REFERENCE / "table-single-B1-70.toml", tmp_path))
    before = file.read_text()
    link(file, tmp_path / "v.csv")
    with pytest.raises(giveway.InputError, match="would replace the input"):
        simulations[0].write_records(file)
    with pytest.raises(giveway.InputError, match="would replace the input"):
        writing.check_target(tmp_path / "new" / ".." / "v.csv", [file])
    assert set(contents(tmp_path).values()) == {before}


def test_a_fit_never_replaces_its_detector_file(tmp_path):
    file = tmp_path / "headways.csv"
    np.savetxt(file, np.random.default_rng(1).exponential(8, 60), fmt="%.2f", header="headway", comments="")
    before = contents(tmp_path)
    with pytest.raises(giveway.InputError, match="would replace the input"):
        giveway.fit(file, phases=1).write_scenario(file)
    assert contents(tmp_path) == before


@posix
def test_records_go_into_standard_output(simulations, capfd):
    simulations[0].write_records("/dev/fd/1")
    assert len(capfd.readouterr().out.splitlines()) == 2001


def test_ctrl_c_while_writing_keeps_the_earlier_file(tmp_path, simulations):
    def interrupt(progress):
        if progress.done:
            raise KeyboardInterrupt

    (tmp_path / "v.csv").write_text("mine")
    with pytest.raises(KeyboardInterrupt):
        simulations[0].write_records(tmp_path / "v.csv", progress=interrupt)
    assert contents(tmp_path) == {"v.csv": "mine"}


def test_ctrl_c_waits_until_a_report_is_whole(tmp_path, monkeypatch):
    write_folder(tmp_path, report(1))
    replace = os.replace

    def replace_and_interrupt(*paths):
        replace(*paths)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", replace_and_interrupt)
    earlier_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, report(2))
    signal.signal(signal.SIGINT, earlier_handler)
    assert all(contents(tmp_path)[name].startswith(text) for name, text in report(2).items())


def test_a_ledger_that_cannot_be_written_stops_nothing(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("GIVEWAY_STATE", str(tmp_path / "file" / "state"))
    for run in (1, 2):
        write_folder(tmp_path / "out", report(run))
    assert contents(tmp_path / "out").keys() == report(2).keys()


@pytest.mark.parametrize("locked", ["checks.csv", "result.json", "index.html"])
@pytest.mark.parametrize("edited", [None, "checks.csv"])
def test_a_locked_file_leaves_the_earlier_report_whole(tmp_path, monkeypatch, caplog, locked, edited):
    write_folder(tmp_path, report(1))
    if edited:
        (tmp_path / edited).write_text("mine")
    before = contents(tmp_path)
    replace = os.replace

    def replace_as_windows_does(source, target):
        if locked in (Path(source).name, Path(target).name):
            raise PermissionError(13, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_as_windows_does)
    with pytest.raises(PermissionError, match=f"{locked} cannot be replaced.*close it"):
        write_folder(tmp_path, {"new.csv": "new"} | report(2))
    assert contents(tmp_path) == before
    assert not caplog.messages


def test_writers_to_one_folder_take_turns(tmp_path, caplog):
    with ThreadPoolExecutor(4) as writers:
        list(writers.map(lambda run: write_folder(tmp_path, report(run)), range(40)))
    found = contents(tmp_path)
    (last,) = json.loads(found["result.json"])
    assert found.keys() == report(last).keys()
    assert all(found[name].startswith(text) for name, text in report(last).items())
    assert not caplog.messages


def test_the_lock_of_a_killed_process_is_taken_over(tmp_path, monkeypatch):
    (tmp_path / folder_lock._LOCK).mkdir()
    monkeypatch.setattr(folder_lock, "_ABANDONED_AFTER", 0.05)
    write_folder(tmp_path, report(1))
    assert contents(tmp_path).keys() == report(1).keys()


def test_a_csv_file_has_a_byte_order_mark_just_when_excel_needs_one(tmp_path):
    assert csv_table(["formula"], [["1/η"]]).encode().startswith(codecs.BOM_UTF8)
    assert csv_table(["formula"], [["wait"]]) == "formula\nwait\n"
    classes = [{"name": "φορτηγό", "share": 0.5, "critical_gap": 7}]
    driver = {"behaviour": "B1", "critical_gap": 6, "classes": classes}
    scenario = giveway.Scenario(major={"flow": 300}, minor={"flow": 100}, driver=driver)
    giveway.simulate(scenario, vehicles=100, jobs=1).write_records(tmp_path / "records.csv")
    assert (tmp_path / "records.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"replication,")
