"""The capacity and the mean delay on each road: exact where the solver can take it, and otherwise simulated."""

import math
from typing import NamedTuple

import numpy as np

from ... import analytic
from ...analytic.formulas.hcm import hcm_answer
from ...analytic.service.scope import obstacle
from ...model import Scenario
from ...model.fields import HOUR
from ...model.network import network_of
from ...sim.engines import CompiledEngine
from ...sim.inputs.seeds import Seeds

# These runs draw from a branch of the seed that is theirs alone.
_SEED_BRANCH = (7,)
# A run is simulated in so many parts, and the first is its warm-up.
_PARTS = 20
# A run that takes longer than this many seconds a vehicle, and than so many times what the demand needs, is abandoned.
_PATIENCE_SECONDS = 200.0
_PATIENCE_FACTOR = 3
# A queue's correlation time is about 1 / spare² vehicles, where spare is the share of the capacity that is left.
# A run must be so many times that.
_SETTLING_TIMES = 300
# In veh/h. Under this demand a run is cut in proportion, as each vehicle costs more major traffic.
_FULL_RUN_DEMAND = 100
_FEWEST_VEHICLES = 2000
# In veh/h. It keeps a division finite.
_LEAST_CAPACITY = 1e-9


class CapacityAndDelay(NamedTuple):
    """The capacity in veh/h, and the mean delay in seconds, which is infinite at or near capacity."""

    capacity: float
    delay: float


def predict(scenarios: dict[str, Scenario], *, vehicles: int, seed: int) -> dict[str, CapacityAndDelay]:
    """The capacity and delay of each scenario from `on_each_road`, and as "hcm" the HCM's for the same flow."""
    metrics = {}
    for name, scenario in scenarios.items():
        if obstacle(scenario):
            metrics[name] = _simulated(scenario, vehicles, seed)
        else:
            solution = analytic.solve(scenario)
            metrics[name] = CapacityAndDelay(solution.capacity, solution.sojourn.mean or math.inf)
    hcm = hcm_answer(scenarios["poisson"])
    metrics["hcm"] = CapacityAndDelay(hcm.capacity, hcm.delay or math.inf)
    return metrics


def _simulated(scenario: Scenario, vehicles: int, seed: int) -> CapacityAndDelay:
    capacity = HOUR / _mean_sojourn(scenario, vehicles, seed, saturated=True)
    if not _settles(scenario, capacity, vehicles):
        return CapacityAndDelay(capacity, math.inf)
    # The thousands cancel, but without them some demands round to another run, and so to other numbers for a seed.
    in_proportion = int(1000 * vehicles * scenario.minor.demand / (1000 * _FULL_RUN_DEMAND))
    vehicles = min(vehicles, max(in_proportion, _FEWEST_VEHICLES))
    return CapacityAndDelay(capacity, _mean_sojourn(scenario, vehicles, seed, saturated=False))


def _settles(scenario: Scenario, capacity: float, vehicles: int) -> bool:
    """Whether the queue reaches its steady state well within so many vehicles."""
    if scenario.minor.storage:  # a queue that cannot grow settles at any demand
        return True
    spare = 1 - scenario.minor.demand / max(capacity, _LEAST_CAPACITY)
    return spare > 0 and vehicles * spare**2 > _SETTLING_TIMES


def _mean_sojourn(scenario: Scenario, vehicles: int, seed: int, *, saturated: bool) -> float:
    """The mean sojourn in seconds, or infinite if the run was abandoned. If saturated, the service time."""
    seconds_a_vehicle = max(_PATIENCE_SECONDS, _PATIENCE_FACTOR * HOUR / scenario.minor.demand)
    junction = CompiledEngine(
        network_of(scenario), Seeds(seed, _SEED_BRANCH), vehicles * seconds_a_vehicle, saturated=saturated
    )
    vehicles_a_part = vehicles // _PARTS
    means = []
    for _ in range(_PARTS):
        crossed = junction.advance(vehicles_a_part)
        if len(crossed["start"]) < vehicles_a_part:
            return math.inf
        sojourns = crossed["departure"] - crossed["arrival"]
        means.append(sojourns.mean())
    return float(np.mean(means[1:]))
