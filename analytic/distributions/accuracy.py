"""How many digits a solution's means and variances have.

The queue is solved a second time with another rate θ (queue/factorisation.py), which changes the rounding errors
and nothing else. A figure's relative error is estimated as the sum of

- five times the relative difference between the two solutions;
- 20ε / (1 − ρ), for the machine's ε, as the load ρ has a few units of rounding and everything divides by 1 − ρ.
  A variance divides twice;
- for a variance, 10ε × mean² / variance, which is lost in taking the mean's square from the second moment.
"""

from ...common.quantities import QUANTITIES
from ..numerics.linalg import EPSILON
from ..queue.factorisation import Factorisation
from ..queue.steady import Queue
from .laws import Laws
from .summary import Summary

# Any factor will do that is not near a simple ratio.
_DETUNE = 1.37
_SAFETY = 5
_LOAD_ERROR = 20 * EPSILON
_MOMENT_ERROR = 10 * EPSILON


def relative_errors(queue: Queue, summaries: dict[str, Summary]) -> dict[str, float]:
    """The estimated error of each figure that is finite and not 0, under a name such as `wait.mean`."""
    service = queue.service
    again = Queue(service, Factorisation(service, detune=_DETUNE, guess=queue.factorisation.busy_generator))
    laws_again = Laws(again)
    from_load = _LOAD_ERROR / (1 - service.load) if queue.factorisation.converged else 1.0

    errors = {"p_batch_finds_empty": from_load + _from_rounding(queue.empty.sum(), again.empty.sum())}
    for name in QUANTITIES:
        first = summaries[name]
        second = Summary(name, laws_again)
        if first.mean is None:
            continue
        if first.mean:
            errors[f"{name}.mean"] = from_load + _from_rounding(first.mean, second.mean)
        if first.variance:
            cancelled = _MOMENT_ERROR * first.mean**2 / first.variance
            errors[f"{name}.variance"] = 2 * from_load + cancelled + _from_rounding(first.variance, second.variance)
    return errors


def _from_rounding(first: float, second: float | None) -> float:
    if second is None:
        return _SAFETY  # no digit agrees
    return _SAFETY * abs(second / first - 1)
