"""Which scenarios have an exact solution.

The paper's model has one. Each behaviour beyond it declares, in model/behaviours, when it keeps one.
"""

from functools import lru_cache

from ...common.errors import InputError
from ...model import Queue, Scenario, System
from ...model.behaviours import BEHAVIOURS, OWN_MODEL, behaviours_of
from ...model.behaviours.demand import JUNCTION
from ...model.file import SystemSource, as_system
from ...model.gap_bounds import bounds_error, suggested_max, with_bounds
from ...model.network import JunctionLane
from ...model.network.alone import why_not_a_scenario
from ...model.semi_markov import closed_classes
from .drivers import make_service
from .impatience import MOST_ATTEMPTS, SLOW_IMPATIENCE, TooManyAttempts, attempts_to_floor


def obstacle(scenario: System | JunctionLane) -> tuple[str, str] | None:
    """The first key that the solver cannot take, with what it stands for; None if there is none."""
    found = _declared_obstacle(scenario)
    if not found and isinstance(scenario, Scenario) and _has_too_many_attempts(scenario):
        return "driver.impatience", f"impatience where {SLOW_IMPATIENCE}"
    return found


def _has_too_many_attempts(scenario: Scenario) -> bool:
    """Whether the sum over a driver's attempts is too long. Where it may be, only summing tells."""
    impatient = [each.impatience for each in scenario.driver.classes_that_come if each.grows_impatient]
    may_be = any(each and attempts_to_floor(each.factor) >= MOST_ATTEMPTS for each in impatient)
    return may_be and not _sums_its_attempts(scenario)  # pyright: ignore[reportArgumentType]  (it is hashable)


@lru_cache
def _sums_its_attempts(scenario: Scenario) -> bool:
    try:
        _ = make_service(scenario).regular
    except TooManyAttempts:
        return False
    return True


def _declared_obstacle(scenario: System | JunctionLane) -> tuple[str, str] | None:
    if isinstance(scenario, JunctionLane):
        if scenario.model:
            return scenario.name, OWN_MODEL.in_words
        why = why_not_a_scenario(scenario.network, scenario.network.lane)
        return scenario.name, f"this lane, as {why}" if why else JUNCTION.in_words
    if isinstance(scenario, Queue):
        return _obstacle_of_queue(scenario)
    for behaviour, key in behaviours_of(scenario).items():
        if in_words := behaviour.obstacle(scenario):
            return key, in_words
    return None


def _obstacle_of_queue(queue: Queue) -> tuple[str, str] | None:
    """The factorisation needs each type to lead to every other from one queued batch to the next."""
    regular = queue.regular
    if len(closed_classes(regular.batch_moves(regular, queue.arrivals.batch_size.values))) > 1:
        return "service.transitions", "types that go round a cycle in step with the batch sizes"
    return None


def is_exact(scenario: SystemSource | JunctionLane) -> bool:
    """Whether a scenario or a general queue has an exact solution, so that `solve` will answer.

    - `scenario`: a `Scenario` or a `Queue`.

    One that is unstable counts as exact, as `solve` gives its capacity and load. `simulate` takes all the others.
    """
    return not obstacle(scenario if isinstance(scenario, JunctionLane) else as_system(scenario))


def unknown(scenario: System) -> tuple[str, str] | None:
    """The first key that may change anything, with what it stands for: a user's model, or an undeclared key."""
    if isinstance(scenario, Queue):
        return None
    for behaviour, key in behaviours_of(scenario).items():
        if behaviour is OWN_MODEL or behaviour not in BEHAVIOURS:
            return key, behaviour.in_words
    return None


def check_solvable(scenario: System) -> None:
    """Raise an InputError that names the key, unless the scenario has an exact solution."""
    if not (found := _declared_obstacle(scenario)):
        return
    if isinstance(scenario, Scenario) and (longest := suggested_max(dict(scenario.driver))):
        key, in_words = found
        if not _declared_obstacle(scenario.replace(driver=with_bounds(dict(scenario.driver), longest))):
            problem = f"there is no exact solution with {in_words}, though `giveway simulate` takes it"
            error = bounds_error(dict(scenario.driver), problem, key)
            error.tables = dict(scenario)
            raise error
    raise _refusal(*found)


def check_known(scenario: System) -> None:
    """Refuse a scenario with an `unknown` key. This is enough for a formula that reads only a few inputs."""
    if found := unknown(scenario):
        raise _refusal(*found)


def _refusal(key: str, in_words: str) -> InputError:
    return InputError(f"there is no exact solution with {in_words}; use `giveway simulate`", key)
