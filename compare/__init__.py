"""Validation: each formula against the simulation, and a verdict on it."""

from .formulas import FORMULAS
from .own.formula import Formula
from .result import Validation
from .suites.paper import paper_scenarios
from .validation import validate

__all__ = ["FORMULAS", "Formula", "Validation", "paper_scenarios", "validate"]
