"""Taking in a user's model: finding it, and checking it before any long run."""

from typing import TypeVar, cast

from ....common.errors import InputError
from ....common.run_options import ModelSource
from ....model import Queue, Scenario
from ....model.network import JunctionLane, as_road, network_of
from .checks import check_model, model_notes
from .finding import read_model
from .repeating import Opening

__all__ = ["Opening", "model_notes", "read_model", "with_model"]

_Driven = TypeVar("_Driven", bound=Scenario | JunctionLane | Queue)


def with_model(scenario: _Driven, model: ModelSource | None) -> _Driven:
    """A scenario or a junction's lane with this `model`, or else with the model that it has. Either is checked."""
    if isinstance(scenario, Queue):
        if model is not None:
            raise InputError("a model of your own is not for a general queue, whose service times are given", "model")
        return scenario
    if model is not None:
        scenario = cast(_Driven, scenario.replace(model=read_model(model)))
    if scenario.model:
        check_model(scenario.model)
        Opening.of(as_road(network_of(scenario))).check(
            'the model simulated other vehicles the second time with one seed. Draw from `self.random("a name")` '
            "alone, and keep what changes in the Model's `setup` or on `self`, not in a class or a global"
        )
    return scenario
