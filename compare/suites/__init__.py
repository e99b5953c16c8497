"""The suites: each is a list of formulas, and the scenarios that they are checked in."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...common.errors import InputError, shown, suggestion
from ...model import System
from ..claims import Checkable
from ..formulas import FORMULAS
from ..formulas.by_behaviour import BY_BEHAVIOUR
from ..formulas.classical import CLASSICAL
from ..formulas.general import takes_queues
from .beyond import beyond_scenarios
from .classical import classical_scenarios
from .paper import paper_scenarios
from .queue import queue_scenarios


class Part(NamedTuple):
    """Scenarios that are run alike, and the formulas to check in them."""

    name: str
    scenarios: Callable[[], Sequence[System]]
    formulas: tuple[Checkable, ...]
    # The length of a run where none is asked for, as a share of the usual one.
    effort: float = 1.0


class Suite(NamedTuple):
    """What `validate` checks, unless it is given other formulas or scenarios."""

    parts: tuple[Part, ...]

    @property
    def formulas(self) -> tuple[Checkable, ...]:
        """The suite's formulas, each once, though a few are in two parts."""
        by_id = {formula.id: formula for part in self.parts for formula in part.formulas}
        return tuple(by_id.values())

    def formulas_for(self, part: Part, formulas: Sequence[Checkable]) -> list[Checkable]:
        """The `formulas` to check in one part: all but those that belong to the suite's other parts alone."""
        return [formula for formula in formulas if formula in part.formulas or formula not in self.formulas]


_PAPER = Part("paper", paper_scenarios, FORMULAS)
_BEYOND = Part("beyond", beyond_scenarios, BY_BEHAVIOUR)
# It has many scenarios, and only means to check in them.
_CLASSICAL = Part("classical", classical_scenarios, CLASSICAL, effort=0.25)
_QUEUE = Part("queue", queue_scenarios, tuple(filter(takes_queues, FORMULAS)))

SUITES = {
    "paper": Suite((_PAPER,)),
    "beyond": Suite((_BEYOND,)),
    "classical": Suite((_CLASSICAL,)),
    "queue": Suite((_QUEUE,)),
    "all": Suite((_PAPER, _BEYOND, _CLASSICAL, _QUEUE)),
}


def suite_named(name: str) -> Suite:
    """The suite with this name. Any other raises an InputError that lists them."""
    if not isinstance(name, str) or name not in SUITES:
        raise InputError(f"{shown(name)} is not a suite. {suggestion(str(name), SUITES)}", "suite")
    return SUITES[name]
