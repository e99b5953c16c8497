"""What the name of a class of road user stands for."""

import functools
import re
from enum import Enum


class Sort(Enum):
    """The sorts of road user that the HCM method treats differently. The value is the word for them in a note."""

    LIGHT = "light vehicles"
    HEAVY = "heavy vehicles"
    # Every vehicle, whether or not some are counted again by class.
    ALL = "vehicles"
    UNCLEAR = "vehicles of an unknown class"
    BICYCLES = "bicycles"
    PEDESTRIANS = "pedestrians"
    # Worked out from the counts, as a percentage or passenger car units are.
    DERIVED = "values that are no counts"


# In this order, as a light truck is light and a motor cycle is no bicycle.
_NAMES = {
    Sort.LIGHT: r"lights?( goods| trucks?)?|(passenger )?cars?|passenger|autos?|pc|lv|lgvs?|(work )?vans?|taxis?|"
    r"motor ?(cycle|bike)s?|mcl?",
    Sort.HEAVY: r"heavy( goods| trucks?)?|heavies|((single unit|articulated|medium) )?trucks?|single units?|"
    r"articulated|mediums?|lorry|lorries|bus|buses|coach|coaches|hvs?|hgvs?|ogv( [12])?|psv",
    Sort.BICYCLES: r"bicycles?|bikes?|(pedal )?cycles?|cyclists?|pcl",
    Sort.PEDESTRIANS: r"pedestrians?|peds?|cross ?walks?|xwalks?",
}
_PATTERNS = {sort: re.compile(rf"\b(?:{names})\b") for sort, names in _NAMES.items()}
_EVERY_VEHICLE = re.compile(r"((all|grand|totals?|sum|combined|motor|motori[sz]ed|vehicles?|classes|traffic)\b ?)+")
_DERIVED = re.compile(r"%|\b(percent|percentage|pct|share|phf|pcus?|pces?|equivalents?|car units?)\b")


def plain_words(text: str) -> str:
    """The words and numbers of a name in lower case, with one space between them."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+|%", text.lower()))


def take_class(words: str) -> tuple[Sort | None, str]:
    """The sort of road user that some plain words name, and the other words. UNCLEAR if they name several sorts."""
    found = []
    for sort, pattern in _PATTERNS.items():
        words, times = pattern.subn(" ", words)
        if times:
            found.append(sort)
    others = " ".join(words.split())
    if len(found) > 1:
        return Sort.UNCLEAR, others
    return (found[0] if found else None), others


@functools.lru_cache(maxsize=4096)
def class_words(name: str) -> str:
    """The words for a class of road user in a column's name: "trucks" in "NBL trucks"."""
    words = plain_words(name)
    return " ".join(word for word in words.split() if word not in take_class(words)[1].split())


def sort_of(label: str) -> Sort:
    """The sort that a label in a column of classes stands for."""
    words = plain_words(label)
    if _DERIVED.search(words):
        return Sort.DERIVED
    if _EVERY_VEHICLE.fullmatch(words):
        return Sort.ALL
    sort, others = take_class(words)
    if sort is None or re.search(r"\b(non|not|no)\b", others):
        return Sort.UNCLEAR
    return sort
