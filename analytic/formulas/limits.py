"""Where a scenario stops being stable (the paper's Example 2).

With every major flow multiplied by a factor c, the load is ρ(c). The limit is the mean flow at a root of ρ(c) = 1:
the first that a search upward from c = 0 brackets.
"""

from ...model import Scenario
from ...model.fields import HOUR
from ...model.scenario import largest_major_factor, with_major_scaled
from ...model.tails import tail_index
from ..service.drivers import make_service
from ..service.scope import check_known, check_solvable
from .road import mean_flow

# The search starts with this flow in the busiest phase, in vehicles per hour, and grows by this factor.
_FIRST_FLOW = 50
_GROWTH = 1.5
# The load may be infinite, and Brent's method needs finite values.
_LOAD_CAP = 2.0


def major_flow_limit(scenario: Scenario) -> float | None:
    """The mean major flow, in vehicles per hour, at which the load reaches 1.

    - `scenario`: a `Scenario` that has an exact solution.

    Every major flow is scaled by one factor, which keeps the platoons' shape. The minor road stays as it is.

    The result is `None` if there is no such flow: the scenario has no major traffic to scale, or the minor road is
    overloaded without any, or it never is. It is 0 if any traffic at all makes the mean service time infinite.
    """
    # This import is slow, and `solve` does without it.
    from scipy.optimize import brentq

    def overload(factor: float) -> float:
        scaled = with_major_scaled(scenario, factor)
        check_solvable(scaled)
        return min(make_service(scaled).load, _LOAD_CAP) - 1

    check_known(scenario)
    busiest = HOUR * max(stream.rates.max() for stream in scenario.major.parts)
    if busiest == 0 or overload(0.0) >= 0:
        return None
    if tail_index(scenario) == 0:
        return 0.0

    # scipy's own search for a bracket is newer than the oldest scipy that giveway supports.
    largest = largest_major_factor(scenario)
    low = 0.0
    high = min(_FIRST_FLOW / busiest, largest)
    while overload(high) < 0:
        if high == largest:
            return None
        low = high
        high = min(_GROWTH * high, largest)
    factor = brentq(overload, low, high, xtol=1e-300, rtol=1e-13)  # pyright: ignore[reportArgumentType]
    return mean_flow(scenario) * float(factor)  # pyright: ignore[reportArgumentType]
