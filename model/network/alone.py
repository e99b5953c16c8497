"""One movement as an ordinary scenario: a lane of its own, against the major-road vehicles that it gives way to.

Vehicles choose their turns independently. So a movement's vehicles are a thinning of their stream's, and Poisson
traffic, phases and Markovian arrival processes all keep their form under thinning.

`junction` simulates the whole streams, and lets each vehicle choose, so its agreement with the solver tests the
thinning too. There the simulator reads these scenarios only to size its runs and to know which moments exist.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...common.formatting import in_a_list
from ..distributions import Discrete
from ..scenario import Scenario, keys_of
from ..tails import tail_index
from .network import ArrivalStream, Lane, Movement, MovementClass, Network, movements_of

# Rarer sizes of a batch's part are left out.
_LEAST_CHANCE = 1e-18
# Each metric of a run asks for the scenarios of its movements again, and a junction has eight.
_SCENARIOS_KEPT = 16


@lru_cache(maxsize=_SCENARIOS_KEPT)
def scenario_of(network: Network, movement: Movement) -> Scenario:
    """A movement that gives way, as a scenario. It describes a whole lane only if `why_not_a_scenario` is empty."""
    if network.scenario:
        return network.scenario
    own = next(stream for stream in network.streams if movement in movements_of(stream.classes))
    streams = [_part_of_stream(stream, classes) for stream, classes in _major_conflicts(network, movement)]
    return Scenario(
        name=movement.name,
        major=_as_one_road(streams),
        minor={"flow": movement.flow, "batch_size": part_of_batch(own.batch_size, movement.flow / own.flow)},
        driver=movement.driver,
        model=network.model,
    )


def measured_movements(network: Network) -> list[tuple[Scenario, float]]:
    """Each movement of the measured lane that gives way, as a scenario, with its share of the lane's vehicles."""
    network = _with_flows_of_tails(network)
    lane = network.lane
    return [(scenario_of(network, each), each.flow / lane.flow) for each in lane.movements if each.driver]


def heaviest_tailed(network: Network) -> Scenario:
    """The movement that decides which moments the measured lane has, as a scenario.

    It may be of another lane: whoever waits for a driver who searches very long is held up as long.
    """
    network = _with_flows_of_tails(network)
    own = network.lane.movements
    movements = [*own, *movements_of(network.queueing_conflicts(*own))]
    return min((scenario_of(network, each) for each in movements if each.driver), key=tail_index)


def _with_flows_of_tails(network: Network) -> Network:
    """A scenario's tails allow for its profile. A movement's scenario has none, so it takes the busiest flows."""
    return network if network.scenario else network.steady


def why_not_a_scenario(network: Network, lane: Lane) -> str:
    """What keeps a lane from being the `scenario_of` its movement, as a clause; or nothing."""
    movement, *others = lane.movements
    if others:
        return "several movements share it"
    if waiting := sorted({other.movement.name for other in network.queueing_conflicts(movement)}):
        return f"it gives way to {in_a_list(waiting)}, which may have to wait too"
    if not lane.stream.is_poisson:
        return "its own batches do not come at random"
    if network.around(lane.name).profiles:
        return "its flows change over time"
    for stream, classes in _major_conflicts(network, movement):
        if stream.signal:
            return f"{stream.name} has a signal upstream"
        if stream.process.replay:
            return f"{stream.name} has recorded headways"
        if stream.process.is_bunched and len(classes) < len(stream.classes):
            return f"it gives way to only a part of the bunched traffic of {stream.name}"
    return ""


def part_of_batch(size: Discrete, share: float) -> Discrete:
    """The vehicles of a batch that go one way, each with this chance, given that at least one does."""
    if math.isclose(share, 1) or size.values == (1,):
        return size
    largest = int(size.values[-1])
    chances = np.zeros(largest + 1)
    chance_of_size = dict(zip(map(int, size.values), size.probabilities, strict=True))
    # Horner's rule for the generating function G(1 − share + share × z).
    for vehicles in range(largest, -1, -1):
        chances[1:] = (1 - share) * chances[1:] + share * chances[:-1]
        chances[0] = (1 - share) * chances[0] + chance_of_size.get(vehicles, 0.0)
    counts = np.flatnonzero(chances[1:] > _LEAST_CHANCE) + 1
    return Discrete(tuple(counts.tolist()), tuple((chances[counts] / chances[counts].sum()).tolist()))


def _major_conflicts(network: Network, movement: Movement) -> list[tuple[ArrivalStream, list[MovementClass]]]:
    """Each major stream that has vehicles for a movement to give way to, with their classes."""
    conflicts = network.conflicts(movement)
    found = [(stream, [each for each in stream.classes if each in conflicts]) for stream in network.major_streams]
    return [(stream, classes) for stream, classes in found if classes]


def _part_of_stream(stream: ArrivalStream, classes: list[MovementClass]) -> dict[str, Any]:
    """The keys of the process of the batches that hold a vehicle of these classes. A batch passes at one moment."""
    process = stream.process
    if len(classes) == len(stream.classes):
        return keys_of(process)
    share = sum(each.flow for each in classes) / stream.flow
    size = stream.batch_size
    kept = 1 - float(np.power(1 - share, size.values) @ size.probabilities)
    if not process.d1:
        return keys_of(process.scaled(kept))
    vehicles = np.array(process.d1)
    return {"d0": (np.array(process.d0) + (1 - kept) * vehicles).tolist(), "d1": (kept * vehicles).tolist()}


def _as_one_road(streams: list[dict[str, Any]]) -> dict[str, Any]:
    given = [{key: value for key, value in stream.items() if value is not None} for stream in streams]
    if all(stream.keys() == {"flow"} for stream in given):
        return {"flow": sum(stream["flow"] for stream in given)}
    return given[0] if len(given) == 1 else {"streams": given}
