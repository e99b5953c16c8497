"""What a run costs."""

from typing import NamedTuple


class Budget(NamedTuple):
    """An engine's default number of vehicles, and the events that it plays in a few seconds."""

    vehicles: int
    events: float


BUDGETS = {"compiled": Budget(2_000_000, 6e8), "simpy": Budget(200_000, 1e7)}
