"""The suites: each is a list of formulas, and the scenarios that they are checked in."""

from collections.abc import Callable
from typing import NamedTuple

from ...common.errors import InputError, shown, suggestion
from ...model import Scenario
from ..claims import Checkable
from ..formulas import FORMULAS
from ..formulas.by_behaviour import BY_BEHAVIOUR
from ..formulas.classical import CLASSICAL
from .beyond import beyond_scenarios
from .classical import classical_scenarios
from .paper import BATCHES, BEHAVIOURS, TABLE_FLOWS, example_1, example_2, example_3, paper_scenarios

__all__ = [
    "BATCHES",
    "BEHAVIOURS",
    "TABLE_FLOWS",
    "example_1",
    "example_2",
    "example_3",
    "paper_scenarios",
    "suite_named",
]


class Suite(NamedTuple):
    """What `validate` checks, unless it is given other formulas or scenarios."""

    formulas: tuple[Checkable, ...]
    scenarios: Callable[[], list[Scenario]]


def _all_formulas() -> tuple[Checkable, ...]:
    """Each formula once, though a few are in two suites."""
    by_id = {formula.id: formula for formula in (*FORMULAS, *BY_BEHAVIOUR, *CLASSICAL)}
    return tuple(by_id.values())


def _all_scenarios() -> list[Scenario]:
    return [*paper_scenarios(), *beyond_scenarios(), *classical_scenarios()]


SUITES = {
    "paper": Suite(FORMULAS, paper_scenarios),
    "beyond": Suite(BY_BEHAVIOUR, beyond_scenarios),
    "classical": Suite(CLASSICAL, classical_scenarios),
    "all": Suite(_all_formulas(), _all_scenarios),
}


def suite_named(name: str) -> Suite:
    """The suite with this name. Any other raises an InputError that lists them."""
    if not isinstance(name, str) or name not in SUITES:
        raise InputError(f"{shown(name)} is not a suite. {suggestion(str(name), SUITES)}", "suite")
    return SUITES[name]
