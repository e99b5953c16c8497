"""From the candidates of a search to what is stored of each scenario and each formula."""

import math
from collections.abc import Sequence

import numpy as np

from ...common.formatting import counted, percent
from ...common.stored import finite
from ..claims import Checkable
from .record import APPROXIMATE, FOUND, INCONCLUSIVE, NONE_FOUND, NOT_APPLICABLE, Finding, HuntedFormula, Reading, Try
from .search import AIM, SUSPECT, Candidate, Search

# What "9 times in 10" means.
_MOSTLY = 0.9


def try_of(candidate: Candidate) -> Try:
    recipe = candidate.recipe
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
        readings=[_reading(candidate, id) for id in candidate.sightings],
        failed=list(candidate.failures),
    )


def _reading(candidate: Candidate, id: str) -> Reading:
    sighting = candidate.sightings[id]
    p_value = candidate.p_value(id)
    check = sighting.suspect if p_value < SUSPECT else sighting.lead
    return Reading(
        formula=id,
        quantity=check.quantity,
        error=None if check.low is None else check.error,
        detectable=sighting.lead.detectable,
        p_value=p_value,
        vehicles=sighting.vehicles,
    )


def hunted_formula(formula: Checkable, search: Search, findings: Sequence[Finding]) -> HuntedFormula:
    id = formula.id
    applied = [candidate for candidate in search.candidates if id in candidate.sightings or id in candidate.failures]
    leads = [candidate.sightings[id].lead for candidate in applied if id in candidate.sightings]
    exact = [lead for lead in leads if lead.kind != "approximation"]

    if any(finding.formula == id for finding in findings):
        verdict = FOUND
    elif not applied:
        verdict = NOT_APPLICABLE
    elif not exact:
        verdict = APPROXIMATE
    elif all(lead.low is None for lead in exact) or id in dict(_unsettled(search)):
        verdict = INCONCLUSIVE
    else:
        verdict = NONE_FOUND

    # A run with no interval shows nothing. One of a figure that never varied, or is 0, has no relative error to tell.
    blind = [math.inf for lead in exact if lead.low is None]
    errors = [lead.detectable for lead in exact if lead.detectable is not None] + blind
    return HuntedFormula(
        id=id,
        title=formula.title or id,
        verdict=verdict,
        tried=len(applied),
        detectable_typical=_quantile(errors, 0.5),
        detectable_mostly=_quantile(errors, _MOSTLY),
        corner=_corner(sum(error <= AIM for error in errors)),
    )


def _quantile(errors: Sequence[float], level: float) -> float | None:
    return finite(np.quantile(errors, level, method="higher")) if errors else None


def _corner(scenarios: int) -> float | None:
    """The share of a space that so many random scenarios mostly meet. Evenly spread ones do no worse."""
    return 1 - (1 - _MOSTLY) ** (1 / scenarios) if scenarios else None


def _unsettled(search: Search) -> list[tuple[str, Candidate]]:
    return [(id, candidate) for candidate, id in search.suspects(under=SUSPECT)]


def overall(formulas: Sequence[HuntedFormula]) -> str:
    """The verdict of a whole hunt."""
    verdicts = {formula.verdict for formula in formulas}
    return next((each for each in (FOUND, INCONCLUSIVE, NONE_FOUND, APPROXIMATE) if each in verdicts), INCONCLUSIVE)


def notes_of(search: Search, formulas: Sequence[HuntedFormula], findings: Sequence[Finding]) -> list[str]:
    """What a reader of the verdicts should know."""
    notes = []
    for finding in findings:
        if not finding.is_simplest:
            notes.append(f"The counterexample to {finding.formula} was not shrunk to the end. Allow more time.")

    unsettled = dict(_unsettled(search))
    for id, candidate in unsettled.items():
        error = percent(candidate.sightings[id].suspect.error, signed=True)
        notes.append(
            f"{id} seems off by {error} in {candidate.scenario.name}, but the hunt ended before a test could settle "
            "that. Allow more time."
        )
    for formula in formulas:
        if formula.verdict == INCONCLUSIVE and formula.id not in unsettled:
            notes.append(
                f"{formula.id} got no interval in {counted(formula.tried, 'scenario')}: the runs were too short, "
                "or its estimator leaves out nearly every vehicle."
            )
    return notes
