"""What the name of a count's column means."""

import functools
import re
from enum import Enum, auto
from typing import NamedTuple

from ..cells.words import TOTAL_COLUMN
from ..tables.layout import LONGEST_NAME
from .classes import Sort, plain_words, take_class

U_TURNS = "U-turns"

_HEADING = {"n": "NB", "s": "SB", "e": "EB", "w": "WB"}
# Traffic from the north travels south.
ORIGINS = {"SB": "North", "NB": "South", "WB": "East", "EB": "West"}
_COMING_FROM = {origin[0].lower(): approach for approach, origin in ORIGINS.items()}
_POINT = r"(north|south|east|west|[nsew])"
_BOUND = re.compile(rf"\b{_POINT} ?(?:bound|bnd)")
_ABBREVIATED = re.compile(r"\b([nsew]) ?b\b|^([nsew])b")
_LEG = re.compile(rf"\bfrom (?:the )?{_POINT}\b|\b{_POINT} (?:approach|appr|app|leg|arm)\b")
_DIAGONAL = re.compile(r"\b(north|south) ?(east|west)|^[ns][ew] ?b? ?([ltru]|lt|th|rt)( \d)?$|\b[ns][ew]b\b")

_TURNS = {
    "L": re.compile(r"l|lt|left|lefts"),
    "T": re.compile(r"t|th|thr|thru|through|s|straight|ahead|straight ahead"),
    "R": re.compile(r"r|rt|right|rights"),
    "U": re.compile(r"u|ut|u t|u ?tr?n"),
}
_FILLER = re.compile(r"turn(s|ing)?\b|\b(vol|volume|count|veh|vehs|vehicles?|movement|approach)\b")
_ALL_CLASSES = re.compile(r"\b(totals?|tot|all)\b")
_NO_COUNT = re.compile(r"%|\b(percent|pct|share|lanes?|width|speed|street|road|name|other)\b")
_LIKE_A_MOVEMENT = re.compile(r"\b(left|thru|through|right)\b|^([nsew][a-z]|[a-z]b) ?[ltr]$")
_SITE = re.compile(
    r"(int|intersect|intersection|junction|jct|site|location|loc|node|station|signal) ?(id|no|nr|num|number|name|code)?"
)
_CLASS = re.compile(r"(veh|vehicle|user|road user)? ?(class|classification|type|category|mode)( name)?|vehicle")


class Purpose(Enum):
    """What a column is for."""

    MOVEMENT = auto()
    # U-turns, pedestrians or bicycles.
    LEFT_OUT = auto()
    TOTAL = auto()
    # It looks like a movement, and is none of the twelve.
    UNKNOWN = auto()
    SITE = auto()
    CLASS = auto()
    # A date, a time, a remark, or anything else.
    OTHER = auto()
    UNNAMED = auto()


class Meaning(NamedTuple):
    """What a column's name says of its cells."""

    purpose: Purpose
    # A movement, the approach of a total, or the word for what is left out.
    counts: str = ""
    sort: Sort | None = None
    # Whether the approach was named by where its traffic comes from.
    is_by_leg: bool = False
    # The approach of a U-turn.
    approach: str = ""


class NamedApproach(NamedTuple):
    """An approach that was found in a name."""

    code: str
    other_words: str
    is_by_leg: bool


def approach_in(name: str) -> NamedApproach | None:
    """The approach that a name or a heading speaks of. A bare "North" does not say which way its traffic goes."""
    words = plain_words(name[:LONGEST_NAME])
    if _DIAGONAL.search(words):
        return None
    for pattern, codes in ((_BOUND, _HEADING), (_LEG, _COMING_FROM), (_ABBREVIATED, _HEADING)):
        if found := pattern.search(words):
            point = next(group for group in found.groups() if group)
            other_words = f"{words[: found.start()]} {words[found.end() :]}".strip()
            return NamedApproach(codes[point[0]], other_words, is_by_leg=pattern is _LEG)
    return None


def turn_of(name: str) -> str | None:
    """L, T, R or U, if the name is that of a turn and nothing else."""
    words = " ".join(_FILLER.sub(" ", plain_words(name[:LONGEST_NAME])).split())
    return next((turn for turn, pattern in _TURNS.items() if pattern.fullmatch(words)), None)


@functools.lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning:
    """What a column of this name holds."""
    words = plain_words(name[:LONGEST_NAME])
    if not name.strip():
        return Meaning(Purpose.UNNAMED)
    if _SITE.fullmatch(words):
        return Meaning(Purpose.SITE)
    if _CLASS.fullmatch(words):
        return Meaning(Purpose.CLASS)

    approach = approach_in(words)
    sort, other_words = take_class(approach.other_words if approach else words)
    if TOTAL_COLUMN.search(other_words):
        return _meaning_of_total(approach, sort, other_words)
    if _NO_COUNT.search(other_words) and not _LIKE_A_MOVEMENT.search(other_words):
        return Meaning(Purpose.OTHER)
    if sort in (Sort.PEDESTRIANS, Sort.BICYCLES):
        return Meaning(Purpose.LEFT_OUT, sort.value)
    turn = turn_of(other_words)
    if turn == "U":
        return Meaning(Purpose.LEFT_OUT, U_TURNS, sort, approach=approach.code if approach else "")
    if approach and turn:
        return Meaning(Purpose.MOVEMENT, approach.code + turn, sort, approach.is_by_leg)
    if approach and not other_words:
        return Meaning(Purpose.OTHER) if sort else Meaning(Purpose.TOTAL, approach.code)
    if approach or turn or _DIAGONAL.search(words) or _LIKE_A_MOVEMENT.search(words):
        return Meaning(Purpose.UNKNOWN)
    return Meaning(Purpose.OTHER)


def _meaning_of_total(approach: NamedApproach | None, sort: Sort | None, other_words: str) -> Meaning:
    """What a column of totals holds. One such as "EBT Total" counts that movement, and any other is left out."""
    if not approach or sort:
        return Meaning(Purpose.TOTAL)
    turn = turn_of(_ALL_CLASSES.sub(" ", other_words))
    if turn is None:
        return Meaning(Purpose.TOTAL, approach.code)
    if turn == "U":
        return Meaning(Purpose.LEFT_OUT, U_TURNS, Sort.ALL, approach=approach.code)
    return Meaning(Purpose.MOVEMENT, approach.code + turn, Sort.ALL, approach.is_by_leg)
