"""Formulas beside a sweep's curves: their value at each point, and their error against the curve."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ...common.errors import InputError, shown
from ...common.formatting import counted, in_a_list
from ...common.notes import Note
from ...common.stored import finite
from ...compare.claims import Case, Checkable, FormulaError
from ...compare.formulas.general import takes_queues
from ...compare.metrics import METRICS, MOMENTS
from ...compare.scoring import error_interval, relative_error
from ...compare.subjects import LaneSubject
from ...compare.verdicts import DEFAULT_MARGIN
from ...model import Queue, Scenario
from .record import SIMULATED, Row, error_column

_USUAL_METRIC = "wait.mean"
# What a formula's id may not be, beside the name of a metric or a key.
_OTHER_COLUMNS = ("behaviour", "lane", "curve", "stable", "notes", "method", "error", *SIMULATED)


@dataclass
class FormulaValues:
    """What one formula gives over the points of a sweep."""

    id: str
    # For each point, its value of each metric. The key None stands for a metric that could not be told.
    values: list[dict[str | None, float]] = field(default_factory=list)
    # Why it gave no number, by the point's place.
    failures: dict[int, str] = field(default_factory=dict)

    @property
    def metrics(self) -> list[str | None]:
        """The metrics that it gives anywhere."""
        return list(dict.fromkeys(metric for point in self.values for metric in point))


def evaluate(formulas: Sequence[Checkable], lanes: Iterable[LaneSubject]) -> list[FormulaValues]:
    """Each formula at each point. One that fails at a point has no value there, and goes on."""
    evaluated = [FormulaValues(formula.id) for formula in formulas]
    for place, lane in enumerate(lanes):
        case = Case(lane, DEFAULT_MARGIN)
        for formula, own in zip(formulas, evaluated, strict=True):
            try:
                claims = list(formula.claims(case)) if _takes(formula, lane) else []
            except FormulaError as error:
                own.failures[place] = error.problem
                claims = []
            own.values.append({claim.metric: float(claim.analytic) for claim in claims})
    return evaluated


def _takes(formula: Checkable, lane: LaneSubject) -> bool:
    return takes_queues(formula) if isinstance(lane, Queue) else formula.takes_lanes or isinstance(lane, Scenario)


def default_metric(formulas: Sequence[FormulaValues]) -> str:
    """The metric to plot where none is chosen: the mean wait, unless the formulas are all of others."""
    given = [metric for formula in formulas for metric in formula.metrics if metric in METRICS]
    return _USUAL_METRIC if _USUAL_METRIC in given else next(filter(None, given), _USUAL_METRIC)


def to_draw(formulas: Sequence[FormulaValues], metric: str, keys: Sequence[str]) -> list[FormulaValues]:
    """The formulas that give this metric somewhere. If some were given, at least one must."""
    drawn = [formula for formula in formulas if metric in formula.metrics]
    if formulas and not drawn:
        reasons = " ".join(_why_left_out(formula) for formula in formulas)
        raise InputError(f"no formula gives {metric}, which this sweep draws. {reasons}", "formulas")

    intervals = [f"{name}.{end}" for name in METRICS for end in ("low", "high")]
    own_columns = [name for formula in drawn for name in (formula.id, *_error_columns(formula.id))]
    uses = Counter([*_OTHER_COLUMNS, *METRICS, *intervals, *keys, *own_columns])
    for formula in drawn:
        if uses[formula.id] > 1:
            raise InputError(f"the id {shown(formula.id)} is the name of a sweep's column; choose another", "formulas")
    return drawn


def _why_left_out(formula: FormulaValues) -> str:
    if named := [metric for metric in formula.metrics if metric]:
        remedy = "choose that as the figure" if set(named) & set(METRICS) else "a sweep has no such metric"
        return f"{formula.id} gives {in_a_list(named)}; {remedy}."
    if formula.metrics:
        remedy = 'if it is a formula of your own, name one, as in estimator="wait.mean"'
        return f"{formula.id} measures nothing that is known as a metric; {remedy}."
    if formula.failures:
        return f"{formula.id} gives no number: {next(iter(formula.failures.values()))}."
    return f"{formula.id} applies at no point: it gives None, the queue is unstable, or there is an analysis period."


def _error_columns(id: str) -> tuple[str, str, str]:
    error = error_column(id)
    return error, f"{error}.low", f"{error}.high"


def with_formulas(rows: Sequence[Row], formulas: Sequence[FormulaValues], metric: str) -> list[Row]:
    """The rows with each formula's value and error. In a simulated row the error has an interval."""
    has_intervals = any(row.get("method") == "simulated" for row in rows)
    extended = [dict(row) for row in rows]
    for formula in formulas:
        error, low, high = _error_columns(formula.id)
        for row, values in zip(extended, formula.values, strict=True):
            value = finite(values.get(metric)) if _has_metric(row, metric) else None
            row[formula.id] = value
            row[error] = relative_error(value, _reference(row, metric))
            if has_intervals:
                interval = error_interval(value, row.get(f"{metric}.low"), row.get(f"{metric}.high"))
                row[low], row[high] = interval or (None, None)
    return extended


def _has_metric(row: Row, metric: str) -> bool:
    return row[metric] is not None or bool(row["stable"])


def _reference(row: Row, metric: str) -> float | None:
    """What an error in this row is against. An estimate with no interval would make an error of unknown noise."""
    if row.get("method") == "simulated":
        return None if row[f"{metric}.low"] is None else row[metric]
    return math.inf if row[metric] is None and metric in MOMENTS else row[metric]


def formula_notes(formulas: Sequence[FormulaValues], rows: Sequence[Row], metric: str) -> list[Note]:
    """A note on each formula that is left out, or that has no value at a point where the metric has one."""
    notes = []
    for formula in formulas:
        id = formula.id
        if metric not in formula.metrics:
            notes.append(Note(f"Left out: {_why_left_out(formula)}", "formula_left_out", formula=id))
            continue
        places = [place for place, row in enumerate(rows) if _has_metric(row, metric)]
        values = [formula.values[place].get(metric) for place in places if place not in formula.failures]
        if failures := [formula.failures[place] for place in places if place in formula.failures]:
            text = f"{id} gives no number at {counted(len(failures), 'point')}. The first: {failures[0]}."
            notes.append(Note(text, "formula_failed", formula=id, points=len(failures)))
        if absent := values.count(None):
            text = f"{id} does not apply at {counted(absent, 'point')}."
            notes.append(Note(text, "formula_not_applicable", formula=id, points=absent))
        if infinite := sum(value is not None and not math.isfinite(value) for value in values):
            text = f"{id} is not finite at {counted(infinite, 'point')}."
            notes.append(Note(text, "formula_infinite", formula=id, points=infinite))
    return notes
