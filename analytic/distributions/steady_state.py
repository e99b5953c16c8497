"""Which steady state a service has: that of a queue with no limit, that of finite storage, or none."""

from ..queue.solver import is_stable, steady_state_of
from ..queue.storage import LimitedQueue
from ..service.base import Service
from .base import Distributions
from .storage import StorageDistributions
from .unlimited import QueueDistributions

# In seconds. The higher moments of a longer mean service would overflow.
_LONGEST_SERVICE = 1e50


def distributions_of(service: Service) -> Distributions | None:
    """The steady state, if there is one."""
    if service.arrivals.storage:
        return StorageDistributions(LimitedQueue(service)) if service.mean < _LONGEST_SERVICE else None
    return QueueDistributions(steady_state_of(service)) if is_stable(service) else None
