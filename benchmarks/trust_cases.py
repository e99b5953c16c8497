"""The scenarios and formulas of the trust study, and one seed's run of them."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import giveway
from giveway import analytic
from giveway.common.run_options import RunOptions
from giveway.compare.claims import Case, Checkable, Claim, PaperFormula
from giveway.compare.evidence import experiment_for, measure_claims
from giveway.compare.suites.paper import example_1, example_3
from giveway.compare.validation import make_plan
from giveway.compare.verdicts import DEFAULT_MARGIN, Measured
from giveway.model.network import network_of
from giveway.sim.inference.quantiles import Quantile
from giveway.sim.measure.histograms import Histogram
from giveway.sim.measure.totals import Totals
from giveway.sim.run.parallel.runner import Runner

ROOT = Path(__file__).parents[1]
EXAMPLE = giveway.load(ROOT / "examples" / "example-1.toml")
TABLE = example_1("uniform", "B1", 420)
SINGLE = example_1("single", "B3", 70)
HEAVY = example_3(71)
SLOW = TABLE.replace(major={"flows": [1300, 200], "mean_durations": [400, 4000]})


def reference(name: str) -> giveway.Scenario:
    return giveway.load(ROOT / "tests" / "reference" / f"{name}.toml")


def _one_of_each_kind(case: Case) -> list[Claim]:
    scenario = case.scenario
    exact = case.solution
    totals = Totals.of(network_of(scenario))
    wait = exact.wait
    grouped = case.times("wait", ["found_empty"], wait.mean)
    transform = float(analytic.wait_transform(scenario, 4 * grouped.rate))
    return [
        Claim("mean", "mean", wait.mean, totals.mean("wait")),
        Claim("variance", "variance", wait.variance, totals.variance("wait")),
        Claim("probability", "probability", exact.p_batch_finds_empty, totals.batch_finds_empty()),
        Claim("transform", "transform", transform, grouped.transform(4, {}, {})),
        Claim("quantile", "quantile", wait.p95, Quantile(Histogram.of(network_of(scenario), "wait", high=1e4), 0.95)),
    ]


def _users_formulas(scenario: giveway.Scenario) -> list[giveway.Formula]:
    """Correct formulas as users might write them. Each id is the estimator, with W for the wait."""
    exact = giveway.solve(scenario)
    wait = exact.wait
    # One vehicle in 20 waits longer than `long`, and one in 2,800 longer than `far`: 15 minutes in Example 1.
    long = wait.p95
    far = wait.quantile(1 - 3.55e-4)
    far_share = float(wait.tail(far))

    def integral(weight: Callable[[Any], Any], start: float) -> float:
        times = np.linspace(start, 2.5 * far, 20_001)
        return float(np.trapezoid(weight(times) * wait.tail(times), times))

    def square(summary: Any) -> float:
        return summary.variance + summary.mean**2

    overrun = integral(np.ones_like, far)
    with_fine = exact.service.mean + 1000 * far_share
    # S = W + G, so that 2WS = S² + W² − G².
    product = (square(exact.sojourn) + square(wait) - square(exact.service)) / 2
    entries: list[tuple[str, float, Callable[[Any], Any], dict[str, Any]]] = [
        ("100 (W > long)", 100 * float(wait.tail(long)), lambda r: 100 * (r.wait > long), {}),
        ("W × sojourn", product, lambda r: r.wait * r.sojourn, {}),
        ("W³", integral(lambda t: 3 * t**2, 0), lambda r: r.wait**3, {}),
        ("95% quantile of W/60", long / 60, lambda r: r.wait / 60, {"kind": "quantile", "level": 0.95}),
        ("first gap²", scenario.driver.critical_gap.moment(2), lambda r: r.first_gap**2, {}),
        ("W > far", far_share, lambda r: r.wait > far, {"kind": "probability"}),
        ("1 + 1000 (W > far)", 1 + 1000 * far_share, lambda r: 1 + 1000 * (r.wait > far), {}),
        ("service + 1000 (W > far)", with_fine, lambda r: r.service + 1000 * (r.wait > far), {}),
        ("max(W − far, 0)", overrun, lambda r: np.maximum(r.wait - far, 0), {}),
    ]
    return [
        giveway.Formula(id, analytic=lambda _, value=value: value, estimator=estimator, **options)
        for id, value, estimator, options in entries
    ]


@cache
def _claims(scenario: giveway.Scenario, suite: str) -> tuple[list[tuple[Checkable, Claim]], float | None]:
    if suite == "kinds":
        formulas = [PaperFormula("kinds", "", "", "", _one_of_each_kind)]
    elif suite == "users":
        formulas = _users_formulas(scenario)
    else:
        formulas = giveway.FORMULAS
    case = Case(scenario, DEFAULT_MARGIN)
    claims = [(formula, claim) for formula in formulas for claim in formula.claims(case)]
    finite = [(formula, claim) for formula, claim in claims if math.isfinite(claim.analytic)]
    return finite, case.solution.load


def measure(
    scenario: giveway.Scenario, suite: str, seed: int, vehicles: int, precision: float | None = None
) -> list[Measured]:
    """What `validate` measures, without its replay in SimPy. The suite is "kinds", "users" or "built-in"."""
    claims, load = _claims(scenario, suite)
    with Runner(RunOptions(jobs=1)) as runner:
        experiment = experiment_for(scenario, "compiled", seed, runner)
        plan = make_plan("compiled", RunOptions(seed=seed, vehicles=vehicles, precision=precision))
        measured, _ = measure_claims(scenario.name, experiment, claims, plan, load)
    return measured
