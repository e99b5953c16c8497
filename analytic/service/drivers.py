"""Which service a scenario's drivers have, or a general queue's customers.

A behaviour that is not listed here is never solved as if it were the paper's model, even if its declaration says
that it is exact.
"""

from ...model import Queue, Scenario, System
from ...model.behaviours import behaviours_of
from ...model.behaviours.demand import STORAGE
from ...model.behaviours.drivers import CLASSES, FOLLOW_UP, IMPATIENCE, has_continuous_leads
from ...model.behaviours.major_road import ARRIVAL_PROCESS, BUNCHING, STREAMS
from .base import Service
from .bunching import BunchedRoad
from .classes import MixedService, of_one_class
from .first_attempt import RoadAhead
from .follow_up import FollowUpService
from .general import GeneralService
from .impatience import ImpatientService
from .lead_panels import lead_basis
from .leftover import LeftoverService
from .major import MarkovianArrivals
from .papers import PapersService

# The first two only give the road other matrices, and storage changes the queue but not the service.
_SOLVED = (ARRIVAL_PROCESS, STREAMS, STORAGE, FOLLOW_UP, IMPATIENCE, CLASSES, BUNCHING)


def make_service(scenario: System, *, more_nodes: int = 0) -> Service:
    """A new service for a scenario that has an exact solution, which scope.py tells.

    Where leads are continuous, each panel of their range gets so many `more_nodes` than usual.
    """
    if isinstance(scenario, Queue):
        return GeneralService(scenario)
    for behaviour in behaviours_of(scenario):
        if behaviour not in _SOLVED:
            raise NotImplementedError(f"{behaviour.id} is declared exact, but no service solves it")
    driver = scenario.driver
    alone = [of_one_class(scenario, each) for each in driver.classes_that_come] if driver.classes else [scenario]
    if has_continuous_leads(scenario):
        road = _road_ahead(scenario)
        basis = lead_basis(scenario, road.least_headway, more_nodes=more_nodes)
        members: list[Service] = [LeftoverService(each, road, basis) for each in alone]
    elif driver.has_follow_up or scenario.major.parts[0].is_bunched:
        members = [FollowUpService(each, _road_ahead(scenario), driver.leads) for each in alone]
    else:
        members = [ImpatientService(each) if each.driver.grows_impatient else PapersService(each) for each in alone]
    return MixedService(scenario, members) if driver.classes else members[0]


def finer(service: Service) -> Service:
    """A service with more types, if those of this one stand for continuous leads. Otherwise it is the same one."""
    return make_service(service.scenario, more_nodes=1) if service.is_discretised else service


def _road_ahead(scenario: Scenario) -> RoadAhead:
    if scenario.major.parts[0].is_bunched:
        return BunchedRoad(scenario)
    return RoadAhead(scenario, MarkovianArrivals.of(scenario))
