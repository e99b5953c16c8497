"""The junction in SimPy: the model of record, and the one that users extend.

Read driver.py first. It tells one vehicle's story, in a lane (lane.py) that ends at a stop line (stop_line.py) and
gives way to a major road (major_road.py). minor_road.py brings the vehicles, model.py puts the parts together, and
engine.py plays them.

A driver knows only its own lane, and anybody may block that lane's stop line. So further lanes are more of the
same parts, on the same clock.
"""

from .driver import Driver
from .engine import Engine
from .model import Model, model_class
from .roadside import Roadside

__all__ = ["Driver", "Engine", "Model", "Roadside", "model_class"]
