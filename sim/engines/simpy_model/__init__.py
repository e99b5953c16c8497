"""Gap acceptance in SimPy: the model of record, and the one that users extend.

Read driver.py first. It tells one vehicle's story, in a lane (lane.py) that ends at a stop line (stop_line.py) and
gives way to a major road (major_road.py). minor_road.py brings the vehicles, model.py puts the parts together, and
engine.py runs them.

A driver knows only its own lane, and anybody may block that lane's stop line. So a network is a model for each lane,
on one clock. route.py gives each movement the traffic that it gives way to, and right_of_way.py blocks the line for it
while another lane goes first.

general_queue.py stands apart: it is the whole model of a queue with no road.
"""

from .driver import Driver
from .engine import SimpyEngine
from .general_queue import SimpyStation
from .model import Model, model_class
from .roadside import SimpyRoadside

__all__ = ["Driver", "Model", "SimpyEngine", "SimpyRoadside", "SimpyStation", "model_class"]
