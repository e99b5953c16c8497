"""The type of an entry in the `classical` suite, and the roads that its approximations were made for."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ....analytic.service.scope import obstacle
from ....common.notes import Note
from ....model import Scenario
from ...claims import Case, Checkable, Claim, OwnRoad
from .inputs import Inputs, inputs_of

_SpellOut = Callable[[Case, Inputs], Iterable[Claim]]


@dataclass(frozen=True)
class ClassicalFormula(Checkable):
    """A formula of traffic practice, and the function that spells out its claims. It needs no exact solution."""

    id: str
    title: str
    statement: str
    source: str
    spell_out: _SpellOut
    applies: Callable[[Inputs], bool] = lambda _: True
    own_road: OwnRoad | None = None

    family = "classical"
    may_be_exact_without_solver = True

    def claims(self, case: Case) -> list[Claim]:
        inputs = inputs_of(case.scenario)
        if not inputs or not self.applies(inputs):
            return []
        claims = list(self.spell_out(case, inputs))
        # Without an exact solution, it is left to the simulation to tell whether the queue is stable.
        if obstacle(case.scenario) or case.solution.stable:
            return claims
        return [claim for claim in claims if not claim.run.type.has_steady_queue]

    def left_out_notes(self, claim: Claim, *, is_stable: bool | None, is_solved: bool) -> list[Note]:
        if not claim.run.type.has_steady_queue:
            return []
        if not is_stable and not is_solved:
            state = "is unstable" if is_stable is False else "may be unstable"
            text = f"The queue {state}, so the formulas of the long-run delay are not checked."
            return [Note(text, "no_steady_state", stable=is_stable)]
        if math.isinf(claim.analytic):
            reason = "as the demand is over its own capacity"
            text = f"{self.id} gives an infinite delay, {reason}; the queue is in fact stable."
            return [Note(text, "formula_infinite", formula=self.id)]
        return []


def classical_formula(
    id: str, title: str, statement: str, *, origin: str, scope: str, **fields: Any
) -> Callable[[_SpellOut], ClassicalFormula]:
    """A decorator that makes a `ClassicalFormula` of a function that yields claims.

    `origin` says who gave the formula, and `scope` where it is exact and what it is set against.
    """
    source = f"{origin}, as commonly quoted; the original was not at hand. {scope}"
    return partial(ClassicalFormula, id, title, statement, source, **fields)


def _own_road(in_words: str, holds: Callable[[Inputs], bool]) -> OwnRoad:
    """An approximation's own road. Like the exact formulas, every approximation assumes one critical gap."""

    def is_that_of(scenario: Scenario) -> bool:
        inputs = inputs_of(scenario)
        return inputs is not None and inputs.has_one_gap and holds(inputs)

    return OwnRoad(in_words, is_that_of)


POISSON_FOR_CAPACITY = _own_road("Poisson traffic", lambda inputs: inputs.is_poisson)
POISSON_FOR_DELAY = _own_road("Poisson traffic", lambda inputs: inputs.is_poisson and inputs.arrives_singly)
ONE_BUNCHED_LANE = _own_road("one bunched lane", lambda inputs: inputs.is_one_lane("bunched", "tanner"))
