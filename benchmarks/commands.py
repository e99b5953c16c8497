"""The time of whole commands against an earlier commit, in one run on all cores.

Usage: python benchmarks/commands.py COMMIT [--rounds N] [--only TEXT]. Three rounds take about 25 minutes on 2 cores.
Each round has a seed of its own, since the length of a run toward a precision is a matter of chance.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from against import ROOT, both_versions

import giveway
from giveway.pages.text import toml_text

EXAMPLES = ROOT / "examples"
EXAMPLE = EXAMPLES / "example-1.toml"
MODELS = ("courtesy.py", "giving_up.py", "pedestrians.py")
FIRST_SEED = 7001
# A short command is repeated in each round, as its time is the more noisy.
REPEATS_OF_A_SHORT_ONE = 3


class Case(NamedTuple):
    title: str
    arguments: list[object]
    # Whether it starts with no compiled kernels.
    is_first: bool = False
    # The relative half-width that its mean sojourn is run toward.
    sojourn_precision: float | None = None
    repeats: int = 1


class Outcome(NamedTuple):
    seconds: float
    # Of its largest process.
    megabytes: float
    result: dict


def cases(scratch: Path, then: Path) -> Iterator[Case]:
    for model in MODELS:
        arguments = ["simulate", EXAMPLE, "--model", EXAMPLES / model]
        yield Case(f"mean sojourn to ±1% with `{model}`", arguments, sojourn_precision=0.01)
    yield Case("the first `simulate` after an install", ["simulate", EXAMPLE], is_first=True)
    yield Case("the first `validate` after an install", ["validate", "--out", scratch / "report"], is_first=True)
    for name in ("bunching.toml", "example-1.toml"):
        yield Case(f"mean wait to ±0.1% on `{name}`", ["simulate", EXAMPLES / name, "--precision", 0.001])

    example = giveway.load(EXAMPLE)
    batch_rate = example.minor.batch_rate * 0.99 / giveway.solve(example).load
    heavy = scratch / "heavy.toml"
    heavy.write_text(toml_text(example.replace({"minor.batch_rate": batch_rate}).to_dict()))
    yield Case("mean wait to ±1% on `example-1.toml` at a load of 0.99", ["simulate", heavy, "--precision", 0.01])

    for file in sorted((then / "giveway" / "examples").glob("*.toml")):
        arguments = ["simulate", file, "--vehicles", 2_000_000]
        yield Case(f"2 million vehicles of `{file.name}`", arguments, repeats=REPEATS_OF_A_SHORT_ONE)


def run(version: Path, arguments: list[object], *, is_first: bool) -> Outcome:
    """Run a command in a folder that holds a `giveway`, which Python finds before the installed one."""
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile() as output:
        kernels = empty if is_first else version / "kernels"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(kernels), "GIVEWAY_CACHE": empty}
        command = [sys.executable, "-m", "giveway", *map(str, arguments), "--json"]
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=version, env=environment, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise RuntimeError(f"{command} failed in {version}")
        output.seek(0)
        return Outcome(seconds, usage.ru_maxrss / 1024, json.load(output))


def one_round(case: Case, then: Path, now: Path, seed: int) -> tuple[Outcome, Outcome]:
    arguments = [*case.arguments, "--seed", seed]
    if not case.sojourn_precision:
        return run(then, arguments, is_first=case.is_first), run(now, arguments, is_first=case.is_first)
    new = run(now, [*arguments, "--precision", f"sojourn.mean={case.sojourn_precision}"], is_first=False)
    # An earlier version takes a precision of the mean wait alone. This one is as many seconds.
    wait, sojourn = (new.result[quantity]["mean"]["estimate"] for quantity in ("wait", "sojourn"))
    return run(then, [*arguments, "--precision", case.sojourn_precision * sojourn / wait], is_first=False), new


def warm_up(case: Case, versions: tuple[Path, Path]) -> None:
    """Compile the kernels that a case needs, in a short run."""
    if not case.is_first:
        for version in versions:
            run(version, [*case.arguments, "--vehicles", 20_000, "--max-seconds", 1], is_first=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="the cases with this text in their title")
    options = parser.parse_args()
    print(f"| `giveway`, whole process | at {options.commit} | now | times as fast | least to most | memory |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        then, now = both_versions(options.commit, Path(scratch))
        for version in (then, now):  # an install compiles the Python files
            subprocess.run([sys.executable, "-m", "compileall", "-q", "-x", r"/\.", version / "giveway"], check=True)
        for case in cases(Path(scratch), then):
            if options.only not in case.title:
                continue
            warm_up(case, (then, now))
            seeds = range(FIRST_SEED, FIRST_SEED + options.rounds * case.repeats)
            olds, news = zip(*(one_round(case, then, now, seed) for seed in seeds), strict=True)
            ratios = [old.seconds / new.seconds for old, new in zip(olds, news, strict=True)]
            cells = [
                case.title,
                f"{median(old.seconds for old in olds):.1f} s",
                f"{median(new.seconds for new in news):.1f} s",
                f"{median(ratios):.2f}",
                f"{min(ratios):.2f} to {max(ratios):.2f}",
                f"{max(new.megabytes for new in news):.0f} MB",
            ]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
