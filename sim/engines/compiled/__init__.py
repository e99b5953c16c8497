"""The compiled engine: the SimPy model's vehicles, one for one, with no event list.

Vehicles leave in the order they came, so a chunk is three plain passes: line up the arrivals, serve them at the stop
line, and count who was waiting at each departure. The stop line is where gap acceptance happens. That of any network is
in give_way.py, and single_queue.py is a faster one for the paper's queue. general_queue.py has the server of a
queue with no road.
"""

from .engine import CompiledEngine
from .periods import Periods
from .roadside import CompiledRoadside

__all__ = ["CompiledEngine", "CompiledRoadside", "Periods"]
