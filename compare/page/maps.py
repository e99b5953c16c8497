"""Maps of an approximation's error over the major flow and the load."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...common.formatting import significant
from ...model.major import MajorSection
from ..record import Check, ScenarioRun
from ..roads import Lane, lanes_of

_FLOW_DIGITS = 3
# Where only the simulation gives the load, it is not known much better.
_LOAD_DECIMALS = 1

# A cell is shaded one step darker for each of these that its relative error reaches.
_STEPS = (0.01, 0.03, 0.1, 0.3)
_TOO_HIGH = ("#f4f6f8", "#fdf0dc", "#fadcae", "#f4bb74", "#ea9455")
_TOO_LOW = ("#f4f6f8", "#e4f0f8", "#c3def0", "#94c3e4", "#68a8d6")

_ROADS_IN_WORDS = {"poisson": "Poisson traffic", "tanner": "Tanner's road"}


class Place(NamedTuple):
    """Where a scenario lies on the maps."""

    road: str
    # The rest of the scenario that those on one map share.
    setting: str
    flow: float
    load: float


class Cell(NamedTuple):
    """One check on a map."""

    check: Check
    error: float

    @property
    def colour(self) -> str:
        shades = _TOO_HIGH if self.error > 0 else _TOO_LOW
        return shades[sum(abs(self.error) >= step for step in _STEPS)]

    @property
    def is_noise(self) -> bool:
        """Whether the formula's value lies within the simulated interval."""
        check = self.check
        return check.low is not None and check.high is not None and check.low <= check.analytic <= check.high


class ErrorMap(NamedTuple):
    """The errors in one quantity on one kind of road."""

    road: str
    quantity: str
    # By load and flow.
    cells: dict[tuple[float, float], Cell]

    @property
    def loads(self) -> list[float]:
        """Those of the rows, from the top."""
        return sorted({load for load, _ in self.cells}, reverse=True)

    @property
    def flows(self) -> list[float]:
        """Those of the columns."""
        return sorted({flow for _, flow in self.cells})

    @property
    def is_a_grid(self) -> bool:
        """Whether several flows each have several loads. Scattered points say no more than the table of checks."""
        loads_by_flow = Counter(flow for _, flow in self.cells)
        return sum(loads > 1 for loads in loads_by_flow.values()) > 1

    @property
    def errors(self) -> list[float]:
        return [cell.error for cell in self.cells.values()]


def places_of(runs: Sequence[ScenarioRun]) -> dict[str, Place]:
    """The place of each scenario that has a load, by name."""
    places = {}
    for run in runs:
        if run.load is None:
            continue
        major = MajorSection(**run.scenario["major"])
        lanes = lanes_of(major)
        headways = [lane.min_headway for lane in lanes]
        places[run.name] = Place(
            road=_in_words(major, lanes),
            setting=repr([run.scenario["driver"], run.scenario["minor"].get("batch_size"), headways]),
            flow=significant(sum(lane.flow for lane in lanes), _FLOW_DIGITS),
            load=round(run.load, _LOAD_DECIMALS),
        )
    return places


def _in_words(major: MajorSection, lanes: Sequence[Lane]) -> str:
    if len(lanes) > 1:
        are_bunched = all(lane.kind == "bunched" for lane in lanes)
        return f"{len(lanes)} bunched lanes" if are_bunched else f"{len(lanes)} streams"
    lane = lanes[0]
    if lane.kind == "bunched":
        share = "Tanner's free share" if lane.has_tanners_free_share else f"free share {lane.free_share:g}"
        return f"Bunched, {share}"
    if lane.kind in _ROADS_IN_WORDS:
        return _ROADS_IN_WORDS[lane.kind]
    return "Platoons" if major.is_papers else "Another road"


def error_maps(checks: Sequence[Check], places: dict[str, Place]) -> list[ErrorMap]:
    """A map for each road on which a formula is an approximation. Of checks that share a cell, the worst is shown."""
    groups: dict[tuple[str, str, str], dict[tuple[float, float], Cell]] = defaultdict(dict)
    for check in checks:
        if check.verdict != "approximate" or check.error is None or check.scenario not in places:
            continue
        place = places[check.scenario]
        cells = groups[place.road, place.setting, check.quantity]
        earlier = cells.get((place.load, place.flow))
        if earlier is None or abs(check.error) > abs(earlier.error):
            cells[place.load, place.flow] = Cell(check, check.error)
    maps = [ErrorMap(road, quantity, cells) for (road, _, quantity), cells in groups.items()]
    return [error_map for error_map in maps if error_map.is_a_grid]
