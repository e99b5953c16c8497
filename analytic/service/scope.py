"""Which scenarios have an exact solution.

The paper's model has one. Each behaviour beyond it declares, in model/behaviours, when it keeps one.
"""

from ...common.errors import InputError
from ...model import Scenario
from ...model.behaviours import BEHAVIOURS, OWN_MODEL, behaviours_of
from ...model.behaviours.demand import JUNCTION
from ...model.network import JunctionLane
from ...model.network.alone import why_not_a_scenario


def obstacle(scenario: Scenario | JunctionLane) -> tuple[str, str] | None:
    """The first key that the solver cannot take, with what it stands for; None if there is none."""
    if isinstance(scenario, JunctionLane):
        if scenario.model:
            return scenario.name, OWN_MODEL.in_words
        why = why_not_a_scenario(scenario.network, scenario.network.lane)
        return scenario.name, f"this lane, as {why}" if why else JUNCTION.in_words
    for behaviour, key in behaviours_of(scenario).items():
        if in_words := behaviour.obstacle(scenario):
            return key, in_words
    return None


def unknown(scenario: Scenario) -> tuple[str, str] | None:
    """The first key that may change anything, with what it stands for: a user's model, or an undeclared key."""
    for behaviour, key in behaviours_of(scenario).items():
        if behaviour is OWN_MODEL or behaviour not in BEHAVIOURS:
            return key, behaviour.in_words
    return None


def check_solvable(scenario: Scenario) -> None:
    """Raise an InputError that names the key, unless the scenario has an exact solution."""
    if found := obstacle(scenario):
        raise _refusal(*found)


def check_known(scenario: Scenario) -> None:
    """Refuse a scenario with an `unknown` key. This is enough for a formula that reads only a few inputs."""
    if found := unknown(scenario):
        raise _refusal(*found)


def _refusal(key: str, in_words: str) -> InputError:
    return InputError(f"there is no exact solution with {in_words}; use `giveway simulate`", key)
