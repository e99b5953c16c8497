"""What an entry of the `classical` suite is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ....analytic.service.scope import obstacle
from ...claims import Case, Claim, Kind
from .inputs import Inputs, has_inputs

SpellOut = Callable[[Case, Inputs], Iterable[Claim]]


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

    def claims(self, case: Case) -> list[Claim]:
        """Its claims about this scenario; none if it does not apply."""
        if not has_inputs(case.scenario):
            return []
        claims = list(self.spell_out(case, Inputs.of(case.scenario)))
        # Without an exact solution, it is left to the simulation to tell whether the queue is stable.
        if obstacle(case.scenario) or case.solution.stable:
            return claims
        return [claim for claim in claims if claim.run.mode != "queue"]


def classical_formula(
    id: str, title: str, statement: str, *, origin: str, scope: str
) -> Callable[[SpellOut], ClassicalFormula]:
    """A decorator that makes a `ClassicalFormula` of a function that yields claims."""
    source = f"{origin}, as commonly quoted; the original was not at hand. {scope}"

    def decorate(spell_out: SpellOut) -> ClassicalFormula:
        return ClassicalFormula(id, title, statement, source, spell_out)

    return decorate


def kind_of_mean(*, is_exact: bool) -> Kind:
    """A mean is tested where its formula is exact. Elsewhere only its error is reported."""
    return "mean" if is_exact else "approximation"
