"""Taking in a user's model: finding it, and checking it before any long run."""

from ....model import Scenario
from .checks import check_model
from .finding import ModelSource, read_model
from .notes import model_notes
from .repeating import Opening, check_repeats

__all__ = ["ModelSource", "Opening", "model_notes", "read_model", "with_model"]


def with_model(scenario: Scenario, model: ModelSource | None) -> Scenario:
    """The scenario as played by `model`, or else by the model that it has. Either is checked."""
    if model is not None:
        scenario = scenario.replace(model=read_model(model))
    if scenario.model:
        check_model(scenario.model)
        check_repeats(scenario)
    return scenario
