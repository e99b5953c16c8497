"""The way out of an infinite moment: a `max` for the critical gap, and the capacity that it gives."""

import math
from typing import TypeGuard

from ...common.errors import InputError
from ...common.formatting import significant
from ...common.notes import Note
from ...model import Continuous, Scenario, System
from ...model.tails import tail_notes
from ..service.drivers import make_service
from ..service.scope import obstacle

# The `max` that is suggested leaves out about this share of the drivers.
_LEFT_OUT = 1e-5
# It is set against these multiples of itself, in capacities of so many digits.
_MULTIPLES = (2, 3, 5)
_DIGITS = 3
# If doubling it keeps less of the capacity than this, the choice matters.
_LEAST_SHARE_KEPT = 0.98


def tail_notes_with_remedy(scenario: System) -> list[Note]:
    """The note on a scenario's infinite moments, if it has any, with the `max` to write and the capacity it gives."""
    return [with_remedy(note, scenario) for note in tail_notes(scenario)]


def with_remedy(note: Note, scenario: System) -> Note:
    """A scenario's note on its infinite moments, followed by the `max` to write and the capacity that it gives."""
    if not isinstance(scenario, Scenario) or not (unbounded := _unbounded_gaps(scenario)):
        return note
    longest = max(
        math.ceil(distribution.parent.isf(_LEFT_OUT * distribution.kept)) for distribution in unbounded.values()
    )
    lines = [f"{key} = {_line(distribution, longest)}" for key, distribution in unbounded.items()]
    try:
        effect = _effect(scenario, longest)
    except InputError:  # so long a `max` is not allowed
        return note
    return note.reworded(f"{note} For example: {'; '.join(lines)}.{effect}", suggested_max=longest)


def _unbounded_gaps(scenario: Scenario) -> dict[str, Continuous]:
    """The distributions with no upper limit, each under the words for its key."""
    distributions = {"critical_gap": scenario.driver.critical_gap}
    for vehicle_class in scenario.driver.classes or ():
        distributions[f"for {vehicle_class.name}, critical_gap"] = vehicle_class.critical_gap
    return {key: distribution for key, distribution in distributions.items() if _is_unbounded(distribution)}


def _is_unbounded(distribution: object) -> TypeGuard[Continuous]:
    return isinstance(distribution, Continuous) and distribution.high == math.inf


def _line(distribution: Continuous, longest: int) -> str:
    entries = []
    for key, value in (dict(distribution.entry) | {"max": longest}).items():
        if isinstance(value, str):
            entries.append(f'{key} = "{value}"')
        elif isinstance(value, int | float):
            entries.append(f"{key} = {value:.12g}")
        else:
            entries.append(f"{key} = ...")  # a distribution from scipy
    return f"{{ {', '.join(entries)} }}"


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
    def cut(distribution: object) -> object:
        return dict(distribution.entry) | {"max": longest} if _is_unbounded(distribution) else distribution

    driver = scenario.driver
    classes = [dict(each) | {"critical_gap": cut(each.critical_gap)} for each in driver.classes or ()]
    return scenario.replace({"driver.critical_gap": cut(driver.critical_gap), "driver.classes": classes or None})
