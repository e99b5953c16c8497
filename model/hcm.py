"""The record of the Highway Capacity Manual's answer. The solver works it out, and any result may carry it."""

from dataclasses import dataclass

from ..common.formatting import number_text


@dataclass(frozen=True)
class Hcm:
    """The answer of the Highway Capacity Manual (HCM) for the busiest 15 minutes, and the values that it was given.

    - `capacity`: in vehicles per hour.
    - `delay`: the control delay in seconds, with 5 s for slowing down and speeding up; None with no capacity.
    - `queue_95`: the 95th percentile of the queue, in vehicles; None with no capacity.
    - `level_of_service`: "A" to "F".
    - `major_flow`, `demand`: the flows of the two roads at their busiest, in vehicles per hour.
    - `critical_gap`, `follow_up`: their means over the drivers, in seconds. The HCM needs a follow-up time, so drivers
      who have none get 0.54 of the mean gap.
    """

    capacity: float
    delay: float | None
    queue_95: float | None
    level_of_service: str
    major_flow: float
    demand: float
    critical_gap: float
    follow_up: float

    @property
    def in_words(self) -> list[str]:
        """The HCM's answer in one line, and in another how its delay differs from a sojourn."""
        answer = (
            f"HCM: capacity {number_text(self.capacity, 3)} veh/h, delay {number_text(self.delay, 3)} s, "
            f"95% queue {number_text(self.queue_95, 2)}, level of service {self.level_of_service} "
            f"(gap {self.critical_gap:.3g} s, follow-up time {self.follow_up:.3g} s)"
        )
        meaning = (
            "The HCM's delay approximates the busiest 15 minutes of random traffic, from an empty approach that never "
            "fills, plus 5 s to slow down and speed up. The sojourn, from joining the queue to freeing the line, is "
            "for this scenario's own traffic, however long its queues take to build."
        )
        return [answer, meaning]
