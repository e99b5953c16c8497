"""From a scenario to its service and its steady state.

A steady state exists when the load λ E[B] E[G] is under 1. Here λ is the rate of batches, B their size, and G the
service time in a saturated queue. The last few results are kept, as many formulas ask for the same.
"""

from functools import lru_cache

from ...common.errors import InputError
from ...model import System
from ..service.base import Service
from ..service.drivers import make_service
from ..service.scope import check_solvable
from .factorisation import Factorisation
from .steady import UnlimitedQueue

_KEPT = 8
_LOAD_ROUNDING = 1e-14


def service_of(scenario: System) -> Service:
    """The scenario's service. It refuses a scenario that has no exact solution."""
    return _service_of(scenario)  # pyright: ignore[reportArgumentType]  (a frozen model is hashable)


def unlimited_service_of(scenario: System) -> Service:
    """The scenario's service, for a formula that does not hold with finite storage and so refuses it."""
    service = service_of(scenario)
    if scenario.arrivals.storage:
        raise InputError("this formula is for an approach with no limit; `solve` takes storage", "minor.storage")
    return service


def queue_of(scenario: System) -> UnlimitedQueue:
    """The scenario's steady state. It also refuses a scenario that is unstable, or has finite storage."""
    service = unlimited_service_of(scenario)
    if not is_stable(service):
        raise InputError(f"the load is {service.load:.6g}, so there is no steady state; it must be under 1")
    return steady_state_of(service)


def is_stable(service: Service) -> bool:
    """Whether the load is under 1. A load within rounding of 1 counts as 1."""
    return service.load < 1 - _LOAD_ROUNDING


@lru_cache(maxsize=_KEPT)
def _service_of(scenario: System) -> Service:
    check_solvable(scenario)
    return make_service(scenario)


@lru_cache(maxsize=_KEPT)
def steady_state_of(service: Service) -> UnlimitedQueue:
    """The steady state of a stable service with no limit on its queue."""
    return UnlimitedQueue(service, Factorisation(service))
