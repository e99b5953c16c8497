"""Exact delays at a give-way junction, checked against an independent simulation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analytic import Solution, solve
    from .compare import (
        FORMULAS,
        Exploration,
        Fit,
        Formula,
        Limit,
        Sweep,
        Validation,
        explore,
        fit,
        limit,
        load_result,
        paper_scenarios,
        plot_tail,
        sweep,
        validate,
    )
    from .model import InputError, Look, Scenario, load
    from .sim import Simulation, simulate

__all__ = [
    "FORMULAS",
    "Exploration",
    "Fit",
    "Formula",
    "InputError",
    "Limit",
    "Look",
    "Scenario",
    "Simulation",
    "Solution",
    "Sweep",
    "Validation",
    "explore",
    "fit",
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

# Lightest first: a name is imported on first use, so that `giveway --help` loads no numerical library.
_LAYERS = ("model", "analytic", "sim", "compare")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("giveway")
    if name in _LAYERS:
        return import_module(f".{name}", __name__)
    if name in __all__:
        for layer in _LAYERS:
            module = import_module(f".{layer}", __name__)
            if name in module.__all__:
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "analytic"]
