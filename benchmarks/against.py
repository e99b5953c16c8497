"""The speed of both engines against an earlier commit, in one run. Other files get the compiled engine alone.

Usage: python benchmarks/against.py COMMIT [SCENARIO.toml | JUNCTION.toml ...]
"""

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SCENARIO = ROOT / "tests" / "reference" / "table-uniform-B1-420.toml"
# Many short rounds, taken in turn, cancel the drift of a shared machine far better than a few long ones.
ROUNDS = {"compiled": 41, "simpy": 5}
VEHICLES = {"compiled": 5_000_000, "simpy": 50_000}
# It runs in a folder that holds one version as `giveway`, which Python finds before the installed one.
TIMER = """
import pathlib, sys, time, tomllib, giveway
for line in sys.stdin:
    engine, vehicles, file = line.rstrip().split(maxsplit=2)
    is_junction = "flows" in tomllib.loads(pathlib.Path(file).read_text())
    start = time.process_time()
    if is_junction:
        giveway.junction(file, engine=engine, vehicles=int(vehicles) // 10, jobs=1)
    else:
        giveway.simulate(giveway.load(file), engine=engine, vehicles=int(vehicles), jobs=1)
    print(time.process_time() - start, flush=True)
"""


def both_versions(commit: str, scratch: Path) -> tuple[Path, Path]:
    """Two folders that each hold a `giveway`: that of a commit, and the working tree."""
    then = scratch / "then"
    now = scratch / "now"
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(then / "giveway", filter="data")
    now.mkdir()
    (now / "giveway").symlink_to(ROOT)
    return then, now


def start_timer(folder: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", TIMER]
    return subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def seconds(timer: subprocess.Popen[str], engine: str, file: Path) -> float:
    print(engine, VEHICLES[engine], file, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def main(commit: str, *files: str) -> None:
    cases = [("compiled", Path(file).resolve()) for file in files] or [(engine, SCENARIO) for engine in ROUNDS]
    with tempfile.TemporaryDirectory() as scratch:
        then, now = both_versions(commit, Path(scratch))
        with start_timer(then) as old, start_timer(now) as new:
            for engine, file in cases:
                # The first round compiles the kernels, and is dropped.
                _, *ratios = [
                    seconds(old, engine, file) / seconds(new, engine, file) for _ in range(ROUNDS[engine] + 1)
                ]
                low, median, high = statistics.quantiles(ratios)
                speed = f"{median:.2f} times its speed at {commit} (quartiles {low:.2f} and {high:.2f})"
                print(f"{file.stem}, {engine}: {speed}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
