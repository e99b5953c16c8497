"""`limit` for a scenario that has no exact solution."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...analytic.distributions.remedy import tail_note_with_remedy
from ...analytic.formulas.road import total_flow
from ...analytic.service.scope import obstacle
from ...common.formatting import percent
from ...model import Scenario
from ...sim.engines.own_model import model_notes
from ...sim.run.adequacy import is_hopeless
from ...sim.run.options import check_engine
from ...sim.run.parallel.runner import Runner
from .figures import OVER_TIME_NOTE
from .limit_result import Limit
from .noisy_search import NoisySearch
from .trials import Trial, try_condition
from .vary import MEAN_FLOW, largest_flow

_USUAL_PRECISION = 0.01
# The lengths of the first and the longest trials, by the engine.
_FIRST_VEHICLES = {"compiled": 100_000, "simpy": 10_000}
_MOST_VEHICLES = {"compiled": 4 * 10**8, "simpy": 10**7}
# Vehicles per hour.
_LEAST_FLOW = 1.0
# At the very most that it can carry, the queue at a road's own signal never settles. So the search stops short of it.
_SHARE_OF_THE_MOST = 0.98

_FACTORS_NOTE = "The limit is that of the flow before its profile's factors."
_HOPELESS_NOTE = "At this traffic the gaps' tail is so long that no run could give an interval, so none was tried."


def simulated_limit(
    question: Limit, at: Callable[[float], Scenario], *, precision: float | None, seed: int, runner: Runner
) -> Limit:
    """The question with its answer. `at` gives its scenario with another flow."""
    scenario = question.scenario
    key, in_words = obstacle(scenario) or ("", "")
    notes = [
        *question.notes,
        f"There is no exact solution with {in_words} ({key}), so this is simulated.",
        *model_notes(scenario),
        tail_note_with_remedy(scenario),
    ]
    if scenario.profiles:
        notes += [OVER_TIME_NOTE, _FACTORS_NOTE]

    answer = replace(question, seed=seed)
    if _is_hopeless(question):
        notes.append(_HOPELESS_NOTE)
    else:
        precision = precision or _USUAL_PRECISION
        search = _search(question, at, precision=precision, seed=seed, runner=runner)
        notes.append(_shortfall_note(search, precision, out_of_time=runner.out_of_time))
        holds_up_to = search.most if search.low == search.most else None
        answer = replace(answer, value=search.value, low=search.low, high=search.high, holds_up_to=holds_up_to)
    return replace(answer, notes=[note for note in notes if note])


def _is_hopeless(question: Limit) -> bool:
    is_of_a_steady_queue = question.figure not in (None, "load") and not question.scenario.profiles
    return is_hopeless(question.scenario, "queue" if is_of_a_steady_queue else "endless")


def _search(
    question: Limit, at: Callable[[float], Scenario], *, precision: float, seed: int, runner: Runner
) -> NoisySearch:
    scenario = question.scenario
    engine = check_engine(None, [scenario])
    figure = question.figure or "load"
    bound = 1.0 if question.bound is None else question.bound
    if figure == "load" and not (scenario.minor.storage or scenario.profiles):
        bound = min(bound, 1.0)  # the queue must be stable too

    def trial(flow: float, vehicles: int) -> Trial:
        return try_condition(at(flow), figure, bound, vehicles=vehicles, seed=seed, runner=runner)

    most = _SHARE_OF_THE_MOST * largest_flow(scenario, question.key)
    search = NoisySearch(trial, bound, least=_LEAST_FLOW, most=most, vehicles=_FIRST_VEHICLES[engine])
    own_flow = total_flow(scenario.major) if question.key == MEAN_FLOW else scenario.minor.demand
    search.run(
        own_flow, precision=precision, most_vehicles=_MOST_VEHICLES[engine], has_time=lambda: not runner.out_of_time
    )
    return search


def _shortfall_note(search: NoisySearch, precision: float, *, out_of_time: bool) -> str:
    if search.low == search.most:
        return f"The condition holds up to {search.most:,.0f} veh/h, which is nearly all that the road can carry."
    if search.high == search.least:
        return f"The condition fails even at {search.least:g} veh/h."
    if search.relative_width <= precision:
        return ""
    stop = "its time limit, which max_seconds sets" if out_of_time else "the limit on its work"
    if search.relative_width == math.inf:
        return f"The search stopped at {stop}, before it had a flow on each side of the limit."
    return f"The search stopped at {stop}. The limit is known to ±{percent(search.relative_width)} only."
