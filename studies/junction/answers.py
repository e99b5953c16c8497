"""A lane's answers in one form, whatever their method. The page, the CSV and the terminal all show these."""

import math
from enum import Enum
from typing import TYPE_CHECKING, Any, NamedTuple

from ...analytic import Solution
from ...analytic.formulas.classical import STOP_AND_START, level_of_service
from .lead import HCM_LEADS
from .record import JunctionRecord, LaneResult, MovementResult

if TYPE_CHECKING:
    from ...sim import Simulation


class Method(Enum):
    """A way to answer for a lane, with its `title` in tables and the `phrase` that names it in a sentence."""

    HCM = "HCM, 15 minutes", "by the HCM"
    PERIOD = "Simulated, 15 minutes", "in the simulation"
    STEADY = "Simulated, steady state", "in the simulation"
    EXACT = "Exact, steady state", "by the exact solution"

    def __init__(self, title: str, phrase: str) -> None:
        self.title = title
        self.phrase = phrase


HCM, PERIOD, STEADY, EXACT = Method


class Measure(NamedTuple):
    """A capacity, delay or queue by any method, with its 95% interval if it has one.

    The simulator's `Estimate` cannot serve: importing it loads the simulator, and it has no lower bounds.
    """

    estimate: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def is_lower_bound(self) -> bool:
        return self.high == math.inf

    def as_lower_bound(self) -> "Measure":
        """The measure of a value that is known only to be over `low`."""
        return Measure(self.estimate, self.low or self.estimate, math.inf)

    def plus(self, amount: float) -> "Measure":
        return Measure(*(None if value is None else value + amount for value in self))


class Answer(NamedTuple):
    """One method's answer for one lane. The `delay` is a control delay."""

    method: Method
    capacity: Measure
    vc_ratio: float | None
    is_overloaded: bool
    delay: Measure
    queue_95: Measure
    # Empty if the method cannot tell.
    level: str
    # The best and the worst level within the intervals of the delay and the v/c ratio, if those differ.
    straddles: tuple[str, str] | None = None
    # The method's title where the analysis period is that of a profile, which need not be 15 minutes.
    own_title: str = ""

    @property
    def title(self) -> str:
        """What tables call the answer's method."""
        return self.own_title or self.method.title


class Queues(NamedTuple):
    """A lane's 95% queues for the analysis period, in vehicles. Near capacity, the one `at_peak` is the longest."""

    hcm: float | None
    simulated: float | None = None
    at_peak: float | None = None


# Each lane's answers, by its name and then by their method.
Answers = dict[str, dict[Method, Answer]]


def all_answers(junction: JunctionRecord) -> Answers:
    """The answers for every lane of a junction."""
    return {name: answers_of(lane, graded_movement(name, junction.movements)) for name, lane in junction.lanes.items()}


def methods_in_order(lead: str) -> tuple[Method, Method]:
    """The two methods that give a level for the 15 minutes: the leading one, and then the second opinion."""
    return (HCM, PERIOD) if lead == HCM_LEADS else (PERIOD, HCM)


def graded_movement(name: str, movements: dict[str, MovementResult]) -> str | None:
    """The turning movement that a shared major-road lane is graded by. None for any other lane."""
    ranks = {movement: result.rank for movement, result in movements.items() if result.lane == name}
    return max(ranks, key=lambda movement: ranks[movement]) if 1 in ranks.values() else None


def answers_of(lane: LaneResult, graded: str | None) -> dict[Method, Answer]:
    """A lane's answers by method, in the order that they are shown. `graded` is the lane's `graded_movement`."""
    answers = [_by_hcm(lane)]
    if lane.period and lane.simulated:
        period = _simulated(PERIOD, lane.period, lane.simulated, graded)
        period = period._replace(own_title=f"Simulated, {period_in_words(lane.period)}")
        if lane.is_blocked:
            period = period._replace(delay=period.delay.as_lower_bound())
        for answer in (period, _simulated(STEADY, lane.simulated, lane.simulated, graded)):
            answers.append(answer._replace(straddles=_straddled_levels(answer, _measure(lane.simulated.load))))
    if lane.exact:
        answers.append(_exact(lane.exact))
    return {answer.method: answer for answer in answers}


def period_in_words(period: "Simulation | None") -> str:
    """The length of a lane's analysis period: "15 minutes", unless an approach has a profile."""
    return f"{period.over_time[-1].end / 60:g} minutes" if period and period.over_time else "15 minutes"


def _straddled_levels(answer: Answer, vc_ratio: Measure) -> tuple[str, str] | None:
    """The best and the worst level that the intervals of a delay and a v/c ratio allow; None if only one."""
    delay = answer.delay
    if delay.estimate is None:
        return None
    levels = {answer.level}
    for delay_end, ratio_end in ((delay.low, vc_ratio.low), (delay.high, vc_ratio.high)):
        is_overloaded = answer.is_overloaded if ratio_end is None else ratio_end > 1
        seconds = delay.estimate if delay_end is None else max(delay_end, 0.0)
        levels.add("F" if seconds == math.inf else _level(seconds, is_overloaded=is_overloaded))
    return (min(levels), max(levels)) if len(levels) > 1 else None


def queues_of(lane: LaneResult, *, has_profile: bool) -> Queues:
    """The 95% queues of which the longest is the queue to allow for. Steady flows peak in the period's last step."""
    if not lane.period:
        return Queues(lane.hcm.queue_95)
    steps = lane.period.over_time or []
    bands = [step.queue.band_high for step in (steps if has_profile else steps[-1:])]
    at_peak = max((band for band in bands if band is not None), default=None)
    return Queues(lane.hcm.queue_95, lane.period.queue.p95.estimate, at_peak)


def _by_hcm(lane: LaneResult) -> Answer:
    hcm = lane.hcm
    vc_ratio = lane.flow / hcm.capacity if hcm.capacity and hcm.delay is not None else None
    is_overloaded = vc_ratio is None or vc_ratio > 1
    level = hcm.level_of_service
    return Answer(HCM, Measure(hcm.capacity), vc_ratio, is_overloaded, Measure(hcm.delay), Measure(hcm.queue_95), level)


def _simulated(method: Method, run: "Simulation", steady: "Simulation", graded: str | None) -> Answer:
    """The answer of one of a lane's two runs. The `steady` one tells whether the lane is overloaded."""
    is_overloaded = steady.stable is False or (steady.load.estimate or 0) > 1
    delay = _mean_sojourn(run, graded).plus(STOP_AND_START)
    level = _level(delay.estimate, is_overloaded=is_overloaded)
    queue = _measure(run.queue.p95)
    return Answer(method, _measure(run.capacity), run.load.estimate, is_overloaded, delay, queue, level)


def _exact(exact: Solution) -> Answer:
    delay = Measure(exact.sojourn.mean).plus(STOP_AND_START)
    level = _level(delay.estimate, is_overloaded=not exact.stable)
    return Answer(EXACT, Measure(exact.capacity), exact.load, not exact.stable, delay, Measure(exact.queue.p95), level)


def _mean_sojourn(run: "Simulation", movement: str | None) -> Measure:
    """The mean sojourn of one movement in a run, or with None of all its vehicles."""
    if not movement:
        return _measure(run.sojourn.mean)
    return _measure(run.by_class[movement]["sojourn"].mean) if run.by_class.get(movement) else Measure()


def _measure(estimate: Any) -> Measure:
    return Measure(estimate.estimate, estimate.low, estimate.high)


def _level(delay: float | None, *, is_overloaded: bool) -> str:
    if is_overloaded:
        return "F"
    return "" if delay is None else level_of_service(delay)
