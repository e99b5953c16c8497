"""Which service a scenario's drivers have.

Each service says which behaviour it solves, and so does the major road. A behaviour that none of them has claimed
is never solved as if it were the paper's model, even if its declaration says that it is exact.
"""

from ...model import Scenario
from .base import Service
from .follow_up import FollowUpService
from .impatience import ImpatientService
from .major import ROAD_BEHAVIOURS
from .papers import PapersService
from .scope import exact_behaviours

# To solve another behaviour, subclass `Service` and list it here.
_SERVICES = {service.behaviour: service for service in (FollowUpService, ImpatientService)}


def make_service(scenario: Scenario) -> Service:
    """A new service for the scenario. It refuses a scenario that has no exact solution."""
    needed = []
    for behaviour in exact_behaviours(scenario):
        if behaviour in ROAD_BEHAVIOURS:
            continue
        if behaviour not in _SERVICES:
            raise NotImplementedError(f"{behaviour.id} is declared exact, but no service solves it")
        if _SERVICES[behaviour].is_needed(scenario):
            needed.append(behaviour)

    if not needed:
        return PapersService(scenario)
    if len(needed) > 1:
        together = " with ".join(behaviour.id for behaviour in needed)
        raise NotImplementedError(f"{together} is declared exact, but no service solves them together")
    return _SERVICES[needed[0]](scenario)
