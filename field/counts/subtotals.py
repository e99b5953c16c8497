"""Finding a class that only repeats others, as "HGV" does beside "OGV1" and "OGV2"."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import chain, combinations
from typing import TypeVar

_Class = TypeVar("_Class")

# With fewer vehicles, two classes may have the same counts by chance.
_FEWEST_TO_TELL = 10
# A subtotal may be off by this share of its vehicles, through mistakes in adding up.
_TOLERANCE = 0.02
# Every combination of the other classes is tried, so a longer list is cut to its largest.
_MOST_PARTS = 13


def subtotals_among(classes: dict[_Class, Counter[Hashable]]) -> list[_Class]:
    """The classes that are the sum of some others, by time and movement. Of two equal classes, one is returned."""
    totals = {name: counts.total() for name, counts in classes.items()}
    remaining = sorted(filter(totals.get, classes), key=totals.__getitem__, reverse=True)
    found = []
    while remaining:
        name = remaining.pop(0)
        tolerance = _TOLERANCE * totals[name]
        others = remaining[:_MOST_PARTS]
        choices = chain.from_iterable(combinations(others, count + 1) for count in range(len(others)))
        of_equal_size = (
            parts for parts in choices if abs(sum(totals[part] for part in parts) - totals[name]) <= tolerance
        )
        differences = (_difference(classes[name], [classes[part] for part in parts]) for parts in of_equal_size)
        if totals[name] >= _FEWEST_TO_TELL and any(difference <= tolerance for difference in differences):
            found.append(name)
    return found


def _difference(whole: Counter[Hashable], parts: Sequence[Counter[Hashable]]) -> int:
    """The vehicles by which a class differs from the sum of some others, over all times and movements."""
    summed = sum(parts, Counter())
    return (whole - summed).total() + (summed - whole).total()
