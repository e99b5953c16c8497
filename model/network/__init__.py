"""The one road model that the simulator takes. A scenario's file and a junction's file both convert to it.

network       arrival streams, movements, lanes, and who gives way to whom
alone         one movement of a network as an ordinary scenario, and when that is exact
lane_view     what users see of one lane of a junction
converting    a scenario as the smallest network
"""

from .converting import network_of
from .lane_view import JunctionLane, users_view
from .network import ArrivalStream, Lane, Movement, MovementClass, Network

__all__ = ["ArrivalStream", "JunctionLane", "Lane", "Movement", "MovementClass", "Network", "network_of", "users_view"]
