"""A driver who has priority, in a major-road lane that turners share."""

from .clock import Steps
from .driver import Driver


class ThroughDriver(Driver):
    """Needs no gap, and takes time at the line only after being held up."""

    def choose_gap(self) -> float:
        return 0.0

    def cross(self) -> Steps:
        was_held_up = self.lane.is_saturated or self.waited > 0
        if was_held_up:
            yield from super().cross()
        else:
            assert self.lane.next_to_go
            self.vehicle.crossing = 0.0
            # Whoever follows at this very moment looks in the next round.
            yield self.lane.next_to_go.right_of_way.round_end()
