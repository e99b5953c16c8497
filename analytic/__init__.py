"""The exact solver: `solve`, and each formula of the paper as a function of a scenario.

The paper is Abhishek, Boon and Núñez-Queija, *Applications of the M^X/semi-Markov/1 queue to road traffic*,
arXiv:1812.02406. Sections, theorems and examples that are cited in this package are its own.

- Wherever a `Scenario` is taken, the path of its file will do.
- Times are in seconds, and flows in vehicles per hour. The formulas of Section 2 also take a general `Queue`. Its
  types are then the phases, its customers the vehicles, and times and flows are in its own unit.
- N is the number of the major road's phases. Arrays count phases from 0, and entry `[i, j]` of a matrix runs from
  phase i to phase j. Where a gap may be left over, a service's phases are the solver's own types, and some entries
  are negative.
- `E[X; A]` is the mean of X where A holds and of 0 elsewhere. So a sum over the last phase gives the whole mean.
- A `_transform` takes a complex number or an array. Its `_moments` twin has the moments of order 0, 1 and 2 along
  the first axis.
- A scenario with no exact solution raises `InputError`, unless a formula's help asks less of it. One with a model
  of your own always does.

The folders, from the bottom up: `numerics` knows nothing of traffic, `service` has one driver's time at the stop line,
`queue` the steady state that it makes, `formulas` the public functions, and `distributions` the result of `solve`.
"""

from collections.abc import Callable
from functools import wraps
from inspect import isfunction, signature
from typing import Any

from ..model import Scenario, System
from ..model.file import SystemSource, as_scenario, as_system
from .distributions.solution import Solution, solve
from .distributions.summary import Summary
from .formulas.approximations import (
    Interpolation,
    asymptotic_service_variance,
    heavy_traffic_limit,
    interpolation,
    light_traffic_limit,
    sojourn_from_queue,
)
from .formulas.batches import (
    batch_queue_moments,
    batch_queue_transform,
    batch_sojourn_moments,
    batch_sojourn_transform,
    batch_wait_moments,
    batch_wait_transform,
)
from .formulas.classical import (
    adams_delay,
    akcelik_capacity,
    cowan_capacity,
    hagring_capacity,
    harders_capacity,
    hcm_control_delay,
    hcm_queue_95,
    level_of_service,
    siegloch_capacity,
    tanner_capacity,
)
from .formulas.classical_delays import harders_delay, tanner_delay, troutbeck_delay
from .formulas.limits import major_flow_limit
from .formulas.road import (
    idle_phase,
    mean_flow,
    next_car,
    next_car_moments,
    next_car_probability,
    next_car_transform,
    no_car,
    no_car_transform,
    phase_shares,
    phase_transition,
)
from .formulas.service import (
    arrivals_in_service_moments,
    arrivals_in_service_transform,
    batch_service_moments,
    batch_service_transform,
    capacity,
    load,
    next_phase,
    service_moments,
    service_transform,
)
from .formulas.two_phase import two_phase_no_car, two_phase_service_transform
from .formulas.vehicles import (
    empty_at_departure,
    position_share,
    queue_at_departure_moments,
    queue_at_departure_transform,
    sojourn_moments,
    sojourn_transform,
    wait_moments,
    wait_transform,
)
from .service.scope import is_exact

__all__ = [
    "Interpolation",
    "Solution",
    "Summary",
    "adams_delay",
    "akcelik_capacity",
    "arrivals_in_service_moments",
    "arrivals_in_service_transform",
    "asymptotic_service_variance",
    "batch_queue_moments",
    "batch_queue_transform",
    "batch_service_moments",
    "batch_service_transform",
    "batch_sojourn_moments",
    "batch_sojourn_transform",
    "batch_wait_moments",
    "batch_wait_transform",
    "capacity",
    "cowan_capacity",
    "empty_at_departure",
    "hagring_capacity",
    "harders_capacity",
    "harders_delay",
    "hcm_control_delay",
    "hcm_queue_95",
    "heavy_traffic_limit",
    "idle_phase",
    "interpolation",
    "is_exact",
    "level_of_service",
    "light_traffic_limit",
    "load",
    "major_flow_limit",
    "mean_flow",
    "next_car",
    "next_car_moments",
    "next_car_probability",
    "next_car_transform",
    "next_phase",
    "no_car",
    "no_car_transform",
    "phase_shares",
    "phase_transition",
    "position_share",
    "queue_at_departure_moments",
    "queue_at_departure_transform",
    "service_moments",
    "service_transform",
    "siegloch_capacity",
    "sojourn_from_queue",
    "sojourn_moments",
    "sojourn_transform",
    "solve",
    "tanner_capacity",
    "tanner_delay",
    "troutbeck_delay",
    "two_phase_no_car",
    "two_phase_service_transform",
    "wait_moments",
    "wait_transform",
]


def _taking_paths(formula: Callable[..., Any]) -> Callable[..., Any]:
    """A public name as users get it: a function of a `scenario` also takes the path of its file."""
    if not isfunction(formula) or "scenario" not in signature(formula).parameters:
        return formula

    annotation = signature(formula).parameters["scenario"].annotation
    if annotation not in (Scenario, System):
        return formula
    read = as_scenario if annotation is Scenario else as_system

    @wraps(formula)
    def with_any_source(scenario: SystemSource, *arguments: Any, **keywords: Any) -> Any:
        return formula(read(scenario), *arguments, **keywords)

    with_any_source.__module__ = __name__  # so that it can be sent to another process by name
    return with_any_source


globals().update({name: _taking_paths(globals()[name]) for name in __all__})
