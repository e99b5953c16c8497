"""The simulator. It plays the road and knows no formula of the solver."""

from .result import Simulation
from .simulation import simulate

__all__ = ["Simulation", "simulate"]
