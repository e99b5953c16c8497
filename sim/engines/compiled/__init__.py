"""The compiled engine: the SimPy model's vehicles, one for one, with no event list.

Vehicles leave in the order they came, so a chunk is three plain passes: line up the arrivals, serve
them against the major vehicles' times, and count who was waiting at each departure. At a whole junction the
second pass also plays the other lanes (give_way.py).
"""

from .engine import Engine
from .junction_periods import JunctionPeriods
from .periods import Periods
from .roadside import Roadside

__all__ = ["Engine", "JunctionPeriods", "Periods", "Roadside"]
