"""One movement as an ordinary scenario: a lane of its own, against the major-road vehicles that it gives way to.

Vehicles choose their turns independently. So a movement's vehicles are a random part of their approach's, and each
law here is that of such a part. Poisson traffic, phases and Markovian processes all keep their form.

The simulator plays the whole approaches, and lets each vehicle choose. It reads these scenarios only to size its runs
and to know which moments exist, so its agreement with the solver tests them too.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...common.formatting import in_a_list
from ..distributions import Discrete
from ..scenario import Scenario, keys_of, scaled_stream
from .rules import MAJOR_ROLES
from .site import Approach, Kind, Lane, Movement, Site

# Rarer sizes of a batch's part are left out.
_LEAST_CHANCE = 1e-18
# Each figure of a run asks for the scenarios of its movements again, and a junction has eight.
_SCENARIOS_KEPT = 16


@lru_cache(maxsize=_SCENARIOS_KEPT)
def scenario_of(site: Site, movement: Movement) -> Scenario:
    """It is the whole truth of a lane only where `why_not_a_scenario` has nothing to say."""
    approach = next(approach for approach in site.approaches if movement.name.startswith(approach.name))
    batch_size = part_of_batch(approach.arrivals.batch_size, movement.flow / approach.flow)
    streams = [_part_of_stream(other, kinds) for other, kinds in _conflicts(site, movement)]
    return Scenario(
        name=movement.name,
        major=_as_one_road(streams),
        minor={"flow": movement.flow, "batch_size": batch_size},
        driver=movement.driver,
    )


def why_not_a_scenario(site: Site, lane: Lane) -> str:
    """What keeps a lane from being the `scenario_of` its movement, as a clause; or nothing."""
    movement, *others = lane.movements
    if others:
        return "several movements share it"
    waiting = sorted({kind.movement.name for kind in site.kinds if kind.lane and lane.gives_way_to(kind)})
    if waiting:
        return f"it gives way to {in_a_list(waiting)}, which may have to wait too"
    if not site.approaches[lane.approach].arrivals.is_poisson:
        return "its own batches do not come at random"
    for approach, kinds in _conflicts(site, movement):
        arrivals = approach.arrivals
        if arrivals.signal:
            return f"{approach.name} has a signal upstream"
        if arrivals.batches.replay:
            return f"{approach.name} has recorded headways"
        if arrivals.batches.is_bunched and len(kinds) < len(approach.kinds):
            return f"it gives way to only a part of the bunched traffic of {approach.name}"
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


def _conflicts(site: Site, movement: Movement) -> list[tuple[Approach, list[Kind]]]:
    """Each major approach that has vehicles to give way to, with their kinds."""
    own = next(kind for kind in site.kinds if kind.movement is movement)
    found = []
    for approach in site.approaches[: len(MAJOR_ROLES)]:
        if kinds := [kind for kind in approach.kinds if own.gives_way_to(kind)]:
            found.append((approach, kinds))
    return found


def _part_of_stream(approach: Approach, kinds: list[Kind]) -> dict[str, Any]:
    """The keys of the stream of batches that hold a vehicle of these kinds. A whole batch passes at one moment."""
    stream = approach.arrivals.batches
    if len(kinds) == len(approach.kinds):
        return keys_of(stream)
    share = sum(kind.flow for kind in kinds) / approach.flow
    size = approach.arrivals.batch_size
    kept = 1 - float(np.power(1 - share, size.values) @ size.probabilities)
    if not stream.d1:
        return scaled_stream(stream, kept)
    vehicles = np.array(stream.d1)
    return {"d0": (np.array(stream.d0) + (1 - kept) * vehicles).tolist(), "d1": (kept * vehicles).tolist()}


def _as_one_road(streams: list[dict[str, Any]]) -> dict[str, Any]:
    given = [{key: value for key, value in stream.items() if value is not None} for stream in streams]
    if all(stream.keys() == {"flow"} for stream in given):
        return {"flow": sum(stream["flow"] for stream in given)}
    return given[0] if len(given) == 1 else {"streams": given}
