"""Where to put the atoms and the panels' edges of a basis for the leads (lead_basis.py).

Polynomials converge fast only where nothing is rough, and two things are rough at known places.

- What follows a lead d has a kink where d passes an atom or an end of the gap's distribution. A driver who goes at once
  hands that kink on to the leads that are longer by a crossing time, and so on.
- The distribution of the lead has an atom or a jump at each such gap less its follow-up time. Those who go at once
  hand that on to the leads that are shorter by a crossing time, and so on.

There may be more such places than the solver has room for, so each has a strength, and the strongest are taken. The
strengths are rough guesses. They decide only how accurate a solution is, and it estimates that for itself.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Discrete, Scenario
from ...model.behaviours.drivers import most_types
from ...model.driver import VehicleClass
from ...model.tails import gap_decay
from .gaps import density_steps
from .lead_basis import SAME_LEAD, LeadBasis

# The leads that fewer drivers than this leave are cut down to the last edge.
_RAREST_LEAD = 1e-10
# A weaker place gets no edge, and a lighter atom is left to the polynomials.
_LEAST_STRENGTH = 1e-4
_LEAST_ATOM = 1e-5
# Atoms may take the first of these shares of the room if that holds them all, and otherwise the second.
_ROOM_FOR_ALL_ATOMS = 0.8
_ROOM_FOR_SOME_ATOMS = 0.5
# The places that are followed from one driver to the next, and the attempts of an impatient driver that count.
_MOST_FOLLOWED = 100
_ATTEMPTS = 30
# A narrow density is as rough as an atom. So it has edges near the gaps that these shares of its draws exceed.
_LEVELS = np.array([0.998, 0.5, 0.002])
_STRENGTH_OF_A_LEVEL = 0.02
# "Near" is within this share of the way to the next of those gaps.
_NEAR = 0.35
# Where a lead has an atom, an idle period leaves only a weak jump in its density.
_STRENGTH_BELOW_AN_ATOM = 0.02
# A panel's nodes: the fewest, the most, and the mean that room is kept for with listed gaps and with a density.
_FEWEST_NODES = 2
_MOST_NODES = 10
_NODES_FOR_A_LIST = 3
_NODES_FOR_A_DENSITY = 5
# A panel gets more nodes while a rough guess at its error is over this.
_PANEL_ERROR = 1e-8
# In seconds: the narrowest panel, and the spread of gaps below which only the edges follow a density.
_LEAST_RANGE = 1e-3
_LEAST_SPREAD = 0.5


class _Places(NamedTuple):
    """Rough places in seconds. An edge within a place's `slack` serves it."""

    seconds: Array
    strengths: Array
    slacks: Array

    def scaled(self, factors: Array | float) -> "_Places":
        """The places with their strengths multiplied."""
        return self._replace(strengths=self.strengths * factors)

    @staticmethod
    def joined(parts: list["_Places"]) -> "_Places":
        """The strongest places of several lists, strongest first. Those that coincide are added up."""
        seconds, strengths, slacks = np.hstack([np.empty((3, 0)), *parts])
        keys = np.round(seconds / SAME_LEAD) + 1j * slacks
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        strengths = np.bincount(groups, strengths, len(firsts))
        kept = np.argsort(-strengths, kind="stable")[:_MOST_FOLLOWED]
        kept = kept[strengths[kept] > _LEAST_ATOM]
        return _Places(seconds[firsts[kept]], strengths[kept], slacks[firsts[kept]])


def lead_basis(scenario: Scenario, least_headway: float, *, more_nodes: int = 0) -> LeadBasis:
    """The basis for a scenario's leads. Each panel gets so many `more_nodes` than usual."""
    fleet = scenario.driver.classes_that_come
    decay = gap_decay(scenario.major)
    longest = max(least_headway, _LEAST_RANGE, *(_longest_lead(drivers) for drivers in fleet))
    room = most_types(scenario) // scenario.major.all_phases

    leads = [part for drivers in fleet for part in _rough_leads(drivers, decay)]
    masses = _Places.joined([places for places, are_atoms in leads if are_atoms])
    atoms = _atoms(_handed_on(masses, fleet, longest, direction=-1), room)
    room -= len(atoms)

    kinks = _handed_on(_Places.joined([_rough_gaps(drivers) for drivers in fleet]), fleet, longest, direction=1)
    kinks = kinks.scaled(_share_of_longer_leads(fleet, kinks.seconds))
    of_densities = [places for places, are_atoms in leads if not are_atoms]
    jumps = _Places.joined([masses.scaled(_STRENGTH_BELOW_AN_ATOM), *of_densities])
    after_a_vehicle = _Places(np.array([least_headway]), np.ones(1), np.zeros(1))
    rough = _Places.joined([kinks, _handed_on(jumps, fleet, longest, direction=-1), after_a_vehicle])

    most_panels = max(room // (_NODES_FOR_A_DENSITY if of_densities else _NODES_FOR_A_LIST), 1)
    edges = _edges(rough, longest, most_panels)
    return LeadBasis(atoms, edges, np.maximum(_nodes(edges, fleet, decay, room) + more_nodes, 1))


def _atoms(masses: _Places, room: int) -> Array:
    """0, and as many of the heaviest leads as there is room for."""
    atoms = np.append(0.0, masses.seconds[masses.seconds > SAME_LEAD])
    return atoms if len(atoms) <= _ROOM_FOR_ALL_ATOMS * room else atoms[: int(_ROOM_FOR_SOME_ATOMS * room)]


def _longest_lead(drivers: VehicleClass) -> float:
    gap = drivers.critical_gap
    longest_gap = gap.values[-1] if isinstance(gap, Discrete) else float(gap.exceeded_by(_RAREST_LEAD))
    return longest_gap - drivers.follow_up if drivers.follow_up else 0.0


def _rough_gaps(drivers: VehicleClass) -> _Places:
    """Where a class's distribution of gaps is rough."""
    gap = drivers.critical_gap
    if isinstance(gap, Discrete):
        return _Places(np.array(gap.values), drivers.share * np.array(gap.probabilities), np.zeros(len(gap.values)))
    ends, steps = density_steps(gap)
    levels = gap.exceeded_by(_LEVELS)
    below, above = np.diff(levels)
    return _Places(
        seconds=np.append(ends, levels),
        strengths=drivers.share * np.append(np.minimum(abs(steps), 1), np.full(len(levels), _STRENGTH_OF_A_LEVEL)),
        slacks=_NEAR * np.array([0, 0, below, min(below, above), above]),
    )


def _rough_leads(drivers: VehicleClass, decay: float) -> Iterator[tuple[_Places, bool]]:
    """For each attempt: where the lead that a class's drivers then leave is rough, and whether it has atoms there."""
    if not drivers.follow_up:
        return
    gaps = _rough_gaps(drivers)
    is_listed = isinstance(drivers.critical_gap, Discrete)
    if not (drivers.impatience and drivers.grows_impatient):
        yield gaps._replace(seconds=gaps.seconds - drivers.follow_up), is_listed
        return
    floor = drivers.impatience.floor
    searching = gaps.strengths
    for share_of_excess in drivers.impatience.factor ** np.arange(_ATTEMPTS):
        needed = floor + (gaps.seconds - floor) * share_of_excess
        going = searching * np.exp(-decay * needed)
        has_settled = share_of_excess == 0
        yield _Places(needed - drivers.follow_up, going, gaps.slacks * share_of_excess), is_listed or has_settled
        searching = searching - going


def _share_of_shorter_gaps(drivers: VehicleClass, leads: Array) -> Array:
    """Roughly the share of all drivers who are of this class, and whose first gap is within each lead."""
    gap = drivers.critical_gap
    cumulative = np.append(0.0, np.cumsum(gap.probabilities))
    return drivers.share * cumulative[np.searchsorted(gap.values, leads + SAME_LEAD)]


def _share_of_longer_leads(fleet: list[VehicleClass], leads: Array) -> Array:
    """Roughly the share of the drivers who leave more than each lead."""
    shares = [each.share - _share_of_shorter_gaps(each, leads + each.follow_up) for each in fleet if each.follow_up]
    return np.maximum(sum(shares, np.zeros_like(leads)), 0.0)


def _handed_on(places: _Places, fleet: list[VehicleClass], longest: float, *, direction: int) -> _Places:
    """Some places, and those that drivers who go at once make of them at longer (1) or at shorter (−1) leads."""
    found = [places]
    while len(places.seconds) and len(found) < _MOST_FOLLOWED:
        moved = []
        for drivers in fleet:
            for crossing, chance in _crossings(drivers):
                seconds = places.seconds + direction * crossing
                leads = np.maximum(seconds, places.seconds)
                goes = _share_of_shorter_gaps(drivers, leads) if drivers.follow_up else chance * (leads >= crossing)
                moved.append(_Places(seconds, places.strengths * goes * (seconds < longest), places.slacks))
        places = _Places.joined(moved)
        found.append(places)
    return _Places.joined(found)


def _crossings(drivers: VehicleClass) -> list[tuple[float, float]]:
    """The fixed times for which a class's drivers hold the stop line, each with its share of all drivers."""
    gap = drivers.critical_gap
    if drivers.follow_up:
        return [(drivers.follow_up, drivers.share)]
    if not isinstance(gap, Discrete):
        return []
    return [(value, drivers.share * chance) for value, chance in zip(gap.values, gap.probabilities, strict=True)]


def _edges(places: _Places, longest: float, most_panels: int) -> Array:
    """An edge at each of the strongest places that has none near it."""
    edges = [0.0, longest]
    # An edge that must be exact may serve a place with slack too, so those come first unless there is too little room.
    is_exact = (places.slacks == 0) & (np.arange(len(places.slacks)) < most_panels)
    order = np.argsort(~is_exact, kind="stable")
    for seconds, strength, slack in zip(*(column[order] for column in places), strict=True):
        is_served = min(abs(seconds - edge) for edge in edges) <= max(slack, _LEAST_RANGE)
        if strength > _LEAST_STRENGTH and 0 < seconds < longest and not is_served and len(edges) <= most_panels:
            edges.append(seconds)
    return np.sort(edges)


def _nodes(edges: Array, fleet: list[VehicleClass], decay: float, room: int) -> Array:
    """The nodes of each panel. Each further one goes to the panel whose polynomials seem to have the largest error."""
    # What is to be followed changes about as fast as the road does, or as a density of gaps.
    rate = decay + max(_inverse_spread(drivers) for drivers in fleet)
    turns = rate * np.diff(edges) / 4
    reached = np.maximum(_share_of_longer_leads(fleet, edges[:-1]), edges[:-1] == 0)
    nodes = np.full(len(turns), _FEWEST_NODES)
    # The square of the remainder of an interpolation, as the method is Galerkin's.
    errors = reached * (2 * turns**_FEWEST_NODES / math.factorial(_FEWEST_NODES)) ** 2
    while nodes.sum() < room and errors.max() > _PANEL_ERROR:
        worst = errors.argmax()
        nodes[worst] += 1
        errors[worst] *= (turns[worst] / nodes[worst]) ** 2 * (nodes[worst] < _MOST_NODES)
    return nodes


def _inverse_spread(drivers: VehicleClass) -> float:
    """One over the standard deviation of a class's gaps if they have a density, within what its edges leave to do."""
    gap = drivers.critical_gap
    if isinstance(gap, Discrete):
        return 0.0
    return 1 / max(math.sqrt((gap.values - gap.mean) ** 2 @ gap.probabilities), _LEAST_SPREAD)
