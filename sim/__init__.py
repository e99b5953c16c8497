"""The simulator. It plays the road and knows no formula of the solver."""

from .engines.simpy_model import Driver, Model
from .run.results.result import Simulation
from .run.simulation import simulate

__all__ = ["Driver", "Model", "Simulation", "simulate"]
