"""From the candidates of a search to what is stored of each scenario and each formula."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ...common.formatting import counted, number_text, percent, significant
from ...common.notes import Note
from ...common.stored import finite
from ..claims import Checkable
from ..record import Check
from ..scoring import EXACT
from .record import (
    APPROXIMATE,
    FOUND,
    INCONCLUSIVE,
    NONE_FOUND,
    NOT_APPLICABLE,
    Finding,
    HuntedFormula,
    QueueTry,
    Reading,
    Try,
)
from .scenarios.queue_recipe import QueueRecipe
from .scenarios.recipe import Recipe
from .scenarios.space import Space, words_for
from .screening.run import AIM, GLARING, SUSPECT, FormulaResult, Screening
from .screening.search import Search

# What "9 times in 10" means.
_MOSTLY = 0.9
# A formula gets a note if an error of this size would not typically have shown.
_ROUGH = 0.25
_MOST_SOLVER_FAILURES = 3
# A run that saw nothing at all casts doubt on a value, if a share of that size would have met so many vehicles.
_SURELY_MET = 50


def try_of(candidate: Screening) -> Try | QueueTry:
    """What is stored of one screened scenario."""
    recipe = candidate.recipe
    readings = [_reading(candidate, id) for id in candidate.results]
    if isinstance(recipe, QueueRecipe):
        leaving = 1 - max(row[own] for own, row in enumerate(recipe.transitions))
        return QueueTry(
            scenario=candidate.scenario.to_dict(),
            types=recipe.types,
            largest_batch=recipe.sizes[-1],
            load=recipe.load,
            unit=recipe.unit,
            longest_spell=significant(1 / leaving, 3) if leaving else 1.0,
            own_first_transitions=recipe.first_transitions not in (None, recipe.transitions),
            own_first_times=recipe.first_times is not None,
            readings=readings,
            failures=candidate.failures,
        )
    return Try(
        scenario=candidate.scenario.to_dict(),
        phases=recipe.phases,
        silent_phases=list(recipe.flows).count(0),
        longest_phase=max(recipe.durations, default=0.0),
        major_flow=round(recipe.mean_flow, 1),
        largest_batch=recipe.sizes[-1],
        behaviour=recipe.behaviour,
        mean_gap=round(recipe.mean_gap, 2),
        load=recipe.load,
        beyond=list(recipe.beyond),
        readings=readings,
        failures=candidate.failures,
    )


def _reading(candidate: Screening, id: str) -> Reading:
    result = candidate.results[id]
    p_value = candidate.p_value(id)
    check = result.unlikeliest[0] if p_value < SUSPECT else result.best_check
    return Reading(
        formula=id,
        quantity=check.quantity,
        error=check.error if check.low is not None or check.reference == EXACT else None,
        detectable=result.best_check.detectable,
        p_value=p_value,
        vehicles=result.vehicles,
        reference=check.reference,
        error_low=check.error_low,
        error_high=check.error_high,
    )


def hunted_formula(formula: Checkable, search: Search, findings: Sequence[Finding]) -> HuntedFormula:
    """What is stored of one formula: its verdict, and how small an error would have shown."""
    id = formula.id
    applied = [candidate for candidate in search.candidates if id in candidate.results or id in candidate.failures]
    best_checks = [candidate.results[id].best_check for candidate in applied if id in candidate.results]
    exact = [best_check for best_check in best_checks if best_check.kind != "approximation"]
    errors = _errors_that_would_show(exact)
    typical = _quantile(errors, 0.5)

    # Chance hardly explains such a suspicion, though no test has settled it.
    is_glaring = any(candidate.p_value(id) < GLARING for candidate in _unsettled(id, search))
    if any(finding.formula == id for finding in findings):
        verdict = FOUND
    elif not applied:
        verdict = NOT_APPLICABLE
    elif not exact:
        verdict = APPROXIMATE
    elif (errors and typical is None) or is_glaring or _never_seen(id, search):
        verdict = INCONCLUSIVE
    else:
        verdict = NONE_FOUND

    # Where most runs are rougher than the aim, a corner is unlikely to hold the few that are not.
    reaches_aim = typical is not None and typical <= AIM
    return HuntedFormula(
        id=id,
        title=formula.title or id,
        verdict=verdict,
        tried=len(applied),
        detectable_typical=typical,
        detectable_mostly=_quantile(errors, _MOSTLY),
        corner=_corner(sum(error <= AIM for error in errors)) if reaches_aim else None,
    )


def _errors_that_would_show(checks: Sequence[Check]) -> list[float]:
    """Each check's detectable error, which is infinite if its run showed nothing. A confirmed constant has none."""
    telling = [check for check in checks if check.detectable is not None or not _is_confirmed(check)]
    return [math.inf if check.detectable is None else check.detectable for check in telling]


def _is_confirmed(best_check: Check) -> bool:
    if best_check.low is None or best_check.estimate is None:
        return False
    return best_check.verdict == "agree" or math.isclose(best_check.estimate, best_check.analytic)


def _unsettled(id: str, search: Search) -> list[Screening]:
    """The scenarios in which a formula is still a suspect."""
    return [candidate for candidate, suspect in search.suspects() if suspect == id]


def _never_seen(id: str, search: Search) -> list[Screening]:
    """The scenarios in which a formula is far from 0 and its estimator was always 0, which gives no interval."""

    def is_never_seen(result: FormulaResult) -> bool:
        check = result.best_check
        return check.estimate == 0 and check.low is None and abs(check.analytic) * result.vehicles > _SURELY_MET

    return [each for each in search.candidates if id in each.results and is_never_seen(each.results[id])]


def _quantile(errors: Sequence[float], level: float) -> float | None:
    return finite(np.quantile(errors, level, method="higher")) if errors else None


def _corner(scenarios: int) -> float | None:
    """The share of the space that a fault must fill to show 9 times in 10, in so many precise random scenarios."""
    if not scenarios:
        return None
    share = (1 - (1 - _MOSTLY) ** (1 / scenarios)) / _MOSTLY
    return share if share <= 1 else None


def overall(formulas: Sequence[HuntedFormula]) -> str:
    """The verdict of a whole hunt."""
    verdicts = {formula.verdict for formula in formulas}
    for verdict in (FOUND, INCONCLUSIVE, NONE_FOUND, APPROXIMATE):
        if verdict in verdicts:
            return verdict
    return INCONCLUSIVE  # no formula applies


def notes_of(search: Search, formulas: Sequence[HuntedFormula], findings: Sequence[Finding]) -> Iterator[Note]:
    """The notes of a hunt: what a reader of its verdicts should know."""
    for finding in findings:
        if not finding.is_simplest:
            advice = "To shrink it further, hunt for longer, or narrow the space around it."
            text = f"The counterexample to {finding.formula} may not be the simplest. {advice}"
            yield Note(text, "not_simplest", formula=finding.formula)
    for formula in formulas:
        yield from _notes_on(formula, search)
    if patchy := [formula.id for formula in formulas if _is_patchy(formula)]:
        text = f"In a tenth of the scenarios, even an error of 100% would not have shown in: {', '.join(patchy)}."
        yield Note(text, "patchy_coverage", formulas=patchy)
    met = {
        id for candidate in search.candidates if isinstance(candidate.recipe, Recipe) for id in candidate.recipe.beyond
    }
    if isinstance(search.space, Space) and (untried := [id for id in search.space.beyond if id not in met]):
        text = f"No formula was tried in any scenario with: {', '.join(untried)}."
        yield Note(text, "behaviours_untried", behaviours=untried)
    for name, failure in islice(search.solver_failures.items(), _MOST_SOLVER_FAILURES):
        text = f"giveway's own solver failed in {name}, so only built-in formulas were asked there: {failure}."
        yield Note(text, "solver_failed", scenario=name, reason=failure)


def _is_patchy(formula: HuntedFormula) -> bool:
    """Whether a formula's runs were typically precise, but far too short in some scenarios."""
    if formula.verdict != NONE_FOUND or formula.detectable_typical is None or formula.detectable_typical > _ROUGH:
        return False
    return formula.detectable_mostly is None or formula.detectable_mostly > 1


def _notes_on(formula: HuntedFormula, search: Search) -> Iterator[Note]:
    """A note on why a hunt could not settle one formula, or saw it only roughly."""
    id = formula.id
    customers = words_for(search.space).customers
    if unsettled := _unsettled(id, search):
        worst = min(unsettled, key=lambda candidate: candidate.p_value(id))
        error = worst.results[id].unlikeliest[0].error
        suspicion = f"off by {percent(error, signed=True)} in {worst.scenario.name} (p = {worst.p_value(id):.1g})"
        text = f"{id} seems {suspicion}, but the hunt ended before a test could settle that."
        yield Note(text, "unsettled", formula=id, scenario=worst.scenario.name, error=error)
    elif formula.verdict == INCONCLUSIVE and (unseen := _never_seen(id, search)):
        value = number_text(unseen[0].results[id].best_check.analytic)
        text = (
            f"The estimator of {id} was always 0 in {counted(len(unseen), 'scenario')} where the formula is not, "
            f"such as {unseen[0].scenario.name} ({value}). A mean gets no test there; "
            f'if it is a share of the {customers}, give it kind="probability".'
        )
        yield Note(text, "estimator_always_zero", formula=id, scenarios=len(unseen))
    elif formula.verdict == INCONCLUSIVE:
        cause = f"the runs were too short, or met too few of the {customers} that decide it"
        text = f"{id} could not be judged in most of its {counted(formula.tried, 'scenario')}: {cause}."
        yield Note(text, "not_judged", formula=id, scenarios=formula.tried)
    elif formula.verdict == NONE_FOUND and (formula.detectable_typical or 0) > _ROUGH:
        text = f"{id} was seen only roughly: in most scenarios an error of {_ROUGH:.0%} would not have shown."
        yield Note(text, "rough_coverage", formula=id, error=_ROUGH)
