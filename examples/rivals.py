"""Two rival approximations of the mean wait. Each gives None where the solver has no capacity to feed it.

Run: giveway sweep examples/example-1.toml --vary minor.flow=40:280:7 --formulas examples/rivals.py
"""

import giveway
from giveway import analytic


def mean_wait(scenario: giveway.Scenario, service_variability: float) -> float:
    """The mean wait with batches and independent services, whose squared coefficient of variation is given."""
    load = analytic.load(scenario)
    service = scenario.arrivals.flow_period / analytic.capacity(scenario)
    size = scenario.arrivals.batch_size
    ahead_in_batch = (size.moment(2) / size.mean - 1) / 2
    return service * (ahead_in_batch + load * (1 + service_variability) / 2) / (1 - load)


def with_exponential_services(scenario: giveway.Scenario) -> float | None:
    return mean_wait(scenario, 1) if analytic.is_exact(scenario) else None


def with_true_variance(scenario: giveway.Scenario) -> float | None:
    if not analytic.is_exact(scenario):
        return None
    service = giveway.solve(scenario).service
    if service.mean is None or service.variance is None:
        return None
    return mean_wait(scenario, service.variance / service.mean**2)


exponential = giveway.Formula(
    "M/M/1",
    title="Exponential services",
    kind="approximation",
    analytic=with_exponential_services,
    estimator="wait.mean",
)

general = giveway.Formula(
    "M/G/1",
    title="Independent services with the true variance",
    kind="approximation",
    analytic=with_true_variance,
    estimator="wait.mean",
)
