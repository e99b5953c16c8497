"""The simulator. It plays the road and knows no formula of the solver."""

from .simulation import Simulation, simulate

__all__ = ["Simulation", "simulate"]
