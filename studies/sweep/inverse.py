"""`limit`: the largest major flow or minor demand that a junction can take."""

import itertools
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.errors import InputError, number, shown
from ...common.progress import Progress, Stage
from ...common.stored import FORMAT_VERSION
from ...model import Scenario
from ...model.scenario import check_scenario
from ...sim.engines.own_model import ModelSource, with_model
from ...sim.run.options import check_length, check_seed
from ...sim.run.parallel.runner import Runner
from .bracket import Bracket
from .figures import MOMENT_METRICS, check_metric, metric_of, notes_for
from .limit_result import Limit
from .simulated_limit import simulated_limit
from .vary import MEAN_FLOW, TINY_FLOW, largest_flow, with_value

_KEYS = {"major": MEAN_FLOW, "minor": "minor.flow"}

# Figures that no bound from above can turn into a limit on a flow.
_FALLING = ("capacity", "p_batch_finds_empty")

# Vehicles per hour. The minor road cannot be quite empty.
_LEAST_FLOWS = {MEAN_FLOW: 0.0, "minor.flow": 1e-6}
# The search starts at this flow, and multiplies it by this factor until the condition fails.
_FIRST_FLOW = 20.0
_GROWTH = 1.5

# Relative. A quantile is known to about 1e-5, so more digits of its limit would be noise.
_TOLERANCE = 1e-10
_TOLERANCE_FOR_A_QUANTILE = 1e-6

# The seconds that a simulated search may take, unless it is asked for a precision.
_USUAL_SECONDS = 50


def limit(
    scenario: Scenario,
    of: str = "major",
    *,
    figure: str | None = None,
    bound: float | None = None,
    model: ModelSource | None = None,
    precision: float | None = None,
    max_seconds: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Limit:
    """Find the largest flow on one road that keeps the queue stable and a figure within a bound. Gives a `Limit`.

    The major road keeps the shape of its platoons, and the minor road its batches. If the scenario has an exact
    solution, the answer is exact, and is where the condition first fails as the flow rises from nothing. Otherwise it
    is simulated, from the scenario's own flow outward, and has an interval.

    - `scenario`: a `Scenario`.
    - `of`: "major" for the mean flow on the major road, or "minor" for the demand on the minor road.
    - `figure`: "load", or a figure of a delay or queue as `sweep` names them, such as "wait.p95". With storage it
      may be "turned_away" or "time_full". With none, the condition is a load under 1, which without storage or a
      profile is stability.
    - `bound`: the most that the figure may be, in its own unit: seconds for a delay, and vehicles for a queue.
    - `model`: a behaviour of your own, as for `simulate`.
    - `precision`: the relative half-width to which a simulated limit is sought; 0.01 by default.
    - `max_seconds`: the time for that search. By default it is 50 s, or unlimited if a `precision` is given.
    - `seed`, `jobs`, `executor`: as for `simulate`.
    - `progress`: a function that is told of each flow tried.
    """
    check_scenario(scenario)
    scenario = with_model(scenario, model)
    if of not in _KEYS:
        raise InputError(f"{shown(of)} is not a road; give major or minor", "of")
    _, precision = check_length(None, precision)
    seed = check_seed(seed)
    question = Limit(
        format_version=FORMAT_VERSION,
        key=_KEYS[of],
        value=None,
        figure=figure,
        bound=_checked_bound(figure, bound, scenario),
        notes=list(scenario.notes),
        scenario=scenario,
    )
    tries = itertools.count()

    def at(flow: float) -> Scenario:
        if progress:
            progress(Stage("Trying flows", done=next(tries), total=0, resumed=0))
        return with_value(scenario, question.key, flow)

    if obstacle(scenario):
        if max_seconds is None and precision is None:
            max_seconds = _USUAL_SECONDS
        with Runner(jobs=jobs, executor=executor, max_seconds=max_seconds, plays=[scenario]) as runner:
            answer = simulated_limit(question, at, precision=precision, seed=seed, runner=runner)
    else:
        answer = _exact(question, at)
    if scenario.minor.storage and not figure:
        answer.notes.append("With storage the queue is stable beyond that too. Bound turned_away to limit the loss.")
    return answer


def _checked_bound(figure: str | None, bound: float | None, scenario: Scenario) -> float | None:
    if figure is None and bound is None:
        return None
    if figure is None or bound is None:
        missing = "bound" if figure else "figure"
        raise InputError("a figure and its bound go together, such as wait.p95 and 180", missing)
    check_metric(figure, scenario)
    if figure in _FALLING:
        raise InputError(f"{figure} falls as traffic grows; give the load, or a figure of a delay or queue", "figure")
    return number(bound, 0, 1e15, key="bound")


def _exact(question: Limit, at: Callable[[float], Scenario]) -> Limit:
    figure = question.figure

    def holds(flow: float) -> bool:
        return _meets_condition(at(flow), figure, question.bound)

    def answer(flow: float | None, notes: list[str]) -> Limit:
        return replace(question, value=flow, notes=list(dict.fromkeys([*question.notes, *notes])))

    least = _LEAST_FLOWS[question.key]
    if not holds(least):
        note = "The condition fails even with no traffic on that road."
        return answer(None, [note, *analytic.solve(at(least)).moment_notes])

    most = largest_flow(question.scenario, question.key)
    bracket = _first_failure(holds, least, most)
    if bracket is None:
        return replace(answer(None, [f"The condition holds at every flow up to {most:,.0f} veh/h."]), holds_up_to=most)

    is_quantile = figure is not None and figure not in MOMENT_METRICS
    tolerance = _TOLERANCE_FOR_A_QUANTILE if is_quantile else _TOLERANCE
    bracket.narrow(holds, absolute=tolerance * TINY_FLOW, relative=tolerance)
    flow = bracket.holding
    if figure is None:
        # At the very limit the notes would warn of the accuracy of delays, which nobody asked for.
        return answer(flow, analytic.solve(at(flow / 2)).moment_notes)
    return answer(flow, notes_for(analytic.solve(at(flow)), figure))


def _meets_condition(scenario: Scenario, figure: str | None, bound: float | None) -> bool:
    if figure is None:
        return analytic.load(scenario) < 1
    solution = analytic.solve(scenario)
    value = metric_of(solution, figure)
    return solution.stable and value is not None and value <= bound


def _first_failure(holds: Callable[[float], bool], least: float, most: float) -> Bracket | None:
    """Raise the flow from `least`, where the condition holds, until it fails. None if it holds up to `most`."""
    holding = least
    trial = _FIRST_FLOW
    while holding < most:
        trial = min(trial, most)
        if not holds(trial):
            return Bracket(holding, failing=trial)
        holding = trial
        trial *= _GROWTH
    return None
