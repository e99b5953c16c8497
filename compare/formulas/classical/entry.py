"""What an entry of the `classical` suite is."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ....analytic.service.scope import obstacle
from ....model import Scenario
from ...claims import Case, Claim, Kind
from .inputs import Inputs, has_inputs

SpellOut = Callable[[Case, Inputs], Iterable[Claim]]


class OwnRoad(NamedTuple):
    """What an approximation was made for."""

    in_words: str
    holds: Callable[[Inputs], bool]

    def is_that_of(self, scenario: Scenario) -> bool:
        return has_inputs(scenario) and self.holds(Inputs.of(scenario))


@dataclass(frozen=True)
class ClassicalFormula:
    """A formula of traffic practice, and the function that spells out its claims. It needs no exact solution."""

    id: str
    title: str
    # Matplotlib's mathtext, one equation a line.
    statement: str
    # Who gave it, where it is exact, and what it is set against.
    source: str
    spell_out: SpellOut
    # Only a formula that is exact nowhere has one.
    own_road: OwnRoad | None = None

    family: ClassVar[str] = "classical"
    may_be_exact_without_solver: ClassVar[bool] = True

    def claims(self, case: Case) -> list[Claim]:
        """Its claims about this scenario; none if it does not apply."""
        if not has_inputs(case.scenario):
            return []
        claims = list(self.spell_out(case, Inputs.of(case.scenario)))
        # Without an exact solution, it is left to the simulation to tell whether the queue is stable.
        if obstacle(case.scenario) or case.solution.stable:
            return claims
        return [claim for claim in claims if claim.run.mode != "queue"]

    def left_out_notes(self, claim: Claim, *, is_stable: bool | None, is_solved: bool) -> list[str]:
        """Why this claim of its own gets no check; nothing if it gets one."""
        if claim.run.mode != "queue":
            return []
        if not is_stable and not is_solved:
            state = "is unstable" if is_stable is False else "may be unstable"
            return [f"The queue {state}, so the formulas of the long-run delay are not checked."]
        if math.isinf(claim.analytic):
            reason = "as the demand is over its own capacity"
            return [f"{self.id} gives an infinite delay, {reason}; the queue is in fact stable."]
        return []


def classical_formula(
    id: str, title: str, statement: str, *, origin: str, scope: str, own_road: OwnRoad | None = None
) -> Callable[[SpellOut], ClassicalFormula]:
    """A decorator that makes a `ClassicalFormula` of a function that yields claims."""
    source = f"{origin}, as commonly quoted; the original was not at hand. {scope}"

    def decorate(spell_out: SpellOut) -> ClassicalFormula:
        return ClassicalFormula(id, title, statement, source, spell_out, own_road=own_road)

    return decorate


def kind_of_mean(*, is_exact: bool) -> Kind:
    """A mean is tested where its formula is exact. Elsewhere only its error is reported."""
    return "mean" if is_exact else "approximation"


# As where a formula is exact, a capacity assumes one critical gap, and a delay or a queue single arrivals too.
POISSON_FOR_CAPACITY = OwnRoad("Poisson traffic", lambda inputs: inputs.is_poisson and inputs.has_one_gap)
POISSON_FOR_DELAY = OwnRoad(
    "Poisson traffic", lambda inputs: inputs.is_poisson and inputs.has_one_gap and inputs.arrives_singly
)
ONE_BUNCHED_LANE = OwnRoad(
    "one bunched lane", lambda inputs: inputs.is_one_lane("bunched", "tanner") and inputs.has_one_gap
)
