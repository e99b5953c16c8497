"""The two engines, and the table of records that they fill."""

from .compiled import CompiledEngine, CompiledRoadside
from .simpy_model import SimpyEngine, SimpyRoadside, SimpyStation

Engine = CompiledEngine | SimpyEngine | SimpyStation
Roadside = CompiledRoadside | SimpyRoadside
