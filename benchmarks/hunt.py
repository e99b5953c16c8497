"""Measure how often the hunt catches a planted fault, and how often it rejects a correct formula.

Usage: python benchmarks/hunt.py caught [--error 0.05] [--hunts 20] [--seconds 60] [--first-seed N]
       python benchmarks/hunt.py accused [--built-in] [--hunts 300] [--tries 16] [--first-seed N]

Run it on two idle cores. To tune the hunt, give another first seed: the published seeds must have tuned nothing.
"""

import argparse
import statistics
from itertools import cycle, islice

import cloudpickle
import planted
from scipy import stats

import giveway

FIRST_SEED = 1_000_000
JOBS = 2

# A worker cannot import this folder's modules.
cloudpickle.register_pickle_by_value(planted)


def caught(error: float, hunts: int, seconds: float, first_seed: int) -> None:
    """One hunt for each of many corners. The quantity and the error's sign take turns."""
    times = []
    wholes = []
    faults = zip(islice(planted.corners(first_seed), hunts), cycle(planted.QUANTITIES), cycle((1, -1, -1)))
    for seed, (corner, quantity, sign) in enumerate(faults, first_seed):
        formula = planted.mean_of(quantity, corner, sign * error)
        result = giveway.hunt(formula, max_seconds=seconds, seed=seed, jobs=JOBS, edges=0)
        outcome = "missed"
        if result.counterexample and not corner.holds(result.counterexample):
            outcome = "rejected outside the corner"
        elif result.counterexample:
            (finding,) = result.findings
            times.append(finding.caught_after)
            wholes.append(result.seconds)
            shrunk = "shrunk" if finding.is_simplest else "not shrunk to the end"
            outcome = f"caught after {finding.caught_after:.0f} s, {shrunk} after {result.seconds:.0f} s"
        fault = f"{quantity} {sign * error:+.1%} with {', '.join(corner.conditions)} ({corner.share:.1%})"
        print(f"{fault}: {outcome}; {result.tried} scenarios, {result.tests} tests", flush=True)
    print(f"Caught {len(times)} of {hunts}.")
    if times:
        print(f"Median seconds: {statistics.median(times):.0f} to catch, {statistics.median(wholes):.0f} in all.")


def accused(hunts: int, tries: int, first_seed: int, *, built_in: bool) -> None:
    """Short hunts of correct formulas, each with its own scenarios: all the built-in ones, or a user's mean."""
    rejections = 0
    tests = 0
    scenarios = 0
    for seed, quantity in zip(range(first_seed, first_seed + hunts), cycle(planted.QUANTITIES)):
        formulas = giveway.FORMULAS if built_in else planted.mean_of(quantity)
        result = giveway.hunt(formulas, max_tries=tries, seed=seed, jobs=JOBS, edges=0)
        rejections += bool(result.findings)
        tests += result.tests
        scenarios += result.tried
        for finding in result.findings:
            print(f"seed {seed}: {finding.evidence}", flush=True)
    highest = stats.binomtest(rejections, hunts, alternative="less").proportion_ci(0.95).high
    print(f"{rejections} of {hunts} hunts rejected a correct formula: under {highest:.2%}, with 95% confidence.")
    print(f"They screened {scenarios:,} scenarios, and put {tests} suspicions to a test.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=["caught", "accused"])
    parser.add_argument("--error", type=float, default=0.05)
    parser.add_argument("--built-in", action="store_true")
    parser.add_argument("--hunts", type=int)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--tries", type=int, default=16)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    options = parser.parse_args()
    if options.measure == "caught":
        caught(options.error, options.hunts or 20, options.seconds, options.first_seed)
    else:
        accused(options.hunts or 300, options.tries, options.first_seed, built_in=options.built_in)


if __name__ == "__main__":
    main()
