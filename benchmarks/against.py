"""The speed of both engines on the baseline scenario, against an earlier commit, in one run.

Usage: python benchmarks/against.py COMMIT
"""

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
ROUNDS = 5
# It runs in a folder that holds one version as `giveway`, which Python finds before the installed one.
TIMING = """
import sys, time, giveway
scenario = giveway.load(sys.argv[1])
for engine, vehicles in (("compiled", 20_000_000), ("simpy", 300_000)):
    giveway.simulate(scenario, engine=engine, vehicles=20_000, jobs=1)
    start = time.process_time()
    giveway.simulate(scenario, engine=engine, vehicles=vehicles, jobs=1)
    print(vehicles / (time.process_time() - start))
"""


def speeds(folder: Path) -> list[float]:
    scenario = ROOT / "tests" / "reference" / "table-uniform-B1-420.toml"
    return [
        float(line) for line in subprocess.check_output([sys.executable, "-c", TIMING, scenario], cwd=folder).split()
    ]


def main(commit: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        then = Path(scratch, "then")
        now = Path(scratch, "now")
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(then / "giveway", filter="data")
        now.mkdir()
        (now / "giveway").symlink_to(ROOT)
        rounds = [(speeds(then), speeds(now)) for _ in range(ROUNDS)]
    for k, engine in enumerate(("compiled", "simpy")):
        ratio = statistics.median(new[k] / old[k] for old, new in rounds)
        print(f"{engine}: {ratio:.2f} times its speed at {commit}")


if __name__ == "__main__":
    main(sys.argv[1])
