"""`simulate` as users get it: the simulator's answer, with what formulas have to add beside it.

The simulator itself knows no formula, so they are added here.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

from .. import sim
from ..analytic.distributions.remedy import with_remedy
from ..analytic.formulas.hcm import hcm_if_any
from ..common.notes import Note
from ..model import Scenario

_Options = ParamSpec("_Options")

HCM_STARTS_EMPTY = Note("The HCM's delay, queue and level of service leave the initial queue out.", "hcm_starts_empty")


def _with_formulas(run: Callable[_Options, sim.Simulation]) -> Callable[_Options, sim.Simulation]:
    @wraps(run, assigned=("__doc__", "__annotations__"))
    def simulate(*arguments: _Options.args, **keywords: _Options.kwargs) -> sim.Simulation:
        result = run(*arguments, **keywords)
        scenario = result.scenario
        if not isinstance(scenario, Scenario):  # a queue has no HCM answer, and a lane has its junction's
            return result
        notes = [with_remedy(note, scenario) if note.kind == "infinite_moments" else note for note in result.notes]
        hcm = hcm_if_any(scenario)
        if hcm and scenario.minor.initial_queue:
            notes.append(HCM_STARTS_EMPTY)
        return replace(result, hcm=hcm, notes=notes)

    simulate.__qualname__ = "simulate"  # so that it can be sent to another process by name
    return simulate


simulate = _with_formulas(sim.simulate)
