"""A lane's answers in one form, whatever their method. The page, the CSV and the terminal all show these."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from ...analytic import Solution
from ...analytic.formulas.classical import STOP_AND_START, level_of_service
from .lead import HCM_LEADS
from .record import JunctionRecord, LaneResult, MovementResult

if TYPE_CHECKING:
    from ...sim import Simulation

HCM = "HCM, 15 minutes"
PERIOD = "Simulated, 15 minutes"
STEADY = "Simulated, steady state"
EXACT = "Exact, steady state"


class Figure(NamedTuple):
    """A value, with its 95% interval if it has one."""

    estimate: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def is_lower_bound(self) -> bool:
        return self.high == math.inf

    def as_lower_bound(self) -> "Figure":
        """The true value is known only to be over `low`."""
        return Figure(self.estimate, self.low or self.estimate, math.inf)

    def plus(self, amount: float) -> "Figure":
        return Figure(*(None if value is None else value + amount for value in self))


class Answer(NamedTuple):
    """One method's answer for one lane. The `delay` is a control delay."""

    method: str
    capacity: Figure
    load: float | None
    is_overloaded: bool
    delay: Figure
    queue_95: Figure
    # Empty if the method cannot tell.
    level: str
    # The best and the worst level within the intervals of the delay and the load, if those differ.
    straddles: tuple[str, str] | None = None
    # What tables call the method, where that is not `method`: over a profile the period need not be 15 minutes.
    title: str = ""


class Queues(NamedTuple):
    """A lane's 95% queues for the 15 minutes, in vehicles. Near capacity, the one `at_end` is the longest."""

    hcm: float | None
    simulated: float | None = None
    at_end: float | None = None


# Each lane's answers, by its name and then by their method.
Answers = dict[str, dict[str, Answer]]


def all_answers(junction: JunctionRecord) -> Answers:
    return {name: answers_of(lane, graded_movement(name, junction.movements)) for name, lane in junction.lanes.items()}


def methods_in_order(lead: str) -> tuple[str, str]:
    """The two methods that give a level for the 15 minutes: the leading one, and then the second opinion."""
    return (HCM, PERIOD) if lead == HCM_LEADS else (PERIOD, HCM)


def graded_movement(name: str, movements: dict[str, MovementResult]) -> str | None:
    """Where turners share a major-road lane, its delay and level are theirs. None for any other lane."""
    ranks = {movement: result.rank for movement, result in movements.items() if result.lane == name}
    return max(ranks, key=lambda movement: ranks[movement]) if 1 in ranks.values() else None


def answers_of(lane: LaneResult, graded: str | None) -> dict[str, Answer]:
    """By method, in the order that they are shown. `graded` is the lane's `graded_movement`."""
    hcm = lane.hcm
    load = lane.flow / hcm.capacity if hcm.capacity and hcm.delay is not None else None
    is_overloaded = load is None or load > 1
    answers = [
        Answer(
            HCM,
            Figure(hcm.capacity),
            load,
            is_overloaded,
            Figure(hcm.delay),
            Figure(hcm.queue_95),
            hcm.level_of_service,
        )
    ]
    if lane.period and lane.simulated:
        is_overloaded = lane.simulated.stable is False or (lane.simulated.load.estimate or 0) > 1
        period = _simulated(PERIOD, lane.period, graded, is_overloaded=is_overloaded)
        period = period._replace(title=f"Simulated, {period_in_words(lane.period)}")
        if lane.is_blocked:
            period = period._replace(delay=period.delay.as_lower_bound())
        steady = _simulated(STEADY, lane.simulated, graded, is_overloaded=is_overloaded)
        for answer in (period, steady):
            answers.append(answer._replace(straddles=straddled_levels(answer, _figure(lane.simulated.load))))
    if lane.exact:
        answers.append(_exact(lane.exact))
    return {answer.method: answer for answer in answers}


def period_in_words(period: "Simulation | None") -> str:
    """The length of a lane's analysis period: "15 minutes", unless an approach has a profile."""
    return f"{period.over_time[-1].end / 60:g} minutes" if period and period.over_time else "15 minutes"


def straddled_levels(answer: Answer, load: Figure) -> tuple[str, str] | None:
    """The best and the worst level that the intervals of a delay and a load allow; None if they allow only one."""
    delay = answer.delay
    if delay.estimate is None:
        return None
    levels = {answer.level}
    for delay_end, load_end in ((delay.low, load.low), (delay.high, load.high)):
        is_overloaded = answer.is_overloaded if load_end is None else load_end > 1
        seconds = delay.estimate if delay_end is None else max(delay_end, 0.0)
        levels.add("F" if seconds == math.inf else _level(Figure(seconds), is_overloaded=is_overloaded))
    return (min(levels), max(levels)) if len(levels) > 1 else None


def queues_of(lane: LaneResult) -> Queues:
    """The 95% queues of which the longest is the queue to allow for."""
    if not lane.period:
        return Queues(lane.hcm.queue_95)
    at_end = lane.period.over_time[-1].queue.band_high if lane.period.over_time else None
    return Queues(lane.hcm.queue_95, lane.period.queue.p95.estimate, at_end)


def _simulated(method: str, run: "Simulation", graded: str | None, *, is_overloaded: bool) -> Answer:
    sojourn = _sojourn_of(graded, run) if graded else _figure(run.sojourn.mean)
    delay = sojourn.plus(STOP_AND_START)
    return Answer(
        method=method,
        capacity=_figure(run.capacity),
        load=run.load.estimate,
        is_overloaded=is_overloaded,
        delay=delay,
        queue_95=_figure(run.queue.p95),
        level=_level(delay, is_overloaded=is_overloaded),
    )


def _exact(solution: Solution) -> Answer:
    delay = Figure(solution.sojourn.mean).plus(STOP_AND_START)
    return Answer(
        method=EXACT,
        capacity=Figure(solution.capacity),
        load=solution.load,
        is_overloaded=not solution.stable,
        delay=delay,
        queue_95=Figure(solution.queue.p95),
        level=_level(delay, is_overloaded=not solution.stable),
    )


def _sojourn_of(movement: str, run: "Simulation") -> Figure:
    of_movement = run.by_class.get(movement)
    return _figure(of_movement["sojourn"].mean) if of_movement else Figure()


def _figure(estimate: Any) -> Figure:
    return Figure(estimate.estimate, estimate.low, estimate.high)


def _level(delay: Figure, *, is_overloaded: bool) -> str:
    if is_overloaded:
        return "F"
    return "" if delay.estimate is None else level_of_service(delay.estimate)
