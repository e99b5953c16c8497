"""What a scenario is. This layer holds no formula that is under test."""

from .continuous import Continuous
from .distributions import Discrete
from .errors import InputError
from .file import load
from .scenario import Driver, MajorRoad, MinorRoad, Scenario

__all__ = ["Continuous", "Discrete", "Driver", "InputError", "MajorRoad", "MinorRoad", "Scenario", "load"]
