"""Confirming a suspicion: the only test that may reject a formula.

It tests one claim that was chosen beforehand, on a seed that nothing has used. So its level holds however many
scenarios were screened. The k-th test of a hunt has a level of at most α / (k (k + 1)), and those sum to α.

Its run is the very one that `validate --vehicles N --seed S` makes, so that command shows the fault again.
"""

import math
from typing import NamedTuple

from ....common.run_options import LARGEST_SEED
from ....model import System
from ....sim.run.parallel.runner import Runner
from ...claims import Case, Checkable, FormulaError
from ...evidence import CheckPlan, experiment_for, measure_claims
from ...record import Check
from ...verdicts import DEFAULT_MARGIN, FALSE_ALARM, judge
from ..scenarios.recipe import ENGINE
from ..screening.run import FormulaResult, claims_of, steady_load

# A p-value under this is still significant in a report of 5,000 checks, which is more than one scenario has.
_HIGHEST_LEVEL = FALSE_ALARM / 5000
# A run is planned to put the formula's value so many half-widths of its 95% interval away. That level needs 3.
_HALF_WIDTHS = 4.2
# It has twice the replications of a screening, and each must be as long.
_LEAST_SCREENINGS = 2
# A hunt's seed is spread by this factor, so that hunts with neighbouring seeds do not share their tests.
_SEEDS_A_HUNT = 1000


class Confirmation(NamedTuple):
    """One test on a fresh seed, and the options with which `validate` repeats it."""

    check: Check
    vehicles: int
    seed: int
    rejects: bool
    # The claim's tolerance has widened the check's interval on both sides, and no run could narrow that.
    tolerance: float = 0.0

    def clears(self, suspect: Check) -> bool:
        """Whether the test was precise enough to rule out what the screening seemed to show."""
        check = self.check
        if check.low is None or check.high is None or suspect.estimate is None:
            return False
        is_out_of_reach = not check.low + self.tolerance <= suspect.estimate <= check.high - self.tolerance
        return is_out_of_reach and not self.rejects


def level_of_test(number: int) -> float:
    """The level of a hunt's test with this number, from 1."""
    return min(_HIGHEST_LEVEL, FALSE_ALARM / (number * (number + 1)))


def vehicles_to_confirm(result: FormulaResult) -> int:
    """The length of a run that should settle a suspicion, as a round number."""
    check = result.unlikeliest[0]
    lengthening = _LEAST_SCREENINGS
    if check.estimate is not None and check.low is not None and check.high is not None:
        difference = check.analytic - check.estimate
        half_width = (check.high if difference > 0 else check.low) - check.estimate
        if difference:
            lengthening = max((_HALF_WIDTHS * half_width / difference) ** 2, _LEAST_SCREENINGS)
    vehicles = lengthening * result.vehicles
    unit = 10 ** math.floor(math.log10(vehicles) - 1)
    return math.ceil(vehicles / unit) * unit


def retest(
    scenario: System, formula: Checkable, quantity: str, runner: Runner, *, vehicles: int, hunt_seed: int, number: int
) -> Confirmation | None:
    """Make a hunt's test with this `number`, of a formula's claim about a quantity. None if the time ran out.

    A formula that fails to give a number raises a FormulaError.
    """
    seed = (hunt_seed * _SEEDS_A_HUNT + number) % LARGEST_SEED
    case = Case(scenario, DEFAULT_MARGIN)
    claims = [claim for claim in claims_of(formula, case) if claim.quantity == quantity]
    if not claims:
        raise FormulaError("it gave a value for this scenario once, and none when asked again", formula.id)
    experiment = experiment_for(scenario, ENGINE, seed, runner)
    load = steady_load(case, experiment)
    measured, _ = measure_claims(
        scenario.name, experiment, [(formula, claims[0])], CheckPlan(ENGINE, seed, vehicles), load
    )
    if runner.deadline.has_passed:
        return None
    (check,) = judge(measured, DEFAULT_MARGIN)
    rejects = check.p_value is not None and check.p_value <= level_of_test(number)
    return Confirmation(check, vehicles, seed, rejects, tolerance=claims[0].tolerance)
