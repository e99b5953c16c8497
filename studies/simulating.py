"""`simulate` as users get it: the simulator's answer, with what formulas have to add beside it.

The simulator itself knows no formula, so they are added here.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

from .. import sim
from ..analytic.distributions.remedy import tail_note_with_remedy
from ..analytic.formulas.hcm import hcm_if_any
from ..model.tails import tail_note

_Options = ParamSpec("_Options")


def _with_formulas(play: Callable[_Options, sim.Simulation]) -> Callable[_Options, sim.Simulation]:
    @wraps(play, assigned=("__doc__", "__annotations__"))
    def simulate(*arguments: _Options.args, **keywords: _Options.kwargs) -> sim.Simulation:
        result = play(*arguments, **keywords)
        scenario = result.scenario
        about_tail = tail_note(scenario)
        notes = [tail_note_with_remedy(scenario) if note == about_tail else note for note in result.notes]
        return replace(result, hcm=hcm_if_any(scenario), notes=notes)

    simulate.__qualname__ = "simulate"  # so that it can be sent to another process by name
    return simulate


simulate = _with_formulas(sim.simulate)
