"""The sentence that says which model of the road to trust."""

import math

from ...sim.inference.intervals import Estimate
from .record import MODELS, TITLES, Prediction

# A model is good enough if it is this near the replay, or cannot be told from it.
_NEAR = 0.05
# It keeps the logarithm finite for a model that gives nothing at all.
_LOWEST_ERROR = -0.99


def verdict_on(predictions: list[Prediction], phases: int) -> str:
    """Name the model that is nearest to the replay, and trust it if it is near enough."""
    errors = _comparable_errors(predictions, phases)
    if not any(errors.values()):
        return "Trust the replay here: it has no gap that this driver accepts, so there is nothing to compare."

    nearest = min(errors, key=lambda model: _distance(errors[model]))
    title = TITLES[nearest]
    off_by = " and ".join(f"{error.estimate:+.1%} in {metric}" for metric, error in errors[nearest].items())
    if all(_is_near(error) for error in errors[nearest].values()):
        return f"Trust {title} here: it comes nearest to the recorded road, at {off_by}."
    return f"Trust the replay here: the nearest model is {title}, and even that is off by {off_by}."


def _comparable_errors(predictions: list[Prediction], phases: int) -> dict[str, dict[str, Estimate]]:
    """Each model's errors, in those metrics that every model gives."""
    # With one phase the MMPP is Poisson traffic again.
    rivals = [each for each in predictions if each.model in MODELS and (each.model != "mmpp" or phases > 1)]
    errors: dict[str, dict[str, Estimate]] = {each.model: {} for each in rivals}
    for metric in ("capacity", "delay"):
        by_model = {each.model: getattr(each, f"{metric}_error") for each in rivals}
        # Near capacity some roads give no delay, and then the capacity alone decides.
        if all(error.estimate is not None for error in by_model.values()):
            for model, error in by_model.items():
                errors[model][metric] = error
    return errors


def _distance(errors: dict[str, Estimate]) -> float:
    """How far a model is from the replay, on a log scale so that half a value is as far as twice that value."""
    return sum(abs(math.log1p(max(error.estimate or 0.0, _LOWEST_ERROR))) for error in errors.values())


def _is_near(error: Estimate) -> bool:
    if abs(error.estimate or 0.0) < _NEAR:
        return True
    if error.low is None:
        return False
    high = math.inf if error.high is None else error.high
    return error.low <= 0 <= high
