"""The sentences that sum up a junction: its worst lane, its overloaded lanes, and its room to grow."""

import math

from ...common.formatting import in_a_list, rounded
from .answers import EXACT, HCM, PERIOD, STEADY, Answer, Answers
from .growth import MOST_GROWTH
from .record import Growth, LaneResult
from .table import with_margin

_BY_METHOD = {HCM: "by the HCM", STEADY: "in the simulation", EXACT: "by the exact solution"}


def graded_answer(by_method: dict[str, Answer]) -> Answer:
    """The answer that a lane is judged by: the simulated one for the 15 minutes, if that has a level."""
    period = by_method.get(PERIOD)
    return period if period and period.level else by_method[HCM]


def worst_lane(answers: Answers) -> str:
    def badness(name: str) -> tuple[str, float]:
        answer = graded_answer(answers[name])
        return answer.level, math.inf if answer.delay.estimate is None else answer.delay.estimate

    return max(answers, key=badness)


def verdict_of(answers: Answers) -> str:
    """One sentence on the worst lane."""
    name = worst_lane(answers)
    hcm = answers[name][HCM]
    graded = graded_answer(answers[name])
    state = "is overloaded, at" if graded.is_overloaded else "is at"
    opening = f"The worst lane, {name}, {state} level {graded.level}"
    if graded is hcm:
        return f"{opening} by the HCM, with {_delay(hcm)}."
    by_hcm = _delay(hcm).removeprefix("a delay of ")
    return f"{opening} with {_delay(graded)} in the simulation; the HCM gives {hcm.level} and {by_hcm}."


def _delay(answer: Answer) -> str:
    delay = answer.delay
    if delay.estimate is None:
        return "no capacity"
    return f"a delay of {with_margin(delay, 0) if delay.is_lower_bound else rounded(delay.estimate, 1)} s"


def overload_notes(lanes: dict[str, LaneResult], answers: Answers) -> list[str]:
    """One for each lane that some method finds overloaded."""
    notes = []
    for name, by_method in answers.items():
        with_capacity = [answer for method, answer in by_method.items() if method in _BY_METHOD]
        overloaded = [answer for answer in with_capacity if answer.is_overloaded]
        if not overloaded:
            continue
        capacities = [
            f"{rounded(answer.capacity.estimate or 0.0, 0)} {_BY_METHOD[answer.method]}" for answer in with_capacity
        ]
        figures = f"its {rounded(lanes[name].flow, 0)} veh/h meet a capacity of {in_a_list(capacities)}"
        if overloaded == with_capacity:
            notes.append(f"{name} is overloaded: {figures}. Its queue grows for as long as these flows last.")
        else:
            methods = in_a_list([_BY_METHOD[answer.method] for answer in overloaded])
            notes.append(f"{name} is overloaded only {methods}: {figures}.")
    return notes


def growth_in_words(by_hcm: Growth | None, simulated: Growth | None) -> list[str]:
    """A sentence for each method that has an answer."""
    methods = {"By the HCM": by_hcm, "In the simulation": simulated}
    return [f"{method}, {_room(growth)}." for method, growth in methods.items() if growth]


def _room(growth: Growth) -> str:
    is_over = growth.factor < 1

    def change(factor: float) -> str:
        return rounded(100 * (1 - factor if is_over else factor - 1), 0).replace("-", "−")

    if growth.lane is None:
        why = ", which is nearly all that a signal or a least headway can carry" if growth.factor < MOST_GROWTH else ""
        return f"no lane reaches level F with {rounded(100 * growth.factor, 0)}% of today's flows{why}"
    amount = f"{change(growth.factor)}%"
    if growth.low and growth.high:
        least, most = (growth.high, growth.low) if is_over else (growth.low, growth.high)
        amount += f" ({change(least)} to {change(most)}%)"
    if is_over:
        return f"all flows must fall by {amount} to bring {growth.lane} out of level F"
    return f"all flows can grow by {amount} before {growth.lane} reaches level F"
