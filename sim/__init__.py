"""The simulator. It runs a road network and knows no formula of the solver. Start at simulation.py."""

from .engines.simpy_model import Driver, Model
from .results.result import Simulation
from .simulation import simulate

__all__ = ["Driver", "Model", "Simulation", "simulate"]
