"""The one road model that the simulator takes. A scenario's file and a junction's file both convert to it.

network       arrival streams, movements, lanes, and who gives way to whom
alone         one movement of a network as an ordinary scenario, and when that is exact
lane_view     what users see of one lane of a junction
station       a general queue, which has no road
converting    a scenario as the smallest network
"""

from .converting import network_of
from .lane_view import JunctionLane, users_view
from .network import ArrivalStream, Lane, Movement, MovementClass, Network
from .station import AnyNetwork, Station, as_road

__all__ = [
    "AnyNetwork",
    "ArrivalStream",
    "JunctionLane",
    "Lane",
    "Movement",
    "MovementClass",
    "Network",
    "Station",
    "as_road",
    "network_of",
    "users_view",
]
