"""Where a scenario stops being stable."""

from ..model import Scenario
from ..model.scenario import LARGEST_FLOW, with_major_scaled
from ..model.tails import tail_index
from .major import mean_flow
from .service import Service


def major_flow_limit(scenario: Scenario) -> float | None:
    """The mean major flow (veh/h) at which the load reaches 1, with the platoons' shape kept.

    None if there is no such flow: the minor road is overloaded with no major traffic, or never is.
    """
    from scipy.optimize import brentq

    def excess(factor: float) -> float:
        return min(Service(with_major_scaled(scenario, factor)).load, 2.0) - 1

    busiest = max(scenario.major.flows or [scenario.major.flow or 0.0])
    if not busiest or excess(0.0) >= 0:
        return None
    if not tail_index(scenario):  # with such a tail any traffic at all makes the mean service time infinite
        return 0.0
    low, high, most = 0.0, 50 / busiest, LARGEST_FLOW / busiest * (1 - 1e-12)
    while excess(high) < 0:
        if high == most:
            return None
        low, high = high, min(1.5 * high, most)
    return mean_flow(scenario) * float(brentq(excess, low, high, xtol=1e-300, rtol=1e-13))  # pyright: ignore
