"""The answer of a contrast in words."""

from collections.abc import Iterator, Sequence

from ...common.formatting import in_a_list
from ...common.quantities import OF_CAPACITY
from ..sweep.metrics import metric_label
from .record import ContrastRecord, Difference, value_of, words_for
from .table import interval_ends, relative_change

# The kinds of note that a headline on a delay or a queue must not go without, and what it says of each.
_CAVEATS = {
    "turned_away": "Some vehicles are turned away, and the delays are those of the rest.",
    "reneging": "Some vehicles give up, and the delays are those of the rest.",
    "periods_differ": "The two are not over the same period.",
    "units_differ": "The queue's unit of time is taken to be a second.",
    "blocked": "A lane is blocked, so its true delay is longer.",
}
# The kinds of note that tell why a case lacks a metric.
_REASONS = {
    "unstable": "is unstable",
    "always_full": "is always full",
    "stability_unknown": "may be unstable",
    "infinite_moments": "has too long a tail",
}
_LANES_DIFFER = "their lanes differ"


def headlines(record: ContrastRecord, metric: str) -> list[str]:
    """For each case, how it differs from the base in one metric. Several cases get a count first."""
    cases = [name for name in record.cases if name != record.base]
    paragraphs = [" ".join(_about_case(record, case, metric)) for case in cases]
    is_any_tested = any(row.significant is not None for row in record.differences if row.metric == metric)
    return [_count(record, cases, metric), *paragraphs] if len(cases) > 1 and is_any_tested else paragraphs


def _noun_and_unit(record: ContrastRecord, metric: str) -> tuple[str, str]:
    noun, _, unit = metric_label(metric, words_for(record)).partition(" (")
    return noun, f" {unit.removesuffix(')')}" if unit else ""


def _rows(record: ContrastRecord, case: str, metric: str) -> list[Difference]:
    return [row for row in record.differences if (row.case, row.metric) == (case, metric)]


def _count(record: ContrastRecord, cases: Sequence[str], metric: str) -> str:
    noun, _ = _noun_and_unit(record, metric)
    verdicts = [{row.significant for row in _rows(record, case, metric)} for case in cases]
    differing = sum(True in each for each in verdicts)
    untold = sum(True not in each and None in each for each in verdicts)
    text = f"The {noun} differs significantly from that of {record.base} in {differing} of the {len(cases)} other cases"
    return f"{text}, and cannot be tested in {untold}." if untold else f"{text}."


def _about_case(record: ContrastRecord, case: str, metric: str) -> list[str]:
    rows = _rows(record, case, metric)
    known = [row for row in rows if row.estimate is not None]
    lacking = [row for row in rows if row.estimate is None]
    about_lacking = list(_about_lacking(record, lacking))
    if not known:
        return about_lacking + _about_largest(record, _rows(record, case, "capacity"))
    # A lane that has lost its steady state, or gained one, matters more than any difference. A new lane does not.
    is_news = any(row.significant for row in known) and all(_reason(record, row) == _LANES_DIFFER for row in lacking)
    about_largest = _about_largest(record, known)
    sentences = about_largest + about_lacking if is_news else about_lacking + about_largest
    if metric in OF_CAPACITY:
        return sentences
    kinds = {note.kind for note in record.notes if {case, record.base} & set(note.values.get("cases", ()))}
    return sentences + [caveat for kind, caveat in _CAVEATS.items() if kind in kinds]


def _about_largest(record: ContrastRecord, rows: Sequence[Difference]) -> list[str]:
    """A sentence on the lane that differs most in one metric, and a count of those that differ at all."""
    known = [row for row in rows if row.estimate is not None]
    if not known:
        return []
    largest = max(known, key=lambda row: (bool(row.significant), row.significant is None, abs(row.estimate or 0.0)))
    differing = sum(bool(row.significant) for row in known)
    count = f"It differs significantly in {differing} of the {len(known)} lanes that can be compared."
    return [_about_row(record, largest), *([count] if len(known) > 1 else [])]


def _about_lacking(record: ContrastRecord, rows: Sequence[Difference]) -> Iterator[str]:
    """A sentence for each reason why some of a case's lanes have no difference in one metric."""
    lanes_by_reason: dict[str, list[str]] = {}
    for row in rows:
        lanes_by_reason.setdefault(_reason(record, row), []).extend([row.lane] if row.lane else [])
    for reason, lanes in lanes_by_reason.items():
        noun, _ = _noun_and_unit(record, rows[0].metric)
        where = f" in {in_a_list(lanes)}" if lanes else ""
        yield f"The {noun} of {rows[0].case} cannot be set against that of {record.base}{where}, as {reason}."


def _reason(record: ContrastRecord, row: Difference) -> str:
    values = {case: value_of(record, case, row.lane, row.metric) for case in (row.case, record.base)}
    if None in values.values():
        return _LANES_DIFFER
    reasons = []
    for case in (case for case, value in values.items() if value and value.estimate is None):
        kinds = {note.kind for note in record.notes if {(case, row.lane), (case, None)} & _subjects(note.values)}
        reasons.append(f"{case} " + next((text for kind, text in _REASONS.items() if kind in kinds), "has none"))
    return in_a_list(reasons) or "their units differ"


def _subjects(values: dict[str, list[str]]) -> set[tuple[str, str | None]]:
    """The cases and lanes that a note with these values is about."""
    return set(zip(values.get("cases", ()), values.get("lanes", ()), strict=True))


def _about_row(record: ContrastRecord, row: Difference) -> str:
    noun, unit = _noun_and_unit(record, row.metric)
    subject = f"{noun} in {row.lane}" if row.lane else noun
    estimate, low, high = interval_ends(row)
    if row.low is None or row.high is None:
        return f"The runs are too short to tell whether the {subject} differs between {row.case} and {record.base}."
    if row.method == "exact" and not row.significant:
        return f"The {subject} is the same in {row.case} as in {record.base}."
    if row.method == "paired" and row.low == row.high == 0:
        return (
            f"The runs of {row.case} and {record.base} never differed in the {subject}, but a rare event may make them."
        )
    certainty = "exact" if row.method == "exact" else f"95% interval {low} to {high}{unit}"
    if row.significant:
        size = f"{estimate.lstrip('+-')}{unit} {'higher' if row.high > 0 else 'lower'}"
        details = "; ".join(filter(None, [relative_change(record, row), certainty]))
        return f"The {subject} is {size} in {row.case} than in {record.base} ({details})."
    allowance = "" if row.low <= 0 <= row.high else ", once the other comparisons are allowed for"
    return (
        f"The {subject} does not differ significantly between {row.case} and {record.base}{allowance} "
        f"({estimate}{unit}; {certainty})."
    )
