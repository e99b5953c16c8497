"""The two engines, and the table of records that they fill."""

from typing import NamedTuple

from .compiled import CompiledEngine, CompiledRoadside
from .simpy_model import SimpyEngine, SimpyRoadside

Engine = CompiledEngine | SimpyEngine
Roadside = CompiledRoadside | SimpyRoadside


class EngineClasses(NamedTuple):
    """One engine's classes: for a network's vehicles, and for its major road alone."""

    of_vehicles: type[Engine]
    of_major_road: type[Roadside]


ENGINES = {
    "compiled": EngineClasses(CompiledEngine, CompiledRoadside),
    "simpy": EngineClasses(SimpyEngine, SimpyRoadside),
}
