"""`limit` where some lane has no exact solution."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...analytic.distributions.remedy import tail_notes_with_remedy
from ...analytic.service.scope import obstacle
from ...common.formatting import percent
from ...common.notes import Note
from ...common.run_options import RunOptions
from ...compare.subjects import LaneSubject, Subject
from ...model import Queue, System
from ...model.junction.file import JunctionFile
from ...model.network import network_of
from ...model.words import words_of
from ...sim.run.experiment import engine_for
from ...sim.run.parallel.runner import Runner
from ...sim.run.run_types import SATURATED, STEADY_STATE
from ...sim.servers import server_of
from .limit_result import Limit, with_its_unit
from .metrics import OVER_TIME_NOTE, lane_notes
from .noisy_search import SHARE_OF_THE_MOST, NoisySearch
from .trials import Trial, together, try_lane
from .vary import search_range

# The seconds that a search may take, unless it is asked for a precision.
_USUAL_SECONDS = 50
_USUAL_PRECISION = 0.01
# The lengths of the first and the longest trials, by the engine.
_FIRST_VEHICLES = {"compiled": 100_000, "simpy": 10_000}
_MOST_VEHICLES = {"compiled": 4 * 10**8, "simpy": 10**7}

_FACTORS_NOTE = Note("The limit is that of the flow before its profile's factors.", "before_factors")

# The lanes of a scenario or a junction at one flow.
LanesAt = Callable[[float], list[LaneSubject]]


def simulated_limit(question: Limit, lanes: list[LaneSubject], at: LanesAt, options: RunOptions) -> Limit:
    """Fill in the `question` by a simulated search. `lanes` are those at the present flow, and `at` gives any other."""
    subject = question.scenario
    key, in_words = next(filter(None, map(obstacle, lanes)))
    text = f"There is no exact solution with {in_words} ({key}), so this is simulated."
    notes = [*question.notes, Note(text, "simulated", key=key), *lane_notes(lanes)]
    for lane in lanes:
        notes += tail_notes_with_remedy(lane) if isinstance(lane, System) else server_of(lane.network).notes
    has_profile = any(lane.profiles for lane in lanes)
    if has_profile:
        notes.append(OVER_TIME_NOTE)
    if any(set(profile.factors) != {1} for lane in lanes for profile in lane.profiles):
        notes.append(_FACTORS_NOTE)
    answer = replace(question, seed=options.seed, notes=list(dict.fromkeys(notes)))

    networks = [network_of(lane) for lane in lanes]
    run_type = SATURATED if question.figure in (None, "load") or has_profile else STEADY_STATE
    if any(map(run_type.is_hopeless, networks)):
        tail = "a service time's tail" if isinstance(subject, Queue) else "the gaps' tail"
        text = f"At this traffic {tail} is so long that no run could give an interval, so none was tried."
        return replace(answer, notes=[*answer.notes, Note(text, "not_tried")])

    precision = options.precision or _USUAL_PRECISION
    seconds = options.max_seconds or (None if options.precision else _USUAL_SECONDS)
    engine = engine_for(networks, options.engine)
    # `at` reports the progress, flow by flow.
    options = replace(options, engine=engine, max_seconds=seconds, progress=None)
    metric = question.figure or "load"
    bound = 1.0 if question.bound is None else question.bound
    if metric == "load" and not (has_profile or lanes[0].arrivals.storage):
        bound = min(bound, 1.0)  # the queue must be stable too
    worst_lanes: dict[float | None, str] = {}

    with Runner(options, networks) as runner:

        def trial(flow: float, vehicles: int) -> Trial:
            trials = {lane.name: try_lane(lane, metric, bound, vehicles, options, runner) for lane in at(flow)}
            worst_lanes[flow] = max(trials, key=lambda name: (trials[name].verdict == "fails", trials[name].estimate))
            return together(trials.values())

        values = search_range(subject, question.key)
        search = NoisySearch(
            trial,
            bound,
            least=values.least_simulated,
            most=SHARE_OF_THE_MOST * values.most,
            vehicles=options.vehicles or _FIRST_VEHICLES[engine],
        )
        search.run(
            values.present,
            precision=precision,
            most_vehicles=_MOST_VEHICLES[engine],
            has_time=lambda: not runner.deadline.has_passed,
        )
        shortfall = _shortfall_notes(subject, search, precision, out_of_time=runner.deadline.has_passed)
    return replace(
        answer,
        value=search.value,
        low=search.low,
        high=search.high,
        holds_up_to=search.most if search.low == search.most else None,
        lane=worst_lanes.get(search.high) if isinstance(subject, JunctionFile) else None,
        notes=[*answer.notes, *shortfall],
    )


def _shortfall_notes(subject: Subject, search: NoisySearch, precision: float, *, out_of_time: bool) -> list[Note]:
    if search.low == search.most:
        most = "the most that is sought" if isinstance(subject, Queue) else "all that the road can carry"
        text = f"The condition holds up to {with_its_unit(search.most, subject)}, which is nearly {most}."
        return [Note(text, "always_holds", flow=search.most)]
    if search.high == search.least:
        text = f"The condition fails even at {with_its_unit(search.least, subject)}."
        return [Note(text, "never_holds", flow=search.least)]
    if search.relative_width <= precision:
        return []
    stop = "its time limit, which max_seconds sets" if out_of_time else "the limit on its work"
    if search.relative_width == math.inf:
        text = f"The search stopped at {stop}, before it had a {words_of(subject).flow} on each side of the limit."
    else:
        text = f"The search stopped at {stop}. The limit is known to ±{percent(search.relative_width)} only."
    return [Note(text, "precision_not_reached", reached=search.relative_width, asked=precision)]
