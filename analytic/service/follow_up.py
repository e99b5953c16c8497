"""Drivers who start with part of the road known to be clear. This is beyond the paper.

With a follow-up time f, the stop line is free f after a driver goes. One who took the gap T has then seen the road
clear for the *lead* d = T − f more. So a driver hands on a *type*: the lead, and the major road's phase that far
ahead. With N phases, type l N + i has the l-th lead and the phase i. Without a follow-up time, f = T and d = 0.

Here no lead may exceed a gap, so that each driver looks further than the one before did; leftover.py takes the other
cases. With the horizon Y and the transform of first_attempt.py, and E and F as in attempts.py,

    Search     = (I − F(T))⁻¹ φ(T) e^{−sf}                               from when a vehicle passes
    Horizon    = φ(T − Y) e^{−sf} + e^{−sY} F(T − Y) Search              with the road clear to the horizon
    G̃ and G̃*   = stopped Search + clear Horizon.

Search and Horizon are averaged over T, and end in the columns of the lead of the gap that was taken. B2 averages
the two parts of Search before the inverse. A driver who queued knows the road clear for d. One who finds nobody
knows d − x if the idle period x was shorter than d, and otherwise nothing.

A bunched road (bunching.py) has its own attempts and idle periods, and needs nothing else.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Continuous, Scenario
from ..numerics.expansions import Expansion, matrix_atoms, matrix_jumps, merged
from ..numerics.series import delayed, exponential_series, product
from .base import ZERO, DriversService, Pair, slices, stacked, unstacked
from .first_attempt import AttemptTransform, Jumps, RoadAhead
from .gaps import average, bands, density_steps, quadrature_of
from .major import watch
from .papers import retry_series

_ENTRIES_AT_ONCE = 2**17
# For `cost`: the microseconds for each gap with one or two phases, and with more the products that it is worth.
_COST_OF_A_GAP = 0.3
_PRODUCTS_PER_GAP = 8
# The places that an expansion keeps.
_MOST_JUMPS = 400


class _GapTable(NamedTuple):
    """Some gaps T, with what every transform needs of each."""

    gaps: Array
    # f, and the index of the lead.
    crossings: Array
    leads: Array
    # The chance that an attempt succeeds from a vehicle's passing, and φ(T − Y): each of shape (gaps, N, N).
    clear: Array
    beyond: Array


class FollowUpService(DriversService):
    """The service of one class of drivers on a `road`. `leads` has those of all classes, in rising order."""

    def __init__(self, scenario: Scenario, road: RoadAhead, leads: list[float]) -> None:
        super().__init__(scenario)
        self._road = road
        self._leads = np.array(leads)
        self._horizon = max(leads[-1], road.least_headway)
        self.phases = len(leads) * road.traffic.phases
        (self._drivers,) = scenario.driver.fleet
        self._redraws = scenario.driver.redraws
        self._quadrature = quadrature_of(
            scenario, terms=self.terms, keeps_gap=not self._redraws, fastest_rate=road.traffic.fastest_rate
        )
        # The chance that no batch arrives within each lead.
        self._outlasts_lead = np.exp(-road.batch_rate * self._leads)
        self._tables_by_band: dict[tuple[float, float], tuple[_GapTable, Array]] = {}

    @property
    def is_constant(self) -> bool:
        has_one_crossing = bool(self._drivers.follow_up) or self._drivers.critical_gap.is_constant
        return has_one_crossing and self._road.traffic.is_empty

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        each_gap = _COST_OF_A_GAP
        if self._road.traffic.phases > 2:
            each_gap = _PRODUCTS_PER_GAP * self._cost_of_a_product / len(self._leads) ** 2
        return self._quadrature.size(frequency, damping) * each_gap + super().cost(frequency, damping)

    def _gap_table(self, gaps: Array) -> _GapTable:
        follow_up = self._drivers.follow_up
        return _GapTable(
            gaps=gaps,
            crossings=np.full(len(gaps), follow_up) if follow_up else gaps,
            leads=np.searchsorted(self._leads, [self._drivers.lead(gap) for gap in gaps.tolist()]),
            clear=self._road.attempts(gaps).clear,
            beyond=watch(self._road.traffic, gaps - self._horizon).clear,
        )

    def _by_type(self, by_phase: Array, table: _GapTable) -> Array:
        """Each gap's matrix in the columns of its lead: shape (gaps, N, types)."""
        is_own_lead = np.eye(len(self._leads))[table.leads]
        return (is_own_lead[:, None, :, None] * by_phase[:, :, None, :]).reshape(*by_phase.shape[:2], -1)

    @cached_property
    def _first_attempts(self) -> Pair[AttemptTransform]:
        """The first-attempt transforms, with a row for each type that the driver before left."""
        road = self._road
        queued = [
            AttemptTransform(*parts) for parts in zip(*road.first_attempt(self._leads, self._horizon), strict=True)
        ]
        after_idle = road.after_idle(self._horizon)
        first = []
        for lead, outlasts in zip(self._leads, self._outlasts_lead, strict=True):
            first.append(road.fading_first_attempt(lead, self._horizon).plus(after_idle.times(outlasts)))
        return Pair(regular=_by_lead(queued), first=_by_lead(first))

    @cached_property
    def _search_and_horizon(self) -> tuple[Array, Array]:
        """The series of Search and of Horizon: each of shape (terms, N, types)."""
        gaps, weights = self._quadrature.for_moments()
        table = self._gap_table(gaps)
        crossing = exponential_series(table.crossings)[:, :, None, None]
        success = crossing * self._by_type(table.clear, table)[:, None]
        failure = self._road.attempts(gaps).stopped
        if self._redraws:
            search = mean_search = retry_series(average(weights, success), average(weights, failure))
        else:
            search = retry_series(success, failure)
            mean_search = average(weights, search)

        at_once = crossing * self._by_type(table.beyond, table)[:, None]
        beyond = watch(self._road.traffic, gaps - self._horizon)
        stopped_late = delayed(beyond.failure, np.full(len(gaps), self._horizon))
        return mean_search, average(weights, at_once + product(stopped_late, search))

    def _series(self, first_attempt: AttemptTransform) -> Array:
        search, from_horizon = self._search_and_horizon
        series = product(first_attempt.stopped, search) + first_attempt.clear @ from_horizon
        series[self.terms :] = 0.0
        return series

    def _regular_series(self) -> Array:
        return self._series(self._first_attempts.regular)

    def _first_series(self) -> Array:
        return self._series(self._first_attempts.first)

    def at(self, s: Array) -> Pair[Array]:
        result = np.empty((len(s), 2 * self.phases, self.phases), s.dtype)
        # With no major traffic, the linear systems are singular at 0.
        zero = abs(s) < ZERO
        result[zero] = stacked(Pair(self.regular[0], self.first[0]))
        others = np.flatnonzero(~zero)
        for members, band in bands(s[others], self._quadrature):
            if band not in self._tables_by_band:
                gaps, chances = self._quadrature.for_transform(*band)
                self._tables_by_band[band] = (self._gap_table(gaps), chances)
            table, chances = self._tables_by_band[band]
            points = others[members]
            for part in slices(len(points), longest=_ENTRIES_AT_ONCE // (table.clear.size * len(self._leads))):
                result[points[part]] = self._stacked_at(s[points[part]], table, chances)
        return unstacked(result)

    def _stacked_at(self, s: Array, table: _GapTable, chances: Array) -> Array:
        """G̃ stacked on G̃* at points that are not 0.

        With F(n) = Z − E(n) Z, the terms at the horizon cancel, and leave next Search + clear `lasting`.
        """

        def mean(by_gap: Array) -> Array:
            return np.einsum("g,pgij->pij", chances, by_gap)

        crossing = np.exp(-s[:, None] * table.crossings)[:, :, None, None]
        gap = np.exp(-s[:, None] * table.gaps)[:, :, None, None]
        success = crossing * self._by_type(table.clear, table)
        whole_gap = gap * table.clear
        if self._redraws:
            search = self._road.search_at(s, mean(whole_gap)[:, None], mean(success)[:, None])
            mean_search = search[:, 0]
        else:
            search = self._road.search_at(s, whole_gap, success)
            mean_search = mean(search)

        next_vehicle = self._road.next_vehicle_at(s)
        too_late = gap * table.beyond @ (next_vehicle[:, None] @ search)
        lasting = mean(crossing * self._by_type(table.beyond, table) - too_late)
        clear = stacked(Pair(self._first_attempts.regular.clear, self._first_attempts.first.clear))
        return stacked(self._next_vehicle_by_type(s, next_vehicle)) @ mean_search + clear @ lasting

    def _next_vehicle_by_type(self, s: Array, next_vehicle: Array) -> Pair[Array]:
        """The transform of the time to the next major vehicle, from Z: each of shape (points, types, N)."""

        def by_lead(factors: Array, matrices: Array) -> Array:
            return (factors[..., None, None] * matrices[:, None]).reshape(len(s), self.phases, -1)

        queued = by_lead(np.exp(-s[:, None] * self._leads), next_vehicle)
        within_lead = by_lead(self._road.fading_at(s[:, None], self._leads), next_vehicle)
        after_lead = by_lead(self._outlasts_lead, self._road.next_after_idle_at(s, next_vehicle))
        return Pair(regular=queued, first=within_lead + after_lead)

    def expansions(self) -> Pair[Expansion]:
        """The expansions of G̃ and G̃*. For large s, Z is D1/s, and only the atoms of Search count."""
        d1 = self._road.traffic.d1
        leads = np.eye(len(self._leads))[:, :, None]
        queued = Jumps(places=self._leads, sizes=np.kron(leads, d1))
        after_idle = self._road.jumps_after_idle()
        first = Jumps(after_idle.places, np.kron(self._outlasts_lead[:, None], after_idle.sizes))
        first_attempts = self._first_attempts
        return Pair(
            self._expansion(first_attempts.regular.clear, queued), self._expansion(first_attempts.first.clear, first)
        )

    def _expansion(self, clear: Array, next_vehicle: Jumps) -> Expansion:
        distribution = self._drivers.critical_gap
        if isinstance(distribution, Continuous):  # then nobody has a follow-up time, and Search has no atoms
            ends, steps = density_steps(distribution)
            return merged([matrix_jumps(ends, steps[:, None, None] * clear @ self._gap_table(ends).beyond)])

        table = self._gap_table(np.array(distribution.values))
        chances = np.array(distribution.probabilities)[:, None, None]
        at_once = chances * clear @ self._by_type(table.beyond, table)
        parts = [matrix_atoms(table.crossings, at_once)]

        success = self._by_type(table.clear, table)
        search = merged([Expansion(table.crossings, chances * success)])
        jumps = [_followed_by(next_vehicle, search)]
        too_late = -chances * clear @ table.beyond @ self._road.traffic.d1
        if self._redraws:
            jumps.append(_followed_by(Jumps(table.gaps, too_late), search))
        else:
            jumps.append(Jumps(table.gaps + table.crossings, too_late @ success))
        places, sizes = merged([Expansion(*each) for each in jumps], most=_MOST_JUMPS)
        for later, chance in zip(*self._road.bunches(), strict=True):
            parts.append(matrix_jumps(places + later, chance * sizes))
        return merged(parts, most=_MOST_JUMPS)


def _by_lead(transforms: list[AttemptTransform]) -> AttemptTransform:
    """The transforms for each lead as one, with the rows of each in turn."""
    stopped = np.concatenate([each.stopped for each in transforms], axis=-2)
    return AttemptTransform(stopped, clear=np.concatenate([each.clear for each in transforms]))


def _followed_by(jumps: Jumps, atoms: Expansion) -> Jumps:
    """The jumps of a time followed by another that has these atoms."""
    sizes = jumps.sizes[:, None] @ atoms.sizes
    return Jumps(np.add.outer(jumps.places, atoms.places).ravel(), sizes.reshape(-1, *sizes.shape[2:]))
