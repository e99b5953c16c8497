"""What a scenario is. This layer holds no formula that is under test."""

from ..common.errors import InputError
from .continuous import Continuous
from .distributions import Discrete
from .driver import Look
from .file import load
from .major import MajorSection
from .queue import Queue, System
from .scenario import Scenario

__all__ = ["Continuous", "Discrete", "InputError", "Look", "MajorSection", "Queue", "Scenario", "System", "load"]
