"""Rival approximations: those of one metric, ranked by their errors in the scenarios that they share."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

from ..common.errors import InputError, shown, suggestion
from ..common.formatting import counted
from .metrics import metric_in_words
from .record import Check, ValidationRecord
from .scoring import EXACT, Score, worst_of

# Estimates, or errors, that agree this well are the same.
_SAME = 1e-9
# The choice of a plot or a table that shows no ranking.
_VERDICTS = "verdicts"


class Rival(NamedTuple):
    """One approximation in a ranking."""

    formula: str
    # From 1. Rivals that noise cannot tell apart have the same. None if it shares no scenario with the others.
    rank: int | None
    # By the scenario's name.
    scores: dict[str, Score]
    # Those that it is ranked on, or all if it has no rank.
    compared: list[Score]

    @property
    def mean_error(self) -> float:
        """The mean size of the errors that it is ranked on."""
        return fmean(abs(score.error) for score in self.compared)

    @property
    def worst(self) -> Score:
        """Its largest error in any scenario."""
        worst = worst_of(self.scores.values())
        assert worst
        return worst


class Ranking(NamedTuple):
    """The approximations of one metric, best first."""

    metric: str
    rivals: list[Rival]
    # The names of the scenarios that they are ranked on.
    shared: list[str]
    # What a reader must know to take the ranks fairly.
    remarks: list[str]

    @property
    def title(self) -> str:
        """The ranking's metric in words."""
        return metric_in_words(self.metric)


# One formula's checks of one number, by scenario.
_Series = dict[str, Check]


def rankings_of(record: ValidationRecord) -> list[Ranking]:
    """A ranking for each metric that has an approximation. Those with the most rivals come first."""
    rankings = [_ranking(metric, group, record) for metric, group in _by_metric(record.checks).items()]
    return sorted(rankings, key=lambda ranking: -len(ranking.rivals))


def chosen_rankings(record: ValidationRecord, figure: str | None) -> list[Ranking]:
    """The ranking of the metric `figure`; all if that is None, and none if it asks for the verdicts."""
    rankings = rankings_of(record)
    if figure is None:
        return rankings
    chosen = [ranking for ranking in rankings if figure in (ranking.metric, ranking.title)]
    if not chosen and figure != _VERDICTS:
        hint = suggestion(str(figure), [*(ranking.metric for ranking in rankings), _VERDICTS])
        raise InputError(f"this validation has no approximation of {shown(figure)}. {hint}", "figure")
    return chosen


def _series(checks: Iterable[Check]) -> list[_Series]:
    """Each number that is an approximation somewhere. It keeps the scenarios in which it claims to be exact."""
    found: dict[tuple[str, str, str | None], _Series] = defaultdict(dict)
    for check in checks:
        found[check.formula, check.quantity, check.metric][check.scenario] = check
    return [
        series
        for series in found.values()
        if any(check.kind == "approximation" and check.score for check in series.values())
    ]


def _first(series: _Series) -> Check:
    return next(iter(series.values()))


def _by_metric(checks: Iterable[Check]) -> dict[str, list[_Series]]:
    """The series under the name of their metric. One with no name joins those that have the same estimates."""
    groups: dict[str, list[_Series]] = defaultdict(list)
    named_first = sorted(_series(checks), key=lambda series: _first(series).metric is None)
    for series in named_first:
        check = _first(series)
        alike = (name for name, group in groups.items() if any(_measure_the_same(series, other) for other in group))
        groups[check.metric or next(alike, _name_for(check))].append(series)
    return groups


def _name_for(check: Check) -> str:
    """A name for a metric that has none, from a check of it."""
    if check.quantity == check.formula:
        return f"what {check.formula} measures"
    return f"{check.quantity}, as {check.formula} measures it"


def _measure_the_same(series: _Series, other: _Series) -> bool:
    """Whether two series have equal estimates wherever they meet. They share one run, so chance plays no part."""
    pairs = [(series[name], other[name]) for name in series.keys() & other.keys()]
    # Two estimators that never varied may be equal by accident.
    varied = [(one, two) for one, two in pairs if one.low != one.high and two.low != two.high]
    are_equal = (math.isclose(one.estimate or 0, two.estimate or 0, rel_tol=_SAME) for one, two in varied)
    return bool(varied) and all(are_equal) and _first(series).formula != _first(other).formula


def _ranking(metric: str, group: Sequence[_Series], record: ValidationRecord) -> Ranking:
    scores = {
        _first(series).formula: {name: check.score for name, check in series.items() if check.score} for series in group
    }
    shared = _shared_scenarios(scores.values())
    compared = {id: [own[name] for name in shared] for id, own in scores.items() if own.keys() >= set(shared)}
    unranked = [Rival(id, None, own, list(own.values())) for id, own in scores.items() if id not in compared]
    rivals = sorted((Rival(id, 1, scores[id], own) for id, own in compared.items()), key=attrgetter("mean_error"))
    rivals = [*_with_ranks(rivals), *unranked]
    return Ranking(metric, rivals, shared, list(_remarks(rivals, len(shared), record)))


def _shared_scenarios(scores: Iterable[dict[str, Score]]) -> list[str]:
    """The scenarios in which all the rivals have an error. One that would leave none is passed over."""
    widest, *others = sorted(scores, key=len, reverse=True)
    shared = list(widest)
    for own in others:
        shared = [name for name in shared if name in own] or shared
    return shared


def _with_ranks(rivals: Sequence[Rival]) -> Iterator[Rival]:
    """Rank rivals that are in order. A new rank begins only where all those above are better than all the rest."""
    rank = 1
    for place, rival in enumerate(rivals):
        if all(_is_better(above, below) for above, below in product(rivals[:place], rivals[place:])):
            rank = place + 1
        yield rival._replace(rank=rank)


def _is_better(rival: Rival, other: Rival) -> bool:
    """Whether one rival has the smaller mean error, wherever in their intervals the true values lie."""
    return fmean(map(_largest_excess, rival.compared, other.compared)) < -_SAME


def _largest_excess(own: Score, other: Score) -> float:
    """The most by which one error's size may exceed another's in the same scenario."""
    if own.reference != other.reference or not other.least:
        return own.most - other.least
    # They are against one value, so they are at their low ends together, or at their high ends.
    return max(abs(own.low) - abs(other.low), abs(own.high) - abs(other.high))


def _remarks(rivals: Sequence[Rival], shared: int, record: ValidationRecord) -> Iterator[str]:
    ranked = [rival for rival in rivals if rival.rank]
    if any(score.reference != EXACT for rival in rivals for score in rival.scores.values()):
        yield "With no exact value, an error is against the simulation, and ± gives the reach of its 95% interval."
    if any(len(rival.scores) > shared for rival in ranked):
        yield (
            f"The ranks and mean errors are from the {counted(shared, 'scenario')} that the ranked formulas share. "
            "A largest error is from all of a formula's own."
        )
    if len({rival.rank for rival in ranked}) < len(ranked):
        yield "Formulas of one rank are equal, or the simulation cannot tell which is better."
    notes = [note for run in record.scenarios for note in run.notes]
    infinite = Counter(note.values.get("formula") for note in notes if note.kind == "formula_infinite")
    for rival in rivals:
        if not rival.rank:
            yield f"{rival.formula} has none of the scenarios that the others share, so it has no rank."
        if count := infinite[rival.formula]:
            yield f"{rival.formula} is infinite in {counted(count, 'more scenario')}, which no error here counts."
