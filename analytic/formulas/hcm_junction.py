"""The Highway Capacity Manual's (HCM, 7th edition) method for a junction with two-way stop control (TWSC).

Each movement that gives way has a conflicting flow, and from it Harders' potential capacity. Lower ranks suffer
impedance: they keep only the share of that in which no higher rank is queueing. With p = max(0, 1 − flow/capacity)
for each movement and b = p_EBL p_WBL,

    capacity of NBT = potential × b
    capacity of NBL = potential × p_SBR / (1/b + 1/p_SBT − 1).

A shared minor lane has the capacity Σ flow / Σ (flow/capacity). A major lane that turners share has a queue for the
share x = x_L / (1 − x_TR) of the time, where x_L is the turners' v/c ratio and x_TR that of the through and right
vehicles. Its capacity is min(flow/x, s), where s is the saturation flow of the latter.

Movements are named by their roles in the standard frame, and N is the number of through lanes each way. Medians,
flares, grades, pedestrians and U-turns are left out.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.junction.rules import MAJOR_ROLES, first_of_pair, is_major, opposite
from ...model.junction.site import Site
from ...model.network import Lane, Movement, MovementClass
from .classical import harders_capacity
from .hcm import hcm_grades, mean_times

# Vehicles per hour in a major-road lane that is moving off, by the turn.
SATURATION_FLOWS = {"T": 1800.0, "R": 1500.0}


@dataclass(frozen=True)
class LaneHcm:
    """The answer of the Highway Capacity Manual (HCM) for one lane of a junction, over the busiest 15 minutes.

    Where turners share a major-road lane, the HCM grades them alone. The delay and the queue are then theirs, and so
    is the level unless the whole lane is overloaded.

    - `capacity`: in vehicles per hour.
    - `delay`: the control delay in seconds, with 5 s for slowing down and speeding up; None with no capacity.
    - `queue_95`: the 95th percentile of the queue, in vehicles; None with no capacity.
    - `level_of_service`: "A" to "F".
    """

    capacity: float
    delay: float | None
    queue_95: float | None
    level_of_service: str


def _weights(role: str, lanes: int) -> dict[str, float]:
    """How much of each movement's flow the HCM counts as conflicting."""
    weights = {
        "EBL": {"WBT": 1, "WBR": 1},
        "NBR": {"EBT": 1 / lanes, "EBR": 0.5},
        "NBT": {"EBL": 2, "EBT": 1, "EBR": 0.5, "WBL": 2, "WBT": 1, "WBR": 1},
        "NBL": {"EBL": 2, "EBT": 1, "EBR": 0.5, "WBL": 2, "WBT": 1 / lanes, "SBT": 0.5},
    }
    if role in weights:
        return weights[role]
    return {opposite(other): weight for other, weight in weights[opposite(role)].items()}


class JunctionHcm:
    """The HCM's steps for a site whose flows are all multiplied by `growth`.

    If it `counts_once`, a conflicting flow is just that of the major-road vehicles to which a driver gives way. That
    is not the HCM's method, but shows how much of its answer comes from its weights.
    """

    def __init__(self, site: Site, *, growth: float = 1.0, counts_once: bool = False) -> None:
        self._site = site
        self._role = site.role
        self._growth = growth
        self._counts_once = counts_once
        self._flows = defaultdict(float, {self._role(movement): growth * movement.flow for movement in site.movements})
        self._capacities: dict[str, float] = {}
        for movement in sorted(site.movements, key=lambda movement: (movement.rank, self._role(movement)[2] == "L")):
            if movement.rank > 1:
                self._capacities[self._role(movement)] = self.potential_capacity(movement) * self._impedance_factor(
                    self._role(movement)
                )

    def conflicting_flow(self, movement: Movement) -> float:
        if self._counts_once:
            on_major_road = [each for each in self._site.conflicts(movement) if is_major(self._role(each.movement))]
            return self._growth * sum(each.flow for each in on_major_road)
        weights = _weights(self._role(movement), self._site.layout.major_lanes)
        return sum(weight * self._flows[role] for role, weight in weights.items())

    def miscounted(self, lane: Lane) -> list[str]:
        """How the lane's conflicting flows differ from the major traffic that it gives way to, as "WBL twice"."""
        names = {self._role(movement): movement.name for movement in self._site.movements}
        found = {}
        for movement in lane.movements:
            weights = _weights(self._role(movement), self._site.layout.major_lanes) if movement.driver else {}
            for role, weight in weights.items():
                is_through = is_major(role) and role[2] == "T"
                if role in names and weight != 1 and not is_through:
                    found[f"{names[role]} twice" if weight == 2 else f"half of {names[role]}"] = weight
        return sorted(found, key=lambda words: -found[words])

    def potential_capacity(self, movement: Movement) -> float:
        assert movement.driver
        return harders_capacity(self.conflicting_flow(movement), *mean_times(movement.driver))

    def capacity(self, movement: Movement) -> float:
        """A movement's capacity in a lane of its own, in vehicles per hour."""
        if movement.rank == 1:
            return SATURATION_FLOWS[self._role(movement)[2]]
        return self._capacities[self._role(movement)]

    def lane(self, lane: Lane) -> LaneHcm:
        if not lane.carries_priority:
            capacity = self._mixed_capacity(lane.classes)
            return LaneHcm(capacity, *hcm_grades(self._growth * lane.flow, capacity))
        capacity = self._shared_major_capacity(lane)
        delay, queue, level = self._grades_of_turn(self._role(lane.movements[0]))
        is_overloaded = self._growth * lane.flow > capacity
        return LaneHcm(capacity, delay, queue, "F" if is_overloaded else level)

    def delay(self, movement: Movement) -> float | None:
        """The mean control delay of a movement's vehicles; None if they wait in a lane with no capacity."""
        if movement.rank == 1:
            return self._delay_behind_turners(self._role(movement)[:2])
        lane = next(lane for lane in self._site.lanes if movement in lane.movements)
        return self.lane(lane).delay

    @property
    def mean_delay(self) -> float | None:
        """The mean control delay over all the vehicles of the junction; None if a lane has no capacity."""
        seconds = 0.0
        for movement in self._site.movements:
            delay = self.delay(movement)
            if delay is None:
                return None
            seconds += movement.flow * delay
        return seconds / sum(movement.flow for movement in self._site.movements)

    def _mixed_capacity(self, classes: Sequence[MovementClass]) -> float:
        """The capacity of a lane in which these vehicles are served one after another."""
        if not all(self.capacity(each.movement) for each in classes):
            return 0.0
        return sum(each.flow for each in classes) / sum(each.flow / self.capacity(each.movement) for each in classes)

    def _shared_major_capacity(self, lane: Lane) -> float:
        """The capacity of a major lane in which turners hold up the vehicles behind them."""
        turn = self._role(lane.movements[0])
        saturation_flow = self._mixed_capacity([each for each in lane.classes if each.movement.rank == 1])
        spare = max(1 - self._through_ratio(turn[:2]), 0.0)
        return min(self._growth * lane.flow * spare * self._capacities[turn] / self._flows[turn], saturation_flow)

    def _through_ratio(self, approach: str) -> float:
        """The v/c ratio of a major approach's through and right vehicles, in each of its lanes."""
        in_one_lane = sum(self._flows[approach + turn] / most for turn, most in SATURATION_FLOWS.items())
        return in_one_lane / self._site.layout.major_lanes

    def _grades_of_turn(self, role: str) -> tuple[float | None, float | None, str]:
        return hcm_grades(self._flows[role], self._capacities[role])

    def _impedance_factor(self, role: str) -> float:
        """The share of its potential capacity that a movement keeps."""
        if first_of_pair(role) in ("EBL", "NBR"):
            return 1.0
        eastbound, westbound = map(self._free_of_turners, MAJOR_ROLES)
        free_of_turners = eastbound * westbound
        if first_of_pair(role) == "NBT":
            return free_of_turners
        facing = opposite(role)[:2]
        free_of_through = self._queue_free(f"{facing}T")
        if not free_of_turners or not free_of_through:
            return 0.0
        return self._queue_free(f"{facing}R") / (1 / free_of_turners + 1 / free_of_through - 1)

    def _queue_free(self, role: str) -> float:
        flow = self._flows[role]
        if not flow:
            return 1.0
        return 1 - flow / self._capacities[role] if flow < self._capacities[role] else 0.0

    def _free_of_turners(self, approach: str) -> float:
        """The share of the time in which a major approach has no queue."""
        free = self._queue_free(f"{approach}L")
        if self._site.layout.major_turn_lane or free == 1:
            return free
        vc_ratio = self._through_ratio(approach)
        return max(0.0, 1 - (1 - free) / (1 - vc_ratio)) if vc_ratio < 1 else 0.0

    def _delay_behind_turners(self, approach: str) -> float | None:
        turners = self._flows[f"{approach}L"]
        if self._site.layout.major_turn_lane or not turners:
            return 0.0
        of_turners, _, _ = self._grades_of_turn(f"{approach}L")
        if of_turners is None:
            return None
        delay = (1 - self._free_of_turners(approach)) * of_turners
        if self._site.layout.major_lanes == 1:
            return delay
        in_each_lane = (self._flows[f"{approach}T"] + self._flows[f"{approach}R"]) / 2
        return delay * in_each_lane / (turners + in_each_lane)
