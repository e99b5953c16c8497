"""A plausible formula that is wrong. Run: giveway hunt --formulas examples/wrong_formula.py"""

import giveway
from giveway import analytic


def pollaczek_khinchine(scenario: giveway.Scenario) -> float | None:
    """The mean wait of an M/G/1 queue. It takes successive services to be independent, and in platoons they are not."""
    if scenario.minor.batch_size.large > 1:
        return None
    service = giveway.solve(scenario).service
    second_moment = service.variance + service.mean**2
    return scenario.minor.rate * second_moment / (2 * (1 - analytic.load(scenario)))


wait = giveway.Formula("pollaczek-khinchine", analytic=pollaczek_khinchine, estimator=lambda records: records.wait)
