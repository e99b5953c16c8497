"""Theory beside simulation: validation, sweeps, inverse questions and their reports."""

from .custom import Formula
from .detector.fitting import Fit, fit
from .formulas import FORMULAS
from .inverse import Limit, limit
from .loading import load_result
from .paper.scenarios import paper_scenarios
from .plots import plot_tail
from .result import Validation
from .study.explore import Exploration, explore
from .sweeps import Sweep, sweep
from .validation import validate

__all__ = [
    "FORMULAS",
    "Exploration",
    "Fit",
    "Formula",
    "Limit",
    "Sweep",
    "Validation",
    "explore",
    "fit",
    "limit",
    "load_result",
    "paper_scenarios",
    "plot_tail",
    "sweep",
    "validate",
]
