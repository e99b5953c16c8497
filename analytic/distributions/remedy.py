"""The way out of a critical gap that lacks a bound: the line to write, and how much the answer depends on it."""

import math
from contextlib import suppress
from typing import Any

from ...common.errors import InputError
from ...common.formatting import in_a_list, significant
from ...common.notes import Note
from ...model import Scenario, System
from ...model.gap_bounds import GapNeedsBounds, lacks_min, lines_to_write, suggested_max, with_bounds
from ...model.tails import tail_notes
from ..queue.solver import service_of
from ..service.drivers import make_service
from ..service.scope import obstacle
from .steady_state import distributions_of
from .summary import Summary

# A suggested `max` is set against these multiples of itself, in capacities of so many digits.
_MULTIPLES = (2, 3, 5)
_DIGITS = 3
# If doubling it keeps less of the capacity than this, the choice matters.
_LEAST_SHARE_KEPT = 0.98
_LEAST_PERCENT = 0.01
_CAPACITY = "the capacity"
_MEAN = "the mean sojourn"


def tail_notes_with_remedy(scenario: System) -> list[Note]:
    """The note on a scenario's infinite moments, if it has any, with the `max` to write and the capacity it gives."""
    return [with_remedy(note, scenario) for note in tail_notes(scenario)]


def with_remedy(note: Note, scenario: System) -> Note:
    """A scenario's note on its infinite moments, followed by the `max` to write and the capacity that it gives."""
    if not isinstance(scenario, Scenario) or not (longest := suggested_max(dict(scenario.driver))):
        return note
    lines = lines_to_write(dict(scenario.driver), longest)
    try:
        effect = _effect(scenario, longest)
    except InputError:  # so long a `max` is not allowed
        return note
    return note.reworded(f"{note} For example: {'; '.join(lines)}.{effect}", suggested_max=longest)


def _effect(scenario: Scenario, longest: int) -> str:
    if obstacle(_cut(scenario, longest)):
        return ""

    def capacity(most: int) -> float:
        return significant(make_service(_cut(scenario, most)).capacity, _DIGITS)

    at_first = capacity(longest)
    same_until = longest
    for multiple in _MULTIPLES:
        if capacity(multiple * longest) != at_first:
            break
        same_until = multiple * longest
    if same_until > longest:
        return f" With a max anywhere from {longest} to {same_until} s, the capacity is {at_first:,g} veh/h."
    doubled = capacity(2 * longest)
    warning = ", so choose it with care" if doubled < _LEAST_SHARE_KEPT * at_first else ""
    return f" The capacity is then {at_first:,g} veh/h, and {doubled:,g} with a max of {2 * longest} s{warning}."


def _cut(scenario: Scenario, longest: int) -> Scenario:
    return scenario.replace(driver=with_bounds(dict(scenario.driver), longest))


def with_effect_of_bounds(error: GapNeedsBounds) -> InputError:
    """The error, followed by the exact answer with the bounds that it suggests, and by what other bounds change."""
    longest = suggested_max(error.driver)
    others = {"A max twice as long": with_bounds(error.driver, 2 * longest)} if longest else {}
    if lacks_min(error.driver):
        others["A min that leaves out twice as many"] = with_bounds(error.driver, longest, times_as_many=2)

    sentences = []
    # The scenario may have another fault, or another reason to have no exact solution.
    with suppress(InputError):
        answer = _answer(error.tables, with_bounds(error.driver, longest))
        of_delay = f", and the mean sojourn {answer[_MEAN]:.3g} s" if answer[_MEAN] < math.inf else ""
        sentences.append(f"The capacity is then {answer[_CAPACITY]:,.4g} veh/h{of_delay}.")
        for change, driver in others.items():
            other = _answer(error.tables, driver)
            effects = [f"{name} {_change(value, other[name])}" for name, value in answer.items() if value < math.inf]
            sentences.append(f"{change} changes {in_a_list(effects)}.")
    return InputError(" ".join([error.problem, *sentences]), error.key, error.file)


def _answer(tables: dict[str, Any] | None, driver: dict[str, Any]) -> dict[str, float]:
    """The main metrics of a scenario's tables with this driver, by their words. One that does not exist is infinite."""
    entries: dict[str, Any] = {**(tables or {}), "driver": driver}
    service = service_of(Scenario(**entries))
    sojourn = Summary("sojourn", distributions_of(service))
    return {_CAPACITY: service.capacity, _MEAN: sojourn.mean or math.inf, "its variance": sojourn.variance or math.inf}


def _change(before: float, after: float) -> str:
    if after == math.inf:
        return "to infinity"
    percent = 100 * abs(after - before) / before if before else 0.0
    return f"by {significant(percent, 2):,g}%" if percent >= _LEAST_PERCENT else f"by under {_LEAST_PERCENT}%"
