"""How far all flows can grow before the HCM's method puts a lane at level of service F."""

from ...analytic.formulas.hcm_junction import SATURATION_FLOWS, JunctionHcm
from ...common.formatting import counted
from ...common.notes import Note
from ...model.junction.site import Site
from ..sweep.bracket import Bracket
from .record import Growth

# The factors between which the growth is sought.
LEAST_GROWTH = 0.01
MOST_GROWTH = 100.0
_TOLERANCE = 1e-5


def hcm_growth(site: Site) -> Growth | None:
    """The growth to level F by the HCM's method; None if it lies outside the range that is searched."""

    def lanes_at_f(factor: float) -> list[str]:
        hcm = JunctionHcm(site, growth=factor)
        return [lane.name for lane in site.lanes if hcm.lane(lane).level_of_service == "F"]

    if lanes_at_f(LEAST_GROWTH) or not lanes_at_f(MOST_GROWTH):
        return None
    bracket = Bracket(LEAST_GROWTH, MOST_GROWTH).narrow(lambda factor: not lanes_at_f(factor), absolute=_TOLERANCE)
    return Growth(bracket.holding, lane=lanes_at_f(bracket.failing)[0])


def through_lane_notes(site: Site, growths: list[Growth | None]) -> list[Note]:
    """A note if the through lanes are full, today or within the growths, as traffic that never waits is not graded."""
    most = SATURATION_FLOWS["T"] * site.layout.major_lanes
    passing = {
        stream.name: sum(each.flow for each in stream.classes if each.movement.rank == 1) for stream in site.streams
    }
    name, flow = max(passing.items(), key=lambda entry: entry[1])
    lanes = f"its {counted(site.layout.major_lanes, 'through lane')} can carry about {most:,.0f} veh/h"
    if flow > most:
        text = f"{name} has {flow:,.0f} veh/h with priority, and {lanes}. Check the flows and junction.major_lanes."
        return [Note(text, "through_lanes_full", approach=name, flow=flow, capacity=most)]
    if any(growth and growth.factor * flow > most for growth in growths):
        text = f"The room to grow takes no account of {name}: {lanes}, which is {most / flow - 1:.0%} more than now."
        return [Note(text, "through_lanes_limit_growth", approach=name, flow=flow, capacity=most)]
    return []
