"""The simulator. It plays the road and knows no formula of the solver."""

from .run.results.result import Simulation
from .run.simulation import simulate

__all__ = ["Simulation", "simulate"]
