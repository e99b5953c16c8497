"""How far all flows can grow before the HCM's method puts a lane at level of service F."""

from ...analytic.formulas.manual_junction import JunctionHcm
from ...model.junction.site import Site
from ..sweep.bracket import Bracket
from .record import Growth

# The factors between which it is sought.
LEAST_GROWTH = 0.01
MOST_GROWTH = 100.0
_TOLERANCE = 1e-5


def hcm_growth(site: Site) -> Growth | None:
    """None if it lies outside the range."""

    def lanes_at_f(factor: float) -> list[str]:
        hcm = JunctionHcm(site, growth=factor)
        return [lane.name for lane in site.lanes if hcm.lane(lane).level_of_service == "F"]

    if lanes_at_f(LEAST_GROWTH) or not lanes_at_f(MOST_GROWTH):
        return None
    bracket = Bracket(holding=LEAST_GROWTH, failing=MOST_GROWTH)
    bracket.narrow(lambda factor: not lanes_at_f(factor), absolute=_TOLERANCE)
    return Growth(bracket.holding, lane=lanes_at_f(bracket.failing)[0])
