"""A movement's drivers. What their table leaves out is the Highway Capacity Manual's (7th edition)."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError
from ..driver import DriverSection
from .file import Layout
from .rules import first_of_pair

# In seconds, for cars. The gaps are for one and for two through lanes each way.
_CRITICAL_GAPS = {"EBL": (4.1, 4.1), "NBR": (6.2, 6.9), "NBT": (6.5, 6.5), "NBL": (7.1, 7.5)}
_FOLLOW_UPS = {"EBL": 2.2, "NBR": 3.3, "NBT": 4.0, "NBL": 3.5}
# The far turn out of a T needs a gap that is so much shorter.
_SHORTER_AT_A_T = 0.7
# What a heavy vehicle needs more, for one and for two through lanes.
_HEAVY_GAPS = (1.0, 2.0)
_HEAVY_FOLLOW_UPS = (0.9, 1.0)
# The sums are rounded, so that 6.2 + 0.1 is 6.3.
_DECIMALS = 10


def usual_driver(role: str, layout: Layout, *, is_t: bool) -> dict[str, Any]:
    """The keys of the HCM's driver, whose times are the means over cars and heavy vehicles."""
    role = first_of_pair(role)
    width = layout.major_lanes - 1
    gap = _CRITICAL_GAPS[role][width] + layout.heavy_share * _HEAVY_GAPS[width]
    if is_t and role == "NBL":
        gap -= _SHORTER_AT_A_T
    follow_up = _FOLLOW_UPS[role] + layout.heavy_share * _HEAVY_FOLLOW_UPS[width]
    return {"behaviour": "B1", "critical_gap": round(gap, _DECIMALS), "follow_up": round(follow_up, _DECIMALS)}


def driver_of(given: Mapping[str, Any], usual: Mapping[str, Any]) -> DriverSection:
    """The driver with the `given` keys, and the `usual` ones for the rest."""
    if given.get("rule") is not None and not callable(given["rule"]):
        remedy = "write it as a Driver class, and give that with --model FILE.py"
        raise InputError(f"a rule is a Python function, which a file cannot hold; {remedy}", "rule")
    keys = {**usual, **given}
    if "behavior" in given and "behaviour" not in given:
        del keys["behaviour"]
    try:
        return DriverSection(**keys)
    except InputError as error:
        if error.key == "follow_up" and "follow_up" not in given:
            raise InputError(f"none is given, and the HCM's {error.problem}", error.key) from None
        raise
