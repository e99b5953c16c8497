"""What a scenario is. This layer holds no formula that is under test."""

from .continuous import Continuous
from .distributions import Discrete
from .driver import Look
from .errors import InputError
from .file import load
from .major import MajorRoad
from .scenario import Scenario

__all__ = ["Continuous", "Discrete", "InputError", "Look", "MajorRoad", "Scenario", "load"]
