"""From claims and their estimates to verdicts."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..common.stored import finite
from ..model import Scenario
from ..sim.inference.intervals import FEWEST_CLUSTERS, Estimate
from ..sim.measure.accumulator import Statistic
from .claims import Checkable, Claim
from .record import (
    VERDICTS,
    Check,
    FormulaVerdict,
    ScenarioRun,
    checks_by_formula,
    deciding_checks,
    typical_detectable,
    worst_score,
)
from .scoring import EXACT, SIMULATION, error_interval, relative_error

# The chance that a correct theory gets any `disagree` in a report. The promise is 1%; the other half is
# kept for the far tails of the tests, which are only approximately Student's.
FALSE_ALARM = 0.005

DEFAULT_MARGIN = 0.01
# These are harder to estimate than a mean, and get a multiple of its margin.
_WIDER_MARGINS = {"variance": 5, "quantile": 2}
# The margin of a probability p is a share of √(p(1 − p)), but of no less than this.
_LEAST_DEVIATION = 0.01

# The rounding that the solver may have, relative and absolute.
_RELATIVE_ROUNDING = 1e-8
_ABSOLUTE_ROUNDING = 1e-13
# A smaller value, in units of its claim, is an exact zero, which has no relative error.
_ZERO = 1e-12


class Measured(NamedTuple):
    """One claim of a formula about a scenario, both by name, and the estimate that tests it."""

    scenario: str
    formula: str
    claim: Claim
    estimate: Estimate


def margin_of(claim: Claim, margin: float) -> float:
    """How far from the analytic value an interval may reach and still count as agreement."""
    analytic = claim.analytic
    if claim.kind in ("probability", "transform"):
        deviation = math.sqrt(max(analytic * (1 - analytic), 0.0))
        return margin * max(deviation, _LEAST_DEVIATION)
    # An exact 0 has no relative margin, so it gets that of one second or one vehicle.
    size = abs(analytic) if analytic else claim.unit
    return margin * _WIDER_MARGINS.get(claim.kind, 1) * size


def holm(p_values: Sequence[float], level: float) -> list[bool]:
    """Which p-values are significant when the chance of any false alarm is to be at most `level`."""
    order = np.argsort(p_values, kind="stable")
    # The smallest of n is held to level / n, the next to level / (n − 1), and so on until one fails.
    thresholds = level / np.arange(len(order), 0, -1)
    passes = np.array(p_values)[order] <= thresholds
    significant = np.zeros(len(order), bool)
    significant[order] = np.logical_and.accumulate(passes)
    return significant.tolist()


def _slack(claim: Claim) -> float:
    """The difference that is no evidence: the claim's own tolerance, and the solver's rounding."""
    return claim.tolerance + _RELATIVE_ROUNDING * abs(claim.analytic) + _ABSOLUTE_ROUNDING * claim.unit


def has_too_few_clusters(claim: Claim, estimate: Estimate) -> bool:
    """Whether the run met too few of the events that decide an estimate. A constant that is the claim needs none."""
    if not estimate.spread:
        return False
    if estimate.spread.clusters == 0:
        return estimate.estimate is None or not abs(claim.analytic - estimate.estimate) <= _slack(claim)
    return estimate.spread.clusters < FEWEST_CLUSTERS


def _with_tolerance(claim: Claim, estimate: Estimate) -> Estimate:
    """The estimate with the interval that its test stands for, which leaves room for the claim's own error."""
    if not claim.tolerance or estimate.low is None or estimate.high is None:
        return estimate
    least = 0.0
    most = math.inf
    if isinstance(claim.evidence, Statistic):
        least = claim.evidence.least
        most = claim.evidence.most
    low = max(estimate.low - claim.tolerance, least)
    high = min(estimate.high + claim.tolerance, most)
    return replace(estimate, low=low, high=high)


def _p_value(claim: Claim, estimate: Estimate) -> float | None:
    if claim.kind == "approximation" or estimate.estimate is None or estimate.low is None or estimate.high is None:
        return None
    if not estimate.spread:  # from the solver, whose interval is a bound
        return 1.0 if estimate.low <= claim.analytic <= estimate.high else 0.0
    difference = claim.analytic - estimate.estimate
    beyond_slack = max(abs(difference) - _slack(claim), 0.0)
    return estimate.spread.p_value(math.copysign(beyond_slack, difference))


def _detectable(claim: Claim, estimate: Estimate, level: float) -> float | None:
    """The relative error in the analytic value, of either sign, that a run like this would catch 9 times in 10."""
    spread = estimate.spread
    if not spread or abs(claim.analytic) < _ZERO * claim.unit or claim.kind == "approximation":
        return None
    if spread.clusters == 0 or not any(spread.limits(0.05)):
        return None  # a certainty or an atom catches any error at all, which says nothing of the run
    # A value is rejected past a limit of the test. The estimate strays the other way, past a limit of its 80%
    # interval, in 1 run of 10.
    test_below, test_above = spread.limits(level)
    stray_below, stray_above = spread.limits(0.2)
    error = max(test_above - stray_below, stray_above - test_below)
    return finite((error + 2 * _slack(claim)) / abs(claim.analytic))


def is_scored_exactly(claim: Claim) -> bool:
    """Whether a claim is an approximation whose error needs no simulation."""
    return claim.kind == "approximation" and claim.exact is not None


def _error_fields(claim: Claim, estimate: Estimate) -> dict[str, Any]:
    """The fields of a `Check` that tell a claim's relative error, and what that is against."""
    if is_scored_exactly(claim):
        return {"reference": EXACT, "error": relative_error(float(claim.analytic), claim.exact)}
    low, high = error_interval(float(claim.analytic), estimate.low, estimate.high) or (None, None)
    error = finite(claim.analytic / estimate.estimate - 1) if estimate.estimate else None
    return {"reference": SIMULATION, "error": error, "error_low": low, "error_high": high}


def _verdict(claim: Claim, estimate: Estimate, allowed: float, *, is_significant: bool) -> str:
    if is_scored_exactly(claim):
        return "approximate"
    if estimate.low is None or estimate.high is None:
        return "inconclusive"
    if claim.kind == "approximation":
        return "approximate"
    if is_significant:
        return "disagree"
    is_within = claim.analytic - allowed <= estimate.low and estimate.high <= claim.analytic + allowed
    return "agree" if is_within and not has_too_few_clusters(claim, estimate) else "inconclusive"


def judge(measured: Sequence[Measured], margin: float, *, others: int = 0) -> list[Check]:
    """A verdict for every claim of a report, which may have `others` that are not significant."""
    measured = [item._replace(estimate=_with_tolerance(item.claim, item.estimate)) for item in measured]
    p_values = [_p_value(item.claim, item.estimate) for item in measured]
    tested = [p_value for p_value in p_values if p_value is not None]
    tested += [1.0] * others
    significant = iter(holm(tested, FALSE_ALARM))
    strictest_level = FALSE_ALARM / max(len(tested), 1)
    checks = []
    for (scenario, formula, claim, estimate), p_value in zip(measured, p_values, strict=True):
        # Only a claim that was tested has an entry in `significant`.
        is_significant = False if p_value is None else next(significant)
        allowed = margin_of(claim, margin)
        check = Check(
            scenario=scenario,
            formula=formula,
            quantity=claim.quantity,
            analytic=float(claim.analytic),
            estimate=estimate.estimate,
            low=estimate.low,
            high=estimate.high,
            verdict=_verdict(claim, estimate, allowed, is_significant=is_significant),
            kind=claim.kind,
            margin=float(allowed),
            p_value=p_value,
            detectable=_detectable(claim, estimate, strictest_level),
            evidence="solver" if isinstance(claim.evidence, Estimate) else "simulation",
            metric=claim.metric,
            exact=finite(claim.exact),
            **_error_fields(claim, estimate),
        )
        checks.append(check)
    return checks


def count_verdicts(checks: Sequence[Check]) -> dict[str, int]:
    """How many checks have each verdict, worst first."""
    counts = Counter(check.verdict for check in checks)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def _verdict_of_formula(checks: Sequence[Check]) -> str:
    """A formula's verdict: `disagree` if any check does, and otherwise that of most of its simulated checks.

    One that claims to be exact anywhere is judged there alone.
    """
    if not checks:
        return "not applicable"
    if any(check.verdict == "disagree" for check in checks):
        return "disagree"
    simulated = [check.verdict for check in deciding_checks(checks) if check.evidence == "simulation"]
    for verdict in ("agree", "approximate"):
        if simulated.count(verdict) > len(simulated) / 2:
            return verdict
    return "inconclusive"


def formula_verdicts(
    formulas: Sequence[Checkable], checks: Sequence[Check], scenarios: Sequence[Scenario]
) -> list[FormulaVerdict]:
    """A verdict on each formula. One that goes beyond the paper is left out if it never applies."""
    by_formula = checks_by_formula(checks)
    listed = [formula for formula in formulas if by_formula[formula.id] or not formula.beyond]
    return [_summarise(formula, by_formula[formula.id], scenarios) for formula in listed]


def _summarise(formula: Checkable, checks: Sequence[Check], scenarios: Sequence[Scenario]) -> FormulaVerdict:
    """The verdict on a formula from its checks, and how small an error they would catch."""
    own_road = formula.own_road
    on_own_road = {scenario.name for scenario in scenarios if own_road and own_road.is_that_of(scenario)}
    detectable = [check.detectable for check in checks if check.detectable is not None]
    of_means = [check.detectable for check in checks if check.detectable is not None and check.kind == "mean"]
    worst = worst_score(checks)
    worst_on_own_road = worst_score(check for check in checks if check.scenario in on_own_road)
    return FormulaVerdict(
        id=formula.id,
        title=formula.title or formula.id,
        statement=formula.statement,
        source=formula.source,
        verdict=_verdict_of_formula(checks),
        counts=count_verdicts(checks),
        detectable=min(detectable, default=None),
        detectable_in_a_mean=statistics.median(of_means) if of_means else None,
        largest_error=worst.error if worst else None,
        detectable_typical=typical_detectable(checks),
        family=formula.family,
        own_road=own_road.in_words if own_road else None,
        largest_error_on_own_road=worst_on_own_road.error if worst_on_own_road else None,
        worst=worst,
        worst_on_own_road=worst_on_own_road,
    )


def overall(formulas: Sequence[FormulaVerdict], runs: Sequence[ScenarioRun]) -> str:
    """The verdict of a whole report."""
    verdicts = {formula.verdict for formula in formulas}
    if "disagree" in verdicts or any(run.engines_match is False for run in runs):
        return "disagree"
    if "inconclusive" in verdicts or any(run.skipped for run in runs):
        return "inconclusive"
    # With neither of these, no formula applies.
    return next((verdict for verdict in ("agree", "approximate") if verdict in verdicts), "inconclusive")
