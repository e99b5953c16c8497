"""The major roads that a fit gives, as the [major] tables of scenarios."""

from typing import Any

from ...common.arrays import Array
from ...common.formatting import significant
from ...field.fitting.cowan import fit_cowan
from ...field.fitting.mmpp import Mmpp
from ...model import Scenario
from ...model.fields import HOUR

_DIGITS = 6


def mmpp_road(mmpp: Mmpp) -> dict[str, Any]:
    """The [major] table of a fitted MMPP, in the simplest keys that its number of phases allows."""
    flows = [significant(round(HOUR * rate, 3), _DIGITS) for rate in mmpp.rates]
    if mmpp.phases == 1:
        return {"flow": flows[0]}
    if mmpp.phases == 2:
        return {"flows": flows, "mean_durations": [significant(seconds, _DIGITS) for seconds in mean_durations(mmpp)]}
    switch_rates = [[significant(rate, _DIGITS) for rate in row] for row in mmpp.switches]
    return {"flows": flows, "switch_rates": switch_rates}


def mean_durations(mmpp: Mmpp) -> Array:
    """The seconds that each of several phases lasts on average."""
    return 1 / mmpp.switches.sum(axis=1)


def on_each_road(scenario: Scenario, headways: Array, mmpp: Mmpp) -> dict[str, Scenario]:
    """The scenario with the headways themselves as its major road, and with each model of them."""
    flow = HOUR / headways.mean()
    cowan = fit_cowan(headways)
    roads = {
        "replay": {"replay": headways},
        "poisson": {"flow": flow},
        "mmpp": mmpp_road(mmpp),
        "m3": {"flow": flow, "min_headway": cowan.min_headway, "free_share": cowan.free_share},
    }
    return {name: scenario.replace(major=road) for name, road in roads.items()}
