"""`limit`: the largest flow that a scenario, a junction or a general queue can take."""

import itertools
from dataclasses import replace
from typing import Unpack

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.errors import InputError, number, shown, suggestion
from ...common.notes import Note
from ...common.progress import announce
from ...common.run_options import RunKeywords, RunOptions, lists_run_options
from ...common.stored import FORMAT_VERSION
from ...compare.subjects import LaneSubject, Subject, SubjectSource, driven_by, lanes_of, read_subject
from ...model import Queue, Scenario
from ...model.file import as_system
from ...model.junction.file import JunctionFile
from ...model.junction.rules import MOVEMENTS
from ...model.keys import dotted, numbers_by_key
from ...model.scenario import MEAN_FLOW
from ...model.words import words_of
from .bracket import Bracket
from .limit_result import Limit, with_its_unit
from .metrics import MOMENT_METRICS, check_metric, general_notes, notes_for
from .simulated_limit import LanesAt, simulated_limit
from .trials import exact_trial
from .vary import ARRIVAL_RATE, MINOR_FLOW, least_flow, present_flow, search_range, with_values

_KEYS = {"major": MEAN_FLOW, "minor": MINOR_FLOW}
# Metrics that no bound from above can turn into a limit on a flow.
_FALLING = ("capacity", "p_batch_finds_empty")
# The search multiplies the flow by this factor until the condition fails.
_GROWTH = 1.5

# Relative. A quantile is known to about 1e-5, so more digits of its limit would be noise.
_TOLERANCE = 1e-10
_TOLERANCE_FOR_A_QUANTILE = 1e-6

_STORAGE_NOTE = Note(
    "With storage the queue is stable beyond that too. Bound turned_away to limit the loss.", "stable_with_storage"
)


@lists_run_options
def limit(
    scenario: SubjectSource,
    of: str | None = None,
    *,
    figure: str | None = None,
    bound: float | None = None,
    **options: Unpack[RunKeywords],
) -> Limit:
    """Find the largest flow on one road that keeps the queue stable and a metric within a bound. Gives a `Limit`.

    The major road keeps the shape of its platoons, and the minor road its batches. At a junction, a road keeps the
    shares of its movements, and the condition must hold in every lane. With an exact solution, the answer is exact, and
    is where the condition first fails as the flow rises from nothing. Otherwise it is simulated, from the present flow
    outward, and has an interval.

    - `scenario`: a `Scenario` or a `Queue`; or the path of its file or of a junction's, or a dict of its tables.
    - `of`: "major", the default, for the mean flow on the major road; or "minor" for the demand on the minor road. At
      a junction it may also be the flow of one movement, such as "flows.NBL". For a general queue it is "arrivals.rate"
      by default, or a number of a service time, such as "service.times.1.mean".
    - `figure`: "load", or a metric of a delay or queue as `sweep` names them, such as "wait.p95". With storage it
      may be "turned_away" or "time_full". With none, the condition is a load under 1, which without storage or a
      profile is stability.
    - `bound`: the most that the metric may be, in its own unit: seconds for a delay, and vehicles for a queue.
    - `precision`: the relative half-width to which a simulated limit is sought; 0.01 by default.
    - `max_seconds`: the time for that search. By default it is 50 s, or unlimited if a `precision` is given.
    - `vehicles`: the length of its first trials, which grow as needed; 100,000 by default, or 10,000 in SimPy.
    - `progress`: a function that is told of each flow tried.
    - `model`, `engine`, `seed`, `jobs`, `executor`, `checkpoint`: as for `simulate`.
    """
    run = RunOptions(**options)
    if run.precision_metric:
        raise InputError("a precision is that of the limit itself, so give a number alone", "precision")
    subject = driven_by(read_subject(scenario), run.model)
    key = _key_of(subject, of)
    tries = itertools.count()

    def at(flow: float) -> list[LaneSubject]:
        announce(run.progress, "Trying values" if isinstance(subject, Queue) else "Trying flows", next(tries))
        return lanes_of(with_values(subject, {key: flow}))

    # A movement that has no traffic yet may bring a lane of its own, or hold up others.
    if isinstance(subject, JunctionFile) and not present_flow(subject, key):
        lanes = at(least_flow(subject, key))
    else:
        lanes = lanes_of(subject)
    question = Limit(
        format_version=FORMAT_VERSION,
        key=key,
        value=None,
        figure=figure,
        bound=_checked_bound(figure, bound, lanes[0]),
        notes=general_notes(subject),
        scenario=subject,
    )
    answer = simulated_limit(question, lanes, at, run) if any(map(obstacle, lanes)) else _exact(question, at)
    if lanes[0].arrivals.storage and not figure:
        answer.notes.append(_STORAGE_NOTE)
    return answer


def _key_of(subject: Subject, of: str | None) -> str:
    """The key of the flow, or of a queue's number, that `of` names."""
    if isinstance(subject, Queue):
        return _key_in_queue(subject, ARRIVAL_RATE if of is None else dotted(of))
    of = "major" if of is None else of
    if of in _KEYS:
        return _KEYS[of]
    if isinstance(subject, Scenario):
        raise InputError(f"{shown(of)} is not a road; give major or minor", "of")
    movement = str(of).upper().removeprefix("FLOWS.")
    if movement not in MOVEMENTS:
        raise InputError(f"{shown(of)} is not a road or a movement; give major, minor or one such as flows.NBL", "of")
    return f"flows.{movement}"


def _key_in_queue(queue: Queue, key: str) -> str:
    known = [ARRIVAL_RATE, *(each for each in numbers_by_key(queue) if ".times" in each)]
    if key not in known:
        raise InputError(f"{shown(key)} is not this queue's rate or one of its times. {suggestion(key, known)}", "of")
    return key


def _checked_bound(figure: str | None, bound: float | None, lane: LaneSubject) -> float | None:
    if figure is None and bound is None:
        return None
    if figure is None or bound is None:
        missing = "bound" if figure else "figure"
        raise InputError("a metric and its bound go together, such as wait.p95 and 180", missing)
    check_metric(figure, lane)
    if figure in _FALLING:
        raise InputError(f"{figure} falls as traffic grows; give the load, or a metric of a delay or queue", "figure")
    return number(bound, 0, 1e30, key="bound")


def _exact(question: Limit, at: LanesAt) -> Limit:
    """Fill in the `question` from the solver: raise the flow until the condition fails, and then bisect."""
    metric = question.figure
    subject = question.scenario

    def failing_lanes(flow: float) -> list[str]:
        return [lane.name for lane in at(flow) if exact_trial(lane, metric, question.bound).verdict == "fails"]

    def holds(flow: float) -> bool:
        return not failing_lanes(flow)

    def answer(flow: float | None, notes: list[Note], fails_at: float | None = None) -> Limit:
        lane = None if fails_at is None or not isinstance(subject, JunctionFile) else failing_lanes(fails_at)[0]
        return replace(question, value=flow, lane=lane, notes=list(dict.fromkeys([*question.notes, *notes])))

    def notes_at(flow: float, metric: str = "load") -> list[Note]:
        return [note for lane in at(flow) for note in notes_for(analytic.solve(as_system(lane)), metric)]

    values = search_range(subject, question.key)
    least = values.least
    most = values.most
    if not holds(least):
        where = f"at {least:.3g}" if isinstance(subject, Queue) else "with no traffic there"
        note = Note(f"The condition fails even {where}.", "never_holds", flow=least)
        return answer(None, [note, *notes_at(least)], fails_at=least)
    holding = least
    flow = min(max(values.first, _GROWTH * least), most)
    while holding < most and holds(flow):
        holding = flow
        flow = min(_GROWTH * flow, most)
    if holding >= most:
        text = f"The condition holds at every {words_of(subject).flow} up to {with_its_unit(most, subject)}."
        note = Note(text, "always_holds", flow=most)
        return replace(answer(None, [note]), holds_up_to=most)

    is_quantile = metric is not None and metric not in MOMENT_METRICS
    tolerance = _TOLERANCE_FOR_A_QUANTILE if is_quantile else _TOLERANCE
    bracket = Bracket(holding, failing=flow).narrow(holds, absolute=tolerance * values.tiny, relative=tolerance)
    flow = bracket.holding
    # At the very limit of stability the notes would warn of the accuracy of delays, which nobody asked for.
    notes = notes_at(flow, metric) if metric else notes_at(max(flow / 2, least))
    return answer(flow, notes, fails_at=bracket.failing)
