"""The `min` and `max` to suggest for a critical gap that was written without them.

No gap may be under its follow-up time. And a distribution with no upper limit has a few drivers whose search is so long
that a moment is infinite. The functions here take a table [driver], with its gaps read and its classes as tables.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..common.errors import InputError
from .continuous import Continuous

# The `max` that is suggested leaves out about this share of the drivers.
_LEFT_OUT = 1e-5
# If a `min` would keep no more of them than this, it is the follow-up time that looks wrong.
_LEAST_KEPT = 0.5


class GapNeedsBounds(InputError):
    """A critical gap lacks a bound. The message has the line to write, and the solver can add what that would give."""

    # The table [driver] as it was given, and the scenario's other tables if the error has come that far.
    driver: dict[str, Any]
    tables: dict[str, Any] | None = None


def _classes(driver: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The driver's own table, and then that of each class."""
    return [dict(driver), *map(dict, driver.get("classes") or ())]


def _densities(driver: Mapping[str, Any]) -> Iterator[tuple[int, Continuous, float]]:
    """Each gap that has a density, with its place among `_classes` and its follow-up time or 0."""
    for place, table in enumerate(_classes(driver)):
        if isinstance(gap := table["critical_gap"], Continuous):
            yield place, gap, table["follow_up"] or driver["follow_up"] or 0.0


def needs_min(gap: object, follow_up: float) -> bool:
    """Whether a gap has a density and no `min`, and would be right with its follow-up time as that."""
    if not isinstance(gap, Continuous) or "min" in dict(gap.entry):
        return False
    return gap.low < follow_up < gap.high and float(gap.tail(follow_up)) > _LEAST_KEPT


def lacks_min(driver: Mapping[str, Any]) -> bool:
    """Whether some gap has no `min`, and needs one for its follow-up time."""
    return any(needs_min(gap, follow_up) for _, gap, follow_up in _densities(driver))


def suggested_max(driver: Mapping[str, Any]) -> int | None:
    """One `max` for all the gaps that have no upper limit, in seconds. None if there is no such gap."""
    unbounded = [gap for _, gap, _ in _densities(driver) if gap.high == math.inf]
    return max((math.ceil(gap.parent.isf(_LEFT_OUT * gap.kept)) for gap in unbounded), default=None)


def _bounds(driver: Mapping[str, Any], longest: float | None) -> Iterator[tuple[int, Continuous, dict[str, float]]]:
    """Each gap that lacks a bound, with its place among `_classes` and the keys that it lacks."""
    for place, gap, follow_up in _densities(driver):
        bounds = {"min": follow_up} if needs_min(gap, follow_up) else {}
        if longest and gap.high == math.inf:
            bounds["max"] = longest
        if bounds:
            yield place, gap, bounds


def with_bounds(driver: Mapping[str, Any], longest: float | None, *, times_as_many: float = 1.0) -> dict[str, Any]:
    """The table with this `max` and the least `min` where they lack, or a `min` that leaves out `times_as_many`."""
    own, *classes = tables = _classes(driver)
    for place, gap, bounds in _bounds(driver, longest):
        if "min" in bounds and times_as_many > 1:
            left_out = 1 - gap.parent.sf(bounds["min"])
            bounds["min"] = float(gap.parent.isf(1 - times_as_many * left_out))
        tables[place]["critical_gap"] = dict(gap.entry) | bounds
    return own | {"classes": classes or None}


def lines_to_write(driver: Mapping[str, Any], longest: float | None) -> list[str]:
    """For each gap that lacks a bound, its line of a scenario file with this `max` and the least `min`."""
    lines = []
    for place, gap, bounds in _bounds(driver, longest):
        entries = ", ".join(f"{key} = {_as_written(value)}" for key, value in (dict(gap.entry) | bounds).items())
        owner = f"for {_classes(driver)[place]['name']}, " if place else ""
        lines.append(f"{owner}critical_gap = {{ {entries} }}")
    return lines


def _as_written(value: object) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    return f"{value:.12g}" if isinstance(value, int | float) else "..."  # or else a distribution from scipy


def bounds_error(driver: Mapping[str, Any], problem: str, key: str) -> GapNeedsBounds:
    """The error for a `problem` that bounds would mend. It has each line to write, and what that leaves out."""
    longest = suggested_max(driver)
    left_out = 0.0
    for _, gap, bounds in _bounds(driver, longest):
        kept = gap.tail(bounds.get("min", gap.low)) - gap.tail(bounds.get("max", gap.high))
        left_out = max(left_out, 1 - kept)
    lines = "; ".join(lines_to_write(driver, longest))
    error = GapNeedsBounds(f"{problem}. Write: {lines} (which leaves out {100 * left_out:.2g}% of the gaps).", key)
    error.driver = dict(driver)
    return error
