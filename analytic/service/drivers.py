"""Which service a scenario's drivers have, or a general queue's customers.

A behaviour that is not listed here is never solved as if it were the paper's model, even if its declaration says
that it is exact.
"""

from ...model import Queue, Scenario, System
from ...model.behaviours import behaviours_of
from ...model.behaviours.demand import STORAGE
from ...model.behaviours.drivers import CLASSES, FOLLOW_UP, IMPATIENCE
from ...model.behaviours.major_road import ARRIVAL_PROCESS, BUNCHING, STREAMS
from .base import Service
from .bunching import BunchedRoad
from .classes import MixedService, of_one_class
from .first_attempt import RoadAhead
from .follow_up import FollowUpService
from .general import GeneralService
from .impatience import ImpatientService
from .major import MarkovianArrivals
from .papers import PapersService
from .scope import check_solvable

# The first two only give the road other matrices, and storage changes the queue but not the service.
_SOLVED = (ARRIVAL_PROCESS, STREAMS, STORAGE, FOLLOW_UP, IMPATIENCE, CLASSES, BUNCHING)


def make_service(scenario: System) -> Service:
    """A new service for the scenario. It refuses a scenario that has no exact solution."""
    check_solvable(scenario)
    if isinstance(scenario, Queue):
        return GeneralService(scenario)
    for behaviour in behaviours_of(scenario):
        if behaviour not in _SOLVED:
            raise NotImplementedError(f"{behaviour.id} is declared exact, but no service solves it")
    if not scenario.driver.classes:
        return _of_one_class(scenario, whole=scenario)
    members = [_of_one_class(of_one_class(scenario, each), scenario) for each in scenario.driver.classes_that_come]
    return MixedService(scenario, members)


def _of_one_class(scenario: Scenario, whole: Scenario) -> Service:
    """The service of a scenario with no classes, whose drivers follow those of the `whole` one."""
    if scenario.major.parts[0].is_bunched:
        return FollowUpService(scenario, BunchedRoad(scenario), whole.driver.leads)
    if whole.driver.has_follow_up:
        return FollowUpService(
            scenario, RoadAhead(scenario, MarkovianArrivals.of_checked(scenario)), whole.driver.leads
        )
    if scenario.driver.grows_impatient:
        return ImpatientService(scenario)
    return PapersService(scenario)
