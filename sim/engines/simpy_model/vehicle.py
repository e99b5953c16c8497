"""A vehicle on the minor road."""

import math
from dataclasses import dataclass, field
from typing import Any


@dataclass(slots=True, eq=False)
class Vehicle:
    """One vehicle, with what has happened to it so far. It becomes a row of the records when it leaves.

    Times are seconds on the model's clock, and NaN until they have come. These are for reading only:

    - `arrival`: when it joined the queue.
    - `start`: when it reached the stop line.
    - `batch_size`, `position`: the size of its batch, and its place there from 1.
    - `vehicle_class`: the name of its class, which is "other" for all in a scenario with no classes.
    - `movement`: at a whole junction, its movement, such as "NBL". It is empty otherwise.
    - `attempts`: the number of the attempt that it is making, from 1; 0 while it is in the queue.
    """

    arrival: float
    # Batches are numbered as they come, and classes as in the lane's `classes`.
    batch: int
    batch_size: int
    position: int
    class_number: int
    vehicle_class: str
    movement: str = ""
    found_empty: bool = False

    start: float = math.nan
    start_phase: int = 0
    # How many vehicles had joined the lane when this one reached the line.
    joined_by_start: int = 0
    attempts: int = 0
    first_gap: float = math.nan
    critical_gap: float = math.nan

    # When it went, how far off the next major vehicle then was, and how long it meant to take.
    went: float = math.nan
    accepted_lag: float = math.nan
    crossing: float = math.nan
    departure: float = math.nan
    gave_up: bool = False
    end_phase: int = 0
    left_behind: int = 0
    batches_behind: int = 0
    arrivals_in_service: int = 0
    turned_away: int = 0
    own_columns: dict[str, Any] = field(default_factory=dict)

    @property
    def has_gone(self) -> bool:
        """Whether the vehicle is crossing, or has left in either way."""
        return self.gave_up or not math.isnan(self.went)

    @property
    def service(self) -> float:
        """The seconds from reaching the stop line to freeing it."""
        if self.went + self.crossing == self.departure:
            # Departure less start, but without the clock's rounding: a service of one gap is exactly that gap.
            return (self.went - self.start) + self.crossing
        return self.departure - self.start
