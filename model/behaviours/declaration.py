"""What a behaviour must say about itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from operator import attrgetter

from ..scenario import Scenario


class ValidControls(IntEnum):
    """Which inputs may serve as control variates. Each must be independent of the backlog that it meets."""

    NONE = 0
    # Only those that are weighted by the length of the queue, which hold whatever the drivers do.
    BY_QUEUE_LENGTH = 1
    # The batches and the critical gaps.
    MINOR_ROAD = 2
    BOTH_ROADS = 3


def nothing(_: Scenario) -> str:
    return ""


@dataclass(frozen=True, kw_only=True)
class Behaviour:
    """Something that the paper's model leaves out. Each default assumes nothing, so only a declaration earns more."""

    id: str
    title: str
    # It ends the sentence "There is no exact solution with ...".
    in_words: str
    # The keys that switch it on. A key of [major] counts in each of its streams too.
    keys: tuple[str, ...]

    # Where the solver takes it: what stands in the way in this scenario, worded as `in_words`, or else nothing.
    unless: Callable[[Scenario], str] | None = None
    # Whether the compiled engine has it. The SimPy model has them all.
    is_compiled: bool = False
    controls: ValidControls = ValidControls.NONE
    # Whether it leaves a driver to wait for the gap that the driver's class needs; None if that is unknown.
    keeps_gap: bool | None = None
    # Whether the only values that delays take again and again are sums of crossing times.
    has_known_atoms: bool = False
    # Whether all who join the lane cross, one at a time and in turn, so that the queue settles if its load is under 1.
    is_fifo: bool = False
    # Whether every vehicle of a batch crosses, one after another.
    keeps_batches: bool = False
    # Whether it is a user's Python code, which nothing can identify in a saved run.
    is_users_code: bool = False
    # Whether its keys describe a major road in place of the paper's keys.
    replaces_road: bool = False

    # `own(scenario, base)` is the paper's model `base` with this behaviour as `scenario` has it. None if it has not.
    own: Callable[[Scenario, Scenario], Scenario | None] | None = None
    # `typical(scenario, major_flow)` adds it with typical values to any scenario, whose major flow is in veh/h.
    typical: Callable[[Scenario, float], Scenario] | None = None
    # Its order among the variants of `explore`, which settles a tie in their ranking.
    order: float = math.inf

    def obstacle(self, scenario: Scenario) -> str:
        """What of this behaviour keeps the scenario from an exact solution, or nothing."""
        return self.unless(scenario) if self.unless else self.in_words


# Declares a behaviour that the compiled engine has, and under which all that the simulator assumes of the paper's model
# still holds. Each exception is then given as a keyword.
like_the_papers = partial(
    Behaviour,
    is_compiled=True,
    controls=ValidControls.BOTH_ROADS,
    keeps_gap=True,
    has_known_atoms=True,
    is_fifo=True,
    keeps_batches=True,
)


def copying(key: str) -> Callable[[Scenario, Scenario], Scenario]:
    """An `own` for a behaviour that is one dotted key."""
    return lambda scenario, base: base.replace({key: attrgetter(key)(scenario)})
