"""The plan of a junction: where its roads, lanes, arrows and labels lie. plan.svg draws them.

Each arm is laid out as if its approach were northbound with traffic on the right: x runs from the centre line to the
kerb, and y from the middle of the junction back along the approach. A mirror and a rotation then put it in its place.
"""

import math
from typing import NamedTuple

from ...model.junction.rules import OPPOSITE, ROADS, TURNS, heading_after
from ...pages.rendering import render
from .answers import HCM, PERIOD, Answer, Method, all_answers, methods_in_order
from .record import JunctionRecord
from .verdict import graded_answer

LANE = 26
# Half the width and half the height of the drawing, unless its labels need more.
_REACH_ACROSS = 270
_REACH_UP = 180

_QUARTER_TURNS = {"NB": 0, "EB": 1, "SB": 2, "WB": 3}
_HEADINGS = {"NB": "Northbound", "SB": "Southbound", "EB": "Eastbound", "WB": "Westbound"}
_METHODS = {HCM: "HCM", PERIOD: "sim."}
# How far behind the line a lane's arrows and its level stand.
_ARROWS_AT = 22
_LEVEL_AT = 58
# A label keeps this far from the kerbs, and its lines this far apart.
_MARGIN = 12
_LINE = 21
# The mean width of a letter in a wide font.
_LETTER = 9.3


class DrawnLane(NamedTuple):
    """One lane of an approach, as the plan draws it."""

    x: float
    # -1 for a turn to the centre line, 0 for straight on and 1 for a turn to the kerb.
    arrows: list[int]
    level: str
    # Where the letter of its level stands on the finished plan.
    level_at: tuple[float, float]


class Label(NamedTuple):
    """The lines of text beside an approach. The first is its heading."""

    x: float
    anchor: str
    lines: list[tuple[float, str]]


class Arm(NamedTuple):
    """One road out of the junction, with the approach on it."""

    transform: str
    is_major: bool
    # Its two kerbs, the line between the directions, and where the approach's lanes end.
    far_kerb: float
    kerb: float
    centre: float
    stop_line: float
    arrows_at: float
    lanes: list[DrawnLane]
    label: Label | None


def plan_svg(result: JunctionRecord, colours: dict[str, str]) -> str:
    """The plan of a junction as SVG, with each arm that any vehicle uses. `colours` are by level of service."""
    plan = _Plan(result)
    used = {*ROADS[result.layout["major"]]}
    for movement in result.movements:
        used |= {movement[:2], OPPOSITE[heading_after(movement)]}
    arms = [plan.arm(approach) for approach in _QUARTER_TURNS if approach in used]
    across, up = _reach_of(arms)
    return render("studies/junction/plan.svg", arms=arms, across=across, up=up, lane_width=LANE, colours=colours)


def _reach_of(arms: list[Arm]) -> tuple[int, int]:
    """Half the width and half the height of a drawing that holds every label."""
    across = _REACH_ACROSS
    up = _REACH_UP
    for label in filter(None, (arm.label for arm in arms)):
        for y, text in label.lines:
            across = max(across, abs(label.x) + _LETTER * len(text) + _MARGIN)
            up = max(up, y + _MARGIN if y > 0 else _LINE - y)
    return math.ceil(across), math.ceil(up)


class _Plan:
    def __init__(self, result: JunctionRecord) -> None:
        self._result = result
        self._answers = all_answers(result)
        self._major = ROADS[result.layout["major"]]
        self._keeps_left = result.layout["traffic"] == "left"
        # From the centre line to the kerb.
        self._turns = TURNS[::-1] if self._keeps_left else TURNS
        across = self._turns[0]
        has_turners = any(approach + across in result.movements for approach in self._major)
        self._has_centre_lane = result.layout["major_turn_lane"] and has_turners

    def arm(self, approach: str) -> Arm:
        is_major = approach in self._major
        lanes = self._lanes(approach)
        centre = -LANE / 2 if is_major and self._has_centre_lane else 0
        exits = self._result.layout["major_lanes"] if is_major else 1
        stop_line = self._half_width(of_major=not is_major)
        drawn = []
        for place, turns in enumerate(lanes):
            x = centre + place * LANE
            level_at = self._placed(approach, x + LANE / 2, stop_line + _LEVEL_AT)
            arrows = [self._turns.index(turn) - 1 for turn in turns]
            drawn.append(DrawnLane(x, arrows, self._level(approach, turns), level_at))
        mirror = " scale(-1 1)" if self._keeps_left else ""
        return Arm(
            transform=f"rotate({90 * _QUARTER_TURNS[approach]}){mirror}",
            is_major=is_major,
            far_kerb=centre - exits * LANE,
            kerb=centre + len(lanes) * LANE,
            centre=centre,
            stop_line=stop_line,
            arrows_at=stop_line + _ARROWS_AT,
            lanes=drawn,
            label=self._label(approach, self._half_width(of_major=is_major), stop_line),
        )

    def _lanes(self, approach: str) -> list[str]:
        """The turns that have traffic in each lane, from the centre line to the kerb."""
        if approach in self._major:
            across, through, to_kerb = self._turns
            lanes = [through] * self._result.layout["major_lanes"]
            lanes[-1] += to_kerb
            if self._has_centre_lane:
                lanes.insert(0, "")
            lanes[0] += across
            return ["".join(turn for turn in lane if approach + turn in self._result.movements) for lane in lanes]
        lanes = [name[3:] for name in self._result.lanes if name.startswith(approach)]
        return sorted(lanes, key=lambda lane: min(map(self._turns.index, lane)))

    def _half_width(self, *, of_major: bool) -> float:
        if of_major:
            return LANE * (self._result.layout["major_lanes"] + self._has_centre_lane / 2)
        minor = [approach for approach in _QUARTER_TURNS if approach not in self._major]
        return LANE * max(1, *(len(self._lanes(approach)) for approach in minor))

    def _level(self, approach: str, turns: str) -> str:
        name = f"{approach} " + "".join(turn for turn in TURNS if turn in turns)
        return graded_answer(self._answers[name], self._result.lead).level if name in self._answers else ""

    def _levels_in_words(self, by_method: dict[Method, Answer]) -> str:
        """A lane's levels of service, such as "HCM F (sim. D)": the leading method's, then the second opinion."""
        answers = [by_method.get(method) for method in methods_in_order(self._result.lead)]
        first, *second = (f"{_METHODS[each.method]} {each.level}" for each in answers if each and each.level)
        return f"{first} ({second[0]})" if second else first

    def _placed(self, approach: str, x: float, y: float) -> tuple[float, float]:
        if self._keeps_left:
            x = -x
        for _ in range(_QUARTER_TURNS[approach]):
            x, y = -y, x
        return x, y

    def _label(self, approach: str, kerb: float, stop_line: float) -> Label | None:
        movements = {name: each for name, each in self._result.movements.items() if name.startswith(approach)}
        if not movements:
            return None
        texts = [_HEADINGS[approach], " · ".join(f"{name[2]} {each.flow:,.0f}" for name, each in movements.items())]
        for name, by_method in self._answers.items():
            if name.startswith(approach):
                texts.append(f"{name[3:]}: {self._levels_in_words(by_method)}")
        x, y = self._placed(approach, kerb + _MARGIN, stop_line + _MARGIN)
        # Text stands on its baseline, so a label below the road begins most of a line lower.
        top = y + 0.7 * _LINE if y > 0 else y - _LINE * (len(texts) - 1)
        lines = [(top + _LINE * row, text) for row, text in enumerate(texts)]
        return Label(x, "start" if x > 0 else "end", lines)
