"""The quantities that both the solver and the simulator describe."""

import math

DELAYS = ("wait", "service", "sojourn")
COUNTS = ("queue", "left_behind")
QUANTITIES = (*DELAYS, *COUNTS)

# The quantiles that every result gives, each with its level.
QUANTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99}
STATISTICS = ("mean", "variance", *QUANTILES)

# The metrics of a saturated run, the shares of a steady one, and the names of all, such as "wait.p95".
OF_CAPACITY = ("capacity", "load")
SHARES = ("p_batch_finds_empty", "turned_away", "time_full", "gave_up")
METRIC_NAMES = (*(f"{quantity}.{each}" for quantity in QUANTITIES for each in STATISTICS), *OF_CAPACITY, *SHARES)


def largest_value(quantity: str, storage: int | None) -> float:
    """The largest value that a quantity can have, on an approach that holds `storage` vehicles."""
    if not storage or quantity not in COUNTS:
        return math.inf
    return storage if quantity == "queue" else storage - 1
