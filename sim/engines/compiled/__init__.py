"""The compiled engine: the SimPy model's vehicles, one for one, with no event list.

Vehicles leave in the order they came, so a chunk is three plain passes: line up the arrivals, serve
them against the major vehicles' times, and count who was waiting at each departure.
"""

from .engine import Engine
from .periods import Periods
from .roadside import Roadside

__all__ = ["Engine", "Periods", "Roadside"]
