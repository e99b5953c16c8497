"""Finding a class that only repeats others, as "HGV" does beside "OGV1" and "OGV2"."""

from collections import Counter
from itertools import chain, combinations
from typing import TypeVar

_Class = TypeVar("_Class")

# With fewer vehicles, two classes may have the same counts by chance.
_FEWEST_TO_TELL = 10
# Every combination of the other classes is tried, so a longer list is cut to its largest.
_MOST_PARTS = 13


def subtotals_among(classes: dict[_Class, Counter[str]]) -> list[_Class]:
    """The classes whose vehicles, by movement, are the sum of some others'. Of two that are equal, one is given."""
    remaining = sorted((name for name in classes if classes[name].total()), key=lambda name: -classes[name].total())
    found = []
    while remaining:
        name = remaining.pop(0)
        whole = classes[name]
        parts = [classes[other] for other in remaining if classes[other] <= whole][:_MOST_PARTS]
        choices = chain.from_iterable(combinations(parts, count + 1) for count in range(len(parts)))
        if whole.total() >= _FEWEST_TO_TELL and any(sum(choice, Counter()) == whole for choice in choices):
            found.append(name)
    return found
