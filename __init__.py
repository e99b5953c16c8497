"""Exact delays at a give-way junction, checked against an independent simulation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analytic import Solution, solve
    from .compare import FORMULAS, Formula, Validation, paper_scenarios, validate
    from .compare.hunt.hunting import hunt
    from .compare.hunt.result import Hunt
    from .model import InputError, Look, Scenario, load
    from .sim import Driver, Model, Simulation
    from .studies.detector.fitting import fit
    from .studies.detector.result import Fit
    from .studies.explore.exploring import explore
    from .studies.explore.result import Exploration
    from .studies.junction.analysing import junction
    from .studies.junction.result import Junction
    from .studies.loading import load_result
    from .studies.plots import plot_tail
    from .studies.simulating import simulate
    from .studies.sweep.inverse import limit
    from .studies.sweep.limit_result import Limit
    from .studies.sweep.result import Sweep
    from .studies.sweep.sweeping import sweep

__all__ = [
    "FORMULAS",
    "Driver",
    "Exploration",
    "Fit",
    "Formula",
    "Hunt",
    "InputError",
    "Junction",
    "Limit",
    "Look",
    "Model",
    "Scenario",
    "Simulation",
    "Solution",
    "Sweep",
    "Validation",
    "explore",
    "fit",
    "hunt",
    "junction",
    "limit",
    "load",
    "load_result",
    "paper_scenarios",
    "plot_tail",
    "simulate",
    "solve",
    "sweep",
    "validate",
]

# A name is imported from its module on first use, so that `giveway --help` loads no numerical library.
_NAMES_BY_MODULE = {
    "analytic": ["Solution", "solve"],
    "compare": ["FORMULAS", "Formula", "Validation", "paper_scenarios", "validate"],
    "compare.hunt.hunting": ["hunt"],
    "compare.hunt.result": ["Hunt"],
    "model": ["InputError", "Look", "Scenario", "load"],
    "sim": ["Driver", "Model", "Simulation"],
    "studies.detector.fitting": ["fit"],
    "studies.detector.result": ["Fit"],
    "studies.explore.exploring": ["explore"],
    "studies.explore.result": ["Exploration"],
    "studies.junction.analysing": ["junction"],
    "studies.junction.result": ["Junction"],
    "studies.loading": ["load_result"],
    "studies.plots": ["plot_tail"],
    "studies.simulating": ["simulate"],
    "studies.sweep.inverse": ["limit"],
    "studies.sweep.limit_result": ["Limit"],
    "studies.sweep.result": ["Sweep"],
    "studies.sweep.sweeping": ["sweep"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("giveway")
    if name in _NAMES_BY_MODULE:
        return import_module(f".{name}", __name__)
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{module}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "analytic"]
