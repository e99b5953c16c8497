"""Workers, interruptions and full disks."""

import errno
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from cases import REFERENCE, junction, reference

import giveway
from giveway.common import jit
from giveway.common.run_options import RunOptions
from giveway.sim.run import replication
from giveway.sim.run.parallel.runner import Runner

pytestmark = pytest.mark.slow

FILE = REFERENCE / "table-uniform-B3-420.toml"
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def answer(result):
    return (result if isinstance(result, dict) else result.to_dict()) | {"seconds": None}


def run(**options):
    return answer(giveway.simulate(giveway.load(FILE), **{"vehicles": 400_000, "seed": 3} | options))


def test_any_executor_gives_the_same_result():
    alone = run(jobs=1)
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))):
        with executor:
            assert run(executor=executor) == alone
    assert run(jobs=1, seed=4) != alone


def test_two_workers_give_the_result_of_one(monkeypatch):
    parent = os.getpid()
    here = []
    replicate = replication.replicate

    def slowly(job, index, stopped):
        if os.getpid() == parent:
            here.append(index)
            time.sleep(0.4)  # leaves the other process time to start
        return replicate(job, index, stopped)

    alone = run(jobs=1)
    monkeypatch.setattr(replication, "replicate", slowly)
    assert run(jobs=2) == alone
    assert 0 < len(here) < 48


def test_whole_scenarios_on_each_core_give_the_same_report(tmp_path):
    options = {"formulas": giveway.FORMULAS[-6:], "vehicles": 20_000, "checkpoint": tmp_path}
    first, second = (giveway.validate(giveway.paper_scenarios()[:12], jobs=jobs, **options) for jobs in (1, 2))
    assert answer(first) == answer(second)
    assert not list(tmp_path.iterdir())


def test_dask_gives_the_same_result_though_a_worker_is_killed():
    from distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victims, killed = list(client.run(os.getpid).values()), []

        def kill_one(progress):
            if progress.task == "delays" and 0 < progress.done < progress.total and not killed:
                os.kill(victims[0], getattr(signal, "SIGKILL", signal.SIGTERM))
                killed.append(progress.done)

        alone = run(vehicles=8_000_000, jobs=1)
        assert run(vehicles=8_000_000, executor=client.get_executor(), progress=kill_one) == alone
        assert killed
        command = start(
            "simulate",
            FILE,
            "--vehicles",
            "8e6",
            "--seed",
            "3",
            "--json",
            "--scheduler",
            cluster.scheduler_address,
        )
        assert answer(json.loads(command.communicate()[0])) == alone


def start(*arguments, cache=None):
    environment = os.environ | ({"GIVEWAY_CACHE": str(cache)} if cache else {})
    command = [sys.executable, "-m", "giveway", *map(str, arguments)]
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
        start_new_session=True,
    )


@posix
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_command_resumes_to_the_same_result(tmp_path, how, status):
    arguments = ("simulate", FILE, "--vehicles", "3e7", "--seed", "3", "--json")
    command = start(*arguments, cache=tmp_path)
    while len(list(tmp_path.glob("runs/*.replication"))) < 44 and command.poll() is None:
        time.sleep(0.01)
    os.killpg(command.pid, getattr(signal, how))
    printed, complaints = command.communicate()
    assert (command.returncode, printed) == (status, "")
    assert "Traceback" not in complaints
    next(tmp_path.glob("runs/*.replication")).write_bytes(b"damaged")
    printed, complaints = start(*arguments, cache=tmp_path).communicate()
    assert "Resuming" in complaints
    assert answer(json.loads(printed)) == run(vehicles=30_000_000)
    assert not list(tmp_path.glob("runs/*.replication"))


def resumed_by(scenario, folder, **options):
    """How many replications a run takes over from an interrupted one, which leaves them in `folder`."""

    def interrupt(progress):
        if progress.task == "delays" and progress.done == progress.total:
            raise KeyboardInterrupt(progress.resumed)

    with pytest.raises(KeyboardInterrupt) as raised:
        giveway.simulate(scenario, checkpoint=folder, progress=interrupt, **{"vehicles": 20_000, "jobs": 1} | options)
    return raised.value.args[0]


def test_work_that_one_call_needs_twice_was_not_resumed(tmp_path):
    told = []
    with Runner(RunOptions(jobs=1, checkpoint=tmp_path, progress=told.append)) as runner:
        for _ in range(2):
            assert runner.run(lambda index, _: bytes([index]), range(2), saved_as="work") == [b"\0", b"\1"]
    assert told[-1].resumed == 0


def test_only_the_same_run_resumes(tmp_path):
    assert resumed_by(junction(), tmp_path) == 0
    assert resumed_by(junction(), tmp_path) == 16 + 8
    assert resumed_by(junction(gap=7.0000001), tmp_path) == 0
    assert resumed_by(junction(batch_size={"values": [1, 2], "probabilities": [0.9, 0.1]}), tmp_path) == 0
    assert resumed_by(junction(), tmp_path, seed=2) == 0


def test_a_cache_that_cannot_be_written_does_not_stop_the_run(tmp_path):
    (tmp_path / "file").write_text("")
    assert run(checkpoint=tmp_path / "file" / "runs", jobs=1) == run(jobs=1)


def test_a_full_disk_leaves_the_earlier_report_whole(tmp_path, monkeypatch):
    results = [
        giveway.validate(reference("no-major-traffic"), formulas=giveway.FORMULAS[:1], vehicles=2000, seed=seed, jobs=1)
        for seed in (1, 2)
    ]
    results[0].write(tmp_path)
    before, room = {path.name: path.read_bytes() for path in tmp_path.iterdir()}, iter([True, True])

    def fsync(_):
        if not next(room, False):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        results[1].write(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_kernel_compiles_where_no_cache_can_be_written():
    names = {}
    exec("def double(x): return 2 * x", names)  # numba has no cache for code with no file, as in a read-only install
    assert jit.kernel(names["double"])(21) == 42
