"""How many digits a solution's shares, means and variances have.

The queue is solved a second time with another rate θ (queue/ticks.py), which changes the rounding errors and nothing
else. Where leads are continuous, the second solution also has one more node on each panel (service/lead_basis.py). A
metric's relative error is estimated as the sum of

- five times the relative difference between the two solutions;
- the error that both have in common, which near load 1 is the larger. A variance has it twice;
- for a variance, 10ε × mean² / variance, for the machine's ε. That is lost in taking the mean's square from the
  second moment.
"""

from ..numerics.linalg import EPSILON
from ..service.base import Service
from ..service.drivers import finer
from .base import Distributions
from .summary import Summary

_SAFETY = 5
_MOMENT_ERROR = 10 * EPSILON
# Both solutions integrate a density alike, and leave out the same rare leads.
_QUADRATURE_ERROR = 1e-8


def relative_errors(distributions: Distributions, summaries: dict[str, Summary]) -> dict[str, float]:
    """The estimated error of each metric that is finite and not 0, under a name such as `wait.mean`."""
    again = distributions.again
    common = distributions.common_error + _of_quadrature(distributions.service, distributions.sensitivity)
    errors = {
        name: common + _from_difference(share, again.shares[name])
        for name, share in distributions.shares.items()
        if share
    }
    for name, first in summaries.items():
        second = Summary(name, again)
        if first.mean is None:
            continue
        if first.mean:
            errors[f"{name}.mean"] = common + _from_difference(first.mean, second.mean)
        if first.variance:
            cancelled = _MOMENT_ERROR * first.mean**2 / first.variance
            errors[f"{name}.variance"] = 2 * common + cancelled + _from_difference(first.variance, second.variance)
    return errors


def capacity_error(service: Service, distributions: Distributions | None) -> float:
    """The estimated relative error of the capacity, with or without a steady state."""
    if not service.capacity:
        return 0.0
    again = distributions.again.service if distributions else finer(service)
    return _MOMENT_ERROR + _of_quadrature(service) + _from_difference(service.capacity, again.capacity)


def _of_quadrature(service: Service, sensitivity: float = 1.0) -> float:
    if service.is_listed:
        return 0.0
    measured = max((density.quadrature_error for density in service.densities), default=0.0)
    return _QUADRATURE_ERROR + _SAFETY * sensitivity * measured


def _from_difference(first: float, second: float | None) -> float:
    if second is None:
        return _SAFETY  # no digit agrees
    return _SAFETY * abs(second / first - 1)
