"""The notes of a contrast: on what cannot fairly be compared, and each lane's own under its name."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...common.formatting import in_a_list
from ...common.notes import Note
from ...common.quantities import OF_CAPACITY
from ...compare.subjects import Subject, lanes_of
from ...model import Queue, System
from ...model.network import AnyNetwork
from ..sweep.metrics import general_notes, lane_notes
from .measuring import Measurement, turned_away_notes
from .metrics import applies

_UNITS_NOTE = Note(
    "A general queue is set against a road, so its unit of time is taken to be a second. "
    "Their capacities are in different units, and are not compared.",
    "units_differ",
)
_JUNCTION_NOTE = Note(
    "A lane's metrics are those of its steady state, or of the period if a profile bears on it. "
    "They are not the HCM's, which are for 15 minutes and add 5 s to the sojourn.",
    "junction_metrics",
)


class Remark(NamedTuple):
    """A note, and the case and the lane that it is about. With no lane it is about the whole case."""

    note: Note
    case: str
    lane: str | None = None


def units_differ(base: Subject, case: Subject) -> bool:
    """Whether one case is a general queue, in its own unit of time, and the other is a road."""
    return isinstance(base, Queue) != isinstance(case, Queue)


def input_notes(case: Subject) -> list[Note]:
    """The notes on how a case's file was read, and on what the metrics of its lanes stand for."""
    of_junction = [] if isinstance(case, System) else [_JUNCTION_NOTE]
    return [*of_junction, *general_notes(case), *lane_notes(lanes_of(case))]


def notes_against_base(base: Subject, case: Subject, *, is_identical: bool, has_changes: bool) -> Iterator[Note]:
    """The notes on a whole case beside the base."""
    if is_identical:
        yield Note("It is identical to the base.", "identical")
    elif not has_changes and type(case) is type(base):
        yield Note("It differs from the base only in Python code of the same name.", "code_differs")
    if units_differ(base, case):
        yield _UNITS_NOTE


def period_notes(base: AnyNetwork, case: AnyNetwork, metrics: Sequence[str]) -> list[Note]:
    """A note if the delays of two lanes are over different periods, or one over a period and one in a steady state."""
    if base.period == case.period or set(metrics) <= set(OF_CAPACITY):
        return []
    own, of_base = (
        f"over a period of {each.period:g} s" if each.period else "in a steady state" for each in (case, base)
    )
    text = (
        f"Its delays and queues are {own}, and the base's {of_base}. A queue takes time to build, so that alone "
        "makes a difference. For a like comparison, give both a profile of one length."
    )
    return [Note(text, "periods_differ", period=case.period, period_of_base=base.period)]


def notes_of_lane(measurement: Measurement, network: AnyNetwork) -> list[Note]:
    """What to know of one lane's own metrics."""
    notes = [*measurement.notes, *turned_away_notes(measurement)]
    empty = [name for name, value in measurement.values.items() if value.estimate is None]
    if lacking := [name for name in empty if not applies(name, network)]:
        text = f"It has no {in_a_list(lacking)}, as it has {'' if network.lane.storage else 'no '}finite storage."
        notes.append(Note(text, "metric_does_not_apply", metrics=lacking))
    return notes


def lone_lane_note(lacking: str) -> Note:
    """The note for a lane that the case of this name lacks."""
    return Note(f"{lacking} has no such lane to set it against.", "lane_unmatched", lacking=lacking)


def merged(remarks: Iterable[Remark], case_count: int) -> list[Note]:
    """Each note once, after the names of what it is about. Its `cases` and `lanes` list those, pair by pair."""
    subjects: dict[Note, dict[tuple[str, str | None], None]] = {}
    for note, case, lane in remarks:
        subjects.setdefault(note, {})[case, lane] = None
    notes = []
    for note, about in subjects.items():
        cases, lanes = zip(*about, strict=True)
        is_general = len(cases) == case_count and not any(lanes)
        text = note if is_general else f"{_in_words(list(about))}: {note}"
        notes.append(note.reworded(text, cases=list(cases), lanes=list(lanes)))
    return notes


def _in_words(subjects: Sequence[tuple[str, str | None]]) -> str:
    names = []
    for case in dict.fromkeys(case for case, _ in subjects):
        lanes = [lane for own, lane in subjects if own == case and lane]
        names.append(f"{case} ({', '.join(lanes)})" if lanes else case)
    return in_a_list(names)
