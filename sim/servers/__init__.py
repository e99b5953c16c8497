"""All that runs, accumulators and inference know of a service. It comes from one class for each kind of network.

server          what they may ask, as the class `Server`
gap_acceptance  the answers of a road, whose service is a driver's search for a gap; with critical_gaps
semi_markov     the answers of a general queue, whose service is given
atoms           the sums of service times that a delay takes again and again
"""

from functools import lru_cache

from ...model.network import AnyNetwork, Station
from .gap_acceptance import GapAcceptance
from .semi_markov import SemiMarkovServer
from .server import Server

__all__ = ["Server", "server_of"]

# A junction has a network for each lane, and another for its analysis period.
_SERVERS_KEPT = 16


@lru_cache(maxsize=_SERVERS_KEPT)
def server_of(network: AnyNetwork) -> Server:
    """The server of a network's measured lane."""
    return SemiMarkovServer(network) if isinstance(network, Station) else GapAcceptance(network)
