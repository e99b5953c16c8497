"""Where a scenario stops being stable."""

from ...model import Scenario
from ...model.fields import HOUR, LARGEST_FLOW
from ...model.scenario import with_major_scaled
from ...model.tails import tail_index
from ..service.drivers import make_service
from ..service.major import mean_flow


def major_flow_limit(scenario: Scenario) -> float | None:
    """The mean major flow (veh/h) at which the load reaches 1, with the platoons' shape kept.

    None if there is no such flow: the minor road is overloaded with no major traffic, or never is.
    """
    from scipy.optimize import brentq

    def excess(factor: float) -> float:
        return min(make_service(with_major_scaled(scenario, factor)).load, 2.0) - 1

    busiest = HOUR * max(part.rates.max() for part in scenario.major.parts)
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
