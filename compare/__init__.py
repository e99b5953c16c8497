"""Each formula against its simulated estimate: the list of formulas, verdicts and reports."""

from .custom import Formula
from .formulas import FORMULAS
from .paper import paper_scenarios
from .result import Validation, load_result
from .validation import validate

__all__ = ["FORMULAS", "Formula", "Validation", "load_result", "paper_scenarios", "validate"]
