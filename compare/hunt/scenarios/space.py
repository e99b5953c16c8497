"""The space that a hunt searches, and the options that narrow it."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ....common.errors import InputError, number, shown, suggestion, whole_number
from ....model.fields import HOUR
from ....model.words import QUEUE_WORDS, ROAD_WORDS, Words
from .beyond import BEYOND

# What a hunt searches unless it is told otherwise.
PHASES = (1, 5)
MAJOR_FLOW = (0.01, 1800)
BATCH_SIZE = (1, 30)
BEHAVIOURS = ("B1", "B2", "B3")
GAP = (2, 15)
LOAD = (0.001, 5)
EDGES = 0.25

# The most major vehicles that come, on average, in the longest critical gap. A driver then lets about 150 pass.
MOST_IN_A_GAP = 5
# The most vehicles an hour in any one phase, and the least mean flow that is drawn.
MOST_PHASE_FLOW = 7200
QUIETEST_FLOW = 0.01

# A queue has no storage, so a higher load would leave it no steady state.
_LOAD_OF_QUEUES = (0.001, 0.99)
_USUAL_LOAD = (0.05, 0.95)
_USUAL_MAJOR_FLOW = (20, 1800)


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`, both included."""

    low: float
    high: float

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def nearest(self, value: float) -> float:
        """The number in the range that is nearest to this one."""
        return min(max(value, self.low), self.high)

    def at(self, share: float) -> float:
        """The number at this share of the way from `low` to `high`."""
        return self.low + share * (self.high - self.low)

    def up_to(self, most: float) -> "Range":
        """The range, less what lies over `most`."""
        return Range(self.low, self.nearest(most))

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.low:,g}"
        return f"{self.low:,g} to {self.high:,g}"


@dataclass(frozen=True)
class Space:
    """The scenarios that a hunt may try. A range has a `low` and a `high`.

    - `phases`: the range of the major road's number of phases.
    - `major_flow`: the range of its mean flow, in veh/h.
    - `batch_size`: the range of the vehicles in a batch.
    - `behaviours`: some of B1, B2 and B3.
    - `gap`: the range of the critical gaps, in seconds.
    - `load`: the range of the demand over the capacity.
    - `beyond`: the behaviours beyond the paper that some scenarios get.
    - `edges`: the share of the scenarios that are taken to the edges, such as a rare gap or a nearly empty road.
    """

    phases: Range
    major_flow: Range
    batch_size: Range
    behaviours: list[str]
    gap: Range
    load: Range
    beyond: list[str]
    edges: float = 0.0


@dataclass(frozen=True)
class QueueSpace:
    """The general queues that a hunt may try. A range has a `low` and a `high`.

    - `types`: the range of the number of customer types.
    - `batch_size`: the range of the customers in a batch.
    - `load`: the range of the demand over the capacity.
    - `edges`: the share of the queues that are taken to the edges, such as a rare type or a heavy tail.
    """

    types: Range
    batch_size: Range
    load: Range
    edges: float


AnySpace = Space | QueueSpace


def words_for(space: AnySpace) -> Words:
    """The words for the scenarios of a space."""
    return QUEUE_WORDS if isinstance(space, QueueSpace) else ROAD_WORDS


def usual_load(load: Range) -> Range:
    """The part of a range of loads that is filled evenly. A default range leaves its ends to the edges."""
    return Range(*_USUAL_LOAD) if load in (Range(*LOAD), Range(*_LOAD_OF_QUEUES)) else load


def without_edges(space: Space) -> Space:
    """The part of a space that is filled evenly. The default ranges of load and flow leave their ends to the edges."""
    major_flow = Range(*_USUAL_MAJOR_FLOW) if space.major_flow == Range(*MAJOR_FLOW) else space.major_flow
    return replace(space, load=usual_load(space.load), major_flow=major_flow)


def read_space(
    phases: Any = PHASES,
    major_flow: Any = MAJOR_FLOW,
    batch_size: Any = BATCH_SIZE,
    behaviours: Any = BEHAVIOURS,
    gap: Any = GAP,
    load: Any = LOAD,
    beyond: Any = (),
    edges: Any = EDGES,
) -> Space:
    """The space that these arguments of `hunt` describe."""
    space = Space(
        phases=_read_range(phases, partial(whole_number, low=1, high=8), key="phases"),
        major_flow=_read_range(major_flow, partial(number, low=0, high=3600, unit="per hour"), key="major_flow"),
        batch_size=_read_range(batch_size, partial(whole_number, low=1, high=1000), key="batch_size"),
        behaviours=_read_names(behaviours, BEHAVIOURS, key="behaviours"),
        gap=_read_range(gap, partial(number, low=0.5, high=60, unit="seconds"), key="gap"),
        load=_read_range(load, partial(number, low=0.001, high=5), key="load"),
        beyond=_read_names(beyond, BEYOND, key="beyond"),
        edges=number(edges, 0, 1, key="edges"),
    )
    _check_together(space)
    # With no edges the rest is never drawn, and a report must not claim it.
    return space if space.edges else without_edges(space)


def as_queue_space(space: Space) -> QueueSpace:
    """The general queues with a space's ranges, whose phases are their types. It refuses a range that needs a road."""
    default = read_space(edges=space.edges)
    for key in ("major_flow", "behaviours", "gap", "beyond"):
        if getattr(space, key) != getattr(default, key):
            raise InputError("this is not for general queues; leave it out", key)
    load = Range(*_LOAD_OF_QUEUES) if space.load == Range(*LOAD) else space.load
    return QueueSpace(space.phases, space.batch_size, load, space.edges)


def _check_together(space: Space) -> None:
    if not space.behaviours:
        raise InputError("the list is empty; give some of B1, B2 and B3", "behaviours")
    if space.major_flow.high < QUIETEST_FLOW:
        remedy = f"let the range reach {QUIETEST_FLOW} veh/h or more"
        raise InputError(f"the major road would be empty; {remedy}", "major_flow")
    most_flow = MOST_IN_A_GAP * HOUR / space.gap.low
    if space.major_flow.low > most_flow:
        problem = f"at {space.major_flow.low:,g} veh/h hardly any driver finds a gap of {space.gap.low:g} s"
        raise InputError(
            f"{problem}; start the range at {int(most_flow):,} or less, or allow shorter gaps", "major_flow"
        )
    if "bunching" in space.beyond and space.phases.low > 1:
        raise InputError("bunching is for a road of one phase; let the phases start at 1", "beyond")


def _read_range(given: Any, read: Callable[..., float], *, key: str) -> Range:
    """A range from one number, a pair, or the text FROM:TO."""
    if isinstance(given, str):
        try:
            ends = [float(end) for end in given.split(":")]
        except ValueError:
            ends = []
    else:
        ends = list(given) if isinstance(given, Iterable) and not isinstance(given, range) else [given]
    if len(ends) not in (1, 2):
        example = "FROM:TO" if isinstance(given, str) else "(low, high)"
        raise InputError(f"{shown(given)} is not a range; give one number, or two as {example}", key)
    low = read(ends[0], key=key)
    high = read(ends[-1], key=key)
    if low > high:
        raise InputError(f"the range runs down from {low:g} to {high:g}; give the lower end first", key)
    return Range(low, high)


def _read_names(given: Any, allowed: Collection[str], *, key: str) -> list[str]:
    """A list of names, or a text with commas, in the order of the `allowed` ones. "all" is all of them."""
    if given is None:
        return []
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, Iterable):
        raise InputError(f"{shown(given)} is not a list of names. Allowed: {', '.join(allowed)}", key)
    wanted = set()
    for name in names:
        word = str(name).strip().lower().replace("_", "-")
        matching = [choice for choice in allowed if word in (choice.lower(), "all")]
        if not matching:
            raise InputError(f"{shown(name)} is unknown. {suggestion(word, [*allowed, 'all'])}", key)
        wanted.update(matching)
    return [choice for choice in allowed if choice in wanted]
