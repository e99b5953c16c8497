"""A worker that runs other code than ours is refused."""

import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from cases import REFERENCE, junction

import giveway
from giveway.sim.run.parallel import remote, workers

pytestmark = pytest.mark.slow

OURS = f"this process has giveway {giveway.__version__} (code {workers.LOADED_CODE})"


def refusal(executor):
    with pytest.raises(giveway.InputError) as raised:
        giveway.simulate(junction(), vehicles=2000, executor=executor)
    return str(raised.value)


def test_dask_refuses_an_older_worker_that_joins_later(tmp_path):
    from distributed import Client, LocalCluster

    # As in the first release, nothing in it knows of the check.
    (tmp_path / "giveway" / "sim").mkdir(parents=True)
    (tmp_path / "giveway" / "__init__.py").write_text("__version__ = '0.0.9'")
    (tmp_path / "giveway" / "sim" / "workers.py").write_text("def run_pickled(task, index): return 0")
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        start_worker = ["distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--no-nanny", "--no-dashboard"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        worker = subprocess.Popen([sys.executable, "-m", *start_worker], env=environment, cwd=tmp_path)
        try:
            with Client(cluster) as client:
                message = refusal(client.get_executor())
            simulate = ["giveway", "simulate", str(REFERENCE / "silent-phase.toml"), "--scheduler", address]
            done = subprocess.run([sys.executable, "-m", *simulate], capture_output=True, text=True, check=False)
        finally:
            worker.kill()
            worker.wait()
    assert "a worker has giveway 0.0.9" in message
    assert OURS in message
    assert (done.returncode, done.stdout) == (2, "")
    assert "--scheduler: a worker has giveway 0.0.9" in done.stderr
    assert OURS in done.stderr


def test_a_worker_with_no_giveway_is_refused():
    hide_giveway = "import sys; sys.modules['giveway'] = None"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), exec, (hide_giveway,)) as executor:
        assert "a worker has no giveway" in refusal(executor)


@pytest.mark.parametrize(
    ("module", "name", "words"),
    [(workers, "LOADED_CODE", "(code other)"), (giveway, "__version__", "giveway other")],
)
def test_other_code_or_another_number_is_enough(monkeypatch, module, name, words):
    monkeypatch.setitem(vars(module), name, "other")
    with ThreadPoolExecutor(1) as executor:
        message = refusal(executor)
    assert words in message
    assert OURS in message


def test_the_fingerprint_follows_the_code_and_not_its_place(tmp_path, monkeypatch):
    for layer in ("common", "model", "analytic", "sim", "field", "pages", "compare", "studies"):
        source = Path(giveway.__file__).parent / layer
        shutil.copytree(source, tmp_path / layer, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(remote, "__file__", str(tmp_path / "sim" / "run" / "parallel" / "remote.py"))
    engine = tmp_path / "sim" / "engines" / "compiled" / "single_queue.py"
    engine.write_bytes(engine.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert remote.code_fingerprint() == workers.LOADED_CODE
    engine.write_bytes(engine.read_bytes().replace(b" + ", b" - ", 1))
    assert remote.code_fingerprint() != workers.LOADED_CODE
