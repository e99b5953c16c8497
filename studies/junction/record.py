"""A junction's result as plain records, from which its page is drawn."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...analytic import Solution
from ...analytic.formulas.hcm_junction import LaneHcm
from ...common.formatting import brief
from ...common.notes import Note
from ...field.peak_hour import PeakHour
from .lead import HCM_LEADS

if TYPE_CHECKING:
    from ...sim import Simulation

# The metres that a vehicle takes up in a queue.
CAR_LENGTH = 7.5
HEAVY_LENGTH = 15.0


@dataclass(frozen=True)
class LaneResult:
    """One lane of a junction in which vehicles may have to wait.

    The HCM's `delay` is a control delay. To compare a sojourn with it, add 5 s for slowing down and speeding up.

    - `flow`: in vehicles per hour, after the peak-hour factor.
    - `hcm`: the `LaneHcm` answer.
    - `exact`: the `Solution` of a lane that is a scenario; otherwise None.
    - `simulated`: the `Simulation` of its steady state; None with no simulation. Its `by_class` has the means and
      variances of each movement.
    - `period`: the `Simulation` of the analysis period, from an empty junction: the HCM's 15 minutes, or the length of
      the profiles that bear on the lane.
    - `why_not_exact`: what stands in the way of an exact solution; empty if there is one.
    - `is_blocked`: whether vehicles of the `period` still waited two hours later. The other traffic then ends to let
      them go, so the period's delays are lower bounds.
    - `differences`: how the HCM's answer differs from the others and why, in sentences.
    - `queue_to_allow`: in vehicles, rounded up. It is the longest of the HCM's 95% queue, the simulated one over the
      period, and the mean queue of its last 75 s that 95% of the periods stay under. Under a profile, the period's
      worst 75 s stand for its end.
    - `metres_to_allow`: the length of that queue. Both are None if there is no such queue.
    """

    flow: float
    hcm: LaneHcm
    exact: Solution | None
    simulated: "Simulation | None"
    period: "Simulation | None"
    why_not_exact: str
    is_blocked: bool = False
    differences: str = ""
    queue_to_allow: int | None = None
    metres_to_allow: float | None = None

    def __repr__(self) -> str:
        parts = [f"flow={brief(self.flow)}", f"hcm={self.hcm.level_of_service}", f"hcm.delay={brief(self.hcm.delay)}"]
        if self.exact:
            parts.append(f"exact.sojourn.mean={brief(self.exact.sojourn.mean)}")
        if self.period:
            parts.append(f"period.sojourn.mean={self.period.sojourn.mean.in_brief}")
        return f"LaneResult({', '.join(parts)})"


@dataclass(frozen=True)
class MovementResult:
    """One movement of a junction, with the steps of the HCM's method. Flows are in vehicles per hour.

    All from `critical_gap` on is None for a movement that gives way to nobody.

    - `flow`: after the peak-hour factor.
    - `rank`: 1 for a movement with priority, and up to 4.
    - `lane`: the lane in which it may have to wait; None if it never does.
    - `delay`: the HCM's control delay, in seconds; None if its lane has no capacity.
    - `critical_gap`, `follow_up`: their means over the drivers, in seconds.
    - `conflicting_flow`: as the HCM counts it.
    - `potential_capacity`: Harders' capacity against that flow.
    - `capacity`: in a lane of its own, after the impedance of the higher ranks that queue.
    - `driver`: the keys of its drivers, as in a scenario's `[driver]`.
    """

    flow: float
    rank: int
    lane: str | None
    delay: float | None
    critical_gap: float | None = None
    follow_up: float | None = None
    conflicting_flow: float | None = None
    potential_capacity: float | None = None
    capacity: float | None = None
    driver: dict[str, Any] | None = None


@dataclass(frozen=True)
class Growth:
    """How far all flows can be multiplied before a lane reaches level of service F.

    - `factor`: such as 1.25 for 25% more. It is under 1 if a lane is at F already.
    - `lane`: the lane that gets there first. None if all still hold at `factor`, the most that could be tried.
    - `low`, `high`: for a simulated factor, the nearest factors at which the lane surely held and surely failed.
    """

    factor: float
    lane: str | None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, repr=False)
class JunctionRecord:
    """The stored fields of a `Junction`, which describes them."""

    name: str
    lanes: dict[str, LaneResult]
    movements: dict[str, MovementResult]
    hcm_delay: float | None
    hcm_growth: Growth | None
    simulated_growth: Growth | None
    peak_hour: PeakHour | None
    layout: dict[str, Any]
    arrivals: dict[str, dict[str, Any]]
    assumed: list[str]
    remarks: list[str]
    notes: list[Note]
    versions: dict[str, str]
    format_version: int
    lead: str = HCM_LEADS
    warnings: list[Note] = field(default_factory=list)
