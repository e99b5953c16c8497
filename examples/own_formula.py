"""Two formulas of one's own. Run: giveway validate examples/example-1.toml --formulas examples/own_formula.py"""

import giveway
from giveway import analytic

no_wait = giveway.Formula(
    "no-wait",
    statement=r"P(W = 0) = F(0)",
    kind="probability",
    analytic=lambda scenario: analytic.empty_at_departure(scenario).sum(),
    estimator=lambda records: records.wait == 0,
)

behind = giveway.Formula(
    "behind-a-leader",
    statement=r"E[X^{(1)}] = E[B] - 1 + \lambda E[B] E[S^{(1)}]",
    analytic=lambda scenario: (
        scenario.minor.batch_size.mean
        - 1
        + scenario.minor.demand / 3600 * analytic.sojourn_moments(scenario, position=1)[1]
    ),
    estimator=lambda records: records.left_behind[records.position == 1],
)
