"""The quantities that both the solver and the simulator describe."""

import math

DELAYS = ("wait", "service", "sojourn")
COUNTS = ("queue", "left_behind")
QUANTITIES = (*DELAYS, *COUNTS)

# The quantiles that every result gives, each with its level.
QUANTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99}


def largest_value(quantity: str, storage: int | None) -> float:
    """The largest value that a quantity can have, on an approach that holds `storage` vehicles."""
    if not storage or quantity not in COUNTS:
        return math.inf
    return storage if quantity == "queue" else storage - 1
