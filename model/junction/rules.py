"""The movements of a junction, and who gives way to whom.

A movement is named by the direction of travel on its approach, and by its turn: NBL is northbound, turning left.
The rules are written once, for a major road from east to west and traffic on the right. A movement's name in that
standard frame is its role. Every other junction is a rotation or a mirror image of it.
"""

from functools import cache
from typing import NamedTuple

APPROACHES = ("NB", "SB", "EB", "WB")
TURNS = "LTR"
MOVEMENTS = tuple(approach + turn for approach in APPROACHES for turn in TURNS)
OPPOSITE = {"NB": "SB", "SB": "NB", "EB": "WB", "WB": "EB"}
ROADS = {"EW": ("EB", "WB"), "NS": ("NB", "SB")}
ROAD_NAMES = {"EW": "east–west", "NS": "north–south"}

# The roles of the approaches. An approach's place here is part of its seed.
MAJOR_ROLES = ROADS["EW"]
ROLES = (*MAJOR_ROLES, *ROADS["NS"])

# With two through lanes, the inner one is beside the centre line and the outer one beside the kerb.
INNER = "inner"
OUTER = "outer"

# The seconds between major-road vehicles that were held up behind a turner.
DISCHARGE_HEADWAY = 2.0

# For the other half of the roles, swap EB with WB and NB with SB. A lane is named where only that one is in the way.
_GIVES_WAY_TO = {
    "EBL": ("WBT", "WBR"),
    "NBR": (f"EBT {OUTER}",),
    "NBT": ("EBL", "EBT", "WBL", "WBT", "WBR"),
    "NBL": ("EBL", "EBT", "WBL", f"WBT {INNER}", "SBT", "SBR"),
}
_RANKS = {"EBT": 1, "EBR": 1, "EBL": 2, "NBR": 2, "NBT": 3, "NBL": 4}

_CLOCKWISE = ("NB", "EB", "SB", "WB")
_MIRRORED_APPROACHES = {"NB": "SB", "SB": "NB", "EB": "EB", "WB": "WB"}
_MIRRORED_TURNS = {"L": "R", "T": "T", "R": "L"}


class Course(NamedTuple):
    """A role and, for through traffic on two lanes, the `side` that it keeps to."""

    role: str
    side: str = ""


def opposite(role: str) -> str:
    """The role that makes the same turn from the other direction."""
    return OPPOSITE[role[:2]] + role[2:]


def heading_after(movement: str) -> str:
    """The direction in which its vehicles leave, such as "WB" for NBL."""
    quarter_turns = TURNS.index(movement[2]) - 1
    return _CLOCKWISE[(_CLOCKWISE.index(movement[:2]) + quarter_turns) % len(_CLOCKWISE)]


def is_major(role: str) -> bool:
    return role[:2] in MAJOR_ROLES


def first_of_pair(role: str) -> str:
    """The role or its opposite, whichever is eastbound or northbound."""
    return role if role in _RANKS else opposite(role)


def rank_of(role: str, *, is_t: bool) -> int:
    """1 for a movement that gives way to nobody. Any other gives way only to lower ranks."""
    rank = _RANKS[first_of_pair(role)]
    return min(rank, 3) if is_t else rank


@cache
def gives_way(role: str, other: Course) -> bool:
    """Whether drivers in this role give way to the vehicles on another course."""
    if role not in _RANKS:
        return gives_way(opposite(role), Course(opposite(other.role), other.side))
    sides = (other.side,) if other.side else (INNER, OUTER)
    names = {other.role, *(f"{other.role} {side}" for side in sides)}
    return not names.isdisjoint(_GIVES_WAY_TO.get(role, ()))


class Frame(NamedTuple):
    """How a junction is brought to the standard frame: mirrored or not, and then turned clockwise."""

    is_mirrored: bool
    quarter_turns: int

    def role(self, name: str) -> str:
        """The role of a movement, or of a whole approach."""
        approach = name[:2]
        turn = name[2:]
        if self.is_mirrored:
            approach = _MIRRORED_APPROACHES[approach]
            turn = _MIRRORED_TURNS.get(turn, "")
        place = _CLOCKWISE.index(approach) + self.quarter_turns
        return _CLOCKWISE[place % len(_CLOCKWISE)] + turn

    def name(self, role: str) -> str:
        """The movement or approach that has this role."""
        return next(name for name in (*APPROACHES, *MOVEMENTS) if self.role(name) == role)


def frames_of(major: str, traffic: str) -> list[Frame]:
    """The two frames that put this major road from east to west, with its traffic on the right."""
    quarter_turns = 0 if major == "EW" else 1
    return [Frame(traffic == "left", quarter_turns + half_turn) for half_turn in (0, 2)]
