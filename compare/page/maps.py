"""Maps of an approximation's error over the major flow and the load."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...common.formatting import percent, significant
from ...model.major import MajorSection
from ...model.scenario import keys_of
from ..record import Check, ScenarioRun
from ..roads import ClassicalLane, classical_lanes
from ..scoring import EXACT

_FLOW_DIGITS = 3
# Roads have one shape if they agree to so many digits when they are scaled to one flow.
_SHAPE_DIGITS = 3
# Where only the simulation gives the load, it is not known much better.
_LOAD_DECIMALS = 1

# A cell is shaded one step darker for each of these that its relative error reaches.
_STEPS = (0.01, 0.03, 0.1, 0.3)
_TOO_HIGH = ("#f4f6f8", "#fdf0dc", "#fadcae", "#f4bb74", "#ea9455")
_TOO_LOW = ("#f4f6f8", "#e4f0f8", "#c3def0", "#94c3e4", "#68a8d6")

_ROADS_IN_WORDS = {"poisson": "Poisson traffic", "tanner": "Tanner's road"}


class MapPosition(NamedTuple):
    """Where a scenario lies on the error maps."""

    road: str
    # All of the scenario but its name and the sizes of its two flows. Those on one map share it.
    setting: str
    flow: float
    load: float


class ErrorCell(NamedTuple):
    """One check on an error map."""

    check: Check
    error: float

    @property
    def colour(self) -> str:
        shades = _TOO_HIGH if self.error > 0 else _TOO_LOW
        return shades[sum(abs(self.error) >= step for step in _STEPS)]

    @property
    def is_noise(self) -> bool:
        """Whether chance in the simulation could explain the error."""
        score = self.check.score
        return score is None or score.is_noise

    @property
    def text(self) -> str:
        """The error in percent, with the reach of its 95% interval if it is against the simulation."""
        score = self.check.score
        return score.text if score else f"{percent(self.error, signed=True)} ± ?"


class ErrorMap(NamedTuple):
    """The errors in one quantity, over scenarios that differ only in their major flow and their load."""

    road: str
    quantity: str
    # By load and flow.
    cells: dict[tuple[float, float], ErrorCell]
    # Whether another map of the formula has the same words for its road.
    has_namesake: bool = False

    @property
    def caption(self) -> str:
        """The map's road, and one of its scenarios if that alone would not tell it from another."""
        if not self.has_namesake:
            return self.road
        example = self.cells[min(self.cells)].check.scenario
        return f"{self.road}, as in {example}"

    @property
    def loads(self) -> list[float]:
        """The loads of the map's rows, from the top."""
        return sorted({load for load, _ in self.cells}, reverse=True)

    @property
    def flows(self) -> list[float]:
        """The major flows of the map's columns."""
        return sorted({flow for _, flow in self.cells})

    @property
    def is_a_grid(self) -> bool:
        """Whether several flows each have several loads. Scattered points say no more than the table of checks."""
        loads_by_flow = Counter(flow for _, flow in self.cells)
        return sum(loads > 1 for loads in loads_by_flow.values()) > 1

    @property
    def reference(self) -> str:
        """What the map's errors are against, in words."""
        references = {cell.check.reference for cell in self.cells.values()}
        names = ["the exact value" if reference == EXACT else "the simulation" for reference in sorted(references)]
        return " or ".join(names)

    @property
    def extremes(self) -> list[ErrorCell]:
        """The cells with the lowest error and the highest."""
        by_error = sorted(self.cells.values(), key=lambda cell: cell.error)
        return [by_error[0], by_error[-1]]


def places_of(runs: Sequence[ScenarioRun]) -> dict[str, MapPosition]:
    """The map position of each scenario that has a load, by name."""
    places = {}
    for run in runs:
        if run.load is None or "major" not in run.scenario:  # a junction's lane has no one major road
            continue
        major = MajorSection(**run.scenario["major"])
        lanes = classical_lanes(major)
        places[run.name] = MapPosition(
            road=_in_words(major, lanes),
            setting=_setting(run.scenario, major, lanes),
            flow=significant(sum(lane.flow for lane in lanes), _FLOW_DIGITS),
            load=round(run.load, _LOAD_DECIMALS),
        )
    return places


def _setting(scenario: dict[str, Any], major: MajorSection, lanes: Sequence[ClassicalLane]) -> str:
    minor = {key: value for key, value in scenario["minor"].items() if key not in ("flow", "batch_rate")}
    return repr([_shape(major, lanes), major.profile, minor, scenario["driver"], scenario.get("model")])


def _shape(major: MajorSection, lanes: Sequence[ClassicalLane]) -> list[str]:
    """The keys of each stream when the road is scaled to one vehicle an hour, in no order of the user's."""
    flow = sum(lane.flow for lane in lanes)
    factor = 1 / flow if flow else 1.0
    streams = []
    for stream, lane in zip(major.parts, lanes, strict=True):
        keys = keys_of(stream.scaled(factor))
        if len(lanes) == 1:
            del keys["flow"]  # so that an empty road has the shape of a busy one
        if lane.kind == "bunched" and lane.has_tanners_free_share:
            del keys["free_share"]  # it follows from the flow
        streams.append(repr({key: _rounded(value) for key, value in keys.items()}))
    return sorted(streams)


def _rounded(value: Any) -> Any:
    """A number or a table of them, less the digits in which the scaling rounds. Anything else stays as it is."""
    if isinstance(value, list | tuple):
        return [_rounded(entry) for entry in value]
    if isinstance(value, float):
        return significant(value, _SHAPE_DIGITS)
    return value


def _in_words(major: MajorSection, lanes: Sequence[ClassicalLane]) -> str:
    if len(lanes) > 1:
        are_bunched = all(lane.kind == "bunched" for lane in lanes)
        return f"{len(lanes)} bunched lanes" if are_bunched else f"{len(lanes)} streams"
    lane = lanes[0]
    if lane.kind == "bunched":
        share = "Tanner's free share" if lane.has_tanners_free_share else f"free share {lane.free_share:g}"
        return f"Bunched, {share}"
    if lane.kind in _ROADS_IN_WORDS:
        return _ROADS_IN_WORDS[lane.kind]
    (stream,) = major.parts
    if stream.signal:
        return "Behind a signal"
    if stream.replay:
        return "Recorded headways"
    return "Platoons" if stream.flows else "An arrival process"


def error_maps(checks: Sequence[Check], places: dict[str, MapPosition]) -> list[ErrorMap]:
    """A map for each road on which a formula is an approximation. Of checks that share a cell, the worst is shown."""
    groups: dict[tuple[str, str, str], dict[tuple[float, float], ErrorCell]] = defaultdict(dict)
    for check in checks:
        if check.verdict != "approximate" or check.error is None or check.scenario not in places:
            continue
        place = places[check.scenario]
        cells = groups[place.road, place.setting, check.quantity]
        earlier = cells.get((place.load, place.flow))
        if earlier is None or abs(check.error) > abs(earlier.error):
            cells[place.load, place.flow] = ErrorCell(check, check.error)
    maps = [ErrorMap(road, quantity, cells) for (road, _, quantity), cells in groups.items()]
    grids = [error_map for error_map in maps if error_map.is_a_grid]
    namesakes = Counter((grid.road, grid.quantity) for grid in grids)
    return [grid._replace(has_namesake=namesakes[grid.road, grid.quantity] > 1) for grid in grids]
