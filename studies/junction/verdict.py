"""The sentences that sum up a junction: its worst lane, its overloaded lanes, and its room to grow."""

import math

from ...common.formatting import in_a_list, rounded
from ...common.notes import Note
from .answers import HCM, PERIOD, Answer, Answers, Method, methods_in_order
from .growth import MOST_GROWTH
from .lead import HCM_LEADS
from .record import Growth, LaneResult
from .table import with_margin


def graded_answer(by_method: dict[Method, Answer], lead: str) -> Answer:
    """The answer that a lane is judged by: the leading method's, or the HCM's where the simulation has no level."""
    leading, _ = methods_in_order(lead)
    return by_method[leading] if _has_level(by_method, leading) else by_method[HCM]


def worst_lane(answers: Answers, method: Method) -> str | None:
    """The lane with the worst level by one method, and then the longest delay. None if the method grades no lane."""

    def badness(name: str) -> tuple[str, float]:
        answer = answers[name][method]
        return answer.level, math.inf if answer.delay.estimate is None else answer.delay.estimate

    return max((name for name in answers if _has_level(answers[name], method)), key=badness, default=None)


def _has_level(by_method: dict[Method, Answer], method: Method) -> bool:
    return method in by_method and bool(by_method[method].level)


def verdict_of(answers: Answers, lead: str) -> str:
    """The headline: a sentence on each method's own worst lane, the leading method first."""
    worst = [
        (name, answers[name][method]) for method in methods_in_order(lead) if (name := worst_lane(answers, method))
    ]
    (name, answer), *second_opinion = worst
    state = "is overloaded, at" if answer.is_overloaded else "is at"
    sentences = [f"The worst lane, {name}, {state} level {answer.level} {answer.method.phrase}, with {_delay(answer)}."]
    for other_name, other in second_opinion:
        lane = f"also {name}" if other_name == name else other_name
        state = "overloaded, at" if other.is_overloaded else "at"
        sentences.append(
            f"{_opening(other.method)} the worst is {lane}, {state} level {other.level} with {_delay(other)}."
        )
    ungraded = [name for name, lane in answers.items() if PERIOD in lane and not lane[PERIOD].level]
    if ungraded:
        sentences.append(f"The simulation has no level for {in_a_list(ungraded)}.")
    return " ".join(sentences)


def _delay(answer: Answer) -> str:
    """An answer's delay in words, such as "a delay of 34.8 s", and what puts the level in doubt."""
    delay = answer.delay
    if delay.estimate is None:
        return "no capacity" if answer.method == HCM else "no estimate of its delay"
    words = f"a delay of {with_margin(delay, 0) if delay.is_lower_bound else rounded(delay.estimate, 1)} s"
    if answer.straddles:
        best, worst = answer.straddles
        return f"{words} (its 95% interval straddles levels {best} and {worst})"
    if answer.method == PERIOD and delay.low is None:
        return f"{words} (with no interval)"
    return words


def overload_notes(lanes: dict[str, LaneResult], answers: Answers) -> list[Note]:
    """A note for each lane that some method finds overloaded."""
    notes = []
    for name, by_method in answers.items():
        with_capacity = [answer for method, answer in by_method.items() if method != PERIOD]
        overloaded = [answer for answer in with_capacity if answer.is_overloaded]
        if not overloaded:
            continue
        capacities = [
            f"{rounded(answer.capacity.estimate or 0.0, 0)} {answer.method.phrase}" for answer in with_capacity
        ]
        numbers = f"its {rounded(lanes[name].flow, 0)} veh/h meet a capacity of {in_a_list(capacities)}"
        if overloaded == with_capacity:
            text = f"{name} is overloaded: {numbers}. Its queue grows for as long as these flows last."
        else:
            methods = in_a_list([answer.method.phrase for answer in overloaded])
            text = f"{name} is overloaded only {methods}: {numbers}."
        notes.append(Note(text, "overloaded", lanes=[name], methods=[each.method.name.lower() for each in overloaded]))
    return notes


def growth_in_words(by_hcm: Growth | None, simulated: Growth | None, lead: str = HCM_LEADS) -> list[str]:
    """The room to grow, in a sentence for each method that has an answer, the leading one first."""
    growths = {HCM: by_hcm, PERIOD: simulated}
    in_order = [(method, growths[method]) for method in methods_in_order(lead)]
    return [f"{_opening(method)}, {_room(growth)}." for method, growth in in_order if growth]


def _opening(method: Method) -> str:
    """A method's phrase at the start of a sentence, such as "By the HCM"."""
    return method.phrase[0].upper() + method.phrase[1:]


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
